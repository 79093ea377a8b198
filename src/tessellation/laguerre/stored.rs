//! `cells.csv` and `lamellae.csv`, written and read back. With `grains.csv`, they define the cells.

use std::io::{self, Write};
use std::path::Path;

use super::cells::LaguerreCells;
use super::gluing::Gluing;
use super::stack::Stack;
use crate::base::{CellId, GrainId, Result};
use crate::folder::{OutputFile, Text, damaged, index_of_number, read_rows, stream_each};
use crate::geometry::{Domain, Vec3};
use crate::laguerre::PowerDiagram;
use crate::tessellation::interface::Definition;

/// The upper height of the last lath of a cell that laths fill.
const NO_TOP: f64 = 1e30;

/// The files that such cells need.
pub fn laguerre_files(is_glued: bool, has_lamellae: bool) -> Vec<OutputFile> {
    is_glued
        .then_some(OutputFile::Cells)
        .into_iter()
        .chain(has_lamellae.then_some(OutputFile::Lamellae))
        .collect()
}

/// `cells.csv`: the small cells that grains are glued from.
pub fn write_glued_cells(out: &mut (impl Write + Send), cells: &LaguerreCells) -> io::Result<()> {
    writeln!(out, "cell,grain,x,y,z,weight,shift_x,shift_y,shift_z")?;
    stream_each(out, cells.diagram.cell_count(), 1024, |index, text| {
        let cell = CellId::new(index);
        text.integer(cell.number()).text(",").integer(cells.grain_of(cell, 0).number());
        for &value in cells.generator(cell).iter().chain(&[cells.diagram.weight(cell)]) {
            text.text(",").exact(value);
        }
        for periods in cells.shift(cell) {
            text.text(",").integer(periods);
        }
        text.text("\n");
    })
}

/// The generator and weight of each small cell, and the grains that they make.
fn read_glued_cells(path: &Path, grains: usize) -> Result<(Vec<(Vec3, f64)>, Gluing)> {
    let rows = read_rows(path, ["x", "y", "z", "weight", "grain", "shift_x", "shift_y", "shift_z"])?;
    let (mut sites, mut grain_of, mut shifts) = (Vec::new(), Vec::new(), Vec::new());
    for [x, y, z, weight, grain, shift @ ..] in rows {
        let grain =
            index_of_number(grain, grains).filter(|_| shift.iter().all(|periods| periods.abs() <= 99.0));
        let grain = grain.ok_or_else(|| damaged(path, "it names a grain or an image that is not there"))?;
        sites.push((Vec3::new(x, y, z), weight));
        grain_of.push(GrainId::new(grain));
        shifts.push(shift.map(|periods| periods as i32));
    }
    Ok((sites, Gluing::new(grain_of, shifts, grains)))
}

/// `lamellae.csv`: each is its parent's cell between two heights above the generator.
pub fn write_lamellae(out: &mut impl Write, cells: &LaguerreCells) -> io::Result<()> {
    writeln!(out, "grain,parent,nx,ny,nz,low,high")?;
    for (cell, (first, stack)) in &cells.stacks {
        let slabs = (0..=stack.heights.len()).filter(|&slab| stack.lamella_of(slab).is_some());
        for (slab, grain) in slabs.zip(first.number()..) {
            let faces = stack.bounds(slab).map(|face| face.unwrap_or(NO_TOP));
            let values: Vec<String> =
                stack.normal.iter().chain(&faces).map(|value| format!("{value:?}")).collect();
            writeln!(out, "{grain},{},{}", cell.number(), values.join(","))?;
        }
    }
    Ok(())
}

/// `None` unless the rows of `lamellae.csv` are those of the grains that have a parent, in order.
fn stacks(cells: &LaguerreCells, rows: &[[f64; 6]], grains: &[Definition]) -> Option<Vec<(CellId, Stack)>> {
    let unglued = if cells.gluing.is_none() { cells.diagram.cell_count() } else { 0 };
    let hosts: Vec<usize> =
        rows.iter().map(|&[parent, ..]| index_of_number(parent, unglued)).collect::<Option<_>>()?;
    let parents = grains.iter().map(|grain| grain.parent.map(GrainId::index)).skip_while(Option::is_none);
    if !hosts.is_sorted() || !hosts.iter().copied().map(Some).eq(parents) {
        return None;
    }
    let stack = |rows: &[[f64; 6]]| {
        let [parent, x, y, z, ..] = rows[0];
        let is_full = rows.iter().any(|&[.., high]| high == NO_TOP);
        let heights = rows
            .iter()
            .flat_map(|&[.., low, high]| std::iter::once(low).chain((!is_full).then_some(high)))
            .collect();
        (CellId::new(parent as usize - 1), Stack { normal: Vec3::new(x, y, z), heights, is_full })
    };
    Some(rows.chunk_by(|a, b| a[0] == b[0]).map(stack).collect())
}

/// The cells of an output folder, given what its summary and its `grains.csv` say.
pub fn restore_laguerre(
    folder: &Path,
    files: &[OutputFile],
    domain: &Domain,
    aspect: Vec3,
    grains: &[Definition],
) -> Result<LaguerreCells> {
    let (sites, gluing) = if files.contains(&OutputFile::Cells) {
        let (sites, gluing) = read_glued_cells(&folder.join(OutputFile::Cells.name()), grains.len())?;
        (sites, Some(gluing))
    } else {
        let whole_cells = grains.iter().take_while(|grain| grain.parent.is_none());
        (whole_cells.map(|grain| (grain.generator, grain.weight)).collect(), None)
    };
    if sites.is_empty() {
        return Err(damaged(folder, "there is no cell"));
    }
    let (generators, weights): (Vec<Vec3>, Vec<f64>) =
        sites.iter().map(|&(generator, weight)| (generator.component_div(&aspect), weight)).unzip();
    let diagram = PowerDiagram::new(&domain.stretched(aspect.map(f64::recip)), &generators, &weights)
        .map_err(|cause| damaged(folder, cause))?;
    let mut cells = LaguerreCells::new(domain.clone(), diagram, aspect, gluing);

    let (path, columns) =
        (folder.join(OutputFile::Lamellae.name()), ["parent", "nx", "ny", "nz", "low", "high"]);
    let rows = if files.contains(&OutputFile::Lamellae) { read_rows(&path, columns)? } else { Vec::new() };
    let stacks = stacks(&cells, &rows, grains)
        .ok_or_else(|| damaged(&path, "it does not have the lamellae of grains.csv"))?;
    cells.add_stacks(stacks);
    Ok(cells)
}
