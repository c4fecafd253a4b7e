//! Reads a drive from a recording, a bag or a drive log. Of a simulated one, it reads only what a real chair would record.

use std::path::Path;

use handrail_common::drive_samples::{DriveSamples, Purpose};
use handrail_common::flags::note_unused_topics;
use handrail_common::input;
use handrail_core::files::FileError;
use handrail_core::messages::{Command, Odometry, Scan, Stick, Switches};
use handrail_core::{Chair, LoggedDrive, Time, Trail};
use handrail_datasets::DriveLog;
use handrail_recording::{OpenOptions, Origin, Recording, Role};

use super::FitOptions;
use super::corridor::offset_from_middle;
use super::drive::{CorridorFix, Drive, PathPoint, StickSample, thinned};

/// No tremor needs samples that are closer than this, in seconds.
const FINEST_STEP: f64 = 0.01;
/// A corridor is looked for again after this many metres.
const FIX_SPACING: f64 = 0.1;

/// `chair` is for an input that does not say which chair it was made on.
pub fn read(path: &Path, options: &FitOptions, chair: &Chair) -> Result<Vec<Drive>, FileError> {
    let mut drives = if is_drive_log(path) {
        let DriveLog { drives, notes, .. } =
            DriveLog::read(path, &options.columns.clone().unwrap_or_default())?;
        notes.iter().for_each(|note| tracing::warn!("{note}"));
        drives.iter().map(|log| from_log(log, chair)).collect()
    } else {
        let recording = Recording::open(path, OpenOptions::default())?;
        let drive = from_recording(&recording, options, chair)?;
        input::warn_of(&recording);
        vec![drive]
    };
    for drive in &mut drives {
        drive.stick.sort_by(|a, b| a.t.total_cmp(&b.t));
        drive.stick = thinned(&drive.stick, FINEST_STEP);
        drive.corridor.sort_by(|a, b| a.t.total_cmp(&b.t));
    }
    Ok(drives)
}

/// It may be compressed, as in `monday.csv.gz`.
pub fn is_drive_log(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().display().to_string().to_lowercase();
    name.split('.').skip(1).any(|ending| matches!(ending, "csv" | "tsv"))
        && !Recording::is_bag(path)
}

fn from_log(log: &LoggedDrive, chair: &Chair) -> Drive {
    let mut point = PathPoint::default();
    let path = log.motion().iter().zip(log.motion().iter().skip(1)).map(|(from, to)| {
        let [metres, turn] =
            [0, 1].map(|axis| f64::midpoint(from.value[axis], to.value[axis]) * (to.t - from.t));
        point = point.then(to.t, turn, metres);
        point
    });
    Drive {
        chair: chair.clone(),
        stick: log.stick().iter().map(|sample| StickSample::new(sample.t, sample.value)).collect(),
        path: path.collect(),
        corridor: Vec::new(),
        has_scans: false,
    }
}

fn from_recording(
    recording: &Recording,
    options: &FitOptions,
    chair: &Chair,
) -> Result<Drive, FileError> {
    let chair = recording.provenance().map_or(chair, |run| &run.chair);
    let mut has_switches = false;
    input::each_own(recording, |it: &Switches| {
        has_switches |= it.forward || it.reverse || it.left || it.right
    });
    if has_switches {
        return Err(recording.error("was driven by switches, and only a rider with a stick can be fitted; use --rider head_array, four_switches or sip_and_puff"));
    }
    let mut choices = options.topics.choices(None)?;
    choices.topics.extend(options.scan.iter().map(|topic| (Role::Scan, topic.clone())));
    choices.keeps_overspeed = true;
    let samples =
        DriveSamples::new(recording, &[Role::Stick, Role::Scan], &choices, chair, Purpose::Path)?;
    if !samples.has(Role::Stick) {
        return Err(recording.error("has no stick, so it does not show how the rider drives; `handrail info` lists its topics, and --stick names one"));
    }
    note_unused_topics(recording, &options.topics, samples.feeds());
    let journey = journey_times(recording);
    let is_steering = |stick: &Stick| {
        let next = journey.get(journey.partition_point(|then| *then < stick.stamp));
        next.is_none_or(|then| then.since(stick.stamp) > Stick::LIFETIME)
    };
    let (start, has_scans) = (samples.start(), samples.has(Role::Scan));
    let mut drive = Drive {
        chair: chair.clone(),
        stick: Vec::new(),
        path: Vec::new(),
        corridor: Vec::new(),
        has_scans,
    };
    let (mut trail, mut last_pose, mut last_fix) = (Trail::new(chair), None, f64::NEG_INFINITY);
    for sample in samples {
        let point = drive.path.last().copied();
        if let Some(stick) = sample.packet.downcast_ref::<Stick>() {
            if stick.is_valid() && is_steering(stick) {
                drive
                    .stick
                    .push(StickSample::new(stick.stamp.since(start), [stick.forward, stick.turn]));
            }
        } else if let Some(odometry) = sample.packet.downcast_ref::<Odometry>() {
            trail.push(odometry);
            let t = odometry.stamp.since(start);
            let is_new = !trail.newest_is_invalid() && point.is_none_or(|point| t > point.t);
            if let Some(pose) = trail.pose_at(odometry.stamp).filter(|_| is_new) {
                let step = last_pose.replace(pose).unwrap_or(pose).inverse() * pose;
                drive.path.push(point.unwrap_or_default().then(
                    t,
                    step.heading(),
                    step.position().x(),
                ));
            }
        } else if let Some((scan, point)) = sample.packet.downcast_ref::<Scan>().zip(point)
            && (point.travelled - last_fix).abs() >= FIX_SPACING
            && let Some(offset) = offset_from_middle(scan, &chair.footprint)
        {
            drive.corridor.push(CorridorFix { t: scan.stamp.since(start), offset });
            last_fix = point.travelled;
        }
    }
    Ok(drive)
}

/// When Handrail drove to a goal, and the stick said only "go on".
fn journey_times(recording: &Recording) -> Vec<Time> {
    let mut times = Vec::new();
    if recording.provenance().is_some_and(|run| run.origin != Origin::Replay) {
        input::each_own(recording, |command: &Command| {
            times.extend(command.reason.filter(|it| it.is_of_a_journey()).map(|_| command.stamp));
        });
    }
    times
}
