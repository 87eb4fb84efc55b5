//! Built-in operators, with their old spellings and the forms that stand for others.

use itertools::Itertools;

use super::Elaborator;
use super::extensions::is_extension;
use super::literal::{natural, negated_literal, number_value};
use super::sorts::{bit_width, too_wide};
use crate::read::diagnostic::quoted;
use crate::read::limits::{MAX_BIT_WIDTH, MAX_TERM_DEPTH, beyond};
use crate::read::{Diagnostic, Result, SExpr, SExprKind, Span, sexpr};
use crate::term::{BitVec, LAST_CHARACTER, Op, Sort, SortError, Term, Value};

/// Operators of theories and extensions that terms cannot express.
const FOREIGN: &str = "% rem piand int.log2 int.ispow2 sep pto wand eqrange str.tolower str.toupper str.unit witness";
const FOREIGN_PREFIXES: &str = "fp. seq. set. bag. rel. tuple. table. ff. sep. dt. nullable. roundNearest roundToward";
const INDEXED: &str = "extract zero_extend sign_extend repeat rotate_left rotate_right int2bv int_to_bv re.loop re.^ \
    divisible is char";

/// The use of an operator, with its arguments as they are written.
#[derive(Clone, Copy)]
pub(super) struct Site<'e, 'a> {
    pub whole: &'e SExpr<'a>,
    pub written: &'e [SExpr<'a>],
}

impl<'e, 'a> Site<'e, 'a> {
    /// One whose arguments, if it has any, are not written as such.
    pub fn at(whole: &'e SExpr<'a>) -> Self {
        Site { whole, written: &[] }
    }
}

impl<'a> Elaborator<'a> {
    /// Applies `op` to `args`, checking sorts and limits.
    pub(super) fn apply(&self, op: Op, args: impl IntoIterator<Item = Term>, site: Site) -> Result<Term> {
        let (source, span) = (self.source, site.whole.span);
        let name = || match &op {
            Op::Call(function) => quoted(function.name().trim_start_matches('|')),
            Op::Theory(op) => quoted(op.name()),
            _ => op.name().map_or_else(|| "this operator".to_owned(), quoted),
        };
        let term = Term::try_app(op.clone(), args).map_err(|error| match error {
            SortError::Argument { position, expected, found } => {
                let message = format!("argument {} of {} has sort {found}, expected {expected}", position + 1, name());
                source.error(site.written.get(position).map_or(span, |arg| arg.span), message)
            }
            SortError::Arity { expected, at_least, found } => {
                let (least, plural) = (if at_least { "at least " } else { "" }, if expected == 1 { "" } else { "s" });
                source.error(span, format!("{} takes {least}{expected} argument{plural}, found {found}", name()))
            }
            SortError::Index => source.error(span, error.to_string()),
        })?;
        if term.depth() > MAX_TERM_DEPTH {
            return Err(source.error(span, beyond("once expanded, the term is deeper", MAX_TERM_DEPTH, "levels")));
        }
        if term.sort().width() > Some(MAX_BIT_WIDTH) { Err(source.error(span, too_wide())) } else { Ok(term) }
    }

    /// Applies the built-in operator `name`, if there is one.
    pub(super) fn apply_builtin(&self, name: &str, args: &[Term], site: Site) -> Option<Result<Term>> {
        let apply = |op| self.apply(op, args.iter().cloned(), site);
        let is_boolean_pair = args.len() == 2 && args.iter().all(|arg| *arg.sort() == Sort::Bool);
        Some(match (Op::from_name(name), args) {
            (Some(Op::Sub), [only]) if let Some(negative) = negated_literal(only) => Ok(negative),
            (Some(Op::And | Op::Or), [only]) if *only.sort() == Sort::Bool => Ok(only.clone()),
            (Some(Op::Add | Op::Mul), [only]) if only.sort().is_numeric() => Ok(only.clone()),
            (Some(Op::RealDiv), _) if self.lacks_reals() && args.iter().all(|arg| *arg.sort() == Sort::Int) => {
                // SyGuS 1 solvers disagree on how it rounds.
                Err(self.source.unsupported(site.whole.span, "`/` in a logic of integers, which have `div`,"))
            }
            _ if let Some(op) = Op::on_sequences(name, args) => apply(op),
            (Some(op), _) => apply(op),
            (None, _) => match name {
                // The parser of SemGuS has these two.
                "just" if let [only] = args => Ok(only.clone()),
                "bvshr" => apply(Op::BvLshr),
                "implies" => apply(Op::Implies),
                "iff" | "xnor" if is_boolean_pair => apply(Op::Eq),
                "nand" if is_boolean_pair => apply(Op::And).map(|both| both.negated()),
                "nor" if is_boolean_pair => apply(Op::Or).map(|either| either.negated()),
                _ if is_extension(name) => self.apply_extension(name, &[], None, args, site),
                _ => apply(Op::Call(self.scope.tester(name.strip_prefix("is-")?, args)?)),
            },
        })
    }

    fn lacks_reals(&self) -> bool {
        self.scope.logic.as_ref().is_some_and(|logic| logic.ends_with("IA"))
    }

    /// The meaning of a symbol that nothing in the file declares, if it has one.
    pub(super) fn builtin_constant(&self, name: &str, whole: &SExpr) -> Result<Option<Term>> {
        let span = whole.span;
        Ok(match (name, name.strip_prefix('-').and_then(sexpr::number)) {
            ("true" | "false", _) => Some(Term::bool(name == "true")),
            (_, Some(kind)) => {
                negated_literal(&Term::constant(number_value(&kind).map_err(|why| self.source.error(span, why))?))
            }
            _ if is_extension(name) => Some(self.apply_extension(name, &[], None, &[], Site::at(whole))?),
            _ => Op::from_name(name).and_then(|op| Term::try_app(op, []).ok()),
        })
    }

    /// `(_ name indices...)`, which has no arguments if it is a constant.
    pub(super) fn indexed(&mut self, identifier: &SExpr<'a>, site: Site<'_, 'a>) -> Result<Term> {
        let source = self.source;
        let Some([head, indices @ ..]) = identifier.arguments_of("_") else {
            return Err(source.expected(identifier, "`(_ name index ...)`"));
        };
        let name = source.expect_symbol(head)?;
        let digits = name.strip_prefix("bv").filter(|rest| rest.bytes().all(|byte| byte.is_ascii_digit()));
        let args = self.terms(site.written)?;
        let numbers: Option<Vec<u32>> = indices.iter().map(SExpr::number).collect();
        let bad_indices = || source.error(identifier.span, format!("wrong indices for {}", quoted(name)));
        match (name, indices, &args[..]) {
            (_, [width], []) if let Some(digits) = digits => {
                let number = natural(digits).map_err(|why| source.error(head.span, why))?;
                Ok(Term::constant(Value::BitVec(BitVec::new(bit_width(source, width)?, number))))
            }
            ("char", [SExpr { kind: SExprKind::Hexadecimal(digits), .. }], []) => {
                let point = u32::from_str_radix(digits, 16).ok().filter(|&point| point <= LAST_CHARACTER);
                Ok(Term::constant(Value::String([point.ok_or_else(bad_indices)?].into())))
            }
            ("divisible", [index @ SExpr { kind: SExprKind::Numeral(_), .. }], [dividend]) => {
                let divisor = Some(self.term(index)?).filter(|divisor| *divisor != Term::int(0));
                let remainder = self.apply(Op::Mod, [dividend.clone(), divisor.ok_or_else(bad_indices)?], site)?;
                Ok(remainder.equals(&Term::int(0)))
            }
            ("is", [constructor], _) => {
                let name = constructor.arguments_of("as").and_then(<[_]>::first).unwrap_or(constructor);
                let tester = self.scope.tester(source.expect_symbol(name)?, &args);
                let tester = tester.ok_or_else(|| source.expected(constructor, "a constructor"))?;
                self.apply(Op::Call(tester), args, site)
            }
            ("update", [selector], _) => self.update(selector, &args, site),
            _ if is_extension(name) => self.apply_extension(name, &numbers.ok_or_else(bad_indices)?, None, &args, site),
            _ if INDEXED.split(' ').contains(&name) => {
                let op = numbers.and_then(|numbers| Op::from_indexed(name, &numbers)).ok_or_else(bad_indices)?;
                self.apply(op, args, site)
            }
            (_, [function], []) if function.symbol().is_some_and(|function| self.scope.is_declared(function)) => {
                self.weight(head, function, site.whole.span)
            }
            _ => Err(self.unknown("indexed operator", name, head.span, INDEXED.split(' ').collect())),
        }
    }

    /// The error for a name that is not among `known`, unless it belongs to a theory that terms lack.
    pub(super) fn unknown(&self, what: &str, name: &str, span: Span, known: Vec<&str>) -> Diagnostic {
        let source = self.source;
        if is_foreign(name) {
            source.unsupported(span, format!("the operator {}", quoted(name)))
        } else if self.scope.term_constructors.contains(name) {
            source.unsupported(span, format!("a term constructed with {} in a formula", quoted(name)))
        } else {
            source.error(span, format!("unknown {what} {}", quoted(name))).suggesting(name, known)
        }
    }
}

pub(super) fn is_foreign(name: &str) -> bool {
    (FOREIGN.split(' ').contains(&name) || FOREIGN_PREFIXES.split(' ').any(|prefix| name.starts_with(prefix)))
        && !is_extension(name)
}
