//! What cvc5 prints: its answers to questions, told from its other lines.

use super::script::Script;

pub enum Response {
    /// A solution, `infeasible`, `fail`, or the `feasible` of `--sygus-out=status`.
    Answer(Vec<u8>),
    Other(Vec<u8>),
}

/// Gathers the lines of a solution.
#[derive(Default)]
pub struct Responses(Script);

impl Responses {
    pub fn add(&mut self, line: Vec<u8>) -> Option<Response> {
        let words = line.trim_ascii();
        let inner = words.strip_prefix(b"(").map(<[u8]>::trim_ascii);
        let opens_solution = inner.is_some_and(|inner| inner.is_empty() || inner.starts_with(b"(define-fun"));
        if opens_solution || self.0.is_inside_command() {
            self.0.extend(&line);
            let list = (!self.0.is_inside_command()).then(|| self.take_unfinished())?;
            let defines = list.trim_ascii_start()[1..].trim_ascii_start().starts_with(b"(define-fun");
            return Some(if defines { Response::Answer(list) } else { Response::Other(list) });
        }
        let is_answer = matches!(words, b"infeasible" | b"feasible") || gives_up(words);
        Some(if is_answer { Response::Answer(line) } else { Response::Other(line) })
    }

    pub fn take_unfinished(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.0).text().to_vec()
    }
}

pub fn is_solution(answer: &[u8]) -> bool {
    answer.trim_ascii_start().starts_with(b"(")
}

pub fn gives_up(answer: &[u8]) -> bool {
    matches!(answer.trim_ascii(), b"fail" | b"unknown")
}

pub fn is_error(line: &[u8]) -> bool {
    line.starts_with(b"(error")
}

/// Whether the two differ at most in their layout.
pub fn are_alike(this: &[u8], that: &[u8]) -> bool {
    let printed = |text| <[u8]>::iter(text).filter(|byte| !byte.is_ascii_whitespace());
    printed(this).eq(printed(that))
}
