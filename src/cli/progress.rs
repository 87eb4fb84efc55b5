//! The progress bar of a batch and the spinner of a long single run, both only on a terminal.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::report::printable;

/// A run that ends sooner shows nothing.
const DELAY: Duration = Duration::from_millis(400);
const FRAME: Duration = Duration::from_millis(100);

pub struct Progress {
    enabled: bool,
    began: Instant,
    /// The number of files in a batch.
    total: Option<u64>,
    done: u64,
    message: String,
    bar: Option<ProgressBar>,
}

impl Default for Progress {
    fn default() -> Progress {
        Progress::new(false)
    }
}

impl Progress {
    pub fn new(enabled: bool) -> Progress {
        Progress { enabled, began: Instant::now(), total: None, done: 0, message: String::new(), bar: None }
    }

    pub fn is_enabled(&self) -> bool {
        self.enabled
    }

    pub fn expect(&mut self, files: usize) {
        self.total = Some(files as u64);
    }

    pub fn advance(&mut self) {
        self.done += 1;
    }

    pub fn describe(&mut self, message: &str) {
        self.message = printable(message);
    }

    pub fn elapsed(&self) -> Duration {
        self.began.elapsed()
    }

    /// Draws, and returns how soon it should be called again.
    pub fn tick(&mut self) -> Option<Duration> {
        if self.enabled && self.elapsed() >= DELAY {
            let bar = self.bar.get_or_insert_with(|| new_bar(self.total).with_elapsed(self.began.elapsed()));
            bar.set_position(self.done);
            bar.set_message(self.message.clone());
            bar.tick();
        }
        self.enabled.then_some(FRAME)
    }

    /// Keeps the bar out of the way while `print` runs.
    pub fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        match &self.bar {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }

    pub fn clear(&mut self) {
        self.bar.take().inspect(|bar| bar.finish_and_clear());
    }
}

fn new_bar(total: Option<u64>) -> ProgressBar {
    let (bar, template) = match total {
        Some(total) => (ProgressBar::new(total), "{bar:30} {pos}/{len} {elapsed} {wide_msg}"),
        None => (ProgressBar::new_spinner(), "{spinner} {elapsed} {wide_msg}"),
    };
    bar.with_style(ProgressStyle::with_template(template).expect("the template is well-formed"))
}
