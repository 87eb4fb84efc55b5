//! What the terms of a product grammar yield on some lanes, by bottom-up enumeration with observational equivalence.
//!
//! On the lanes x = 1 and x = 2, the terms `(+ x 1)` and `(+ 1 x)` are the one row (2, 3). A term whose values are not
//! known, as those of `(+ x (Constant Int))` are not, is an entry of its own.

use itertools::Itertools;
use smallvec::{SmallVec, smallvec};

use crate::budget::Budget;
use crate::logic::{Lane, strongly_connected};
use crate::problem::{Grammar, Operand, Production};
use crate::term::{Circuit, Map, Op, OrderedSet, Set, Sort, Term, Value};

/// Terms that are built for one grammar, and entries that are kept. The kernel could not check more.
const MAX_TERMS: usize = 12_000_000;
const MAX_ENTRIES: usize = 1_200_000;
/// Each of these is a condition of its own.
const MAX_OPEN_ENTRIES: usize = 60_000;
/// A recursive nonterminal with more entries is taken to have no end of them.
const MAX_RECURSIVE_ENTRIES: usize = 64;
const MAX_REMEMBERED: usize = 1 << 20;
const TERMS_BETWEEN_POLLS: usize = 1 << 10;

/// The number of a value in [`Tables::values`].
pub type Cell = u32;
pub type Row = SmallVec<[Cell; 8]>;
pub const UNKNOWN: Cell = 0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// All terms with this row. A cell is unknown where the value is unspecified, as that of `(div x 0)` is.
    Row,
    /// All terms made of `Constant`s alone, which have one value on all lanes.
    Constant,
    /// One term, which has a `Constant` or cannot be evaluated.
    Open,
}

pub struct Entry {
    pub row: Row,
    pub kind: Kind,
    production: usize,
    /// For each operand that is a nonterminal, the position of its entry.
    operands: SmallVec<[u32; 4]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// A recursive nonterminal has too many entries.
    Endless,
    TooLarge,
}

pub struct Tables<'a> {
    pub grammar: &'a Grammar,
    /// For each nonterminal.
    pub entries: Vec<Vec<Entry>>,
    /// Mutually recursive nonterminals, each group after those that it uses, with whether it is recursive.
    pub groups: Vec<(Vec<usize>, bool)>,
    pub values: OrderedSet<Option<Value>>,
}

impl<'a> Tables<'a> {
    pub fn new(grammar: &'a Grammar, params: &[Term], lanes: &[Lane], budget: &Budget) -> Result<Tables<'a>, Stop> {
        let productions = |index: usize| &grammar.nonterminals[index].productions;
        let count = grammar.nonterminals.len();
        let uses = (0..count).map(|at| productions(at).iter().flat_map(Production::nonterminals).unique().collect());
        let uses: Vec<Vec<usize>> = uses.collect();
        let groups = strongly_connected(&uses).into_iter().map(|group| {
            let is_recursive = group.len() > 1 || uses[group[0]].contains(&group[0]);
            (group, is_recursive)
        });
        let (groups, entries) = (groups.collect_vec(), (0..count).map(|_| Vec::new()).collect());
        let inputs = lanes.iter().map(|lane| lane.inputs.iter().map(Term::value).collect_vec()).collect_vec();
        let mut filler = Filler {
            tables: Tables { grammar, entries, groups: groups.clone(), values: [None].into_iter().collect() },
            has_open_inputs: inputs.iter().flatten().any(Option::is_none),
            seen: Map::default(),
            circuits: Map::default(),
            results: Map::default(),
            counts: Counts::default(),
            params,
            inputs,
            budget,
        };
        let mut is_closed = vec![true; count];
        for (group, is_recursive) in &groups {
            let is_without_params = |index: &usize| {
                productions(*index).iter().all(|it| !mentions(it, params))
                    && uses[*index].iter().all(|it| is_closed[*it])
            };
            let closed = group.iter().all(is_without_params);
            group.iter().for_each(|&index| is_closed[index] = closed);
            match filler.fill(group, *is_recursive) {
                // Such as the numbers of `N -> 1 | (/ N 2)`. The first stands for them all.
                Err(Stop::Endless) if closed => group.iter().for_each(|&index| {
                    filler.tables.entries[index].truncate(1);
                    for entry in &mut filler.tables.entries[index] {
                        (entry.kind, entry.row) = (Kind::Constant, smallvec![UNKNOWN; lanes.len()]);
                        entry.operands.fill(0);
                    }
                }),
                filled => filled?,
            }
        }
        Ok(filler.tables)
    }

    /// The term of an entry. `constant` gives what stands for each `Constant`.
    pub fn term(&self, nonterminal: usize, entry: usize, constant: &mut impl FnMut(&Sort) -> Term) -> Term {
        let Entry { production, operands, .. } = &self.entries[nonterminal][entry];
        let production = &self.grammar.nonterminals[nonterminal].productions[*production];
        let mut entries = operands.iter();
        let operands = production.operands.iter().map(|operand| match operand {
            Operand::Nonterminal(index) => self.term(*index, entries.next().map_or(0, |at| *at as usize), constant),
            Operand::Constant(sort) => constant(sort),
        });
        let mut filled = self.grammar.holes(production).into_iter().zip(operands).collect();
        production.template.replace(&mut filled, Term::has_variables)
    }
}

fn mentions(production: &Production, params: &[Term]) -> bool {
    production.template.free_variables().iter().any(|variable| params.contains(variable))
}

/// Whether it is the later of two productions such as `(+ A B)` and `(+ B A)`, which have the same values.
fn has_mirror_image(production: &Production, others: &[Production]) -> bool {
    use Op::*;
    let Production { template, operands } = production;
    matches!(template.op(), And | Or | Xor | Eq | Add | Mul | BvAnd | BvOr | BvXor | BvAdd | BvMul)
        && matches!(operands[..], [Operand::Nonterminal(left), Operand::Nonterminal(right)] if left > right)
        && template.args().iter().map(Term::op).eq(&[Hole(0), Hole(1)])
        && others.iter().any(|other| other.template == *template && other.operands.iter().eq(operands.iter().rev()))
}

#[derive(Default)]
struct Counts {
    terms: usize,
    entries: usize,
    open: usize,
}

struct Filler<'a, 'b> {
    tables: Tables<'a>,
    params: &'b [Term],
    /// For each lane.
    inputs: Vec<Vec<Option<Value>>>,
    /// Whether some input is the output of another call.
    has_open_inputs: bool,
    /// The rows of the nonterminals that are being filled, and the empty one for a [`Kind::Constant`].
    seen: Map<usize, Set<Row>>,
    /// For each template a number, and its circuit over the holes and the parameters.
    circuits: Map<Term, (u32, Circuit)>,
    /// By the number of a template, a lane, and the cells of up to three operands.
    results: Map<[u32; 5], Cell>,
    counts: Counts,
    budget: &'b Budget,
}

impl Filler<'_, '_> {
    fn fill(&mut self, group: &[usize], is_recursive: bool) -> Result<(), Stop> {
        self.seen.clear();
        let size = |tables: &Tables| group.iter().map(|&index| tables.entries[index].len()).sum::<usize>();
        loop {
            let before = size(&self.tables);
            for &owner in group {
                for position in 0..self.tables.grammar.nonterminals[owner].productions.len() {
                    self.apply(owner, position, is_recursive)?;
                }
            }
            if !is_recursive || size(&self.tables) == before {
                return Ok(());
            }
        }
    }

    /// Builds the production's terms from all entries that there are so far.
    fn apply(&mut self, owner: usize, position: usize, is_recursive: bool) -> Result<(), Stop> {
        let grammar = self.tables.grammar;
        let production = &grammar.nonterminals[owner].productions[position];
        if !is_recursive && has_mirror_image(production, &grammar.nonterminals[owner].productions) {
            return Ok(());
        }
        let sizes = production.nonterminals().map(|index| self.tables.entries[index].len()).collect_vec();
        let terms = sizes.iter().fold(1usize, |product, size| product.saturating_mul(*size));
        if self.counts.terms.saturating_add(terms) > MAX_TERMS {
            return Err(if is_recursive { Stop::Endless } else { Stop::TooLarge });
        }
        let next = self.circuits.len() as u32;
        let compile =
            || (next, Circuit::new(&production.template, &[&grammar.holes(production), self.params].concat()));
        let (shape, circuit) = self.circuits.entry(production.template.clone()).or_insert_with(compile).clone();
        let is_closed = !mentions(production, self.params);
        let mut chosen: SmallVec<[u32; 4]> = smallvec![0; sizes.len()];
        for _ in 0..terms {
            self.counts.terms += 1;
            if self.counts.terms.is_multiple_of(TERMS_BETWEEN_POLLS) && self.budget.is_over() {
                return Err(Stop::TooLarge);
            }
            let (row, kind) = self.evaluate(production, shape, &circuit, &chosen, is_closed);
            if kind == Kind::Open && is_recursive {
                return Err(Stop::Endless);
            }
            let key = || if kind == Kind::Constant { Row::new() } else { row.clone() };
            if kind == Kind::Open || self.seen.entry(owner).or_default().insert(key()) {
                self.tables.entries[owner].push(Entry { row, kind, production: position, operands: chosen.clone() });
                self.counts.entries += 1;
                self.counts.open += usize::from(kind == Kind::Open);
            }
            if is_recursive && self.tables.entries[owner].len() > MAX_RECURSIVE_ENTRIES {
                return Err(Stop::Endless);
            } else if self.counts.entries > MAX_ENTRIES || self.counts.open > MAX_OPEN_ENTRIES {
                return Err(Stop::TooLarge);
            }
            for (digit, size) in chosen.iter_mut().zip(&sizes) {
                *digit = (*digit + 1) % *size as u32;
                if *digit > 0 {
                    break;
                }
            }
        }
        Ok(())
    }

    fn evaluate(
        &mut self,
        production: &Production,
        shape: u32,
        circuit: &Circuit,
        chosen: &[u32],
        is_closed: bool,
    ) -> (Row, Kind) {
        let (Tables { entries, values, .. }, mut chosen) = (&mut self.tables, chosen.iter());
        let operands = production.operands.iter().map(|operand| match operand {
            Operand::Nonterminal(index) => Some(&entries[*index][*chosen.next()? as usize]),
            Operand::Constant(_) => None,
        });
        let operands: SmallVec<[Option<&Entry>; 4]> = operands.collect();
        let mut row = Row::with_capacity(self.inputs.len());
        for (lane, inputs) in self.inputs.iter().enumerate() {
            let cell = |hole: usize| operands.get(hole).copied().flatten().map_or(UNKNOWN, |entry| entry.row[lane]);
            let key = [shape, lane as u32, cell(0), cell(1), cell(2)];
            row.push(match self.results.get(&key) {
                Some(known) => *known,
                None => {
                    let args = (0..operands.len()).map(|hole| &values[cell(hole) as usize]).chain(inputs);
                    let value = circuit.evaluate(&args.collect::<SmallVec<[_; 8]>>());
                    let result = values.insert_full(value).0 as Cell;
                    if operands.len() <= 3 && self.results.len() < MAX_REMEMBERED {
                        self.results.insert(key, result);
                    }
                    result
                }
            });
        }
        let all_are = |kind| operands.iter().all(|operand| operand.map_or(Kind::Constant, |it| it.kind) == kind);
        let unknown = row.iter().filter(|cell| **cell == UNKNOWN).count();
        let kind = match () {
            _ if unknown == 0 => Kind::Row,
            _ if is_closed && !operands.is_empty() && all_are(Kind::Constant) => Kind::Constant,
            _ if all_are(Kind::Row) && unknown < row.len() && !self.has_open_inputs => Kind::Row,
            _ => Kind::Open,
        };
        (row, kind)
    }
}
