//! From the formulas of a `.uls` file to terms over vector states.

use itertools::Itertools;

use super::Builder;
use super::survey::sort_clash;
use super::syntax::{Claim, Name, Node, result_name};
use crate::problem::{Lanes, Vector};
use crate::read::Result;
use crate::read::diagnostic::quoted;
use crate::term::{Map, Op, OrderedMap, Set, Sort, Substitution, Term};

/// What a name stands for: the entries of a vector, or one variable.
#[derive(Clone)]
pub(super) struct Meaning {
    variables: Vec<Term>,
    is_vector: bool,
}

/// The names that are particular to one formula.
#[derive(Default)]
pub(super) struct Setting<'a> {
    /// The sort and vector of the expression that the formula is about.
    result: Option<(Sort, Vector)>,
    /// For each ghost, the variable whose earlier value it is.
    ghosts: Map<&'a str, Name<'a>>,
    /// Whether state variables mean their values before the run.
    is_before: bool,
    /// The logical variables of a context triple, which are not those of the file.
    own: Option<OrderedMap<&'a str, Meaning>>,
    quantified: Map<&'a str, Vec<(Sort, Meaning)>>,
}

impl<'a> Setting<'a> {
    /// For a formula that holds after a program of that kind, which yields `results`.
    pub fn after(kind: Option<&Sort>, results: &[Vector], ghosts: &[(Name<'a>, Name<'a>)]) -> Setting<'a> {
        let ghosts = ghosts.iter().map(|(variable, ghost)| (ghost.text, variable.clone())).collect();
        Setting { result: kind.cloned().zip(results.first().cloned()), ghosts, ..Setting::default() }
    }
}

impl<'a> Builder<'a> {
    /// A summary or invariant, unless it is a hole.
    pub(super) fn annotation(&mut self, node: &Node<'a>, mut setting: Setting<'a>) -> Result<Option<Term>> {
        if node.has_hole() { Ok(None) } else { self.formula(node, &mut setting).map(Some) }
    }

    pub(super) fn formula(&mut self, node: &Node<'a>, setting: &mut Setting<'a>) -> Result<Term> {
        match node {
            Node::Literal(literal) => Ok(literal.clone()),
            Node::Variable(name, index) => self.entry(name, index.as_deref(), setting),
            Node::Apply(op, args) => {
                let args: Vec<Term> = args.iter().map(|arg| self.formula(arg, setting)).try_collect()?;
                Ok(Term::app(op.clone(), args))
            }
            Node::Quantified { is_universal, bound, body } => {
                let mut variables = Vec::new();
                for bound in bound {
                    let meaning = self.fresh_meaning(&bound.name, bound.is_vector)?;
                    variables.extend_from_slice(&meaning.variables);
                    setting.quantified.entry(bound.name.text).or_default().push((bound.name.sort.clone(), meaning));
                }
                let body = self.formula(body, setting)?;
                for bound in bound {
                    setting.quantified.entry(bound.name.text).or_default().pop();
                }
                Ok(if *is_universal { Term::forall(&variables, body) } else { Term::exists(&variables, body) })
            }
            _ => unreachable!("the parser keeps programs out of formulas, and holes out of conditions"),
        }
    }

    fn fresh_meaning(&mut self, name: &Name, is_vector: bool) -> Result<Meaning> {
        let scalar = || vec![Term::fresh(name.text, name.sort.clone())];
        let variables = if is_vector { self.fresh_vector(name.text, &name.sort, name.text)? } else { scalar() };
        Ok(Meaning { variables, is_vector })
    }

    /// The term for `name` or `name[index]`.
    fn entry(&mut self, name: &Name<'a>, index: Option<&Node<'a>>, setting: &mut Setting<'a>) -> Result<Term> {
        let subscript = index.map(|index| self.formula(index, setting)).transpose()?;
        let is_logical = !name.is_result()
            && !self.state.contains_key(name.text)
            && !setting.ghosts.contains_key(name.text)
            && setting.quantified.get(name.text).is_none_or(Vec::is_empty);
        if is_logical && !setting.own.as_ref().unwrap_or(&self.logical).contains_key(name.text) {
            let meaning = self.fresh_meaning(name, index.is_some())?;
            setting.own.as_mut().unwrap_or(&mut self.logical).insert(name.text, meaning);
        }
        let Some((variables, is_vector)) = self.look_up(name, setting)? else {
            return self.stand_in(name, "where it is not the value of the expression at hand");
        };
        match (&self.lanes, subscript) {
            (_, Some(_)) if !is_vector => {
                Err(self.source.error_at(name.text, format!("{} is not a vector", quoted(name.text))))
            }
            (Lanes::Finite(labels), Some(_)) => {
                let lane = index.and_then(Node::lane).and_then(|label| labels.binary_search(&label).ok());
                Ok(variables[lane.expect("the survey saw every index")].clone())
            }
            (_, Some(subscript)) => Ok(variables[0].binary(Op::Select, &subscript)),
            (Lanes::Finite(_) | Lanes::Infinite, None) if is_vector => {
                self.stand_in(name, "without an index in a triple over vectors")
            }
            (_, None) => Ok(variables[0].clone()),
        }
    }

    /// Marks the problem as unsupported, and gives a term with which the rest can still be checked.
    fn stand_in(&mut self, name: &Name, circumstance: &str) -> Result<Term> {
        if self.unsupported.is_none() {
            let feature = format!("{} {circumstance}", quoted(name.text));
            self.unsupported = Some(self.source.unsupported(self.source.span_of(name.text), feature).reason());
        }
        Ok(Term::fresh(name.text, name.sort.clone()))
    }

    /// The variables that a name stands for, and whether they are a vector. `e_t` and `b_t` may have none.
    fn look_up<'s>(&'s self, name: &Name, setting: &'s Setting) -> Result<Option<(&'s [Term], bool)>> {
        let of_meaning = |meaning: &'s Meaning| (&meaning.variables[..], meaning.is_vector);
        let of_sort = |sort: &Sort| if *sort == name.sort { Ok(()) } else { Err(sort_clash(self.source, name, sort)) };
        if let Some((sort, meaning)) = setting.quantified.get(name.text).and_then(|meanings| meanings.last()) {
            of_sort(sort).map(|()| Some(of_meaning(meaning)))
        } else if let Some(variable) = setting.ghosts.get(name.text) {
            of_sort(&variable.sort)?;
            Ok(self.state.get(variable.text).map(|variable| (&variable.before[..], true)))
        } else if name.is_result() {
            let fits = |sort: &Sort| *sort == name.sort && result_name(sort) == name.text;
            Ok(setting.result.as_ref().filter(|(sort, _)| fits(sort)).map(|(_, vector)| (&vector[..], true)))
        } else if let Some(variable) = self.state.get(name.text) {
            Ok(Some((if setting.is_before { &variable.before } else { &variable.now }, true)))
        } else {
            Ok(setting.own.as_ref().unwrap_or(&self.logical).get(name.text).map(of_meaning))
        }
    }

    /// What a context triple says of its nonterminal, which yields `results`, as a summary.
    pub(super) fn context_summary(&mut self, claim: &Claim<'a>, results: &[Vector]) -> Result<Term> {
        let mut before = Setting { is_before: true, own: Some(OrderedMap::default()), ..Setting::default() };
        let pre = self.formula(&claim.pre, &mut before)?;
        let mut after = Setting { own: before.own, ..Setting::after(claim.kind.as_ref(), results, &[]) };
        let post = self.formula(&claim.post, &mut after)?;
        let logical = after.own.iter().flatten().flat_map(|(_, meaning)| &meaning.variables).collect_vec();

        let is_logical: Set<&Term> = logical.iter().copied().collect();
        let mut solved = Substitution::default();
        let mut premises = pre.conjuncts();
        premises.retain(|premise| {
            let (Op::Eq, [left, right]) = (premise.op(), premise.args()) else { return true };
            let solution = [(left, right), (right, left)].into_iter().find(|(unknown, value)| {
                let is_ghost = value.is_variable() && !is_logical.contains(value);
                is_ghost && is_logical.contains(unknown) && !solved.contains_key(*unknown)
            });
            solved.extend(solution.map(|(unknown, ghost)| (unknown.clone(), ghost.clone())));
            solution.is_none()
        });
        let claim = if premises.is_empty() { post } else { Term::and(premises).implies(&post) }.substitute(&solved);
        let free = claim.free_variables();
        Ok(Term::forall(&logical.into_iter().filter(|variable| free.contains(*variable)).cloned().collect_vec(), claim))
    }
}
