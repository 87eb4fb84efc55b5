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

/// Enough comparisons to tell any two integer inputs apart.
pub fn thresholds(fitter: &Fitter) -> Guards {
    let atoms = atoms(fitter);
    let thresholds = atoms.iter().flat_map(|atom| {
        let values = values_of(fitter, atom).into_iter().flatten().unique();
        values.map(|value| atom.binary(fitter.relations[0].clone(), &Term::constant(value)))
    });
    let comparisons =
        iproduct!(&atoms, &atoms, fitter.relations).map(|(left, right, op)| left.binary(op.clone(), right));
    guards(fitter, comparisons.take(MAX_GUARDS / 2).chain(thresholds))
}

fn atoms(fitter: &Fitter) -> Vec<Term> {
    fitter.generators.iter().map(|generator| generator.term.clone()).chain([Term::int(0)]).collect()
}

/// What a term over the parameters yields on each lane.
fn values_of(fitter: &Fitter, term: &Term) -> Vec<Option<Value>> {
    let circuit = Circuit::new(term, fitter.params);
    let on_lane =
        |input: &Vec<Value>| circuit.evaluate(&input.iter().cloned().map(Some).collect_vec().iter().collect_vec());
    fitter.examples.inputs[0].keys().map(on_lane).collect()
}
