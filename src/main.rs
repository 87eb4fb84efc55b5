//! The `wuldo-sygus` program.

/// Terms are many small allocations, on which this is much quicker than the system's allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    wuldo_sygus::cli::main()
}
