//! Finds the cells along a line by walking from cell to cell, with no search.

use super::diagram::PowerDiagram;
use crate::base::CellId;
use crate::geometry::{Label, Shift, Vec3};

/// A position in the diagram: one image of one cell.
#[derive(Clone, Copy)]
pub struct Walker<'a> {
    diagram: &'a PowerDiagram,
    slot: usize,
    shift: Shift,
}

impl<'a> Walker<'a> {
    /// In an image of a cell; with none, in the first cell of the spatial order.
    pub fn new(diagram: &'a PowerDiagram, cell: Option<CellId>, shift: Shift) -> Self {
        Self { diagram, slot: cell.map_or(0, |cell| diagram.slot_of[cell] as usize), shift }
    }

    pub fn cell(&self) -> CellId {
        self.diagram.cell_in[self.slot]
    }

    pub fn shift(&self) -> Shift {
        self.shift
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

    /// From the generator's image to `point`, along an axis.
    #[inline(always)]
    fn offset(&self, point: &Vec3, axis: usize) -> f64 {
        point[axis] - self.diagram.sites.positions[self.slot][axis] - self.translation()[axis]
    }

    /// An image of this cell with less than `power` at `point`. A cell's faces with itself are not
    /// in its row, so they are tried here.
    #[inline(always)]
    fn nearer_image(&self, point: &Vec3, power: f64) -> Option<Self> {
        let domain = self.diagram.domain();
        let far_axes =
            domain.periodic_axes().filter(|&axis| self.offset(point, axis).abs() > 0.5 * domain.size[axis]);
        let mut images = far_axes.map(|axis| {
            let mut image = *self;
            image.shift[axis] += self.offset(point, axis).signum() as i32;
            image
        });
        images.find(|image| image.power(point).1 < power)
    }

    /// Moves to the cell that holds `point`, and returns how far that cell goes on along x.
    /// Each move lowers the power strictly, so the walk ends.
    pub fn seek(&mut self, point: &Vec3) -> f64 {
        let domain = self.diagram.domain();
        loop {
            let (x, power) = self.power(point);
            if let Some(image) = self.nearer_image(point, power) {
                *self = image;
                continue;
            }
            let mut room =
                if domain.periodic[0] { 0.5 * domain.size.x - self.offset(point, 0) } else { f64::INFINITY };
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
