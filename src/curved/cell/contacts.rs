//! What a cell has in common with the others.

use fearless_simd::{Level, dispatch, prelude::*};
use nalgebra::Vector3;

use super::directions::{Directions, LANES};
use super::frame::CompactFrame;
use super::hits::{FrameView, Hits, dot_lanes, each_hit, sum_lanes, times_lanes};
use super::measure::{Contact, MeasuredCell, Probe};
use super::rivals::{Opponent, Rival, Rivals};
use crate::curved::site::Law;
use crate::curved::tree::SiteTree;

/// What the hits on one image of a site add up to.
struct Tally {
    site: u32,
    view: FrameView,
    coupling: f32,
    /// The hit that is farthest out in that site's frame, with the square of that distance.
    farthest: (f32, Vector3<f32>),
}

/// The contacts of the cell that was measured last. `frames` are those of all cells.
pub fn find_contacts(
    probe: &Probe,
    tree: &SiteTree,
    index: usize,
    frames: &[CompactFrame],
    cell: &mut MeasuredCell,
) {
    let (frame, rivals, directions) =
        (&cell.frame, &probe.rivals, Directions::of_level(tree.domain.dim, cell.level.into()));
    let (mut places, mut tallies) = (vec![u32::MAX; rivals.all.len()], Vec::<Tally>::with_capacity(32));
    let (position, size) = (tree.sites()[index].position, frame.axes.determinant());
    dispatch!(Level::new(), simd => each_hit(simd, rivals, &probe.rays.stretches, directions, #[inline(always)] |hits| {
        let Rival { who: Opponent::Site(image), scale, cone, .. } = rivals.all[hits.rival] else { return };
        if places[hits.rival] == u32::MAX {
            let view = FrameView::new(frame, &(position - tree.position(image)), &frames[image.site as usize].expand());
            places[hits.rival] = tallies.len() as u32;
            tallies.push(Tally { site: image.site, view, coupling: 0.0, farthest: (-1.0, Vector3::zeros()) });
        }
        tallies[places[hits.rival] as usize].add(hits, rivals, tree.law, (scale * size, f64::from(cone) * size));
    }));
    tallies.retain(|tally| tally.site as usize != index);
    tallies.sort_unstable_by(|a, b| a.site.cmp(&b.site).then(b.farthest.0.total_cmp(&a.farthest.0)));
    let contact = |images: &[Tally]| {
        let Tally { site, view, farthest, .. } = &images[0];
        let (other, seen) = (frames[*site as usize].expand(), view.turn * farthest.1 + view.shift);
        Contact {
            site: *site,
            coupling: images.iter().map(|tally| tally.coupling).sum(),
            witness: (other.centre + other.axes * seen.cast()).cast().into(),
        }
    };
    let by_site = || tallies.chunk_by(|a, b| a.site == b.site);
    cell.contacts = Vec::with_capacity(by_site().count());
    cell.contacts.extend(by_site().map(contact));
}

impl Tally {
    /// `scale` and `cone` are the rival's, times the volume of the frame's unit cube.
    #[inline(always)]
    fn add<S: Simd>(&mut self, hits: &Hits<S>, rivals: &Rivals, law: Law, (scale, cone): (f64, f64)) {
        // Each area counts by half of how fast the rival's function falls as its weight grows.
        self.coupling += sum_lanes(match law {
            Law::Anisotropic => hits.areas * (0.5 * scale) as f32,
            Law::Apollonius => {
                let lengths = dot_lanes(&times_lanes(&rivals.length, &hits.points), &hits.points).sqrt();
                hits.lanes.select(
                    hits.areas * (lengths * (rivals.size * scale) as f32 - (cone / rivals.size) as f32),
                    hits.areas,
                )
            }
        });
        let squares = self.view.squares(hits);
        if squares.simd_gt(self.farthest.0).any_true() {
            let most = squares.reduce_max();
            let lane = squares.simd_eq(most).to_bitmask().trailing_zeros() as usize % LANES;
            self.farthest = (most, Vector3::from_fn(|axis, _| hits.points[axis][lane]));
        }
    }
}
