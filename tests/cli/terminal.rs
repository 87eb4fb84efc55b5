//! Colour and progress, on terminals and off them.

use std::fs::File;
use std::io::Read;
use std::os::fd::FromRawFd;
use std::process::Stdio;
use std::ptr::null_mut;

use crate::problems::*;
use crate::support::{PROGRAM, Sandbox};

const BOLD: &str = "\u{1b}[1m";

/// All that appears on a terminal that is the program's standard output and error.
fn on_terminal(sandbox: &Sandbox, arguments: &str, variables: &[(&str, &str)]) -> String {
    on_terminal_until(sandbox, arguments, variables, None)
}

/// The program's input stays open until `awaited` has appeared.
fn on_terminal_until(sandbox: &Sandbox, arguments: &str, variables: &[(&str, &str)], awaited: Option<&str>) -> String {
    let (mut screen, mut device) = (0, 0);
    // SAFETY: `openpty` fills in two new descriptors, which the files then own.
    let [mut screen, device] = unsafe {
        assert_eq!(libc::openpty(&mut screen, &mut device, null_mut(), null_mut(), null_mut()), 0);
        [screen, device].map(|descriptor| {
            libc::fcntl(descriptor, libc::F_SETFD, libc::FD_CLOEXEC);
            File::from_raw_fd(descriptor)
        })
    };
    let mut process = sandbox.process(PROGRAM);
    process.args(["--timeout", "0"]).args(arguments.split(' ')).env("TERM", "xterm").envs(variables.iter().copied());
    let mut child = process.stdin(Stdio::piped()).stdout(device.try_clone().unwrap()).stderr(device).spawn().unwrap();
    drop(process);
    let (mut shown, mut buffer) = (Vec::new(), [0; 4096]);
    // On Linux a terminal ends with an error.
    while let Ok(length @ 1..) = screen.read(&mut buffer) {
        shown.extend(&buffer[..length]);
        child.stdin.take_if(|_| awaited.is_some_and(|text| String::from_utf8_lossy(&shown).contains(text)));
    }
    child.wait().unwrap();
    String::from_utf8(shown).unwrap()
}

#[test]
fn a_terminal_gets_colour_unless_it_is_declined() {
    for text in [EVEN, MALFORMED] {
        let sandbox = Sandbox::with(text);
        assert!(on_terminal(&sandbox, "p.sl", &[]).contains(BOLD));
        assert!(!on_terminal(&sandbox, "p.sl", &[("NO_COLOR", "1")]).contains(BOLD));
        assert!(!on_terminal(&sandbox, "--color never p.sl", &[]).contains(BOLD));
    }
}

#[test]
fn a_pipe_gets_colour_only_if_it_is_asked_for() {
    for text in [EVEN, MALFORMED] {
        let sandbox = Sandbox::with(text);
        sandbox.run("p.sl p.sl").never_prints("\u{1b}").never_says("\u{1b}");
        assert!(sandbox.run("--color always --json p.sl").json().is_object());
        sandbox.run("--color always p.sl").says(BOLD);
    }
}

#[test]
fn a_slow_batch_shows_a_progress_bar() {
    let shown = on_terminal_until(&Sandbox::with(EVEN), "p.sl -", &[], Some(" 1/2 "));
    assert!(shown.contains(" 1/2 ") && shown.contains("2 problems in"), "{shown}");
}

#[test]
fn a_slow_run_shows_a_spinner_unless_it_is_quiet() {
    let shown = on_terminal_until(&Sandbox::new(), "-", &[], Some("s -"));
    assert!(shown.contains("s -"), "{shown}");
    assert_eq!(on_terminal(&Sandbox::new().on_the_clock(), "-q --color never --timeout 0.5 -", &[]), "fail\r\n");
}
