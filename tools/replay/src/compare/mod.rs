//! `handrail compare`: where the commands of two recordings part.

mod divergence;
mod report;
mod summary;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::Result;
use divergence::Divergence;
use handrail_core::files::FileError;
use handrail_core::messages::Command;
use handrail_core::node::Message;
use handrail_recording::{OpenOptions, Origin, OwnTopic, Provenance, Recording, Value};
use report::Report;
use summary::Summary;

use handrail_common::fields::{self, Difference};
use handrail_common::graph_options::number_between;
use handrail_common::input;
use handrail_common::output::{self, OutputFile};

/// Show where the commands of two recordings part
#[derive(clap::Args)]
#[command(after_help = "Example:
  handrail replay drive.mcap --out old.mcap
  handrail replay drive.mcap --model new.safetensors --out new.mcap
  handrail compare old.mcap new.mcap --report changes.html")]
pub struct Arguments {
    /// A recording made by `run --record` or `replay --out`
    first: PathBuf,
    /// Another, of the same drive
    second: PathBuf,
    /// Differences up to this, in m/s and rad/s, do not count
    #[arg(long, value_name = "SIZE", default_value_t = 0.001, value_parser = number_between(0.0, 100.0))]
    tolerance: f64,
    /// The topic of commands, if there are several
    #[arg(long, value_name = "TOPIC")]
    topic: Option<String>,
    /// Write one self-contained HTML page
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
}

fn commands<'a>(
    recording: &'a Recording,
    topic: Option<&str>,
) -> Result<impl Iterator<Item = Command> + 'a, FileError> {
    let channels = recording.channels();
    let chosen = topic.map(|topic| recording.find(topic)).transpose()?;
    let is_candidate = |at: &usize| {
        channels[*at].own_type() == Some(Command::TYPE) && chosen.is_none_or(|chosen| chosen == *at)
    };
    let found: Vec<usize> = (0..channels.len()).filter(is_candidate).collect();
    let mut own = match found[..] {
        [channel] => OwnTopic::new(recording, channel)
            .ok_or_else(|| recording.error("its commands cannot be decoded"))?,
        [] => {
            return Err(recording
                .error("has no commands of Handrail's; make some with `handrail replay --out`"));
        }
        _ => {
            let topics: Vec<&str> = found.iter().map(|&at| channels[at].topic.as_str()).collect();
            return Err(recording
                .error(format!("has commands on {}; choose with --topic", topics.join(", "))));
        }
    };
    Ok(recording.records(found).filter_map(move |record| {
        own.take(&record)
            .map_err(|cause| recording.note_skipped(&record, &cause))
            .ok()??
            .downcast_ref()
            .copied()
    }))
}

fn settings(runs: [&Provenance; 2]) -> Result<Vec<Difference>> {
    let tree = |run: &Provenance| {
        let Provenance { handrail, assist, model, habits, law, chair, profile, .. } = run;
        Value::serialized(
            &serde_json::json!({"handrail": handrail, "assist": assist, "model": model, "habits": habits, "law": law, "chair": chair, "profile": profile}),
        )
    };
    let mut found = fields::differences([&tree(runs[0])?, &tree(runs[1])?]);
    let [first, second] = runs.map(|run| {
        let lines = run.graph.lines().map(|line| line.split('#').next().unwrap_or(line).trim());
        lines.filter(|line| !line.is_empty()).collect::<BTreeSet<_>>()
    });
    let values = [first.difference(&second), second.difference(&first)].map(|lines| {
        lines
            .copied()
            .take(summary::MAX_PRINTED)
            .map(String::from)
            .reduce(|all, line| all + "; " + &line)
    });
    found.extend((values != [None, None]).then(|| Difference { field: "graph".into(), values }));
    Ok(found)
}

/// Runs `handrail compare`.
pub fn run(arguments: &Arguments, json: bool) -> Result<()> {
    let open = |path: &Path| Recording::open(path, OpenOptions::default());
    let recordings = [open(&arguments.first)?, open(&arguments.second)?];
    let inputs: Vec<_> =
        recordings.iter().flat_map(Recording::files).map(|path| Some(path.as_path())).collect();
    let page =
        arguments.report.as_deref().map(|path| OutputFile::claim(path, &inputs)).transpose()?;
    let topic = arguments.topic.as_deref();
    let mut streams =
        [commands(&recordings[0], topic)?.peekable(), commands(&recordings[1], topic)?.peekable()];
    let (mut divergence, mut report) = (Divergence::new(arguments.tolerance), Report::default());
    let mut is_driven = false;
    while let [Some(first), Some(second)] =
        streams.each_mut().map(|stream| stream.peek().map(|command| command.stamp))
    {
        // Where one has ended, its last command says nothing more.
        for side in (0..2).filter(|&side| [first, second][side] == first.min(second)) {
            let Some(command) = streams[side].next() else { continue };
            is_driven |= !(command.wish.is_zero() && command.velocity.is_zero());
            divergence.take(side, &command);
            report.add(side, &command);
        }
    }
    let (duration, seconds_apart, count, stretches) = divergence.finish();
    if duration <= 0.0 {
        return Err(recordings[0]
            .error(format!(
                "covers no time that {} does; are they of the same drive?",
                arguments.second.display()
            ))
            .into());
    }
    if !is_driven {
        let cause = format!(
            "never asks the chair to move, and nor does {}, so there is nothing to compare; check that the stick was recorded",
            arguments.second.display()
        );
        return Err(recordings[0].error(cause).into());
    } else if arguments.first.canonicalize().ok() == arguments.second.canonicalize().ok() {
        recordings[0].note("Both names are of one file, which was compared with itself.");
    }
    if (recordings[0].duration() - recordings[1].duration()).abs() > 1.0 {
        recordings[0]
            .note("The recordings differ in length. Only the time that both cover was compared.");
    }
    let runs = recordings[0].provenance().zip(recordings[1].provenance());
    if runs.is_some_and(|(first, second)| {
        first.origin != Origin::Replay || second.origin != Origin::Replay
    }) {
        recordings[0].note("A live run takes its inputs in its own order, which alone changes some commands. To judge a change, compare two replays.");
    }
    let summary = Summary {
        files: [&arguments.first, &arguments.second].map(|path| path.display().to_string()),
        same: count == 0,
        duration,
        seconds_apart,
        partings: count,
        stretches,
        settings: runs.map(|runs| settings(runs.into())).transpose()?.unwrap_or_default(),
        notes: recordings.iter().flat_map(input::warn_of).collect(),
    };
    page.map(|page| page.write(report.render(&summary))).transpose()?;
    output::print(&summary, json)
}
