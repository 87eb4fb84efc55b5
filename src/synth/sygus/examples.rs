//! Counterexamples as tests on the values that the functions take at finitely many inputs.

use super::oracle::Oracle;
use crate::logic::Example;
use crate::specification;
use crate::term::{OrderedMap, Term, Value};

/// It finds an output by its function and the position of its input.
pub type Test = specification::Test<(usize, usize)>;

pub struct Examples {
    /// For each function, its inputs, each with a variable for the result there.
    pub inputs: Vec<OrderedMap<Vec<Value>, Term>>,
    pub tests: Vec<Test>,
    /// The instances that call a function on inputs that are not known beforehand, as `(f (f 0))` does.
    pub nested: Vec<Term>,
}

impl Examples {
    pub fn new(oracle: &Oracle, counterexamples: &[Example]) -> Examples {
        let problem = oracle.problem;
        let inputs = vec![OrderedMap::default(); problem.functions.len()];
        let mut examples = Examples { inputs, tests: Vec::new(), nested: Vec::new() };
        for counterexample in counterexamples {
            let instance = oracle.instance(counterexample);
            let (mut results, mut is_nested) = (OrderedMap::default(), false);
            let formula = instance.transform(Term::has_uninterpreted, |term| {
                let Some(function) = problem.called_by(&term) else { return term };
                let Some(input) = term.args().iter().map(Term::value).collect() else {
                    is_nested = true;
                    return term;
                };
                let lane = examples.inputs[function].entry(input);
                let position = lane.index();
                let result = lane.or_insert_with(|| Term::fresh("result", term.sort().clone()));
                results.insert(result.clone(), (function, position));
                result.clone()
            });
            if is_nested {
                examples.nested.push(instance);
            } else {
                examples.tests.push(Test::new(formula, results));
            }
        }
        examples
    }
}
