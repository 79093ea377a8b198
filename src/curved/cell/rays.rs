//! Where rays from the centre of a frame are inside its cell.
//!
//! Along a ray, each rival's function is a quadratic. One that opens downwards leaves an interval,
//! and one that opens upwards takes one: a hole.

use fearless_simd::{f32x8, mask32x8, prelude::*};

use super::directions::{Directions, LANES, Packet};
use super::rivals::{Rival, Rivals};

/// In place of a rival's index: the centre of the frame, and the end of its reach.
const AT_CENTRE: f32 = -1.0;
const AT_REACH: f32 = -2.0;
/// What a quantity may exceed its range around a patch by within it, as a share of that range.
const BULGE: f32 = 0.3;

/// A stretch inside the cell on each ray of a packet. It is empty where it does not end after it starts.
#[derive(Clone, Copy)]
pub struct Stretch {
    pub packet: usize,
    /// The distances of its start and its end.
    pub ends: [[f32; LANES]; 2],
    /// The rivals that it meets there, or numbers below zero.
    pub rivals: [[f32; LANES]; 2],
}

/// Casts rays, and keeps its memory for the next cell.
#[derive(Default)]
pub struct RayCaster {
    pub stretches: Vec<Stretch>,
    /// What may bound all rays, those of the present large patch, and those of the small one.
    choices: [Choice; 3],
    /// The distances between which some rival takes all of that patch.
    covered: Vec<[f32; 2]>,
    /// Where a rival's hole starts and ends on each ray of a packet, and its index.
    holes: Vec<([f32; LANES], [f32; LANES], f32)>,
}

#[derive(Default)]
struct Choice {
    /// Each with the least distance at which it may bound the rays, in that order.
    rivals: Vec<(usize, f32)>,
    /// From here on they are surely outside the cell.
    end: f32,
}

/// A packet's directions, with the terms of a quadratic form in them.
struct Fan<S: Simd> {
    simd: S,
    direction: [f32x8<S>; 3],
    products: [f32x8<S>; 6],
    length: f32x8<S>,
}

/// A rival's function along each ray.
struct Roots<S: Simd> {
    /// Where it turns negative, and where it turns back. With no roots, these say which sign it keeps.
    into: f32x8<S>,
    out: f32x8<S>,
    discriminant: f32x8<S>,
    /// Half its slope at the centre.
    slope: f32x8<S>,
    is_hole: mask32x8<S>,
}

impl<S: Simd> Fan<S> {
    #[inline(always)]
    fn new(simd: S, [x, y, z]: &Packet, rivals: &Rivals) -> Self {
        let (x, y, z) =
            (f32x8::load_array_ref(simd, x), f32x8::load_array_ref(simd, y), f32x8::load_array_ref(simd, z));
        let mut fan = Self {
            simd,
            direction: [x, y, z],
            products: [x * x, y * y, z * z, x * y * 2.0, x * z * 2.0, y * z * 2.0],
            length: x,
        };
        fan.length = fan.quadratic(&rivals.length).sqrt();
        fan
    }

    #[inline(always)]
    fn quadratic(&self, q: &[f32; 6]) -> f32x8<S> {
        let p = &self.products;
        (p[0] * q[0] + p[1] * q[1]) + (p[2] * q[2] + p[3] * q[3]) + (p[4] * q[4] + p[5] * q[5])
    }

    #[inline(always)]
    fn roots(&self, rival: &Rival) -> Roots<S> {
        let (c, [x, y, z]) = (f32x8::splat(self.simd, rival.constant), self.direction);
        let (square, linear) =
            (self.quadratic(&rival.square), x * rival.linear[0] + y * rival.linear[1] + z * rival.linear[2]);
        let (a, b) = if rival.cone == 0.0 {
            // Adding zero turns -0 into 0, which gives a flat rival's far root the right sign.
            (square + 0.0, linear)
        } else {
            let cone = self.length * rival.cone;
            (
                f32x8::splat(self.simd, 0.0),
                (linear * cone).simd_lt(0.0).select(square / (linear - cone), linear + cone),
            )
        };
        let discriminant = b * b - a * c;
        let (has_roots, is_falling) = (discriminant.simd_gt(0.0), b.simd_lt(0.0));
        let sum = discriminant.abs().sqrt() + b.abs();
        let (close, far, never) =
            (c / sum, sum / a, f32x8::splat(self.simd, f32::INFINITY.copysign(rival.constant)));
        Roots {
            into: has_roots.select(is_falling.select(close, -far), never),
            out: has_roots.select(is_falling.select(far, -close), -never),
            discriminant,
            slope: b,
            is_hole: a.simd_ge(0.0),
        }
    }
}

impl RayCaster {
    /// Replaces the stretches with those of these rays.
    #[inline(always)]
    pub fn cast<S: Simd>(&mut self, simd: S, rivals: &Rivals, reach: f32, directions: &Directions) {
        self.stretches.clear();
        self.choices[0].rivals.clear();
        self.choices[0].rivals.extend(rivals.all.iter().map(|rival| rival.near).enumerate());
        self.choices[0].end = reach;
        let deepest = directions.tiles.iter().filter(|tiles| !tiles.is_empty()).count();
        let mut next = [(0, 0); 2];
        for (number, packet) in directions.packets.iter().enumerate() {
            for (depth, (tiles, (tile, start))) in
                directions.tiles.iter().zip(&mut next).enumerate().take(deepest)
            {
                if number == *start {
                    self.choose_rivals(&Fan::new(simd, &tiles[*tile], rivals), rivals, depth);
                    (*tile, *start) = (*tile + 1, number + directions.packets.len() / tiles.len());
                }
            }
            let (fan, kept) = (Fan::new(simd, packet, rivals), self.stretches.len());
            // Should a ray be inside where the patch was taken to be covered, all rivals are asked.
            if !self.cast_packet(&fan, number, rivals, deepest) && self.choices[deepest].end < reach {
                self.stretches.truncate(kept);
                self.cast_packet(&fan, number, rivals, 0);
            }
        }
    }

    /// From the rays around a patch: finds from where on it is surely outside the cell, and the
    /// rivals that may cut it before that.
    #[inline(always)]
    fn choose_rivals<S: Simd>(&mut self, around: &Fan<S>, rivals: &Rivals, depth: usize) {
        let (wider, narrower) = self.choices.split_at_mut(depth + 1);
        let (chosen, mut end) = (&mut narrower[0].rivals, wider[depth].end);
        let limit = f32x8::splat(around.simd, 2.0 * wider[0].end);
        chosen.clear();
        self.covered.clear();
        for &(index, nearest) in &wider[depth].rivals {
            let rival = &rivals.all[index];
            if nearest >= end {
                break;
            }
            let Roots { into, out, discriminant, slope, is_hole } = around.roots(rival);
            let is_cut = discriminant.simd_gt(0.0) & into.simd_ge(0.0);
            if rival.constant <= 0.0 {
                chosen.push((index, 0.0));
            } else if is_cut.all_true() {
                if into.simd_gt((1.01 + 0.5 * BULGE) * end).all_true() {
                    continue;
                }
                let into = into.simd_lt(limit).select(into, limit);
                let out = (is_hole & out.simd_lt(limit)).select(out, limit);
                let (first, last) = (into.reduce_min(), into.reduce_max());
                // The inverse of the distance is the smoother.
                let bulge = 0.5 * BULGE * (1.0 / first - 1.0 / last) + 0.01 / first;
                chosen.push((index, 1.0 / (1.0 / first + bulge)));
                let (thinnest, thickest) = (1.0 / out.reduce_min(), 1.0 / out.reduce_max());
                let cover =
                    [1.0 / (1.0 / last - bulge).max(0.0), 1.0 / (thinnest + BULGE * (thinnest - thickest))];
                if cover[1] >= end { end = end.min(cover[0]) } else { self.covered.push(cover) }
            } else {
                // Between the rays it may have roots that they miss, or nearer ones.
                let (least, most) = (discriminant.reduce_min(), discriminant.reduce_max());
                let greatest = most + BULGE * (most - least);
                if greatest <= 0.0 {
                    continue;
                }
                let (steepest, flattest) = (slope.reduce_min(), slope.reduce_max());
                let nearness = greatest.sqrt() - steepest + 0.5 * BULGE * (flattest - steepest);
                if nearness * end > rival.constant {
                    chosen.push((index, rival.constant / nearness));
                }
            }
        }
        while let Some(cover) = self.covered.iter().find(|cover| cover[0] < end && cover[1] >= end) {
            end = cover[0];
        }
        chosen.retain(|&(_, nearest)| nearest < end);
        chosen.sort_unstable_by_key(|&(index, nearest)| (nearest.to_bits(), index));
        narrower[0].end = end;
    }

    /// Adds a packet's stretches up to the end of a choice, and returns whether all stop before it.
    #[inline(always)]
    fn cast_packet<S: Simd>(&mut self, fan: &Fan<S>, packet: usize, rivals: &Rivals, depth: usize) -> bool {
        let Choice { rivals: ref chosen, end: reach } = self.choices[depth];
        let splat = |value: f32| f32x8::splat(fan.simd, value);
        let (mut start, mut end, mut first, mut last) =
            (splat(0.0), splat(reach), splat(AT_CENTRE), splat(AT_REACH));
        self.holes.clear();
        for (count, &(index, nearest)) in chosen.iter().enumerate() {
            let rival = &rivals.all[index];
            if count % 2 == 1 && !end.simd_gt(nearest).any_true() {
                break;
            }
            let (Roots { into, out, discriminant, is_hole, .. }, number) =
                (fan.roots(rival), splat(index as f32));
            let has_roots = discriminant.simd_gt(0.0);
            let ends_ray = into.simd_lt(end) & (!is_hole | out.simd_ge(end));
            let starts_ray = out.simd_gt(start) & (!is_hole | into.simd_le(start)) & has_roots;
            let is_inner = is_hole & into.simd_gt(start) & out.simd_lt(end) & has_roots;
            if is_inner.any_true() {
                self.holes.push((
                    is_inner.select(into, splat(f32::INFINITY)).into(),
                    out.into(),
                    index as f32,
                ));
            }
            (end, last) = (ends_ray.select(into, end), ends_ray.select(number, last));
            (start, first) = (starts_ray.select(out, start), starts_ray.select(number, first));
        }
        let mut is_whole = true;
        loop {
            // On through the holes that overlap here, and up to the next.
            let (mut stop, mut next, mut has_moved) = (end, last, false);
            for (into, out, index) in &self.holes {
                let (into, out) =
                    (f32x8::load_array_ref(fan.simd, into), f32x8::load_array_ref(fan.simd, out));
                let (covers, is_next) =
                    (into.simd_le(start) & out.simd_gt(start), into.simd_gt(start) & into.simd_lt(stop));
                (start, first) = (covers.select(out, start), covers.select(splat(*index), first));
                (stop, next) = (is_next.select(into, stop), is_next.select(splat(*index), next));
                has_moved |= covers.any_true();
            }
            if !start.simd_lt(end).any_true() {
                return is_whole;
            }
            if !has_moved {
                self.stretches.push(Stretch {
                    packet,
                    ends: [start.into(), stop.into()],
                    rivals: [first.into(), next.into()],
                });
                is_whole &= !(stop.simd_gt(start) & stop.simd_ge(reach)).any_true();
                start = stop.simd_gt(start).select(stop, start);
            }
        }
    }
}
