//! The constraint store of a derivation: variables by union-find, and conditions that sleep until an input changes.
//!
//! `y = m + 1` is not looked at again before `m` gets a value, however long the derivation grows. Changes are
//! undone from a trail, so nothing is copied, and all reading is counted, so the caller can bound the work.

use std::collections::VecDeque;
use std::rc::Rc;

use dashu_base::DivEuclid;
use smallvec::SmallVec;

use crate::term::{BitVec, Circuit, IBig, Op, OrderedSet, Sort, Term, Value};

/// Says that a variable equals an expression, or with no `target`, that the expression is true. Variables are known by
/// their positions in a [`Frame`].
pub struct Condition {
    target: Option<usize>,
    expression: Circuit,
    inputs: Vec<(usize, Sort)>,
    /// Whether the expression has no value until all inputs have one.
    is_strict: bool,
}

impl Condition {
    pub fn new(target: Option<usize>, expression: &Term, mut position: impl FnMut(&Term) -> usize) -> Condition {
        let free: Vec<Term> = expression.free_variables().into_iter().collect();
        let inputs = free.iter().map(|variable| (position(variable), variable.sort().clone())).collect();
        let is_lazy = |part: &Term| matches!(part.op(), Op::And | Op::Or | Op::Implies | Op::Ite);
        let is_strict = !expression.has_part(is_lazy);
        Condition { target, expression: Circuit::new(expression, &free), inputs, is_strict }
    }
}

/// The cell of each of a rule's variables.
pub type Frame = SmallVec<[usize; 12]>;

/// It is *open* while it has neither a link nor a value.
#[derive(Default)]
struct Cell {
    /// An earlier cell for the same variable.
    link: Option<usize>,
    value: Option<Value>,
    /// The posted conditions that read it.
    readers: SmallVec<[usize; 2]>,
}

struct Posted<'a> {
    condition: &'a Condition,
    frame: Rc<Frame>,
    is_met: bool,
}

enum Change {
    /// The cell was open, and had so many readers.
    Cell(usize, usize),
    Met(usize),
}

/// The numbers of cells, conditions and changes at some time.
pub struct Mark([usize; 3]);

#[derive(Default)]
pub struct Store<'a> {
    cells: Vec<Cell>,
    posted: Vec<Posted<'a>>,
    /// Conditions that are new, or of which an input has changed. In this order, a rule fails before it wakes a chain.
    woken: VecDeque<usize>,
    trail: Vec<Change>,
    /// How often a cell or a condition has been read.
    pub reads: std::cell::Cell<usize>,
}

impl<'a> Store<'a> {
    pub fn new_cell(&mut self) -> usize {
        self.cells.push(Cell::default());
        self.cells.len() - 1
    }

    pub fn mark(&self) -> Mark {
        Mark([self.cells.len(), self.posted.len(), self.trail.len()])
    }

    pub fn undo(&mut self, Mark([cells, posted, changes]): Mark) {
        for change in self.trail.drain(changes..).rev() {
            match change {
                Change::Cell(cell, readers) => {
                    let cell = &mut self.cells[cell];
                    (cell.link, cell.value) = (None, None);
                    cell.readers.truncate(readers);
                }
                Change::Met(condition) => self.posted[condition].is_met = false,
            }
        }
        self.cells.truncate(cells);
        self.posted.truncate(posted);
        self.woken.clear();
    }

    fn count(&self, reads: usize) {
        self.reads.update(|earlier| earlier + reads);
    }

    fn root(&self, cell: usize) -> usize {
        self.count(1);
        self.cells[cell].link.map_or(cell, |earlier| self.root(earlier))
    }

    pub fn value(&self, cell: usize) -> &Option<Value> {
        &self.cells[self.root(cell)].value
    }

    /// An open cell, to be changed.
    fn change(&mut self, cell: usize) -> &mut Cell {
        self.count(self.cells[cell].readers.len());
        self.trail.push(Change::Cell(cell, self.cells[cell].readers.len()));
        &mut self.cells[cell]
    }

    /// False if the cell has another value.
    pub fn bind(&mut self, cell: usize, value: Value) -> bool {
        let root = self.root(cell);
        if let Some(known) = &self.cells[root].value {
            return *known == value;
        }
        self.change(root).value = Some(value);
        self.woken.extend(&self.cells[root].readers);
        true
    }

    /// False if the cells have different values.
    pub fn unify(&mut self, this: usize, that: usize) -> bool {
        let (this, that) = (self.root(this), self.root(that));
        match (&self.cells[this].value, &self.cells[that].value) {
            (Some(value), _) => return self.bind(that, value.clone()),
            (_, Some(value)) => return self.bind(this, value.clone()),
            _ if this == that => {}
            _ => {
                let (earlier, later) = (this.min(that), this.max(that));
                self.change(later).link = Some(earlier);
                let readers = self.cells[later].readers.clone();
                self.change(earlier).readers.extend(readers);
            }
        }
        true
    }

    pub fn post(&mut self, condition: &'a Condition, frame: Rc<Frame>) {
        let position = self.posted.len();
        self.posted.push(Posted { condition, frame, is_met: false });
        self.woken.push_back(position);
        for (cell, _) in self.open_inputs(position) {
            self.change(cell).readers.push(position);
        }
    }

    fn open_inputs(&self, position: usize) -> SmallVec<[(usize, &'a Sort); 2]> {
        let Posted { condition, frame, .. } = &self.posted[position];
        let inputs = condition.inputs.iter().map(|(input, sort)| (self.root(frame[*input]), sort));
        inputs.filter(|(root, _)| self.cells[*root].value.is_none()).collect()
    }

    fn target(&self, position: usize) -> Option<usize> {
        Some(self.posted[position].frame[self.posted[position].condition.target?])
    }

    fn evaluate(&self, position: usize) -> Option<Value> {
        let Posted { condition, frame, .. } = &self.posted[position];
        let inputs: SmallVec<[_; 4]> = condition.inputs.iter().map(|(input, _)| self.value(frame[*input])).collect();
        if condition.is_strict && inputs.contains(&&None) { None } else { condition.expression.evaluate(&inputs) }
    }

    /// Settles the conditions that can now be evaluated. False if one fails.
    pub fn propagate(&mut self) -> bool {
        while let Some(position) = self.woken.pop_front() {
            if !self.posted[position].is_met
                && let Some(value) = self.evaluate(position)
            {
                let holds = match self.target(position) {
                    Some(target) => self.bind(target, value),
                    None => value == Value::Bool(true),
                };
                if !holds {
                    return false;
                }
                self.posted[position].is_met = true;
                self.trail.push(Change::Met(position));
            }
        }
        true
    }

    /// The unmet condition that says most about its inputs, as one whose result is known does. `None` if all are met.
    pub fn tightest(&self) -> Option<usize> {
        self.count(self.posted.len());
        let is_loose = |position| self.target(position).is_some_and(|target| self.value(target).is_none());
        let unmet = (0..self.posted.len()).filter(|&position| !self.posted[position].is_met);
        unmet.min_by_key(|&position| (is_loose(position), self.open_inputs(position).len()))
    }

    /// An open input of the condition, with values that are likely to meet it.
    pub fn guesses(&mut self, position: usize) -> Option<(usize, OrderedSet<Value>)> {
        let &(cell, sort) = self.open_inputs(position).first()?;
        let mut values = OrderedSet::default();
        if *sort == Sort::Int {
            values.extend(self.linear_solution(position, cell).map(Value::Int));
        }
        let Posted { condition, frame, .. } = &self.posted[position];
        let nearby = condition.inputs.iter().map(|(input, _)| frame[*input]).chain(self.target(position));
        for known in nearby.filter_map(|cell| self.value(cell).as_ref()).filter(|known| known.sort() == *sort) {
            values.insert(known.clone());
            values.extend(known.as_int().into_iter().flat_map(|number| [number + 1, number - 1]).map(Value::Int));
        }
        values.extend(Value::default_of(sort));
        match sort {
            Sort::Bool => values.extend([Value::Bool(true)]),
            Sort::Int => values.extend([1, -1].map(Value::int)),
            Sort::BitVec(width) => values.extend([BitVec::new(*width, 1u8), BitVec::ones(*width)].map(Value::BitVec)),
            _ => {}
        }
        Some((cell, values))
    }

    /// The value of the open `cell` that meets the condition, supposing that the expression is linear in it.
    fn linear_solution(&mut self, position: usize, cell: usize) -> Option<IBig> {
        let wanted = self.value(self.target(position)?).as_ref()?.as_int()?.clone();
        let [at_zero, at_one] = [0, 1].map(|point| {
            self.cells[cell].value = Some(Value::int(point));
            let value = self.evaluate(position);
            self.cells[cell].value = None;
            value?.as_int().cloned()
        });
        let slope = Some(at_one? - at_zero.as_ref()?).filter(|slope| !slope.is_zero())?;
        Some((wanted - at_zero?).div_euclid(slope))
    }
}
