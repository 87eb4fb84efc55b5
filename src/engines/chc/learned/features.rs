//! Features: the quantities of which learned facts speak. They come from the sort of each argument, and from the file.
//!
//! A stack `s` has the features `s`, `length(s)`, `sum(s)` and its top, among others. A string has its length, and for
//! each character of the file whether it holds that.

use std::sync::Arc;

use itertools::Itertools;

use super::folds::{Container, Folds, Measure, constructors_of};
use crate::problem::Problem;
use crate::term::{Circuit, Collection, Op, Sort, SortDeclaration, Term, Value};

/// Records inside records are opened so deep.
const MAX_DEPTH: usize = 3;
/// Of each kind that the file supplies. Each is one more feature of every argument of its sort.
const MAX_CHARACTERS: usize = 48;
const MAX_OTHERS: usize = 8;
/// What a fact costs more for speaking of a feature that is seldom the point.
const UNUSUAL: i32 = 4;

/// What the file offers to speak of.
pub struct Lexicon {
    pub sorts: Vec<SortDeclaration>,
    /// The values that it names, and their parts.
    pub constants: Vec<Value>,
    /// Numbers and truth values that it computes from one value, which hole 0 stands for.
    measures: Vec<Term>,
    /// The comparisons in its rules.
    tests: Vec<Term>,
}

fn with_parts(value: Value) -> Vec<Value> {
    let parts = match &value {
        Value::Data(_, fields) => fields.to_vec(),
        Value::String(points) => points.iter().map(|&point| Value::String([point].into())).collect(),
        other => other.as_items().unwrap_or_default().to_vec(),
    };
    [value]
        .into_iter()
        .chain(parts.into_iter().flat_map(|part| match part {
            Value::String(ref points) if points.len() == 1 => vec![part],
            _ => with_parts(part),
        }))
        .collect()
}

impl Lexicon {
    /// `goals` say what is wanted, and `rules` what terms do.
    pub fn new(problem: &Problem, goals: &[Term], rules: &[Term]) -> Lexicon {
        let [goals, rules] = [goals, rules].map(|formulas| Term::and(formulas.iter().map(Term::expand)).subterms());
        let is_closed = |term: &&Term| !term.has_variables() && !term.has_uninterpreted();
        let constants = goals.iter().chain(&rules).filter(is_closed).filter_map(Term::value).unique();
        let is_quantity = |term: &&Term| {
            matches!(term.sort(), Sort::Int | Sort::Bool)
                && !term.has_uninterpreted()
                && !term.has_quantifiers()
                && term.recursive_functions().iter().all(|it| problem.helpers().contains(it))
        };
        let compares = |term: &&Term| term.args().iter().any(|arg| *arg.sort() != Sort::Bool);
        let is_measure = |term: &&Term| *term.op() != Op::Eq && compares(term);
        let helpers = rules.iter().filter(|term| term.has_recursion());
        let measures = goals.iter().chain(helpers).filter(is_quantity).filter(is_measure).filter_map(|term| {
            let variable = term.free_variables().into_iter().exactly_one().ok()?;
            let hole = Term::hole(0, variable.sort().clone());
            (*variable.sort() != Sort::Int).then(|| term.instantiate(&[variable], &[hole]))
        });
        let tests = rules.iter().filter(is_quantity).filter(compares).filter(|term| *term.sort() == Sort::Bool);
        Lexicon {
            sorts: problem.sorts().to_vec(),
            constants: constants.flat_map(with_parts).unique().collect(),
            measures: measures.unique().take(MAX_OTHERS).collect(),
            tests: tests.filter(|test| test.has_variables()).cloned().collect(),
        }
    }

    pub fn of_sort<'a>(&'a self, sort: &'a Sort) -> impl Iterator<Item = &'a Value> {
        self.constants.iter().filter(move |constant| constant.sort() == *sort)
    }

    /// The features of a term other than itself, each with its cost.
    fn features(&self, term: &Term, depth: usize) -> Vec<(Term, i32)> {
        let sort = term.sort();
        let constants = |sort: &Sort| self.of_sort(sort).cloned().map(Term::constant).collect_vec();
        let measures = self.measures.iter().filter(|it| it.free_variables().iter().all(|hole| hole.sort() == sort));
        let hole = [Term::hole(0, sort.clone())];
        let mut found = measures.map(|it| (it.instantiate(&hole, std::slice::from_ref(term)), 0)).collect_vec();
        let mut parts = Vec::new();
        match sort {
            Sort::String | Sort::Collection(Collection::Seq, _) => {
                let length = |text: &Term| text.value().and_then(|text| text.length()).unwrap_or(0);
                let (letters, wholes): (Vec<Term>, Vec<Term>) =
                    constants(sort).into_iter().filter(|text| length(text) > 0).partition(|text| length(text) == 1);
                let letters = match sort {
                    Sort::Collection(_, item) => {
                        constants(item).into_iter().map(|item| Term::of_theory("seq.unit", [item])).collect()
                    }
                    _ => letters,
                };
                found.push((term.length(), 0));
                found.extend(letters.iter().take(MAX_CHARACTERS).map(|it| (on_texts(Op::StrContains, term, it), 0)));
                for whole in wholes.iter().take(2 * MAX_OTHERS) {
                    found.push((on_texts(Op::StrContains, whole, term), 3 * UNUSUAL));
                }
                if *sort == Sort::String {
                    let last = term.length().binary(Op::Sub, &Term::int(1));
                    found.extend([Term::int(0), last].map(|place| (term.binary(Op::StrAt, &place), 2 * UNUSUAL)));
                }
            }
            Sort::Collection(Collection::Set, item) => {
                let members = constants(item).into_iter().take(MAX_OTHERS);
                found.extend(members.map(|item| (Term::of_theory("set.member", [item, term.clone()]), 0)));
            }
            Sort::Array(array) => {
                let indices = constants(&array.0).into_iter().take(MAX_OTHERS);
                parts.extend(indices.map(|index| (term.binary(Op::Select, &index), 0)));
            }
            Sort::Named(_) => {
                let constructors = constructors_of(&self.sorts, sort);
                let is_record = constructors.len() == 1;
                for (position, constructor) in constructors.iter().enumerate().take(MAX_OTHERS) {
                    let test = constructor.tester.call([term.clone()]);
                    if position > 0 || constructors.len() > 2 {
                        found.push((test.clone(), UNUSUAL / 2));
                    }
                    for field in constructor.selectors.iter().map(|selector| selector.call([term.clone()])) {
                        let guarded = |other| (test.ite(&field, &Term::constant(other)), 2 * UNUSUAL);
                        let part = Value::default_of(field.sort()).map(guarded);
                        parts.extend(if is_record { Some((field, 0)) } else { part });
                    }
                }
            }
            _ => {}
        }
        for (part, cost) in parts.into_iter().filter(|_| depth < MAX_DEPTH) {
            let inner = self.features(&part, depth + 1);
            found.push((part, cost));
            found.extend(inner.into_iter().map(|(feature, own)| (feature, own + cost)));
        }
        found
    }
}

/// A string operator, or its namesake on sequences.
fn on_texts(op: Op, left: &Term, right: &Term) -> Term {
    let args = [left.clone(), right.clone()];
    Term::app(op.name().and_then(|name| Op::on_sequences(name, &args)).unwrap_or(op), args)
}

pub struct Feature {
    pub term: Term,
    /// The same for features that are the same quantity of different things, such as two lengths.
    pub aspect: Term,
    /// The positions of the arguments that it reads.
    pub reads: Vec<usize>,
    pub cost: i32,
    circuit: Circuit,
    /// What is then made of the circuit's result.
    measure: Option<(Arc<Container>, Measure)>,
}

/// The features of the arguments of one predicate on one lane.
pub struct Lens {
    pub params: Vec<Term>,
    pub is_output: Vec<bool>,
    /// The arguments themselves come first.
    pub features: Vec<Feature>,
    /// The positions of the features that hold items, each with a lens for an item.
    pub containers: Vec<(usize, Arc<Container>, Arc<Lens>)>,
}

impl Lens {
    pub fn new(params: &[Term], is_output: Vec<bool>, lexicon: &Lexicon, folds: &mut Folds) -> Arc<Lens> {
        Lens::nested(params, is_output, lexicon, folds, 0)
    }

    fn nested(params: &[Term], is_output: Vec<bool>, lexicon: &Lexicon, folds: &mut Folds, depth: usize) -> Arc<Lens> {
        let mut terms = params.iter().map(|param| (param.clone(), 0)).collect_vec();
        terms.extend(params.iter().flat_map(|param| lexicon.features(param, depth)));
        for [this, that] in params.iter().array_combinations().filter(|[this, that]| this.sort() == that.sort()) {
            if matches!(this.sort(), Sort::String | Sort::Collection(Collection::Seq, _)) {
                let ops = [Op::StrContains, Op::StrPrefixOf, Op::StrSuffixOf];
                let pairs = ops.into_iter().cartesian_product([(this, that), (that, this)]);
                terms.extend(pairs.map(|(op, (left, right))| (on_texts(op, left, right), UNUSUAL)));
            }
        }
        // Relations name the same part of the state alike.
        let inputs = params.iter().zip(&is_output).filter(|(_, is_output)| !**is_output).map(|(param, _)| param);
        let namesake = |variable: &Term| {
            inputs.clone().find(|input| (input.name(), input.sort()) == (variable.name(), variable.sort())).cloned()
        };
        let tests = lexicon.tests.iter().filter_map(|test| {
            let variables = test.free_variables().into_iter().collect_vec();
            Some(test.instantiate(&variables, &variables.iter().map(namesake).collect::<Option<Vec<_>>>()?))
        });
        terms.extend(tests.unique().take(MAX_OTHERS).map(|test| (test, 3 * UNUSUAL)));

        let feature = |term: &Term, source: &Term, cost: i32, measure| {
            let reads = params.iter().positions(|param| source.free_variables().contains(param)).collect_vec();
            let read = reads.iter().map(|&position| params[position].clone()).collect_vec();
            let is_field = matches!(term.op(), Op::Select | Op::Call(_)) && !term.has_recursion();
            let aspect = match is_field && *term.sort() != Sort::Bool {
                true => Term::hole(0, term.sort().clone()),
                false => term.instantiate(&read, &Term::holes_for(&read)),
            };
            Feature { term: term.clone(), aspect, reads, cost, circuit: Circuit::new(source, params), measure }
        };
        let terms = terms.into_iter().unique_by(|(term, _)| term.clone()).collect_vec();
        let mut features = terms.iter().map(|(term, cost)| feature(term, term, *cost, None)).collect_vec();
        let mut containers = Vec::new();
        for (position, (term, _)) in terms.iter().enumerate().filter(|_| depth == 0) {
            let Some(container) = Container::new(&lexicon.sorts, term.sort()).map(Arc::new) else { continue };
            for &measure in container.measures() {
                let call = folds.measure(&container, measure).call([term.clone()]);
                let cost = if measure == Measure::Length { 0 } else { 2 * UNUSUAL };
                features.push(feature(&call, term, cost, Some((container.clone(), measure))));
            }
            if let Some(sort) = &container.item {
                let items = Lens::nested(&[Term::fresh("item", sort.clone())], vec![true], lexicon, folds, depth + 1);
                containers.push((position, container, items));
            }
        }
        Arc::new(Lens { params: params.to_vec(), is_output, features, containers })
    }

    /// The value of each feature, as far as the known arguments tell it.
    pub fn look(&self, args: &[Option<Value>]) -> impl Iterator<Item = Option<Value>> {
        let args = args.iter().collect_vec();
        self.features.iter().map(move |feature| {
            let value = feature.circuit.evaluate(&args)?;
            match &feature.measure {
                Some((container, measure)) => container.measured(*measure, &value),
                None => Some(value),
            }
        })
    }
}
