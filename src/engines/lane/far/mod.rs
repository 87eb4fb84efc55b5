//! The far engine: arguments about all large inputs along a ray, for grammars with guards.
//!
//! A term is finite, so along a ray its guards settle from some point on. That point depends on the term, so no
//! finite set of examples will do. Nonterminals that have a [template](super::template::cover) keep it as their
//! summary; [`line`] and [`pair`] each say something of the others.

mod line;
mod pair;
mod periodic;
mod rays;
mod settled;

pub use self::line::FarLine;
pub use self::pair::FarPair;
use super::LaneProblem;
use super::template::cover::{Template, templates};

/// The templates of a function's grammar, if its start symbol has none and it has a number among its inputs.
fn partial_templates(lane_problem: &LaneProblem, function: usize) -> Option<Vec<Option<Template>>> {
    let suits = lane_problem.translation.is_none() && !lane_problem.pool.is_finite();
    let grammar = lane_problem.grammars[function].as_ref();
    let grammar = grammar.filter(|it| suits && it.params.iter().any(|it| it.sort().is_numeric()))?;
    Some(templates(grammar, &lane_problem.pool.literals)).filter(|all| all[0].is_none() && grammar.is_live[0])
}
