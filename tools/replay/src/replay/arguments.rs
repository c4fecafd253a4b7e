//! What `handrail replay` is asked to do.

use anyhow::Result;
use handrail_common::graph_options::{GraphOptions, number_between};
use handrail_common::input::{DriveTopics, Input, ScanOptions};
use handrail_common::record::RecordOptions;
use handrail_core::files::FileError;
use handrail_recording::{Choices, Role};
use std::path::PathBuf;

/// Run a recording, a bag or a dataset through a graph, in place of its devices
#[derive(clap::Args)]
#[command(after_help = "Examples:
  handrail replay drive.mcap --report drive.html
  handrail replay drive.mcap --verify
  handrail replay drive.mcap --assist guard --out guard.mcap
  handrail replay drive.mcap --law my_law.py --report law.html
  handrail replay drive.bag --scan /front/scan --speed 0.5 --start 60 --end 90 --loop
  handrail replay intel.clf.gz --fov 58 --report intel.html")]
pub struct Arguments {
    #[command(flatten)]
    pub(super) input: Input,
    /// A graph [default: the recording's own, or a built-in one with the input's sensors]
    #[arg(long, value_name = "FILE")]
    pub(super) graph: Option<PathBuf>,
    #[command(flatten)]
    pub(super) options: GraphOptions,
    /// Record the result
    #[arg(long, value_name = "FILE.mcap")]
    pub(super) out: Option<PathBuf>,
    /// Write one self-contained HTML page
    #[arg(long, value_name = "FILE.html")]
    pub(super) report: Option<PathBuf>,
    /// Give each node its recorded inputs in their true order, and name the first message that differs
    #[arg(long, conflicts_with_all = ["speed", "start", "end", "laps", "fov", "max_range", "scan", "colour", "depth", "people", "camera", "odometry", "stick", "axes", "base_frame", "no_return"])]
    pub(super) verify: bool,
    /// Run live over Zenoh, at this many times the recorded pace [default: flat out, and repeatable]
    #[arg(long, value_name = "FACTOR", value_parser = number_between(0.01, 1000.0))]
    pub(super) speed: Option<f64>,
    /// Start this far into the input
    #[arg(long, value_name = "SECONDS", default_value_t = 0.0, value_parser = number_between(0.0, 1e9))]
    pub(super) start: f64,
    /// End this far into it
    #[arg(long, value_name = "SECONDS", value_parser = number_between(0.0, 1e9))]
    pub(super) end: Option<f64>,
    /// Play it this many times, or at its pace until Ctrl-C
    #[arg(long = "loop", value_name = "TIMES", value_parser = clap::value_parser!(u64).range(1..))]
    pub(super) laps: Option<Option<u64>>,
    /// Keep only this much of the scanner's view, as if it were a depth camera
    #[arg(long, value_name = "DEGREES", value_parser = number_between(1.0, 360.0))]
    pub(super) fov: Option<f64>,
    /// Keep only returns this near
    #[arg(long, value_name = "METRES", value_parser = number_between(0.5, 1000.0))]
    pub(super) max_range: Option<f64>,
    #[command(flatten)]
    pub(super) scans: ScanOptions,
    #[command(flatten)]
    pub(super) drive: DriveTopics,
    /// A LaserScan or PointCloud2 topic, or `none`. Repeat it for several
    #[arg(long, value_name = "TOPIC")]
    pub(super) scan: Vec<String>,
    /// A topic of colour or grey images, or `none`. Repeat it for several
    #[arg(long, value_name = "TOPIC", alias = "color")]
    pub(super) colour: Vec<String>,
    /// A topic of depth images, or `none`
    #[arg(long, value_name = "TOPIC")]
    pub(super) depth: Vec<String>,
    /// A PoseArray topic of people, for a graph that reads an outside tracker
    #[arg(long, value_name = "TOPIC")]
    pub(super) people: Vec<String>,
    /// A camera file, in place of the input's calibration
    #[arg(long, value_name = "FILE")]
    pub(super) camera: Option<PathBuf>,
    #[command(flatten)]
    pub(super) record: RecordOptions,
}

impl Arguments {
    pub(super) fn crops(&self) -> bool {
        self.fov.or(self.max_range).is_some()
    }

    pub(super) fn choices(&self) -> Result<Choices, FileError> {
        let mut choices = self.drive.choices(self.camera.as_deref())?;
        choices.no_return = self.scans.no_return;
        for (role, topics) in [
            (Role::Scan, &self.scan),
            (Role::Colour, &self.colour),
            (Role::Depth, &self.depth),
            (Role::People, &self.people),
        ] {
            choices.topics.extend(topics.iter().map(|topic| (role, topic.clone())));
        }
        Ok(choices)
    }
}
