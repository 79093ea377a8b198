//! The figures behind the report's charts, which do not grow with the number of grains.

use std::f64::consts::PI;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::base::{PICTURE_PIXELS, Picture};
use crate::crystal::{Orientation, Symmetry, ipf_colour};
use crate::export::section::{Section, SectionSpec};
use crate::geometry::{Unit, Vec3, ball_diameter};
use crate::mesh::{Mesh, measure_element};
use crate::microstructure::{Grain, Microstructure, POLE_FIGURE_SAMPLES, Phase, neighbour_angles};

const BINS: usize = 24;
/// Later phases are listed, and get no charts.
const MOST_PHASES: usize = 12;
const KEY_PIXELS: usize = 72;
const RANDOM_AXES: usize = 1000;

pub fn histogram(values: impl Iterator<Item = f64>, [low, high]: [f64; 2]) -> Value {
    let mut counts = [0_usize; BINS];
    values
        .for_each(|value| counts[(((value - low) / (high - low) * BINS as f64) as usize).min(BINS - 1)] += 1);
    json!({"low": low, "high": high, "values": counts})
}

/// Of the decimal logarithms.
pub fn volume_errors(microstructure: &Microstructure) -> Value {
    histogram(
        microstructure.grains.iter().map(|grain| libm::log10(grain.volume_error().max(1e-16))),
        [-16.0, 0.0],
    )
}

pub fn quality(mesh: &Mesh) -> Value {
    let qualities: Vec<f32> = (0..mesh.element_count())
        .into_par_iter()
        .map(|element| measure_element(mesh, element).quality as f32)
        .collect();
    histogram(qualities.into_iter().map(f64::from), [0.0, 1.0])
}

pub fn phases(microstructure: &Microstructure) -> Vec<Value> {
    let diameter = |volume: f64| ball_diameter(microstructure.domain.dim, volume);
    let phases = microstructure.phases.iter().enumerate().take(MOST_PHASES);
    phases
        .map(|(index, phase)| {
            let grains: Vec<&Grain> =
                microstructure.grains.iter().filter(|grain| grain.phase as usize == index).collect();
            // The odd factor keeps equal grains off the edge of a bin.
            let range =
                [0.0, 1.07 * diameter(grains.iter().map(|grain| grain.target_volume).fold(0.0, f64::max))];
            let measured = phase.measured.texture.iter().map(|&orientation| weighted(orientation, 1.0));
            json!({
                "target": histogram(grains.iter().map(|grain| diameter(grain.target_volume)), range),
                "achieved": histogram(grains.iter().map(|grain| diameter(grain.volume)), range),
                "poles": poles(&phase.symmetry),
                "texture": texture(&grains), "measuredTexture": measured.collect::<Vec<_>>(),
                "angles": neighbour_angles(microstructure, index).map(|angles| angles.0.to_vec()),
                "measuredAngles": phase.measured.angles.as_ref().map(|angles| angles.0.to_vec()),
                "randomAngles": random_angles(&phase.symmetry),
                "key": colour_key(&phase.symmetry),
            })
        })
        .collect()
}

/// The share of randomly oriented pairs at each degree of disorientation, in bins of two.
fn random_angles(symmetry: &Symmetry) -> Vec<f64> {
    let on_spiral = |at: usize| {
        let (height, (sine, cosine)) = (
            (2 * at + 1) as f64 / RANDOM_AXES as f64 - 1.0,
            libm::sincos(PI * (3.0 - 5_f64.sqrt()) * at as f64),
        );
        Vec3::new(cosine, sine, 0.0) * (1.0 - height * height).sqrt() + Vec3::z() * height
    };
    let axes: Vec<Vec3> = (0..RANDOM_AXES).map(on_spiral).collect();
    // Turns by an angle have the density (1 - cos) / pi. Of each set of equivalent ones, only the least counts.
    let share = |bin: u8| {
        let degrees = 2.0 * f64::from(bin) + 1.0;
        let is_least = |axis: &&Vec3| {
            symmetry.disorientation(symmetry.rotations[0], Orientation::about(**axis, degrees.to_radians()))
                > degrees - 1e-3
        };
        let turns = symmetry.rotations.len() * axes.iter().filter(is_least).count();
        short((1.0 - libm::cos(degrees.to_radians())) / 180.0 * turns as f64 / RANDOM_AXES as f64)
    };
    (0..90).into_par_iter().map(share).collect()
}

/// The measured map, and the polycrystal's middle section normal to z.
pub fn maps(microstructure: &Microstructure, map: &Picture) -> [Value; 2] {
    let section =
        Section::new(microstructure, &SectionSpec { points: PICTURE_PIXELS, ..SectionSpec::default() });
    [map, &section.picture()].map(|picture| {
        let size = picture.size.map(|side| Unit::Um.convert(side, microstructure.unit));
        json!({"pixels": picture.pixels, "size": size, "colours": packed(picture.colours.iter().map(|colour| colour.unwrap_or([0; 3])))})
    })
}

fn packed(colours: impl Iterator<Item = [u8; 3]>) -> String {
    STANDARD.encode(colours.flatten().collect::<Vec<u8>>())
}

/// For each phase, its poles and its texture before and after the load. None if there are no last orientations.
pub fn final_textures(microstructure: &Microstructure, last: &[Orientation]) -> Vec<Value> {
    let of_phase = |(index, phase): (usize, &Phase)| {
        let own =
            || microstructure.grains.iter().zip(last).filter(|(grain, _)| grain.phase as usize == index);
        let turned: Vec<Grain> =
            own().map(|(grain, orientation)| Grain { euler: orientation.euler(), ..*grain }).collect();
        let (before, after) = (
            texture(&own().map(|entry| entry.0).collect::<Vec<_>>()),
            texture(&turned.iter().collect::<Vec<_>>()),
        );
        (!turned.is_empty() && !phase.is_void).then(
            || json!({"name": phase.name, "poles": poles(&phase.symmetry), "before": before, "after": after}),
        )
    };
    microstructure.phases.iter().enumerate().take(MOST_PHASES).filter_map(of_phase).collect()
}

/// The rows of the matrix, which are the crystal's axes in the sample, and then the weight.
fn weighted(orientation: Orientation, weight: f64) -> Vec<f64> {
    let rows = orientation.matrix().transpose().map(|entry| (entry * 1e3).round() / 1e3);
    rows.iter().copied().chain([short(weight)]).collect()
}

/// Every grain with its volume, or of many grains those at even steps of the summed volume.
fn texture(grains: &[&Grain]) -> Vec<Vec<f64>> {
    if grains.len() <= POLE_FIGURE_SAMPLES {
        return grains.iter().map(|grain| weighted(grain.orientation(), grain.volume)).collect();
    }
    let step = grains.iter().map(|grain| grain.volume).sum::<f64>() / POLE_FIGURE_SAMPLES as f64;
    let mut reached = 0.5_f64;
    let hit = |grain: &&Grain| {
        let before = reached.floor();
        reached += grain.volume / step;
        (reached.floor() > before).then(|| weighted(grain.orientation(), reached.floor() - before))
    };
    grains.iter().filter_map(hit).collect()
}

/// Two families of poles, each with its name and its members up to sign.
fn poles(symmetry: &Symmetry) -> [Value; 2] {
    let families = if symmetry.laue.is_cubic() {
        [("{100}", Vec3::x()), ("{111}", Vec3::repeat(1.0).normalize())]
    } else if symmetry.laue.has_hexagonal_axes() {
        [("{0001}", Vec3::z()), ("{10-10}", Vec3::y())]
    } else {
        [("crystal z", Vec3::z()), ("crystal x", Vec3::x())]
    };
    families.map(|(name, pole)| {
        let mut members: Vec<Vec3> = Vec::new();
        for member in symmetry.rotations.iter().map(|rotation| rotation.0 * pole) {
            if members.iter().all(|known| known.dot(&member).abs() < 0.999) {
                members.push(member);
            }
        }
        json!({"name": name, "members": members.iter().map(|member| member.as_slice()).collect::<Vec<_>>()})
    })
}

/// The colours of a stereographic projection, row by row from the bottom: of the standard
/// triangle for a cubic crystal, and of the whole upper hemisphere for any other.
fn colour_key(symmetry: &Symmetry) -> Value {
    let is_cubic = symmetry.laue.is_cubic();
    let colour = |pixel: usize| {
        let [x, y] = [pixel % KEY_PIXELS, pixel / KEY_PIXELS]
            .map(|at| (at as f64 + 0.5) / KEY_PIXELS as f64)
            .map(|at| if is_cubic { 0.42 * at } else { 2.0 * at - 1.0 });
        let direction = Vec3::new(2.0 * x, 2.0 * y, 1.0 - x * x - y * y).normalize();
        let is_inside = if is_cubic {
            direction.y <= direction.x && direction.x <= direction.z
        } else {
            direction.z >= 0.0
        };
        if is_inside { ipf_colour(symmetry, direction) } else { [255; 3] }
    };
    let legend =
        if is_cubic { "red [001], green [101], blue [111]" } else { "c at the centre, a to the right" };
    json!({"pixels": [KEY_PIXELS, KEY_PIXELS], "legend": legend, "colours": packed((0..KEY_PIXELS * KEY_PIXELS).map(colour))})
}

/// To four significant digits, which keeps the page small.
pub fn short(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::crystal::Laue;

    #[test]
    fn random_cubic_pairs_have_mackenzies_mean() {
        let shares = random_angles(&Symmetry::new(Laue::Cubic));
        let moment = |power: i32| {
            shares
                .iter()
                .zip(0..)
                .map(|(share, bin)| 2.0 * share * f64::from(2 * bin + 1).powi(power))
                .sum::<f64>()
        };
        assert!(
            (moment(0) - 1.0).abs() < 0.01
                && (moment(1) / moment(0) - 40.74).abs() < 0.15
                && shares[32] == 0.0
        );
    }
}
