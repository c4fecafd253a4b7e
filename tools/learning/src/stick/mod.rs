//! `handrail measure-stick`: the curves of a serial adapter's `full_stick`, from a practice drive.

mod graph;

use std::collections::BTreeSet;
use std::fmt;
use std::path::PathBuf;

use anyhow::{Result, bail};
use handrail_common::input;
use handrail_common::output::{self, OutputFile};
use handrail_core::Time;
use handrail_core::device::FullStick;
use handrail_core::files::{Document, FileError, read_text};
use handrail_core::messages::{Odometry, ScanFix, SentStick};
use handrail_core::node::Message;
use handrail_motion::stick_curves::{self, Fit, Hold, Unfit};
use handrail_recording::{OpenOptions, Recording};
use serde::Serialize;

/// With fewer positions than this, a curve is little more than a guess between them.
const ENOUGH_POSITIONS: usize = 3;

/// Measure how fast a chair goes for each position of its stick, for a serial adapter's `full_stick`
#[derive(clap::Args)]
#[command(
    after_help = "In the practice drive, hold the stick still for 3 s at a time, at five or more positions in each
direction. Start with one that is too light to move the chair.

Example:
  handrail run dataflow.yaml --assist guard --record practice.mcap
  handrail measure-stick practice.mcap --graph dataflow.yaml"
)]
pub struct Arguments {
    /// Recordings of `handrail run` with a serial adapter
    #[arg(value_name = "RECORDING", required = true)]
    recordings: Vec<PathBuf>,
    /// Write the curves into this graph, and keep the rest of it [default: only print them]
    #[arg(long, value_name = "FILE")]
    graph: Option<PathBuf>,
}

#[derive(Serialize)]
struct Measured {
    speed_profile: Option<u8>,
    /// How long the stick and the speed were both steady.
    steady_seconds: f64,
    full_stick: FullStick,
}

#[derive(Serialize)]
struct Summary {
    measured: Vec<Measured>,
    /// The lines for the adapter's config.
    yaml: String,
    graph: Option<PathBuf>,
    notes: Vec<String>,
}

impl fmt::Display for Summary {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.notes.iter().try_for_each(|note| writeln!(formatter, "{note}"))?;
        match &self.graph {
            Some(graph) => writeln!(formatter, "\nWrote this in {}:", graph.display())?,
            None => writeln!(
                formatter,
                "\nPut this in the adapter's `config`, or run again with --graph:"
            )?,
        }
        writeln!(formatter, "{}", self.yaml)
    }
}

/// Every `M` of one topic, in order of time: that of the node `preferred`, or else the first that has any.
fn recorded<M: Message + Clone>(
    recording: &Recording,
    preferred: Option<&str>,
    stamp: fn(&M) -> Time,
) -> Vec<M> {
    let mut messages = Vec::new();
    let is_wanted = |topic: &str| preferred.is_none_or(|node| node_of(topic) == node);
    input::each_own_on(recording, is_wanted, |message: &M| messages.push(message.clone()));
    messages.sort_by_key(stamp);
    messages
}

fn node_of(topic: &str) -> &str {
    topic.trim_start_matches('/').split('/').next().unwrap_or_default()
}

/// The holds of a recording, and the graph that made it.
fn study(recording: &Recording) -> Result<(Vec<Hold>, Document), FileError> {
    let sent = recorded(recording, None, |sent: &SentStick| sent.stamp);
    let Some(run) = recording.provenance().filter(|_| !sent.is_empty()) else {
        return Err(recording.error("has no `sent` topic of a serial adapter; record a drive with `handrail run --record`, with all topics"));
    };
    let of_scans = recording
        .channels()
        .iter()
        .find(|channel| channel.own_type() == Some(ScanFix::TYPE) && channel.count > 0);
    let source = of_scans.map(|channel| node_of(&channel.topic));
    let odometry = recorded(recording, source, |odometry: &Odometry| odometry.stamp);
    let fixes = recorded(recording, source, |fix: &ScanFix| fix.stamp);
    if odometry.is_empty() || fixes.is_empty() && !run.chair.encoders {
        return Err(recording.error("lacks the odometry, or its `fix` topic; record all topics, and if the chair has no encoders, put `encoders: false` in its file"));
    }
    let graph = Document::parse("the recording's graph", &run.graph)?;
    Ok((stick_curves::holds(&sent, &odometry, &fixes, run.chair.delay), graph))
}

/// A sentence for each axis.
fn describe(fit: &Fit, prefix: &str) -> impl Iterator<Item = String> {
    let axes = fit.curves.curves().into_iter().zip(fit.coverage).zip(["m/s", "m/s", "rad/s"]);
    axes.map(move |(((axis, curve), coverage), unit)| {
        let Some(coverage) = coverage else {
            return format!("{prefix}`{axis}` is as it was, since no steady stick moved the chair that way.");
        };
        let [stick, speed] = coverage.fastest;
        let band = match curve.neutral_band() {
            0.0 => "No neutral band was seen; to find one, hold the stick so lightly that the chair stands.".into(),
            band => format!("Its neutral band is {:.0}%.", 100.0 * band),
        };
        let advice = if coverage.positions < ENOUGH_POSITIONS { " Hold more positions for a truer curve." } else { "" };
        format!(
            "{prefix}`{axis}` is measured at {} position(s), up to {speed:.2} {unit} at {:.0}% of the stick. {band}{advice}",
            coverage.positions,
            100.0 * stick
        )
    })
}

/// Runs `handrail measure-stick`.
pub fn run(arguments: &Arguments, json: bool) -> Result<()> {
    let Arguments { recordings, graph: target } = arguments;
    let text = target.as_deref().map(read_text).transpose()?;
    let named = target
        .iter()
        .zip(&text)
        .map(|(path, text)| Document::parse(&path.display().to_string(), text));
    let mut curves =
        named.map(|graph| graph::read(&graph?)).next().transpose()?.unwrap_or_default();
    let (mut holds, mut notes) = (Vec::new(), Vec::new());
    for path in recordings {
        let recording = Recording::open(path, OpenOptions::default())?;
        let (found, its_graph) = study(&recording)?;
        if curves.is_empty() {
            curves = graph::read(&its_graph)?;
        }
        holds.extend(found);
        input::warn_of(&recording);
    }

    let (mut measured, mut unfit) = (Vec::new(), Unfit::NoHolds);
    for speed_profile in holds.iter().map(|hold| hold.speed_profile).collect::<BTreeSet<_>>() {
        let name =
            speed_profile.map(|number| format!("on speed profile {number}, ")).unwrap_or_default();
        let Some(before) = curves.get_mut(&speed_profile) else {
            let cause = format!(
                "{name}the drive used curves that the graph does not have; give the graph that made the recording"
            );
            bail!(input::error_in_all(recordings, cause));
        };
        let its: Vec<Hold> =
            holds.iter().copied().filter(|hold| hold.speed_profile == speed_profile).collect();
        match stick_curves::fit(&its, before) {
            Ok(fit) => {
                notes.extend(describe(&fit, &name.replacen("on", "On", 1)));
                *before = fit.curves;
                let steady_seconds = its.len() as f64 * Hold::SECONDS;
                measured.push(Measured { speed_profile, steady_seconds, full_stick: fit.curves });
            }
            Err(cause @ (Unfit::NoHolds | Unfit::NeverMoved(_))) => {
                notes.push(format!("Nothing changes {name}since {cause}."));
                unfit = cause;
            }
            Err(cause) => bail!(input::error_in_all(recordings, format!("{name}{cause}"))),
        }
    }
    if measured.is_empty() {
        bail!(input::error_in_all(recordings, unfit));
    }
    let yaml = graph::lines(&curves).join("\n");
    if let Some((path, text)) = target.as_ref().zip(text) {
        let Some(text) = graph::rewritten(&text, &curves) else {
            let cause = format!(
                "is unchanged, because its curves do not start a line of their own; put this in the adapter's `config`:\n{yaml}"
            );
            bail!(FileError::new(path.display(), None, cause));
        };
        OutputFile::claim(path, &[])?.ordinary().write(text)?;
    }
    output::print(&Summary { measured, yaml, graph: target.clone(), notes }, json)
}
