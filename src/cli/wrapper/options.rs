//! cvc5's own options, as far as they decide whether we may answer for it.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

// By cvc5's own descriptions, these do not change what counts as a solution. Any other option may, so we keep out.
// Those on grammars, constants and templates act only on the default grammar, for which we allow every term.
const SWITCHES: &str = "incremental quiet print-success strict-parsing produce-models produce-assertions strings-exp \
    fp-exp arrays-exp check-synth-sol full-sygus-verify cegqi cegqi-all cegqi-bv cegqi-full cegqi-nested-qe sygus \
    sygus-pbe sygus-pbe-multi-fair sygus-repair-const sygus-add-const-grammar sygus-core-connective sygus-qe-preproc \
    sygus-arg-relevant sygus-grammar-norm sygus-min-grammar sygus-auto-unfold sygus-rec-fun sygus-fair-max \
    sygus-sym-break-pbe sygus-sym-break-lazy sygus-sym-break-rlv sygus-unif-shuffle-cond sygus-bool-ite-return-const";
const SETTINGS: &str = "tlimit tlimit-per seed random-seed sat-random-seed dag-thresh sygus-enum sygus-si sygus-fair \
    sygus-unif-pi sygus-inv-templ sygus-eval-unfold sygus-rewriter sygus-simple-sym-break sygus-grammar-cons \
    sygus-verify-timeout sygus-repair-const-timeout sygus-si-rcons-limit sygus-enum-fast-num-consts";
/// Settings of which only these values are harmless.
const CHOICES: [(&str, &str); 6] = [
    // With `trust` a solution need only hold on samples.
    ("cegis-sample", "none use"),
    // With `none` it may leave the grammar.
    ("sygus-si-rcons", "try all-limit all"),
    // A smaller logic may change the sort of a numeral.
    ("force-logic", "ALL"),
    ("output-lang", "auto sygus sygus2 smt2"),
    ("output-language", "auto sygus sygus2 smt2"),
    ("sygus-out", "sygus-standard status"),
];
const LANGUAGE: [&str; 2] = ["lang", "input-language"];

/// A command line that asks cvc5 for nothing but the answers to SyGuS input.
#[derive(Default)]
pub struct Options {
    /// All arguments but the file, and one that names the language.
    pub flags: Vec<OsString>,
    /// `None` for standard input.
    pub file: Option<PathBuf>,
    pub time_limit: Option<Duration>,
    pub question_limit: Option<Duration>,
    pub is_incremental: bool,
    /// cvc5 prints a word in place of a solution, so only our proofs are of use.
    pub hides_solutions: bool,
}

impl Options {
    pub fn parse(arguments: &[OsString]) -> Option<Options> {
        let mut options = Options::default();
        let (mut files, mut language, mut rest) = (Vec::new(), "auto", arguments.iter());
        while let Some(argument) = rest.next() {
            if argument == "-" || !argument.as_encoded_bytes().starts_with(b"-") {
                files.push(argument);
                continue;
            }
            options.flags.push(argument.clone());
            let (name, mut value) = name_and_value(argument.to_str()?)?;
            if value.is_none() && (is_among(SETTINGS, name) || LANGUAGE.contains(&name) || choices(name).is_some()) {
                value = Some(rest.next().inspect(|value| options.flags.push((*value).clone()))?.to_str()?);
            }
            match (name, value) {
                (_, Some(value)) if LANGUAGE.contains(&name) => language = value,
                ("tlimit", Some(millis)) => options.time_limit = Some(Duration::from_millis(millis.parse().ok()?)),
                ("tlimit-per", Some(millis)) => {
                    options.question_limit = Some(Duration::from_millis(millis.parse().ok()?));
                }
                ("incremental" | "no-incremental", None) => options.is_incremental = name == "incremental",
                ("sygus-out", Some(form)) if is_harmless(name, form) => options.hides_solutions = form == "status",
                ("no-interactive", None) => {}
                (_, value) if is_harmless(name.strip_prefix("no-").unwrap_or(name), value.unwrap_or("true")) => {}
                _ => return None,
            }
        }
        options.time_limit.take_if(|limit| limit.is_zero());
        options.question_limit.take_if(|limit| limit.is_zero());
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
    is_among(SWITCHES, name) || is_among(SETTINGS, name) || choices(name).is_some_and(|all| is_among(all, value))
}

fn choices(name: &str) -> Option<&'static str> {
    CHOICES.iter().find(|(known, _)| *known == name).map(|(_, values)| *values)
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
        let lines = "|p.smt2|--lang=smt2 p.sy|p.sy q.sy|--version|--cegis-sample trust p.sy|--sygus-stream p.sy|\
            --sygus-si-rcons=none p.sy|--parse-only p.sy|-o sygus p.sy|--interactive -L sygus2|p.sy --tlimit|-- p.sy";
        for line in lines.split('|') {
            assert!(parse(line).is_none(), "{line}");
        }
    }
}
