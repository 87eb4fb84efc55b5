//! Counterexample-guided inductive synthesis (CEGIS): a guess that fits the examples is refuted by one more, until
//! one stands.
//!
//! For the maximum of x and y, `x` fails at (0, 1), then `y` at (1, 0), and the next guess must fit both.

use std::hash::Hash;
use std::ops::ControlFlow::{self, Continue};

use crate::term::Set;

/// What a search has learned from its candidates. It may go on from there with more effort.
pub struct Lessons<Candidate, Example> {
    pub examples: Vec<Example>,
    /// The candidates that were refuted without a new example.
    pub refused: Set<Candidate>,
    /// How many examples there were at the last proposal.
    known: usize,
}

impl<Candidate, Example> Default for Lessons<Candidate, Example> {
    fn default() -> Self {
        Lessons { examples: Vec::new(), refused: Set::default(), known: 0 }
    }
}

impl<Candidate: Eq + Hash, Example: PartialEq> Lessons<Candidate, Example> {
    pub fn new(examples: Vec<Example>) -> Self {
        Lessons { examples, ..Lessons::default() }
    }

    /// The examples that no proposal has seen yet.
    pub fn newest(&self) -> &[Example] {
        &self.examples[self.known..]
    }

    /// Goes on until `propose` has nothing new, or `refute` breaks with an answer in place of counterexamples.
    /// `shared` is what both need to change.
    pub fn cegis<Shared, Answer>(
        &mut self,
        shared: &mut Shared,
        mut propose: impl FnMut(&mut Shared, &Self) -> Option<Candidate>,
        mut refute: impl FnMut(&mut Shared, &Candidate) -> ControlFlow<Answer, Vec<Example>>,
    ) -> ControlFlow<Answer> {
        loop {
            let candidate = propose(shared, self).filter(|candidate| !self.refused.contains(candidate));
            self.known = self.examples.len();
            let Some(candidate) = candidate else { return Continue(()) };
            let mut found = refute(shared, &candidate)?;
            found.retain(|example| !self.examples.contains(example));
            if found.is_empty() {
                self.refused.insert(candidate);
            }
            self.examples.extend(found);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::ops::ControlFlow::Break;

    use super::*;

    #[test]
    fn each_counterexample_is_new_to_one_proposal_also_across_rounds() {
        let (mut lessons, mut seen) = (Lessons::new(vec![2]), Vec::new());
        let mut least_multiple_below = |bound: u32| {
            let propose = |(): &mut (), lessons: &Lessons<u32, u32>| {
                seen.extend_from_slice(lessons.newest());
                (1..bound).find(|number| lessons.examples.iter().all(|divisor| number % divisor == 0))
            };
            lessons.cegis(&mut (), propose, |(), &number| match (1..=6).find(|divisor| number % divisor != 0) {
                Some(divisor) => Continue(vec![divisor]),
                None => Break(number),
            })
        };
        assert_eq!([10, 100].map(&mut least_multiple_below), [Continue(()), Break(60)]);
        assert_eq!(seen, [2, 3, 4, 5]);
    }

    #[test]
    fn a_candidate_that_teaches_nothing_is_not_tried_again() {
        let (mut lessons, mut tries) = (Lessons::default(), 0);
        let refute = |tries: &mut u32, _: &char| {
            *tries += 1;
            ControlFlow::<(), _>::Continue(vec![7])
        };
        assert_eq!(lessons.cegis(&mut tries, |_, _| Some('x'), refute), Continue(()));
        assert_eq!((tries, lessons.examples, lessons.refused.len()), (2, vec![7], 1));
    }
}
