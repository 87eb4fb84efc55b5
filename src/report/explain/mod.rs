//! A few lines that tell a person why an answer holds, and what to change.

mod cause;
mod conflict;
mod excerpt;
mod grammar;
mod limit;
mod needs;
mod relational;
mod remedy;
mod shape;
mod story;
mod sygus;
#[cfg(test)]
mod tests;
mod trace;

use itertools::Itertools;

use super::math::Notation;
use super::text::{abridged, counted, width, wrapped};
use crate::check::solution::Refutation;
use crate::driver::{Diagnosis, Fault};
use crate::problem::{Problem, ProblemKind};
use crate::read::Outline;
use crate::term::{Set, Term};

pub use cause::Cause;

pub const LINE_WIDTH: usize = 116;
/// The cause keeps this many lines, however long the excerpts are.
const MIN_CAUSE_LINES: usize = 5;
const MAX_FACT_LINES: usize = 3;
/// Even a whole explanation stops somewhere: a summary may be a table of megabytes.
const WHOLE_LINES: usize = 400;
const WHOLE_FACT_LINES: usize = 40;

/// How much to say.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Length {
    /// About that many lines.
    Lines(usize),
    Whole,
}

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
            conflict::explain(&mut page, sygus, outline, &diagnosis.proof, conflict, cause);
        }
        (ProblemKind::Sygus(sygus), Some(cause), _) => sygus::explain(&mut page, sygus, outline, diagnosis, cause),
        (_, Some(cause), _) => relational::semgus(&mut page, &diagnosis.proof, cause),
        (_, None, _) => relational::triple(&mut page, &diagnosis.proof),
    }
    let solution = diagnosis.repair().map(|repair| repair.solution.response().to_owned());
    let is_abridged = page.is_abridged || remedy.is_abridged;
    Explanation { cause: page.lines, remedy: remedy.lines, solution, is_abridged }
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

/// The characters of a formula that fit in that many lines, beside some words.
fn room(lines: usize) -> usize {
    (lines * (LINE_WIDTH - 16)).saturating_sub(24)
}

/// Lines of prose that never grow past the limit.
struct Page {
    limit: usize,
    is_whole: bool,
    is_abridged: bool,
    lines: Vec<String>,
    /// The user's names, which no variable that we bind may have.
    names: Set<String>,
}

/// Some words, and the formula that completes them.
struct Fact {
    lead: String,
    formula: Term,
    tail: String,
}

impl Fact {
    fn new(lead: String, formula: Term) -> Fact {
        Fact { lead, formula, tail: String::new() }
    }
}

impl Page {
    fn new(length: Length, problem: &Problem) -> Page {
        let limit = if let Length::Lines(lines) = length { lines } else { WHOLE_LINES };
        let (variables, nonterminals): (Vec<&Term>, Vec<&str>) = match &problem.kind {
            ProblemKind::Sygus(sygus) => (
                sygus.variables.iter().chain(sygus.functions.iter().flat_map(|it| &it.params)).collect(),
                sygus.nonterminals().map(|(_, it)| it.name.as_str()).collect(),
            ),
            ProblemKind::Semgus(semgus) => (
                semgus.relations.iter().flat_map(|relation| &relation.params).collect(),
                semgus.nonterminals.iter().map(|it| it.name.as_str()).collect(),
            ),
            ProblemKind::Triple(triple) => (
                triple.variables.iter().map(|variable| &variable.scalar).collect(),
                triple.nonterminals.iter().map(|it| it.name.as_str()).collect(),
            ),
        };
        let names = variables.into_iter().filter_map(Term::name).chain(nonterminals).map(str::to_owned).collect();
        Page { limit, is_whole: length == Length::Whole, is_abridged: false, lines: Vec::new(), names }
    }

    fn left(&self) -> usize {
        self.limit.saturating_sub(self.lines.len())
    }

    /// The lines for something that gets `brief` in a short explanation.
    fn at_most(&self, brief: usize) -> usize {
        if self.is_whole { brief * WHOLE_FACT_LINES } else { brief }
    }

    fn say(&mut self, text: &str, most: usize) {
        let lines = if self.left() > 0 { wrapped(text, LINE_WIDTH, most.min(self.left())) } else { Vec::new() };
        self.is_abridged |= lines.last().is_none_or(|last| last.ends_with('…'));
        self.lines.extend(lines);
    }

    /// Adds lines whose layout must not be touched. They do not count against the limit.
    fn quote(&mut self, lines: Vec<String>) {
        self.limit += lines.len();
        self.lines.extend(lines);
    }

    /// States the first fact, and each other that fits whole in `lines`. The rest, `noun`s, are counted.
    fn state(&mut self, facts: &[Fact], lines: usize, noun: &str) {
        let (end, mut skipped) = (self.lines.len() + lines.min(self.left()), 0);
        let most = if self.is_whole { WHOLE_FACT_LINES } else { MAX_FACT_LINES };
        for (position, Fact { lead, formula, tail }) in facts.iter().enumerate() {
            let for_count = usize::from(skipped > 0 || position + 1 < facts.len());
            let lines = end.saturating_sub(self.lines.len() + for_count).min(most);
            let text = |room: usize| format!("  {lead} {}{tail}.", Notation::avoiding(&self.names).show(formula, room));
            let whole = (lines > 0).then(|| wrapped(&text(4 * most * LINE_WIDTH), LINE_WIDTH, 4 * most));
            match whole {
                Some(whole) if whole.len() <= lines => self.lines.extend(whole),
                _ if position == 0 || (self.is_whole && lines > 0) => {
                    self.say(&text(room(lines.max(1)).saturating_sub(width(lead) / 2 + width(tail))), lines.max(1));
                    self.is_abridged = true;
                }
                _ => skipped += 1,
            }
        }
        if skipped > 0 {
            self.is_abridged = true;
            if self.lines.len() < end {
                self.say(&format!("  … and {}.", counted(skipped, &format!("more {noun}"))), 1);
            }
        }
    }
}

/// Whether the summary rules anything out.
fn says_something(summary: &Term) -> bool {
    summary.expand().fold().as_bool() != Some(true)
}

fn these_examples(count: usize) -> String {
    if count == 1 { "this example".to_owned() } else { format!("these {count} examples") }
}
