//! What the programs of each nonterminal can read and write, found from the grammar alone.

use std::collections::BTreeSet;

use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::problem::{Program, ProgramSet, Triple};
use crate::term::{Map, Term};

/// Sets of positions among the triple's state variables.
#[derive(Clone, Debug, Default)]
pub struct Footprint {
    pub reads: BTreeSet<usize>,
    pub writes: BTreeSet<usize>,
    pub may_loop: bool,
}

impl Footprint {
    fn absorb(&mut self, other: &Footprint) {
        self.reads.extend(&other.reads);
        self.writes.extend(&other.writes);
        self.may_loop |= other.may_loop;
    }
}

pub struct Effects<'t> {
    triple: &'t Triple,
    /// The position of each state variable, by its name in programs.
    pub(super) scalars: Map<&'t Term, usize>,
    footprints: Vec<Footprint>,
    recursive: Vec<bool>,
    /// Each nonterminal comes after those it uses, recursion aside.
    order: Vec<usize>,
}

/// Copying a postcondition more often than this costs more than finding a summary.
const MAX_COPIES: usize = 256;

impl<'t> Effects<'t> {
    pub fn new(triple: &'t Triple) -> Self {
        let count = triple.nonterminals.len();
        let mut effects = Effects {
            triple,
            scalars: triple.variables.iter().map(|variable| &variable.scalar).zip(0..).collect(),
            footprints: vec![Footprint::default(); count],
            recursive: vec![false; count],
            order: Vec::new(),
        };
        let used_by = |set: &ProgramSet| set.productions.iter().flat_map(Program::nonterminals).unique().collect_vec();
        let uses = triple.nonterminals.iter().map(used_by).collect_vec();
        for group in strongly_connected(&uses) {
            let mut footprint = Footprint::default();
            for &member in &group {
                let productions = triple.nonterminals[member].productions.iter();
                productions.for_each(|production| effects.add_direct(production, &mut footprint));
                uses[member].iter().for_each(|&used| footprint.absorb(&effects.footprints[used]));
            }
            for &member in &group {
                effects.recursive[member] = group.len() > 1 || uses[member].contains(&member);
                effects.footprints[member] = footprint.clone();
            }
            effects.order.extend(group);
        }
        effects
    }

    fn add_direct(&self, program: &Program, footprint: &mut Footprint) {
        let position = |variable: &Term| self.scalars.get(variable).copied();
        program.walk(&mut |part| match part {
            Program::Operator { template, .. } if template.args().iter().all(|arg| arg.args().is_empty()) => {
                footprint.reads.extend(template.args().iter().chain([template]).filter_map(position));
            }
            Program::Operator { template, .. } => {
                footprint.reads.extend(template.free_variables().iter().filter_map(position));
            }
            Program::Any(_) => footprint.reads.extend(self.scalars.values()),
            Program::Assign(variable, _) => footprint.writes.extend([variable]),
            Program::While { .. } => footprint.may_loop = true,
            _ => {}
        });
    }

    pub fn of_nonterminal(&self, index: usize) -> &Footprint {
        &self.footprints[index]
    }

    pub fn of_program(&self, program: &Program) -> Footprint {
        let mut footprint = Footprint::default();
        self.add_direct(program, &mut footprint);
        program.nonterminals().into_iter().for_each(|used| footprint.absorb(&self.footprints[used]));
        footprint
    }

    pub fn is_recursive(&self, index: usize) -> bool {
        self.recursive[index]
    }

    /// Which nonterminals get a summary unless the evidence says otherwise: those that ask for
    /// one, the recursive ones, and those for which GrmDisj would copy a postcondition too often.
    pub fn usual_summarized(&self) -> Vec<bool> {
        let sets = &self.triple.nonterminals;
        let mut summarized = (0..sets.len())
            .map(|index| sets[index].wants_summary || sets[index].context.is_some() || self.recursive[index])
            .collect_vec();
        let mut copies = vec![1usize; sets.len()];
        let mut count = |program: &Program, copies: &[usize]| {
            let mut used = program.nonterminals();
            used.sort_by_key(|&index| copies[index]);
            used.into_iter().fold(1usize, |product, index| {
                summarized[index] |= product.saturating_mul(copies[index]) > MAX_COPIES;
                if summarized[index] { product } else { product * copies[index] }
            })
        };
        for &index in &self.order {
            copies[index] = sets[index].productions.iter().map(|production| count(production, &copies)).sum();
        }
        if self.triple.program.nonterminals().len() > 1 {
            count(&self.triple.program, &copies);
        }
        summarized
    }
}

/// Groups of mutually recursive nodes, each after the groups that it uses.
pub fn strongly_connected(uses: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes = uses.iter().map(|_| graph.add_node(())).collect_vec();
    for (used, &user) in uses.iter().zip(&nodes) {
        graph.extend_with_edges(used.iter().map(|&used| (user, nodes[used])));
    }
    kosaraju_scc(&graph).into_iter().map(|group| group.into_iter().map(NodeIndex::index).collect()).collect()
}
