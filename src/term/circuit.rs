//! A term compiled to straight-line code, for evaluating it many times.

use smallvec::SmallVec;

use super::{Map, Op, Term, Value};

#[derive(Clone, Copy, Debug)]
enum Wire {
    Input(usize),
    Gate(usize),
}

#[derive(Clone, Debug)]
pub struct Circuit {
    /// Each subterm with the wires of its arguments, arguments first.
    gates: Vec<(Term, SmallVec<[Wire; 3]>)>,
    output: Wire,
}

impl Circuit {
    /// Compiles `term` as a function of `inputs`. Other variables and quantified formulas become
    /// gates without arguments.
    pub fn new(term: &Term, inputs: &[Term]) -> Circuit {
        let mut wires =
            inputs.iter().enumerate().map(|(position, input)| (input.clone(), Wire::Input(position))).collect();
        let mut circuit = Circuit { gates: Vec::new(), output: Wire::Gate(0) };
        circuit.output = circuit.add(&term.expand(), &mut wires);
        circuit
    }

    fn add(&mut self, term: &Term, wires: &mut Map<Term, Wire>) -> Wire {
        if let Some(wire) = wires.get(term) {
            return *wire;
        }
        let args = if term.op().bound().is_empty() { term.args() } else { &[] };
        let args = args.iter().map(|arg| self.add(arg, wires)).collect();
        let wire = Wire::Gate(self.gates.len());
        self.gates.push((term.clone(), args));
        wires.insert(term.clone(), wire);
        wire
    }

    /// Evaluates over any domain: `gate` gives a subterm's result from those of its arguments.
    pub fn run<V: Clone>(&self, inputs: &[&V], mut gate: impl FnMut(&Term, &[&V]) -> V) -> V {
        let mut results: SmallVec<[V; 4]> = SmallVec::with_capacity(self.gates.len());
        for (term, wires) in &self.gates {
            let read = |wire: &Wire| match *wire {
                Wire::Input(position) => inputs[position],
                Wire::Gate(position) => &results[position],
            };
            let result = gate(term, &wires.iter().map(read).collect::<SmallVec<[&V; 3]>>());
            results.push(result);
        }
        match self.output {
            Wire::Input(position) => inputs[position].clone(),
            Wire::Gate(position) => results.swap_remove(position),
        }
    }

    /// Evaluates on values, of which some may be unknown.
    pub fn evaluate(&self, inputs: &[&Option<Value>]) -> Option<Value> {
        self.run(inputs, |term, args| match term.op() {
            Op::Const(value) => Some(value.clone()),
            op => op.apply_partial(&args.iter().map(|arg| arg.as_ref()).collect::<SmallVec<[_; 3]>>()),
        })
    }
}
