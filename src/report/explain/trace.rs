//! The run of an unsafe system, state by state.

use itertools::Itertools;

use super::page::{Page, room};
use crate::driver::Run;
use crate::problem::Sygus;
use crate::report::math::{symbol, valuation};
use crate::report::text::counted;

pub fn explain(page: &mut Page, sygus: &Sygus, run: &Run) {
    let states = run.states().iter().map(|(function, inputs)| {
        let target = &sygus.functions[*function];
        let values = valuation(target.params.iter().zip(inputs), 40, room(1) + 20);
        format!("{}({values})", symbol(target.function.name()))
    });
    let states = states.collect_vec();
    page.say("  The constraints force each of these in turn, and then rule out the last:", 1);
    let shown = page.left().saturating_sub(1).max(2);
    let (head, tail) = if states.len() <= shown + 1 { (states.len(), 0) } else { (shown / 2, shown - shown / 2) };
    states[..head].iter().for_each(|state| page.say(&format!("    {state}"), 1));
    if tail > 0 {
        page.is_abridged = true;
        page.say(&format!("    … {} …", counted(states.len() - head - tail, "more state")), 1);
    }
    states[states.len() - tail..].iter().for_each(|state| page.say(&format!("    {state}"), 1));
}
