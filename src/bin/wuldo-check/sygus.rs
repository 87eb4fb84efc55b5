//! A SyGuS problem: are there terms of the grammars that meet the specification?

use crate::Result;
use crate::commands::{Rule, question, unknown};
use crate::examples::Specification;
use crate::scope::{Bindings, Definition, Scope, terms_of};
use crate::sexpr::SExpr;
use crate::sort::Sort;
use crate::term::{Term, and, fresh_copies, implies, variable};

#[derive(Default)]
pub struct Problem {
    pub scope: Scope,
    pub specification: Specification,
    /// The functions to synthesize.
    pub functions: Vec<Definition>,
    /// Those that have a grammar, each with its start symbol. The others may be any function.
    pub targets: Vec<(Definition, usize)>,
    pub nonterminals: Vec<Nonterminal>,
    /// The variables of `declare-const` and `declare-fun`, which a grammar may mention.
    constants: Vec<Term>,
}

pub struct Nonterminal {
    pub name: String,
    pub sort: Sort,
    pub target: usize,
    pub productions: Vec<Production>,
}

/// A term over the function's parameters and a variable for each operand.
pub struct Production {
    pub template: Term,
    /// With its nonterminal, or `None` for `(Constant S)`.
    pub operands: Vec<(Term, Option<usize>)>,
    /// `None` for a parameter that `(Variable S)` stands for.
    pub written: Option<SExpr>,
}

impl Problem {
    pub fn read(commands: &[SExpr]) -> Result<Problem> {
        Problem::read_in(Scope::default(), commands)
    }

    pub fn read_in(scope: Scope, commands: &[SExpr]) -> Result<Problem> {
        let mut problem = Problem { scope, ..Problem::default() };
        question(commands)?.iter().try_for_each(|command| problem.run(command))?;
        // What a solution can mention must be the same in all examples.
        for production in problem.nonterminals.iter().flat_map(|nonterminal| &nonterminal.productions) {
            let parts = production.template.subterms(|_| true);
            problem.specification.variables.retain(|variable| !parts.contains(variable));
            problem.specification.functions.retain(|function| parts.iter().all(|part| part.head != *function));
        }
        Ok(problem)
    }

    fn run(&mut self, command: &SExpr) -> Result<()> {
        let (scope, specification) = (&mut self.scope, &mut self.specification);
        match command.form().unwrap_or_default() {
            ("declare-var", [name, sort]) => specification.variables.push(scope.declare_variable(name, sort)?),
            ("declare-primed-var", [name, sort]) => {
                for name in [name, &name.primed()?] {
                    specification.variables.push(scope.declare_variable(name, sort)?);
                }
            }
            ("declare-const", [name, sort]) => self.declare_constant(name, sort)?,
            ("declare-fun", [name, domain, sort]) if domain.list()?.is_empty() => self.declare_constant(name, sort)?,
            ("declare-fun", [name, domain, range]) => {
                let params = domain.list()?.iter().map(|sort| Ok(variable(&scope.sort(sort)?)));
                let function = unknown(params.collect::<Result<_>>()?, scope.sort(range)?);
                specification.functions.push(function.body.head.clone());
                scope.define(name, function)?;
            }
            ("synth-fun", [name, params, range, rest @ ..]) => self.synth_fun(name, params, Some(range), rest)?,
            ("synth-inv", [name, params, rest @ ..]) => self.synth_fun(name, params, None, rest)?,
            ("assume", [formula]) => specification.assumptions.push(scope.term_of(&Sort::Bool, Vec::new(), formula)?),
            // Certificates count the variables of a `forall` only if it is written here, and not in a macro.
            ("constraint", [formula]) => match (scope.term_of(&Sort::Bool, Vec::new(), formula)?, formula.form()) {
                (formula, Some(("forall" | "!", _))) => specification.constrain(formula),
                (formula, _) => specification.constraints.push(formula),
            },
            ("chc-constraint", [variables, body, head]) => {
                let bound = scope.variables(variables)?;
                specification.variables.extend(terms_of(&bound));
                let body = scope.term_of(&Sort::Bool, bound.clone(), body)?;
                specification.constraints.push(implies(body, scope.term_of(&Sort::Bool, bound, head)?));
            }
            ("inv-constraint", [invariant, pre, step, post]) => self.inv_constraint(invariant, pre, step, post)?,
            _ => scope.run(command)?,
        }
        Ok(())
    }

    fn declare_constant(&mut self, name: &SExpr, sort: &SExpr) -> Result<()> {
        let constant = self.scope.declare_variable(name, sort)?;
        self.constants.push(constant);
        self.specification.variables.push(constant);
        Ok(())
    }

    fn inv_constraint(&mut self, invariant: &SExpr, pre: &SExpr, step: &SExpr, post: &SExpr) -> Result<()> {
        let function = |name: &SExpr| match self.scope.functions.get(name.symbol()?).map(Vec::as_slice) {
            Some([function]) if function.body.sort == Sort::Bool => Ok(function),
            _ => name.refuse("expected the name of a predicate"),
        };
        let (now, next) = (fresh_copies(&function(invariant)?.params), fresh_copies(&function(invariant)?.params));
        let both = [&now[..], &next].concat();
        let holds = |name: &SExpr, state: &[Term]| {
            function(name)?.call(state).map_or_else(|| name.refuse("its parameters do not fit the invariant's"), Ok)
        };
        let (before, after) = (holds(invariant, &now)?, holds(invariant, &next)?);
        let (pre, step, post) = (holds(pre, &now)?, and(&[before, holds(step, &both)?]), holds(post, &now)?);
        self.specification.constraints.extend([implies(pre, before), implies(step, after), implies(before, post)]);
        self.specification.variables.extend(both);
        Ok(())
    }

    fn synth_fun(&mut self, name: &SExpr, params: &SExpr, range: Option<&SExpr>, grammar: &[SExpr]) -> Result<()> {
        let range = range.map_or(Ok(Sort::Bool), |range| self.scope.sort(range))?;
        let params = self.scope.variables(params)?;
        let function = unknown(terms_of(&params), range.clone());
        self.functions.push(function.clone());
        self.scope.define(name, function.clone())?;
        if let [predeclaration @ .., list] = grammar {
            let (rules, start) = (self.scope.rules(predeclaration, list, &range)?, self.nonterminals.len());
            if rules.iter().any(|rule| rule.productions.is_none()) {
                return list.refuse("expected one rule for each nonterminal");
            } else if rules.iter().any(|rule| params.iter().any(|(param, _)| *param == rule.name)) {
                return list.refuse("a nonterminal with the name of a parameter is not covered");
            }
            self.grammar(params, &rules)?;
            // In SyGuS 1, which has no predeclaration, `Variable` also stands for what a `let` binds.
            if std::mem::take(&mut self.scope.binds_around_operand) && predeclaration.is_empty() && list.has("Variable")
            {
                return list.refuse("`Variable` beside a binder is not covered in SyGuS 1");
            }
            self.targets.push((function, start));
        }
        Ok(())
    }

    fn grammar(&mut self, params: Bindings, rules: &[Rule]) -> Result<()> {
        let (first, target) = (self.nonterminals.len(), self.targets.len());
        let params_of = |sort: &Sort| {
            let fitting = terms_of(&params).into_iter().filter(|param| param.sort == *sort);
            fitting.map(|template| Production { template, operands: Vec::new(), written: None }).collect::<Vec<_>>()
        };
        self.scope.locals = params.clone();
        self.scope.nonterminals = rules.iter().map(|rule| (rule.name.clone(), rule.sort.clone())).collect();
        for Rule { name, sort, productions: written } in rules {
            let mut productions = Vec::new();
            for expr in written.unwrap_or_default() {
                match expr.form() {
                    Some(("Variable" | "InputVariable", [of])) if self.scope.sort(of)? == *sort => {
                        productions.extend(params_of(sort));
                    }
                    _ => productions.push(self.production(expr, sort, first)?),
                }
            }
            self.nonterminals.push(Nonterminal { name: name.clone(), sort: sort.clone(), target, productions });
        }
        for (name, sort) in std::mem::take(&mut self.scope.nonterminals).into_iter().skip(rules.len()) {
            self.nonterminals.push(Nonterminal { name, productions: params_of(&sort), sort, target });
        }
        self.scope.locals.clear();
        Ok(())
    }

    /// `first` is the position of this grammar's start symbol among all nonterminals.
    fn production(&mut self, expr: &SExpr, sort: &Sort, first: usize) -> Result<Production> {
        let template = self.scope.term_of(sort, Vec::new(), expr)?;
        for part in template.subterms(|_| true) {
            if self.specification.variables.contains(&part) && !self.constants.contains(&part) {
                return expr.refuse("a declared variable in a grammar is not covered");
            } else if self.functions.iter().any(|function| function.body.head == part.head) {
                return expr.refuse("a grammar that calls a function to synthesize is not covered");
            }
        }
        let operands = self.scope.operands.drain(..).map(|(hole, index)| (hole, index.map(|index| first + index)));
        Ok(Production { template, operands: operands.collect(), written: Some(expr.clone()) })
    }
}
