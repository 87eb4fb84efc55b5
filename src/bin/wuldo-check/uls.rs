//! The syntax of a `.uls` file, which `docs/formats.md` defines. Each operator fixes the sorts of its arguments.

use std::path::Path;

use crate::Result;
use crate::operators::{built_in, number};
use crate::sexpr::{self, SExpr};
use crate::sort::Sort;
use crate::term::Term;

const MAX_NESTING: usize = 10_000;
const WORD: Sort = Sort::BitVec(32);
const KEYWORDS: &str = "Int Bitvec Bool AInt ABitvec ABool Stmt Nonterm None Some Hole AutoHole AAutoHole not and or \
    bvadd bvmult bvor bvxor bvand bvsub bvnot skip while if then else exists forall true false";

/// The sort of an expression, or `None` for a statement.
pub type Kind = Option<Sort>;

pub struct Name {
    pub text: String,
    pub sort: Sort,
    pub place: SExpr,
}

/// A formula, an expression or a statement.
pub enum Phrase {
    Literal(Term),
    /// With its index, if it has one.
    Variable(Name, Option<Box<Phrase>>),
    /// An operator of SMT-LIB.
    Apply(&'static str, Vec<Phrase>),
    /// Each variable with whether it is a vector.
    Quantified(&'static str, Vec<(Name, bool)>, Box<Phrase>),
    Hole,
    Nonterminal(SExpr, Kind),
    Assign(Name, Box<Phrase>),
    Sequence(Vec<Phrase>),
    /// Guard and branches.
    If(Box<[Phrase; 3]>),
    /// The loop's number, and its guard, invariant and body.
    While(usize, Box<[Phrase; 3]>),
}

pub struct Nonterminal {
    pub name: String,
    pub kind: Kind,
    pub productions: Vec<Phrase>,
    /// Variables, each with a name for its value before the run.
    pub ghosts: Vec<(Name, Name)>,
    pub summary: Phrase,
}

pub struct Triple {
    pub pre: Phrase,
    pub kind: Kind,
    pub program: Phrase,
    pub post: Phrase,
}

pub struct File {
    pub nonterminals: Vec<Nonterminal>,
    pub goal: Triple,
    /// Every index in the file: its value if it is a literal.
    pub indices: Vec<Option<i64>>,
}

/// Whether it is one of the two names for what an expression yields.
pub fn is_result(name: &str) -> bool {
    matches!(name, "e_t" | "b_t")
}

pub fn parse(file: &Path, text: &str) -> Result<File> {
    let mut parser = Parser { tokens: tokens(file, text), next: 0, depth: 0, loops: 0, indices: Vec::new() };
    let nonterminals = parser.list(";", Parser::nonterminal)?;
    // The context is only a hint, and its loops are not counted.
    if let (loops, "[") = (parser.loops, parser.peek()) {
        parser.list(",", Parser::triple)?;
        parser.loops = loops;
    }
    let goal = parser.triple()?;
    parser.expect("")?;
    Ok(File { nonterminals, goal, indices: parser.indices })
}

/// The last is empty.
fn tokens(file: &Path, text: &str) -> Vec<SExpr> {
    const LONG: [&str; 10] = ["bv:=", "bv=", "bv<", "{|", "|}", "<->", "<=", ">=", "=>", ":="];
    let is_inside = |c: char| c.is_ascii_alphanumeric() || c == '_';
    let (mut tokens, mut place, mut rest) = (Vec::new(), sexpr::start_of(file), text);
    while let Some(first) = rest.chars().next() {
        let tail = &rest[first.len_utf8()..];
        let is_word =
            is_inside(first) || first == '#' || (first == '-' && tail.starts_with(|c: char| c.is_ascii_digit()));
        let tail = if is_word { tail.trim_start_matches(is_inside) } else { tail };
        let token = LONG.into_iter().find(|long| rest.starts_with(long)).unwrap_or(&rest[..rest.len() - tail.len()]);
        tokens.extend((!first.is_ascii_whitespace()).then(|| SExpr::word(token, &place)));
        sexpr::advance(&mut place, token);
        rest = &rest[token.len()..];
    }
    tokens.push(SExpr::word("", &place));
    tokens
}

struct Parser {
    tokens: Vec<SExpr>,
    next: usize,
    depth: usize,
    loops: usize,
    indices: Vec<Option<i64>>,
}

impl Parser {
    fn peek(&self) -> &str {
        self.tokens[self.next].symbol().unwrap_or_default()
    }

    fn take(&mut self) -> SExpr {
        let token = self.tokens[self.next].clone();
        self.next = (self.next + 1).min(self.tokens.len() - 1);
        token
    }

    fn accept(&mut self, token: &str) -> bool {
        self.peek() == token && self.take().symbol().is_ok()
    }

    fn expect(&mut self, token: &str) -> Result<()> {
        if self.accept(token) { Ok(()) } else { self.take().refuse(&format!("expected {token:?}")) }
    }

    fn list<T>(&mut self, separator: &str, mut item: impl FnMut(&mut Parser) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        self.expect("[")?;
        while !self.accept("]") {
            if !items.is_empty() {
                self.expect(separator)?;
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn is_at_name(&self) -> bool {
        let text = self.peek();
        text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
            && !text.ends_with(['=', '<'])
            && !KEYWORDS.split(' ').any(|keyword| keyword == text)
    }

    fn identifier(&mut self) -> Result<SExpr> {
        if self.is_at_name() { Ok(self.take()) } else { self.take().refuse("expected a name") }
    }

    fn name(&mut self, sort: &Sort) -> Result<Name> {
        let place = self.identifier()?;
        Ok(Name { text: place.symbol()?.to_owned(), sort: sort.clone(), place })
    }

    /// A sort, and whether it is that of a vector.
    fn sort(&mut self) -> Result<(Sort, bool)> {
        let token = self.take();
        let text = token.symbol()?;
        match text.strip_prefix('A').unwrap_or(text) {
            name @ ("Int" | "Bool") => Ok((Sort::named(name), text.starts_with('A'))),
            "Bitvec" => Ok((WORD, text.starts_with('A'))),
            _ => token.refuse("expected a sort"),
        }
    }

    fn kind(&mut self) -> Result<Kind> {
        if self.accept("Stmt") { Ok(None) } else { Ok(Some(self.sort()?.0)) }
    }

    fn sorted_name(&mut self) -> Result<Name> {
        self.sort().and_then(|(sort, _)| self.name(&sort))
    }

    /// What `read` reads, and then the token.
    fn before<T>(&mut self, token: &str, read: impl FnOnce(&mut Parser) -> Result<T>) -> Result<T> {
        read(self).and_then(|item| self.expect(token).map(|()| item))
    }

    fn nonterminal(&mut self) -> Result<Nonterminal> {
        let (kind, name) = (self.kind()?, self.before(":", Parser::identifier)?.symbol()?.to_owned());
        let productions = self.before(":", |it| it.list(",", |it| it.phrase(&kind, true)))?;
        let (mut ghosts, mut summary) = (Vec::new(), Phrase::Hole);
        if !["None", "AutoHole", "AAutoHole"].iter().any(|word| self.accept(word)) {
            let ghost = |it: &mut Parser| {
                it.expect("(")?;
                Ok((it.before(",", Parser::sorted_name)?, it.before(")", Parser::sorted_name)?))
            };
            self.expect("Some").and_then(|()| self.expect("("))?;
            ghosts = self.before(":", |it| it.list(";", ghost))?;
            ghosts.retain(|(name, _): &(Name, Name)| !is_result(&name.text));
            summary = self.before(")", |it| it.phrase(&Some(Sort::Bool), false))?;
        }
        Ok(Nonterminal { name, kind, productions, ghosts, summary })
    }

    fn condition(&mut self) -> Result<Phrase> {
        self.expect("{|").and_then(|()| self.before("|}", |it| it.phrase(&Some(Sort::Bool), false)))
    }

    fn triple(&mut self) -> Result<Triple> {
        let (pre, kind) = (self.condition()?, self.kind()?);
        Ok(Triple { pre, program: self.phrase(&kind, true)?, kind, post: self.condition()? })
    }

    fn phrase(&mut self, kind: &Kind, in_program: bool) -> Result<Phrase> {
        self.depth += 1;
        let phrase = match kind {
            _ if self.depth > MAX_NESTING => self.take().refuse("the nesting is too deep"),
            Some(sort) if self.is_at_name() => self.variable(sort, in_program),
            _ => self.other_phrase(kind, in_program),
        };
        self.depth -= 1;
        phrase
    }

    fn variable(&mut self, sort: &Sort, in_program: bool) -> Result<Phrase> {
        let name = self.name(sort)?;
        if in_program || !self.accept("[") {
            return Ok(Phrase::Variable(name, None));
        }
        let index = self.before("]", |it| it.phrase(&Some(Sort::Int), false))?;
        self.indices.push(index.as_integer());
        Ok(Phrase::Variable(name, Some(index.into())))
    }

    fn other_phrase(&mut self, kind: &Kind, in_program: bool) -> Result<Phrase> {
        let token = self.take();
        match (token.symbol()?, kind) {
            ("(", _) => self.before(")", |it| it.compound(kind, in_program)),
            ("Nonterm", _) if in_program => Ok(Phrase::Nonterminal(self.identifier()?, kind.clone())),
            ("skip", None) => Ok(Phrase::Sequence(Vec::new())),
            (name @ ("forall" | "exists"), Some(Sort::Bool)) if !in_program => {
                let (quantifier, mut bound) = (if name == "forall" { "forall" } else { "exists" }, Vec::new());
                self.expect("(")?;
                while !self.accept(")") {
                    let place = self.expect("(").and_then(|()| self.identifier())?;
                    let (sort, is_vector) = self.before(")", Parser::sort)?;
                    bound.push((Name { text: place.symbol()?.to_owned(), sort, place }, is_vector));
                }
                Ok(Phrase::Quantified(quantifier, bound, self.phrase(kind, false)?.into()))
            }
            (text, _) => match number(text).or_else(|| built_in(text, &[], &[], None)) {
                Some(literal) if Some(&literal.sort) == kind.as_ref() => Ok(Phrase::Literal(literal)),
                _ => token.refuse("expected a phrase of another kind"),
            },
        }
    }

    /// What stands between parentheses.
    fn compound(&mut self, kind: &Kind, in_program: bool) -> Result<Phrase> {
        let (token, truth) = (self.take(), Some(Sort::Bool));
        match (token.symbol()?, kind) {
            ("if", _) => {
                let guard = self.before("then", |it| it.phrase(&truth, in_program))?;
                let then = self.before("else", |it| it.phrase(kind, in_program))?;
                let parts = [guard, then, self.phrase(kind, in_program)?];
                Ok(if kind.is_some() { Phrase::Apply("ite", parts.into()) } else { Phrase::If(parts.into()) })
            }
            (assignment @ (":=" | "bv:="), None) => {
                let sort = if assignment == ":=" { Sort::Int } else { WORD };
                Ok(Phrase::Assign(self.name(&sort)?, self.phrase(&Some(sort), true)?.into()))
            }
            (";", None) => Ok(Phrase::Sequence(self.phrases(&None, true)?)),
            ("while", None) => {
                let number = self.loops;
                self.loops += 1;
                Ok(Phrase::While(
                    number,
                    [self.phrase(&truth, true)?, self.condition()?, self.phrase(&None, true)?].into(),
                ))
            }
            (hole @ ("Hole" | "AutoHole" | "AAutoHole"), Some(Sort::Bool)) if !in_program => {
                self.expect(":").and_then(|()| self.identifier())?;
                if hole == "Hole" {
                    self.list(",", Parser::sorted_name)?;
                }
                Ok(Phrase::Hole)
            }
            (name, Some(sort)) if let Some((operator, argument, arity)) = operator(name, sort) => {
                let args = self.phrases(&Some(argument), in_program)?;
                if arity.contains(&args.len()) {
                    Ok(Phrase::Apply(operator, args))
                } else {
                    token.refuse("wrong arity")
                }
            }
            _ => token.refuse("expected an operator of another kind"),
        }
    }

    fn phrases(&mut self, kind: &Kind, in_program: bool) -> Result<Vec<Phrase>> {
        let mut phrases = Vec::new();
        while self.peek() != ")" {
            phrases.push(self.phrase(kind, in_program)?);
        }
        Ok(phrases)
    }
}

/// For an operator that yields the sort: its name in SMT-LIB, and the sort and number of its arguments.
fn operator(name: &str, yields: &Sort) -> Option<(&'static str, Sort, std::ops::RangeInclusive<usize>)> {
    let among = |names: &'static str| names.split(' ').find(|known| *known == name);
    Some(match (name, yields) {
        ("not", Sort::Bool) => ("not", Sort::Bool, 1..=1),
        ("=>", Sort::Bool) => ("=>", Sort::Bool, 2..=2),
        ("<->", Sort::Bool) => ("=", Sort::Bool, 2..=2),
        ("and" | "or", Sort::Bool) => (among("and or")?, Sort::Bool, 2..=usize::MAX),
        ("bv=", Sort::Bool) => ("=", WORD, 2..=2),
        ("bv<", Sort::Bool) => ("bvult", WORD, 2..=2),
        (_, Sort::Bool) => (among("= < <= > >=")?, Sort::Int, 2..=2),
        ("-", Sort::Int) => ("-", Sort::Int, 1..=2),
        (_, Sort::Int) => (among("+ *")?, Sort::Int, 2..=usize::MAX),
        ("bvnot", _) => ("bvnot", WORD, 1..=1),
        ("bvmult", _) => ("bvmul", WORD, 2..=2),
        _ => (among("bvand bvor bvxor bvadd bvsub")?, WORD, 2..=2),
    })
}

impl Phrase {
    pub fn as_integer(&self) -> Option<i64> {
        match self {
            Phrase::Literal(literal) if let [magnitude] = literal.args[..] => {
                magnitude.operator().parse::<i64>().ok()?.checked_neg()
            }
            Phrase::Literal(literal) => literal.operator().parse().ok(),
            Phrase::Apply("-", args) if let [only] = &args[..] => only.as_integer()?.checked_neg(),
            _ => None,
        }
    }
}
