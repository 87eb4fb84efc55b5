//! The `wuldo-sygus` program.

/// Terms are many small allocations, on which the system's allocator is much slower.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    wuldo_sygus::cli::main()
}
