//! The options that would help: after `fail` or `unknown`, and after an explanation that left something out.

use std::time::Duration;

use itertools::Itertools;

use crate::budget::Budget;
use crate::driver::{Diagnosis, EngineName, Fault, Patience, Settings, refuted_size};
use crate::problem::{Problem, ProblemKind};
use crate::report::explain::{Explanation, LINE_WIDTH};
use crate::report::{listed, wrapped};
use crate::smt::SolverKind;

const COUNTING: Duration = Duration::from_millis(80);
const LEAST_TELLING_SIZE: usize = 3;
const MORE_TIME: &str = "allow more time, with --timeout 60, or --timeout 0 for no limit";

/// For work that had to be cut off.
pub fn overrun() -> Vec<String> {
    vec!["Undecided: the time ran out.".to_owned(), "You could:".to_owned(), format!("  - {MORE_TIME}")]
}

/// A number of nodes up to which no term is a solution, if one is worth telling.
pub fn refuted_nodes(problem: &Problem, settings: &Settings) -> Option<usize> {
    // The time limit is past by now, so the count has a moment of its own.
    Some(refuted_size(problem, settings, &Budget::new(Some(COUNTING)))).filter(|&size| size >= LEAST_TELLING_SIZE)
}

/// Why there is no answer, what was tried and what to do next.
pub fn undecided(
    problem: &Problem,
    reason: &str,
    tried: &[EngineName],
    settings: &Settings,
    budget: &Budget,
    has_repaired: bool,
) -> Vec<String> {
    let mut lines = wrapped(&format!("Undecided: {}.", reason.trim_end_matches('.')), LINE_WIDTH, 2);
    let can_solve = matches!(problem.kind, ProblemKind::Sygus(_)) && !settings.solve;
    if problem.unsupported.is_some() {
        let other = if can_solve { ", or add --solve, so that cvc5 gets it as it is" } else { "" };
        lines.push(format!("More time will not help: state the problem without that feature{other}."));
        return lines;
    }
    if !tried.is_empty() {
        let names = listed(&tried.iter().map(ToString::to_string).collect_vec());
        lines.extend(wrapped(&format!("Engines tried: {names}."), LINE_WIDTH, 2));
    }
    let (has_grammar, has_loops, is_triple) = match &problem.kind {
        ProblemKind::Sygus(sygus) => (sygus.functions.iter().any(|target| target.grammar.is_some()), false, false),
        ProblemKind::Semgus(_) => (true, false, false),
        ProblemKind::Triple(triple) => (!triple.nonterminals.is_empty(), !triple.invariants.is_empty(), true),
    };
    if !is_triple {
        let known = match refuted_nodes(problem, settings) {
            None => "No solution was found".to_owned(),
            Some(size) => format!("No term of up to {size} nodes is a solution"),
        };
        lines.push(format!("{known}, but the problem is not proved infeasible."));
    }
    let infers = !settings.no_infer;
    if !has_grammar && !is_triple {
        lines.push(
            "With no grammar, only constraints that conflict could make it infeasible, and none were found.".to_owned(),
        );
    }
    let advice = [
        (budget.is_over(), MORE_TIME),
        (!infers, "drop --no-infer, so that summaries are inferred"),
        (settings.engines.is_some(), "drop --engines, so that every engine is tried"),
        (can_solve, "add --solve, so that cvc5 looks for a solution as well"),
        (infers && !settings.solvers.has(SolverKind::Z3), "install z3, which some engines need"),
        (is_triple && has_grammar, "write stronger summaries into the file"),
        (has_loops, "write stronger loop invariants into the file"),
        (!is_triple && !has_grammar, "give a grammar, if you know what a solution is made of"),
        (!is_triple && !has_repaired, "add --repair, to look for a small change that gives it a solution"),
    ];
    let advice = advice.iter().filter(|(applies, _)| *applies).map(|(_, advice)| format!("  - {advice}")).collect_vec();
    let heading =
        [(!budget.is_over()).then_some("More time will not help."), (!advice.is_empty()).then_some("You could:")];
    lines.push(heading.into_iter().flatten().join(" "));
    lines.extend(advice);
    lines
}

/// The lines of the explanation, and a last one that says how to learn more, if there is more.
pub fn completed(explanation: Explanation, search: Option<(&Diagnosis, Patience)>, is_verbose: bool) -> Vec<String> {
    let unrepaired = search.and_then(|(diagnosis, patience)| {
        let findings = &diagnosis.findings;
        match patience {
            Patience::Moment if findings.ran_out_of_time && diagnosis.repair().is_some() => {
                Some("--repair looks for likelier repairs.")
            }
            _ if diagnosis.repair().is_some() || findings.candidates == 0 => None,
            _ if !findings.ran_out_of_time => Some("No repair was found."),
            Patience::Moment => Some("No repair was found at once; --repair looks for longer."),
            // More time seldom shows what constraints that no function meets were meant to say.
            Patience::Full if matches!(diagnosis.fault, Fault::Constraints(_)) => Some("No repair was found in time."),
            Patience::Full => Some("No repair was found in time; a longer --timeout may help."),
        }
    });
    let more = (explanation.is_abridged && !is_verbose).then_some("-v shows what was left out.");
    let last = [unrepaired, more].into_iter().flatten().join(" ");
    explanation.cause.into_iter().chain(explanation.remedy).chain((!last.is_empty()).then_some(last)).collect()
}
