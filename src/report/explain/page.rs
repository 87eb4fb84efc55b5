//! Lines of prose with a limit, and the formulas that are stated in them.

use crate::problem::{Problem, ProblemKind};
use crate::report::math::Notation;
use crate::report::text::{counted, width, wrapped};
use crate::term::{Op, Set, Term};

pub const LINE_WIDTH: usize = 116;
pub const MAX_FACT_LINES: usize = 3;
/// A summary with more comparisons is a step of the proof, and no help to a reader.
const MAX_ATOMS: usize = 12;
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

/// The characters of a formula that fit in that many lines, beside some words.
pub fn room(lines: usize) -> usize {
    (lines * (LINE_WIDTH - 16)).saturating_sub(24)
}

/// Lines of prose that never grow past the limit.
pub struct Page {
    pub limit: usize,
    pub is_whole: bool,
    pub is_abridged: bool,
    pub lines: Vec<String>,
    /// The user's names, which no variable that we bind may have.
    names: Set<String>,
}

/// Some words, and the formula that completes them.
pub struct Fact {
    pub lead: String,
    pub formula: Term,
    pub tail: String,
}

impl Fact {
    pub fn new(lead: String, formula: Term) -> Fact {
        Fact { lead, formula, tail: String::new() }
    }
}

impl Page {
    pub fn new(length: Length, problem: &Problem) -> Page {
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

    pub fn left(&self) -> usize {
        self.limit.saturating_sub(self.lines.len())
    }

    /// The lines for something that gets `brief` in a short explanation.
    pub fn at_most(&self, brief: usize) -> usize {
        if self.is_whole { brief * WHOLE_FACT_LINES } else { brief }
    }

    pub fn say(&mut self, text: &str, most: usize) {
        let lines = if self.left() > 0 { wrapped(text, LINE_WIDTH, most.min(self.left())) } else { Vec::new() };
        self.is_abridged |= lines.last().is_none_or(|last| last.ends_with('…'));
        self.lines.extend(lines);
    }

    /// Adds lines whose layout must not be touched. They do not count against the limit.
    pub fn quote(&mut self, lines: Vec<String>) {
        self.limit += lines.len();
        self.lines.extend(lines);
    }

    /// States the first fact, and each other that fits whole in `lines`. The rest, `noun`s, are counted.
    pub fn state(&mut self, facts: &[Fact], lines: usize, noun: &str) {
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
pub fn says_something(summary: &Term) -> bool {
    summary.expand().fold().as_bool() != Some(true)
}

pub fn these_examples(count: usize) -> String {
    if count == 1 { "this example".to_owned() } else { format!("these {count} examples") }
}

/// Whether a summary is short, and more than a table of values or a denial of what is needed.
pub fn explains(summary: &Term) -> bool {
    let is_value = |term: &Term| {
        term.is_variable()
            || term.has_uninterpreted() && term.callee().is_some()
            || !term.has_variables() && !term.has_uninterpreted()
    };
    let is_cell = |atom: &Term| {
        is_value(atom)
            || *atom.op() == Op::Eq
                && atom.args().iter().all(is_value)
                && atom.args().iter().any(|it| it.value().is_some())
    };
    if matches!((summary.op(), summary.args()), (Op::Not, [all]) if *all.op() == Op::And) {
        return false;
    }
    let (mut atoms, mut pending) = (Vec::new(), vec![summary]);
    while let Some(part) = pending.pop().filter(|_| atoms.len() <= MAX_ATOMS) {
        if matches!(part.op(), Op::And | Op::Or | Op::Not | Op::Implies) {
            pending.extend(part.args())
        } else {
            atoms.push(part)
        }
    }
    let is_plain = match summary.op() {
        Op::Not => false,
        _ if is_value(summary) => false,
        Op::Implies => atoms.len() <= 3,
        _ => atoms.len() == 1,
    };
    atoms.len() <= MAX_ATOMS && (!atoms.iter().all(|atom| is_cell(atom)) || is_plain)
}
