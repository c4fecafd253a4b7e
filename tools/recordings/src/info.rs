//! `handrail info`: what a recording or a dataset holds.

use std::fmt;
use std::time::{Duration, UNIX_EPOCH};

use anyhow::Result;
use handrail_recording::{Channel, Frames, Identity, Origin, Provenance};
use serde::Serialize;

use handrail_common::input::{self, Input};
use handrail_common::output;

/// Unix times outside these seconds are of a clock that was never set, or a simulator's.
const DATES: std::ops::Range<f64> = 6e8..5e9;

/// List the topics of a recording, a bag or a dataset
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  handrail info drive.mcap\n  handrail info rosbag2_2026_03_01/ --json"
)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
}

/// One topic of an input.
#[derive(Serialize)]
pub struct Topic {
    /// As the input names it.
    pub name: String,
    /// The type of its messages.
    #[serde(rename = "type")]
    pub type_name: String,
    /// How many messages it has.
    pub count: u64,
    /// Otherwise `import` and `replay` skip it.
    pub understood: bool,
}

/// In order of name.
pub fn topics(channels: &[Channel]) -> Vec<Topic> {
    let topic = |channel: &Channel| Topic {
        name: channel.topic.clone(),
        type_name: channel.type_name.clone(),
        count: channel.count,
        understood: channel.kind().is_some(),
    };
    let mut topics: Vec<Topic> = channels.iter().map(topic).collect();
    topics.sort_by(|a, b| a.name.cmp(&b.name));
    topics
}

#[derive(Serialize)]
struct Summary<'a> {
    format: &'static str,
    /// The first message's time, in seconds on the input's clock.
    start: f64,
    duration: f64,
    messages: u64,
    topics: Vec<Topic>,
    /// Only for Handrail's own recordings.
    run: Option<&'a Provenance>,
    /// Only if they were blurred or left out.
    frames: Option<Frames>,
    notes: Vec<String>,
}

impl fmt::Display for Summary<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { format, duration, messages, .. } = self;
        let start = self.start + self.run.and_then(|run| run.started).unwrap_or(0.0);
        let date = DATES.contains(&start).then(|| {
            humantime::format_rfc3339_seconds(UNIX_EPOCH + Duration::from_secs_f64(start))
        });
        let from = date.map(|date| format!(", from {date}")).unwrap_or_default();
        writeln!(formatter, "{format}: {messages} messages in {duration:.1} s{from}.")?;
        if let Some(run) = self.run {
            let what = match (run.origin, &run.cause) {
                (Origin::Replay, _) => "A replay".into(),
                (_, Some(cause)) => format!("A black box ({})", cause.escape_debug()),
                _ => "A run".into(),
            };
            let chair = run.chair.name.as_deref().unwrap_or("unnamed").escape_debug();
            let named = |file: &Identity| {
                format!(
                    "{} ({:.12})",
                    file.name.escape_debug(),
                    file.sha256.escape_debug().to_string()
                )
            };
            let model = run.model.as_ref().map_or("none".into(), named);
            let law =
                run.law.as_ref().map(|law| format!(" Law: {}.", named(law))).unwrap_or_default();
            writeln!(
                formatter,
                "{what} by Handrail {}. Assist: {}. Chair: {chair}. Model: {model}.{law}",
                run.handrail.escape_debug(),
                run.assist
            )?;
        }
        match self.frames {
            Some(Frames::None) => writeln!(formatter, "Camera frames were left out of it.")?,
            Some(_) => writeln!(formatter, "Its camera frames are blurred.")?,
            None => {}
        }
        let rows: Vec<_> = self
            .topics
            .iter()
            .map(|topic| (topic.name.escape_debug().to_string(), topic))
            .collect();
        let width = rows.iter().map(|(name, _)| name.len()).max().unwrap_or(0).clamp(5, 80);
        writeln!(formatter, "\n{:<width$}{:>10}  type", "topic", "count")?;
        rows.iter().try_for_each(|(name, topic)| {
            let mark = if topic.understood { "" } else { "  (skipped)" };
            writeln!(
                formatter,
                "{name:<width$}{:>10}  {}{mark}",
                topic.count,
                topic.type_name.escape_debug()
            )
        })
    }
}

/// Runs `handrail info`.
pub fn run(arguments: &Arguments, json: bool) -> Result<()> {
    let recording = arguments.input.open()?;
    let topics = topics(recording.channels());
    let summary = Summary {
        format: recording.format(),
        start: recording.start() as f64 / 1e9,
        duration: recording.duration(),
        messages: topics.iter().map(|topic| topic.count).sum(),
        topics,
        run: recording.provenance(),
        frames: Some(recording.frames()).filter(|frames| frames.hides_people()),
        notes: input::warn_of(&recording),
    };
    output::print(&summary, json)
}
