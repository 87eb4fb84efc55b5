//! Checks that a program and a start state show a triple to be false.

use super::run::{Turns, as_term, run};
use super::validity::Decider;
use super::{Rejection, uls_text};
use crate::budget::Budget;
use crate::problem::{Lanes, Program, Triple};
use crate::smt::Solvers;
use crate::term::{Map, Op, OrderedSet, Substitution, Term};

/// Turns of loops that a run may take on each lane.
const FUEL: usize = 20_000;

/// A program of the set whose run starts in the precondition and ends outside the postcondition.
#[derive(Clone, Debug)]
pub struct Refutation {
    program: String,
    start: Vec<(String, String)>,
    end: Vec<(String, String)>,
}

impl Refutation {
    /// The program in `.uls` syntax.
    pub fn program(&self) -> &str {
        &self.program
    }

    /// Names and values of the state variables' entries, and then of the logical variables. An
    /// infinite vector is given by its entry at an index.
    pub fn start(&self) -> &[(String, String)] {
        &self.start
    }

    /// Names and values of the state variables' entries, and then of what an expression yields.
    pub fn end(&self) -> &[(String, String)] {
        &self.end
    }

    /// The variables to which a start state gives values: entries of state variables, then logical variables.
    pub fn unknowns(triple: &Triple) -> Vec<Term> {
        let entries = triple.variables.iter().flat_map(|variable| &variable.now);
        let mut unknowns: OrderedSet<Term> = entries.flat_map(Term::free_variables).collect();
        unknowns.extend(triple.pre.free_variables());
        let is_result = |variable: &Term| triple.results.iter().any(|vector| vector.contains(variable));
        unknowns.extend(triple.post.free_variables().into_iter().filter(|variable| !is_result(variable)));
        unknowns.into_iter().collect()
    }
}

/// Accepts the concrete `program` and `start` if they refute the triple. `start` gives a closed term
/// for each of [`Refutation::unknowns`], which for an infinite vector is an [`Op::Lambda`].
pub fn check_refutation(
    triple: &Triple,
    program: &Program,
    start: &Substitution,
    solvers: &Solvers,
    budget: &Budget,
) -> Result<Refutation, Rejection> {
    if !(Membership { triple, known: Map::default() }).derives(&triple.program, program) {
        return Err(Rejection::NotDerived("the triple".into()));
    }
    let unknowns = Refutation::unknowns(triple);
    let is_given = |unknown: &Term| {
        start.get(unknown).is_some_and(|value| value.sort() == unknown.sort() && value.free_variables().is_empty())
    };
    if let Some(missing) = unknowns.iter().find(|unknown| !is_given(unknown)) {
        return Err(Rejection::Malformed(format!("the start state gives {missing} no value")));
    }
    let start: Substitution = unknowns.iter().map(|unknown| (unknown.clone(), start[unknown].clone())).collect();
    let mut decider = Decider::new(&triple.sorts, solvers, budget);
    let mut holds = |formula: &Term, state: &Substitution| {
        let closed = formula.expand().substitute(state).fold();
        let has_vector = closed.has_part(|term| matches!(term.op(), Op::Lambda(_)));
        if has_vector { Err(Rejection::Undecided) } else { decider.is_valid(&closed) }
    };
    if !holds(&triple.pre, &start)? {
        return Err(Rejection::OutsidePrecondition);
    }
    let turns = if triple.lanes == Lanes::Infinite { Turns::Each(0) } else { Turns::InAll(FUEL) };
    let outcome = run(triple, program, &start, turns).filter(|outcome| outcome.ends.as_bool() == Some(true));
    let end = outcome.ok_or(Rejection::Unfinished)?.end;
    if !holds(&triple.post.negated(), &end)? {
        return Err(Rejection::MeetsPostcondition);
    }
    let shown = triple.variables.iter().map(|variable| &variable.now).chain(&triple.results).flatten();
    Ok(Refutation {
        program: uls_text::program(triple, program),
        start: unknowns.iter().map(|unknown| uls_text::entry(unknown, &start[unknown])).collect(),
        end: shown.filter_map(|entry| Some(uls_text::entry(entry, end.get(entry)?))).collect(),
    })
}

struct Membership<'a> {
    triple: &'a Triple,
    /// Whether a nonterminal derives the part of the program at an address.
    known: Map<(usize, *const Program), bool>,
}

impl Membership<'_> {
    fn derives(&mut self, set: &Program, program: &Program) -> bool {
        let same_head = match (set, program) {
            (Program::Nonterminal(nonterminal), _) => return self.nonterminal_derives(*nonterminal, program),
            (Program::Constant(sort), _) => {
                return as_term(program).is_some_and(|term| term.literal().is_some() && term.sort() == sort);
            }
            (Program::Any(sort), _) => {
                let is_scalar = |free: &Term| self.triple.variables.iter().any(|variable| variable.scalar == *free);
                return as_term(program)
                    .is_some_and(|term| term.sort() == sort && term.free_variables().iter().all(is_scalar));
            }
            (Program::Operator { template: this, .. }, Program::Operator { template: that, .. }) => this == that,
            (Program::Assign(this, _), Program::Assign(that, _)) => this == that,
            (Program::Skip, Program::Skip)
            | (Program::Sequence(_), Program::Sequence(_))
            | (Program::If { .. }, Program::If { .. })
            | (Program::While { .. }, Program::While { .. }) => true,
            _ => false,
        };
        let (sets, parts) = (set.parts(), program.parts());
        same_head && sets.len() == parts.len() && sets.into_iter().zip(parts).all(|(set, part)| self.derives(set, part))
    }

    fn nonterminal_derives(&mut self, nonterminal: usize, program: &Program) -> bool {
        if let Some(&answer) = self.known.get(&(nonterminal, std::ptr::from_ref(program))) {
            return answer;
        }
        // Productions that are one nonterminal may form a cycle, so they are followed here, each once.
        let (triple, mut reached, mut next, mut answer) = (self.triple, vec![nonterminal], 0, false);
        while !answer && let Some(&current) = reached.get(next) {
            for production in &triple.nonterminals[current].productions {
                match production {
                    Program::Nonterminal(unit) if reached.contains(unit) => {}
                    Program::Nonterminal(unit) => reached.push(*unit),
                    _ => answer = answer || self.derives(production, program),
                }
            }
            next += 1;
        }
        self.known.insert((nonterminal, program), answer);
        answer
    }
}
