//! `mesh.vti`, `mesh.vtu` and `cells.vtp`, with each grain's arrays.

use std::io::{self, Write};

use rayon::prelude::*;
use vtkio::model::{
    Attribute, Attributes, ByteOrder, CellType, Cells, DataSet, IOBuffer, PolyDataPiece,
    UnstructuredGridPiece, Version, VertexNumbers, Vtk,
};

use super::image::{CellArray, write_image};
use crate::base::GrainId;
use crate::folder::stream;
use crate::mesh::{MAX_NODES, Mesh, Shape, VoxelGrid, measure_element};
use crate::microstructure::Microstructure;

/// `cells.vtp` is written in pieces of this many grains, so that it streams.
const GRAINS_PER_PIECE: usize = 2048;

/// What the cell arrays hold for each grain. Grains and phases count from 1.
pub struct GrainArrays<'a> {
    microstructure: &'a Microstructure,
    colours: Vec<[u8; 3]>,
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

    fn phase(&self, grain: GrainId) -> i32 {
        self.microstructure.grains[grain].phase as i32 + 1
    }

    fn euler(&self, grain: GrainId) -> [f32; 3] {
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

/// `mesh.vtu`, with the quality of each element.
pub fn write_elements(out: &mut impl Write, mesh: &Mesh, arrays: &GrainArrays) -> io::Result<()> {
    let kinds = match mesh.shape {
        Shape::Tri => [CellType::Triangle, CellType::QuadraticTriangle],
        Shape::Quad => [CellType::Quad, CellType::QuadraticQuad],
        Shape::Tet => [CellType::Tetra, CellType::QuadraticTetra],
        Shape::Hex => [CellType::Hexahedron, CellType::QuadraticHexahedron],
    };
    let (count, width) = (mesh.element_count(), mesh.nodes_per_element());
    let (mut connectivity, mut buffer) = (Vec::with_capacity(count * width), [0; MAX_NODES]);
    (0..count).for_each(|element| {
        connectivity.extend(mesh.element(element, &mut buffer).iter().map(|&node| u64::from(node)))
    });
    let offsets = (1..=count).map(|element| (element * width) as u64).collect();
    let mut cell = arrays.of_cells(&mesh.grains);
    cell.push(array(
        "quality",
        1,
        (0..count)
            .into_par_iter()
            .map(|element| measure_element(mesh, element).quality as f32)
            .collect::<Vec<_>>(),
    ));
    let piece = UnstructuredGridPiece {
        points: (0..mesh.node_count() as u32)
            .flat_map(|node| <[f64; 3]>::from(mesh.node(node)))
            .collect::<Vec<_>>()
            .into(),
        cells: Cells {
            cell_verts: VertexNumbers::XML { connectivity, offsets },
            types: vec![kinds[usize::from(mesh.order) - 1]; count],
        },
        data: Attributes { point: Vec::new(), cell },
    };
    write_xml(out, DataSet::inline(piece))
}

/// `cells.vtp`: every grain whole, around its centroid. In 3D a polygon is a face of a cell.
pub fn write_cells(out: &mut (impl Write + Send), arrays: &GrainArrays) -> io::Result<()> {
    let microstructure = arrays.microstructure;
    let count = microstructure.grains.len();
    stream(out, count, GRAINS_PER_PIECE, |range, text| {
        let (mut points, mut connectivity, mut offsets, mut grains) =
            (Vec::<f64>::new(), Vec::new(), Vec::new(), Vec::new());
        for grain in range.clone().map(GrainId::new) {
            let (first, polygons) = (points.len() as u64 / 3, microstructure.tessellation.polygons(grain));
            for corners in polygons.iter() {
                connectivity.extend(corners.iter().map(|&corner| first + u64::from(corner)));
                offsets.push(connectivity.len() as u64);
                grains.push(grain);
            }
            points.extend(polygons.vertices().as_flattened());
        }
        let polys = Some(VertexNumbers::XML { connectivity, offsets });
        let data = Attributes { point: Vec::new(), cell: arrays.of_cells(&grains) };
        write_xml(
            &mut *text,
            DataSet::inline(PolyDataPiece { points: points.into(), polys, data, ..PolyDataPiece::default() }),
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
