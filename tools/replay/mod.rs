//! `handrail replay`: a recording or a dataset through a graph.

mod audience;
mod executor;
mod floor;
mod plan;
mod play;
mod report;
mod summary;
mod verify;
mod views;

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result, bail};
use audience::Audience;
use handrail_core::files::FileError;
use handrail_recording::{Choices, Feed, Origin, Recording, Role, RunWriter, Samples};
use handrail_runtime::Graph;
use plan::Plan;
use play::Played;
use report::Report;
use summary::Summary;
use tempfile::NamedTempFile;

use crate::graph_options::{GraphOptions, number_between};
use crate::input::{self, DriveTopics, Input, ScanOptions};
use crate::output::{self, OutputFile};
use crate::record::{self, RecordOptions};

/// Run a recording, a bag or a dataset through a graph, in place of its devices
#[derive(clap::Args)]
#[command(after_help = "Examples:
  handrail replay drive.mcap --report drive.html
  handrail replay drive.mcap --verify
  handrail replay drive.mcap --assist guard --out guard.mcap
  handrail replay drive.bag --scan /front/scan --speed 0.5 --start 60 --end 90 --loop
  handrail replay intel.clf.gz --fov 58 --report intel.html")]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// A graph [default: the recording's own, or a built-in one with the input's sensors]
    #[arg(long, value_name = "FILE")]
    graph: Option<PathBuf>,
    #[command(flatten)]
    options: GraphOptions,
    /// Record the result
    #[arg(long, value_name = "FILE.mcap")]
    out: Option<PathBuf>,
    /// Write one self-contained HTML page
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Give each node its recorded inputs in their true order, and name the first message that differs
    #[arg(long, conflicts_with_all = ["speed", "start", "end", "laps", "fov", "max_range", "scan", "colour", "depth", "people", "camera", "odometry", "stick", "axes", "no_return"])]
    verify: bool,
    /// Run live over Zenoh, at this many times the recorded pace [default: flat out, and repeatable]
    #[arg(long, value_name = "FACTOR", value_parser = number_between(0.01, 1000.0))]
    speed: Option<f64>,
    /// Start this far into the input
    #[arg(long, value_name = "SECONDS", default_value_t = 0.0, value_parser = number_between(0.0, 1e9))]
    start: f64,
    /// End this far into it
    #[arg(long, value_name = "SECONDS", value_parser = number_between(0.0, 1e9))]
    end: Option<f64>,
    /// Play it this many times, or at its pace until Ctrl-C
    #[arg(long = "loop", value_name = "TIMES", value_parser = clap::value_parser!(u64).range(1..))]
    laps: Option<Option<u64>>,
    /// Keep only this much of the scanner's view, as if it were a depth camera
    #[arg(long, value_name = "DEGREES", value_parser = number_between(1.0, 360.0))]
    fov: Option<f64>,
    /// Keep only returns this near
    #[arg(long, value_name = "METRES", value_parser = number_between(0.5, 1000.0))]
    max_range: Option<f64>,
    #[command(flatten)]
    scans: ScanOptions,
    #[command(flatten)]
    drive: DriveTopics,
    /// A LaserScan or PointCloud2 topic, or `none`. Repeat it for several
    #[arg(long, value_name = "TOPIC")]
    scan: Vec<String>,
    /// A topic of colour or grey images, or `none`. Repeat it for several
    #[arg(long, value_name = "TOPIC", alias = "color")]
    colour: Vec<String>,
    /// A topic of depth images, or `none`
    #[arg(long, value_name = "TOPIC")]
    depth: Vec<String>,
    /// A PoseArray topic of people, for a graph that reads an outside tracker
    #[arg(long, value_name = "TOPIC")]
    people: Vec<String>,
    /// A camera file, in place of the input's calibration
    #[arg(long, value_name = "FILE")]
    camera: Option<PathBuf>,
    #[command(flatten)]
    record: RecordOptions,
}

impl Arguments {
    fn crops(&self) -> bool {
        self.fov.or(self.max_range).is_some()
    }

    fn choices(&self) -> Result<Choices, FileError> {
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

/// The files that a replay leaves.
struct Outputs<'a> {
    arguments: &'a Arguments,
    page: Option<OutputFile<'a>>,
    recording: Option<(OutputFile<'a>, NamedTempFile)>,
}

impl<'a> Outputs<'a> {
    fn claim(arguments: &'a Arguments, recording: &Recording) -> Result<Self> {
        let Arguments { input, graph, options, camera, out, report, .. } = arguments;
        let mut inputs = input.files(recording);
        inputs.extend([graph, &options.chair, &options.profile, camera].map(Option::as_deref));
        let [page, file] = [(report, "html"), (out, "mcap")].map(|(path, ending)| {
            path.as_deref().map(|path| OutputFile::claim_as(path, ending, &inputs)).transpose()
        });
        if let Some((out, _)) = out
            .as_ref()
            .zip(report.as_ref())
            .filter(|(a, b)| std::path::absolute(a).ok() == std::path::absolute(b).ok())
        {
            bail!(FileError::new(
                out.display(),
                None,
                "is named by both --out and --report; choose two names"
            ));
        }
        Ok(Self {
            arguments,
            page: page?,
            recording: file?.map(|file| file.start().map(|draft| (file, draft))).transpose()?,
        })
    }

    fn audience(&self, graph: &Graph, cut: &[String], input: &Recording) -> Result<Audience> {
        let (mut provenance, settings) =
            (record::provenance(graph, Origin::Replay), self.arguments.record.settings(graph)?);
        provenance.cut = cut.into();
        provenance.started =
            input.provenance().map_or(Some(input.start() as f64 / 1e9), |run| run.started);
        let writer = self.recording.as_ref().map(|(file, draft)| {
            draft
                .as_file()
                .try_clone()
                .and_then(|sink| RunWriter::new(Box::new(sink), provenance, &settings))
                .with_context(|| file.failure())
        });
        Ok(Audience::new(
            self.page.as_ref().map(|_| Report::new(&graph.chair)),
            writer.transpose()?,
        ))
    }

    fn write(self, audience: Audience, summary: &Summary, graph: &Graph) -> Result<()> {
        if let Some(((file, draft), writer)) = self.recording.zip(audience.writer) {
            writer.finish().with_context(|| file.failure())?;
            file.keep(draft)?;
        }
        if let Some((file, mut report)) = self.page.zip(audience.report) {
            audience.interventions.unfinished().for_each(|intervention| report.close(intervention));
            file.write(report.render(summary, &graph.chair)?)?;
        }
        Ok(())
    }
}

fn replay(arguments: &Arguments, recording: &Recording) -> Result<Summary> {
    let (graph, outputs) =
        (plan::graph(arguments, recording)?, Outputs::claim(arguments, recording)?);
    if arguments.verify {
        let run = verify::run_of(recording)?;
        let (cut, graph) = (&run.cut, graph.with_inputs_of(&run.wiring));
        let graph = if cut.is_empty() { graph } else { graph.without_topics(cut) };
        let mut audience = outputs.audience(&graph, cut, recording)?;
        let verdict = verify::verify(recording, &graph, &mut audience)?;
        let played = Played { messages: verdict.inputs, ..Played::default() };
        let summary =
            Summary::new(arguments, recording, &graph, &audience, &played, &[], Some(verdict));
        return outputs.write(audience, &summary, &graph).map(|()| summary);
    }
    let (sockets, choices, chair) =
        (plan::sockets(&graph), arguments.choices()?, graph.chair.clone());
    let roles: Vec<Role> = Role::ALL
        .iter()
        .copied()
        .filter(|role| sockets.iter().any(|(_, fits)| fits == role))
        .filter(|role| *role != Role::Settings || !arguments.options.sets_rider())
        .collect();
    if let Some((role, topic)) = choices
        .topics
        .iter()
        .find(|(role, topic)| !roles.contains(role) && !topic.eq_ignore_ascii_case("none"))
    {
        bail!(recording.error(format!(
            "the graph has no device for --{} {topic} to stand in for; name another with --graph",
            role.name()
        )));
    }
    let open = || Ok(Samples::new(recording, &roles, &choices, &chair)?);
    let samples = open()?;
    let feeds = samples.feeds().to_vec();
    if feeds.is_empty() {
        bail!(recording.error("has no scans, frames, odometry or stick that the graph can use; `handrail info` lists its topics"));
    }
    if arguments.crops() && feeds.iter().all(|feed| feed.role != Role::Scan) {
        recording
            .note("--fov and --max-range crop only scanners and clouds, and this input has none.");
    }
    let plan = Plan::new(graph, &feeds, arguments, recording)?;
    let mut audience = outputs.audience(&plan.graph, &plan.cut, recording)?;
    let played = play::play(arguments, &plan, samples, open, recording.duration(), &mut audience)?;
    if played.messages == 0 && !played.was_interrupted {
        let advice = format!("it lasts {:.1} s", recording.duration());
        bail!(
            recording
                .error(format!("has no message that can be read from --start to --end; {advice}"))
        );
    }
    let is_whole = arguments.start == 0.0 && arguments.end.is_none() && !played.was_interrupted;
    let is_missed = |feed: &&Feed| {
        is_whole
            && !played.fed.contains(&feed.channel)
            && matches!(feed.role, Role::Stick | Role::Odometry | Role::Scan)
    };
    if let Some(Feed { topic, role, .. }) = feeds.iter().find(is_missed) {
        bail!(recording.error(format!(
            "has no message on `{topic}` that can be read; choose another topic, or --{} none",
            role.name()
        )));
    }
    let summary = Summary::new(arguments, recording, &plan.graph, &audience, &played, &feeds, None);
    outputs.write(audience, &summary, &plan.graph).map(|()| summary)
}

pub fn run(arguments: &Arguments, json: bool) -> Result<()> {
    let started = Instant::now();
    if arguments.end.is_some_and(|end| end < arguments.start) {
        bail!(FileError::new(
            "--end",
            None,
            "is before --start; both count seconds from the input's beginning"
        ));
    }
    let recording = arguments.input.open()?;
    let summary = replay(arguments, &recording);
    input::warn_of(&recording);
    let (summary, seconds) = (summary?, started.elapsed().as_secs_f64());
    tracing::info!("Took {seconds:.1} s, {:.1} times real time.", summary.duration / seconds);
    output::print(&summary, json)?;
    match summary.verify.and_then(|verdict| verdict.first_difference) {
        Some(difference) => bail!("{difference}"),
        None => Ok(()),
    }
}
