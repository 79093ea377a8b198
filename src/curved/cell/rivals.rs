//! The sites and walls that may bound a cell, each as a function that is negative where it does.

use nalgebra::Matrix3;
use nalgebra::Vector3;

use super::frame::CellFrame;
use crate::curved::site::{Law, Site, SiteImage};
use crate::curved::tree::SiteTree;
use crate::geometry::Vec3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Opponent {
    Site(SiteImage),
    Wall,
}

/// The function `u Q u + 2 b u + 2 cone |x| + c`, in a cell's frame. Only Apollonius has a cone.
#[derive(Clone, Copy, Debug)]
pub struct Rival {
    /// The entries xx, yy, zz, xy, xz and yz of Q. With a cone, Q is zero, and these are of
    /// `(b u)² - cone² |x|²`, which single precision could not get from its terms in a needle.
    pub square: [f32; 6],
    pub linear: [f32; 3],
    pub cone: f32,
    pub constant: f32,
    /// It is not negative nearer to the centre than this.
    pub near: f32,
    /// What the difference of the costs was multiplied by, to suit single precision.
    pub scale: f64,
    pub who: Opponent,
}

/// The rivals of one cell, the nearest first.
#[derive(Default)]
pub struct Rivals {
    pub all: Vec<Rival>,
    /// The Q for which `u Q u` is `|x|` squared, over the square of the frame's size.
    pub length: [f32; 6],
    /// That size.
    pub size: f64,
    /// Whether one is a needle that points at the centre, and so may lie between two rays.
    pub has_needle: bool,
    found: Vec<Rival>,
    order: Vec<u64>,
}

pub fn symmetric_entries(matrix: &Matrix3<f64>, scale: f64) -> [f32; 6] {
    let entry = |row: usize, column: usize| (matrix[(row, column)] * scale) as f32;
    [entry(0, 0), entry(1, 1), entry(2, 2), entry(0, 1), entry(0, 2), entry(1, 2)]
}

/// `Q u`, for the entries of a symmetric Q.
#[inline(always)]
fn times_symmetric(&[xx, yy, zz, xy, xz, yz]: &[f32; 6], u: &Vector3<f32>) -> Vector3<f32> {
    Vector3::new(
        xx * u.x + xy * u.y + xz * u.z,
        xy * u.x + yy * u.y + yz * u.z,
        xz * u.x + yz * u.y + zz * u.z,
    )
}

/// Bounds on the eigenvalues, by Gershgorin's discs.
#[inline]
fn eigenvalue_bounds(matrix: &Matrix3<f64>) -> [f64; 2] {
    let [xy, xz, yz] = [matrix[(0, 1)].abs(), matrix[(0, 2)].abs(), matrix[(1, 2)].abs()];
    let (diagonal, radii) = (matrix.diagonal(), Vec3::new(xy + xz, xy + yz, xz + yz));
    [(diagonal - radii).min(), (diagonal + radii).max()]
}

impl Rival {
    /// The entries of Q.
    #[inline(always)]
    pub fn bend(&self) -> &[f32; 6] {
        if self.cone == 0.0 { &self.square } else { &[0.0; 6] }
    }

    #[inline]
    fn new(square: &Matrix3<f64>, linear: Vec3, cone: f64, constant: f64, near: f64, who: Opponent) -> Self {
        let scale = 1.0 / (linear.amax() + constant.abs() + square.amax()).max(f64::MIN_POSITIVE);
        let [cone, constant] = [(cone * scale) as f32, (constant * scale) as f32];
        Self {
            square: symmetric_entries(square, scale),
            linear: (linear * scale).cast().into(),
            cone,
            constant,
            near: near as f32,
            scale,
            who,
        }
    }
}

impl Rivals {
    /// Finds all that can take any of the frame's reach from `own`, which stands for the site `index`.
    pub fn gather(&mut self, tree: &SiteTree, index: usize, own: &Site, frame: &CellFrame) {
        let (domain, reach) = (&tree.domain, frame.reach);
        let (centre, axes) = (
            own.position + frame.centre,
            Matrix3::from_fn(|row, column| if row < domain.dim { frame.axes[(row, column)] } else { 0.0 }),
        );
        let own_square = axes * own.metric * axes;
        let (own_linear, own_constant) =
            (axes * (own.metric * frame.centre), frame.centre.dot(&(own.metric * frame.centre)));
        let longest = eigenvalue_bounds(&own_square)[1].min(own_square.norm());
        let level = tree.law.of_square(own_constant + reach * (2.0 * own_linear.norm() + reach * longest))
            - own.weight;
        self.size = longest.sqrt();
        self.length = symmetric_entries(&own_square, 1.0 / longest);
        let (found, size, home) =
            (&mut self.found, self.size, SiteImage { site: index as u32, shift: [0; 3] });
        found.clear();
        let has_needle = &mut self.has_needle;
        *has_needle = false;
        // Its own images may have another weight than the tree knows.
        let known = tree.sites()[index].weight;
        tree.search(
            &centre,
            &frame.half_box(domain.dim),
            level + (own.weight - known).max(0.0),
            #[inline(always)]
            |image, _| {
                let other = if image.site == home.site { own } else { &tree.sites()[image.site as usize] };
                let (offset, who) = (centre - tree.position(image), Opponent::Site(image));
                let pulled = other.metric * offset;
                let (linear, square) = (axes * pulled, offset.dot(&pulled));
                if tree.law == Law::Apollonius {
                    let (lead, distance) = (other.weight - own.weight, square.sqrt());
                    // How fast the rival gains on it, at most, along a unit of the frame.
                    let gain =
                        linear.norm() + lead * if lead > 0.0 { size } else { linear.norm() / distance };
                    let near = if lead < distance { 0.5 * (square - lead * lead) / gain } else { 0.0 };
                    if lead >= distance && image != home {
                        found.push(Rival::new(&Matrix3::zeros(), Vec3::zeros(), 0.0, -1.0, 0.0, who));
                    } else if near < reach && -lead < distance {
                        let mut rival = Rival::new(
                            &Matrix3::zeros(),
                            linear,
                            -lead * size,
                            square - lead * lead,
                            near,
                            who,
                        );
                        if rival.cone != 0.0 {
                            rival.square = symmetric_entries(
                                &(linear * linear.transpose() - own_square * (lead * lead)),
                                rival.scale * rival.scale,
                            );
                        }
                        *has_needle |= -lead > 0.98 * distance;
                        found.push(rival);
                    }
                    return;
                }
                // The root of its square falls no faster than along its gradient at the centre.
                let least = (square - reach * linear.norm()).max(0.0);
                if least * least > (level + other.weight) * square || image == home {
                    return;
                }
                let (difference, linear) = (axes * other.metric * axes - own_square, linear - own_linear);
                let constant = (square - own_constant) - (other.weight - own.weight);
                let (bend, slope) = (eigenvalue_bounds(&difference)[0].max(-longest), linear.norm());
                let discriminant = slope * slope - bend * constant;
                let near = if constant <= 0.0 {
                    0.0
                } else if discriminant > 0.0 {
                    constant / (slope + discriminant.sqrt())
                } else {
                    reach
                };
                if near < reach {
                    found.push(Rival::new(&difference, linear, 0.0, constant, near, who));
                }
            },
        );
        let sides = (0..domain.dim)
            .filter(|&axis| !domain.periodic[axis])
            .flat_map(|axis| [(Vec3::ith(axis, -1.0), 0.0), (Vec3::ith(axis, 1.0), domain.size[axis])]);
        for (normal, offset) in sides.chain(domain.walls.iter().copied()) {
            let (ahead, linear) = (offset - normal.dot(&centre), axes * normal);
            if ahead < reach * linear.norm() {
                found.push(Rival::new(
                    &Matrix3::zeros(),
                    linear * -0.5,
                    0.0,
                    ahead,
                    ahead.max(0.0) / linear.norm(),
                    Opponent::Wall,
                ));
            }
        }
        // Reals that are not negative sort as their bits do.
        self.order.clear();
        self.order
            .extend(found.iter().zip(0..).map(|(rival, at)| u64::from(rival.near.to_bits()) << 32 | at));
        self.order.sort_unstable();
        self.all.clear();
        self.all.extend(self.order.iter().map(|&key| found[key as u32 as usize]));
    }

    /// A rival's function at a point, and half its gradient.
    #[inline(always)]
    pub fn value(&self, rival: &Rival, point: &Vector3<f32>) -> (f32, Vector3<f32>) {
        let (mut linear, bent) = (Vector3::from(rival.linear), times_symmetric(rival.bend(), point));
        if rival.cone != 0.0 {
            let pulled = times_symmetric(&self.length, point);
            linear += pulled * (rival.cone / pulled.dot(point).sqrt().max(f32::MIN_POSITIVE));
        }
        ((bent + linear * 2.0).dot(point) + rival.constant, bent + linear)
    }
}
