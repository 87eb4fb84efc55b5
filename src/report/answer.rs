//! Verdicts, their exit codes and their JSON. Scripts rely on all three.

use std::time::Duration;

use itertools::Itertools;
use serde_json::{Map, Value, json};

use super::explain::{self, Cause};
use crate::check::proof::Proof;
use crate::driver::{Addition, Decision, Diagnosis, Findings, Outcome, Repair};
use crate::logic::{Example, Owner};
use crate::optimize::Standing;
use crate::problem::Problem;
use crate::read::Diagnostic;
use crate::term::Printer;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
pub enum Verdict {
    Unrealizable,
    Realizable,
    Proved,
    Valid,
    /// What `--emit` asked for was printed.
    Emitted,
    Refuted,
    Invalid,
    /// An undecided synthesis problem.
    Fail,
    /// An undecided triple.
    Unknown,
    BadInput,
    Fault,
}

impl Verdict {
    pub fn undecided(problem: &Problem) -> Verdict {
        if problem.is_triple() { Verdict::Unknown } else { Verdict::Fail }
    }

    /// As JSON has it.
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Emitted => "printed",
            Verdict::Fail => "unknown",
            Verdict::BadInput | Verdict::Fault => "error",
            other => other.into(),
        }
    }

    /// As standard output has it.
    pub fn word(self) -> &'static str {
        match self {
            Verdict::Unrealizable => "infeasible",
            Verdict::Fail => "fail",
            other => other.name(),
        }
    }

    pub fn exit_code(self) -> u8 {
        match self {
            Verdict::Unrealizable | Verdict::Realizable | Verdict::Proved | Verdict::Valid | Verdict::Emitted => 0,
            Verdict::Refuted | Verdict::Invalid | Verdict::Fail | Verdict::Unknown => 1,
            Verdict::BadInput => 2,
            Verdict::Fault => 3,
        }
    }

    pub fn is_error(self) -> bool {
        self.exit_code() > 1
    }
}

/// All that is said of one problem, but for its explanation. It holds no term, so any thread may print it.
#[derive(Clone, Debug)]
pub struct Answer {
    pub verdict: Verdict,
    /// A solution, or what `--emit` asked for.
    pub text: Option<String>,
    pub reason: Option<String>,
    pub diagnostic: Option<Diagnostic>,
    pub notes: Vec<String>,
    /// What the answer rests on that the user may not have meant.
    pub warning: Option<String>,
    /// The fields that only JSON has.
    details: Map<String, Value>,
}

impl Answer {
    pub fn new(verdict: Verdict) -> Answer {
        let (text, reason, diagnostic, notes, warning, details) = Default::default();
        Answer { verdict, text, reason, diagnostic, notes, warning, details }
    }

    pub fn error(verdict: Verdict, error: &anyhow::Error) -> Answer {
        Answer { diagnostic: error.downcast_ref().cloned(), ..Answer::new(verdict).because(format!("{error:#}")) }
    }

    /// A proof's examples and summaries can be large, so they are left out unless `in_detail`.
    pub fn of(problem: &Problem, decision: &Decision, in_detail: bool) -> Answer {
        let mut answer = match &decision.outcome {
            Outcome::Proved { proof, .. } if !proof.problem().is(problem) => {
                Answer::new(Verdict::Fault).because("the proof is of another problem")
            }
            Outcome::Proved { engine, proof, .. } => {
                let is_triple = problem.is_triple();
                let mut answer = Answer::new(if is_triple { Verdict::Proved } else { Verdict::Unrealizable })
                    .with("engine", engine.to_string());
                if in_detail && !is_triple {
                    answer = answer.with("examples", proof.examples().iter().map(example).collect_vec());
                }
                if in_detail {
                    answer = answer.with("summaries", summaries(proof));
                }
                answer.with_assumptions_of(proof)
            }
            Outcome::Solved { engine, solution } => {
                let answer = Answer::new(Verdict::Realizable).with("engine", engine.to_string());
                Answer { warning: solution.warning().map(str::to_owned), ..answer.with_text(solution.response()) }
            }
            Outcome::Refuted(refutation) => {
                let [start, end] = [refutation.start(), refutation.end()].map(|state| by_name(state.iter().cloned()));
                let counterexample = json!({ "program": refutation.program(), "start": start, "end": end });
                Answer::new(Verdict::Refuted).with("counterexample", counterexample)
            }
            Outcome::Undecided { reason, tried } => Answer::new(Verdict::undecided(problem))
                .because(reason)
                .with("tried", tried.iter().map(ToString::to_string).collect_vec()),
            Outcome::Fault(error) => Answer::new(Verdict::Fault).because(error.to_string()),
        };
        answer.notes.extend(decision.notes.iter().cloned());
        answer
    }

    /// The best solution, with what is proved of it; or that the weights allow none.
    pub fn of_standing(standing: &Standing) -> Answer {
        let Some(best) = &standing.best else { return Answer::new(Verdict::Unrealizable) };
        let mut answer = Answer::new(Verdict::Realizable).with("engine", "search").with_text(best.response());
        answer.notes.extend(explain::shortfall(standing));
        if best.values().is_empty() {
            return answer;
        }
        let is_optimal = standing.proof().is_some();
        answer
            .with("objectives", best.values().iter().map(ToString::to_string).collect_vec())
            .with("optimal", is_optimal)
            .with("lower_bound", standing.lower_bound().filter(|_| !is_optimal).map(ToString::to_string))
    }

    pub fn because(self, reason: impl Into<String>) -> Answer {
        Answer { reason: Some(reason.into()), ..self }
    }

    pub fn with_text(self, text: impl Into<String>) -> Answer {
        Answer { text: Some(text.into()), ..self }
    }

    pub fn with_notes(mut self, notes: &[String]) -> Answer {
        self.notes.extend_from_slice(notes);
        self
    }

    /// Sets the fields for the cause and the repair.
    pub fn with_diagnosis(self, problem: &Problem, diagnosis: &Diagnosis) -> Answer {
        let Some(cause) = Cause::of(problem, diagnosis) else { return self };
        let counted = |positions: &[usize]| positions.iter().map(|position| position + 1).collect_vec();
        let additions = |additions: &[Addition]| additions.iter().map(addition).collect_vec();
        let fields = [
            ("kind", json!(cause.kind.name())),
            ("message", json!(cause.sentence)),
            ("function", json!(cause.function)),
            ("parameters", json!(cause.params)),
            ("nonterminal", json!(cause.nonterminal)),
            ("constraints", json!(counted(&cause.constraints))),
        ];
        let applies = |value: &Value| !value.is_null() && !value.as_array().is_some_and(Vec::is_empty);
        let answer = self.with("cause", fields.into_iter().filter(|(_, value)| applies(value)).collect::<Value>());
        let (answer, findings) = (answer.with_repairs(&diagnosis.findings), &diagnosis.findings);
        let widening = |is_nested: bool| {
            findings.likeliest(|it| !it.added.is_empty() && it.added.iter().any(|it| it.is_nested) == is_nested)
        };
        let change = |it: &Repair| json!({ "added": additions(&it.added), "solution": it.solution.response() });
        match () {
            _ if let Some(repair) = widening(false) => answer.with("repair", change(repair)),
            _ if let Some(repair) = widening(true) => answer.with("nested_repair", change(repair)),
            _ if let Some(repair) = findings.likeliest(|it| !it.assumed.is_empty()) => answer.with(
                "assume",
                json!({ "constraints": counted(&repair.assumed), "solution": repair.solution.response() }),
            ),
            _ if !findings.not_enough().is_empty() => answer.with("not_enough", additions(findings.not_enough())),
            _ => answer,
        }
    }

    pub fn with_repairs(self, findings: &Findings) -> Answer {
        let repairs = findings.repairs().into_iter().map(|Repair { kind, message, text, solution, .. }| {
            json!({ "kind": <&str>::from(kind), "message": message, "text": text, "solution": solution.response() })
        });
        let repairs = repairs.collect_vec();
        if repairs.is_empty() { self } else { self.with("repairs", repairs) }
    }

    pub fn with_assumptions_of(mut self, proof: &Proof) -> Answer {
        let nonterminals = &proof.triple().nonterminals;
        let names = proof.evidence().assumed.iter().map(|&index| nonterminals[index].name.clone()).collect_vec();
        if names.is_empty() {
            return self;
        }
        self.notes.push(format!("this answer assumes, and does not prove, the summary of {}", names.join(", ")));
        self.with("assumed", names)
    }

    /// Adds a field that only JSON has.
    pub fn with(mut self, field: &str, value: impl Into<Value>) -> Answer {
        self.details.insert(field.to_owned(), value.into());
        self
    }

    pub fn to_json(&self, file: &str, problem: Option<usize>, time: Duration) -> Value {
        let diagnostic = self.diagnostic.as_ref();
        let first = [
            ("file", json!(file)),
            ("problem", json!(problem)),
            ("verdict", json!(self.verdict.name())),
            ("seconds", json!(time.as_micros() as f64 / 1e6)),
        ];
        let last = [
            ("solution", json!(self.text)),
            ("reason", json!(self.reason)),
            ("line", json!(diagnostic.map(Diagnostic::line))),
            ("column", json!(diagnostic.map(Diagnostic::column))),
            ("help", json!(diagnostic.and_then(Diagnostic::help))),
            ("warning", json!(self.warning)),
            ("notes", json!((!self.notes.is_empty()).then_some(&self.notes))),
        ];
        let details = self.details.iter().map(|(field, value)| (field.as_str(), value.clone()));
        first.into_iter().chain(details).chain(last).filter(|(_, value)| !value.is_null()).collect()
    }
}

fn addition(Addition { function, nonterminal, production, .. }: &Addition) -> Value {
    json!({ "function": function, "nonterminal": nonterminal, "production": production })
}

fn example(example: &Example) -> Value {
    let values = example.values.iter();
    let values = values.map(|(variable, value)| {
        (variable.name().map_or_else(|| variable.to_string(), str::to_owned), value.to_string())
    });
    let constraints = example.constraints.iter().map(|position| position + 1).collect_vec();
    json!({ "constraints": constraints, "values": by_name(values) })
}

/// Variables of different binders may share a name. The later ones get primes.
fn by_name(pairs: impl Iterator<Item = (String, String)>) -> Map<String, Value> {
    let mut object = Map::new();
    for (mut name, value) in pairs {
        while object.contains_key(&name) {
            name.push('\'');
        }
        object.insert(name, value.into());
    }
    object
}

fn summaries(proof: &Proof) -> Vec<Value> {
    let nonterminals = &proof.triple().nonterminals;
    let summaries = proof.summaries().map(|(parameter, summary)| {
        let definition = Printer::default().definition(&parameter.predicate, &parameter.params, summary);
        match parameter.owner {
            Owner::Nonterminal(index) => json!({ "nonterminal": nonterminals[index].name, "definition": definition }),
            Owner::Loop(index) => json!({ "loop": index + 1, "definition": definition }),
        }
    });
    summaries.collect()
}
