//! `handrail view`: the console of a recording.

mod condition;
mod missing;
mod mode;
mod reader;
mod timeline;

use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use handrail_common::graph_options::number_between;
use handrail_common::input;
use handrail_recording::{OpenOptions, Recording};
use reader::Reader;
use serde_json::json;
use timeline::Timeline;

use super::options::{self, ConsoleOptions};

/// Seconds of a driving log that are shown on each side of a chosen time.
const AROUND_SECONDS: f64 = 30.0;

/// Open a recording in the console, with a timeline to scrub
#[derive(clap::Args)]
#[command(after_help = "Example:\n  handrail view recordings/doorway.mcap")]
pub struct Arguments {
    /// What `run --record` or `replay --out` wrote, or one file of a driving log
    recording: PathBuf,
    /// Open it at this time. Of a driving log, only the minute around that is shown
    #[arg(long, value_name = "SECONDS", value_parser = number_between(0.0, 1e9))]
    at: Option<f64>,
    #[command(flatten)]
    console: ConsoleOptions,
}

/// Runs `handrail view`.
pub fn run(arguments: &Arguments, json: bool) -> Result<()> {
    let mut recording = Recording::open(&arguments.recording, OpenOptions::default())?;
    let start = recording.start() as f64 / 1e9;
    let end = start + recording.duration();
    if let Some(at) = arguments.at.filter(|at| !(start - 1.0..=end + 1.0).contains(at)) {
        bail!(recording.error(format!(
            "holds nothing at {at} s; give --at a time from {start:.1} to {end:.1}"
        )));
    }
    let shown =
        arguments.at.map_or(start..=end + 1.0, |at| at - AROUND_SECONDS..=at + AROUND_SECONDS);
    let unpacked =
        recording.is_driving_log().then(|| recording.log_as_recording(shown)).transpose()?;
    if let Some(file) = &unpacked {
        let damage = recording.notes();
        recording = Recording::open(file.path(), OpenOptions::default())?;
        damage.into_iter().for_each(|note| recording.note(note));
    }
    let interrupted = handrail_common::signals::interruption()?;
    let Some(run) = recording.provenance() else {
        input::warn_of(&recording);
        bail!(recording.error(match recording.channels() {
            [] => "is empty, or was cut short before its first message; there is nothing to view",
            _ => "holds no run of Handrail; make one from it with `handrail replay INPUT --out run.mcap`, and view that",
        }));
    };
    let name = arguments.recording.file_name().unwrap_or_default().display().to_string();
    let timeline =
        Timeline::new(name, run, arguments.at).context("no temporary file could be made")?;
    let timeline = Arc::new(timeline);
    let console = options::serve(arguments.console.require()?, timeline.clone())?;
    if json {
        writeln!(std::io::stdout(), "{}", json!({"address": console.address()}))?;
    }
    Reader::new(&recording, run, &timeline).read(&interrupted).context(
        "the temporary folder could not hold the timeline; set TMPDIR to one with more room",
    )?;
    input::warn_of(&recording);
    tracing::info!("The recording is ready. Ctrl-C ends.");
    while !interrupted.load(Ordering::Relaxed) {
        std::thread::sleep(Duration::from_millis(50));
    }
    Ok(())
}
