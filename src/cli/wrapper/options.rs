//! cvc5's own options, as far as they decide whether we may answer for it.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

/// These change neither what counts as a solution nor how it is written. Any other option may, so we keep out.
const SWITCHES: &str = "incremental quiet print-success sygus produce-models produce-assertions strings-exp fp-exp \
    arrays-exp check-synth-sol cegqi sygus-pbe sygus-repair-const sygus-add-const-grammar sygus-core-connective \
    sygus-qe-preproc sygus-arg-relevant sygus-grammar-norm sygus-auto-unfold sygus-rec-fun sygus-sym-break-pbe";
const SETTINGS: &str = "tlimit tlimit-per seed random-seed sat-random-seed dag-thresh sygus-enum sygus-si sygus-fair \
    sygus-unif-pi sygus-inv-templ sygus-eval-unfold sygus-rewriter sygus-verify-timeout sygus-repair-const-timeout \
    cegis-sample";
const LANGUAGE: [&str; 2] = ["lang", "input-language"];

/// A command line that asks cvc5 for nothing but the answers to SyGuS input.
pub struct Options {
    /// All arguments but the file, and one that names the language.
    pub flags: Vec<OsString>,
    /// `None` for standard input.
    pub file: Option<PathBuf>,
    pub time_limit: Option<Duration>,
}

impl Options {
    pub fn parse(arguments: &[OsString]) -> Option<Options> {
        let mut options = Options { flags: Vec::new(), file: None, time_limit: None };
        let (mut files, mut language, mut rest) = (Vec::new(), "auto", arguments.iter());
        while let Some(argument) = rest.next() {
            if argument == "-" || !argument.as_encoded_bytes().starts_with(b"-") {
                files.push(argument);
                continue;
            }
            options.flags.push(argument.clone());
            let (name, mut value) = name_and_value(argument.to_str()?)?;
            if value.is_none() && (is_among(SETTINGS, name) || LANGUAGE.contains(&name) || name == "sygus-out") {
                value = Some(rest.next().inspect(|value| options.flags.push((*value).clone()))?.to_str()?);
            }
            match (name, value) {
                (_, Some(value)) if LANGUAGE.contains(&name) => language = value,
                ("tlimit", Some(millis)) => options.time_limit = Some(Duration::from_millis(millis.parse().ok()?)),
                ("no-interactive", None) => {}
                (_, value) if is_harmless(name.strip_prefix("no-").unwrap_or(name), value.unwrap_or("true")) => {}
                _ => return None,
            }
        }
        options.time_limit.take_if(|limit| limit.is_zero());
        options.file = match files[..] {
            [file] if file != "-" => Some(file.into()),
            [] | [_] => None,
            _ => return None,
        };
        let extension = options.file.as_ref().and_then(|file| file.extension()?.to_str());
        options.flags.push("--lang=sygus2".into());
        matches!((language, extension), ("sygus" | "sygus2", _) | ("auto", Some("sy" | "sl"))).then_some(options)
    }
}

fn name_and_value(argument: &str) -> Option<(&str, Option<&str>)> {
    if let Some(long) = argument.strip_prefix("--") {
        return Some(long.split_once('=').map_or((long, None), |(name, value)| (name, Some(value))));
    }
    match argument.split_at_checked(2)? {
        ("-i", "") => Some(("incremental", None)),
        ("-q", "") => Some(("quiet", None)),
        ("-m", "") => Some(("produce-models", None)),
        ("-L", value) => Some(("lang", (!value.is_empty()).then_some(value))),
        ("-s", value) => Some(("seed", (!value.is_empty()).then_some(value))),
        _ => None,
    }
}

/// For the command line and for `set-option` alike.
pub fn is_harmless(name: &str, value: &str) -> bool {
    is_among(SWITCHES, name) || is_among(SETTINGS, name) || (name, value) == ("sygus-out", "sygus-standard")
}

fn is_among(names: &str, name: &str) -> bool {
    names.split(' ').any(|known| known == name)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Option<Options> {
        Options::parse(&line.split_whitespace().map(OsString::from).collect::<Vec<_>>())
    }

    #[test]
    fn the_file_is_told_from_the_values_of_options() {
        for line in ["p.sy", "--tlimit 50 p.sy", "p.sy -i -s 3", "-L sygus2 --no-sygus-pbe p.sy --sygus-si=none"] {
            assert_eq!(parse(line).unwrap().file, Some("p.sy".into()), "{line}");
        }
        for line in ["--lang=sygus2", "-Lsygus -", "--lang sygus2 --no-interactive --print-success"] {
            assert_eq!(parse(line).unwrap().file, None, "{line}");
        }
        assert_eq!(parse("--tlimit=50 p.sl").unwrap().time_limit, Some(Duration::from_millis(50)));
    }

    #[test]
    fn anything_else_is_only_relayed() {
        let lines = "|p.smt2|--lang=smt2 p.sy|p.sy q.sy|--version|--sygus-out=status p.sy|--sygus-stream p.sy|\
            --sygus-si-rcons=none p.sy|--parse-only p.sy|-o sygus p.sy|--interactive -L sygus2|p.sy --tlimit|-- p.sy";
        for line in lines.split('|') {
            assert!(parse(line).is_none(), "{line}");
        }
    }
}
