//! The folder `fepx`: the mesh and the configuration of FEPX 2.1, which takes second-order tetrahedra.

use std::io;
use std::io::Write;

use super::gmsh;
use crate::crystal::{Lattice, Material};
use crate::folder::{Text, stream_each};
use crate::geometry::{AXES, BoxSide, Vec3};
use crate::load::Load;
use crate::mesh::{MAX_NODES, Mesh, Patch, patches};
use crate::microstructure::Microstructure;

/// The places among DAMASK's slip families of FEPX's three for a hexagonal crystal.
const HEXAGONAL_FAMILIES: [usize; 3] = [0, 1, 3];

/// What FEPX calls a material's crystal, or why it has none.
pub fn crystal_type(material: &Material) -> std::result::Result<&'static str, &'static str> {
    let (name, systems): (_, &[f64]) = match material.lattice {
        Lattice::Bcc => ("bcc", &[12.0]),
        Lattice::Hexagonal if material.c_over_a.is_some() => ("hcp", &[3.0, 3.0, 0.0, 12.0]),
        lattice if lattice.is_cubic() => ("fcc", &[12.0]),
        _ => return Err("it takes only cubic and hexagonal crystals"),
    };
    let given = parameter(material, "N_sl");
    let suits = given.is_empty()
        || (0..given.len().max(systems.len()))
            .all(|family| given.get(family).unwrap_or(&0.0) == systems.get(family).unwrap_or(&0.0));
    if suits {
        Ok(name)
    } else {
        Err("its slip systems are N_sl: [12] in a cubic crystal, and [3, 3, 0, 12] in a hexagonal one")
    }
}

fn parameter<'a>(material: &'a Material, name: &str) -> &'a [f64] {
    material.slip.iter().find(|parameter| parameter.name == name).map_or(&[], |parameter| &parameter.values)
}

/// The phases that have elements, in order. FEPX numbers them from 1.
fn solid_phases(microstructure: &Microstructure) -> Vec<usize> {
    (0..microstructure.phases.len()).filter(|&phase| !microstructure.phases[phase].is_void).collect()
}

/// Neper's dialect of Gmsh's format 2.2. The grains that have elements are its element sets, under their own numbers.
pub fn write_fepx_mesh(
    out: &mut (impl Write + Send),
    microstructure: &Microstructure,
    mesh: &Mesh,
) -> io::Result<()> {
    writeln!(
        out,
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$MeshVersion\n2.3\n$EndMeshVersion\n$Nodes\n{}",
        mesh.node_count()
    )?;
    stream_each(out, mesh.node_count(), 4096, |node, text| {
        let point = mesh.node(node as u32);
        text.integer(node + 1)
            .text(" ")
            .exact(point.x)
            .text(" ")
            .exact(point.y)
            .text(" ")
            .exact(point.z)
            .text("\n");
    })?;
    writeln!(out, "$EndNodes\n$Elements\n{}", mesh.element_count())?;
    let (kind, places) = gmsh::element_type(mesh.shape, mesh.order);
    stream_each(out, mesh.element_count(), 4096, |element, text| {
        let (mut buffer, grain) = ([0; MAX_NODES], mesh.grains[element].number());
        let nodes = mesh.element(element, &mut buffer);
        text.text(&format!("{} {kind} 3 {grain} {grain} 0", element + 1));
        places.iter().for_each(|&place| _ = text.text(" ").integer(nodes[place] + 1));
        text.text("\n");
    })?;
    let mut faces = patches(mesh);
    faces.retain(|patch| BoxSide::ALL.iter().any(|side| side.name() == patch.name));
    writeln!(out, "$EndElements\n$NSets\n{}", faces.len())?;
    for face in &faces {
        let nodes = face.nodes(mesh);
        writeln!(out, "{}\n{}", face.name.to_lowercase(), nodes.len())?;
        nodes.iter().try_for_each(|node| writeln!(out, "{}", node + 1))?;
    }
    writeln!(out, "$EndNSets\n$Fasets\n{}", faces.len())?;
    for Patch { name, facets, .. } in &faces {
        writeln!(out, "{}\n{}", name.to_lowercase(), facets.len())?;
        for facet in facets {
            // The middles come first, and all run clockwise from outside.
            let nodes = facet.nodes(mesh);
            writeln!(
                out,
                "{} {}",
                facet.element + 1,
                [5, 4, 3, 2, 1, 0].map(|at| (nodes[at] + 1).to_string()).join(" ")
            )?;
        }
    }
    let (grains, phases) = (mesh.meshed_grains(), solid_phases(microstructure));
    writeln!(out, "$EndFasets\n$ElsetOrientations\n{} euler-bunge:passive", grains.len())?;
    for &grain in &grains {
        let [phi1, tilt, phi2] = microstructure.grains[grain].euler;
        writeln!(out, "{} {phi1:?} {tilt:?} {phi2:?}", grain.number())?;
    }
    writeln!(out, "$EndElsetOrientations\n$Groups\nelset\n{}", grains.len())?;
    for &grain in &grains {
        writeln!(
            out,
            "{} {}",
            grain.number(),
            1 + phases.partition_point(|&phase| phase < microstructure.grains[grain].phase as usize)
        )?;
    }
    writeln!(out, "$EndGroups")
}

/// The load must be a strain along one axis.
pub fn write_fepx_configuration(
    out: &mut impl Write,
    microstructure: &Microstructure,
    mesh: &Mesh,
    load: &Load,
) -> io::Result<()> {
    let phases = solid_phases(microstructure);
    writeln!(
        out,
        "# Lengths are in {}, and stresses in MPa.\nnumber_of_phases {}",
        microstructure.unit.name(),
        phases.len()
    )?;
    for (&phase, number) in phases.iter().zip(1..) {
        writeln!(out, "\nphase {number}")?;
        write_crystal(out, &microstructure.phases[phase].material)?;
    }
    let axis = load.uniaxial_axis(3).unwrap_or(0);
    let ([own, second, third], first) = ([0, 1, 2].map(|turn| AXES[(axis + turn) % 3]), &load.steps[0]);
    let speed = first.targets[axis][axis].value() / first.seconds * mesh.domain.size[axis];
    writeln!(out, "\nset_bc vel {own}0 {own} 0\nset_bc vel {own}1 {own} {speed:e}")?;
    // Two nodes of the fixed face stop the rigid motions.
    let on_face = || (0..mesh.node_count() as u32).filter(|&node| mesh.node(node)[axis] == 0.0);
    let farthest = |way: Vec3| {
        on_face().max_by(|&a, &b| mesh.node(a).dot(&way).total_cmp(&mesh.node(b).dot(&way))).unwrap_or(0) + 1
    };
    let [along, across] = [1, 2].map(|turn| Vec3::ith((axis + turn) % 3, 1.0));
    writeln!(
        out,
        "set_bc vel {} {second} 0 {third} 0\nset_bc vel {} {third} 0",
        farthest(-along - across),
        farthest(along - across)
    )?;
    let (mut targets, mut counts) = (String::new(), String::new());
    for step in &load.steps {
        targets += &format!(" {}", step.targets[axis][axis].value());
        counts +=
            &format!(" {}", (1.0 / step.first_increment()).ceil().min(4.0 * step.even_increments() as f64));
    }
    writeln!(
        out,
        "\nnumber_of_steps {}\ntarget_strain{1}{1}{targets}\nnumber_of_incrs{counts}\n",
        load.steps.len(),
        axis + 1
    )?;
    ["coo", "ori", "stress", "strain", "forces"].iter().try_for_each(|result| writeln!(out, "print {result}"))
}

/// Its law of hardening is DAMASK's, if all systems harden alike. An elastic crystal is too strong to slip.
fn write_crystal(out: &mut impl Write, material: &Material) -> io::Result<()> {
    let kind = crystal_type(material).map_err(io::Error::other)?;
    writeln!(out, "crystal_type {kind}")?;
    if let Some(ratio) = material.c_over_a.filter(|_| kind == "hcp") {
        writeln!(out, "c_over_a {ratio}\nc13 {}", material.stiffness.constant(13))?;
    }
    [11, 12, 44]
        .iter()
        .try_for_each(|&suffix| writeln!(out, "c{suffix} {}", material.stiffness.constant(suffix)))?;
    let shear = material.stiffness.shear_modulus();
    let value = |name: &str, family: usize, elastic: f64| {
        let values = parameter(material, name);
        values.get(family).or(values.first()).copied().unwrap_or(elastic)
    };
    let families = HEXAGONAL_FAMILIES[..if kind == "hcp" { 3 } else { 1 }].iter();
    let strengths: Vec<String> =
        families.map(|&family| value("xi_0_sl", family, 0.2 * shear).to_string()).collect();
    let (start, limit, power) =
        (value("xi_0_sl", 0, 0.2 * shear), value("xi_inf_sl", 0, 0.4 * shear), value("a_sl", 0, 1.0));
    writeln!(
        out,
        "m {}\ngammadot_0 {}\ng_0 {}",
        value("n_sl", 0, 20.0).recip(),
        value("dot_gamma_0_sl", 0, 1e-3),
        strengths.join(" ")
    )?;
    writeln!(
        out,
        "g_s {limit}\nh_0 {}\nn {power}",
        value("h_0_sl-sl", 0, 1.0) * libm::pow((1.0 - start / limit).abs(), power)
    )
}
