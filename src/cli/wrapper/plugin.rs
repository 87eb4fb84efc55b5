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
use crate::budget::Budget;
use crate::read::{Source, read};
use crate::smt::{RealCvc5, receive};
use crate::threads::on_deep_stack;

/// Calls `decide` with the problem that `text` asks and the budget of our turn, or says why cvc5 must answer alone.
pub fn before_cvc5<T>(text: &str, decide: impl FnOnce(&str, &Budget) -> T) -> Result<T, String> {
    let script = Script::of(text.as_bytes());
    let problem = (script.questions() == 1).then(|| script.problem(0)).flatten();
    let problem = problem.ok_or("an option is set that may change what counts as a solution")?;
    on_deep_stack(|| {
        let parsed = Source::new("problem", &problem).and_then(|source| read(&source));
        doubt(&parsed.map_err(|error| error.message().to_owned())?, &script).map_or(Ok(()), Err)
    })?;
    let (turn, (working, worked)) = (Budget::default(), mpsc::channel::<()>());
    Ok(thread::scope(|scope| {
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
        let answer = decide(&String::from_utf8_lossy(&problem), turn);
        turn.cancel();
        drop(working);
        answer
    }))
}
