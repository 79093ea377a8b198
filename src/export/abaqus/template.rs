//! Material blocks from a template, rendered once for each grain.

use std::path::Path;
use std::sync::{Arc, Mutex};

use minijinja::value::Serde;
use minijinja::{Environment, ErrorKind, UndefinedBehavior};
use serde_json::{Map, Value, json};

use super::lint::lint_block;
use crate::base::{Error, GrainId, Result};
use crate::crystal::{Euler, Orientation, Stiffness, sech_hardening};
use crate::export::names::identifiers;
use crate::folder::{add_constants, real};
use crate::geometry::{Unit, ball_diameter};
use crate::input::{not_one_of, read_text};
use crate::microstructure::{Microstructure, Phase};

const PRESETS: [(&str, &str); 3] = [
    ("huang", include_str!("../../../templates/umat/huang.inp")),
    ("oxford", include_str!("../../../templates/umat/oxford.inp")),
    ("icams", include_str!("../../../templates/umat/icams.inp")),
];
/// Far more than any material needs, and enough to stop a loop that runs away.
const FUEL: u64 = 1_000_000;

pub struct MaterialTemplate {
    environment: Environment<'static>,
    name: String,
    /// What the template has passed to `warn`.
    warnings: Arc<Mutex<Vec<String>>>,
    /// What a template is told of each phase.
    phases: Vec<Value>,
    stiffnesses: Vec<Stiffness>,
    mesh: TemplateMesh,
    /// Whether any phase's block is a user material.
    pub has_user_material: bool,
    /// Whether any block is more than elastic.
    pub may_yield: bool,
}

/// What a template is told of the mesh.
#[derive(Clone, Copy)]
pub struct TemplateMesh {
    pub dim: usize,
    pub unit: Unit,
    /// An estimate, until the mesh is made.
    pub elements: usize,
    pub integration_points: usize,
}

pub struct MaterialBlock {
    pub text: String,
    pub has_user_material: bool,
}

fn describe(phase: &Phase, identifier: &str, number: usize) -> Value {
    let material = &phase.material;
    let elastic: Map<_, _> = material
        .constants(material.lattice)
        .map(|(suffix, value)| (format!("C{suffix}"), json!(value)))
        .collect();
    let plastic: Map<_, _> =
        material.slip.iter().map(|parameter| (parameter.name.to_owned(), json!(parameter.values))).collect();
    json!({
        "number": number,
        "name": identifier,
        "lattice": material.lattice.symbol(),
        "c_over_a": material.c_over_a,
        "elastic": elastic,
        "plastic": plastic,
    "sech_hardening": sech_hardening(&material.slip),
        "parameters": material.spec.parameters.clone().unwrap_or_default(),
    })
}

impl MaterialTemplate {
    pub fn is_preset(name: &str) -> bool {
        PRESETS.iter().any(|preset| preset.0 == name)
    }

    /// Loads a preset or a file, and tries it on each phase so that a fault shows at once.
    pub fn new(name: &str, phases: &[Phase], mesh: TemplateMesh, warnings: &mut Vec<String>) -> Result<Self> {
        let path = Path::new(name);
        let source = match PRESETS.iter().find(|preset| preset.0 == name) {
            Some(preset) => preset.1.to_owned(),
            None if path.extension().is_none() && !path.exists() => {
                let word = path.file_name().unwrap_or_default().to_string_lossy();
                return Err(Error::input(
                    not_one_of("material", &word, &["elastic", "huang", "oxford", "icams"])
                        + ", or the path of a template",
                ));
            }
            None => read_text(path, 1, warnings)?.0,
        };
        let described = phases
            .iter()
            .zip(identifiers(phases))
            .zip(1..)
            .map(|((phase, name), number)| describe(phase, &name, number));
        let mut template = Self {
            environment: Environment::new(),
            name: name.to_owned(),
            warnings: Arc::default(),
            phases: described.collect(),
            stiffnesses: phases.iter().map(|phase| phase.material.stiffness).collect(),
            mesh,
            has_user_material: false,
            may_yield: false,
        };
        template.configure(source).map_err(|cause| template.error(&cause, None))?;
        for phase in (0..phases.len()).filter(|&phase| !phases[phase].is_void) {
            let block = template.try_phase(phase, warnings)?;
            template.has_user_material |= block.has_user_material;
            template.may_yield |= block.has_user_material
                || ["*PLASTIC", "*CREEP"].iter().any(|word| block.text.to_uppercase().contains(word));
        }
        warnings.extend(template.warnings.lock().map(|said| said.clone()).unwrap_or_default());
        Ok(template)
    }

    /// Makes sure that a grain's orientation acts exactly once, and returns a block of the phase.
    fn try_phase(&self, phase: usize, warnings: &mut Vec<String>) -> Result<MaterialBlock> {
        let block_at = |euler: Euler| self.render(phase, 1, euler, 1.0, self.mesh.elements);
        let (block, other) = (block_at([30.0, 40.0, 50.0])?, block_at([70.0, 20.0, 10.0])?);
        let (turns_itself, name) = (block.text != other.text, &self.name);
        let plain = block.text.to_uppercase().replace(' ', "");
        let is_anisotropic = ["TYPE=ORTHO", "TYPE=ANISO", "TYPE=ENGINEERING", "TYPE=LAMINA", "*POTENTIAL"]
            .iter()
            .any(|word| plain.contains(word));
        let doubt = match (block.has_user_material, turns_itself, self.mesh.dim) {
            (true, false, _) => {
                "gives its user material no orientation, so the routine must find the grain's elsewhere"
            }
            (false, true, 3) if is_anisotropic => {
                "uses the orientation, and each grain also gets *ORIENTATION, so it may be turned twice"
            }
            (false, false, 2) if is_anisotropic => {
                return Err(Error::input(format!(
                    "{name} is anisotropic, and a plane element's axes cannot be turned out of its plane, so no grain would \
                 have its orientation. Write `stiffness`, which is turned already, under *ELASTIC, TYPE=ANISOTROPIC"
                )));
            }
            _ => return Ok(block),
        };
        let warning = format!("{name} {doubt}");
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
        Ok(block)
    }

    fn configure(&mut self, source: String) -> std::result::Result<(), minijinja::Error> {
        let (environment, warnings) = (&mut self.environment, self.warnings.clone());
        environment.set_undefined_behavior(UndefinedBehavior::Strict);
        environment.set_fuel(Some(FUEL));
        environment.set_formatter(|out, state, value| match f64::try_from(value.clone()) {
            Ok(number) if value.is_number() && !value.is_integer() => Ok(out.write_str(&real(number))?),
            _ => minijinja::escape_formatter(out, state, value),
        });
        environment.add_filter("constants", |mut values: Vec<f64>, count: Option<u16>| {
            values.resize(count.map_or(0, usize::from).max(values.len()), 0.0);
            let mut text = Vec::new();
            add_constants(&mut text, &values);
            String::from_utf8_lossy(&text).trim_end().to_owned()
        });
        environment.add_function("refuse", |reason: String| {
            Err::<String, _>(minijinja::Error::new(ErrorKind::InvalidOperation, reason))
        });
        environment.add_function("warn", move |warning: String| {
            if let Ok(mut said) = warnings.lock()
                && said.len() < 16
                && !said.contains(&warning)
            {
                said.push(warning);
            }
            String::new()
        });
        environment.add_template_owned("block", source)
    }

    fn error(&self, cause: &minijinja::Error, phase: Option<usize>) -> Error {
        let line = cause
            .line()
            .filter(|_| !Self::is_preset(&self.name))
            .map_or_else(String::new, |line| format!(", line {line}"));
        let phase =
            phase.map_or_else(String::new, |phase| format!(", for phase {}", self.phases[phase]["name"]));
        Error::input(format!(
            "{}{line}{phase}: {}",
            self.name,
            cause.detail().map_or_else(|| cause.kind().to_string(), Into::into)
        ))
    }

    pub(super) fn render_grain(
        &self,
        microstructure: &Microstructure,
        id: GrainId,
        elements: usize,
    ) -> Result<MaterialBlock> {
        let grain = &microstructure.grains[id];
        self.render(grain.phase as usize, id.number(), grain.euler, grain.volume, elements)
    }

    fn render(
        &self,
        phase: usize,
        grain: usize,
        euler: Euler,
        volume: f64,
        elements: usize,
    ) -> Result<MaterialBlock> {
        let orientation = Orientation::from_euler(euler);
        let ([w, x, y, z], g) = (orientation.quaternion(), orientation.matrix());
        let context = json!({
            "grain": grain, "phase": self.phases[phase], "volume": volume,
            "diameter": ball_diameter(self.mesh.dim, volume), "dimensions": self.mesh.dim, "elements": elements,
            "lattices": self.phases.iter().map(|phase| &phase["lattice"]).collect::<Vec<_>>(),
            "unit": self.mesh.unit, "integration_points": self.mesh.integration_points,
            "stiffness": self.stiffnesses[phase].in_sample(orientation).triangle(6).collect::<Vec<f64>>(),
            "inverse_euler_radians": ([180.0 - euler[2], euler[1], 180.0 - euler[0]].map(|angle| angle.rem_euclid(360.0).to_radians())),
            "euler": euler, "euler_radians": euler.map(f64::to_radians), "quaternion": [w, x, y, z],
            "rodrigues": ([x, y, z].map(|part| part / w.max(1e-16))),
            "g": (<[[f64; 3]; 3]>::from(g.transpose())), "R": (<[[f64; 3]; 3]>::from(g)),
        });
        let rendered = self.environment.get_template("block").and_then(|block| block.render(Serde(&context)));
        let rendered = rendered.map_err(|cause| self.error(&cause, Some(phase)))?;
        // Abaqus reads a blank line as data.
        let lines: Vec<&str> = rendered.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
        let has_user_material = lint_block(&lines)
            .map_err(|cause| Error::input(format!("{}, for grain {grain}: {cause}", self.name)))?;
        Ok(MaterialBlock { text: lines.join("\n") + "\n", has_user_material })
    }
}
