//! The constraints of a SemGuS problem as tests on the outputs of one run.

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::forward::Mode;
use super::grammar::Language;
use super::probes::Probes;
use crate::domains::sample::Sampler;
use crate::problem::Semgus;
use crate::specification;
use crate::synth::bank::{Bank, Entry, Examiner};
use crate::synth::samples::steered;
use crate::synth::values::ValueId;
use crate::term::{Op, Term, Value};

/// Random instances of each universal constraint that a candidate must pass before it is checked, and as many steered.
const SAMPLES: usize = 160;

/// An instance of a constraint that applies one relation to known inputs.
pub struct Test {
    pub relation: usize,
    pub inputs: Vec<Value>,
    /// The conjuncts of the constraint, as functions of the outputs.
    demands: Vec<specification::Test<usize>>,
}

impl Test {
    /// Universal variables other than outputs get sampled values.
    pub fn all_of(problem: &Semgus, modes: &[Mode], constraint: &Term, sampler: &mut Sampler) -> Vec<Test> {
        let (bound, body) = match (constraint.op(), constraint.args()) {
            (Op::Forall(bound) | Op::Exists(bound), [body]) => (&bound[..], body),
            _ => (&[][..], constraint),
        };
        let applications = body.subterms().into_iter().filter_map(|it| Some((problem.applied_by(&it)?, it)));
        let Ok((relation, application)) = applications.exactly_one() else { return Vec::new() };
        let (Mode { inputs, outputs }, args) = (&modes[relation], application.args());
        let is_input = |variable: &Term| inputs.iter().any(|&input| args[input].free_variables().contains(variable));
        let (mut results, mut matches) = (Vec::new(), Vec::new());
        for arg in outputs.iter().map(|&output| &args[output]) {
            if bound.contains(arg) && !is_input(arg) && !results.contains(arg) {
                results.push(arg.clone());
            } else {
                results.push(Term::fresh("output", arg.sort().clone()));
                matches.extend(results.last().map(|result| result.equals(arg)));
            }
        }
        let (holds, is_universal) = (Term::and(matches), matches!(constraint.op(), Op::Forall(_)));
        let mut verdict =
            body.transform(Term::has_uninterpreted, |it| if it == application { holds.clone() } else { it });
        // An equivalence with the relation also says that there is an outcome.
        if is_universal && *body.op() == Op::Eq {
            verdict = Term::and([verdict, holds]);
        }
        let others = bound.iter().filter(|variable| !results.contains(variable)).cloned().collect_vec();
        let samples = match (others.is_empty(), is_universal) {
            (true, _) => vec![Vec::new()],
            (false, false) => Vec::new(),
            (false, true) => {
                let random = (0..SAMPLES).filter_map(|_| sampler.values(&others)).collect_vec();
                random.into_iter().interleave(steered(body, &others, SAMPLES, sampler)).unique().collect()
            }
        };
        let place_of = |variable: &Term| results.iter().position(|result| result == variable);
        let test = |values: Vec<Value>| {
            let chosen = others.iter().cloned().zip(values.into_iter().map(Term::constant)).collect();
            let inputs = inputs.iter().map(|&input| args[input].substitute(&chosen).value()).collect::<Option<_>>()?;
            let demands = specification::Test::of_conjuncts(&verdict.substitute(&chosen).fold(), place_of);
            // Where a premise fails, a run need not even end.
            let is_idle = demands.is_empty() && !others.is_empty();
            (!is_idle).then_some(Test { relation, inputs, demands })
        };
        samples.into_iter().filter_map(test).collect()
    }

    pub fn passes(&self, probes: &mut Probes, bank: &Bank, entry: Entry) -> bool {
        self.passes_from(&probes.ids(&self.inputs), probes, bank, entry)
    }

    /// Whether the entry leads from these inputs to outputs that pass.
    pub fn passes_from(&self, inputs: &[ValueId], probes: &mut Probes, bank: &Bank, entry: Entry) -> bool {
        let outputs = probes.outputs(bank, entry, self.relation, inputs);
        outputs.is_some_and(|outputs| self.verdicts(probes, &outputs).all(|is_met| is_met))
    }

    fn verdicts(&self, probes: &Probes, outputs: &[ValueId]) -> impl Iterator<Item = bool> {
        self.demands.iter().map(move |demand| demand.truth(|output| probes.values.value(outputs[output])) == Some(true))
    }
}

/// Tests that terms are run on. Each demand that a term meets is a merit, and each test that it passes is another.
pub struct Trials<'a, 'b> {
    problem: &'a Semgus,
    language: &'a Language,
    probes: &'a mut Probes<'b>,
    /// Each with the position of its probe.
    tests: Vec<(&'a Test, usize)>,
}

impl<'a, 'b> Trials<'a, 'b> {
    pub fn new(
        problem: &'a Semgus,
        language: &'a Language,
        probes: &'a mut Probes<'b>,
        tests: &[&'a Test],
    ) -> Option<Self> {
        let tests = tests.iter().map(|&test| Some((test, probes.position(test.relation, &test.inputs)?)));
        Some(Trials { tests: tests.collect::<Option<_>>()?, problem, language, probes })
    }
}

impl Examiner<ValueId> for Trials<'_, '_> {
    fn sign(&mut self, bank: &Bank, rule: usize, children: &[Entry], signature: &mut Vec<ValueId>) -> bool {
        !self.probes.values.is_full() && self.probes.sign(bank, rule, children, signature)
    }

    fn merits(&mut self, rule: usize, signature: &[ValueId]) -> Option<FixedBitSet> {
        let term_type = self.problem.nonterminals.get(self.language.rules[rule].nonterminal)?.term_type;
        let mut merits = FixedBitSet::with_capacity(self.tests.iter().map(|(test, _)| test.demands.len() + 1).sum());
        let mut first = 0;
        for (test, probe) in &self.tests {
            if self.problem.relations[test.relation].term_type != term_type {
                return None;
            }
            let last = first + test.demands.len();
            if let Some(outputs) = self.probes.read(signature, test.relation, *probe) {
                merits.extend(test.verdicts(self.probes, outputs).positions(|is_met| is_met).map(|it| first + it));
                merits.set(last, merits.contains_all_in_range(first..last));
            }
            first = last + 1;
        }
        Some(merits)
    }
}
