//! Recursive functions on lists, stacks and trees, which summaries may call: length, sum, "every item is even".
//!
//! Solvers find no models of formulas with such functions. So in the search they are unrolled, and counterexamples are
//! sought among small values alone. The kernel then checks the summaries for all values.

use std::sync::Arc;

use itertools::Itertools;

use crate::term::{Constructor, Equation, Function, FunctionKind, Map, Op, Sort, SortDeclaration, Term, Value};

/// Calls that are unrolled, one inside the other. Each level multiplies the calls of a function on trees.
const LIST_DEPTH: usize = 6;
const TREE_DEPTH: usize = 3;
const MAX_NAME: usize = 60;

/// A datatype that holds values of its own sort.
pub struct Container {
    sort: Sort,
    constructors: Vec<Constructor>,
    /// The sort of its first other field. The fields of that sort are its *items*.
    pub item: Option<Sort>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
pub enum Measure {
    /// The number of constructors that hold a value of their own sort.
    Length,
    Sum,
    /// The last item of a list, or else 0.
    Last,
    Rising,
    Falling,
}

pub fn constructors_of<'a>(sorts: &'a [SortDeclaration], sort: &Sort) -> Vec<&'a Constructor> {
    sorts.iter().flat_map(SortDeclaration::constructors).filter(|it| it.function.range == *sort).collect()
}

fn fields(constructor: &Constructor, of: &Term, sort: Option<&Sort>) -> Vec<Term> {
    let selectors = constructor.selectors.iter().filter(|selector| Some(&selector.range) == sort);
    selectors.map(|selector| selector.call([of.clone()])).collect()
}

impl Container {
    pub fn new(sorts: &[SortDeclaration], sort: &Sort) -> Option<Container> {
        let constructors = constructors_of(sorts, sort).into_iter().cloned().collect_vec();
        let held = constructors.iter().flat_map(|constructor| &constructor.function.domain).cloned().collect_vec();
        let item = held.iter().find(|field| *field != sort).cloned();
        held.contains(sort).then(|| Container { sort: sort.clone(), constructors, item })
    }

    pub fn measures(&self) -> &'static [Measure] {
        let is_list = matches!(&self.constructors[..], [first, second]
            if [first, second].map(|it| it.selectors.len()).iter().sorted().eq(&[0, 2]));
        match (self.item == Some(Sort::Int), is_list) {
            (true, true) => &[Measure::Length, Measure::Sum, Measure::Last, Measure::Rising, Measure::Falling],
            (true, false) => &[Measure::Length, Measure::Sum],
            _ => &[Measure::Length],
        }
    }

    /// The items of the values, side by side. `None` unless all have one shape.
    pub fn items<'v>(&self, values: &[&'v Value]) -> Option<Vec<Vec<&'v Value>>> {
        let opened = values.iter().map(|value| match value {
            Value::Data(constructor, fields) => Some((constructor, &fields[..])),
            _ => None,
        });
        let opened: Vec<(&Arc<Function>, &'v [Value])> = opened.collect::<Option<_>>()?;
        let constructor = opened.iter().map(|(constructor, _)| *constructor).all_equal_value().ok()?;
        let across = |field: usize| opened.iter().map(|(_, fields)| &fields[field]).collect_vec();
        let own = constructor.domain.iter().positions(|sort| Some(sort) == self.item.as_ref());
        let mut items = own.map(across).collect_vec();
        for field in constructor.domain.iter().positions(|sort| *sort == self.sort) {
            items.extend(self.items(&across(field))?);
        }
        Some(items)
    }

    fn length(&self, value: &Value) -> usize {
        let Value::Data(constructor, fields) = value else { return 0 };
        let children = fields.iter().zip(&constructor.domain).filter(|(_, sort)| **sort == self.sort);
        children.map(|(child, _)| self.length(child)).sum1::<usize>().map_or(0, |below| below + 1)
    }

    /// What [`Folds::measure`] yields on the value, without the cost of unfolding it.
    pub fn measured(&self, measure: Measure, value: &Value) -> Option<Value> {
        if measure == Measure::Length {
            return Some(Value::int(self.length(value)));
        }
        let items = self.items(&[value])?;
        let mut numbers = items.iter().filter_map(|item| item[0].as_int());
        Some(match measure {
            Measure::Last => Value::Int(numbers.next_back().cloned().unwrap_or_default()),
            Measure::Rising => Value::Bool(numbers.is_sorted()),
            Measure::Falling => Value::Bool(numbers.rev().is_sorted()),
            _ => Value::Int(numbers.sum()),
        })
    }

    /// The function that is `case` of the constructor of its first argument.
    fn fold(
        &self,
        name: &str,
        arity: usize,
        range: Sort,
        case: impl Fn(&Constructor, &Arc<Function>, &[Term]) -> Term,
    ) -> Arc<Function> {
        let params = (0..arity).map(|_| Term::fresh("items", self.sort.clone())).collect_vec();
        let function = Function::recursive(name, &params, range);
        // The recursive cases come first, so that each stands under its own test.
        let ordered = self.constructors.iter().sorted_by_key(|it| it.function.domain.contains(&self.sort));
        let body = ordered.fold(None, |otherwise: Option<Term>, constructor| {
            let then = case(constructor, &function, &params);
            Some(otherwise.map_or(then.clone(), |it| constructor.tester.call([params[0].clone()]).ite(&then, &it)))
        });
        if let (FunctionKind::Recursive(equation), Some(body)) = (&function.kind, body) {
            equation.get_or_init(|| Equation { params, body, has_solution: true });
        }
        function
    }

    fn define(&self, measure: Measure) -> Arc<Function> {
        let is_test = matches!(measure, Measure::Rising | Measure::Falling);
        self.fold(measure.into(), 1, if is_test { Sort::Bool } else { Sort::Int }, |constructor, itself, params| {
            let children = fields(constructor, &params[0], Some(&self.sort));
            let items = fields(constructor, &params[0], self.item.as_ref());
            let below = children.iter().map(|child| itself.call([child.clone()])).collect_vec();
            let goes_on = || constructor.tester.call([children[0].clone()]);
            match measure {
                Measure::Sum => Term::sum(items.into_iter().chain(below)),
                _ if children.is_empty() && is_test => Term::bool(true),
                _ if children.is_empty() => Term::int(0),
                // With `abs`, one unfolding shows that a length is not negative. Without, that takes induction.
                Measure::Length => {
                    Term::sum(below.into_iter().map(|length| Term::app(Op::Abs, [length])).chain([Term::int(1)]))
                }
                Measure::Last => goes_on().ite(&below[0], &items[0]),
                Measure::Rising | Measure::Falling => {
                    let next = &fields(constructor, &children[0], self.item.as_ref())[0];
                    let in_order = items[0].binary(if measure == Measure::Rising { Op::Le } else { Op::Ge }, next);
                    goes_on().ite(&Term::and([in_order, below[0].clone()]), &Term::bool(true))
                }
            }
        })
    }
}

/// The functions made so far. To show that two copies of one agree, a solver would need induction.
#[derive(Default)]
pub struct Folds {
    measures: Map<(Sort, Measure), Arc<Function>>,
    tests: Map<(Sort, usize, Term), Arc<Function>>,
}

impl Folds {
    pub fn measure(&mut self, container: &Container, measure: Measure) -> Arc<Function> {
        self.measures.entry((container.sort.clone(), measure)).or_insert_with(|| container.define(measure)).clone()
    }

    /// Tests that its arguments have one shape, and that the formula over `items` holds of their items at each place.
    pub fn every(&mut self, container: &Container, items: &[Term], formula: &Term) -> Arc<Function> {
        let key = (container.sort.clone(), items.len(), formula.instantiate(items, &Term::holes_for(items)));
        let case = |constructor: &Constructor, itself: &Arc<Function>, params: &[Term]| {
            let across = |sort: Option<&Sort>| {
                let all = params.iter().map(|param| fields(constructor, param, sort)).collect_vec();
                (0..all[0].len()).map(|field| all.iter().map(|own| own[field].clone()).collect_vec()).collect_vec()
            };
            Term::and(itertools::chain!(
                params[1..].iter().map(|param| constructor.tester.call([param.clone()])),
                across(container.item.as_ref()).into_iter().map(|values| formula.instantiate(items, &values)),
                across(Some(&container.sort)).into_iter().map(|children| itself.call(children)),
            ))
        };
        let define = || container.fold(&name_of_test(formula, items), items.len(), Sort::Bool, case);
        self.tests.entry(key).or_insert_with(define).clone()
    }
}

/// `every (>= item 0)`, or just `every` if the formula is long.
fn name_of_test(formula: &Term, items: &[Term]) -> String {
    let named = (1..).zip(items).map(|(lane, item)| match items.len() {
        1 => item.clone(),
        _ => Term::fresh(&format!("item{lane}"), item.sort().clone()),
    });
    let text = formula.instantiate(items, &named.collect_vec()).to_string();
    if text.len() > MAX_NAME || text.contains(['|', '\\']) { "every".to_owned() } else { format!("every {text}") }
}

/// A formula without recursion that holds just where this one does and its calls end within a few levels.
pub fn unrolled(formula: &Term) -> Term {
    let (formula, ends) = unroll(formula, 0, &mut Map::default());
    Term::and([formula, ends]).fold()
}

/// A term without recursion that equals this one where its calls end within a few levels.
pub fn unrolled_value(term: &Term) -> Term {
    unroll(term, 0, &mut Map::default()).0
}

/// The term's value, and the condition under which that is right.
fn unroll(term: &Term, depth: usize, done: &mut Map<(Term, usize), (Term, Term)>) -> (Term, Term) {
    if !term.has_recursion() || !term.op().bound().is_empty() {
        return (term.clone(), Term::bool(true));
    }
    if let Some(known) = done.get(&(term.clone(), depth)) {
        return known.clone();
    }
    let (args, ends): (Vec<Term>, Vec<Term>) = term.args().iter().map(|arg| unroll(arg, depth, done)).unzip();
    let result = match (term.op(), term.callee().and_then(|callee| callee.equation())) {
        (_, Some(Equation { params, body, .. })) => {
            let branches = body.callees().iter().filter(|callee| callee.equation().is_some()).count();
            let (value, inner) = match depth < if branches > 1 { TREE_DEPTH } else { LIST_DEPTH } {
                true => unroll(&body.instantiate(params, &args), depth + 1, done),
                false => (Term::fresh("beyond", term.sort().clone()), Term::bool(false)),
            };
            (value, Term::and(ends.into_iter().chain([inner])))
        }
        (Op::Ite, _) => {
            let branch_ends = args[0].ite(&ends[1], &ends[2]);
            (term.with_args(args), Term::and([ends[0].clone(), branch_ends]))
        }
        // In a definition, a connective may guard a call. In the formula itself, every call must end.
        (connective @ (Op::And | Op::Or), _) if depth > 0 => {
            let ends = args.iter().zip(ends).rfold(Term::bool(true), |later, (arg, own)| {
                let goes_on = if *connective == Op::And { arg.clone() } else { arg.negated() };
                Term::and([own, goes_on.implies(&later)])
            });
            (term.with_args(args), ends)
        }
        _ => (term.with_args(args), Term::and(ends)),
    };
    done.insert((term.clone(), depth), result.clone());
    result
}
