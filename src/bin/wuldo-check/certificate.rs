//! The evidence in a certificate of version 1 or 2. Its checksum, fingerprint and queries are not read.

use std::collections::HashMap;
use std::path::Path;

use crate::problem::Problem;
use crate::scope::{Definition, Scope};
use crate::sexpr::{self, Kind, SExpr};
use crate::solver::Solvers;
use crate::term::{Head, Term, apply, node, variable};
use crate::{Result, invalid, refuse};

#[derive(Default)]
pub struct Evidence {
    /// Some constraints, under the assumptions, at some values of the variables. A solution would meet each.
    pub examples: Vec<Term>,
    /// Each with its nonterminal.
    pub summaries: Vec<(usize, Definition)>,
    /// The `instances` lines of each condition. They are read in `scope`, once its constants are known.
    pub instances: HashMap<usize, Vec<SExpr>>,
    pub scope: Scope,
}

pub fn read(path: &Path, text: &str, problem: &Problem, solvers: &mut Solvers) -> Result<Evidence> {
    let is_evidence = |line: &&str| line.starts_with(";@") || line.starts_with("(define-fun ");
    let lines = text.lines().map(|line| Some(line).filter(is_evidence).unwrap_or("").replacen(";@ (", "   (", 1));
    let mut lines = sexpr::parse(path, &lines.collect::<Vec<_>>().join("\n"))?;
    let (file, mut evidence, mut definitions) = (&problem.vocabulary, Evidence::default(), HashMap::new());
    match lines.first().and_then(SExpr::form) {
        Some(("wuldo-sygus-certificate", [version])) if version.numeral()? == 1 => evidence.scope = file.clone(),
        Some(("wuldo-sygus-certificate", [version])) if version.numeral()? == 2 => {}
        _ => return refuse(&format!("{} is not a certificate of version 1 or 2", path.display())),
    }
    lines.sort_by_key(|line| !matches!(line.form(), Some(("sort" | "function" | "define-fun", _))));
    for line in lines {
        let scope = &mut evidence.scope;
        match line.form() {
            Some(("wuldo-sygus-certificate" | "problem", _)) => {}
            Some(("sort", [alias, name])) => scope.sorts.extend(aliased(&file.sorts, alias, name)?),
            Some(("function", [alias, name])) => {
                scope.functions.extend(aliased(&file.functions, alias, name)?);
                scope.testers.extend(aliased(&file.testers, alias, name)?);
            }
            Some(("define-fun", [name, params, _, body])) => {
                definitions.insert(name.symbol()?.to_owned(), scope.definition(params, body)?);
            }
            Some(("summary", [at, name])) if let Some(summary) = definitions.get(name.symbol()?) => {
                if summary.body.subterms(|_| true).iter().any(|term| term.operator() == "str.replace_all") {
                    return line.refuse("counting letters takes lemmas that no solver finds, and is not covered");
                }
                evidence.summaries.push((position(at, &problem.nonterminals)?, summary.clone()));
            }
            Some(("example", [constraints, pairs @ ..])) => {
                let constraint = |at| Ok(problem.constraints[position(at, &problem.constraints)?]);
                let constraints = constraints.list()?.iter().map(constraint).collect::<Result<Vec<_>>>()?;
                let (mut variables, mut values, mut points) = (Vec::new(), Vec::new(), Vec::new());
                for pair in pairs {
                    let [at, expr] = pair.items()?;
                    let value = scope.term_under(vec![("lane".to_owned(), variable("Int"))], expr)?;
                    if !value.free_variables().is_empty() {
                        return expr.refuse("infinitely many examples are not covered");
                    } else if at.list().is_ok() {
                        let call = scope.term_under(Vec::new(), at)?;
                        points.push((call, solvers.of_sort(value, sort_of_point(call, problem)?)));
                        continue;
                    }
                    variables.push(problem.variables[position(at, &problem.variables)?]);
                    values.push(solvers.of_sort(value, variables[values.len()].sort()));
                }
                let formula = apply("=>", &[apply("and", &problem.assumptions), apply("and", &constraints)]);
                evidence.examples.push(overridden(formula.substitute(&variables, &values), &points));
            }
            Some(("instances", [at, ..])) => evidence.instances.entry(at.numeral()?).or_default().push(line),
            _ => return line.refuse("this kind of evidence is not covered"),
        }
    }
    Ok(evidence)
}

/// Each example may have its own meaning of a declared function, unless a solution can call that too.
fn sort_of_point(call: Term, problem: &Problem) -> Result<&'static str> {
    let productions = problem.nonterminals.iter().flat_map(|nonterminal| &nonterminal.productions);
    let is_shared = productions.flat_map(|it| it.template.subterms(|_| true)).any(|term| term.head == call.head);
    match &call.head {
        Head::Unknown(_, sort) if !problem.functions.contains(&call.head) && !is_shared => Ok(sort),
        _ => invalid("an example fixes something other than a declared function that no grammar calls"),
    }
}

/// The formula, with each declared function changed to have the given values at the points.
fn overridden(formula: Term, points: &[(Term, Term)]) -> Term {
    let mut done: HashMap<Term, Term> = HashMap::new();
    for term in formula.subterms(|_| true) {
        let call = node(term.head.clone(), term.args.iter().map(|arg| done[arg]).collect());
        let own = points.iter().rev().filter(|(point, _)| point.head == call.head);
        let changed = own.fold(call, |elsewhere, &(point, value)| {
            let same: Vec<Term> = point.args.iter().zip(&call.args).map(|(a, b)| apply("=", &[a, b])).collect();
            apply("ite", &[apply("and", &same), value, elsewhere])
        });
        done.insert(term, changed);
    }
    done[formula]
}

/// Version 2 calls the problem's symbols by other names, and quotes the names in the file.
fn aliased<T: Clone>(file: &HashMap<String, T>, alias: &SExpr, name: &SExpr) -> Result<Option<(String, T)>> {
    let Kind::Text(points) = &name.kind else { return name.refuse("expected a string") };
    let (alias, name) = (alias.symbol()?, points.iter().filter_map(|&point| char::from_u32(point)).collect::<String>());
    Ok(file.get(&name).map(|meaning| (alias.to_owned(), meaning.clone())))
}

fn position<T>(expr: &SExpr, among: &[T]) -> Result<usize> {
    let position = expr.numeral()?;
    if position < among.len() { Ok(position) } else { invalid("the certificate names a part that the problem lacks") }
}
