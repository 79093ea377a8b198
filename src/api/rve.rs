//! A polycrystal in memory.

use std::fmt;
use std::path::Path;

use super::rve_mesh::RveMesh;
use super::summary::Summary;
use crate::base::{Cancellation, Error, Event, GrainId, KeyContext, Monitor, Result};
use crate::geometry::Polygons;
use crate::input::values;
use crate::job::{Document, JobSpec, Pipeline};
use crate::mesh::MeshKind;
use crate::microstructure::{Grain, Microstructure};

/// The polycrystal of a job, from [`Job::generate`](crate::Job::generate).
///
/// Each list has an entry for each grain, in the order of `grains.csv`: index 0 is grain 1.
/// Lengths are in the job's unit, and in 2D every z is 0.
pub struct Rve {
    pipeline: Pipeline,
    document: Document,
    cancellation: Cancellation,
}

impl Rve {
    pub(super) fn new(pipeline: Pipeline, document: Document, cancellation: Cancellation) -> Self {
        Self { pipeline, document, cancellation }
    }

    /// Meshes the grains by the job's `mesh` section, with these of its keys changed, as in
    /// `[("type", "tet"), ("order", "2")]`. Each call starts again from the job's own keys.
    ///
    /// The mesh becomes the one that [`Rve::write`] writes. After a failure, the earlier one stays.
    pub fn mesh(&mut self, settings: &[(&str, &str)]) -> Result<RveMesh> {
        self.mesh_with(settings, |_| {})
    }

    /// [`Rve::mesh`], telling `observer` of progress and warnings as they come.
    pub fn mesh_with(
        &mut self,
        settings: &[(&str, &str)],
        observer: impl Fn(Event<'_>) + Sync,
    ) -> Result<RveMesh> {
        let document = self.with_mesh_keys(settings)?;
        let (pipeline, monitor) =
            (&mut self.pipeline, Monitor { observer: &observer, cancellation: &self.cancellation });
        let mesh = rayon::scope(|_| {
            let keys = document.keys::<JobSpec>()?.mesh;
            let made =
                if keys.kind == MeshKind::None { None } else { pipeline.mesh(&keys, monitor)?.main.clone() };
            made.ok_or_else(|| Error::at_key("mesh.type", "is none, so there is no mesh to give"))
        });
        mesh.map(RveMesh::new).map_err(|error| document.locate(error))
    }

    /// Writes the output folder, in place of an earlier result. It has the latest mesh, or the
    /// job's own if none has been made.
    pub fn write(&mut self, folder: impl AsRef<Path>) -> Result<Summary> {
        self.write_with(folder, |_| {})
    }

    /// [`Rve::write`], telling `observer` of progress and warnings as they come.
    pub fn write_with(
        &mut self,
        folder: impl AsRef<Path>,
        observer: impl Fn(Event<'_>) + Sync,
    ) -> Result<Summary> {
        let (folder, monitor) =
            (folder.as_ref(), Monitor { observer: &observer, cancellation: &self.cancellation });
        let written = rayon::scope(|_| self.pipeline.write(folder, monitor));
        written.map(Summary::new).map_err(|error| self.document.locate(error))
    }

    /// Writes a folder with one of the job's `output.formats`, such as `"damask"`, and with these keys of `mesh` changed.
    /// The mesh that [`Rve::write`] writes stays as it is. `observer` is told of progress and warnings.
    pub fn export(
        &mut self,
        folder: impl AsRef<Path>,
        format: &str,
        settings: &[(&str, &str)],
        observer: impl Fn(Event<'_>) + Sync,
    ) -> Result<Summary> {
        let (document, folder) = (self.with_mesh_keys(settings)?, folder.as_ref());
        let (format, monitor) = (
            values::typed(&format.into()).under_key("format")?,
            Monitor { observer: &observer, cancellation: &self.cancellation },
        );
        let written = rayon::scope(|_| {
            self.pipeline.export(folder, format, &document.keys::<JobSpec>()?.mesh, monitor)
        });
        written.map(Summary::new).map_err(|error| document.locate(error))
    }

    /// The text of `report.html`. It shows the latest mesh, or the job's own if none has been made.
    pub fn report(&mut self) -> Result<String> {
        let monitor = Monitor { observer: &|_| {}, cancellation: &self.cancellation };
        rayon::scope(|_| self.pipeline.report(monitor)).map_err(|error| self.document.locate(error))
    }

    /// The sides of the box: two in 2D, and three in 3D.
    pub fn size(&self) -> &[f64] {
        self.microstructure().domain.sides()
    }

    /// Whether each axis is periodic.
    pub fn periodic(&self) -> &[bool] {
        &self.microstructure().domain.periodic[..self.size().len()]
    }

    /// The number of grains.
    pub fn grain_count(&self) -> usize {
        self.microstructure().grains.len()
    }

    /// The volumes, or the areas in 2D.
    pub fn volumes(&self) -> Vec<f64> {
        self.of_grains(|grain| grain.volume)
    }

    /// The centroids, wrapped into a periodic box.
    pub fn centroids(&self) -> Vec<[f64; 3]> {
        self.of_grains(|grain| grain.centroid.into())
    }

    /// Bunge's angles phi1, Phi and phi2, in degrees.
    pub fn orientations(&self) -> Vec<[f64; 3]> {
        self.of_grains(|grain| grain.euler)
    }

    /// Each grain's phase, counting from 1.
    pub fn phases(&self) -> Vec<u32> {
        self.of_grains(|grain| grain.phase + 1)
    }

    /// The names of the phases, in the order of their numbers.
    pub fn phase_names(&self) -> Vec<&str> {
        self.microstructure().phases.iter().map(|phase| phase.name.as_str()).collect()
    }

    /// The grain at this index, whole and around its centroid. `None` if there is none.
    pub fn polygons(&self, index: usize) -> Option<Polygons> {
        (index < self.grain_count()).then(|| self.microstructure().tessellation.polygons(GrainId::new(index)))
    }

    /// Everything doubtful about the job and its latest mesh.
    pub fn warnings(&self) -> Vec<String> {
        self.pipeline.warnings()
    }

    fn with_mesh_keys(&self, settings: &[(&str, &str)]) -> Result<Document> {
        let mut document = self.document.clone();
        settings.iter().try_for_each(|(key, value)| document.set(&format!("mesh.{key}"), value))?;
        Ok(document)
    }

    fn microstructure(&self) -> &Microstructure {
        &self.pipeline.microstructure
    }

    fn of_grains<T>(&self, value: impl Fn(&Grain) -> T) -> Vec<T> {
        self.microstructure().grains.iter().map(value).collect()
    }
}

impl fmt::Debug for Rve {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Rve")
            .field("size", &self.size())
            .field("grains", &self.grain_count())
            .finish()
    }
}
