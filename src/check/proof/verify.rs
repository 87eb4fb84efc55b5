//! Checking a certificate: only its evidence is read, and the conditions are derived afresh.

use itertools::Itertools;

use super::certificate::{EVIDENCE, SEAL, VERSION};
use super::symbols::{CONSTANT_PREFIX, EVERY, INDEX, generated_names, readable_names, scope_with};
use super::{Checker, Claim, Evidence, Obligations, Proof, Query, Rejection, Round};
use crate::logic::{self, Example, LogicError, Owner, lane_index};
use crate::problem::{Digest, Problem};
use crate::read::{Definition, Diagnostic, SExpr, Scope, Source, sexprs};
use crate::term::{Map, Term};

/// Why a certificate is not accepted.
#[derive(Debug, thiserror::Error)]
pub enum Invalid {
    #[error("this is not a certificate of wuldo-sygus")]
    NotACertificate,
    #[error("the certificate was altered: its checksum does not match")]
    Altered,
    #[error("the certificate has format version {0}; this release reads versions up to {VERSION}")]
    Version(u32),
    #[error("the certificate was made for another problem")]
    OtherProblem,
    #[error("the certificate assumes summaries; give --assume-context to accept that")]
    Assumes,
    #[error(transparent)]
    Syntax(#[from] Diagnostic),
    #[error(transparent)]
    Logic(#[from] LogicError),
    #[error(transparent)]
    Rejected(#[from] Rejection),
}

pub fn verify(
    problem: &Problem,
    certificate: &Source,
    accept_assumptions: bool,
    checker: &mut Checker,
) -> Result<Proof, Invalid> {
    let source = Source::new(certificate.name(), evidence_of(certificate.text())?.as_bytes())?;
    let commands = sexprs(&source)?;
    let mut by_head = commands.iter().filter_map(|command| Some((command.application()?.0, command))).into_group_map();
    let mut take = |head: &str| by_head.remove(head).unwrap_or_default();
    let only_argument = |commands: Vec<&'_ SExpr>| {
        commands.first().and_then(|command| command.list()?.get(1).map(|argument| argument.text(&source).to_owned()))
    };

    let mut scope = match only_argument(take("wuldo-sygus-certificate")).and_then(|version| version.parse().ok()) {
        Some(1) => scope_with(&source, problem, readable_names(problem)),
        Some(2..=VERSION) => scope_with(&source, problem, generated_names(problem)),
        other => return Err(other.map_or(Invalid::NotACertificate, Invalid::Version)),
    };
    if only_argument(take("problem")) != Some(format!("\"{}\"", problem.fingerprint)) {
        return Err(Invalid::OtherProblem);
    }
    let (reader, universals) = (Reader { source: &source, scope: &scope }, logic::universals(problem));
    let examples: Vec<_> = take("example").iter().map(|command| reader.example(command, &universals)).try_collect()?;
    let claim = Claim::new(problem, &examples)?;

    take("define-funs-rec").into_iter().try_for_each(|command| scope.define_funs_rec(command))?;
    let definitions: Vec<Definition> =
        take("define-fun").into_iter().map(|command| scope.define_fun(command)).try_collect()?;
    let definitions: Map<&str, &Definition> =
        definitions.iter().map(|definition| (&*definition.name, definition)).collect();
    let reader = Reader { source: &source, scope: &scope };
    let mut given = Map::default();
    for (head, owner) in [("summary", Owner::Nonterminal as fn(usize) -> Owner), ("invariant", Owner::Loop)] {
        for command in take(head) {
            let [_, index, name] = source.expect_items(command, "a position and a name")?;
            let definition =
                definitions.get(source.expect_symbol(name)?).ok_or_else(|| source.expected(name, "a defined name"))?;
            given.insert(owner(reader.position(index)?), *definition);
        }
    }
    let count = claim.triple().nonterminals.len();
    let obligations =
        claim.obligations_with((0..count).map(|index| given.contains_key(&Owner::Nonterminal(index))).collect())?;

    let position = |command| reader.position(&source.expect_items::<2>(command, "a position")?[1]);
    let assumed: Vec<usize> = take("assume").into_iter().map(position).try_collect()?;
    if !assumed.is_empty() && (!accept_assumptions || assumed.iter().any(|&index| index >= count)) {
        return Err(Invalid::Assumes);
    }
    let instances = reader.instances(take("instances"))?;
    // A round that cannot be read or does not fit leaves the query to the solver as it is.
    let mut replay = |position: usize, query: Query| instances(position, &query).unwrap_or(query);
    Ok(checker.prove(&obligations, Evidence { summaries: summaries(&obligations, &given)?, assumed }, &mut replay)?)
}

/// The evidence and the definitions, each on its line and column of the certificate.
fn evidence_of(text: &str) -> Result<String, Invalid> {
    if !text.contains("(wuldo-sygus-certificate ") {
        return Err(Invalid::NotACertificate);
    }
    let (sealed, seal) = text.rsplit_once(SEAL).ok_or(Invalid::Altered)?;
    if seal.trim_end() != Digest::of(sealed).as_str() {
        return Err(Invalid::Altered);
    }
    let keep = |line: &str| match line.strip_prefix(EVIDENCE) {
        Some(evidence) => " ".repeat(EVIDENCE.len()) + evidence,
        None if line.starts_with("(define-fun ") => line.to_owned(),
        None => String::new(),
    };
    Ok(sealed.lines().map(keep).join("\n"))
}

fn summaries(obligations: &Obligations, given: &Map<Owner, &Definition>) -> Result<Vec<Term>, Rejection> {
    let summaries = obligations.parameters().iter().map(|parameter| {
        let fits = |definition: &&&Definition| definition.params.iter().map(Term::sort).eq(&parameter.predicate.domain);
        let missing =
            || Rejection::Malformed(format!("{} has no definition of the right sorts", parameter.predicate.name()));
        let definition = given.get(&parameter.owner).filter(fits).ok_or_else(missing)?;
        Ok(definition.body.expand().instantiate(&definition.params, &parameter.params))
    });
    summaries.collect()
}

/// Reads the parts of evidence.
pub struct Reader<'r, 's> {
    pub source: &'s Source,
    pub scope: &'r Scope<'s>,
}

impl Reader<'_, '_> {
    fn position(&self, expr: &SExpr) -> Result<usize, Diagnostic> {
        expr.number().ok_or_else(|| self.source.expected(expr, "a position"))
    }

    /// The position that stands at `offset` in a list, and the items after it.
    fn numbered<'e, 'a>(&self, expr: &'e SExpr<'a>, offset: usize) -> Result<(usize, &'e [SExpr<'a>]), Diagnostic> {
        match expr.list().and_then(|items| items.get(offset..)) {
            Some([position, rest @ ..]) => Ok((self.position(position)?, rest)),
            _ => Err(self.source.expected(expr, "a list with a position")),
        }
    }

    /// Reads [`Proof::instance_lines`]. The result instantiates the query for a condition, if it has rounds that fit.
    pub fn instances<'e>(
        &'e self,
        commands: impl IntoIterator<Item = &'e SExpr<'e>>,
    ) -> Result<impl Fn(usize, &Query) -> Option<Query>, Diagnostic> {
        let mut rounds: Map<usize, Vec<&[SExpr]>> = Map::default();
        for command in commands {
            let (position, groups) = self.numbered(command, 1)?;
            rounds.entry(position).or_default().push(groups);
        }
        Ok(move |position: usize, query: &Query| {
            let replay = |query: Query, groups: &&[SExpr]| query.instantiate(self.round(groups, &query).ok()?);
            rounds.get(&position)?.iter().try_fold(query.clone(), replay)
        })
    }

    /// Reads what [`super::example_text`] writes.
    pub fn example(&self, command: &SExpr, universals: &[Term]) -> Result<Example, Diagnostic> {
        let Some([_, constraints, values @ ..]) = command.list() else {
            return Err(self.source.expected(command, "a list of constraints"));
        };
        let constraints = self.source.expect_list(constraints, "a list of constraints")?;
        let constraints = constraints.iter().map(|item| self.position(item)).try_collect()?;
        let value = |pair: &SExpr| {
            let [position, value] = self.source.expect_items(pair, "a position and a value")?;
            let no_variable = || self.source.expected(position, "the position of a variable");
            let subject = match position.list() {
                Some(_) => self.scope.term(position, &[])?.expand(),
                None => universals.get(self.position(position)?).ok_or_else(no_variable)?.clone(),
            };
            if value.text(self.source) == EVERY {
                return Ok((subject.clone(), subject));
            }
            Ok::<_, Diagnostic>((subject, self.scope.term(value, &[(INDEX.to_owned(), lane_index())])?.expand()))
        };
        Ok(Example { constraints, values: values.iter().map(value).try_collect()? })
    }

    fn round(&self, groups: &[SExpr], query: &Query) -> Result<Round, Diagnostic> {
        let locals = (0..).map(|position| format!("{CONSTANT_PREFIX}{position}")).zip(query.constants()).collect_vec();
        let tuple = |tuple: &SExpr| -> Result<Vec<Term>, Diagnostic> {
            let terms = self.source.expect_list(tuple, "a list of terms")?;
            terms.iter().map(|term| Ok(self.scope.term(term, &locals)?.expand())).collect()
        };
        let group = |group| {
            let (universal, tuples) = self.numbered(group, 0)?;
            Ok((universal, tuples.iter().map(tuple).collect::<Result<_, Diagnostic>>()?))
        };
        groups.iter().map(group).collect()
    }
}
