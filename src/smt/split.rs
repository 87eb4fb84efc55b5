//! Finds where s-expressions end. rsmt2's reader ignores quoting, and smt2parser reads only commands.

use std::io::{self, BufRead};

use crate::scanner::{Role, Scanner};

const MAX_BYTES: usize = 16 << 20;
/// Deeper terms could overflow the stack when they are parsed or dropped.
const MAX_DEPTH: usize = 4096;

/// Reads one atom or balanced list, without comments, and nothing beyond its end.
pub fn read_expression(input: &mut impl BufRead) -> io::Result<String> {
    let (mut text, mut depth) = (Vec::new(), 0);
    let mut scanner = Scanner::default();
    for _ in 0..MAX_BYTES {
        let is_after_atom = depth == 0 && !text.is_empty() && !scanner.is_in_quotation();
        let next = input.fill_buf()?.first().map(|&byte| (byte, scanner.step(byte)));
        if is_after_atom && matches!(next, None | Some((_, Role::Blank | Role::Comment | Role::Open | Role::Close))) {
            return Ok(String::from_utf8_lossy(&text).into_owned());
        }
        let (byte, role) = next.ok_or_else(|| io::Error::other("it ended without an answer"))?;
        input.consume(1);
        match role {
            Role::Comment => continue,
            Role::Blank if text.is_empty() => continue,
            Role::Open if depth == MAX_DEPTH => return Err(io::Error::other("its reply is nested too deeply")),
            Role::Open => depth += 1,
            Role::Close if depth <= 1 => return Ok(String::from_utf8_lossy(&text).into_owned() + ")"),
            Role::Close => depth -= 1,
            _ => {}
        }
        text.push(byte);
    }
    Err(io::Error::new(io::ErrorKind::FileTooLarge, "its reply is too long"))
}

/// The elements of a list that [`read_expression`] returned.
pub fn elements(list: &str) -> Option<Vec<String>> {
    let mut rest = list.strip_prefix('(')?.strip_suffix(')')?.as_bytes();
    let mut elements = Vec::new();
    while !rest.trim_ascii_start().is_empty() {
        elements.push(read_expression(&mut rest).ok()?);
    }
    Some(elements)
}
