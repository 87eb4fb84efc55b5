//! A regular grammar that yields at least all that a written one does, for proofs that none of it fits.
//!
//! Whatever ties two places of a term together is let go. A `let` variable that several productions share
//! becomes a nonterminal for all that is ever bound to it, and the call of an earlier function becomes a copy
//! of that function's grammar. With `S -> x | z | (let ((z (+ S 1))) S)` we get `S -> x | Z | S`, `Z -> (+ S 1)`.

use std::sync::Arc;

use itertools::Itertools;

use crate::problem::{Grammar, Nonterminal, Operand, Production, SynthFun};
use crate::read::{Result, Scope, Span};
use crate::term::{Function, Map, Op, Sort, Term};

/// Nodes of a production that is rewritten. A larger one may stand for anything.
const MAX_NODES: u32 = 1_000;

pub(super) struct Widener<'w> {
    pub scope: &'w Scope<'w>,
    pub span: Span,
    pub params: &'w [Term],
    /// The earlier functions, with grammars that are already widened.
    pub earlier: &'w [SynthFun],
    pub grammar: Grammar,
    /// The nonterminal of each shared `let` variable.
    pub shared: Map<Term, usize>,
    /// The functions that [`Widener::anything`] has made.
    pub unknowns: Vec<Arc<Function>>,
}

/// How the leaves of a template are read.
struct Leaves<'l> {
    operands: &'l [Operand],
    /// Variables that stand for nonterminals.
    variables: Map<Term, usize>,
}

impl Widener<'_> {
    pub fn add_nonterminal(&mut self, name: &str, sort: &Sort, productions: Vec<Production>) -> usize {
        let index = self.grammar.nonterminals.len();
        let mut name = format!("{name}_{index}");
        while self.grammar.nonterminals.iter().any(|other| other.name == name) {
            name.push('_');
        }
        self.grammar.nonterminals.push(Nonterminal { name, sort: sort.clone(), productions });
        index
    }

    /// A production for every function of the parameters: `(unknown k params...)`, for any integer `k`.
    /// A proof holds whatever `unknown` means, and it can mean what each use in a term needs, at a `k` of its own.
    /// It may also depend on declared functions, and on the declared constants that the written grammar mentions,
    /// since each of those is the same in all examples.
    pub fn anything(&mut self, sort: &Sort) -> Production {
        let args = [Term::hole(0, Sort::Int)].into_iter().chain(self.params.iter().cloned()).collect_vec();
        let unknown = self.unknowns.iter().find(|unknown| unknown.range == *sort).cloned().unwrap_or_else(|| {
            self.unknowns.push(Function::uninterpreted("unknown", &args, sort.clone()));
            self.unknowns[self.unknowns.len() - 1].clone()
        });
        Production { template: unknown.call(args), operands: vec![Operand::Constant(Sort::Int)] }
    }

    pub fn widen(&mut self, production: &Production) -> Result<Production> {
        let template = self.with_calls_in_sight(&production.template);
        let is_quantifier = |term: &Term| !term.op().bound().is_empty() && !matches!(term.op(), Op::Let(_));
        let hides_call = |term: &Term| term.macro_body().is_some_and(|body| self.scope.calls_target(body));
        if template.size() > MAX_NODES || template.has_part(|term| is_quantifier(term) || hides_call(term)) {
            return Ok(self.anything(template.sort()));
        }
        self.production(&template, &Leaves { operands: &production.operands, variables: self.shared.clone() })
    }

    /// Unfolds the macros that call a function to synthesize, if they do so directly.
    fn with_calls_in_sight(&self, template: &Term) -> Term {
        template.transform(Term::has_uninterpreted, |term| {
            term.unfolded().filter(|body| self.scope.calls_target(body)).unwrap_or(term)
        })
    }

    fn production(&mut self, term: &Term, leaves: &Leaves) -> Result<Production> {
        let mut operands = Vec::new();
        let template = self.rebuild(term, leaves, &mut operands)?;
        Ok(Production { template, operands })
    }

    /// The term with a new hole for each operand, which is added to `operands`.
    fn rebuild(&mut self, term: &Term, leaves: &Leaves, operands: &mut Vec<Operand>) -> Result<Term> {
        self.scope.spend(1, self.span)?;
        let earlier = self.earlier.iter().find(|target| term.callee() == Some(&target.function));
        let operand = match (term.op(), term.args(), earlier) {
            (Op::Hole(hole), ..) => leaves.operands[*hole].clone(),
            (Op::Var(_), ..) if let Some(&nonterminal) = leaves.variables.get(term) => {
                Operand::Nonterminal(nonterminal)
            }
            (Op::Let(bound), [values @ .., body], _) => {
                let mut inner = Leaves { operands: leaves.operands, variables: leaves.variables.clone() };
                for (variable, value) in bound.iter().zip(values) {
                    let production = self.production(value, leaves)?;
                    let is_namesake = |other: &Term| (other.name(), other.sort()) == (variable.name(), variable.sort());
                    let nonterminal = match self.shared.iter().find(|(shared, _)| is_namesake(shared)) {
                        Some((_, &nonterminal)) => nonterminal,
                        None => self.add_nonterminal("Bound", value.sort(), Vec::new()),
                    };
                    self.grammar.nonterminals[nonterminal].productions.push(production);
                    inner.variables.insert(variable.clone(), nonterminal);
                }
                return self.rebuild(body, &inner, operands);
            }
            (_, args, Some(callee)) => Operand::Nonterminal(self.inline(callee, args, leaves)?),
            (_, args, None) => {
                return Ok(term.with_args(args.iter().map(|arg| self.rebuild(arg, leaves, operands)).try_collect()?));
            }
        };
        operands.push(operand);
        Ok(Term::hole(operands.len() - 1, term.sort().clone()))
    }

    /// Copies the callee's grammar, with a nonterminal for each parameter, and gives the copy's start symbol.
    fn inline(&mut self, callee: &SynthFun, args: &[Term], leaves: &Leaves) -> Result<usize> {
        let (name, range) = (callee.function.name(), &callee.function.range);
        let is_plain = |rule: &Production| rule.template.size() <= MAX_NODES && !rule.template.has_quantifiers();
        let is_copied = |grammar: &&Grammar| grammar.nonterminals.iter().flat_map(|it| &it.productions).all(is_plain);
        let Some(grammar) = callee.grammar.as_ref().filter(is_copied) else {
            let anything = self.anything(range);
            return Ok(self.add_nonterminal(name, range, vec![anything]));
        };
        let mut variables = Map::default();
        for (param, arg) in callee.params.iter().zip(args) {
            let production = self.production(arg, leaves)?;
            let nonterminal = self.add_nonterminal(param.name().unwrap_or_default(), param.sort(), vec![production]);
            variables.insert(param.clone(), nonterminal);
        }
        let start = self.grammar.nonterminals.len();
        self.scope.spend(start * grammar.nonterminals.len(), self.span)?;
        for nonterminal in &grammar.nonterminals {
            self.add_nonterminal(&format!("{name}.{}", nonterminal.name), &nonterminal.sort, Vec::new());
        }
        for (index, nonterminal) in grammar.nonterminals.iter().enumerate() {
            for production in &nonterminal.productions {
                let shifted = |operand: &Operand| match operand {
                    Operand::Nonterminal(index) => Operand::Nonterminal(start + index),
                    constant => constant.clone(),
                };
                let operands = production.operands.iter().map(shifted).collect_vec();
                let copy = self
                    .production(&production.template, &Leaves { operands: &operands, variables: variables.clone() })?;
                self.grammar.nonterminals[start + index].productions.push(copy);
            }
        }
        Ok(start)
    }
}
