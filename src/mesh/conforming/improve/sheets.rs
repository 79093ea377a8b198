//! Opens planes of a mesh into lamellae that are one element thick.
//!
//! Each lamella has been meshed together with the slab above it. Every vertex of the plane beneath
//! gets a twin, a thickness higher, which takes over the simplices above. New ones fill the gap.
//! At the rim of the plane, the next grain's simplices part too. A vertex that has no room for a twin
//! stays single, and the lamella tapers there.

use std::collections::BTreeMap;
use std::sync::Arc;

use nalgebra::Matrix3;
use smallvec::SmallVec;

use crate::base::{GrainId, PartId, VertexId};
use crate::geometry::{Vec3, compliance_within};
use crate::simplices::{
    Complex, Corner, Local, Periods, Region, Simplices, Vertex, determinant, distortion_at, turned,
};
use crate::tessellation::Layering;

/// A simplex that is handed over keeps at least this share of its volume.
const LEAST_SHARE: f64 = 0.3;
/// The least sine of the angle at which the twin sees a side: of the plane, and any other.
const LEAST_SINES: [f64; 2] = [0.05, 0.2];
/// How much it counts that the twin is far from its vertex, as against its being off the boundaries.
const TETHER: f64 = 0.03;

/// A lamella, in one image.
#[derive(Clone, Copy, PartialEq)]
struct FlatLamella {
    grain: GrainId,
    image: Option<Periods>,
}

#[derive(Clone, Copy, PartialEq)]
enum Layer {
    Above,
    /// The slab beneath, or what there is of the lamella so far.
    Beneath,
    Beside,
}

/// A side through the vertex: its place in its simplex, and the simplex behind it.
type InnerSide = (usize, Option<usize>);

/// The simplices around a vertex of a sheet.
struct Opening<const N: usize> {
    around: Vec<(Local<N>, Layer, [Vec3; N])>,
    sides: Vec<SmallVec<[InnerSide; 3]>>,
}

/// A way to open a vertex.
struct Gap {
    distortion: f64,
    twin: Vec3,
    handed_over: Vec<usize>,
    /// The simplex and the place of each side on which a new one stands, and whether that is of the lamella.
    fresh: Vec<(usize, usize, bool)>,
}

/// The lamellae of one host have numbers that follow one another. No simplex gets more distortion than `limit`.
pub fn open_sheets<const N: usize>(
    mesh: Simplices<N>,
    sheets: &BTreeMap<GrainId, Layering>,
    limit: f64,
) -> Simplices<N> {
    let (old_parts, mut complex) = (mesh.parts.len(), Complex::new(mesh));
    // Each part has a copy, for the simplices of its lamella.
    Arc::make_mut(&mut complex.parts).extend_from_within(..);
    let sheet_of = |complex: &Complex<N>, region: Region| {
        let part = &complex.parts[region.part];
        FlatLamella { grain: part.grain, image: part.periods.map(|periods| region.frame - periods) }
    };
    let mut done: Vec<SmallVec<[FlatLamella; 2]>> = vec![SmallVec::new(); complex.vertices.len()];
    for vertex in (0..).map(VertexId::new) {
        if vertex.index() == done.len() {
            break;
        }
        for region in complex.regions_at(Corner::home(vertex)) {
            let sheet = sheet_of(&complex, region);
            let Some(layering) = sheets.get(&sheet.grain).filter(|_| !done[vertex].contains(&sheet)) else {
                continue;
            };
            let before = GrainId::new(sheet.grain.index() - 1);
            let beneath = FlatLamella {
                grain: if sheets.get(&before).is_some_and(|other| other.host == layering.host) {
                    before
                } else {
                    layering.host
                },
                ..sheet
            };
            let layer = |region: Region| match sheet_of(&complex, region) {
                own if own == sheet && region.part.index() < old_parts => Layer::Above,
                own if own == sheet || own == beneath => Layer::Beneath,
                _ => Layer::Beside,
            };
            done[vertex].push(sheet);
            let opening = Opening::new(&complex, vertex, layer);

            if let Some(gap) = opening.best_gap(&complex, vertex, layering, limit) {
                opening.open(&mut complex, vertex, gap, old_parts);
                done.push(done[vertex].clone());
            }
        }
    }
    for part in &mut Arc::make_mut(&mut complex.parts)[..old_parts] {
        part.grain = sheets.get(&part.grain).map_or(part.grain, |layering| layering.host);
    }
    complex.list.sort_by_key(|simplex| simplex.part);
    complex.into_simplices()
}

impl<const N: usize> Opening<N> {
    fn new(complex: &Complex<N>, vertex: VertexId, layer: impl Fn(Region) -> Layer) -> Self {
        let around: Vec<_> = complex
            .around(Corner::home(vertex))
            .map(|local| (local, layer(local.region), complex.points(&local.corners)))
            .collect();
        let is_on_plane =
            [Layer::Above, Layer::Beneath].iter().all(|&wanted| around.iter().any(|entry| entry.1 == wanted));
        let behind = |own: usize, place: usize| {
            let has_side = |other: &Local<N>| {
                (1..N).all(|at| at == place || other.corners.contains(&around[own].0.corners[at]))
            };
            (0..around.len()).find(|&other| other != own && has_side(&around[other].0))
        };
        let sides = (0..if is_on_plane { around.len() } else { 0 })
            .map(|own| (1..N).map(|place| (place, behind(own, place))).collect())
            .collect();
        Self { around, sides }
    }

    /// The gradient of a simplex's determinant by the corner that is opposite a side.
    fn inward(&self, own: usize, place: usize) -> Vec3 {
        let [a, b, c] = [1, 2, N - 1].map(|at| self.around[own].2[turned(N, place, at)]);
        (c - a).cross(&(b - a))
    }

    /// The twin is tried along the boundaries that the vertex is on, along the edges that rise from it, and last amid those, which bevels the rim.
    fn best_gap(
        &self,
        complex: &Complex<N>,
        vertex: VertexId,
        layering: &Layering,
        limit: f64,
    ) -> Option<Gap> {
        let above = || (0..self.sides.len()).filter(|&own| self.around[own].1 == Layer::Above);
        let facing = |layer: Layer| {
            above().flat_map(move |own| {
                self.sides[own]
                    .iter()
                    .filter(move |side| side.1.is_some_and(|other| self.around[other].1 == layer))
                    .map(move |side| self.inward(own, side.0).normalize())
            })
        };
        facing(Layer::Beneath).next()?;
        let stiffness = facing(Layer::Beside).map(|normal| normal * normal.transpose()).sum::<Matrix3<f64>>()
            + Matrix3::from_diagonal_element(TETHER);
        let (own, normal) = (complex.vertex(vertex), layering.normal);
        let free = complex.domain.freedom(own.walls);
        let edges =
            above().flat_map(|at| self.around[at].2[1..].iter().map(|end| free * (end - own.position)));
        let ideal = compliance_within(&stiffness, &free)
            .filter(|_| (free * normal).norm() > 1e-6)
            .map(|compliance| compliance * normal);
        // Of an edge that is square to its walls, only rounding is left.
        let edges = edges.filter(|edge| edge.norm() > 1e-6 * own.size);
        let rising = |way: Vec3| (way.dot(&normal) > 0.1 * way.norm()).then(|| way / way.dot(&normal));
        let inward = edges.clone().map(|edge| edge.try_normalize(0.0).unwrap_or_default()).sum();
        let mut rises: Vec<Vec3> = ideal.into_iter().chain(edges).filter_map(rising).collect();
        rises.sort_by(|a, b| a.dot(&(stiffness * a)).total_cmp(&b.dot(&(stiffness * b))));
        rises.dedup();
        rises.truncate(if facing(Layer::Beside).next().is_none() { 2 } else { 6 });
        rises.extend(rising(inward));
        [1.0, 0.6, 0.3].into_iter().find_map(|share| {
            let gaps = rises.iter().filter_map(|rise| {
                self.gap(own.position + rise * (share * layering.thickness), above().collect())
            });
            // The first is the truest, so another must be much better.
            gaps.filter(|gap| gap.distortion < limit)
                .reduce(|best, other| if other.distortion < 0.4 * best.distortion { other } else { best })
        })
    }

    /// Hands over more simplices until the twin sees every side around them.
    fn gap(&self, twin: Vec3, mut handed_over: Vec<usize>) -> Option<Gap> {
        let (rise, mut searched) = (twin - self.around[0].2[0], 0);
        let sine = |own: usize, place: usize| self.inward(own, place).normalize().dot(&rise) / rise.norm();
        let is_plane = |own: usize, other: usize| {
            [own, other].map(|at| self.around[at].1) == [Layer::Above, Layer::Beneath]
        };
        while let Some(&own) = handed_over.get(searched) {
            for &(place, other) in &self.sides[own] {
                let Some(other) = other.filter(|other| !handed_over.contains(other)) else { continue };
                if sine(own, place) > LEAST_SINES[usize::from(!is_plane(own, other))] {
                    continue;
                }
                handed_over.push(Some(other).filter(|&other| self.around[other].1 != Layer::Beneath)?);
            }
            searched += 1;
        }
        let (mut distortion, mut fresh) = (0.0_f64, Vec::new());
        for &own in &handed_over {
            let points = self.around[own].2;
            let with_twin = |place: usize| -> [Vec3; N] {
                std::array::from_fn(|at| if at == place { twin } else { points[at] })
            };
            if determinant(&with_twin(0)) < LEAST_SHARE * determinant(&points) {
                return None;
            }
            distortion = distortion.max(distortion_at(&with_twin(0)));
            for (place, other) in self.sides[own].iter().filter_map(|&(place, other)| {
                Some((place, other.filter(|other| !handed_over.contains(other))?))
            }) {
                distortion = distortion.max(distortion_at(&with_twin(place)));
                fresh.push((own, place, is_plane(own, other)));
            }
        }
        Some(Gap { distortion, twin, handed_over, fresh })
    }

    fn open(&self, complex: &mut Complex<N>, vertex: VertexId, gap: Gap, old_parts: usize) {
        let own = Vertex { position: gap.twin, ..*complex.vertex(vertex) };
        let twin = Corner::home(complex.add_vertex(own));
        gap.handed_over.iter().for_each(|&own| complex.replace_first(&self.around[own].0, twin));
        for (own, place, is_lamella) in gap.fresh {
            let Local { mut corners, region, .. } = self.around[own].0;
            corners[place] = twin;
            complex.insert(
                corners,
                Region {
                    part: PartId::new(region.part.index() + if is_lamella { old_parts } else { 0 }),
                    ..region
                },
            );
        }
    }
}
