//! A proof as one SMT-LIB script. `docs/certificates.md` defines the format.
//!
//! Lines that begin with `;@` carry the evidence, which solvers skip and `verify` reads. Like every text for a
//! solver it is made of [`Command`]s, so the file's names stand only in its comments.

mod residues;
mod rows;

use std::sync::Arc;

use itertools::Itertools;

use self::residues::Reduced;
use super::filling::growth_of_products;
use super::strings::containment_lemmas;
use super::symbols::{CONSTANT_PREFIX, EVERY, INDEX, generated_names, readable_names, symbols_of};
use super::{Claim, Evaluator, Method, Proof, Refuted};
use crate::logic::{self, Example, Origin, Owner, lane_index};
use crate::problem::{Digest, ProblemKind};
use crate::smt::{Command, Features, Script, listing, z3_reads};
use crate::term::{
    Function, FunctionKind, Generated, Naming, Op, OrderedMap, OrderedSet, Printer, Set, Sort, SortDeclaration, Term,
    Value,
};

pub(super) const VERSION: u32 = 3;
/// A proof that needs nothing of the later version keeps this one, so that older releases read it.
const PLAIN_VERSION: u32 = 2;
pub(super) const EVIDENCE: &str = ";@ ";
pub(super) const SEAL: &str = "; sha256 ";
const GRANTED: &str = "It asserts the following, and a solver does not check it.";
const ON_STRINGS: &str = "What string operators do to the occurrences of a character, which takes induction:";
const ON_PRODUCTS: &str = "That the remainder of a product depends only on that of a factor:";
const ON_CALLS: &str = "The values of recursive calls, which were found by unfolding their definitions:";
const ON_DEFINITIONS: &str = "That some functions meet the equations of each define-funs-rec.";
const ON_NUMBERS: &str =
    "Instances of induction on the integers, of the pigeonhole principle, and that no number is the largest.";
/// A production can be as long as a file.
const MAX_TITLE_CHARACTERS: usize = 200;

/// `(example (CONSTRAINT…) (VARIABLE VALUE)…)` for a summary file.
pub fn example_text(claim: &Claim, example: &Example) -> String {
    let mut printer = readable_names(claim.problem());
    printer.rename(&lane_index(), INDEX);
    example_with(&mut printer, &logic::universals(claim.problem()), example)
}

/// Constraints and variables are given by position, and the points of declared functions as terms.
fn example_with(printer: &mut Printer<impl Naming>, universals: &[Term], example: &Example) -> String {
    let mut values = example.values.iter().map(|(subject, value)| {
        let position = universals.iter().position(|known| known == subject);
        let value = if subject == value { EVERY.to_owned() } else { printer.term(value) };
        format!(" ({} {value})", position.map_or_else(|| printer.term(subject), |at| at.to_string()))
    });
    format!("(example ({}){})", example.constraints.iter().join(" "), values.join(""))
}

fn comment(words: &str) -> Command {
    Command::comment(&format!(" {words}"))
}

/// One `check-sat` of a certificate.
pub(super) struct Statement {
    /// What it shows, if it only serves a later one.
    lemma: Option<&'static str>,
    /// Those that the facts call, other than summaries, each after those that it calls.
    macros: Vec<Arc<Function>>,
    pub facts: Vec<Term>,
}

impl Statement {
    fn plain(facts: Vec<Term>) -> Statement {
        Statement { lemma: None, macros: Vec::new(), facts }
    }

    fn lemma(title: &'static str, facts: Vec<Term>) -> Statement {
        Statement { lemma: Some(title), ..Statement::plain(facts) }
    }
}

/// Puts what the kernel refutes by evaluation in forms that solvers finish too.
#[derive(Default)]
pub(super) struct Restater {
    /// The shapes of the lemmas so far.
    stated: Set<Term>,
    /// The facts that were asserted and follow neither from a condition nor from a lemma, under their headings.
    granted: OrderedMap<&'static str, OrderedSet<Term>>,
    tables: rows::Tables,
}

impl Restater {
    /// Lemmas that have not been stated yet, and then a statement that is unsatisfiable exactly if the facts are.
    pub fn restate(&mut self, facts: &[Term]) -> Vec<Statement> {
        let mut statements = match residues::reduce(facts, &mut self.stated) {
            Some(Reduced { lemmas, facts, domains }) => {
                lemmas.into_iter().chain(self.tables.restate(facts, &domains)).collect()
            }
            None => self.tables.restate(facts.to_vec(), &[]),
        };
        // Solvers are slow to unfold a recursive definition, if they do.
        if let (true, Some(last)) = (facts.iter().any(Term::has_recursion), statements.last_mut()) {
            last.facts.extend(self.grant(ON_CALLS, Evaluator::unfoldings(facts)));
        }
        statements
    }

    /// Notes the facts for the header, and hands them back.
    fn grant(&mut self, heading: &'static str, facts: Vec<Term>) -> Vec<Term> {
        if !facts.is_empty() {
            self.granted.entry(heading).or_default().extend(facts.iter().cloned());
        }
        facts
    }

    /// The header's lines on what a solver takes on trust. The printer has named what the `body` holds.
    fn granted_lines(&self, claim: &Claim, body: &[Command], printer: &mut Printer<Generated>) -> Vec<String> {
        let mut lines = Vec::new();
        if listing(body).lines().any(|line| line.starts_with("(define-funs-rec")) {
            lines.push(format!("  {ON_DEFINITIONS}"));
        }
        lines.extend(claim.is_everywhere().then(|| format!("  {ON_NUMBERS}")));
        for (heading, facts) in &self.granted {
            lines.push(format!("  {heading}"));
            lines.extend(facts.iter().map(|fact| format!("    {}", printer.term(fact))));
        }
        if lines.is_empty() { lines } else { [vec![GRANTED.to_owned()], lines].concat() }
    }

    /// With the lemmas among its facts, the last statement needs only propositional reasoning.
    fn with_containment_lemmas(&mut self, facts: &[Term]) -> Vec<Statement> {
        let lemmas = containment_lemmas(&Term::and(facts.to_vec()).expand().fold());
        let mut statements = Vec::new();
        for lemma in &lemmas {
            if lemma.has_part(|term| *term.op() == Op::StrReplaceAll) {
                self.grant(ON_STRINGS, vec![lemma.clone()]);
            } else if self.stated.insert(rows::shape(lemma, &lemma.free_variables().into_iter().collect_vec())) {
                statements.push(Statement::lemma("Where the characters of a string come from", vec![lemma.negated()]));
            }
        }
        statements.push(Statement::plain([facts, &lemmas].concat()));
        statements
    }
}

impl Proof {
    pub fn certificate(&self) -> String {
        let problem = self.problem();
        let names = generated_names(problem);
        let mut script = Script::new(names.clone(), &[Command::SetLogic("ALL")], problem.sorts());
        self.state_summaries(&mut script);
        let mut restater = Restater::default();
        self.state_queries(&mut script, &mut restater);
        let body = script.take_unsent();

        let mut header = vec![comment("A proof by wuldo-sygus. A solver answers unsat to each check-sat:")];
        header.extend(command_lines(&body).iter().map(|line| comment(&format!("  {line}"))));
        for &nonterminal in &self.evidence.assumed {
            let name = &self.triple().nonterminals[nonterminal].name;
            header.push(comment(&format!("It ASSUMES the summary of {name}, which it does not prove.")));
        }
        header
            .extend(restater.granted_lines(self.claim(), &body, &mut script.printer).iter().map(|line| comment(line)));
        let evidence = self.evidence_lines(&names, &mut script.printer);
        header.extend(evidence.iter().map(|line| Command::comment(&format!("{}{line}", &EVIDENCE[1..]))));
        let text = listing(header.iter().chain(&body));
        format!("{text}{SEAL}{}\n", Digest::of(&text))
    }

    fn state_summaries(&self, script: &mut Script) {
        for definition in self.filling.definitions().iter().unique() {
            let FunctionKind::Defined { params, body } = &definition.kind else { continue };
            script.declare_functions(body);
            let written = params.iter().map(|param| param.name().unwrap_or_default()).join(", ");
            script.add(comment(&format!("{}({written})", definition.name())));
            // Solvers have no variables for regular expressions, so no query calls such a summary.
            let is_hidden = definition.domain.contains(&Sort::RegLan);
            script.say(|printer| match Command::define(printer, definition, params, body) {
                define if is_hidden => {
                    Command::comment(&format!("{}{}", &EVIDENCE[1..], listing([&define]).trim_end()))
                }
                define => define,
            });
        }
    }

    fn state_queries(&self, script: &mut Script, restater: &mut Restater) {
        let mut titled = Vec::new();
        if self.claim().is_everywhere() {
            let denial = growth_of_products().opened().1.negated();
            titled.push(("Lemma: How a product grows".to_owned(), Statement::plain(vec![denial])));
        }
        for Refuted { condition, query, method } in &self.queries {
            let facts = query.facts();
            let (on_products, on_strings) = query.lemmas().iter().cloned().partition(|it| {
                it.has_part(|part| *part.op() == Op::Mod) && !it.has_part(|part| *part.sort() == Sort::String)
            });
            restater.grant(ON_STRINGS, on_strings);
            restater.grant(ON_PRODUCTS, on_products);
            let statements = match method {
                Method::Evaluation => restater.restate(facts),
                Method::Rewriting => restater.with_containment_lemmas(facts),
                Method::Solver => vec![Statement::plain(facts.to_vec())],
            };
            let title = |lemma: Option<&str>| lemma.map_or_else(|| self.title(*condition), |it| format!("Lemma: {it}"));
            titled.extend(statements.into_iter().map(|statement| (title(statement.lemma), statement)));
        }
        if titled.is_empty() {
            titled.push(("The postcondition is true".to_owned(), Statement::plain(vec![Term::bool(true).negated()])));
        }
        let facts = Term::and(titled.iter().flat_map(|(_, statement)| &statement.facts).unique().cloned());
        for variable in facts.free_variables() {
            script.declare(&variable);
            script.add(Command::remark(variable.name().unwrap_or_default()));
        }
        for (title, statement) in &titled {
            script.add(comment(title));
            state(script, statement);
        }
    }

    fn title(&self, condition: usize) -> String {
        match self.obligations.conditions[condition].origin {
            Origin::Goal => "The goal follows from the summaries".to_owned(),
            Origin::Production { nonterminal, production } => {
                self.triple().show_rule(nonterminal, production).chars().take(MAX_TITLE_CHARACTERS).collect()
            }
        }
    }

    /// `names` has named only the problem's symbols, and `printer` also the summaries.
    fn evidence_lines(&self, names: &Printer<Generated>, printer: &mut Printer<Generated>) -> Vec<String> {
        let problem = self.problem();
        let is_replayed =
            matches!(&problem.kind, ProblemKind::Semgus(it) if logic::replayed(it, self.examples()).is_some());
        let is_new =
            self.claim().is_everywhere() || self.filling.has_patterns || is_replayed || !self.folds().is_empty();
        let version = if is_new { VERSION } else { PLAIN_VERSION };
        let mut lines =
            vec![format!("(wuldo-sygus-certificate {version})"), format!("(problem \"{}\")", problem.fingerprint)];
        for name in problem.sorts().iter().flat_map(SortDeclaration::names) {
            lines.push(format!("(sort {} {})", printer.sort_name(name), Value::text(name)));
        }
        for symbol in symbols_of(problem) {
            lines.push(format!("(function {} {})", printer.function_name(&symbol), Value::text(symbol.name())));
        }
        lines.extend(self.folds().iter().map(|fold| printer.equations([fold].into_iter())));
        let (mut of_examples, universals) = (names.clone(), logic::universals(problem));
        of_examples.label(&lane_index(), INDEX, None);
        lines.extend(self.examples().iter().map(|example| example_with(&mut of_examples, &universals, example)));
        for (parameter, definition) in self.obligations.parameters.iter().zip(self.filling.definitions()) {
            let name = printer.function_name(definition);
            lines.push(match parameter.owner {
                Owner::Nonterminal(index) => format!("(summary {index} {name})"),
                Owner::Loop(index) => format!("(invariant {index} {name})"),
            });
        }
        lines.extend(self.evidence.assumed.iter().map(|index| format!("(assume {index})")));
        lines.extend(self.instance_lines());
        lines
    }

    /// `(instances CONDITION (UNIVERSAL TUPLE…)…)` for each round of instantiation.
    pub fn instance_lines(&self) -> Vec<String> {
        let (names, mut lines) = (generated_names(self.problem()), Vec::new());
        for Refuted { condition, query, .. } in &self.queries {
            for (constants, round) in query.history() {
                let mut printer = names.clone();
                for (index, constant) in constants.iter().enumerate() {
                    printer.label(constant, CONSTANT_PREFIX, Some(index));
                }
                let mut line = format!("(instances {condition}");
                for (universal, tuples) in round {
                    let tuples = tuples.iter().map(|tuple| tuple.iter().map(|term| printer.term(term)).join(" "));
                    line += &format!(" ({universal}{})", tuples.map(|tuple| format!(" ({tuple})")).join(""));
                }
                lines.push(line + ")");
            }
        }
        lines
    }
}

/// Summaries stay calls, so the facts are not expanded as a session's are.
fn state(script: &mut Script, statement: &Statement) {
    script.push();
    for function in &statement.macros {
        let FunctionKind::Defined { params, body } = &function.kind else { continue };
        script.declare_functions(body);
        // Indented, since a `define-fun` at the start of a line is a summary.
        script.say(|printer| Command::define(printer, function, params, body).indented());
    }
    for fact in &statement.facts {
        script.declare_functions(fact);
        script.say(|printer| Command::assert(printer, fact));
    }
    script.add(Command::CheckSat);
    script.pop();
}

/// How to run each solver that can check the commands.
fn command_lines(commands: &[Command]) -> Vec<String> {
    let features = Features::of(commands);
    let extras = features.extras().flat_map(|extra| extra.options()).map(|option| format!(" {option}")).join("");
    let mut lines = vec![format!("cvc5 --lang=smt2 --incremental{extras} FILE")];
    if z3_reads(commands) && !features.misleads_z3 {
        lines.push("z3 -smt2 FILE".to_owned());
    }
    lines
}
