//! `rve.tess`: Laguerre cells in Neper's format 3.5, with their seeds, orientations and phases.

use std::fmt::Display;
use std::io;
use std::io::Write;

use super::topology::{CellTopology, Entities};
use crate::base::GrainId;
use crate::crystal::Laue;
use crate::geometry::{BoxSide, Domain, HalfSpace, Shift, grid_sites};
use crate::microstructure::Microstructure;
use crate::simplices::Corner;
use crate::tessellation::Definition;

fn listed<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(" ")
}

/// With its length first.
fn counted<T: Display>(items: &[T]) -> String {
    format!("{} {}", items.len(), listed(items))
}

fn reals<'a>(values: impl IntoIterator<Item = &'a f64>) -> String {
    listed(values.into_iter().map(|value| format!("{:?}", value + 0.0)))
}

pub fn write_tess(out: &mut impl Write, microstructure: &Microstructure) -> io::Result<()> {
    let (domain, count) = (&microstructure.domain, microstructure.grains.len());
    let mut cells = CellTopology::new(
        domain,
        GrainId::all(count).map(|grain| microstructure.tessellation.polygons(grain)),
    );
    if !cells.is_consistent() {
        return Err(io::Error::other(
            "the cells are so near a degeneracy that they disagree about a face. Try another seed",
        ));
    }
    let is_periodic = domain.periodic.contains(&true);
    writeln!(
        out,
        "***tess\n **format\n   3.5\n **general\n   {} {}",
        domain.dim,
        if is_periodic { "periodic" } else { "standard" }
    )?;
    write_cell_fields(out, microstructure)?;
    writeln!(out, " **vertex\n {}", cells.vertices.corners.len())?;
    for (corners, number) in cells.vertices.corners.iter().zip(1..) {
        writeln!(out, "   {number} {} 0", reals(&cells.position(corners[0])))?;
    }
    writeln!(out, " **edge\n {}", cells.edges.corners.len())?;
    for (corners, number) in cells.edges.corners.iter().zip(1..) {
        writeln!(
            out,
            "   {number} {} 0",
            listed(corners.iter().map(|&corner| cells.vertices.signed(&[corner])))
        )?;
    }
    writeln!(out, " **face\n {}", cells.rims.len())?;
    for (([vertices, edges], corners), number) in cells.rims.iter().zip(&cells.faces.corners).zip(1..) {
        let (normal, offset) = cells.plane(corners);
        writeln!(
            out,
            "   {number} {}\n     {}\n     {offset:?} {}\n     0 -1 0 0 0",
            counted(vertices),
            counted(edges),
            reals(&normal)
        )?;
    }
    if domain.dim == 3 {
        writeln!(out, " **polyhedron\n {count}")?;
        cells
            .cells
            .iter()
            .zip(1..)
            .try_for_each(|(faces, number)| writeln!(out, "   {number} {}", counted(faces)))?;
    }
    write_domain(out, domain, &cells)?;
    if is_periodic {
        write_periodicity(out, domain, &cells)?;
    }
    writeln!(out, "***end")
}

fn write_cell_fields(out: &mut impl Write, microstructure: &Microstructure) -> io::Result<()> {
    let Microstructure { domain, grains, phases, tessellation, .. } = microstructure;
    let is_all = |laue: Laue| phases.iter().all(|phase| phase.symmetry.laue == laue);
    let symmetry = [(Laue::Cubic, "cubic"), (Laue::Hexagonal, "hexagonal")]
        .into_iter()
        .find(|entry| is_all(entry.0))
        .map_or("triclinic", |entry| entry.1);
    writeln!(out, " **cell\n   {}\n  *crysym\n   {symmetry}\n  *seed", grains.len())?;
    let least = GrainId::all(grains.len())
        .map(|grain| tessellation.definition(grain).weight)
        .fold(f64::INFINITY, f64::min);
    for (id, grain) in GrainId::all(grains.len()).zip(grains) {
        // Neper's weight is a length, and its seed the image that the cell is drawn around.
        let Definition { generator, weight, .. } = tessellation.definition(id);
        writeln!(
            out,
            "   {} {} {:?}",
            id.number(),
            reals(&(grain.centroid + domain.shortest(generator - grain.centroid))),
            (weight - least).sqrt()
        )?;
    }
    writeln!(out, "  *ori\n   euler-bunge:passive")?;
    grains.iter().try_for_each(|grain| writeln!(out, "   {}", reals(&grain.euler)))?;
    if phases.len() > 1 {
        writeln!(out, "  *group")?;
        grains.iter().try_for_each(|grain| writeln!(out, "   {}", grain.phase + 1))?;
    }
    Ok(())
}

/// The domain as one cell, with the vertices, edges and faces of the cells that lie on each of its own.
fn write_domain(out: &mut impl Write, domain: &Domain, cells: &CellTopology) -> io::Result<()> {
    let (mut closed, reach) = (domain.clone(), 1e-9 * domain.size.max());
    closed.periodic = [false; 3];
    let mut body = CellTopology::new(&closed, std::iter::once(domain.polygons()));
    let sides = if domain.dim == 2 { &body.edges } else { &body.faces };
    let mut others = (1..).map(|number| format!("f{number}"));
    let mut name = |(normal, offset): HalfSpace| {
        let (axis, is_high) = (normal.iamax(), normal.sum() > 0.0);
        let is_side = normal.amax() > 1.0 - 1e-12
            && (offset - if is_high { domain.size[axis] } else { 0.0 }).abs() < reach;
        let label = if is_side {
            BoxSide { axis, is_high }.name().to_lowercase()
        } else {
            others.next().unwrap_or_default()
        };
        (label, (normal, offset), is_side && domain.periodic[axis])
    };
    let mut planes: Vec<(String, HalfSpace, bool)> =
        sides.corners.iter().map(|corners| name(body.plane(corners))).collect();
    planes.sort_by(|a, b| a.0.cmp(&b.0));
    let holds = |(normal, offset): &HalfSpace, owner: &CellTopology, corners: &[Corner]| {
        corners.iter().all(|&corner| (normal.dot(&owner.position(corner)) - offset).abs() < reach)
    };
    // Its label, and those of the cells' things that lie on it. No periodic face has any.
    let describe = |corners: &[Corner], of_cells: &Entities| {
        let own: Vec<_> = planes.iter().filter(|plane| holds(&plane.1, &body, corners)).collect();
        let members = of_cells
            .corners
            .iter()
            .zip(1..)
            .filter(|(corners, _)| own.iter().all(|plane| !plane.2 && holds(&plane.1, cells, corners)));
        (
            own.iter().map(|plane| plane.0.as_str()).collect::<String>(),
            members.map(|entry| entry.1).collect::<Vec<usize>>(),
        )
    };
    let kind = if domain.walls.is_empty() { ["square", "cube"][domain.dim - 2] } else { "planes" };
    writeln!(out, " **domain\n  *general\n   {kind}\n  *vertex\n   {}", body.vertices.corners.len())?;
    for (corners, number) in body.vertices.corners.iter().zip(1..) {
        let (label, members) = describe(corners, &cells.vertices);
        writeln!(
            out,
            "   {number} {} {label}\n     1 {}",
            reals(&body.position(corners[0])),
            members.first().unwrap_or(&0)
        )?;
    }
    let edges: Vec<_> = body.edges.corners.iter().map(|corners| describe(corners, &cells.edges)).collect();
    let faces: Vec<_> = body.faces.corners.iter().map(|corners| describe(corners, &cells.faces)).collect();
    writeln!(out, "  *edge\n   {}", edges.len())?;
    for ((corners, (label, members)), number) in body.edges.corners.iter().zip(edges).zip(1..) {
        let ends = listed(corners.iter().map(|&corner| body.vertices.signed(&[corner])));
        writeln!(out, "   {number} 2 {ends}\n     line\n     0\n     {label}\n     {}", counted(&members))?;
    }
    if domain.dim == 3 {
        writeln!(out, "  *face\n   {}", faces.len())?;
        for (index, (label, members)) in faces.into_iter().enumerate() {
            let ([vertices, edges], (normal, offset)) =
                (&body.rims[index], body.plane(&body.faces.corners[index]));
            let edges: Vec<i64> = edges.iter().map(|edge| edge.abs()).collect();
            writeln!(
                out,
                "   {} {}\n     {}\n     plane\n     4 {offset:?} {}\n     {label}\n     {}",
                index + 1,
                counted(vertices),
                counted(&edges),
                reals(&normal),
                counted(&members)
            )?;
        }
    }
    Ok(())
}

fn write_periodicity(out: &mut impl Write, domain: &Domain, cells: &CellTopology) -> io::Result<()> {
    let (count, periods) = (
        cells.cells.len(),
        [0, 1, 2].map(|axis| if domain.periodic[axis] { domain.size[axis] } else { 0.0 }),
    );
    writeln!(
        out,
        " **periodicity\n  *general\n   {}\n   {}",
        listed(domain.periodic.map(u8::from)),
        reals(&periods)
    )?;
    let all = grid_sites(domain.periodic.map(|is_periodic| if is_periodic { 3 } else { 1 }))
        .map(|site| site.map(|at| [0, 1, -1][at]));
    let shifts: Vec<Shift> = all.skip(1).collect();
    writeln!(out, "  *seed\n   {}", shifts.len() * count)?;
    for ((shift, seed), number) in
        shifts.iter().flat_map(|shift| (1..=count).map(move |seed| (shift, seed))).zip(count + 1..)
    {
        writeln!(out, "   {number} {seed} {}", listed(shift))?;
    }
    for (name, entities) in [("vertex", &cells.vertices), ("edge", &cells.edges), ("face", &cells.faces)]
        .into_iter()
        .take(domain.dim)
    {
        writeln!(out, "  *{name}\n   {}", entities.images.len())?;
        for &(image, primary, shift, is_alike) in &entities.images {
            let sense = if name == "vertex" {
                ""
            } else if is_alike {
                " 1"
            } else {
                " -1"
            };
            writeln!(out, "   {image} {primary} {}{sense}", listed(shift))?;
        }
    }
    Ok(())
}
