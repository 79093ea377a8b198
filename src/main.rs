//! The `grainsmith` command.

fn main() -> std::process::ExitCode {
    grainsmith::run_command(std::env::args_os()).into()
}
