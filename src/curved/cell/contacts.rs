//! What a cell has in common with the others.

use nalgebra::Matrix3;
use nalgebra::Vector3;

use super::frame::CellFrame;
use super::measure::{Contact, Hit, MeasuredCell, Probe};
use super::rivals::{Opponent, Rival, times_symmetric};
use crate::curved::site::Law;
use crate::curved::tree::SiteTree;

/// The contacts of the cell that was measured last. `frames` are those of all cells.
pub fn find_contacts(
    probe: &Probe,
    tree: &SiteTree,
    index: usize,
    frames: &[CellFrame],
    cell: &mut MeasuredCell,
) {
    /// What the hits on one rival add up to, with the map from our frame to its own.
    struct Tally {
        site: u32,
        turn: Matrix3<f32>,
        shift: Vector3<f32>,
        coupling: f32,
        farthest: (f32, Vector3<f32>),
    }
    let (frame, all) = (&cell.frame, &probe.rivals.all);
    let (mut places, mut tallies) = (vec![u32::MAX; all.len()], Vec::<Tally>::with_capacity(32));
    let (centre, size) = (tree.sites()[index].position + frame.centre, frame.axes.determinant());
    probe.each_hit(tree.domain.dim, cell.level, |Hit { rival, point, area, .. }| {
        let Rival { who: Opponent::Site(image), scale, cone, .. } = all[rival] else { return };
        if places[rival] == u32::MAX {
            let other = &frames[image.site as usize];
            let (turn, shift) =
                ((other.inverse * frame.axes).cast(), other.local(&(centre - tree.position(image))).cast());
            places[rival] = tallies.len() as u32;
            tallies.push(Tally { site: image.site, turn, shift, coupling: 0.0, farthest: (0.0, shift) });
        }
        // Half of how fast the rival's function falls as its weight grows.
        let rate = match tree.law {
            Law::Anisotropic => 0.5 * scale,
            Law::Apollonius => {
                f64::from(times_symmetric(&probe.rivals.length, &point).dot(&point).sqrt())
                    * probe.rivals.size
                    * scale
                    - f64::from(cone) / probe.rivals.size
            }
        };
        let tally = &mut tallies[places[rival] as usize];
        tally.coupling += (f64::from(area) * rate * size) as f32;
        let seen = tally.turn * point + tally.shift;
        if seen.norm_squared() > tally.farthest.0 {
            tally.farthest = (seen.norm_squared(), seen);
        }
    });
    tallies.retain(|tally| tally.site as usize != index);
    tallies.sort_by_key(|tally| tally.site);
    cell.contacts.clear();
    for same in tallies.chunk_by(|a, b| a.site == b.site) {
        let (other, seen) = (
            &frames[same[0].site as usize],
            same.iter()
                .map(|tally| tally.farthest)
                .fold(same[0].farthest, |a, b| if b.0 > a.0 { b } else { a })
                .1,
        );
        let witness = (other.centre + other.axes * seen.cast()).cast().into();
        cell.contacts.push(Contact {
            site: same[0].site,
            coupling: same.iter().map(|tally| tally.coupling).sum(),
            witness,
        });
    }
}
