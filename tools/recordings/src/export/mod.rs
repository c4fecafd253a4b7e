//! `handrail export`: one topic as a table, a folder of images, or a video.

mod arguments;
mod frames;
mod job;
mod join;
mod table;
#[cfg(feature = "vision")]
mod video;

use std::fmt;
use std::path::PathBuf;

use anyhow::Result;
pub use arguments::Arguments;
use handrail_recording::Kind;
use job::Job;
use serde::Serialize;

use handrail_common::input::{self};
use handrail_common::output;

const VIDEO_ENDINGS: [&str; 3] = ["mp4", "avi", "mkv"];

#[derive(Serialize)]
struct Summary {
    topic: String,
    messages: u64,
    files: Vec<PathBuf>,
    notes: Vec<String>,
}

impl fmt::Display for Summary {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let files: Vec<String> = self.files.iter().map(|file| file.display().to_string()).collect();
        write!(
            formatter,
            "Wrote {} messages of {} to {}.",
            self.messages,
            self.topic.escape_debug(),
            files.join(", ")
        )
    }
}

/// Runs `handrail export`.
pub fn run(arguments: &Arguments, json: bool) -> Result<()> {
    handrail_common::signals::delete_drafts_at_interruption()?;
    let recording = arguments.input.open_for(arguments.camera.as_deref())?;
    let job = Job { arguments, recording: &recording, channel: recording.find(&arguments.topic)? };
    let channel = &recording.channels()[job.channel];
    let ending = arguments.to.extension().unwrap_or_default().display().to_string().to_lowercase();
    if recording.is_blurred(job.channel) {
        recording.note("The input's frames are blurred, and so are those that are written.");
    }
    let written = match ending.as_str() {
        "csv" => table::csv(&job),
        "jsonl" | "ndjson" => table::json_lines(&job),
        "json" => Err(
            job.refuse("would hold one document on each line, which is not JSON; end it in .jsonl")
        ),
        _ if !channel.kind().is_some_and(Kind::is_image) => Err(job.refuse(&format!(
            "cannot hold {}; end it in .csv or .jsonl",
            channel.type_name.escape_debug()
        ))),
        #[cfg(feature = "vision")]
        _ if VIDEO_ENDINGS.contains(&ending.as_str()) => video::write(&job, &ending),
        #[cfg(not(feature = "vision"))]
        _ if VIDEO_ENDINGS.contains(&ending.as_str()) => {
            Err(job.refuse("is a video, which needs Handrail's `vision` feature"))
        }
        "mov" | "webm" | "gif" | "png" | "jpg" | "jpeg" | "mcap" | "txt" => {
            Err(job.refuse(&format!(
                "is of no kind that is written; name a folder, or end it in .csv, .jsonl or .{}",
                VIDEO_ENDINGS.join(", .")
            )))
        }
        _ => frames::write_folder(&job),
    };
    let notes = input::warn_of(&recording);
    let (messages, files) = written?;
    output::print(&Summary { topic: channel.topic.clone(), messages, files, notes }, json)
}
