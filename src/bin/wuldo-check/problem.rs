//! A SyGuS 2 problem: are there functions such that, for all variables, the assumptions imply the constraints?

use crate::scope::{Definition, Scope, terms_of};
use crate::sexpr::SExpr;
use crate::term::{Head, Sort, Term, apply, fresh_copies, fresh_name, listed, node, variable};
use crate::{Result, refuse};

#[derive(Default)]
pub struct Problem {
    /// What the solver is told of the sorts and the functions.
    pub declarations: String,
    /// The sorts, constructors, selectors and declared functions, which are all that evidence may name.
    pub vocabulary: Scope,
    pub variables: Vec<Term>,
    pub assumptions: Vec<Term>,
    pub constraints: Vec<Term>,
    /// The functions to synthesize.
    pub functions: Vec<Head>,
    /// Those that have a grammar, each with its start symbol. The others may be any function.
    pub targets: Vec<(Definition, usize)>,
    pub nonterminals: Vec<Nonterminal>,
    scope: Scope,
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
}

impl Problem {
    pub fn read(commands: &[SExpr]) -> Result<Problem> {
        let is_question = |command: &SExpr| matches!(command.form(), Some(("check-synth", [])));
        if let Some(second) = commands.iter().filter(|command| is_question(command)).nth(1) {
            return second.refuse("a second `check-synth` is not covered");
        }
        let Some(end) = commands.iter().position(is_question) else { return refuse("there is no `check-synth`") };
        let mut problem = Problem::default();
        commands[..end].iter().try_for_each(|command| problem.run(command))?;
        Ok(problem)
    }

    fn run(&mut self, command: &SExpr) -> Result<()> {
        let Some((keyword, args)) = command.form() else { return command.refuse("expected a command") };
        match (keyword, args) {
            ("set-info" | "set-option" | "set-feature", _) => {}
            ("set-logic", [logic]) => self.scope.logic = logic.symbol()?.to_owned(),
            ("define-sort", [name, params, sort]) if params.list()?.is_empty() => {
                self.name_sort(name, self.scope.sort(sort)?)?
            }
            ("declare-sort", [name, arity]) if arity.numeral()? == 0 => {
                let sort = fresh_name();
                self.declarations += &format!("(declare-sort {sort} 0)\n");
                self.name_sort(name, sort)?;
            }
            ("declare-datatype", [name, _]) => self.datatypes(&[name], &args[1..])?,
            ("declare-datatypes", [sorts, bodies]) if sorts.list()?.len() == bodies.list()?.len() => {
                let names = sorts.list()?.iter().map(|sort| Ok(&sort.items::<2>()?[0])).collect::<Result<Vec<_>>>()?;
                self.datatypes(&names, bodies.list()?)?;
            }
            ("declare-var" | "declare-const", [name, sort]) => self.declare_variable(name, sort)?,
            ("declare-fun", [name, domain, sort]) if domain.list()?.is_empty() => self.declare_variable(name, sort)?,
            ("declare-fun", [name, domain, range]) => {
                let params = domain.list()?.iter().map(|sort| Ok(variable(&self.scope.sort(sort)?)));
                let function = self.unknown(params.collect::<Result<_>>()?, &self.scope.sort(range)?);
                self.define_for_all(name, function)?;
            }
            ("define-fun", [name, params, _, body]) => {
                self.scope.definition(params, body).and_then(|it| self.define(name, it))?
            }
            ("synth-fun", [name, params, range, rest @ ..]) => self.synth_fun(name, params, Some(range), rest)?,
            ("synth-inv", [name, params, rest @ ..]) => self.synth_fun(name, params, None, rest)?,
            ("assume", [formula]) => self.assumptions.push(self.scope.term(formula)?),
            ("constraint", [formula]) => self.scope.term(formula).map(|formula| self.constrain(formula))?,
            ("chc-constraint", [variables, body, head]) => {
                let bound = self.scope.variables(variables)?;
                self.variables.extend(terms_of(&bound));
                let clause = [self.scope.term_under(bound.clone(), body)?, self.scope.term_under(bound, head)?];
                self.constraints.push(apply("=>", &clause));
            }
            ("inv-constraint", [invariant, pre, step, post]) => self.inv_constraint(invariant, pre, step, post)?,
            _ => return command.refuse(&format!("this use of {keyword:?} is malformed or not covered")),
        }
        Ok(())
    }

    fn name_sort(&mut self, name: &SExpr, sort: Sort) -> Result<()> {
        if self.scope.sort(name).is_ok() {
            return name.refuse("this sort is declared twice");
        }
        self.vocabulary.sorts.insert(name.symbol()?.to_owned(), sort.clone());
        self.scope.sorts.insert(name.symbol()?.to_owned(), sort);
        Ok(())
    }

    fn define(&mut self, name: &SExpr, definition: Definition) -> Result<()> {
        let earlier = self.scope.functions.insert(name.symbol()?.to_owned(), definition);
        earlier.map_or(Ok(()), |_| name.refuse("this name is declared twice"))
    }

    /// Defines the name for the evidence too.
    fn define_for_all(&mut self, name: &SExpr, definition: Definition) -> Result<()> {
        self.vocabulary.functions.insert(name.symbol()?.to_owned(), definition.clone());
        self.define(name, definition)
    }

    fn declare_variable(&mut self, name: &SExpr, sort: &SExpr) -> Result<()> {
        let body = variable(&self.scope.sort(sort)?);
        self.variables.push(body);
        self.define(name, Definition { params: Vec::new(), body })
    }

    fn unknown(&mut self, params: Vec<Term>, range: &str) -> Definition {
        let (name, domain) = (fresh_name(), listed(params.iter().map(|param| param.sort().to_owned())));
        self.declarations += &format!("(declare-fun {name} {domain} {range})\n");
        Definition { body: node(Head::Unknown(name, range.to_owned()), params.clone()), params }
    }

    fn datatypes(&mut self, names: &[&SExpr], bodies: &[SExpr]) -> Result<()> {
        let sorts: Vec<Sort> = names.iter().map(|_| fresh_name()).collect();
        names.iter().zip(&sorts).try_for_each(|(name, sort)| self.name_sort(name, sort.clone()))?;
        let mut declared = Vec::new();
        for (sort, body) in sorts.iter().zip(bodies) {
            let constructors = body.list()?.iter().map(|constructor| self.constructor(sort, constructor));
            declared.push(listed(constructors.collect::<Result<Vec<_>>>()?));
        }
        let heads = listed(sorts.iter().map(|sort| format!("({sort} 0)")));
        self.declarations += &format!("(declare-datatypes {heads} {})\n", listed(declared));
        Ok(())
    }

    /// Defines it, its tester and its selectors, and returns its part of the declaration.
    fn constructor(&mut self, sort: &str, expr: &SExpr) -> Result<String> {
        let [name, fields @ ..] = expr.list()? else { return expr.refuse("expected a constructor") };
        let (mut parts, mut params) = (vec![fresh_name()], Vec::new());
        for field in fields {
            let [selector, range] = field.items()?;
            let (symbol, range, whole) = (fresh_name(), self.scope.sort(range)?, variable(sort));
            self.define_for_all(selector, Definition { params: vec![whole], body: apply(&symbol, &[whole]) })?;
            parts.push(format!("({symbol} {range})"));
            params.push(variable(&range));
        }
        self.define_for_all(name, Definition { body: apply(&parts[0], &params), params })?;
        for scope in [&mut self.scope, &mut self.vocabulary] {
            scope.testers.insert(name.symbol()?.to_owned(), format!("(_ is {})", parts[0]));
        }
        Ok(listed(parts))
    }

    /// The variables of a leading `forall` are as good as declared ones.
    fn constrain(&mut self, mut formula: Term) {
        while !formula.bound().is_empty() {
            let free = fresh_copies(formula.bound());
            formula = formula.args[0].substitute(formula.bound(), &free);
            self.variables.extend(free);
        }
        self.constraints.push(formula);
    }

    fn inv_constraint(&mut self, invariant: &SExpr, pre: &SExpr, step: &SExpr, post: &SExpr) -> Result<()> {
        let function =
            |name: &SExpr| self.scope.functions.get(name.symbol()?).map_or_else(|| name.refuse("unknown name"), Ok);
        let (now, next) = (fresh_copies(&function(invariant)?.params), fresh_copies(&function(invariant)?.params));
        let both = [&now[..], &next].concat();
        let holds = |name: &SExpr, state: &[Term]| match function(name)? {
            Definition { params, body } if params.len() == state.len() => Ok(body.substitute(params, state)),
            _ => name.refuse("this function has the wrong number of parameters"),
        };
        let (before, after) = (holds(invariant, &now)?, holds(invariant, &next)?);
        let (pre, step, post) = (holds(pre, &now)?, apply("and", &[before, holds(step, &both)?]), holds(post, &now)?);
        self.constraints.extend([[pre, before], [step, after], [before, post]].map(|clause| apply("=>", &clause)));
        self.variables.extend(both);
        Ok(())
    }

    fn synth_fun(&mut self, name: &SExpr, params: &SExpr, range: Option<&SExpr>, grammar: &[SExpr]) -> Result<()> {
        let range = range.map_or(Ok("Bool".to_owned()), |range| self.scope.sort(range))?;
        let locals = self.scope.variables(params)?;
        let function = self.unknown(terms_of(&locals), &range);
        self.functions.push(function.body.head.clone());
        if let [declared, rules] = grammar {
            let nonterminals = self.scope.variables(declared)?;
            if nonterminals.first().is_none_or(|(_, start)| start.sort() != range) {
                return declared.refuse("expected a start symbol of the function's sort");
            } else if nonterminals.iter().any(|(name, _)| locals.iter().any(|(param, _)| param == name)) {
                return declared.refuse("a nonterminal with the name of a parameter is not covered");
            } else if rules.list()?.len() != nonterminals.len() {
                return rules.refuse("expected one rule for each nonterminal");
            }
            let start = self.nonterminals.len();
            self.grammar(Scope { locals, nonterminals, ..self.scope.clone() }, rules)?;
            self.targets.push((function.clone(), start));
        } else if !grammar.is_empty() {
            return name.refuse("SyGuS 1 is not covered; check what `wuldo-sygus --emit sygus2` prints");
        }
        self.define(name, function)
    }

    fn grammar(&mut self, mut scope: Scope, rules: &SExpr) -> Result<()> {
        let (first, target, params) = (self.nonterminals.len(), self.targets.len(), terms_of(&scope.locals));
        for (rule, (name, symbol)) in rules.list()?.iter().zip(scope.nonterminals.clone()) {
            let ([head, sort, alternatives], mut productions) = (rule.items()?, Vec::new());
            if head.symbol()? != name || scope.sort(sort)? != symbol.sort() {
                return rule.refuse("the rules must follow their declaration");
            }
            for expr in alternatives.list()? {
                if let (Some(("Variable", [of])), false) = (expr.form(), scope.functions.contains_key("Variable")) {
                    let of = scope.sort(of)?;
                    let fitting = params.iter().filter(|param| param.sort() == of);
                    productions.extend(fitting.map(|&template| Production { template, operands: Vec::new() }));
                    continue;
                }
                let template = scope.term(expr)?;
                if template.free_variables().iter().any(|variable| self.variables.contains(variable)) {
                    return expr.refuse("a declared variable in a grammar is not covered");
                }
                let operands = scope.operands.drain(..).map(|(hole, index)| (hole, index.map(|index| first + index)));
                productions.push(Production { template, operands: operands.collect() });
            }
            self.nonterminals.push(Nonterminal { name, sort: symbol.sort().to_owned(), target, productions });
        }
        Ok(())
    }
}
