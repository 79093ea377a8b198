//! Polygons that follow a cell, by dual contouring (Ju, Losasso, Schaefer and Warren, 2002).
//!
//! Each box of a grid that the boundary crosses gets one vertex, where the boundary's tangent planes
//! meet. So edges and corners stay sharp, and a cell may have holes or several parts.

use nalgebra::Matrix3;
use nalgebra::Vector3;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};

use super::cell::{Probe, Rival, Rivals};
use super::diagram::CurvedDiagram;
use crate::geometry::{Polygons, Vec3};

/// The most nodes along a side of the grid, in 2D and in 3D.
const MOST_NODES: [usize; 2] = [500, 64];

type FramePoint = Vector3<f32>;

/// The tangent planes in one box.
#[derive(Default)]
struct Tangents {
    normals: Matrix3<f32>,
    offsets: FramePoint,
    points: FramePoint,
    count: f32,
}

struct Contour<'a> {
    rivals: &'a Rivals,
    nodes: [usize; 3],
    spacing: f32,
}

/// `across` is the number of boxes across a cell with the usual number of neighbours. The vertices
/// are moved by `translation` from around the generator.
pub fn cell_polygons(diagram: &CurvedDiagram, index: usize, across: f64, translation: Vec3) -> Polygons {
    let (tree, cell) = (&diagram.tree, &diagram.cells[index]);
    let (dim, frame, site) = (tree.domain.dim, &cell.frame, &tree.sites()[index]);
    let detail =
        libm::pow((cell.contacts.len() as f64 / [6.0, 15.0][dim - 2]).max(1.0), 0.7 / (dim - 1) as f64);
    let side = ((frame.reach * across * detail) as usize + 2).min(MOST_NODES[dim - 2]);
    let (vertices, faces) = Probe::with(|probe| {
        probe.rivals.gather(tree, index, site, frame);
        let contour = Contour {
            rivals: &probe.rivals,
            nodes: [side, side, if dim == 2 { 1 } else { side }],
            spacing: 2.0 * frame.reach as f32 / (side - 1) as f32,
        };
        let (vertices, faces) = contour.trace(dim, frame.reach as f32);
        let faces = if dim == 2 { fill(&vertices, &faces) } else { faces };
        (vertices, faces)
    });
    let placed: Vec<Vec3> = vertices
        .iter()
        .map(|vertex| site.position + translation + frame.centre + frame.axes * vertex.cast())
        .collect();
    let mut polygons = Polygons::default();
    polygons.add(&placed, faces.iter().map(|face| &face[..]));
    polygons
}

type Face = SmallVec<[u32; 4]>;

impl Contour<'_> {
    fn point(&self, node: [usize; 3]) -> FramePoint {
        FramePoint::from_fn(|axis, _| {
            (node[axis] as f32 - 0.5 * (self.nodes[axis] - 1) as f32) * self.spacing
        })
    }

    fn is_taken(&self, rival: &Rival, point: &FramePoint) -> bool {
        self.rivals.value(rival, point).0 < 0.0
    }

    /// The rivals that may take a point.
    fn near(&self, point: &FramePoint) -> impl Iterator<Item = &Rival> {
        let distance = point.norm();
        self.rivals.all.iter().take_while(move |rival| rival.near <= distance)
    }

    /// Where the way from a point inside to one outside leaves the cell, and the normal there.
    fn crossing(&self, inside: FramePoint, mut outside: FramePoint) -> (FramePoint, FramePoint) {
        let (mut normal, start) = (outside - inside, outside);
        for rival in self.near(&start) {
            if self.is_taken(rival, &outside) {
                let mut low = inside;
                for _ in 0..12 {
                    let middle = (low + outside) * 0.5;
                    *(if self.is_taken(rival, &middle) { &mut outside } else { &mut low }) = middle;
                }
                normal = self.rivals.value(rival, &outside).1;
            }
        }
        (outside, normal.try_normalize(0.0).unwrap_or_default())
    }

    /// The vertices and the faces, which in 2D are edges with the cell on their left.
    fn trace(&self, dim: usize, reach: f32) -> (Vec<FramePoint>, Vec<Face>) {
        let [across, up, deep] = self.nodes;
        let (node_of, strides) =
            (|at: usize| [at % across, at / across % up, at / across / up], [1, across, across * up]);
        let mut last_taker = self.rivals.all.first();
        let is_inside = |at: usize| {
            let point = self.point(node_of(at));
            if point.norm() > 0.99 * reach || last_taker.is_some_and(|rival| self.is_taken(rival, &point)) {
                return false;
            }
            self.near(&point)
                .find(|rival| self.is_taken(rival, &point))
                .inspect(|&taker| last_taker = Some(taker))
                .is_none()
        };
        let inside: Vec<bool> = (0..across * up * deep).map(is_inside).collect();
        // A box goes by its lowest node.
        let (mut numbers, mut boxes, mut faces) = (FxHashMap::default(), Vec::<Tangents>::new(), Vec::new());
        for at in (0..inside.len()).filter(|&at| inside[at]) {
            for (axis, is_upwards) in (0..dim).flat_map(|axis| [(axis, false), (axis, true)]) {
                let other = if is_upwards { at + strides[axis] } else { at - strides[axis] };
                if inside[other] {
                    continue;
                }
                let (point, normal) = self.crossing(self.point(node_of(at)), self.point(node_of(other)));
                let (low, [u, v]) = (at.min(other), [1, 2].map(|turn| strides[(axis + turn) % dim]));
                let around: &[usize] =
                    if dim == 2 { &[low - u, low] } else { &[low - u - v, low - v, low, low - u] };
                let mut number_of = |&lowest: &usize| {
                    let number = *numbers.entry(lowest).or_insert_with(|| {
                        boxes.push(Tangents::default());
                        boxes.len() - 1
                    });
                    let tangents = &mut boxes[number];
                    tangents.normals += normal * normal.transpose();
                    tangents.offsets += normal * normal.dot(&point);
                    (tangents.points, tangents.count) = (tangents.points + point, tangents.count + 1.0);
                    number as u32
                };
                let mut face: Face = around.iter().map(&mut number_of).collect();
                if is_upwards == (dim == 2 && axis == 1) {
                    face.reverse();
                }
                faces.push(face);
            }
        }
        let vertex = |tangents: &Tangents| {
            let mean = tangents.points / tangents.count;
            // The small pull towards the mean decides what the planes leave open.
            let inverse = (tangents.normals + Matrix3::identity() * 0.01).try_inverse().unwrap_or_default();
            mean + (inverse * (tangents.offsets - tangents.normals * mean)).cap_magnitude(1.5 * self.spacing)
        };
        (boxes.iter().map(vertex).collect(), faces)
    }
}

/// The triangles that the edges wind around.
fn fill(vertices: &[FramePoint], edges: &[Face]) -> Vec<Face> {
    let mut mesh = ConstrainedDelaunayTriangulation::<Point2<f64>>::new();
    let point =
        |vertex: &FramePoint| spade::mitigate_underflow(Point2::new(vertex.x.into(), vertex.y.into()));
    let Ok(handles) =
        vertices.iter().map(|vertex| mesh.insert(point(vertex))).collect::<std::result::Result<Vec<_>, _>>()
    else {
        return Vec::new();
    };
    let mut numbers = vec![0; mesh.num_vertices()];
    handles.iter().zip(0..).for_each(|(handle, number)| numbers[handle.index()] = number);
    for [from, to] in
        edges.iter().map(|edge| [0, 1].map(|end| handles[edge[end] as usize])).filter(|[from, to]| from != to)
    {
        mesh.try_add_constraint(from, to);
    }
    let is_enclosed = |triangle: &Face| {
        let middle = triangle.iter().map(|&corner| vertices[corner as usize]).sum::<FramePoint>() / 3.0;
        let crossings = edges.iter().map(|edge| [0, 1].map(|end| vertices[edge[end] as usize] - middle));
        let winding =
            crossings.filter(|[a, b]| (a.y > 0.0) != (b.y > 0.0) && (a.cross(b).z > 0.0) == (b.y > 0.0));
        winding.map(|[_, b]| if b.y > 0.0 { 1 } else { -1 }).sum::<i32>() > 0
    };
    mesh.inner_faces()
        .map(|face| face.vertices().iter().map(|vertex| numbers[vertex.index()]).collect())
        .filter(is_enclosed)
        .collect()
}
