//! Has the linker write the programs through a memory map, if it can.
//!
//! Linux caches a file that LLD writes in its default way as single pages, and is slow to map those. A small proof then
//! takes a third longer in `target/` than with a copy of the same bytes.

use std::env;
use std::path::Path;
use std::process::{Command, Stdio};

const FLAG: &str = "-Wl,--mmap-output-file";

fn main() {
    println!("cargo::rerun-if-changed=scripts/build.rs");
    if is_accepted() == Some(true) {
        println!("cargo::rustc-link-arg-bins={FLAG}");
    }
}

/// Links an empty program as Cargo will link ours.
fn is_accepted() -> Option<bool> {
    let source = Path::new(&env::var_os("OUT_DIR")?).join("probe.rs");
    std::fs::write(&source, "fn main() {}").ok()?;
    let mut rustc = Command::new(env::var_os("RUSTC")?);
    rustc.arg(&source).arg("-o").arg(source.with_extension("out")).arg("--target").arg(env::var_os("TARGET")?);
    rustc.args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    rustc.args(env::var("CARGO_ENCODED_RUSTFLAGS").ok()?.split('\x1f').filter(|flag| !flag.is_empty()));
    Some(rustc.arg(format!("-Clink-arg={FLAG}")).stderr(Stdio::null()).status().ok()?.success())
}
