//! The `mohs` command.

fn main() -> std::process::ExitCode {
    mohs::cli::main()
}
