//! From conditions to what cvc5 is asked: they are split into independent parts, and each is given a template.
//!
//! With a shared shape there is one unknown, a property P, and each summary says that it is preserved. For
//! `E ::= x | y | (+ E E)` that is `P(x) ∧ P(y) → P(e)`.

use itertools::Itertools;

use super::template::{Template, TemplateForm};
use crate::budget::Budget;
use crate::check::proof::{Obligations, Query};
use crate::engines::chc::{System, fill};
use crate::logic::{Condition, Owner, Parameter, strongly_connected};
use crate::problem::{Sygus, SynthFun, Triple, Vector};
use crate::smt::{SolverError, Solvers, Synthesis};
use crate::term::{Function, FunctionKind, Sort, SortDeclaration, Term};

/// Makes cvc5 solve for the values of `(Constant Int)`; without it, it gives up on such grammars.
const SOLVE_FOR_CONSTANTS: &str = "sygus-repair-const";

/// Unknown summaries and all the conditions that mention them.
pub(super) struct Part {
    pub unknowns: Vec<Unknown>,
    formulas: Vec<Term>,
    sorts: Vec<SortDeclaration>,
}

pub(super) struct Unknown {
    /// Its position among the parameters of the skeleton.
    pub position: usize,
    parameter: Parameter,
    inputs: Vec<Vector>,
    outputs: Vec<Vector>,
}

/// A SyGuS problem, and each unknown summary in terms of its functions.
pub(super) struct Request {
    problem: Sygus,
    summaries: Vec<Term>,
    has_constants: bool,
    comments: Vec<String>,
}

impl Unknown {
    fn new(triple: &Triple, position: usize, parameter: &Parameter) -> Unknown {
        let is_known =
            |vector: &Vector| !vector.is_empty() && vector.iter().all(|entry| parameter.params.contains(entry));
        let (mut inputs, mut outputs) = (Vec::new(), Vec::new());
        for variable in triple.variables.iter().filter(|variable| is_known(&variable.now)) {
            let is_written = variable.before != variable.now && is_known(&variable.before);
            if is_written {
                inputs.push(variable.before.clone());
            }
            let is_output = is_written || matches!(parameter.owner, Owner::Loop(_));
            if is_output { &mut outputs } else { &mut inputs }.push(variable.now.clone());
        }
        if let Owner::Nonterminal(index) = parameter.owner {
            outputs.extend(triple.nonterminals[index].results.iter().filter(|result| is_known(result)).cloned());
        }
        Unknown { position, parameter: parameter.clone(), inputs, outputs }
    }
}

/// The connected components of the system, in which a condition connects the summaries that it mentions.
/// There is at least one.
pub(super) fn parts(obligations: &Obligations, system: &System) -> Vec<Part> {
    let mentioned = |condition: &Condition| {
        condition.formula().subterms().iter().filter_map(|term| system.applied_by(term)).collect_vec()
    };
    let mentions = system.conditions.iter().map(mentioned).collect_vec();
    let mut neighbours = vec![Vec::new(); system.predicates.len()];
    for (&this, &that) in mentions.iter().flat_map(|mentioned| mentioned.iter().tuple_windows()) {
        neighbours[this].push(that);
        neighbours[that].push(this);
    }
    let mut groups = strongly_connected(&neighbours);
    groups.resize(groups.len().max(1), Vec::new());
    let part = |(number, group): (usize, Vec<usize>)| {
        let is_own = |parameter: &Parameter| group.iter().any(|&own| system.predicates[own].0 == parameter.predicate);
        let unknowns = obligations.parameters().iter().enumerate().filter(|(_, parameter)| is_own(parameter));
        let conditions = system.conditions.iter().zip(&mentions);
        let conditions = conditions.filter(|(_, used)| used.first().map_or(number == 0, |first| group.contains(first)));
        Part {
            unknowns: unknowns.map(|(position, own)| Unknown::new(obligations.triple(), position, own)).collect(),
            formulas: conditions.map(|(condition, _)| condition.formula()).unique().collect(),
            sorts: obligations.triple().sorts.clone(),
        }
    };
    groups.into_iter().enumerate().map(part).collect()
}

impl Part {
    /// `None` if the shape has nothing to say of these summaries.
    pub fn request(&self, shape: TemplateForm) -> Option<Request> {
        if !self.unknowns.iter().flat_map(|unknown| &unknown.outputs).all(|vector| shape.suits(vector.len())) {
            return None;
        }
        if shape == TemplateForm::Steps && self.unknowns.iter().any(|unknown| unknown.inputs.is_empty()) {
            return None;
        }
        let all = Term::and(self.formulas.clone()).subterms();
        let literals = all.into_iter().filter(|term| term.literal().is_some()).collect_vec();
        let (functions, summaries) =
            if shape.is_shared() { self.one_property(shape, &literals)? } else { self.one_each(shape, &literals) };
        // For one summary without inputs, a bound of its own is the shared one again.
        let is_repeated = matches!(shape, TemplateForm::Ceilings | TemplateForm::Floors)
            && functions.len() == 1
            && self.unknowns.iter().all(|unknown| unknown.inputs.is_empty());
        if is_repeated || (functions.is_empty() && shape.template() != Template::None) {
            return None;
        }
        let definition = |function: &_| {
            let mut known = self.unknowns.iter().zip(&summaries);
            let (unknown, summary) = known.find(|(unknown, _)| unknown.parameter.predicate == *function)?;
            Some((unknown.parameter.params.as_slice(), summary))
        };
        let filled = self.formulas.iter().map(|formula| without_universals(fill(formula, definition)).fold());
        let constraints = filled.filter(|formula| formula.as_bool() != Some(true)).unique().collect_vec();
        let all = Term::and(constraints.clone());
        let subterms = all.subterms();
        let helpers = subterms.iter().filter_map(Term::callee).filter(|helper| {
            matches!(helper.kind, FunctionKind::Uninterpreted) && functions.iter().all(|own| own.function != **helper)
        });
        let comments = self.unknowns.iter().zip(&summaries).filter(|(unknown, summary)| {
            summary.callee().is_none_or(|function| function.name() != unknown.parameter.predicate.name())
        });
        let comments = comments.map(|(unknown, summary)| format!("{} is {summary}", unknown.parameter.application()));
        Some(Request {
            comments: comments.collect(),
            problem: Sygus {
                sorts: self.sorts.clone(),
                helpers: helpers.unique().cloned().collect(),
                variables: all.free_variables().into_iter().collect(),
                functions,
                constraints,
                ..Sygus::default()
            },
            summaries,
            has_constants: shape.has_constants(),
        })
    }

    fn one_property(&self, shape: TemplateForm, literals: &[Term]) -> Option<(Vec<SynthFun>, Vec<Term>)> {
        let mut outputs = self.unknowns.iter().flat_map(|unknown| &unknown.outputs);
        let params = outputs.find(|vector| shape.template().speaks_of(vector[0].sort()))?;
        let name = match &self.unknowns[..] {
            [only] if only.parameter.params == *params => only.parameter.predicate.name(),
            _ => "P",
        };
        let function = Function::uninterpreted(name, params, Sort::Bool);
        let holds_of = |vectors: &[Vector]| {
            let alike = vectors.iter().filter(|vector| vector.iter().map(Term::sort).eq(params.iter().map(Term::sort)));
            Term::and(alike.map(|vector| function.call(vector.iter().cloned())))
        };
        let preserved = |unknown: &Unknown| holds_of(&unknown.inputs).implies(&holds_of(&unknown.outputs)).fold();
        let summaries = self.unknowns.iter().map(preserved).collect();
        let grammar = shape.grammar(&[], params, literals);
        Some((vec![SynthFun { function, params: params.clone(), grammar }], summaries))
    }

    /// A summary of whose outputs the shape says nothing is `true`, and so no part of the request.
    fn one_each(&self, shape: TemplateForm, literals: &[Term]) -> (Vec<SynthFun>, Vec<Term>) {
        let mut functions = Vec::new();
        let summaries = self.unknowns.iter().map(|Unknown { parameter, outputs, .. }| {
            let spoken_of = parameter.params.iter().filter(|param| shape.template().speaks_of(param.sort())).cloned();
            let (outputs, inputs): (Vec<_>, Vec<_>) =
                spoken_of.partition(|param| outputs.iter().flatten().contains(param));
            if outputs.is_empty() && shape.template() != Template::None {
                return Term::bool(true);
            }
            let grammar = shape.grammar(&inputs, &outputs, literals);
            functions.push(SynthFun {
                function: parameter.predicate.clone(),
                params: parameter.params.clone(),
                grammar,
            });
            parameter.application()
        });
        let summaries = summaries.collect();
        (functions, summaries)
    }
}

/// The formula with its outermost universal quantifiers dropped, since cvc5 does better with declared variables.
fn without_universals(formula: Term) -> Term {
    if formula.has_quantifiers() { Query::new(vec![formula.negated()]).formula().negated() } else { formula }
}

impl Request {
    /// cvc5's answer, with the summaries in place of the functions' bodies.
    pub fn send(&self, solvers: &Solvers, budget: &Budget) -> Result<Synthesis, SolverError> {
        let options = Vec::from_iter(self.has_constants.then(|| format!("--{SOLVE_FOR_CONSTANTS}")));
        let answer = solvers.synthesize(&self.problem, &options, budget)?;
        let Synthesis::Solved(bodies) = &answer else { return Ok(answer) };
        let definition = |function: &_| {
            let (target, body) =
                self.problem.functions.iter().zip(bodies).find(|(own, _)| own.function == *function)?;
            Some((target.params.as_slice(), body))
        };
        Ok(Synthesis::Solved(self.summaries.iter().map(|summary| fill(summary, definition).fold()).collect()))
    }

    pub fn to_text(&self) -> String {
        let comments = self.comments.iter().map(|comment| format!("; {}\n", comment.replace(char::is_control, " ")));
        let option = self.has_constants.then(|| format!("(set-option :{SOLVE_FOR_CONSTANTS} true)\n"));
        comments.chain(option).join("") + &self.problem.to_text()
    }
}
