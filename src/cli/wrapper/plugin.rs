//! A question that a client of cvc5's Python API is about to ask.
//!
//! Nothing can interrupt cvc5 there, so we go first. Lest the client wait for us where cvc5 would answer at once, a
//! second cvc5 works on the question's text beside us, and our turn ends when it has a solution.

use std::sync::mpsc;
use std::thread;

use super::asked::{Asked, Lack};
use super::early::doubt;
use super::script::Script;
use super::takeover::{HEAD_START, MOMENT};
use crate::api::{Answer, Error, Prover, Verdict};
use crate::budget::Budget;
use crate::read::{Source, read};
use crate::smt::{RealCvc5, receive};
use crate::threads::on_deep_stack;

/// What the prover makes of the question in `text`, or else why that is left to cvc5.
pub fn before_cvc5(prover: &mut Prover, text: &str) -> Result<Result<Answer, Error>, String> {
    let script = Script::of(text.as_bytes());
    let problem = (script.questions() == 1).then(|| script.problem(0)).flatten();
    let problem = problem.ok_or("an option is set that may change what counts as a solution")?;
    on_deep_stack(|| {
        let parsed = Source::new("problem", &problem).and_then(|source| read(&source));
        doubt(&parsed.map_err(|error| error.message().to_owned())?, &script).map_or(Ok(()), Err)
    })?;
    let (turn, (working, worked)) = (Budget::default(), mpsc::channel::<()>());
    thread::scope(|scope| {
        let (turn, script) = (&turn, &script);
        scope.spawn(move || {
            if worked.recv_timeout(HEAD_START) != Err(mpsc::RecvTimeoutError::Timeout) {
                return;
            }
            let Ok(cvc5) = RealCvc5::find(None) else { return };
            match Asked::start(&cvc5, &[], script, 0, 0).and_then(|mut asked| asked.reply(turn)) {
                Ok(_) => {}
                Err(Lack::Infeasible | Lack::GaveUp) => _ = receive(&worked, &Budget::new(Some(MOMENT))),
                Err(_) => return,
            }
            turn.cancel();
        });
        let answer = prover.decide_within(&String::from_utf8_lossy(&problem), turn, true);
        let is_overtaken = turn.is_cancelled() && answer.as_ref().is_ok_and(|it| it.verdict() == Verdict::Unknown);
        turn.cancel();
        drop(working);
        if is_overtaken { Err("it answers sooner than we do".to_owned()) } else { Ok(answer) }
    })
}
