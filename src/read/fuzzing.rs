//! Entry points for the targets in `tests/fuzz`. Each reads any bytes as one format, and must not panic.

use super::semgus::SemgusReader;
use super::sygus::SygusReader;
use super::{Diagnostic, Parsed, Source, script};
use crate::term::STACK_BYTES;

/// Reads the bytes as SyGuS.
pub fn sygus(bytes: &[u8]) {
    exercise(bytes, |source| script::read(source, SygusReader::default()));
}

/// Reads the bytes as SemGuS.
pub fn semgus(bytes: &[u8]) {
    exercise(bytes, |source| script::read(source, SemgusReader::default()));
}

/// Reads the bytes as a `.uls` triple.
pub fn uls(bytes: &[u8]) {
    exercise(bytes, super::uls::read);
}

fn exercise(bytes: &[u8], read: fn(&Source) -> Result<Parsed, Diagnostic>) {
    let work = || {
        let outcome = Source::new("fuzz", bytes).and_then(|source| read(&source));
        for diagnostic in outcome.map_or_else(|error| vec![error], |parsed| parsed.warnings) {
            assert!(!diagnostic.to_string().contains('\n'));
            assert!(!diagnostic.render(false).contains('\x1b'));
        }
    };
    std::thread::scope(|scope| {
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work).expect("cannot start a thread");
    });
}
