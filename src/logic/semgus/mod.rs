//! From a SemGuS problem and examples to a triple.
//!
//! A lane is one application of a relation that the examples demand. A nonterminal of the triple
//! is a nonterminal of the grammar together with one relation on its terms.

mod replay;

use itertools::Itertools;

pub use self::replay::replayed;
use super::{Example, LogicError, open_universals};
use crate::problem::{Call, Lanes, Program, ProgramSet, Rule, Semgus, Subject, TermProduction, Triple};
use crate::term::{Op, OrderedSet, Term};

pub(super) fn triple(problem: &Semgus, examples: &[Example]) -> Result<Triple, LogicError> {
    if let Some(replayed) = replayed(problem, examples) {
        return triple(&replayed, &[Example { constraints: vec![0], values: Vec::new() }]);
    }
    let (mut applications, mut facts) = (OrderedSet::default(), Vec::new());
    for example in examples {
        for &position in &example.constraints {
            let instance = instance(problem, example, position).ok_or(LogicError::Example("no such constraint"))?;
            collect_demands(problem, &instance, &mut applications, &mut facts);
        }
    }
    let relation = applications.first().and_then(|first| problem.applied_by(first));
    applications.retain(|application| problem.applied_by(application) == relation);
    let lanes = if applications.len() == 1 { Lanes::Single } else { Lanes::Finite(Vec::new()) };
    let vectors = |relation: usize| {
        let vector = |param: &Term| lanes.fresh_vector(param.name().unwrap_or("v"), param.sort(), applications.len());
        problem.relations[relation].params.iter().map(vector).collect_vec()
    };
    let results = relation.map(vectors).unwrap_or_default();
    for (lane, application) in applications.iter().enumerate() {
        facts.extend(results.iter().zip(application.args()).map(|(vector, arg)| vector[lane].equals(arg)));
    }
    let mut pairs: OrderedSet<(usize, usize)> = relation.map(|relation| (0, relation)).into_iter().collect();
    let mut nonterminals = Vec::new();
    while let Some(&(index, relation)) = pairs.get_index(nonterminals.len()) {
        let (nonterminal, semantics) = (&problem.nonterminals[index], &problem.relations[relation]);
        let name = match problem.relations.iter().filter(|other| other.term_type == semantics.term_type).count() {
            1 => nonterminal.name.clone(),
            _ => format!("{}.{}", nonterminal.name, semantics.predicate.name()),
        };
        let programs = nonterminal.productions.iter().map(|each| program(problem, (index, relation), each, &mut pairs));
        nonterminals.push(ProgramSet {
            name,
            results: vectors(relation),
            productions: programs.collect(),
            summary: None,
            wants_summary: true,
            context: None,
        });
    }
    Ok(Triple {
        sorts: problem.sorts.clone(),
        variables: Vec::new(),
        program: if nonterminals.is_empty() { Program::Skip } else { Program::Nonterminal(0) },
        nonterminals,
        invariants: Vec::new(),
        pre: Term::bool(true),
        results,
        post: Term::and(facts).negated(),
        lanes,
    })
}

/// The constraint at this position, at the example's values.
fn instance(problem: &Semgus, example: &Example, position: usize) -> Option<Term> {
    Some(open_universals(problem.constraints.get(position)?).1.substitute(&example.substitution()).fold())
}

/// Finds the applications that `formula` demands outright and the facts that it states beside
/// them. Existential variables become free, and so universal in the denial. Any other mention of
/// a relation is dropped, which only makes the problem easier.
fn collect_demands(problem: &Semgus, formula: &Term, applications: &mut OrderedSet<Term>, facts: &mut Vec<Term>) {
    let mentions_relation = |term: &Term| term.has_part(|part| problem.applied_by(part).is_some());
    for part in formula.conjuncts() {
        if let Op::Exists(_) = part.op() {
            collect_demands(problem, &part.opened().1, applications, facts);
        } else if !mentions_relation(&part) {
            facts.push(part);
        } else if problem.applied_by(&part).is_some() && !part.args().iter().any(mentions_relation) {
            applications.insert(part);
        }
    }
}

/// `pairs` numbers the triple's nonterminals, and grows by those that the production calls.
fn program(
    problem: &Semgus,
    (own, relation): (usize, usize),
    production: &TermProduction,
    pairs: &mut OrderedSet<(usize, usize)>,
) -> Program {
    let Some(constructor) = production.constructor else {
        return Program::Nonterminal(pairs.insert_full((production.children[0], relation)).0);
    };
    let semantics = &problem.relations[relation];
    let rules = semantics.rules[constructor].iter().map(|rule| {
        let calls = rule.calls.iter().map(|call| {
            let callee = match call.subject {
                Subject::Child(position) => production.children[position],
                Subject::Itself => own,
            };
            Call { relation: pairs.insert_full((callee, call.relation)).0, ..call.clone() }
        });
        Rule { locals: rule.locals.clone(), calls: calls.collect(), guard: rule.guard.clone() }
    });
    let name = &problem.term_types[semantics.term_type].constructors[constructor];
    let children = production.children.iter().map(|&child| &problem.nonterminals[child].name).join(" ");
    let label = if children.is_empty() { name.clone() } else { format!("({name} {children})") };
    Program::Rules { label, params: semantics.params.clone(), rules: rules.collect() }
}
