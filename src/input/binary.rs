//! Arrays of numbers, as binary files hold them.

use std::path::Path;

use crate::base::{Error, Result};

/// What a number below zero becomes.
pub const NO_LABEL: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NumberKind {
    Signed,
    Unsigned,
    Real,
}

/// How one number is stored.
#[derive(Clone, Copy, Debug)]
pub struct NumberLayout {
    pub kind: NumberKind,
    /// In bytes: 1, 2, 4 or 8.
    pub width: usize,
    pub is_big_endian: bool,
}

impl NumberLayout {
    pub fn numbers(self, bytes: &[u8]) -> impl Iterator<Item = f64> + '_ {
        bytes.chunks_exact(self.width).map(move |number| {
            let push = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
            let bits = if self.is_big_endian {
                number.iter().fold(0, push)
            } else {
                number.iter().rev().fold(0, push)
            };
            let spare = 64 - 8 * self.width;
            match (self.kind, self.width) {
                (NumberKind::Unsigned, _) => bits as f64,
                (NumberKind::Signed, _) => ((bits << spare) as i64 >> spare) as f64,
                (NumberKind::Real, 4) => f32::from_bits(bits as u32).into(),
                (NumberKind::Real, _) => f64::from_bits(bits),
            }
        })
    }
}

/// The labels of an image, or why its numbers are none.
pub fn as_labels(numbers: impl Iterator<Item = f64>) -> std::result::Result<Vec<u32>, String> {
    let label = |number: f64| match number {
        _ if number.fract() != 0.0 || number >= f64::from(NO_LABEL) => {
            Err(format!("it holds the value {number}, and a label is a whole number below 4 billion"))
        }
        ..0.0 => Ok(NO_LABEL),
        _ => Ok(number as u32),
    };
    numbers.map(label).collect()
}

pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let is_file = std::fs::metadata(path).map(|found| found.is_file());
    let bytes = is_file.and_then(|is_file| {
        if is_file { std::fs::read(path) } else { Err(std::io::Error::other("it is not a file")) }
    });
    bytes.map_err(|cause| Error::in_file(path, format!("cannot be read: {cause}")))
}
