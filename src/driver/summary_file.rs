//! Summaries as a file of `define-fun`s. `docs/certificates.md` defines the format.

use itertools::Itertools;

use crate::check::proof::{
    Claim, Evidence, Proof, Reader, example_text, generated_names, readable_names, regions, scope_with,
};
use crate::engines::{Task, Worker};
use crate::logic::{self, Example, Owner, Parameter};
use crate::problem::{Lanes, Problem, StateVariable, Triple};
use crate::read::{Definition, Diagnostic, Scope, Source, sexprs};
use crate::term::{Map, Op, Printer, Sort, Term, quote};

const VERSION: u32 = 1;
const HEADER: &str = "(set-info :wuldo-sygus-summaries ";

#[derive(Clone, Default)]
pub struct SummaryFile {
    /// By the name of a nonterminal, or `loop.N`.
    definitions: Map<String, Definition>,
    /// Whether the summaries come from a proof of this problem.
    is_for_this_problem: bool,
    /// The examples of that proof.
    examples: Vec<Example>,
    /// The text of that proof's instances, which can be read only beside their queries.
    instances: String,
}

fn name_of(triple: &Triple, owner: Owner) -> String {
    match owner {
        Owner::Nonterminal(index) => triple.nonterminals[index].name.clone(),
        Owner::Loop(index) => format!("loop.{}", index + 1),
    }
}

impl SummaryFile {
    pub fn read(source: &Source, problem: &Problem) -> Result<SummaryFile, Diagnostic> {
        // A saved file has its own names for symbols that clash with built-in ones, and no summary in it calls
        // another or a macro. One that was written or edited by hand has the problem's names.
        if source.text().trim_start().starts_with(HEADER) {
            let as_saved = scope_with(source, problem, readable_names(problem));
            if let Ok(file) = SummaryFile::read_in(source, problem, as_saved, true) {
                return Ok(file);
            }
        }
        SummaryFile::read_in(source, problem, Scope::for_problem(source, problem), false)
    }

    fn read_in<'s>(
        source: &'s Source,
        problem: &Problem,
        mut scope: Scope<'s>,
        is_as_saved: bool,
    ) -> Result<SummaryFile, Diagnostic> {
        let mut file = SummaryFile::default();
        let universals = logic::universals(problem);
        for command in &sexprs(source)? {
            match command.application() {
                Some(("define-fun", _)) => {
                    let definition =
                        if is_as_saved { scope.clone().define_fun(command)? } else { scope.define_fun(command)? };
                    file.definitions.insert(definition.name.clone(), definition);
                }
                Some(("set-info", [key, value])) => match key.text(source) {
                    ":wuldo-sygus-summaries" if value.number() != Some(VERSION) => {
                        let message = format!("this release reads summary files up to version {VERSION}");
                        return Err(source.error(value.span, message));
                    }
                    ":problem" => {
                        file.is_for_this_problem = value.string().as_deref() == Some(problem.fingerprint.as_str())
                    }
                    ":example" | ":example-with-points" if file.is_for_this_problem => {
                        file.examples.push(Reader { source, scope: &scope }.example(value, &universals)?)
                    }
                    ":instances" if file.is_for_this_problem => file.instances += value.text(source),
                    _ => {}
                },
                Some(("define-funs-rec", _)) => scope.define_funs_rec(command)?,
                Some(("set-logic", _)) => {}
                _ => return Err(source.expected(command, "a define-fun")),
            }
        }
        Ok(file)
    }

    fn definition(&self, triple: &Triple, owner: Owner) -> Option<&Definition> {
        let name = name_of(triple, owner);
        self.definitions.get(&name).or_else(|| self.definitions.get(&format!("Q_{name}")))
    }

    pub(super) fn has(&self, triple: &Triple, owner: Owner) -> bool {
        self.definition(triple, owner).is_some()
    }

    /// The examples to try first: those of the saved proof, or else all closed ones if they are few.
    pub(super) fn examples(&self, task: Task) -> Option<Vec<Example>> {
        const FEW: usize = 32;
        let relates_lanes = self.definitions.values().any(|definition| definition.params.len() > 1);
        let closed = if relates_lanes && task.pool.closed.len() <= FEW { &task.pool.closed[..] } else { &[] };
        [&self.examples[..], closed].into_iter().find(|examples| !examples.is_empty()).map(<[Example]>::to_vec)
    }

    /// The saved proof again. Its engine knew its instances, and a search may not find them. They name conditions,
    /// quantifiers and constants by position, so the summaries are taken just as they are written.
    pub(super) fn replay(&self, worker: &mut Worker, are_assumed: bool) -> Option<Proof> {
        let problem = worker.task.problem;
        let claim = self.is_for_this_problem.then(|| Claim::new(problem, &self.examples))?.ok()?;
        let saved = (0..claim.triple().nonterminals.len()).map(|at| self.has(claim.triple(), Owner::Nonterminal(at)));
        let obligations = claim.obligations_with(saved.collect()).ok()?;
        let summaries = obligations.parameters().iter().map(|parameter| self.as_saved(&claim, parameter));
        let summaries: Vec<Term> = summaries.collect::<Option<_>>()?;
        let assumed = obligations.parameters().iter().filter_map(|parameter| match parameter.owner {
            Owner::Nonterminal(index) if are_assumed => Some(index),
            _ => None,
        });
        let evidence = Evidence { summaries, assumed: assumed.collect() };

        let source = Source::new("instances", self.instances.as_bytes()).ok()?;
        let (commands, scope) = (sexprs(&source).ok()?, scope_with(&source, problem, generated_names(problem)));
        let reader = Reader { source: &source, scope: &scope };
        worker.prove_with(&obligations, evidence, &reader.instances(&commands).ok()?).ok()
    }

    /// Undoes what [`summary_file`] did to the parameter's summary.
    fn as_saved(&self, claim: &Claim, parameter: &Parameter) -> Option<Term> {
        let Definition { params, body, .. } = self.definition(claim.triple(), parameter.owner)?;
        let args = lanes_of(claim, parameter.owner).map_or(parameter.params.clone(), |it| entries(&it).concat());
        let body = body.expand();
        let has_premise = *body.op() == Op::Implies && !args.iter().all(Term::is_variable);
        let summary = if has_premise { body.args().last()? } else { &body };
        args.iter().map(Term::sort).eq(params.iter().map(Term::sort)).then(|| summary.instantiate(params, &args))
    }

    /// What the file says of the parameter, over the parameter's variables.
    pub(super) fn summary(&self, claim: &Claim, parameter: &Parameter) -> Result<Option<Term>, String> {
        let Some(definition) = self.definition(claim.triple(), parameter.owner) else { return Ok(None) };
        let Definition { name, params, body } = definition;
        let tuples = match lanes_of(claim, parameter.owner) {
            Some(lanes) => on_lanes(definition, &lanes),
            None => Some(vec![by_name(params, &parameter.params)]),
        };
        let fits = |tuple: &Vec<Term>| tuple.iter().map(Term::sort).eq(params.iter().map(Term::sort));
        let Some(tuples) = tuples.filter(|tuples| tuples.iter().all(fits) && *body.sort() == Sort::Bool) else {
            return Err(format!(
                "the summary {name} does not fit: it must be a formula over {}",
                expected(claim, parameter)
            ));
        };
        Ok(Some(Term::and(tuples.iter().map(|tuple| body.expand().instantiate(params, tuple))).fold()))
    }
}

fn expected(claim: &Claim, parameter: &Parameter) -> String {
    match claim.inputs_of(parameter.owner) {
        Some(_) => "the nonterminal's value, or the function's parameters and that value for each lane".to_owned(),
        None => Printer::verbatim().sorted_variables(&parameter.params),
    }
}

/// A function's inputs, and what one of its nonterminals yields on each lane.
type Calls<'c> = (Vec<&'c StateVariable>, &'c [Term]);

/// `None` unless the summary is about finitely many lanes of a SyGuS problem.
fn lanes_of(claim: &Claim, owner: Owner) -> Option<Calls<'_>> {
    let (Owner::Nonterminal(index), Lanes::Finite(_)) = (owner, &claim.triple().lanes) else { return None };
    Some((claim.inputs_of(owner)?, &claim.triple().nonterminals[index].results[0]))
}

/// For each lane, its inputs and then its output.
fn entries((inputs, outputs): &Calls) -> Vec<Vec<Term>> {
    let entries = |lane: usize| inputs.iter().map(|it| it.now[lane].clone()).chain([outputs[lane].clone()]).collect();
    (0..outputs.len()).map(entries).collect()
}

/// Applies a summary of one lane to each lane, and one of several to the lanes that it is about.
fn on_lanes(definition: &Definition, calls @ (inputs, outputs): &Calls) -> Option<Vec<Vec<Term>>> {
    let (width, lanes) = (inputs.len() + 1, entries(calls));
    match definition.params.len() {
        1 => Some(outputs.iter().map(|output| vec![output.clone()]).collect()),
        count if count == width => Some(lanes),
        count if count % width != 0 => None,
        _ => {
            let body = definition.body.expand();
            let guard = if *body.op() == Op::Implies { regions(&body.args()[0], 1).concat() } else { Vec::new() };
            let is_wanted = |param: &Term, entry: &Term| {
                guard.iter().all(|(variable, set)| {
                    variable != param || set.exact().is_none_or(|value| entry.value().as_ref() == Some(value))
                })
            };
            let chosen = definition.params.chunks(width).enumerate().map(|(own, params)| {
                let mut candidates = lanes.iter().cycle().skip(own).take(lanes.len());
                candidates.find(|lane| params.iter().zip(*lane).all(|(param, entry)| is_wanted(param, entry))).cloned()
            });
            Some(chosen.collect::<Option<Vec<_>>>().map(|lanes| lanes.concat()).into_iter().collect())
        }
    }
}

/// For each of a definition's parameters the variable of its name, or else all variables in their order.
fn by_name(params: &[Term], variables: &[Term]) -> Vec<Term> {
    let namesake = |param: &Term| variables.iter().filter(|it| it.name() == param.name()).exactly_one().ok().cloned();
    params.iter().map(namesake).collect::<Option<_>>().unwrap_or_else(|| variables.to_vec())
}

/// The proof's summaries, each stated so that it holds whatever the examples are.
pub fn summary_file(proof: &Proof) -> String {
    let (claim, triple) = (proof.claim(), proof.triple());
    let mut lines =
        vec![format!("{HEADER}{VERSION})"), format!("(set-info :problem \"{}\")", claim.problem().fingerprint)];
    lines.extend(claim.examples().iter().map(|example| {
        // The first release cannot read the points of a declared function, but it skips an unknown key.
        let key = if example.has_points() { "example-with-points" } else { "example" };
        format!("(set-info :{key} {})", example_text(claim, example))
    }));
    let mut names = readable_names(claim.problem());
    let folds = proof.folds();
    folds.iter().for_each(|fold| drop(names.function_name(fold)));
    lines.extend(folds.iter().map(|fold| names.clone().equations([fold].into_iter())));
    for (parameter, summary) in proof.summaries() {
        let (params, body) = match lanes_of(claim, parameter.owner) {
            Some(lanes) => with_inputs(summary, &lanes),
            None => (parameter.params.clone(), summary.clone()),
        };
        let (mut printer, name) = (names.clone(), name_of(triple, parameter.owner));
        let (params, body) = (printer.sorted_variables(&params), printer.term(&body.expand()));
        lines.push(format!("(define-fun {} {params} Bool {body})", quote(&name)));
    }
    lines.extend(proof.instance_lines().iter().map(|line| format!("(set-info :instances {line})")));
    lines.into_iter().map(|line| line + "\n").collect()
}

/// The summary over each lane's inputs and output, with the inputs that examples fixed as a premise.
fn with_inputs(summary: &Term, (inputs, outputs): &Calls) -> (Vec<Term>, Term) {
    let (mut params, mut premises) = (Vec::new(), Vec::new());
    for (lane, output) in outputs.iter().enumerate() {
        for input in inputs {
            let entry = &input.now[lane];
            let stand_in = || Term::fresh(&format!("{}[{}]", input.scalar, lane + 1), entry.sort().clone());
            let param = if entry.is_variable() { entry.clone() } else { stand_in() };
            premises.extend((param != *entry).then(|| param.equals(entry)));
            params.push(param);
        }
        params.push(output.clone());
    }
    let is_unconditional = premises.is_empty() || summary.as_bool() == Some(true);
    (params, if is_unconditional { summary.clone() } else { Term::and(premises).implies(summary) })
}
