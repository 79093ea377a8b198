//! Finds the cells along a line by walking from cell to cell, with no search.

use super::diagram::PowerDiagram;
use crate::geometry::{Label, Shift, Vec3};

/// A position in the diagram: one image of one cell.
#[derive(Clone, Copy)]
pub struct Walker<'a> {
    diagram: &'a PowerDiagram,
    slot: usize,
    shift: Shift,
}

impl PowerDiagram {
    pub fn walker(&self) -> Walker<'_> {
        Walker { diagram: self, slot: 0, shift: [0; 3] }
    }
}

impl Walker<'_> {
    pub fn cell(&self) -> usize {
        self.diagram.cell_in[self.slot] as usize
    }

    /// The vector from the cell around its generator to the image that the walker is in.
    pub fn translation(&self) -> Vec3 {
        self.diagram.domain().translation(self.shift)
    }

    #[inline(always)]
    fn across(&self, face: Label) -> Self {
        let step = face.shift();
        Self { slot: face.index(), shift: [0, 1, 2].map(|axis| self.shift[axis] + step[axis]), ..*self }
    }

    /// The generator's x, and its power at `point`.
    #[inline(always)]
    fn power(&self, point: &Vec3) -> (f64, f64) {
        let generator = self.diagram.sites.positions[self.slot] + self.translation();
        (generator.x, (generator - point).norm_squared() - self.diagram.sites.weights[self.slot])
    }

    /// Moves to the cell that holds `point`, and returns how far that cell goes on along x.
    /// Each move lowers the power strictly, so the walk ends.
    pub fn seek(&mut self, point: &Vec3) -> f64 {
        let domain = self.diagram.domain();
        loop {
            let (x, mut power) = self.power(point);
            let mut room = f64::INFINITY;
            // A cell's faces with itself are not in its row: take the nearest image instead.
            for axis in domain.periodic_axes() {
                let offset =
                    point[axis] - self.diagram.sites.positions[self.slot][axis] - self.translation()[axis];
                let half = 0.5 * domain.size[axis];
                if offset.abs() > half {
                    let mut image = *self;
                    image.shift[axis] += offset.signum() as i32;
                    if image.power(point).1 < power {
                        (*self, power) = (image, f64::NAN);
                        break;
                    }
                }
                if axis == 0 {
                    room = half - offset;
                }
            }
            if power.is_nan() {
                continue;
            }
            let (mut best, mut least) = (Label::NONE, power);
            for &face in self.diagram.faces.row(self.slot).0 {
                let (other_x, other_power) = self.across(face).power(point);
                if other_power < least {
                    (best, least) = (face, other_power);
                }
                let reach = (other_power - power) / (2.0 * (other_x - x));
                room = if other_x > x && reach < room { reach } else { room };
            }
            if best == Label::NONE {
                return room;
            }
            *self = self.across(best);
        }
    }
}
