//! Triangles or tetrahedra on the torus.
//!
//! There is one vertex for all its periodic images, so whatever is done to the mesh, it stays
//! periodic. No simplex has two images of one vertex, and every simplex has a positive volume.

use super::corner::{Corner, Periods};
use super::distortion::{determinant, distortion_of, turned};
use crate::base::{GrainId, PartId, SimplexId, VertexId};
use crate::geometry::{Domain, Vec3, WallSet};

#[derive(Clone, Debug)]
pub struct Vertex {
    pub position: Vec3,
    /// The walls that it must stay on. The two faces of a periodic axis are one, the low one.
    pub walls: WallSet,
    /// The edge length wanted here.
    pub size: f64,
    /// The most that `size` may be, for a boundary that curves or a grain that is thin here.
    pub finest: f64,
    /// How many times its boundaries have been made to give way to a poor element.
    pub yielded: u8,
    /// Whether anything around it has changed since it was last smoothed.
    pub is_stirred: bool,
    /// Empty once the vertex is gone.
    pub simplices: Vec<SimplexId>,
}

/// A part of a grain that has one frame, such as its share of one image of the box.
pub struct GrainPart {
    pub grain: GrainId,
    /// From the grain's own frame to the part's. With `None`, the grain has no boundary with its own images.
    pub periods: Option<Periods>,
    pub size: f64,
}

/// Its corners are in the frame of its part.
#[derive(Clone, Copy, Debug)]
pub struct Simplex<const N: usize> {
    pub corners: [Corner; N],
    pub part: PartId,
}

/// One image of a part: a local corner plus `frame` is that corner in the part's frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Region {
    pub part: PartId,
    pub frame: Periods,
}

/// A simplex in the frame of whichever vertex is being worked on.
#[derive(Clone, Copy, Debug)]
pub struct Local<const N: usize> {
    pub id: SimplexId,
    pub corners: [Corner; N],
    pub region: Region,
}

impl<const N: usize> Local<N> {
    #[inline]
    pub fn place_of(&self, corner: Corner) -> Option<usize> {
        self.corners.iter().position(|&own| own == corner)
    }
}

/// `N` is 3 for triangles and 4 for tetrahedra.
pub struct Complex<const N: usize> {
    pub domain: Domain,
    pub parts: Vec<GrainPart>,
    pub vertices: Vec<Vertex>,
    /// One that has been removed is of no part.
    simplices: Vec<Simplex<N>>,
    free_simplices: Vec<SimplexId>,
    /// No change may make an edge longer than this.
    pub longest_edge: f64,
}

impl<const N: usize> Complex<N> {
    pub fn new(domain: Domain, longest_edge: f64) -> Self {
        Self {
            domain,
            parts: Vec::new(),
            vertices: Vec::new(),
            simplices: Vec::new(),
            free_simplices: Vec::new(),
            longest_edge,
        }
    }

    #[inline]
    pub fn translation(&self, periods: Periods) -> Vec3 {
        self.domain.translation(periods.shift())
    }

    #[inline(always)]
    pub fn position(&self, corner: Corner) -> Vec3 {
        let position = self.vertex(corner.vertex).position;
        if corner.periods == Periods::default() {
            position
        } else {
            position + self.translation(corner.periods)
        }
    }

    /// A loop, since `map` is not inlined, which costs the mesher a tenth of its time.
    #[inline(always)]
    pub fn points(&self, corners: &[Corner; N]) -> [Vec3; N] {
        let mut points = [Vec3::zeros(); N];
        for (point, &corner) in points.iter_mut().zip(corners) {
            *point = self.position(corner);
        }
        points
    }

    #[inline]
    pub fn vertex(&self, vertex: VertexId) -> &Vertex {
        &self.vertices[vertex]
    }

    pub fn add_vertex(&mut self, position: Vec3, walls: WallSet, size: f64) -> VertexId {
        self.vertices.push(Vertex {
            position,
            walls,
            size,
            finest: f64::INFINITY,
            yielded: 0,
            is_stirred: true,
            simplices: Vec::new(),
        });
        VertexId::new(self.vertices.len() - 1)
    }

    /// Every vertex, and those that are gone.
    pub fn vertex_ids(&self) -> impl DoubleEndedIterator<Item = VertexId> + Clone + use<N> {
        VertexId::all(self.vertices.len())
    }

    /// The length of an edge, over that wanted.
    pub fn relative_length(&self, a: Corner, b: Corner) -> f64 {
        2.0 * (self.position(a) - self.position(b)).norm()
            / (self.vertex(a.vertex).size + self.vertex(b.vertex).size)
    }

    /// The walls that two corners are both on. Two images of a periodic plane are not one wall.
    pub fn shared_walls(&self, a: Corner, b: Corner) -> WallSet {
        let apart = (a.periods - b.periods).shift();
        let other_image: WallSet =
            (0..3).filter(|&axis| apart[axis] != 0).map(WallSet::sides_along).collect();
        (self.vertex(a.vertex).walls & self.vertex(b.vertex).walls).without(other_image)
    }

    pub fn simplex(&self, id: SimplexId) -> Option<&Simplex<N>> {
        self.simplices.get(id.index()).filter(|simplex| simplex.part != PartId::NONE)
    }

    /// Every simplex, and those that have been removed.
    pub fn simplex_ids(&self) -> impl ExactSizeIterator<Item = SimplexId> + Clone + use<N> {
        SimplexId::all(self.simplices.len())
    }

    /// The grain of a part.
    #[inline]
    pub fn grain(&self, part: PartId) -> GrainId {
        self.parts[part].grain
    }

    /// Gives a simplex to another part, whose frame is `frame` on from its own.
    pub fn reassign(&mut self, id: SimplexId, Region { part, frame }: Region) {
        let simplex = &mut self.simplices[id];
        *simplex = Simplex { corners: simplex.corners.map(|corner| corner.moved(frame)), part };
    }

    pub fn simplices(&self) -> impl Iterator<Item = &Simplex<N>> {
        self.simplices.iter().filter(|simplex| simplex.part != PartId::NONE)
    }

    #[inline]
    pub fn distortion(&self, corners: &[Corner; N]) -> f64 {
        let points = self.points(corners);
        let mut squares = 0.0;
        for a in 1..N {
            for b in 0..a {
                squares += (points[a] - points[b]).norm_squared();
            }
        }
        distortion_of::<N>(squares, determinant(&points))
    }

    /// A simplex in the frame of one of its corners, with that corner first.
    #[inline(always)]
    fn seen_from(&self, centre: Corner, id: SimplexId) -> Local<N> {
        let simplex = &self.simplices[id];
        let place = (1..N)
            .map(|place| place * usize::from(simplex.corners[place].vertex == centre.vertex))
            .sum::<usize>();
        let frame = simplex.corners[place].periods - centre.periods;
        let corners = std::array::from_fn(|at| {
            let corner = simplex.corners[turned(N, place, at)];
            Corner { vertex: corner.vertex, periods: corner.periods - frame }
        });
        Local { id, corners, region: Region { part: simplex.part, frame } }
    }

    /// The simplices around one image of a vertex, each with that corner first.
    #[inline]
    pub fn around(&self, centre: Corner) -> impl Iterator<Item = Local<N>> + '_ {
        self.vertex(centre.vertex).simplices.iter().map(move |&id| self.seen_from(centre, id))
    }

    /// The simplices around an edge, each with `from` first.
    #[inline]
    pub fn around_edge(&self, from: Corner, to: Corner) -> impl Iterator<Item = Local<N>> + '_ {
        // Most are ruled out by their vertices, before their images are worked out.
        let has_vertex = move |id: &&SimplexId| {
            self.simplices[**id].corners.iter().any(|corner| corner.vertex == to.vertex)
        };
        let candidates = self.vertex(from.vertex).simplices.iter().filter(has_vertex);
        candidates.map(move |&id| self.seen_from(from, id)).filter(move |local| local.corners.contains(&to))
    }

    /// Replaces the contents of `found` with the far ends of a vertex's edges.
    pub fn neighbours(&self, vertex: VertexId, found: &mut Vec<Corner>) {
        found.clear();
        for local in self.around(Corner::home(vertex)) {
            for corner in &local.corners[1..] {
                if !found.contains(corner) {
                    found.push(*corner);
                }
            }
        }
    }

    pub fn insert(&mut self, corners: [Corner; N], region: Region) {
        let simplex =
            Simplex { corners: corners.map(|corner| corner.moved(region.frame)), part: region.part };
        let id = self.free_simplices.pop().unwrap_or(SimplexId::new(self.simplices.len()));
        match self.simplices.get_mut(id.index()) {
            Some(slot) => *slot = simplex,
            None => self.simplices.push(simplex),
        }
        for corner in corners {
            let vertex = &mut self.vertices[corner.vertex];
            vertex.simplices.push(id);
            vertex.is_stirred = true;
        }
    }

    pub fn remove(&mut self, id: SimplexId) {
        for corner in self.simplices[id].corners {
            let list = &mut self.vertices[corner.vertex].simplices;
            if let Some(place) = list.iter().position(|&other| other == id) {
                list.swap_remove(place);
            }
        }
        self.simplices[id].part = PartId::NONE;
        self.free_simplices.push(id);
    }

    /// Drops what has been removed, and numbers the rest part by part, which keeps neighbours
    /// close in memory.
    pub fn compact(&mut self) {
        let mut simplices = std::mem::take(&mut self.simplices);
        simplices.retain(|simplex| simplex.part != PartId::NONE);
        simplices.sort_by_key(|simplex| simplex.part);
        let old = std::mem::take(&mut self.vertices);
        let mut numbers = vec![VertexId::NONE; old.len()];
        for (id, simplex) in SimplexId::all(simplices.len()).zip(&mut simplices) {
            for corner in &mut simplex.corners {
                let (number, vertex) = (&mut numbers[corner.vertex], &old[corner.vertex]);
                if *number == VertexId::NONE {
                    *number = VertexId::new(self.vertices.len());
                    self.vertices.push(Vertex {
                        simplices: Vec::with_capacity(vertex.simplices.len() + 4),
                        ..*vertex
                    });
                }
                corner.vertex = *number;
                self.vertices[*number].simplices.push(id);
            }
        }
        (self.simplices, self.free_simplices) = (simplices, Vec::new());
    }
}

/// The size where grains of these sizes meet. It leans to the smallest.
pub fn blend_sizes(sizes: impl Iterator<Item = f64>) -> f64 {
    let (count, inverses, least) = sizes
        .fold((0.0, 0.0, f64::INFINITY), |sums, size| (sums.0 + 1.0, sums.1 + 1.0 / size, size.min(sums.2)));
    (count / inverses).min(1.5 * least)
}
