//! Another program's process. It never outlives Handrail, and it is ended with all that it has started.

use std::io;
use std::os::unix::process::CommandExt;
use std::process::{self, ChildStdin, ChildStdout, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;
use std::time::{Duration, Instant};

use rustix::process::{
    Pid, Signal, WaitId, WaitIdOptions, kill_process_group, set_parent_process_death_signal, waitid,
};

use crate::log;

const POLL: Duration = Duration::from_millis(2);
/// The wait for what a process printed last. One of its children may hold the pipe for ever.
const LAST_WORDS: Duration = Duration::from_millis(500);

pub struct Child {
    /// `None` once it has been ended.
    process: Option<process::Child>,
    last_line: Receiver<String>,
    _keeps_its_thread: Sender<()>,
}

#[expect(unsafe_code, reason = "only the new process itself can ask to end with its parent")]
fn end_with_this_thread(command: &mut Command) {
    let ask = || set_parent_process_death_signal(Some(Signal::KILL)).map_err(io::Error::from);
    // SAFETY: it makes one system call between the fork and the exec. It takes no lock and allocates nothing.
    unsafe { command.pre_exec(ask) };
}

impl Child {
    /// What it prints goes to the log under `name`.
    pub fn start(name: &str, mut command: Command) -> io::Result<(Self, ChildStdin, ChildStdout)> {
        // In a group of its own it hears no Ctrl-C, and its children can be found.
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .process_group(0);
        end_with_this_thread(&mut command);
        let ((tell_started, started), (tell_last_line, last_line), (keeps, kept)) =
            (mpsc::channel(), mpsc::channel(), mpsc::channel());
        let name = name.to_owned();
        // Linux takes the thread that started a process for its parent, so that thread must last as long as this does.
        thread::Builder::new().name("program".into()).spawn(move || {
            let mut process = command.spawn();
            let printed = process.as_mut().ok().and_then(|process| process.stderr.take());
            tell_started.send(process).ok();
            printed.map(|printed| tell_last_line.send(log::forward(&name, printed)));
            kept.recv().ok()
        })?;
        let mut process: process::Child = started.recv().map_err(io::Error::other)??;
        // If memory runs out, it goes before the fast path does.
        std::fs::write(format!("/proc/{}/oom_score_adj", process.id()), "1000").ok();
        let pipes = process.stdin.take().zip(process.stdout.take());
        let child = Self { process: Some(process), last_line, _keeps_its_thread: keeps };
        pipes.map(|(input, output)| (child, input, output)).ok_or(io::ErrorKind::BrokenPipe.into())
    }

    /// Gives it `patience` to end by itself, and then kills its group. Gives how it ended, if by itself, and the last
    /// line that it printed.
    pub fn end(&mut self, patience: Duration) -> (Option<ExitStatus>, String) {
        let Some(mut process) = self.process.take() else { return Default::default() };
        let (id, asked) = (Pid::from_child(&process), Instant::now());
        // Until it is reaped, its number cannot become another group's.
        let peek = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        let has_ended = || !matches!(waitid(WaitId::Pid(id), peek), Ok(None));
        while !has_ended() && asked.elapsed() < patience {
            thread::sleep(POLL);
        }
        let by_itself = has_ended();
        kill_process_group(id, Signal::KILL).ok();
        process.kill().ok();
        let status = process.wait().ok().filter(|_| by_itself);
        (status, self.last_line.recv_timeout(LAST_WORDS).unwrap_or_default())
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        self.end(Duration::ZERO);
    }
}
