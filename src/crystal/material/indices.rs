//! Miller indices, as vectors in a crystal's Cartesian axes.

use super::constants::Material;
use super::lattice::Lattice;
use crate::base::{Error, Result};
use crate::geometry::Vec3;

impl Material {
    /// The unit vector along [uvw] or, in a hexagonal lattice, [uvtw].
    pub fn direction(&self, indices: &[f64]) -> Result<Vec3> {
        let [u, v, w] = self.three(indices, 1.0)?;
        let (x, y) =
            if self.lattice.has_hexagonal_axes() { (u - 0.5 * v, 0.75_f64.sqrt() * v) } else { (u, v) };
        Ok(Vec3::new(x, y, w * self.c_over_a.unwrap_or(1.0)).normalize())
    }

    /// The unit normal of (hkl) or, in a hexagonal lattice, (hkil).
    pub fn plane_normal(&self, indices: &[f64]) -> Result<Vec3> {
        let [h, k, l] = self.three(indices, 0.0)?;
        let y = if self.lattice.has_hexagonal_axes() { (h + 2.0 * k) / 3_f64.sqrt() } else { k };
        Ok(Vec3::new(h, y, l / self.c_over_a.unwrap_or(1.0)).normalize())
    }

    /// The third of four indices is dropped from a plane, and taken from the others of a direction.
    fn three(&self, indices: &[f64], share: f64) -> Result<[f64; 3]> {
        let three = match *indices {
            [a, b, c] => [a, b, c],
            [a, b, t, c] if self.lattice.has_hexagonal_axes() && (a + b + t).abs() < 1e-9 => {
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
        // Without the cell, only the crystal's axes are known, and only if they are at right angles.
        let is_known = match three.map(|index| index != 0.0) {
            _ if self.lattice.is_cubic() || self.c_over_a.is_some() => true,
            [false, false, true] | [_, _, false] if self.lattice == Lattice::Trigonal => true,
            used => {
                self.lattice == Lattice::Orthorhombic
                    && used.into_iter().filter(|&is_used| is_used).count() == 1
            }
        };
        if is_sound && !is_known {
            Err(Error::input(format!(
                "these indices need the shape of the cell, which is not known for the lattice {}",
                self.lattice.symbol()
            )))
        } else if is_sound {
            Ok(three)
        } else {
            Err(Error::input("the indices must be of a usual size, and not all zero"))
        }
    }
}
