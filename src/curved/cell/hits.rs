//! Where the rays cross a cell's boundary, a packet and a rival at a time.

use fearless_simd::{f32x8, mask32x8, prelude::*};
use nalgebra::{Matrix3, Vector3};

use super::directions::Directions;
use super::frame::CellFrame;
use super::rays::Stretch;
use super::rivals::Rivals;
use crate::geometry::Vec3;

pub type Vectors<S> = [f32x8<S>; 3];

/// The rays of a packet that meet one rival.
pub struct Hits<S: Simd> {
    pub rival: usize,
    pub lanes: mask32x8<S>,
    pub points: Vectors<S>,
    /// Half the gradient of the rival's function.
    pub normals: Vectors<S>,
    /// The area in the frame that each stands for, over the length of that normal. Zero in the other lanes.
    pub areas: f32x8<S>,
}

#[inline(always)]
pub fn dot_lanes<S: Simd>(a: &Vectors<S>, b: &Vectors<S>) -> f32x8<S> {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// `Q u`, for the entries of a symmetric Q.
#[inline(always)]
pub fn times_lanes<S: Simd>(&[xx, yy, zz, xy, xz, yz]: &[f32; 6], &[x, y, z]: &Vectors<S>) -> Vectors<S> {
    [x * xx + y * xy + z * xz, x * xy + y * yy + z * yz, x * xz + y * yz + z * zz]
}

/// In one order, so that every processor gives the same bits.
#[inline(always)]
pub fn sum_lanes<S: Simd>(values: f32x8<S>) -> f32 {
    let [a, b, c, d, e, f, g, h] = values.into();
    ((a + e) + (c + g)) + ((b + f) + (d + h))
}

#[inline(always)]
pub fn each_hit<S: Simd>(
    simd: S,
    rivals: &Rivals,
    stretches: &[Stretch],
    directions: &Directions,
    mut visit: impl FnMut(&Hits<S>),
) {
    let (share, zero) = (directions.share() as f32, f32x8::splat(simd, 0.0));
    // A ray that grazes a boundary would stand for an area without bound.
    let least_cosine = 0.2 * if directions.dim == 2 { share.sqrt() } else { share.sqrt().sqrt() };
    for stretch in stretches {
        let [x, y, z] = &directions.packets[stretch.packet];
        let rays =
            [f32x8::load_array_ref(simd, x), f32x8::load_array_ref(simd, y), f32x8::load_array_ref(simd, z)];
        let ends =
            [f32x8::load_array_ref(simd, &stretch.ends[0]), f32x8::load_array_ref(simd, &stretch.ends[1])];
        for (distances, numbers) in ends.into_iter().zip(&stretch.rivals) {
            let met = f32x8::load_array_ref(simd, numbers);
            let is_hit = ends[0].simd_lt(ends[1]) & met.simd_ge(0.0);
            let (mut left, points) =
                (is_hit.to_bitmask(), [rays[0] * distances, rays[1] * distances, rays[2] * distances]);
            let patches = if directions.dim == 2 { distances } else { distances * distances } * share;
            while left != 0 {
                let number = numbers[left.trailing_zeros() as usize];
                let (rival, lanes) = (&rivals.all[number as usize], is_hit & met.simd_eq(number));
                left &= !lanes.to_bitmask();
                let [x, y, z] = times_lanes(rival.bend(), &points);
                let mut normals = [x + rival.linear[0], y + rival.linear[1], z + rival.linear[2]];
                if rival.cone != 0.0 {
                    let pulled = times_lanes(&rivals.length, &rays);
                    let scale = f32x8::splat(simd, rival.cone) / dot_lanes(&pulled, &rays).sqrt();
                    normals = [
                        normals[0] + pulled[0] * scale,
                        normals[1] + pulled[1] * scale,
                        normals[2] + pulled[2] * scale,
                    ];
                }
                let slopes = dot_lanes(&normals, &rays)
                    .abs()
                    .max(dot_lanes(&normals, &normals).sqrt() * least_cosine)
                    .max(1e-20);
                visit(&Hits {
                    rival: number as usize,
                    lanes,
                    points,
                    normals,
                    areas: lanes.select(patches / slopes, zero),
                });
            }
        }
    }
}

/// The map from one cell's frame to another's.
pub struct FrameView {
    pub turn: Matrix3<f32>,
    pub shift: Vector3<f32>,
}

impl FrameView {
    /// `offset` goes from the other's generator to ours.
    pub fn new(ours: &CellFrame, offset: &Vec3, other: &CellFrame) -> Self {
        let inverse = other.inverse();
        Self {
            turn: (inverse * ours.axes).cast(),
            shift: (inverse * (offset + ours.centre - other.centre)).cast(),
        }
    }

    /// How far out each hit is there, squared. Zero in the other lanes.
    #[inline(always)]
    pub fn squares<S: Simd>(&self, hits: &Hits<S>) -> f32x8<S> {
        let ([x, y, z], Self { turn, shift }) = (hits.points, self);
        let seen = [
            x * turn.m11 + y * turn.m12 + (z * turn.m13 + shift.x),
            x * turn.m21 + y * turn.m22 + (z * turn.m23 + shift.y),
            x * turn.m31 + y * turn.m32 + (z * turn.m33 + shift.z),
        ];
        hits.lanes.select(dot_lanes(&seen, &seen), f32x8::splat(x.simd, 0.0))
    }
}
