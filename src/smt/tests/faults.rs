//! Stand-in solvers that misbehave. None gets `unsat` believed, blocks us, or survives.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{env, fs, thread};

use tempfile::TempDir;

use crate::budget::{Budget, Switch};
use crate::problem::Sygus;
use crate::smt::{Horn, Sat, Session, SolverError, SolverKind, Solvers, Synthesis};
use crate::term::{Op, Sort, Term};

/// Starts a child that ignores polite signals, records both process ids, and never answers.
const HANGING: &str = r#"trap '' TERM INT HUP; sleep 600 & echo "$$ $!" >"$0.pids"; wait"#;

/// Only a hang takes this long.
const HANG_MILLIS: u64 = 500_000;

pub struct StandIn(TempDir);

impl StandIn {
    pub fn new(script: &str) -> StandIn {
        let stand_in = StandIn(TempDir::new().unwrap());
        // A file that we wrote could still be open in another test's child, and so not be runnable.
        let mut writer = Command::new("sh");
        writer.args(["-c", r#"printf '#!/bin/sh\n%s\n' "$1" >"$0" && chmod +x "$0""#]).arg(stand_in.path()).arg(script);
        assert!(writer.status().unwrap().success());
        stand_in
    }

    /// Keeps to the protocol, and runs `action` for each question.
    pub fn answering(action: &str) -> StandIn {
        StandIn::new(&format!(
            r#"while read -r line; do case $line in
                '(check-s'*) {action};;
                '(echo '*) line=${{line#* }}; echo "${{line%?}}";;
            esac; done"#
        ))
    }

    pub fn path(&self) -> PathBuf {
        self.0.path().join("a solver")
    }

    fn solvers(&self) -> Solvers {
        solvers_at(&self.path())
    }

    fn session(&self, budget: &Budget) -> Session {
        self.solvers().session(SolverKind::Cvc5, &[], budget)
    }

    /// Waits until [`HANGING`] has started.
    fn processes(&self) -> Vec<String> {
        let read = || fs::read_to_string(self.path().with_extension("pids")).unwrap_or_default();
        wait_until(|| read().ends_with('\n'));
        read().split_whitespace().map(String::from).collect()
    }

    fn assert_gone(&self) {
        self.processes().iter().for_each(|process| wait_until(|| !is_running(process)));
    }
}

fn solvers_at(path: &Path) -> Solvers {
    Solvers::new(Some(path.to_owned()), Some(path.to_owned()))
}

fn is_running(process: &str) -> bool {
    #[cfg(target_os = "linux")]
    return fs::read_to_string(format!("/proc/{process}/stat")).is_ok_and(|status| !status.contains(") Z "));
    #[cfg(not(target_os = "linux"))]
    return Command::new("ps").args(["-p", process]).output().unwrap().status.success();
}

fn wait_until(condition: impl Fn() -> bool) {
    let patience = Budget::on_the_clock().slice(HANG_MILLIS);
    while !condition() {
        assert!(!patience.is_over(), "waited in vain");
        thread::sleep(Duration::from_millis(2));
    }
}

/// A formula that fills a pipe several times over.
fn long_formula() -> Term {
    let x = Term::fresh("x", Sort::Int);
    Term::and((0..20_000).map(|bound| x.binary(Op::Ge, &Term::int(bound))))
}

/// The errors of one query of each kind, all of which must fail.
fn errors_of(solvers: &Solvers, budget: &Budget) -> [SolverError; 4] {
    let mut session = solvers.session(SolverKind::Cvc5, &[], budget);
    [
        session.check(None).unwrap_err(),
        session.check_each(&[Term::bool(true), Term::bool(true)], None).unwrap_err(),
        solvers.solve_horn(&[], &[], &[], budget).unwrap_err(),
        solvers.synthesize(&Sygus::default(), &[], budget).unwrap_err(),
    ]
}

#[test]
fn a_missing_solver_is_named_and_remembered() {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("text"), "").unwrap();
    for path in ["absent", "text", "."].map(|name| folder.path().join(name)) {
        let solvers = solvers_at(&path);
        assert!(!solvers.has(SolverKind::Cvc5) && solvers.version(SolverKind::Z3).is_none());
        assert_eq!(solvers.fault(), None);
        assert!(errors_of(&solvers.clone(), &Budget::default()).iter().all(|e| matches!(e, SolverError::Missing(..))));
        assert_eq!(solvers.fault(), Some(SolverError::Missing(SolverKind::Cvc5, path.display().to_string())));
    }
}

#[test]
fn crashes_and_garbage_are_faults() {
    let stand_ins = [
        StandIn::new("exit 0"),
        StandIn::new("kill -s SEGV $$"),
        StandIn::new("echo unsat"),
        StandIn::new("exec yes unsat"),
        StandIn::new("exec yes '('"),
        StandIn::new("exec cat"),
        StandIn::new(r"printf '\377\376(\n'"),
        StandIn::new("echo hello; sleep 600"),
        StandIn::new("while read -r _; do echo unsat; done"),
        StandIn::answering("echo unsat; echo unsat"),
        StandIn::answering("echo unsatisfiable"),
        StandIn::answering("echo '(unsat)'"),
        StandIn::answering("echo unsupported; echo unsat"),
        StandIn::answering(":"),
    ];
    for stand_in in stand_ins {
        let solvers = stand_in.solvers();
        for error in errors_of(&solvers, &Budget::default()) {
            assert!(matches!(error, SolverError::Broken(..)), "{error}: {:?}", fs::read_to_string(stand_in.path()));
        }
        assert!(solvers.fault().is_some());
    }
}

#[test]
fn a_crash_is_reported_with_its_message() {
    let stand_in = StandIn::new("echo 'libgmp not found' >&2; exit 127");
    let mut session = stand_in.session(&Budget::default());
    session.assert(&long_formula());
    let error = session.check(None).unwrap_err();
    assert_eq!(error.to_string(), "cvc5 is broken: it ended without an answer: libgmp not found");
}

#[test]
fn a_bug_that_cvc5_itself_reports_is_no_fault_of_the_installation() {
    let stand_in = StandIn::answering("echo 'cvc5 suffered a segfault.' >&2; exit 139");
    let solvers = stand_in.solvers();
    assert!(errors_of(&solvers, &Budget::default()).iter().all(|error| matches!(error, SolverError::Rejected(..))));
    assert_eq!(solvers.fault(), None);
}

#[test]
fn unsat_next_to_an_error_is_not_believed() {
    for action in [r#"echo '(error "né ) ""x""")'; echo unsat"#, r#"echo unsat; echo '(error "late")'"#] {
        let stand_in = StandIn::answering(action);
        let solvers = stand_in.solvers();
        let [check, each, horn, _] = errors_of(&solvers, &Budget::default());
        assert!([check, each, horn].iter().all(|error| matches!(error, SolverError::Rejected(..))), "{action}");
    }
}

#[test]
fn giving_up_and_running_out_of_memory_are_unknown() {
    let actions = ["echo unknown", r#"echo '(error "out of memory")'"#, "echo 'what(): std::bad_alloc' >&2; exit 134"];
    for stand_in in actions.map(StandIn::answering) {
        let (solvers, budget) = (stand_in.solvers(), Budget::default());
        assert_eq!(solvers.session(SolverKind::Cvc5, &[], &budget).check(None), Ok(Sat::Unknown));
        assert_eq!(solvers.solve_horn(&[], &[], &[], &budget), Ok(Horn::Unknown));
        assert_eq!(solvers.synthesize(&Sygus::default(), &[], &budget), Ok(Synthesis::Fail));
        assert_eq!(solvers.fault(), None);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn memory_is_capped_unless_that_is_waived() {
    let stand_in = StandIn::answering(r#"[ "$(ulimit -d)" = 393216 ] && echo fail || echo infeasible"#);
    let synthesize = |solvers: Solvers| solvers.synthesize(&Sygus::default(), &[], &Budget::default());
    assert_eq!(synthesize(stand_in.solvers()), Ok(Synthesis::Fail));
    assert_eq!(synthesize(stand_in.solvers().with_memory(None)), Ok(Synthesis::Infeasible));
}

#[test]
fn a_slow_reader_that_floods_standard_error_is_heard_out() {
    let stand_in = StandIn::new(r#"sleep 0.1; yes warning | head -n 100000 >&2; exec cvc5 "$@""#);
    let mut session = stand_in.session(&Budget::default());
    session.assert(&Term::bool(false));
    session.assert(&long_formula());
    assert_eq!(session.check(None), Ok(Sat::Unsat));
}

#[test]
fn a_hanging_solver_runs_out_of_time_and_is_no_fault() {
    let stand_in = StandIn::new(HANGING);
    let solvers = stand_in.solvers();
    let limit = Some(Duration::from_millis(20));
    let budget = Budget::on_the_clock();
    assert_eq!(solvers.session(SolverKind::Cvc5, &[], &budget).check(limit), Ok(Sat::Unknown));
    assert!(errors_of(&solvers, &budget.child(limit)).iter().all(|error| *error == SolverError::OutOfTime));
    assert_eq!(solvers.fault(), None);
}

#[test]
fn cancelling_ends_a_blocked_read_or_write_and_the_whole_process_group() {
    for formula in [Term::bool(false), long_formula()] {
        let (stand_in, budget) = (StandIn::new(HANGING), Budget::default());
        let mut session = stand_in.session(&budget);
        session.assert(&formula);
        thread::scope(|scope| {
            scope.spawn(|| {
                stand_in.processes();
                budget.cancel();
            });
            assert_eq!(session.check(None), Err(SolverError::OutOfTime));
        });
        stand_in.assert_gone();
    }
}

#[test]
fn a_solver_outlives_the_thread_that_started_it_but_not_its_session() {
    let stand_in = StandIn::new(HANGING);
    let mut session = stand_in.session(&Budget::default());
    thread::scope(|scope| scope.spawn(|| session.warm_up()).join().unwrap());
    assert!(stand_in.processes().iter().all(|process| is_running(process)));
    drop(session);
    stand_in.assert_gone();
}

#[test]
fn no_solver_survives_when_we_are_killed() {
    const VICTIM: &str = "WULDO_TEST_SOLVER";
    if let Some(path) = env::var_os(VICTIM) {
        let outcome = solvers_at(path.as_ref())
            .session(SolverKind::Cvc5, &[], &Budget::on_the_clock().slice(HANG_MILLIS))
            .check(None);
        panic!("should have been killed before {outcome:?}");
    }
    let stand_in = StandIn::new(HANGING);
    let mut this_test = Command::new(env::current_exe().unwrap());
    this_test.arg("no_solver_survives_when_we_are_killed").env(VICTIM, stand_in.path()).stdout(Stdio::null());
    let mut victim = this_test.spawn().unwrap();
    assert!(stand_in.processes().iter().all(|process| is_running(process)));
    victim.kill().unwrap();
    victim.wait().unwrap();
    stand_in.assert_gone();
}

#[cfg(target_os = "linux")]
#[test]
fn a_solver_stops_while_its_budget_is_paused_and_still_ends_with_it() {
    let (stand_in, root, switch) = (StandIn::new(HANGING), Budget::on_the_clock(), Switch::default());
    thread::scope(|scope| {
        let query = scope.spawn(|| stand_in.session(&root.under(&switch)).check(None));
        let status = format!("/proc/{}/stat", stand_in.processes()[0]);
        let is_stopped = || fs::read_to_string(&status).unwrap().contains(") T ");
        switch.pause();
        wait_until(is_stopped);
        switch.resume();
        wait_until(|| !is_stopped());
        switch.pause();
        wait_until(is_stopped);
        root.cancel();
        assert_eq!(query.join().unwrap(), Err(SolverError::OutOfTime));
    });
    stand_in.assert_gone();
}
