//! Small pieces of prose and layout.

use itertools::Itertools;

pub use crate::driver::listed;
pub use crate::read::printable;

/// What the later lines of a broken one start with.
pub const HANGING: &str = "      ";

/// `1 example` or `2 examples`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub fn width(text: &str) -> usize {
    text.chars().count()
}

/// At most `room` characters, the last of which shows that some are missing.
pub fn clipped(text: &str, room: usize) -> String {
    match text.chars().nth(room) {
        Some(_) => text.chars().take(room.saturating_sub(1)).chain(['…']).collect(),
        None => text.to_owned(),
    }
}

/// The items with `separator` between them. If that takes more than `room`, the middle is left out.
pub fn abridged(items: &[String], separator: &str, room: usize) -> String {
    let cost = |item: &String| width(item) + width(separator);
    if items.len() <= 3 || items.iter().map(cost).sum::<usize>() <= room {
        return items.join(separator);
    }
    let fitting = |items: &mut dyn Iterator<Item = &String>| {
        let totals = items.scan(0, |total, item| {
            *total += cost(item);
            Some(*total)
        });
        totals.take_while(|total| *total + 2 <= room / 2).count().max(1)
    };
    let (head, tail) = (fitting(&mut items.iter()), fitting(&mut items.iter().rev()));
    let tail = &items[(items.len() - tail).max(head)..];
    items[..head].iter().map(String::as_str).chain(["…"]).chain(tail.iter().map(String::as_str)).join(separator)
}

/// Breaks `text` into at most `most` lines of `room` characters, where it is least deep in brackets.
pub fn wrapped(text: &str, room: usize, most: usize) -> Vec<String> {
    let (mut lines, mut rest) = (Vec::new(), text.to_owned());
    while width(&rest) > room && lines.len() + 1 < most {
        let mut depth = 0;
        let places = rest.char_indices().take(room + 1).enumerate().filter_map(|(column, (offset, c))| {
            depth += i32::from("({⟨".contains(c)) - i32::from(")}⟩".contains(c));
            let ends_phrase = [",", ":", " and", " or", " has"].iter().any(|end| rest[..offset].ends_with(end));
            (c == ' ' && column > room * 2 / 3).then_some((-depth, ends_phrase, offset))
        });
        let Some((_, _, cut)) = places.max() else { break };
        lines.push(rest[..cut].to_owned());
        rest = format!("{HANGING}{}", &rest[cut + 1..]);
    }
    lines.push(clipped(&rest, room));
    lines
}

/// As [`listed`], without the middle if that is long.
pub fn short_list(items: &[String]) -> String {
    const ROOM: usize = 100;
    Some(listed(items)).filter(|list| width(list) <= ROOM).unwrap_or_else(|| abridged(items, ", ", ROOM))
}
