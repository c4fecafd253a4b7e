//! `handrail import`: any input as one MCAP file.

use std::fmt;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use handrail_recording::{Frames, Kind};
use serde::Serialize;

use crate::info::{self, Topic};
use handrail_common::flags::warn_ignored;
use handrail_common::input::{self, Input};
use handrail_common::output::{self, OutputFile};
use handrail_common::record::FramesOption;

/// Convert a bag or a dataset to MCAP with ROS 2 types
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  handrail import drive.bag drive.mcap\n  handrail import corridor.mp4 corridor.mcap --frames jpeg\n  handrail import drive.mcap to-share.mcap --frames blurred"
)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// The file to write
    #[arg(value_name = "OUT.mcap")]
    out: PathBuf,
    #[command(flatten)]
    frames: FramesOption,
}

#[derive(Serialize)]
struct Summary {
    out: String,
    duration: f64,
    messages: u64,
    topics: Vec<Topic>,
    /// Of types that Handrail does not use, or left out by `--frames`.
    skipped: Vec<Topic>,
    notes: Vec<String>,
}

impl fmt::Display for Summary {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            formatter,
            "Wrote {}: {} messages on {} topics.",
            self.out,
            self.messages,
            self.topics.len()
        )?;
        self.skipped.iter().try_for_each(|Topic { name, type_name, count, .. }| {
            writeln!(
                formatter,
                "Skipped {}: {count} of {}",
                name.escape_debug(),
                type_name.escape_debug()
            )
        })
    }
}

/// Runs `handrail import`.
pub fn run(arguments: &Arguments, json: bool) -> Result<()> {
    handrail_common::signals::delete_drafts_at_interruption()?;
    let recording = arguments.input.open()?;
    let file = OutputFile::claim_as(&arguments.out, "mcap", &arguments.input.files(&recording))?;
    let frames = arguments.frames.get().max(recording.frames());
    let (kept, skipped): (Vec<_>, Vec<_>) = (recording.channels().iter().cloned())
        .partition(|it| it.kind().is_some() && frames.cause_to_leave_out(it).is_none());
    for channel in skipped.iter().filter(|channel| channel.kind().is_some()) {
        let cause = frames.cause_to_leave_out(channel).unwrap_or_default();
        recording.note(format!("{} is left out: {cause}.", channel.topic.escape_debug()));
    }
    let (mut topics, skipped) = (info::topics(&kept), info::topics(&skipped));
    topics.retain(|topic| topic.count > 0);
    let has_raw_frames = recording
        .channels()
        .iter()
        .any(|channel| channel.count > 0 && channel.kind() == Some(Kind::Image));
    let is_unused =
        arguments.frames.get() == Frames::Jpeg && (!has_raw_frames || frames.hides_people());
    warn_ignored(
        &[("--frames", is_unused)],
        "this input",
        "it has no uncompressed frames to make JPEG of",
    );
    let (draft, progress) = (
        file.start()?,
        output::progress_bar(topics.iter().map(|topic| topic.count).sum(), "messages"),
    );
    let sink = Box::new(draft.as_file().try_clone()?);
    let messages = handrail_recording::import(&recording, sink, frames, |done| progress.inc(done));
    progress.finish_and_clear();
    let messages = messages.with_context(|| file.failure())?;
    if messages == 0 {
        input::warn_of(&recording);
        bail!(recording.error("has no message that can be read and is of a type that Handrail uses, so nothing is written; `handrail info` lists its topics"));
    }
    file.keep(draft)?;
    let (out, duration) = (arguments.out.display().to_string(), recording.duration());
    output::print(
        &Summary { out, duration, messages, topics, skipped, notes: input::warn_of(&recording) },
        json,
    )
}
