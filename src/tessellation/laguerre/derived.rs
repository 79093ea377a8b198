//! Other cells that some are meshed by way of: the section of columns, and lamellae that have been widened.

use super::cells::LaguerreCells;
use super::gluing::Gluing;
use super::stack::Stack;
use crate::base::{CellId, GrainId};
use crate::geometry::{Vec3, ball_diameter, seen_along};
use crate::laguerre::PowerDiagram;
use crate::tessellation::interface::Layering;

/// Generators this close along an axis, as a share of the box, are level.
const LEVEL: f64 = 1e-9;

pub fn cross_section_of(cells: &LaguerreCells) -> Option<(usize, LaguerreCells)> {
    let (diagram, domain) = (&cells.diagram, &cells.domain);
    let is_level = |&axis: &usize| {
        let rise = |cell: CellId| cells.generator(cell)[axis] - cells.generator(CellId::new(0))[axis];
        domain.is_prism_along(axis)
            && diagram.cells().all(|cell| rise(cell).abs() <= LEVEL * domain.size[axis])
    };
    let axis = (0..3)
        .rev()
        .filter(|_| domain.dim == 3 && cells.stacks.is_empty() && diagram.cell_count() > 1)
        .find(is_level)?;
    // The stretch must again have a product of 1.
    let (domain, mut stretch) = (domain.across(axis), seen_along(axis, &cells.stretch));
    let scale = (stretch.x * stretch.y).sqrt();
    stretch = Vec3::new(stretch.x / scale, stretch.y / scale, 1.0);
    let (generators, weights): (Vec<Vec3>, Vec<f64>) = diagram
        .cells()
        .map(|cell| {
            (seen_along(axis, &diagram.generator(cell)) * scale, diagram.weight(cell) * scale * scale)
        })
        .unzip();
    let flat = PowerDiagram::new(&domain.stretched(stretch.map(f64::recip)), &generators, &weights).ok()?;
    let gluing = cells.gluing.as_ref().map(|gluing| {
        // A generator on a periodic face may have been wrapped afresh.
        let shift = |cell: CellId| {
            let wrapped = flat.domain().wrap(generators[cell]).1;
            [0, 1, 2]
                .map(|at| if at < 2 { gluing.shifts[cell][(axis + 1 + at) % 3] + wrapped[at] } else { 0 })
        };
        Gluing::new(gluing.grain_of.clone(), flat.cells().map(shift).collect(), gluing.grain_count())
    });
    Some((axis, LaguerreCells::new(domain, flat, stretch, gluing)))
}

pub fn layering_of(cells: &LaguerreCells, grain: GrainId) -> Option<Layering> {
    let cell = cells.cells_of(grain)[0];
    let Stack { normal, heights, .. } = cells.stack(cell).filter(|stack| !stack.is_full)?;
    let diameter = ball_diameter(cells.domain.dim, cells.diagram.volume(cell));
    Some(Layering {
        host: cells.grain_of(cell, 0),
        normal: *normal,
        diameter,
        pitch: heights.get(2).map_or(diameter, |next| next - heights[0]),
        thickness: heights.get(1)? - heights[0],
    })
}

/// `hosts` come in rising order.
pub fn widened(cells: &LaguerreCells, hosts: &[GrainId]) -> Option<LaguerreCells> {
    let diagram = cells.diagram.nudged(|| 0.0).ok()?;
    let mut widened = LaguerreCells::new(cells.domain.clone(), diagram, cells.stretch, None);
    let widen = |(&cell, (_, stack)): (&CellId, &(GrainId, Stack))| match hosts
        .binary_search(&cells.grain_of(cell, 0))
    {
        Ok(_) => (
            cell,
            Stack { heights: stack.heights.iter().copied().step_by(2).collect(), is_full: true, ..*stack },
        ),
        Err(_) => (cell, stack.clone()),
    };
    widened.add_stacks(cells.stacks.iter().map(widen).collect());
    Some(widened)
}
