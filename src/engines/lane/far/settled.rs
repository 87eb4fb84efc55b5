//! The summaries of [`FarLine`](super::FarLine). A nonterminal's unknowns are a moment n from which on they hold, and
//! for each line its slope and its offset, or its truth.

use dashu_base::Abs;
use itertools::Itertools;

use crate::check::proof::Claim;
use crate::domains::germ::FarOut;
use crate::domains::grammar::Compiled;
use crate::domains::numbers::magnitude;
use crate::engines::lane::existential::{Existential, Witness, eventually};
use crate::engines::lane::template::cover::Template;
use crate::engines::lane::template::productions::term_of;
use crate::engines::lane::template::summaries::Templated;
use crate::problem::Sygus;
use crate::term::{Op, OrderedMap, Sort, Term};

/// Of one function. The others may be anything.
pub struct Settled<'a> {
    pub problem: &'a Sygus,
    pub grammar: &'a Compiled<'a>,
    /// The number of its start symbol among the nonterminals of all functions.
    pub first: usize,
    /// For the nonterminals of all functions.
    pub templates: &'a [Option<Template>],
    pub far: &'a Term,
    /// The inputs on each line, as terms over `far`. Lines that differ only in inputs which the grammar never mentions
    /// stand together.
    pub lines: Vec<Vec<Vec<Term>>>,
}

impl Settled<'_> {
    /// Here and below, nonterminals are numbered within the grammar.
    pub fn unknowns(&self, nonterminal: usize) -> Vec<Term> {
        let names: &[&str] = if *self.grammar.sort(nonterminal) == Sort::Bool { &["b"] } else { &["s", "o"] };
        let each = (1..=self.lines.len()).cartesian_product(names).map(|(line, name)| {
            let name = if self.lines.len() > 1 { format!("{name}{line}") } else { (*name).to_owned() };
            Term::fresh(&name, self.grammar.sort(nonterminal).clone())
        });
        [Term::fresh("n", Sort::Int)].into_iter().chain(each).collect()
    }

    /// What the nonterminal with these unknowns yields far out on a line.
    pub fn value(&self, nonterminal: usize, unknowns: &[Term], line: usize) -> Term {
        self.value_of(self.grammar.sort(nonterminal), unknowns, line)
    }

    fn value_of(&self, sort: &Sort, unknowns: &[Term], line: usize) -> Term {
        match sort {
            Sort::Bool => unknowns[1 + line].clone(),
            _ => unknowns[1 + 2 * line].binary(Op::Mul, self.far).binary(Op::Add, &unknowns[2 + 2 * line]),
        }
    }

    fn templated(&self) -> Templated<'_> {
        Templated { problem: self.problem, templates: self.templates }
    }
}

impl Existential for Settled<'_> {
    fn summary(&self, claim: &Claim, nonterminal: usize, results: &[Term]) -> Term {
        let own = nonterminal.checked_sub(self.first).filter(|own| self.grammar.groups.iter().flatten().contains(own));
        let (Some(nonterminal), None) = (own, &self.templates[nonterminal]) else {
            return self.templated().summary(claim, nonterminal, results);
        };
        let (unknowns, is_number) = (self.unknowns(nonterminal), *self.grammar.sort(nonterminal) == Sort::Int);
        let outputs = self.lines.iter().enumerate().flat_map(|(at, alike)| alike.iter().map(move |line| (at, line)));
        let outputs =
            outputs.map(|(at, line)| results[0].entry_at(line).equals(&self.value(nonterminal, &unknowns, at)));
        // With the offsets within n, a later moment needs no absolute values, on which solvers are slow.
        let (moment, least) = (&unknowns[0], Term::app(Op::Sub, [unknowns[0].clone()]));
        let offsets = unknowns.iter().step_by(2).skip(1).filter(|_| is_number);
        let bounds = offsets.flat_map(|offset| [least.binary(Op::Le, offset), offset.binary(Op::Le, moment)]);
        let settled = eventually(self.far, moment, &Term::and(outputs));
        Term::exists(&unknowns, Term::and(bounds.chain([moment.binary(Op::Ge, &Term::int(0)), settled])))
    }

    fn witness(&self, nonterminal: usize, production: usize, operands: &[Vec<Term>]) -> Option<Witness> {
        if self.templates[nonterminal].is_some() {
            return self.templated().witness(nonterminal, production, operands);
        }
        let (grammar, templates, nonterminal) = (self.grammar, &self.templates[self.first..], nonterminal - self.first);
        let (mut far_out, mut own, mut sizes) = (FarOut::along(self.far), Vec::new(), Vec::new());
        let moments = std::cell::RefCell::new(OrderedMap::<Term, Term>::default());
        for (at, alike) in self.lines.iter().enumerate() {
            let term = term_of(grammar, templates, (nonterminal, production), operands, |operand, hole| {
                let unknowns = &operands[operand];
                let bounded = unknowns.iter().step_by(2).take(if *hole.sort() == Sort::Int { usize::MAX } else { 1 });
                moments.borrow_mut().extend(bounded.map(|it| (it.clone(), unknowns[0].clone())));
                self.value_of(hole.sort(), unknowns, at)
            });
            let term = term?.instantiate(grammar.params, &alike[0]);
            if *term.sort() == Sort::Bool {
                own.push(far_out.truth(&term)?);
                continue;
            }
            let coefficients = far_out.coefficients(&term).filter(|all| all.len() <= 2)?;
            own.extend([coefficients.get(1).cloned().unwrap_or(Term::int(0)), coefficients[0].clone()]);
            sizes.push(coefficients[0].clone());
        }
        let moments = moments.into_inner();
        let numbers = sizes.into_iter().chain(far_out.lower_coefficients()).collect_vec();
        if numbers.iter().any(|number| *number.sort() != Sort::Int) {
            return None;
        }
        let bounds = numbers.iter().map(|number| size_of(number, &moments)).chain(moments.values().cloned()).unique();
        let values = [Term::sum(bounds.chain([Term::int(1)])).fold()].into_iter().chain(own).collect();
        Some(Witness { values, slopes: far_out.slopes() })
    }
}

/// At least the absolute value of the number, given such bounds for some variables.
fn size_of(number: &Term, bounds: &OrderedMap<Term, Term>) -> Term {
    match (number.op(), number.args()) {
        _ if let Some(literal) = number.as_int() => Term::int(literal.clone().abs()),
        (Op::Add | Op::Sub, parts) | (Op::Ite, [_, parts @ ..]) => {
            Term::sum(parts.iter().map(|it| size_of(it, bounds)))
        }
        (Op::Mul, parts) if parts.iter().filter(|part| part.has_variables()).count() == 1 => {
            Term::app(Op::Mul, parts.iter().map(|part| size_of(part, bounds)))
        }
        _ => bounds.get(number).cloned().unwrap_or_else(|| magnitude(number)),
    }
}
