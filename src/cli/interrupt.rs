//! Ctrl-C, which ends the process at once until there is a solution to print first.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use signal_hook::consts::SIGINT;

const POLL: Duration = Duration::from_millis(40);

#[derive(Default)]
pub struct Interrupt {
    /// Present once the signal is caught.
    has_come: Option<Arc<AtomicBool>>,
}

impl Interrupt {
    /// From now on the signal is only noted. A second one still ends the process, in case printing blocks.
    pub fn listen(&mut self) {
        self.has_come.get_or_insert_with(|| {
            let has_come = Arc::new(AtomicBool::new(false));
            // Should this fail, Ctrl-C ends the process as before.
            let _ = signal_hook::flag::register_conditional_default(SIGINT, has_come.clone())
                .and_then(|_| signal_hook::flag::register(SIGINT, has_come.clone()));
            has_come
        });
    }

    pub fn has_come(&self) -> bool {
        self.has_come.as_ref().is_some_and(|has_come| has_come.load(Ordering::Relaxed))
    }

    /// How soon to look again.
    pub fn pause(&self) -> Option<Duration> {
        self.has_come.as_ref().map(|_| POLL)
    }

    pub fn end_process() -> io::Result<()> {
        signal_hook::low_level::emulate_default_handler(SIGINT)
    }
}
