//! The library as a process, for the Python package: one JSON request a line, and one line in reply.
//!
//! Both ends come in one wheel, so the format is no promise. The process ends with its input, even amid a question.

use std::io::{self, Write};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use itertools::Itertools;
use serde_json::{Value, json};

use super::wrapper::before_cvc5;
use crate::api::{Answer, Error, Prover, Repair};
use crate::budget::Budget;

pub const FLAG: &str = "--serve";

pub fn serve() -> io::Result<()> {
    let (sender, requests) = mpsc::channel();
    thread::Builder::new().spawn(move || {
        let _ = io::stdin().lines().map_while(Result::ok).try_for_each(|line| sender.send(line));
        std::process::exit(0)
    })?;
    let mut prover = Prover::new();
    for line in requests {
        let request: Value = serde_json::from_str(&line)?;
        prover = configured(prover, &request);
        writeln!(io::stdout(), "{}", reply(&mut prover, &request))?;
    }
    Ok(())
}

fn configured(mut prover: Prover, request: &Value) -> Prover {
    if let Some(command) = request["cvc5"].as_str() {
        prover = prover.with_cvc5(command);
    }
    if let Some(command) = request["z3"].as_str() {
        prover = prover.with_z3(command);
    }
    let timeout = request["timeout"].as_f64().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    prover.with_timeout(timeout).with_repairs(request["repairs"] == true).with_minimize(request["minimize"] == true)
}

fn reply(prover: &mut Prover, request: &Value) -> Value {
    let text = request["text"].as_str().unwrap_or_default();
    let reply = match request["ask"].as_str() {
        Some("load-summaries") => prover.load_summaries(text).map(|()| json!({})),
        Some("before-cvc5") => match before_cvc5(prover, text) {
            Ok(decided) => decided.map(|it| answer(&it)),
            Err(reason) => Ok(json!({ "left": reason })),
        },
        _ => prover.decide_within(text, &Budget::default(), true).map(|it| answer(&it)),
    };
    reply.unwrap_or_else(|it: Error| json!({ "error": it.to_string(), "line": it.line(), "column": it.column() }))
}

fn answer(answer: &Answer) -> Value {
    json!({
        "verdict": format!("{:?}", answer.verdict()).to_lowercase(),
        "certificate": answer.certificate(),
        "summaries": answer.summaries(),
        "solution": answer.solution(),
        "cause": answer.cause().map(|cause| json!({ "kind": cause.kind, "message": cause.message })),
        "repairs": answer.repairs().iter().map(repair).collect_vec(),
        "objectives": answer.objectives(),
        "optimal": answer.is_optimal(),
        "lower_bound": answer.lower_bound(),
        "notes": answer.notes(),
        "explanation": answer.explanation.join("\n"),
    })
}

fn repair(Repair { kind, message, added, text, solution }: &Repair) -> Value {
    let added = added.iter().map(|it| json!([it.function, it.nonterminal, it.production])).collect_vec();
    json!({ "kind": kind, "message": message, "added": added, "text": text, "solution": solution })
}
