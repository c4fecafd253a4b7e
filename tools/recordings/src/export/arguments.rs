//! What `handrail export` is asked to do.

use handrail_common::input::{DriveTopics, Input};
use handrail_common::record::FramesOption;
use std::path::PathBuf;

/// Write a topic as CSV or JSON lines, or its frames as images or a video
#[derive(clap::Args)]
#[command(
    after_help = "Frames come with frames.csv, which has each one's stamp, stick and odometry, and camera.yaml.

Examples:
  handrail export drive.mcap --topic /governor/command --to commands.csv
  handrail export drive.bag --topic /scan --to scans.jsonl
  handrail export drive.mcap --topic /camera/frame --to dataset/
  handrail export drive.mcap --topic /camera/frame --to drive.mp4 --frames blurred"
)]
pub struct Arguments {
    #[command(flatten)]
    pub(super) input: Input,
    /// A topic, as `handrail info` lists it
    #[arg(long, value_name = "TOPIC")]
    pub(super) topic: String,
    /// A .csv or .jsonl file; for frames also a new folder, or an .mp4, .avi or .mkv file
    #[arg(long, value_name = "PATH")]
    pub(super) to: PathBuf,
    /// A camera file, in place of the input's calibration
    #[arg(long, value_name = "FILE")]
    pub(super) camera: Option<PathBuf>,
    #[command(flatten)]
    pub(super) frames: FramesOption,
    #[command(flatten)]
    pub(super) drive: DriveTopics,
}
