//! Everything that the command puts out: messages, text and single files.

use std::io::{self, Write};

use crate::ErrorKind;

pub struct Failure {
    pub message: String,
    pub status: u8,
}

impl Failure {
    pub fn input(message: impl Into<String>) -> Self {
        Self { message: message.into(), status: 2 }
    }

    pub fn other(message: impl Into<String>) -> Self {
        Self { message: message.into(), status: 1 }
    }
}

impl From<crate::Error> for Failure {
    fn from(error: crate::Error) -> Self {
        if error.kind() == ErrorKind::Input {
            Self::input(error.to_string())
        } else {
            Self::other(error.to_string())
        }
    }
}

/// A line on standard error, with nothing in it that a terminal would act on.
pub fn tell(line: &str) {
    writeln!(io::stderr(), "{}", line.replace(char::is_control, " ")).ok();
}

/// A reader that has seen enough and closed the pipe is no failure.
pub fn print(text: &str) -> Result<(), Failure> {
    match io::stdout().write_all(text.as_bytes()).and_then(|()| io::stdout().flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::other(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

pub fn warn(warning: &str) {
    tell(&format!("warning: {warning}"));
}
