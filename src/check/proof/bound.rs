//! The proof that no solution is better than given values: a [`Proof`] for each problem that an [`Aim`] splits the
//! claim into. Its certificate holds theirs, one after another; `docs/optima.md` defines the format.

use itertools::Itertools;

use super::certificate::{EVIDENCE, SEAL, VERSION};
use super::{Checker, Invalid, Proof, Rejection, verify};
use crate::check::solution::Weighed;
use crate::logic::{Aim, Band, LogicError};
use crate::problem::{Digest, Problem};
use crate::read::{SExpr, Scope, Source, sexprs};
use crate::smt::{Command, listing};
use crate::term::{Term, Value};

const FIRST_VERSION: u32 = 3;
const PART_BEGINS: &str = "\n;@ (part)\n";
const PART_ENDS: &str = "(reset)\n";
/// How the lines that show a solver's command begin.
const COMMAND_LINE: &str = ";   ";

/// A claim that no solution beats some values, with the problems that must be unrealizable for it to hold.
#[derive(Clone, Debug)]
pub struct Split {
    aim: Aim,
    values: Vec<Term>,
    cases: Vec<(Vec<Band>, Option<Problem>)>,
    other_cases: Problem,
}

impl Split {
    /// The values are those of all objectives, or of the first alone. With none, the claim is that there is no solution.
    pub fn new(aim: &Aim, values: &[Term], cases: Vec<Vec<Band>>) -> Result<Split, LogicError> {
        let mut pairs = values.iter().zip(aim.objectives());
        let fits = [0, 1.min(aim.objectives().len()), aim.objectives().len()].contains(&values.len())
            && pairs.all(|(value, objective)| value.literal().is_some() && value.sort() == objective.term.sort())
            && cases.iter().all(|bands| bands.len() == aim.weights().len());
        if !fits {
            return Err(LogicError::Unsupported("the bound does not fit the problem's objectives".to_owned()));
        }
        let other_cases = aim.other_cases(values, &cases);
        let cases = cases.into_iter().map(|bands| aim.case(values, &bands).map(|problem| (bands, problem)));
        Ok(Split { aim: aim.clone(), values: values.to_vec(), cases: cases.try_collect()?, other_cases })
    }

    /// The cases that have terms.
    pub fn cases(&self) -> impl Iterator<Item = (&[Band], &Problem)> {
        self.cases.iter().filter_map(|(bands, problem)| Some((&bands[..], problem.as_ref()?)))
    }

    pub fn other_cases(&self) -> &Problem {
        &self.other_cases
    }

    pub fn aim(&self) -> &Aim {
        &self.aim
    }

    pub fn values(&self) -> &[Term] {
        &self.values
    }

    /// The claim in words, as a clause.
    pub fn claim(&self) -> String {
        match (&self.values[..], self.aim.objectives()) {
            ([], _) => "there is no solution".to_owned(),
            ([count], _) if self.aim.counts_nodes() => {
                format!("no solution has fewer than {count} node{}", if *count == Term::int(1) { "" } else { "s" })
            }
            ([value], [first, ..]) => {
                format!("no solution has {} {} {value}", first.text, if first.is_minimized { "below" } else { "above" })
            }
            (values, _) => format!("no solution has better values than ({})", values.iter().join(" ")),
        }
    }

    fn problems(&self) -> impl Iterator<Item = &Problem> {
        self.cases().map(|(_, problem)| problem).chain([&self.other_cases])
    }

    /// Takes a proof for each of the [cases](Split::cases), and then one for the other cases.
    pub fn conclude(&self, proofs: Vec<Proof>) -> Result<Bound, Rejection> {
        if let Some(reason) = self.aim.problem().inexactness() {
            return Err(Rejection::Malformed(reason.clone()));
        }
        let proves =
            |(proof, problem): (&Proof, &Problem)| proof.problem().is(problem) && proof.evidence.assumed.is_empty();
        if proofs.len() != self.problems().count() || !proofs.iter().zip(self.problems()).all(proves) {
            return Err(Rejection::Malformed("the proofs are not those of the cases".to_owned()));
        }
        Ok(Bound { split: self.clone(), proofs })
    }
}

/// A claim that is proved.
#[derive(Clone, Debug)]
pub struct Bound {
    split: Split,
    proofs: Vec<Proof>,
}

impl Bound {
    pub fn split(&self) -> &Split {
        &self.split
    }

    pub fn proofs(&self) -> &[Proof] {
        &self.proofs
    }

    /// Whether this proves the solution optimal.
    pub fn is_met_by(&self, solution: &Weighed) -> bool {
        self.split.aim.is(solution.aim()) && self.split.values == solution.values()
    }

    pub fn certificate(&self) -> String {
        let (Split { aim, values, cases, .. }, parts) = (&self.split, self.proofs.iter().map(Proof::certificate));
        let parts = parts.collect_vec();
        let mut lines = vec![
            format!(" A proof by wuldo-sygus that {}.", self.split.claim()),
            " Each part proves one case of the weights infeasible. A solver answers unsat to each check-sat:"
                .to_owned(),
        ];
        lines.extend(command_lines(&parts).iter().map(|line| format!("{}{line}", &COMMAND_LINE[1..])));
        let mut evidence = vec![
            format!("wuldo-sygus-certificate {FIRST_VERSION}"),
            format!("problem \"{}\"", aim.problem().fingerprint),
        ];
        evidence.extend(aim.weights().iter().map(|weight| match &weight.keyword {
            Some(keyword) => format!("weight {} {}", weight.function, Value::text(keyword)),
            None => format!("nodes {}", weight.function),
        }));
        evidence.push(format!("better-than{}", values.iter().map(|value| format!(" {value}")).join("")));
        let band = |band: &Band| format!(" ({})", [band.low].iter().chain(&band.high).join(" "));
        evidence.extend(cases.iter().map(|(bands, _)| format!("case{}", bands.iter().map(band).join(""))));
        lines.extend(evidence.iter().map(|line| format!("{}({line})", &EVIDENCE[1..])));
        let mut text = listing(&lines.iter().map(|line| Command::comment(line)).collect_vec());
        text.extend(parts.iter().flat_map(|part| [PART_BEGINS, part, PART_ENDS]));
        format!("{text}{SEAL}{}\n", Digest::of(&text))
    }
}

/// For each solver that can check all parts, a command with the options of all.
fn command_lines(parts: &[String]) -> Vec<String> {
    let lines = parts.iter().flat_map(|part| part.lines().take_while(|line| !line.starts_with(EVIDENCE)));
    let lines = lines.filter_map(|line| line.strip_prefix(COMMAND_LINE)?.strip_suffix(" FILE"));
    let by_solver = lines.sorted().chunk_by(|line| line.split(' ').next());
    let of_all = by_solver.into_iter().map(|(_, lines)| lines.collect_vec()).filter(|lines| lines.len() == parts.len());
    of_all.map(|lines| lines.iter().flat_map(|line| line.split(' ')).unique().join(" ") + " FILE").collect()
}

/// Whether the certificate is one for [`verify_bound`].
pub fn states_a_bound(certificate: &Source) -> bool {
    certificate.text().contains(PART_BEGINS)
}

/// Reads the claim and its cases, derives their problems afresh, and verifies a part against each.
pub fn verify_bound(problem: &Problem, certificate: &Source, checker: &mut Checker) -> Result<Bound, Invalid> {
    let (sealed, seal) = certificate.text().rsplit_once(SEAL).ok_or(Invalid::Altered)?;
    if seal.trim_end() != Digest::of(sealed).as_str() {
        return Err(Invalid::Altered);
    }
    let mut parts = sealed.split(PART_BEGINS);
    let header = parts.next().unwrap_or_default().lines();
    let header =
        header.map(|line| line.strip_prefix(EVIDENCE).map_or(String::new(), |it| format!("   {it}"))).join("\n");
    let source = Source::new(certificate.name(), header.as_bytes())?;
    let commands = sexprs(&source)?;
    let lines = |head: &'static str| commands.iter().filter_map(move |command| command.arguments_of(head));
    match lines("wuldo-sygus-certificate").next().and_then(|version| version.first()?.number()) {
        Some(FIRST_VERSION..=VERSION) => {}
        other => return Err(other.map_or(Invalid::NotACertificate, Invalid::Version)),
    }
    if lines("problem").next().and_then(|it| it.first()?.string()).as_deref() != Some(problem.fingerprint.as_str()) {
        return Err(Invalid::OtherProblem);
    }
    let aim = Aim::new(problem, lines("nodes").next().is_some()).ok_or(Invalid::OtherProblem)?;
    let scope = Scope::for_problem(&source, problem);
    let value = |expr: &SExpr| Ok::<_, Invalid>(scope.term(expr, &[])?.fold());
    let values: Vec<Term> = lines("better-than").flatten().map(value).try_collect()?;
    let band =
        |expr: &SExpr| match expr.list().and_then(|ends| ends.iter().map(SExpr::number).collect::<Option<Vec<_>>>()) {
            Some(ends) if matches!(ends.len(), 1 | 2) => Ok(Band { low: ends[0], high: ends.get(1).copied() }),
            _ => Err(source.expected(expr, "`(low high)` or `(low)`")),
        };
    let cases = lines("case").map(|bands| bands.iter().map(band).try_collect::<_, Vec<_>, _>()).try_collect()?;
    let split = Split::new(&aim, &values, cases)?;
    let proofs = split.problems().zip(parts).map(|(problem, part)| {
        let part = Source::new(certificate.name(), part.strip_suffix(PART_ENDS).unwrap_or(part).as_bytes())?;
        verify(problem, &part, false, checker)
    });
    Ok(split.conclude(proofs.try_collect()?)?)
}
