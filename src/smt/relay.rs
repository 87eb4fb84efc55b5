//! A program that runs on the user's own text, and whose lines are passed on as they are.
//!
//! Nothing that it says is trusted. It is not started through rsmt2, which hides the exit status and the process id.
//! It joins the process group of a [`guard`].

mod signals;
mod stops;

use std::io::{self, BufRead, BufReader, Read, Seek, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;

use signal_hook::consts::SIGKILL;
pub use signals::{end_like, was_signalled};
pub use stops::Follower;

use super::guard::{self, Group};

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

impl Relay {
    pub fn start(
        mut command: Command,
        feed: Feed,
        messages: Messages,
        listen: impl Fn(Heard) + Send + Sync + 'static,
    ) -> io::Result<Relay> {
        let listen = Arc::new(listen);
        signals::keep_exit_statuses();
        let group = Arc::new(Group::start()?);
        let ((output, sink), (input, pending)) = (io::pipe()?, mpsc::channel::<Vec<u8>>());
        command.process_group(group.id().as_raw_pid()).stdin(match feed {
            Feed::Inherited => Stdio::inherit(),
            Feed::Pipe => {
                // Unlike a pipe, a socket that has lost its reader raises no SIGPIPE, which we would pass on.
                let (mut ours, theirs) = UnixStream::pair()?;
                // A program that has stopped reading says why by its end.
                thread::Builder::new().spawn(move || pending.iter().try_for_each(|text| ours.write_all(&text)))?;
                OwnedFd::from(theirs).into()
            }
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
        let mut child = guard::alone(|| command.stdout(sink).spawn())?;
        drop(command);
        stops::add(group.id());

        let mut readers = vec![pass_lines(output, Heard::Output, listen.clone())?];
        readers.extend(child.stderr.take().map(|pipe| pass_lines(pipe, Heard::Message, listen.clone())).transpose()?);
        let (own_group, (unreaped, reaped)) = (group.clone(), mpsc::channel());
        thread::Builder::new().spawn(move || {
            let status = child.wait().unwrap_or(ExitStatus::from_raw(SIGKILL));
            signals::take_from(own_group.id());
            stops::remove(own_group.id());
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

    /// From now on the signals that we get go to this program, for as long as it runs.
    pub fn take_our_signals(&self) {
        signals::send_to(self.group.id());
        if self.reaped.try_recv() == Err(mpsc::TryRecvError::Disconnected) {
            signals::take_from(self.group.id());
        }
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        signals::take_from(self.group.id());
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
