//! Pruning: the problem without the productions that occur in no solution.
//!
//! To test a production, the grammar is cut down to the terms that use it, and that problem is proved unrealizable.
//! With `S ::= x | 1 | (+ S S) | (+ S 100)` and `f(1) = 5`, every term that uses the last is too large. A production
//! that is useless only on top stays: to remove it there takes a second start symbol, which slows cvc5 down.

use std::time::Duration;

use itertools::Itertools;

use super::{Outcome, Settings, decide, with_task};
use crate::budget::Budget;
use crate::check::reprint;
use crate::engines::{self, EngineName, Progress};
use crate::logic::LogicError;
use crate::problem::{Grammar, Nonterminal, Operand, Problem, ProblemKind, Production, Sygus};

/// What the whole portfolio may spend on a production. Most are useful, and for those the time is lost.
const LONGEST_TRY: Duration = Duration::from_millis(100);
/// One part in so many of the time is held back for writing the result.
const RESERVE: u32 = 8;

/// A production, with the positions of its function and nonterminal.
type Candidate = (usize, usize, Production);
type EngineFilter = fn(EngineName) -> bool;

pub fn pruned(problem: &Problem, settings: &Settings, budget: &Budget) -> Result<String, LogicError> {
    let original = match (problem.inexactness(), &problem.kind) {
        (Some(reason), _) => return Err(LogicError::Unsupported(reason.clone())),
        (_, ProblemKind::Sygus(sygus)) => sygus,
        _ => return Err(LogicError::Unsupported("only SyGuS problems can be pruned".to_owned())),
    };
    let budget = budget.child(budget.remaining().map(|left| left - left / RESERVE));
    let settings = Settings { solve: false, summaries: None, progress: None, ..settings.clone() };
    let (mut sygus, mut comments) = (original.clone(), Vec::new());
    // Cheap engines go over all productions before dearer ones get any time. The last pass is the whole portfolio.
    let passes: [Option<EngineFilter>; 3] =
        [Some(|name| name == EngineName::Range), Some(|name| name != EngineName::Range && name.is_native()), None];
    for pass in passes {
        let candidates = candidates(&sygus);
        for (done, candidate) in candidates.iter().enumerate().take_while(|_| !budget.is_over()) {
            let Some(restricted) = using(&sygus, candidate) else { continue };
            let is_useless = if let Some(is_due) = pass {
                is_proved_at_once(&restricted, is_due, &settings, &budget)
            } else {
                let untried = u32::try_from(candidates.len() - done).unwrap_or(u32::MAX);
                let share = budget.remaining().map_or(LONGEST_TRY, |left| LONGEST_TRY.min(left / untried));
                matches!(decide(&restricted, &settings, &budget.child(Some(share))).outcome, Outcome::Proved { .. })
            };
            if is_useless {
                comments.push(removal(&sygus, candidate));
                if !remove(&mut sygus, candidate) {
                    return commented(&["The problem is infeasible, so it is left as it is.".to_owned()], original);
                }
            }
        }
    }
    if comments.is_empty() {
        comments.push("No production was proved useless.".to_owned());
    }
    commented(&comments, &sygus)
}

fn commented(comments: &[String], sygus: &Sygus) -> Result<String, LogicError> {
    let lines = comments.iter().map(|comment| format!("; {}\n", comment.replace(char::is_control, " "))).join("");
    Ok(lines + &reprint(sygus)?)
}

fn candidates(sygus: &Sygus) -> Vec<Candidate> {
    let mut all = Vec::new();
    for (function, target) in sygus.functions.iter().enumerate() {
        for (index, nonterminal) in target.grammar.iter().flat_map(|grammar| &grammar.nonterminals).enumerate() {
            all.extend(nonterminal.productions.iter().unique().map(|production| (function, index, production.clone())));
        }
    }
    all
}

/// Whether the first round of one of the engines proves it.
fn is_proved_at_once(problem: &Problem, is_due: fn(EngineName) -> bool, settings: &Settings, budget: &Budget) -> bool {
    with_task(problem, settings, |task| {
        let mut worker = settings.worker(task, budget);
        let mut due = engines::engines(task, |name| is_due(name) && settings.allows(name));
        due.any(|(_, mut engine)| matches!(engine.round(&mut worker, 1), Progress::Proved(..)))
    })
}

/// The problem whose terms are those that use the production; `None` if there are none.
///
/// Each nonterminal gets a twin for its terms that use it, with one production for each operand in which it may be.
fn using(sygus: &Sygus, (function, owner, wanted): &Candidate) -> Option<Problem> {
    let nonterminals = &sygus.functions[*function].grammar.as_ref()?.nonterminals;
    let with_twin_at = |production: &Production, twin: Option<usize>| {
        let operands = production.operands.iter().enumerate().map(|(position, operand)| match operand {
            Operand::Nonterminal(index) if twin != Some(position) => Operand::Nonterminal(nonterminals.len() + index),
            other => other.clone(),
        });
        Production { template: production.template.clone(), operands: operands.collect() }
    };
    let twins = nonterminals.iter().enumerate().map(|(index, each)| {
        let productions = each.productions.iter().flat_map(|production| {
            let places = production.operands.iter().positions(|operand| matches!(operand, Operand::Nonterminal(_)));
            let is_wanted = index == *owner && production == wanted;
            let places = if is_wanted { vec![None] } else { places.map(Some).collect() };
            places.into_iter().map(|twin| with_twin_at(production, twin))
        });
        Nonterminal { name: format!("{}'", each.name), sort: each.sort.clone(), productions: productions.collect() }
    });
    let plain = nonterminals.iter().map(|each| Nonterminal {
        productions: each.productions.iter().map(|production| with_twin_at(production, None)).collect(),
        ..each.clone()
    });
    let mut restricted = sygus.clone();
    restricted.functions[*function].grammar = Some(trimmed(Grammar { nonterminals: twins.chain(plain).collect() })?);
    Some(Problem::derived(ProblemKind::Sygus(restricted)))
}

/// False if that leaves the function without a term.
fn remove(sygus: &mut Sygus, (function, owner, production): &Candidate) -> bool {
    let Some(mut grammar) = sygus.functions[*function].grammar.take() else { return true };
    grammar.nonterminals[*owner].productions.retain(|other| other != production);
    sygus.functions[*function].grammar = trimmed(grammar);
    sygus.functions[*function].grammar.is_some()
}

/// Without the productions that take part in no term; `None` if none is left. Nonterminals keep their positions.
fn trimmed(mut grammar: Grammar) -> Option<Grammar> {
    let is_live = grammar.productive();
    for nonterminal in &mut grammar.nonterminals {
        nonterminal.productions.retain(|production| production.nonterminals().all(|used| is_live[used]));
    }
    let reached = grammar.reached(|_| true);
    for index in (0..is_live.len()).filter(|index| !reached.contains(index)) {
        grammar.nonterminals[index].productions.clear();
    }
    is_live[0].then_some(grammar)
}

fn removal(sygus: &Sygus, (function, owner, production): &Candidate) -> String {
    let target = &sygus.functions[*function];
    let Some(Grammar { nonterminals }) = &target.grammar else { return String::new() };
    let shown = production.template.show_with(|hole| match &production.operands[hole] {
        Operand::Nonterminal(index) => nonterminals[*index].name.clone(),
        Operand::Constant(sort) => format!("(Constant {sort})"),
    });
    let (owner, function) = (&nonterminals[*owner].name, target.function.name());
    format!("Removed {owner} -> {shown} from {function}: no term that uses it meets the constraints.")
}
