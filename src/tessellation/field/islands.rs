//! The sets of vertices that are of one grain and joined by its edges.

use rustc_hash::FxHashSet;

use super::refine::Labelled;
use crate::base::{GrainId, VertexId};
use crate::geometry::Vec3;
use crate::simplices::{Corner, Periods};

/// An island of no more vertices than this, with no witness, is what the lattice has made of a thin edge.
const SPECK: usize = 4;

/// Each vertex of an island, in an image that is joined to the others.
fn islands<const N: usize>(mesh: &Labelled<N>) -> Vec<Vec<Corner>> {
    let (mut islands, mut ends) = (Vec::new(), Vec::new());
    let mut is_open: Vec<bool> = mesh.labels.iter().map(|&label| label != GrainId::NONE).collect();
    for first in mesh.complex.vertex_ids() {
        if !std::mem::take(&mut is_open[first]) {
            continue;
        }
        let (mut island, mut searched) = (vec![Corner::home(first)], 0);
        while let Some(&from) = island.get(searched) {
            mesh.complex.neighbours(from.vertex, &mut ends);
            let joined = ends.iter().filter(|end| {
                mesh.labels[end.vertex] == mesh.labels[first] && std::mem::take(&mut is_open[end.vertex])
            });
            island.extend(joined.map(|end| end.moved(from.periods)));
            searched += 1;
        }
        islands.push(island);
    }
    islands
}

/// Gives the vertices of each speck to the grain that is commonest around it.
pub fn sink_specks<const N: usize>(mesh: &mut Labelled<N>) {
    let anchors: FxHashSet<VertexId> = mesh.anchors.iter().copied().collect();
    let mut ends = Vec::new();
    for island in islands(mesh).into_iter().filter(|island| island.len() <= SPECK) {
        let (own, mut around) = (mesh.labels[island[0].vertex], Vec::new());
        for corner in &island {
            mesh.complex.neighbours(corner.vertex, &mut ends);
            around.extend(ends.iter().map(|end| mesh.labels[end.vertex]).filter(|&label| label != own));
        }
        around.sort_unstable();
        let commonest = around.chunk_by(|a, b| a == b).max_by_key(|same| same.len());
        if let Some(same) =
            commonest.filter(|_| island.iter().all(|corner| !anchors.contains(&corner.vertex)))
        {
            island.iter().for_each(|corner| mesh.labels[corner.vertex] = same[0]);
        }
    }
}

/// The image of each vertex in which its island is whole, with its middle in the box.
pub fn whole_images<const N: usize>(mesh: &Labelled<N>) -> Vec<Periods> {
    let mut images = vec![Periods::default(); mesh.labels.len()];
    for island in islands(mesh) {
        let middle =
            island.iter().map(|&corner| mesh.complex.position(corner)).sum::<Vec3>() / island.len() as f64;
        let away = Periods::new(mesh.complex.domain.wrap(middle).1);
        island.iter().for_each(|corner| images[corner.vertex] = corner.periods - away);
    }
    images
}
