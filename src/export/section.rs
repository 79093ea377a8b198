//! A plane section of the polycrystal, as the EBSD map that a perfect microscope would take.

use std::io::{self, Write};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::base::{GrainId, Picture, Result, require};
use crate::crystal::{Euler, Laue, Orientation, Preset};
use crate::folder::{Text, stream_each};
use crate::geometry::{Axis, Domain, Unit, Vec3};
use crate::microstructure::{Microstructure, Phase};
use crate::tessellation::Cursor;

const NOTICE: &str = "Synthetic: a section of a polycrystal made by Grainsmith. Nothing here was measured.";

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct SectionSpec {
    /// The normal of the plane. The map's x and y are the next two axes, in cyclic order.
    pub normal: Axis,
    /// Where the plane is, from 0 to 1.
    pub position: f64,
    /// Points along the longer side.
    pub points: usize,
}

impl Default for SectionSpec {
    fn default() -> Self {
        Self { normal: Axis::Z, position: 0.5, points: 400 }
    }
}

impl SectionSpec {
    pub fn check(&self, domain: &Domain) -> Result<()> {
        require!(
            domain.dim == 3 || self.normal == Axis::Z,
            "normal",
            "a 2D job has only the section normal to z"
        );
        require!((0.0..=1.0).contains(&self.position), "position", "is a share of the side, from 0 to 1");
        require!((2..=10_000).contains(&self.points), "points", "must be from 2 to 10000");
        Ok(())
    }
}

pub struct Section<'a> {
    microstructure: &'a Microstructure,
    counts: [usize; 2],
    /// In micrometres.
    step: f64,
    /// The grain at each point, x fastest.
    grains: Vec<GrainId>,
    /// From the sample's axes to the map's.
    turn: Orientation,
}

/// A name on one line, with no tab.
fn plain_name(phase: &Phase) -> String {
    deunicode::deunicode(&phase.name).replace(char::is_control, " ")
}

/// That of its preset. Otherwise only the ratios of the cell's lengths are known.
fn cell(phase: &Phase) -> [f64; 6] {
    let material = &phase.material;
    let side = material.spec.preset.as_deref().and_then(Preset::meant_by).map_or(3.0, |preset| preset.side);
    let gamma = if material.lattice.has_hexagonal_axes() { 120.0 } else { 90.0 };
    let mut cell = [side, side, side * material.c_over_a.unwrap_or(1.0), 90.0, 90.0, gamma];
    // Oxford's code does not tell the two-fold axis, and an oblique angle does.
    if let Laue::Monoclinic(axis) = phase.symmetry.laue {
        cell[3 + axis] = 90.1;
    }
    cell
}

impl<'a> Section<'a> {
    pub fn new(microstructure: &'a Microstructure, spec: &SectionSpec) -> Self {
        let (size, normal) = (microstructure.domain.size, spec.normal as usize);
        let axes = [(normal + 1) % 3, (normal + 2) % 3];
        let step = size[axes[0]].max(size[axes[1]]) / spec.points as f64;
        let counts = axes.map(|axis| ((size[axis] / step + 1e-6) as usize).max(1));
        let mut cursor = Cursor::default();
        let grain_at = |at: usize| {
            let mut point = Vec3::ith(normal, spec.position * size[normal]);
            (point[axes[0]], point[axes[1]]) =
                (((at % counts[0]) as f64 + 0.5) * step, ((at / counts[0]) as f64 + 0.5) * step);
            microstructure
                .tessellation
                .grain_at(&point.inf(&size), &mut cursor)
                .0
                .filter(|&grain| !microstructure.is_void(grain))
                .unwrap_or(GrainId::NONE)
        };
        let grains = (0..counts[0] * counts[1]).map(grain_at).collect();
        let turn = Orientation::about(Vec3::repeat(1.0), -std::f64::consts::TAU / 3.0 * axes[0] as f64);
        Self { microstructure, counts, step: microstructure.unit.convert(step, Unit::Um), grains, turn }
    }

    /// In the colours of the inverse pole figure along z.
    pub fn picture(&self) -> Picture {
        let colours = self.grains.chunk_by(|a, b| a == b).flat_map(|run| {
            std::iter::repeat_n(
                (run[0] != GrainId::NONE).then(|| self.microstructure.ipf_z(run[0])),
                run.len(),
            )
        });
        Picture {
            pixels: self.counts,
            size: self.counts.map(|count| count as f64 * self.step),
            colours: colours.collect(),
        }
    }

    /// `row` is given a point's x and y, its grain's Euler angles, and its phase from 1.
    fn write_rows(
        &self,
        out: &mut (impl Write + Send),
        row: impl Fn([f64; 2], Euler, usize) -> String + Sync,
    ) -> io::Result<()> {
        stream_each(out, self.grains.len(), 2048, |at, text| {
            let place = [at % self.counts[0], at / self.counts[0]].map(|index| index as f64 * self.step);
            match self.microstructure.grains.get(self.grains[at].index()) {
                Some(grain) => text.text(&row(
                    place,
                    (self.turn * grain.orientation()).euler(),
                    grain.phase as usize + 1,
                )),
                None => text.text(&row(place, [0.0; 3], 0)),
            };
        })
    }

    /// Enough decimals to give the step five digits.
    fn decimals(&self) -> usize {
        (4.0 - self.step.log10().floor()).max(0.0) as usize
    }

    pub fn write_ang(&self, out: &mut (impl Write + Send)) -> io::Result<()> {
        writeln!(out, "# {NOTICE}\n#")?;
        for (phase, number) in self.microstructure.phases.iter().zip(1..) {
            let constants = cell(phase).map(|value| format!("{value:.4}")).join(" ");
            writeln!(out, "# Phase {number}\n# MaterialName\t{}\n# Formula\t\n# Info\t", plain_name(phase))?;
            writeln!(
                out,
                "# Symmetry\t{}\n# LatticeConstants\t{constants}\n# NumberFamilies\t0\n#",
                phase.symmetry.laue.edax_code()
            )?;
        }
        let ([across, up], step, decimals) = (self.counts, self.step, self.decimals());
        writeln!(out, "# GRID: SqrGrid\n# XSTEP: {step:.decimals$}\n# YSTEP: {step:.decimals$}")?;
        writeln!(out, "# NCOLS_ODD: {across}\n# NCOLS_EVEN: {across}\n# NROWS: {up}\n#")?;
        self.write_rows(out, |[x, y], euler, phase| {
            let ([a, b, c], confidence) = (euler.map(f64::to_radians), if phase == 0 { -1 } else { 1 });
            format!("{a:.5} {b:.5} {c:.5} {x:.decimals$} {y:.decimals$} 1 {confidence} {phase} 1 0\n")
        })
    }

    pub fn write_ctf(&self, out: &mut (impl Write + Send)) -> io::Result<()> {
        let ([across, up], step, decimals, phases) =
            (self.counts, self.step, self.decimals(), &self.microstructure.phases);
        writeln!(
            out,
            "Channel Text File\nPrj\t{NOTICE}\nAuthor\tGrainsmith\nJobMode\tGrid\n\
             XCells\t{across}\nYCells\t{up}"
        )?;
        writeln!(out, "XStep\t{step:.decimals$}\nYStep\t{step:.decimals$}\nAcqE1\t0\nAcqE2\t0\nAcqE3\t0")?;
        writeln!(
            out,
            "Euler angles refer to Sample Coordinate system \
                 (CS0)!\tMag\t0\tCoverage\t100\tDevice\t0\tKV\t0\tTiltAngle\t0\tTiltAxis\t0"
        )?;
        writeln!(out, "Phases\t{}", phases.len())?;
        for phase in phases {
            let [a, b, c, alpha, beta, gamma] = cell(phase);
            writeln!(
                out,
                "{a:.4};{b:.4};{c:.4}\t{alpha};{beta};{gamma}\t{}\t{}\t0\t\t\t",
                plain_name(phase),
                phase.symmetry.laue.oxford_code()
            )?;
        }
        writeln!(out, "Phase\tX\tY\tBands\tError\tEuler1\tEuler2\tEuler3\tMAD\tBC\tBS")?;
        self.write_rows(out, |[x, y], [a, b, c], phase| {
            // Oxford's hexagonal crystals have x along a*.
            let c = if phase > 0 && phases[phase - 1].symmetry.laue.has_hexagonal_axes() {
                (c + 30.0) % 360.0
            } else {
                c
            };
            format!("{phase}\t{x:.decimals$}\t{y:.decimals$}\t8\t0\t{a:.4}\t{b:.4}\t{c:.4}\t0\t255\t255\n")
        })
    }
}
