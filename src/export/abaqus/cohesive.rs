//! Cohesive elements, and their sections and materials.

use std::io;
use std::io::Write;

use super::traction::Cohesion;
use crate::folder::{Text, add_constants, add_numbers, stream_each};
use crate::mesh::CutMesh;
use crate::microstructure::Microstructure;

/// A mesh that has been cut open, and the laws that hold it together.
#[derive(Clone, Copy)]
pub struct CohesiveParts<'a> {
    pub cut: &'a CutMesh,
    pub cohesion: &'a Cohesion,
}

impl CohesiveParts<'_> {
    /// For each law, its elements, counting from 0 with the solid ones.
    fn members(&self, microstructure: &Microstructure) -> Vec<Vec<u32>> {
        let (mut members, mut next) =
            (vec![Vec::new(); self.cohesion.laws.len()], self.cut.solid.element_count() as u32);
        for same in self.cut.cohesive.chunk_by(|a, b| a.grains == b.grains) {
            members[self.cohesion.law_of(microstructure, same[0].grains)]
                .extend(next..next + same.len() as u32);
            next += same.len() as u32;
        }
        members
    }

    pub fn write_elements(
        &self,
        microstructure: &Microstructure,
        out: &mut (impl Write + Send),
    ) -> io::Result<()> {
        let CutMesh { solid, cohesive } = self.cut;
        writeln!(
            out,
            "*ELEMENT, TYPE=COH{}D{}, ELSET=COHESIVE",
            solid.domain.dim,
            2 * solid.shape.sides()[0].len()
        )?;
        stream_each(out, cohesive.len(), 4096, |index, text| {
            add_numbers(text.integer(solid.element_count() + index + 1).text(","), &cohesive[index].nodes)
        })?;
        let mut text = Vec::new();
        for (members, number) in
            self.members(microstructure).iter().zip(1..).filter(|entry| !entry.0.is_empty())
        {
            add_numbers(text.text(&format!("*ELSET, ELSET=COHESIVE_{number}\n")), members);
        }
        out.write_all(&text)
    }

    /// The constitutive thickness is 1, so a strain is a separation.
    pub fn write_materials(
        &self,
        microstructure: &Microstructure,
        may_fail: bool,
        out: &mut impl Write,
    ) -> io::Result<()> {
        let (mut text, laws) =
            (Vec::new(), self.cohesion.laws.iter().zip(self.members(microstructure)).zip(1..));
        for ((law, _), number) in laws.filter(|((_, members), _)| !members.is_empty()) {
            let by_direction = |[opening, sliding]: [f64; 2]| [opening, sliding, sliding];
            add_constants(
                text.text(&format!("*MATERIAL, NAME=COHESIVE_{number}\n*ELASTIC, TYPE=TRACTION\n")),
                &by_direction(law.stiffness),
            );
            if may_fail {
                add_constants(
                    text.text("*DAMAGE INITIATION, CRITERION=QUADS\n"),
                    &by_direction(law.strength),
                );
                add_constants(text.text("*DAMAGE EVOLUTION, TYPE=ENERGY, SOFTENING=LINEAR\n"), &[law.energy]);
            }
            text.text(&format!("*COHESIVE SECTION, ELSET=COHESIVE_{number}, MATERIAL=COHESIVE_{number}, RESPONSE=TRACTION SEPARATION, THICKNESS=SPECIFIED\n"));
            add_constants(&mut text, &[1.0; 2][..4 - microstructure.domain.dim]);
        }
        out.write_all(&text)
    }
}
