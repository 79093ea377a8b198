//! Triangulates a convex polygon, a 2D cell or a 3D face, and leaves its rim as it is.

use spade::{AngleLimit, ConstrainedDelaunayTriangulation, Point2, RefinementParameters, Triangulation};

use crate::geometry::{Vec3, WallSet};
use crate::simplices::{Corner, Simplices, Vertex};

/// A triangle with less area than this share of its longest edge squared has collinear corners.
const FLAT: f64 = 1e-9;

/// Triangles that turn the way the rim does, with edges of about the rim's size. Their corners are
/// places among those of the rim, and then among the new vertices, which are in the frame of the rim's first.
pub fn fill_polygon<const N: usize>(
    complex: &Simplices<N>,
    rim: &[Corner],
) -> (Vec<[usize; 3]>, Vec<Vertex>) {
    let origin = complex.position(rim[0]);
    let mut points: Vec<Vec3> = rim.iter().map(|&corner| complex.position(corner) - origin).collect();
    let size = rim.iter().map(|corner| complex.vertex(corner.vertex).size).sum::<f64>() / rim.len() as f64;
    let walls = rim.iter().fold(WallSet::ALL, |walls, &corner| walls & complex.shared_walls(rim[0], corner));
    let joins_images = |triangle: &[usize; 3]| {
        let vertices = triangle.map(|at| rim.get(at).map(|corner| corner.vertex));
        (0..3).any(|at| vertices[at].is_some() && vertices[at] == vertices[(at + 1) % 3])
    };
    let refined = delaunay(&mut points, size).filter(|triangles| !triangles.iter().any(joins_images));
    // A fan suits any convex polygon, however thin, and whatever images its corners are.
    let triangles = refined.unwrap_or_else(|| {
        points.truncate(rim.len());
        points.push(points.iter().sum::<Vec3>() / rim.len() as f64);
        (0..rim.len()).map(|at| [at, (at + 1) % rim.len(), rim.len()]).collect()
    });
    // A vertex on a periodic plane is kept on the low one, as the rim's first is.
    let first = complex.vertex(rim[0].vertex).position;
    let inner = |offset: &Vec3| {
        Vertex::new(
            first + Vec3::from_fn(|axis, _| if walls.bounds_axis(axis) { 0.0 } else { offset[axis] }),
            walls,
            size,
        )
    };
    (triangles, points[rim.len()..].iter().map(inner).collect())
}

/// The refined constrained Delaunay triangulation, whose inner points are added to `points`.
/// `None` if the polygon is too thin for rounding to leave its triangles sound.
fn delaunay(points: &mut Vec<Vec3>, size: f64) -> Option<Vec<[usize; 3]>> {
    let count = points.len();
    let normal = points.windows(2).map(|pair| pair[0].cross(&pair[1])).sum::<Vec3>().try_normalize(0.0)?;
    let along =
        points.iter().max_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared()))?.try_normalize(0.0)?;
    let across = normal.cross(&along);
    let flatten = |point: &Vec3| {
        spade::mitigate_underflow(Point2::new(point.dot(&along) / size, point.dot(&across) / size))
    };
    let mut mesh = ConstrainedDelaunayTriangulation::<Point2<f64>>::new();
    let handles: Vec<_> =
        points.iter().map(|point| mesh.insert(flatten(point)).ok()).collect::<Option<_>>()?;
    for (at, &from) in handles.iter().enumerate() {
        if from.index() != at || mesh.try_add_constraint(from, handles[(at + 1) % count]).len() != 1 {
            return None;
        }
    }
    let parameters =
        RefinementParameters::new().with_angle_limit(AngleLimit::from_deg(0.0)).with_max_allowed_area(0.7);
    let parameters = parameters
        .keep_constraint_edges()
        .exclude_outer_faces(true)
        .with_max_additional_vertices(count * count);
    let outside = mesh.refine(parameters).excluded_faces;
    points.extend(
        mesh.vertices()
            .skip(count)
            .map(|vertex| (along * vertex.position().x + across * vertex.position().y) * size),
    );
    let inside = mesh.inner_faces().filter(|face| !outside.contains(&face.fix()));
    let triangles: Vec<[usize; 3]> =
        inside.map(|face| face.vertices().map(|vertex| vertex.index())).collect();
    let is_sound = |triangle: &[usize; 3]| {
        let [a, b, c] = triangle.map(|at| points[at]);
        (b - a).cross(&(c - a)).dot(&normal) > FLAT * (b - a).norm_squared().max((c - a).norm_squared())
    };
    (triangles.len() + count + 2 == 2 * points.len() && triangles.iter().all(is_sound)).then_some(triangles)
}
