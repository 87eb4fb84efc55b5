//! The grammar of each function, with the speller for it.

use std::ops::ControlFlow::Continue;

use super::Step;
use super::default_grammar::default_grammar;
use super::language::Language;
use super::oracle::{Oracle, session};
use super::spell::Speller;
use crate::budget::Budget;
use crate::problem::{Grammar, Sygus};
use crate::smt::Solvers;
use crate::term::{Set, Sort, Term};

pub struct Spellers<'a> {
    problem: &'a Sygus,
    /// The given grammars, and default ones for the other functions.
    grammars: Vec<Grammar>,
    /// Most problems are solved before one is needed.
    spellers: Vec<Option<Speller>>,
    solvers: &'a Solvers,
    budget: &'a Budget,
    /// Candidates that are known to be wrong.
    refuted: Set<Vec<Term>>,
}

impl<'a> Spellers<'a> {
    pub fn new(oracle: &Oracle<'a>) -> Self {
        let Oracle { problem, solvers, budget, .. } = *oracle;
        let grammars = problem
            .functions
            .iter()
            .map(|it| it.grammar.clone().unwrap_or_else(|| default_grammar(it, &problem.sorts)));
        let spellers = problem.functions.iter().map(|_| None).collect();
        Spellers { problem, grammars: grammars.collect(), spellers, solvers, budget, refuted: Set::default() }
    }

    pub fn grammars(&self) -> &[Grammar] {
        &self.grammars
    }

    pub fn language(&self, constants: impl Fn(&Sort) -> Vec<Term>) -> Language {
        let grammars = self.grammars.iter().zip(&self.problem.functions).map(|(grammar, it)| (grammar, &it.params[..]));
        Language::new(&grammars.collect::<Vec<_>>(), constants)
    }

    pub fn of(&mut self, function: usize) -> &mut Speller {
        let (grammar, params) = (&self.grammars[function], &self.problem.functions[function].params);
        self.spellers[function].get_or_insert_with(|| {
            Speller::new(grammar, params, session(self.problem, self.solvers, self.budget), self.budget)
        })
    }

    /// The speller of a function whose terms must be spelled.
    pub fn given(&mut self, function: usize) -> Option<&mut Speller> {
        self.problem.functions.get(function)?.grammar.as_ref()?;
        Some(self.of(function))
    }

    /// Allows derived operators in all given grammars. The default ones lack none. `None` if none is given.
    pub fn derive(&mut self) -> Option<()> {
        for function in 0..self.spellers.len() {
            self.given(function).into_iter().for_each(Speller::derive);
        }
        self.problem.functions.iter().any(|it| it.grammar.is_some()).then_some(())
    }

    /// Notes the use of the laws that show in these bodies.
    pub fn note_laws(&self, bodies: &[Term]) {
        for (speller, body) in self.spellers.iter().zip(bodies) {
            speller.iter().for_each(|speller| speller.note_laws(body));
        }
    }

    pub fn can_say(&mut self, function: usize, term: &Term) -> bool {
        self.given(function).is_none_or(|speller| speller.can_say(term))
    }

    /// Submits the bodies in the words of their grammars, if those have any for them.
    pub fn submit(&mut self, oracle: &mut Oracle, bodies: &[Term], patience: Option<&Budget>) -> Step {
        let spell = |(function, body): (usize, &Term)| match self.given(function) {
            Some(speller) => speller.accepts(body).then(|| body.clone()).or_else(|| speller.spell(body)),
            None => Some(body.clone()),
        };
        let Some(bodies) = bodies.iter().enumerate().map(spell).collect::<Option<Vec<Term>>>() else {
            return Continue(());
        };
        if !self.refuted.contains(&bodies) && !oracle.submit(&bodies, 1, patience)?.is_empty() {
            self.refuted.insert(bodies);
        }
        Continue(())
    }
}
