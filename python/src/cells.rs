//! Laguerre cells from arrays.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use grainsmith::{Cancellation, Polygons, TessellateOptions};
use numpy::{PyArray1, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods, ToPyArray};
use pyo3::prelude::*;

use crate::waiting::wait_for;

pub type Reals<'py> = Bound<'py, PyArray1<f64>>;
/// The vertices, and the indices of each face's corners.
pub type Outline<'py> = (Reals<'py>, Vec<Vec<u32>>);

pub fn outline(py: Python, polygons: Polygons) -> Outline {
    (polygons.vertices().as_flattened().to_pyarray(py), polygons.iter().map(<[u32]>::to_vec).collect())
}

#[pyclass(frozen)]
pub struct Cells(grainsmith::Cells);

/// `points` has two columns or three.
#[pyfunction]
pub fn tessellate(
    points: PyReadonlyArray2<f64>,
    volumes: PyReadonlyArray1<f64>,
    size: Vec<f64>,
    periodic: Vec<bool>,
    lloyd_steps: usize,
    tolerance: f64,
) -> PyResult<Cells> {
    let (py, is_flat, stop) = (points.py(), points.shape()[1] == 2, Arc::new(AtomicBool::new(false)));
    let (points, volumes): (Vec<f64>, _) =
        (points.as_array().iter().copied().collect(), volumes.as_array().to_vec());
    let options = TessellateOptions::new(&size)
        .periodic(&periodic)
        .lloyd_steps(lloyd_steps)
        .tolerance(tolerance)
        .cancellation(&Cancellation::from(stop.clone()));
    wait_for(py, Some(&stop), move |_| {
        if is_flat {
            grainsmith::tessellate::<2>(points.as_chunks().0, &volumes, &options)
        } else {
            grainsmith::tessellate::<3>(points.as_chunks().0, &volumes, &options)
        }
    })
    .map(Cells)
}

#[pymethods]
impl Cells {
    fn arrays<'py>(&self, py: Python<'py>) -> [Reals<'py>; 4] {
        let cells = &self.0;
        [
            cells.generators().as_flattened(),
            cells.weights(),
            cells.volumes(),
            cells.centroids().as_flattened(),
        ]
        .map(|values| values.to_pyarray(py))
    }

    fn neighbours(&self, index: usize) -> Option<Vec<usize>> {
        self.0.neighbours(index)
    }

    fn polygons<'py>(&self, py: Python<'py>, index: usize) -> Option<Outline<'py>> {
        Some(outline(py, self.0.polygons(index)?))
    }
}
