//! `boundaries.csv`, a row for each two grains that touch.

use std::io;
use std::io::Write;

use crate::base::GrainId;
use crate::folder::{Text, stream_each};
use crate::microstructure::{BoundaryTypes, GrainBoundary, Microstructure};

pub fn write_boundaries(out: &mut (impl Write + Send), microstructure: &Microstructure) -> io::Result<()> {
    let types = BoundaryTypes::new(microstructure);
    writeln!(out, "grain_a,grain_b,area,disorientation,type")?;
    stream_each(out, microstructure.grains.len(), 32, |grain, text| {
        for GrainBoundary { grains: [first, second], area, disorientation, kind, .. } in
            types.boundaries(GrainId::new(grain), false)
        {
            text.integer(first.number()).text(",").integer(second.number()).text(",").exact(area).text(",");
            text.exact((disorientation * 1e4).round() / 1e4).text(",").text(kind).text("\n");
        }
    })
}
