//! Numbers for values, so that signatures are small and quick to compare.

use dashu_base::BitTest;

use crate::term::{OrderedSet, Value};

/// A value in a [`ValueTable`].
pub type ValueId = u32;

const MAX_BYTES: usize = 64 << 20;
/// About what a value takes in the table, and on the heap if that is hard to tell.
const BYTES_EACH: usize = 80;
const COMPOUND_BYTES: usize = 400;
/// A larger value counts as unknown, so that repeated squaring or doubling cannot fill the table.
const MAX_VALUE_BYTES: usize = 4_096;

#[derive(Clone)]
pub struct ValueTable {
    values: OrderedSet<Option<Value>>,
    bytes: usize,
}

impl ValueTable {
    /// Stands for a value that is unspecified or too large to be worth keeping.
    pub const UNKNOWN: ValueId = 0;

    pub fn new() -> ValueTable {
        ValueTable { values: [None].into_iter().collect(), bytes: 0 }
    }

    pub fn id(&mut self, value: Option<Value>) -> ValueId {
        let extra = match &value {
            Some(Value::Int(number)) => number.bit_len() / 8,
            Some(Value::String(points)) => 4 * points.len() + 32,
            Some(Value::Data(..) | Value::Opaque(_) | Value::Real(_)) => COMPOUND_BYTES,
            _ => 0,
        };
        if extra > MAX_VALUE_BYTES {
            return ValueTable::UNKNOWN;
        }
        let (id, is_new) = self.values.insert_full(value);
        self.bytes += usize::from(is_new) * (BYTES_EACH + extra);
        id as ValueId
    }

    pub fn value(&self, id: ValueId) -> &Option<Value> {
        &self.values[id as usize]
    }

    /// The value, if the number is one that the table has given.
    pub fn get(&self, id: ValueId) -> Option<Value> {
        self.values.get_index(id as usize)?.clone()
    }

    pub fn is_full(&self) -> bool {
        self.bytes > MAX_BYTES
    }
}

impl Drop for ValueTable {
    /// A search must end promptly when its time is up, so another thread frees a large table.
    fn drop(&mut self) {
        if self.bytes > MAX_BYTES / 16 {
            let values = std::mem::take(&mut self.values);
            let _ = std::thread::Builder::new().stack_size(crate::term::STACK_BYTES).spawn(move || drop(values));
        }
    }
}
