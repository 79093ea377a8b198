//! `grains.csv`, a row a grain, and the tables of what a grain is made of.

use std::io::{self, Write};

use crate::folder::{Text, stream_each};
use crate::geometry::ball_diameter;
use crate::input::csv_field;
use crate::microstructure::{LaguerreCells, Microstructure};

const HEADER: &str = "grain,phase,x,y,z,weight,target_volume,volume,cx,cy,cz,phi1,Phi,phi2,\
                      diameter,sphericity,aspect_ratio,faces,neighbours,parent,phase_id";

pub fn write(out: &mut (impl Write + Send), microstructure: &Microstructure) -> io::Result<()> {
    let names: Vec<String> = microstructure.phases.iter().map(|phase| csv_field(&phase.name)).collect();
    writeln!(out, "{HEADER}")?;
    stream_each(out, microstructure.grains.len(), 256, |index, text| {
        let (grain, shape) = (&microstructure.grains[index], microstructure.shape(index));
        let (cells, first) = (&microstructure.cells, microstructure.cells.cells_of(index)[0]);
        let (generator, weight) = (cells.generator(first), cells.diagram.weight(first));
        text.integer(index + 1).text(",").text(&names[grain.phase as usize]);
        let sizes = [weight, grain.target_volume, grain.volume];
        let shapes =
            [ball_diameter(microstructure.domain.dim, grain.volume), shape.sphericity, shape.aspect_ratio];
        for &value in generator.iter().chain(&sizes).chain(&grain.centroid).chain(&grain.euler).chain(&shapes)
        {
            text.text(",").exact(value);
        }
        text.text(",").integer(shape.faces).text(",").integer(shape.neighbours.len());
        text.text(",")
            .integer(cells.parent(index).map_or(0, |parent| parent + 1))
            .text(",")
            .integer(grain.phase + 1)
            .text("\n");
    })
}

/// `cells.csv`: the small cells that grains are glued from.
pub fn write_cells(out: &mut (impl Write + Send), cells: &LaguerreCells) -> io::Result<()> {
    writeln!(out, "cell,grain,x,y,z,weight,shift_x,shift_y,shift_z")?;
    stream_each(out, cells.diagram.cell_count(), 1024, |cell, text| {
        text.integer(cell + 1).text(",").integer(cells.grain_of(cell, 0) + 1);
        for &value in cells.generator(cell).iter().chain(&[cells.diagram.weight(cell)]) {
            text.text(",").exact(value);
        }
        for periods in cells.shift(cell) {
            text.text(",").integer(periods);
        }
        text.text("\n");
    })
}

/// `lamellae.csv`: each is its parent's cell between two heights above the generator.
pub fn write_lamellae(out: &mut impl Write, cells: &LaguerreCells) -> io::Result<()> {
    writeln!(out, "grain,parent,nx,ny,nz,low,high")?;
    for (cell, stack) in &cells.stacks {
        for (faces, grain) in stack.heights.chunks(2).zip(stack.first_grain + 1..) {
            let values: Vec<String> =
                stack.normal.iter().chain(faces).map(|value| format!("{value:?}")).collect();
            writeln!(out, "{grain},{},{}", cell + 1, values.join(","))?;
        }
    }
    Ok(())
}
