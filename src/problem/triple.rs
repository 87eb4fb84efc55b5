//! Triples {|P|} S {|Q|} over vector states: every program of the set S, started on a vector of
//! states in P, ends in Q if it ends on every lane.

use std::sync::Arc;

use super::Rule;
use crate::term::{Sort, SortDeclaration, Term};

/// How the entries of vectors are indexed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Lanes {
    /// One state, written without indices.
    Single,
    /// Each vector has one entry for each of its lanes. These are the indices that a `.uls` file
    /// gives them; without any they count from 1.
    Finite(Vec<i64>),
    /// One lane for each integer. Each vector has one entry, an array.
    Infinite,
}

/// One term for each lane, or one array for infinitely many.
pub type Vector = Vec<Term>;

#[derive(Clone, Debug)]
pub struct StateVariable {
    /// How programs name it.
    pub scalar: Term,
    /// How formulas name it. An entry is a variable, or a closed term on a lane whose input an
    /// example fixes; no program assigns such a variable.
    pub now: Vector,
    /// Ghosts, by which a summary names the value before the run.
    pub before: Vector,
}

/// A set of programs.
#[derive(Clone, Debug)]
pub enum Program {
    /// An expression over the state variables' scalars, in which [`Term::hole`] `i` is operand `i`.
    Operator {
        template: Term,
        operands: Vec<Program>,
    },
    /// Any literal.
    Constant(Sort),
    /// Any expression.
    Any(Sort),
    Nonterminal(usize),
    Skip,
    /// Sets the state variable at that position.
    Assign(usize, Box<Program>),
    Sequence(Vec<Program>),
    If {
        guard: Box<Program>,
        then: Box<Program>,
        otherwise: Box<Program>,
    },
    /// `invariant` is a position in [`Triple::invariants`].
    While {
        guard: Box<Program>,
        body: Box<Program>,
        invariant: usize,
    },
    /// A SemGuS production. Each lane takes one of the rules, which speak of `params`.
    /// Each relation that they call is a nonterminal of the triple.
    Rules {
        label: String,
        params: Vec<Term>,
        rules: Arc<[Rule]>,
    },
}

/// A nonterminal of a triple.
#[derive(Clone, Debug)]
pub struct ProgramSet {
    pub name: String,
    /// The variables by which its summary names what it yields: one vector for an expression,
    /// none for a statement, and one for each argument of a SemGuS relation.
    pub results: Vec<Vector>,
    pub productions: Vec<Program>,
    /// The summary that the file gives, over `results`, `now`, `before` and logical variables.
    pub summary: Option<Term>,
    /// Whether the file asks for a summary, be it given or a hole.
    pub wants_summary: bool,
    /// What the file's context claims of it, as a summary.
    pub context: Option<Term>,
}

#[derive(Clone, Debug)]
pub struct Triple {
    pub sorts: Vec<SortDeclaration>,
    pub lanes: Lanes,
    pub variables: Vec<StateVariable>,
    pub nonterminals: Vec<ProgramSet>,
    /// For each loop, the invariant that the file gives, over `now` and logical variables.
    pub invariants: Vec<Option<Term>>,
    /// Over `now` and logical variables: free variables that no program touches.
    pub pre: Term,
    pub program: Program,
    /// The variables by which `post` names what the program yields.
    pub results: Vec<Vector>,
    pub post: Term,
}

impl Lanes {
    /// A vector of new variables, of `width` entries: `x`, or `x[1]`, `x[2]` and so on.
    pub fn fresh_vector(&self, name: &str, sort: &Sort, width: usize) -> Vector {
        match self {
            Lanes::Single => vec![Term::fresh(name, sort.clone())],
            Lanes::Infinite => vec![Term::fresh(name, Sort::array(Sort::Int, sort.clone()))],
            Lanes::Finite(labels) => {
                let label = |lane: usize| labels.get(lane).copied().unwrap_or(lane as i64 + 1);
                (0..width).map(|lane| Term::fresh(&format!("{name}[{}]", label(lane)), sort.clone())).collect()
            }
        }
    }

    pub fn state_variable(&self, name: &str, sort: &Sort, width: usize) -> StateVariable {
        StateVariable {
            scalar: Term::fresh(name, sort.clone()),
            now: self.fresh_vector(name, sort, width),
            before: self.fresh_vector(&format!("{name}_old"), sort, width),
        }
    }
}

impl Program {
    /// The programs directly inside this one.
    pub fn parts(&self) -> Vec<&Program> {
        match self {
            Program::Operator { operands: parts, .. } | Program::Sequence(parts) => parts.iter().collect(),
            Program::Assign(_, value) => vec![value],
            Program::If { guard, then, otherwise } => vec![guard, then, otherwise],
            Program::While { guard, body, .. } => vec![guard, body],
            _ => Vec::new(),
        }
    }

    /// Calls `visit` on this program and all inside it, without entering nonterminals.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Program)) {
        visit(self);
        self.parts().into_iter().for_each(|part| part.walk(visit));
    }

    /// The nonterminals that it names, once for each occurrence.
    pub fn nonterminals(&self) -> Vec<usize> {
        let mut found = Vec::new();
        self.walk(&mut |program| match program {
            Program::Nonterminal(index) => found.push(*index),
            Program::Rules { rules, .. } => {
                found.extend(rules.iter().flat_map(|rule| &rule.calls).map(|call| call.relation))
            }
            _ => {}
        });
        found
    }
}

impl Triple {
    /// `S -> (+ 2 S)`.
    pub fn show_rule(&self, nonterminal: usize, production: usize) -> String {
        let set = &self.nonterminals[nonterminal];
        format!("{} -> {}", set.name, self.show(&set.productions[production]))
    }

    /// The set of programs as text, with nonterminals by their names.
    pub fn show(&self, program: &Program) -> String {
        match program {
            Program::Operator { template, operands } => template.show_with(|index| self.show(&operands[index])),
            Program::Constant(sort) => format!("(Constant {sort})"),
            Program::Any(sort) => format!("(Any {sort})"),
            Program::Nonterminal(index) => self.nonterminals[*index].name.clone(),
            Program::Skip => "skip".to_owned(),
            Program::Assign(variable, value) => {
                format!("(:= {} {})", self.variables[*variable].scalar, self.show(value))
            }
            Program::Sequence(parts) => {
                format!("(;{})", parts.iter().map(|part| format!(" {}", self.show(part))).collect::<String>())
            }
            Program::If { guard, then, otherwise } => {
                format!("(if {} then {} else {})", self.show(guard), self.show(then), self.show(otherwise))
            }
            Program::While { guard, body, .. } => format!("(while {} {})", self.show(guard), self.show(body)),
            Program::Rules { label, .. } => label.clone(),
        }
    }
}
