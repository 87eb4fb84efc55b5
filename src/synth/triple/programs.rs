//! The smallest concrete programs of a triple's set.

use crate::budget::Budget;
use crate::domains::sample::Sampler;
use crate::problem::{Program, Triple};
use crate::synth::bank::{Bank, Fate, Limits, Rule};
use crate::term::{OrderedSet, Sort};

/// Parts that may be built for each program. Most go into larger ones than are wanted.
const PARTS_EACH: usize = 200;

/// Up to `count` programs of the set, smallest first. `Constant` stands for a few literals here, and
/// `Any` for those and the variables.
pub fn small_programs(triple: &Triple, count: usize, budget: &Budget) -> Vec<Program> {
    let sampler = Sampler::new(0, [triple.pre.clone(), triple.post.clone()]);
    let root = triple.nonterminals.len();
    let sets = triple.nonterminals.iter().enumerate();
    let mut shapes = vec![(root, triple.program.clone())];
    shapes.extend(sets.flat_map(|(index, set)| set.productions.iter().map(move |it| (index, it.clone()))));
    // Sorts that are left open, and whether variables may stand there.
    let mut open: OrderedSet<(Sort, bool)> = OrderedSet::default();
    let mut rules = Vec::new();
    for (nonterminal, shape) in &shapes {
        let mut children = Vec::new();
        shape.walk(&mut |part| match part {
            Program::Nonterminal(child) => children.push(*child),
            Program::Constant(sort) => children.push(root + 1 + open.insert_full((sort.clone(), false)).0),
            Program::Any(sort) => children.push(root + 1 + open.insert_full((sort.clone(), true)).0),
            _ => {}
        });
        rules.push(Rule { nonterminal: *nonterminal, children });
    }
    for (nonterminal, (sort, any)) in (root + 1..).zip(open) {
        let scalars = triple.variables.iter().map(|it| it.scalar.clone()).filter(|it| any && *it.sort() == sort);
        for template in sampler.constants(&sort).into_iter().chain(scalars) {
            rules.push(Rule { nonterminal, children: Vec::new() });
            shapes.push((nonterminal, Program::Operator { template, operands: Vec::new() }));
        }
    }
    let mut programs = Vec::new();
    let build = |rule: usize, parts: Vec<Program>| filled(&shapes[rule].1, &mut parts.into_iter());
    let limits = Limits { terms: count.saturating_mul(PARTS_EACH), width: count.max(1) };
    Bank::fill(&rules, limits, budget, |bank, rule, children, signature| {
        if rule > 0 {
            signature.push(bank.len() as u32);
            return Fate::Keep;
        }
        programs.push(build(rule, children.iter().map(|&child| bank.build(child, &build)).collect()));
        if programs.len() < count { Fate::Drop } else { Fate::Stop }
    });
    programs
}

/// The shape with its open places filled from `parts`, in the order of [`Program::walk`].
fn filled(shape: &Program, parts: &mut impl Iterator<Item = Program>) -> Program {
    let mut fill = |inner: &Program| Box::new(filled(inner, parts));
    match shape {
        Program::Operator { template, operands } => {
            Program::Operator { template: template.clone(), operands: operands.iter().map(|it| *fill(it)).collect() }
        }
        Program::Assign(variable, value) => Program::Assign(*variable, fill(value)),
        Program::Sequence(steps) => Program::Sequence(steps.iter().map(|step| *fill(step)).collect()),
        Program::If { guard, then, otherwise } => {
            Program::If { guard: fill(guard), then: fill(then), otherwise: fill(otherwise) }
        }
        Program::While { guard, body, invariant } => {
            Program::While { guard: fill(guard), body: fill(body), invariant: *invariant }
        }
        Program::Nonterminal(_) | Program::Constant(_) | Program::Any(_) => parts.next().unwrap_or(Program::Skip),
        Program::Skip | Program::Rules { .. } => shape.clone(),
    }
}
