//! `polyhedra.csv`: a row for each corner of each polygon of each grain.

use std::io;
use std::io::Write;
use std::path::Path;

use super::hull::Hull;
use crate::base::Result;
use crate::folder::{Text, damaged, index_of_number, read_rows, stream_each};
use crate::geometry::{Label, Outline, Vec3};

const COLUMNS: [&str; 6] = ["grain", "face", "polygon", "x", "y", "z"];

pub fn write_polyhedra(out: &mut (impl Write + Send), hulls: &[Hull]) -> io::Result<()> {
    writeln!(out, "{}", COLUMNS.join(","))?;
    stream_each(out, hulls.len(), 64, |grain, text| {
        let outline = &hulls[grain].outline;
        for (polygon, (label, corners)) in outline.faces().enumerate() {
            for vertex in corners.iter().map(|&corner| outline.vertices[corner as usize]) {
                text.integer(grain + 1).text(",").integer(label.index() + 1).text(",").integer(polygon + 1);
                text.text(",").exact(vertex.x).text(",").exact(vertex.y).text(",").exact(vertex.z).text("\n");
            }
        }
    })
}

pub fn read_polyhedra(path: &Path, dim: usize, count: usize) -> Result<Vec<Outline>> {
    let rows = read_rows(path, COLUMNS)?;
    let outline = |(grain, rows): (usize, &[[f64; 6]])| {
        let polygon = |rows: &[[f64; 6]]| {
            let face = index_of_number(rows[0][1], Label::INDICES)
                .filter(|_| rows.len() >= dim && (dim == 3 || rows.len() == 2))?;
            Some((face as u32, rows.iter().map(|&[.., x, y, z]| Vec3::new(x, y, z)).collect()))
        };
        let polygons: Option<Vec<_>> = rows.chunk_by(|a, b| a[2] == b[2]).map(polygon).collect();
        polygons.filter(|_| index_of_number(rows[0][0], count) == Some(grain)).map(Outline::of_polygons)
    };
    let outlines: Option<Vec<Outline>> =
        rows.chunk_by(|a, b| a[0] == b[0]).enumerate().map(outline).collect();
    outlines
        .filter(|outlines| outlines.len() == count)
        .ok_or_else(|| damaged(path, "it does not have the grains of grains.csv"))
}
