//! Measured grains, as a table that a job can read.

use std::fmt::Write;

use super::set::GrainSet;
use crate::ebsd::phase::MapPhase;
use crate::geometry::{Unit, axis_ratios, ball_diameter};
use crate::input::csv_field;

impl GrainSet {
    pub fn to_csv(&self, phases: &[MapPhase], unit: Unit) -> String {
        let (dim, unit, first) = (self.dim, unit.name(), self.grains.first());
        let mut text =
            format!("grain,phase,{}_{unit}{dim},diameter_{unit}", if dim == 2 { "area" } else { "volume" });
        if first.is_none_or(|grain| grain.centroid.is_some()) {
            text.extend(["x", "y", "z"][..dim].iter().map(|axis| format!(",{axis}_{unit}")));
        }
        text += if first.is_none_or(|grain| grain.euler.is_some()) {
            ",phi1_deg,Phi_deg,phi2_deg,edge"
        } else {
            ",edge"
        };
        text += if first.is_none_or(|grain| grain.points > 0) {
            ",points,aspect_ratio,neighbours\n"
        } else {
            "\n"
        };
        let mut neighbours = vec![0; self.grains.len()];
        self.neighbours.iter().flatten().for_each(|&grain| neighbours[grain as usize] += 1);
        for ((grain, neighbours), number) in self.grains.iter().zip(neighbours).zip(1..) {
            let mut values = vec![grain.volume, ball_diameter(dim, grain.volume)];
            values.extend(
                grain
                    .centroid
                    .iter()
                    .flat_map(|centroid| centroid.iter().take(dim))
                    .chain(grain.euler.iter().flatten()),
            );
            values.push(f64::from(grain.is_at_edge));
            if let Some(spread) = grain.spread.filter(|_| grain.points > 0) {
                values.extend([grain.points as f64, axis_ratios(dim, &spread)[0], f64::from(neighbours)]);
            }
            let values: Vec<String> = values.iter().map(f64::to_string).collect();
            writeln!(text, "{number},{},{}", csv_field(phases[grain.phase].name()), values.join(",")).ok();
        }
        text
    }
}
