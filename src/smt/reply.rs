//! Terms in replies, parsed by smt2parser. What has no exact counterpart is an error.

use std::sync::Arc;

use dashu_ratio::RBig;
use itertools::Itertools;
use smt2parser::CommandStream;
use smt2parser::concrete::{self as syntax, Command, Constant, Identifier, QualIdentifier, SyntaxBuilder};
use smt2parser::visitors::Index;

use super::protocol::excerpt;
use crate::term::{BitVec, Function, Generated, IBig, Map, Op, Printer, Sort, SortDeclaration, Term, UBig, Value};

type Converted<T> = Result<T, String>;
/// By their generated names.
type Functions = Map<String, Arc<Function>>;

/// Wider bit-vectors in a reply could only serve to exhaust memory.
const MAX_WIDTH: u32 = 1 << 20;

/// The sorts and functions that a reply may mention, by their generated names.
#[derive(Default)]
pub struct Vocabulary {
    sorts: Map<String, Sort>,
    functions: Functions,
    /// By the name of the constructor.
    testers: Functions,
}

impl Vocabulary {
    pub fn new(
        sorts: &[SortDeclaration],
        functions: impl IntoIterator<Item = Arc<Function>>,
        printer: &mut Printer<Generated>,
    ) -> Vocabulary {
        let mut functions = functions.into_iter().collect_vec();
        let mut testers = Map::default();
        for constructor in sorts.iter().flat_map(SortDeclaration::constructors) {
            testers.insert(printer.function_name(&constructor.function), constructor.tester.clone());
            functions.extend(constructor.selectors.iter().chain([&constructor.function]).cloned());
        }
        let functions = functions.into_iter().map(|function| (printer.function_name(&function), function)).collect();
        let names = sorts.iter().flat_map(SortDeclaration::names);
        let sorts = names.map(|name| (printer.sort_name(name), Sort::Named(name.clone()))).collect();
        Vocabulary { sorts, functions, testers }
    }

    /// The value that `text` denotes, as a closed term.
    pub fn value(&self, text: &str, sort: &Sort) -> Converted<Term> {
        // Setting up smt2parser takes half a millisecond, and a model has dozens of values, nearly all of these kinds.
        let negated = text.strip_prefix("(- ").and_then(|rest| rest.strip_suffix(')'));
        match (sort, negated.unwrap_or(text)) {
            (Sort::Bool, _) if let Ok(truth) = text.parse() => return Ok(Term::bool(truth)),
            (Sort::Int, digits)
                if digits.bytes().all(|byte| byte.is_ascii_digit())
                    && (digits == "0" || !digits.starts_with('0'))
                    && let Ok(number) = digits.parse::<IBig>() =>
            {
                return Ok(Term::int(if negated.is_some() { -number } else { number }));
            }
            _ => {}
        }
        let Command::Assert { term } = parse(&format!("(assert {text})"))? else { return Err(unreadable(text)) };
        let term = Converter { vocabulary: self, variables: Vec::new() }.term(&term)?;
        term.promoted_to(sort).and_then(|term| term.value()).map(Term::constant).ok_or_else(|| unreadable(text))
    }

    /// Reads `define-fun`s, which may use each other in any order, as macros by their names.
    pub fn definitions(mut self, texts: &[String]) -> Converted<Functions> {
        let mut pending: Vec<_> = texts.iter().map(|text| parse(text)).try_collect()?;
        let mut defined = Map::default();
        while !pending.is_empty() {
            let (before, mut failure) = (pending.len(), String::new());
            pending.retain(|command| match self.definition(command) {
                Ok(function) => {
                    self.functions.entry(function.name().to_owned()).or_insert(function.clone());
                    defined.insert(function.name().to_owned(), function);
                    false
                }
                Err(cause) => {
                    failure = cause;
                    true
                }
            });
            if pending.len() == before {
                return Err(failure);
            }
        }
        Ok(defined)
    }

    fn sort(&self, written: &syntax::Sort) -> Converted<Sort> {
        let sort = match written {
            syntax::Sort::Simple { identifier: Identifier::Simple { symbol } } => {
                self.sorts.get(&symbol.0).cloned().or_else(|| Sort::built_in(&symbol.0, &[]))
            }
            syntax::Sort::Simple { identifier: Identifier::Indexed { symbol, indices } } => {
                match (symbol.0.as_str(), numerals(indices).as_deref()) {
                    ("BitVec", Some(&[width @ 1..=MAX_WIDTH])) => Some(Sort::BitVec(width)),
                    ("FloatingPoint", Some(&[exponent, significand])) => Sort::float(exponent, significand),
                    _ => None,
                }
            }
            syntax::Sort::Parameterized { identifier, parameters } => {
                let args: Vec<Sort> = parameters.iter().map(|parameter| self.sort(parameter)).try_collect()?;
                Sort::built_in(&identifier.to_string(), &args)
            }
        };
        sort.ok_or_else(|| unreadable(written))
    }

    fn variables(&self, written: &[(syntax::Symbol, syntax::Sort)]) -> Converted<Vec<Term>> {
        written.iter().map(|(name, written)| Ok(Term::fresh(&name.0, self.sort(written)?))).collect()
    }

    fn definition(&self, command: &Command) -> Converted<Arc<Function>> {
        let Command::DefineFun { sig, term } = command else { return Err("expected a define-fun".to_owned()) };
        let (params, range) = (self.variables(&sig.parameters)?, self.sort(&sig.result)?);
        let body = Converter { vocabulary: self, variables: params.clone() }.term(term)?;
        let body = body.promoted_to(&range).ok_or_else(|| format!("the body of {} is not of its sort", sig.name))?;
        Ok(Function::defined(&sig.name.0, params, body))
    }
}

/// The body that `definitions` give to `function`, printed as `name`, over `params`.
pub fn body_of(definitions: &Functions, name: &str, function: &Function, params: &[Term]) -> Option<Term> {
    let found = definitions.get(name).filter(|found| found.domain == function.domain && found.range == function.range);
    found?.call(params.iter().cloned()).unfolded()
}

fn unreadable(text: impl ToString) -> String {
    format!("cannot read `{}`", excerpt(&text.to_string()))
}

fn parse(text: &str) -> Converted<Command> {
    CommandStream::new(text.as_bytes(), SyntaxBuilder, None).next().and_then(Result::ok).ok_or_else(|| unreadable(text))
}

fn natural(number: &smt2parser::Numeral) -> UBig {
    UBig::from_le_bytes(&number.to_bytes_le())
}

fn numerals(indices: &[Index]) -> Option<Vec<u32>> {
    let small = |index: &Index| match index {
        Index::Numeral(number) => u32::try_from(number).ok().filter(|&number| number <= MAX_WIDTH),
        Index::Symbol(_) => None,
    };
    indices.iter().map(small).collect()
}

fn literal(constant: &Constant) -> Option<Value> {
    let bits = |digits: String, radix: u32| {
        let width = u32::try_from(digits.len()).ok()? * radix.ilog2();
        Some(Value::BitVec(BitVec::new(width, UBig::from_str_radix(&digits, radix).ok()?)))
    };
    match constant {
        Constant::Numeral(number) => Some(Value::int(natural(number))),
        Constant::Decimal(number) => {
            let (numerator, denominator) = (natural(number.numer().magnitude()), natural(number.denom().magnitude()));
            Some(Value::real(RBig::from_parts(numerator.into(), denominator)))
        }
        Constant::Hexadecimal(digits) => bits(digits.iter().map(|digit| format!("{digit:x}")).collect(), 16),
        Constant::Binary(digits) => bits(digits.iter().map(|&one| if one { '1' } else { '0' }).collect(), 2),
        // Solvers escape all other characters, so their encoding would be a guess.
        Constant::String(text) => text.is_ascii().then(|| Value::from_escaped(text)),
    }
}

struct Converter<'a> {
    vocabulary: &'a Vocabulary,
    /// Innermost last.
    variables: Vec<Term>,
}

impl Converter<'_> {
    fn term(&mut self, written: &syntax::Term) -> Converted<Term> {
        match written {
            syntax::Term::Constant(constant) => {
                literal(constant).map(Term::constant).ok_or_else(|| unreadable(constant))
            }
            syntax::Term::QualIdentifier(head) => self.apply(head, Vec::new()).ok_or_else(|| unreadable(head)),
            syntax::Term::Application { qual_identifier: head, arguments } => {
                let args = arguments.iter().map(|argument| self.term(argument)).try_collect()?;
                self.apply(head, args).ok_or_else(|| unreadable(head))
            }
            syntax::Term::Let { var_bindings, term } => {
                let values: Vec<Term> = var_bindings.iter().map(|(_, value)| self.term(value)).try_collect()?;
                let named = var_bindings.iter().zip(&values);
                let bound = named.map(|((name, _), value)| Term::fresh(&name.0, value.sort().clone())).collect();
                self.bind(Op::Let(bound), values, term)
            }
            syntax::Term::Forall { vars, term } => {
                self.bind(Op::Forall(self.vocabulary.variables(vars)?.into()), Vec::new(), term)
            }
            syntax::Term::Exists { vars, term } => {
                self.bind(Op::Exists(self.vocabulary.variables(vars)?.into()), Vec::new(), term)
            }
            syntax::Term::Attributes { term, .. } => self.term(term),
            syntax::Term::Match { .. } => Err(unreadable("match")),
        }
    }

    fn bind(&mut self, binder: Op, mut args: Vec<Term>, body: &syntax::Term) -> Converted<Term> {
        let outer = self.variables.len();
        self.variables.extend_from_slice(binder.bound());
        args.push(self.term(body)?);
        self.variables.truncate(outer);
        Term::try_app(binder, args).map_err(|error| error.to_string())
    }

    fn apply(&self, head: &QualIdentifier, args: Vec<Term>) -> Option<Term> {
        let (identifier, sort) = match head {
            QualIdentifier::Simple { identifier } => return self.apply_identifier(identifier, args),
            QualIdentifier::Sorted { identifier, sort } => (identifier, self.vocabulary.sort(sort).ok()?),
        };
        match &*identifier.to_string() {
            "const" => Term::try_app(Op::ConstArray(sort), args).ok(),
            name if let Some(op) = Op::of_theory(name, &[], Some(&sort)) => Term::try_app(op, args).ok(),
            _ => self.apply_identifier(identifier, args)?.promoted_to(&sort),
        }
    }

    fn apply_identifier(&self, head: &Identifier, args: Vec<Term>) -> Option<Term> {
        match head {
            Identifier::Simple { symbol } => self.apply_name(&symbol.0, args),
            Identifier::Indexed { symbol, indices } => match (symbol.0.as_str(), &indices[..]) {
                ("is", [Index::Symbol(constructor)]) => self.test(&constructor.0, args),
                (name, _) => apply_indexed(name, &numerals(indices)?, args),
            },
        }
    }

    fn test(&self, constructor: &str, args: Vec<Term>) -> Option<Term> {
        Term::try_app(Op::Call(self.vocabulary.testers.get(constructor)?.clone()), args).ok()
    }

    fn apply_name(&self, name: &str, args: Vec<Term>) -> Option<Term> {
        if args.is_empty()
            && let Some(variable) = self.variables.iter().rev().find(|variable| variable.name() == Some(name))
        {
            return Some(variable.clone());
        }
        if let Some(function) = self.vocabulary.functions.get(name) {
            return Term::try_app(Op::Call(function.clone()), args).ok();
        }
        match (name, &args[..]) {
            ("true" | "false", []) => Some(Term::bool(name == "true")),
            ("and" | "or" | "+" | "*", [only]) => Some(only.clone()),
            ("-", [number]) if number.literal().is_some() => Some(Term::try_app(Op::Sub, args).ok()?.fold()),
            (_, []) if name.starts_with('-') => name.parse::<IBig>().ok().map(Term::int),
            (_, [_]) if name.starts_with("is-") => self.test(&name["is-".len()..], args),
            // z3's divisions for a divisor that it knows not to be zero.
            ("bvudiv_i" | "bvurem_i" | "bvsdiv_i" | "bvsrem_i" | "bvsmod_i", _) => {
                self.apply_name(name.strip_suffix("_i")?, args)
            }
            _ => {
                let op = Op::on_sequences(name, &args).or_else(|| Op::from_name(name));
                Term::try_app(op.or_else(|| Op::of_theory(name, &[], None))?, args).ok()
            }
        }
    }
}

fn apply_indexed(name: &str, indices: &[u32], args: Vec<Term>) -> Option<Term> {
    if let Some(op) = Op::from_indexed(name, indices).or_else(|| Op::of_theory(name, indices, None)) {
        return Term::try_app(op, args).ok();
    }
    match (name, indices, &args[..]) {
        ("divisible", &[divisor @ 1..=u32::MAX], [number]) => {
            Some(Term::try_app(Op::Mod, [number.clone(), Term::int(divisor)]).ok()?.equals(&Term::int(0)))
        }
        ("bit2bool", &[bit], [_]) => {
            let one = Term::constant(Value::BitVec(BitVec::ones(1)));
            Some(Term::try_app(Op::Extract(bit, bit), args).ok()?.equals(&one))
        }
        (_, &[width @ 1..=MAX_WIDTH], []) => {
            let number: UBig = name.strip_prefix("bv")?.parse().ok()?;
            Some(Term::constant(Value::BitVec(BitVec::new(width, number))))
        }
        _ => None,
    }
}
