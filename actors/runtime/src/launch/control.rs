//! What a launcher and its workers say to each other. Instructions and reports are JSON lines on a socket
//! pair that only they hold, and whose end tells a worker that its launcher is gone.

use handrail_core::files::FileError;
use handrail_core::node::Start;
use handrail_core::{Assist, Chair, Profile, Time};
use serde::{Deserialize, Serialize};

use crate::exchange::Routes;
use crate::live::{NodeCounts, Timing};

/// A worker's first line, after the files of the exchange. It reads no graph, chair or profile itself, so a restart cannot pick up an edit.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct WorkerSpec {
    pub graph: String,
    /// As bytes, since a path need not be UTF-8.
    pub folder: std::ffi::OsString,
    pub chair: Chair,
    pub profile: Profile,
    pub assist: Assist,
    /// The config of a law that the graph's text lacks.
    pub law: Option<String>,
    /// How much longer than others its programs may take to start.
    pub extra_seconds: f64,
    pub machine: String,
    pub process: String,
    pub routes: Routes,
    /// Its place among the members of the exchange.
    pub member: usize,
    /// Otherwise only steps that send something are passed on.
    pub traces_all: bool,
    pub is_calibrating: bool,
    /// For a fast path that is started again, the last message on each of its topics, as on the wire and in Base64.
    pub sent_before: Vec<Option<String>>,
    /// How it will most likely be told to begin, so that its nodes need be built only once.
    pub start: Start,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Instruction {
    /// Start the nodes afresh.
    Begin {
        zero: Time,
        start: Start,
        first_sequence: u32,
    },
    Correct {
        zero: Time,
    },
    /// A device's topic, and a message for it as on the wire.
    Publish(usize, Vec<u8>),
    Halt,
}

#[derive(Serialize, Deserialize)]
pub(super) enum WorkerReport {
    /// Its nodes can be built.
    Ready,
    Refused(FileError),
    /// It has obeyed an [`Instruction::Begin`].
    Begun,
    Beat(Vec<NodeCounts>, Timing),
    Failed(String),
}
