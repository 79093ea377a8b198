//! Measures of a grain's shape.

use super::polycrystal::Microstructure;
use crate::geometry::{Integrals, SPECK, aspect_ratio, sphericity};

#[derive(Clone, Debug)]
pub struct GrainShape {
    /// The perimeter in 2D.
    pub surface: f64,
    pub sphericity: f64,
    pub aspect_ratio: f64,
    pub faces: usize,
    /// The other grains that share a face with this one, in order.
    pub neighbours: Vec<usize>,
}

impl Microstructure {
    pub fn shape(&self, grain: usize) -> GrainShape {
        let (dim, centroid) = (self.domain.dim, self.grains[grain].centroid);
        let (mut integrals, mut faces) = (Integrals::default(), Vec::with_capacity(32));
        for piece in self.pieces(grain) {
            integrals += piece.outline.integrals(dim, centroid);
            for (label, corners) in piece.outline.faces() {
                let behind = self.cells.behind(&self.domain, &piece, label, corners);
                faces.extend(behind.map(|grains| (piece.outline.area_vector(corners).norm(), grains)));
            }
        }
        let surface: f64 = faces.iter().map(|face| face.0).sum();
        faces.retain(|face| face.0 > SPECK * surface);
        let mut neighbours = Vec::with_capacity(faces.len());
        neighbours.extend(faces.iter().flat_map(|face| &face.1).filter(|&&other| other != grain));
        neighbours.sort_unstable();
        neighbours.dedup();
        let (sphericity, aspect_ratio) =
            (sphericity(dim, integrals.volume, surface), aspect_ratio(dim, &integrals.second));
        GrainShape { surface, sphericity, aspect_ratio, faces: faces.len(), neighbours }
    }
}
