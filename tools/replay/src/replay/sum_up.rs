//! Makes the summary of a replay.

use super::arguments::Arguments;
use super::judged::{self, Fed};
use super::observers::Observers;
use super::play::Played;
use super::summary::{Summary, Used};
use super::verdict::Verdict;
use handrail_common::events::Cause;
use handrail_core::messages::ModelHealth;
use handrail_recording::{Feed, Recording};
use handrail_runtime::Graph;

impl Summary {
    pub fn new(
        arguments: &Arguments,
        recording: &Recording,
        graph: &Graph,
        observers: &Observers,
        played: &Played,
        feeds: &[Feed],
        verify: Option<Verdict>,
    ) -> Self {
        if played.was_interrupted {
            recording.note("The replay was interrupted.");
        }
        if played.dropped > 0 {
            recording.note(format!("At this pace, full queues dropped {} messages. Without --speed nothing is dropped.", played.dropped));
        }
        let skipped = recording.channels().iter().filter(|channel| channel.kind().is_none());
        let has_contacts = observers.events.tally().iter().any(|it| it.0 == Cause::Contact);
        if has_contacts && verify.is_none() {
            recording.note(
                "The contacts are those of the recorded drive, which a replay cannot change.",
            );
        }
        let used = |(feed, fed): (&Feed, &Fed)| Used {
            name: feed.topic.clone(),
            role: feed.role.name(),
            frame: feed.frame.clone(),
            mount: fed.mount.clone(),
            messages: fed.messages,
        };
        // A check of a run judges the run's sameness, and not its drive.
        let unguarded = judged::unguarded(observers).filter(|_| verify.is_none());
        Self {
            guarded: observers.has_guarded,
            unguarded,
            base_frame: played.base_frame.clone().filter(|_| recording.provenance().is_none()),
            guesses: recording.guesses(),
            input: arguments.input.path.display().to_string(),
            duration: observers.span.map_or(0.0, |[first, last]| last - first),
            messages: played.messages,
            topics: feeds
                .iter()
                .zip(&played.fed)
                .filter(|(feed, _)| !recording.is_blurred(feed.channel))
                .map(used)
                .collect(),
            skipped: skipped.map(|channel| channel.topic.clone()).collect(),
            scans: observers.scans,
            frames: observers.frames,
            dropped: played.dropped,
            distance: observers.distance,
            assist: graph.assist,
            fov: arguments.fov,
            events: observers.events.clone(),
            changed: observers.changed as f64 / observers.commands.max(1) as f64,
            model: observers.health.as_ref().map(ModelHealth::name),
            verified: verify.as_ref().map(Verdict::is_whole),
            verify,
            notes: (unguarded.map(str::to_owned).into_iter())
                .chain(recording.notes())
                .chain(observers.health.as_ref().map(ModelHealth::to_string))
                .collect(),
        }
    }
}
