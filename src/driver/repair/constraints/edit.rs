//! A change to the text outside the grammar, and what is known that points to one.

use crate::check::proof::Proof;
use crate::driver::repair::found::{Cost, RepairKind};
use crate::driver::repair::spelling::brief;
use crate::logic::Example;
use crate::read::{Outline, Span};

/// What the diagnosis has found out. There are no clues to an undecided problem.
#[derive(Default)]
pub struct Clues {
    /// The simplest first.
    pub proofs: Vec<Proof>,
    /// Whether no function meets the constraints.
    pub is_conflict: bool,
    /// Instances of them that show it, if a list does.
    pub conflict: Option<Vec<Example>>,
    /// The constraints that call no function and are false, if they can be assumed.
    pub assumable: Vec<usize>,
}

impl Clues {
    /// Instances of the constraints that cannot all stay as they are.
    pub(super) fn examples(&self) -> Option<&[Example]> {
        self.conflict
            .as_deref()
            .or_else(|| Some(self.proofs.iter().find(|proof| !proof.claim().is_everywhere())?.examples()))
    }

    /// Whether the constraint at that position may be at fault.
    pub(super) fn blames(&self, position: usize) -> bool {
        self.examples().is_none_or(|all| all.iter().any(|it| it.constraints.contains(&position)))
    }

    /// What a change to the constraints costs more while they are not known to be at fault.
    pub(super) fn doubt(&self) -> Cost {
        match (self.is_conflict, self.proofs.is_empty()) {
            (true, _) => 0.0,
            (false, true) => 3.0,
            (false, false) => 4.0,
        }
    }
}

#[derive(Clone)]
pub struct Edit {
    pub kind: RepairKind,
    pub cost: Cost,
    pub message: String,
    /// Spans, each with its new text.
    pub changes: Vec<(Span, String)>,
    pub marks: Vec<(Span, String)>,
    /// What it changes. Edits of the same parts are rivals, of which one is offered.
    pub parts: Vec<String>,
    /// The positions of the constraints that become assumptions.
    pub assumed: Vec<usize>,
    /// The position of the function that gets one more parameter, which its grammar must then use.
    pub extended: Option<usize>,
}

impl Edit {
    pub(super) fn new(kind: RepairKind, cost: Cost, message: String, changes: Vec<(Span, String)>) -> Edit {
        let parts = changes.iter().map(|(span, _)| span.start.to_string()).collect();
        let marks = changes.iter().map(|(span, text)| (*span, format!("write {} here", brief(text)))).collect();
        Edit { kind, cost, message, changes, marks, parts, assumed: Vec::new(), extended: None }
    }

    /// Puts each text in the place of its span. There is at least one.
    pub(super) fn rewriting(outline: &Outline, kind: RepairKind, cost: Cost, changes: Vec<(Span, String)>) -> Edit {
        let (span, new) = &changes[0];
        let (line, new, old) = (outline.line(*span), brief(new), brief(outline.text(*span)));
        let more = match changes.len() {
            1 => String::new(),
            2 => ", and likewise in one more place".to_owned(),
            count => format!(", and likewise in {} more places", count - 1),
        };
        Edit::new(kind, cost, format!("Line {line} probably means {new}, not {old}{more}."), changes)
    }
}

/// The text at `whole`, with `new` in the place of `part`.
pub(super) fn spliced(outline: &Outline, whole: Span, part: Span, new: &str) -> String {
    let [before, after] = [(whole.start, part.start), (part.end, whole.end)].map(|(start, end)| Span { start, end });
    [outline.text(before), new, outline.text(after)].concat()
}

/// The empty span before a list's closing parenthesis.
pub(super) fn end_of(list: Span) -> Span {
    Span { start: list.end - 1, end: list.end - 1 }
}
