//! Miller indices, as vectors in a crystal's Cartesian axes.

use super::constants::{Lattice, Material};
use crate::base::{Error, Result};
use crate::geometry::Vec3;

impl Material {
    /// The unit vector along [uvw] or, in a hexagonal lattice, [uvtw].
    pub fn direction(&self, indices: &[f64]) -> Result<Vec3> {
        let [u, v, w] = self.three(indices, 1.0)?;
        let (x, y) =
            if self.lattice == Lattice::Hexagonal { (u - 0.5 * v, 0.75_f64.sqrt() * v) } else { (u, v) };
        Ok(Vec3::new(x, y, w * self.c_over_a.unwrap_or(1.0)).normalize())
    }

    /// The unit normal of (hkl) or, in a hexagonal lattice, (hkil).
    pub fn plane_normal(&self, indices: &[f64]) -> Result<Vec3> {
        let [h, k, l] = self.three(indices, 0.0)?;
        let y = if self.lattice == Lattice::Hexagonal { (h + 2.0 * k) / 3_f64.sqrt() } else { k };
        Ok(Vec3::new(h, y, l / self.c_over_a.unwrap_or(1.0)).normalize())
    }

    /// The third of four indices is dropped from a plane, and taken from the others of a direction.
    fn three(&self, indices: &[f64], share: f64) -> Result<[f64; 3]> {
        let three = match *indices {
            [a, b, c] => [a, b, c],
            [a, b, t, c] if self.lattice == Lattice::Hexagonal && (a + b + t).abs() < 1e-9 => {
                [a - share * t, b - share * t, c]
            }
            _ => {
                return Err(Error::input(
                    "needs three indices or, for a hexagonal phase, four of which the first three \
                         sum to zero",
                ));
            }
        };
        let is_sound = three != [0.0; 3]
            && three.iter().all(|index| *index == 0.0 || (1e-9..1e9).contains(&index.abs()));
        if is_sound {
            Ok(three)
        } else {
            Err(Error::input("the indices must be of a usual size, and not all zero"))
        }
    }
}
