//! What the page says of a recording itself: how much of it could be read, and what it lacks.

use handrail_common::events::seconds;
use handrail_common::rerun::holds;
use handrail_core::Time;
use handrail_core::messages::{Command, Course, Frame, Risk, Stick, Surroundings, Truth};
use handrail_core::node::Message;
use handrail_recording::{Origin, Provenance, Recording};

use super::missing::{Missing, WORKABLE};

/// What the page shows only from the recording: the type of each message, and what the page calls it.
const NOT_WORKABLE: [(&str, &str); 6] = [
    (Command::TYPE, "commands"),
    (Frame::TYPE, "camera pictures"),
    (Stick::TYPE, "the stick"),
    (Risk::TYPE, "the risk"),
    (Course::TYPE, "routes"),
    (Truth::TYPE, "contacts"),
];

/// Whole sentences.
#[derive(Default)]
pub struct Remarks {
    /// Those that are always in view, since the page would mislead without them.
    pub warnings: Vec<String>,
    pub notes: Vec<String>,
}

pub struct Condition<'a> {
    recording: &'a Recording,
    run: &'a Provenance,
    /// Of what the page can show, that which the graph had and the recording lacks.
    lacking: Vec<(&'static str, &'static str)>,
    /// The times of the first and the last message that could be read.
    span: Option<[Time; 2]>,
    gaps: u64,
    seconds_in_gaps: f64,
    /// The recorder could not keep up.
    pub has_losses: bool,
}

impl<'a> Condition<'a> {
    pub fn new(recording: &'a Recording, run: &'a Provenance) -> Self {
        let is_lacking = |(kind, _): &(&str, &str)| {
            run.wiring.topics.iter().any(|it| it.message_type == *kind) && !holds(recording, kind)
        };
        let lacking = WORKABLE.into_iter().chain(NOT_WORKABLE).filter(is_lacking).collect();
        Self {
            recording,
            run,
            lacking,
            span: None,
            gaps: 0,
            seconds_in_gaps: 0.0,
            has_losses: false,
        }
    }

    pub fn note_message(&mut self, now: Time) {
        self.span = Some([self.span.map_or(now, |[first, _]| first), now]);
    }

    /// Gives what to say during the gap.
    pub fn note_gap(&mut self, from: Time, to: Time) -> String {
        self.gaps += 1;
        self.seconds_in_gaps += to.since(from);
        let (from, to) = (seconds(from), seconds(to));
        match self.run.origin {
            Origin::DrivingLog => format!("No driving was logged from {from} to {to}."),
            _ => format!("The recording holds nothing from {from} to {to}."),
        }
    }

    fn extent(&self) -> String {
        let Some([first, last]) = self.span else { return "No message could be read.".into() };
        let gaps = match self.gaps {
            0 => String::new(),
            1 => ", with a gap".into(),
            gaps => format!(", with {gaps} gaps"),
        };
        let read = (last.since(first) - self.seconds_in_gaps).max(0.0);
        format!("{read:.1} s could be read, from {} to {}{gaps}.", seconds(first), seconds(last))
    }

    fn origin(&self) -> Option<String> {
        match (self.run.origin, &self.run.cause) {
            (Origin::Replay, _) => {
                Some("This is the result of a replay. Its commands drove nothing.".into())
            }
            (Origin::DrivingLog, _) => Some(
                "This is a driving log. It keeps the nearest obstacles twice a second, and leaves out the times when the chair stood unused.".into(),
            ),
            (_, Some(cause)) => {
                Some(format!("This is a black box. It was saved for this cause: {cause}."))
            }
            _ if self.run.part > 0 => Some("This is a later part of a split recording.".into()),
            _ => None,
        }
    }

    /// What cannot be worked out is known only once the recording `is_whole`.
    pub fn remarks(&self, missing: &Missing, is_whole: bool) -> Remarks {
        let (faults, mut remarks) = (self.recording.notes(), Remarks::default());
        let Remarks { warnings, notes } = &mut remarks;
        let extent = if is_whole { self.extent() } else { "It is still being read.".into() };
        if faults.len() > self.recording.guesses().len() {
            warnings.push(format!(
                "This file is damaged or cut short. {extent} The rest is not known."
            ));
        } else if self.has_losses {
            warnings
                .push(format!("This recording has lost messages, and may lack events. {extent}"));
        } else if self.gaps > 0 && self.run.origin != Origin::DrivingLog {
            warnings
                .push(format!("Nothing is known of some stretches of this recording. {extent}"));
        } else if is_whole && self.span.is_none() {
            warnings.push(format!("This recording is empty. {extent}"));
        } else if is_whole {
            notes.push(extent);
        }
        notes.extend(self.origin().into_iter().chain(faults));
        if self.span.is_some() {
            self.tell_of_lacks(missing, is_whole, &mut remarks);
        }
        remarks
    }

    fn tell_of_lacks(&self, missing: &Missing, is_whole: bool, remarks: &mut Remarks) {
        let Remarks { warnings, notes } = remarks;
        let (made, absent): (Vec<_>, Vec<_>) =
            self.lacking.iter().copied().partition(|(kind, _)| missing.worked_out.contains(*kind));
        let has = |list: &[(&str, &str)], kind: &str| list.iter().any(|(known, _)| *known == kind);
        let named =
            |list: &[(&str, &str)]| list.iter().map(|it| it.1).collect::<Vec<_>>().join(", ");
        if has(&absent, Command::TYPE) {
            warnings.push("Commands were not recorded, so interventions are not known.".into());
            notes.push("To see what Handrail would have done, use `handrail replay` with --out, and view that.".into());
        }
        if has(&made, Surroundings::TYPE) {
            warnings.push(
                "Obstacles were not recorded. These were worked out again from the sensors.".into(),
            );
        } else if has(&absent, Surroundings::TYPE) && is_whole {
            warnings.push("Obstacles were not recorded and cannot be worked out, so no allowed path is drawn.".into());
            notes.push("Working out obstacles needs the odometry and the range sensors. Any dots on the map are the newest scan.".into());
        }
        if !made.is_empty() {
            let start =
                if self.run.starts_mid_run() { " They start with nothing in memory." } else { "" };
            notes.push(format!(
                "Worked out again by the recording's own nodes: {}. These can differ a little from what the chair believed.{start}",
                named(&made)
            ));
        }
        if !absent.is_empty() && is_whole {
            notes.push(format!("Not recorded, and so not shown: {}.", named(&absent)));
        }
        notes.extend(missing.troubles.iter().cloned());
    }
}
