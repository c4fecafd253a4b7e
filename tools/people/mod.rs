//! `handrail people`: finds and follows the people in a recording.

pub mod learn;
mod report;

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;

use anyhow::{Result, bail};
use handrail_core::messages::{Formation, Group, Odometry, People, Person, Scan};
use handrail_core::node::{NoConfig, Node, Ports, Setup};
use handrail_core::{
    Assist, ChairFrame, OdometryFrame, Placement, Point, Trail, Transform, Velocity,
};
use handrail_navigation::ScanOdometry;
use handrail_people::{PeopleNode, find_legs};
use handrail_recording::{Role, Samples};
use serde::Serialize;

use crate::input::{self, DriveTopics, Input, ScanOptions};
use crate::output::{self, OutputFile};

/// Find and follow the people in a recording, and their groups
#[derive(clap::Args)]
#[command(after_help = "Examples:
  handrail people hall.bag --report hall.html
  handrail people run.mcap --scan /front_scan --people /tracker/poses --json")]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// Write one self-contained HTML page that draws their paths
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// A chair file, for a scanner whose mount the input does not give [default: the recording's, or the built-in one]
    #[arg(long, value_name = "FILE")]
    chair: Option<PathBuf>,
    #[command(flatten)]
    scans: ScanOptions,
    #[command(flatten)]
    drive: DriveTopics,
    /// A LaserScan or PointCloud2 topic, or `none`. Repeat it for several
    #[arg(long, value_name = "TOPIC")]
    scan: Vec<String>,
    /// A PoseArray topic from an outside tracker
    #[arg(long, value_name = "TOPIC")]
    people: Vec<String>,
}

/// What one scan, or one report of a tracker, leaves known. It is in the chair's frame.
#[derive(Serialize)]
struct Frame {
    t: f64,
    chair: Placement,
    /// Whatever has a leg's size, furniture included.
    legs: Vec<Point<ChairFrame>>,
    people: Vec<Person>,
    groups: Vec<Group>,
}

/// One person, from first to last.
#[derive(Serialize)]
struct Path {
    from: f64,
    to: f64,
    #[serde(skip)]
    places: Vec<Point<OdometryFrame>>,
}

#[derive(Default, Serialize)]
struct Summary {
    count: usize,
    /// In a frame.
    mean_people: f64,
    most_people: usize,
    /// By id.
    tracks: BTreeMap<u32, Path>,
    /// Each formation, with the frames that have one.
    formations: Vec<(Formation, usize)>,
    notes: Vec<String>,
    frames: Vec<Frame>,
}

impl Summary {
    fn add(&mut self, frame: &Frame) {
        let &Frame { t, ref people, ref groups, .. } = frame;
        self.count += 1;
        self.mean_people += (people.len() as f64 - self.mean_people) / self.count as f64;
        self.most_people = self.most_people.max(people.len());
        for person in people {
            let path =
                self.tracks.entry(person.id).or_insert(Path { from: t, to: t, places: Vec::new() });
            let place = frame.chair.transform() * person.position;
            path.to = t;
            path.places.extend(
                path.places
                    .last()
                    .is_none_or(|last| last.distance_to(place) > 0.1)
                    .then_some(place),
            );
        }
        for group in groups {
            match self.formations.iter_mut().find(|(known, _)| *known == group.formation) {
                Some((_, frames)) => *frames += 1,
                None => self.formations.push((group.formation, 1)),
            }
        }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { count, mean_people, most_people, tracks, .. } = self;
        writeln!(
            formatter,
            "{count} frames had {mean_people:.2} people on average, and {most_people} at most."
        )?;
        writeln!(
            formatter,
            "Tracks: {}. Someone who is lost and found again has two.",
            tracks.len()
        )?;
        self.formations.iter().try_for_each(|(formation, frames)| {
            writeln!(formatter, "A group stood {formation} in {frames} frames.")
        })
    }
}

/// Gives `packet` to the node's `port`, and gives back the people that it then publishes.
fn feed(node: &mut PeopleNode, port: &str, packet: handrail_core::node::Packet) -> Option<People> {
    let mut outputs = Vec::new();
    node.handle(Default::default(), Ports::from_packet(port, packet)?, &mut outputs);
    outputs.into_iter().find_map(|output| output.into_packet().1.downcast_ref::<People>().cloned())
}

pub fn run(arguments: &Arguments, json: bool) -> Result<()> {
    let recording = arguments.input.open()?;
    let mut inputs = arguments.input.files(&recording);
    inputs.push(arguments.chair.as_deref());
    let report_file =
        arguments.report.as_deref().map(|path| OutputFile::claim(path, &inputs)).transpose()?;
    let chair = input::chair_of(&recording, arguments.chair.as_deref())?;
    let mut choices = arguments.drive.choices(None)?;
    choices.no_return = arguments.scans.no_return;
    choices.topics.extend(arguments.scan.iter().map(|topic| (Role::Scan, topic.clone())));
    choices.topics.extend(arguments.people.iter().map(|topic| (Role::People, topic.clone())));
    let samples =
        Samples::new(&recording, &[Role::Odometry, Role::Scan, Role::People], &choices, &chair)?;
    let roles: Vec<Role> = samples.feeds().iter().map(|feed| feed.role).collect();
    let scanners = roles.iter().filter(|role| **role == Role::Scan).count();
    let has_odometry = roles.contains(&Role::Odometry);
    if scanners == 0 && !roles.contains(&Role::People) {
        bail!(recording.error(
            "has no scans; record a drive with a scanner, or name a tracker's topic with --people"
        ));
    } else if !has_odometry && scanners > 1 {
        bail!(recording.error(
            "has no odometry, so its scanners cannot be put together; choose one with --scan"
        ));
    } else if !has_odometry {
        let guess = if scanners > 0 {
            "its motion is worked out from the scans"
        } else {
            "it is taken to stand still"
        };
        recording.note(format!("The input has no odometry of the chair, so {guess}."));
    }

    let mut node = PeopleNode::new(NoConfig {}, &Setup::new(chair.clone(), Assist::Off))?;
    let (mut trail, mut matcher, mut reckoned) =
        (Trail::new(&chair), ScanOdometry::default(), Transform::identity());
    let (mut summary, mut sketch) = (Summary::default(), report::Sketch::default());
    let (start, progress) =
        (samples.start(), output::share_bar(recording.duration() as u64, "read"));
    for sample in samples {
        progress.set_position(sample.now.since(start) as u64);
        let scan = sample.packet.downcast_ref::<Scan>();
        let mut odometry = sample.packet.downcast_ref::<Odometry>().copied();
        if !has_odometry {
            reckoned = scan.map_or(reckoned, |scan| matcher.add(scan));
            odometry = Some(Odometry::new(
                scan.map_or(sample.now, |scan| scan.stamp),
                reckoned,
                Velocity::ZERO,
            ));
        }
        if let Some(odometry) = odometry {
            trail.push(&odometry);
            feed(&mut node, "odometry", std::sync::Arc::new(odometry));
        }
        let Some(known) = feed(
            &mut node,
            if scan.is_some() { "scan" } else { "sightings" },
            sample.packet.clone(),
        ) else {
            continue;
        };
        let Some(pose) = trail.pose_at(known.stamp) else { continue };
        let legs = scan
            .map_or(Vec::new(), |scan| find_legs(scan).into_iter().map(|leg| leg.centre).collect());
        let frame = Frame {
            t: known.stamp.since(start),
            chair: pose.into(),
            legs,
            people: known.people,
            groups: known.groups,
        };
        summary.add(&frame);
        if report_file.is_some() {
            sketch.add(&frame, scan);
        }
        summary.frames.extend(json.then_some(frame));
    }
    progress.finish_and_clear();
    if summary.count == 0 {
        bail!(recording.error("has no valid scan or pose that odometry could place; check their stamps with `handrail info`"));
    }
    summary.notes = input::warn_of(&recording);
    if let Some(file) = report_file {
        file.write(report::render(&arguments.input.path, &summary, &sketch))?;
    }
    output::print(&summary, json)
}
