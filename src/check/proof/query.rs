//! The denial of a condition, and the sound steps that rid it of quantifiers.
//!
//! An existential fact gets new constants (Skolemization). A universal one is replaced by instances that the
//! evidence supplies (Herbrand instantiation). Whatever those are, the facts only get weaker, so refuting them
//! is enough: `∃n. x = 2n` and `∀m. x + 2 ≠ 2m` become `x = 2c` and, at `m = c + 1`, `x + 2 ≠ 2(c + 1)`.

use itertools::Itertools;

use super::folds::product_lemmas;
use super::strings::{counting_lemmas, replacement_lemmas};
use crate::term::{Map, Op, OrderedSet, Set, Sort, Term};

/// For positions among [`Query::universals`], the tuples at which to instantiate.
pub type Round = Vec<(usize, Vec<Vec<Term>>)>;

/// Formulas that are to be shown contradictory.
#[derive(Clone, Debug)]
pub struct Query {
    denial: Vec<Term>,
    facts: Vec<Term>,
    /// The variables of each existential fact opened so far, and the constants that replaced them.
    opened: Vec<Vec<Term>>,
    /// Each round so far, with the constants that its terms could mention.
    history: Vec<(Vec<Term>, Round)>,
}

impl Query {
    pub fn new(denial: Vec<Term>) -> Query {
        let mut opener = Opener::default();
        let mut facts = denial.iter().map(|fact| opener.open(fact, true)).collect_vec();
        facts.extend([counting_lemmas(&facts), replacement_lemmas(&facts), product_lemmas(&facts)].concat());
        Query { denial, facts, opened: opener.opened, history: Vec::new() }
    }

    /// The valid facts that were added because no solver would find them.
    pub(super) fn lemmas(&self) -> &[Term] {
        &self.facts[self.denial.len()..]
    }

    /// The formulas that it began as.
    pub fn denial(&self) -> &[Term] {
        &self.denial
    }

    pub fn facts(&self) -> &[Term] {
        &self.facts
    }

    pub fn formula(&self) -> Term {
        Term::and(self.facts.clone())
    }

    /// The constants that stand for each existential fact's variables, in the order of the facts.
    pub fn opened(&self) -> &[Vec<Term>] {
        &self.opened
    }

    pub(super) fn history(&self) -> &[(Vec<Term>, Round)] {
        &self.history
    }

    /// What instances may mention. Certificates name these by position.
    pub fn constants(&self) -> Vec<Term> {
        let mut constants = self.formula().free_variables();
        constants.extend(self.opened.concat());
        constants.into_iter().collect()
    }

    /// The universal facts that stand under nothing but `and` and `or`.
    pub fn universals(&self) -> Vec<Term> {
        fn collect(fact: &Term, seen: &mut Set<Term>, found: &mut OrderedSet<Term>) {
            match fact.op() {
                Op::Forall(_) => drop(found.insert(fact.clone())),
                Op::And | Op::Or if fact.has_quantifiers() && seen.insert(fact.clone()) => {
                    fact.args().iter().for_each(|part| collect(part, seen, found));
                }
                _ => {}
            }
        }
        let (mut seen, mut found) = (Set::default(), OrderedSet::default());
        self.facts.iter().for_each(|fact| collect(fact, &mut seen, &mut found));
        found.into_iter().collect()
    }

    /// Replaces universal facts by instances. `None` if the round does not fit the query.
    pub fn instantiate(&self, round: Round) -> Option<Query> {
        let (universals, constants) = (self.universals(), self.constants());
        let known: Set<&Term> = constants.iter().collect();
        let mut opener = Opener { opened: self.opened.clone(), done: Map::default() };
        let mut replacements = Map::default();
        for (position, tuples) in &round {
            let universal = universals.get(*position)?;
            let bound = universal.op().bound();
            let is_known =
                |term: &Term| !term.has_macros() && term.free_variables().iter().all(|it| known.contains(it));
            let fits = |tuple: &Vec<Term>| {
                tuple.iter().map(Term::sort).eq(bound.iter().map(Term::sort)) && tuple.iter().all(is_known)
            };
            if !tuples.iter().all(fits) {
                return None;
            }
            let instances =
                tuples.iter().map(|tuple| opener.open(&universal.args()[0].instantiate(bound, tuple), true));
            replacements.insert(universal.clone(), Term::and(instances));
        }
        // Only under `and` and `or` does a weaker part make a weaker whole.
        let is_monotone = |fact: &Term| fact.has_quantifiers() && matches!(fact.op(), Op::And | Op::Or);
        let facts = self.facts.iter().map(|fact| fact.replace(&mut replacements, is_monotone)).collect();
        let history = self.history.iter().cloned().chain([(constants, round)]).collect();
        Some(Query { denial: self.denial.clone(), facts, opened: opener.opened, history })
    }
}

#[derive(Default)]
struct Opener {
    opened: Vec<Vec<Term>>,
    done: Map<(Term, bool), Term>,
}

impl Opener {
    /// `formula`, or its negation if not `holds`, with negations pushed to the quantifiers and the
    /// outermost existential ones opened.
    fn open(&mut self, formula: &Term, holds: bool) -> Term {
        let as_it_is = |formula: &Term| if holds { formula.clone() } else { formula.negated() };
        if !formula.has_quantifiers() {
            return as_it_is(formula);
        }
        if let Some(result) = self.done.get(&(formula.clone(), holds)) {
            return result.clone();
        }
        let is_boolean = |term: &Term| *term.sort() == Sort::Bool;
        let result = match (formula.op(), formula.args()) {
            (Op::Not, [inner]) => self.open(inner, !holds),
            (connective @ (Op::And | Op::Or), parts) => {
                let parts = parts.iter().map(|part| self.open(part, holds)).collect_vec();
                if (*connective == Op::And) == holds { Term::and(parts) } else { Term::or(parts) }
            }
            (Op::Implies, [premises @ .., conclusion]) => {
                self.open(&Term::or(premises.iter().map(Term::negated).chain([conclusion.clone()])), holds)
            }
            (Op::Ite, [guard, then, otherwise]) => {
                self.open(&Term::and([guard.implies(then), guard.negated().implies(otherwise)]), holds)
            }
            (Op::Eq, [left, right]) if is_boolean(left) => {
                self.open(&Term::and([left.implies(right), right.implies(left)]), holds)
            }
            (quantifier @ (Op::Forall(bound) | Op::Exists(bound)), [body]) => {
                if matches!(quantifier, Op::Forall(_)) == holds {
                    Term::forall(bound, as_it_is(body))
                } else {
                    let (constants, body) = formula.opened();
                    self.opened.push(constants);
                    self.open(&body, holds)
                }
            }
            _ => as_it_is(formula),
        };
        self.done.insert((formula.clone(), holds), result.clone());
        result
    }
}
