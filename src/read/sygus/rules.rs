//! The productions of a SyGuS grammar. Where they are no regular grammar, or hold something unsupported, they are
//! read twice: as a wider grammar for proofs, and as a narrower one for solutions.

use std::sync::Arc;

use itertools::Itertools;

use super::grammar::{Group, groups, warn_of_unproductive};
use super::spelling;
use super::widen::Widener;
use crate::problem::{Grammar, Nonterminal, Operand, Production, SpelledProductions, SynthFun};
use crate::read::scope::{
    Attributes, Bindings, Elaborator, Local, Scope, attributes_of, shared_variable, variables_of,
};
use crate::read::{Result, SExpr, Span};
use crate::term::{Function, Map, Set, Sort, Term};

const TIE_TO_EARLIER: &str = "the tie between a grammar and an earlier function";

pub(super) struct Reading {
    /// It yields at least what the written grammar does.
    pub grammar: Grammar,
    pub inexact: Option<Inexact>,
    pub spelled: SpelledProductions,
    /// The variables of those that the written grammar mentions. The wider one may no longer show them.
    pub declared_constants: Set<Term>,
}

pub(super) struct Inexact {
    pub reason: String,
    /// Some of the written productions.
    pub narrower: Grammar,
    /// The functions that the wider grammar has made up.
    pub unknowns: Vec<Arc<Function>>,
}

struct Rule<'a> {
    /// Or the diagnostic that says why it is unsupported.
    production: Result<Production>,
    /// The variables that it binds around an operand.
    capturing: Vec<(&'a str, Sort, Span)>,
    span: Span,
}

struct Reader<'a, 'r> {
    elaborator: Elaborator<'a>,
    params: &'r Bindings<'a>,
    param_names: Set<&'a str>,
    nonterminal_names: Set<&'a str>,
    /// The function whose grammar it is.
    function: &'r Arc<Function>,
    is_version_1: bool,
    /// Each nonterminal's name, sort and rules.
    nonterminals: Vec<(String, Sort, Vec<Rule<'a>>)>,
    /// The nonterminals that have a `(Variable S)` of some kind.
    with_variables: Vec<usize>,
    /// Every name in the productions that could not be read.
    unread_names: Set<&'a str>,
    spelled: SpelledProductions,
    /// By nonterminal and production, for the nonterminals that the file gives.
    attributes: Vec<Vec<Attributes>>,
}

pub(super) fn read<'a>(
    scope: &'a Scope<'a>,
    function: &Arc<Function>,
    params: &Bindings<'a>,
    parts: &[SExpr<'a>],
    earlier: &[SynthFun],
) -> Result<Reading> {
    let groups = groups(scope, parts, &function.range)?;
    let mut reader = Reader {
        elaborator: Elaborator::with_variables(scope, params),
        params,
        param_names: params.iter().map(|(name, _)| *name).collect(),
        nonterminal_names: groups.iter().map(|group| group.name).collect(),
        function,
        is_version_1: parts.len() == 1,
        nonterminals: Vec::new(),
        with_variables: Vec::new(),
        unread_names: Set::default(),
        spelled: Map::default(),
        attributes: Vec::new(),
    };
    reader.read_groups(&groups)?;
    reader.add_variable_sets(parts[0].span)?;
    reader.refuse_captures();
    let attributes = std::mem::take(&mut reader.attributes);
    let reading = reader.finish(earlier, parts[0].span)?;
    if reading.inexact.is_none() {
        scope.weights.annotated.borrow_mut().insert(function.clone(), (earlier.len(), attributes.into()));
    }
    let places = groups.iter().map(|group| (group.name, group.span));
    warn_of_unproductive(scope, &places.collect_vec(), &reading.grammar.productive());
    Ok(reading)
}

impl<'a> Reader<'a, '_> {
    fn read_groups(&mut self, groups: &[Group<'_, 'a>]) -> Result<()> {
        let scope = self.elaborator.scope;
        self.elaborator.state().given = groups.len();
        for (index, group) in groups.iter().enumerate() {
            self.elaborator.bind(group.name, Local::Nonterminal(index, group.sort.clone()));
            if self.is_version_1 {
                group.productions.iter().for_each(|expr| self.elaborator.state().collect_let_variables(scope, expr));
            }
        }
        for (index, Group { name, sort, productions, .. }) in groups.iter().enumerate() {
            let (mut rules, mut attributes) = (Vec::new(), Vec::new());
            for expr in *productions {
                match expr.application() {
                    Some((kind @ ("Variable" | "InputVariable" | "LocalVariable"), [of]))
                        if scope.sort(of)? == *sort =>
                    {
                        self.with_variables.push(index);
                        if self.elaborator.state().note_variables(kind, sort) {
                            rules.extend(self.params_of(sort, expr.span)?);
                        }
                    }
                    _ => rules.push(self.rule(index, expr, sort)?),
                }
                attributes.resize(rules.len(), attributes_of(expr));
            }
            self.attributes.push(attributes);
            self.nonterminals.push((name.to_string(), sort.clone(), rules));
        }
        Ok(())
    }

    fn params_of(&self, sort: &Sort, span: Span) -> Result<Vec<Rule<'a>>> {
        self.elaborator.scope.spend(self.params.len(), span)?;
        let fitting = self.params.iter().filter(|(_, param)| param.sort() == sort);
        let leaf = |param: &Term| Production { template: param.clone(), operands: Vec::new() };
        Ok(fitting.map(|(_, param)| Rule { production: Ok(leaf(param)), capturing: Vec::new(), span }).collect())
    }

    fn rule(&mut self, nonterminal: usize, expr: &SExpr<'a>, sort: &Sort) -> Result<Rule<'a>> {
        let (scope, span) = (self.elaborator.scope, expr.span);
        let template = self.elaborator.term_of_sort(expr, sort);
        let state = self.elaborator.state();
        let (operands, spans) = (std::mem::take(&mut state.operands), std::mem::take(&mut state.operand_spans));
        let capturing = std::mem::take(&mut state.capturing);
        let own_meanings = |name: &str| {
            usize::from(self.param_names.contains(name)) + usize::from(self.nonterminal_names.contains(name))
        };
        if let Err(cause) = &template {
            cause.clone().tolerated()?;
            scope.spend(self.param_names.len() + self.nonterminal_names.len(), span)?;
            self.elaborator.unwind(own_meanings);
            expr.holds_any(&mut |part| {
                self.unread_names.extend(part.symbol());
                false
            });
        }
        // Its value would not follow from the parameters, so not even a wider grammar would yield it.
        if self.elaborator.mentions_declared_variable
            || (template.is_err() && scope.may_be_open(expr, |name| own_meanings(name) > 0))
        {
            template?;
            return Err(scope.source.unsupported(span, "a grammar that mentions a declared variable"));
        }
        let production = match template {
            Ok(template) if self.calls_itself(&scope.expand(&template, span)?) => {
                Err(scope.source.unsupported(span, "a grammar that calls its own function"))
            }
            template => template.map(|template| Production { template, operands }),
        };
        if let Ok(production) = &production {
            let spell = || spelling::production(scope.source, expr, &spans);
            self.spelled.entry((nonterminal, production.clone())).or_insert_with(spell);
        }
        Ok(Rule { production, capturing, span })
    }

    fn calls_itself(&self, expanded: &Term) -> bool {
        expanded.has_uninterpreted() && expanded.callees().contains(self.function)
    }

    /// Adds a nonterminal for each `(Variable S)` that stands inside a larger production.
    fn add_variable_sets(&mut self, span: Span) -> Result<()> {
        let sets = std::mem::take(&mut self.elaborator.state().variable_sets);
        let is_free = |name: &String| !self.param_names.contains(&**name) && !self.nonterminal_names.contains(&**name);
        let names = (1..).map(|number| format!("Variable{number}")).filter(is_free).take(sets.len()).collect_vec();
        for ((sort, takes_params), name) in sets.into_iter().zip(names) {
            let rules = if takes_params { self.params_of(&sort, span)? } else { Vec::new() };
            self.with_variables.push(self.nonterminals.len());
            self.nonterminals.push((name, sort, rules));
        }
        Ok(())
    }

    /// A binder around an operand could capture a name there that also has another meaning. No standard allows that.
    fn refuse_captures(&mut self) {
        let (scope, state) = (self.elaborator.scope, self.elaborator.state());
        let is_ambiguous = |(name, sort, _): &(&str, Sort, Span), has_quantifier: bool| {
            let shared = state.let_variables.get(name).and_then(Option::as_ref);
            self.param_names.contains(name)
                || state.globals_named.contains(name)
                || shared.map_or(self.is_version_1 && state.local_sorts.contains(sort), |shared| shared.sort() != sort)
                // What stands in for an unread production is a function of the parameters. So is a `let` variable.
                || (has_quantifier && self.unread_names.contains(name))
        };
        for rule in self.nonterminals.iter_mut().flat_map(|(.., rules)| rules) {
            let has_quantifier = rule.production.as_ref().is_ok_and(|it| it.template.has_quantifiers());
            if let Some((name, _, span)) = rule.capturing.iter().find(|bound| is_ambiguous(bound, has_quantifier)) {
                rule.production = Err(shared_variable(scope, name, *span));
            }
        }
    }

    /// The `let` variables that stand outside their `let`s, or that a `(Variable S)` may stand for.
    fn shared_variables(&mut self) -> Vec<Term> {
        let state = self.elaborator.state();
        if state.let_variables.is_empty() {
            return Vec::new();
        }
        let rules = || self.nonterminals.iter().flat_map(|(.., rules)| rules);
        let named: Set<Term> =
            rules().flat_map(|rule| &rule.production).flat_map(|it| it.template.free_variables()).collect();
        let capturing: Set<&str> = rules().flat_map(|rule| &rule.capturing).map(|(name, ..)| *name).collect();
        let variables = state.let_variables.iter().filter_map(|(name, variable)| Some((name, variable.as_ref()?)));
        let is_shared = |(name, variable): &(&&str, &Term)| {
            named.contains(*variable) || (capturing.contains(**name) && state.local_sorts.contains(variable.sort()))
        };
        variables.filter(is_shared).map(|(_, variable)| variable.clone()).collect()
    }

    fn finish(mut self, earlier: &[SynthFun], span: Span) -> Result<Reading> {
        let (scope, shared, params) = (self.elaborator.scope, self.shared_variables(), variables_of(self.params));
        let empty = |(name, sort, _): &(String, Sort, _)| Nonterminal {
            name: name.clone(),
            sort: sort.clone(),
            productions: Vec::new(),
        };
        let mut narrower = Grammar { nonterminals: self.nonterminals.iter().map(empty).collect() };
        let grammar = narrower.clone();
        let mut widener =
            Widener { scope, span, params: &params, earlier, grammar, shared: Map::default(), unknowns: Vec::new() };
        for variable in &shared {
            let nonterminal = widener.add_nonterminal(variable.name().unwrap_or_default(), variable.sort(), Vec::new());
            widener.shared.insert(variable.clone(), nonterminal);
        }
        let mut first_cause = None;
        for (index, (_, sort, rules)) in self.nonterminals.iter().enumerate() {
            for rule in rules {
                let (wide, narrow) = match &rule.production {
                    Ok(production) => {
                        let named = shared.iter().find(|it| production.template.free_variables().contains(*it));
                        let is_bound = |it: &&Term| rule.capturing.iter().any(|(name, ..)| it.name() == Some(name));
                        let tied = named.or(shared.iter().find(is_bound)).and_then(Term::name);
                        if tied.is_none() && !scope.calls_target(&production.template) {
                            (production.clone(), Some(production))
                        } else {
                            first_cause.get_or_insert_with(|| match tied {
                                Some(name) => shared_variable(scope, name, rule.span),
                                None => scope.source.unsupported(rule.span, TIE_TO_EARLIER),
                            });
                            (widener.widen(production)?, named.is_none().then_some(production))
                        }
                    }
                    Err(cause) => {
                        first_cause.get_or_insert_with(|| cause.clone());
                        (widener.anything(sort), None)
                    }
                };
                widener.grammar.nonterminals[index].productions.push(wide);
                narrower.nonterminals[index].productions.extend(narrow.cloned());
            }
        }
        for (&index, variable) in self.with_variables.iter().unique().cartesian_product(&shared) {
            let Nonterminal { sort, productions, .. } = &mut widener.grammar.nonterminals[index];
            if sort == variable.sort() {
                let operands = vec![Operand::Nonterminal(widener.shared[variable])];
                productions.push(Production { template: Term::hole(0, sort.clone()), operands });
            }
        }
        let Widener { grammar, unknowns, .. } = widener;
        let inexact = first_cause.map(|cause| Inexact { reason: cause.reason(), narrower, unknowns });
        let declared_constants = std::mem::take(&mut self.elaborator.state().declared_constants);
        Ok(Reading { grammar, inexact, spelled: self.spelled, declared_constants })
    }
}
