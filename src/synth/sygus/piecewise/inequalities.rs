//! Pools of comparisons, with the lanes on which each holds.

use itertools::{Itertools, iproduct};

use super::fit::Fitter;
use crate::synth::sygus::decision::{Guards, lanes_where};
use crate::term::{Circuit, Term, Value};

/// Each is evaluated on every lane, and weighed at every node of a tree.
const MAX_GUARDS: usize = 4_000;

fn guards(fitter: &Fitter, formulas: impl Iterator<Item = Term>) -> Guards {
    Guards::new(formulas.take(MAX_GUARDS).map(|formula| {
        let truths = values_of(fitter, &formula).into_iter().map(|truth| truth == Some(Value::Bool(true)));
        (formula, lanes_where(truths))
    }))
}

/// Comparisons of a sum of `summands` leaves with one leaf.
pub fn with_sums(fitter: &Fitter, summands: usize) -> Guards {
    let terms = fitter.generators.iter().map(|generator| generator.term.clone());
    let sums = terms.combinations_with_replacement(summands).take(MAX_GUARDS).map(Term::sum).collect_vec();
    guards(fitter, comparisons(fitter, &sums, &atoms(fitter)))
}

/// Enough comparisons to tell any two integer inputs apart.
pub fn thresholds(fitter: &Fitter) -> Guards {
    let atoms = atoms(fitter);
    let thresholds = atoms.iter().flat_map(|atom| {
        let values = values_of(fitter, atom).into_iter().flatten().unique();
        values.map(|value| atom.binary(fitter.relations[0].clone(), &Term::constant(value)))
    });
    guards(fitter, comparisons(fitter, &atoms, &atoms).take(MAX_GUARDS / 2).chain(thresholds))
}

fn atoms(fitter: &Fitter) -> Vec<Term> {
    fitter.generators.iter().map(|generator| generator.term.clone()).chain([Term::int(0)]).collect()
}

fn comparisons(fitter: &Fitter, left: &[Term], right: &[Term]) -> impl Iterator<Item = Term> {
    iproduct!(left, right, fitter.relations).map(|(left, right, op)| left.binary(op.clone(), right))
}

/// What a term over the parameters yields on each lane.
pub fn values_of(fitter: &Fitter, term: &Term) -> Vec<Option<Value>> {
    let circuit = Circuit::new(term, fitter.params);
    let on_lane =
        |input: &Vec<Value>| circuit.evaluate(&input.iter().cloned().map(Some).collect_vec().iter().collect_vec());
    fitter.examples.inputs[0].keys().map(on_lane).collect()
}
