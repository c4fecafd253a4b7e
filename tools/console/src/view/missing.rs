//! What the page needs and a recording left out.
//!
//! Commands are never worked out. They would be a replay's, and not what the chair was given.

use std::collections::BTreeSet;

use handrail_common::rerun::{Rerun, holds};
use handrail_core::Time;
use handrail_core::messages::{Corridor, Doorposts, People, Surroundings};
use handrail_core::node::{Message, Packet};
use handrail_core::trace::Topic;
use handrail_recording::{Provenance, Recording};
use handrail_runtime::Graph;

/// What can be worked out: the type of each message, and what the page calls it.
pub const WORKABLE: [(&str, &str); 4] = [
    (Surroundings::TYPE, "obstacles"),
    (Corridor::TYPE, "floor lines"),
    (Doorposts::TYPE, "doorposts"),
    (People::TYPE, "people"),
];

/// What a recording lacks, and what has been made of that so far.
#[derive(Default)]
pub struct Missing {
    rerun: Option<Rerun>,
    /// The types of message that have been worked out.
    pub worked_out: BTreeSet<String>,
    /// Sentences on what stood in the way.
    pub troubles: Vec<String>,
}

impl Missing {
    pub fn new(recording: &Recording, run: &Provenance, graph: &Result<Graph, String>) -> Self {
        let lacks = |topic: &Topic| {
            WORKABLE.iter().any(|(kind, _)| *kind == topic.message_type && !holds(recording, kind))
        };
        let mut missing = Self::default();
        match graph {
            _ if !run.wiring.topics.iter().any(lacks) => {}
            Ok(graph) => {
                let wanted = WORKABLE.map(|(kind, _)| kind);
                missing.rerun = Rerun::new(recording, graph, &wanted, &mut missing.troubles)
            }
            Err(cause) => {
                missing.troubles.push(format!("Its nodes could not be run again: {cause}"))
            }
        }
        missing
    }

    /// Takes a recorded message, and gives those that are worked out from it.
    pub fn take(&mut self, now: Time, channel: usize, packet: &Packet) -> Vec<Packet> {
        let Some(rerun) = &mut self.rerun else { return Vec::new() };
        match rerun.take(now, channel, packet) {
            Ok(made) => {
                self.worked_out.extend(made.iter().map(|(topic, _)| topic.message_type.clone()));
                made.into_iter().map(|(_, packet)| packet).collect()
            }
            Err(cause) => {
                let seconds = now.seconds();
                self.troubles.push(format!("Nothing was worked out after {seconds:.1} s: {cause}"));
                self.rerun = None;
                Vec::new()
            }
        }
    }
}
