//! Symbolic execution of concrete programs: those without nonterminals, `Constant` or `Any`.
//!
//! Values are terms, and closed ones are evaluated, so from a known state this is an ordinary run. Where a guard is
//! not known both branches are taken: one turn of `while (< x 5) (:= x (+ x 2))` gives `(ite (< x 5) (+ x 2) x)`.

use crate::problem::{Lanes, Program, Triple};
use crate::term::{Op, Sort, Substitution, Term};

/// How far the loops of one lane are followed.
#[derive(Clone, Copy)]
pub enum Turns {
    /// So many turns of each loop, for guards that may not be known.
    Each(usize),
    /// To the end. A run that needs more turns than this in all has no outcome.
    InAll(usize),
}

pub struct Outcome {
    /// The terms for its variables under which the postcondition is to be read.
    pub end: Substitution,
    /// When every loop ends within the turns that were followed. Only then is `end` right.
    pub ends: Term,
}

/// Runs the program on each lane, and for infinitely many on that of an arbitrary index. A variable that `start`
/// leaves out stands for itself. `None` if the turns run out, or a closed term has no specified value.
pub fn run(triple: &Triple, program: &Program, start: &Substitution, turns: Turns) -> Option<Outcome> {
    let index = (triple.lanes == Lanes::Infinite).then(|| Term::fresh("i", Sort::Int));
    let on_lane = |entry: &Term| index.as_ref().map_or(entry.clone(), |index| entry.binary(Op::Select, index));
    let as_entry = |value: &Term| match &index {
        Some(index) => Term::app(Op::Lambda([index.clone()].into()), [value.clone()]),
        None => value.clone(),
    };
    let (mut end, mut ends) = (start.clone(), Vec::new());
    let vectors = triple.variables.iter().map(|variable| &variable.now).chain(&triple.results);
    for lane in 0..vectors.map(Vec::len).max().unwrap_or(1) {
        let mut state = State { values: Substitution::default(), ends: Term::bool(true) };
        for variable in &triple.variables {
            let value = simplified(&on_lane(variable.now.get(lane)?).substitute(start))?;
            state.values.insert(variable.scalar.clone(), value);
        }
        let result = match program {
            Program::Operator { .. } => Some(state.read(program)?),
            statement => state.execute(triple, statement, &mut { turns }).map(|()| None)?,
        };
        for variable in triple.variables.iter().filter(|variable| variable.now[lane].is_variable()) {
            end.insert(variable.now[lane].clone(), as_entry(&state.values[&variable.scalar]));
        }
        for vector in &triple.results {
            end.insert(vector.get(lane)?.clone(), as_entry(result.as_ref()?));
        }
        ends.push(state.ends);
    }
    Some(Outcome { end, ends: Term::and(ends).fold() })
}

#[derive(Clone)]
struct State {
    /// By the state variables' scalars.
    values: Substitution,
    ends: Term,
}

impl State {
    fn read(&self, expression: &Program) -> Option<Term> {
        simplified(&as_term(expression)?.substitute(&self.values))
    }

    fn execute(&mut self, triple: &Triple, statement: &Program, turns: &mut Turns) -> Option<()> {
        match statement {
            Program::Skip => {}
            Program::Assign(variable, value) => {
                self.values.insert(triple.variables[*variable].scalar.clone(), self.read(value)?);
            }
            Program::Sequence(steps) => steps.iter().try_for_each(|step| self.execute(triple, step, turns))?,
            Program::If { guard, then, otherwise } => {
                self.branch(triple, &self.read(guard)?, [then, otherwise], turns)?
            }
            Program::While { guard, body, .. } => {
                for turn in 0.. {
                    let holds = self.read(guard)?;
                    match turns {
                        _ if holds.as_bool() == Some(false) => break,
                        Turns::Each(most) if turn == *most => {
                            self.ends = Term::and([self.ends.clone(), holds.negated()]);
                            break;
                        }
                        Turns::Each(_) => {}
                        Turns::InAll(left) => *left = left.checked_sub(1)?,
                    }
                    self.branch(triple, &holds, [body, &Program::Skip], turns)?;
                }
            }
            _ => return None,
        }
        Some(())
    }

    fn branch(&mut self, triple: &Triple, guard: &Term, branches: [&Program; 2], turns: &mut Turns) -> Option<()> {
        let [then, otherwise] = branches;
        if let Some(holds) = guard.as_bool() {
            return self.execute(triple, if holds { then } else { otherwise }, turns);
        }
        let mut taken = self.clone();
        taken.execute(triple, then, turns)?;
        self.execute(triple, otherwise, turns)?;
        let values = self.values.iter_mut().map(|(scalar, value)| (&taken.values[scalar], value));
        for (this, that) in values.chain([(&taken.ends, &mut self.ends)]).filter(|(this, that)| *this != *that) {
            *that = guard.ite(this, that);
        }
        Some(())
    }
}

fn simplified(term: &Term) -> Option<Term> {
    if term.has_variables() { Some(term.expand().fold()) } else { term.value().map(Term::constant) }
}

/// A concrete expression as a term over the state variables' scalars.
pub(super) fn as_term(expression: &Program) -> Option<Term> {
    let Program::Operator { template, operands } = expression else { return None };
    if let (Op::Hole(0), [operand]) = (template.op(), operands.as_slice()) {
        return as_term(operand);
    }
    let filled = operands.iter().enumerate().map(|(hole, operand)| {
        let operand = as_term(operand)?;
        Some((Term::hole(hole, operand.sort().clone()), operand))
    });
    Some(template.substitute(&filled.collect::<Option<_>>()?))
}
