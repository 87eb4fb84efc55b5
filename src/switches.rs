//! Switches for single methods and for the speller's laws, with which `scripts/ablate` measures what each gains.
//!
//! This is a tool for developers, described in `docs/ablation.md`. Nothing happens unless the variable is set.

use std::io::Write;
use std::ops::ControlFlow::{self, Continue};
use std::sync::{LazyLock, Mutex, PoisonError};

use strum::IntoEnumIterator;

/// Holds the names of what is switched off, separated by commas.
const VARIABLE: &str = "WULDO_SYGUS_WITHOUT";

static OFF: LazyLock<Option<Vec<String>>> = LazyLock::new(|| {
    let names = std::env::var(VARIABLE).ok()?;
    Some(names.split(',').filter(|name| !name.is_empty()).map(str::to_owned).collect())
});
static SAID: Mutex<Vec<String>> = Mutex::new(Vec::new());

#[derive(Clone, Copy, strum::EnumIter, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum Switch {
    Enumeration,
    BySyntax,
    Pointwise,
    DeductionOfBits,
    DeductionOfCovers,
    DeductionNested,
    DeductionOfFields,
    DeductionOfNumbers,
    DeductionOfStrings,
    DecisionTrees,
    LookupTable,
    Definitions,
    Cases,
    DerivedOperators,
    Cvc5,
    Sketches,
    LinearFit,
    Houdini,
    HoudiniWithGuesses,
    TestRuns,
    Spacer,
    Controls,
    Patterns,
    SemgusNarrow,
    SemgusBySize,
    SemgusLists,
    SemgusPartialSolutions,
    SemgusPatterns,
    SemgusResolution,
    TripleRuns,
    TripleUnrolling,
    // The help that the engine `sygus` gets beyond the paper's method.
    SygusLaneExamples,
    SygusSmallTemplates,
}

impl Switch {
    /// What the method finds, unless it is switched off.
    pub fn find<T>(self, method: impl FnOnce() -> Option<T>) -> Option<T> {
        is_on(self.into()).then(method)?.inspect(|_| note_use(self.into()))
    }

    /// The same for a method that breaks when it ends the search.
    pub fn step<B>(self, method: impl FnOnce() -> ControlFlow<B>) -> ControlFlow<B> {
        self.find(|| method().break_value()).map_or(Continue(()), ControlFlow::Break)
    }
}

pub fn is_measuring() -> bool {
    OFF.is_some()
}

pub fn is_on(name: &str) -> bool {
    OFF.iter().flatten().all(|off| off != name)
}

pub fn note_use(name: &str) {
    if is_measuring() {
        say_once(format!("used: {name}"));
    }
}

/// Lists all switches if the variable names one that does not exist.
pub fn check_names(laws: impl FnOnce() -> Vec<String>) {
    let Some(off) = &*OFF else { return };
    let names: Vec<String> = Switch::iter().map(|switch| <&str>::from(switch).to_owned()).chain(laws()).collect();
    if let Some(unknown) = off.iter().find(|name| !names.contains(name)) {
        say_once(format!("{VARIABLE}: `{unknown}` is none of these"));
        names.iter().for_each(|name| say_once(format!("switch: {name}")));
    }
}

fn say_once(line: String) {
    let mut said = SAID.lock().unwrap_or_else(PoisonError::into_inner);
    if !said.contains(&line) {
        // A closed standard error is no reason to stop the search.
        let _ = writeln!(std::io::stderr(), "{line}");
        said.push(line);
    }
}
