//! The command line: arguments, messages and exit statuses.

mod arguments;
mod commands;
mod output;
mod progress;
mod seeds;

pub use commands::run_command;
