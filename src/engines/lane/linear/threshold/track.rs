//! The lanes, and the summaries that speak of the pieces on them.

use std::collections::BTreeMap;

use dashu_base::Signed;
use itertools::Itertools;

use super::super::form::{Forms, Piece, integers, unknown_piece, value_at};
use crate::domains::grammar::Compiled;
use crate::term::{IBig, Op, Sort, Term};

/// The weight of terms that have no greatest.
pub(super) const UNBOUNDED: usize = usize::MAX;

/// For each set of cuts, the greatest weight of the terms that have no others. Bit g is the cut after lane g. A guard
/// is cut where its outcome may change, and weighs nothing.
pub(super) type States = BTreeMap<u32, usize>;

/// `|term| < 0`. That is false, but denying it makes a solver split on the term's sign. Unless it splits on
/// [`Track::splits`], its branch and bound goes through all coefficients of both sides of a comparison.
pub(super) fn is_below_zero(term: &Term) -> Term {
    Term::app(Op::Abs, [term.clone()]).binary(Op::Lt, &Term::int(0))
}

/// The lanes, and what summaries say of them.
pub(super) struct Track<'a> {
    pub params: &'a [Term],
    pub forms: &'a Forms,
    /// The integer inputs and 1, for the lanes in a row and then perhaps for a far one.
    pub inputs: Vec<Vec<IBig>>,
    /// Between the lanes in a row.
    pub gaps: usize,
    /// For each coefficient, whether it may be negative and whether positive.
    pub signs: Vec<(bool, bool)>,
    /// For each lane. All summaries share them, so that equal conditions are checked once.
    pub pieces: Vec<Piece<Term>>,
    directions: Vec<Vec<IBig>>,
    /// The variable of [`is_below_zero`] in guards' summaries.
    split: Term,
}

impl<'a> Track<'a> {
    pub fn new(
        grammar: &Compiled<'a>,
        forms: &'a Forms,
        inputs: Vec<Vec<IBig>>,
        directions: Vec<Vec<IBig>>,
    ) -> Track<'a> {
        let (summands, constant) = (forms.summands(grammar, 0..grammar.len()), integers(grammar.params).count());
        let signs = (0..=constant).map(|position| {
            let is_free = position == constant && summands.has_any_constant;
            let has = |sign: fn(&IBig) -> bool| is_free || summands.leaves.iter().any(|leaf| sign(&leaf[position]));
            (has(IBig::is_negative), has(IBig::is_positive))
        });
        let pieces =
            (b'a'..).take(inputs.len() + 1).map(|name| unknown_piece(&char::from(name).to_string(), grammar.params));
        Track {
            params: grammar.params,
            forms,
            gaps: inputs.len() - 1,
            signs: signs.collect(),
            pieces: pieces.collect(),
            inputs,
            directions,
            split: Term::fresh("h", Sort::Int),
        }
    }

    /// Whether some state limits the weight, so that a lane which needs a heavy piece can rule it out.
    pub fn is_worth_a_far_lane(&self, states: &States) -> bool {
        states.get(&((1 << self.gaps) - 1)) != Some(&UNBOUNDED)
    }

    /// Terms whose signs tell whether a difference of pieces grows, falls or stays along the thresholds.
    pub fn splits(&self, difference: &[Term]) -> Vec<Term> {
        let slopes = self.directions.iter().map(|direction| value_at(difference, direction));
        slopes.flat_map(|slope| [slope.binary(Op::Sub, &Term::int(1)), slope]).collect()
    }

    /// The term with the lane's inputs in place of the parameters.
    pub fn on_lane(&self, term: &Term, lane: usize) -> Term {
        let inputs = integers(self.params).cloned().zip(self.inputs[lane].iter().cloned().map(Term::int));
        term.substitute(&inputs.collect())
    }

    /// For each lane, the first that takes the same piece in every state.
    pub fn first_lanes(&self, states: &States) -> Vec<usize> {
        let cuts = states.keys().fold(u32::MAX << self.gaps, |all, cuts| all | cuts);
        (0..self.inputs.len())
            .map(|lane| (0..lane).rfind(|gap| cuts >> gap & 1 == 1).map_or(0, |gap| gap + 1))
            .collect()
    }

    pub fn has_signs(&self, piece: &[Term]) -> Term {
        let bounds = piece.iter().zip(&self.signs).flat_map(|(coefficient, &(negative, positive))| {
            [(negative, Op::Ge), (positive, Op::Le)]
                .map(|(may, op)| (!may).then(|| coefficient.binary(op, &Term::int(0))))
        });
        Term::and(bounds.flatten())
    }

    pub fn weighs_at_most(&self, piece: &[Term], weight: usize) -> Term {
        let sizes = piece.iter().zip(&self.signs).map(|(coefficient, signs)| match signs {
            (true, true) => Term::app(Op::Abs, [coefficient.clone()]),
            (true, false) => Term::app(Op::Sub, [coefficient.clone()]),
            (false, _) => coefficient.clone(),
        });
        if weight == UNBOUNDED { Term::bool(true) } else { Term::sum(sizes).binary(Op::Le, &Term::int(weight)) }
    }

    pub fn uncut(&self, cuts: u32) -> impl Iterator<Item = usize> + Clone + use<> {
        (0..self.gaps).filter(move |gap| cuts >> gap & 1 == 0)
    }

    /// The coefficients of pieces, and the formula that says that these give the outputs and are in one of the states.
    pub fn on_pieces(&self, states: &States, outputs: &[Term]) -> (Vec<Term>, Term) {
        let pieces = self.first_lanes(states).into_iter().map(|lane| &self.pieces[lane]).collect_vec();
        let values = outputs.iter().zip(&pieces).zip(&self.inputs);
        let values = values.map(|((output, piece), inputs)| output.equals(&value_at(piece, inputs)));
        let state = |(&cuts, &weight): (&u32, &usize)| {
            let equal = self.uncut(cuts).flat_map(|gap| pieces[gap].iter().zip(pieces[gap + 1]));
            let weights = pieces.iter().dedup().map(|piece| self.weighs_at_most(piece, weight));
            Term::and(equal.map(|(this, that)| this.equals(that)).chain(weights))
        };
        let signs = pieces.iter().dedup().map(|piece| self.has_signs(piece));
        let formula = Term::and(values.chain(signs).chain([Term::or(states.iter().map(state))]));
        (pieces.iter().dedup().copied().flatten().cloned().collect(), formula.fold())
    }

    pub fn summary(&self, states: &Option<States>, outputs: &[Term]) -> Term {
        match (states, outputs[0].sort()) {
            (Some(states), Sort::Int) => {
                let (coefficients, formula) = self.on_pieces(states, outputs);
                Term::exists(&coefficients, formula)
            }
            (Some(states), _) => {
                let agree = |&cuts: &u32| Term::and(self.uncut(cuts).map(|gap| outputs[gap].equals(&outputs[gap + 1])));
                match Term::or(states.keys().map(agree)).fold() {
                    trivial if trivial.as_bool().is_some() => trivial,
                    agree => {
                        Term::exists(std::slice::from_ref(&self.split), Term::or([agree, is_below_zero(&self.split)]))
                    }
                }
            }
            (None, _) => Term::bool(true),
        }
    }
}
