//! Jobs, and the polycrystals that they make.

use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use grainsmith::Cancellation;
use numpy::{PyArray1, ToPyArray};
use pyo3::prelude::*;

use crate::cells::{Outline, Reals, outline};
use crate::waiting::{Observer, tell, wait_for};

type Indices<'py> = Bound<'py, PyArray1<u32>>;

pub fn borrowed(settings: &[(String, String)]) -> Vec<(&str, &str)> {
    settings.iter().map(|(key, value)| (key.as_str(), value.as_str())).collect()
}

/// A job file or, if there is `text`, the folder that its paths start at.
#[pyclass(frozen)]
pub struct Job {
    path: PathBuf,
    text: Option<String>,
    stop: Arc<AtomicBool>,
}

impl Job {
    fn work<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(grainsmith::Job, Observer) -> grainsmith::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let (path, text, cancellation) =
            (self.path.clone(), self.text.clone(), Cancellation::from(self.stop.clone()));
        wait_for(py, Some(&self.stop), move |observer| {
            let mut job = text
                .map_or_else(|| grainsmith::Job::load(&path), |text| grainsmith::Job::parse(&text, &path))?;
            job.set_cancellation(&cancellation);
            work(job, observer)
        })
    }
}

#[pymethods]
impl Job {
    #[new]
    fn new(path: PathBuf, text: Option<String>) -> Self {
        Self { path, text, stop: Arc::default() }
    }

    /// The grains, the elements, and the bytes of memory and of disk.
    fn check(&self, py: Python) -> PyResult<[u64; 4]> {
        let estimate = self
            .work(py, |job, observer| job.check().inspect(|estimate| tell(observer, &estimate.warnings)))?;
        Ok([estimate.grains as u64, estimate.elements, estimate.memory, estimate.disk])
    }

    fn run(&self, py: Python, folder: PathBuf) -> PyResult<String> {
        Ok(self.work(py, |job, observer| job.run_with(folder, observer))?.to_json())
    }

    fn generate(&self, py: Python) -> PyResult<Rve> {
        let rve = self.work(py, |job, observer| job.generate_with(observer))?;
        Ok(Rve { rve: Arc::new(Mutex::new(rve)), stop: self.stop.clone() })
    }
}

#[pyclass(frozen)]
pub struct Rve {
    rve: Arc<Mutex<grainsmith::Rve>>,
    stop: Arc<AtomicBool>,
}

fn locked(rve: &Mutex<grainsmith::Rve>) -> MutexGuard<'_, grainsmith::Rve> {
    rve.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Rve {
    fn work<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(&mut grainsmith::Rve, Observer) -> grainsmith::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let rve = self.rve.clone();
        wait_for(py, Some(&self.stop), move |observer| work(&mut locked(&rve), observer))
    }
}

#[pymethods]
impl Rve {
    /// The sides, which of them are periodic, and the names of the phases.
    fn facts(&self) -> (Vec<f64>, Vec<bool>, Vec<String>) {
        let rve = locked(&self.rve);
        (rve.size().into(), rve.periodic().into(), rve.phase_names().into_iter().map(String::from).collect())
    }

    fn arrays<'py>(&self, py: Python<'py>) -> ([Reals<'py>; 3], Indices<'py>) {
        let rve = locked(&self.rve);
        let reals = [rve.volumes(), rve.centroids().into_flattened(), rve.orientations().into_flattened()];
        (reals.map(|values| PyArray1::from_vec(py, values)), PyArray1::from_vec(py, rve.phases()))
    }

    fn polygons<'py>(&self, py: Python<'py>, index: usize) -> Option<Outline<'py>> {
        let polygons = py.detach(|| locked(&self.rve).polygons(index))?;
        Some(outline(py, polygons))
    }

    /// The shape; the nodes; and the elements, their grains and the periodic pairs.
    fn mesh<'py>(
        &self,
        py: Python<'py>,
        settings: Vec<(String, String)>,
    ) -> PyResult<(&'static str, Reals<'py>, [Indices<'py>; 3])> {
        let mesh = self.work(py, move |rve, observer| rve.mesh_with(&borrowed(&settings), observer))?;
        let (nodes, elements, grains, pairs) =
            py.detach(|| (mesh.nodes(), mesh.elements(), mesh.grains(), mesh.periodic_pairs()));
        Ok((
            mesh.shape(),
            nodes.as_flattened().to_pyarray(py),
            [elements, grains, pairs.as_flattened()].map(|values| values.to_pyarray(py)),
        ))
    }

    fn write(&self, py: Python, folder: PathBuf) -> PyResult<String> {
        Ok(self.work(py, |rve, observer| rve.write_with(folder, observer))?.to_json())
    }

    fn export(
        &self,
        py: Python,
        folder: PathBuf,
        format: String,
        settings: Vec<(String, String)>,
    ) -> PyResult<()> {
        self.work(py, move |rve, observer| {
            rve.export(folder, &format, &borrowed(&settings), observer).map(drop)
        })
    }

    fn report(&self, py: Python) -> PyResult<String> {
        self.work(py, |rve, _| rve.report())
    }
}
