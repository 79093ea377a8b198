//! The one error type.

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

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
    /// The work was cancelled. Nothing has been written.
    Cancelled,
}

/// A failure, with a message that names the file and the line or key at fault.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    key: Option<String>,
    message: String,
    place: Box<Place>,
}

/// Where a fault is, as far as that is known.
#[derive(Clone, Debug, Default)]
struct Place {
    /// What the message says before the key, as in `job.yaml, line 3: `.
    opening: String,
    line: Option<usize>,
    file: Option<PathBuf>,
    file_line: Option<usize>,
}

impl Error {
    /// Whose problem this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The key or argument at fault, such as `phases[0].grains`.
    pub fn key(&self) -> Option<&str> {
        self.key.as_deref()
    }

    /// The line of the job, from 1, that has the key at fault or else the nearest key above it.
    /// A key that was set after the job was read has none.
    pub fn line(&self) -> Option<usize> {
        self.place.line
    }

    /// The map, table or other file that is at fault.
    pub fn file(&self) -> Option<&Path> {
        self.place.file.as_deref()
    }

    /// The line at fault in [`Error::file`], from 1.
    pub fn file_line(&self) -> Option<usize> {
        self.place.file_line
    }

    pub(crate) fn input(message: impl Display) -> Self {
        Self { kind: ErrorKind::Input, key: None, message: message.to_string(), place: Box::default() }
    }

    pub(crate) fn numerical(message: impl Display) -> Self {
        Self { kind: ErrorKind::Numerical, ..Self::input(message) }
    }

    pub(crate) fn output(path: &Path, cause: impl Display) -> Self {
        Self { kind: ErrorKind::Output, ..Self::input(format!("cannot write {}: {cause}", path.display())) }
    }

    pub(crate) fn cancelled() -> Self {
        Self { kind: ErrorKind::Cancelled, ..Self::input("the work was cancelled") }
    }

    pub(crate) fn at_key(key: &str, message: impl Display) -> Self {
        Self::input(message).under_key(key)
    }

    pub(crate) fn in_file(path: &Path, message: impl Display) -> Self {
        let mut error = Self::input(format!("{}: {message}", path.display()));
        error.place.file = Some(path.to_owned());
        error
    }

    pub(crate) fn at_line(path: &Path, line: usize, message: impl Display) -> Self {
        let mut error = Self::input(format!("{}, line {line}: {message}", path.display()));
        (error.place.file, error.place.file_line) = (Some(path.to_owned()), Some(line));
        error
    }

    /// Says which line of the job's text is at fault.
    pub(crate) fn on_line(mut self, line: Option<usize>) -> Self {
        self.place.line = line;
        self
    }

    /// Opens the message with the job's name, and the place in it.
    pub(crate) fn in_job(mut self, place: String) -> Self {
        self.place.opening = place + ": ";
        self
    }

    /// Says that the key could not be given its new value.
    pub(crate) fn on_setting(mut self) -> Self {
        self.place.opening = "cannot set ".into();
        self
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
            Some(key) => write!(formatter, "{}{key}: {}", self.place.opening, self.message),
            None => write!(formatter, "{}{}", self.place.opening, self.message),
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
