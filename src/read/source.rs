//! The text of an input file, whichever way it was saved.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::Result;
use super::diagnostic::{Diagnostic, Severity, Span};
use super::limits::{MAX_FILE_BYTES, MAX_WARNINGS, beyond};

/// Decoded text whose lines end in a line feed, and the name by which diagnostics call it.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    text: String,
    encoding_is_guessed: bool,
    /// If the file has carriage returns: its text with them, and the offsets in `text` at which one was dropped.
    with_returns: Option<(String, Vec<usize>)>,
}

impl Source {
    pub fn new(name: &str, bytes: &[u8]) -> Result<Source> {
        if bytes.len() > MAX_FILE_BYTES {
            let message = beyond("the file is larger", MAX_FILE_BYTES >> 20, "MiB");
            return Err(Diagnostic::new(Severity::Error, name, "", Span::default(), &message));
        }
        let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked_encoding(bytes), 0));
        let bytes = &bytes[mark..];
        let (text, damaged) = match str::from_utf8(bytes) {
            // The decoder would first ask for the processor's features, which is slow in a virtual machine.
            Ok(text) if encoding == UTF_8 => (text.into(), false),
            _ => encoding.decode_without_bom_handling(bytes),
        };
        let encoding_is_guessed = damaged && encoding == UTF_8;
        let text = if encoding_is_guessed { WINDOWS_1252.decode_without_bom_handling(bytes).0 } else { text };
        let (text, with_returns) = if text.contains('\r') {
            let dropped =
                text.match_indices("\r\n").enumerate().map(|(earlier, (offset, _))| offset - earlier).collect();
            (text.replace("\r\n", "\n").replace('\r', "\n"), Some((text.into_owned(), dropped)))
        } else {
            (text.into_owned(), None)
        };
        let source = Source { name: name.to_owned(), text, encoding_is_guessed, with_returns };
        if damaged && !encoding_is_guessed {
            let start = source.text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0);
            return Err(source.error(Span { start, end: start }, "the file is not valid UTF-16"));
        }
        Ok(source)
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// The text at `span` with the file's own line ends, which inside a string or a quoted symbol are part of it.
    pub fn as_written(&self, span: Span) -> &str {
        let Some((text, dropped)) = &self.with_returns else { return &self.text[span.start..span.end] };
        let restored = |offset: usize| offset + dropped.partition_point(|&at| at < offset);
        &text[restored(span.start)..restored(span.end)]
    }

    /// How the file's first line ends, and so how a new line should.
    pub fn line_end(&self) -> &str {
        self.text.find('\n').map_or("\n", |start| self.as_written(Span { start, end: start + 1 }))
    }

    /// Whether the file is not Unicode, so that nothing may depend on its characters outside ASCII.
    pub(super) fn encoding_is_guessed(&self) -> bool {
        self.encoding_is_guessed
    }

    /// The empty span after the last thing in the file.
    pub fn end(&self) -> Span {
        let end = self.text.trim_end().len();
        Span { start: end, end }
    }

    pub fn error(&self, span: Span, message: impl AsRef<str>) -> Diagnostic {
        Diagnostic::new(Severity::Error, &self.name, &self.text, span, message.as_ref())
    }

    /// Where `part`, a slice of the text, stands.
    pub(super) fn span_of(&self, part: &str) -> Span {
        let start = nom::Offset::offset(self.text(), part);
        Span { start, end: start + part.len() }
    }

    pub(super) fn error_at(&self, part: &str, message: impl AsRef<str>) -> Diagnostic {
        self.error(self.span_of(part), message)
    }

    /// Says that `feature`, a noun phrase, is well-formed but cannot be reasoned about.
    pub(super) fn unsupported(&self, span: Span, feature: impl AsRef<str>) -> Diagnostic {
        let message = format!("{} is not supported", feature.as_ref());
        Diagnostic::new(Severity::Unsupported, &self.name, &self.text, span, &message)
    }
}

/// The first few warnings about a file, each message once.
#[derive(Clone, Default)]
pub(super) struct Warnings(pub Vec<Diagnostic>);

impl Warnings {
    pub fn add(&mut self, source: &Source, span: Span, message: &str) {
        if self.0.len() < MAX_WARNINGS && self.0.iter().all(|warning| warning.message() != message) {
            self.0.push(Diagnostic::new(Severity::Warning, &source.name, &source.text, span, message));
        }
    }
}

/// Every format starts with an ASCII character, which UTF-16 pads with a zero byte.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=127, 0, ..] => UTF_16LE,
        [0, 1..=127, ..] => UTF_16BE,
        _ => UTF_8,
    }
}
