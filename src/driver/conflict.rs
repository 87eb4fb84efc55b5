//! Constraints that no function meets: a minimal conflicting set, by deletion, and the `assume` that one may have meant.

use std::time::Duration;

use itertools::Itertools;

use super::questions::Questions;
use super::run::Run;
use crate::budget::Budget;
use crate::check::proof::Proof;
use crate::domains::shrink::{End, Pace, delete, shrink};
use crate::engines::with_smaller_values;
use crate::logic::{Example, Specification};
use crate::problem::{Program, Sygus};
use crate::smt::Sat;
use crate::term::{FunctionKind, Op, Sort, Term};

/// Among more constraints than this, pairs are not tried before the deletions.
const MAX_PAIRED: usize = 6;
/// A question with a quantifier is asked of at most so many.
const MAX_QUANTIFIED: usize = 24;

/// Instances of constraints that no function at all meets.
pub struct Conflict {
    /// Each has one constraint.
    pub examples: Vec<Example>,
    /// If they say that a system is unsafe.
    pub run: Option<Run>,
}

impl Conflict {
    /// The proof's examples, if it says nothing of any grammar. This asks no solver.
    pub fn evident_in(proof: &Proof) -> Option<Conflict> {
        let problem = proof.problem().as_sygus().filter(|_| ignores_grammar(proof, &proof.triple().program))?;
        let conflict = Conflict::of(proof.examples());
        let run = conflict.has_instances().then(|| Run::of(&Specification::new(problem), proof.examples(), None));
        Some(Conflict { run: run.flatten(), ..conflict })
    }

    /// False if an example takes a variable at every value, so that no list of instances shows the conflict.
    pub fn has_instances(&self) -> bool {
        self.examples.iter().all(|example| example.universals().is_empty())
    }

    /// One input on which no outputs at all meet the constraints, if a solver finds one in that time.
    pub fn at_one_input(specification: &Specification, questions: &mut Questions, time: Duration) -> Option<Conflict> {
        let problem = specification.problem();
        let is_scalar = |sort: &Sort| sort.is_numeric() || sort.width().is_some() || *sort == Sort::Bool;
        if problem.variables.is_empty()
            || problem.constraints.len() > MAX_QUANTIFIED
            || !problem.functions.iter().all(|target| is_scalar(&target.function.range))
        {
            return None;
        }
        let everywhere = Example { constraints: (0..problem.constraints.len()).collect(), values: Vec::new() };
        let instance = specification.instantiate(std::slice::from_ref(&everywhere));
        let outputs = instance.lanes.iter().flatten().map(|lane| lane.output.clone()).collect_vec();
        // An equation that defines the output can always be met.
        let defines = |output: &Term, other: &Term| outputs.contains(output) && !other.has_part(|it| it == output);
        if matches!((instance.requirement.op(), instance.requirement.args()), (Op::Eq, [a, b]) if defines(a, b) || defines(b, a))
        {
            return None;
        }
        let values = questions.model_within(&Term::forall(&outputs, instance.requirement.negated()), time)?;
        let conflict = Conflict::of(&[Example { values, ..everywhere }]);
        (questions.satisfiable(&specification.instantiate(&conflict.examples).requirement) == Sat::Unsat)
            .then_some(conflict)
    }

    /// The examples must be known to conflict.
    pub(super) fn of(examples: &[Example]) -> Conflict {
        let singles = examples.iter().flat_map(|example| {
            example.constraints.iter().map(|&position| Example { constraints: vec![position], ..example.clone() })
        });
        Conflict { examples: singles.collect(), run: None }
    }

    /// A constraint that calls no function to synthesize, at values that make it false.
    pub fn without_function(specification: &Specification, questions: &mut Questions) -> Option<Conflict> {
        falsifiable(specification, questions).next().map(|example| Conflict { examples: vec![example], run: None })
    }

    /// Whether no grammar could escape a conflict. One that calls a declared function sees more than its arguments.
    pub fn binds_every_grammar(problem: &Sygus) -> bool {
        !problem.has_declarations
            && !problem.helpers.iter().any(|helper| matches!(helper.kind, FunctionKind::Uninterpreted))
    }

    /// The positions of its constraints, in order.
    pub fn constraints(&self) -> Vec<usize> {
        self.examples.iter().map(|example| example.constraints[0]).sorted().dedup().collect()
    }

    /// Drops constraints, and then instances, and makes values smaller, for as long as the rest is shown to conflict.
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
        let (kept, ()) = shrink(self.constraints(), (), |kept| conflicts(&among(&self.examples, kept)).then_some(()));
        let mut attempt = |examples: &[Example]| conflicts(examples).then_some(());
        let (examples, ()) = delete(Pace::Singly, End::Back, among(&self.examples, &kept), (), &mut attempt);
        let (examples, ()) = with_smaller_values(examples, (), attempt);
        Conflict { run: Run::of(specification, &examples, Some(questions)), examples }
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

/// The false constraints without a function. There are none if assuming them would leave nothing to ask.
pub fn assumable(problem: &Sygus, questions: &mut Questions) -> Vec<usize> {
    let specification = Specification::new(problem);
    let constraints = falsifiable(&specification, questions).map(|example| example.constraints[0]).collect_vec();
    let premises = constraints.iter().map(|&position| &problem.constraints[position]).chain(&problem.assumptions);
    let can_hold = !constraints.is_empty() && questions.satisfiable(&Term::and(premises.map(Term::expand))) == Sat::Sat;
    if can_hold { constraints } else { Vec::new() }
}

/// Whether the proof lets the program yield anything at all.
fn ignores_grammar(proof: &Proof, program: &Program) -> bool {
    match program {
        Program::Nonterminal(index) => proof.summary_of(*index).and_then(Term::as_bool) == Some(true),
        Program::Operator { .. } | Program::Constant(_) => false,
        _ => program.parts().into_iter().all(|part| ignores_grammar(proof, part)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::check::solution::tests::sygus_problem;

    #[test]
    fn only_a_declaration_lets_a_grammar_escape_a_conflict() {
        for (command, binds) in [
            ("(declare-var oracle Int)", true),
            ("(define-fun text () String \"declare-fun\")", true),
            ("(declare-const c Int)", false),
            ("(declare-fun g (Int) Int)", false),
            ("(declare-oracle-fun g (Int) Int program)", false),
        ] {
            let problem = sygus_problem(&format!("{command} (synth-fun f ((x Int)) Int) (constraint (< (f 0) (f 0)))"));
            assert_eq!(Conflict::binds_every_grammar(&problem), binds, "{command}");
        }
    }
}
