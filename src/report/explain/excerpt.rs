//! Lines of the user's file, with carets under the places that an explanation speaks of.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use itertools::Itertools;

use crate::read::{Outline, Span, head};
use crate::report::text::{printable, width};

/// A line is shown whole up to this width. Of a longer one, only what is near the marks.
const WHOLE_LINE: usize = 104;
/// Characters that are kept before and after a mark, and of the mark itself, in a longer line with one mark.
const WINDOW: (usize, usize, usize) = (30, 50, 20);
const GAP: &str = "...";

/// A place, with the words to put beside it.
pub struct Mark {
    pub span: Span,
    pub label: String,
}

impl Mark {
    pub fn new(span: Span, label: &str) -> Mark {
        Mark { span, label: label.to_owned() }
    }
}

/// A mark that goes past its line ends with it. Marks must not overlap.
pub fn excerpt(outline: &Outline, marks: &[Mark]) -> Vec<String> {
    let source = outline.source;
    let text = source.text();
    let marks = marks.iter().sorted_by_key(|mark| mark.span.start).collect_vec();
    let Some(first) = marks.first() else { return Vec::new() };
    let start_of_line = |offset: usize| text[..offset].rfind('\n').map_or(0, |end| end + 1);
    // What the renderer gets has the file's line breaks, but only the text that it will show.
    let (mut shown, mut annotations, mut passed) = (String::new(), Vec::new(), None);
    for (start, marks) in &marks.iter().chunk_by(|mark| start_of_line(mark.span.start)) {
        if let Some(passed) = passed {
            let between: &str = &text[passed..start];
            let breaks = between.matches('\n').count();
            // A single line between two marked ones is shown, since that takes no more room than a gap.
            let only_line = || format!("\n{}\n", head(between.trim_matches('\n'), WHOLE_LINE));
            shown += &if breaks == 2 { only_line() } else { "\n".repeat(breaks) };
        }
        let (marks, end) = (marks.collect_vec(), text[start..].find('\n').map_or(text.len(), |length| start + length));
        let is_short = width(&text[start..end]) <= WHOLE_LINE;
        let windows = [WINDOW.0 / marks.len().min(2), WINDOW.1 / marks.len(), WINDOW.2 / marks.len()];
        let [before, inside, after] = if is_short { [WHOLE_LINE; 3] } else { windows };
        let mut copied = start;
        for mark in &marks {
            shown += &tail(&text[copied..mark.span.start.max(copied)], before);
            let from = shown.len();
            copied = mark.span.end.min(end).max(copied);
            shown += &head(&text[mark.span.start..copied], inside);
            let label = (!mark.label.is_empty()).then(|| printable(&mark.label));
            annotations.push((from..shown.len(), label));
        }
        let unused = WINDOW.1.saturating_sub(annotations.last().map_or(0, |it| it.0.len())) / marks.len();
        shown += &head(&text[copied..end], after + unused);
        passed = Some(end);
    }
    let (name, line) = (printable(source.name()), outline.line(first.span));
    let annotations = annotations.into_iter().map(|(range, label)| AnnotationKind::Primary.span(range).label(label));
    let snippet = Snippet::source(&shown).path(&name).line_start(line).annotations(annotations);
    let rendered =
        Renderer::plain().term_width(usize::MAX / 4).render(&[Group::with_level(Level::HELP).element(snippet)]);
    // The renderer counts columns in what it shows, which may be clipped.
    let column = width(&text[start_of_line(first.span.start)..first.span.start]) + 1;
    let lines = rendered.lines().enumerate().map(|(position, shown)| match shown.rsplit_once(':') {
        Some((place, _)) if position == 0 => format!("{place}:{column}"),
        _ => shown.trim_end().to_owned(),
    });
    lines.collect()
}

fn tail(text: &str, room: usize) -> String {
    match text.char_indices().nth_back(room) {
        Some((cut, _)) if cut > GAP.len() => GAP.to_owned() + &printable(&text[cut..]),
        _ => printable(text),
    }
}
