//! The order in which each node took its inputs, with a digest of what it sent for each.

use serde::{Deserialize, Serialize};

use crate::ros::from_cdr;

/// A stretch of the journal. It is written after the messages that it names.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Journal {
    /// Steps that the recorder lost before these.
    pub lost: u64,
    pub steps: Vec<JournalStep>,
}

/// Its numbers are places in the recording's own wiring.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct JournalStep {
    pub nanoseconds: i64,
    pub input: u32,
    pub sequence: u32,
    pub sent: Vec<JournalOutput>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct JournalOutput {
    pub topic: u32,
    pub sequence: u32,
    /// See [`Stored::digest`](crate::Stored::digest).
    pub digest: u32,
}

impl Journal {
    pub const TOPIC: &str = "/handrail/journal";

    pub fn decode(data: &[u8]) -> Result<Self, String> {
        from_cdr(data)
    }
}
