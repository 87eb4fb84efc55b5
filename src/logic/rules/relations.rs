//! The rule for a SemGuS production, by induction on the height of the lanes' derivations.

use itertools::Itertools;

use super::{Builder, Derived, Site};
use crate::logic::LogicError;
use crate::problem::{Call, Rule, Subject, Vector};
use crate::term::{OrderedMap, Sort, Substitution, Term};

/// The same call, as made by whichever lanes make it.
struct Slot {
    /// One vector for each argument.
    args: Vec<Vector>,
    /// True if some lane makes the call.
    used: Term,
    rules_using_it: usize,
}

impl<'t> Builder<'t, '_> {
    pub(super) fn relation(&mut self, params: &[Term], rules: &[Rule], site: Site, post: &Term) -> Derived<'t> {
        if let Some(call) = rules.iter().flat_map(|rule| &rule.calls).find(|call| !self.summarized[call.relation]) {
            return Err(LogicError::NeedsSummary(self.triple.nonterminals[call.relation].name.clone()));
        }
        // A relation without arguments has no vector of its own, but may call one that has.
        let width = self.triple.results.first().map_or(1, Vec::len);
        let pre = if width == 1 || rules.len() == 1 {
            Term::and(rules.iter().map(|rule| self.in_step(params, rule, site, width, post)).collect_vec())
        } else {
            self.diverging(params, rules, site, width, post)
        };
        Ok((pre, Vec::new()))
    }

    /// All lanes take this rule.
    fn in_step(&mut self, params: &[Term], rule: &Rule, site: Site, width: usize, post: &Term) -> Term {
        let mut bound = site.targets.concat();
        let lanes = (0..width).map(|lane| on_lane(params, rule, site, lane, &mut bound)).collect_vec();
        let mut facts = lanes.iter().map(|lane| rule.guard.substitute(lane)).collect_vec();
        for call in &rule.calls {
            let args = call.args.iter().flat_map(|arg| lanes.iter().map(|lane| arg.substitute(lane)));
            facts.push(self.summary(call.relation).predicate.call(args));
        }
        Term::forall(&bound, Term::and(facts).implies(post))
    }

    /// Each lane takes a rule of its own. A lane that does not make a call could repeat the call
    /// of one that does, so the callee's summary holds with *some* arguments on that lane; and if
    /// no lane makes the call, nothing is known.
    fn diverging(&mut self, params: &[Term], rules: &[Rule], site: Site, width: usize, post: &Term) -> Term {
        let mut bound = site.targets.concat();
        let mut slots: OrderedMap<SlotKey, Slot> = OrderedMap::default();
        for (key, call) in rules.iter().flat_map(keyed_calls) {
            let slot = slots.entry(key).or_insert_with(|| Slot {
                args: call.args.iter().map(|arg| self.temporary(arg.sort(), width)).collect(),
                used: Term::fresh("called", Sort::Bool),
                rules_using_it: 0,
            });
            slot.rules_using_it += 1;
        }
        let mut facts = Vec::new();
        for lane in 0..width {
            let choices = rules.iter().map(|rule| {
                let here = on_lane(params, rule, site, lane, &mut bound);
                let calls = keyed_calls(rule).flat_map(|(key, call)| {
                    let slot = &slots[&key];
                    let args = slot.args.iter().zip(&call.args);
                    let args = args.map(|(vector, arg)| vector[lane].equals(&arg.substitute(&here)));
                    args.chain([slot.used.clone()]).collect_vec()
                });
                Term::and(calls.chain([rule.guard.substitute(&here)]))
            });
            facts.push(Term::or(choices));
        }
        for ((_, nonterminal, _), slot) in slots {
            let summary = self.summary(nonterminal).predicate.call(slot.args.concat());
            facts.push(if slot.rules_using_it == rules.len() { summary } else { slot.used.implies(&summary) });
            bound.extend(slot.args.concat().into_iter().chain([slot.used]));
        }
        Term::forall(&bound, Term::and(facts).implies(post))
    }
}

/// A call's subject and nonterminal, and how many such calls come before it in its rule.
type SlotKey = (Subject, usize, usize);

fn keyed_calls(rule: &Rule) -> impl Iterator<Item = (SlotKey, &Call)> {
    rule.calls.iter().enumerate().map(|(position, call)| {
        let alike = |other: &&Call| (other.subject, other.relation) == (call.subject, call.relation);
        ((call.subject, call.relation, rule.calls[..position].iter().filter(alike).count()), call)
    })
}

/// The rule's variables on one lane. Its locals are added to `bound`.
fn on_lane(params: &[Term], rule: &Rule, site: Site, lane: usize, bound: &mut Vec<Term>) -> Substitution {
    let locals = Term::fresh_copies(&rule.locals);
    bound.extend(locals.iter().cloned());
    let values = site.targets.iter().map(|vector| vector[lane].clone()).chain(locals);
    params.iter().chain(&rule.locals).cloned().zip_eq(values).collect()
}
