//! The argument that no solution is better than some values: a split into cases of its weights.
//!
//! A *case* gives each weight a band of values. Suppose that there is a better solution.
//!
//! 1. If its weights are in a case, it is a term of the `product` grammars, which a part of CERT rules out.
//! 2. If they are in none, the last part shows that no functions at all meet the constraints with such weights.
//!
//! So "no solution has fewer than 9 nodes" is the case of 0 to 8 nodes, and that no other number is below 9.

use std::collections::HashMap;
use std::path::Path;

use crate::operators::{apply, built_in, integer};
use crate::product::{self, Band, Measure};
use crate::scope::{Definition, Scope};
use crate::sexpr::{self, Kind, SExpr};
use crate::solver::Solvers;
use crate::sort::Sort;
use crate::sygus::Problem;
use crate::term::{Term, and, implies, not, or, truth, variable};
use crate::text::Printer;
use crate::{Result, certificate, conditions, instances, invalid, recursion, refuse};

const PART: &str = "\n;@ (part)\n";
const BUILT_IN_KEYWORD: &str = "weight";

/// A file, taken apart into what `sygus` reads and what is said of weights.
#[derive(Default)]
struct Weighted {
    /// With a name of its own in the place of each `(_ keyword function)`, and with `check-synth` as the question.
    commands: Vec<SExpr>,
    /// The keyword and the function of each such name.
    mentioned: Vec<(String, String)>,
    /// For each keyword, the attributes of its declaration.
    declared: HashMap<String, Vec<SExpr>>,
    functions: Vec<String>,
    /// Each with whether it is minimized.
    objectives: Vec<(SExpr, bool)>,
    is_lexicographic: bool,
}

/// What the head of CERT claims. The argument holds for any weights and cases that it names.
#[derive(Default)]
struct Claim {
    /// Each with the position of its function.
    weights: Vec<(usize, Measure)>,
    values: Vec<Term>,
    cases: Vec<Vec<Band>>,
}

pub fn applies(commands: &[SExpr], certificate: &str) -> bool {
    let is_weighted = |command: &SExpr| matches!(command.form(), Some(("declare-weight" | "optimize-synth", _)));
    certificate.contains(PART) || commands.iter().any(is_weighted)
}

/// Returns what is proved, unless it is that there is no solution.
pub fn check(commands: &[SExpr], path: &Path, certificate: &str, solvers: &Solvers) -> Result<Option<String>> {
    let file = Weighted::read(commands)?;
    let Some((head, parts)) = certificate.split_once(PART) else {
        return check_sygus(&file.problem(&Claim::default(), &[])?.0, path, certificate, solvers).map(|()| None);
    };
    let (claim, mut parts) = (Claim::read(&file, path, head)?, parts.split(PART));
    let mut check_part = |problem: &Problem| match parts.next() {
        Some(part) => check_sygus(problem, path, part, solvers),
        None => invalid("a case of the weights has no proof"),
    };
    for bands in &claim.cases {
        let mut problem = file.problem(&claim, bands)?.0;
        if product::restrict(&mut problem, &claim.weights, bands)? {
            check_part(&problem)?;
        }
    }
    let (mut problem, weights) = file.problem(&claim, &[])?;
    let within = |band: &Band, weight: Term| {
        let at_most = band.high.map_or(truth(true), |high| apply("<=", &[weight, integer(high)]));
        and(&[apply("<=", &[integer(band.low), weight]), at_most])
    };
    let least = |(_, measure): &(usize, Measure)| Band { low: matches!(measure, Measure::Nodes).into(), high: None };
    let in_case =
        |bands: &[Band]| and(&bands.iter().zip(&weights).map(|(band, it)| within(band, it)).collect::<Vec<_>>());
    let in_some = or(&claim.cases.iter().map(|bands| in_case(bands)).collect::<Vec<_>>());
    // These hold whatever the assumptions, which here go with the file's own constraints.
    let specification = &mut problem.specification;
    let (assumed, better) = (and(&std::mem::take(&mut specification.assumptions)), specification.constraints.pop());
    specification.constraints.iter_mut().for_each(|constraint| *constraint = implies(assumed, constraint));
    let possible = in_case(&claim.weights.iter().map(least).collect::<Vec<_>>());
    specification.constraints.extend(better.into_iter().chain([and(&[possible, not(in_some)])]));
    (problem.targets, problem.nonterminals) = Default::default();
    check_part(&problem)?;
    let values = claim.values.iter().map(|value| Printer::default().term(value)).collect::<Vec<_>>().join(" ");
    Ok(match claim.values.len() {
        0 => None,
        _ if file.objectives.is_empty() => Some(format!("it is proved that no solution has fewer nodes than {values}")),
        count if count < file.objectives.len() => {
            Some(format!("it is proved that no solution has a better first objective than {values}"))
        }
        _ => Some(format!("it is proved that no solution has better values than ({values})")),
    })
}

/// As for a file without weights.
fn check_sygus(problem: &Problem, path: &Path, text: &str, solvers: &Solvers) -> Result<()> {
    recursion::admit(&problem.scope, solvers)?;
    let mut evidence = certificate::read(path, text, &problem.scope)?;
    let conditions = conditions::derive(problem, &evidence, solvers)?;
    solvers.refute(&instances::weaken_all(conditions, &mut evidence))
}

impl Weighted {
    fn read(commands: &[SExpr]) -> Result<Weighted> {
        let mut file = Weighted::default();
        for command in commands {
            let mut command = command.clone();
            file.name_weights(&mut command);
            match command.form().unwrap_or_default() {
                ("declare-weight", [name, attributes @ ..]) => {
                    if file.declared.insert(name.symbol()?.to_owned(), attributes.to_vec()).is_some() {
                        return name.refuse("this weight is declared twice");
                    }
                    continue;
                }
                ("synth-fun" | "synth-inv", [name, ..]) => file.functions.push(name.symbol()?.to_owned()),
                ("optimize-synth", [terms, attributes @ ..]) => {
                    file.read_objectives(terms, attributes)?;
                    command.kind = Kind::Symbol("check-synth".to_owned());
                }
                _ => {}
            }
            file.commands.push(command);
        }
        Ok(file)
    }

    fn name_weights(&mut self, expr: &mut SExpr) {
        if let Some(("_", [keyword, function])) = expr.form()
            && let (Ok(keyword), Ok(function)) = (keyword.symbol(), function.symbol())
            && (keyword == BUILT_IN_KEYWORD || self.declared.contains_key(keyword))
            && self.functions.iter().any(|known| known == function)
        {
            self.mentioned.push((keyword.to_owned(), function.to_owned()));
            expr.kind = Kind::Symbol(name_of(keyword, function));
        } else if let Kind::List(items) = &mut expr.kind {
            items.iter_mut().for_each(|item| self.name_weights(item));
        }
    }

    fn read_objectives(&mut self, terms: &SExpr, attributes: &[SExpr]) -> Result<()> {
        for objective in terms.list()? {
            match objective.form() {
                Some(("!", [term, direction])) if matches!(direction.symbol()?, ":min" | ":max") => {
                    self.objectives.push((term.clone(), direction.symbol()? == ":min"));
                }
                _ => return objective.refuse("expected `(! term :min)` or `(! term :max)`"),
            }
        }
        self.is_lexicographic = !attributes.is_empty();
        match attributes.iter().find(|attribute| attribute.symbol().ok() != Some(":lexico")) {
            Some(other) => other.refuse("this attribute is not covered"),
            None => Ok(()),
        }
    }

    /// The problem with a last constraint that asks for a better solution, and the term for each weight of the claim.
    /// That is a number if its band has only one. Any other weight is an integer of which nothing is known.
    fn problem(&self, claim: &Claim, bands: &[Band]) -> Result<(Problem, Vec<Term>)> {
        let only = |at: usize| bands.get(at).filter(|band| band.high == Some(band.low)).map(|band| integer(band.low));
        let weights: Vec<Term> = (0..claim.weights.len()).map(|at| only(at).unwrap_or(variable(&Sort::Int))).collect();
        let (mut scope, mut nodes) = (Scope::default(), vec![integer(0), integer(0)]);
        let mut define = |name, body| scope.functions.insert(name, vec![Definition { params: Vec::new(), body }]);
        for (keyword, function) in &self.mentioned {
            define(name_of(keyword, function), variable(&Sort::Int));
        }
        for ((function, measure), &weight) in claim.weights.iter().zip(&weights) {
            match measure {
                Measure::Keyword { name, .. } => drop(define(name_of(name, &self.functions[*function]), weight)),
                Measure::Nodes => nodes.push(weight),
            }
        }
        let mut problem = Problem::read_in(scope, &self.commands)?;
        let mut objectives = vec![(apply("+", &nodes), true)];
        if !self.objectives.is_empty() {
            let read = |(term, is_minimized): &(SExpr, bool)| Ok((problem.scope.term(term)?, *is_minimized));
            objectives = self.objectives.iter().map(read).collect::<Result<_>>()?;
        }
        let (mut gains, mut keeps) = (Vec::new(), Vec::new());
        for ((term, is_minimized), &value) in objectives.into_iter().zip(&claim.values) {
            let pair = if is_minimized { [term, value] } else { [value, term] };
            let is_open = term.free_variables().iter().any(|it| problem.specification.variables.contains(it));
            let Some(gain) = built_in("<", &[], &pair, None).filter(|_| !is_open) else {
                return refuse("an objective must be a number that depends on no variable");
            };
            gains.push(gain);
            keeps.push(apply("<=", &pair));
        }
        let kept = |at: usize| and(if self.is_lexicographic { &keeps[..at] } else { &keeps });
        let better: Vec<Term> = gains.iter().enumerate().map(|(at, gain)| and(&[kept(at), gain])).collect();
        problem.specification.constraints.push(if better.is_empty() { truth(true) } else { or(&better) });
        Ok((problem, weights))
    }
}

/// No file can spell it.
fn name_of(keyword: &str, function: &str) -> String {
    format!("|weight|{keyword}|{function}")
}

impl Claim {
    fn read(file: &Weighted, path: &Path, head: &str) -> Result<Claim> {
        let lines = head.lines().map(|line| line.strip_prefix(";@").map_or(String::new(), |rest| format!("  {rest}")));
        let (mut claim, mut counted) = (Claim::default(), Vec::new());
        for line in sexpr::parse(path, &lines.collect::<Vec<_>>().join("\n"))? {
            match line.form().unwrap_or_default() {
                ("wuldo-sygus-certificate", [version]) if version.numeral()? == 3 => {}
                ("problem", _) => {}
                ("nodes", [function]) => {
                    counted.push(function.numeral()?);
                    claim.weights.push((function.numeral()?, Measure::Nodes));
                }
                ("weight", [function, SExpr { kind: Kind::Text(points), .. }]) => {
                    let name: String = points.iter().filter_map(|&point| char::from_u32(point)).collect();
                    let default = match file.declared.get(&name).map_or(&[][..], Vec::as_slice) {
                        [] => 0,
                        [keyword, value] if keyword.symbol()? == ":default" => value.numeral()?,
                        [other, ..] => return other.refuse("this attribute is not covered"),
                    };
                    claim.weights.push((function.numeral()?, Measure::Keyword { name, default }));
                }
                ("better-than", values) => {
                    claim.values = values.iter().map(|value| Scope::default().term(value)).collect::<Result<_>>()?;
                }
                ("case", bands) => claim.cases.push(bands.iter().map(Band::read).collect::<Result<_>>()?),
                _ => return line.refuse("this kind of evidence is not covered"),
            }
        }
        let counts_nodes = file.objectives.is_empty() && !(claim.values.is_empty() && counted.is_empty());
        let fits = counted.into_iter().eq(0..if counts_nodes { file.functions.len() } else { 0 })
            && (claim.values.len() <= 1 || claim.values.len() == file.objectives.len())
            && claim.values.iter().all(|value| value.is_closed)
            && claim.weights.iter().all(|(function, _)| *function < file.functions.len())
            && claim.cases.iter().all(|bands| bands.len() == claim.weights.len());
        if fits { Ok(claim) } else { invalid("the bound does not fit the problem") }
    }
}
