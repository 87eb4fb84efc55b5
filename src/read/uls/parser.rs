//! The outline of a `.uls` file: nonterminals, summaries and triples.

use super::lexer::Token;
use super::phrases::Place;
use super::syntax::{BIT_VECTOR, Bound, Claim, Definition, File, Kind, Name, Node, keyword};
use crate::read::diagnostic::quoted;
use crate::read::{Diagnostic, Source, Span};
use crate::term::Sort;

const KEYWORDS: &[&str] = &[
    "Int",
    "Bitvec",
    "Bool",
    "AInt",
    "ABitvec",
    "ABool",
    "Stmt",
    "Nonterm",
    "None",
    "Some",
    "Hole",
    "AutoHole",
    "AAutoHole",
    "not",
    "and",
    "or",
    "bvadd",
    "bvmult",
    "bvor",
    "bvxor",
    "bvand",
    "bvsub",
    "bvnot",
    "skip",
    "while",
    "if",
    "then",
    "else",
    "exists",
    "forall",
    "true",
    "false",
];

pub(super) type Outcome<T> = Result<T, Diagnostic>;

pub(super) struct Parser<'t, 'a> {
    pub source: &'a Source,
    rest: &'t [Token<'a>],
    /// Phrases that are open.
    pub depth: usize,
}

pub(super) fn parse<'a>(source: &'a Source, tokens: &[Token<'a>]) -> Outcome<File<'a>> {
    let mut parser = Parser { source, rest: tokens, depth: 0 };
    let nonterminals = parser.list(";", Parser::definition)?;
    let context = if parser.peek().text == "[" { parser.list(",", Parser::claim)? } else { Vec::new() };
    let goal = parser.claim()?;
    if parser.rest.is_empty() {
        Ok(File { nonterminals, context, goal })
    } else {
        Err(parser.expected(parser.peek(), "the end of the file"))
    }
}

impl<'a> Parser<'_, 'a> {
    pub fn peek(&self) -> Token<'a> {
        self.rest.first().copied().unwrap_or_else(|| Token { text: "", span: self.source.end() })
    }

    pub fn next(&mut self) -> Token<'a> {
        let token = self.peek();
        self.rest = self.rest.get(1..).unwrap_or_default();
        token
    }

    /// Takes the next token if it is `text`.
    pub fn accept(&mut self, text: &str) -> bool {
        let found = self.peek().text == text;
        if found {
            self.next();
        }
        found
    }

    pub fn expect(&mut self, text: &str) -> Outcome<()> {
        if self.accept(text) { Ok(()) } else { Err(self.expected(self.peek(), &format!("`{text}`"))) }
    }

    pub fn expected(&self, found: Token, what: &str) -> Diagnostic {
        let shown = if found.text.is_empty() { "the end of the file".to_owned() } else { quoted(found.text) };
        self.source.error(found.span, format!("expected {what}, found {shown}"))
    }

    pub fn identifier(&mut self) -> Outcome<Token<'a>> {
        let token = self.next();
        if is_identifier(token.text) { Ok(token) } else { Err(self.expected(token, "a name")) }
    }

    /// `[item separator item ...]`.
    pub fn list<T>(&mut self, separator: &str, mut item: impl FnMut(&mut Self) -> Outcome<T>) -> Outcome<Vec<T>> {
        self.expect("[")?;
        let mut items = Vec::new();
        while !self.accept("]") {
            if !items.is_empty() && !self.accept(separator) {
                return Err(self.expected(self.peek(), &format!("`{separator}` or `]`")));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn kind(&mut self) -> Outcome<Kind> {
        let token = self.next();
        let kinds = [Some(Sort::Int), Some(Sort::Bool), Some(BIT_VECTOR), None];
        let kind = kinds.into_iter().find(|kind| keyword(kind.as_ref()) == token.text);
        kind.ok_or_else(|| self.expected(token, "`Int`, `Bool`, `Bitvec` or `Stmt`"))
    }

    /// The sort of a variable, and whether it is a vector of that sort.
    fn variable_sort(&mut self) -> Outcome<(Sort, bool)> {
        let token = self.next();
        let sort = match token.text {
            "Int" | "AInt" => Sort::Int,
            "Bool" | "ABool" => Sort::Bool,
            "Bitvec" | "ABitvec" => BIT_VECTOR,
            _ => return Err(self.expected(token, "`Int`, `Bool`, `Bitvec`, `AInt`, `ABool` or `ABitvec`")),
        };
        Ok((sort, token.text.starts_with('A')))
    }

    /// `Int x`.
    pub fn listed_variable(&mut self) -> Outcome<Name<'a>> {
        let (sort, _) = self.variable_sort()?;
        let Token { text, span } = self.identifier()?;
        Ok(Name { text, sort, span })
    }

    /// `((x Int) ...)`.
    pub fn bound_variables(&mut self) -> Outcome<Vec<Bound<'a>>> {
        self.expect("(")?;
        let mut bound = Vec::new();
        while !self.accept(")") {
            self.expect("(")?;
            let Token { text, span } = self.identifier()?;
            let (sort, is_vector) = self.variable_sort()?;
            self.expect(")")?;
            let name = Name { text, sort, span };
            if name.is_result() {
                return Err(self.source.error(span, format!("`{text}` cannot be quantified")));
            }
            bound.push(Bound { name, is_vector });
        }
        Ok(bound)
    }

    fn definition(&mut self) -> Outcome<Definition<'a>> {
        let kind = self.kind()?;
        let Token { text: name, span } = self.identifier()?;
        self.expect(":")?;
        let productions = self.list(",", |parser| parser.phrase(kind.as_ref(), Place::Program))?;
        self.expect(":")?;
        let token = self.next();
        let (ghosts, summary) = match token.text {
            "None" => (Vec::new(), None),
            "AutoHole" | "AAutoHole" => (Vec::new(), Some(Node::Hole)),
            "Some" => {
                self.expect("(")?;
                let ghosts = self.list(";", Parser::ghost)?;
                self.expect(":")?;
                let summary = self.phrase(Some(&Sort::Bool), Place::Annotation)?;
                self.expect(")")?;
                (ghosts, Some(summary))
            }
            _ => return Err(self.expected(token, "`None`, `Some`, `AutoHole` or `AAutoHole`")),
        };
        Ok(Definition { name, span, kind, productions, ghosts, summary })
    }

    /// `(Int x, Int x_2)`.
    fn ghost(&mut self) -> Outcome<(Name<'a>, Name<'a>)> {
        self.expect("(")?;
        let variable = self.listed_variable()?;
        self.expect(",")?;
        let ghost = self.listed_variable()?;
        self.expect(")")?;
        if ghost.sort != variable.sort {
            let message = format!("{} must have the sort of {}", quoted(ghost.text), quoted(variable.text));
            return Err(self.source.error(ghost.span, message));
        }
        Ok((variable, ghost))
    }

    /// `{| formula |}`.
    pub fn condition(&mut self, place: Place) -> Outcome<Node<'a>> {
        self.expect("{|")?;
        let formula = self.phrase(Some(&Sort::Bool), place)?;
        self.expect("|}").map(|()| formula)
    }

    fn claim(&mut self) -> Outcome<Claim<'a>> {
        let start = self.peek().span.start;
        let pre = self.condition(Place::Condition)?;
        let kind = self.kind()?;
        let program = self.phrase(kind.as_ref(), Place::Program)?;
        let span = Span { start, end: self.peek().span.start };
        Ok(Claim { span, pre, kind, program, post: self.condition(Place::Condition)? })
    }
}

pub(super) fn is_identifier(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && !text.ends_with(['=', '<'])
        && !KEYWORDS.contains(&text)
}
