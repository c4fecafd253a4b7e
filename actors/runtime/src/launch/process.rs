//! One worker, as its launcher sees it: started, heard from, and started again when it fails.

use std::io::{self, BufRead, BufReader};
use std::net::Shutdown;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::time::Duration;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use handrail_core::files::FileError;
use handrail_core::node::Start;
use zenoh::bytes::ZBytes;

use super::control::{Instruction, WorkerReport, WorkerSpec};
use super::stall::{Activity, Patience, Stall};
use crate::exchange::Files;
use crate::json_line::write_json_line;
use crate::link::Run;
use crate::live::{NodeCounts, Timing};

/// How long a worker may go without a beat. For the fast path, every second counts as sleep.
const RUNNING: Patience = Patience { asleep: 1.5, working: 10.0 };
/// The same while it builds its nodes. Those of the fast path have been built once by the time that it begins.
const STARTING: Patience = Patience { asleep: 30.0, working: 60.0 };
const BEGINNING_THE_FAST_PATH: Patience = Patience { asleep: 3.0, ..STARTING };
/// Seconds between looks at a silent worker.
const LOOK_PERIOD: f64 = 0.25;
/// Seconds before a restart. It doubles with each failure in the window.
const FIRST_BACK_OFF: f64 = 0.1;
pub(super) const MAX_RESTARTS: usize = 5;
const WINDOW: f64 = 120.0;
/// A node's clock never goes back. It waits out a correction up to this many seconds, and starts afresh past that.
const LONGEST_STEP_BACK: f64 = 0.5;

/// What the launcher knows that a worker needs.
pub(super) struct RunState<'a> {
    /// Seconds for which the launcher has been watching. They stand still while it is held up.
    pub watched: f64,
    pub run: Option<Run>,
    pub was_stopped: bool,
    pub next_sequence: u32,
    pub is_halting: bool,
    /// Gives the last message on each topic of the fast path.
    pub latest: &'a dyn Fn() -> Vec<Option<ZBytes>>,
}

struct Alive {
    child: Child,
    socket: BufReader<UnixStream>,
    line: Vec<u8>,
    /// When it was last heard from or looked at.
    looked: f64,
    stall: Stall,
    is_ready: bool,
    told: Option<Run>,
    /// How often it has been told to begin, and has yet to say that it has.
    beginnings_due: u32,
    is_halted: bool,
}

impl Alive {
    fn is_running(&self) -> bool {
        self.told.is_some() && self.beginnings_due == 0
    }

    fn has_hung(&mut self, watched: f64, is_fast_path: bool, extra_seconds: f64) -> bool {
        let silence = watched - self.looked;
        let patience = match (self.is_running(), is_fast_path) {
            (true, true) => return silence > RUNNING.asleep,
            (true, false) => RUNNING,
            (false, true) if self.told.is_some() => BEGINNING_THE_FAST_PATH,
            (false, _) => STARTING.plus(extra_seconds),
        };
        if silence >= LOOK_PERIOD {
            self.looked = watched;
            self.stall.add(silence, Activity::of_process(self.child.id()));
        }
        self.stall.is_hang(patience)
    }
}

impl Drop for Alive {
    fn drop(&mut self) {
        self.child.kill().ok();
        // One that is stuck in a driver may take long to die, and is reaped when it does.
        if let Ok(None) = self.child.try_wait()
            && let Some(id) = rustix::process::Pid::from_raw(self.child.id() as i32)
        {
            std::thread::Builder::new()
                .spawn(move || {
                    rustix::process::waitpid(Some(id), rustix::process::WaitOptions::empty())
                })
                .ok();
        }
    }
}

enum State {
    /// Until when.
    Waiting(f64),
    Alive(Box<Alive>),
    GivenUp,
}

pub(super) struct Process {
    pub spec: WorkerSpec,
    files: Arc<Files>,
    state: State,
    /// When each recent one happened.
    failures: Vec<f64>,
    pub restarts: u64,
    has_begun: bool,
    /// Of this life, and of those before.
    counts: Vec<NodeCounts>,
    earlier: Vec<NodeCounts>,
    timings: [Timing; 2],
    /// Why its nodes could not be built.
    pub refusal: Option<FileError>,
}

impl Process {
    pub fn new(spec: WorkerSpec, files: Arc<Files>) -> Self {
        Self {
            spec,
            files,
            state: State::Waiting(0.0),
            failures: Vec::new(),
            restarts: 0,
            has_begun: false,
            counts: Vec::new(),
            timings: Default::default(),
            earlier: Vec::new(),
            refusal: None,
        }
    }

    fn alive(&self) -> Option<&Alive> {
        if let State::Alive(alive) = &self.state { Some(alive) } else { None }
    }

    pub fn id(&self) -> Option<u32> {
        self.alive().map(|alive| alive.child.id())
    }

    pub fn is_ready(&self) -> bool {
        self.alive().is_some_and(|alive| alive.is_ready)
    }

    /// Whether it is running, and was heard from lately.
    pub fn is_answering(&self, watched: f64) -> bool {
        self.alive().is_some_and(|alive| alive.is_running() && watched - alive.looked < LOOK_PERIOD)
    }

    /// It can be read when the worker has spoken or ended.
    pub fn socket(&self) -> Option<BorrowedFd<'_>> {
        self.alive().map(|alive| alive.socket.get_ref().as_fd())
    }

    pub fn is_given_up(&self) -> bool {
        matches!(self.state, State::GivenUp)
    }

    pub fn state(&self) -> &'static str {
        match &self.state {
            State::Alive(alive) if alive.is_running() => "running",
            State::Alive(alive) if alive.is_ready && alive.told.is_none() => "waiting",
            State::GivenUp => "failed",
            _ if self.failures.is_empty() => "starting",
            _ => "restarting",
        }
    }

    /// Over all its lives.
    pub fn counts(&self, id: &str) -> NodeCounts {
        let mut total =
            NodeCounts { id: id.into(), restarts: self.restarts, ..NodeCounts::default() };
        for counts in self.earlier.iter().chain(&self.counts).filter(|counts| counts.id == id) {
            (total.received, total.dropped) =
                (total.received + counts.received, total.dropped + counts.dropped);
        }
        total
    }

    /// Over all its lives.
    pub fn timing(&self) -> Timing {
        self.timings[0].and(&self.timings[1])
    }

    fn spawn(&self, mut command: Command, watched: f64) -> io::Result<Alive> {
        let (socket, theirs) = UnixStream::pair()?;
        let child = command.stdin(OwnedFd::from(theirs)).stdout(Stdio::null()).spawn()?;
        drop(command);
        let alive = Alive {
            child,
            socket: BufReader::new(socket),
            line: Vec::new(),
            looked: watched,
            stall: Stall::default(),
            is_ready: false,
            told: None,
            beginnings_due: 0,
            is_halted: false,
        };
        alive.socket.get_ref().set_write_timeout(Some(Duration::from_secs_f64(STARTING.asleep)))?;
        self.files.send(self.spec.member, alive.socket.get_ref())?;
        write_json_line(alive.socket.get_ref(), &self.spec)?;
        alive.socket.get_ref().set_nonblocking(true)?;
        Ok(alive)
    }

    /// Reads what it has said. The error is why it must be started again.
    pub fn listen(&mut self, watched: f64) -> Result<(), String> {
        let is_fast_path = self.is_fast_path();
        let State::Alive(alive) = &mut self.state else { return Ok(()) };
        let ended = alive.child.try_wait().ok().flatten();
        while alive.socket.read_until(b'\n', &mut alive.line).is_ok() && alive.line.ends_with(b"\n")
        {
            (alive.looked, alive.stall) = (watched, Stall::default());
            match serde_json::from_slice(&std::mem::take(&mut alive.line)) {
                Ok(WorkerReport::Ready) => alive.is_ready = true,
                Ok(WorkerReport::Begun) => {
                    alive.beginnings_due = alive.beginnings_due.saturating_sub(1)
                }
                Ok(WorkerReport::Beat(counts, timing)) => {
                    (self.counts, self.timings[0]) = (counts, timing)
                }
                Ok(WorkerReport::Failed(cause)) => return Err(cause),
                Ok(WorkerReport::Refused(error)) => {
                    return Err(self.refusal.insert(error).to_string());
                }
                Err(_) => {}
            }
        }
        match ended {
            Some(status) => Err(format!("it ended with {status}")),
            None if alive.has_hung(watched, is_fast_path, self.spec.extra_seconds) => {
                Err("it stopped answering".into())
            }
            None => Ok(()),
        }
    }

    fn next_start(&self, run_state: &RunState) -> Start {
        match (self.has_begun, run_state.was_stopped) {
            (false, _) => Start::First,
            (true, false) => Start::Again,
            (true, true) => Start::AgainStopped,
        }
    }

    fn instruct(&mut self, run_state: &RunState) -> io::Result<()> {
        let start = self.next_start(run_state);
        let (State::Alive(alive), Some(run)) = (&mut self.state, run_state.run) else {
            return Ok(());
        };
        let order = match alive.told {
            Some(_) if run_state.is_halting && !alive.is_halted => Instruction::Halt,
            _ if !alive.is_ready || run_state.is_halting || alive.told == Some(run) => {
                return Ok(());
            }
            Some(told) if told.id == run.id && run.zero.since(told.zero) < LONGEST_STEP_BACK => {
                Instruction::Correct { zero: run.zero }
            }
            _ => {
                alive.beginnings_due += 1;
                let first_sequence = if self.has_begun { run_state.next_sequence } else { 0 };
                Instruction::Begin { zero: run.zero, start, first_sequence }
            }
        };
        (alive.told, alive.is_halted, self.has_begun) = (Some(run), run_state.is_halting, true);
        write_json_line(alive.socket.get_ref(), &order)
    }

    /// Does whatever is due. If it has just failed, gives why.
    pub fn supervise(
        &mut self,
        run_state: &RunState,
        command: &dyn Fn() -> Command,
    ) -> Option<String> {
        let now = run_state.watched;
        let outcome = match self.state {
            State::Waiting(until) if now >= until && !run_state.is_halting => {
                self.restarts += u64::from(!self.failures.is_empty());
                self.spec.start = self.next_start(run_state);
                if self.has_begun && self.is_fast_path() {
                    let text =
                        |bytes: Option<ZBytes>| Some(BASE64_STANDARD.encode(bytes?.to_bytes()));
                    self.spec.sent_before = (run_state.latest)().into_iter().map(text).collect();
                }
                self.spawn(command(), now)
                    .map(|alive| self.state = State::Alive(alive.into()))
                    .map_err(|error| format!("it could not be started: {error}"))
            }
            // One that cannot be told anything is about to be found dead.
            _ => self.listen(now).map(|()| self.instruct(run_state).unwrap_or_default()),
        };
        let cause = outcome.err()?;
        self.earlier = self
            .earlier
            .iter()
            .chain(&self.counts)
            .map(|counts| (counts.id.clone(), self.counts(&counts.id)))
            .collect::<std::collections::BTreeMap<_, _>>()
            .into_values()
            .collect();
        self.counts.clear();
        self.timings = [Timing::default(), self.timing()];
        self.failures.retain(|failed| now - failed < WINDOW);
        self.failures.push(now);
        self.state = match self.failures.len() {
            failures if failures > MAX_RESTARTS => State::GivenUp,
            failures => State::Waiting(now + FIRST_BACK_OFF * f64::from(1 << (failures - 1))),
        };
        if self.is_given_up()
            && let Err(error) = self.files.retire(self.spec.member)
        {
            tracing::warn!("shared memory is still kept for a process that has failed: {error}");
        }
        Some(cause)
    }

    /// Nothing is published before its nodes have begun.
    pub fn publish(&self, topic: usize, message: Vec<u8>) {
        self.alive().filter(|alive| alive.told.is_some()).map(|alive| {
            write_json_line(alive.socket.get_ref(), &Instruction::Publish(topic, message))
        });
    }

    /// Tells it to end.
    pub fn request_exit(&self) {
        self.alive().map(|alive| alive.socket.get_ref().shutdown(Shutdown::Write));
    }

    pub fn has_ended(&mut self) -> bool {
        self.listen(0.0).is_err() || self.alive().is_none()
    }

    pub fn kill(&mut self) {
        if self.alive().is_some() {
            self.state = State::Waiting(f64::INFINITY);
        }
    }
}
