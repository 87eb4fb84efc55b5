//! The meaning of string and regular-expression operators.

use std::collections::BTreeSet;

use super::{IBig, Op, Term, Value};

/// The last code point of SMT-LIB's alphabet.
pub const LAST_CHARACTER: u32 = 0x2ffff;
/// Longer results are left unevaluated, so that repeated doubling cannot exhaust memory.
const MAX_LENGTH: usize = 1 << 20;
/// Matching is cubic in the length, so longer strings are left to a solver.
const MAX_MATCHED: usize = 256;

fn joined(parts: &[&[u32]]) -> Option<Value> {
    (parts.iter().map(|part| part.len()).sum::<usize>() <= MAX_LENGTH).then(|| Value::String(parts.concat().into()))
}

fn find(haystack: &[u32], needle: &[u32]) -> Option<usize> {
    if needle.is_empty() { Some(0) } else { haystack.windows(needle.len()).position(|window| window == needle) }
}

fn is_digit(point: &u32) -> bool {
    (48..=57).contains(point)
}

/// The offset as a position from 0 to the length.
fn position(offset: &IBig, string: &[u32]) -> Option<usize> {
    usize::try_from(offset).ok().filter(|&offset| offset <= string.len())
}

fn substring<'a>(string: &'a [u32], offset: &IBig, count: &IBig) -> &'a [u32] {
    match position(offset, string) {
        Some(start) if *count > IBig::ZERO => {
            let rest = &string[start..];
            &rest[..position(count, rest).unwrap_or(rest.len())]
        }
        _ => &[],
    }
}

fn replace_all(mut rest: &[u32], old: &[u32], new: &[u32]) -> Option<Value> {
    let mut result = Vec::new();
    while !old.is_empty()
        && result.len() <= MAX_LENGTH
        && let Some(at) = find(rest, old)
    {
        result.extend(rest[..at].iter().chain(new));
        rest = &rest[at + old.len()..];
    }
    joined(&[&result, rest])
}

/// Replaces the shortest of the leftmost matches, or else every shortest match that is not empty.
fn replace_matches(string: &[u32], pattern: &Term, new: &[u32], every: bool) -> Option<Value> {
    let mut matcher = Matcher::new(string)?;
    let (mut parts, mut copied) = (Vec::new(), 0);
    for start in 0..=string.len() {
        if start >= copied
            && let Some(&end) = matcher.ends(pattern, start)?.range(start + usize::from(every)..).next()
        {
            parts.extend([&string[copied..start], new]);
            copied = end;
            if !every {
                break;
            }
        }
    }
    parts.push(&string[copied..]);
    joined(&parts)
}

pub(super) fn apply(op: &Op, args: &[&Value]) -> Option<Value> {
    use Value::{Bool, Int, Opaque, String as Str};
    Some(match (op, args) {
        (Op::StrConcat, _) => return joined(&args.iter().map(|arg| arg.as_text()).collect::<Option<Vec<_>>>()?),
        (Op::StrLen, [Str(s)]) => Value::int(s.len()),
        (Op::StrLt, [Str(s), Str(t)]) => Bool(s < t),
        (Op::StrLe, [Str(s), Str(t)]) => Bool(s <= t),
        (Op::StrAt, [Str(s), Int(at)]) => Str(substring(s, at, &IBig::ONE).into()),
        (Op::StrSubstr, [Str(s), Int(at), Int(count)]) => Str(substring(s, at, count).into()),
        (Op::StrPrefixOf, [Str(part), Str(s)]) => Bool(s.starts_with(part)),
        (Op::StrSuffixOf, [Str(part), Str(s)]) => Bool(s.ends_with(part)),
        (Op::StrContains, [Str(s), Str(part)]) => Bool(find(s, part).is_some()),
        (Op::StrIndexOf, [Str(s), Str(part), Int(from)]) => {
            position(from, s).and_then(|from| Some(from + find(&s[from..], part)?)).map_or(Value::int(-1), Value::int)
        }
        (Op::StrReplace, [Str(s), Str(old), Str(new)]) => match find(s, old) {
            Some(at) => return joined(&[&s[..at], new, &s[at + old.len()..]]),
            None => Str(s.clone()),
        },
        (Op::StrReplaceAll, [Str(s), Str(old), Str(new)]) => return replace_all(s, old, new),
        (Op::StrIsDigit, [Str(s)]) => Bool(s.len() == 1 && is_digit(&s[0])),
        (Op::StrToCode, [Str(s)]) if s.len() == 1 => Value::int(s[0]),
        (Op::StrToCode, _) => Value::int(-1),
        (Op::StrFromCode, [Int(code)]) => {
            Str(u32::try_from(code).ok().filter(|&code| code <= LAST_CHARACTER).into_iter().collect())
        }
        (Op::StrToInt, [Str(s)]) if s.is_empty() || !s.iter().all(is_digit) => Value::int(-1),
        (Op::StrToInt, [Str(s)]) => {
            Int(s.iter().filter_map(|&point| char::from_u32(point)).collect::<String>().parse().ok()?)
        }
        (Op::StrFromInt, [Int(number)]) if *number < IBig::ZERO => Value::text(""),
        (Op::StrFromInt, [Int(number)]) => Value::text(&number.to_string()),
        (Op::StrInRe, [Str(s), Opaque(pattern)]) => Bool(Matcher::new(s)?.ends(pattern, 0)?.contains(&s.len())),
        (Op::StrReplaceRe | Op::StrReplaceReAll, [Str(s), Opaque(pattern), Str(new)]) => {
            return replace_matches(s, pattern, new, *op == Op::StrReplaceReAll);
        }
        _ => return None,
    })
}

type Ends = BTreeSet<usize>;

struct Matcher<'a> {
    string: &'a [u32],
    known: super::Map<(Term, usize), Ends>,
}

impl Matcher<'_> {
    fn new(string: &[u32]) -> Option<Matcher<'_>> {
        (string.len() <= MAX_MATCHED).then(|| Matcher { string, known: Default::default() })
    }

    /// Where the matches of `pattern` that begin at `start` end.
    fn ends(&mut self, pattern: &Term, start: usize) -> Option<Ends> {
        let key = (pattern.clone(), start);
        if !self.known.contains_key(&key) {
            let ends = self.compute(pattern, start)?;
            self.known.insert(key.clone(), ends);
        }
        self.known.get(&key).cloned()
    }

    fn step(&mut self, pattern: &Term, starts: &Ends) -> Option<Ends> {
        starts.iter().try_fold(Ends::new(), |all, &start| Some(&all | &self.ends(pattern, start)?))
    }

    fn repeat(&mut self, pattern: &Term, start: usize, least: u32, most: u32) -> Option<Ends> {
        let Some(optional) = most.checked_sub(least) else { return Some(Ends::new()) };
        let mut newest = Ends::from([start]);
        // Each step keeps all ends or loses the least, so both loops stop within the string's length.
        for _ in 0..least {
            let next = self.step(pattern, &newest)?;
            if next == newest {
                break;
            }
            newest = next;
        }
        let mut all = newest.clone();
        for _ in 0..optional {
            newest = &self.step(pattern, &newest)? - &all;
            if newest.is_empty() {
                break;
            }
            all.extend(&newest);
        }
        Some(all)
    }

    fn compute(&mut self, pattern: &Term, start: usize) -> Option<Ends> {
        let (rest, args) = (&self.string[start..], pattern.args());
        let literal = |index: usize| args[index].literal()?.as_text();
        let everything: Ends = (start..=self.string.len()).collect();
        let one_if = |holds: bool, length: usize| holds.then_some(start + length).into_iter().collect();
        Some(match pattern.op() {
            Op::ReNone => Ends::new(),
            Op::ReAll => everything,
            Op::ReAllChar => one_if(!rest.is_empty(), 1),
            Op::StrToRe => one_if(rest.starts_with(literal(0)?), literal(0)?.len()),
            Op::ReRange => match (literal(0)?, literal(1)?, rest) {
                ([low], [high], [next, ..]) => one_if(low <= next && next <= high, 1),
                _ => Ends::new(),
            },
            Op::ReConcat => args.iter().try_fold(Ends::from([start]), |starts, part| self.step(part, &starts))?,
            Op::ReUnion => args.iter().try_fold(Ends::new(), |all, part| Some(&all | &self.ends(part, start)?))?,
            Op::ReInter => args.iter().try_fold(everything, |all, part| Some(&all & &self.ends(part, start)?))?,
            Op::ReDiff => {
                let first = self.ends(&args[0], start)?;
                args[1..].iter().try_fold(first, |all, part| Some(&all - &self.ends(part, start)?))?
            }
            Op::ReComp => &everything - &self.ends(&args[0], start)?,
            Op::ReStar => self.repeat(&args[0], start, 0, u32::MAX)?,
            Op::RePlus => self.repeat(&args[0], start, 1, u32::MAX)?,
            Op::ReOpt => self.repeat(&args[0], start, 0, 1)?,
            Op::ReLoop(least, most) => self.repeat(&args[0], start, *least, *most)?,
            _ => return None,
        })
    }
}
