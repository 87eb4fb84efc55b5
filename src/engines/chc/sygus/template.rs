//! Template grammars for summaries, derived from the conditions: their constants, moduli, lanes and sorts.
//!
//! A small template is a few shapes whose constants are left to cvc5, such as `e mod 2 = C`. It is finite, so cvc5
//! soon solves it or says that it cannot. A large template is every conjunction of atoms.

use clap::ValueEnum;
use itertools::Itertools;

use crate::problem::{Grammar, Nonterminal, Operand, Production};
use crate::term::{BitVec, IBig, Op, OrderedSet, Sort, Term, Value, gcd};

/// Each literal and modulus multiplies the candidates.
const MAX_LITERALS: usize = 12;
const MAX_MODULI: usize = 12;
/// cvc5 solves for all constants of a shape at once, which it manages for no more forms than this.
const MAX_FORMS: usize = 6;

/// A family of grammars for summaries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Template {
    /// Congruences on variables and their differences
    Congruence,
    /// Bounds on variables, their differences and weighted sums
    Bounds,
    /// The paper's G_BV: if some inputs have given values at a bit, so has an output
    Bits,
    /// No grammar
    None,
}

impl Template {
    pub(super) fn speaks_of(self, sort: &Sort) -> bool {
        match self {
            Template::Congruence | Template::Bounds => *sort == Sort::Int,
            Template::Bits => sort.width().is_some(),
            Template::None => true,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TemplateForm {
    /// `e mod m = C` or `e = C`, also of the difference of two lanes.
    Residue,
    /// A statement changes a variable only by multiples of m.
    Steps,
    /// One bit, or an implication or equality between two.
    Bit,
    /// `e ≥ C`, `e ≤ C`, or both sides of a gap.
    Bound,
    /// `C·e[1] + … + C·e[n] ≥ 0`.
    HalfSpace,
    /// `e = C`, `e ≥ C` or a multiple of m, and never negative: sums of a few numbers have gaps only at first.
    Multiples,
    /// An upper bound of its own for each output, or a lower one.
    Ceilings,
    Floors,
    /// Optional bounds on each output, and on its distance from each input.
    Intervals,
    Conjunctions(Template),
}

/// From small to large.
pub(super) const SHAPES: [TemplateForm; 13] = [
    TemplateForm::Residue,
    TemplateForm::Steps,
    TemplateForm::Bit,
    TemplateForm::Bound,
    TemplateForm::HalfSpace,
    TemplateForm::Ceilings,
    TemplateForm::Floors,
    TemplateForm::Multiples,
    TemplateForm::Intervals,
    TemplateForm::Conjunctions(Template::Congruence),
    TemplateForm::Conjunctions(Template::Bounds),
    TemplateForm::Conjunctions(Template::Bits),
    TemplateForm::Conjunctions(Template::None),
];

/// The positions of the nonterminals after the start symbol, in the grammars for integers and for bits.
const NUMBER: usize = 1;
const FORM: usize = 2;
const VARIABLE: usize = 1;
const MASK: usize = 2;
const TEST: usize = 3;

impl TemplateForm {
    pub fn template(self) -> Template {
        match self {
            TemplateForm::Residue | TemplateForm::Steps | TemplateForm::Multiples => Template::Congruence,
            TemplateForm::Bit => Template::Bits,
            TemplateForm::Bound
            | TemplateForm::HalfSpace
            | TemplateForm::Ceilings
            | TemplateForm::Floors
            | TemplateForm::Intervals => Template::Bounds,
            TemplateForm::Conjunctions(template) => template,
        }
    }

    /// Whether it describes one property of a vector, which all summaries then share.
    pub fn is_shared(self) -> bool {
        !matches!(
            self,
            TemplateForm::Steps
                | TemplateForm::Ceilings
                | TemplateForm::Floors
                | TemplateForm::Intervals
                | TemplateForm::Conjunctions(_)
        )
    }

    /// Whether it has anything to say of a vector of so many lanes.
    pub fn suits(self, lanes: usize) -> bool {
        match self {
            TemplateForm::HalfSpace => lanes > 1,
            TemplateForm::Multiples | TemplateForm::Ceilings | TemplateForm::Floors => lanes == 1,
            _ => true,
        }
    }

    pub fn is_small(self) -> bool {
        !matches!(self, TemplateForm::Conjunctions(_))
    }

    /// Whether it has constants that cvc5 must solve for.
    pub fn has_constants(self) -> bool {
        self.is_small() && !matches!(self, TemplateForm::Bit | TemplateForm::Steps)
    }

    /// The grammar over variables of which the template speaks; there is at least one output.
    pub fn grammar(self, inputs: &[Term], outputs: &[Term], literals: &[Term]) -> Option<Grammar> {
        let variables = [inputs, outputs].concat();
        if self.template() == Template::Bits {
            return Some(self.of_bits(&variables, literals));
        }
        let integers = variables.iter().filter(|variable| *variable.sort() == Sort::Int);
        let differences = integers.array_combinations().map(|[this, that]| that.binary(Op::Sub, this));
        let forms = variables.iter().cloned().chain(differences).collect_vec();
        let any_number =
            Production { template: Term::hole(0, Sort::Int), operands: vec![Operand::Constant(Sort::Int)] };
        let shapes = match self {
            TemplateForm::Bit | TemplateForm::Conjunctions(Template::None) => return None,
            TemplateForm::Conjunctions(template) => return Some(conjunctions(template, forms, literals)),
            TemplateForm::Residue => {
                let moduli = moduli(literals);
                let residues = moduli.iter().flat_map(|modulus| forms.iter().map(|form| form.binary(Op::Mod, modulus)));
                residues.chain(forms.clone()).map(|form| with_numbers(|number| form.equals(&number()))).collect()
            }
            TemplateForm::Steps => {
                let changes = outputs.iter().cartesian_product(inputs).map(|(new, old)| new.binary(Op::Sub, old));
                let changes = changes.take(MAX_FORMS).collect_vec().into_iter();
                let steps = changes
                    .cartesian_product(moduli(literals))
                    .map(|(change, modulus)| change.binary(Op::Mod, &modulus));
                steps.map(|remainder| with_numbers(|_| remainder.equals(&Term::int(0)))).collect()
            }
            TemplateForm::Bound => forms.iter().flat_map(bounds).collect(),
            TemplateForm::HalfSpace => vec![with_numbers(|number| {
                Term::sum(variables.iter().map(|lane| number().binary(Op::Mul, lane))).binary(Op::Ge, &Term::int(0))
            })],
            TemplateForm::Multiples => {
                let (value, zero) = (&outputs[0], Term::int(0));
                let shape = |modulus: &Term| {
                    with_numbers(|number| {
                        let is_multiple = value.binary(Op::Mod, modulus).equals(&zero);
                        let cases = [is_multiple, value.equals(&number()), value.binary(Op::Ge, &number())];
                        Term::and([value.binary(Op::Ge, &zero), Term::or(cases)])
                    })
                };
                moduli(literals).iter().map(shape).collect()
            }
            TemplateForm::Ceilings | TemplateForm::Floors => {
                let (op, outputs) =
                    (if self == TemplateForm::Floors { Op::Ge } else { Op::Le }, outputs.iter().take(MAX_FORMS));
                vec![with_numbers(|number| Term::and(outputs.map(|output| output.binary(op.clone(), &number()))))]
            }
            TemplateForm::Intervals => {
                let distances = outputs.iter().cartesian_product(inputs).map(|(new, old)| new.binary(Op::Sub, old));
                let sides =
                    outputs.iter().cloned().chain(distances).take(MAX_FORMS).cartesian_product([Op::Ge, Op::Le]);
                vec![with_numbers(|number| {
                    let optional =
                        |(form, op): (Term, Op)| Term::or([number().equals(&Term::int(0)), form.binary(op, &number())]);
                    Term::and(sides.map(optional))
                })]
            }
        };
        Some(grammar([("Summary", Sort::Bool, shapes), ("Number", Sort::Int, vec![any_number])]))
    }

    fn of_bits(self, variables: &[Term], literals: &[Term]) -> Grammar {
        let sort = variables[variables.len() - 1].sort();
        let width = sort.width().unwrap_or(1);
        let vector = |bits: u128| Term::constant(Value::BitVec(BitVec::new(width, bits)));
        let is_clear = |[variable, mask]: [Term; 2]| variable.binary(Op::BvAnd, &mask).equals(&vector(0));
        let (test, operands) = ((TEST, Sort::Bool), [(VARIABLE, sort.clone()), (MASK, sort.clone())]);
        let mut start = vec![
            node([test.clone()], |[output]| output),
            node([test.clone(), test.clone()], |[input, output]| input.implies(&output)),
            node([test.clone(), test.clone()], |[this, that]| this.equals(&that)),
        ];
        let mut positions = width.min(u128::BITS);
        if self.is_small() {
            // The bits above those of every literal are all alike, so one stands for them.
            let numbers =
                literals.iter().filter_map(|literal| u128::try_from(literal.literal()?.as_bits()?.unsigned()).ok());
            positions = positions.min(numbers.map(|number| u128::BITS - number.leading_zeros()).max().unwrap_or(0) + 1);
        } else {
            start.push(node([test.clone(), test.clone(), test], |[a, b, output]| Term::and([a, b]).implies(&output)));
            start.extend(connectives());
        }
        grammar([
            ("Summary", Sort::Bool, start),
            ("Word", sort.clone(), variables.iter().filter(|each| each.sort() == sort).cloned().map(leaf).collect()),
            ("Bit", sort.clone(), (0..positions).map(|position| leaf(vector(1 << position))).collect()),
            (
                "Test",
                Sort::Bool,
                vec![node(operands.clone(), is_clear), node(operands, |holes| is_clear(holes).negated())],
            ),
        ])
    }
}

fn bounds(form: &Term) -> [Production; 3] {
    [
        with_numbers(|number| form.binary(Op::Ge, &number())),
        with_numbers(|number| form.binary(Op::Le, &number())),
        with_numbers(|number| {
            let least = form.binary(Op::Ge, &number());
            Term::and([least, Term::or([form.binary(Op::Le, &number()), form.binary(Op::Ge, &number())])])
        }),
    ]
}

fn conjunctions(template: Template, forms: Vec<Term>, literals: &[Term]) -> Grammar {
    let atom = |build: &dyn Fn(Term, Term) -> Term| {
        node([(FORM, Sort::Int), (NUMBER, Sort::Int)], |[form, number]| build(form, number))
    };
    let atoms = if template == Template::Bounds {
        [Op::Le, Op::Lt, Op::Ge, Op::Gt].map(|op| atom(&|form, number| form.binary(op.clone(), &number))).into()
    } else {
        let congruence = |modulus: &Term| atom(&|form, number| form.binary(Op::Mod, modulus).equals(&number));
        moduli(literals).iter().map(congruence).collect_vec()
    };
    let named = literals.iter().filter(|literal| *literal.sort() == Sort::Int).take(MAX_LITERALS).cloned();
    grammar([
        ("Summary", Sort::Bool, atoms.into_iter().chain(connectives()).collect()),
        ("Number", Sort::Int, (0..3).map(Term::int).chain(named).unique().map(leaf).collect()),
        ("Form", Sort::Int, forms.into_iter().map(leaf).collect()),
    ])
}

fn connectives() -> [Production; 2] {
    [leaf(Term::bool(true)), node([(0, Sort::Bool), (0, Sort::Bool)], Term::and)]
}

/// 2, 3, the literals and their common divisors, the least first.
fn moduli(literals: &[Term]) -> Vec<Term> {
    let mut divisors: OrderedSet<IBig> = [2.into(), 3.into()].into_iter().collect();
    for number in literals.iter().filter_map(Term::as_int).take(MAX_LITERALS) {
        let common = divisors.iter().chain([&IBig::ZERO]).map(|known| gcd(known, number)).collect_vec();
        divisors.extend(common);
    }
    divisors.into_iter().filter(|divisor| *divisor > IBig::ONE).sorted().take(MAX_MODULI).map(Term::int).collect()
}

fn grammar<const N: usize>(nonterminals: [(&str, Sort, Vec<Production>); N]) -> Grammar {
    let named = nonterminals.map(|(name, sort, productions)| Nonterminal { name: name.to_owned(), sort, productions });
    Grammar { nonterminals: named.into() }
}

fn leaf(template: Term) -> Production {
    Production { template, operands: Vec::new() }
}

/// The production that `build` makes of holes for nonterminals, given by position and sort.
fn node<const N: usize>(operands: [(usize, Sort); N], build: impl Fn([Term; N]) -> Term) -> Production {
    let template = build(std::array::from_fn(|position| Term::hole(position, operands[position].1.clone())));
    Production { template, operands: operands.map(|(index, _)| Operand::Nonterminal(index)).into() }
}

/// The production that `build` makes of as many numbers as it draws.
fn with_numbers(build: impl FnOnce(&mut dyn FnMut() -> Term) -> Term) -> Production {
    let mut operands = Vec::new();
    let template = build(&mut || {
        operands.push(Operand::Nonterminal(NUMBER));
        Term::hole(operands.len() - 1, Sort::Int)
    });
    Production { template, operands }
}
