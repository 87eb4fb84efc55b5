//! "No solution is better than this" as problems without weights, each of which is to be proved unrealizable.
//!
//! The claim is split into *cases*, each with a band for every weight. A case's problem has the
//! [product](super::product) grammars. One last problem asks for a better solution whose weights are in no case.
//! So "none has fewer than 9 nodes" is the case of 0 to 8 nodes, and that no other number is below 9.

use std::sync::Arc;

use itertools::Itertools;

use super::LogicError;
use super::product::{Band, product};
use crate::problem::{Cost, Objective, Problem, ProblemKind, Sygus, SynthFun, Weighing, Weight};
use crate::read::nodes_of_production;
use crate::term::{Function, FunctionKind, Map, Op, Sort, Term};

/// A problem, with the weights and the objectives by which its solutions are compared.
#[derive(Clone, Debug)]
pub struct Aim {
    problem: Problem,
    /// The problem that solutions are checked against: the narrower one, if the file is not read exactly.
    solvable: Problem,
    weighing: Arc<Weighing>,
}

impl Aim {
    /// `minimize` asks for the fewest nodes, unless the file has objectives. `None` if there is nothing to weigh.
    pub fn new(problem: &Problem, minimize: bool) -> Option<Aim> {
        let solvable = problem.approximation().map_or(Some(problem), |it| it.narrower.as_ref())?;
        let sygus = solvable.as_sygus().filter(|_| solvable.unsupported.is_none())?;
        let mut weighing = sygus.weighing.clone();
        if minimize && weighing.objectives.is_empty() {
            let nodes: Vec<_> = (0..sygus.functions.len()).map(|at| nodes(sygus, at)).collect::<Option<_>>()?;
            let term = Term::sum(nodes.iter().map(|weight| weight.symbol.clone()));
            weighing.objectives.push(Objective { term, is_minimized: true, text: "nodes".to_owned() });
            weighing.weights.extend(nodes);
        }
        (!weighing.is_empty()).then(|| Aim {
            problem: problem.clone(),
            solvable: solvable.clone(),
            weighing: weighing.into(),
        })
    }

    /// Whether the two are the very same, and not merely alike.
    pub fn is(&self, other: &Aim) -> bool {
        Arc::ptr_eq(&self.weighing, &other.weighing)
    }

    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    pub fn sygus(&self) -> &Sygus {
        self.solvable.as_sygus().expect("only a SyGuS problem has an aim")
    }

    pub fn weights(&self) -> &[Weight] {
        &self.weighing.weights
    }

    pub fn objectives(&self) -> &[Objective] {
        &self.weighing.objectives
    }

    pub fn counts_nodes(&self) -> bool {
        self.weights().iter().any(|weight| weight.keyword.is_none())
    }

    pub fn mentions_weight(&self, term: &Term) -> bool {
        let is_weight = |part: &Term| self.weights().iter().any(|weight| weight.symbol == *part);
        term.has_uninterpreted() && term.expand().has_part(is_weight)
    }

    /// The term with the given values in the place of the weights that have one.
    pub fn at(&self, values: &[Option<u64>], term: &Term) -> Term {
        if !self.mentions_weight(term) {
            return term.clone();
        }
        let known = self.weights().iter().zip(values).filter_map(|(it, value)| Some((it.symbol.clone(), (*value)?)));
        let mut numbers: Map<Term, Term> = known.map(|(symbol, value)| (symbol, Term::int(value))).collect();
        term.expand().replace(&mut numbers, Term::has_uninterpreted).fold()
    }

    /// That `these` values of the first few objectives are better than `those`.
    pub fn beats(&self, these: &[Term], those: &[Term]) -> Term {
        let pairs = self.objectives().iter().zip(these.iter().zip(those));
        let pairs = pairs.map(|(it, (this, that))| if it.is_minimized { (this, that) } else { (that, this) });
        let (gains, keeps): (Vec<Term>, Vec<Term>) =
            pairs.map(|(low, high)| (low.binary(Op::Lt, high), low.binary(Op::Le, high))).unzip();
        Term::or(gains.into_iter().enumerate().map(|(position, gain)| {
            let kept = if self.weighing.is_lexicographic { &keeps[..position] } else { &keeps[..] };
            Term::and(kept.iter().cloned().chain([gain]))
        }))
    }

    /// That a solution beats the values. Any solution does if there are none.
    pub fn better_than(&self, values: &[Term]) -> Term {
        let own = self.objectives().iter().map(|objective| objective.term.clone()).collect_vec();
        if values.is_empty() { Term::bool(true) } else { self.beats(&own, values) }
    }

    /// The problem without weights, and with a last constraint that asks for a better solution.
    fn asking(&self, values: &[Term]) -> Sygus {
        let mut sygus = Sygus { weighing: Weighing::default(), spelling: Arc::default(), ..self.sygus().clone() };
        sygus.constraints.push(self.better_than(values));
        sygus.helpers.retain(|helper| match &helper.kind {
            FunctionKind::Defined { body, .. } => !self.mentions_weight(body),
            _ => true,
        });
        sygus
    }

    /// A problem that every better solution with weights in the bands solves. `None` if no term has such weights.
    pub fn case(&self, values: &[Term], bands: &[Band]) -> Result<Option<Problem>, LogicError> {
        let mut sygus = self.asking(values);
        for (function, target) in sygus.functions.iter_mut().enumerate() {
            let counters = self.weights().iter().zip(bands.iter().copied());
            let counters = counters.filter(|(it, band)| it.function == function && *band != Band::ALL).collect_vec();
            if let Some(grammar) = target.grammar.as_mut().filter(|_| !counters.is_empty()) {
                *grammar = product(grammar, &counters)?;
                if grammar.nonterminals[0].productions.is_empty() {
                    return Ok(None);
                }
            }
        }
        // What still speaks of a weight is dropped, which only makes the problem easier.
        let known = bands.iter().map(|band| band.only()).collect_vec();
        sygus.assumptions = sygus.assumptions.iter().map(|assumption| self.at(&known, assumption)).collect();
        if sygus.assumptions.iter().any(|assumption| self.mentions_weight(assumption)) {
            sygus.assumptions = vec![Term::bool(false)];
        }
        for constraint in sygus.constraints.iter_mut().filter(|constraint| self.mentions_weight(constraint)) {
            let parts = self.at(&known, constraint).conjuncts();
            *constraint = Term::and(parts.into_iter().filter(|part| !self.mentions_weight(part)));
        }
        Ok(Some(Problem::derived(ProblemKind::Sygus(sygus))))
    }

    /// A problem that every better solution solves whose weights are in none of the cases. It has no grammars, the
    /// weights are functions to synthesize, and its last constraint says where they are.
    pub fn other_cases(&self, values: &[Term], cases: &[Vec<Band>]) -> Problem {
        let mut sygus = self.asking(values);
        let assumed = Term::and(std::mem::take(&mut sygus.assumptions));
        for constraint in &mut sygus.constraints[..self.sygus().constraints.len()] {
            *constraint = assumed.implies(constraint).expand();
        }
        sygus.functions.iter_mut().for_each(|target| target.grammar = None);
        let symbols = self.weights().iter().filter_map(|weight| weight.symbol.callee().cloned());
        sygus.functions.extend(symbols.map(|function| SynthFun { function, params: Vec::new(), grammar: None }));
        let least = |it: &Weight| Band { low: it.keyword.is_none().into(), high: None }.holds_of(&it.symbol);
        let inside =
            |bands: &Vec<Band>| Term::and(bands.iter().zip(self.weights()).map(|(band, it)| band.holds_of(&it.symbol)));
        // As one fact for each case, this would have the kernel try every way to miss them all.
        let outside = Term::or(cases.iter().map(inside)).negated();
        sygus.constraints.push(Term::and(self.weights().iter().map(least).chain([outside])));
        Problem::derived(ProblemKind::Sygus(sygus))
    }
}

/// The count of the nodes of a function's body.
fn nodes(problem: &Sygus, function: usize) -> Option<Weight> {
    let target = &problem.functions[function];
    let (spelled, mut costs) = (problem.spelling.functions.get(&target.function)?, Vec::new());
    if let Some(grammar) = &target.grammar {
        for (index, nonterminal) in grammar.nonterminals.iter().enumerate() {
            let own = nonterminal.productions.iter().map(|it| match spelled.productions.get(&(index, it.clone())) {
                Some(pieces) => nodes_of_production(grammar, it, pieces),
                // A parameter that `(Variable S)` stands for.
                None => it.template.name().map(|_| Cost::of(1)),
            });
            costs.push(own.collect::<Option<_>>()?);
        }
    }
    let symbol = Function::uninterpreted(&format!("nodes of {}", target.function.name()), &[], Sort::Int).call([]);
    Some(Weight { symbol, function, keyword: None, costs })
}
