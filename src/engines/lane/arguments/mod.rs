//! The arguments that abstract domains make: for each, the grammars that it suits and the examples that it needs.

mod strings;

use itertools::Itertools;

use self::strings::{LETTER_COUNTS, MISSING_CHARACTER, PIECES};
use super::LaneProblem;
use super::any_domain::{Analysis, LaneInputs};
use super::argument::Argument;
use crate::budget::Budget;
use crate::domains::affine::{Affine, is_multilinear};
use crate::domains::agreement::Agreement;
use crate::domains::bits::{BitClasses, MAX_WIDTH};
use crate::domains::convex::Convex;
use crate::domains::fixpoint::{Domain, Fuel, analyze};
use crate::domains::grammar::{Compiled, is_hole};
use crate::domains::monotone::Monotone;
use crate::domains::range::{Detail, Ranges};
use crate::domains::scaling::Scaling;
use crate::domains::signs::Signs;
use crate::engines::EngineName;
use crate::engines::examples::{Choice, Link};
use crate::term::{Approx, BitVec, IBig, Op, Sort, Term, Value};

/// Lattices cost the cube of the lanes, and so does the search for lanes on a line.
const MAX_RELATED_LANES: usize = 24;
/// Partitions are cheap, and the more examples there are, the likelier two of them agree.
const MAX_PARTITIONED_LANES: usize = 512;
/// Long enough to leave a small loop, and short enough to try several chains in a millisecond or two.
const CHAIN: usize = 12;

type Boxed<'a> = Option<Box<dyn Analysis<'a> + 'a>>;

/// An argument, and what makes its domain for some lanes. That gives `None` if the domain cannot work on them.
pub struct Variant(pub Argument, pub for<'a> fn(&LaneInputs<'a>) -> Boxed<'a>);

/// All that the engines need to know of a domain.
pub struct Recipe {
    /// The sets of examples to try; none if the grammar does not suit.
    pub choices: fn(&Compiled) -> Vec<Choice>,
    /// The simplest first. Examples are tried with the last, which rules out the most.
    pub variants: &'static [Variant],
    pub asking: Asking,
}

/// Whether a solver [picks examples](super::classes) too, and on how many lanes the domain's classes are then stated.
#[derive(Clone, Copy)]
pub enum Asking {
    Never,
    /// From the second round on.
    Later(usize),
    /// The same, but from the first round for problems that pass the test.
    AtOnceIf(usize, fn(&LaneProblem) -> bool),
}

impl Recipe {
    pub fn strongest(&self) -> &Variant {
        &self.variants[self.variants.len() - 1]
    }
}

/// In the order of their first rounds: what is cheap and seldom applies comes first.
pub static RECIPES: &[(EngineName, &Recipe)] = &[
    (EngineName::Indistinguishable, &INDISTINGUISHABLE),
    (EngineName::Range, &RANGE),
    (EngineName::Table, &MISSING_CHARACTER),
    (EngineName::Pieces, &PIECES),
    (EngineName::Pieces, &LETTER_COUNTS),
    (EngineName::Affine, &MODULAR_AFFINE),
    (EngineName::Bits, &BITS),
    (EngineName::Affine, &AFFINE),
    (EngineName::Affine, &SCALING),
    (EngineName::Monotone, &MONOTONE),
    (EngineName::Convex, &CONVEX),
    (EngineName::Affine, &WIDE_AFFINE),
];

fn when<const N: usize>(suits: bool, choices: [Choice; N]) -> Vec<Choice> {
    if suits { choices.into() } else { Vec::new() }
}

/// The start symbol's value on lanes with these integer inputs. A domain that knows nothing there will not help.
fn probe<D: Domain>(mut domain: D, grammar: &Compiled, inputs: &[Vec<Approx>]) -> Option<D::Value> {
    analyze(&mut domain, grammar, inputs, &mut Fuel::new(usize::MAX, &Budget::default())).ok()?.swap_remove(0)
}

/// Inputs of which each is the number that `number` gives for its position, as far as its sort has numbers. For n, a
/// bit-vector is 2n − 1, so that 2 has the bits of 1.
pub fn inputs_from(params: &[Term], number: impl Fn(usize) -> usize) -> Vec<Approx> {
    let input = |(position, param): (usize, &Term)| match param.sort() {
        Sort::Int => Some(Value::int(number(position))),
        Sort::Real => Some(Value::real(number(position).into())),
        Sort::Bool => Some(Value::Bool(number(position) > 1)),
        &Sort::BitVec(width) => {
            Some(Value::BitVec(BitVec::from_signed(width, (IBig::from(number(position)) << 1) - 1)))
        }
        other => Value::default_of(other),
    };
    params.iter().enumerate().map(input).map(Approx::from).collect()
}

pub static INDISTINGUISHABLE: Recipe = Recipe {
    choices: |grammar| {
        let chain = Choice::Chain(Link::Indistinguishable, CHAIN);
        when(has_blind_spot(grammar), [Choice::Closed(MAX_PARTITIONED_LANES), chain, Choice::Step, chain])
    },
    variants: &[Variant(Argument::Indistinguishable, |lanes| {
        Some(Box::new(Agreement { params: lanes.grammar.params, inputs: lanes.inputs }))
    })],
    asking: Asking::AtOnceIf(2, forgets_parameter),
};

/// A parameter that the grammar never mentions is the likeliest mistake of all. But Horn clauses take a chain of
/// examples, which the solver would not find.
fn forgets_parameter(lane_problem: &LaneProblem) -> bool {
    let forgets = |grammar: &Compiled| grammar.mentioned_params().contains(&false);
    let mut clauses = lane_problem.pool.clauses.iter();
    lane_problem.grammars.iter().flatten().any(forgets)
        && clauses.all(|clause| clause.calls.iter().map(|(function, _)| function).all_unique())
}

/// Whether some parameter is not itself a leaf.
pub fn has_blind_spot(grammar: &Compiled) -> bool {
    grammar.params.iter().any(|param| !grammar.leaves.iter().any(|leaf| leaf.term == *param))
}

static RANGE: Recipe = Recipe {
    choices: |_| vec![Choice::EachAlone],
    variants: &[
        Variant(Argument::Congruence, |lanes| ranges(lanes, Detail::Congruence)),
        Variant(Argument::Interval, |lanes| ranges(lanes, Detail::Lower)),
        Variant(Argument::Interval, |lanes| ranges(lanes, Detail::Upper)),
        Variant(Argument::Interval, |lanes| ranges(lanes, Detail::Interval)),
        Variant(Argument::Range, |lanes| ranges(lanes, Detail::Both)),
    ],
    asking: Asking::Later(1),
};

fn ranges<'a>(lanes: &LaneInputs<'a>, detail: Detail) -> Boxed<'a> {
    Some(Box::new(Ranges { detail, lanes: lanes.inputs.len(), moduli: lanes.moduli }))
}

static AFFINE: Recipe = Recipe {
    choices: |grammar| if *grammar.sort(0) == Sort::Int { affine_choices(grammar) } else { Vec::new() },
    variants: &[Variant(Argument::Affine, |lanes| affine(lanes, 0))],
    asking: Asking::Later(3),
};

static MODULAR_AFFINE: Recipe = Recipe {
    choices: |grammar| {
        let mut templates = grammar.operators.iter().map(|operator| &operator.template);
        let is_linear = |template: &Term| template.sort().width().is_none() || is_multilinear(template);
        if grammar.sort(0).width().is_some() && templates.all(is_linear) { affine_choices(grammar) } else { Vec::new() }
    },
    // Solvers confirm a relation between few bits sooner.
    variants: &[
        Variant(Argument::ModularAffine, |lanes| affine(lanes, 2)),
        Variant(Argument::ModularAffine, |lanes| affine(lanes, 3)),
        Variant(Argument::ModularAffine, |lanes| affine(lanes, 4)),
    ],
    asking: Asking::Later(3),
};

/// On all bits, solvers confirm only the relation of evenly spaced lanes, which has no large coefficient.
static WIDE_AFFINE: Recipe = Recipe {
    choices: |grammar| when(!(MODULAR_AFFINE.choices)(grammar).is_empty(), [Choice::Line]),
    variants: &[Variant(Argument::ModularAffine, |lanes| affine(lanes, u32::MAX))],
    asking: Asking::Later(3),
};

fn affine_choices(grammar: &Compiled) -> Vec<Choice> {
    // One more example than a linear function has coefficients is the fewest that can disagree, off a line.
    let random = Choice::Random((grammar.params.len() + 3).min(MAX_RELATED_LANES));
    [vec![Choice::Line; 4], vec![random, Choice::Chain(Link::Same, CHAIN / 2)]].concat()
}

fn affine<'a>(lanes: &LaneInputs<'a>, low_bits: u32) -> Boxed<'a> {
    (lanes.inputs.len() <= MAX_RELATED_LANES)
        .then(|| Box::new(Affine::new(lanes.inputs.len(), low_bits, !has_product(lanes.grammar))) as _)
}

static SCALING: Recipe = Recipe {
    choices: |grammar| {
        let lanes = [2, 4].map(|number| inputs_from(grammar.params, |_| number));
        let scales = Scaling::new(&lanes).and_then(|scaling| probe(scaling, grammar, &lanes)) == Some(1);
        when(scales, [Choice::Closed(MAX_RELATED_LANES), Choice::Multiple])
    },
    variants: &[Variant(Argument::Affine, |lanes| {
        (lanes.inputs.len() <= MAX_RELATED_LANES).then(|| Some(Box::new(Scaling::new(lanes.inputs)?) as _))?
    })],
    asking: Asking::Never,
};

static MONOTONE: Recipe = Recipe {
    choices: |grammar| {
        // Lane 0 is at all ones, and each other lane is at 2 in one parameter.
        let lanes =
            (0..=grammar.params.len()).map(|lane| inputs_from(grammar.params, |at| 1 + usize::from(at + 1 == lane)));
        let lanes = lanes.take(Monotone::MAX_LANES).collect_vec();
        let start = probe(Monotone::new(lanes.len(), has_product(grammar)), grammar, &lanes);
        when(
            start.is_some_and(|start| start.is_strict()),
            [Choice::Step, Choice::Random(2), Choice::Chain(Link::Same, CHAIN / 2)],
        )
    },
    variants: &[
        Variant(Argument::Monotone, |lanes| Some(Box::new(Monotone::new(lanes.inputs.len(), false)))),
        Variant(Argument::Monotone, |lanes| {
            Some(Box::new(Monotone::new(lanes.inputs.len(), has_product(lanes.grammar))))
        }),
    ],
    asking: Asking::Later(2),
};

pub fn has_product(grammar: &Compiled) -> bool {
    let is_product = |term: &Term| {
        matches!(term.op(), Op::Mul | Op::Abs)
            && term.args().iter().all(Term::has_variables)
            && term.free_variables().iter().any(is_hole)
    };
    grammar.operators.iter().any(|operator| operator.template.has_part(is_product))
}

pub static CONVEX: Recipe = Recipe {
    choices: |grammar| {
        let lanes = (0..3).map(|lane| inputs_from(grammar.params, |at| lane * (at + 1))).collect_vec();
        let start = Convex::new(&lanes).and_then(|convex| probe(convex, grammar, &lanes));
        // What is affine is for the affine argument.
        let is_new = |start: Signs| match start.at(0) {
            [true, true, is_flat] => !is_flat && *grammar.sort(0) == Sort::Bool,
            [is_convex, is_concave, _] => is_convex || is_concave,
        };
        let choices = [Choice::Closed(MAX_RELATED_LANES), Choice::Line, Choice::Chain(Link::Between, CHAIN)];
        when(start.is_some_and(is_new), choices)
    },
    variants: &[Variant(Argument::Convex, |lanes| {
        (lanes.inputs.len() <= MAX_RELATED_LANES).then(|| Some(Box::new(Convex::new(lanes.inputs)?) as _))?
    })],
    asking: Asking::Later(3),
};

static BITS: Recipe = Recipe {
    choices: |grammar| when(grammar.sort(0).width().is_some_and(|width| width <= MAX_WIDTH), [Choice::EachAlone]),
    variants: &[
        Variant(Argument::FixedBits, |lanes| Some(Box::new(BitClasses::new(lanes.inputs.len(), false)))),
        Variant(Argument::EqualBits, |lanes| Some(Box::new(BitClasses::new(lanes.inputs.len(), true)))),
    ],
    asking: Asking::Later(1),
};
