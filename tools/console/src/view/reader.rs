//! One pass over a recording, which fills its timeline.

use std::collections::BTreeMap;
use std::io;
use std::sync::atomic::{AtomicBool, Ordering};

use handrail_common::events::{Cause, News};
use handrail_common::rerun::graph_of;
use handrail_core::Time;
use handrail_core::node::Packet;
use handrail_recording::{Journal, OwnTopic, Provenance, Record, Recording};
use handrail_threads::lock;

use super::condition::Condition;
use super::missing::Missing;
use super::mode::Mode;
use super::timeline::{Moment, Timeline};
use crate::snapshot::STALE;

/// Seconds between moments, unless the recording is so long that there would be too many.
const STEP: f64 = 0.1;
const MAX_MOMENTS: usize = 18_000;

pub struct Reader<'a> {
    recording: &'a Recording,
    timeline: &'a Timeline,
    missing: Missing,
    mode: Mode,
    condition: Condition<'a>,
}

impl<'a> Reader<'a> {
    pub fn new(recording: &'a Recording, run: &'a Provenance, timeline: &'a Timeline) -> Self {
        let graph = graph_of(run);
        let missing = Missing::new(recording, run, &graph);
        let mode = Mode::new(recording, run, graph.ok());
        Self { recording, timeline, missing, mode, condition: Condition::new(recording, run) }
    }

    /// `event` is the cause of the one that begins at `now`, if the moment is drawn for that.
    fn draw(&self, now: Time, event: Option<Cause>) -> io::Result<Moment> {
        let mut snapshot = lock(&self.timeline.watcher).snapshot.at(now);
        snapshot.scene.assist = self.mode.in_force();
        let mut state = snapshot.state(now);
        state.assist = snapshot.scene.assist;
        // The banner announces a contact for some seconds, and would hide the reason that was listed.
        state.is_in_contact = event.map_or(state.is_in_contact, |cause| cause == Cause::Contact);
        self.timeline.draw(&snapshot, &state)
    }

    fn show(&mut self, packet: &Packet) -> io::Result<()> {
        self.mode.take(packet);
        let news = lock(&self.timeline.watcher).take(packet);
        for news in news {
            if let News::Began(event, start) = news {
                let moment = self.draw(start, Some(event.cause))?;
                lock(&self.timeline.index).beginnings.insert(event, moment);
            }
        }
        Ok(())
    }

    fn take_journal(&mut self, record: &Record) {
        match Journal::decode(&record.data) {
            Ok(page) => {
                self.condition.has_losses |= page.lost > 0;
                lock(&self.timeline.index).mode_lost = self.mode.take_journal(&page);
            }
            Err(cause) => self.recording.note_skipped(record, &cause),
        }
    }

    fn tell(&self, is_whole: bool) {
        let remarks = self.condition.remarks(&self.missing, is_whole);
        let mut index = lock(&self.timeline.index);
        (index.remarks, index.is_whole) = (remarks, is_whole);
    }

    pub fn read(mut self, interrupted: &AtomicBool) -> io::Result<()> {
        let recording = self.recording;
        let mut topics: Vec<(usize, OwnTopic)> = (0..recording.channels().len())
            .filter(|channel| !recording.channels()[*channel].topic.ends_with("/exact"))
            .filter_map(|channel| Some((channel, OwnTopic::new(recording, channel)?)))
            .collect();
        let owners: BTreeMap<usize, usize> = (topics.iter().enumerate())
            .flat_map(|(place, (_, topic))| topic.channels().map(move |channel| (channel, place)))
            .collect();
        let journal = recording.find(Journal::TOPIC).ok();
        let step = STEP.max(recording.duration() / MAX_MOMENTS as f64);
        let mut now = Time::from_nanoseconds(recording.start() as i64);
        let mut due = now.plus(step);
        let records = recording.records(owners.keys().copied().chain(journal));
        for record in records.take_while(|_| !interrupted.load(Ordering::Relaxed)) {
            let next = Time::from_nanoseconds(record.time as i64).max(now);
            if next > due {
                self.timeline.add(self.draw(due, None)?);
                self.tell(false);
                due = due.plus(step);
            }
            // What came before a gap must not pass for what happened in it.
            if next > due && next.since(now) > STALE {
                self.timeline.add_gap(due.seconds(), self.condition.note_gap(now, next))?;
            }
            (now, due) = (next, due.max(next));
            if Some(record.channel) == journal {
                self.take_journal(&record);
            } else if let Some((channel, topic)) =
                owners.get(&record.channel).map(|it| &mut topics[*it])
            {
                match topic.take(&record) {
                    Ok(None) => {}
                    Ok(Some(packet)) => {
                        self.condition.note_message(now);
                        let worked_out = self.missing.take(now, *channel, &packet);
                        [packet].iter().chain(&worked_out).try_for_each(|it| self.show(it))?;
                    }
                    Err(cause) => recording.note_skipped(&record, &cause),
                }
            }
        }
        self.timeline.add(self.draw(now, None)?);
        self.tell(true);
        Ok(())
    }
}
