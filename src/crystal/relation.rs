//! How a twin or a new phase lies in its parent crystal.

use nalgebra::Matrix3;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::material::{Lattice, Material};
use super::orientation::Orientation;
use crate::base::{Error, KeyContext, Result, require};
use crate::geometry::Vec3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum NamedRelation {
    /// A cubic twin: 60 degrees about <111>.
    Sigma3,
    /// cF to cI: {111} on {011}, and <101> along <111>.
    #[serde(alias = "ks")]
    KurdjumovSachs,
    /// cI to hP: {110} on (0001), and <111> along <11-20>.
    Burgers,
}

/// A turn, or a plane and a direction that parent and child have in common.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RelationSpec {
    /// A direction of the parent.
    axis: Option<Vec<f64>>,
    /// In degrees.
    angle: Option<f64>,
    /// The parent's plane, then the child's.
    planes: Option<[Vec<f64>; 2]>,
    /// The parent's direction, then the child's.
    directions: Option<[Vec<f64>; 2]>,
}

impl NamedRelation {
    /// The preset of the child, if it is not of the parent's phase.
    pub fn child_preset(self) -> Option<&'static str> {
        [None, Some("martensite"), Some("titanium")][self as usize]
    }

    /// The relation spelt out, and its usual habit plane.
    pub fn spelt_out(self, parent: Lattice, child: Lattice) -> Result<(RelationSpec, Vec<f64>)> {
        let parallel = |planes: [[f64; 3]; 2], directions: [[f64; 3]; 2]| RelationSpec {
            planes: Some(planes.map(Vec::from)),
            directions: Some(directions.map(Vec::from)),
            ..RelationSpec::default()
        };
        let twin = RelationSpec { axis: Some(vec![1.0; 3]), angle: Some(60.0), ..RelationSpec::default() };
        match (self, parent, child) {
            (Self::Sigma3, Lattice::Fcc, Lattice::Fcc) => Ok((twin, vec![1.0; 3])),
            (Self::Sigma3, Lattice::Bcc, Lattice::Bcc) => Ok((twin, vec![1.0, 1.0, -2.0])),
            (Self::KurdjumovSachs, Lattice::Fcc, Lattice::Bcc | Lattice::Tetragonal) => Ok((
                parallel([[1.0; 3], [0.0, 1.0, 1.0]], [[-1.0, 0.0, 1.0], [-1.0, -1.0, 1.0]]),
                vec![1.0; 3],
            )),
            (Self::Burgers, Lattice::Bcc, Lattice::Hexagonal) => Ok((
                parallel([[1.0, 1.0, 0.0], [0.0, 0.0, 1.0]], [[-1.0, 1.0, 1.0], [1.0, 1.0, 0.0]]),
                vec![1.0, 1.0, 0.0],
            )),
            _ => {
                let needs = [
                    "one cubic lattice on both sides",
                    "a cF parent and a cI or tI child",
                    "a cI parent and an hP child",
                ][self as usize];
                Err(Error::input(format!(
                    "needs {needs}, and these are {} and {}",
                    parent.symbol(),
                    child.symbol()
                )))
            }
        }
    }
}

impl RelationSpec {
    /// The child's orientation if the parent's were the identity.
    pub fn orientation(&self, parent: &Material, child: &Material) -> Result<Orientation> {
        match (&self.axis, self.angle, &self.planes, &self.directions) {
            (Some(axis), Some(angle), None, None) => {
                Ok(Orientation::about(parent.direction(axis).under_key("axis")?, angle.to_radians()))
            }
            (None, None, Some(planes), Some(directions)) => {
                let frame = |material: &Material, side: usize| {
                    let normal: Vec3 = material.plane_normal(&planes[side]).under_key("planes")?;
                    let direction = material.direction(&directions[side]).under_key("directions")?;
                    require!(normal.dot(&direction).abs() < 1e-6, "directions", "each must lie in its plane");
                    Ok(Matrix3::from_columns(&[direction, normal.cross(&direction), normal]))
                };
                Ok(Orientation::from_matrix(&(frame(child, 1)? * frame(parent, 0)?.transpose())))
            }
            _ => Err(Error::input("needs `axis` and `angle`, or else `planes` and `directions`")),
        }
    }

    /// The parent's plane, if the relation names one.
    pub fn plane(&self) -> Option<Vec<f64>> {
        self.planes.as_ref().map(|planes| planes[0].clone())
    }
}
