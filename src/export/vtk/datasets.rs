//! `mesh.vti`, `cells.vtp` and `boundaries.vtp`, with each grain's arrays.

use std::io::{self, Write};
use std::ops::Range;

use rayon::prelude::*;
use vtkio::model::{
    Attribute, Attributes, ByteOrder, DataSet, IOBuffer, PolyDataPiece, Version, VertexNumbers, Vtk,
};

use super::image::{CellArray, write_image};
use crate::base::GrainId;
use crate::folder::stream;
use crate::mesh::VoxelGrid;
use crate::microstructure::{BoundaryTypes, Microstructure};

/// Polygons are written in pieces of this many grains, so that they stream.
const GRAINS_PER_PIECE: usize = 512;

/// What the cell arrays hold for each grain. Grains and phases count from 1.
pub struct GrainArrays<'a> {
    microstructure: &'a Microstructure,
    pub colours: Vec<[u8; 3]>,
}

impl<'a> GrainArrays<'a> {
    pub fn new(microstructure: &'a Microstructure) -> Self {
        Self {
            microstructure,
            colours: GrainId::par_all(microstructure.grains.len())
                .map(|grain| microstructure.ipf_z(grain))
                .collect(),
        }
    }

    pub fn phase(&self, grain: GrainId) -> i32 {
        self.microstructure.grains[grain].phase as i32 + 1
    }

    pub fn euler(&self, grain: GrainId) -> [f32; 3] {
        self.microstructure.grains[grain].euler.map(|angle| angle as f32)
    }

    fn of_cells(&self, grains: &[GrainId]) -> Vec<Attribute> {
        let grains = || grains.iter().copied();
        vec![
            array("grain", 1, grains().map(|grain| grain.number() as i32).collect::<Vec<_>>()),
            array("phase", 1, grains().map(|grain| self.phase(grain)).collect::<Vec<_>>()),
            array("euler", 3, grains().flat_map(|grain| self.euler(grain)).collect::<Vec<_>>()),
            array("ipf_z", 3, grains().flat_map(|grain| self.colours[grain]).collect::<Vec<_>>()),
        ]
    }
}

fn array(name: &str, components: u32, values: impl Into<IOBuffer>) -> Attribute {
    Attribute::generic(name, components).with_data(values)
}

fn write_xml(out: impl Write, data: DataSet) -> io::Result<()> {
    let file = Vtk {
        version: Version::new_xml(1, 0),
        title: String::new(),
        byte_order: ByteOrder::LittleEndian,
        data,
        file_path: None,
    };
    file.write_xml(out).map_err(|error| io::Error::other(error.to_string()))
}

/// `mesh.vti` or `labels.vti`. A 2D image is flat. The grain `unlabelled` has the number 0.
pub fn write_voxels(
    out: &mut (impl Write + Send),
    grid: &VoxelGrid,
    grains: &[GrainId],
    unlabelled: Option<GrainId>,
    arrays: &GrainArrays,
) -> io::Result<()> {
    let extent = std::array::from_fn(|axis| grid.sides().get(axis).copied().unwrap_or(0));
    let grain = CellArray::new("grain", "Int32", 1, |grain| {
        if Some(grain) == unlabelled { [0; 4] } else { (grain.number() as i32).to_le_bytes() }
    });
    let phase = CellArray::new("phase", "Int32", 1, |grain| arrays.phase(grain).to_le_bytes());
    let euler = CellArray::new("euler", "Float32", 3, |grain| {
        bytemuck::cast::<_, [u8; 12]>(arrays.euler(grain).map(f32::to_le_bytes))
    });
    let colour = CellArray::new("ipf_z", "UInt8", 3, |grain| arrays.colours[grain]);
    write_image(out, extent, grid.spacing().into(), grains, &[&grain, &phase, &euler, &colour])
}

/// Polygons or segments, with the grain of each.
#[derive(Default)]
struct Drawing {
    points: Vec<f64>,
    connectivity: Vec<u64>,
    offsets: Vec<u64>,
    grains: Vec<GrainId>,
    further: Vec<Attribute>,
}

/// `cells.vtp`: every grain whole, around its centroid. In 3D a polygon is a face of a cell.
pub fn write_cells(out: &mut (impl Write + Send), arrays: &GrainArrays) -> io::Result<()> {
    write_drawings(out, arrays, false, |grains, drawing| {
        for grain in grains.map(GrainId::new) {
            let (first, polygons) =
                (drawing.points.len() as u64 / 3, arrays.microstructure.tessellation.polygons(grain));
            for corners in polygons.iter() {
                drawing.connectivity.extend(corners.iter().map(|&corner| first + u64::from(corner)));
                drawing.offsets.push(drawing.connectivity.len() as u64);
                drawing.grains.push(grain);
            }
            drawing.points.extend(polygons.vertices().as_flattened());
        }
    })
}

/// `boundaries.vtp`: each boundary once, where its first grain is drawn, with the columns of `boundaries.csv`.
pub fn write_boundary_surface(out: &mut (impl Write + Send), arrays: &GrainArrays) -> io::Result<()> {
    let (microstructure, types) = (arrays.microstructure, BoundaryTypes::new(arrays.microstructure));
    write_drawings(out, arrays, microstructure.domain.dim == 2, |grains, drawing| {
        let mut rows = Vec::new();
        for boundary in grains.flat_map(|grain| types.boundaries(GrainId::new(grain), true)) {
            for corners in
                boundary.pieces.iter().map(|piece| &piece.corners).filter(|corners| !corners.is_empty())
            {
                drawing.points.extend(corners.iter().flatten());
                drawing.offsets.push(drawing.points.len() as u64 / 3);
                drawing.grains.push(boundary.grains[0]);
                rows.push((boundary.grains, boundary.area, boundary.disorientation, boundary.kind));
            }
        }
        drawing.connectivity = (0..drawing.points.len() as u64 / 3).collect();
        let numbers = |side: usize| rows.iter().map(|row| row.0[side].number() as i32).collect::<Vec<_>>();
        drawing.further = vec![
            array("grain_a", 1, numbers(0)),
            array("grain_b", 1, numbers(1)),
            array("area", 1, rows.iter().map(|row| row.1).collect::<Vec<_>>()),
            array("disorientation", 1, rows.iter().map(|row| row.2 as f32).collect::<Vec<_>>()),
            array("type", 1, rows.iter().map(|row| BoundaryTypes::number_of(row.3)).collect::<Vec<_>>()),
        ];
    })
}

fn write_drawings(
    out: &mut (impl Write + Send),
    arrays: &GrainArrays,
    has_segments: bool,
    draw: impl Fn(Range<usize>, &mut Drawing) + Sync,
) -> io::Result<()> {
    let count = arrays.microstructure.grains.len();
    stream(out, count, GRAINS_PER_PIECE, |range, text| {
        let mut drawing = Drawing::default();
        draw(range.clone(), &mut drawing);
        let Drawing { points, connectivity, offsets, grains, further } = drawing;
        let (cells, mut cell) =
            (Some(VertexNumbers::XML { connectivity, offsets }), arrays.of_cells(&grains));
        cell.extend(further);
        let ((lines, polys), data) = (
            if has_segments { (cells, None) } else { (None, cells) },
            Attributes { point: Vec::new(), cell },
        );
        write_xml(
            &mut *text,
            DataSet::inline(PolyDataPiece {
                points: points.into(),
                lines,
                polys,
                data,
                ..PolyDataPiece::default()
            }),
        )?;
        // Each piece comes as a whole document: keep the first opening and the last closing.
        let missing = || io::Error::other("the VTK library wrote no piece");
        if range.end < count {
            text.truncate(memchr::memmem::rfind(text, b"</PolyData>").ok_or_else(missing)?);
        }
        if range.start > 0 {
            text.drain(..memchr::memmem::find(text, b"<Piece").ok_or_else(missing)?);
        }
        Ok(())
    })
}
