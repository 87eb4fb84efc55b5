//! What a search for repairs finds, and which of it is offered.

use itertools::Itertools;

use crate::check::solution::Solution;
use crate::read::Span;

/// Minus the binary logarithm of how likely a mistake is, roughly.
pub type Cost = f64;

/// More productions than this are no clear advice.
pub const FEW: usize = 3;
const OFFERS: usize = 3;
/// A repair that costs this much more than the best is not worth reading.
const SPREAD: Cost = 7.0;
/// The same for the mistake alone, among changes to constraints. Almost any change ends a conflict.
const REWRITING_SPREAD: Cost = 2.75;
/// What a repair pays for resembling one that is offered before it.
const SAME_KIND: Cost = 0.5;
const SAME_IDEA: Cost = 2.5;

/// One production to add. Its names are spelt as in the file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Addition {
    pub function: String,
    pub nonterminal: String,
    pub production: String,
    /// Whether it is more than a leaf or one operator over nonterminals, or calls a definition of the constraints.
    pub is_nested: bool,
    /// The list of productions that it joins.
    pub list: Span,
}

/// JSON has these names, so they never change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
pub enum RepairKind {
    Production,
    Parameter,
    Assume,
    Example,
    Constraint,
}

/// A change to a file, after which it has a solution.
#[derive(Clone, Debug)]
pub struct Repair {
    pub kind: RepairKind,
    /// The change in one sentence.
    pub message: String,
    /// The places in the file as given, each with what to do there.
    pub marks: Vec<(Span, String)>,
    pub added: Vec<Addition>,
    /// The positions of the constraints that become assumptions.
    pub assumed: Vec<usize>,
    /// The changed file.
    pub text: String,
    /// It was checked against the problem that `text` reads as.
    pub solution: Solution,
    pub(super) standing: Standing,
}

/// How a repair compares with others.
#[derive(Clone, Debug)]
pub(super) struct Standing {
    /// Of the mistake.
    pub cost: Cost,
    /// Of the solution's size.
    pub bulk: Cost,
    /// What it changes. Of two repairs where one has all parts of the other, only the likelier is offered.
    pub parts: Vec<String>,
    /// Shared by repairs that differ only in their place.
    pub idea: String,
}

impl Standing {
    fn total(&self) -> Cost {
        self.cost + self.bulk
    }

    fn is_within(&self, other: &Standing) -> bool {
        self.parts.iter().all(|part| other.parts.contains(part))
    }
}

#[derive(Default)]
pub struct Findings {
    /// The likeliest first.
    found: Vec<Repair>,
    /// Likely additions with any one of which the problem is proved to stay infeasible, the likeliest first.
    pub(super) not_enough: Vec<Addition>,
    /// A solution of the problem as it is, which an undecided one may turn out to have.
    pub solution: Option<Solution>,
    /// How many changes there were to choose from.
    pub candidates: usize,
    pub ran_out_of_time: bool,
}

impl Findings {
    pub(super) fn add(&mut self, repair: Repair) {
        // The place in the file breaks ties, and not which thread came first.
        let key = |it: &Repair| {
            (it.added.len() > FEW, it.standing.total(), it.marks.first().map(|it| it.0.start), it.message.clone())
        };
        self.found.insert(self.found.partition_point(|other| key(other) <= key(&repair)), repair);
    }

    /// Drops the repairs of many productions, which are most often a step on the way to one of few.
    pub(super) fn drop_long_ones(&mut self) {
        self.found.retain(|repair| repair.added.len() <= FEW);
    }

    /// Takes in the repairs that another search found for the same problem.
    pub fn absorb(&mut self, other: Findings) {
        other.found.into_iter().for_each(|repair| self.add(repair));
    }

    /// At most three, the likeliest first.
    pub fn repairs(&self) -> Vec<&Repair> {
        let Some(best) = self.found.first() else { return Vec::new() };
        let is_close = |it: &&Repair| it.added.len() <= FEW && it.standing.total() <= best.standing.total() + SPREAD;
        let rewrites = |it: &Repair| matches!(it.kind, RepairKind::Assume | RepairKind::Constraint);
        let is_far_fetched = |it: &Repair| {
            rewrites(it)
                && best.kind != RepairKind::Production
                && it.standing.cost > best.standing.cost + REWRITING_SPREAD
        };
        let rest = self.found.iter().filter(is_close).filter(|it| !is_far_fetched(it));
        let (mut offered, mut rest) = (vec![best], rest.collect_vec());
        while offered.len() < OFFERS {
            let overlaps = |this: &Standing, that: &Standing| this.is_within(that) || that.is_within(this);
            rest.retain(|repair| !offered.iter().any(|other| overlaps(&repair.standing, &other.standing)));
            let cost = |repair: &Repair| {
                let pays = |cost, is_alike: fn(&Repair, &Repair) -> bool| {
                    if offered.iter().any(|other| is_alike(repair, other)) { cost } else { 0.0 }
                };
                repair.standing.total()
                    + pays(SAME_KIND, |this, that| this.kind == that.kind)
                    + pays(SAME_IDEA, |this, that| this.standing.idea == that.standing.idea)
            };
            let Some(&next) = rest.iter().min_by(|this, that| cost(this).total_cmp(&cost(that))) else { break };
            offered.push(next);
        }
        offered
    }

    pub(super) fn has_room(&self) -> bool {
        self.repairs().len() < OFFERS
    }

    /// The likeliest repair that passes the test, even if it is not among the three.
    pub fn likeliest(&self, test: impl Fn(&Repair) -> bool) -> Option<&Repair> {
        self.found.iter().find(|repair| test(repair))
    }

    pub fn not_enough(&self) -> &[Addition] {
        &self.not_enough
    }

    /// The cost above which a mistake would not be offered, unless its solution were far smaller than those known.
    pub(super) fn highest_useful_cost(&self) -> Cost {
        match self.repairs()[..] {
            [best, ..] if best.added.len() > FEW => Cost::INFINITY,
            [best, .., last] if self.repairs().len() == OFFERS => {
                last.standing.total() + SAME_IDEA - best.standing.bulk.min(last.standing.bulk)
            }
            [best, ..] => best.standing.cost + SPREAD,
            [] => Cost::INFINITY,
        }
    }
}
