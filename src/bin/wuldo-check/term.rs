//! Terms without macros, `let`s or names from a file. Equal terms are one node, so expanding a macro is cheap.
//!
//! Every term has its sort, and a variable is only ever replaced by a term of the same sort.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::sort::Sort;

const MAX_NODES: usize = 4_000_000;
const MAX_DEPTH: usize = 50_000;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Head {
    /// An operator or a literal, as the solver is told it.
    Operator(String),
    /// A function that may be any: a declared one, one to synthesize, or a relation of SemGuS.
    Unknown(String),
    Variable(String),
    /// `forall` or `exists`. A variable that is bound somewhere is free nowhere.
    Quantifier(&'static str, Vec<Term>),
}

pub type Term = &'static Node;

pub struct Node {
    pub head: Head,
    pub args: Vec<Term>,
    pub sort: Sort,
    /// Whether it holds nothing but operators and literals.
    pub is_closed: bool,
    pub has_quantifier: bool,
    pub has_unknown: bool,
    depth: usize,
    id: usize,
}

impl PartialEq for Node {
    fn eq(&self, other: &Node) -> bool {
        self.id == other.id
    }
}

impl Eq for Node {}

impl std::hash::Hash for Node {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.id.hash(state);
    }
}

pub fn node(head: Head, args: Vec<Term>, sort: Sort) -> Term {
    thread_local!(static NODES: RefCell<HashMap<(Head, Vec<Term>), Term>> = RefCell::default());
    NODES.with_borrow_mut(|nodes| {
        let (id, depth) = (nodes.len(), args.iter().map(|arg| arg.depth + 1).max().unwrap_or(0));
        if id == MAX_NODES || depth == MAX_DEPTH {
            crate::finish("", "with its macros expanded, the problem or the proof is too large", 2);
        }
        *nodes.entry((head, args)).or_insert_with_key(|(head, args)| {
            let is_closed = matches!(head, Head::Operator(_)) && args.iter().all(|arg| arg.is_closed);
            let has_quantifier = matches!(head, Head::Quantifier(..)) || args.iter().any(|arg| arg.has_quantifier);
            let has_unknown = matches!(head, Head::Unknown(_)) || args.iter().any(|arg| arg.has_unknown);
            let (head, args) = (head.clone(), args.clone());
            Box::leak(Box::new(Node { head, args, sort, is_closed, has_quantifier, has_unknown, depth, id }))
        })
    })
}

pub fn operation(operator: &str, args: &[Term], sort: Sort) -> Term {
    node(Head::Operator(operator.to_owned()), args.to_vec(), sort)
}

pub fn truth(holds: bool) -> Term {
    operation(&holds.to_string(), &[], Sort::Bool)
}

pub fn and(parts: &[Term]) -> Term {
    if parts.len() > 1 { operation("and", parts, Sort::Bool) } else { parts.first().copied().unwrap_or(truth(true)) }
}

pub fn or(parts: &[Term]) -> Term {
    if parts.len() > 1 { operation("or", parts, Sort::Bool) } else { parts.first().copied().unwrap_or(truth(false)) }
}

pub fn not(formula: Term) -> Term {
    operation("not", &[formula], Sort::Bool)
}

pub fn implies(premise: Term, conclusion: Term) -> Term {
    operation("=>", &[premise, conclusion], Sort::Bool)
}

/// That the terms are equal, pair by pair.
pub fn equal(these: &[Term], those: &[Term]) -> Term {
    assert!(have_same_sorts(these, those));
    and(&these.iter().zip(those).map(|(this, that)| operation("=", &[this, that], Sort::Bool)).collect::<Vec<_>>())
}

/// It binds copies of the variables, which themselves stay free for use elsewhere.
pub fn quantified(quantifier: &'static str, variables: &[Term], body: Term) -> Term {
    let bound = fresh_copies(variables);
    node(Head::Quantifier(quantifier, bound.clone()), vec![body.substitute(variables, &bound)], Sort::Bool)
}

/// A name that is new, and that no solver has a meaning for.
pub fn fresh_name() -> String {
    static COUNT: AtomicUsize = AtomicUsize::new(0);
    format!("n{}", COUNT.fetch_add(1, Ordering::Relaxed))
}

pub fn variable(sort: &Sort) -> Term {
    node(Head::Variable(fresh_name()), Vec::new(), sort.clone())
}

/// A new variable of the sort of each term.
pub fn fresh_copies(terms: &[Term]) -> Vec<Term> {
    terms.iter().map(|old| variable(&old.sort)).collect()
}

pub fn have_same_sorts(these: &[Term], those: &[Term]) -> bool {
    these.iter().map(|term| &term.sort).eq(those.iter().map(|term| &term.sort))
}

impl Node {
    pub fn is_variable(&self) -> bool {
        matches!(self.head, Head::Variable(_))
    }

    /// The name of its operator or quantifier, and otherwise empty.
    pub fn operator(&self) -> &str {
        match &self.head {
            Head::Operator(name) => name,
            Head::Quantifier(name, _) => name,
            _ => "",
        }
    }

    pub fn bound(&self) -> &[Term] {
        if let Head::Quantifier(_, bound) = &self.head { bound } else { &[] }
    }

    /// New variables for those that a quantifier binds, and its body over them.
    pub fn opened(&self) -> (Vec<Term>, Term) {
        let free = fresh_copies(self.bound());
        (free.clone(), self.args[0].substitute(self.bound(), &free))
    }

    pub fn with_args(&'static self, args: Vec<Term>) -> Term {
        assert!(have_same_sorts(&self.args, &args));
        if args == self.args { self } else { node(self.head.clone(), args, self.sort.clone()) }
    }

    /// The distinct subterms, arguments first, without looking into those that `enter` rejects.
    pub fn subterms(&'static self, enter: fn(Term) -> bool) -> Vec<Term> {
        fn visit(term: Term, enter: fn(Term) -> bool, seen: &mut HashSet<Term>, order: &mut Vec<Term>) {
            if seen.insert(term) {
                if enter(term) {
                    term.args.iter().for_each(|arg| visit(arg, enter, seen, order));
                }
                order.push(term);
            }
        }
        let mut order = Vec::new();
        visit(self, enter, &mut HashSet::new(), &mut order);
        order
    }

    /// The distinct formulas whose conjunction it is.
    pub fn conjuncts(&'static self) -> Vec<Term> {
        let parts = self.subterms(|term| term.operator() == "and").into_iter();
        parts.filter(|part| !matches!(part.operator(), "and" | "true")).collect()
    }

    /// In order of first occurrence.
    pub fn free_variables(&'static self) -> Vec<Term> {
        let subterms = self.subterms(|term| !term.is_closed);
        let bound: HashSet<Term> = subterms.iter().flat_map(|term| term.bound()).copied().collect();
        subterms.into_iter().filter(|term| term.is_variable() && !bound.contains(term)).collect()
    }

    /// Rebuilds it from the leaves up, and passes each new node through `step`.
    pub fn rewrite(&'static self, mut step: impl FnMut(Term) -> Term) -> Term {
        let mut done: HashMap<Term, Term> = HashMap::new();
        for term in self.subterms(|_| true) {
            done.insert(term, step(term.with_args(term.args.iter().map(|arg| done[arg]).collect())));
        }
        done[self]
    }

    /// Replaces the variables, all at once. Bound variables are renamed, so that they capture nothing.
    pub fn substitute(&'static self, variables: &[Term], values: &[Term]) -> Term {
        assert!(have_same_sorts(variables, values));
        let mut done: HashMap<Term, Term> = variables.iter().copied().zip(values.iter().copied()).collect();
        for term in self.subterms(|term| !term.is_closed && term.bound().is_empty()) {
            let result = match &term.head {
                _ if term.is_closed => term,
                Head::Quantifier(quantifier, _) => term.substitute_under(quantifier, &done),
                _ => term.with_args(term.args.iter().map(|arg| done[arg]).collect()),
            };
            done.entry(term).or_insert(result);
        }
        done[self]
    }

    /// The same values for its free variables give the same node, since certificates count equal quantifiers once.
    fn substitute_under(&'static self, quantifier: &'static str, replacements: &HashMap<Term, Term>) -> Term {
        thread_local!(static KNOWN: RefCell<HashMap<(Term, Vec<Term>), Term>> = RefCell::default());
        let free = self.free_variables();
        let values: Vec<Term> = free.iter().map(|old| *replacements.get(old).unwrap_or(old)).collect();
        if values == free {
            return self;
        }
        KNOWN.with_borrow(|known| known.get(&(self, values.clone())).copied()).unwrap_or_else(|| {
            let new = fresh_copies(self.bound());
            let body = self.args[0].substitute(&[&free, self.bound()].concat(), &[&values[..], &new].concat());
            let result = node(Head::Quantifier(quantifier, new), vec![body], Sort::Bool);
            KNOWN.with_borrow_mut(|known| *known.entry((self, values)).or_insert(result))
        })
    }
}
