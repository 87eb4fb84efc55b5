//! Summaries as a file of `define-fun`s. `docs/certificates.md` defines the format.

use itertools::Itertools;

use crate::check::proof::{Claim, Proof, Reader, example_text, readable_names, regions, scope_with};
use crate::engines::Task;
use crate::logic::{self, Example, Owner, Parameter};
use crate::problem::{Lanes, Problem, StateVariable, Triple};
use crate::read::{Definition, Diagnostic, Scope, Source, sexprs};
use crate::term::{Map, Printer, Term, quote};

const VERSION: u32 = 1;
const HEADER: &str = "(set-info :wuldo-sygus-summaries ";

#[derive(Clone, Default)]
pub struct SummaryFile {
    /// By the name of a nonterminal, or `loop.N`.
    definitions: Map<String, Definition>,
    /// The examples of the proof that the summaries come from, if that was of this problem.
    examples: Vec<Example>,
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
            let as_saved = || scope_with(source, problem, readable_names(problem));
            if let Ok(file) = SummaryFile::read_in(source, problem, as_saved(), |scope| *scope = as_saved()) {
                return Ok(file);
            }
        }
        SummaryFile::read_in(source, problem, Scope::for_problem(source, problem), |_| {})
    }

    fn read_in<'s>(
        source: &'s Source,
        problem: &Problem,
        mut scope: Scope<'s>,
        after_definition: impl Fn(&mut Scope<'s>),
    ) -> Result<SummaryFile, Diagnostic> {
        let (mut file, mut is_for_this_problem) = (SummaryFile::default(), false);
        let universals = logic::universals(problem);
        for command in &sexprs(source)? {
            match command.application() {
                Some(("define-fun", _)) => {
                    let definition = scope.define_fun(command)?;
                    file.definitions.insert(definition.name.clone(), definition);
                    after_definition(&mut scope);
                }
                Some(("set-info", [key, value])) => match key.text(source) {
                    ":wuldo-sygus-summaries" if value.number() != Some(VERSION) => {
                        return Err(source
                            .error(value.span, format!("this release reads summary files up to version {VERSION}")));
                    }
                    ":problem" => is_for_this_problem = value.string().as_deref() == Some(problem.fingerprint.as_str()),
                    ":example" | ":example-with-points" if is_for_this_problem => {
                        file.examples.push(Reader { source, scope: &scope }.example(value, &universals)?)
                    }
                    _ => {}
                },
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

    /// What the file says of the parameter, over the parameter's variables.
    pub(super) fn summary(&self, claim: &Claim, parameter: &Parameter) -> Result<Option<Term>, String> {
        let triple = claim.triple();
        let Some(definition) = self.definition(triple, parameter.owner) else { return Ok(None) };
        let tuples = match (claim.inputs_of(parameter.owner), parameter.owner) {
            (Some(inputs), Owner::Nonterminal(index)) if triple.lanes != Lanes::Infinite => {
                on_lanes(definition, &inputs, &triple.nonterminals[index].results[0])
            }
            _ => by_name(definition, &parameter.params),
        };
        let fits = |tuple: &Vec<Term>| tuple.iter().map(Term::sort).eq(definition.params.iter().map(Term::sort));
        match tuples.filter(|tuples| tuples.iter().all(fits) && *definition.body.sort() == crate::term::Sort::Bool) {
            Some(tuples) => Ok(Some(
                Term::and(tuples.iter().map(|tuple| definition.body.expand().instantiate(&definition.params, tuple)))
                    .fold(),
            )),
            None => Err(format!(
                "the summary {} does not fit: it must be a formula over {}",
                definition.name,
                expected(claim, parameter)
            )),
        }
    }
}

fn expected(claim: &Claim, parameter: &Parameter) -> String {
    match claim.inputs_of(parameter.owner) {
        Some(_) => "the nonterminal's value, or the function's parameters and that value for each lane".to_owned(),
        None => Printer::verbatim().sorted_variables(&parameter.params),
    }
}

/// Applies a summary of one lane to each lane, and one of several to the lanes that it is about.
fn on_lanes(definition: &Definition, inputs: &[&StateVariable], outputs: &[Term]) -> Option<Vec<Vec<Term>>> {
    let width = inputs.len() + 1;
    let lanes = (0..outputs.len())
        .map(|lane| inputs.iter().map(|input| input.now[lane].clone()).chain([outputs[lane].clone()]).collect_vec())
        .collect_vec();
    match definition.params.len() {
        1 => Some(outputs.iter().map(|output| vec![output.clone()]).collect()),
        count if count == width => Some(lanes),
        count if count % width != 0 => None,
        _ => {
            let body = definition.body.expand();
            let guard =
                if *body.op() == crate::term::Op::Implies { regions(&body.args()[0], 1).concat() } else { Vec::new() };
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

fn by_name(definition: &Definition, params: &[Term]) -> Option<Vec<Vec<Term>>> {
    let named: Option<Vec<Term>> = definition
        .params
        .iter()
        .map(|own| params.iter().filter(|param| param.name() == own.name()).exactly_one().ok().cloned())
        .collect();
    Some(vec![named.unwrap_or_else(|| params.to_vec())])
}

/// The proof's summaries, each stated so that it holds whatever the examples are.
pub fn summary_file(proof: &Proof) -> String {
    let (claim, triple) = (proof.claim(), proof.triple());
    let mut lines =
        vec![format!("{HEADER}{VERSION})"), format!("(set-info :problem \"{}\")", claim.problem().fingerprint)];
    lines.extend(claim.examples().iter().map(|example| {
        // The first release cannot read the points of a declared function, but it skips an unknown key.
        let key =
            if example.values.iter().all(|(given, _)| given.is_variable()) { "example" } else { "example-with-points" };
        format!("(set-info :{key} {})", example_text(claim, example))
    }));
    for (parameter, summary) in proof.summaries() {
        let (params, body) = match (claim.inputs_of(parameter.owner), parameter.owner) {
            (Some(inputs), Owner::Nonterminal(index)) if triple.lanes != Lanes::Infinite => {
                with_inputs(summary, &inputs, &triple.nonterminals[index].results[0])
            }
            _ => (parameter.params.clone(), summary.clone()),
        };
        let mut printer = readable_names(claim.problem());
        let name = name_of(triple, parameter.owner);
        lines.push(format!(
            "(define-fun {} {} Bool {})",
            quote(&name),
            printer.sorted_variables(&params),
            printer.term(&body.expand())
        ));
    }
    lines.into_iter().map(|line| line + "\n").collect()
}

/// The summary over each lane's inputs and output, with the inputs that examples fixed as a premise.
fn with_inputs(summary: &Term, inputs: &[&StateVariable], outputs: &[Term]) -> (Vec<Term>, Term) {
    let (mut params, mut premises) = (Vec::new(), Vec::new());
    for (lane, output) in outputs.iter().enumerate() {
        for input in inputs {
            let entry = &input.now[lane];
            let param = if entry.is_variable() {
                entry.clone()
            } else {
                Term::fresh(&format!("{}[{}]", input.scalar, lane + 1), entry.sort().clone())
            };
            premises.extend((param != *entry).then(|| param.equals(entry)));
            params.push(param);
        }
        params.push(output.clone());
    }
    (
        params,
        if premises.is_empty() || summary.as_bool() == Some(true) {
            summary.clone()
        } else {
            Term::and(premises).implies(summary)
        },
    )
}
