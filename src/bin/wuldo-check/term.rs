//! Terms without macros, `let`s or names from a file. Equal terms are one node, so expanding a macro is cheap.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::sync::atomic::{AtomicUsize, Ordering};

const MAX_NODES: usize = 4_000_000;
const MAX_DEPTH: usize = 50_000;

/// A sort as the solver is told it.
pub type Sort = String;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Head {
    /// An operator or a literal, as the solver is told it.
    Operator(String),
    /// A function that may be any: a declared one, or one to synthesize. With the sort of its result.
    Unknown(String, Sort),
    Variable(String, Sort),
    /// `exists` is written with this and `not`. A variable that is bound somewhere is free nowhere.
    Forall(Vec<Term>),
}

pub type Term = &'static Node;

pub struct Node {
    pub head: Head,
    pub args: Vec<Term>,
    /// Whether it holds nothing but operators and literals.
    pub is_closed: bool,
    pub has_quantifier: bool,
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

pub fn node(head: Head, args: Vec<Term>) -> Term {
    thread_local!(static NODES: RefCell<HashMap<(Head, Vec<Term>), Term>> = RefCell::default());
    NODES.with_borrow_mut(|nodes| {
        let (id, depth) = (nodes.len(), args.iter().map(|arg| arg.depth + 1).max().unwrap_or(0));
        if id == MAX_NODES || depth == MAX_DEPTH {
            crate::finish("", "with its macros expanded, the problem or the proof is too large", 2);
        }
        let is_closed = matches!(head, Head::Operator(_)) && args.iter().all(|arg| arg.is_closed);
        let has_quantifier = matches!(head, Head::Forall(_)) || args.iter().any(|arg| arg.has_quantifier);
        let entry = nodes.entry((head.clone(), args.clone()));
        *entry.or_insert_with(|| Box::leak(Box::new(Node { head, args, is_closed, has_quantifier, depth, id })))
    })
}

pub fn apply(operator: &str, args: &[Term]) -> Term {
    match (operator, args) {
        ("and" | "or", []) => apply(if operator == "and" { "true" } else { "false" }, &[]),
        ("and" | "or", [only]) => only,
        _ => node(Head::Operator(operator.to_owned()), args.to_vec()),
    }
}

/// A name that is new, and that no solver has a meaning for.
pub fn fresh_name() -> String {
    static COUNT: AtomicUsize = AtomicUsize::new(0);
    format!("n{}", COUNT.fetch_add(1, Ordering::Relaxed))
}

pub fn variable(sort: &str) -> Term {
    node(Head::Variable(fresh_name(), sort.to_owned()), Vec::new())
}

pub fn fresh_copies(variables: &[Term]) -> Vec<Term> {
    variables.iter().map(|old| variable(old.sort())).collect()
}

/// The items as an s-expression.
pub fn listed(items: impl IntoIterator<Item = String>) -> String {
    format!("({})", items.into_iter().collect::<Vec<_>>().join(" "))
}

/// `((n1 Int) (n2 Bool))`.
pub fn sorted(variables: &[Term]) -> String {
    listed(variables.iter().map(|variable| format!("({} {})", variable.text(), variable.sort())))
}

impl Node {
    /// The sort of a variable, and otherwise empty. Checking sorts is left to the solver.
    pub fn sort(&self) -> &str {
        if let Head::Variable(_, sort) = &self.head { sort } else { "" }
    }

    pub fn operator(&self) -> &str {
        if let Head::Operator(name) = &self.head { name } else { "" }
    }

    pub fn bound(&self) -> &[Term] {
        if let Head::Forall(bound) = &self.head { bound } else { &[] }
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

    /// In order of first occurrence.
    pub fn free_variables(&'static self) -> Vec<Term> {
        let subterms = self.subterms(|term| !term.is_closed);
        let bound: HashSet<Term> = subterms.iter().flat_map(|term| term.bound()).copied().collect();
        subterms.into_iter().filter(|term| !term.sort().is_empty() && !bound.contains(term)).collect()
    }

    /// Replaces the variables, all at once. Bound variables are renamed, so that they capture nothing.
    pub fn substitute(&'static self, variables: &[Term], values: &[Term]) -> Term {
        assert_eq!(variables.len(), values.len());
        let mut done: HashMap<Term, Term> = variables.iter().copied().zip(values.iter().copied()).collect();
        for term in self.subterms(|term| !term.is_closed && term.bound().is_empty()) {
            let result = match term.bound() {
                _ if term.is_closed => term,
                [] => node(term.head.clone(), term.args.iter().map(|arg| done[arg]).collect()),
                bound => {
                    let new = fresh_copies(bound);
                    let body = term.args[0].substitute(&[variables, bound].concat(), &[values, &new].concat());
                    node(Head::Forall(new), vec![body])
                }
            };
            done.entry(term).or_insert(result);
        }
        done[self]
    }

    /// SMT-LIB, with a `let` for each compound term that occurs twice.
    pub fn text(&'static self) -> String {
        let subterms = self.subterms(|term| term.bound().is_empty());
        let mut uses: HashMap<Term, usize> = HashMap::new();
        subterms.iter().flat_map(|term| &term.args).for_each(|arg| *uses.entry(arg).or_default() += 1);
        let (mut lets, mut texts) = (Vec::new(), HashMap::<Term, String>::new());
        for term in subterms {
            let take = |arg: &Term| if uses[arg] == 1 { texts.remove(arg).unwrap() } else { texts[arg].clone() };
            let mut text = match &term.head {
                Head::Forall(bound) => format!("(forall {} {})", sorted(bound), term.args[0].text()),
                Head::Operator(name) | Head::Unknown(name, _) | Head::Variable(name, _) => match term.args.len() {
                    0 => name.clone(),
                    _ => listed([name.clone()].into_iter().chain(term.args.iter().map(take))),
                },
            };
            if !term.args.is_empty() && uses.get(term) > Some(&1) {
                lets.push(format!("(let ((t{} {text})) ", term.id));
                text = format!("t{}", term.id);
            }
            texts.insert(term, text);
        }
        format!("{}{}{}", lets.concat(), texts[self], ")".repeat(lets.len()))
    }
}
