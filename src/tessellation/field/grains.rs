//! What the lattice asks of the grains, and the boundaries that it finds with that.

use smallvec::SmallVec;

use crate::base::GrainId;
use crate::geometry::{Domain, Vec3};
use crate::tessellation::interface::{FirstMeshRequest, GrainField};

/// Two boundaries whose normals agree by more than this cosine have a thin sheet between them.
const PARALLEL: f64 = 0.85;
/// How far a boundary may leave its tangent over half an edge, in edge lengths. A ball then has
/// edges under half its radius.
const SAG: f64 = 0.06;
/// A feature of a boundary may shorten its grains' edges by at most this factor, in 2D and in 3D.
const MOST_REFINEMENT: [f64; 2] = [10.0, 2.5];
const MOST_SAMPLES: f64 = 64.0;

/// Where a segment goes from one grain to another.
pub struct Crossing {
    pub pair: [GrainId; 2],
    /// As a share of the segment.
    pub along: f64,
}

/// A field, as one first mesh sees it. Points may lie in any image of the box.
pub struct FieldProbe<'a> {
    pub field: &'a dyn GrainField,
    pub domain: Domain,
    pub request: &'a FirstMeshRequest<'a>,
    /// For each grain: 1, or less where the lattice must be closer than the edges will be.
    pub closeness: Vec<f64>,
}

impl FieldProbe<'_> {
    pub fn label(&self, point: Vec3) -> GrainId {
        self.field.label(&self.domain.wrap(point).0.sup(&Vec3::zeros()).inf(&self.domain.size))
    }

    /// The edge length wanted in the finer of two grains.
    pub fn size(&self, pair: [GrainId; 2]) -> f64 {
        pair.iter()
            .filter_map(|grain| self.request.sizes.get(grain.index()))
            .fold(f64::INFINITY, |a, &b| a.min(b))
    }

    /// The spacing of the lattice there.
    pub fn spacing(&self, pair: [GrainId; 2]) -> f64 {
        pair.iter()
            .filter_map(|grain| Some(self.request.sizes.get(grain.index())? * self.closeness[*grain]))
            .fold(f64::INFINITY, f64::min)
    }

    /// The shortest that their boundary may make either.
    pub fn floor(&self, pair: [GrainId; 2]) -> f64 {
        let of_part =
            |grain: &GrainId| Some(self.request.sizes.get(grain.index())? * self.field.smallest_part(*grain));
        let least = pair.iter().filter_map(of_part).fold(f64::INFINITY, f64::min);
        (least / MOST_REFINEMENT[self.domain.dim - 2]).max(self.request.shortest_edge).min(self.spacing(pair))
    }

    /// Where `grain` ends, between a share of the segment that is in it and one that is not.
    pub fn end_of(
        &self,
        grain: GrainId,
        [start, span]: [Vec3; 2],
        [mut inside, mut outside]: [f64; 2],
    ) -> f64 {
        for _ in 0..4 {
            let middle = 0.5 * (inside + outside);
            *(if self.label(start + span * middle) == grain { &mut inside } else { &mut outside }) = middle;
        }
        0.5 * (inside + outside)
    }

    /// Those of a segment whose ends are in these grains, in order. A grain that is thinner than the floor may be missed.
    pub fn crossings(&self, ends: [GrainId; 2], [start, span]: [Vec3; 2]) -> SmallVec<[Crossing; 4]> {
        let steps = (span.norm() / (0.7 * self.floor(ends))).ceil().clamp(2.0, MOST_SAMPLES) as usize;
        let (mut found, mut last) = (SmallVec::new(), ends[0]);
        for step in 1..=steps {
            let shares = [step - 1, step].map(|step| step as f64 / steps as f64);
            let next = if step == steps { ends[1] } else { self.label(start + span * shares[1]) };
            if next != last {
                found.push(Crossing { pair: [last, next], along: self.end_of(last, [start, span], shares) });
            }
            last = next;
        }
        found
    }

    /// Whether two boundaries that follow one another, each at its point, face the same way.
    pub fn are_parallel(&self, boundaries: [([GrainId; 2], Vec3); 2], reach: f64) -> bool {
        let [first, second] = boundaries.map(|(pair, point)| self.field.tangent(pair, &point, reach));
        first.zip(second).is_some_and(|(first, second)| first.0.dot(&second.0) > PARALLEL)
    }

    /// The edge length that follows a boundary near `point`: shorter where it curves, or where a grain is thin.
    pub fn size_on_boundary(&self, pair: [GrainId; 2], point: Vec3) -> f64 {
        let (mut size, floor) = (self.size(pair).min(2.0 * self.spacing(pair)), self.floor(pair));
        let Some((normal, ahead)) = self.field.tangent(pair, &point, size) else { return size };
        let point = point + normal * ahead.clamp(-size, size);
        while size > floor && !self.is_followed(pair, point, normal, size) {
            size *= 0.75;
        }
        size.max(floor)
    }

    fn is_followed(&self, pair: [GrainId; 2], point: Vec3, normal: Vec3, size: f64) -> bool {
        let is_inside = |probe: &Vec3| {
            (0..self.domain.dim).all(|axis| {
                self.domain.periodic[axis] || (0.0..=self.domain.size[axis]).contains(&probe[axis])
            })
        };
        let along =
            normal.cross(&Vec3::ith(if self.domain.dim == 2 { 2 } else { normal.iamin() }, 1.0)).normalize();
        let directions = [along, -along, normal.cross(&along), along.cross(&normal)];
        let beside =
            directions[..2 * self.domain.dim - 2].iter().map(|direction| point + direction * (0.5 * size));
        let tolerance = SAG * size + 0.15 * self.request.shortest_edge;
        let bends = |probe: Vec3| {
            self.field.tangent(pair, &probe, size).is_some_and(|(_, ahead)| ahead.abs() > tolerance)
                && pair.contains(&self.label(probe))
        };
        let is_thin = |(side, depth): (usize, f64)| {
            let probe = point + normal * (depth * size);
            let beyond = self.label(probe);
            let next = if side == 0 { [beyond, pair[0]] } else { [pair[1], beyond] };
            beyond != pair[side]
                && is_inside(&probe)
                && self.are_parallel([(pair, point), (next, probe)], size)
        };
        !beside.filter(is_inside).any(bends)
            && ![(0, -0.45), (1, 0.45), (0, -0.22), (1, 0.22)].into_iter().any(is_thin)
    }
}
