//! The `.uls` format of the tool Wuldo: `[nonterminals] [context]? {|pre|} Kind program {|post|}`.

mod file;
mod formulas;
mod phrases;
mod survey;
mod syntax;
mod tokens;

use nom::combinator::peek;
use nom::{Finish, Parser};

use formulas::{Meaning, Setting};
use syntax::{File, Kind, Node, keyword, result_name};

use super::diagnostic::quoted;
use super::fingerprint::Fingerprint;
use super::limits::{MAX_VECTOR_ENTRIES, beyond};
use super::source::Warnings;
use super::{Parsed, Result, Source};
use crate::problem::{Lanes, ProblemKind, Program, ProgramSet, StateVariable, Statement, Triple, Vector};
use crate::term::{OrderedMap, Sort, Term};

pub(super) fn read(source: &Source) -> Result<Parsed> {
    let text = source.text().trim_ascii_end();
    let (_, (tokens, file)) =
        (peek(tokens::all), file::file).parse(text).finish().map_err(|mistake| mistake.in_source(source))?;
    let mut builder = Builder::new(source, &file)?;
    let triple = builder.triple(&file)?;
    let mut fingerprint = Fingerprint::default();
    tokens.iter().for_each(|token| fingerprint.add_token(token));
    let (kind, unsupported) = (ProblemKind::Triple(triple), builder.unsupported);
    let problem = Statement { kind, unsupported, fingerprint: fingerprint.current() }.into();
    Ok(Parsed { problems: vec![problem], warnings: builder.warnings.0 })
}

struct Builder<'a> {
    source: &'a Source,
    lanes: Lanes,
    state: OrderedMap<&'a str, StateVariable>,
    logical: OrderedMap<&'a str, Meaning>,
    kinds: OrderedMap<&'a str, Kind>,
    invariants: Vec<Option<Term>>,
    vector_entries: usize,
    unsupported: Option<String>,
    warnings: Warnings,
}

impl<'a> Builder<'a> {
    fn new(source: &'a Source, file: &File<'a>) -> Result<Builder<'a>> {
        let (lanes, sorts) = survey::survey(source, file)?;
        let (state, logical, kinds, invariants, vector_entries, unsupported, warnings) = Default::default();
        let mut builder =
            Builder { source, lanes, state, logical, kinds, invariants, vector_entries, unsupported, warnings };
        for (name, sort) in sorts {
            let width = builder.reserve_vector(file.goal.text)?;
            builder.state.insert(name, builder.lanes.state_variable(name, &sort, width));
        }
        for definition in &file.nonterminals {
            if builder.kinds.insert(definition.name, definition.kind.clone()).is_some() {
                return Err(source.error_at(definition.name, format!("{} is already defined", quoted(definition.name))));
            }
        }
        Ok(builder)
    }

    /// The width of a vector, which counts against the limit.
    fn reserve_vector(&mut self, place: &str) -> Result<usize> {
        let width = if let Lanes::Finite(labels) = &self.lanes { labels.len() } else { 1 };
        self.vector_entries += width;
        if self.vector_entries > MAX_VECTOR_ENTRIES {
            return Err(self.source.error_at(place, beyond("the vectors have more", MAX_VECTOR_ENTRIES, "entries")));
        }
        Ok(width)
    }

    fn fresh_vector(&mut self, name: &str, sort: &Sort, place: &str) -> Result<Vector> {
        self.reserve_vector(place).map(|width| self.lanes.fresh_vector(name, sort, width))
    }

    fn results(&mut self, kind: &Kind, place: &str) -> Result<Vec<Vector>> {
        kind.iter().map(|sort| self.fresh_vector(result_name(sort), sort, place)).collect()
    }

    fn triple(&mut self, file: &File<'a>) -> Result<Triple> {
        let mut nonterminals = Vec::new();
        for definition in &file.nonterminals {
            let results = self.results(&definition.kind, definition.name)?;
            let productions = self.programs(&definition.productions)?;
            let setting = Setting::after(definition.kind.as_ref(), &results, &definition.ghosts);
            let summary = definition.summary.as_ref().map_or(Ok(None), |summary| self.annotation(summary, setting))?;
            let (name, wants_summary) = (definition.name.to_owned(), definition.summary.is_some());
            nonterminals.push(ProgramSet { name, results, productions, summary, wants_summary, context: None });
        }
        self.add_context(file, &mut nonterminals)?;

        let goal = &file.goal;
        let results = self.results(&goal.kind, goal.text)?;
        let pre = self.formula(&goal.pre, &mut Setting::default())?;
        let program = self.program(&goal.program)?;
        let post = self.formula(&goal.post, &mut Setting::after(goal.kind.as_ref(), &results, &[]))?;
        let (variables, invariants) = (self.state.values().cloned().collect(), std::mem::take(&mut self.invariants));
        let lanes = self.lanes.clone();
        Ok(Triple { sorts: Vec::new(), lanes, variables, nonterminals, invariants, pre, program, results, post })
    }

    fn add_context(&mut self, file: &File<'a>, nonterminals: &mut [ProgramSet]) -> Result<()> {
        let mut claims = vec![Vec::new(); nonterminals.len()];
        for claim in &file.context {
            let Node::Nonterminal(name, kind) = &claim.program else {
                let message = "a context triple that is not about a nonterminal is not used";
                self.warnings.add(self.source, self.source.span_of(claim.text), message);
                continue;
            };
            let index = self.nonterminal(name, kind)?;
            self.reserve_vector(claim.text)?;
            claims[index].push(self.context_summary(claim, &nonterminals[index].results)?);
        }
        for (nonterminal, claims) in nonterminals.iter_mut().zip(claims) {
            nonterminal.context = (!claims.is_empty()).then(|| Term::and(claims));
        }
        Ok(())
    }

    fn nonterminal(&self, name: &str, kind: &Kind) -> Result<usize> {
        match self.kinds.get_full(name) {
            Some((index, _, own)) if own == kind => Ok(index),
            Some((_, _, own)) => {
                let (own, wanted) = (keyword(own.as_ref()), keyword(kind.as_ref()));
                Err(self.source.error_at(name, format!("{} is of kind {own}, expected {wanted}", quoted(name))))
            }
            None => {
                let error = self.source.error_at(name, format!("unknown nonterminal {}", quoted(name)));
                Err(error.suggesting(name, self.kinds.keys().copied()))
            }
        }
    }

    fn programs(&mut self, nodes: &[Node<'a>]) -> Result<Vec<Program>> {
        nodes.iter().map(|node| self.program(node)).collect()
    }

    fn program(&mut self, node: &Node<'a>) -> Result<Program> {
        let leaf = |template: &Term| Program::Operator { template: template.clone(), operands: Vec::new() };
        Ok(match node {
            Node::Literal(literal) => leaf(literal),
            Node::Variable(name, _) => leaf(&self.state[name.text].scalar),
            Node::Nonterminal(name, kind) => Program::Nonterminal(self.nonterminal(name, kind)?),
            Node::Apply(op, args) => {
                let operands = self.programs(args)?;
                let holes =
                    operands.iter().enumerate().map(|(index, operand)| Term::hole(index, self.sort_of(operand)));
                Program::Operator { template: Term::app(op.clone(), holes), operands }
            }
            Node::Skip => Program::Skip,
            Node::Assign(name, value) => {
                let position = self.state.get_index_of(name.text).expect("the survey saw every variable");
                Program::Assign(position, self.program(value)?.into())
            }
            Node::Sequence(parts) => Program::Sequence(self.programs(parts)?),
            Node::If(parts) => {
                let mut part = |position: usize| self.program(&parts[position]).map(Box::new);
                Program::If { guard: part(0)?, then: part(1)?, otherwise: part(2)? }
            }
            Node::While(parts) => {
                let [guard, given, body] = &**parts;
                let (invariant, given) = (self.invariants.len(), self.annotation(given, Setting::default())?);
                self.invariants.push(given);
                Program::While { guard: self.program(guard)?.into(), body: self.program(body)?.into(), invariant }
            }
            Node::Quantified { .. } | Node::Hole => unreachable!("the parser keeps formulas out of programs"),
        })
    }

    fn sort_of(&self, expression: &Program) -> Sort {
        match expression {
            Program::Operator { template, .. } => template.sort().clone(),
            Program::Nonterminal(index) if let Some(sort) = &self.kinds[*index] => sort.clone(),
            _ => unreachable!("the parser keeps statements out of expressions"),
        }
    }
}
