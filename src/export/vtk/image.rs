//! VTK image data, in the strict layout that DAMASK's line-by-line reader needs.
//!
//! `vtkio` holds the spacing in single precision, and the whole image in memory. Here each tag
//! has a line of its own, and the block table and the zlib blocks are encoded separately.

use std::io::{self, Write};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use flate2::{Compression, write::ZlibEncoder};
use rayon::prelude::*;

use crate::base::GrainId;

const VOXELS_PER_BLOCK: usize = 1 << 16;

/// A cell array whose value depends only on the voxel's grain.
pub struct CellArray<F> {
    tag: String,
    bytes_of: F,
}

impl<F> CellArray<F> {
    pub fn new<const N: usize>(name: &str, scalar: &str, components: usize, bytes_of: F) -> Self
    where
        F: Fn(GrainId) -> [u8; N],
    {
        Self {
            tag: format!(
                r#"<DataArray type="{scalar}" Name="{name}" NumberOfComponents="{components}" format="binary">"#
            ),
            bytes_of,
        }
    }
}

pub trait WriteArray {
    fn write(&self, out: &mut dyn Write, grains: &[GrainId]) -> io::Result<()>;
}

impl<const N: usize, F: Fn(GrainId) -> [u8; N] + Sync> WriteArray for CellArray<F> {
    fn write(&self, out: &mut dyn Write, grains: &[GrainId]) -> io::Result<()> {
        let compress = |values: &mut Vec<[u8; N]>, block: &[GrainId]| {
            values.clear();
            block
                .chunk_by(|a, b| a == b)
                .for_each(|run| values.resize(values.len() + run.len(), (self.bytes_of)(run[0])));
            let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
            encoder.write_all(values.as_flattened())?;
            encoder.finish().map(Vec::into_boxed_slice)
        };
        let blocks = grains
            .par_chunks(VOXELS_PER_BLOCK)
            .map_init(Vec::new, compress)
            .collect::<io::Result<Vec<_>>>()?;
        let last = (grains.len() - 1) % VOXELS_PER_BLOCK + 1;
        let table = [blocks.len(), N * VOXELS_PER_BLOCK, N * last]
            .into_iter()
            .chain(blocks.iter().map(|block| block.len()));
        let table: Vec<u8> = table.flat_map(|size| (size as u64).to_le_bytes()).collect();
        write!(out, "        {}\n          {}", self.tag, BASE64_STANDARD.encode(table))?;
        let mut encoder = base64::write::EncoderWriter::new(out, &BASE64_STANDARD);
        blocks.iter().try_for_each(|block| encoder.write_all(block))?;
        writeln!(encoder.finish()?, "\n        </DataArray>")
    }
}

pub fn write_image(
    out: &mut impl Write,
    cells: [usize; 3],
    [x, y, z]: [f64; 3],
    grains: &[GrainId],
    arrays: &[&dyn WriteArray],
) -> io::Result<()> {
    let extent = format!("0 {} 0 {} 0 {}", cells[0], cells[1], cells[2]);
    writeln!(out, r#"<?xml version="1.0"?>"#)?;
    writeln!(
        out,
        r#"<VTKFile type="ImageData" version="1.0" byte_order="LittleEndian" header_type="UInt64" compressor="vtkZLibDataCompressor">"#
    )?;
    writeln!(out, r#"  <ImageData WholeExtent="{extent}" Origin="0 0 0" Spacing="{x:?} {y:?} {z:?}">"#)?;
    writeln!(out, "    <Piece Extent=\"{extent}\">\n      <CellData>")?;
    arrays.iter().try_for_each(|array| array.write(out, grains))?;
    writeln!(out, "      </CellData>\n    </Piece>\n  </ImageData>\n</VTKFile>")
}
