//! A document as text, with each rule's premises drawn below it.

use itertools::Itertools;

use super::{Document, Node};
use crate::report::text::{printable, width};

/// Deeper premises are indented no further, so that the text stays linear in the proof.
const MAX_INDENT: usize = 200;

pub fn render(document: &Document) -> String {
    let title = (!document.title.is_empty()).then(|| vec![document.title.clone()]);
    let sections = document.sections().map(|(heading, lines)| {
        [heading.to_string()].into_iter().chain(lines.iter().map(|line| format!("  {line}"))).collect()
    });
    let trees = document.trees.iter().map(|(heading, root)| {
        let mut lines = vec![heading.clone()];
        draw(root, "  ", "  ", &mut lines);
        lines
    });
    let paragraphs = title.into_iter().chain(sections).chain(trees);
    paragraphs.map(|lines| lines.iter().map(|line| printable(line) + "\n").join("")).join("\n")
}

fn draw(node: &Node, lead: &str, indent: &str, lines: &mut Vec<String>) {
    let Node { rule, pre, program, post, premises } = node;
    lines.push(format!("{lead}{rule}  {{| {pre} |}} {program} {{| {post} |}}"));
    for (position, premise) in premises.iter().enumerate() {
        let (branch, trunk) = if position + 1 == premises.len() { ("└ ", "  ") } else { ("├ ", "│ ") };
        let trunk = if width(indent) < MAX_INDENT { trunk } else { "" };
        draw(premise, &format!("{indent}{branch}"), &format!("{indent}{trunk}"), lines);
    }
}
