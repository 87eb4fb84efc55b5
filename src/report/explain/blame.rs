//! Which limit of a grammar to name as the cause: what its text shows comes before the shape of its summary.

use itertools::Itertools;

use super::alphabet;
use super::cause::{Cause, Kind};
use super::grammar::{CONSTANT, Live, is_zero, title};
use super::limit::{Limit, ROOM};
use super::shape::Shape;
use super::traits::{most_telling, vocabulary};
use crate::driver::{Argument, Diagnosis};
use crate::problem::Sygus;
use crate::report::math::{math, symbol};
use crate::report::text::{listed, short_list, width};
use crate::term::Sort;

/// A longer list of terms says less than what they have in common.
const MAX_LISTED_WIDTH: usize = 100;
const PROPORTIONAL: &str = "linear terms without a constant part";

pub fn of_grammars(problem: &Sygus, diagnosis: &Diagnosis) -> Cause {
    let limits = (0..problem.functions.len()).filter_map(|function| Limit::new(problem, function, diagnosis));
    let cause = match limits.collect_vec().as_slice() {
        [only] => Some(only.cause(problem)),
        // The proof needs each of them, so one alone is the cause only if it has no term at all.
        several => several.iter().find_map(Limit::empty),
    };
    cause.unwrap_or_else(|| match (problem.functions.len(), weakest(problem, diagnosis)) {
        (1, None) => Cause::new(Kind::Other, "No term of the grammar meets the constraints.".to_owned()),
        (1, Some(limit)) => Cause::new(Kind::Other, format!("{limit}, and no term of it meets the constraints.")),
        (_, None) => Cause::new(Kind::Other, "No choice of terms from the grammars meets the constraints.".to_owned()),
        (_, Some(limit)) => Cause::new(Kind::Other, format!("{limit}, and no choice of terms meets the constraints.")),
    })
}

/// What all grammars cannot do, or else the one that the repair widens.
fn weakest(problem: &Sygus, diagnosis: &Diagnosis) -> Option<String> {
    let grammars = problem.functions.iter().filter_map(|target| Live::new(problem, target));
    let limits = grammars.map(|live| (live.target, most_telling(problem, &live).1)).collect_vec();
    let widened = diagnosis.repair().and_then(|repair| repair.added.first()).map(|it| it.function.trim_matches('|'));
    match limits.iter().map(|(_, words)| words).all_equal_value() {
        Ok(words) if limits.len() > 1 => Some(format!("Each grammar {words}")),
        _ => {
            let (target, words) = limits.iter().find(|it| Some(it.0.function.name()) == widened).or(limits.first())?;
            Some(format!("{} {words}", title(problem, target)))
        }
    }
}

impl Limit<'_> {
    fn cause(&self, problem: &Sygus) -> Cause {
        let cause = match &self.shape {
            _ if let Some(cause) = self.empty() => cause,
            Shape::Equal(pairs) if let Some(cause) = self.forgotten(pairs) => cause,
            _ if let Some(cause) = self.few_terms() => cause,
            _ if let Some(cause) = self.by_text() => cause,
            _ if self.only_lists_values()
                && let Some(cause) = self.by_traits(problem) =>
            {
                cause
            }
            _ if let Some(cause) = self.by_shape().or_else(|| self.by_traits(problem)) => cause,
            _ => Cause::new(Kind::Other, format!("{} has no term that meets the constraints.", self.grammar)),
        };
        let cause =
            if cause.params.is_empty() && cause.nonterminal.is_none() { self.with_dead_part(cause) } else { cause };
        Cause { function: Some(self.target.function.name().to_owned()), ..cause }
    }

    /// A nonterminal without a finite term is no author's intent, so it comes before the limit of what is left.
    fn with_dead_part(&self, cause: Cause) -> Cause {
        let Some(live) = &self.live else { return cause };
        let Some(&dead) = live.dead().last() else { return cause };
        let name = &live.grammar.nonterminals[dead].name;
        let rest = cause.sentence.replacen(&self.grammar, "What is left", 1);
        let sentence = format!("{} has no finite term, so no production with it is ever used. {rest}", symbol(name));
        Cause { kind: Kind::DeadNonterminal, sentence, nonterminal: Some(name.clone()), ..cause }
    }

    fn empty(&self) -> Option<Cause> {
        let live = self.live.as_ref()?;
        let dead = live.dead();
        let name = |&index: &usize| live.grammar.nonterminals[index].name.clone();
        // The last is the deepest, for want of which the others have none.
        let (start, root) = (dead.first().filter(|&&first| first == 0).map(name)?, dead.last().map(name)?);
        let why = if start == root { String::new() } else { format!(", and neither has {}", symbol(&root)) };
        let sentence = format!("{} is empty: {} has no finite term{why}.", self.grammar, symbol(&start));
        let function = Some(self.target.function.name().to_owned());
        Some(Cause { nonterminal: Some(root), function, ..Cause::whole(Kind::DeadNonterminal, sentence) })
    }

    /// The parameters in which the lanes of each pair differ, if the grammar uses none of them.
    fn forgotten(&self, pairs: &[(usize, usize)]) -> Option<Cause> {
        let differs = |&param: &usize| pairs.iter().any(|&(a, b)| self.inputs[a][param] != self.inputs[b][param]);
        let (differing, unused) =
            ((0..self.target.params.len()).filter(differs).collect_vec(), self.live.as_ref()?.unused_params());
        if differing.is_empty() || !differing.iter().all(|param| unused.contains(param)) {
            return None;
        }
        let params =
            differing.iter().map(|&it| self.target.params[it].name().unwrap_or_default().to_owned()).collect_vec();
        let noun = if params.len() == 1 { "parameter" } else { "parameters" };
        let names = short_list(&params.iter().map(|name| symbol(name)).collect_vec());
        let lead = format!("{} never uses the {noun} {names}, so it", self.grammar);
        Some(Cause { params, ..self.cannot_tell(Kind::MissingParameter, &lead, pairs) })
    }

    fn few_terms(&self) -> Option<Cause> {
        let terms = self.live.as_ref()?.terms()?;
        // Each constant is a variable of its own, and would get a prime.
        let shown = terms
            .iter()
            .map(|term| math(term, ROOM).split(CONSTANT).map(|it| it.trim_start_matches('′')).join(CONSTANT));
        let (constants, mut shown): (Vec<_>, Vec<_>) = shown.unique().partition(|term| term == CONSTANT);
        if width(&listed(&shown)) > MAX_LISTED_WIDTH || shown.iter().any(|term| term.contains('…')) {
            return None;
        }
        let is_one = matches!((&shown[..], &constants[..]), ([only], []) if !only.contains(CONSTANT));
        let noun = match shown.len() {
            0 => "",
            _ if is_one => "the term ",
            _ if shown.iter().all(|term| term.contains(CONSTANT)) => "terms of the form ",
            _ => "the terms ",
        };
        shown.extend(constants.iter().map(|_| "constants".to_owned()));
        let verdict = if is_one { "which does not meet" } else { "and none meets" };
        let sentence = format!("{} has only {noun}{}, {verdict} the constraints.", self.grammar, short_list(&shown));
        Some(Cause::whole(Kind::FewTerms, sentence))
    }

    /// Whether the summary is a table, or the claim itself.
    fn only_lists_values(&self) -> bool {
        match &self.shape {
            Shape::Listed | Shape::Other => {
                use Argument::{FewValues, Measure, Parts, Template, Words};
                matches!(self.argument, None | Some(FewValues | Template | Parts | Words | Measure))
            }
            Shape::Values(_) if self.target.function.range == Sort::Bool => true,
            Shape::Values(values) => width(&values.iter().map(|value| math(value, ROOM)).join(", ")) > 2 * ROOM,
            _ => false,
        }
    }

    fn by_traits(&self, problem: &Sygus) -> Option<Cause> {
        let live = self.live.as_ref()?;
        let (kind, words) = match alphabet::limit(live, self.triple, &self.inputs) {
            Some(words) => (Some(Kind::Words), words),
            // On one input, it is not its conditions that hold it back.
            None if matches!(self.shape, Shape::Values(_)) && self.target.function.range == Sort::Bool => {
                (None, vocabulary(live))
            }
            None => most_telling(problem, live),
        };
        let is_table = !matches!(self.shape, Shape::Other) || self.argument == Some(Argument::FewValues);
        let kind = match self.argument {
            Some(Argument::Template) => Kind::Template,
            Some(Argument::Parts) => Kind::MissingPiece,
            Some(Argument::Words) => Kind::Words,
            Some(Argument::Measure) => Kind::Measure,
            _ => kind.unwrap_or(if is_table { Kind::FewValues } else { Kind::Other }),
        };
        Some(Cause::new(kind, format!("{} {words}, and no term of it meets the constraints.", self.grammar)))
    }

    /// A limit of the whole grammar, where the summary only restates it. The proof shows that it is in the way.
    fn by_text(&self) -> Option<Cause> {
        let (is_formula, lanes) = (self.target.function.range == Sort::Bool, self.inputs.len());
        let is_at_zero = lanes > 0 && self.inputs.iter().flatten().all(is_zero);
        let (kind, what) = match self.shape {
            // If it is also of bounded size, that is likelier to be in the way.
            Shape::Listed | Shape::Other
                if !self.live.as_ref()?.is_recursive() && self.argument != Some(Argument::Affine) =>
            {
                return None;
            }
            Shape::Linear(_) | Shape::Listed | Shape::Other | Shape::Like(Argument::Congruence)
                if lanes > 2 && self.live.as_ref()?.is_linear() =>
            {
                let is_proportional = self.live.as_ref()?.has_no_constant_part();
                (Kind::Linear, if is_proportional { PROPORTIONAL } else { "linear terms" })
            }
            Shape::Linear(None) | Shape::Other
                if (is_at_zero || matches!(self.shape, Shape::Linear(_)))
                    && self.live.as_ref()?.has_no_constant_part() =>
            {
                (Kind::Linear, PROPORTIONAL)
            }
            Shape::Ordered(_) | Shape::Listed if lanes > 1 && is_formula && self.live.as_ref()?.is_monotone() => {
                (Kind::Monotone, "increasing terms, made by `and` and `or`")
            }
            _ => return None,
        };
        let cause = Cause::new(kind, format!("{} has only {what}, and none meets the constraints.", self.grammar));
        // An equation between outputs shows why, but a table or a chance modulus does not.
        Some(Cause { is_whole: !matches!(self.shape, Shape::Linear(None) | Shape::Ordered(_)), ..cause })
    }
}
