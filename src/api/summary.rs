//! What a run made.

use crate::export::SummaryFile;

/// What a run made.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The number of grains.
    pub grains: usize,
    /// The largest relative error in the volume of a grain's exact cell.
    pub max_volume_error: f64,
    /// The largest relative error in the volume that a grain has in the mesh, if there is one.
    pub mesh_volume_error: Option<f64>,
    /// The same in DAMASK's grid, if that is written beside another mesh.
    pub grid_volume_error: Option<f64>,
    /// For a fit to a map, the share of its points that are in their own grain.
    pub points_in_own_grain: Option<f64>,
    /// The number of elements, which is 0 with no mesh.
    pub elements: usize,
    /// The files that were written, relative to the output folder.
    pub files: Vec<String>,
    /// Everything doubtful that did not stop the run.
    pub warnings: Vec<String>,
    file: Box<SummaryFile>,
}

impl Summary {
    pub(super) fn new(file: SummaryFile) -> Self {
        Self {
            grains: file.grains,
            max_volume_error: file.max_volume_error,
            mesh_volume_error: file.mesh.max_volume_error(),
            grid_volume_error: file.grid.as_ref().map(|grid| grid.max_volume_error),
            points_in_own_grain: file.points_in_own_grain,
            elements: file.mesh.counts.as_ref().map_or(0, |counts| counts.elements),
            files: file.files.clone(),
            warnings: file.warnings.clone(),
            file: Box::new(file),
        }
    }

    /// The text of `summary.json`, which has more figures than this type.
    pub fn to_json(&self) -> String {
        self.file.to_json()
    }
}
