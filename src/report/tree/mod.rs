//! Triples, skeletons and proofs as documents: a few definitions, and then trees of rules.

mod html;
mod latex;
mod plain;

use itertools::Itertools;

use super::explain::Explanation;
use super::math::{Notation, math, symbol, tidy};
use super::text::{clipped, printable};
use crate::check::proof::{Obligations, Proof};
use crate::logic::{Lemma, Owner, Parameter, Step};
use crate::problem::{Lanes, Program, StateVariable, Triple};
use crate::term::Term;

/// Characters for a formula or program in a step, and for one that is stated once, at the top.
const STEP_ROOM: usize = 400;
const STATEMENT_ROOM: usize = 20_000;
/// Larger formulas of steps are cut short anyway, so they are not worth folding.
const MAX_FOLDED: u32 = 5_000;

#[derive(Clone, Copy, Debug)]
pub enum ProofFormat {
    Text,
    Latex,
    Html,
}

/// All of its strings are plain text, which each format escapes.
struct Document {
    title: String,
    /// Headings, each with its lines.
    sections: Vec<(&'static str, Vec<String>)>,
    /// Headings, each with its tree.
    trees: Vec<(String, Node)>,
}

/// A use of a rule, concluding {|pre|} program {|post|}.
struct Node {
    rule: String,
    pre: String,
    program: String,
    post: String,
    premises: Vec<Node>,
}

/// The grammar and the triple.
pub fn triple(obligations: &Obligations) -> String {
    plain::render(&Document { title: String::new(), sections: statement(obligations.triple()), trees: Vec::new() })
}

/// The proof tree with its summaries unknown.
pub fn skeleton(obligations: &Obligations) -> String {
    let triple = obligations.triple();
    let unknown = |parameter: &Parameter| {
        format!("{}, {}", math(&parameter.application(), STATEMENT_ROOM), role(triple, parameter))
    };
    let mut sections = statement(triple);
    sections.push(("Unknowns", obligations.parameters().iter().map(unknown).collect()));
    plain::render(&Document { title: String::new(), sections, trees: trees(obligations, &[]) })
}

/// The proof tree with its summaries defined. As a web page it opens with the explanation.
pub fn proof_tree(proof: &Proof, file: &str, format: ProofFormat, explanation: Option<&Explanation>) -> String {
    let (obligations, assumed) = (proof.obligations(), &proof.evidence().assumed);
    let definition = |(parameter, summary): (&Parameter, &Term)| {
        let mut notation = Notation::default();
        let is_assumed = matches!(parameter.owner, Owner::Nonterminal(index) if assumed.contains(&index));
        let [head, body] = [parameter.application(), tidy(summary)].map(|term| notation.show(&term, STATEMENT_ROOM));
        format!("{head} := {body}{}", if is_assumed { " (ASSUMED, not proved)" } else { "" })
    };
    let mut sections = statement(obligations.triple());
    sections.push(("Summaries", proof.summaries().map(definition).collect()));
    let document = Document { title: format!("Proof for {file}"), sections, trees: trees(obligations, assumed) };
    match format {
        ProofFormat::Text => plain::render(&document),
        ProofFormat::Latex => latex::render(&document),
        ProofFormat::Html => html::render(&document, explanation),
    }
}

impl Document {
    fn sections(&self) -> impl Iterator<Item = &(&'static str, Vec<String>)> {
        self.sections.iter().filter(|(_, lines)| !lines.is_empty())
    }
}

fn role(triple: &Triple, parameter: &Parameter) -> String {
    match parameter.owner {
        Owner::Nonterminal(index) => format!("the summary of {}", symbol(&triple.nonterminals[index].name)),
        Owner::Loop(index) => format!("the invariant of loop {}", index + 1),
    }
}

fn statement(triple: &Triple) -> Vec<(&'static str, Vec<String>)> {
    let show = |program: &Program| clipped(&triple.show(program), STATEMENT_ROOM);
    let rules = (triple.nonterminals.iter())
        .map(|set| format!("{} ::= {}", symbol(&set.name), set.productions.iter().map(show).join(" | ")));
    let mut notation = Notation::default();
    let pre = precondition(triple, &mut notation, STATEMENT_ROOM);
    let post = notation.show(&triple.post.fold(), STATEMENT_ROOM);
    vec![
        ("Grammar", rules.collect()),
        ("Triple", vec![format!("{{| {pre} |}}"), show(&triple.program), format!("{{| {post} |}}")]),
    ]
}

/// The inputs that the examples fix are part of the precondition.
fn precondition(triple: &Triple, notation: &mut Notation, room: usize) -> String {
    let is_fixed = |variable: &&StateVariable| !variable.now.iter().all(Term::is_variable);
    let fixed = triple.variables.iter().filter(is_fixed).map(|variable| {
        let entries = variable.now.iter().map(|entry| notation.show(entry, room)).join(", ");
        let name = symbol(variable.scalar.name().unwrap_or_default());
        let (open, close) = if triple.lanes == Lanes::Infinite { ('(', ')') } else { ('⟨', '⟩') };
        format!("{name} = {open}{entries}{close}")
    });
    let mut parts = fixed.collect_vec();
    if parts.is_empty() || triple.pre.as_bool() != Some(true) {
        parts.push(notation.show(&triple.pre.fold(), room));
    }
    clipped(&parts.join(" and "), 2 * room)
}

fn trees(obligations: &Obligations, assumed: &[usize]) -> Vec<(String, Node)> {
    let (triple, skeleton) = (obligations.triple(), obligations.skeleton());
    let mut notation = Notation::default();
    let pre = precondition(triple, &mut notation, STEP_ROOM);
    let goal = ("Goal".to_owned(), Node { pre, ..node(triple, &skeleton.conclusion, &mut notation) });
    let lemma = |lemma: &Lemma| {
        let (name, mut notation) = (symbol(&triple.nonterminals[lemma.nonterminal].name), Notation::default());
        let (rule, steps) =
            if assumed.contains(&lemma.nonterminal) { ("Assumed", &[][..]) } else { ("HP", &*lemma.productions) };
        let root = Node {
            rule: rule.to_owned(),
            pre: formula(&lemma.pre, &mut notation),
            program: name.clone(),
            post: formula(&lemma.post, &mut notation),
            premises: steps.iter().map(|step| node(triple, step, &mut notation)).collect(),
        };
        (format!("Summary of {name}"), root)
    };
    [goal].into_iter().chain(skeleton.lemmas.iter().map(lemma)).collect()
}

fn node(triple: &Triple, step: &Step, notation: &mut Notation) -> Node {
    Node {
        rule: format!("{:?}", step.rule),
        post: formula(&step.post, notation),
        pre: formula(&step.pre, notation),
        program: printable(&clipped(&triple.show(step.program), STEP_ROOM)),
        premises: step.premises.iter().map(|premise| node(triple, premise, notation)).collect(),
    }
}

fn formula(formula: &Term, notation: &mut Notation) -> String {
    notation.show(&if formula.size() <= MAX_FOLDED { formula.fold() } else { formula.clone() }, STEP_ROOM)
}
