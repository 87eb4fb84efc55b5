//! What can be read off a grammar's text: the parameters that it forgets, its few terms, that it is linear.

use itertools::Itertools;

use crate::logic::strongly_connected;
use crate::problem::{Grammar, Operand, Production, Sygus, SynthFun};
use crate::report::math::symbol;
use crate::term::{Op, OrderedSet, Set, Term, Value};

/// More terms than this are not listed.
const MAX_LISTED: usize = 48;
/// What stands for `(Constant S)` in a list of terms.
pub const CONSTANT: &str = "⟨constant⟩";

/// `The grammar`, or `The grammar of f`.
pub fn title(problem: &Sygus, target: &SynthFun) -> String {
    let owner = if problem.functions.len() == 1 { None } else { Some(symbol(target.function.name())) };
    owner.map_or("The grammar".to_owned(), |owner| format!("The grammar of {owner}"))
}

/// A grammar that is the file's own, without the parts that no term of its start symbol uses. Every sentence about
/// a grammar's text comes from one of these.
pub struct Live<'a> {
    pub target: &'a SynthFun,
    pub grammar: &'a Grammar,
    /// The nonterminals that have a finite term.
    productive: Vec<bool>,
    /// The nonterminals that some finite term of the start symbol passes through.
    used: OrderedSet<usize>,
}

impl<'a> Live<'a> {
    /// `None` if there is no grammar, or if it may have been widened.
    pub fn new(problem: &Sygus, target: &'a SynthFun) -> Option<Live<'a>> {
        let grammar = target.grammar.as_ref().filter(|_| problem.approximation.is_none())?;
        let productive = grammar.productive();
        let used = grammar.reached(|production| production.nonterminals().all(|operand| productive[operand]));
        Some(Live { target, grammar, productive, used })
    }

    pub fn productions(&self, nonterminal: usize) -> impl Iterator<Item = &'a Production> {
        let all = self.grammar.nonterminals[nonterminal].productions.iter();
        all.filter(|production| production.nonterminals().all(|operand| self.productive[operand]))
    }

    pub fn used_productions(&self) -> impl Iterator<Item = &'a Production> {
        self.used.iter().flat_map(|&nonterminal| self.productions(nonterminal))
    }

    /// With macros unfolded.
    pub fn templates(&self) -> impl Iterator<Item = Term> {
        self.used_productions().map(|production| &production.template).unique().map(Term::expand)
    }

    /// The nonterminals that the start symbol names, itself or through others, but that have no finite term.
    pub fn dead(&self) -> Vec<usize> {
        self.grammar.reached(|_| true).into_iter().filter(|&index| !self.productive[index]).collect()
    }

    /// The nonterminals to which no production leads from the start symbol.
    pub fn unreached(&self) -> Vec<usize> {
        let reached = self.grammar.reached(|_| true);
        (0..self.grammar.nonterminals.len()).filter(|index| !reached.contains(index)).collect()
    }

    /// The positions of the parameters that no term has.
    pub fn unused_params(&self) -> Vec<usize> {
        let mentioned: Set<Term> = self.templates().flat_map(|template| template.free_variables()).collect();
        self.target.params.iter().positions(|param| !mentioned.contains(param)).collect()
    }

    /// All that a term knows of the parameters: the largest parts of productions that have no operand.
    pub fn seen(&self) -> Vec<Term> {
        fn collect(part: &Term, seen: &mut OrderedSet<Term>, visited: &mut Set<Term>) {
            if !part.has_variables() || !visited.insert(part.clone()) {
            } else if part.free_variables().iter().any(|variable| matches!(variable.op(), Op::Hole(_))) {
                part.args().iter().for_each(|arg| collect(arg, seen, visited));
            } else {
                seen.insert(part.clone());
            }
        }
        let (mut seen, mut visited) = Default::default();
        self.templates().for_each(|template| collect(&template, &mut seen, &mut visited));
        seen.into_iter().collect()
    }

    /// Whether its terms can be of any size.
    pub fn is_recursive(&self) -> bool {
        let uses = |index: usize| self.productions(index).flat_map(Production::nonterminals).collect_vec();
        let uses = (0..self.productive.len()).map(uses).collect_vec();
        let mut groups = strongly_connected(&uses).into_iter().filter(|group| self.used.contains(&group[0]));
        groups.any(|group| group.len() > 1 || uses[group[0]].contains(&group[0]))
    }

    /// For each nonterminal, whether all its productions pass the test, which is told of which others that holds.
    fn throughout(&self, test: impl Fn(&Production, &[bool]) -> bool) -> Vec<bool> {
        let (mut holds, mut has_changed) = (vec![true; self.productive.len()], true);
        while std::mem::take(&mut has_changed) {
            for &index in self.used.iter().rev() {
                if holds[index] && !self.productions(index).all(|production| test(production, &holds)) {
                    (holds[index], has_changed) = (false, true);
                }
            }
        }
        holds
    }

    /// Whether some production is, or has, a `(Constant S)`.
    pub fn has_any_constant(&self) -> bool {
        self.used_productions().any(|it| it.nonterminals().count() < it.operands.len())
    }

    /// Whether every term is a sum of multiples of the parameters and a number.
    pub fn is_linear(&self) -> bool {
        let is_fixed = |part: &Term, production: &Production, fixed: &[bool]| {
            part.free_variables().iter().all(|variable| match operand(production, variable) {
                Some(Operand::Nonterminal(index)) => fixed[*index],
                other => other.is_some(),
            })
        };
        let fixed = self.throughout(|production, fixed| is_fixed(&production.template, production, fixed));
        self.used_productions().all(|production| {
            let varies = |part: &&Term| !is_fixed(part, production, &fixed);
            production.template.expand().subterms().iter().filter(varies).all(|part| match (part.op(), part.args()) {
                _ if part.is_variable() => part.sort().is_numeric() || part.sort().width().is_some(),
                (Op::Add | Op::Sub | Op::BvAdd | Op::BvSub | Op::BvNeg | Op::BvNot, _) => true,
                (Op::Mul | Op::BvMul, factors) => factors.iter().filter(varies).count() == 1,
                (Op::RealDiv, [_, divisor]) => divisor.literal().is_some() && !is_zero(divisor),
                _ => false,
            })
        })
    }

    /// Whether it is linear, and every term is 0 where all parameters are.
    pub fn has_no_constant_part(&self) -> bool {
        let vanishing = |production: &Production, vanishing: &[bool]| {
            let (template, mut zeros) = (production.template.expand(), Set::default());
            // Operands come before what is made of them.
            for part in template.subterms().into_iter().sorted_by_key(Term::depth) {
                let mut args = part.args().iter().map(|arg| zeros.contains(arg));
                let vanishes = match part.op() {
                    _ if let Some(Operand::Nonterminal(index)) = operand(production, &part) => vanishing[*index],
                    Op::Add | Op::Sub | Op::BvAdd | Op::BvSub | Op::BvNeg => args.all(|it| it),
                    Op::Mul | Op::BvMul => args.any(|it| it),
                    Op::RealDiv => args.eq([true, false]) && part.args()[1].literal().is_some(),
                    _ => self.target.params.contains(&part) || is_zero(&part),
                };
                zeros.extend(vanishes.then_some(part));
            }
            zeros.contains(&template)
        };
        self.is_linear() && self.throughout(vanishing)[0]
    }

    /// Whether no term has the operator twice.
    pub fn has_at_most_one(&self, op: &Op) -> bool {
        // A definition may hide more of it.
        let is_plain = |it: &Production| {
            !it.template.callees().iter().any(|callee| {
                callee
                    .call(callee.domain.iter().map(|sort| Term::fresh("x", sort.clone())))
                    .expand()
                    .has_part(|part| part.op() == op)
            })
        };
        let has = |it: &Production| it.template.has_part(|part| part.op() == op);
        let none = self.throughout(|it, none| !has(it) && it.nonterminals().all(|operand| none[operand]));
        let one = self.throughout(|it, one| {
            let own = usize::from(it.template.op() == op);
            let is_inside = it.template.args().iter().any(|arg| arg.has_part(|part| part.op() == op));
            !is_inside
                && it.nonterminals().all(|operand| one[operand])
                && own + it.nonterminals().filter(|&operand| !none[operand]).count() <= 1
        });
        one[0] && self.used_productions().all(is_plain)
    }

    /// Whether every term is made of parameters and constants by `and` and `or` alone.
    pub fn is_monotone(&self) -> bool {
        let is_monotone =
            |part: &Term| part.is_variable() || !part.has_variables() || matches!(part.op(), Op::And | Op::Or);
        self.templates().all(|template| template.subterms().iter().all(is_monotone))
    }

    /// Every term, if there are few. A variable named [`CONSTANT`] stands for any constant.
    pub fn terms(&self) -> Option<Vec<Term>> {
        self.terms_of(0, &mut Vec::new(), &mut (MAX_LISTED * MAX_LISTED))
    }

    fn terms_of(&self, nonterminal: usize, open: &mut Vec<usize>, steps: &mut usize) -> Option<Vec<Term>> {
        if open.contains(&nonterminal) {
            return None;
        }
        open.push(nonterminal);
        let mut terms = OrderedSet::default();
        for production in self.productions(nonterminal) {
            *steps = steps.checked_sub(1)?;
            let operands = production.operands.iter().map(|operand| match operand {
                Operand::Nonterminal(index) => self.terms_of(*index, open, steps),
                Operand::Constant(sort) => Some(vec![Term::fresh(CONSTANT, sort.clone())]),
            });
            let (operands, holes) = (operands.collect::<Option<Vec<_>>>()?, self.grammar.holes(production));
            for choice in operands.into_iter().multi_cartesian_product() {
                *steps = steps.checked_sub(1)?;
                terms.insert(production.template.instantiate(&holes, &choice));
            }
        }
        open.pop();
        (terms.len() <= MAX_LISTED).then(|| terms.into_iter().collect())
    }
}

/// What the part stands for, if it is a hole of the production.
fn operand<'p>(production: &'p Production, part: &Term) -> Option<&'p Operand> {
    if let Op::Hole(hole) = *part.op() { production.operands.get(hole) } else { None }
}

pub fn is_zero(term: &Term) -> bool {
    term.literal().is_some_and(|value| Some(value) == Value::default_of(term.sort()).as_ref())
}
