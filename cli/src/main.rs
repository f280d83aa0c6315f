//! The `paillier` command.

fn main() -> std::process::ExitCode {
    paillier_cli::main()
}
