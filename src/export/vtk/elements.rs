//! `mesh.vtu`, streamed: `vtkio` would hold several copies of the mesh in memory.

use std::io;
use std::io::Write;

use base64::prelude::*;

use super::datasets::GrainArrays;
use crate::folder::{Text, stream};
use crate::mesh::{MAX_NODES, Mesh, Shape, measure_element};

/// A multiple of 3, so that chunks are encoded apart.
const BYTES_PER_CHUNK: usize = 3 << 15;

/// `item` gives the bytes of each of `count`.
fn write_array<const N: usize>(
    out: &mut (impl Write + Send),
    tag: (&str, &str, usize),
    count: usize,
    item: impl Fn(usize) -> [u8; N] + Sync,
) -> io::Result<()> {
    let (header, (name, scalar, components)) = (((count * N) as u64).to_le_bytes(), tag);
    writeln!(
        out,
        r#"<DataArray type="{scalar}" Name="{name}" NumberOfComponents="{components}" format="binary">"#
    )?;
    stream(out, header.len() + count * N, BYTES_PER_CHUNK, |range, text| {
        let [start, end] = [range.start, range.end].map(|byte| byte.saturating_sub(header.len()));
        let items: Vec<[u8; N]> = (start / N..end.div_ceil(N)).map(&item).collect();
        let bytes =
            [&header[range.start.min(header.len())..], &items.as_flattened()[start % N..][..end - start]]
                .concat();
        text.text(&BASE64_STANDARD.encode(bytes));
        Ok(())
    })?;
    writeln!(out, "\n</DataArray>")
}

/// With the arrays of the grains, and the quality of each element.
pub fn write_elements(out: &mut (impl Write + Send), mesh: &Mesh, arrays: &GrainArrays) -> io::Result<()> {
    let kinds = match mesh.shape {
        Shape::Beam => [3, 21],
        Shape::Tri | Shape::Shell => [5, 22],
        Shape::Quad => [9, 23],
        Shape::Tet => [10, 24],
        Shape::Hex => [12, 25],
    };
    let (count, width, grain) =
        (mesh.element_count(), mesh.nodes_per_element(), |element: usize| mesh.grains[element]);
    writeln!(out, r#"<?xml version="1.0"?>"#)?;
    writeln!(
        out,
        r#"<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#
    )?;
    writeln!(
        out,
        "<UnstructuredGrid>\n<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{count}\">\n<CellData>",
        mesh.node_count()
    )?;
    write_array(out, ("grain", "Int32", 1), count, |at| (grain(at).number() as i32).to_le_bytes())?;
    write_array(out, ("phase", "Int32", 1), count, |at| arrays.phase(grain(at)).to_le_bytes())?;
    write_array(out, ("euler", "Float32", 3), count, |at| {
        bytemuck::cast::<_, [u8; 12]>(arrays.euler(grain(at)).map(f32::to_le_bytes))
    })?;
    write_array(out, ("ipf_z", "UInt8", 3), count, |at| arrays.colours[grain(at)])?;
    write_array(out, ("quality", "Float32", 1), count, |at| {
        (measure_element(mesh, at).quality as f32).to_le_bytes()
    })?;
    writeln!(out, "</CellData>\n<Points>")?;
    write_array(out, ("Points", "Float64", 3), mesh.node_count(), |node| {
        bytemuck::cast::<_, [u8; 24]>(<[f64; 3]>::from(mesh.node(node as u32)).map(f64::to_le_bytes))
    })?;
    writeln!(out, "</Points>\n<Cells>")?;
    write_array(out, ("connectivity", "UInt32", 1), count * width, |at| {
        mesh.element(at / width, &mut [0; MAX_NODES])[at % width].to_le_bytes()
    })?;
    write_array(out, ("offsets", "Int64", 1), count, |at| (((at + 1) * width) as i64).to_le_bytes())?;
    write_array(out, ("types", "UInt8", 1), count, |_| [kinds[usize::from(mesh.order) - 1]])?;
    writeln!(out, "</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>")
}
