//! A few lines that tell a person why an answer holds, and what to change.

mod alphabet;
mod blame;
mod cause;
mod conflict;
mod excerpt;
mod grammar;
mod limit;
mod needs;
mod optimum;
mod page;
mod relational;
mod remedy;
mod sentences;
mod shape;
mod story;
mod sygus;
#[cfg(test)]
mod tests;
mod trace;
mod traits;

use itertools::Itertools;

use self::page::{MAX_FACT_LINES, Page, room};
use super::text::abridged;
use crate::check::solution::Refutation;
use crate::driver::{Diagnosis, Fault, Findings};
use crate::problem::{Problem, ProblemKind};
use crate::read::Outline;

pub use cause::Cause;
pub use optimum::{optimum, progress, shortfall};
pub use page::{LINE_WIDTH, Length};

/// The cause keeps this many lines, however long the excerpts are.
const MIN_CAUSE_LINES: usize = 5;

#[derive(Default)]
pub struct Explanation {
    /// Why the answer holds. The first line is the gist.
    pub cause: Vec<String>,
    /// Where to look and what to change.
    pub remedy: Vec<String>,
    /// The response that the repaired problem has.
    pub solution: Option<String>,
    /// Whether [`Length::Whole`] would say more of what these lines speak of.
    pub is_abridged: bool,
}

impl Cause {
    /// `None` for a triple, which is not at fault.
    pub fn of(problem: &Problem, diagnosis: &Diagnosis) -> Option<Cause> {
        match (&problem.kind, &diagnosis.fault) {
            (ProblemKind::Triple(_), _) => None,
            (ProblemKind::Semgus(semgus), _) => Some(relational::cause(semgus, diagnosis)),
            (ProblemKind::Sygus(sygus), Fault::Constraints(conflict)) => Some(conflict::cause(sygus, conflict)),
            (ProblemKind::Sygus(sygus), _) => Some(blame::of_grammars(sygus, diagnosis)),
        }
    }
}

/// Why the problem is infeasible, or the triple holds.
pub fn proof(problem: &Problem, outline: &Outline, diagnosis: &Diagnosis, length: Length) -> Explanation {
    let (mut page, mut remedy) = (Page::new(length, problem), Page::new(length, problem));
    let cause = Cause::of(problem, diagnosis);
    if let Some(cause) = &cause {
        remedy::explain(&mut remedy, problem, outline, diagnosis, cause);
        page.limit = page.limit.saturating_sub(remedy.lines.len()).max(MIN_CAUSE_LINES);
    }
    match (&problem.kind, &cause, &diagnosis.fault) {
        (ProblemKind::Sygus(sygus), Some(cause), Fault::Constraints(conflict)) => {
            conflict::explain(&mut page, sygus, outline, diagnosis, conflict, cause);
        }
        (ProblemKind::Sygus(sygus), Some(cause), _) => sygus::explain(&mut page, sygus, outline, diagnosis, cause),
        (_, Some(cause), _) => relational::semgus(&mut page, &diagnosis.proof, cause),
        (_, None, _) => relational::triple(&mut page, &diagnosis.proof),
    }
    let solution = diagnosis.repair().map(|repair| repair.solution.response().to_owned());
    let is_abridged = page.is_abridged || remedy.is_abridged;
    Explanation { cause: page.lines, remedy: remedy.lines, solution, is_abridged }
}

/// The repairs of a problem that is undecided.
pub fn unproved(problem: &Problem, outline: &Outline, findings: &Findings, length: Length) -> Vec<String> {
    let mut page = Page::new(length, problem);
    match findings.repairs().is_empty() {
        true => page.say("No repair was found.", 1),
        false => page.say("It may need no repair, since it is not proved infeasible. But this gives it a solution:", 1),
    }
    remedy::repairs(&mut page, outline, findings);
    page.lines
}

pub fn refutation(problem: &Problem, refutation: &Refutation, length: Length) -> Explanation {
    let mut page = Page::new(length, problem);
    let lines = page.at_most(MAX_FACT_LINES);
    let state = |entries: &[(String, String)]| {
        let entries = entries.iter().map(|(name, value)| format!("{name} = {value}")).collect_vec();
        if entries.is_empty() { "any state".to_owned() } else { abridged(&entries, ", ", room(lines)) }
    };
    page.say("The triple is false: this run starts in the precondition and ends outside the postcondition.", 1);
    page.say(&format!("  Program: {}", refutation.program()), lines + 1);
    page.say(&format!("  Start:   {}", state(refutation.start())), lines);
    page.say(&format!("  End:     {}", state(refutation.end())), lines);
    Explanation { is_abridged: page.is_abridged, cause: page.lines, ..Explanation::default() }
}
