//! Tabling from the goal backward: can a nonterminal yield this string, build this tree, or match these words?
//!
//! `(str.++ S S)` yields "ab" only if S yields both halves of some cut. Each question leads to questions about smaller
//! parts, so there are finitely many. Those whose answer is no are the summaries: "no term of S yields b, or ab".

use std::rc::Rc;

use itertools::Itertools;

use super::network::Node;
use crate::domains::fixpoint::{Fuel, Stop};
use crate::term::{Map, Op, OrderedMap, OrderedSet, Sort, Term, Value};

/// The cuts of longer strings are too many for a solver.
const MAX_LENGTH: usize = 64;
/// The questions multiply with each need, so of more than this, subsets are asked.
const MAX_NEEDS: usize = 3;

/// What is asked of the output on one lane: to be the value. A pattern must match it, or not, and a formula must hold,
/// or not.
pub struct Need {
    pub lane: usize,
    pub value: Value,
    pub holds: bool,
}

/// A [`Need`] whose value is numbered.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Asked {
    lane: usize,
    value: usize,
    holds: bool,
}

type Question = (usize, Vec<Asked>);
type Answer = Result<bool, Stop>;

#[derive(Default)]
struct Entry {
    is_possible: bool,
    /// The last pass that asked.
    pass: usize,
    /// The entries that its no rests on.
    reasons: Vec<usize>,
}

struct Tabling<'a> {
    nodes: &'a [Node],
    fuel: &'a mut Fuel,
    values: OrderedSet<Value>,
    cuts: Map<usize, Rc<[[usize; 2]]>>,
    table: OrderedMap<Question, Entry>,
    /// The entries that said no to the questions under way.
    trail: Vec<usize>,
    pass: usize,
    has_changed: bool,
}

/// For each nonterminal, whose sorts are given, facts by which the start symbol cannot meet the needs.
pub fn refute(nodes: &[Node], sorts: &[&Sort], needs: &[Need], fuel: &mut Fuel) -> Option<Vec<Vec<Term>>> {
    let (values, cuts, table, trail) = Default::default();
    let mut tabling = Tabling { nodes, fuel, values, cuts, table, trail, pass: 0, has_changed: false };
    let asked = |need: &Need| Asked { lane: need.lane, value: tabling.number(need.value.clone()), holds: need.holds };
    let needs = needs.iter().map(asked).collect_vec();
    let sizes = if needs.len() > MAX_NEEDS { 1..=MAX_NEEDS } else { needs.len()..=needs.len() };
    let mut subsets = sizes.flat_map(|size| needs.iter().copied().combinations(size));
    subsets.find_map(|some| match tabling.settle(&some) {
        Ok(true) => None,
        is_possible => Some(is_possible.ok()),
    })??;
    let (mut needed, mut next): (OrderedSet<usize>, usize) = (tabling.trail.iter().copied().collect(), 0);
    let mut facts = vec![Vec::new(); sorts.len()];
    while let Some(&position) = needed.get_index(next) {
        let ((node, needs), entry) = tabling.table.get_index(position)?;
        if let Some(sort) = sorts.get(*node) {
            facts[*node].push(Term::and(needs.iter().map(|need| tabling.formula(need, sort))).negated().fold());
        }
        needed.extend(&entry.reasons);
        next += 1;
    }
    Some(facts)
}

impl Tabling<'_> {
    fn number(&mut self, value: Value) -> usize {
        self.values.insert_full(value).0
    }

    /// A question that is under way counts as a no, so the passes go on until no yes is new.
    fn settle(&mut self, needs: &[Asked]) -> Answer {
        loop {
            (self.pass, self.trail, self.has_changed) = (self.pass + 1, Vec::new(), false);
            let is_possible = self.ask(0, needs.to_vec())?;
            if is_possible || !self.has_changed {
                return Ok(is_possible);
            }
        }
    }

    fn formula(&self, need: &Asked, sort: &Sort) -> Term {
        let (output, value) = (Term::hole(need.lane, sort.clone()), Term::constant(self.values[need.value].clone()));
        let test = match sort {
            Sort::Bool => output,
            Sort::RegLan => value.binary(Op::StrInRe, &output),
            _ => output.equals(&value),
        };
        if need.holds { test } else { test.negated() }
    }

    /// False only if no term of the node meets all the needs.
    fn ask(&mut self, node: usize, mut needs: Vec<Asked>) -> Answer {
        self.fuel.spend(1)?;
        needs.sort();
        needs.dedup();
        if needs.is_empty() || needs.iter().tuple_windows().any(|(a, b)| (a.lane, a.value) == (b.lane, b.value)) {
            return Ok(needs.is_empty());
        }
        let entry = self.table.entry((node, needs.clone()));
        let (position, mark) = (entry.index(), self.trail.len());
        let entry = entry.or_default();
        if !entry.is_possible && std::mem::replace(&mut entry.pass, self.pass) != self.pass {
            let is_possible = self.answer(node, &needs)?;
            self.has_changed |= is_possible;
            self.table[position] = Entry { is_possible, pass: self.pass, reasons: self.trail.split_off(mark) };
        }
        self.trail.extend((!self.table[position].is_possible).then_some(position));
        Ok(self.table[position].is_possible)
    }

    /// Whether some case is possible. If so, the others are no reason for anything.
    fn any<T>(&mut self, cases: impl IntoIterator<Item = T>, mut ask: impl FnMut(&mut Self, T) -> Answer) -> Answer {
        let mark = self.trail.len();
        for case in cases {
            if ask(self, case)? {
                self.trail.truncate(mark);
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn all<T>(&mut self, parts: impl IntoIterator<Item = T>, mut ask: impl FnMut(&mut Self, T) -> Answer) -> Answer {
        parts.into_iter().try_fold(true, |so_far, part| if so_far { ask(self, part) } else { Ok(false) })
    }

    fn answer(&mut self, node: usize, needs: &[Asked]) -> Answer {
        let nodes = self.nodes;
        match &nodes[node] {
            Node::Anything => Ok(true),
            Node::Constant => Ok(needs.iter().map(|need| (need.value, need.holds)).all_equal()),
            Node::Choice(productions) => self.any(productions, |it, &own| it.ask(own, needs.to_vec())),
            Node::Rows(rows) => {
                self.fuel.spend(1 + rows.len() / 16)?;
                Ok(rows.iter().any(|row| needs.iter().all(|need| self.meets(row[need.lane].as_ref(), need))))
            }
            &Node::Not(inner) => self.ask(inner, needs.iter().map(|&it| Asked { holds: !it.holds, ..it }).collect()),
            &Node::Either(left, right) => self.share(needs, true, [left, right]),
            &Node::Both(left, right) => self.share(needs, false, [left, right]),
            &Node::Concatenation(left, right) => self.cut(needs, 0, [left, right]),
            &Node::Repetition { of, is_optional } => self.repeat(node, of, is_optional, needs),
            &Node::Ite([guard, then, otherwise]) => {
                let (lanes, truth) =
                    (needs.iter().map(|need| need.lane).dedup().collect_vec(), self.number(Value::Bool(true)));
                self.any(lanes.iter().copied().powerset(), |it, taken| {
                    let tests = lanes.iter().map(|&lane| Asked { lane, value: truth, holds: taken.contains(&lane) });
                    let (these, those) = needs.iter().partition(|need| taken.contains(&need.lane));
                    Ok(it.ask(guard, tests.collect())? && it.ask(then, these)? && it.ask(otherwise, those)?)
                })
            }
            Node::Constructor(constructor, fields) => {
                let has_it =
                    |need: &Asked| matches!(&self.values[need.value], Value::Data(own, _) if own == constructor);
                Ok(needs.iter().all(has_it)
                    && self.all(fields.iter().enumerate(), |it, (at, &field)| {
                        it.ask_of_parts(
                            field,
                            needs,
                            |value| if let Value::Data(_, all) = value { all.get(at) } else { None },
                        )
                    })?)
            }
            &Node::Unit(item) => self.ask_of_parts(item, needs, |value| value.as_items()?.iter().exactly_one().ok()),
            Node::Matches(words, pattern) => {
                let needs = needs.iter().map(|&need| Asked { value: self.number(words[need.lane].clone()), ..need });
                let needs = needs.collect();
                self.ask(*pattern, needs)
            }
        }
    }

    fn meets(&self, output: Option<&Value>, need: &Asked) -> bool {
        let wanted = &self.values[need.value];
        let truth = output.and_then(|output| match output {
            Value::Opaque(term) if *term.sort() == Sort::RegLan => Op::StrInRe.apply(&[wanted, output])?.as_bool(),
            _ => output.same(wanted),
        });
        truth != Some(!need.holds)
    }

    /// Asks the node for a part of each value. It is no if some value has no such part.
    fn ask_of_parts(&mut self, node: usize, needs: &[Asked], part: impl Fn(&Value) -> Option<&Value>) -> Answer {
        let mut of_part = |need: &Asked| {
            let part = part(&self.values[need.value])?.clone();
            let (holds, is_truth) = (part.as_bool().unwrap_or(true), part.as_bool().is_some());
            Some(Asked { lane: need.lane, value: self.number(if is_truth { Value::Bool(true) } else { part }), holds })
        };
        needs.iter().map(&mut of_part).collect::<Option<_>>().map_or(Ok(false), |needs| self.ask(node, needs))
    }

    /// One side is enough for a need with the truth `either`. The others are asked of both.
    fn share(&mut self, needs: &[Asked], either: bool, sides: [usize; 2]) -> Answer {
        let (shared, common): (Vec<Asked>, Vec<Asked>) = needs.iter().partition(|need| need.holds == either);
        self.any(shared.iter().copied().powerset(), |it, left| {
            let right = shared.iter().copied().filter(|need| !left.contains(need)).collect_vec();
            it.all(sides.into_iter().zip([left, right]), |it, (side, own)| it.ask(side, [own, common.clone()].concat()))
        })
    }

    /// The ways to cut the need's value in two, with at least `least` items in the first part.
    fn halves(&mut self, need: Asked, least: usize) -> Result<Vec<[Asked; 2]>, Stop> {
        if !self.cuts.contains_key(&need.value) {
            let value = self.values[need.value].clone();
            let length = value.length().filter(|&length| length <= MAX_LENGTH).ok_or(Stop::TooCostly)?;
            let cuts =
                (0..=length).map(|at| Some([self.number(value.slice(0..at)?), self.number(value.slice(at..length)?)]));
            let cuts = cuts.collect::<Option<_>>().ok_or(Stop::TooCostly)?;
            self.cuts.insert(need.value, cuts);
        }
        Ok(self.cuts[&need.value].iter().skip(least).map(|cut| cut.map(|value| Asked { value, ..need })).collect())
    }

    /// Some cut of the wanted values must do; and then, for each cut of a word that must not match, one side must fail.
    fn cut(&mut self, needs: &[Asked], least: usize, sides: [usize; 2]) -> Answer {
        let (wanted, unwanted): (Vec<Asked>, Vec<Asked>) = needs.iter().partition(|need| need.holds);
        let wanted: Vec<_> = wanted.into_iter().map(|need| self.halves(need, least)).try_collect()?;
        let unwanted: Vec<_> = unwanted.into_iter().map(|need| self.halves(need, least)).flatten_ok().try_collect()?;
        self.any(wanted.iter().multi_cartesian_product(), |it, cuts| {
            let own = [0, 1].map(|side| cuts.iter().map(|cut| cut[side]).collect_vec());
            Ok(it.all([0, 1], |it, side| it.ask(sides[side], own[side].clone()))?
                && it.all(it.most_alike_first(&unwanted, &cuts), |it, cut: &[Asked; 2]| {
                    it.any([0, 1], |it, side| it.ask(sides[side], [&own[side][..], &[cut[side]]].concat()))
                })?)
        })
    }

    /// An unwanted word is likeliest to match if it is cut as a wanted one is. That answer also has the fewest reasons.
    fn most_alike_first<'c>(&self, unwanted: &'c [[Asked; 2]], wanted: &[&[Asked; 2]]) -> Vec<&'c [Asked; 2]> {
        let length = |need: Asked| self.values[need.value].length().unwrap_or(0);
        let distance = |cut: &&[Asked; 2]| {
            let sides = wanted.iter().cartesian_product(0..2);
            sides.map(|(other, side)| length(cut[side]).abs_diff(length(other[side]))).min()
        };
        unwanted.iter().sorted_by_key(distance).collect()
    }

    fn repeat(&mut self, node: usize, of: usize, is_optional: bool, needs: &[Asked]) -> Answer {
        let (empty, others): (Vec<Asked>, Vec<Asked>) =
            needs.iter().partition(|need| self.values[need.value].length() == Some(0));
        if !empty.is_empty() {
            let is_met = if is_optional { empty.iter().all(|need| need.holds) } else { self.ask(of, empty)? };
            return Ok(is_met && self.ask(node, others)?);
        }
        let wanted = others.iter().copied().filter(|need| need.holds).collect_vec();
        // All rounds are of one pattern, so some first round of one word goes with every round of another.
        let is_joint = self.all(wanted.iter().permutations(2), |it, pair| {
            let firsts = it.halves(*pair[0], 1)?;
            it.any(firsts, |it, [first, _]| it.rounds(of, &[first], *pair[1]))
        })?;
        Ok(is_joint && self.in_step(of, &others, &mut Map::default())?)
    }

    /// Whether the word is made of rounds that each match the pattern while `also` is met.
    fn rounds(&mut self, of: usize, also: &[Asked], word: Asked) -> Answer {
        let (mark, mut rests, mut next) = (self.trail.len(), OrderedSet::from_iter([word]), 0);
        while let Some(&rest) = rests.get_index(next) {
            let cuts = self.halves(rest, 1)?;
            if cuts.is_empty() {
                self.trail.truncate(mark);
                return Ok(true);
            }
            for [round, rest] in cuts {
                if !rests.contains(&rest) && self.ask(of, [also, &[round]].concat())? {
                    rests.insert(rest);
                }
            }
            next += 1;
        }
        Ok(false)
    }

    /// As a star: the first rounds of all words go together, and so on with the rests. `known` keeps each answer with
    /// its reasons.
    fn in_step(&mut self, of: usize, needs: &[Asked], known: &mut Map<Vec<Asked>, (bool, Vec<usize>)>) -> Answer {
        let is_empty = |need: &&Asked| self.values[need.value].length() == Some(0);
        let (empty, needs): (Vec<Asked>, Vec<Asked>) = needs.iter().partition(is_empty);
        if needs.is_empty() || empty.iter().any(|need| !need.holds) {
            return Ok(empty.iter().all(|need| need.holds));
        }
        if let Some((answer, reasons)) = known.get(&needs) {
            self.trail.extend(reasons);
            return Ok(*answer);
        }
        let (wanted, unwanted): (Vec<Asked>, Vec<Asked>) = needs.iter().partition(|need| need.holds);
        let wanted: Vec<_> = wanted.into_iter().map(|need| self.halves(need, 1)).try_collect()?;
        let unwanted: Vec<_> = unwanted.into_iter().map(|need| self.halves(need, 1)).flatten_ok().try_collect()?;
        let mark = self.trail.len();
        let answer = self.any(wanted.iter().multi_cartesian_product(), |it, cuts| {
            let [firsts, rests] = [0, 1].map(|side| cuts.iter().map(|cut| cut[side]).collect_vec());
            Ok(it.ask(of, firsts.clone())?
                && it.in_step(of, &rests, known)?
                && it.all(it.most_alike_first(&unwanted, &cuts), |it, &[first, rest]: &[Asked; 2]| {
                    it.any([true, false], |it, fails_first| match fails_first {
                        true => it.ask(of, [&firsts[..], &[first]].concat()),
                        false => it.in_step(of, &[&rests[..], &[rest]].concat(), known),
                    })
                })?)
        })?;
        let reasons = self.trail.split_off(mark).into_iter().unique().collect_vec();
        self.trail.extend(&reasons);
        known.insert(needs, (answer, reasons));
        Ok(answer)
    }
}
