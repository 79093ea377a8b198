//! The steps from a field of grains to a first mesh.

use super::cleave::cleave;
use super::grains::{GrainField, Sampler};
use super::islands::sink_specks;
use super::lattice::lattice;
use super::refine::Labelled;
use crate::base::Result;
use crate::geometry::Domain;
use crate::simplices::Complex;
use crate::tessellation::interface::{FirstMesh, FirstMeshRequest};

/// Each further attempt has vertices this much closer.
const CLOSER: f64 = 0.85;

/// A mesh of grains that fill the domain.
pub fn mesh_field<'a>(
    field: impl GrainField + 'a,
    domain: &Domain,
    request: &FirstMeshRequest,
) -> Result<FirstMesh<'a>> {
    let largest = request.sizes.iter().copied().fold(0.0, f64::max) * CLOSER.powi(request.attempt as i32);
    // Halving makes a better lattice than the cubes' own, but would multiply the slivers along a wall.
    let side = largest * if domain.walls.is_empty() { 2.15 } else { 1.07 };
    Ok(if domain.dim == 2 {
        let mut complex = lattice(domain, side, request);
        imprint(&mut complex, &field, request)?;
        FirstMesh::Triangles(complex, Box::new(field))
    } else {
        let mut complex = lattice(domain, side, request);
        imprint(&mut complex, &field, request)?;
        FirstMesh::Tetrahedra(complex, Box::new(field))
    })
}

/// Cuts the grains of a field into a mesh.
pub fn imprint<const N: usize>(
    complex: &mut Complex<N>,
    field: &dyn GrainField,
    request: &FirstMeshRequest,
) -> Result<()> {
    let sampler = Sampler { field, domain: complex.domain.clone(), request };
    let mut mesh = Labelled::new(complex, &sampler);
    mesh.refine(CLOSER.powi(request.attempt as i32))?;
    sink_specks(&mut mesh);
    cleave(&mut mesh)
}
