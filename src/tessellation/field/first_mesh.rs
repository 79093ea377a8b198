//! The steps from a field of grains to a first mesh.

use std::sync::Arc;

use super::cleave::cleave;
use super::grains::FieldProbe;
use super::islands::sink_specks;
use super::lattice::{cones, lattice};
use super::refine::{LONG_IN_GRAINS, Labelled};
use crate::base::{GrainId, PartId, Result};
use crate::geometry::Domain;
use crate::simplices::{Complex, GrainPart, Simplices};
use crate::tessellation::interface::{FirstMesh, FirstMeshRequest, GrainField};

/// Each further attempt has vertices this much closer.
const CLOSER: f64 = 0.85;
/// A grain that gets less than this share of its volume gets a closer lattice, up to so many times.
const LEAST_SHARE: f64 = 0.6;
const SECOND_LOOKS: usize = 3;

/// A mesh of grains that fill the domain, or `None` if another attempt is needed.
pub fn mesh_field<'a>(
    field: impl GrainField + 'a,
    domain: &Domain,
    request: &FirstMeshRequest,
) -> Result<Option<FirstMesh<'a>>> {
    // Halving makes a better lattice than the cubes' own.
    let side = 1.13
        * LONG_IN_GRAINS
        * request.sizes.iter().copied().fold(0.0, f64::max)
        * CLOSER.powi(request.attempt as i32);
    let plain = match domain.dim {
        _ if !domain.walls.is_empty() => cones(domain, 1.2 * side, request)?,
        2 => Some(FirstMesh::Triangles(lattice(domain, side, request), Box::new(()))),
        _ => Some(FirstMesh::Tetrahedra(lattice(domain, side, request), Box::new(()))),
    };
    Ok(match plain {
        Some(FirstMesh::Triangles(mesh, _)) => {
            Some(FirstMesh::Triangles(imprint(blank(mesh), &field, request)?, Box::new(field)))
        }
        Some(FirstMesh::Tetrahedra(mesh, _)) => {
            Some(FirstMesh::Tetrahedra(imprint(blank(mesh), &field, request)?, Box::new(field)))
        }
        None => None,
    })
}

/// With no grain and no sizes.
fn blank<const N: usize>(mut mesh: Simplices<N>) -> Simplices<N> {
    mesh.parts = Arc::new(vec![GrainPart::new(GrainId::NONE, None, f64::INFINITY)]);
    mesh.list.iter_mut().for_each(|simplex| simplex.part = PartId::new(0));
    mesh.vertices.iter_mut().for_each(|vertex| vertex.size = f64::INFINITY);
    mesh
}

/// Cuts the grains of a field into a mesh.
pub fn imprint<const N: usize>(
    beneath: Simplices<N>,
    field: &dyn GrainField,
    request: &FirstMeshRequest,
) -> Result<Simplices<N>> {
    let (domain, closeness) =
        (beneath.domain.clone(), vec![CLOSER.powi(request.attempt as i32); request.sizes.len()]);
    let mut mesh = Labelled::new(Complex::new(beneath), FieldProbe { field, domain, request, closeness });
    mesh.refine()?;
    let mut looks = 0..SECOND_LOOKS;
    loop {
        let sampled = mesh.labels.clone();
        sink_specks(&mut mesh);
        let cleaved = cleave(&mesh);
        let volumes = cleaved.grain_volumes(request.volumes.len());
        let are_coarse: Vec<bool> = volumes
            .iter()
            .zip(request.volumes)
            .map(|(&found, wanted)| found > 0.0 && found < LEAST_SHARE * wanted)
            .collect();
        if looks.next().is_none() || !are_coarse.contains(&true) {
            return Ok(cleaved);
        }
        mesh.labels = sampled;
        mesh.refine_grains(&are_coarse)?;
    }
}
