//! A set of examples made ready for the lane engines: the inputs of its lanes, and the outputs that it allows.

use itertools::Itertools;

use super::LaneProblem;
use crate::domains::value_set::ValueSet;
use crate::engines::examples::allowed::Allowed;
use crate::logic::Example;
use crate::term::{Approx, Sort, Term, Value};

pub struct ExampleSet {
    /// For each function, lane and parameter. An input that another call yields is `Any`.
    pub inputs: Vec<Vec<Vec<Approx>>>,
    /// The outputs of all lanes, function by function.
    pub outputs: Vec<Term>,
    pub requirement: Term,
    pub allowed: Allowed,
}

impl ExampleSet {
    /// `None` if the examples demand nothing.
    pub fn new(lane_problem: &LaneProblem, examples: &[Example]) -> Option<ExampleSet> {
        let instance = lane_problem.specification.instantiate(examples);
        let is_structured = |term: &Term| matches!(term.sort(), Sort::Named(_) | Sort::Array(_));
        // Folding leaves what is read from a closed record or array.
        let requirement = match lane_problem.problem().variables.iter().any(is_structured) {
            true => instance.requirement.transform(|term| !term.args().is_empty(), evaluated).fold(),
            false => instance.requirement,
        };
        let requirement = Some(requirement).filter(|requirement| requirement.as_bool() != Some(true))?;
        let outputs = instance.lanes.iter().flatten().map(|lane| lane.output.clone()).collect_vec();
        let values = |inputs: &[Term]| inputs.iter().map(|input| input.value().into()).collect();
        let inputs =
            instance.lanes.iter().map(|lanes| lanes.iter().map(|lane| values(&lane.inputs)).collect()).collect();
        Some(ExampleSet { inputs, allowed: Allowed::new(&requirement, &outputs), outputs, requirement })
    }

    /// Where the function's lanes stand among `outputs`.
    pub fn span(&self, function: usize) -> std::ops::Range<usize> {
        let start = self.inputs[..function].iter().map(Vec::len).sum();
        start..start + self.inputs[function].len()
    }

    /// Whether outputs in these cells, one for each of `outputs`, might meet the requirement.
    pub fn admits(&self, cells: &[ValueSet]) -> bool {
        self.allowed.admits(cells)
    }

    /// As [`ExampleSet::admits`], with nothing known of the other functions.
    pub fn admits_of(&self, function: usize, cells: impl IntoIterator<Item = ValueSet>) -> bool {
        let mut all = vec![ValueSet::ANY; self.outputs.len()];
        all.splice(self.span(function), cells);
        self.admits(&all)
    }

    /// Whether evaluation shows that no outputs meet both the requirement and `facts`.
    pub fn contradicts(&self, facts: &Term) -> bool {
        let both = Term::and([facts.substitute(&self.allowed.forced).fold(), self.allowed.rest.clone()]).fold();
        both.as_bool().map_or_else(|| Allowed::new(&both, &self.outputs).is_empty(), |holds| !holds)
    }

    /// For each lane of the function, the values that the requirement singles out.
    pub fn wanted(&self, function: usize) -> Vec<Vec<Value>> {
        self.span(function).map(|output| self.allowed.singled_out(output)).collect()
    }
}

fn evaluated(term: Term) -> Term {
    let value = if term.has_variables() { None } else { term.value() };
    value.map(Term::constant).filter(|constant| constant.literal().is_some()).unwrap_or(term)
}
