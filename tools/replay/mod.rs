//! `handrail replay`: a recorded drive through map, risk and governor.

mod floor;
mod report;

use std::fmt;
use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;
use handrail_core::messages::{Command, ModelHealth, Odometry, Risk, Scan, Stick};
use handrail_core::{Assist, Chair, wrap_angle};
use handrail_devices::{CarmenLog, LogSample};
use handrail_runtime::Stepped;
use report::Report;
use serde::Serialize;

use crate::graph_options::{GraphOptions, number_between};
use crate::interventions::{Interventions, Tally};
use crate::output::{self, OutputFile};

/// Replay a CARMEN laser log, taking its motion as what the rider asked for
#[derive(clap::Args)]
#[command(after_help = "Example:\n  handrail replay intel.clf.gz --fov 58 --report intel.html")]
pub struct Arguments {
    /// A CARMEN log, plain or gzip
    input: PathBuf,
    /// A graph, in place of the built-in one. The log stands in for its devices
    #[arg(long, value_name = "FILE")]
    graph: Option<PathBuf>,
    #[command(flatten)]
    options: GraphOptions,
    /// Keep only this much of the scanner's view, as if it were a depth camera
    #[arg(long, value_name = "DEGREES", value_parser = number_between(1.0, 360.0))]
    fov: Option<f64>,
    /// Keep only returns this near
    #[arg(long, value_name = "METRES", value_parser = number_between(0.5, 1000.0))]
    max_range: Option<f64>,
    /// Scans a second, for a log whose stamps are missing or wrong
    #[arg(long, value_name = "HZ", value_parser = number_between(0.1, 1000.0))]
    rate: Option<f64>,
    /// Write one self-contained HTML page
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
}

#[derive(Serialize)]
struct Summary {
    input: String,
    /// Seconds of driving.
    duration: f64,
    /// Scans and odometry records in the log.
    messages: u64,
    scans: u64,
    distance: f64,
    assist: Assist,
    fov: Option<f64>,
    interventions: u64,
    /// The share of scans at which the command was changed.
    changed: f64,
    reasons: Tally,
    notes: Vec<String>,
}

impl fmt::Display for Summary {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { scans, duration, distance, .. } = self;
        writeln!(formatter, "Replayed {scans} scans: {distance:.1} m in {duration:.1} s.")?;
        writeln!(formatter, "The command was changed at {:.1}% of them.", 100.0 * self.changed)?;
        write!(formatter, "{}", self.reasons)?;
        self.notes.iter().try_for_each(|note| writeln!(formatter, "Note: {note}"))
    }
}

pub fn run(arguments: &Arguments, json: bool) -> Result<()> {
    let started = Instant::now();
    let graph = arguments.options.load_without_devices(arguments.graph.as_deref())?;
    let inputs = [
        Some(arguments.input.as_path()),
        arguments.graph.as_deref(),
        arguments.options.chair.as_deref(),
        arguments.options.profile.as_deref(),
    ];
    let report_file =
        arguments.report.as_deref().map(|path| OutputFile::claim(path, &inputs)).transpose()?;
    let log = CarmenLog::open(&arguments.input, arguments.rate)?;
    let (contents, mut notes) = (log.summary().clone(), notes_on(&log));
    if contents.cut_short {
        tracing::warn!("{} is cut short; replaying its whole scans.", arguments.input.display());
    }

    let mut stepped = Stepped::new(&graph)?;
    let (mut interventions, mut report) =
        (Interventions::default(), report_file.as_ref().map(|_| Report::default()));
    let (mut previous, mut distance, mut changed): (Option<Odometry>, f64, u32) = (None, 0.0, 0);
    for sample in output::progress_bar(contents.scans, "scans").wrap_iter(log) {
        let LogSample { odometry, mut scan, .. } = sample?;
        let now = scan.stamp;
        if let Some(report) = &mut report {
            report.floor.add(odometry.pose, &scan);
        }
        crop(&mut scan, arguments.fov, arguments.max_range);
        stepped.send(now, odometry)?;
        stepped.send(now, scan)?;
        stepped.send(now, stick_for(&odometry, &graph.chair))?;
        stepped.tick(now)?;

        let command = stepped.latest().copied().unwrap_or(Command::stop(now));
        let finished = interventions.watch(&command);
        changed += u32::from(command.velocity != command.wish);
        distance += previous
            .replace(odometry)
            .map_or(0.0, |before| before.pose.position().distance_to(odometry.pose.position()));
        if let Some(report) = &mut report {
            report.add(&odometry, &command, stepped.latest::<Risk>().map(|risk| risk.value));
            report.interventions.extend(finished);
        }
    }

    notes.extend(stepped.latest().map(ModelHealth::to_string));
    let summary = Summary {
        input: arguments.input.display().to_string(),
        duration: previous.map_or(0.0, |last| last.stamp.seconds()),
        messages: contents.scans + contents.odometry_records,
        scans: contents.scans,
        distance,
        assist: graph.assist,
        fov: arguments.fov,
        interventions: interventions.tally.total(),
        changed: f64::from(changed) / contents.scans as f64,
        reasons: interventions.tally.clone(),
        notes,
    };
    if let Some((file, mut report)) = report_file.zip(report) {
        report.interventions.extend(interventions.unfinished());
        file.write(report.render(&summary, &graph.chair)?)?;
    }
    let seconds = started.elapsed().as_secs_f64();
    tracing::info!("Took {seconds:.1} s, {:.0} times real time.", summary.duration / seconds);
    output::print(&summary, json)
}

fn notes_on(log: &CarmenLog) -> Vec<String> {
    let contents = log.summary();
    let remedy = if log.smooths_stamps() { "stamps were smoothed" } else { "file order was kept" };
    [
        (contents.backward_stamps > 0).then(|| {
            format!(
                "{} scans are stamped no later than the one before, so {remedy}.",
                contents.backward_stamps
            )
        }),
        contents.cut_short.then(|| "The log ends in the middle of a record.".into()),
    ]
    .into_iter()
    .flatten()
    .collect()
}

/// The stick that would ask this chair for the recorded motion, or for as much of it as the chair has.
fn stick_for(odometry: &Odometry, chair: &Chair) -> Stick {
    let [forward, turn] = chair.stick_for(odometry.velocity).map(|axis| axis.clamp(-1.0, 1.0));
    Stick { stamp: odometry.stamp, forward, turn }
}

fn crop(scan: &mut Scan, fov_degrees: Option<f64>, max_range: Option<f64>) {
    scan.range_max = max_range.map_or(scan.range_max, |range| range.min(scan.range_max));
    let Some(half_view) = fov_degrees.map(|degrees| degrees.to_radians() / 2.0 + 1e-9) else {
        return;
    };
    let in_view = |beam: &usize| wrap_angle(scan.bearing(*beam)).abs() <= half_view;
    let kept: Vec<usize> = (0..scan.ranges.len()).filter(in_view).collect();
    let (first, end) =
        kept.first().zip(kept.last()).map_or((0, 0), |(&first, &last)| (first, last + 1));
    // A scanner that starts straight ahead has its blind part in the middle.
    scan.ranges = (first..end)
        .map(|beam| if in_view(&beam) { scan.ranges[beam] } else { f32::NAN })
        .collect();
    scan.angle_min = scan.bearing(first);
}
