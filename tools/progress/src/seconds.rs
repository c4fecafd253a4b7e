//! Reads a driving log or a recording as the seconds of a drive.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use handrail_assessment::Second;
use handrail_common::rerun::{self, Rerun};
use handrail_core::Time;
use handrail_core::files::FileError;
use handrail_core::messages::{Command, Odometry, Stick, Surroundings};
use handrail_core::node::Message;
use handrail_core::trace::Topic;
use handrail_recording::{OwnTopic, Provenance, Recording, local_clock};

/// What a drive cannot be judged without. A recording that lacks one has its own nodes run again.
const NEEDED: [&str; 4] = [Command::TYPE, Odometry::TYPE, Stick::TYPE, Surroundings::TYPE];

fn rerun_for(recording: &Recording, run: &Provenance) -> Option<Rerun> {
    let lacking: Vec<_> = NEEDED.into_iter().filter(|it| !rerun::holds(recording, it)).collect();
    lacking.first()?;
    let mut troubles = Vec::new();
    let rerun = match rerun::graph_of(run) {
        Ok(graph) => Rerun::new(recording, &graph, &lacking, &mut troubles),
        Err(cause) => {
            troubles.push(format!("Its nodes could not be run again: {cause}"));
            None
        }
    };
    troubles.into_iter().for_each(|trouble| recording.note(trouble));
    if rerun.is_some() && lacking.contains(&Command::TYPE) {
        recording.note("It holds no commands, so the help was worked out again, and can differ from what was given.");
    }
    rerun
}

fn of_recording(
    recording: &Recording,
    run: &Provenance,
    mut each: impl FnMut(Second) -> ControlFlow<()>,
) -> Result<(), FileError> {
    let (mut monitor, mut rerun) = (run.monitor(), rerun_for(recording, run));
    let place_of =
        |topic: &Topic| run.wiring.topics.iter().position(|it| it.name() == topic.name());
    let mut topics = Vec::new();
    for (channel, topic) in rerun::recorded(recording) {
        let place = place_of(topic).filter(|place| monitor.watched()[*place]);
        if place.is_some() || rerun.as_ref().is_some_and(|rerun| rerun.reads(channel)) {
            topics.extend(OwnTopic::new(recording, channel).map(|own| (channel, place, own)));
        }
    }
    let owners: BTreeMap<usize, usize> = (topics.iter().enumerate())
        .flat_map(|(owner, (.., own))| own.channels().map(move |channel| (channel, owner)))
        .collect();
    let mut dated = |second: Second| {
        let clock = run.started.and_then(|started| local_clock(started + second.start.seconds()));
        each(Second { clock, ..second })
    };
    let (mut has_commands, mut has_odometry) = (false, false);
    for record in recording.records(owners.keys().copied()) {
        let Some((channel, place, own)) = owners.get(&record.channel).map(|it| &mut topics[*it])
        else {
            continue;
        };
        let taken = own.take(&record).inspect_err(|cause| recording.note_skipped(&record, cause));
        let Ok(Some(packet)) = taken else { continue };
        let now = Time::from_nanoseconds(record.time as i64);
        let made = rerun.as_mut().map(|rerun| rerun.take(now, *channel, &packet)).transpose();
        let made =
            made.map_err(|error| recording.error(format!("cannot be run again: {error}")))?;
        let made = made.into_iter().flatten().map(|(topic, packet)| (place_of(topic), packet));
        for (place, packet) in [(*place, packet)].into_iter().chain(made) {
            has_commands |= packet.is::<Command>();
            has_odometry |= packet.is::<Odometry>();
            let seconds = place.map(|place| monitor.take(now, place, &packet));
            if seconds.into_iter().flatten().try_for_each(&mut dated).is_break() {
                return Ok(());
            }
        }
    }
    if !(has_commands && has_odometry) {
        let lacking = if has_odometry { "commands" } else { "odometry" };
        return Err(recording.error(format!("holds no {lacking}, and not enough to work that out")));
    }
    let _ = monitor.finish().into_iter().try_for_each(dated);
    Ok(())
}

/// Shows `each` every second, until it breaks off. A log is read faster if the obstacles are not wanted.
pub fn each_second(
    recording: &Recording,
    wants_obstacles: bool,
    each: impl FnMut(Second) -> ControlFlow<()>,
) -> Result<(), FileError> {
    match recording.provenance().filter(|_| !recording.is_driving_log()) {
        Some(run) => of_recording(recording, run, each),
        None => {
            let _ = recording.logged_seconds(wants_obstacles)?.try_for_each(each);
            Ok(())
        }
    }
}
