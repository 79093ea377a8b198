//! Even sets of directions: on a circle, and on a sphere by Fibonacci's spiral.

use std::f64::consts::TAU;
use std::sync::OnceLock;

use crate::geometry::{Vec3, bounding_box};

/// Rays that are cast together.
pub const LANES: usize = 8;
pub const RAY_LEVELS: usize = 14;
/// The rays of the first level, in 2D and in 3D. Each level doubles them.
const FEWEST: [usize; 2] = [24, 96];
/// The variance of the mean over the rays, over the summed squares of their roughness. These were
/// fitted to the true errors of random cells.
const VARIANCE: [f64; 2] = [0.1, 0.08];

/// The x, the y and the z of some directions.
pub type Packet = [[f32; LANES]; 3];

pub struct Directions {
    pub packets: Vec<Packet>,
    /// For large patches of as many packets in a row, and for small ones within those: the middle of each,
    /// and directions all around it. Few rays have none.
    pub tiles: [Vec<Packet>; 2],
    /// For each ray, some on opposite sides of it.
    pub around: Vec<[u32; 4]>,
    pub dim: usize,
}

impl Directions {
    pub fn of_level(dim: usize, level: usize) -> &'static Self {
        static ALL: [[OnceLock<Directions>; RAY_LEVELS]; 2] =
            [const { [const { OnceLock::new() }; RAY_LEVELS] }; 2];
        ALL[dim - 2][level].get_or_init(|| Self::new(dim, FEWEST[dim - 2] << level))
    }

    fn new(dim: usize, count: usize) -> Self {
        let direction = |ray: usize| {
            let height = if dim == 2 { 0.0 } else { 1.0 - (2 * ray + 1) as f64 / count as f64 };
            // The odd start keeps the rays off the symmetry planes of a lattice.
            let turns =
                0.0371 + ray as f64 * if dim == 2 { 1.0 / count as f64 } else { 0.5 * (3.0 - 5_f64.sqrt()) };
            let ((sin, cos), width) = (libm::sincos(TAU * turns.fract()), (1.0 - height * height).sqrt());
            Vec3::new(width * cos, width * sin, height)
        };
        let all: Vec<Vec3> = (0..count).map(direction).collect();
        let steps: Vec<usize> = std::iter::successors(Some((1, 2)), |&(a, b)| Some((b, a + b)))
            .map(|pair| pair.0)
            .take_while(|&step| step < count)
            .collect();
        let around = |ray: usize| {
            if dim == 2 {
                return [1, count - 1, 1, count - 1].map(|step| ((ray + step) % count) as u32);
            }
            // On the spiral, a ray's neighbours are Fibonacci numbers of steps away.
            let pair = |&step: &usize| {
                Some([
                    ray.checked_sub(step).unwrap_or(ray + step),
                    if ray + step < count { ray + step } else { ray.checked_sub(step)? },
                ])
            };
            let mut best = [(f64::MIN, [ray; 2]); 2];
            for pair in steps.iter().filter_map(pair) {
                let found = ((all[pair[0]] + all[pair[1]]).dot(&all[ray]), pair);
                if found.0 > best[1].0 {
                    best = if found.0 > best[0].0 { [found, best[0]] } else { [best[0], found] };
                }
            }
            [best[0].1[0], best[0].1[1], best[1].1[0], best[1].1[1]].map(|other| other as u32)
        };

        let large = if dim == 2 { (count / 96).min(16) } else { (count / 24).min(32) };
        let large = if large >= [4, 32][dim - 2] { large } else { 0 };
        let small = if dim == 3 && count >= 3072 { (count / 96).clamp(128, 1024) } else { 0 };
        let mut keys: Vec<u64> = (0..count as u64).collect();
        group_into_patches(&mut keys, &all);
        let order: Vec<usize> = keys.into_iter().map(|key| key as u32 as usize).collect();
        let mut places = vec![0; count];
        order.iter().zip(0..).for_each(|(&ray, place)| places[ray] = place);
        let sorted: Vec<Vec3> = order.iter().map(|&ray| all[ray]).collect();
        Self {
            packets: sorted.chunks(LANES).map(packet).collect(),
            tiles: [large, small].map(|tiles| {
                (0..tiles)
                    .map(|tile| packet(&surrounding(dim, &sorted[tile * (count / tiles)..][..count / tiles])))
                    .collect()
            }),
            around: order.iter().map(|&ray| around(ray).map(|other: u32| places[other as usize])).collect(),
            dim,
        }
    }

    pub fn count(&self) -> usize {
        self.around.len()
    }

    /// The angle, or the solid angle, that a ray stands for.
    pub fn share(&self) -> f64 {
        (self.dim - 1) as f64 * TAU / self.count() as f64
    }

    /// The likely error of a sum over the rays, from how much each value stands out from those around it.
    pub fn error_of_sum(&self, values: &[f32]) -> f64 {
        let roughness = |(value, around): (&f32, &[u32; 4])| {
            let at = |place: usize| values[around[place] as usize];
            f64::from(value - 0.25 * ((at(0) + at(1)) + (at(2) + at(3)))).powi(2)
        };
        (VARIANCE[self.dim - 2] * values.iter().zip(&self.around).map(roughness).sum::<f64>()).sqrt()
    }
}

fn packet(rays: &[Vec3]) -> Packet {
    [0, 1, 2].map(|axis| std::array::from_fn(|lane| rays[lane][axis] as f32))
}

/// Orders rays so that each half is a compact patch, and so each half of that, down to the packets.
/// A ray's number is the lower half of its key.
fn group_into_patches(keys: &mut [u64], all: &[Vec3]) {
    let [low, high] = bounding_box(keys.iter().map(|&key| all[key as u32 as usize]));
    let (axis, middle) = ((high - low).imax(), keys.len() / 2);
    for key in keys.iter_mut() {
        let ray = *key as u32;
        *key = u64::from(((all[ray as usize][axis] + 1.0) * 2e9) as u32) << 32 | u64::from(ray);
    }
    if keys.len() <= FEWEST[0] {
        return keys.sort_unstable();
    }
    keys.select_nth_unstable(middle);
    keys.chunks_mut(middle).for_each(|half| group_into_patches(half, all));
}

/// The middle of a patch, and directions whose polygon, or whose arc, holds it.
fn surrounding(dim: usize, rays: &[Vec3]) -> [Vec3; LANES] {
    let middle = rays.iter().sum::<Vec3>().normalize();
    let across = middle.cross(&if middle.z.abs() < 0.9 { Vec3::z() } else { Vec3::x() }).normalize();
    let sideways: Vec<Vec3> = rays.iter().map(|ray| ray / ray.dot(&middle) - middle).collect();
    let corner = |lane: usize| {
        let (sin, cos) = libm::sincos(TAU * lane as f64 / (LANES - 1) as f64);
        let outwards = across * cos + middle.cross(&across) * sin;
        let extent = sideways.iter().map(|ray| ray.dot(&outwards)).fold(0.0, f64::max);
        let width = || sideways.iter().map(Vec3::norm).fold(0.0, f64::max);
        let offset = match (dim, lane) {
            (2, _) => across * width() * (2.0 * lane as f64 / (LANES - 1) as f64 - 1.0),
            (_, 0) => Vec3::zeros(),
            _ => outwards * extent * 1.1,
        };
        (middle + offset).normalize()
    };
    std::array::from_fn(corner)
}
