//! In cvc5's place: the wrapper is driven as a client would drive cvc5, and compared with cvc5 on the same bytes.

mod clients;

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::symlink;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, ChildStdout, Stdio};

use assert_cmd::Command;

use crate::problems::*;
use crate::support::{PROGRAM, Run, Sandbox, assert_ended, wait_until};

/// `x` and `(+ x 1)` are its only solutions.
const TWO_SOLUTIONS: &str = "(set-logic LIA)
(synth-fun f ((x Int)) Int ((S Int)) ((S Int (0 x (+ x 1)))))
(constraint (> (f 5) 0))
";

/// The real cvc5, except that the first one on the user's input never gets past `check-synth`. It notes its
/// processes, and the others wait for that.
const SLOW_AT_FIRST: &str = r#"#!/bin/sh
case "$*" in p.sl) exec <p.sl ;; *" -i") ;; *) until [ -s pids ]; do sleep 0.01; done ;; esac
[ ! -s pids ] || exec cvc5 "$@"
sleep 600 & echo "$$ $!" >pids
sed -u '/check-synth/Q' | cvc5 --lang=sygus2 $(printf '%s\n' "$@" | grep -v p.sl)
wait
"#;

fn slow_at_first(text: &str) -> Sandbox {
    let sandbox = Sandbox::with(text);
    sandbox.write_script("slow", SLOW_AT_FIRST);
    sandbox.write("pids", "");
    sandbox
}

/// With engines that find nothing here, so that the solutions are cvc5's however slow the machine is.
#[track_caller]
fn assert_like_cvc5(text: &str, arguments: &str) {
    let sandbox = Sandbox::with(text);
    let plain = sandbox.shell(&format!("exec cvc5 {arguments}"));
    let wrapped = sandbox.shell(&format!("exec wuldo-sygus --engines range --as-cvc5 {arguments}"));
    assert!(!plain.stdout.is_empty() || !plain.stderr.is_empty(), "{arguments}");
    wrapped.assert().append_context("arguments", arguments.to_owned()).stdout(plain.stdout).stderr(plain.stderr);
    assert_eq!(wrapped.status, plain.status, "{arguments}");
}

/// A tool that keeps the pipe open.
struct Client {
    child: Child,
    output: BufReader<ChildStdout>,
}

impl Client {
    fn start(sandbox: &Sandbox, arguments: &str) -> Client {
        let mut process = sandbox.process(PROGRAM);
        process.args(["--timeout", "0"]).args(arguments.split(' '));
        // A shell starts background jobs with SIGINT ignored, and their children inherit that.
        // SAFETY: `signal` may be called between `fork` and `exec`.
        unsafe { process.pre_exec(|| Ok(_ = libc::signal(libc::SIGINT, libc::SIG_DFL))) };
        let mut child = process.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        Client { output: BufReader::new(child.stdout.take().unwrap()), child }
    }

    /// Sends the text, and waits for that many lines.
    fn ask(&mut self, text: &str, lines: usize) -> String {
        self.child.stdin.as_mut().unwrap().write_all(text.as_bytes()).unwrap();
        let mut reply = String::new();
        (0..lines).for_each(|_| _ = self.output.read_line(&mut reply).unwrap());
        reply
    }

    fn finish(mut self) -> Run {
        self.child.stdout = Some(self.output.into_inner());
        self.child.wait_with_output().unwrap().into()
    }
}

#[test]
fn what_cvc5_answers_comes_out_unchanged() {
    let dialogue = format!("{TWO_SOLUTIONS}(check-synth)\n(check-synth-next)\n(echo \"fail\")\n(check-synth-next)\n");
    let stack = format!("{TWO_SOLUTIONS}(push 1)(constraint (= (f 0) 1))(check-synth)(pop 1)(check-synth)\n");
    for arguments in ["p.sl", "-i p.sl", "--lang=sygus2 -i <p.sl", "-i --print-success p.sl", "p.sl 2>&1"] {
        assert_like_cvc5(&dialogue, arguments);
    }
    assert_like_cvc5(&stack, "--incremental --lang sygus2 - <p.sl");
    assert_like_cvc5(&SOLVABLE.replace("(set-logic LIA)", ""), "p.sl");
    assert_like_cvc5(&format!("{SOLVABLE}(oops)"), "p.sl 2>&1");
}

#[test]
fn its_errors_stand_even_if_we_could_answer() {
    let old_name = EVEN.replace("LIA", "ALL").replace("3)", "(str.to.int \"3\"))");
    for text in [MALFORMED, &old_name, &EVEN.replace("LIA", "BV"), &EVEN.replace("3))", "3)"), "(", TRUE_TRIPLE] {
        assert_like_cvc5(text, "p.sl");
        assert_like_cvc5(text, "--lang=sygus2 <p.sl");
    }
}

#[test]
fn other_input_and_other_options_are_only_relayed() {
    assert_like_cvc5("(set-logic QF_LIA) (declare-const x Int) (assert (> x x)) (check-sat)", "--lang=smt2 <p.sl");
    for arguments in ["--version", "--help", "--no-such-option p.sl", "none.sl", "p.sl p.sl", "--sygus-out=status p.sl"]
    {
        assert_like_cvc5(SOLVABLE, arguments);
    }
    assert_like_cvc5(EVEN, "--sygus-abort-size=2 p.sl");
    assert_like_cvc5(&format!("(set-option :sygus-abort-size 2)\n{EVEN}"), "p.sl");
    assert_like_cvc5(EVEN, "--tlimit=200 --sygus-out=status-and-def p.sl");
}

#[test]
fn a_proof_ends_the_search_that_cvc5_would_never_end() {
    let sandbox = Sandbox::with(EVEN);
    for arguments in ["p.sl", "--tlimit=1000000 -q --sygus-enum=fast p.sl", "--lang=sygus2 <p.sl"] {
        sandbox.shell(&format!("wuldo-sygus --as-cvc5 {arguments}")).answers("infeasible", 0).says_nothing();
    }
}

#[test]
fn the_rest_of_a_file_is_still_run_with_its_own_name_and_lines() {
    let sandbox = Sandbox::with(format!("(echo \"a\")\n{}(echo \"b\")\n(oops)\n", EVEN.replace("(set-logic LIA)", "")));
    let run = sandbox.run("--as-cvc5 p.sl");
    run.exits(1).prints("\"a\"\ninfeasible\n\"b\"\n");
    let all = run.stdout + &run.stderr;
    assert!(all.contains("p.sl:7.") && all.matches("No set-logic command").count() == 1, "{all}");
}

#[test]
fn each_question_is_answered_while_the_pipe_is_open() {
    let mut client = Client::start(&Sandbox::new(), "--as-cvc5 --lang=sygus2 --incremental");
    let declarations = "(set-logic LIA)\n(synth-fun f () Int ((S Int)) ((S Int (2 (+ 2 S)))))\n";
    assert_eq!(client.ask(&format!("(set-option :print-success true)\n{declarations}"), 3), "success\n".repeat(3));
    assert_eq!(client.ask("(push 1)\n(constraint (= f 3))\n(check-synth)", 3), "success\nsuccess\ninfeasible\n");
    let reply = client.ask("\n(pop 1)\n(constraint (= f 2))\n(check-synth)\n", 5);
    assert_eq!(reply, "success\nsuccess\n(\n(define-fun f () Int 2)\n)\n");
    assert_eq!(client.ask("(constraint (= f 5))\n(check-synth)\n", 2), "success\ninfeasible\n");
    client.ask("(oops)\n", 0);
    let plain = Sandbox::with("\n".repeat(11) + "(oops)\n").shell("cvc5 --lang=sygus2 <p.sl");
    client.finish().assert().stdout(plain.stdout).stderr(plain.stderr);
}

#[test]
fn cvc5_goes_on_from_a_solution_of_ours() {
    let sandbox = slow_at_first("");
    let mut client = Client::start(&sandbox, "--cvc5 ./slow --as-cvc5 --lang=sygus2 -i");
    wait_until(|| sandbox.read("pids").ends_with('\n'));
    let mut solutions =
        [client.ask(&format!("{TWO_SOLUTIONS}(check-synth)\n"), 3), client.ask("(check-synth-next)\n", 3)];
    solutions.sort();
    assert_eq!(solutions, [format!("{SOLUTION}\n"), format!("{SOLUTION}\n").replace("(+ x 1)", "x")]);
    assert_ended(&sandbox.read("pids"));
    client.finish().answers("", 0);
}

#[test]
fn an_earlier_solution_is_given_for_a_file() {
    let sandbox = slow_at_first(SOLVABLE);
    sandbox.run("--cvc5 ./slow --as-cvc5 p.sl").answers(SOLUTION, 0).says_nothing();
    assert_ended(&sandbox.read("pids"));
}

#[test]
fn an_infeasible_that_cvc5_may_dispute_is_left_to_it() {
    let with_grammar = |production: &str| EVEN.replace("(+ 2 S)", production).replace("LIA", "ALL");
    let disputable = [
        "(declare-fun g (Int) Int) (synth-fun f () Int) (constraint (= f (g 0))) (constraint (> f (g 0))) (check-synth)".into(),
        "(declare-const c Int) (synth-fun f () Int) (constraint (= f c)) (check-synth)".into(),
        with_grammar("(let ((y S)) (+ y y))"),
    ];
    for text in disputable {
        let sandbox = Sandbox::with(text);
        sandbox.run("p.sl").answers("infeasible", 0);
        sandbox.shell("wuldo-sygus --early-answer - <p.sl").answers("", 0);
    }
    Sandbox::with(with_grammar("(* 2 (div S x))")).shell("wuldo-sygus --early-answer - <p.sl").answers("infeasible", 0);
}

#[test]
fn only_version_1_is_translated() {
    let old = "(set-logic LIA)\n(synth-fun f ((x Int)) Int ((Start Int (x (let ((y Int Start)) (+ y y -1))))))
               (constraint (= (f 3) 5))\n(check-synth)\n";
    let sandbox = Sandbox::with(old);
    sandbox.shell("cvc5 p.sl").exits(1);
    for arguments in ["p.sl", "--lang=sygus2 <p.sl"] {
        let run = sandbox.shell(&format!("wuldo-sygus --engines range --as-cvc5 {arguments}"));
        run.answers("(\n(define-fun f ((x Int)) Int (let ((y x)) (+ y y (- 1))))\n)", 0).says_nothing();
    }
    let mut client = Client::start(&sandbox, "--as-cvc5 --lang=sygus2");
    old.replace("5", "4").replace("(check-synth)", "").split_inclusive('(').for_each(|piece| _ = client.ask(piece, 0));
    assert_eq!(client.ask("(check-synth)\n", 1), "infeasible\n");
    client.finish().answers("", 0).says_nothing();
    assert_like_cvc5(&old.replace("(f 3)", "(g 3)"), "p.sl");
}

#[test]
fn a_link_or_a_script_named_cvc5_finds_the_real_one() {
    let sandbox = Sandbox::with(EVEN);
    sandbox.write_script("script/cvc5", "#!/bin/sh\nexec wuldo-sygus --as-cvc5 \"$@\"\n");
    sandbox.write("link/other", "");
    symlink(PROGRAM, sandbox.path("link/cvc5")).unwrap();
    sandbox.write("triple", TRIPLE_FOR_SOLVER);
    for folders in ["link", "script", "$PWD/link:script:link"] {
        let run = sandbox.shell(&format!("PATH={folders}:$PATH; cvc5 p.sl && wuldo-sygus -q triple && cvc5 --version"));
        run.exits(0).prints("infeasible\nproved\nThis is cvc5 version");
    }
    let mut alone = Command::from_std(sandbox.process(sandbox.path("link/cvc5")));
    Run::of(alone.env("PATH", sandbox.path("link")).arg("p.sl")).answers("", 3).says("cvc5 is missing");
}

#[test]
fn signals_reach_cvc5_and_leave_no_process() {
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGPIPE, libc::SIGKILL] {
        let sandbox = slow_at_first(SOLVABLE);
        let client = Client::start(&sandbox, "--engines range --cvc5 ./slow --as-cvc5 p.sl");
        wait_until(|| sandbox.read("pids").ends_with('\n'));
        sandbox.shell(&format!("kill -{signal} {}", client.child.id())).exits(0);
        assert_eq!(client.finish().status.signal(), Some(signal));
        assert_ended(&sandbox.read("pids"));
    }
}

#[test]
fn we_end_as_cvc5_does_even_while_the_pipe_is_open() {
    let sandbox = Sandbox::new();
    for (script, code, signal) in
        [("echo bye; exit 7", Some(7), None), ("echo bye; kill -s ABRT $$", None, Some(libc::SIGABRT))]
    {
        sandbox.write_script("dying", format!("#!/bin/sh\nulimit -c 0; {script}\n"));
        let mut client = Client::start(&sandbox, "--cvc5 ./dying --as-cvc5 --lang=sygus2");
        let (_open, reply) = (client.child.stdin.take(), client.output.fill_buf().unwrap().to_vec());
        let status = client.finish().status;
        assert_eq!((&reply[..], status.code(), status.signal()), (&b"bye\n"[..], code, signal));
    }
}

#[test]
fn a_closed_pipe_ends_us_as_it_ends_cvc5() {
    let sandbox = slow_at_first(SOLVABLE);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut process = sandbox.process(PROGRAM);
    let run = Run::from(process.args("--cvc5 ./slow --as-cvc5 p.sl".split(' ')).stdout(writer).output().unwrap());
    assert_eq!(run.says_nothing().status.signal(), Some(libc::SIGPIPE));
    assert_ended(&sandbox.read("pids"));
}
