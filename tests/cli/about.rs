//! Help, version, completions and the manual page.

use crate::support::{ROOT, Sandbox};

fn options() -> Vec<String> {
    let help = Sandbox::new().run("--help").stdout;
    let declarations =
        help.lines().map(str::trim_start).filter(|line| line.starts_with('-') && !line.starts_with("- "));
    let names = declarations.filter_map(|line| line.split([' ', ',']).find(|word| word.starts_with("--")));
    names.map(str::to_owned).collect()
}

#[test]
fn help_has_examples_and_exit_codes() {
    for flag in ["-h", "--help"] {
        Sandbox::new().run(flag).exits(0).prints("wuldo-sygus f.sl || cvc5").prints("2  bad input or usage");
    }
    Sandbox::new().run("verify --help").exits(0).prints("<CERT>").prints("--assume-context");
}

#[test]
fn every_option_is_in_the_reference_the_manual_and_the_completions() {
    let reference = std::fs::read_to_string(format!("{ROOT}/docs/command-line.md")).unwrap();
    let output = |arguments| Sandbox::new().run(arguments).exits(0).stdout.replace("\\-", "-");
    let texts = [reference, output("man"), output("completions bash"), output("completions zsh")];
    let options = options();
    assert!(options.len() > 20, "{options:?}");
    for (option, text) in options.iter().flat_map(|option| texts.iter().map(move |text| (option, text))) {
        assert!(text.contains(option), "no {option} in:\n{text}");
    }
}

#[test]
fn the_manual_page_describes_the_commands_itself_and_keeps_the_lines_of_the_examples() {
    let page = Sandbox::new().run("man");
    page.prints("verify\\fR FILE CERT\n").never_prints("verify(1)").prints(".SH EXAMPLES\n.nf\n");
}

#[test]
fn bash_accepts_its_completions() {
    let script = "wuldo-sygus completions bash >c && bash -c '. ./c && complete -p wuldo-sygus'";
    Sandbox::new().shell(script).exits(0).prints("wuldo-sygus");
}

#[test]
fn version_names_the_solvers_found() {
    let (sandbox, version) = (Sandbox::new(), env!("CARGO_PKG_VERSION"));
    sandbox.run("--version").exits(0).prints(&format!("wuldo-sygus {version}\ncvc5 1."));
    let alone = format!("wuldo-sygus {version}\ncvc5 not found (required)\nz3 not found (optional)");
    sandbox.run_without_solvers("-V").answers(&alone, 0);
}
