//! Bounded model checking: a derivation of `false` from Horn rules, found by a solver, one level after another.

use std::time::Duration;

use itertools::Itertools;

use crate::engines::Worker;
use crate::smt::{Sat, Session, SolverError, SolverKind};
use crate::term::{Map, Op, Sort, Term};

/// The steps of a stride. Each becomes an example.
const MAX_LENGTH: usize = 4096;
/// A derivation with shorter strides is a nicety, and gets this share of the time.
const SHORTENING: u32 = 4;

/// That a predicate holds of some terms.
#[derive(Clone)]
pub struct Atom {
    pub predicate: usize,
    pub args: Vec<Term>,
}

/// If the premises hold and so does the guard, the head must. Without a head, that cannot be.
#[derive(Clone)]
pub struct Implication {
    pub variables: Vec<Term>,
    pub premises: Vec<Atom>,
    pub guard: Term,
    pub head: Option<Atom>,
    /// How many steps it stands for, if that varies.
    pub length: Option<Term>,
}

/// The position of an implication, with values for its variables.
pub type Derivation = Vec<(usize, Vec<Term>)>;

pub struct Unroller {
    implications: Vec<Implication>,
    /// No derivation has fewer levels.
    depth: usize,
    /// Whether only the last level is asked for, with all before it.
    skips_levels: bool,
}

/// One use of an implication in a derivation.
struct Use<'a> {
    position: usize,
    implication: &'a Implication,
    is_made: Term,
    variables: Vec<Term>,
    /// For each premise, the earlier uses that could yield it, each with the formula that says that it does.
    sources: Vec<Vec<(usize, Term)>>,
}

impl Unroller {
    pub fn new(implications: Vec<Implication>) -> Unroller {
        Unroller { implications, depth: 0, skips_levels: false }
    }

    /// One that is always given a bound on the levels, and need not find the fewest.
    pub fn with_strides(implications: Vec<Implication>) -> Unroller {
        Unroller { skips_levels: true, ..Unroller::new(implications) }
    }

    /// Whether no derivation can go any further.
    pub fn is_spent(&self) -> bool {
        self.depth == usize::MAX
    }

    fn longest_stride(&self, derivation: &Derivation) -> usize {
        let lengths = derivation.iter().filter_map(|(position, values)| {
            let Implication { variables, length, .. } = &self.implications[*position];
            usize::try_from(length.as_ref()?.instantiate(variables, values).as_int()?).ok()
        });
        lengths.max().unwrap_or(0)
    }

    /// A derivation of up to `most` levels, earliest use first, if one is found in time.
    pub fn derive(&mut self, worker: &Worker, most: usize, time: Duration) -> Result<Option<Derivation>, SolverError> {
        if self.depth >= most {
            return Ok(None);
        }
        let (mut session, until) = (self.session(worker), worker.budget().now() + time);
        let is_linear = self.implications.iter().all(|implication| implication.premises.len() <= 1);
        let (mut uses, mut first_source): (Vec<Use>, usize) = (Vec::new(), 0);
        let mut ends = Vec::new();
        for depth in (0..most).take_while(|_| !worker.is_over() && worker.budget().now() < until) {
            let first_new = uses.len();
            // In a linear derivation each step rests on the one before, and only the first is a fact.
            let is_due = |it: &Implication| !is_linear || it.premises.is_empty() == (depth == 0);
            for (position, implication) in self.implications.iter().enumerate().filter(|(_, it)| is_due(it)) {
                let step = Use::new(position, implication, &uses[..first_new], first_source);
                if step.sources.iter().any(Vec::is_empty) {
                    continue;
                }
                let sourced = step.sources.iter().map(|sources| Term::or(sources.iter().map(|(_, it)| it.clone())));
                session.assert(&step.is_made.implies(&Term::and(sourced.chain([step.here(&implication.guard)]))));
                uses.push(step);
            }
            let never_ends = depth > self.implications.len() && uses.iter().all(|it| it.implication.head.is_some());
            if (uses.len() == first_new && ends.is_empty()) || never_ends {
                self.depth = usize::MAX;
                break;
            }
            first_source = if is_linear { first_new } else { 0 };
            let is_end = |&at: &usize| uses[at].implication.head.is_none();
            ends.extend((first_new..uses.len()).filter(is_end).filter(|_| depth >= self.depth));
            // With strides, a solver takes longer to show that a level has no derivation than to find one further on.
            if ends.is_empty() || (self.skips_levels && depth + 1 < most) {
                continue;
            }
            let ends = std::mem::take(&mut ends).into_iter().map(|at| (at, uses[at].is_made.clone())).collect_vec();
            session.push();
            session.assert(&Term::or(ends.iter().map(|(_, is_made)| is_made.clone())));
            let lengths = uses.iter().filter_map(|step| step.length()).collect_vec();
            let at_most = |most: usize| Term::and(lengths.iter().map(|it| it.binary(Op::Le, &Term::int(most))));
            session.assert(&at_most(MAX_LENGTH));
            match session.check(Some(time))? {
                Sat::Sat => {
                    let mut found = read(&mut session, &uses, &ends)?;
                    while let longest @ 4.. = self.longest_stride(&found) {
                        session.assert(&at_most(longest / 2));
                        if session.check(Some(time / SHORTENING))? != Sat::Sat {
                            break;
                        }
                        found = read(&mut session, &uses, &ends)?;
                    }
                    return Ok(Some(found));
                }
                Sat::Unsat => self.depth = depth + 1,
                Sat::Unknown => break,
            }
            session.pop();
        }
        Ok(None)
    }

    /// z3 unrolls faster, where it knows the operators.
    fn session(&self, worker: &Worker) -> Session {
        let solvers = worker.solver.solvers();
        let terms = self.implications.iter().flat_map(|it| {
            it.premises.iter().chain(&it.head).flat_map(|atom| &atom.args).chain([&it.guard]).chain(&it.variables)
        });
        let is_foreign = |term: &Term| term.has_theory_operators() || matches!(term.sort(), Sort::Collection(..));
        let suits_z3 =
            solvers.has(SolverKind::Z3) && !(solvers.has(SolverKind::Cvc5) && terms.into_iter().any(is_foreign));
        solvers.session(
            if suits_z3 { SolverKind::Z3 } else { SolverKind::Cvc5 },
            worker.solver.sorts(),
            worker.budget(),
        )
    }
}

impl<'a> Use<'a> {
    fn new(position: usize, implication: &'a Implication, earlier: &[Use], first_source: usize) -> Use<'a> {
        let (is_made, variables) = (Term::fresh("made", Sort::Bool), Term::fresh_copies(&implication.variables));
        let mut step = Use { position, implication, is_made, variables, sources: Vec::new() };
        for premise in &implication.premises {
            let wanted = premise.args.iter().map(|arg| step.here(arg)).collect_vec();
            let sources = earlier.iter().enumerate().skip(first_source).filter_map(|(position, source)| {
                // Two strides of one kind in a row are one.
                if implication.length.is_some() && std::ptr::eq(source.implication, implication) {
                    return None;
                }
                let head = source.implication.head.as_ref().filter(|head| head.predicate == premise.predicate)?;
                let same_arguments = head.args.iter().zip(&wanted).map(|(this, that)| source.here(this).equals(that));
                Some((position, Term::and(same_arguments.chain([source.is_made.clone()]))))
            });
            step.sources.push(sources.collect());
        }
        step
    }

    fn length(&self) -> Option<Term> {
        self.implication.length.as_ref().map(|length| self.here(length))
    }

    fn here(&self, term: &Term) -> Term {
        term.instantiate(&self.implication.variables, &self.variables)
    }
}

/// The uses that the model's derivation rests on.
fn read(session: &mut Session, uses: &[Use], ends: &[(usize, Term)]) -> Result<Derivation, SolverError> {
    let (mut used, mut pending) = (Map::default(), vec![ends.to_vec()]);
    while let Some(alternatives) = pending.pop() {
        let truths = session.values(&alternatives.iter().map(|(_, formula)| formula.clone()).collect_vec())?;
        let chosen = alternatives.iter().zip(truths).find(|(_, truth)| truth.as_bool() == Some(true));
        if let Some(at) = chosen.map(|((at, _), _)| *at).filter(|at| !used.contains_key(at)) {
            used.insert(at, (uses[at].position, session.values(&uses[at].variables)?));
            pending.extend(uses[at].sources.iter().cloned());
        }
    }
    Ok(used.into_iter().sorted_by_key(|(at, _)| *at).map(|(_, step)| step).collect())
}
