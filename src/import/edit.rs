//! Crops, extrudes and scales what was read.

use super::contents::{FileGrain, FileShapes, Imported};
use crate::base::{Error, GrainId, Result, require};
use crate::geometry::{AXES, Outline, Vec3, stretched_half_space};

impl Imported {
    /// Multiplies the lengths along each axis.
    pub fn scale(&mut self, factors: Vec3) {
        self.size.iter_mut().zip(&factors).for_each(|(side, factor)| *side *= factor);
        if let FileShapes::Polyhedra(outlines, walls) = &mut self.shapes {
            outlines
                .iter_mut()
                .flat_map(|outline| &mut outline.vertices)
                .for_each(|vertex| vertex.component_mul_assign(&factors));
            walls.iter_mut().for_each(|wall| *wall = stretched_half_space(wall, factors));
        }
    }

    /// Keeps the voxels whose centres are in these ranges.
    pub fn crop(&mut self, ranges: [Option<[f64; 2]>; 3]) -> Result<()> {
        let FileShapes::Image(image) = &mut self.shapes else {
            return Err(Error::input("is for images. Neper crops a .tess with `-transform \"crop(...)\"`"));
        };
        let (mut first, mut cells) = ([0; 3], image.cells);
        for (axis, [from, to]) in
            ranges.into_iter().enumerate().filter_map(|(axis, range)| Some((axis, range?)))
        {
            let name = AXES[axis].to_string();
            require!(axis < self.size.len(), &name, "the image is 2D");
            let (side, step) = (self.size[axis], self.size[axis] / cells[axis] as f64);
            let [start, end] = [from, to].map(|bound| (bound / step).round());
            require!(
                0.0 <= start && start < end && end <= cells[axis] as f64,
                &name,
                "needs a range of one voxel or more, within the image's 0 to {side}"
            );
            (first[axis], cells[axis]) = (start as usize, (end - start) as usize);
            self.size[axis] = step * (end - start);
            self.periodic[axis] &= cells[axis] == image.cells[axis];
        }
        *image = image.cropped(first, cells);
        Ok(())
    }

    /// Makes a slab, which is periodic along z if it is along x and y.
    pub fn extrude(&mut self, thickness: f64) -> Result<()> {
        if self.size.len() == 3 {
            return Err(Error::input("is for 2D files, and this one is 3D"));
        }
        self.size.push(thickness);
        self.periodic[2] = self.periodic[0] && self.periodic[1];
        if let FileShapes::Polyhedra(outlines, _) = &mut self.shapes {
            outlines
                .iter_mut()
                .filter(|outline| !outline.vertices.is_empty())
                .for_each(|outline| *outline = prism(outline, Vec3::z() * thickness));
        }
        Ok(())
    }

    /// Drops the grains that have no voxel or no face, and returns them.
    pub fn drop_empty_grains(&mut self) -> Vec<FileGrain> {
        let image = match &mut self.shapes {
            FileShapes::Image(image) => image,
            FileShapes::Polyhedra(outlines, _) => {
                let mut are_empty = outlines.iter().map(|outline| outline.vertices.is_empty());
                let dropped = self.grains.extract_if(.., |_| are_empty.next() == Some(true)).collect();
                outlines.retain(|outline| !outline.vertices.is_empty());
                return dropped;
            }
        };
        let (mut places, all) = (vec![GrainId::NONE; self.grains.len()], std::mem::take(&mut self.grains));
        image.grains.iter().filter(|&&grain| grain != GrainId::NONE).for_each(|&grain| places[grain] = grain);
        let mut dropped = Vec::new();
        for (grain, place) in all.into_iter().zip(&mut places) {
            if *place == GrainId::NONE {
                dropped.push(grain);
            } else {
                *place = GrainId::new(self.grains.len());
                self.grains.push(grain);
            }
        }
        image
            .grains
            .iter_mut()
            .filter(|grain| **grain != GrainId::NONE)
            .for_each(|grain| *grain = places[*grain]);
        dropped
    }
}

fn prism(polygon: &Outline, height: Vec3) -> Outline {
    let edges: Vec<[Vec3; 2]> =
        polygon.faces().map(|(_, ends)| [0, 1].map(|end| polygon.vertices[ends[end] as usize])).collect();
    let sides = edges.iter().map(|&[from, to]| vec![from, to, to + height, from + height]);
    let ends = [
        edges.iter().rev().map(|edge| edge[0]).collect(),
        edges.iter().map(|edge| edge[0] + height).collect(),
    ];
    Outline::of_polygons((0..).zip(sides.chain(ends)))
}
