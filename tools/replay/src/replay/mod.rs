//! `handrail replay`: a recording or a dataset through a graph.

mod arguments;
mod contacts;
mod event_list;
mod executor;
mod floor;
mod held_back;
mod ignored;
mod judged;
mod observers;
mod plan;
mod play;
mod report;
mod sum_up;
mod summary;
mod verdict;
mod verify;
mod views;
mod withheld;

use std::io::{IsTerminal, stderr, stdout};
use std::time::Instant;

use anyhow::{Context, Result, bail};
pub use arguments::Arguments;
use handrail_core::files::FileError;
use handrail_recording::{Origin, Recording, Role, RunWriter, Samples};
use handrail_runtime::Graph;
use observers::Observers;
use plan::Plan;
use play::Played;
use report::Report;
use summary::Summary;
use tempfile::NamedTempFile;

use handrail_common::input::{self};
use handrail_common::output::{self, OutputFile};
use handrail_common::record::{self};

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
        inputs.extend(
            [graph, &options.chair, &options.profile, &options.law.file, camera]
                .map(Option::as_deref),
        );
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

    fn observers(&self, graph: &Graph, cut: &[String], input: &Recording) -> Result<Observers> {
        let (mut provenance, mut settings) =
            (record::provenance(graph, Origin::Replay), self.arguments.record.settings(graph)?);
        settings.frames = settings.frames.max(input.frames());
        provenance.cut = cut.into();
        let recorded_law = input.provenance().and_then(|run| run.law.clone());
        provenance.law = provenance.law.or(recorded_law.filter(|_| !graph.held_back().is_empty()));
        provenance.run_id = input.provenance().and_then(|run| run.run_id.clone());
        provenance.started =
            input.provenance().map_or(Some(input.start() as f64 / 1e9), |run| run.started);
        let writer = self.recording.as_ref().map(|(file, draft)| {
            draft
                .as_file()
                .try_clone()
                .and_then(|sink| RunWriter::new(Box::new(sink), provenance, &settings))
                .with_context(|| file.failure())
        });
        Ok(Observers::new(
            self.page.as_ref().map(|_| Report::new(graph, &settings)),
            writer.transpose()?,
        ))
    }

    fn write(self, observers: Observers, summary: &Summary, graph: &Graph) -> Result<()> {
        if let Some(((file, draft), writer)) = self.recording.zip(observers.writer) {
            writer.finish().with_context(|| file.failure())?;
            file.keep(draft)?;
        }
        if let Some((file, report)) = self.page.zip(observers.report) {
            file.write(report.render(summary, &graph.chair)?)?;
        }
        Ok(())
    }
}

fn replay(arguments: &Arguments, recording: &Recording) -> Result<Summary> {
    let (graph, outputs) =
        (plan::graph(arguments, recording)?, Outputs::claim(arguments, recording)?);
    ignored::of_graph(arguments, recording, &graph);
    if arguments.verify {
        let run = verify::run_of(recording)?;
        let (cut, graph) = (&run.cut, graph.with_inputs_of(&run.wiring));
        let graph = if cut.is_empty() { graph } else { graph.without_topics(cut) };
        let has_run = |id: &str| run.wiring.inputs.iter().any(|input| input.node == id);
        if let Some((id, _)) = graph.nodes().find(|(id, _)| !has_run(id))
            && arguments.graph.is_none()
        {
            bail!(recording.error(format!(
                "was made without the node `{id}`, so it cannot be verified; a trial leaves out the nodes that it does not need"
            )));
        }
        let mut observers = outputs.observers(&graph, cut, recording)?;
        let verdict = verify::verify(recording, &graph, &mut observers)?;
        let played = Played { messages: verdict.inputs, ..Played::default() };
        let summary =
            Summary::new(arguments, recording, &graph, &observers, &played, &[], Some(verdict));
        return outputs.write(observers, &summary, &graph).map(|()| summary);
    }
    let (sockets, mut choices, chair) =
        (plan::sockets(&graph), arguments.choices()?, graph.chair.clone());
    // The plan keeps them from the graph.
    choices.takes_blurred = true;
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
    let samples = Samples::new(recording, &roles, &choices, &chair)?;
    let feeds = samples.feeds().to_vec();
    if recording.frames().hides_people() {
        recording.note(format!(
            "The input was made with --frames {}, so no node is given a camera's frames.",
            recording.frames()
        ));
    }
    if feeds.iter().all(|feed| recording.is_blurred(feed.channel)) {
        bail!(recording.error("has no scans, frames, odometry or stick that the graph can use; `handrail info` lists its topics"));
    }
    if roles.contains(&Role::Switches) && feeds.iter().all(|feed| feed.role != Role::Switches) {
        recording.note("The graph reads switches and the input has none, so none is ever pressed. --graph names another graph.");
    }
    ignored::of_feeds(arguments, recording, &choices, &feeds);
    let plan = Plan::new(graph, &feeds, arguments, recording)?;
    let mut observers = outputs.observers(&plan.graph, &plan.cut, recording)?;
    if let Some(contacts) = contacts::recorded(recording, samples.start().plus(arguments.start)) {
        observers.expect_contacts(contacts);
    }
    let played = play::play(arguments, &plan, &samples, recording, &mut observers)?;
    judged::check(arguments, recording, &feeds, &played, &observers)?;
    let summary =
        Summary::new(arguments, recording, &plan.graph, &observers, &played, &feeds, None);
    outputs.write(observers, &summary, &plan.graph).map(|()| summary)
}

/// Logs the notes, but for those that the summary is about to show in the same terminal.
fn warn_of(summary: &Summary, recording: &Recording, json: bool) {
    let is_shown = !json && stdout().is_terminal() && stderr().is_terminal();
    let notes = summary.unguarded.map(str::to_owned).into_iter().filter(|_| !is_shown);
    let rest =
        recording.notes().into_iter().filter(|note| !(is_shown && summary.guesses.contains(note)));
    notes.chain(rest).for_each(|note| tracing::warn!("{note}"));
}

/// Runs `handrail replay`.
pub fn run(arguments: &Arguments, json: bool) -> Result<()> {
    let started = Instant::now();
    if arguments.end.is_some_and(|end| end < arguments.start) {
        bail!(FileError::new(
            "--end",
            None,
            "is before --start; both count seconds from the input's beginning"
        ));
    }
    let recording = arguments.input.open_for(arguments.camera.as_deref())?;
    let summary = replay(arguments, &recording);
    match &summary {
        Ok(summary) => warn_of(summary, &recording, json),
        Err(_) => drop(input::warn_of(&recording)),
    }
    let (summary, seconds) = (summary?, started.elapsed().as_secs_f64());
    tracing::info!("Took {seconds:.1} s, {:.1} times real time.", summary.duration / seconds);
    output::print(&summary, json)?;
    match summary.verify.and_then(|verdict| verdict.first_difference) {
        Some(difference) => bail!("{difference}"),
        None => Ok(()),
    }
}
