//! A SemGuS problem: is there a term of the grammar of which the constraints hold?
//!
//! The constraints apply *relations* to that term and to values. Each relation is the least that is closed under its
//! rules. To the solver a term type is any sort, the term any constant of it, and a relation any predicate.

use crate::alternatives::{Alternative, alternatives};
use crate::commands::{Equation, equations, paired, question, unknown};
use crate::examples::Specification;
use crate::scope::{Bindings, Scope, terms_of};
use crate::sexpr::SExpr;
use crate::sort::Sort;
use crate::term::{Head, Term, and, fresh_copies, variable};
use crate::{Result, refuse};

#[derive(Default)]
pub struct Problem {
    pub scope: Scope,
    pub specification: Specification,
    /// The term to synthesize.
    pub target: Option<Term>,
    pub relations: Vec<Relation>,
    /// The start symbol comes first.
    pub nonterminals: Vec<Nonterminal>,
    term_types: Vec<(String, Sort)>,
    constructors: Vec<Constructor>,
}

struct Constructor {
    name: String,
    sort: Sort,
    children: Vec<Sort>,
}

pub struct Relation {
    pub head: Head,
    /// The position of the term among its arguments.
    pub subject: usize,
    /// The other arguments.
    pub params: Vec<Term>,
    /// The positions of those that are marked as inputs, if there are marks.
    pub inputs: Option<Vec<usize>>,
    /// Each with the constructor of the terms that it is about.
    pub rules: Vec<(usize, Rule)>,
}

/// The relation holds of its parameters if, for some `locals`, the guard and all calls hold.
#[derive(Clone)]
pub struct Rule {
    pub locals: Vec<Term>,
    pub guard: Term,
    pub calls: Vec<Call>,
}

#[derive(Clone)]
pub struct Call {
    pub relation: usize,
    /// The position of the child that it is about, or `None` for the term itself, as in the rule of a loop.
    pub child: Option<usize>,
    pub args: Vec<Term>,
}

pub struct Nonterminal {
    pub name: String,
    sort: Sort,
    /// Each is a constructor over nonterminals, or `None` and just one nonterminal.
    pub productions: Vec<(Option<usize>, Vec<usize>)>,
}

impl Relation {
    /// The term that an application is about, and its other arguments.
    pub fn split(&self, args: &[Term]) -> (Term, Vec<Term>) {
        (args[self.subject], [&args[..self.subject], &args[self.subject + 1..]].concat())
    }
}

impl Problem {
    pub fn read(commands: &[SExpr]) -> Result<Problem> {
        let mut problem = Problem::default();
        question(commands)?.iter().try_for_each(|command| problem.run(command))?;
        if problem.target.is_some() { Ok(problem) } else { refuse("there is no `synth-fun`") }
    }

    fn run(&mut self, command: &SExpr) -> Result<()> {
        let equations = equations(command)?;
        let takes_term = |([_, params, _], _): &Equation| {
            self.term_types.iter().any(|(name, _)| {
                params.list().unwrap_or_default().iter().any(|it| it.items::<2>().is_ok_and(|[_, sort]| sort.has(name)))
            })
        };
        match command.form().unwrap_or_default() {
            _ if equations.iter().any(takes_term) => self.define_relations(&equations),
            ("declare-term-types", [heads, bodies]) => self.declare_term_types(&paired(heads, bodies)?),
            ("declare-var" | "declare-const", [name, sort]) => self.scope.declare_variable(name, sort).map(drop),
            ("synth-fun", [name, params, sort, grammar @ ..]) if params.list()?.is_empty() && self.target.is_none() => {
                let target = unknown(Vec::new(), self.scope.sort(sort)?);
                self.target = Some(target.body);
                self.scope.define(name, target)?;
                self.grammar(sort, grammar)
            }
            // Each constraint has its own copies of the declared variables.
            ("constraint", [formula]) => {
                let formula = self.scope.term_of(&Sort::Bool, Vec::new(), formula)?;
                let declared = formula.free_variables();
                let copies = fresh_copies(&declared);
                self.specification.variables.extend(&copies);
                self.specification.constrain(formula.substitute(&declared, &copies));
                Ok(())
            }
            _ => self.scope.run(command),
        }
    }

    pub fn constructor_count(&self) -> usize {
        self.constructors.len()
    }

    fn is_term_type(&self, sort: &Sort) -> bool {
        self.term_types.iter().any(|(_, term_type)| term_type == sort)
    }

    fn term_type(&mut self, expr: &SExpr) -> Result<Sort> {
        let sort = self.scope.sort(expr)?;
        if self.is_term_type(&sort) { Ok(sort) } else { expr.refuse("a sort of values is not covered here") }
    }

    fn constructor(&self, sort: &Sort, name: &str) -> Option<usize> {
        self.constructors.iter().position(|constructor| constructor.sort == *sort && constructor.name == name)
    }

    fn declare_term_types(&mut self, group: &[(&SExpr, &SExpr)]) -> Result<()> {
        for (head, _) in group {
            let [name, _] = head.items()?;
            self.term_types.push((name.symbol()?.to_owned(), self.scope.declare_sort(name)?));
        }
        for (head, body) in group {
            let sort = self.term_type(&head.list()?[0])?;
            for expr in body.list()? {
                let Some((name, children)) = expr.form() else { return expr.refuse("expected a constructor") };
                // A child may have a name, as in `(left E)`.
                let children = children.iter().map(|it| self.term_type(it.items::<2>().map_or(it, |[_, sort]| sort)));
                let children = children.collect::<Result<Vec<_>>>()?;
                match self.constructor(&sort, name) {
                    None => self.constructors.push(Constructor { name: name.to_owned(), sort: sort.clone(), children }),
                    Some(earlier) if self.constructors[earlier].children == children => {}
                    Some(_) => return expr.refuse("two constructors of one name are not covered"),
                }
            }
        }
        Ok(())
    }

    /// The constructor that a pattern or a production applies, and what it gives for each child.
    fn applied<'e>(&self, sort: &Sort, expr: &'e SExpr) -> Result<(usize, Vec<(&'e SExpr, Sort)>)> {
        let (name, args) = expr.form().unwrap_or_default();
        match self.constructor(sort, name).map(|at| (at, &self.constructors[at].children)) {
            Some((at, children)) if children.len() == args.len() => {
                Ok((at, args.iter().zip(children.clone()).collect()))
            }
            _ => expr.refuse("expected a constructor of the term type, with all its children"),
        }
    }

    fn define_relations(&mut self, equations: &[Equation]) -> Result<()> {
        let mut declared = Vec::new();
        for ([name, params, range], body) in equations {
            let (bound, range) = (self.scope.variables(params)?, self.scope.sort(range)?);
            let subjects: Vec<usize> = (0..bound.len()).filter(|&at| self.is_term_type(&bound[at].1.sort)).collect();
            let (&[subject], Sort::Bool) = (&subjects[..], range) else {
                return name.refuse("a function that is not a relation on one term is not covered here");
            };
            let (predicate, mut params) = (unknown(terms_of(&bound), Sort::Bool), terms_of(&bound));
            params.remove(subject);
            declared.push((self.relations.len(), bound, body));
            let head = predicate.body.head.clone();
            self.relations.push(Relation { head, subject, params, inputs: None, rules: Vec::new() });
            self.scope.define(name, predicate)?;
        }
        declared.into_iter().try_for_each(|(relation, bound, body)| self.define_rules(relation, bound, body))
    }

    /// A constructor gets the rules of every arm for it. More rules can only make a proof harder.
    fn define_rules(&mut self, relation: usize, bound: Bindings, body: &SExpr) -> Result<()> {
        let (name, subject) = bound[self.relations[relation].subject].clone();
        let attributes = body.form().filter(|(name, _)| *name == "!").map_or(&[][..], |(_, items)| items);
        let marked = attributes.windows(2).find(|pair| pair[0].has(":input")).and_then(|pair| pair[1].list().ok());
        let params = bound.iter().filter(|(_, param)| *param != subject);
        let position = |mark: &SExpr| params.clone().position(|(name, _)| mark.has(name));
        self.relations[relation].inputs = marked.and_then(|marks| marks.iter().map(position).collect());
        let body = if let Some(("!", [body, ..])) = body.form() { body } else { body };
        let mut uncovered: Vec<usize> =
            (0..self.constructors.len()).filter(|&at| self.constructors[at].sort == subject.sort).collect();
        let mut arms: Vec<(Vec<usize>, Bindings, &[SExpr])> = Vec::new();
        match body.form() {
            Some(("match", [matched, list])) if matched.symbol().ok() == Some(&name) => {
                for arm in list.list()? {
                    let [pattern, formulas @ ..] = arm.list()? else { return arm.refuse("expected a pattern") };
                    if let Some(name) = pattern.symbol().ok().filter(|it| self.constructor(&subject.sort, it).is_none())
                    {
                        arms.push((std::mem::take(&mut uncovered), vec![(name.to_owned(), subject)], formulas));
                        continue;
                    }
                    let (constructor, children) = self.applied(&subject.sort, pattern)?;
                    let children = children.iter().map(|(name, sort)| Ok((name.symbol()?.to_owned(), variable(sort))));
                    uncovered.retain(|other| *other != constructor);
                    arms.push((vec![constructor], children.collect::<Result<_>>()?, formulas));
                }
            }
            _ => arms.push((uncovered, Vec::new(), std::slice::from_ref(body))),
        }
        for (constructors, children, formulas) in arms {
            for expr in formulas {
                let formula = self.scope.term_of(&Sort::Bool, [&bound[..], &children].concat(), expr)?;
                for alternative in alternatives(formula)? {
                    let rule = self.rule(relation, subject, &terms_of(&children), alternative);
                    let Some(rule) = rule else {
                        return expr.refuse("this use of a relation or variable is not covered");
                    };
                    self.relations[relation].rules.extend(constructors.iter().map(|&at| (at, rule.clone())));
                }
            }
        }
        Ok(())
    }

    /// `None` unless each part is a call on the term or a child, or else speaks only of parameters and locals.
    fn rule(&self, relation: usize, subject: Term, children: &[Term], alternative: Alternative) -> Option<Rule> {
        let Alternative { locals, parts } = alternative;
        let is_own = |variable: &Term| self.relations[relation].params.contains(variable) || locals.contains(variable);
        let is_plain = |term: &Term| !term.has_unknown && term.free_variables().iter().all(is_own);
        let (mut guards, mut calls) = (Vec::new(), Vec::new());
        for part in and(&parts).conjuncts() {
            let Some(relation) = self.relations.iter().position(|relation| relation.head == part.head) else {
                guards.push(Some(part).filter(is_plain)?);
                continue;
            };
            let (about, args) = self.relations[relation].split(&part.args);
            let child = if about == subject { None } else { Some(children.iter().position(|it| *it == about)?) };
            calls.push(args.iter().all(is_plain).then_some(Call { relation, child, args })?);
        }
        Some(Rule { locals, guard: and(&guards), calls })
    }

    /// Without a grammar, each term type is a nonterminal with all its constructors.
    fn grammar(&mut self, start: &SExpr, grammar: &[SExpr]) -> Result<()> {
        let start = self.term_type(start)?;
        let [predeclaration @ .., list] = grammar else {
            let mut types = self.term_types.clone();
            types.sort_by_key(|(_, sort)| *sort != start);
            let position = |child: &Sort| types.iter().position(|(_, sort)| sort == child).expect("it is a term type");
            for (name, sort) in types.iter().cloned() {
                let own = self.constructors.iter().enumerate().filter(|(_, it)| it.sort == sort);
                let productions = own.map(|(at, it)| (Some(at), it.children.iter().map(position).collect())).collect();
                self.nonterminals.push(Nonterminal { name, sort, productions });
            }
            return Ok(());
        };
        let rules = self.scope.rules(predeclaration, list, &start)?;
        for rule in &rules {
            self.nonterminals.push(Nonterminal {
                name: rule.name.clone(),
                sort: rule.sort.clone(),
                productions: Vec::new(),
            });
        }
        for (at, rule) in rules.iter().enumerate() {
            for expr in rule.productions.unwrap_or_default() {
                let production = self.production(&rule.sort, expr)?;
                self.nonterminals[at].productions.push(production);
            }
        }
        Ok(())
    }

    /// A nested production becomes a nonterminal of its own, under a name that no file has.
    fn production(&mut self, sort: &Sort, expr: &SExpr) -> Result<(Option<usize>, Vec<usize>)> {
        if let Some(at) = self.nonterminals.iter().position(|it| expr.symbol().ok() == Some(&it.name)) {
            return if self.nonterminals[at].sort == *sort {
                Ok((None, vec![at]))
            } else {
                expr.refuse("wrong term type")
            };
        }
        let ((constructor, written), mut children) = (self.applied(sort, expr)?, Vec::new());
        for (child, sort) in written {
            children.push(match self.production(&sort, child)? {
                (None, named) => named[0],
                nested => {
                    self.nonterminals.push(Nonterminal {
                        name: "|nested|".to_owned(),
                        sort,
                        productions: vec![nested],
                    });
                    self.nonterminals.len() - 1
                }
            });
        }
        Ok((Some(constructor), children))
    }
}
