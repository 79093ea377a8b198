//! The part of a boundary that passes a test.

use crate::geometry::{Vec3, flat_measure, kept_part, mean_point};
use crate::tessellation::interface::{BoundaryPiece, PieceCorners};

/// The steps that find where an edge leaves the part.
const BISECTIONS: usize = 6;

/// Adds the part of a piece whose points are kept, and says whether that is all of it. Where it is in doubt, it is
/// halved until its edges are no longer than `finest`, and then clipped.
pub fn add_part(
    piece: BoundaryPiece,
    finest: f64,
    is_in_doubt: &dyn Fn(&[Vec3]) -> bool,
    is_kept: &dyn Fn(&Vec3) -> bool,
    found: &mut Vec<BoundaryPiece>,
) -> bool {
    let (corners, count, before) = (&piece.corners, piece.corners.len(), found.len());
    let length = |at: usize| (corners[(at + 1) % count] - corners[at]).norm();
    let is_whole = match (0..count).max_by(|&a, &b| length(a).total_cmp(&length(b))) {
        None => true,
        Some(_) if piece.area == 0.0 || !is_in_doubt(corners) => is_kept(&mean_point(corners)),
        Some(longest) if length(longest) <= finest => {
            let part = clipped(corners, is_kept);
            let (share, is_whole) = (
                if part.is_empty() { 0.0 } else { flat_measure(&part) } / flat_measure(corners),
                part == *corners,
            );
            found.extend((share > 0.0).then_some(BoundaryPiece {
                area: share * piece.area,
                corners: part,
                behind: piece.behind,
            }));
            is_whole
        }
        Some(longest) => {
            let middle = (corners[longest] + corners[(longest + 1) % count]) * 0.5;
            let half = |moved: usize| {
                (0..count).map(|at| if at == moved % count { middle } else { corners[at] }).collect()
            };
            let parts = match count {
                ..=3 => vec![half(longest), half(longest + 1)],
                _ => (2..count)
                    .map(|last| [0, last - 1, last].map(|at| corners[at]).into_iter().collect())
                    .collect(),
            };
            let parts = BoundaryPiece::sharing(piece.behind, piece.area, parts).into_iter();
            parts
                .map(|part| add_part(part, finest, is_in_doubt, is_kept, found))
                .filter(|is_whole| !is_whole)
                .count()
                == 0
        }
    };
    if is_whole {
        found.truncate(before);
        found.push(piece);
    }
    is_whole
}

fn clipped(corners: &[Vec3], is_kept: &dyn Fn(&Vec3) -> bool) -> PieceCorners {
    kept_part(corners, is_kept, |mut ends, is_first_kept| {
        for _ in 0..BISECTIONS {
            let middle = mean_point(&ends);
            ends[usize::from(is_kept(&middle) != is_first_kept)] = middle;
        }
        mean_point(&ends)
    })
}
