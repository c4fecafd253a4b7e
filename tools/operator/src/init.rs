//! `handrail init`.

use std::fmt;
use std::path::PathBuf;

use anyhow::{Result, bail};
use handrail_core::files::FileError;
use serde::Serialize;

use super::schema::Format;
use handrail_common::output::{self, OutputFile};

const STARTER_CHAIR: &str = "../../calibration/starter.yaml";
const ROS_SCANNER_REMARK: &str = "# The lidar's driver runs in ROS 2.";
const NO_ENCODERS: &str = "encoders: false           # its motion is worked out from the scans\n";
const MAX_NAME_LETTERS: usize = 16;

/// Make a starter folder for a new chair
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  handrail init ward-7 --drive whill --scanner ldlidar\n  handrail init ward-8 --drive serial --scanner ldlidar --no-encoders"
)]
pub struct Arguments {
    /// The folder, whose name becomes the chair's. No file in it is replaced
    folder: PathBuf,
    /// What moves the chair [default: simulated, or serial with a --scanner]
    #[arg(long, value_enum, ignore_case = true)]
    drive: Option<DriveKind>,
    /// What a real chair sees with [default: ros2]
    #[arg(long, value_enum, ignore_case = true, value_name = "KIND")]
    scanner: Option<Scanner>,
    /// The chair has no wheel encoders, so its motion is worked out from the scans
    #[arg(long)]
    no_encoders: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum DriveKind {
    /// The simulator, to try things out
    Simulated,
    /// A WHILL Model CR or CR2, with a gamepad
    Whill,
    /// Any base that takes a Twist
    Ros2,
    /// A microcontroller in place of the chair's joystick
    Serial,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Scanner {
    /// An LDROBOT LD06, LD19 or STL-27L
    Ldlidar,
    /// A Slamtec RPLIDAR of the A, C or S series
    Rplidar,
    /// A Hokuyo, on USB or the network
    Hokuyo,
    /// Any LaserScan topic
    #[value(alias = "ros2_scanner")]
    Ros2,
}

impl Scanner {
    /// Its node's kind and its usual port, unless it needs ROS.
    fn driver(self) -> Option<(&'static str, &'static str)> {
        match self {
            Self::Ldlidar => Some(("ldlidar", "/dev/ttyUSB0")),
            Self::Rplidar => Some(("rplidar", "/dev/ttyUSB0")),
            Self::Hokuyo => Some(("hokuyo", "/dev/ttyACM0")),
            Self::Ros2 => None,
        }
    }
}

#[derive(Serialize)]
struct Summary {
    folder: PathBuf,
    files: Vec<&'static str>,
}

impl fmt::Display for Summary {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(formatter, "Wrote {} in {}.", self.files.join(", "), self.folder.display())?;
        writeln!(
            formatter,
            "Measure the chair into chair.yaml, and name its devices in dataflow.yaml. Then, in that folder:"
        )?;
        writeln!(
            formatter,
            "  handrail doctor\n  handrail run dataflow.yaml    # the first time, with the wheels off the ground"
        )?;
        writeln!(
            formatter,
            "To log the driving for a therapist, switch on `driving_log` in dataflow.yaml."
        )
    }
}

fn graph(drive: DriveKind, name: &str) -> String {
    let example = match drive {
        DriveKind::Simulated => include_str!("../../../dataflow.yaml"),
        DriveKind::Whill => include_str!("../../../docs/examples/whill.yaml"),
        DriveKind::Ros2 => include_str!("../../../docs/examples/ros2-base.yaml"),
        DriveKind::Serial => include_str!("../../../docs/examples/serial-adapter.yaml"),
    };
    let is_kept = |line: &&str| {
        !line.contains(STARTER_CHAIR)
            && !line.starts_with("# chair:")
            && !line.starts_with("# profile:")
    };
    let header = format!("version: 1\nname: \"{name}\"\nchair: chair.yaml\nprofile: profile.yaml");
    example
        .lines()
        .filter(is_kept)
        .map(|line| format!("{}\n", if line == "version: 1" { &header } else { line }))
        .collect()
}

/// `graph` with a driver of our own in place of its ROS 2 scanner.
fn with_driver(graph: &str, (kind, port): (&str, &str)) -> String {
    // The drive may have taken the first port of that sort.
    let port = if graph.contains(port) { port.replace('0', "1") } else { port.into() };
    let (mut written, mut is_scanner) = (String::new(), false);
    for line in graph.lines().filter(|line| *line != ROS_SCANNER_REMARK) {
        written += &match line.trim() {
            "kind: ros2_scanner" => {
                is_scanner = true;
                format!("    kind: {kind}\n")
            }
            config if config.starts_with("config:") && std::mem::take(&mut is_scanner) => {
                format!(
                    "    config:\n      # A name in /dev/serial/by-id stays the same when plugs are moved.\n      port: {port}\n"
                )
            }
            _ => format!("{line}\n"),
        };
    }
    written
}

/// Runs `handrail init`.
pub fn run(arguments: &Arguments, json: bool) -> Result<()> {
    let Arguments { folder, drive, scanner, no_encoders } = arguments;
    let drive =
        drive.unwrap_or(if scanner.is_some() { DriveKind::Serial } else { DriveKind::Simulated });
    if drive == DriveKind::Simulated && scanner.is_some() {
        bail!(FileError::new(
            "--scanner",
            None,
            "the simulated chair has a scanner of its own; leave it out, or choose another --drive"
        ));
    }
    let written =
        std::path::absolute(folder)?.file_name().unwrap_or("chair".as_ref()).display().to_string();
    let name: String = written
        .chars()
        .take(MAX_NAME_LETTERS)
        .map(|letter| if letter.is_alphanumeric() { letter } else { '-' })
        .collect();
    let chair = if drive == DriveKind::Simulated {
        include_str!("../../../calibration/chair.yaml")
    } else {
        include_str!("../../../calibration/starter.yaml")
    };
    let chair = chair.to_owned() + if *no_encoders { NO_ENCODERS } else { "" };
    let graph = graph(drive, &name);
    let graph = scanner
        .and_then(Scanner::driver)
        .map_or(graph.clone(), |driver| with_driver(&graph, driver));
    let with_schema = |schema: &str, text: &str| {
        format!("# yaml-language-server: $schema=.schemas/{schema}.json\n{text}")
    };
    let files = [
        ("dataflow.yaml", with_schema("graph", &graph)),
        ("chair.yaml", with_schema("chair", &chair)),
        (
            "profile.yaml",
            with_schema("profile", include_str!("../../../calibration/profiles/default.yaml")),
        ),
        (".schemas/graph.json", Format::Graph.schema()),
        (".schemas/chair.json", Format::Chair.schema()),
        (".schemas/profile.json", Format::Profile.schema()),
    ];
    if let Some(taken) = files.iter().map(|(name, _)| folder.join(name)).find(|path| path.exists())
    {
        bail!(FileError::new(
            taken.display(),
            None,
            "exists, and would be lost; choose a new folder"
        ));
    }
    handrail_recording::private::create_folder(&folder.join(".schemas")).map_err(|error| {
        FileError::new(
            folder.display(),
            None,
            format!("cannot be made a folder: {}; choose another", error.kind()),
        )
    })?;
    let ignored = (!folder.join(".gitignore").exists())
        .then(|| (".gitignore", format!("/{}\n", super::KEYS_FOLDER)));
    files.iter().chain(&ignored).try_for_each(|(name, text)| {
        let path = folder.join(name);
        let file = OutputFile::claim(&path, &[])?;
        if *name == "profile.yaml" { file } else { file.ordinary() }.write(text)
    })?;
    output::print(
        &Summary {
            folder: folder.clone(),
            files: files
                .iter()
                .map(|(name, _)| *name)
                .filter(|name| !name.starts_with('.'))
                .collect(),
        },
        json,
    )
}
