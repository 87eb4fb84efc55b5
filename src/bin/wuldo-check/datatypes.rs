//! The reading of sorts, datatypes and `match`.
//!
//! The solver hears only of datatypes without parameters. `(List Int)` or `(Tuple Int Bool)` becomes one when it is
//! first mentioned, and the names of its constructors and selectors each get one more definition.

use std::collections::HashMap;

use crate::Result;
use crate::operators::{apply, built_in};
use crate::scope::{Definition, Scope};
use crate::sexpr::SExpr;
use crate::sort::Sort;
use crate::term::{Term, fresh_name, operation, truth, variable};
use crate::text::{declare, listed};

const MAX_SORT_LENGTH: usize = 2_000;
const MAX_INSTANCES: usize = 2_000;
const WITH_PARAMETERS: [&str; 7] = ["_", "BitVec", "Array", "Seq", "Set", "Bag", "Tuple"];

/// A constructor's name, and those of its fields with their sorts.
type Variant<S> = (String, Vec<(String, S)>);

#[derive(Clone, Default)]
pub struct Datatypes {
    /// Each datatype's parameters and constructors, as they are written.
    written: HashMap<String, (Vec<String>, Vec<Variant<SExpr>>)>,
    instances: HashMap<(String, Vec<Sort>), Sort>,
    constructors: HashMap<Sort, Vec<Constructor>>,
    /// By the solver's name for a selector, its name for the tester of that constructor.
    pub testers: HashMap<String, String>,
    /// Instances that may mention each other are declared together, once none of them is unfinished.
    finished: Vec<(Sort, String)>,
    unfinished: usize,
}

/// With the solver's names for its tester and its selectors.
#[derive(Clone)]
struct Constructor {
    name: String,
    tester: String,
    selectors: Vec<(String, Sort)>,
}

impl Datatypes {
    /// The fields of the value, as if it had the constructor that the pattern applies. None if that applies none.
    pub fn fields(&self, pattern: Term, value: Term) -> Vec<Term> {
        let mut constructors = self.constructors.get(&pattern.sort).into_iter().flatten();
        let applied = constructors.find(|it| it.tester == format!("(_ is {})", pattern.operator()));
        applied
            .iter()
            .flat_map(|it| &it.selectors)
            .map(|(name, sort)| operation(name, &[value], sort.clone()))
            .collect()
    }
}

impl Scope {
    pub fn sort(&mut self, expr: &SExpr) -> Result<Sort> {
        self.sort_over(expr, &HashMap::new())
    }

    fn sort_over(&mut self, expr: &SExpr, params: &HashMap<String, Sort>) -> Result<Sort> {
        let is = |name: &SExpr, wanted: &str| name.symbol().ok() == Some(wanted);
        let sort = match expr.form().unwrap_or_default() {
            (name, []) if let Some(sort) = params.get(name).or(self.sorts.get(name)) => sort.clone(),
            (name @ ("Bool" | "Int" | "Real" | "String" | "RegLan" | "RoundingMode"), []) => Sort::named(name),
            ("BitVec", [width]) => Sort::BitVec(width.numeral()?),
            ("_", [name, width]) if is(name, "BitVec") => Sort::BitVec(width.numeral()?),
            ("_", [name, exponent, significand]) if is(name, "FloatingPoint") => {
                Sort::Float(exponent.numeral()?, significand.numeral()?)
            }
            (name, args) => {
                let args = args.iter().map(|arg| self.sort_over(arg, params)).collect::<Result<Vec<_>>>()?;
                let arity = self.datatypes.written.get(name).map(|(params, _)| params.len());
                match (name, args.len()) {
                    (_, count) if arity == Some(count) => self.instance(name, args, expr)?,
                    ("Tuple", 1..) => self.instance("|tuple", args, expr)?,
                    ("Array", 2) | ("Seq" | "Set" | "Bag", 1) => Sort::Named(name.to_owned(), args),
                    ("Float16", 0) => Sort::Float(5, 11),
                    ("Float32", 0) => Sort::Float(8, 24),
                    ("Float64", 0) => Sort::Float(11, 53),
                    ("Float128", 0) => Sort::Float(15, 113),
                    _ => return expr.refuse("this sort is unknown or not covered"),
                }
            }
        };
        if sort.to_string().len() > MAX_SORT_LENGTH { expr.refuse("this sort is too large") } else { Ok(sort) }
    }

    /// The name, unless a sort has it already.
    pub fn new_sort_name(&mut self, name: &SExpr) -> Result<String> {
        if self.datatypes.written.contains_key(name.symbol()?) || self.sort(name).is_ok() {
            return name.refuse("a sort that is declared twice is not covered");
        }
        Ok(name.symbol()?.to_owned())
    }

    /// Each name comes with `(constructor...)` or `(par (parameter...) (constructor...))`.
    pub fn declare_datatypes(&mut self, group: &[(&SExpr, &SExpr)]) -> Result<()> {
        let mut plain = Vec::new();
        for &(name, body) in group {
            let (params, constructors) = match body.form() {
                Some(("par", [params, constructors])) => (params.list()?, constructors.list()?),
                _ => (&[][..], body.list()?),
            };
            if !params.is_empty() && WITH_PARAMETERS.contains(&name.symbol()?) {
                return name.refuse("hiding a built-in sort is not covered");
            }
            let params = params.iter().map(|param| Ok(param.symbol()?.to_owned())).collect::<Result<Vec<_>>>()?;
            let variants = constructors.iter().map(|constructor| self.variant(constructor)).collect::<Result<_>>()?;
            plain.extend(params.is_empty().then_some(name));
            let name = self.new_sort_name(name)?;
            self.datatypes.written.insert(name, (params, variants));
        }
        plain.into_iter().try_for_each(|name| self.sort(name).map(drop))
    }

    fn variant(&mut self, constructor: &SExpr) -> Result<Variant<SExpr>> {
        let (name, fields) = constructor.list().ok().and_then(<[_]>::split_first).unwrap_or((constructor, &[]));
        let field = |field: &SExpr| {
            let [selector, sort] = field.items()?;
            Ok((self.reserve(selector)?, sort.clone()))
        };
        let fields = fields.iter().map(field).collect::<Result<_>>()?;
        Ok((self.reserve(name)?, fields))
    }

    /// Makes the instance that a constructor's arguments suggest, so that there is a definition to fit them.
    pub fn instantiate_for(&mut self, constructor: &str, args: &[Term], place: &SExpr) -> Result<()> {
        let suggested = self.datatypes.written.iter().find_map(|(datatype, (params, variants))| {
            let (_, fields) = variants.iter().find(|(name, _)| !params.is_empty() && name == constructor)?;
            let sort_for = |param: &String| {
                let at = fields.iter().position(|(_, sort)| sort.symbol().ok() == Some(param))?;
                Some(args.get(at)?.sort.clone())
            };
            Some((datatype.clone(), params.iter().map(sort_for).collect::<Option<_>>()?))
        });
        match suggested {
            Some((datatype, sorts)) => self.instance(&datatype, sorts, place).map(drop),
            None if constructor == "|tuple" => {
                self.instance(constructor, args.iter().map(|arg| arg.sort.clone()).collect(), place).map(drop)
            }
            None => Ok(()),
        }
    }

    fn instance(&mut self, datatype: &str, args: Vec<Sort>, place: &SExpr) -> Result<Sort> {
        let (key, sort) = ((datatype.to_owned(), args.clone()), Sort::named(&fresh_name()));
        if let Some(known) = self.datatypes.instances.get(&key) {
            return Ok(known.clone());
        } else if self.datatypes.instances.len() == MAX_INSTANCES {
            return place.refuse("so many datatypes are not covered");
        }
        self.datatypes.instances.insert(key, sort.clone());
        self.datatypes.unfinished += 1;
        let mut declared = Vec::new();
        if let Some((params, variants)) = self.datatypes.written.get(datatype).cloned() {
            let params = params.into_iter().zip(args).collect();
            for (name, fields) in variants {
                let fields = fields.into_iter().map(|(name, sort)| Ok((name, self.sort_over(&sort, &params)?)));
                let fields = fields.collect::<Result<_>>()?;
                declared.push(self.constructor(&sort, (name, fields)));
            }
        } else {
            let fields = args.into_iter().enumerate().map(|(at, sort)| (format!("|field {at}"), sort));
            declared.push(self.constructor(&sort, (datatype.to_owned(), fields.collect())));
        }
        self.datatypes.finished.push((sort.clone(), listed(declared)));
        self.datatypes.unfinished -= 1;
        if self.datatypes.unfinished == 0 {
            let heads = self.datatypes.finished.drain(..).map(|(sort, body)| (format!("({sort} 0)"), body));
            let (heads, bodies): (Vec<_>, Vec<_>) = heads.unzip();
            declare(&format!("(declare-datatypes {} {})", listed(heads), listed(bodies)));
        }
        Ok(sort)
    }

    /// Defines it, its tester, and a selector and an update for each field. Returns its part of the declaration.
    fn constructor(&mut self, sort: &Sort, (name, fields): Variant<Sort>) -> String {
        let (symbol, whole) = (fresh_name(), variable(sort));
        let tester = format!("(_ is {symbol})");
        let selectors: Vec<_> = fields.iter().map(|(_, sort)| (fresh_name(), sort.clone())).collect();
        let parts: Vec<Term> = selectors.iter().map(|(name, sort)| operation(name, &[whole], sort.clone())).collect();
        let params: Vec<Term> = fields.iter().map(|(_, sort)| variable(sort)).collect();
        let (built, is_built) = (operation(&symbol, &params, sort.clone()), operation(&tester, &[whole], Sort::Bool));
        let mut define =
            |name: String, params, body| self.functions.entry(name).or_default().push(Definition { params, body });
        for (at, (field, _)) in fields.into_iter().enumerate() {
            let updated = built.with_args([&parts[..at], &params[at..=at], &parts[at + 1..]].concat());
            define(format!("|update {field}"), vec![whole, params[at]], apply("ite", &[is_built, updated, whole]));
            define(field, vec![whole], parts[at]);
        }
        define(format!("|is {name}"), vec![whole], is_built);
        define(name.clone(), params, built);
        self.datatypes.testers.extend(selectors.iter().map(|(selector, _)| (selector.clone(), tester.clone())));
        let text = listed([symbol].into_iter().chain(selectors.iter().map(|(name, sort)| format!("({name} {sort})"))));
        self.datatypes.constructors.entry(sort.clone()).or_default().push(Constructor { name, tester, selectors });
        text
    }

    /// A `match` as a chain of `ite`s.
    pub fn matching(&mut self, subject: &SExpr, arms: &SExpr) -> Result<Term> {
        let value = self.term(subject)?;
        let Some(constructors) = self.datatypes.constructors.get(&value.sort).cloned() else {
            return subject.refuse("expected a value of a datatype");
        };
        let mut cases = Vec::new();
        for arm in arms.list()? {
            let [pattern, body] = arm.items()?;
            let (name, fields) = pattern.form().unwrap_or_default();
            let (guard, bound) = match constructors.iter().find(|constructor| constructor.name == name) {
                Some(Constructor { tester, selectors, .. }) if selectors.len() == fields.len() => {
                    let parts = selectors.iter().map(|(selector, sort)| operation(selector, &[value], sort.clone()));
                    let bound = fields.iter().zip(parts).map(|(field, part)| Ok((field.symbol()?.to_owned(), part)));
                    (operation(tester, &[value], Sort::Bool), bound.collect::<Result<_>>()?)
                }
                None if pattern.symbol().is_ok() => (truth(true), vec![(name.to_owned(), value)]),
                _ => return pattern.refuse("this pattern is malformed or not covered"),
            };
            cases.push((guard, self.term_under(bound, body)?));
        }
        let has_arm = |tester: &str| cases.iter().any(|(guard, _)| [tester, "true"].contains(&guard.operator()));
        let is_exhaustive = constructors.iter().all(|constructor| has_arm(&constructor.tester));
        let chain = cases.pop().filter(|_| is_exhaustive).and_then(|(_, last)| {
            cases.iter().rev().try_fold(last, |rest, &(guard, then)| built_in("ite", &[], &[guard, then, rest], None))
        });
        chain.map_or_else(|| arms.refuse("the arms must cover every constructor, and have one sort"), Ok)
    }
}
