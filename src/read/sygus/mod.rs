//! SyGuS 1, 2.0 and 2.1, and mixtures of them.

mod approximation;
mod grammar;
mod rules;
mod spelling;
mod widen;

use std::sync::Arc;

use itertools::Itertools;

use approximation::Omissions;
pub(super) use grammar::{groups, warn_of_unproductive};

use super::diagnostic::quoted;
use super::scope::{Elaborator, variables_of};
use super::script::Dialect;
use super::{Diagnostic, Result, SExpr, Scope, Span};
use crate::problem::{ProblemKind, SpelledFunction, Spelling, Sygus, SynthFun};
use crate::term::{Function, FunctionKind, Map, Op, Set, Sort, Substitution, Term};

#[derive(Clone, Default)]
pub(super) struct SygusReader {
    /// Without what the scope holds.
    problem: Sygus,
    /// The position of each function to synthesize.
    targets: Map<Arc<Function>, usize>,
    /// The names that `declare-fun` and `declare-const` bring, with their places.
    declared: Vec<(String, Span)>,
    spelling: Spelling,
    omissions: Omissions,
    /// The declared constants that a grammar mentions. Each is a function from there on, and was a variable before.
    promoted: Substitution,
}

impl Dialect for SygusReader {
    fn run(&mut self, command: &SExpr, scope: &mut Scope) -> Result<bool> {
        let source = scope.source;
        let Some((keyword, args)) = command.application() else { return Ok(false) };
        let text = command.text(source);
        if !(matches!(keyword, "assume" | "optimize-synth") || keyword.ends_with("constraint"))
            || text.contains(":named")
        {
            self.spelling.commands.push(text.into());
        }
        self.problem.has_declarations |= matches!(keyword, "declare-fun" | "declare-const" | "declare-oracle-fun");
        match (keyword, args) {
            ("constraint", [formula]) => {
                let formula = Elaborator::new(scope).formula(formula)?;
                self.constrain(scope, formula, command.span)?;
            }
            ("assume", [formula]) => {
                let formula = Elaborator::new(scope).formula(formula)?;
                scope.expand(&formula, command.span)?;
                self.problem.assumptions.push(formula);
            }
            ("declare-var" | "declare-const", [name, sort])
                if let Some([domain @ .., range]) = sort.arguments_of("->")
                    && !domain.is_empty() =>
            {
                self.function(scope, name, domain, range)?;
            }
            ("declare-var", [name, sort]) => self.variable(scope, name, "", sort)?,
            ("declare-const", [name, sort]) => {
                scope.warn(command.span, "`declare-const` is read as `declare-var`");
                self.function(scope, name, &[], sort)?;
            }
            ("declare-primed-var", [name, sort]) => {
                self.variable(scope, name, "", sort)?;
                self.variable(scope, name, "!", sort)?;
            }
            ("declare-fun", [name, domain, range]) => {
                self.function(scope, name, source.expect_list(domain, "a list of sorts")?, range)?;
            }
            ("synth-fun", [name, params, range, rest @ ..]) => {
                self.synth_fun(scope, name, params, Some(range), rest)?
            }
            ("synth-inv", [name, params, rest @ ..]) => self.synth_fun(scope, name, params, None, rest)?,
            ("inv-constraint", _) if let Ok(parts) = args.try_into() => {
                self.inv_constraint(scope, parts, command.span)?
            }
            ("chc-constraint", [variables, body, head]) => {
                let variables = scope.sorted_variables(variables)?;
                let mut elaborator = Elaborator::with_variables(scope, &variables);
                let clause = elaborator.formula(body)?.implies(&elaborator.formula(head)?);
                self.constrain(scope, Term::forall(&variables_of(&variables), clause), command.span)?;
            }
            ("declare-weight", [name, attributes @ ..]) if let Some(name) = name.symbol() => {
                scope.declare_weight(name, attributes, command.span);
            }
            ("optimize-synth", [terms, attributes @ ..]) => {
                self.problem.weighing = scope.objectives(terms, attributes)?
            }
            _ => return usage(keyword).map_or(Ok(false), |usage| Err(source.expected(command, &usage))),
        }
        if let ("declare-fun" | "declare-const", [name, ..]) = (keyword, args) {
            self.declared.push((source.expect_symbol(name)?.to_owned(), name.span));
        }
        Ok(true)
    }

    fn skip(&mut self, command: &SExpr, cause: &Diagnostic, scope: &mut Scope) -> bool {
        self.omissions.skip(&mut self.problem, command, cause, scope)
    }

    fn has_target(&self) -> bool {
        !self.problem.functions.is_empty()
    }

    fn forget_question(&mut self) {
        self.problem.weighing.objectives.clear();
    }

    fn into_problem(self, scope: &Scope) -> ProblemKind {
        // The newest cvc5 lets such a function mention them, and so may solve what is infeasible here.
        if let Some(target) = self.problem.functions.iter().find(|target| target.grammar.is_none()) {
            for (name, span) in &self.declared {
                let (name, function) = (quoted(name), quoted(target.function.name()));
                let message =
                    format!("{name} is universally quantified, so {function}, which has no grammar, cannot mention it");
                scope.warn(*span, &message);
            }
        }
        let (logic, sorts, helpers) = (scope.logic.clone(), scope.sorts(), scope.helpers.clone());
        let mut problem = Sygus { logic, sorts, helpers, spelling: Arc::new(self.spelling), ..self.problem };
        problem.weighing.weights = scope.weights.used.borrow().clone();
        problem.variables.retain(|variable| !self.promoted.contains_key(variable));
        for formula in problem.assumptions.iter_mut().chain(&mut problem.constraints) {
            *formula = formula.substitute(&self.promoted);
        }
        self.omissions.apply(&mut problem, scope);
        ProblemKind::Sygus(problem)
    }
}

/// How a command is written.
pub(super) fn usage(command: &str) -> Option<String> {
    let arguments = match command {
        "constraint" | "assume" => "formula",
        "declare-var" | "declare-const" | "declare-primed-var" => "name Sort",
        "declare-fun" => "name (Sort ...) Sort",
        "synth-fun" => "name ((parameter Sort) ...) Sort grammar",
        "synth-inv" => "name ((parameter Sort) ...) grammar",
        "inv-constraint" => "invariant pre transition post",
        "chc-constraint" => "((name Sort) ...) body head",
        "optimize-synth" => "((! term :min) ...)",
        _ => return None,
    };
    Some(format!("`({command} {arguments})`"))
}

impl SygusReader {
    fn variable(&mut self, scope: &mut Scope, name: &SExpr, suffix: &str, sort: &SExpr) -> Result<()> {
        let text = [scope.source.expect_symbol(name)?, suffix].concat();
        let sort = scope.sort(sort)?;
        self.problem.variables.push(scope.declare_variable(name.span, &text, sort)?);
        Ok(())
    }

    /// Declares a function. Without arguments it is a variable, so that examples give it values.
    fn function(&mut self, scope: &mut Scope, name: &SExpr, domain: &[SExpr], range: &SExpr) -> Result<()> {
        let sorts = domain.iter().map(|sort| scope.sort(sort)).try_collect()?;
        let (text, range) = (scope.source.expect_symbol(name)?, scope.sort(range)?);
        let function = Function::new(text, sorts, range.clone(), FunctionKind::Uninterpreted);
        if domain.is_empty() {
            let variable = scope.declare_variable(name.span, text, range)?;
            scope.constants.insert(variable.clone(), function);
            self.problem.variables.push(variable);
        } else {
            scope.declare_function(name.span, &function)?;
            scope.helpers.push(function);
        }
        Ok(())
    }

    /// A production may depend on functions but on no variable, so the constants that one mentions become functions.
    fn promote_constants(&mut self, scope: &mut Scope, mentioned: &Set<Term>) {
        for variable in self.problem.variables.iter().filter(|variable| mentioned.contains(*variable)) {
            if let Some(function) = scope.constants.get(variable).cloned()
                && self.promoted.insert(variable.clone(), function.call([])).is_none()
            {
                scope.redeclare(&function);
                scope.helpers.push(function);
            }
        }
    }

    fn constrain(&mut self, scope: &Scope, mut formula: Term, span: Span) -> Result<()> {
        scope.expand(&formula, span)?;
        while let (Op::Forall(bound), [body]) = (formula.op(), formula.args()) {
            self.problem.variables.extend(bound.iter().cloned());
            formula = body.clone();
        }
        self.problem.constraints.push(formula);
        Ok(())
    }

    fn synth_fun(
        &mut self,
        scope: &mut Scope,
        name: &SExpr,
        params: &SExpr,
        written_range: Option<&SExpr>,
        parts: &[SExpr],
    ) -> Result<()> {
        let range = written_range.map_or(Ok(Sort::Bool), |sort| scope.sort(sort))?;
        let bindings = scope.sorted_variables(params)?;
        let mut spelled = SpelledFunction {
            command: self.spelling.commands.len() - 1,
            name: name.text(scope.source).to_owned(),
            signature: spelling::signature(scope.source, params, written_range),
            productions: Map::default(),
        };
        let params = variables_of(&bindings);
        let function = Function::uninterpreted(scope.source.expect_symbol(name)?, &params, range);
        scope.declare_function(name.span, &function)?;
        scope.targets.insert(function.clone());
        let mut grammar = None;
        if !parts.is_empty() {
            let reading = rules::read(scope, &function, &bindings, parts, &self.problem.functions)?;
            reading.inexact.into_iter().for_each(|it| self.omissions.note_grammar(self.problem.functions.len(), it));
            self.promote_constants(scope, &reading.declared_constants);
            (grammar, spelled.productions) = (Some(reading.grammar), reading.spelled);
        }
        if let ([rules], Some(grammar)) = (parts, &grammar)
            && let Some([first, ..]) = rules.list()
            && first.arguments_of("Start").is_none()
        {
            let start = quoted(&grammar.nonterminals[0].name);
            let message = format!("the grammar has no predeclaration; its start symbol is taken to be {start}");
            scope.warn(first.span, &message);
        }
        self.spelling.functions.insert(function.clone(), Arc::new(spelled));
        self.targets.insert(function.clone(), self.problem.functions.len());
        self.problem.functions.push(SynthFun { function, params, grammar });
        Ok(())
    }

    fn inv_constraint(&mut self, scope: &Scope, parts: &[SExpr; 4], span: Span) -> Result<()> {
        let [invariant, pre, transition, post] = parts;
        let target = self.targets.get(&scope.function(invariant)?);
        let target = target.ok_or_else(|| scope.source.expected(invariant, "a function to synthesize"))?;
        let params = &self.problem.functions[*target].params;
        scope.spend(8 * params.len(), span)?;
        let primed =
            |param: &Term| Term::fresh(&format!("{}!", param.name().unwrap_or_default()), param.sort().clone());
        let (now, next) = (Term::fresh_copies(params), params.iter().map(primed).collect_vec());
        let both = [&now[..], &next[..]].concat();

        let holds = |name: &SExpr, state: &[Term]| {
            let function = scope.function(name)?;
            if function.range == Sort::Bool && function.domain.iter().eq(state.iter().map(Term::sort)) {
                return Ok(function.call(state.iter().cloned()));
            }
            let sorts = state.iter().map(Term::sort).join(" ");
            Err(scope.source.error(name.span, format!("{} must map ({sorts}) to Bool", quoted(function.name()))))
        };
        let (before, after) = (holds(invariant, &now)?, holds(invariant, &next)?);
        let initiation = holds(pre, &now)?.implies(&before);
        let consecution = Term::and([before.clone(), holds(transition, &both)?]).implies(&after);
        let safety = before.implies(&holds(post, &now)?);
        self.problem.variables.extend(both);
        [initiation, consecution, safety].into_iter().try_for_each(|formula| self.constrain(scope, formula, span))
    }
}
