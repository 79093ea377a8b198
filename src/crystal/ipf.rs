//! Inverse pole figure colours.

use super::symmetry::{Laue, Symmetry};
use crate::geometry::Vec3;

/// The colour of a direction in crystal axes. In cubic crystals [001] is red, [101] green and
/// [111] blue; in the others c is red, and green and blue are the ends of the sector's rim.
pub fn ipf_colour(symmetry: &Symmetry, direction: Vec3) -> [u8; 3] {
    let shares = if symmetry.laue.is_cubic() {
        let mut sorted = [direction.x.abs(), direction.y.abs(), direction.z.abs()];
        sorted.sort_by(f64::total_cmp);
        let [low, middle, high] = sorted;
        [high - middle, (middle - low) * 2_f64.sqrt(), low * 3_f64.sqrt()]
    } else {
        let (start, width) = sector(symmetry.laue);
        let equivalents = symmetry.rotations.iter().map(|rotation| rotation.0 * direction);
        let upper = equivalents.map(|v| if v.z < 0.0 { -v } else { v });
        let azimuth = |v: Vec3| (libm::atan2(v.y, v.x).to_degrees() - start + 1e-9).rem_euclid(360.0);
        let around = (upper.map(azimuth).fold(f64::INFINITY, f64::min) / width).min(1.0);
        let down = libm::atan2(direction.xy().norm(), direction.z.abs()).to_degrees() / 90.0;
        [1.0 - down, down * (1.0 - around), down * around]
    };
    let brightest = shares.iter().fold(f64::MIN_POSITIVE, |a, &b| a.max(b));
    shares.map(|share| (255.0 * (share / brightest).sqrt()).round() as u8)
}

/// Where the fundamental sector of the upper hemisphere starts, and its width, in degrees.
fn sector(laue: Laue) -> (f64, f64) {
    match laue {
        Laue::Triclinic => (0.0, 360.0),
        Laue::Monoclinic(0) => (-90.0, 180.0),
        Laue::Monoclinic(_) => (0.0, 180.0),
        Laue::Orthorhombic | Laue::TetragonalLow | Laue::CubicLow => (0.0, 90.0),
        Laue::Tetragonal | Laue::Cubic => (0.0, 45.0),
        Laue::TrigonalLow => (0.0, 120.0),
        Laue::Trigonal(0) => (-30.0, 60.0),
        Laue::Trigonal(_) | Laue::HexagonalLow => (0.0, 60.0),
        Laue::Hexagonal => (0.0, 30.0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn corners_are_pure_and_equivalent_directions_share_a_colour() {
        let (cubic, hexagonal) = (Symmetry::new(Laue::Cubic), Symmetry::new(Laue::Hexagonal));
        assert_eq!(ipf_colour(&cubic, Vec3::new(-1.0, 0.0, 0.0)), [255, 0, 0]);
        assert_eq!(ipf_colour(&cubic, Vec3::new(1.0, 1.0, 0.0)), [0, 255, 0]);
        assert_eq!(ipf_colour(&cubic, Vec3::new(1.0, -1.0, 1.0)), [0, 0, 255]);
        assert_eq!(ipf_colour(&hexagonal, Vec3::x()), [0, 255, 0]);
        assert_eq!(ipf_colour(&hexagonal, Vec3::y()), [0, 0, 255]);
        let direction = Vec3::new(0.3, -0.7, 0.4);
        for symmetry in Laue::ALL.map(Symmetry::new) {
            for rotation in &symmetry.rotations {
                assert_eq!(
                    ipf_colour(&symmetry, -(rotation.0 * direction)),
                    ipf_colour(&symmetry, direction)
                );
            }
        }
    }
}
