//! A document as one web page, whose steps fold. It has no script and loads nothing.

use std::fmt::Write;

use super::{Document, Node};
use crate::report::text::printable;

const STYLE: &str = include_str!("proof.css");
/// Steps this near the root start unfolded.
const OPEN_DEPTH: usize = 2;

pub fn render(document: &Document) -> String {
    let title = escaped(&document.title);
    let mut page = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title}</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n<h1>{title}</h1>\n\
         <p class=\"hint\">Each step names its rule and the triple that it concludes. Click it to see its premises.</p>\n"
    );
    for (heading, lines) in document.sections() {
        let _ = writeln!(page, "<h2>{heading}</h2>");
        page.extend(lines.iter().map(|line| format!("<div class=\"line\">{}</div>\n", escaped(line))));
    }
    for (heading, root) in &document.trees {
        let _ = writeln!(page, "<h2>{}</h2>", escaped(heading));
        step(root, 0, &mut page);
    }
    page + "</body>\n</html>\n"
}

fn step(node: &Node, depth: usize, page: &mut String) {
    let [pre, program, post] = [&node.pre, &node.program, &node.post].map(|text| escaped(text));
    let line = format!("<b>{}</b> {{| {pre} |}} <code>{program}</code> {{| {post} |}}", node.rule);
    if node.premises.is_empty() {
        let _ = writeln!(page, "<div class=\"leaf\">{line}</div>");
        return;
    }
    let _ = writeln!(page, "<details{}><summary>{line}</summary>", if depth < OPEN_DEPTH { " open" } else { "" });
    node.premises.iter().for_each(|premise| step(premise, depth + 1, page));
    page.push_str("</details>\n");
}

fn escaped(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
