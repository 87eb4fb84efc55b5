//! What must be known of a whole `.uls` file before any part is built: its lanes and its state variables.

use std::collections::BTreeSet;

use super::syntax::{Definition, File, Name, Node, keyword};
use crate::problem::Lanes;
use crate::read::diagnostic::quoted;
use crate::read::{Diagnostic, Result, Source};
use crate::term::{Map, OrderedMap, Set, Sort};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Program,
    Formula,
    /// A formula of the context, whose vectors are its own unless the rest of the file has them too.
    Context,
}

/// The state variables, with their sorts.
type State<'a> = OrderedMap<&'a str, Sort>;

struct Surveyor<'a> {
    source: &'a Source,
    sorts: Map<&'a str, Sort>,
    state: State<'a>,
    in_programs: Set<&'a str>,
    /// How many quantifiers or ghost lists now hide each name.
    hidden: Map<&'a str, usize>,
    indices: BTreeSet<i64>,
    has_variable_index: bool,
}

pub(super) fn survey<'a>(source: &'a Source, file: &File<'a>) -> Result<(Lanes, State<'a>)> {
    let (sorts, state, in_programs, hidden, indices, has_variable_index) = Default::default();
    let mut surveyor = Surveyor { source, sorts, state, in_programs, hidden, indices, has_variable_index };
    let productions = file.nonterminals.iter().flat_map(|definition| &definition.productions);
    productions.chain([&file.goal.program]).try_for_each(|program| surveyor.visit(program, Role::Program))?;
    file.nonterminals.iter().try_for_each(|definition| surveyor.summary(definition))?;
    [&file.goal.pre, &file.goal.post].into_iter().try_for_each(|formula| surveyor.visit(formula, Role::Formula))?;
    let mut context = file.context.iter().flat_map(|claim| [&claim.pre, &claim.post]);
    context.try_for_each(|formula| surveyor.visit(formula, Role::Context))?;

    let lanes = match surveyor.indices {
        _ if surveyor.has_variable_index => Lanes::Infinite,
        indices if indices.is_empty() => Lanes::Single,
        indices => Lanes::Finite(indices.into_iter().collect()),
    };
    Ok((lanes, surveyor.state))
}

impl<'a> Surveyor<'a> {
    fn summary(&mut self, definition: &Definition<'a>) -> Result<()> {
        let mut taken: Set<&str> = definition.ghosts.iter().map(|(variable, _)| variable.text).collect();
        for (variable, ghost) in &definition.ghosts {
            self.mention(variable, true)?;
            if ghost.is_result() || self.in_programs.contains(ghost.text) || !taken.insert(ghost.text) {
                let message = format!("{} already names another value", quoted(ghost.text));
                return Err(self.source.error_at(ghost.text, message));
            }
        }
        let ghosts = definition.ghosts.iter().map(|(_, ghost)| ghost.text);
        definition.summary.iter().try_for_each(|summary| self.visit_hiding(ghosts.clone(), summary, Role::Formula))
    }

    fn mention(&mut self, name: &Name<'a>, is_state: bool) -> Result<()> {
        if name.is_result() || self.hidden.get(name.text).is_some_and(|&count| count > 0) {
            return Ok(());
        }
        let sort = self.sorts.entry(name.text).or_insert_with(|| name.sort.clone());
        if *sort != name.sort {
            return Err(sort_clash(self.source, name, sort));
        }
        if is_state {
            self.state.insert(name.text, name.sort.clone());
        }
        Ok(())
    }

    fn visit_hiding(
        &mut self,
        names: impl Iterator<Item = &'a str> + Clone,
        node: &Node<'a>,
        role: Role,
    ) -> Result<()> {
        names.clone().for_each(|name| *self.hidden.entry(name).or_default() += 1);
        self.visit(node, role)?;
        names.for_each(|name| *self.hidden.entry(name).or_default() -= 1);
        Ok(())
    }

    fn visit(&mut self, node: &Node<'a>, role: Role) -> Result<()> {
        match node {
            Node::Variable(name, None) | Node::Assign(name, _) if role == Role::Program => {
                self.in_programs.insert(name.text);
                self.mention(name, true)?;
                if let Node::Assign(_, value) = node { self.visit(value, role) } else { Ok(()) }
            }
            Node::Variable(name, None) => self.mention(name, false),
            Node::Variable(name, Some(index)) => {
                self.indices.extend(index.lane());
                self.has_variable_index |= index.lane().is_none();
                self.mention(name, role != Role::Context)?;
                self.visit(index, role)
            }
            Node::Apply(_, parts) | Node::Sequence(parts) => parts.iter().try_for_each(|part| self.visit(part, role)),
            Node::If(parts) => parts.iter().try_for_each(|part| self.visit(part, role)),
            Node::While(parts) => {
                parts.iter().zip([role, Role::Formula, role]).try_for_each(|(part, role)| self.visit(part, role))
            }
            Node::Quantified { bound, body, .. } => {
                self.visit_hiding(bound.iter().map(|bound| bound.name.text), body, role)
            }
            _ => Ok(()),
        }
    }
}

pub(super) fn sort_clash(source: &Source, name: &Name, other: &Sort) -> Diagnostic {
    let (here, elsewhere) = (keyword(Some(&name.sort)), keyword(Some(other)));
    source.error_at(name.text, format!("{} is used as {here} here, and as {elsewhere} elsewhere", quoted(name.text)))
}
