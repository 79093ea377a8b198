//! The one error type.

use std::fmt::{self, Display};
use std::path::Path;

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Whose problem an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The job, or a file that it names, is wrong. Nothing has been written.
    Input,
    /// The volumes did not converge, or no valid mesh was found. Nothing has been written.
    Numerical,
    /// The output could not be written. An earlier result is intact.
    Output,
}

/// A failure, with a message that names the file and the line or key at fault.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    /// The job key at fault, such as `phases[0].grains`, until the job has located it.
    pub(crate) key: Option<String>,
    pub(crate) message: String,
}

impl Error {
    /// Whose problem this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn input(message: impl Display) -> Self {
        Self { kind: ErrorKind::Input, key: None, message: message.to_string() }
    }

    pub(crate) fn numerical(message: impl Display) -> Self {
        Self { kind: ErrorKind::Numerical, ..Self::input(message) }
    }

    pub(crate) fn output(path: &Path, cause: impl Display) -> Self {
        Self { kind: ErrorKind::Output, ..Self::input(format!("cannot write {}: {cause}", path.display())) }
    }

    pub(crate) fn at_key(key: &str, message: impl Display) -> Self {
        Self::input(message).under_key(key)
    }

    pub(crate) fn in_file(path: &Path, message: impl Display) -> Self {
        Self::input(format!("{}: {message}", path.display()))
    }

    pub(crate) fn at_line(path: &Path, line: usize, message: impl Display) -> Self {
        Self::input(format!("{}, line {line}: {message}", path.display()))
    }

    /// Puts the key at fault under `parent`.
    pub(crate) fn under_key(mut self, parent: &str) -> Self {
        self.key = Some(match self.key {
            None => parent.to_owned(),
            Some(key) if key.starts_with('[') => format!("{parent}{key}"),
            Some(key) => format!("{parent}.{key}"),
        });
        self
    }
}

impl Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.key {
            Some(key) => write!(formatter, "{key}: {}", self.message),
            None => formatter.write_str(&self.message),
        }
    }
}

impl std::error::Error for Error {}

/// Adds the key under which a nested value was checked.
pub trait KeyContext {
    fn under_key(self, parent: &str) -> Self;
}

impl<T> KeyContext for Result<T> {
    fn under_key(self, parent: &str) -> Self {
        self.map_err(|error| error.under_key(parent))
    }
}

/// Returns an input error at a key, unless the condition holds.
macro_rules! require {
    ($condition:expr, $key:expr, $($message:tt)+) => {
        if let false = $condition {
            return Err($crate::base::Error::at_key($key, format!($($message)+)));
        }
    };
}
pub(crate) use require;

/// Passes on a number that is above zero.
pub fn positive(key: &str, value: f64) -> Result<f64> {
    require!(value > 0.0 && value.is_finite(), key, "must be above zero, and is {value}");
    Ok(value)
}
