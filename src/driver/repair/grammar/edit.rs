//! Writes additions into the user's file, in the layout that its grammar already has.

use std::sync::Arc;

use itertools::Itertools;

use super::candidate::Candidate;
use crate::driver::repair::spelling::{brief, listed};
use crate::read::{NonterminalPlace, Outline, Span};

/// The production that the candidate at that position takes the place of. Only the first that can does.
fn replaced(choice: &[Arc<Candidate>], position: usize, replacing: bool) -> Option<Span> {
    choice[position].replaces.filter(|span| replacing && choice[..position].iter().all(|it| it.replaces != Some(*span)))
}

/// The file with the productions added, or if `replacing` put for those that they make idle. All else, comments
/// included, stays as it is.
pub fn with_additions(outline: &Outline, choice: &[Arc<Candidate>], replacing: bool) -> String {
    let places = || outline.functions.iter().flat_map(|function| &function.nonterminals);
    let edits = choice.iter().map(|it| &it.addition).enumerate().filter_map(|(position, addition)| {
        if let Some(span) = replaced(choice, position, replacing) {
            return Some((span, addition.production.clone()));
        }
        let place = places().find(|place| place.list == addition.list)?;
        let (offset, text) = insertion(outline, place, &addition.production);
        Some((Span { start: offset, end: offset }, text))
    });
    outline.edited(edits.collect())
}

/// What [`with_additions`] does: in a sentence, and at each place.
pub fn described(outline: &Outline, choice: &[Arc<Candidate>], replacing: bool) -> (String, Vec<(Span, String)>) {
    let home = |candidate: &Candidate| match outline.functions.len() {
        1 => brief(&candidate.addition.nonterminal),
        _ => format!("{} of {}", brief(&candidate.addition.nonterminal), brief(&candidate.addition.function)),
    };
    let (mut phrases, mut marks, mut added) = (Vec::new(), Vec::new(), Vec::new());
    for (position, candidate) in choice.iter().enumerate() {
        let Some(span) = replaced(choice, position, replacing) else {
            added.push(candidate);
            continue;
        };
        let new = brief(&candidate.addition.production);
        phrases.push(format!("write {new} for {} in {}", brief(outline.text(span)), home(candidate)));
        marks.push((span, format!("write {new} here")));
    }
    let mut additions = Vec::new();
    for first in added.iter().unique_by(|it| it.addition.list.start) {
        let (start, own) =
            (first.addition.list.start, added.iter().filter(|it| it.addition.list == first.addition.list));
        let productions = listed(&own.map(|it| brief(&it.addition.production)).collect_vec());
        additions.push(format!("{productions} to {}", home(first)));
        marks.push((Span { start, end: start + 1 }, format!("add {productions} here")));
    }
    phrases.extend((!additions.is_empty()).then(|| format!("add {}", additions.join(", and "))));
    let mut sentence = phrases.join(", and ") + ".";
    sentence[..1].make_ascii_uppercase();
    (sentence, marks)
}

/// A leaf joins the leaves that are most like it, and any other production comes last.
fn insertion(outline: &Outline, place: &NonterminalPlace, production: &str) -> (usize, String) {
    let is_alike = |span: &&Span| class(outline.text(**span)) == class(production);
    let is_leaf = |span: &&Span| class(outline.text(**span)) != Class::Application;
    let written = || place.productions.iter();
    let leaf = if class(production) == Class::Application { None } else { written().rfind(is_leaf) };
    let Some(before) = written().rfind(is_alike).or(leaf).or(place.productions.last()) else {
        return (place.list.end - 1, production.to_owned());
    };
    let text = outline.source.text();
    let lead = text[..before.start].rsplit('\n').next().unwrap_or_default();
    let rest = text[before.end..].split('\n').next().unwrap_or_default();
    let is_one_a_line = place.productions.len() > 1
        && written().tuple_windows().all(|(this, next)| text[this.end..next.start].contains('\n'));
    if !is_one_a_line {
        return (before.end, format!(" {production}"));
    }
    let indent: String = lead.chars().map(|c| if c == '\t' { c } else { ' ' }).collect();
    // A comment stays with the production that it follows.
    let comment = if rest.trim_start().starts_with(';') { rest.len() } else { 0 };
    (before.end + comment, format!("{}{indent}{production}", outline.source.line_end()))
}

#[derive(PartialEq)]
enum Class {
    Name,
    Literal,
    Application,
}

fn class(production: &str) -> Class {
    let unsigned = production.trim_start_matches(['(', '-', ' ']);
    let is_number = unsigned.starts_with(|c: char| c.is_ascii_digit()) && !unsigned.contains(' ');
    match production.chars().next() {
        Some('#' | '"') => Class::Literal,
        _ if is_number || ["true", "false"].contains(&production) => Class::Literal,
        Some('(') => Class::Application,
        _ => Class::Name,
    }
}
