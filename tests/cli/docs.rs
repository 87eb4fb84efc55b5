//! Runs the `console` blocks of the README and of every page in `docs/`.
//!
//! A line that starts with `$ ` is a shell command, and the lines after it are its output, standard
//! error included. A line `...` stands for any lines, and `[..]` for any text within a line. The
//! commands of a page share a scratch folder, which holds `sygus-bench` and each block that is marked `lisp NAME`.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

use crate::support::{AMPLE_TIME, PROGRAM, ROOT, Sandbox};

/// Each command with its expected lines.
fn examples(page: &str) -> Vec<(&str, Vec<&str>)> {
    let (mut examples, mut inside) = (Vec::<(&str, Vec<&str>)>::new(), false);
    for line in page.lines() {
        match line.strip_prefix("$ ") {
            _ if line.starts_with("```") => inside = line == "```console",
            _ if !inside => {}
            Some(command) => examples.push((command, Vec::new())),
            None => examples.last_mut().expect("a console block starts with a command").1.push(line),
        }
    }
    examples
}

/// Each file that the page has its reader save, with its name.
fn files(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").filter_map(|block| block.strip_prefix("lisp ")?.split_once('\n'))
}

fn line_matches(pattern: &str, line: &str) -> bool {
    let Some((start, pattern)) = pattern.split_once("[..]") else { return pattern == line };
    let Some(rest) = line.strip_prefix(start) else { return false };
    (0..=rest.len()).filter_map(|cut| rest.get(cut..)).any(|rest| line_matches(pattern, rest))
}

fn lines_match(patterns: &[&str], lines: &[&str]) -> bool {
    match (patterns, lines) {
        (["...", patterns @ ..], _) => (0..=lines.len()).any(|cut| lines_match(patterns, &lines[cut..])),
        ([pattern, patterns @ ..], [line, lines @ ..]) => line_matches(pattern, line) && lines_match(patterns, lines),
        _ => patterns.is_empty() && lines.is_empty(),
    }
}

/// One thread can use up the default limit's steps while another waits for a solver. A search for repairs keeps that
/// limit, since its attempts take shares of it.
fn with_ample_time(command: &str) -> String {
    let keeps_limit = ["--repair", "--emit repaired", "--timeout"].iter().any(|flag| command.contains(flag));
    match command.strip_prefix("wuldo-sygus ") {
        Some(arguments) if !keeps_limit => format!("wuldo-sygus {} {arguments}", AMPLE_TIME.join(" ")),
        _ => command.to_owned(),
    }
}

fn markdown_in(folder: &Path) -> impl Iterator<Item = PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|extension| extension == "md"))
}

#[test]
fn examples_print_what_the_pages_show() {
    let root = Path::new(ROOT);
    let (mut count, mut failures) = (0, Vec::new());
    for page in markdown_in(root).chain(markdown_in(&root.join("docs"))) {
        let sandbox = Sandbox::new();
        symlink(root.join("sygus-bench"), sandbox.path("sygus-bench")).unwrap();
        // The script builds the program and then runs it, and here it is built already.
        fs::create_dir(sandbox.path("scripts")).unwrap();
        symlink(PROGRAM, sandbox.path("scripts/run")).unwrap();
        let text = fs::read_to_string(&page).unwrap();
        files(&text).for_each(|(name, content)| sandbox.write(name, content));
        for (command, expected) in examples(&text) {
            count += 1;
            // GNU parallel keeps files in the home folder.
            let script = format!("exec 2>&1; export PARALLEL_HOME=$PWD; {}", with_ample_time(command));
            let output = sandbox.shell(&script).stdout;
            if !lines_match(&expected, &output.lines().collect::<Vec<_>>()) {
                failures.push(format!("{} shows something else for\n$ {command}\n{output}", page.display()));
            }
        }
    }
    assert!(count > 0 && failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn patterns_match_only_what_they_describe() {
    assert!(lines_match(&["a[..]c", "...", "z"], &["abbc", "x", "y", "z"]));
    assert!(!lines_match(&["a[..]c"], &["abcd"]));
    assert!(!lines_match(&["a"], &["a", "b"]));
    assert!(!lines_match(&["...", "a"], &["a", "b"]));
}
