//! Writes additions into the user's file, in the layout that its grammar already has.

use itertools::Itertools;

use super::Addition;
use crate::read::{NonterminalPlace, Outline, Span};

/// The file with the productions added. All else, comments included, stays as it is.
pub fn with_additions<'a>(outline: &Outline, added: impl IntoIterator<Item = &'a Addition>) -> String {
    let places = || outline.functions.iter().flat_map(|function| &function.nonterminals);
    let edits = added.into_iter().filter_map(|addition| {
        let place = places().find(|place| place.list == addition.list)?;
        let (offset, text) = insertion(outline, place, &addition.production);
        Some((Span { start: offset, end: offset }, text))
    });
    outline.edited(edits.collect())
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
