//! The faces of the grains as shells, or their edges as beams, from the simplices that fill them.

use std::f64::consts::PI;

use rayon::prelude::*;

use super::blocks::subdivided;
use super::plan::ConformingOptions;
use super::unfold::Unfolder;
use crate::base::GrainId;
use crate::geometry::mean_point;
use crate::mesh::elements::Mesh;
use crate::mesh::quality::measure_element;
use crate::mesh::shape::Shape;
use crate::simplices::{Corner, Periods, Simplex, Simplices};

/// An element belongs to the first of the grains around it. A shell's normal points out of that.
pub fn foam_of<const N: usize>(
    mesh: &Simplices<N>,
    options: &ConformingOptions,
    column_axis: Option<usize>,
) -> Mesh {
    let count = options.shape.corners();
    let places = if count == 3 {
        Shape::Tet.sides().to_vec()
    } else {
        Simplex::<N>::edges().iter().map(|edge| &edge[..]).collect()
    };
    let of_simplex = |simplex: &Simplex<N>| {
        let (part, all) = (mesh.parts[simplex.part], simplex.corners);
        places.iter().map(move |places| {
            let corners: [Corner; 3] = std::array::from_fn(|at| all[places[at.min(count - 1)]]);
            let (mut key, first) = (corners, corners.into_iter().min().unwrap_or_default());
            key[..count].sort_unstable();
            key[2] = key[count - 1];
            // A cell may have a face with its own image, but a column has no ends.
            let periods = part.periods.map(|periods| {
                let mut shift = (first.periods - periods).shift();
                column_axis.iter().for_each(|&axis| shift[axis] = 0);
                shift
            });
            (key.map(|corner| corner.seen_from(first)), (part.grain, periods), corners)
        })
    };
    let mut all: Vec<_> = mesh.par_simplices().flat_map_iter(of_simplex).collect();
    all.par_sort_unstable();
    let shared =
        all.chunk_by(|a, b| a.0 == b.0).filter(|same| same.chunk_by(|a, b| a.1 == b.1).count() > N - count);
    // Beside its own grain, an element could lie far from the others.
    let in_box = |corners: [Corner; 3]| {
        let (_, shift) = mesh.domain.wrap(mean_point(&corners.map(|corner| mesh.position(corner))[..count]));
        if options.is_cut_to_box {
            corners
        } else {
            corners.map(|corner| corner.moved(Periods::new(shift.map(|periods| -periods))))
        }
    };
    let mut elements: Vec<(GrainId, [Corner; 3])> =
        shared.map(|same| (same[0].1.0, in_box(same[0].2))).collect();
    elements.sort_by_key(|element| element.0);
    let mut unfolder =
        Unfolder::new(options.shape, mesh.vertices.len(), elements.len(), |corner| mesh.position(corner));
    elements.iter().for_each(|(grain, corners)| unfolder.add(*grain, &corners[..count]));
    let foam = unfolder.finish(&mesh.domain, options.is_cut_to_box);
    (0..options.halving().log2().round() as usize).fold(foam, |coarse, _| subdivided(coarse, None))
}

/// The thickness with which a foam fills this share of its domain, if its joints are counted for each element that meets there.
pub fn foam_thickness(foam: &Mesh, relative_density: f64) -> f64 {
    let total: f64 = (0..foam.element_count()).map(|element| measure_element(foam, element).volume).sum();
    let section = relative_density * foam.domain.volume() / total;
    if foam.shape.dim() + 2 == foam.domain.dim { (4.0 * section / PI).sqrt() } else { section }
}
