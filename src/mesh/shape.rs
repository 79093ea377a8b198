//! The types of mesh, and the element shapes in the node order of Abaqus.

use schemars::JsonSchema;
use serde::Deserialize;
use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Tri,
    Quad,
    Tet,
    Hex,
    /// A triangle in space.
    Shell,
    Beam,
}

impl Shape {
    pub fn dim(self) -> usize {
        [2, 2, 3, 3, 2, 1][self as usize]
    }

    /// Whether it is of a cell's faces or edges, and fills no volume.
    pub fn is_foam(self) -> bool {
        matches!(self, Self::Shell | Self::Beam)
    }

    /// Whether it is a quadrilateral or a hexahedron.
    pub fn is_block(self) -> bool {
        matches!(self, Self::Quad | Self::Hex)
    }

    pub fn name(self) -> &'static str {
        ["tri", "quad", "tet", "hex", "shell", "beam"][self as usize]
    }

    pub fn corners(self) -> usize {
        [3, 4, 4, 8, 3, 2][self as usize]
    }

    pub fn nodes(self, order: u8) -> usize {
        self.corners() + if order == 2 { self.edges().len() } else { 0 }
    }

    /// In the order of the mid-side nodes.
    pub fn edges(self) -> &'static [[usize; 2]] {
        match self {
            Self::Beam => &[[0, 1]],
            Self::Tri | Self::Shell => &[[0, 1], [1, 2], [2, 0]],
            Self::Quad => &[[0, 1], [1, 2], [2, 3], [3, 0]],
            Self::Tet => &[[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]],
            Self::Hex => &[
                [0, 1],
                [1, 2],
                [2, 3],
                [3, 0],
                [4, 5],
                [5, 6],
                [6, 7],
                [7, 4],
                [0, 4],
                [1, 5],
                [2, 6],
                [3, 7],
            ],
        }
    }

    /// The corners of each side, counter-clockwise from outside.
    pub fn sides(self) -> &'static [&'static [usize]] {
        match self {
            Self::Shell | Self::Beam => &[],
            Self::Tri => &[&[0, 1], &[1, 2], &[2, 0]],
            Self::Quad => &[&[0, 1], &[1, 2], &[2, 3], &[3, 0]],
            Self::Tet => &[&[0, 2, 1], &[0, 1, 3], &[1, 2, 3], &[0, 3, 2]],
            Self::Hex => {
                &[&[0, 3, 2, 1], &[4, 5, 6, 7], &[0, 1, 5, 4], &[1, 2, 6, 5], &[2, 3, 7, 6], &[3, 0, 4, 7]]
            }
        }
    }

    /// The place in an element of the node between two of its corners.
    pub fn middle(self, a: usize, b: usize) -> Option<usize> {
        self.edges()
            .iter()
            .position(|&edge| edge == [a, b] || edge == [b, a])
            .map(|edge| self.corners() + edge)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum MeshKind {
    Voxel,
    Tet,
    Hex,
    Tri,
    Quad,
    /// The faces of the cells.
    Shell,
    /// Their edges.
    Beam,
    None,
}

/// How quadrilaterals and hexahedra are made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum BlockMethod {
    /// Near squares and cubes, fitted to the boundaries.
    Fitted,
    /// Three from each triangle, or four from each tetrahedron.
    Split,
}
