//! The user's text as it arrives, split into commands. Nothing is refused here, since that is for cvc5 to do.

use std::ops::Range;

use super::options::is_harmless;
use crate::scanner::{Role, Scanner};

#[derive(Default)]
pub struct Script {
    text: Vec<u8>,
    commands: Vec<Command>,
    /// Positions in `commands` of the `check-synth`s and `check-synth-next`s before any `exit`.
    questions: Vec<usize>,
    is_version_1: bool,
    has_exit: bool,
    /// For each open list, the number of its items so far.
    open: Vec<usize>,
    current: Command,
    scanner: Scanner,
    /// Where the word starts that the text ends in.
    word: Option<usize>,
}

#[derive(Clone, Default)]
struct Command {
    span: Range<usize>,
    head: Range<usize>,
}

impl Script {
    pub fn of(text: &[u8]) -> Script {
        let mut script = Script::default();
        script.extend(text);
        script
    }

    pub fn extend(&mut self, more: &[u8]) {
        let start = self.text.len();
        self.text.extend_from_slice(more);
        for (offset, &byte) in (start..).zip(more) {
            let role = self.scanner.step(byte);
            if let Some(start) = self.word.take_if(|_| role != Role::Word) {
                self.end_word(start..offset);
            }
            self.step(offset, role);
        }
    }

    fn step(&mut self, offset: usize, role: Role) {
        if role == Role::WordStart {
            self.word = Some(offset);
        }
        if role == Role::Close {
            if self.open.pop().is_some() && self.open.is_empty() {
                self.end_command(offset + 1);
            }
        } else if matches!(role, Role::Open | Role::WordStart | Role::QuotationStart) {
            match self.open.last_mut() {
                Some(items) => *items += 1,
                None => self.current = Command { span: offset..offset, head: 0..0 },
            }
            // Where SyGuS 2 declares `(Name Sort)`, SyGuS 1 goes on with the productions.
            let place = (self.head(&self.current), &self.open[..]);
            self.is_version_1 |= matches!(place, (b"synth-fun", [5, 1, 3]) | (b"synth-inv", [4, 1, 3]));
            self.open.extend((role == Role::Open).then_some(0));
        }
    }

    fn end_word(&mut self, word: Range<usize>) {
        if self.open == [1] {
            self.current.head = word.clone();
        }
        self.is_version_1 |= matches!(
            (self.head(&self.current), &self.open[..], &self.text[word]),
            (b"declare-primed-var" | b"set-options", ..) | (_, [_, .., 1], b"BitVec") | (b"define-sort", [3], _)
        );
    }

    fn end_command(&mut self, end: usize) {
        self.current.span.end = end;
        self.has_exit |= self.head(&self.current) == b"exit";
        if matches!(self.head(&self.current), b"check-synth" | b"check-synth-next") && !self.has_exit {
            self.questions.push(self.commands.len());
        }
        self.commands.push(std::mem::take(&mut self.current));
    }

    fn head(&self, command: &Command) -> &[u8] {
        &self.text[command.head.clone()]
    }

    pub fn text(&self) -> &[u8] {
        &self.text
    }

    /// Whether it has a form that only SyGuS 1 has. This is known as soon as cvc5 would know it.
    pub fn is_version_1(&self) -> bool {
        self.is_version_1
    }

    pub fn is_inside_command(&self) -> bool {
        !self.open.is_empty()
    }

    pub fn has_command(&self, head: &str) -> bool {
        self.commands.iter().any(|command| self.head(command) == head.as_bytes())
    }

    pub fn questions(&self) -> usize {
        self.questions.len()
    }

    /// Where the question stands in the text.
    pub fn span(&self, question: usize) -> Range<usize> {
        self.commands[self.questions[question]].span.clone()
    }

    /// Whether there is such a question, and it is a `check-synth-next`.
    pub fn asks_for_next(&self, question: usize) -> bool {
        self.questions.get(question).is_some_and(|&at| self.head(&self.commands[at]) == b"check-synth-next")
    }

    /// Whether there is such a question, and it is a `check-synth` that follows another with no `reset` between them.
    pub fn asks_again(&self, question: usize) -> bool {
        let Some(&[before, at]) = self.questions.get(question.saturating_sub(1)..=question) else { return false };
        !self.asks_for_next(question) && self.commands[before..at].iter().all(|it| self.head(it) != b"reset")
    }

    /// Whether some `set-option` gives the option, with its colon, that value.
    pub fn sets(&self, option: &str, value: &str) -> bool {
        self.spans_of("set-option").any(|span| operands(&self.text[span]).is_some_and(|words| words == [option, value]))
    }

    /// The text with blanks for the questions before `first`, so that all else keeps its line and column.
    pub fn asking_from(&self, first: usize) -> Vec<u8> {
        let mut text = self.text.clone();
        for question in 0..first {
            blank(&mut text[self.span(question)]);
        }
        text
    }

    /// Where the commands stand whose names begin so.
    pub fn spans_of(&self, prefix: &str) -> impl Iterator<Item = Range<usize>> {
        let commands = self.commands.iter().filter(move |command| self.head(command).starts_with(prefix.as_bytes()));
        commands.map(|command| command.span.clone())
    }

    /// What a `check-synth` asks, as a file of its own without `push`, `pop` and `reset`.
    /// `None` if something before it may change the meaning or the form of the answer.
    pub fn problem(&self, question: usize) -> Option<Vec<u8>> {
        let before = &self.text[..self.span(question).start];
        // Versions of cvc5 disagree on whether a lone carriage return ends a comment.
        if self.asks_for_next(question) || before.windows(2).any(|pair| pair[0] == b'\r' && pair[1] != b'\n') {
            return None;
        }
        // Each command has the number of `push`es that were open when it was given.
        let (mut kept, mut level) = (Vec::new(), 0usize);
        for command in &self.commands[..self.questions[question]] {
            let text = &self.text[command.span.clone()];
            let words = || operands(text);
            let count = |words: Vec<&str>| match words[..] {
                [] => Some(1),
                [count] => count.parse::<usize>().ok(),
                _ => None,
            };
            match self.head(command) {
                b"check-synth" | b"check-synth-next" => {}
                b"reset" => (kept, level) = (Vec::new(), 0),
                b"push" => level = level.checked_add(count(words()?)?)?,
                b"pop" => {
                    level = level.checked_sub(count(words()?)?)?;
                    kept.retain(|(given_at, _)| *given_at <= level);
                }
                b"set-option" if matches!(words()?[..], [name, value] if is_harmless(name.strip_prefix(':')?, value)) =>
                    {}
                b"set-feature" if matches!(words()?[..], [name, value] if (name == ":grammars") == (value == "true")) =>
                    {}
                b"set-option" | b"set-feature" => return None,
                // What these print could be taken for an answer.
                b"get-model" | b"check-sat" | b"check-sat-assuming" => return None,
                b"echo" if text.contains(&b'\n') => return None,
                head => kept.push((if is_undone_by_pop(head) { level } else { 0 }, text)),
            }
        }
        Some(kept.into_iter().map(|(_, text)| text).chain([&b"(check-synth)"[..]]).collect::<Vec<_>>().join(&b'\n'))
    }
}

/// The words of a command after its name.
fn operands(command: &[u8]) -> Option<Vec<&str>> {
    Some(str::from_utf8(&command[1..command.len() - 1]).ok()?.split_whitespace().skip(1).collect())
}

pub fn blank(text: &mut [u8]) {
    text.iter_mut().filter(|byte| **byte != b'\n').for_each(|byte| *byte = b' ');
}

fn is_undone_by_pop(head: &[u8]) -> bool {
    let prefixes = ["declare-", "define-", "synth-", "assume", "constraint", "inv-constraint", "chc-constraint"];
    prefixes.iter().any(|prefix| head.starts_with(prefix.as_bytes()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn problem(text: &str) -> Option<String> {
        let script = Script::of(text.as_bytes());
        script.problem(script.questions() - 1).map(|text| String::from_utf8(text).unwrap().replace('\n', " "))
    }

    #[test]
    fn commands_are_found_however_the_text_is_cut() {
        let text = "(echo \"(check-synth)\"\")\") ; (check-synth)\n(a |)|)( check-synth\n)(check-synth-next)(exit)(check-synth)";
        let mut script = Script::default();
        text.bytes().for_each(|byte| script.extend(&[byte]));
        assert_eq!((script.questions(), script.asks_for_next(0), script.asks_for_next(1)), (2, false, true));
        assert_eq!(script.asking_from(1), text.replace("( check-synth\n)", "             \n ").as_bytes());
    }

    #[test]
    fn version_1_is_known_before_its_command_ends() {
        let old =
            "(synth-fun f () Int ((S Int (|(synth-inv i () ((B Bool (|(declare-var x (BitVec 8|(declare-primed-var x";
        assert!(old.split('|').all(|text| Script::of(text.as_bytes()).is_version_1()));
        let new = "(synth-fun f ((x (_ BitVec 8))) Int ((S Int)) ((S Int (0)))) (define-sort A () Int) ; (BitVec 8)";
        assert!(!Script::of(new.as_bytes()).is_version_1());
    }

    #[test]
    fn a_problem_has_the_commands_that_are_in_force() {
        let text = "(assume a) (push 2) (constraint b) (check-synth) (pop 1) (constraint c) (check-synth)";
        assert_eq!(problem(text).unwrap(), "(assume a) (constraint c) (check-synth)");
        assert_eq!(problem("(set-option :incremental true) (check-synth)").unwrap(), "(check-synth)");
        assert_eq!(problem("(assume a) (push) (assume b) (pop) (check-synth)").unwrap(), "(assume a) (check-synth)");
        assert_eq!(problem("(assume a) (reset) (assume b) (check-synth)").unwrap(), "(assume b) (check-synth)");
        for before in ["(set-option :cegis-sample trust)", "(set-feature :recursion true)", "(pop 1)", "; a\r(b)\n"] {
            assert_eq!(problem(&format!("{before} (check-synth)")), None, "{before}");
        }
    }
}
