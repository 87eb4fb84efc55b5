//! Errors and warnings that point at a place in a file.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

/// Characters of the line that an excerpt keeps on each side of the place.
const CONTEXT: usize = 60;
/// Characters of a name that a message quotes.
const QUOTED: usize = 60;

/// Byte offsets in a source's text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Severity {
    Error,
    Warning,
    /// Well-formed, but beyond what problems can express.
    Unsupported,
}

/// A message about a place in a file. It displays as `file:line:column: message`.
#[derive(Clone, Debug)]
pub struct Diagnostic(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    severity: Severity,
    file: String,
    line: usize,
    column: usize,
    message: String,
    help: Option<String>,
    excerpt: String,
    underlined: Range<usize>,
}

impl Diagnostic {
    pub(super) fn new(severity: Severity, file: &str, text: &str, span: Span, message: &str) -> Diagnostic {
        let start = text.floor_char_boundary(span.start);
        let (earlier, later) = text.split_at(start);
        let before = earlier.rsplit('\n').next().unwrap_or_default();
        let rest = later.split('\n').next().unwrap_or_default();
        let (place, after) = rest.split_at(rest.floor_char_boundary(span.end.saturating_sub(start)));

        let column = before.chars().count() + 1;
        let mut excerpt = match before.char_indices().nth_back(CONTEXT) {
            Some((cut, _)) => format!("...{}", printable(&before[cut..])),
            None => printable(before),
        };
        let from = excerpt.len();
        excerpt += &head(place, 2 * CONTEXT);
        let underlined = from..excerpt.len();
        excerpt += &head(after, CONTEXT);

        let (file, line) = (printable(file), earlier.matches('\n').count() + 1);
        let message = printable(message);
        Diagnostic(Box::new(Details { severity, file, line, column, message, help: None, excerpt, underlined }))
    }

    pub fn with_help(mut self, help: impl Into<String>) -> Diagnostic {
        self.0.help = Some(printable(&help.into()));
        self
    }

    /// Suggests the candidate that is spelt most like `name`, if one is close.
    pub fn suggesting<'a>(self, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Diagnostic {
        let tolerance = name.len().div_ceil(3).min(3);
        let lowercase = name.to_lowercase();
        let closest = candidates
            .into_iter()
            .filter(|candidate| candidate.len() <= QUOTED && candidate.len().abs_diff(name.len()) <= tolerance)
            .map(|candidate| (strsim::osa_distance(&lowercase, &candidate.to_lowercase()), candidate))
            .filter(|&(distance, candidate)| distance <= tolerance && distance < name.len() && candidate != name)
            .min();
        match closest {
            Some((_, candidate)) => self.with_help(format!("did you mean `{candidate}`?")),
            None => self,
        }
    }

    pub fn line(&self) -> usize {
        self.0.line
    }

    /// Counted in characters, from 1.
    pub fn column(&self) -> usize {
        self.0.column
    }

    pub fn message(&self) -> &str {
        &self.0.message
    }

    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// The message above an excerpt in which the place is underlined, without a final newline.
    pub fn render(&self, color: bool) -> String {
        let Details { severity, file, line, column, message, help, excerpt, underlined } = &*self.0;
        let level = if *severity == Severity::Warning { Level::WARNING } else { Level::ERROR };
        let place = AnnotationKind::Primary.span(underlined.clone());
        let snippet = Snippet::source(excerpt).path(file).line_start(*line).annotation(place);
        let help = help.iter().map(|help| Level::HELP.message(help));
        let report = level.primary_title(message).element(snippet).elements(help);
        let rendered = if color { Renderer::styled() } else { Renderer::plain() }.render(&[report]);
        // The renderer counts columns in the excerpt, which may be clipped.
        let counted = excerpt[..underlined.start].chars().count() + 1;
        rendered.replacen(&format!("{file}:{line}:{counted}"), &format!("{file}:{line}:{column}"), 1)
    }

    /// Itself if it only says that something is unsupported, and an error if it is a true one.
    pub(super) fn tolerated(self) -> Result<Diagnostic, Diagnostic> {
        if self.0.severity == Severity::Unsupported { Ok(self) } else { Err(self) }
    }

    /// What is unsupported and where, for [`crate::problem::Statement::unsupported`].
    pub(super) fn reason(&self) -> String {
        format!("{} (line {})", self.message(), self.line())
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}:{}: {}", self.0.file, self.line(), self.column(), self.message())
    }
}

impl std::error::Error for Diagnostic {}

/// A name from the file, as messages quote it.
pub(super) fn quoted(name: &str) -> String {
    format!("`{}`", head(name, QUOTED))
}

/// The printable text, with `...` for all after that many characters.
pub fn head(text: &str, length: usize) -> String {
    match text.char_indices().nth(length) {
        Some((cut, _)) => format!("{}...", printable(&text[..cut])),
        None => printable(text),
    }
}

/// Keeps a file's control characters away from terminals and documents.
pub fn printable(text: &str) -> String {
    let replacement = |c: char| if c.is_whitespace() { ' ' } else { char::REPLACEMENT_CHARACTER };
    text.chars().map(|c| if c.is_control() { replacement(c) } else { c }).collect()
}
