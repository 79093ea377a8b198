//! `.tess`: vertices, faces and cells. The seeds are not read, since they need not give the cells.

use std::path::Path;

use super::cells::{NeperCells, neper_axes, read_opening};
use super::words::NeperWords;
use crate::base::{Error, Notes, Result};
use crate::geometry::{HalfSpace, MAX_WALLS, Outline, Vec3, bounding_box};
use crate::import::contents::{FileShapes, Imported};
use crate::input::read_bytes;

/// Outer faces whose planes agree this well, in direction and as a share of the box, are one wall.
const SAME_WALL: f64 = 1e-6;

struct TessFace {
    corners: Vec<Vec3>,
    /// The normal that gives its sign in a cell a meaning.
    normal: Vec3,
    /// If it is not flat, the point that its triangles meet in.
    apex: Option<Vec3>,
}

pub fn read_tess(path: &Path, notes: &mut Notes) -> Result<Imported> {
    let bytes = read_bytes(path)?;
    let words = &mut NeperWords::new(path, &bytes);
    let (dim, is_old) = read_opening(words, "***tess", 3.5, notes)?;
    words.skip_to("**")?;
    words.expect("**cell")?;
    let cells = NeperCells::read(words, is_old, &mut notes.warnings)?;
    words.expect("**vertex")?;
    let vertices = words.numbered(|words| point(words).and_then(|point| words.integer().map(|_| point)))?;
    words.skip_to("**face")?;
    words.word()?;
    let faces = words.numbered(|words| face(words, &vertices))?;
    let mut outlines = if dim == 2 { faces.iter().map(polygon).collect() } else { polyhedra(words, &faces)? };
    if outlines.len() != cells.count || cells.count == 0 {
        return Err(words.error(format!(
            "there are {} cells, and {} are promised",
            outlines.len(),
            cells.count
        )));
    }
    let ([mut low, mut high], mut periodic) = (bounding_box(vertices), [false; 3]);
    if dim == 2 && high.z - low.z > SAME_WALL * (high - low).max() {
        return Err(Error::in_file(path, "is 2D, and does not lie in the plane of x and y"));
    }
    while !words.accept("***end") {
        if words.word()? == "**periodicity" {
            words.expect("*general")?;
            periodic = point(words)?.map(|flag| flag != 0.0).into();
            let periods = point(words)?;
            (0..dim)
                .filter(|&axis| periodic[axis])
                .for_each(|axis| (low[axis], high[axis]) = (0.0, periods[axis]));
        }
    }
    outlines.iter_mut().flat_map(|outline| &mut outline.vertices).for_each(|vertex| {
        *vertex = Vec3::from_fn(|axis, _| if axis < dim { vertex[axis] - low[axis] + 0.0 } else { 0.0 })
    });
    let walls = if periodic.contains(&true) { Vec::new() } else { slanted_walls(&outlines, high - low) };
    let ((grains, phases), size) = (cells.grains(), (high - low).as_slice()[..dim].to_vec());
    Ok(Imported {
        periodic,
        phases,
        axes: neper_axes(is_old),
        ..Imported::new(FileShapes::Polyhedra(outlines, walls), size, grains)
    })
}

fn point(words: &mut NeperWords) -> Result<Vec3> {
    Ok(Vec3::new(words.real()?, words.real()?, words.real()?))
}

/// One of `items`, by its number from 1, and whether that has a minus sign.
fn member<'a, T>(words: &mut NeperWords, items: &'a [T]) -> Result<(&'a T, bool)> {
    let number = words.integer()?;
    let item = items.get((number.unsigned_abs() as usize).wrapping_sub(1));
    Ok((
        item.ok_or_else(|| {
            words.error(format!("{number} is not among the {} that were listed", items.len()))
        })?,
        number < 0,
    ))
}

fn face(words: &mut NeperWords, vertices: &[Vec3]) -> Result<TessFace> {
    let count = words.count()?;
    let corners = words.list(count, |words| Ok(*member(words, vertices)?.0))?;
    if count == 1 || count == 2 || words.count()? != count {
        return Err(words.error("a face needs three vertices or more, and as many edges"));
    }
    words.list(count + 1, NeperWords::real)?;
    let (normal, is_changed, fan, middle) =
        (point(words)?, words.integer()? > 0, words.integer()?, point(words)?);
    let apex = if fan > 0 { corners.get(fan as usize - 1).copied() } else { Some(middle) };
    Ok(TessFace { apex: apex.filter(|_| is_changed && fan >= 0 && count > 3), corners, normal })
}

/// Its corners, counter-clockwise around `normal`.
fn turned_to(face: &TessFace, normal: Vec3) -> Vec<Vec3> {
    let mut corners = face.corners.clone();
    let area: Vec3 =
        corners.windows(2).map(|pair| (pair[0] - corners[0]).cross(&(pair[1] - corners[0]))).sum();
    if area.dot(&normal) < 0.0 {
        corners[1..].reverse();
    }
    corners
}

fn rim(corners: &[Vec3]) -> impl Iterator<Item = [Vec3; 2]> + '_ {
    (0..corners.len()).map(|at| [corners[at], corners[(at + 1) % corners.len()]])
}

fn polygon(face: &TessFace) -> Outline {
    Outline::of_polygons((0..).zip(rim(&turned_to(face, Vec3::z())).map(Vec::from)))
}

fn polyhedra(words: &mut NeperWords, faces: &[TessFace]) -> Result<Vec<Outline>> {
    words.expect("**polyhedron")?;
    words.numbered(|words| {
        let mut polygons = Vec::new();
        for number in 0..words.count()? as u32 {
            let (face, is_inward) = member(words, faces)?;
            let corners = turned_to(face, if is_inward { -face.normal } else { face.normal });
            match face.apex {
                Some(apex) => polygons.extend(
                    rim(&corners)
                        .filter(|edge| !edge.contains(&apex))
                        .map(|[from, to]| (number, vec![apex, from, to])),
                ),
                None => polygons.extend((!corners.is_empty()).then_some((number, corners))),
            }
        }
        Ok(Outline::of_polygons(polygons))
    })
}

/// The planes of the faces that only one cell has, but for the sides of the box.
fn slanted_walls(outlines: &[Outline], size: Vec3) -> Vec<HalfSpace> {
    let mut faces = Vec::new();
    for outline in outlines {
        for (_, corners) in outline.faces() {
            let mut key: Vec<[u64; 3]> = corners
                .iter()
                .map(|&corner| outline.vertices[corner as usize].map(f64::to_bits).into())
                .collect();
            key.sort_unstable();
            faces.push((key, outline.area_vector(corners), outline.vertices[corners[0] as usize]));
        }
    }
    faces.sort_by(|a, b| a.0.cmp(&b.0));
    let mut outer: Vec<(Vec3, Vec3)> = faces
        .chunk_by(|a, b| a.0 == b.0)
        .filter(|same| same.len() == 1)
        .map(|same| (same[0].1, same[0].2))
        .collect();
    // The largest face of a wall gives its plane best.
    outer.sort_by(|a, b| b.0.norm().total_cmp(&a.0.norm()));
    let mut walls: Vec<HalfSpace> =
        (0..3).flat_map(|axis| [(Vec3::ith(axis, -1.0), 0.0), (Vec3::ith(axis, 1.0), size[axis])]).collect();
    for (normal, corner) in
        outer.into_iter().filter_map(|(area, corner)| Some((area.try_normalize(0.0)?, corner)))
    {
        let is_known = |wall: &HalfSpace| {
            wall.0.dot(&normal) > 1.0 - SAME_WALL
                && (wall.0.dot(&corner) - wall.1).abs() < SAME_WALL * size.max()
        };
        if walls.len() <= 6 + MAX_WALLS && !walls.iter().any(is_known) {
            walls.push((normal, normal.dot(&corner)));
        }
    }
    walls.split_off(6)
}
