//! `handrail export`: one topic as a table, a folder of images, or a video.

mod frames;
mod join;
mod table;
#[cfg(feature = "vision")]
mod video;

use std::fmt;
use std::path::PathBuf;

use anyhow::Result;
use handrail_core::files::FileError;
use handrail_recording::{Kind, Recording};
use serde::Serialize;

use crate::input::{self, DriveTopics, Input};
use crate::output;

const VIDEO_ENDINGS: [&str; 3] = ["mp4", "avi", "mkv"];

/// Write a topic as CSV or JSON lines, or its frames as images or a video
#[derive(clap::Args)]
#[command(
    after_help = "Frames come with frames.csv, which has each one's stamp, stick and odometry, and camera.yaml.

Examples:
  handrail export drive.mcap --topic /governor/command --to commands.csv
  handrail export drive.bag --topic /scan --to scans.jsonl
  handrail export drive.mcap --topic /camera/frame --to dataset/
  handrail export drive.mcap --topic /camera/frame --to drive.mp4"
)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// A topic, as `handrail info` lists it
    #[arg(long, value_name = "TOPIC")]
    topic: String,
    /// A .csv or .jsonl file; for frames also a new folder, or an .mp4, .avi or .mkv file
    #[arg(long, value_name = "PATH")]
    to: PathBuf,
    /// A camera file, in place of the input's calibration
    #[arg(long, value_name = "FILE")]
    camera: Option<PathBuf>,
    #[command(flatten)]
    drive: DriveTopics,
}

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

/// One topic on its way out.
struct Job<'a> {
    arguments: &'a Arguments,
    recording: &'a Recording,
    channel: usize,
}

/// How many messages were written, and to which files.
type Written = (u64, Vec<PathBuf>);

impl Job<'_> {
    fn count(&self) -> u64 {
        self.recording.channels()[self.channel].count
    }

    fn claim<'p>(&self, path: &'p std::path::Path) -> Result<output::OutputFile<'p>, FileError> {
        let mut inputs = self.arguments.input.files(self.recording);
        inputs.push(self.arguments.camera.as_deref());
        output::OutputFile::claim(path, &inputs)
    }

    fn refuse(&self, cause: &str) -> anyhow::Error {
        FileError::new(self.arguments.to.display(), None, cause).into()
    }
}

pub fn run(arguments: &Arguments, json: bool) -> Result<()> {
    let recording = arguments.input.open()?;
    let job = Job { arguments, recording: &recording, channel: recording.find(&arguments.topic)? };
    let channel = &recording.channels()[job.channel];
    let ending = arguments.to.extension().unwrap_or_default().display().to_string().to_lowercase();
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
