//! The events of a drive, as a person would count them: interventions, the warnings of `warn`, and contacts.
//!
//! The console, the viewer, the reports and the terminal all take their list from here. Times are on the graph's clock.

mod words;

use std::collections::BTreeMap;

use handrail_core::messages::{Command, Reason, Truth};
use handrail_core::node::Packet;
use handrail_core::{Time, Velocity};
use handrail_recording::Provenance;
pub use words::{HEADINGS, seconds};

/// Changes for one reason that are closer together than this, in seconds, are one event.
const JOIN_SECONDS: f64 = 1.0;
/// Later events are counted, and not listed.
const MAX_LISTED: usize = 100_000;
/// A count that jumps by more in one message is damaged.
const MAX_CONTACTS_AT_ONCE: u32 = 100;

/// What kind of event it is, and why it happened.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    /// Handrail changed the rider's command.
    Intervention(Reason),
    /// It only told the rider: in `warn` mode, or of the way to back up.
    Warning(Reason),
    /// A simulated chair hit something.
    Contact,
}

/// Names an event for good. Its number in the list can still move, if an earlier event is heard of later.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct EventId {
    /// Why it happened.
    pub cause: Cause,
    /// How many with that cause there have been, with this one.
    count: u64,
}

/// One command that was not what the rider asked for.
#[derive(Clone, Copy, Debug)]
pub struct Change {
    /// When it was given.
    pub stamp: Time,
    asked: Velocity,
    /// For a warning, what would have been given.
    allowed: Velocity,
}

impl Change {
    fn size(&self) -> f64 {
        (self.allowed.v - self.asked.v).hypot(self.allowed.omega - self.asked.omega)
    }
}

/// A stretch of time with one cause.
#[derive(Clone, Copy, Debug)]
pub struct Event {
    /// Its cause, and which of those it is.
    pub id: EventId,
    /// When it began.
    pub start: Time,
    end: Time,
    /// The command that was changed most. A contact has none.
    pub strongest: Option<Change>,
    /// The list's [revision](Events::revision) when this row last changed.
    pub revision: u64,
}

/// What one message did to an event.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum News {
    /// This is its first moment.
    Began(EventId, Time),
    /// This is its strongest moment so far.
    Grew(EventId),
}

/// Follows a graph's messages, and lists their events.
#[derive(Clone, Debug, Default)]
pub struct Events {
    /// In the order of their starts.
    list: Vec<Event>,
    /// The last of each cause.
    newest: BTreeMap<Cause, Event>,
    revision: u64,
    /// The simulator's own count.
    contacts_so_far: Option<u32>,
    starts_mid_run: bool,
    /// Whether any command has come. If none has, nothing is known of interventions.
    pub has_commands: bool,
    /// Whether contacts would have been heard of. Only a simulated chair reports them.
    pub knows_contacts: bool,
}

/// The changes that `command` makes or warns of, each with the velocity that it comes to.
fn changes(command: &Command) -> impl Iterator<Item = (Cause, Velocity)> + use<> {
    let Command { wish, velocity, advised, reason, notice, .. } = *command;
    // A stop before the stick is touched takes nothing from the rider, and the end of a run is not Handrail's choice.
    let counted = |reason: Option<Reason>, differs: bool| {
        reason.filter(|reason| differs && *reason != Reason::ShuttingDown)
    };
    let made = counted(reason, velocity != wish).map(|it| (Cause::Intervention(it), velocity));
    let is_advice = notice.is_some_and(Reason::is_of_the_way_back);
    let made = made.filter(|_| !(is_advice && reason == notice));
    let warned =
        counted(notice, advised != velocity || is_advice).map(|it| (Cause::Warning(it), advised));
    made.into_iter().chain(warned)
}

impl Events {
    /// For a recording of `run`. If it begins in the middle of the run, the earlier contacts are not its own.
    pub fn of_run(run: &Provenance) -> Self {
        Self { starts_mid_run: run.starts_mid_run(), ..Self::default() }
    }

    /// Takes the next message, of any type.
    pub fn take(&mut self, packet: &Packet) -> Vec<News> {
        if let Some(command) = packet.downcast_ref::<Command>() {
            self.has_commands = true;
            let change = |allowed| Change { stamp: command.stamp, asked: command.wish, allowed };
            changes(command).filter_map(|(cause, to)| self.take_change(cause, change(to))).collect()
        } else if let Some(truth) = packet.downcast_ref::<Truth>() {
            self.knows_contacts = true;
            let count = truth.seen_contacts.saturating_add(truth.unseen_contacts);
            let at_first = if self.starts_mid_run { count } else { 0 };
            let before = self.contacts_so_far.replace(count).unwrap_or(at_first);
            let new = count.saturating_sub(before).min(MAX_CONTACTS_AT_ONCE);
            (0..new).map(|_| self.take_contact(truth.stamp)).collect()
        } else {
            Vec::new()
        }
    }

    /// Adds a contact that is known of by other means than a message.
    pub fn take_contact(&mut self, stamp: Time) -> News {
        self.begin(Cause::Contact, stamp, None)
    }

    fn take_change(&mut self, cause: Cause, change: Change) -> Option<News> {
        let goes_on = |event: &Event| change.stamp.since(event.end) <= JOIN_SECONDS;
        let Some(mut event) = self.newest.get(&cause).copied().filter(goes_on) else {
            return Some(self.begin(cause, change.stamp, Some(change)));
        };
        let has_grown = event.strongest.is_none_or(|before| change.size() > before.size());
        event.end = event.end.max(change.stamp);
        event.strongest = if has_grown { Some(change) } else { event.strongest };
        self.store(event);
        has_grown.then_some(News::Grew(event.id))
    }

    fn begin(&mut self, cause: Cause, start: Time, strongest: Option<Change>) -> News {
        let id = EventId { cause, count: self.newest.get(&cause).map_or(0, |it| it.id.count) + 1 };
        self.store(Event { id, start, end: start, strongest, revision: 0 });
        News::Began(id, start)
    }

    /// Messages from two nodes may come in either order, and the list must be the same whichever it was.
    fn store(&mut self, event: Event) {
        self.newest.insert(event.id.cause, event);
        let key = |event: &Event| (event.start, event.id);
        let changed = match self.list.binary_search_by_key(&key(&event), key) {
            Ok(place) => {
                self.list[place] = event;
                place..place + 1
            }
            Err(_) if self.list.len() >= MAX_LISTED => return,
            Err(place) => {
                self.list.insert(place, event);
                place..self.list.len()
            }
        };
        for event in &mut self.list[changed] {
            self.revision += 1;
            event.revision = self.revision;
        }
    }

    /// Each event with its number, in the order of their starts.
    pub fn numbered(&self) -> impl DoubleEndedIterator<Item = (usize, &Event)> {
        self.list.iter().enumerate().map(|(place, event)| (place + 1, event))
    }

    /// The event with this number.
    pub fn get(&self, number: usize) -> Option<&Event> {
        self.list.get(number.checked_sub(1)?)
    }

    /// It counts up with every change to a row of the list.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// How many events each cause has had, by kind and then with the commonest first.
    pub fn tally(&self) -> Vec<(Cause, u64)> {
        let mut counts: Vec<_> =
            self.newest.values().map(|it| (it.id.cause, it.id.count)).collect();
        counts.sort_by_key(|&(cause, count)| (cause.place(), std::cmp::Reverse(count)));
        counts
    }

    /// How many events there have been of all kinds, listed or not.
    pub fn total(&self) -> u64 {
        self.newest.values().map(|event| event.id.count).sum()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use serde_json::json;

    use super::*;

    /// The rider asks for 1 m/s.
    fn command(t: f64, given: f64, advised: f64, reason: Reason) -> Packet {
        let mut command = Command::stop(Time::from_seconds(t));
        [command.wish, command.velocity, command.advised] =
            [1.0, given, advised].map(|v| Velocity::new(v, 0.0));
        (command.reason, command.notice) = ((given != 1.0).then_some(reason), Some(reason));
        Arc::new(command)
    }

    fn slowed(t: f64, v: f64) -> Packet {
        command(t, v, v, Reason::ObstacleAhead)
    }

    fn listed(packets: impl IntoIterator<Item = Packet>) -> Events {
        let mut events = Events::default();
        packets.into_iter().for_each(|packet| drop(events.take(&packet)));
        events
    }

    #[test]
    fn changes_close_in_time_are_one_intervention_that_keeps_its_strongest_moment() {
        let events =
            listed([slowed(1.0, 0.8), slowed(1.5, 0.2), slowed(2.0, 0.5), slowed(5.0, 0.0)]);
        assert_eq!(
            events.get(1).unwrap().cells(),
            ["1.0 s", "1.0 s", "intervention", "obstacle ahead", "1.00 m/s", "0.20 m/s"]
        );
        assert_eq!(events.total(), 2);
    }

    #[test]
    fn warnings_and_contacts_are_counted_apart_and_shutting_down_not_at_all() {
        let mut events = listed([
            command(1.0, 1.0, 0.5, Reason::ObstacleAhead),
            command(3.0, 0.0, 0.0, Reason::ShuttingDown),
        ]);
        assert_eq!(events.counts(), "0 interventions, 1 warning");
        events.knows_contacts = true;
        events.take_contact(Time::from_seconds(2.0));
        let summary = json!(events);
        assert_eq!(
            json!([
                summary["interventions"],
                summary["reasons"],
                summary["warnings"],
                summary["contacts"]
            ]),
            json!([0, {}, 1, 1])
        );
    }

    #[test]
    fn an_event_that_is_heard_of_late_takes_its_place_and_revises_the_rows_after_it() {
        let mut events = listed([slowed(1.0, 0.5), slowed(3.0, 0.5)]);
        let known = events.revision();
        events.take_contact(Time::from_seconds(2.99));
        let revised = events.numbered().filter(|(_, event)| event.revision > known);
        let kinds: Vec<_> = revised.map(|(number, it)| (number, it.id.cause.kind())).collect();
        assert_eq!(kinds, [(2, "contact"), (3, "intervention")]);
    }

    #[test]
    fn events_past_the_limit_are_counted_and_said_to_be_unlisted() {
        let events = listed((0..MAX_LISTED + 3).map(|step| slowed(2.0 * step as f64, 0.5)));
        assert_eq!(
            events.counts(),
            "100003 interventions; only the first 100000 events are listed"
        );
        assert!(events.to_string().lines().count() < 300);
    }
}
