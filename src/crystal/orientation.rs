//! The one orientation convention, and its forms.

use std::f64::consts::TAU;

use nalgebra::{Matrix3, Quaternion, Rotation3, UnitQuaternion};

use crate::base::Random;
use crate::geometry::Vec3;

/// Bunge angles phi1, Phi, phi2, in degrees.
pub type Euler = [f64; 3];

/// How a crystal lies in the sample.
///
/// The Bunge matrix g takes sample components to crystal components. Its transpose,
/// Rz(phi1) Rx(Phi) Rz(phi2), is the rotation held here, so crystal symmetry multiplies on the
/// right. The quaternion is DAMASK's. In hexagonal crystals x is along a, and z along c.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Orientation(pub UnitQuaternion<f64>);

impl Orientation {
    pub fn from_euler(degrees: Euler) -> Self {
        Self::from_radians(degrees.map(f64::to_radians))
    }

    pub fn from_radians([phi1, tilt, phi2]: [f64; 3]) -> Self {
        let (sin_tilt, cos_tilt) = libm::sincos(0.5 * tilt);
        let (sin_sum, cos_sum) = libm::sincos(0.5 * (phi1 + phi2));
        let (sin_difference, cos_difference) = libm::sincos(0.5 * (phi1 - phi2));
        let (w, x, y, z) =
            (cos_tilt * cos_sum, sin_tilt * cos_difference, sin_tilt * sin_difference, cos_tilt * sin_sum);
        Self(UnitQuaternion::new_unchecked(Quaternion::new(w, x, y, z)))
    }

    /// From a quaternion of any length but zero, scalar first.
    pub fn from_quaternion([w, x, y, z]: [f64; 4]) -> Self {
        Self(UnitQuaternion::new_normalize(Quaternion::new(w, x, y, z)))
    }

    /// From the Bunge matrix g.
    pub fn from_matrix(g: &Matrix3<f64>) -> Self {
        let rough = UnitQuaternion::from_rotation_matrix(&Rotation3::from_matrix_unchecked(g.transpose()));
        Self(UnitQuaternion::new_normalize(rough.into_inner()))
    }

    /// A turn by `radians` about `axis`, which need not have unit length.
    pub fn about(axis: Vec3, radians: f64) -> Self {
        let (sin, cos) = libm::sincos(0.5 * radians);
        Self(UnitQuaternion::new_unchecked(Quaternion::from_parts(cos, axis.normalize() * sin)))
    }

    /// Uniform over all rotations, if the three numbers are uniform in 0..1 (Shoemake, 1992).
    pub fn uniform([split, first, second]: [f64; 3]) -> Self {
        let [(x, y), (z, w)] = [(1.0 - split, first), (split, second)].map(|(share, turn)| {
            let (sin, cos) = libm::sincos(TAU * turn);
            (share.sqrt() * sin, share.sqrt() * cos)
        });
        Self::from_quaternion([w, x, y, z])
    }

    pub fn random(random: &mut Random) -> Self {
        Self::uniform([(); 3].map(|()| random.unit()))
    }

    /// With phi1 and phi2 in 0..360. Where only their sum or difference matters, phi2 is 0.
    pub fn euler(self) -> Euler {
        let [w, x, y, z] = self.quaternion();
        let (upright, tilted) = (libm::hypot(w, z), libm::hypot(x, y));
        let (sum, difference) = (libm::atan2(z, w), libm::atan2(y, x));
        let (phi1, phi2) = match (upright, tilted) {
            (_, ..1e-14) => (2.0 * sum, 0.0),
            (..1e-14, _) => (2.0 * difference, 0.0),
            _ => (sum + difference, sum - difference),
        };
        // Rounding to 1e-10 degrees gives back the angles that a person typed.
        [phi1, 2.0 * libm::atan2(tilted, upright), phi2]
            .map(|radians| (radians.to_degrees().rem_euclid(360.0) * 1e10).round() / 1e10 % 360.0 + 0.0)
    }

    /// Scalar first, and not negative.
    pub fn quaternion(self) -> [f64; 4] {
        let sign = if self.0.w < 0.0 { -1.0 } else { 1.0 };
        [self.0.w, self.0.i, self.0.j, self.0.k].map(|part| sign * part + 0.0)
    }

    /// The Bunge matrix g. Its rows are the crystal's axes in sample components.
    pub fn matrix(self) -> Matrix3<f64> {
        self.0.to_rotation_matrix().into_inner().transpose()
    }

    pub fn inverse(self) -> Self {
        Self(self.0.inverse())
    }
}

/// `a * b` turns by `b` about the crystal axes of `a`, or by `a` about the sample's axes.
impl std::ops::Mul for Orientation {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self(self.0 * other.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::Purpose;

    #[test]
    fn forms_match_the_textbook_matrix_and_the_quaternion_of_damask() {
        let orientation = Orientation::from_euler([30.0, 40.0, 50.0]);
        let g = orientation.matrix();
        assert!((g.row(0).transpose() - Vec3::new(0.263258, 0.829598, 0.492404)).norm() < 1e-6);
        assert!((g.row(1).transpose() - Vec3::new(-0.909616, 0.043412, 0.413176)).norm() < 1e-6);
        let expected = [0.71984631, 0.33682409, -0.05939117, 0.60402277];
        assert!(orientation.quaternion().iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-8));
        assert_eq!(Orientation::from_matrix(&g).euler(), [30.0, 40.0, 50.0]);
    }

    #[test]
    fn angles_round_trip_at_the_poles() {
        for euler in [[0.0, 0.0, 0.0], [200.0, 0.0, 0.0], [350.0, 180.0, 0.0], [10.0, 1e-3, 300.0]] {
            assert_eq!(Orientation::from_euler(euler).euler(), euler);
        }
    }

    #[test]
    fn random_orientations_have_isotropic_moments() {
        let mut random = Random::new(1, Purpose::Orientations, 0);
        let matrices: Vec<_> = (0..20_000).map(|_| Orientation::random(&mut random).matrix()).collect();
        let mean = matrices.iter().sum::<Matrix3<f64>>() / 20_000.0;
        let mean_square = matrices.iter().map(|g| g.component_mul(g)).sum::<Matrix3<f64>>() / 20_000.0;
        assert!(mean.amax() < 0.015 && mean_square.add_scalar(-1.0 / 3.0).amax() < 0.01);
    }
}
