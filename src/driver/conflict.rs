//! Constraints that no function meets: a minimal conflicting set, by deletion, and the `assume` that one may have meant.

use itertools::Itertools;

use super::questions::Questions;
use super::repair::{Repair, RepairKind, only};
use super::{EngineName, Outcome, Settings, decide};
use crate::budget::Budget;
use crate::check::proof::Proof;
use crate::logic::{Example, Specification};
use crate::problem::{Program, Sygus};
use crate::read::Outline;
use crate::smt::Sat;
use crate::term::{FunctionKind, Term};

/// Among more constraints than this, pairs are not tried before the deletions.
const MAX_PAIRED: usize = 6;

/// Instances of constraints that no function at all meets.
pub struct Conflict {
    /// Each has one constraint.
    pub examples: Vec<Example>,
}

impl Conflict {
    /// The proof's examples, if it says nothing of any grammar. This asks no solver.
    pub fn evident_in(proof: &Proof) -> Option<Conflict> {
        ignores_grammar(proof, &proof.triple().program).then(|| Conflict::of(proof))
    }

    pub fn of(proof: &Proof) -> Conflict {
        let singles = proof.examples().iter().flat_map(|example| {
            example.constraints.iter().map(|&position| Example { constraints: vec![position], ..example.clone() })
        });
        Conflict { examples: singles.collect() }
    }

    /// A constraint that calls no function to synthesize, at values that make it false.
    pub fn without_function(specification: &Specification, questions: &mut Questions) -> Option<Conflict> {
        falsifiable(specification, questions).next().map(|example| Conflict { examples: vec![example] })
    }

    /// Whether no grammar could escape a conflict. One that calls a declared function sees more than its arguments.
    pub fn binds_every_grammar(problem: &Sygus) -> bool {
        let declares = |command: &str| ["declare-fun", "declare-const", "oracle"].iter().any(|it| command.contains(it));
        !problem.helpers.iter().any(|helper| matches!(helper.kind, FunctionKind::Uninterpreted))
            && !problem.spelling.commands.iter().any(|command| declares(command))
    }

    /// The positions of its constraints, in order.
    pub fn constraints(&self) -> Vec<usize> {
        self.examples.iter().map(|example| example.constraints[0]).sorted().dedup().collect()
    }

    /// Drops constraints, and then instances, for as long as the rest is shown to conflict.
    pub fn shrunk(mut self, specification: &Specification, questions: &mut Questions, budget: &Budget) -> Conflict {
        let mut conflicts = |examples: &[Example]| {
            !budget.is_over() && questions.satisfiable(&specification.instantiate(examples).requirement) == Sat::Unsat
        };
        let among = |examples: &[Example], kept: &[usize]| {
            examples.iter().filter(|example| kept.contains(&example.constraints[0])).cloned().collect_vec()
        };
        // Deletion alone finds a minimal set, which need not be the smallest.
        let all = self.constraints();
        let largest = if all.len() <= MAX_PAIRED { 2 } else { 1 };
        let small = (1..all.len()).take(largest).flat_map(|size| all.iter().copied().combinations(size));
        if let Some(examples) = small.map(|kept| among(&self.examples, &kept)).find(|examples| conflicts(examples)) {
            self.examples = examples;
        }
        for gone in self.constraints() {
            let rest = self.examples.iter().filter(|example| example.constraints[0] != gone).cloned().collect_vec();
            if conflicts(&rest) {
                self.examples = rest;
            }
        }
        for gone in (0..self.examples.len()).rev() {
            let rest = [&self.examples[..gone], &self.examples[gone + 1..]].concat();
            if conflicts(&rest) {
                self.examples = rest;
            }
        }
        self
    }
}

/// Whether the constraint calls a function to synthesize.
pub fn calls_function(specification: &Specification, position: usize) -> bool {
    !specification.problem().calls_in(&specification.problem().constraints[position].expand()).is_empty()
}

fn falsifiable(specification: &Specification, questions: &mut Questions) -> impl Iterator<Item = Example> {
    let positions = 0..specification.problem().constraints.len();
    positions.filter(|&position| !calls_function(specification, position)).filter_map(|position| {
        let values = questions.model(&specification.constraint(position).negated())?;
        Some(Example { constraints: vec![position], values })
    })
}

/// What becomes of the problem if its false constraints without a function are assumed instead.
pub struct Assumed {
    pub constraints: Vec<usize>,
    /// There is none if no solution was found for the rest.
    pub repair: Option<Repair>,
}

/// `None` if there are no such constraints, or if assuming them would leave nothing to ask.
pub fn assumed(
    problem: &Sygus,
    outline: &Outline,
    settings: &Settings,
    questions: &mut Questions,
    budget: &Budget,
) -> Option<Assumed> {
    let specification = Specification::new(problem);
    let constraints = falsifiable(&specification, questions).map(|example| example.constraints[0]).collect_vec();
    let edit = |&position: &usize| Some((outline.constraints.get(position)?.keyword?, "assume".to_owned()));
    let premises = constraints.iter().map(|&position| &problem.constraints[position]).chain(&problem.assumptions);
    if constraints.is_empty() || questions.satisfiable(&Term::and(premises.map(Term::expand))) != Sat::Sat {
        return None;
    }
    let text = outline.edited(constraints.iter().map(edit).collect::<Option<_>>()?);
    let changed = outline.problem_in(&text)?;
    let sygus = changed.as_sygus()?;
    // Under `forall`, a formula that holds somewhere may hold nowhere. These sorts are not the solver's, if declared.
    if sygus.sorts.is_empty()
        && questions.satisfiable(&Term::and(sygus.assumptions.iter().map(Term::expand))) == Sat::Unsat
    {
        return None;
    }
    let repair = match decide(&changed, &only(vec![EngineName::Search], settings), budget).outcome {
        Outcome::Solved { solution, .. } => {
            let message = "Make the constraints that call no function assumptions.".to_owned();
            Some(Repair { kind: RepairKind::Assume, message, added: Vec::new(), text, solution })
        }
        _ => None,
    };
    Some(Assumed { constraints, repair })
}

/// Whether the proof lets the program yield anything at all.
fn ignores_grammar(proof: &Proof, program: &Program) -> bool {
    match program {
        Program::Nonterminal(index) => proof.summary_of(*index).and_then(Term::as_bool) == Some(true),
        Program::Operator { .. } | Program::Constant(_) => false,
        _ => program.parts().into_iter().all(|part| ignores_grammar(proof, part)),
    }
}
