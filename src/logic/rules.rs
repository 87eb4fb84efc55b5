//! The rules of the logic, each as a function from a postcondition to a step.

mod relations;
mod statements;

use std::slice::from_ref;

use itertools::Itertools;

use super::effects::Effects;
use super::vectors::{entry_sort, zip};
use super::{Lemma, LogicError, Owner, Parameter, RuleName, Skeleton, Step};
use crate::problem::{Program, Triple, Vector};
use crate::term::{Function, Map, OrderedMap, OrderedSet, Sort, Substitution, Term};

const MAX_STEPS: usize = 2_000_000;
/// GrmDisj nests as deep as a chain of nonterminals without summaries is long.
const MAX_UNFOLDING: usize = 2_000;

type Stepped<'t> = Result<Step<'t>, LogicError>;
/// The precondition and the premises of a step.
type Derived<'t> = Result<(Term, Vec<Step<'t>>), LogicError>;

/// Where a program stands.
#[derive(Clone, Copy)]
struct Site<'a> {
    /// The variables by which the postcondition names what the program yields: the paper's e_t and b_t.
    targets: &'a [Vector],
    /// `None` when all lanes are active.
    mask: Option<&'a Vector>,
}

impl<'a> Site<'a> {
    fn yielding(target: &'a Vector) -> Self {
        Site { targets: from_ref(target), mask: None }
    }

    fn under(mask: &'a Vector) -> Self {
        Site { targets: &[], mask: Some(mask) }
    }
}

impl<'t> Skeleton<'t> {
    /// Nonterminals not marked in `summarized` are unfolded by GrmDisj.
    pub fn new(triple: &'t Triple, summarized: &[bool]) -> Result<Self, LogicError> {
        Builder::new(triple, summarized).skeleton()
    }
}

struct Builder<'t, 's> {
    triple: &'t Triple,
    effects: Effects<'t>,
    summarized: &'s [bool],
    parameters: OrderedMap<Owner, Parameter>,
    /// The nonterminal whose lemma is being built.
    within: Option<usize>,
    /// Productions draw their temporaries from one stock, so that equal conditions are equal terms.
    stock: Map<(usize, Sort, usize), Vector>,
    drawn: usize,
    lifted: Map<(Term, Vec<Vector>, usize), Vector>,
    steps: usize,
    unfolding: usize,
}

impl<'t, 's> Builder<'t, 's> {
    fn new(triple: &'t Triple, summarized: &'s [bool]) -> Self {
        Builder {
            triple,
            effects: Effects::new(triple),
            summarized,
            parameters: OrderedMap::default(),
            within: None,
            stock: Map::default(),
            drawn: 0,
            lifted: Map::default(),
            steps: 0,
            unfolding: 0,
        }
    }

    fn skeleton(mut self) -> Result<Skeleton<'t>, LogicError> {
        let triple = self.triple;
        let conclusion = self.weaken(&triple.pre, &triple.program, &triple.results, &triple.post)?;
        let mut lemmas = Vec::new();
        // A lemma may bring in more parameters, each of which needs its own.
        for position in 0.. {
            match self.parameters.get_index(position) {
                Some((&Owner::Nonterminal(index), _)) => lemmas.push(self.hp(index)?),
                Some(_) => {}
                None => break,
            }
        }
        Ok(Skeleton { parameters: self.parameters.into_values().collect(), lemmas, conclusion })
    }

    fn hp(&mut self, nonterminal: usize) -> Result<Lemma<'t>, LogicError> {
        let set = &self.triple.nonterminals[nonterminal];
        let (pre, post) = (self.ghosts_are_current(nonterminal), self.summary(nonterminal).application());
        self.within = Some(nonterminal);
        let steps = set.productions.iter().map(|production| self.weaken(&pre, production, &set.results, &post));
        Ok(Lemma { nonterminal, productions: steps.try_collect()?, pre, post })
    }

    fn weaken(&mut self, pre: &Term, program: &'t Program, targets: &[Vector], post: &Term) -> Stepped<'t> {
        self.drawn = 0;
        let weakest = self.step(program, Site { targets, mask: None }, post.clone())?;
        Ok(Step { rule: RuleName::Weaken, pre: pre.clone(), program, post: post.clone(), premises: vec![weakest] })
    }

    fn step(&mut self, program: &'t Program, site: Site, post: Term) -> Stepped<'t> {
        self.steps += 1;
        if self.steps > MAX_STEPS {
            return Err(LogicError::TooLarge(MAX_STEPS));
        }
        let (rule, derived) = match program {
            Program::Operator { template, operands } => (RuleName::Op, self.operator(template, operands, site, &post)),
            Program::Constant(sort) => (RuleName::Const, self.constant(sort, site, &post)),
            Program::Any(_) => (RuleName::Any, Ok((Term::forall(&site.targets.concat(), post.clone()), Vec::new()))),
            Program::Nonterminal(index) if self.summarized[*index] => {
                (RuleName::Adapt, self.adapt(*index, program, site, &post))
            }
            Program::Nonterminal(index) => (RuleName::GrmDisj, self.grammar_disjunction(*index, site, &post)),
            Program::Skip => (RuleName::Skip, Ok((post.clone(), Vec::new()))),
            Program::Assign(variable, value) => (RuleName::Assign, self.assign(*variable, value, site, &post)),
            Program::Sequence(parts) => {
                (RuleName::Seq, self.chain(parts.iter().map(|part| (part, site)).collect(), post.clone()))
            }
            Program::If { guard, then, otherwise } => {
                (RuleName::If, self.branch([guard, then, otherwise], site, &post))
            }
            Program::While { guard, body, invariant } => {
                (RuleName::While, self.repeat([guard, body], *invariant, site, &post))
            }
            Program::Rules { params, rules, .. } => (RuleName::Sem, self.relation(params, rules, site, &post)),
        };
        let (pre, premises) = derived?;
        Ok(Step { rule, pre, program, post, premises })
    }

    /// Runs the programs from left to right, so derives them from right to left.
    fn chain(&mut self, parts: Vec<(&'t Program, Site)>, mut post: Term) -> Derived<'t> {
        let mut premises = Vec::with_capacity(parts.len());
        for (program, site) in parts.into_iter().rev() {
            let step = self.step(program, site, post)?;
            post = step.pre.clone();
            premises.push(step);
        }
        premises.reverse();
        Ok((post, premises))
    }

    fn operator(&mut self, template: &Term, operands: &'t [Program], site: Site, post: &Term) -> Derived<'t> {
        let target = &site.targets[0];
        let results = operands.iter().map(|operand| self.temporary(&self.sort_of(operand), target.len())).collect_vec();
        let post = post.instantiate(target, &self.lift(template, &results, target.len()));
        self.chain(operands.iter().zip(results.iter().map(Site::yielding)).collect(), post)
    }

    /// One literal, the same on every lane.
    fn constant(&mut self, sort: &Sort, site: Site, post: &Term) -> Derived<'t> {
        let (target, literal) = (&site.targets[0], Term::fresh("c", sort.clone()));
        let everywhere = zip(&self.triple.lanes, target.len(), &[], |_| literal.clone());
        Ok((Term::forall(from_ref(&literal), post.instantiate(target, &everywhere)), Vec::new()))
    }

    fn grammar_disjunction(&mut self, index: usize, site: Site, post: &Term) -> Derived<'t> {
        let set = &self.triple.nonterminals[index];
        if self.effects.is_recursive(index) || self.unfolding == MAX_UNFOLDING {
            return Err(LogicError::NeedsSummary(set.name.clone()));
        }
        self.unfolding += 1;
        let premises: Vec<Step> =
            set.productions.iter().map(|production| self.step(production, site, post.clone())).try_collect()?;
        self.unfolding -= 1;
        Ok((Term::and(premises.iter().map(|premise| premise.pre.clone())), premises))
    }

    /// Every outcome that the summary allows meets the postcondition. Each variable that the
    /// nonterminal can write is renamed, whether or not the summary mentions it.
    fn adapt(&mut self, index: usize, program: &'t Program, site: Site, post: &Term) -> Derived<'t> {
        let triple = self.triple;
        let footprint = self.effects.of_nonterminal(index).clone();
        let summary = self.summary(index).application();
        let mut bound = site.targets.concat();
        let mut call: Substitution =
            triple.nonterminals[index].results.concat().into_iter().zip_eq(bound.iter().cloned()).collect();
        let mut after = Substitution::default();
        // A program that may loop need not end on the inactive lanes. It does end on copies of an
        // active one, so there the summary is known only for some start state, not the real one.
        let unknown_start = if footprint.may_loop { site.mask } else { None };
        for (position, variable) in triple.variables.iter().enumerate().filter(|(_, it)| it.before != it.now) {
            let mut arbitrary = || {
                let vector = self.temporary(variable.scalar.sort(), variable.now.len());
                bound.extend(vector.iter().cloned());
                vector
            };
            let elsewhere = unknown_start.map(|_| arbitrary());
            let written = footprint.writes.contains(&position).then(arbitrary);
            let start =
                elsewhere.map_or_else(|| variable.now.clone(), |any| self.merge(unknown_start, &variable.now, &any));
            call.extend(variable.before.iter().cloned().zip(start.iter().cloned()));
            call.extend(variable.now.iter().cloned().zip(written.clone().unwrap_or(start)));
            if let Some(end) = written {
                after.extend(variable.now.iter().cloned().zip(self.merge(site.mask, &end, &variable.now)));
            }
        }
        let allowed = self.if_reached(unknown_start, summary.substitute(&call));
        let pre = self.ghosts_are_current(index);
        let hypothesis = Step { rule: RuleName::ApplyHP, pre, program, post: summary, premises: Vec::new() };
        Ok((Term::forall(&bound, allowed.implies(&post.substitute(&after))), vec![hypothesis]))
    }

    /// The nonterminal's summary speaks of the state before and after the run, and of its results.
    fn summary(&mut self, index: usize) -> &Parameter {
        let (triple, footprint) = (self.triple, self.effects.of_nonterminal(index));
        self.parameters.entry(Owner::Nonterminal(index)).or_insert_with(|| {
            let set = &triple.nonterminals[index];
            let start = |position: &usize| {
                let variable = &triple.variables[*position];
                if footprint.writes.contains(position) { &variable.before } else { &variable.now }
            };
            let inputs = footprint.reads.union(&footprint.writes).flat_map(start);
            let written = footprint.writes.iter().flat_map(|&position| &triple.variables[position].now);
            let entries = inputs.chain(written).chain(set.results.iter().flatten());
            let mut params: OrderedSet<Term> = entries.filter(|entry| entry.is_variable()).cloned().collect();
            params.extend(set.summary.iter().chain(&set.context).flat_map(Term::free_variables));
            parameter(Owner::Nonterminal(index), &format!("Q_{}", set.name), params)
        })
    }

    fn ghosts_are_current(&self, index: usize) -> Term {
        let written = self.effects.of_nonterminal(index).writes.iter().map(|&at| &self.triple.variables[at]);
        let pairs = written.flat_map(|variable| variable.now.iter().zip(&variable.before));
        Term::and(pairs.map(|(now, before)| now.equals(before)))
    }

    /// The template's value on each lane.
    fn lift(&mut self, template: &Term, operands: &[Vector], width: usize) -> Vector {
        let (triple, scalars) = (self.triple, &self.effects.scalars);
        let lifted = self.lifted.entry((template.clone(), operands.to_vec(), width)).or_insert_with(|| {
            let template = template.expand();
            let sorts = operands.iter().map(|operand| entry_sort(&triple.lanes, &operand[0]));
            let holes = sorts.enumerate().map(|(index, sort)| Term::hole(index, sort)).zip(operands);
            let state = template.free_variables().into_iter().filter_map(|variable| {
                scalars.get(&variable).map(|&position| (variable, &triple.variables[position].now))
            });
            let (variables, vectors): (Vec<Term>, Vec<&Vector>) = holes.chain(state).unzip();
            zip(&triple.lanes, width, &vectors, |entries| {
                let value = template.instantiate(&variables, entries);
                // Folding applies a `lambda`, which cvc5 would not take for an array.
                if entries.iter().any(Term::is_lambda) { value.fold() } else { value }
            })
        });
        lifted.clone()
    }

    /// Variables that differ from all others drawn for the same Weaken step.
    fn temporary(&mut self, sort: &Sort, width: usize) -> Vector {
        self.drawn += 1;
        let (lanes, number) = (&self.triple.lanes, self.drawn);
        let letter = if *sort == Sort::Bool { 'b' } else { 'v' };
        let fresh = || lanes.fresh_vector(&format!("{letter}{number}"), sort, width);
        self.stock.entry((number, sort.clone(), width)).or_insert_with(fresh).clone()
    }

    fn sort_of(&self, expression: &Program) -> Sort {
        match expression {
            Program::Operator { template, .. } => template.sort().clone(),
            Program::Constant(sort) | Program::Any(sort) => sort.clone(),
            Program::Nonterminal(index) => {
                entry_sort(&self.triple.lanes, &self.triple.nonterminals[*index].results[0][0])
            }
            _ => unreachable!("the readers allow only expressions as operands"),
        }
    }
}

fn parameter(owner: Owner, name: &str, params: OrderedSet<Term>) -> Parameter {
    let params = params.into_iter().collect_vec();
    Parameter { owner, predicate: Function::uninterpreted(name, &params, Sort::Bool), params }
}
