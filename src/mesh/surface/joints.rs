//! Facets that lie against one another, in the box or across its periodic faces.

use super::facets::for_each_side;
use super::patches::patches;
use crate::base::GrainId;
use crate::geometry::Shift;
use crate::mesh::elements::{Facet, Mesh};
use rayon::prelude::*;

/// Visits each two, with the shift from the first to the second. If `skips_inner`, most of those within a grain are left out.
pub fn for_each_joint(mesh: &Mesh, skips_inner: bool, mut visit: impl FnMut([Facet; 2], Shift)) {
    for_each_side(mesh, skips_inner, |same| {
        if let &[a, b] = same {
            visit([a, b], [0; 3])
        }
    });
    let patches = patches(mesh);
    for (images, (source, shift)) in patches.iter().filter_map(|patch| Some((&patch.facets, patch.source?))) {
        patches[source].facets.iter().zip(images).for_each(|(&a, &b)| visit([a, b], shift));
    }
}

/// Two facets of different grains, those of the lower number first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Joint {
    pub grains: [GrainId; 2],
    pub facets: [Facet; 2],
    /// From the first facet to the second.
    pub shift: Shift,
}

/// By pair of grains.
pub fn grain_joints(mesh: &Mesh) -> Vec<Joint> {
    let mut joints = Vec::new();
    for_each_joint(mesh, true, |[a, b], shift| {
        let [first, second] = [a, b].map(|facet| mesh.grains[facet.element as usize]);
        if first < second {
            joints.push(Joint { grains: [first, second], facets: [a, b], shift });
        } else if second < first {
            joints.push(Joint {
                grains: [second, first],
                facets: [b, a],
                shift: shift.map(|periods| -periods),
            });
        }
    });
    joints.par_sort_unstable();
    joints
}
