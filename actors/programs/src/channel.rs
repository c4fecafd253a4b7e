//! Calls to a program. Each is a line of JSON on its standard input, which it answers with one on its standard output.
//! `docs/wire.md` describes them.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::FileExt;
use std::process::{ChildStdin, ChildStdout, Command};
use std::time::{Duration, Instant};

use handrail_nodes::codec::MAX_MESSAGE_BYTES;
use rustix::buffer::spare_capacity;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use serde::Deserialize;
use serde_json::{Map, Value};

use crate::child::Child;
use crate::log::plain;

/// That of the calls and their answers.
pub const VERSION: u32 = 1;
const MAX_LINE_BYTES: usize = 8 << 20;
const READ_BYTES: usize = 1 << 16;
/// The most that Linux lets anyone ask for. A frame then crosses in a piece or two.
const PIPE_BYTES: usize = 1 << 20;
const QUOTED_BYTES: usize = 80;
const MAX_GREETING_LINES: u32 = 200;
const MAX_ERROR_BYTES: usize = 20_000;
/// A program has this long to close its files when its input ends.
const ENDING: Duration = Duration::from_secs(1);

pub struct Channel {
    name: String,
    child: Child,
    /// `None` once the program has been told to end.
    input: Option<ChildStdin>,
    output: ChildStdout,
    buffer: Vec<u8>,
    /// Where attached bytes lie, for a program that has asked for that. A pipe takes twice as long over a frame.
    pub memory: Option<File>,
}

pub struct Answer {
    /// All but `call`, `bytes` and `error`.
    pub fields: Map<String, Value>,
    pub attached: Vec<u8>,
}

#[derive(Deserialize)]
struct Line {
    call: Option<u64>,
    #[serde(default)]
    bytes: usize,
    error: Option<String>,
    #[serde(flatten)]
    fields: Map<String, Value>,
}

enum Fault {
    Ended,
    Late,
    Other(String),
}

fn quoted(bytes: &[u8]) -> String {
    format!("{:?}", plain(&bytes[..bytes.len().min(QUOTED_BYTES)]))
}

/// Does `work` on `pipe` once it can be done, and gives how many bytes it moved.
fn when_ready<Pipe: AsFd>(
    pipe: &mut Pipe,
    flags: PollFlags,
    deadline: Instant,
    mut work: impl FnMut(&mut Pipe) -> io::Result<usize>,
) -> Result<usize, Fault> {
    loop {
        // It is tried once more after the deadline, since it may be Handrail that was held up.
        let left = deadline.saturating_duration_since(Instant::now());
        match work(pipe).map_err(|error| error.kind()) {
            Ok(moved @ 1..) => return Ok(moved),
            Err(io::ErrorKind::WouldBlock) if left.is_zero() => return Err(Fault::Late),
            Err(io::ErrorKind::WouldBlock | io::ErrorKind::Interrupted) => {
                poll(&mut [PollFd::new(pipe, flags)], Timespec::try_from(left).ok().as_ref()).ok();
            }
            _ => return Err(Fault::Ended),
        }
    }
}

impl Channel {
    /// What the program prints on its standard error goes to the log under `name`.
    pub fn open(name: &str, command: Command) -> Result<Self, String> {
        let program = command.get_program().display().to_string();
        let open = || {
            let (child, input, output) = Child::start(name, command)?;
            for pipe in [input.as_fd(), output.as_fd()] {
                rustix::io::ioctl_fionbio(pipe, true)?;
                rustix::pipe::fcntl_setpipe_size(pipe, PIPE_BYTES).ok();
            }
            Ok(Self {
                name: name.into(),
                child,
                input: Some(input),
                output,
                buffer: vec![0; READ_BYTES],
                memory: None,
            })
        };
        open().map_err(|error: io::Error| format!("could not start `{program}`: {error}"))
    }

    /// Sends a line, which is call number `call`, with its attached bytes, and waits up to `seconds` for the answer. After an error, which
    /// says what went wrong, the program has been ended.
    pub fn call(&mut self, call: u64, parts: [&[u8]; 2], seconds: f64) -> Result<Answer, String> {
        let deadline = Instant::now() + Duration::from_secs_f64(seconds);
        let fault = match self.send(parts, deadline).and_then(|()| self.receive(call, deadline)) {
            Ok(answer) => return Ok(answer),
            Err(fault) => fault,
        };
        let has_ended = matches!(fault, Fault::Ended);
        self.input = None;
        let (status, said) = self.child.end(if has_ended { ENDING } else { Duration::ZERO });
        let said = if said.is_empty() { said } else { format!("; its last words were {said:?}") };
        Err(match (fault, status) {
            (Fault::Other(cause), _) => cause,
            (Fault::Late, _) => format!(
                "gave no answer within {seconds} s, so it was ended; if it needs longer, raise its timeout"
            ),
            (Fault::Ended, Some(status)) => format!("ended with {status}{said}"),
            (Fault::Ended, None) => format!("closed its standard input or output{said}"),
        })
    }

    fn send(&mut self, [line, mut attached]: [&[u8]; 2], deadline: Instant) -> Result<(), Fault> {
        let input = self.input.as_mut().ok_or(Fault::Ended)?;
        if let Some(memory) = &self.memory {
            let written = memory.write_all_at(std::mem::take(&mut attached), 0);
            written.map_err(|error| Fault::Other(format!("has no room for its input: {error}")))?;
        }
        let mut parts = [line, attached].map(io::IoSlice::new);
        let mut left = &mut parts[..];
        while !left.is_empty() {
            match when_ready(input, PollFlags::OUT, deadline, |pipe| pipe.write_vectored(left)) {
                Ok(sent) => io::IoSlice::advance_slices(&mut left, sent),
                // It may have said why before it ended.
                Err(Fault::Ended) => break,
                Err(fault) => return Err(fault),
            }
        }
        Ok(())
    }

    fn receive(&mut self, call: u64, deadline: Instant) -> Result<Answer, Fault> {
        let Self { name, output, buffer, memory, .. } = self;
        let mut read =
            |into: &mut [u8]| when_ready(output, PollFlags::IN, deadline, |it| it.read(into));
        let (mut attached, mut searched, mut skipped) = (Vec::new(), 0, 0);
        let line = loop {
            let Some(end) = attached[searched..].iter().position(|byte| *byte == b'\n') else {
                searched = attached.len();
                if searched > MAX_LINE_BYTES {
                    let cause = "wrote a line of over 8 MiB; end each answer with a newline";
                    return Err(Fault::Other(cause.into()));
                }
                let count = read(buffer)?;
                attached.extend(&buffer[..count]);
                continue;
            };
            let rest = attached.split_off(std::mem::take(&mut searched) + end + 1);
            let line = std::mem::replace(&mut attached, rest);
            // A library may greet the world as it loads, before the program can stop it.
            if call > 0 || line.starts_with(b"{") || skipped == MAX_GREETING_LINES {
                break line;
            }
            skipped += 1;
            tracing::info!("{name}: {}", quoted(&line));
        };
        let not_an_answer = |text: &[u8]| {
            Fault::Other(format!(
                "wrote {} on its standard output, which is not the answer to call {call}; write one line of JSON for each call, with that `call`, and print anything else on standard error",
                quoted(text)
            ))
        };
        let parsed: Line = serde_json::from_slice(&line).map_err(|error| match line.first() {
            Some(b'{') => Fault::Other(format!(
                "answered with {}, which cannot be read: {error}",
                quoted(&line)
            )),
            _ => not_an_answer(&line),
        })?;
        if let Some(error) = parsed.error {
            return Err(Fault::Other(plain(&error.as_bytes()[..error.len().min(MAX_ERROR_BYTES)])));
        } else if parsed.call != Some(call) {
            return Err(not_an_answer(&line));
        } else if let Some(more @ [_, ..]) =
            attached.get(if memory.is_some() { 0 } else { parsed.bytes }..)
        {
            return Err(not_an_answer(more));
        } else if parsed.bytes > MAX_MESSAGE_BYTES {
            return Err(Fault::Other("attached over 64 MiB to one answer; send less".into()));
        }
        if let Some(memory) = memory {
            let mut attached = Vec::with_capacity(parsed.bytes);
            rustix::io::pread(memory, spare_capacity(&mut attached), 0).ok();
            if attached.len() < parsed.bytes {
                return Err(Fault::Other(
                    "has written fewer `bytes` to its `memory` than it says".into(),
                ));
            }
            attached.truncate(parsed.bytes);
            return Ok(Answer { fields: parsed.fields, attached });
        }
        let mut filled = attached.len();
        attached.resize(parsed.bytes, 0);
        while filled < attached.len() {
            filled += read(&mut attached[filled..])?;
        }
        Ok(Answer { fields: parsed.fields, attached })
    }
}

impl Drop for Channel {
    fn drop(&mut self) {
        self.input = None;
        self.child.end(ENDING);
    }
}
