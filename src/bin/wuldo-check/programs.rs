//! The argument for triples: symbolic execution of a set of programs, with an induction on the grammar.
//!
//! A *summary* of a nonterminal relates the vectors of states before and after a run, and what the run yields.
//!
//! 1. Each production meets the summary of its nonterminal, if the nonterminals in it meet theirs. So every program does.
//! 2. From the precondition, every run that the summaries allow ends in the postcondition.
//!
//! For `S ::= x := x + 4 | S; S` the summary "x grows by an even number" holds of both productions, and takes the
//! precondition `x = 1` to the postcondition `x ≠ 52`. A nonterminal without a summary is replaced by each production.
//!
//! Lanes may take different branches, so a statement runs under a *mask*: for each lane, whether it gets there. Vectors
//! are written as in `infinite` if there are infinitely many lanes.

use std::collections::BTreeSet;

use crate::certificate::Evidence;
use crate::examples::part;
use crate::operators::apply;
use crate::scope::Definition;
use crate::solver::Condition;
use crate::sort::Sort;
use crate::term::{Term, and, implies, not, or, truth};
use crate::triple::{Problem, Vector, parts};
use crate::uls::Phrase;
use crate::{Result, infinite, invalid, refuse};

const MAX_STEPS: usize = 100_000;

/// One way to get here: with any values for which the hypotheses hold.
#[derive(Clone)]
struct Run {
    hypotheses: Vec<Term>,
    state: Vec<Vector>,
    /// What expressions have yielded and nothing has used yet.
    values: Vec<Vector>,
}

enum Step {
    Running(Run),
    /// The denial of something that a loop needs.
    Owed(Term),
}

#[derive(Clone, Copy)]
struct Site<'a> {
    /// `None` if all lanes get here.
    mask: Option<&'a [Term]>,
    /// The nonterminal whose summary is being proved, and how many others are being unfolded.
    within: Option<usize>,
    depth: usize,
}

/// The variables that some program of a set reads or writes, those that it writes, and whether it has a loop.
#[derive(Default)]
struct Footprint {
    touched: BTreeSet<usize>,
    written: BTreeSet<usize>,
    may_loop: bool,
}

struct Argument<'a> {
    problem: &'a Problem<'a>,
    evidence: &'a Evidence,
    /// For each nonterminal.
    footprints: Vec<Footprint>,
    /// Any state.
    start: Vec<Vector>,
}

pub fn derive(problem: &Problem, evidence: &Evidence) -> Result<Vec<Condition>> {
    let footprints = problem.file.nonterminals.iter().map(|it| footprint(problem, it.productions.iter())).collect();
    let mut argument = Argument { problem, evidence, footprints, start: Vec::new() };
    argument.start = problem.state.iter().map(|variable| argument.entries(&variable.now)).collect();
    let from = |pre: Term| Run { hypotheses: vec![pre], state: argument.start.clone(), values: Vec::new() };
    let (site, mut conditions) = (Site { mask: None, within: None, depth: 0 }, Vec::new());

    for step in argument.run(&problem.file.goal.program, from(problem.pre), site)? {
        let denials = match step {
            Step::Owed(denial) => vec![denial],
            Step::Running(run) => {
                let (post, result) = &problem.post;
                split(
                    and(&run.hypotheses),
                    argument.at(post, &argument.start, &run.state, result, &run.values.concat())?,
                )
            }
        };
        let claim = "the postcondition and the invariants follow from the summaries";
        conditions.extend(denials.into_iter().map(|denial| Condition { claim: claim.to_owned(), denial }));
    }
    for &(index, _) in &evidence.summaries {
        let nonterminal = part(&problem.file.nonterminals, index)?;
        for (position, production) in nonterminal.productions.iter().enumerate() {
            for step in argument.run(production, from(truth(true)), Site { within: Some(index), ..site })? {
                let denial = match step {
                    Step::Owed(denial) => denial,
                    Step::Running(run) => {
                        denial(&run, argument.summary(index, &argument.start, &run.state, &run.values.concat())?)
                    }
                };
                let claim = format!("production {} of {:?} meets its summary", position + 1, nonterminal.name);
                conditions.push(Condition { claim, denial });
            }
        }
    }
    Ok(conditions)
}

fn denial(run: &Run, conclusion: Term) -> Term {
    and(&[and(&run.hypotheses), not(conclusion)])
}

/// Denials of the parts of the conclusion, as certificates count them.
fn split(hypothesis: Term, conclusion: Term) -> Vec<Term> {
    match (conclusion.operator(), &conclusion.args[..]) {
        ("and" | "true", _) => conclusion.conjuncts().into_iter().flat_map(|part| split(hypothesis, part)).collect(),
        ("=>", &[premise, rest]) => split(and(&[hypothesis, premise]), rest),
        ("forall", _) => split(hypothesis, conclusion.opened().1),
        _ => vec![and(&[hypothesis, not(conclusion)])],
    }
}

fn footprint<'p>(problem: &'p Problem, programs: impl Iterator<Item = &'p Phrase>) -> Footprint {
    let (mut found, mut pending, mut seen) = (Footprint::default(), Vec::from_iter(programs), BTreeSet::new());
    while let Some(program) = pending.pop() {
        pending.extend(parts(program));
        match program {
            Phrase::Variable(name, _) => found.touched.extend([problem.position(name)]),
            Phrase::Assign(name, _) => found.written.extend([problem.position(name)]),
            Phrase::While(..) => found.may_loop = true,
            Phrase::Nonterminal(name, _) if seen.insert(problem.called(name)) => {
                pending.extend(&problem.file.nonterminals[problem.called(name)].productions);
            }
            _ => {}
        }
    }
    found.touched.extend(&found.written);
    found
}

/// Goes on from each of the runs.
fn then(steps: Vec<Step>, mut next: impl FnMut(Run) -> Result<Vec<Step>>) -> Result<Vec<Step>> {
    let mut all = Vec::new();
    for step in steps {
        match step {
            Step::Running(run) => all.extend(next(run)?),
            owed => all.push(owed),
        }
        if all.len() > MAX_STEPS {
            return refuse("the grammar unfolds to too many cases");
        }
    }
    Ok(all)
}

/// `active` on the lanes of the mask, and `inactive` on the others.
fn merge(mask: Option<&[Term]>, active: &[Term], inactive: &[Term]) -> Vector {
    let lane = |at: usize| mask.map_or(active[at], |mask| apply("ite", &[mask[at], active[at], inactive[at]]));
    (0..active.len()).map(lane).collect()
}

/// The lanes of the mask on which the test has the outcome.
fn narrow(mask: Option<&[Term]>, test: &[Term], outcome: bool) -> Vector {
    let lane = |(at, &holds): (usize, &Term)| {
        let own = if outcome { holds } else { not(holds) };
        mask.map_or(own, |mask| and(&[mask[at], own]))
    };
    test.iter().enumerate().map(lane).collect()
}

/// For finitely many lanes, which is all that loops have.
fn if_reached(mask: Option<&[Term]>, fact: Term) -> Term {
    mask.map_or(fact, |mask| implies(or(mask), fact))
}

impl Argument<'_> {
    /// Steps that cover every run of every program of the set. An expression adds its vector to the values.
    fn run(&self, program: &Phrase, mut run: Run, site: Site) -> Result<Vec<Step>> {
        let in_turn = |parts: &[Phrase], run: Run| {
            parts.iter().try_fold(vec![Step::Running(run)], |steps, part| then(steps, |run| self.run(part, run, site)))
        };
        let width = self.problem.lanes.as_ref().map_or(1, |indices| indices.len().max(1));
        match program {
            Phrase::Literal(literal) => run.values.push(vec![*literal; width]),
            Phrase::Variable(name, _) => run.values.push(run.state[self.problem.position(name)].clone()),
            Phrase::Apply(operator, operands) => {
                return then(in_turn(operands, run)?, |mut run| {
                    let vectors = run.values.split_off(run.values.len() - operands.len());
                    let lane = |at: usize| apply(operator, &vectors.iter().map(|it| it[at]).collect::<Vec<_>>());
                    run.values.push((0..width).map(lane).collect());
                    Ok(vec![Step::Running(run)])
                });
            }
            Phrase::Assign(name, value) => {
                return then(self.run(value, run, site)?, |mut run| {
                    let (at, value) = (self.problem.position(name), run.values.pop().expect("it yields one"));
                    run.state[at] = merge(site.mask, &value, &run.state[at]);
                    Ok(vec![Step::Running(run)])
                });
            }
            Phrase::Sequence(parts) => return in_turn(parts, run),
            // Each lane takes one branch, so running both in turn under opposite masks is exact.
            Phrase::If(parts) => {
                return then(self.run(&parts[0], run, site)?, |mut run| {
                    let test = run.values.pop().expect("it yields one");
                    let [taken, passed] = [true, false].map(|outcome| narrow(site.mask, &test, outcome));
                    let steps = self.run(&parts[1], run, Site { mask: Some(&taken), ..site })?;
                    then(steps, |run| self.run(&parts[2], run, Site { mask: Some(&passed), ..site }))
                });
            }
            Phrase::While(number, parts) => return self.repeat(*number, &parts[0], &parts[2], run, site),
            Phrase::Nonterminal(name, _) => return self.call(self.problem.called(name), run, site),
            Phrase::Quantified(..) | Phrase::Hole => unreachable!("the parser keeps formulas out of programs"),
        }
        Ok(vec![Step::Running(run)])
    }

    fn call(&self, index: usize, mut run: Run, site: Site) -> Result<Vec<Step>> {
        let (nonterminal, footprint) = (&self.problem.file.nonterminals[index], &self.footprints[index]);
        if self.evidence.summaries.iter().all(|(of, _)| *of != index) {
            if site.depth > self.footprints.len() {
                return invalid(&format!("{:?} is reached by recursion, and has no summary", nonterminal.name));
            }
            let mut productions = nonterminal.productions.iter();
            return then(nonterminal.productions.iter().map(|_| Step::Running(run.clone())).collect(), |run| {
                self.run(productions.next().expect("one for each"), run, Site { depth: site.depth + 1, ..site })
            });
        }
        // A loop need not end on the inactive lanes. It does end on copies of an active one, so there the summary is
        // known only for some start state, and not at all if no lane is active.
        let unknown_start = site.mask.filter(|_| footprint.may_loop);
        let any = |at: usize| self.any(&self.problem.state[at].sort);
        let before: Vec<Vector> =
            (0..run.state.len()).map(|at| merge(unknown_start, &run.state[at], &any(at))).collect();
        let mut after = before.clone();
        for &at in &footprint.written {
            after[at] = any(at);
            run.state[at] = merge(site.mask, &after[at], &run.state[at]);
        }
        let value = nonterminal.kind.as_ref().map(|sort| self.any(sort));
        let allowed = self.summary(index, &before, &after, value.as_deref().unwrap_or_default())?;
        run.hypotheses.push(if_reached(unknown_start, allowed));
        run.values.extend(value);
        Ok(vec![Step::Running(run)])
    }

    /// The invariant holds on entry. From any state in it, either the guard fails on every active lane and the loop is
    /// over, or the body, run on the lanes where it holds, restores the invariant.
    fn repeat(&self, number: usize, guard: &Phrase, body: &Phrase, mut run: Run, site: Site) -> Result<Vec<Step>> {
        let invariant = self.invariant(number, site.within)?;
        let holds = |run: &Run| Ok(if_reached(site.mask, self.at(invariant, &self.start, &run.state, &[], &[])?));
        let entry = Step::Owed(denial(&run, holds(&run)?));
        for at in footprint(self.problem, [body].into_iter()).written {
            run.state[at] = merge(site.mask, &self.any(&self.problem.state[at].sort), &run.state[at]);
        }
        run.hypotheses.push(holds(&run)?);
        let turns = then(self.run(guard, run, site)?, |mut run| {
            let running = narrow(site.mask, &run.values.pop().expect("it yields one"), true);
            let turn = self.run(body, run.clone(), Site { mask: Some(&running), ..site })?;
            let restored = then(turn, |run| Ok(vec![Step::Owed(denial(&run, holds(&run)?))]))?;
            run.hypotheses.push(not(or(&running)));
            Ok([Step::Running(run)].into_iter().chain(restored).collect())
        })?;
        Ok([entry].into_iter().chain(turns).collect())
    }

    /// A certificate's summary takes the variables that the nonterminal touches, as they were before; those that it
    /// writes, as they are after; what it yields; and whatever else the file's summary mentions.
    fn summary(&self, index: usize, before: &[Vector], after: &[Vector], value: &[Term]) -> Result<Term> {
        let (Footprint { touched, written, .. }, state) = (&self.footprints[index], &self.problem.state);
        let (given, result) = &self.problem.summaries[index];
        let inputs =
            touched.iter().flat_map(|at| if written.contains(at) { &state[*at].before } else { &state[*at].now });
        let known = inputs.chain(written.iter().flat_map(|&at| &state[at].now)).chain(result).copied();
        let summary = self.evidence.summaries.iter().find(|(of, _)| *of == index).expect("it has a summary");
        match applied(&summary.1, known.chain(given.free_variables())) {
            Some(formula) => self.at(formula, before, after, result, value),
            None => invalid(&format!("the summary of {:?} does not fit", self.problem.file.nonterminals[index].name)),
        }
    }

    /// An invariant takes the state, perhaps the earlier values of what the enclosing nonterminal writes, and whatever
    /// else the file's invariant or the precondition mentions.
    fn invariant(&self, number: usize, within: Option<usize>) -> Result<Term> {
        let Some(invariant) = self.evidence.invariants.get(&number) else { return Ok(truth(true)) };
        let Problem { state, invariants, pre, .. } = self.problem;
        let over = |within: Option<usize>| {
            let ghosts =
                within.into_iter().flat_map(|it| &self.footprints[it].written).flat_map(|&at| &state[at].before);
            let known = state.iter().flat_map(|variable| &variable.now).chain(ghosts).copied();
            applied(invariant, known.chain(invariants[&number].free_variables()).chain(pre.free_variables()))
        };
        over(within).or_else(|| over(None)).map_or_else(|| invalid("an invariant does not fit"), Ok)
    }

    /// The formula in these states, with `value` for its `result`.
    fn at(&self, formula: Term, before: &[Vector], now: &[Vector], result: &[Term], value: &[Term]) -> Result<Term> {
        let state = &self.problem.state;
        let params = state.iter().flat_map(|it| &it.before).chain(state.iter().flat_map(|it| &it.now)).chain(result);
        let formula = Definition { params: params.copied().collect(), body: formula };
        let entries = [&before.concat(), &now.concat(), value].concat();
        let filled = match self.problem.lanes {
            Some(_) => formula.call(&entries),
            None => infinite::holds(&formula, &entries, &[self.evidence.lane]),
        };
        filled.map_or_else(|| refuse("a formula about a whole vector is not covered"), Ok)
    }

    fn entries(&self, vector: &[Term]) -> Vector {
        if self.problem.lanes.is_some() {
            vector.to_vec()
        } else {
            vec![infinite::entry(vector[0], &[self.evidence.lane])]
        }
    }

    fn any(&self, sort: &Sort) -> Vector {
        self.entries(&self.problem.vector(sort))
    }
}

/// The predicate on the distinct ones among the variables.
fn applied(predicate: &Definition, variables: impl Iterator<Item = Term>) -> Option<Term> {
    let mut seen = std::collections::HashSet::new();
    let args: Vec<Term> = variables.filter(|variable| seen.insert(*variable)).collect();
    predicate.call(&args).filter(|formula| formula.sort == Sort::Bool)
}
