//! What an example demands, compiled for evaluation.
//!
//! At x = 2 the constraint `f(x) < f(x + 1)` is the formula `a < b` over the outputs a of `f(2)` and b of `f(3)`. A test
//! knows on which lane each of the two lies, so it can be run on any candidate's outputs, or on sets of outputs.

use smallvec::SmallVec;

use crate::domains::value_set::ValueSet;
use crate::term::{Circuit, Term, Value};

/// `Place` is how its user finds the output of a lane, such as by a position.
pub struct Test<Place> {
    /// Over variables for the outputs.
    pub formula: Term,
    /// Where those lie.
    pub places: Vec<Place>,
    circuit: Circuit,
}

impl<Place: Copy> Test<Place> {
    pub fn new(formula: Term, outputs: impl IntoIterator<Item = (Term, Place)>) -> Self {
        let (outputs, places): (Vec<Term>, Vec<Place>) = outputs.into_iter().unzip();
        Test { circuit: Circuit::new(&formula, &outputs), formula, places }
    }

    /// A test for each conjunct, which reads only the outputs that it mentions.
    pub fn of_conjuncts(formula: &Term, place_of: impl Fn(&Term) -> Option<Place>) -> Vec<Self> {
        let test = |conjunct: Term| {
            let outputs = conjunct.free_variables().into_iter().filter_map(|it| place_of(&it).map(|place| (it, place)));
            Test::new(conjunct, outputs)
        };
        formula.conjuncts().into_iter().map(test).collect()
    }

    /// `None` if evaluation cannot tell.
    pub fn truth<'v>(&self, output: impl Fn(Place) -> &'v Option<Value>) -> Option<bool> {
        self.circuit.evaluate(&self.places.iter().map(|&place| output(place)).collect::<SmallVec<[_; 4]>>())?.as_bool()
    }

    /// Whether a candidate with these outputs is worth a check. It is if they are known and evaluation cannot tell.
    pub fn passes(&self, output: impl Fn(Place) -> Option<Value>) -> bool {
        let outputs: SmallVec<[_; 4]> = self.places.iter().map(|&place| output(place)).collect();
        match self.circuit.evaluate(&outputs.iter().collect::<SmallVec<[_; 4]>>()) {
            Some(truth) => truth == Value::Bool(true),
            None => outputs.iter().all(Option::is_some),
        }
    }

    /// Whether some outputs in these sets might pass.
    pub fn may_pass<'v>(&self, outputs: impl Fn(Place) -> &'v ValueSet) -> bool {
        let sets: Vec<_> = self.places.iter().map(|&place| outputs(place)).collect();
        self.circuit.run(&sets, ValueSet::apply).as_bool() != Some(false)
    }
}
