//! Chooses the way to a conforming mesh, and checks what comes of it.

use super::blocks::{paired, pillowed, relax_blocks, sound_labels, subdivided};
use super::check::{MeshQuality, check_mesh, measure_mesh, volume_in_own_grain};
use super::plan::{ConformingOptions, MeshDraft, MeshTask, Movement, grid_cells};
use super::simplicial::Simplicial;
use super::sweep::swept;
use super::volumes::bend_edges;
use crate::base::{Error, Monitor, Result};
use crate::mesh::elements::Mesh;
use crate::mesh::order::into_quadratic;
use crate::mesh::shape::{BlockMethod, Shape};
use crate::microstructure::Microstructure;
use crate::tessellation::Tessellation;

/// How many first meshes of simplices are tried, and how many attempts are made at fitted elements.
const ATTEMPTS: usize = 8;
const FITTED_ATTEMPTS: usize = 2;
/// After so many, a lamella that fails gets no more flat elements, which costs many of the others.
const FLAT_ATTEMPTS: usize = 3;
/// Fitted elements with a lower scaled Jacobian are no better than split ones.
const LEAST_FITTED_QUALITY: f64 = 0.1;

/// A checked mesh, in which voids still have their elements.
pub struct Conforming {
    pub mesh: Mesh,
    pub quality: MeshQuality,
    pub movement: Movement,
    pub method: Option<BlockMethod>,
    /// How many it has, if it was swept along columns.
    pub layers: Option<usize>,
    /// Whether some are flat or long on purpose, like their grains.
    pub has_flat_elements: bool,
    /// Why its elements are split, if they were to be fitted.
    pub fallback: Option<String>,
}

/// Something, or why there is none.
type Attempted<T> = Result<std::result::Result<T, String>>;

pub fn conforming_mesh(
    microstructure: &Microstructure,
    options: &ConformingOptions,
    monitor: Monitor,
) -> Result<Conforming> {
    let (tessellation, domain) = (&*microstructure.tessellation, microstructure.domain.clone());
    let mut task = MeshTask::new(domain, tessellation, microstructure.target_volumes(), *options, monitor);
    let section = tessellation.cross_section().filter(|_| !options.shape.is_foam());
    let section = section.as_ref().map(|(axis, shapes)| (*axis, &**shapes));
    let mut outcome = first_sound(&task, section)?;
    if let (Err(cause), Some(BlockMethod::Fitted)) = (outcome.as_ref().map_err(String::clone), options.method)
    {
        task.options = if section.is_some() {
            ConformingOptions { method: Some(BlockMethod::Split), ..*options }
        } else {
            options.as_split()
        };
        outcome = first_sound(&task, section)?.map(|split| Conforming { fallback: Some(cause), ..split });
    }
    outcome.map_err(|fault| Error::numerical(format!("no valid mesh was found: {fault}")))
}

/// The first attempt that passes the checks. `section` is that of columns, with their axis.
fn first_sound(task: &MeshTask, section: Option<(usize, &dyn Tessellation)>) -> Attempted<Conforming> {
    let options = &task.options;
    let flat = section.map(|(axis, shapes)| {
        let length = task.domain.size[axis];
        let areas = task.targets.iter().map(|volume| volume / length).collect();
        let flat =
            MeshTask::new(task.domain.across(axis), shapes, areas, options.of_section(length), task.monitor);
        (axis, flat.options.layer_count(&flat.domain, &flat.extents, length) as usize, flat)
    });
    let source = flat.as_ref().map_or(task, |(.., flat)| flat);
    let (mut stubborn, is_fitted) = (Vec::new(), options.method == Some(BlockMethod::Fitted));
    let mut failure = String::new();
    for attempt in 0..if is_fitted { FITTED_ATTEMPTS } else { ATTEMPTS } {
        task.announce(0, "cells")?;
        let is_from_grid = is_fitted && source.options.shape == Shape::Hex;
        let simplicial = (!is_from_grid).then(|| Simplicial::new(source, &stubborn));
        let drafted = match &simplicial {
            Some(simplicial) => from_simplices(source, simplicial, attempt)?,
            None => from_grid(source, attempt)?,
        };
        task.announce(3, "checking")?;
        let checked = drafted.and_then(|mut draft| {
            if let Some(&(axis, layers, _)) = flat.as_ref() {
                draft.solid = swept(&draft.solid, &task.domain, axis, layers);
            }
            let quality = check_mesh(
                &draft.solid,
                &task.targets,
                if draft.foam.is_some() { f64::INFINITY } else { options.max_edge },
            )?;
            if is_fitted && quality.min_quality < LEAST_FITTED_QUALITY {
                return Err(format!("the worst fitted element had a quality of {:.2}", quality.min_quality));
            }
            Ok((draft, quality))
        });
        match checked {
            Ok((draft, quality)) => {
                return finish(task, draft, quality, flat.as_ref().map(|flat| flat.1)).map(Ok);
            }
            Err(fault) => failure = fault,
        }
        if attempt + 1 >= FLAT_ATTEMPTS {
            stubborn.extend(simplicial.iter().filter_map(|own| own.stubborn.get()).flatten());
        }
    }
    Ok(Err(failure))
}

fn from_simplices<'a>(
    task: &'a MeshTask,
    simplicial: &'a Simplicial,
    attempt: usize,
) -> Attempted<MeshDraft<'a>> {
    let Some(mut draft) = simplicial.draft(attempt)? else {
        return Ok(Err("the cells disagree about their faces".into()));
    };
    match task.options.method {
        Some(BlockMethod::Fitted) => {
            let polygons = paired(&draft.solid);
            draft.solid = subdivided(draft.solid, Some(&polygons));
            draft.movement = Movement {
                nudge: draft.movement.nudge,
                ..relax_blocks(&mut draft.solid, &*task.tessellation.field(), task)?
            };
        }
        Some(BlockMethod::Split) => draft.solid = subdivided(draft.solid, None),
        None => {}
    }
    Ok(Ok(draft))
}

/// Each further attempt has a finer grid.
fn from_grid<'a>(task: &'a MeshTask, attempt: usize) -> Attempted<MeshDraft<'a>> {
    let cells = match task.options.grid_spacing(&task.domain, &task.extents) {
        Ok(spacing) => grid_cells(&task.domain, spacing * 0.87_f64.powi(attempt as i32)),
        Err(cause) => return Ok(Err(cause.into())),
    };
    let field = task.tessellation.field();
    let Some(image) = sound_labels(&*field, task, cells)? else {
        return Ok(Err("the grains do not all find room on a grid of this mesh.size".into()));
    };
    let mut solid = pillowed(&image, &task.domain, task.options.is_cut_to_box);
    let movement = relax_blocks(&mut solid, &*field, task)?;
    Ok(Ok(MeshDraft { solid, foam: None, movement, boundaries: field }))
}

/// Gives the mesh its order, and its last figures.
fn finish(
    task: &MeshTask,
    draft: MeshDraft,
    mut quality: MeshQuality,
    layers: Option<usize>,
) -> Result<Conforming> {
    let (MeshDraft { solid, foam, movement, boundaries }, options) = (draft, &task.options);
    let is_from_grid =
        options.shape == Shape::Hex && options.method == Some(BlockMethod::Fitted) && layers.is_none();
    let volume_in_own_grain =
        (boundaries.is_curved() || is_from_grid).then(|| volume_in_own_grain(&solid, task.tessellation));
    let has_flat_elements =
        layers.is_some() || options.sizing(&task.domain, &task.extents).are_flat.contains(&true);
    let mut mesh = foam.unwrap_or(solid);
    if mesh.shape.is_foam() {
        let own = measure_mesh(&mesh, task.targets.len()).map_err(Error::numerical)?.0;
        quality = MeshQuality { max_volume_error: quality.max_volume_error, ..own };
    } else if options.order == 2 {
        // A section's boundaries are of its plane.
        let boundaries = if layers.is_some() { task.tessellation.field() } else { boundaries };
        mesh = into_quadratic(mesh);
        bend_edges(&mut mesh, &*boundaries, &task.targets, task.monitor.cancellation)?;
    }
    Ok(Conforming {
        mesh,
        quality: MeshQuality { volume_in_own_grain, ..quality },
        movement,
        method: options.method,
        layers,
        has_flat_elements,
        fallback: None,
    })
}
