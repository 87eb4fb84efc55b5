//! Interned terms: equal terms are one allocation, so comparing and hashing take constant time.
//!
//! Construction never simplifies. The table holds weak references, so terms are shared between
//! threads and freed when the last user drops them.

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, PoisonError, Weak};

use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::{Function, FunctionKind, IBig, Map, Op, Sort, SortError, Value, typing};

/// A name. Fresh symbols differ from all others, whatever they are called.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Symbol {
    name: Arc<str>,
    serial: u64,
}

impl Symbol {
    pub fn fresh(name: &str) -> Symbol {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Symbol { name: name.into(), serial: NEXT.fetch_add(1, Ordering::Relaxed) }
    }

    /// Equal to every other built-in symbol of that name.
    pub(super) fn built_in(name: &str) -> Symbol {
        Symbol { name: name.into(), serial: 0 }
    }

    pub(super) fn is_built_in(&self) -> bool {
        self.serial == 0
    }

    pub fn name(&self) -> &str {
        &self.name
    }
}

struct Node {
    op: Op,
    args: Box<[Term]>,
    sort: Sort,
    hash: u64,
    size: u32,
    depth: u32,
    contains: u8,
}

const VARIABLE: u8 = 1;
const QUANTIFIER: u8 = 2;
const MACRO: u8 = 4;
const UNINTERPRETED: u8 = 8;
const RECURSION: u8 = 16;
const THEORY: u8 = 32;

#[derive(Clone)]
pub struct Term(Arc<Node>);

/// The nodes with each hash.
type Shard = Map<u64, SmallVec<[Weak<Node>; 1]>>;

const SHARDS: usize = 16;
static TABLE: LazyLock<[Mutex<Shard>; SHARDS]> = LazyLock::new(Default::default);
/// For each shard, how many nodes have been dropped since it was swept.
static DROPPED: [AtomicUsize; SHARDS] = [const { AtomicUsize::new(0) }; SHARDS];

fn shard_of(hash: u64) -> usize {
    (hash >> 20) as usize % SHARDS
}

impl Drop for Node {
    fn drop(&mut self) {
        DROPPED[shard_of(self.hash)].fetch_add(1, Ordering::Relaxed);
    }
}

fn intern(op: Op, args: Box<[Term]>, sort: Sort) -> Term {
    let hash = FxBuildHasher.hash_one((&op, &args, &sort));
    let mut shard = TABLE[shard_of(hash)].lock().unwrap_or_else(PoisonError::into_inner);
    let dropped = &DROPPED[shard_of(hash)];
    if dropped.load(Ordering::Relaxed) > shard.capacity() / 2 + 512 {
        dropped.store(0, Ordering::Relaxed);
        shard.retain(|_, bucket| {
            bucket.retain(|node| node.strong_count() > 0);
            !bucket.is_empty()
        });
    }
    let bucket = shard.entry(hash).or_default();
    let mut live = bucket.iter().filter_map(Weak::upgrade);
    if let Some(node) = live.find(|node| node.op == op && node.args == args && node.sort == sort) {
        return Term(node);
    }
    let node = Arc::new(Node::new(op, args, sort, hash));
    bucket.retain(|node| node.strong_count() > 0);
    bucket.push(Arc::downgrade(&node));
    Term(node)
}

impl Node {
    fn new(op: Op, args: Box<[Term]>, sort: Sort, hash: u64) -> Node {
        let (mut size, mut depth) = (1u32, 0);
        let mut contains = match &op {
            Op::Var(_) | Op::Hole(_) => VARIABLE,
            Op::Forall(_) | Op::Exists(_) => QUANTIFIER,
            Op::Theory(_) => THEORY,
            Op::Let(bound) => {
                depth = args[..bound.len()].iter().map(Term::depth).max().unwrap_or(0).min(args[bound.len()].depth());
                MACRO
            }
            Op::Call(function) => match &function.kind {
                FunctionKind::Uninterpreted => UNINTERPRETED,
                FunctionKind::Recursive(_) => RECURSION,
                FunctionKind::Defined { body, .. } => {
                    depth = body.depth();
                    MACRO | body.0.contains
                }
                _ => 0,
            },
            _ => 0,
        };
        depth += args.iter().map(Term::depth).max().unwrap_or(0) + 1;
        for arg in &args {
            size = size.saturating_add(arg.0.size);
            contains |= arg.0.contains;
        }
        Node { op, args, sort, hash, size, depth: depth.min(u32::MAX / 4), contains }
    }
}

impl Term {
    /// Applies `op`, checking sorts. Integers are promoted where reals are needed.
    pub fn try_app(op: Op, args: impl IntoIterator<Item = Term>) -> Result<Term, SortError> {
        let mut args: Box<[Term]> = args.into_iter().collect();
        typing::promote_integers(&op, &mut args);
        let sort = typing::sort_of(&op, &args)?;
        Ok(intern(op, args, sort))
    }

    /// Applies `op` to arguments that are known to fit it.
    pub fn app(op: Op, args: impl IntoIterator<Item = Term>) -> Term {
        Term::try_app(op, args).unwrap_or_else(|error| panic!("ill-sorted term: {error}"))
    }

    /// The same operator on other arguments of the same sorts.
    pub fn with_args(&self, args: Vec<Term>) -> Term {
        if args == self.args() { self.clone() } else { intern(self.op().clone(), args.into(), self.sort().clone()) }
    }

    /// A new variable, different from every other.
    pub fn fresh(name: &str, sort: Sort) -> Term {
        intern(Op::Var(Symbol::fresh(name)), [].into(), sort)
    }

    /// A new variable with the name and sort of this one.
    pub fn fresh_copy(&self) -> Term {
        Term::fresh(self.name().unwrap_or("v"), self.sort().clone())
    }

    /// The variable that stands for operand `index` in a production's template.
    pub fn hole(index: usize, sort: Sort) -> Term {
        intern(Op::Hole(index), [].into(), sort)
    }

    /// For each of `terms`, the hole of its position and sort.
    pub fn holes_for(terms: &[Term]) -> Vec<Term> {
        terms.iter().enumerate().map(|(index, term)| Term::hole(index, term.sort().clone())).collect()
    }

    pub fn constant(value: Value) -> Term {
        match value {
            Value::Bool(truth) => Term::bool(truth),
            Value::Data(constructor, fields) => constructor.call(fields.iter().cloned().map(Term::constant)),
            Value::Items(items) => items.term(),
            Value::Opaque(term) => term,
            literal => {
                let sort = literal.sort();
                intern(Op::Const(literal), [].into(), sort)
            }
        }
    }

    pub fn bool(value: bool) -> Term {
        // Folding makes these all the time.
        static TRUTHS: LazyLock<[Term; 2]> =
            LazyLock::new(|| [false, true].map(|truth| intern(Op::Const(Value::Bool(truth)), [].into(), Sort::Bool)));
        TRUTHS[usize::from(value)].clone()
    }

    pub fn int(value: impl Into<IBig>) -> Term {
        Term::constant(Value::Int(value.into()))
    }

    pub fn op(&self) -> &Op {
        &self.0.op
    }

    pub fn args(&self) -> &[Term] {
        &self.0.args
    }

    pub fn sort(&self) -> &Sort {
        &self.0.sort
    }

    /// Nodes of the term written as a tree, saturating.
    pub fn size(&self) -> u32 {
        self.0.size
    }

    /// An upper bound on the nesting, with `define-fun`s and `let`s expanded.
    pub fn depth(&self) -> u32 {
        self.0.depth
    }

    pub fn is_variable(&self) -> bool {
        matches!(self.op(), Op::Var(_) | Op::Hole(_))
    }

    /// The name of a variable.
    pub fn name(&self) -> Option<&str> {
        match self.op() {
            Op::Var(symbol) => Some(symbol.name()),
            _ => None,
        }
    }

    /// The value of a literal.
    pub fn literal(&self) -> Option<&Value> {
        match self.op() {
            Op::Const(value) => Some(value),
            _ => None,
        }
    }

    pub fn as_bool(&self) -> Option<bool> {
        self.literal()?.as_bool()
    }

    pub fn as_int(&self) -> Option<&IBig> {
        self.literal()?.as_int()
    }

    /// The function that this term applies.
    pub fn callee(&self) -> Option<&Arc<Function>> {
        match self.op() {
            Op::Call(function) => Some(function),
            _ => None,
        }
    }

    /// Whether a variable occurs in it, free or bound.
    pub fn has_variables(&self) -> bool {
        self.0.contains & VARIABLE != 0
    }

    pub fn has_quantifiers(&self) -> bool {
        self.0.contains & QUANTIFIER != 0
    }

    /// Whether it holds a `let` or calls a `define-fun`.
    pub fn has_macros(&self) -> bool {
        self.0.contains & MACRO != 0
    }

    /// Whether it calls a `define-fun-rec`.
    pub fn has_recursion(&self) -> bool {
        self.0.contains & RECURSION != 0
    }

    /// Whether it holds an [`Op::Theory`].
    pub fn has_theory_operators(&self) -> bool {
        self.0.contains & THEORY != 0
    }

    pub fn has_uninterpreted(&self) -> bool {
        self.0.contains & UNINTERPRETED != 0
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
