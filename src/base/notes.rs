//! What is to be told to the user about the inputs.

use super::picture::Picture;

#[derive(Clone, Debug, Default)]
pub struct Notes {
    /// What was taken for granted.
    pub assumptions: Vec<String>,
    /// What is doubtful, or was not used.
    pub warnings: Vec<String>,
    /// The map that was read, if any.
    pub map: Option<Picture>,
}
