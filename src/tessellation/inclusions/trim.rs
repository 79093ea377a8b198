//! The part of a boundary that passes a test.

use crate::geometry::{Vec3, mean_point};
use crate::tessellation::interface::BoundaryPiece;

/// Adds the part of a piece whose points are kept. Where it is in doubt, it is halved until its edges are no longer than `finest`.
pub fn add_part(
    piece: BoundaryPiece,
    finest: f64,
    is_in_doubt: &dyn Fn(&[Vec3]) -> bool,
    is_kept: &dyn Fn(&Vec3) -> bool,
    found: &mut Vec<BoundaryPiece>,
) {
    let (corners, count) = (&piece.corners, piece.corners.len());
    let length = |at: usize| (corners[(at + 1) % count] - corners[at]).norm();
    let Some(longest) = (0..count).max_by(|&a, &b| length(a).total_cmp(&length(b))) else {
        return found.push(piece);
    };
    if length(longest) <= finest || piece.area == 0.0 || !is_in_doubt(corners) {
        return found.extend(is_kept(&mean_point(corners)).then_some(piece));
    }
    let middle = (corners[longest] + corners[(longest + 1) % count]) * 0.5;
    let half =
        |moved: usize| (0..count).map(|at| if at == moved % count { middle } else { corners[at] }).collect();
    let parts = match count {
        ..=3 => vec![half(longest), half(longest + 1)],
        _ => (2..count).map(|last| [0, last - 1, last].map(|at| corners[at]).into_iter().collect()).collect(),
    };
    BoundaryPiece::sharing(piece.behind, piece.area, parts)
        .into_iter()
        .for_each(|part| add_part(part, finest, is_in_doubt, is_kept, found));
}
