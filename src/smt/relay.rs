//! A program that runs on the user's own text, and whose lines are passed on as they are.
//!
//! Nothing that it says is trusted. It is not started through rsmt2, which hides the exit status and the process id.
//! It joins the process group of a watcher, which kills the group when a pipe from us closes, however we end.

use std::ffi::c_int;
use std::io::{self, BufRead, BufReader, Read, Seek, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;

const WATCHER: &str = "trap '' HUP INT QUIT TERM ALRM USR1 USR2 XCPU; read -r _; kill -s KILL 0";
const FORWARDED: [c_int; 9] = {
    use libc::*;
    [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU, SIGTSTP]
};

/// The process group that gets our signals, or 0.
static SIGNALLED_GROUP: AtomicI32 = AtomicI32::new(0);
static WAS_SIGNALLED: AtomicBool = AtomicBool::new(false);

/// The program's standard input.
pub enum Feed {
    Inherited,
    /// What [`Relay::send`] is given.
    Pipe,
    /// A file without a name, which it can also open as `/dev/stdin`.
    File(Vec<u8>),
}

/// Its standard error.
#[derive(Clone, Copy)]
pub enum Messages {
    Inherited,
    Heard,
    /// Mixed into its output, which keeps the order of the two.
    AsOutput,
}

/// Lines keep their ends. `Ended` comes last.
pub enum Heard {
    Output(Vec<u8>),
    Message(Vec<u8>),
    Ended(ExitStatus),
}

/// Dropping it kills the program and all that it has started.
pub struct Relay {
    group: Arc<Group>,
    input: Option<Sender<Vec<u8>>>,
    reaped: Receiver<()>,
}

/// The watcher. Until it is reaped, no other group can get its id.
struct Group(Child);

impl Group {
    fn id(&self) -> i32 {
        self.0.id().cast_signed()
    }

    fn kill(&self) {
        // SAFETY: `kill` takes numbers and touches no memory.
        unsafe { libc::kill(-self.id(), libc::SIGKILL) };
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        self.kill();
        let _ = self.0.wait();
    }
}

impl Relay {
    pub fn start(
        mut command: Command,
        feed: Feed,
        messages: Messages,
        listen: impl Fn(Heard) + Send + Sync + 'static,
    ) -> io::Result<Relay> {
        let listen = Arc::new(listen);
        // Our parent may have left this signal ignored, and the system would then discard the exit status.
        // SAFETY: this installs no handler.
        unsafe { libc::signal(libc::SIGCHLD, libc::SIG_DFL) };
        let mut watcher = Command::new("/bin/sh");
        watcher.args(["-c", WATCHER]).stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
        let group = Arc::new(Group(watcher.process_group(0).spawn()?));
        let (output, sink) = io::pipe()?;
        command.process_group(group.id()).stdin(match feed {
            Feed::Inherited => Stdio::inherit(),
            Feed::Pipe => Stdio::piped(),
            Feed::File(text) => {
                let mut file = tempfile::tempfile()?;
                file.write_all(&text).and_then(|()| file.rewind())?;
                file.into()
            }
        });
        command.stderr(match messages {
            Messages::Inherited => Stdio::inherit(),
            Messages::Heard => Stdio::piped(),
            Messages::AsOutput => sink.try_clone()?.into(),
        });
        let mut child = command.stdout(sink).spawn()?;
        drop(command);

        let (input, pending) = mpsc::channel::<Vec<u8>>();
        if let Some(mut pipe) = child.stdin.take() {
            // A program that has stopped reading says why by its end.
            thread::Builder::new().spawn(move || pending.iter().try_for_each(|text| pipe.write_all(&text)))?;
        }
        let mut readers = vec![pass_lines(output, Heard::Output, listen.clone())?];
        readers.extend(child.stderr.take().map(|pipe| pass_lines(pipe, Heard::Message, listen.clone())).transpose()?);
        let (own_group, (unreaped, reaped)) = (group.clone(), mpsc::channel());
        thread::Builder::new().spawn(move || {
            let status = child.wait().unwrap_or(ExitStatus::from_raw(libc::SIGKILL));
            // What it has left running would keep its pipes open.
            own_group.kill();
            drop((own_group, unreaped));
            readers.into_iter().for_each(|reader| drop(reader.join()));
            listen(Heard::Ended(status));
        })?;
        Ok(Relay { group, input: Some(input), reaped })
    }

    pub fn send(&self, text: Vec<u8>) {
        let _ = self.input.as_ref().map(|input| input.send(text));
    }

    pub fn close_input(&mut self) {
        self.input = None;
    }

    /// From now on the signals that we get go to this program. Those that we were told to ignore stay ignored.
    pub fn take_our_signals(&self) {
        SIGNALLED_GROUP.store(self.group.id(), Ordering::SeqCst);
        for signal in FORWARDED {
            // SAFETY: `forward` calls only what a signal handler may.
            unsafe {
                if libc::signal(signal, forward as extern "C" fn(c_int) as libc::sighandler_t) == libc::SIG_IGN {
                    libc::signal(signal, libc::SIG_IGN);
                }
            }
        }
    }

    /// Whether a program has been passed a signal, which it should then be left to act on.
    pub fn was_signalled() -> bool {
        WAS_SIGNALLED.load(Ordering::SeqCst)
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        let _ = SIGNALLED_GROUP.compare_exchange(self.group.id(), 0, Ordering::SeqCst, Ordering::SeqCst);
        self.group.kill();
        let _ = self.reaped.recv();
    }
}

fn pass_lines(
    pipe: impl Read + Send + 'static,
    kind: fn(Vec<u8>) -> Heard,
    listen: Arc<impl Fn(Heard) + Send + Sync + 'static>,
) -> io::Result<thread::JoinHandle<()>> {
    thread::Builder::new().spawn(move || {
        let (mut pipe, mut line) = (BufReader::new(pipe), Vec::new());
        while pipe.read_until(b'\n', &mut line).is_ok_and(|length| length > 0) {
            listen(kind(std::mem::take(&mut line)));
        }
    })
}

extern "C" fn forward(signal: c_int) {
    // SAFETY: these calls take numbers, and are all allowed in a signal handler.
    unsafe {
        match (SIGNALLED_GROUP.load(Ordering::SeqCst), signal) {
            (0, libc::SIGTSTP) => _ = libc::raise(libc::SIGSTOP),
            (0, _) => _ = (libc::signal(signal, libc::SIG_DFL), libc::raise(signal)),
            (group, libc::SIGTSTP) => {
                libc::kill(-group, libc::SIGSTOP);
                libc::raise(libc::SIGSTOP);
                libc::kill(-group, libc::SIGCONT);
            }
            (group, _) => {
                WAS_SIGNALLED.store(true, Ordering::SeqCst);
                libc::kill(-group, signal);
            }
        }
    }
}

/// Ends this process as another ended: with its exit code, or by its signal.
pub fn end_like(status: ExitStatus) -> ! {
    if let Some(signal) = status.signal() {
        // SAFETY: `setrlimit` only reads the limit, and the other calls take numbers.
        unsafe {
            // A core file of ours would replace the one that is of use.
            libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 });
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
        }
    }
    std::process::exit(status.code().unwrap_or_else(|| 128 + status.signal().unwrap_or(0)))
}
