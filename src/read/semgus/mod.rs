//! SemGuS files: term types, the relations that give them meaning, and constraints on one term.

mod grammar;
mod relations;
mod rules;

use std::sync::Arc;

use itertools::Itertools;

use super::diagnostic::quoted;
use super::scope::{Elaborator, parallel_lists};
use super::script::Dialect;
use super::sygus::usage;
use super::{Result, SExpr, Scope, Source, Span};
use crate::problem::{ProblemKind, Relation, Semgus, TermNonterminal, TermType};
use crate::term::{Function, Map, OrderedMap, Sort, Term};

#[derive(Clone, Default)]
pub(super) struct SemgusReader {
    /// While formulas are read, a term is a variable whose sort is its term type.
    term_types: OrderedMap<Sort, TermType>,
    /// Where each term type is declared.
    places: Vec<Span>,
    relations: Vec<Relation>,
    /// For each relation as formulas call it: its position, and that of the term among its arguments.
    signatures: Map<Arc<Function>, (usize, usize)>,
    /// The term to synthesize.
    target: Option<Term>,
    nonterminals: Vec<TermNonterminal>,
    constraints: Vec<Term>,
}

impl Dialect for SemgusReader {
    fn run(&mut self, command: &SExpr, scope: &mut Scope) -> Result<bool> {
        let source = scope.source;
        let Some((keyword, args)) = command.application() else { return Ok(false) };
        match (keyword, args) {
            ("declare-term-types", _) => {
                let shape = "`(declare-term-types ((Name 0) ...) ((constructors) ...))`, of equal lengths";
                let (heads, bodies) = parallel_lists(args).ok_or_else(|| source.expected(command, shape))?;
                self.declare_term_types(scope, heads, bodies)?;
            }
            ("define-funs-rec", _) => {
                let (heads, bodies) = scope.recursive_group(command, args)?;
                if !heads.iter().any(|head| takes_term(scope, head)) {
                    return Ok(false);
                }
                self.define_relations(scope, &heads, bodies)?;
            }
            ("define-fun" | "define-fun-rec", [head @ .., body])
                if let Ok(head) = head.try_into()
                    && takes_term(scope, head) =>
            {
                self.define_relations(scope, &[head], std::slice::from_ref(body))?;
            }
            ("synth-fun", _) if let Some((head, grammar)) = args.split_first_chunk() => {
                self.synth_fun(scope, head, grammar)?
            }
            ("declare-var" | "declare-const", [name, sort]) => {
                if keyword == "declare-const" {
                    scope.warn(command.span, "`declare-const` is read as `declare-var`");
                }
                let sort = scope.sort(sort)?;
                scope.declare_variable(name.span, source.expect_symbol(name)?, sort)?;
            }
            ("constraint", [formula]) => {
                let formula = Elaborator::new(scope).formula(formula)?;
                self.constrain(scope, &formula, command.span)?;
            }
            ("synth-fun" | "declare-var" | "declare-const" | "constraint", _) if let Some(usage) = usage(keyword) => {
                return Err(source.expected(command, &usage));
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn has_target(&self) -> bool {
        self.target.is_some()
    }

    fn into_problem(self, scope: &Scope) -> ProblemKind {
        ProblemKind::Semgus(Semgus {
            sorts: scope.sorts(),
            term_types: self.term_types.into_values().collect(),
            relations: self.relations,
            name: self.target.as_ref().and_then(Term::name).unwrap_or_default().to_owned(),
            nonterminals: self.nonterminals,
            constraints: self.constraints,
        })
    }
}

fn takes_term(scope: &Scope, [_, params, _]: &[SExpr; 3]) -> bool {
    let mut sorts = params.list().unwrap_or_default().iter().filter_map(|param| param.list()?.last());
    sorts.any(|sort| scope.term_type(sort).is_some())
}

impl SemgusReader {
    fn declare_term_types(&mut self, scope: &mut Scope, heads: &[SExpr], bodies: &[SExpr]) -> Result<()> {
        let source = scope.source;
        let first = self.term_types.len();
        for head in heads {
            let [name, arity] = source.expect_items(head, "`(Name 0)`")?;
            if arity.number() != Some(0u32) {
                return Err(source.expected(arity, "0: a term type has no parameters"));
            }
            let sort = scope.declare_sort_name(name)?;
            scope.term_types.insert(sort.clone());
            self.places.push(name.span);
            let name = source.expect_symbol(name)?.to_owned();
            self.term_types.insert(sort, TermType { name, constructors: Default::default(), children: Vec::new() });
        }
        for (index, body) in (first..).zip(bodies) {
            for constructor in source.expect_list(body, "a list of constructors")? {
                let (name, children) = source.expect_form(constructor, "`(constructor TermType ...)`")?;
                let child = |child: &SExpr| {
                    let sort = match child.list() {
                        // A child may have a name, as in `(left E)`, which nothing uses.
                        Some([_, sort]) => scope.sort_or_term_type(sort)?,
                        _ => scope.sort_or_term_type(child)?,
                    };
                    let position = self.term_types.get_index_of(&sort);
                    position.ok_or_else(|| source.unsupported(child.span, "a constructor that holds a value"))
                };
                let children: Vec<usize> = children.iter().map(child).try_collect()?;
                let term_type = &mut self.term_types[index];
                let (position, is_new) = term_type.constructors.insert_full(name.to_owned());
                if is_new {
                    term_type.children.push(children);
                } else if term_type.children[position] != children {
                    let feature = format!("overloading the constructor {} within a term type", quoted(name));
                    return Err(source.unsupported(constructor.span, feature));
                }
                scope.term_constructors.insert(name.to_owned());
            }
        }
        Ok(())
    }

    fn synth_fun(&mut self, scope: &mut Scope, head: &[SExpr; 3], grammar: &[SExpr]) -> Result<()> {
        let (source, [name, params, sort]) = (scope.source, head);
        if self.target.is_some() {
            return Err(source.unsupported(name.span, "a second `synth-fun` in a SemGuS file"));
        }
        let (params, sort) = (scope.sorted_variables(params)?, scope.sort_or_term_type(sort)?);
        let (Some(term_type), []) = (self.term_types.get_index_of(&sort), &params[..]) else {
            return Err(source.unsupported(name.span, "a `synth-fun` of a function, not a term, in a SemGuS file"));
        };
        self.nonterminals =
            if grammar.is_empty() { self.full_grammar(scope, term_type) } else { self.grammar(scope, grammar, &sort)? };
        self.target = Some(scope.declare_variable(name.span, source.expect_symbol(name)?, sort)?);
        Ok(())
    }

    fn constrain(&mut self, scope: &Scope, formula: &Term, span: Span) -> Result<()> {
        let formula =
            scope.expand(formula, span)?.transform(Term::has_uninterpreted, |term| match self.split_call(&term) {
                Some((relation, subject, args)) if Some(subject) == self.target.as_ref() => {
                    self.relations[relation].predicate.call(args)
                }
                _ => term,
            });
        let free = formula.free_variables().into_iter().collect_vec();
        if free.iter().any(|variable| self.term_types.contains_key(variable.sort())) {
            return Err(scope.source.unsupported(span, "a constraint that uses the term other than in a relation"));
        }
        let bound = Term::fresh_copies(&free);
        self.constraints.push(Term::forall(&bound, formula.instantiate(&free, &bound)));
        Ok(())
    }

    /// The relation that `term` applies, the term that it is about, and its other arguments.
    fn split_call<'t>(&self, term: &'t Term) -> Option<(usize, &'t Term, Vec<Term>)> {
        let &(relation, position) = self.signatures.get(term.callee()?)?;
        let args = term.args();
        Some((relation, &args[position], [&args[..position], &args[position + 1..]].concat()))
    }

    /// The position and children of the constructor `name` of a term type, if it has one so named.
    fn constructor(&self, term_type: usize, name: &str) -> Option<(usize, &[usize])> {
        let TermType { constructors, children, .. } = &self.term_types[term_type];
        constructors.get_index_of(name).map(|position| (position, &children[position][..]))
    }

    /// The constructor that a pattern or production applies, which must get all its children.
    fn applied(&self, source: &Source, term_type: usize, expr: &SExpr) -> Result<(usize, &[usize])> {
        let TermType { name: type_name, constructors, .. } = &self.term_types[term_type];
        let (name, arity) = source.expect_form(expr, "a pattern").map(|(name, args)| (name, args.len()))?;
        match self.constructor(term_type, name) {
            Some((_, children)) if children.len() != arity => {
                let message = format!("{} has {} child(ren), found {arity}", quoted(name), children.len());
                Err(source.error(expr.span, message))
            }
            Some(found) => Ok(found),
            None => {
                let message = format!("{} is not a constructor of {}", quoted(name), quoted(type_name));
                Err(source.error(expr.span, message).suggesting(name, constructors.iter().map(String::as_str)))
            }
        }
    }
}
