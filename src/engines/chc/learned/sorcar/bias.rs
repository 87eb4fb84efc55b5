//! Which of the atoms that rule out a counterexample is likeliest to be the one that the proof needs.
//!
//! A proof tends to use one idea throughout. So where "the result is even" failed for a sum, "the operand is even" is
//! preferred both to "the operand is positive" and to a fact about a variable that the sum does not read.

use itertools::Itertools;

use super::super::atoms::{Atom, Family, Kind};
use super::Guesses;
use crate::logic::Condition;
use crate::term::{Set, Term};

/// What lowers and raises the rank of an atom.
const FAMILY_IN_USE: i32 = -6;
const PER_ATOM_REPLACED: i32 = -14;
const REGROWTH: i32 = -24;
const PER_FAILURE: i32 = 4;
const NEW_ASPECT: i32 = 7;
const UNCONNECTED: i32 = 8;
pub(super) const WITHOUT_OUTPUT: i32 = 8;
const ON_ONE_LANE: i32 = 12;

impl Guesses {
    /// The cone of influence: the variables that facts of the condition tie to those of the broken atoms.
    pub(super) fn connected(
        &self,
        condition: &Condition,
        head: usize,
        broken: &[Atom],
        premises: &[(usize, Term)],
    ) -> Set<Term> {
        let variables = |predicate: usize, atom: &Atom, call: &Term| -> Vec<Term> {
            let reads = atom.columns.iter().flat_map(|&column| self.samples[predicate].reads(column));
            reads.flat_map(|read| call.args()[read].free_variables()).collect()
        };
        let facts = condition.hypotheses.iter().filter(|fact| !fact.has_uninterpreted()).flat_map(Term::conjuncts);
        let mut ties = facts.map(|fact| fact.free_variables().into_iter().collect_vec()).collect_vec();
        for (predicate, call) in premises {
            ties.extend(self.chosen[*predicate].iter().map(|atom| variables(*predicate, atom, call)));
        }
        let mut cone: Set<Term> = broken.iter().flat_map(|it| variables(head, it, &condition.conclusion)).collect();
        while let Some(position) = ties.iter().position(|tie| tie.iter().any(|variable| cone.contains(variable))) {
            cone.extend(ties.swap_remove(position));
        }
        cone
    }

    pub(super) fn bias(
        &self,
        predicate: usize,
        call: &Term,
        cone: Option<&Set<Term>>,
    ) -> impl Fn(Family, &[usize]) -> i32 {
        let samples = &self.samples[predicate];
        let in_use: Set<Family> = self.chosen.iter().flatten().map(|atom| atom.family).collect();
        let atoms =
            self.chosen.iter().zip(&self.samples).flat_map(|(atoms, own)| atoms.iter().map(move |it| (it, own)));
        let aspects: Set<&Term> = atoms.flat_map(|(atom, own)| atom.columns.iter().map(|&it| own.aspect(it))).collect();
        let is_tied = |arg: &Term| cone.is_none_or(|cone| arg.free_variables().iter().any(|it| cone.contains(it)));
        let is_tied = call.args().iter().map(is_tied).collect_vec();
        let has_outputs = samples.lens.is_output.contains(&true);
        move |family: Family, columns: &[usize]| {
            if family.0 == Kind::Never {
                return 0;
            }
            let is_new = |aspect: &Term| !aspect.is_variable() && !aspects.contains(aspect);
            let mut reads = columns.iter().flat_map(|&column| samples.reads(column));
            let terms = [
                (in_use.contains(&family) && family.0 != Kind::Fixed, FAMILY_IN_USE),
                (!aspects.is_empty() && columns.iter().any(|&it| is_new(samples.aspect(it))), NEW_ASPECT),
                (!reads.clone().any(|read| is_tied[read]), UNCONNECTED),
                (!reads.all(|read| is_tied[read]), UNCONNECTED / 4),
                (has_outputs && !columns.iter().any(|&column| samples.is_output(column)), WITHOUT_OUTPUT),
                (samples.lanes > 1 && samples.lanes_of(columns) == 1, ON_ONE_LANE),
            ];
            let is_whole = family.0 == Kind::Listed && columns.iter().all(|&it| samples.columns[it].term.is_variable());
            let replaced = self.chosen[predicate].iter().filter(|older| {
                let mut reads = older.columns.iter().flat_map(|&column| samples.reads(column));
                is_whole && reads.all(|read| columns.iter().any(|&it| samples.reads(it).eq([read])))
            });
            // A listing that has just been outgrown is likely to do with one more row.
            let failures = *self.failures.get(&(predicate, family.0, columns.to_vec())).unwrap_or(&0);
            let regrowth = if is_whole && columns.len() > 1 && failures > 0 { REGROWTH } else { 0 };
            let bonus = regrowth + PER_ATOM_REPLACED * replaced.skip(1).count() as i32;
            terms.iter().filter(|(applies, _)| *applies).map(|(_, term)| term).sum::<i32>()
                + PER_FAILURE * failures
                + bonus
        }
    }
}
