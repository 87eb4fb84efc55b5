//! Which subterms a printer binds with `let`s.

use super::{Map, Set, Term};

/// The large subterms that occur twice outside binders, in groups that use only earlier groups.
pub(super) fn repeated_subterms(term: &Term) -> Vec<Vec<Term>> {
    fn outside_binder(term: &Term) -> &[Term] {
        &term.args()[..term.args().len() - usize::from(!term.op().bound().is_empty())]
    }
    fn find(term: &Term, seen: &mut Set<Term>, repeated: &mut Set<Term>) {
        if term.size() <= 4 {
        } else if seen.insert(term.clone()) {
            outside_binder(term).iter().for_each(|arg| find(arg, seen, repeated));
        } else {
            repeated.insert(term.clone());
        }
    }
    fn place(term: &Term, repeated: &Set<Term>, placed: &mut Map<Term, usize>, levels: &mut Vec<Vec<Term>>) -> usize {
        if let Some(&level) = placed.get(term) {
            return level;
        }
        let below = outside_binder(term).iter().map(|arg| place(arg, repeated, placed, levels)).max().unwrap_or(0);
        if !repeated.contains(term) {
            return below;
        }
        levels.resize(levels.len().max(below + 1), Vec::new());
        levels[below].push(term.clone());
        placed.insert(term.clone(), below + 1);
        below + 1
    }
    let (mut repeated, mut levels) = (Set::default(), Vec::new());
    find(term, &mut Set::default(), &mut repeated);
    place(term, &repeated, &mut Map::default(), &mut levels);
    levels
}
