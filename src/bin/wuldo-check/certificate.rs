//! The evidence in a certificate. Its checksum, fingerprint and queries are not read.
//!
//! This only makes choices. It hands on positions, and terms that `scope` has read, and the argument holds for any.

use std::collections::HashMap;
use std::path::Path;

use crate::examples::Example;
use crate::lemmas::Features;
use crate::operators::built_in;
use crate::recursion::Group;
use crate::scope::{Definition, Scope};
use crate::sexpr::{self, Kind, SExpr};
use crate::sort::Sort;
use crate::term::{Term, variable};
use crate::{Result, refuse};

const LAST_VERSION: usize = 3;

pub struct Evidence {
    pub examples: Vec<Example>,
    /// An integer variable. An example that mentions it stands for one example at each integer.
    pub lane: Term,
    /// Each with its nonterminal.
    pub summaries: Vec<(usize, Definition)>,
    /// By the number of their loop.
    pub invariants: HashMap<usize, Definition>,
    /// What the summaries speak of.
    pub features: Features,
    /// The `instances` lines of each condition. They are read in `scope`, once its constants are known.
    pub instances: HashMap<usize, Vec<SExpr>>,
    pub scope: Scope,
}

pub fn read(path: &Path, text: &str, file: &Scope) -> Result<Evidence> {
    let is_evidence = |line: &&str| line.starts_with(";@") || line.starts_with("(define-fun ");
    let lines = text.lines().map(|line| Some(line).filter(is_evidence).unwrap_or("").replacen(";@ (", "   (", 1));
    let mut lines = sexpr::parse(path, &lines.collect::<Vec<_>>().join("\n"))?;
    let scope = match lines.first().and_then(SExpr::form) {
        Some(("wuldo-sygus-certificate", [version])) if (1..=LAST_VERSION).contains(&version.numeral()?) => {
            scope_of(&lines, version.numeral()?, file.clone())?
        }
        _ => return refuse(&format!("{} is not a certificate of a version up to {LAST_VERSION}", path.display())),
    };
    let (examples, summaries, invariants, features, instances) = Default::default();
    let mut evidence =
        Evidence { examples, lane: variable(&Sort::Int), summaries, invariants, features, instances, scope };
    let mut definitions = HashMap::new();
    lines.sort_by_key(|line| !matches!(line.form(), Some(("define-fun" | "define-funs-rec", _))));
    for line in lines {
        match line.form() {
            Some(("wuldo-sygus-certificate" | "problem" | "sort" | "function", _)) => {}
            Some(("define-fun", [name, params, range, body])) => {
                let definition = evidence.scope.definition(params, range, body)?;
                evidence.features.note(definition.body);
                // The solver hears of the certificate's recursive functions only once they are admitted.
                let definition = if evidence.scope.recursions.is_empty() { shortened(definition) } else { definition };
                definitions.insert(name.symbol()?.to_owned(), definition);
            }
            Some(("define-funs-rec", _)) => {
                evidence.scope.run(&line)?;
                evidence.scope.recursions.iter().flat_map(Group::bodies).for_each(|body| evidence.features.note(body));
            }
            Some(("summary", [at, name])) if let Some(summary) = definitions.get(name.symbol()?) => {
                evidence.summaries.push((at.numeral()?, summary.clone()));
            }
            Some(("invariant", [at, name])) if let Some(invariant) = definitions.get(name.symbol()?) => {
                evidence.invariants.insert(at.numeral()?, invariant.clone());
            }
            Some(("example", [constraints, pairs @ ..])) => {
                let example = evidence.example(constraints, pairs)?;
                evidence.examples.push(example);
            }
            Some(("instances", [at, ..])) => evidence.instances.entry(at.numeral()?).or_default().push(line),
            _ => return line.refuse("this kind of evidence is not covered"),
        }
    }
    Ok(evidence)
}

impl Evidence {
    fn example(&mut self, constraints: &SExpr, pairs: &[SExpr]) -> Result<Example> {
        let constraints = constraints.list()?.iter().map(SExpr::numeral).collect::<Result<_>>()?;
        let mut example = Example { constraints, ..Example::default() };
        for pair in pairs {
            let [subject, value] = pair.items()?;
            if value.symbol().ok() == Some(":every") {
                example.universals.push(subject.numeral()?);
                continue;
            }
            let value = self.scope.term_under(vec![("lane".to_owned(), self.lane)], value)?;
            match subject.kind {
                Kind::List(_) => example.points.push((self.scope.term(subject)?, value)),
                _ => example.values.push((subject.numeral()?, value)),
            }
        }
        Ok(example)
    }
}

/// A summary becomes a macro of the solver's, unless the argument must look inside it.
fn shortened(summary: Definition) -> Definition {
    let Definition { params, body } = &summary;
    let is_scalar = |param: &Term| !matches!(param.sort.name(), "Array" | "RegLan" | "String" | "Seq");
    let is_plain = !body.is_closed && !body.has_quantifier && params.iter().all(is_scalar);
    if is_plain && body.free_variables().iter().all(|it| params.contains(it)) { summary.abbreviated() } else { summary }
}

/// Operators have their standard meaning in a certificate. Version 1 has the file's other names, and later ones have
/// names of their own, each on a line that quotes what the file calls it.
fn scope_of(lines: &[SExpr], version: usize, mut file: Scope) -> Result<Scope> {
    file.logic.clear();
    file.recursions.clear();
    if version == 1 {
        file.functions.retain(|name, all| all.iter().all(|it| built_in(name, &[], &it.params, None).is_none()));
        return Ok(file);
    }
    let (mut sorts, mut functions) = (HashMap::new(), HashMap::new());
    for line in lines {
        let Some((kind @ ("sort" | "function"), [alias, quoted])) = line.form() else { continue };
        let Kind::Text(points) = &quoted.kind else { return quoted.refuse("expected a string") };
        let name: String = points.iter().filter_map(|&point| char::from_u32(point)).collect();
        // After a bar comes an expression, such as `(List Int)` or `(as nil (List Int))`.
        let text = name.strip_prefix('|').map_or(format!("|{name}|"), str::to_owned);
        let (alias, expr) = (alias.symbol()?, sexpr::parse(Path::new(""), &text).ok().and_then(|mut all| all.pop()));
        if kind == "sort" {
            sorts.extend(expr.and_then(|expr| file.sort(&expr).ok()).map(|sort| (alias.to_owned(), sort)));
            continue;
        }
        let (key, range) = match expr.as_ref().and_then(SExpr::form) {
            Some(("as", [name, sort])) => (name.symbol()?.to_owned(), file.sort(sort).ok()),
            Some(("_", [_, index])) => (format!("|field {}", index.numeral()?), None),
            _ => (name, None),
        };
        let meanings = |prefix: &str| file.functions.get(&format!("{prefix}{key}")).cloned().unwrap_or_default();
        let fitting = meanings("").into_iter().filter(|it| range.as_ref().is_none_or(|range| it.body.sort == *range));
        functions.insert(alias.to_owned(), fitting.collect());
        functions.insert(format!("|is {alias}"), meanings("|is "));
    }
    Ok(Scope { sorts, functions, ..file })
}
