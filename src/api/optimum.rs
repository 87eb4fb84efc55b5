//! The part of the public interface that is about weights and objectives.

use super::{Answer, Prover, Verdict};
use crate::optimize::Standing;
use crate::report::explain;

/// What an [`Answer`] has in place of an outcome where weights play a part.
pub(super) struct Optimum {
    pub standing: Standing,
    pub solution: Option<String>,
    objectives: Vec<String>,
    lower_bound: Option<String>,
}

impl Prover {
    /// Sets whether a `check-synth` is answered by the solution with the fewest nodes. An `optimize-synth` always
    /// goes by its own objectives.
    ///
    /// ```
    /// let answer = wuldo_sygus::Prover::new().with_minimize(true).with_timeout(None).decide(
    ///     "(synth-fun f () Int ((S Int)) ((S Int (1 3 (+ S S))))) (constraint (= f 7)) (check-synth)",
    /// )?;
    /// assert!(answer.is_optimal() && answer.objectives() == ["5"]);
    /// # Ok::<(), wuldo_sygus::Error>(())
    /// ```
    #[must_use]
    pub fn with_minimize(self, minimize: bool) -> Prover {
        Prover { minimize, ..self }
    }
}

impl Answer {
    pub(super) fn of_standing(standing: Standing, explains: bool) -> Answer {
        let best = standing.best.as_ref();
        Answer {
            verdict: if best.is_some() { Verdict::Realizable } else { Verdict::Unrealizable },
            outcome: None,
            cause: None,
            repairs: Vec::new(),
            notes: Vec::from_iter(explain::shortfall(&standing)),
            explanation: if explains { explain::optimum(&standing) } else { Vec::new() },
            optimum: Some(Optimum {
                solution: best.map(|best| best.response()),
                objectives: best.iter().flat_map(|best| best.values()).map(ToString::to_string).collect(),
                lower_bound: standing.lower_bound().filter(|_| standing.proof().is_none()).map(ToString::to_string),
                standing,
            }),
        }
    }

    /// The value of each objective in the solution, in SMT-LIB; or its nodes, for a prover that
    /// [minimizes](Prover::with_minimize). Empty if nothing was optimized.
    pub fn objectives(&self) -> &[String] {
        self.optimum.as_ref().map_or(&[], |optimum| &optimum.objectives)
    }

    /// Whether it is proved that no solution is better. [`Answer::certificate`] then gives the proof.
    pub fn is_optimal(&self) -> bool {
        self.optimum.as_ref().is_some_and(|it| !it.objectives.is_empty() && it.standing.proof().is_some())
    }

    /// For a solution that is not proved optimal, a value that no solution's first objective is below, if that
    /// objective is minimized and such a value is proved.
    pub fn lower_bound(&self) -> Option<&str> {
        self.optimum.as_ref()?.lower_bound.as_deref()
    }
}
