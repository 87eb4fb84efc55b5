//! Sorts, and the commands that name them.

use itertools::Itertools;

use super::Scope;
use super::instances::{FUNCTION, TUPLE, Template, instance_name, parameter};
use crate::read::diagnostic::quoted;
use crate::read::limits::{MAX_BIT_WIDTH, MAX_SORT_SIZE, beyond};
use crate::read::{Diagnostic, Result, SExpr, SExprKind, Source, Span};
use crate::term::{Collection, Map, Set, Sort, SortDeclaration};

const BUILT_IN: &str = "Bool Int Real String RegLan Array BitVec";
/// A file may give these names a meaning of its own.
const OF_THEORIES: &str = "FloatingPoint Float16 Float32 Float64 Float128 RoundingMode Seq Set Bag Tuple UnitTuple \
    Relation Table ->";
const FOREIGN: &str = "FiniteField Nullable";

/// What a declared or defined sort name stands for.
#[derive(Clone)]
pub(super) enum SortName {
    /// A sort, over that many parameters.
    Alias(usize, Sort),
    /// One of the scope's templates, with that many parameters.
    Template(usize),
    Unmodelled(Diagnostic),
}

impl Scope<'_> {
    pub fn sort(&self, expr: &SExpr) -> Result<Sort> {
        let sort = self.sort_over(expr, &Map::default())?;
        self.declare_wanted(Vec::new(), expr.span).map(|()| sort)
    }

    pub(in crate::read) fn sort_or_term_type(&self, expr: &SExpr) -> Result<Sort> {
        self.term_type(expr).map_or_else(|| self.sort(expr), Ok)
    }

    pub(in crate::read) fn term_type(&self, expr: &SExpr) -> Option<Sort> {
        let SortName::Alias(_, sort) = self.sort_names.get(expr.symbol()?)? else { return None };
        self.term_types.contains(sort).then(|| sort.clone())
    }

    /// The instances in it are not yet declared.
    pub(super) fn sort_over(&self, expr: &SExpr, params: &Map<&str, Sort>) -> Result<Sort> {
        let (head, args) = match expr.list() {
            Some([underscore, head, indices @ ..]) if underscore.symbol() == Some("_") => (head, indices),
            Some([head, args @ ..]) if !args.is_empty() => (head, args),
            _ => (expr, &[][..]),
        };
        let name = head.symbol().ok_or_else(|| self.source.expected(expr, "a sort"))?;
        if let (Some(param), []) = (params.get(name), args) {
            return Ok(param.clone());
        }
        let sorts = || args.iter().map(|arg| self.sort_over(arg, params)).collect::<Result<Vec<Sort>>>();
        let tuple = || self.instance(TUPLE, sorts()?, expr.span);
        let has_tuples = !self.sort_names.contains_key(TUPLE);
        let sort = match (self.sort_names.get(name), name, args) {
            (Some(SortName::Unmodelled(cause)), ..) => return Err(cause.clone()),
            (Some(SortName::Alias(arity, sort)), ..) if *arity == args.len() => {
                self.substitute(sort, &sorts()?, expr.span)?
            }
            (Some(SortName::Template(arity)), ..) if *arity == args.len() => {
                self.instance(name, sorts()?, expr.span)?
            }
            (None, "BitVec", [width]) => Sort::BitVec(bit_width(self.source, width)?),
            (None, "FloatingPoint", [exponent, significand]) => {
                let sort = Sort::float(bit_width(self.source, exponent)?, bit_width(self.source, significand)?);
                let expected = "at least 2 bits each for the exponent and the significand";
                sort.ok_or_else(|| self.source.expected(expr, expected))?
            }
            (None, TUPLE, _) | (None, "UnitTuple", []) if has_tuples => tuple()?,
            (None, "Relation", _) if has_tuples => Sort::Collection(Collection::Set, tuple()?.into()),
            (None, "Table", _) if has_tuples => Sort::Collection(Collection::Bag, tuple()?.into()),
            (None, FUNCTION, [_, .., last]) => {
                let curried = |result, argument: &SExpr| {
                    self.instance(FUNCTION, vec![self.sort_over(argument, params)?, result], expr.span)
                };
                args.iter().rev().skip(1).try_fold(self.sort_over(last, params)?, curried)?
            }
            (None, "Array", [_, _]) | (None, "Seq" | "Set" | "Bag", [_]) | (None, _, [])
                if let Some(sort) = Sort::built_in(name, &sorts()?) =>
            {
                sort
            }
            // Another file about a problem knows its instances, but not their templates.
            (None, _, [_, ..]) if let Some(sort) = self.known_instance(name, sorts) => sort,
            _ => return Err(self.bad_sort(expr, head.span, name)),
        };
        if self.term_types.contains(&sort) {
            let feature = format!("the term type {} as a sort of values", quoted(name));
            return Err(self.source.unsupported(expr.span, feature));
        }
        if size(&sort) > MAX_SORT_SIZE {
            return Err(self.source.error(expr.span, beyond("the sort has more", MAX_SORT_SIZE, "parts")));
        }
        Ok(sort)
    }

    fn known_instance(&self, head: &str, args: impl Fn() -> Result<Vec<Sort>>) -> Option<Sort> {
        let Sort::Named(name) = instance_name(head, &args().ok()?) else { return None };
        self.sort_names.contains_key(&*name).then_some(Sort::Named(name))
    }

    fn bad_sort(&self, expr: &SExpr, name_span: Span, name: &str) -> Diagnostic {
        let known =
            || BUILT_IN.split(' ').chain(OF_THEORIES.split(' ')).chain(self.sort_names.keys().map(String::as_str));
        if known().contains(&name) {
            self.source.error(expr.span, format!("wrong number of arguments for the sort {}", quoted(name)))
        } else if FOREIGN.split(' ').contains(&name) {
            self.source.unsupported(name_span, format!("the sort {}", quoted(name)))
        } else if name == "Enum" {
            self.source.unsupported(name_span, "an `Enum` outside `define-sort`")
        } else {
            self.source.error(name_span, format!("unknown sort {}", quoted(name))).suggesting(name, known())
        }
    }

    /// Declares a sort that stands for itself.
    pub(in crate::read) fn declare_sort_name(&mut self, name: &SExpr) -> Result<Sort> {
        let sort = Sort::Named(self.source.expect_symbol(name)?.into());
        self.name_sort(name, SortName::Alias(0, sort.clone())).map(|()| sort)
    }

    pub(super) fn declare_template(&mut self, name: &SExpr, template: Template) -> Result<()> {
        let text = self.source.expect_symbol(name)?;
        let is_in_use = || self.sorts().iter().flat_map(SortDeclaration::names).any(|known| known.contains(text));
        if [TUPLE, FUNCTION].contains(&text) && is_in_use() {
            let feature = format!("a declared sort `{text}` beside the built-in one");
            return Err(self.source.unsupported(name.span, feature));
        }
        self.name_sort(name, SortName::Template(template.arity))?;
        self.templates.insert(text.to_owned(), template);
        Ok(())
    }

    /// A placeholder for each of the names.
    pub(super) fn sort_parameters<'a>(&self, names: &[SExpr<'a>]) -> Result<Map<&'a str, Sort>> {
        let mut seen = Set::default();
        names.iter().zip(0..).map(|(name, at)| Ok((self.distinct_name(name, &mut seen)?, parameter(at)))).collect()
    }

    fn name_sort(&mut self, name: &SExpr, meaning: SortName) -> Result<()> {
        let text = self.source.expect_symbol(name)?;
        if BUILT_IN.split(' ').contains(&text) || self.sort_names.insert(text.to_owned(), meaning).is_some() {
            return Err(self.source.error(name.span, format!("the sort {} is already declared", quoted(text))));
        }
        Ok(())
    }

    pub(super) fn declare_sort(&mut self, command: &SExpr, args: &[SExpr]) -> Result<()> {
        let (name, arity) = match args {
            [name] => (name, 0),
            [name, arity] if let Some(arity) = arity.number::<u32>() => (name, arity),
            _ => return Err(self.source.expected(command, "`(declare-sort Name 0)`")),
        };
        if arity > 0 {
            return self.declare_template(name, Template { arity: arity as usize, shapes: None });
        }
        self.declare_sort_name(name)?;
        self.add_declaration(SortDeclaration::Uninterpreted(self.source.expect_symbol(name)?.into()));
        Ok(())
    }

    pub(super) fn define_sort(&mut self, command: &SExpr, args: &[SExpr]) -> Result<()> {
        let (name, names, body) = match args {
            [name, body] => (name, &[][..], body),
            [name, params, body] => (name, self.source.expect_list(params, "a list of sort parameters")?, body),
            _ => return Err(self.source.expected(command, "`(define-sort Name () Sort)`")),
        };
        if let (Some([members]), []) = (body.arguments_of("Enum"), names) {
            return self.declare_enum(name, members);
        }
        let sort = self.sort_over(body, &self.sort_parameters(names)?)?;
        self.declare_wanted(Vec::new(), body.span)?;
        self.name_sort(name, SortName::Alias(names.len(), sort))
    }
}

pub(super) fn bit_width(source: &Source, expr: &SExpr) -> Result<u32> {
    match (&expr.kind, expr.number::<u32>()) {
        (_, Some(width @ 1..=MAX_BIT_WIDTH)) => Ok(width),
        (SExprKind::Numeral(_), None | Some(1..)) => Err(source.error(expr.span, too_wide())),
        _ => Err(source.expected(expr, "a positive bit-width")),
    }
}

pub(super) fn too_wide() -> String {
    beyond("the bit-vector is wider", MAX_BIT_WIDTH, "bits")
}

fn size(sort: &Sort) -> usize {
    match sort {
        Sort::Array(parts) => 1 + size(&parts.0) + size(&parts.1),
        Sort::Collection(_, element) => 1 + size(element),
        _ => 1,
    }
}
