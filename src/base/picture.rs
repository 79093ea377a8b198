//! A small picture of a plane, for the report.

/// Along the longer side.
pub const PICTURE_PIXELS: usize = 360;

#[derive(Clone, Debug)]
pub struct Picture {
    pub pixels: [usize; 2],
    /// In micrometres.
    pub size: [f64; 2],
    /// Row by row from the lowest y. `None` where there is nothing.
    pub colours: Vec<Option<[u8; 3]>>,
}
