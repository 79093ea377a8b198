//! Points, and sums over many.

/// A point or a direction.
pub type Vec3 = nalgebra::Vector3<f64>;

/// A sum whose rounding error does not grow with the number of terms (Neumaier, 1974).
pub fn precise_sum(terms: impl IntoIterator<Item = f64>) -> f64 {
    let (mut sum, mut lost) = (0.0_f64, 0.0);
    for term in terms {
        let next = sum + term;
        lost += if sum.abs() >= term.abs() { (sum - next) + term } else { (term - next) + sum };
        sum = next;
    }
    sum + lost
}

/// The low and high corners of the box around some points.
pub fn bounding_box(points: impl IntoIterator<Item = Vec3>) -> [Vec3; 2] {
    let empty = [f64::INFINITY, f64::NEG_INFINITY].map(Vec3::repeat);
    points.into_iter().fold(empty, |[low, high], point| [low.inf(&point), high.sup(&point)])
}

/// The sites of a grid with so many along each axis, x fastest.
pub fn grid_sites([across, up, deep]: [usize; 3]) -> impl Iterator<Item = [usize; 3]> {
    (0..deep).flat_map(move |z| (0..up).flat_map(move |y| (0..across).map(move |x| [x, y, z])))
}

/// A point in the plane of the next two axes.
pub fn seen_along(axis: usize, point: &Vec3) -> Vec3 {
    Vec3::new(point[(axis + 1) % 3], point[(axis + 2) % 3], 0.0)
}

pub fn mean_point(points: &[Vec3]) -> Vec3 {
    points.iter().sum::<Vec3>() / points.len() as f64
}

/// The area of a flat polygon, or the length of a segment.
pub fn flat_measure(corners: &[Vec3]) -> f64 {
    let fan = corners.windows(2).map(|pair| (pair[0] - corners[0]).cross(&(pair[1] - corners[0])));
    if let [from, to] = corners { (to - from).norm() } else { 0.5 * fan.sum::<Vec3>().norm() }
}

/// The part of a convex polygon or a segment whose corners are kept. `crossing` is given the ends of an edge of which only one
/// is, and whether that is the first.
pub fn kept_part<Corners: Default + Extend<Vec3>>(
    corners: &[Vec3],
    is_kept: impl Fn(&Vec3) -> bool,
    crossing: impl Fn([Vec3; 2], bool) -> Vec3,
) -> Corners {
    let (are_kept, mut part) = (corners.iter().map(is_kept).collect::<Vec<_>>(), Corners::default());
    for (at, next) in (0..corners.len()).map(|at| (at, (at + 1) % corners.len())) {
        part.extend(are_kept[at].then_some(corners[at]));
        // A segment has one edge.
        let is_crossed = are_kept[at] != are_kept[next] && (corners.len() > 2 || at == 0);
        part.extend(is_crossed.then(|| crossing([corners[at], corners[next]], are_kept[at])));
    }
    part
}
