//! What names mean, and the reading of terms. A name that is neither declared nor among `operators` is refused.

use std::collections::HashMap;

use crate::Result;
use crate::datatypes::Datatypes;
use crate::operators::{built_in, number, promoted, string};
use crate::recursion::Group;
use crate::sexpr::{Kind, SExpr};
use crate::sort::Sort;
use crate::term::{Term, fresh_name, have_same_sorts, operation, quantified, variable};
use crate::text::{Printer, declare};

/// A function of any kind. A variable is one without parameters, and a declared one has its own call as its body.
#[derive(Clone)]
pub struct Definition {
    pub params: Vec<Term>,
    pub body: Term,
}

impl Definition {
    /// `None` unless the arguments have the sorts of the parameters.
    pub fn call(&self, args: &[Term]) -> Option<Term> {
        let fitted = args.iter().zip(&self.params).map(|(arg, param)| promoted(arg, &param.sort));
        let fitted = fitted.collect::<Option<Vec<_>>>().filter(|_| args.len() == self.params.len())?;
        Some(self.body.substitute(&self.params, &fitted))
    }

    /// The same function as a macro of the solver's, so that queries are short. It may depend only on its parameters.
    pub fn abbreviated(&self) -> Definition {
        let (name, mut printer, sort) = (fresh_name(), Printer::default(), &self.body.sort);
        declare(&format!("(define-fun {name} {} {sort} {})", printer.sorted(&self.params), printer.term(self.body)));
        Definition { params: self.params.clone(), body: operation(&name, &self.params, sort.clone()) }
    }
}

pub type Bindings = Vec<(String, Term)>;

#[derive(Clone, Default)]
pub struct Scope {
    pub sorts: HashMap<String, Sort>,
    /// A name has several only for the instances of a datatype. Keys such as `|is nil` are no file's names.
    pub functions: HashMap<String, Vec<Definition>>,
    pub datatypes: Datatypes,
    /// The recursive definitions, of which the solver has not yet been told.
    pub recursions: Vec<Group>,
    pub logic: String,
    /// The innermost comes last.
    pub locals: Bindings,
    /// While a grammar is read: its nonterminals, and a variable for each operand of the current production.
    pub nonterminals: Vec<(String, Sort)>,
    pub operands: Vec<(Term, Option<usize>)>,
    pub binds_around_operand: bool,
}

pub fn terms_of(named: &[(String, Term)]) -> Vec<Term> {
    named.iter().map(|(_, term)| *term).collect()
}

impl Scope {
    /// A new variable for each item of `((name Sort)...)`.
    pub fn variables(&mut self, list: &SExpr) -> Result<Bindings> {
        bindings(list, |binding| Ok(variable(&self.sort(&binding.items::<2>()?[1])?)))
    }

    pub fn definition(&mut self, params: &SExpr, range: &SExpr, body: &SExpr) -> Result<Definition> {
        let (params, range) = (self.variables(params)?, self.sort(range)?);
        Ok(Definition { params: terms_of(&params), body: self.term_of(&range, params, body)? })
    }

    pub fn term_of(&mut self, sort: &Sort, bound: Bindings, expr: &SExpr) -> Result<Term> {
        promoted(self.term_under(bound, expr)?, sort).map_or_else(|| expr.refuse("this term has the wrong sort"), Ok)
    }

    pub fn term_under(&mut self, bound: Bindings, body: &SExpr) -> Result<Term> {
        let hides = !self.nonterminals.is_empty() && bound.iter().any(|(name, _)| self.has_meaning(name));
        let (outer, operands, binds) = (self.locals.len(), self.operands.len(), !bound.is_empty());
        self.locals.extend(bound);
        let term = self.term(body);
        self.locals.truncate(outer);
        let has_operand = self.operands.len() > operands;
        self.binds_around_operand |= binds && has_operand;
        // The binder would capture that name in the terms of a nonterminal.
        if hides && has_operand { body.refuse("a hidden name is not covered here") } else { term }
    }

    fn has_meaning(&self, name: &str) -> bool {
        self.locals.iter().any(|(local, _)| local == name)
            || self.nonterminals.iter().any(|(nonterminal, _)| nonterminal == name)
            || self.functions.contains_key(name)
            || built_in(name, &[], &[], None).is_some()
    }

    pub fn term(&mut self, expr: &SExpr) -> Result<Term> {
        match &expr.kind {
            Kind::Number(text) => number(text).map_or_else(|| expr.refuse("expected a number"), Ok),
            Kind::Text(points) => Ok(string(points)),
            Kind::Symbol(name) if let Some((_, local)) = self.locals.iter().rfind(|it| it.0 == *name) => Ok(local),
            Kind::Symbol(name) if let Some(at) = self.nonterminals.iter().position(|it| it.0 == *name) => {
                Ok(self.operand(self.nonterminals[at].1.clone(), Some(at)))
            }
            Kind::Symbol(_) => self.application(expr, &[], None),
            Kind::List(items) if let [head, args @ ..] = &items[..] => self.compound(expr, head, args),
            Kind::List(_) => expr.refuse("expected a term"),
        }
    }

    fn compound(&mut self, expr: &SExpr, head: &SExpr, args: &[SExpr]) -> Result<Term> {
        let is_label = |pair: &[SExpr]| pair[0].symbol().ok() == Some(":named");
        let is_taken = |pair: &[SExpr]| pair[1].symbol().is_ok_and(|name| self.has_meaning(name));
        match (head.symbol().unwrap_or(""), args) {
            ("_" | "as", _) => self.application(expr, &[], None),
            ("!", [term, ..]) if !args.windows(2).any(|pair| is_label(pair) && is_taken(pair)) => self.term(term),
            ("let", [list, body]) => {
                let bound = bindings(list, |binding| match binding.list()? {
                    [_, sort, value] => self.sort(sort).and_then(|sort| self.term_of(&sort, Vec::new(), value)),
                    _ => self.term(&binding.items::<2>()?[1]),
                })?;
                self.term_under(bound, body)
            }
            (name @ ("forall" | "exists"), [list, body]) if !list.list()?.is_empty() => {
                let (quantifier, bound) = (if name == "forall" { "forall" } else { "exists" }, self.variables(list)?);
                Ok(quantified(quantifier, &terms_of(&bound), self.term_of(&Sort::Bool, bound, body)?))
            }
            ("match", [subject, arms]) => self.matching(subject, arms),
            ("Constant", [sort]) if !self.nonterminals.is_empty() => self.sort(sort).map(|it| self.operand(it, None)),
            // It stands for a further nonterminal, whose productions are the parameters of the sort.
            ("Variable" | "InputVariable", [sort]) if !self.nonterminals.is_empty() => {
                let further = ("|Variable".to_owned(), self.sort(sort)?);
                if !self.nonterminals.contains(&further) {
                    self.nonterminals.push(further.clone());
                }
                let at = self.nonterminals.iter().position(|nonterminal| *nonterminal == further);
                Ok(self.operand(further.1, at))
            }
            _ => {
                let args = args.iter().map(|arg| self.term(arg)).collect::<Result<Vec<_>>>()?;
                self.application(head, &args, None)
            }
        }
    }

    fn operand(&mut self, sort: Sort, nonterminal: Option<usize>) -> Term {
        let hole = variable(&sort);
        self.operands.push((hole, nonterminal));
        hole
    }

    /// Applies `name`, `(_ name index...)` or `(as name Sort)`.
    fn application(&mut self, head: &SExpr, args: &[Term], range: Option<&Sort>) -> Result<Term> {
        let (name, indices) = match (head.symbol(), head.form()) {
            (Ok(name), _) if self.locals.iter().any(|it| it.0 == name) => {
                return head.refuse("this use of a variable is not covered");
            }
            (Ok(name), _) if self.functions.contains_key(name) => (name.to_owned(), &[][..]),
            (Ok("tuple"), _) => ("|tuple".to_owned(), &[][..]),
            (Ok(name), _) => (name.strip_prefix("is-").map_or(name.to_owned(), |of| format!("|is {of}")), &[][..]),
            (_, Some(("as", [name, sort])))
                if !self.nonterminals.iter().any(|it| name.symbol().ok() == Some(&it.0)) =>
            {
                let sort = self.sort(sort)?;
                let term = self.application(name, args, Some(&sort))?;
                return promoted(term, &sort).map_or_else(|| head.refuse("this term has another sort"), Ok);
            }
            (_, Some(("_", [name, indices @ ..]))) => match (name.symbol()?, indices) {
                (name @ ("is" | "update"), [of]) => (format!("|{name} {}", of.symbol()?), &[][..]),
                ("tuple.select", [at]) => (format!("|field {}", at.numeral()?), &[][..]),
                ("tuple.update", [at]) => (format!("|update |field {}", at.numeral()?), &[][..]),
                (name, [_, ..]) => (name.to_owned(), indices),
                _ => return head.refuse("expected an index"),
            },
            _ => return head.refuse("this operator is malformed or not covered"),
        };
        let indices = indices.iter().map(SExpr::numeral).collect::<Result<Vec<_>>>()?;
        self.instantiate_for(&name, args, head)?;
        let unfit = || head.refuse(&format!("{name:?} is unknown, or is not covered on arguments of these sorts"));
        self.meaning(&name, &indices, args, range).map_or_else(unfit, Ok)
    }

    /// A definition hides a built-in operator on the sorts of its parameters, and on no others.
    fn meaning(&self, name: &str, indices: &[usize], args: &[Term], range: Option<&Sort>) -> Option<Term> {
        // Solvers disagree on how it rounds.
        let divides_integers = name == "/" && self.logic.ends_with("IA");
        let standard = built_in(name, indices, args, range).filter(|_| !divides_integers);
        let defined = self.functions.get(name).filter(|_| indices.is_empty()).into_iter().flatten();
        let defined = defined.filter(|it| range.is_none_or(|range| promoted(it.body, range).is_some()));
        let calls: Vec<_> =
            defined.filter_map(|it| Some((it.call(args)?, have_same_sorts(&it.params, args)))).collect();
        let exact: Vec<_> = calls.iter().filter(|(_, is_exact)| *is_exact).collect();
        let numerals_are_reals = self.logic.ends_with("RA") && !self.logic.ends_with("IRA");
        match (&exact[..], &calls[..]) {
            ([(call, _)], _) => Some(call),
            (_, []) => standard,
            // If the definition needs integers taken for reals and the operator does not, either may be meant.
            (_, [(call, _)]) if standard.is_none() || numerals_are_reals => Some(call),
            _ => None,
        }
    }
}

/// Reads `((name ...)...)`.
fn bindings(list: &SExpr, mut read: impl FnMut(&SExpr) -> Result<Term>) -> Result<Bindings> {
    let mut bound = Bindings::new();
    for binding in list.list()? {
        let Some((name, _)) = binding.form() else { return binding.refuse("expected a name") };
        if bound.iter().any(|(other, _)| name == other) {
            return binding.refuse("this name is bound twice");
        }
        bound.push((name.to_owned(), read(binding)?));
    }
    Ok(bound)
}
