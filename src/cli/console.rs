//! Everything that is printed: answers on standard output, and the rest on standard error.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::time::Duration;

use anstream::AutoStream;
use anstream::stream::RawStream;
use clap::ColorChoice;
use clap::builder::styling::{AnsiColor, Style};
use itertools::Itertools;

use super::args::Arguments;
use super::inputs::Input;
use super::progress::Progress;
use crate::read::Diagnostic;
use crate::report::{Answer, Verdict, counted, printable};

/// What an answer is about.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub file: &'a str,
    /// Which `check-synth`, from 1, in a file that has several.
    pub problem: Option<usize>,
}

/// What will be shown, and so is worth working out.
#[derive(Clone, Copy)]
pub struct Wants {
    pub json: bool,
    pub explanation: bool,
    pub verbose: bool,
    pub repair: bool,
    pub activity: bool,
}

#[derive(Default)]
pub struct Console {
    json: bool,
    quiet: bool,
    verbose: bool,
    repairing: bool,
    emitting: bool,
    batch: bool,
    output_in_color: bool,
    errors_in_color: bool,
    progress: Progress,
    tally: BTreeMap<Verdict, usize>,
    /// Whether the last answer was an error, to which no explanation belongs.
    failed: bool,
}

impl Console {
    pub fn new(arguments: &Arguments) -> Console {
        let common = &arguments.common;
        Console {
            json: common.json,
            quiet: common.quiet,
            verbose: common.verbose,
            repairing: arguments.search.repair,
            emitting: arguments.products.emit.is_some(),
            output_in_color: in_color(common.color, &io::stdout()),
            errors_in_color: in_color(common.color, &io::stderr()),
            progress: Progress { is_enabled: !common.quiet && io::stderr().is_terminal(), ..Progress::default() },
            ..Console::default()
        }
    }

    pub fn begin_batch(&mut self, files: usize) {
        self.batch = true;
        self.progress.bar.set_length(files as u64);
    }

    pub fn wants(&self) -> Wants {
        Wants {
            json: self.json,
            verbose: self.verbose,
            repair: self.repairing,
            explanation: !self.json && !self.quiet && (!self.batch || self.verbose || self.repairing),
            activity: self.verbose || (self.progress.is_enabled && !self.batch),
        }
    }

    pub fn progress(&mut self) -> &mut Progress {
        &mut self.progress
    }

    pub fn print(&self, text: &str) -> io::Result<()> {
        let mut output = io::stdout().lock();
        self.progress.bar.suspend(|| output.write_all(text.as_bytes()).and_then(|()| output.flush()))
    }

    pub fn answer(&mut self, place: Place, answer: &Answer, time: Duration) -> io::Result<()> {
        *self.tally.entry(answer.verdict).or_default() += 1;
        self.failed = answer.verdict.is_error();
        let label =
            printable(&place.problem.map_or(place.file.to_owned(), |number| format!("{}#{number}", place.file)));
        if self.json {
            self.print(&format!("{}\n", answer.to_json(place.file, place.problem, time)))?;
        } else if !self.emitting {
            self.print(&self.response(&label, answer))?;
        } else if let Some(text) = &answer.text {
            let heading = if self.batch || place.problem.is_some() { format!("; {label}\n") } else { String::new() };
            self.print(&format!("{heading}{}\n", text.trim_end()))?;
        }
        let subject = if self.batch { format!("{label}: ") } else { String::new() };
        if self.failed || (!self.json && (self.emitting || answer.verdict == Verdict::Invalid)) {
            self.reason(&subject, answer);
        }
        if let (Some(warning), false) = (&answer.warning, self.quiet) {
            self.titled("warning", AnsiColor::Yellow, &subject, &printable(warning));
        }
        for note in if self.json { &[][..] } else { &answer.notes } {
            self.titled("note", AnsiColor::Cyan, &subject, &note.lines().map(printable).join("\n      "));
        }
        Ok(())
    }

    /// Reports an error that keeps all of the inputs from being worked on.
    pub fn refuse(&mut self, inputs: &[Input], error: &Answer) -> io::Result<()> {
        self.tally.insert(error.verdict, inputs.len());
        self.batch = false;
        self.reason("", error);
        let line = |input: &Input| format!("{}\n", error.to_json(&input.name(), None, Duration::ZERO));
        if self.json { self.print(&inputs.iter().map(line).join("")) } else { Ok(()) }
    }

    pub fn warning(&self, warning: &Diagnostic) {
        if !self.quiet {
            self.remark(&warning.render(self.errors_in_color));
        }
    }

    pub fn activity(&mut self, file: &str, activity: &str, time: Duration) {
        let activity = printable(&if self.batch { format!("{file}: {activity}") } else { activity.to_owned() });
        if self.verbose {
            self.remark(&self.styled(&format!("[{:7.3}s] {activity}", time.as_secs_f64()), Style::new().dimmed()));
        }
        self.progress.describe(&activity);
    }

    /// The first line is the gist.
    pub fn explanation(&self, lines: &[String]) {
        if let ([gist, rest @ ..], true) = (lines, self.wants().explanation && !self.failed) {
            let gist = self.styled(&printable(gist), Style::new().bold());
            self.remark(&[gist].into_iter().chain(rest.iter().map(|line| printable(line))).join("\n"));
        }
    }

    /// Closes the run, and returns its exit code.
    pub fn finish(self, written: io::Result<()>) -> u8 {
        self.progress.bar.finish_and_clear();
        if let Err(error) = written {
            // Whoever closed the pipe wants to hear no more.
            if error.kind() != ErrorKind::BrokenPipe {
                self.reason("", &Answer::new(Verdict::Fault).because(format!("cannot write the output: {error}")));
            }
            return Verdict::Fault.exit_code();
        }
        if self.batch && !self.quiet {
            let by_name = self.tally.iter().chunk_by(|(verdict, _)| verdict.name());
            let mut counts =
                by_name.into_iter().map(|(name, group)| format!("{} {name}", group.map(|(_, n)| n).sum::<usize>()));
            let (total, seconds) = (self.tally.values().sum(), self.progress.bar.elapsed().as_secs_f64());
            self.remark(&format!("{} in {seconds:.2} s: {}", counted(total, "problem"), counts.join(", ")));
        }
        self.tally.keys().map(|verdict| verdict.exit_code()).max().unwrap_or(0)
    }

    /// What standard output gets for an answer: in a batch, exactly one line.
    fn response(&self, label: &str, answer: &Answer) -> String {
        let color = [AnsiColor::Green, AnsiColor::Yellow].get(usize::from(answer.verdict.exit_code()));
        let word = paint(answer.verdict.word(), color.unwrap_or(&AnsiColor::Red).on_default(), self.output_in_color);
        match (&answer.text, self.batch) {
            (Some(solution), true) => format!("{label}: {}\n", solution.lines().join(" ")),
            (Some(solution), false) => format!("{solution}\n"),
            (None, true) => format!("{label}: {word}\n"),
            (None, false) if answer.verdict.is_error() => String::new(),
            (None, false) => format!("{word}\n"),
        }
    }

    fn reason(&self, subject: &str, answer: &Answer) {
        if let Some(diagnostic) = &answer.diagnostic {
            self.remark(&diagnostic.render(self.errors_in_color));
        } else if let Some(reason) = &answer.reason {
            self.titled("error", AnsiColor::BrightRed, subject, &printable(reason));
        }
    }

    fn titled(&self, title: &str, color: AnsiColor, subject: &str, text: &str) {
        self.remark(&format!("{}: {subject}{text}", self.styled(title, color.on_default().bold())));
    }

    fn remark(&self, text: &str) {
        // There is nowhere left to report that this failed.
        let _ = self.progress.bar.suspend(|| io::stderr().write_all(format!("{text}\n").as_bytes()));
    }

    fn styled(&self, text: &str, style: Style) -> String {
        paint(text, style, self.errors_in_color)
    }
}

fn paint(text: &str, style: Style, in_color: bool) -> String {
    if in_color { format!("{style}{text}{style:#}") } else { text.to_owned() }
}

fn in_color(choice: ColorChoice, stream: &impl RawStream) -> bool {
    match choice {
        ColorChoice::Auto => AutoStream::choice(stream) != anstream::ColorChoice::Never,
        choice => choice == ColorChoice::Always,
    }
}
