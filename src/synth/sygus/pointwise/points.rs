//! What the constraints need of the function at each of finitely many inputs.

use std::rc::Rc;

use itertools::Itertools;

use super::goal::ColumnGoal;
use crate::logic::Example;
use crate::specification::Test;
use crate::synth::column::{Frame, Kind, Word, Words};
use crate::synth::sygus::decision::{LaneSet, lanes_where};
use crate::synth::sygus::oracle::Oracle;
use crate::term::{BitVec, Map, Op, OrderedMap, Sort, Term, Value};

/// A constraint is tabulated if its variables have so few bits in all.
const TABLE_BITS: u32 = 12;
/// Nodes of constraints that may be instantiated for a table, and for samples. Each takes about 300 ns.
const TABLE_NODES: usize = 400_000;
const SAMPLE_NODES: usize = 20_000;
const MAX_SAMPLES: usize = 128;
/// Results of up to so many bits are all tried against a formula.
const TRIED_BITS: u32 = 4;

/// What the result must meet at one input.
struct Need {
    test: Test<()>,
    /// A value that meets it, and whether it is known to be the only one.
    value: Option<Value>,
    is_exact: bool,
}

impl Need {
    fn new(formula: Term, result: &Term) -> Need {
        let (candidates, is_all) = match (result.sort(), formula.op(), formula.args()) {
            (_, Op::Eq, [left, right])
                if let Some(value) = [left, right].iter().find_map(|side| side.value())
                    && formula.args().contains(result) =>
            {
                (vec![value], true)
            }
            (Sort::Bool, ..) => ([false, true].map(Value::Bool).into(), true),
            (&Sort::BitVec(width @ ..=TRIED_BITS), ..) => {
                ((0..1u32 << width).map(|bits| Value::BitVec(BitVec::new(width, bits))).collect(), true)
            }
            (sort, ..) => {
                let literals = formula.subterms().iter().filter_map(Term::literal).cloned().collect_vec();
                let near = literals.iter().filter_map(Value::as_int).flat_map(|it| [it + 1, it - 1]).map(Value::Int);
                let all = literals.iter().cloned().chain(near).chain(Value::default_of(sort));
                (all.filter(|value| value.sort() == *sort).collect(), false)
            }
        };
        let test = Test::new(formula, [(result.clone(), ())]);
        let passes = |value: &Value| {
            let value = Some(value.clone());
            test.truth(|()| &value) == Some(true)
        };
        let passing = candidates.into_iter().filter(passes).take(2).collect_vec();
        Need { is_exact: is_all && passing.len() == 1, value: passing.into_iter().next(), test }
    }
}

pub struct Points {
    params: Vec<Term>,
    result: Term,
    needs: OrderedMap<Vec<Value>, Rc<Need>>,
    /// Whether there is no other input at which the constraints need anything.
    pub is_complete: bool,
}

impl Points {
    /// The given examples, and all or some instances of the other constraints. `None` unless there is one
    /// function and each constraint is about one input at a time.
    pub fn new(oracle: &mut Oracle) -> Option<Points> {
        let [target] = &oracle.problem.functions[..] else { return None };
        let result = Term::fresh("result", target.function.range.clone());
        let mut points =
            Points { params: target.params.clone(), result, needs: OrderedMap::default(), is_complete: true };
        let count = oracle.obligations().len();
        for constraint in 0..count {
            let (open, nodes) = (oracle.open_variables(constraint), oracle.obligations()[constraint].subterms().len());
            let bits = |variable: &Term| if *variable.sort() == Sort::Bool { Some(1) } else { variable.sort().width() };
            let inputs = match open.iter().map(bits).try_fold(0u32, |all, bits| all.checked_add(bits?)) {
                Some(bits @ ..=TABLE_BITS) if bits == 0 || (nodes * count) << bits <= TABLE_NODES => table(&open, bits),
                _ => {
                    points.is_complete = false;
                    let samples = (SAMPLE_NODES / nodes).min(MAX_SAMPLES).div_ceil(count);
                    (0..samples).filter_map(|_| oracle.sampler.values(&open)).collect()
                }
            };
            for input in inputs {
                oracle.keep_going().continue_value()?;
                points.add(oracle, &oracle.example(constraint, input))?;
            }
        }
        Some(points)
    }

    /// `None` if the example relates several inputs, or is about one that is not known.
    pub fn add(&mut self, oracle: &Oracle, example: &Example) -> Option<()> {
        for part in oracle.instance(example).conjuncts() {
            let Some(call) = oracle.problem.calls_in(&part).into_iter().at_most_one().ok()? else { continue };
            let input: Vec<Value> = call.args().iter().map(Term::value).collect::<Option<_>>()?;
            let formula =
                part.transform(Term::has_uninterpreted, |it| if it == call { self.result.clone() } else { it });
            let known = self.needs.get(&input).map(|need| need.test.formula.clone());
            let formula = Term::and(Term::and(known.into_iter().chain([formula])).conjuncts());
            let is_idle = |truth| formula.instantiate(std::slice::from_ref(&self.result), &[Term::bool(truth)]).value();
            if *self.result.sort() != Sort::Bool
                || [false, true].map(is_idle) != [true; 2].map(|it| Some(Value::Bool(it)))
            {
                self.needs.insert(input, Rc::new(Need::new(formula, &self.result)));
            }
        }
        Some(())
    }

    pub fn len(&self) -> usize {
        self.needs.len()
    }

    pub fn input(&self, point: usize) -> &Vec<Value> {
        self.needs.get_index(point).expect("the point exists").0
    }

    /// A lane for each of these points.
    pub fn lanes(&self, points: &[usize]) -> PointColumns {
        let (mut words, kind) = (Words::new(), Kind::of(self.result.sort()));
        let frame = Frame::new(&self.params, points.iter().map(|&point| self.input(point)), &mut words);
        let needs = points.iter().map(|&point| self.needs[point].clone()).collect_vec();
        let values = needs.iter().map(|need| words.word(kind, Some(need.value.as_ref()?))).collect_vec();
        let goal = values.iter().all(Option::is_some).then(|| ColumnGoal::new(kind, &values));
        let exact = values.into_iter().zip(&needs).map(|(value, need)| if need.is_exact { value } else { None });
        PointColumns {
            words,
            frame,
            goal,
            results: Results { kind, exact: exact.collect(), needs, verdicts: Map::default() },
        }
    }

    pub fn all_lanes(&self) -> PointColumns {
        self.lanes(&(0..self.len()).collect_vec())
    }
}

/// All values of variables that have so many bits in all. The first variable changes fastest.
pub fn table(variables: &[Term], bits: u32) -> Vec<Vec<Value>> {
    let row = |mut row: u32| {
        let value = |variable: &Term| {
            let (own, width) = (row, variable.sort().width());
            row >>= width.unwrap_or(1);
            width.map_or(Value::Bool(own & 1 == 1), |width| Value::BitVec(BitVec::new(width, own)))
        };
        variables.iter().map(value).collect()
    };
    (0..1 << bits).map(row).collect()
}

/// Some points as columns.
pub struct PointColumns {
    pub words: Words,
    pub frame: Frame,
    /// An acceptable result for every lane, if one is known.
    pub goal: Option<ColumnGoal>,
    pub results: Results,
}

/// Judges results.
pub struct Results {
    pub kind: Kind,
    needs: Vec<Rc<Need>>,
    exact: Vec<Option<Word>>,
    verdicts: Map<(usize, Word), bool>,
}

impl Results {
    /// Whether each lane allows just one result, so that judging takes no evaluation.
    pub fn are_exact(&self) -> bool {
        self.exact.iter().all(Option::is_some)
    }

    pub fn fits(&mut self, words: &Words, column: &[Word], lane: usize) -> bool {
        let word = self.kind.get(column, lane);
        if let Some(exact) = self.exact[lane] {
            return word == exact;
        }
        *self
            .verdicts
            .entry((lane, word))
            .or_insert_with(|| self.needs[lane].test.passes(|()| words.value(self.kind, word)))
    }
}

impl PointColumns {
    pub fn count(&self) -> usize {
        self.frame.lanes
    }

    pub fn evaluate(&mut self, term: &Term) -> Option<Vec<Word>> {
        self.frame.evaluate(term, &mut self.words)
    }

    /// The lanes on which the column is acceptable.
    pub fn fitting(&mut self, column: &[Word]) -> LaneSet {
        lanes_where((0..self.frame.lanes).map(|lane| self.results.fits(&self.words, column, lane)))
    }

    pub fn fitted_by(&mut self, term: &Term) -> LaneSet {
        self.evaluate(term).map_or(LaneSet::with_capacity(self.count()), |column| self.fitting(&column))
    }

    /// The lanes on which a column of truth values is true.
    pub fn set_of(&self, truths: &[Word]) -> LaneSet {
        lanes_where((0..self.count()).map(|lane| Kind::Bool.get(truths, lane) == 1))
    }
}
