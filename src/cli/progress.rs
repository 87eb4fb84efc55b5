//! The progress bar of a batch and the spinner of a long single run, both only on a terminal.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::report::printable;

/// A run that ends sooner shows nothing.
const DELAY: Duration = Duration::from_millis(400);
const FRAME: Duration = Duration::from_millis(100);

pub struct Progress {
    pub is_enabled: bool,
    /// Hidden until the delay is over. It has a length in a batch.
    pub bar: ProgressBar,
}

impl Default for Progress {
    fn default() -> Progress {
        Progress { is_enabled: false, bar: ProgressBar::hidden() }
    }
}

impl Progress {
    pub fn advance(&mut self) {
        self.bar.inc(1);
    }

    pub fn describe(&mut self, message: &str) {
        self.bar.set_message(printable(message));
    }

    /// Draws, and returns how soon it should be called again.
    pub fn tick(&mut self) -> Option<Duration> {
        if !self.is_enabled {
            return None;
        }
        if self.bar.is_hidden() && self.bar.elapsed() >= DELAY {
            let shape = if self.bar.length().is_some() { "{bar:30} {pos}/{len}" } else { "{spinner}" };
            let style = ProgressStyle::with_template(&format!("{shape} {{elapsed}} {{wide_msg}}"));
            self.bar.set_style(style.expect("the template is well-formed"));
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        self.bar.tick();
        Some(FRAME)
    }
}
