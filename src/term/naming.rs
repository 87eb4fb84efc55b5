//! How a [`Printer`](super::Printer) names things: with generated names for solvers, and after the file for people.

use std::borrow::Cow;

use super::{Map, Op};

const SYNTAX: &[&str] =
    &["_", "!", "as", "let", "exists", "forall", "match", "par", "lambda", "true", "false", "const", "is"];
/// Commands, operators, and functions that some solver predefines. Certificates and summary files of version 1
/// spell the file's names by this list and the next, so neither may change.
const PREDEFINED: &str = "assert assume constraint echo exit include pop push reset simplify Constant Variable \
    NUMERAL DECIMAL STRING BINARY HEXADECIMAL exp sin cos tan csc sec cot arcsin arccos arctan arccsc arcsec arccot sqrt \
    pi rem implies iff tuple bag set seq sep pto wand emp update char divisible eqrange iand fp \
    RNE RNA RTP RTN RTZ bvredor bvredand bvultbv bvite bvsltbv bvnego bvuaddo bvsaddo bvumulo bvsmulo bvusubo bvssubo \
    bvsdivo int2bv int_to_bv sbv_to_int piand euler ^ \
    not and or xor => = distinct ite + - * div mod abs / <= < >= > to_real to_int is_int select store \
    concat bvnot bvneg bvand bvor bvxor bvnand bvnor bvxnor bvcomp bvadd bvsub bvmul bvudiv bvurem bvsdiv bvsrem bvsmod \
    bvshl bvlshr bvashr bvult bvule bvugt bvuge bvslt bvsle bvsgt bvsge bv2nat bv2int ubv_to_int";
/// Prefixes of commands and of the functions of solvers' own theories.
const RESERVED_PREFIXES: &str = "set- get- check- declare- define- synth- reset- \
    str. re. seq. set. bag. rel. table. tuple. nullable. sep. fp. ff. int. real. dt.";

/// The words that the standards reserve, beside those of [`SYNTAX`].
const RESERVED_WORDS: &str = "NUMERAL DECIMAL STRING BINARY HEXADECIMAL Constant Variable \
    assert assume chc-constraint check-sat check-sat-assuming check-synth constraint declare-const declare-datatype \
    declare-datatypes declare-fun declare-sort declare-var define-const define-fun define-fun-rec define-funs-rec \
    define-sort echo exit get-assertions get-assignment get-info get-model get-option get-proof get-unsat-assumptions \
    get-unsat-core get-value inv-constraint pop push reset reset-assertions set-feature set-info set-logic set-option \
    synth-fun synth-inv";

/// The name of something that is written as `text`, which need be no symbol: `(List Int)` or `(_ tuple.select 0)`.
pub fn spelt(text: &str) -> String {
    format!("|{text}")
}

/// The text of a name that [`spelt`] made. No name in a file has a bar in it.
pub(super) fn spelling(name: &str) -> Option<&str> {
    name.strip_prefix('|')
}

/// The name as an SMT-LIB symbol, in bars if it needs them.
pub fn quote(name: &str) -> Cow<'_, str> {
    if let Some(text) = spelling(name) {
        return text.into();
    }
    // Generated names are by far the most often printed, and no reserved word ends in a digit.
    let is_reserved = || !name.ends_with(|c: char| c.is_ascii_digit()) && is_among(name, RESERVED_WORDS);
    if is_simple(name) && !is_reserved() { name.into() } else { format!("|{name}|").into() }
}

/// The search for a substring is much quicker than splitting, and rules out most names.
fn is_among(name: &str, words: &str) -> bool {
    words.contains(name) && words.split(' ').any(|word| word == name)
}

fn is_simple(name: &str) -> bool {
    let simple = |c: char| c.is_ascii_alphanumeric() || "~!@$%^&*_-+=<>.?/".contains(c);
    let numeric = name.strip_prefix('-').unwrap_or(name).starts_with(|c: char| c.is_ascii_digit());
    !name.is_empty() && name.chars().all(simple) && !numeric && !SYNTAX.contains(&name)
}

/// What a name is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Sort,
    Constructor,
    Function,
    Variable,
    /// A repeated subterm, which the printer binds with a `let`.
    Shared,
}

pub trait Naming {
    /// Whether the text is for a solver, so that forms which some solver gets wrong are avoided.
    const FOR_SOLVERS: bool;

    /// The name, without bars, of one more thing that the file calls `written`.
    fn choose(&mut self, role: Role, written: &str) -> String;

    /// Whether two things may get the same name, in which case no `let` can be added safely.
    fn may_clash(&self) -> bool;
}

/// `s0`, `f0`, `v0`, `t0` and so on, in order of first use. Solvers give meanings of their own to names
/// such as `is-nil`, and a name can hold commands, so these depend on nothing that a file wrote.
#[derive(Clone, Debug, Default)]
pub struct Generated {
    counts: [usize; 4],
}

impl Naming for Generated {
    const FOR_SOLVERS: bool = true;

    fn choose(&mut self, role: Role, _: &str) -> String {
        let (letter, count) = match role {
            Role::Sort => ('s', &mut self.counts[0]),
            Role::Constructor | Role::Function => ('f', &mut self.counts[1]),
            Role::Variable => ('v', &mut self.counts[2]),
            Role::Shared => ('t', &mut self.counts[3]),
        };
        *count += 1;
        format!("{letter}{}", *count - 1)
    }

    fn may_clash(&self) -> bool {
        false
    }
}

/// The file's own names, for text that people read.
#[derive(Clone, Debug, Default)]
pub struct Readable {
    style: Style,
    /// Every name given out, with the next suffix to try for it.
    taken: Map<String, usize>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Style {
    /// Names that clash with each other or with what solvers predefine get a suffix.
    #[default]
    Distinct,
    /// The same, but for no more predefined names than version 1 of certificates and summary files knew.
    Version1,
    Verbatim,
}

impl Readable {
    pub(super) fn new(style: Style) -> Readable {
        Readable { style, taken: Map::default() }
    }

    pub(super) fn reserve(&mut self, name: &str) {
        self.taken.entry(name.to_owned()).or_insert(1);
    }

    fn unique(&mut self, wanted: &str) -> String {
        let printable = |c: char| if c == ' ' || (c.is_ascii_graphic() && !"|\\;\"".contains(c)) { c } else { '_' };
        let mut base: String = wanted.chars().map(printable).collect();
        if base.is_empty() || base.starts_with(['@', '.']) {
            base.insert(0, 'v');
        }
        let mut suffix = self.taken.get(&base).copied().unwrap_or_else(|| usize::from(self.is_predefined(&base)));
        loop {
            let name = if suffix == 0 { base.clone() } else { format!("{base}_{suffix}") };
            suffix += 1;
            if !self.taken.contains_key(&name) {
                self.taken.insert(name.clone(), 1);
                self.taken.insert(base, suffix);
                return name;
            }
        }
    }

    fn is_predefined(&self, name: &str) -> bool {
        RESERVED_PREFIXES.split(' ').any(|prefix| name.starts_with(prefix))
            || name.ends_with("-constraint")
            || SYNTAX.contains(&name)
            || is_among(name, PREDEFINED)
            || (self.style != Style::Version1 && Op::from_name(name).is_some())
    }
}

impl Naming for Readable {
    const FOR_SOLVERS: bool = false;

    fn choose(&mut self, role: Role, written: &str) -> String {
        match (self.style, role) {
            (Style::Verbatim, _) | (Style::Version1, Role::Sort) => written.to_owned(),
            _ if let Some(text) = spelling(written) => {
                let words = text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
                self.unique(&format!("{}!", itertools::join(words, "_")))
            }
            (_, Role::Sort) => written.to_owned(),
            // cvc5 1.0 does not know a constructor in bars after `is`.
            (_, Role::Constructor) if !is_simple(written) => {
                self.unique(&format!("c_{}", written.replace(|c: char| !c.is_ascii_alphanumeric(), "_")))
            }
            // z3 calls the tester of `nil` so.
            (Style::Distinct, Role::Constructor | Role::Function) if written.starts_with("is-") => {
                self.unique(&written.replacen('-', "_", 1))
            }
            _ => self.unique(written),
        }
    }

    fn may_clash(&self) -> bool {
        self.style == Style::Verbatim
    }
}
