//! What `handrail replay` prints at the end.

use std::fmt;

use handrail_core::Assist;
use handrail_core::messages::ModelHealth;
use handrail_recording::{Feed, Recording};
use handrail_runtime::Graph;
use serde::Serialize;

use super::Arguments;
use super::audience::Audience;
use super::play::Played;
use super::verify::Verdict;
use crate::interventions::Tally;

#[derive(Serialize)]
struct Used {
    name: String,
    role: String,
}

#[derive(Serialize)]
pub struct Summary {
    pub input: String,
    /// Seconds of driving.
    pub duration: f64,
    /// The input's that the graph was given.
    messages: u64,
    topics: Vec<Used>,
    /// Topics of types that Handrail does not use.
    skipped: Vec<String>,
    scans: u64,
    frames: u64,
    /// By full queues, which only a paced replay has.
    dropped: u64,
    pub distance: f64,
    pub assist: Assist,
    pub fov: Option<f64>,
    pub interventions: u64,
    /// The share of commands that were changed.
    pub changed: f64,
    pub reasons: Tally,
    model: Option<&'static str>,
    /// Every message of every node was checked, and is the same.
    verified: Option<bool>,
    pub verify: Option<Verdict>,
    pub notes: Vec<String>,
}

impl Summary {
    pub fn new(
        arguments: &Arguments,
        recording: &Recording,
        graph: &Graph,
        audience: &Audience,
        played: &Played,
        feeds: &[Feed],
        verify: Option<Verdict>,
    ) -> Self {
        if played.was_interrupted {
            recording.note("The replay was interrupted.");
        }
        if played.dropped > 0 {
            recording.note(format!("At this pace, full queues dropped {} messages. Without --speed nothing is dropped.", played.dropped));
        }
        let skipped = recording.channels().iter().filter(|channel| channel.kind().is_none());
        let is_whole = |verdict: &Verdict| {
            verdict.first_difference.is_none()
                && verdict.unchecked.is_empty()
                && verdict.broken_at.is_none()
        };
        Self {
            input: arguments.input.path.display().to_string(),
            duration: audience.span.map_or(0.0, |[first, last]| last - first),
            messages: played.messages,
            topics: feeds
                .iter()
                .map(|feed| Used { name: feed.topic.clone(), role: feed.role.name() })
                .collect(),
            skipped: skipped.map(|channel| channel.topic.clone()).collect(),
            scans: audience.scans,
            frames: audience.frames,
            dropped: played.dropped,
            distance: audience.distance,
            assist: graph.assist,
            fov: arguments.fov,
            interventions: audience.interventions.tally.total(),
            changed: audience.changed as f64 / audience.commands.max(1) as f64,
            reasons: audience.interventions.tally.clone(),
            model: audience.health.as_ref().map(ModelHealth::name),
            verified: verify.as_ref().map(is_whole),
            verify,
            notes: recording
                .notes()
                .into_iter()
                .chain(audience.health.as_ref().map(ModelHealth::to_string))
                .collect(),
        }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { messages, duration, distance, .. } = self;
        writeln!(formatter, "Replayed {messages} messages: {distance:.1} m in {duration:.1} s.")?;
        self.topics.iter().try_for_each(|Used { name, role }| {
            writeln!(formatter, "{role:>10}  {}", name.escape_debug())
        })?;
        self.skipped.iter().try_for_each(|name| {
            writeln!(formatter, "{:>10}  {}", "skipped", name.escape_debug())
        })?;
        writeln!(
            formatter,
            "{:.1}% of the commands were changed. Model: {}.",
            100.0 * self.changed,
            self.model.unwrap_or("absent")
        )?;
        write!(formatter, "{}", self.reasons)?;
        self.verify.iter().try_for_each(|verdict| write!(formatter, "{verdict}"))
    }
}
