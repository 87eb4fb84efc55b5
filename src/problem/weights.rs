//! Weights of productions, and the objectives of an `optimize-synth`.

use crate::term::Term;

/// What a problem says of weights and objectives.
#[derive(Clone, Debug, Default)]
pub struct Weighing {
    /// Those that the file mentions.
    pub weights: Vec<Weight>,
    pub objectives: Vec<Objective>,
    /// Whether an earlier objective outranks all later ones. Otherwise a better solution is worse in none.
    pub is_lexicographic: bool,
}

/// The sum of the costs of the productions in a derivation of one function's body.
#[derive(Clone, Debug)]
pub struct Weight {
    /// An integer constant of which nothing is known, so whatever ignores weights holds for all their values.
    pub symbol: Term,
    pub function: usize,
    /// Without its colon. `None` counts nodes.
    pub keyword: Option<String>,
    /// By nonterminal and production. The nonterminals that the reader has added may be left out.
    pub costs: Vec<Vec<Cost>>,
}

/// What one production adds to a weight. Only a count of nodes needs more than `own`.
#[derive(Clone, Debug, Default)]
pub struct Cost {
    pub own: u64,
    /// How often each operand counts, if not once: a `let` may use it twice.
    pub uses: Vec<u64>,
    /// Whether the production is a number if its operands are, as `(- S)` is.
    pub is_number: bool,
    /// The lower costs that apply if the listed operands are numbers, since `(- 1)` is one node.
    pub with_numbers: Vec<(Vec<usize>, Cost)>,
}

#[derive(Clone, Debug)]
pub struct Objective {
    /// A number that depends on no declared variable.
    pub term: Term,
    pub is_minimized: bool,
    /// As the file has it.
    pub text: String,
}

impl Weighing {
    pub fn is_empty(&self) -> bool {
        self.weights.is_empty() && self.objectives.is_empty()
    }
}

impl Weight {
    pub fn cost(&self, nonterminal: usize, production: usize) -> Cost {
        self.costs.get(nonterminal).map(|costs| costs[production].clone()).unwrap_or_default()
    }
}

impl Cost {
    pub fn of(own: u64) -> Cost {
        Cost { own, ..Cost::default() }
    }

    pub fn uses_of(&self, operand: usize) -> u64 {
        self.uses.get(operand).copied().unwrap_or(1)
    }
}
