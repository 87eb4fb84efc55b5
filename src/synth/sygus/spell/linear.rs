//! Spells an integer linear function as a sum of the grammar's leaves, by solving for their multiples.
//!
//! With the leaves `x`, 3 and 5, `x + 11` is `x + 3 + 3 + 5`; with `(+ x y)` and `y`, `x` is `(- (+ x y) y)`.

use std::rc::Rc;

use itertools::Itertools;

use super::{Speller, Spellings, holes_of, multiples};
use crate::check::solution::MAX_RESPONSE_NODES;
use crate::problem::{Grammar, Operand};
use crate::term::{IBig, Linear, Op, OrderedMap, Set, Sort, Term, gcd};

/// Longer sums are built in halves only, and not also as chains.
const MAX_CHAIN: usize = 300;
/// A smaller number is as short a sum of ones as it is a product.
const LEAST_PRODUCT: u64 = 6;
/// The key of a sum takes as much memory for so many leaves as one spelling does.
const LEAVES_PER_SPELLING: usize = 8;

/// What a grammar offers for sums.
#[derive(Default)]
pub struct Leaves {
    /// The largest integer parts of productions that have no operands, with their meanings. None is 0.
    forms: OrderedMap<Term, Linear>,
    has_any_constant: bool,
    operators: Set<Op>,
    adds_three: bool,
}

impl Leaves {
    pub fn of(grammar: &Grammar) -> Leaves {
        let mut leaves = Leaves::default();
        let productions = grammar.nonterminals.iter().flat_map(|nonterminal| &nonterminal.productions);
        leaves.has_any_constant = productions.clone().any(|it| it.operands.contains(&Operand::Constant(Sort::Int)));
        let mut parts = productions.map(|production| &production.template).unique().collect_vec();
        let mut next = 0;
        while let Some(&part) = parts.get(next) {
            if *part.sort() == Sort::Int && holes_of(part).is_empty() {
                leaves.add(part);
            } else if part.op().bound().is_empty() {
                leaves.operators.insert(part.op().clone());
                leaves.adds_three |= *part.op() == Op::Add && part.args().len() == 3;
                parts.extend(part.args());
            }
            next += 1;
        }
        leaves
    }

    fn add(&mut self, leaf: &Term) {
        if *leaf.sort() == Sort::Int {
            let form = Linear::of(&leaf.expand());
            self.forms.extend((form != Linear::default()).then(|| (leaf.clone(), form)));
        }
    }

    /// The least multiple of `linear` whose constant the grammar's constants divide, as `2x - 10` for `x - 5`
    /// where those are tens. It has the same sign, so it can stand in a comparison.
    pub fn scaled(&self, linear: &Linear) -> Linear {
        let unit = self.forms.values().fold(IBig::from(self.has_any_constant), |all, form| gcd(&all, &form.constant));
        if unit <= IBig::ONE {
            return linear.clone();
        }
        let mut scaled = Linear::default();
        scaled.add(&linear.term(), &(&unit / gcd(&unit, &linear.constant)));
        scaled
    }
}

impl Speller {
    /// The terms whose sums the grammar can spell, those with variables first.
    pub fn summands(&self) -> Vec<Term> {
        let forms = self.leaves.forms.values().map(Linear::term);
        let all = forms.chain(self.leaves.has_any_constant.then(|| Term::int(1))).unique();
        all.sorted_by_key(|term| !term.has_variables()).collect()
    }

    pub(super) fn integer(&mut self, term: &Term, found: &mut Spellings) {
        let linear = Linear::of(term);
        if linear.term() != *term {
            self.include(&linear.term(), found);
        } else if linear == Linear::default() {
            self.zero(found);
        } else {
            self.by_parts(term, &linear, found);
            self.by_leaves(&linear, found);
        }
        self.pad(found);
    }

    fn zero(&mut self, found: &mut Spellings) {
        self.as_written(&Term::int(0), found);
        let zero = found.clone();
        for leaf in self.leaves.forms.keys() {
            let leaf = self.automaton.instance(leaf, &|_| Spellings::default());
            if !self.is_whole(&zero) {
                self.automaton.read(&Op::Sub, &[&leaf, &leaf], found);
            }
            if self.is_derived {
                self.automaton.read(&Op::Mul, &[&zero, &leaf], found);
            }
        }
    }

    /// A grammar that counts its operators may want more of them than the term needs.
    fn pad(&mut self, found: &mut Spellings) {
        let mut zero = Spellings::default();
        if self.is_derived && self.leaves.operators.contains(&Op::Mul) {
            let one = self.automaton.instance(&Term::int(1), &|_| Spellings::default());
            self.automaton.read(&Op::Mul, &[&one, &found.clone()], found);
            self.zero(&mut zero);
        } else {
            self.as_written(&Term::int(0), &mut zero);
        }
        let mut padded = 0;
        while padded < found.len() {
            let newest: Spellings = found[padded..].iter().map(|(&state, it)| (state, it.clone())).collect();
            padded = found.len();
            self.automaton.read(&Op::Add, &[&newest, &zero], found);
        }
    }

    /// Each step recurses on a combination with fewer or smaller coefficients.
    fn by_parts(&mut self, term: &Term, linear: &Linear, found: &mut Spellings) {
        let [added, subtracted] = linear.sides();
        if subtracted != Linear::default() {
            self.combine(&Op::Sub, &[added.term(), subtracted.term()], found);
            if added == Linear::default() {
                self.combine(&Op::Sub, &[subtracted.term()], found);
            }
        }
        if let (Op::Add, parts) = (term.op(), term.args()) {
            self.join(&Op::Add, parts, found);
        } else if let Some(Ok(number @ LEAST_PRODUCT..)) = term.as_int().map(u64::try_from)
            && self.leaves.operators.contains(&Op::Mul)
        {
            let (root, mut product) = (number.isqrt(), Spellings::default());
            self.combine(&Op::Mul, &[Term::int(root), Term::int(number / root)], &mut product);
            match number % root {
                0 => self.automaton.merge(&product, found),
                rest => {
                    let rest = self.spellings(&Term::int(rest));
                    self.apply(&Op::Add, &[&product, &rest], found);
                }
            }
        }
    }

    fn by_leaves(&mut self, linear: &Linear, found: &mut Spellings) {
        let can_subtract = self.leaves.operators.contains(&Op::Sub) || self.definitions.contains_key(&Op::Sub);
        let solutions = [false, can_subtract].into_iter().dedup().filter_map(|signed| self.multiples(linear, signed));
        for multiples in solutions.dedup().collect_vec() {
            if multiples.iter().map(|(_, times)| u128::from(times.unsigned_abs())).sum::<u128>()
                > MAX_RESPONSE_NODES.into()
            {
                continue;
            }
            let [added, subtracted] = [1, -1].map(|sign| {
                let copies = multiples.iter().map(|(leaf, times)| vec![leaf.clone(); (sign * times).max(0) as usize]);
                copies.concat()
            });
            let mut sum = Spellings::clone(&self.sum(&added));
            if !subtracted.is_empty() {
                let all = self.sum(&subtracted);
                self.apply(&Op::Sub, &[&sum, &all], found);
                if subtracted.len() > MAX_CHAIN {
                    continue;
                }
            }
            for leaf in subtracted {
                let (leaf, before) = (self.sum(&[leaf]), std::mem::take(&mut sum));
                self.automaton.read(&Op::Sub, &[&before, &leaf], &mut sum);
            }
            self.automaton.merge(&sum, found);
        }
    }

    /// How often each leaf is added, or if `signed` also subtracted. What is not linear is a leaf of its own.
    fn multiples(&mut self, linear: &Linear, signed: bool) -> Option<Vec<(Term, i64)>> {
        let mut forms = self.leaves.forms.clone();
        let atoms = linear.terms.keys().filter(|atom| !self.params.contains(atom));
        forms.extend(atoms.map(|atom| (atom.clone(), Linear::of(atom))));
        if self.leaves.has_any_constant && !linear.constant.is_zero() {
            let literal = Term::int(linear.constant.clone());
            forms.insert(literal.clone(), Linear::of(&literal));
        }
        let multiples = multiples::solve(linear, &forms.values().collect_vec(), signed, &mut self.session)?;
        Some(forms.into_keys().zip(multiples).filter(|(_, times)| *times != 0).collect())
    }

    /// The sum of the leaves in this order, with brackets in a chain or in halves.
    fn sum(&mut self, leaves: &[Term]) -> Rc<Spellings> {
        if let Some(known) = self.sums.get(leaves) {
            return known.clone();
        }
        let (mut found, count) = (Spellings::default(), leaves.len());
        match leaves {
            _ if self.budget.is_over() => {}
            [] => return self.spellings(&Term::int(0)),
            [leaf] if self.leaves.forms.contains_key(leaf) || leaf.literal().is_some() => {
                found = self.automaton.instance(leaf, &|_| Spellings::default());
                self.defined(leaf, &mut found);
            }
            [atom] => return self.spellings(atom),
            _ => {
                for cut in [if count <= MAX_CHAIN { count - 1 } else { count / 2 }, count / 2].into_iter().dedup() {
                    let (left, right) = (self.sum(&leaves[..cut]), self.sum(&leaves[cut..]));
                    self.apply(&Op::Add, &[&left, &right], &mut found);
                    self.apply(&Op::Add, &[&right, &left], &mut found);
                }
                if self.leaves.adds_three && (3..=MAX_CHAIN).contains(&count) {
                    let parts = [0..count - 2, count - 2..count - 1, count - 1..count].map(|it| self.sum(&leaves[it]));
                    self.automaton.read(&Op::Add, &parts.each_ref().map(Rc::as_ref), &mut found);
                }
            }
        }
        self.pad(&mut found);
        self.remembered += found.len() + count / LEAVES_PER_SPELLING;
        self.sums.entry(leaves.to_vec()).or_insert(Rc::new(found)).clone()
    }
}
