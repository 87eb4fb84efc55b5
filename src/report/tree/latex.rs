//! A document as LaTeX with bussproofs. Long formulas get names, and large trees are cut into
//! derivations that each fit a page.

use std::collections::VecDeque;
use std::fmt::Write;

use super::{Document, Node};
use crate::report::text::{printable, width};
use crate::term::OrderedSet;

const PREAMBLE: &str = r"\documentclass{article}
\usepackage[a4paper,landscape,margin=15mm]{geometry}
\usepackage{bussproofs}
\setlength{\parindent}{0pt}
\newcommand{\triple}[3]{$\{\!|$\,#1\,$|\!\}$\ #2\ $\{\!|$\,#3\,$|\!\}$}
\newcommand{\entry}[1]{{\raggedright\hangindent=2em #1\par}}
\begin{document}
\footnotesize\ttfamily
";

/// The rules of bussproofs, by their number of premises. It has no others.
const INFERENCES: [&str; 5] = ["Unary", "Binary", "Trinary", "Quaternary", "Quinary"];
/// Characters that fit across the page, and steps that fit down it.
const PAGE_WIDTH: usize = 165;
const PAGE_DEPTH: usize = 14;
/// Longer formulas and programs get names.
const MAX_INLINE: usize = 52;
/// Characters that a name, a rule's label and the space between premises take.
const NAME_WIDTH: usize = 5;
const LABEL_WIDTH: usize = 12;

pub fn render(document: &Document) -> String {
    let mut writer = Writer { page: PREAMBLE.to_owned(), ..Writer::default() };
    writer.heading("section", &document.title);
    for (heading, lines) in document.sections() {
        writer.heading("subsection", heading);
        writer.page.extend(lines.iter().map(|line| format!("\\entry{{{}}}\n", escaped(line))));
    }
    for (heading, root) in &document.trees {
        writer.heading("subsection", heading);
        writer.derivation(root, None);
        while let Some((number, node)) = writer.postponed.pop_front() {
            writer.derivation(node, Some(number));
        }
    }
    writer.page + "\\end{document}\n"
}

#[derive(Default)]
struct Writer<'d> {
    page: String,
    /// Subtrees that have been referred to by number, and are still to be written.
    postponed: VecDeque<(usize, &'d Node)>,
    derivations: usize,
    named: OrderedSet<&'d str>,
}

impl<'d> Writer<'d> {
    fn heading(&mut self, level: &str, text: &str) {
        let _ = writeln!(self.page, "\\{level}*{{\\mdseries\\ttfamily {}}}", escaped(text));
    }

    fn derivation(&mut self, root: &'d Node, number: Option<usize>) {
        let known = self.named.len();
        self.page.push_str("\\begin{prooftree}\n");
        self.step(root, 0, number);
        self.page.push_str("\\end{prooftree}\n");
        for (position, text) in self.named.iter().enumerate().skip(known) {
            let _ = writeln!(self.page, "\\entry{{$\\varphi_{{{}}}$ := {}}}", position + 1, escaped(text));
        }
    }

    fn step(&mut self, node: &'d Node, depth: usize, number: Option<usize>) {
        let is_inline = match node.premises.as_slice() {
            [] => false,
            [_] => depth < PAGE_DEPTH,
            several => several.len() <= INFERENCES.len() && fitted_width(node, depth).is_some(),
        };
        if is_inline {
            node.premises.iter().for_each(|premise| self.step(premise, depth + 1, None));
        } else {
            let first = self.derivations + 1;
            self.derivations += node.premises.len();
            self.postponed.extend((first..).zip(&node.premises));
            let names = match node.premises.len() {
                0 => String::new(),
                1 => format!("$\\mathcal{{D}}_{{{first}}}$"),
                count => {
                    let gap = if count == 2 { "\\qquad" } else { "\\quad\\cdots\\quad" };
                    format!("$\\mathcal{{D}}_{{{first}}}{gap}\\mathcal{{D}}_{{{}}}$", self.derivations)
                }
            };
            let _ = writeln!(self.page, "\\AxiomC{{{names}}}");
        }
        if let Some(number) = number {
            let _ = writeln!(self.page, "\\LeftLabel{{$\\mathcal{{D}}_{{{number}}}$:\\quad}}");
        }
        let [pre, program, post] = [&node.pre, &node.program, &node.post].map(|text| self.inline(text));
        let inference = INFERENCES[if is_inline { node.premises.len() - 1 } else { 0 }];
        let _ = writeln!(self.page, "\\RightLabel{{\\textsf{{{}}}}}", node.rule);
        let _ = writeln!(self.page, "\\{inference}InfC{{\\triple{{{pre}}}{{{program}}}{{{post}}}}}");
    }

    fn inline(&mut self, text: &'d str) -> String {
        if width(text) <= MAX_INLINE {
            return escaped(text);
        }
        format!("$\\varphi_{{{}}}$", self.named.insert_full(text).0 + 1)
    }
}

/// About how many characters wide the whole tree is, if it fits the page.
fn fitted_width(node: &Node, depth: usize) -> Option<usize> {
    let shown = |text: &String| if width(text) <= MAX_INLINE { width(text) } else { NAME_WIDTH };
    let own = [&node.pre, &node.program, &node.post].map(shown).iter().sum::<usize>() + 2 * LABEL_WIDTH;
    let premises =
        (depth < PAGE_DEPTH).then(|| node.premises.iter().map(|premise| fitted_width(premise, depth + 1)))?;
    Some(own.max(premises.sum::<Option<usize>>()?)).filter(|total| *total <= PAGE_WIDTH)
}

/// The text in the typewriter font, in ASCII and with no character that TeX would act on.
fn escaped(text: &str) -> String {
    let mut latex = String::new();
    for (position, c) in printable(text).chars().enumerate() {
        let _ = match c {
            ' ' => write!(latex, "\\ "),
            '\\' | '{' | '}' | '$' | '&' | '#' | '%' | '_' | '^' | '~' | '`' | '"' => {
                write!(latex, "\\symbol{{{}}}", u32::from(c))
            }
            _ if c.is_ascii() => write!(latex, "{c}"),
            _ if let Some(command) = math_symbol(c) => write!(latex, "${{{command}}}$"),
            _ => write!(latex, "<U+{:04X}>", u32::from(c)),
        };
        // TeX reads lines of limited length.
        if position % 200 == 199 {
            latex.push_str("%\n");
        }
    }
    latex
}

fn math_symbol(c: char) -> Option<&'static str> {
    Some(match c {
        '≤' => r"\le",
        '≥' => r"\ge",
        '≠' => r"\ne",
        '≡' => r"\equiv",
        '≢' => r"\not\equiv",
        '∈' => r"\in",
        '∉' => r"\notin",
        '¬' => r"\neg",
        '→' => r"\to",
        '↦' => r"\mapsto",
        '∀' => r"\forall",
        '∃' => r"\exists",
        '⟨' => r"\langle",
        '⟩' => r"\rangle",
        '·' => r"\cdot",
        '…' => r"\ldots",
        '′' => r"{}^\prime",
        _ => return None,
    })
}
