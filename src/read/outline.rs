//! Where the parts of a SyGuS or SemGuS problem stand in its file.
//!
//! Problems hold no positions, since only explanations and repairs need them. An outline parses the
//! file again, which is known to be well-formed.

use super::{SExpr, Source, Span, read, sexprs};
use crate::problem::Problem;
use crate::term::Set;

pub struct Outline<'s> {
    pub source: &'s Source,
    /// Which of the file's problems it is.
    pub position: usize,
    pub functions: Vec<FunctionPlace<'s>>,
    /// In the order of the problem's constraints.
    pub constraints: Vec<ConstraintPlace>,
    /// All before its `check-synth`.
    pub commands: Vec<SExpr<'s>>,
}

pub struct FunctionPlace<'s> {
    pub name: &'s str,
    pub span: Span,
    pub params: Vec<(&'s str, Span)>,
    /// Empty if it has no grammar.
    pub nonterminals: Vec<NonterminalPlace<'s>>,
    /// The functions that are defined or declared before it, which its grammar may call.
    pub definitions: Set<&'s str>,
}

pub struct NonterminalPlace<'s> {
    pub name: &'s str,
    pub span: Span,
    /// The productions with the parentheses around them.
    pub list: Span,
    pub productions: Vec<Span>,
}

#[derive(Clone, Copy)]
pub struct ConstraintPlace {
    /// The word `constraint`, if that is the command.
    pub keyword: Option<Span>,
    /// For a clause of an `inv-constraint`, the name of its precondition, transition or postcondition.
    pub formula: Span,
    /// The position of its command.
    pub command: usize,
}

impl<'s> Outline<'s> {
    /// The outline of the problem at `position` among those of the file. It is empty for a triple.
    pub fn new(source: &'s Source, position: usize) -> Outline<'s> {
        let mut outline =
            Outline { source, position, functions: Vec::new(), constraints: Vec::new(), commands: Vec::new() };
        let (mut asked, mut definitions, mut pushed) = (0, Set::default(), Vec::new());
        for command in sexprs(source).unwrap_or_default() {
            let Some((keyword, args)) = command.application() else { continue };
            let number = outline.commands.len();
            let clause = |formula: &SExpr| ConstraintPlace { keyword: None, formula: formula.span, command: number };
            let levels = || args.first().and_then(SExpr::number).unwrap_or(1usize);
            match (keyword, args) {
                ("check-synth", _) if asked == position => break,
                ("exit", _) => break,
                ("check-synth", _) => asked += 1,
                ("define-fun" | "define-fun-rec" | "define-const" | "declare-fun", [name, ..]) => {
                    definitions.extend(name.symbol())
                }
                ("define-funs-rec", [heads, _]) => {
                    definitions.extend(items(heads).iter().filter_map(|it| Some(it.application()?.0)))
                }
                ("synth-fun", [name, params, _, grammar @ ..]) | ("synth-inv", [name, params, grammar @ ..]) => {
                    outline.functions.push(function(name, params, grammar, &definitions));
                }
                ("constraint", [formula]) => {
                    let keyword = command.list().map(|items| items[0].span);
                    outline.constraints.push(ConstraintPlace { keyword, ..clause(formula) });
                }
                ("chc-constraint", _) => outline.constraints.push(clause(&command)),
                ("inv-constraint", [_, parts @ ..]) => outline.constraints.extend(parts.iter().map(clause)),
                ("push", _) => pushed.push((levels(), outline.functions.len(), outline.constraints.len())),
                ("pop", _) => {
                    let mut left = levels();
                    while left > 0
                        && let Some((levels, functions, constraints)) = pushed.pop()
                    {
                        outline.functions.truncate(functions);
                        outline.constraints.truncate(constraints);
                        pushed.extend((levels > left).then(|| (levels - left, functions, constraints)));
                        left = left.saturating_sub(levels);
                    }
                }
                _ => {}
            }
            outline.commands.push(command);
        }
        outline
    }

    pub fn function(&self, name: &str) -> Option<&FunctionPlace<'s>> {
        self.functions.iter().rfind(|function| function.name == name)
    }

    pub fn text(&self, span: Span) -> &'s str {
        self.source.as_written(span)
    }

    /// Counted from 1.
    pub fn line(&self, span: Span) -> usize {
        self.source.text()[..span.start].matches('\n').count() + 1
    }

    /// The file with each span replaced by its text. The spans must not overlap. Line ends stay as they are, since
    /// those inside a string are a part of it.
    pub fn edited(&self, mut edits: Vec<(Span, String)>) -> String {
        edits.sort_by_key(|(span, _)| (span.start, span.end));
        let (mut text, mut start) = (String::new(), 0);
        for (span, replacement) in &edits {
            text.extend([self.text(Span { start, end: span.start }), replacement]);
            start = span.end;
        }
        text + self.text(Span { start, end: self.source.text().len() })
    }

    /// The same problem of an edited file, if that is well-formed.
    pub fn problem_in(&self, text: &str) -> Option<Problem> {
        let parsed = read(&Source::new(self.source.name(), text.as_bytes()).ok()?).ok()?;
        parsed.problems.into_iter().nth(self.position)
    }
}

impl<'s> FunctionPlace<'s> {
    pub fn nonterminal(&self, name: &str) -> Option<&NonterminalPlace<'s>> {
        self.nonterminals.iter().find(|nonterminal| nonterminal.name == name)
    }
}

fn items<'e, 's>(expr: &'e SExpr<'s>) -> &'e [SExpr<'s>] {
    expr.list().unwrap_or_default()
}

fn function<'s>(
    name: &SExpr<'s>,
    params: &SExpr<'s>,
    grammar: &[SExpr<'s>],
    defined: &Set<&'s str>,
) -> FunctionPlace<'s> {
    let params = items(params).iter().filter_map(|param| items(param).first());
    let nonterminals = grammar.last().into_iter().flat_map(items).filter_map(|rule| {
        let [name, _, list] = items(rule) else { return None };
        let productions = items(list).iter().map(|production| production.span).collect();
        Some(NonterminalPlace { name: name.symbol()?, span: name.span, list: list.span, productions })
    });
    FunctionPlace {
        name: name.symbol().unwrap_or_default(),
        span: name.span,
        params: params.filter_map(|name| Some((name.symbol()?, name.span))).collect(),
        nonterminals: nonterminals.collect(),
        definitions: defined.clone(),
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;

    fn source(text: &str) -> Source {
        Source::new("test", text.as_bytes()).unwrap()
    }

    #[test]
    fn both_versions_of_a_grammar_are_found() {
        for predeclaration in ["", "((Start Int) (|a b| Int))"] {
            let rules = "((Start Int (x (+ Start |a b|))) (|a b| Int ()))";
            let source =
                source(&format!("(define-fun g () Int 1) (synth-fun f ((x Int)) Int {predeclaration} {rules})"));
            let outline = Outline::new(&source, 0);
            let function = outline.function("f").unwrap();
            let productions = &function.nonterminal("Start").unwrap().productions;
            assert_eq!(productions.iter().map(|span| outline.text(*span)).collect_vec(), ["x", "(+ Start |a b|)"]);
            assert_eq!(outline.text(function.nonterminal("a b").unwrap().list), "()");
            assert_eq!((outline.text(function.params[0].1), function.definitions.contains("g")), ("x", true));
        }
    }

    #[test]
    fn constraints_are_those_of_one_problem() {
        let source = source(
            "(constraint a) (inv-constraint inv pre step post) (push 2) (constraint b) (check-synth)
             (pop 1) (constraint c) (check-synth) (constraint d)",
        );
        let formulas = |position| {
            let outline = Outline::new(&source, position);
            outline.constraints.iter().map(|place| outline.text(place.formula)).join(" ")
        };
        assert_eq!([formulas(0), formulas(1)], ["a pre step post b", "a pre step post c"]);
    }
}
