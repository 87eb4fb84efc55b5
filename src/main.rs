//! The `wuldo-sygus` program.

fn main() -> std::process::ExitCode {
    wuldo_sygus::cli::main()
}
