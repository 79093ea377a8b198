//! Nodes that are periodic images of others.

use crate::geometry::Shift;

/// A node that lies a whole number of periods from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Image {
    pub node: u32,
    pub primary: u32,
    pub shift: Shift,
}

/// Up to four nodes, as primary nodes with shifts relative to the first. All images of an edge
/// or a face have the same key.
pub type PeriodicKey = [(u32, [i8; 3]); 4];

/// The key of some nodes, and the shift of this image of them.
pub fn periodic_key(primaries: impl Iterator<Item = (u32, Shift)>) -> (PeriodicKey, Shift) {
    let mut sorted = [(u32::MAX, [0; 3]); 4];
    sorted.iter_mut().zip(primaries).for_each(|(slot, primary)| *slot = primary);
    sorted.sort_unstable();
    let base = sorted[0].1;
    let relative = |(node, shift): (u32, Shift)| {
        (node, if node == u32::MAX { [0; 3] } else { [0, 1, 2].map(|axis| (shift[axis] - base[axis]) as i8) })
    };
    (sorted.map(relative), base)
}

/// The images among some nodes, each with a key and its shift. Nodes are images of one another if their keys are of
/// one class, and that with the least key is the primary one.
pub fn images_among<Key: Ord + Copy>(
    mut copies: Vec<(Key, u32, Shift)>,
    class: impl Fn(Key) -> u32,
) -> Vec<Image> {
    copies.sort_unstable();
    copies.dedup();
    let mut images = Vec::new();
    for same in copies.chunk_by(|a, b| class(a.0) == class(b.0)) {
        let (_, primary, base) = same[0];
        images.extend(same[1..].iter().map(|&(_, node, shift)| Image {
            node,
            primary,
            shift: [0, 1, 2].map(|axis| shift[axis] - base[axis]),
        }));
    }
    images.sort_unstable_by_key(|image| image.node);
    images
}
