//! SyGuS 1, which cvc5 cannot read, as SyGuS 2.

use super::script::Script;
use crate::problem::{Problem, Sygus};
use crate::read::{Source, bodies, read};
use crate::term::{Printer, Term};
use crate::threads::on_deep_stack;

pub struct Translation {
    /// The first problem as the user wrote it, unless we may not answer it.
    original: Option<Vec<u8>>,
    /// What cvc5 gets for it.
    text: String,
    /// The macros that stand there for productions with a `let`.
    added: Vec<String>,
}

impl Translation {
    /// Replaces the script's first problem. If we cannot read it, it stays, and cvc5 says what is wrong.
    pub fn new(script: &mut Script) -> Translation {
        let (written, rest) = script.text().split_at(script.span(0).end);
        let Some((text, added)) = on_deep_stack(|| translate(written)) else {
            return Translation { original: None, text: String::new(), added: Vec::new() };
        };
        let original = script.problem(0);
        let options = script.spans_of("set-option").filter_map(|span| written.get(span));
        *script = Script::of(&options.chain([text.trim_end().as_bytes(), rest]).collect::<Vec<_>>().concat());
        Translation { original, text, added }
    }

    pub fn has_replaced(&self) -> bool {
        !self.text.is_empty()
    }

    pub fn original(&self) -> Option<Vec<u8>> {
        self.original.clone()
    }

    /// A solution of cvc5's without the macros that we added, if it has any.
    pub fn restored(&self, answer: &[u8]) -> Option<Vec<u8>> {
        let words = || answer.split(|byte| b"() \n".contains(byte));
        self.added.iter().find(|name| words().any(|word| word == name.as_bytes()))?;
        on_deep_stack(|| {
            let problem = only_problem(self.text.as_bytes())?;
            let is_added =
                |term: &Term| term.callee().is_some_and(|it| self.added.iter().any(|name| name == it.name()));
            let unfold = |term: Term| if is_added(&term) { term.unfolded().unwrap_or(term) } else { term };
            let sygus = as_sygus(&problem)?;
            let definitions = sygus.functions.iter().zip(bodies(&problem, answer)?).map(|(target, body)| {
                let body = body.transform(Term::has_macros, unfold);
                Printer::verbatim().definition(&target.function, &target.params, &body) + "\n"
            });
            Some(format!("(\n{})\n", definitions.collect::<String>()).into_bytes())
        })
    }
}

fn translate(written: &[u8]) -> Option<(String, Vec<String>)> {
    let problem = only_problem(written)?;
    let sygus = as_sygus(&problem)?;
    let text = crate::check::reprint(sygus).ok()?;
    let names = text.lines().filter_map(|line| line.strip_prefix("(define-fun ")?.split(' ').next());
    let added =
        names.filter(|name| sygus.helpers.iter().all(|helper| helper.name() != *name)).map(str::to_owned).collect();
    Some((text, added))
}

fn only_problem(text: &[u8]) -> Option<Problem> {
    read(&Source::new("the input", text).ok()?).ok()?.problems.pop()
}

/// `None` unless it is SyGuS, and was read exactly.
pub fn as_sygus(problem: &Problem) -> Option<&Sygus> {
    if problem.inexactness().is_none() { problem.as_sygus() } else { None }
}
