//! A person's way through the course: which attempt is up, what drives it, and what the therapist chooses.

use std::sync::Arc;

use anyhow::Result;
use handrail_console::{Refused, Watcher};
use handrail_core::Time;
use handrail_core::messages::{Button, Stick, Switches};
use serde::Deserialize;

use crate::attempt::{Attempt, Phase};
use crate::course::Course;
use crate::device::Reading;
use crate::keys::Keys;
use crate::measures::Outcome;
use crate::results::Results;

/// When no page has looked for this many seconds, the client would be driving blind.
const UNWATCHED: f64 = 2.0;

/// What the therapist can choose.
#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Choice {
    /// It also skips an attempt that has not begun.
    Next,
    Back,
    Repeat,
    GiveUp,
    Finish,
}

pub struct Session {
    pub course: Arc<Course>,
    pub results: Results,
    /// The attempt's place among the course's turns.
    pub place: usize,
    pub attempt: Attempt,
    pub watcher: Watcher,
    pub keys: Keys,
    pub is_over: bool,
    /// It counts the choices, so that one which was made twice, or on an old picture, is known.
    pub revision: u64,
    /// When a page last looked, on the page's clock.
    pub watched: Option<Time>,
    /// Why the course is held up, in a whole sentence.
    pub hindrance: Option<String>,
    /// Why the results could not be saved.
    pub save_failure: Option<String>,
    /// A stick counts only once it has been seen at rest, in each attempt and after each pause.
    pub has_rested: bool,
}

fn begin(course: &Arc<Course>, place: usize) -> Result<(Attempt, Watcher)> {
    let attempt = Attempt::new(course.clone(), course.turns[place], None, 0)?;
    let watcher = Watcher::new(&course.graph.chair, attempt.assist);
    Ok((attempt, watcher))
}

impl Session {
    pub fn new(course: Arc<Course>, results: Results) -> Result<Self> {
        let (attempt, watcher) = begin(&course, 0)?;
        Ok(Self {
            course,
            results,
            place: 0,
            attempt,
            watcher,
            keys: Keys::default(),
            is_over: false,
            revision: 0,
            watched: None,
            hindrance: None,
            save_failure: None,
            has_rested: false,
        })
    }

    /// An attempt that has not begun leaves no record.
    pub fn end_attempt(&mut self, outcome: Outcome) {
        if self.attempt.phase == Phase::Driving {
            let record = self.attempt.end(outcome);
            self.results.add(record);
        }
    }

    pub fn choose(&mut self, choice: Choice, revision: u64) -> Result<(), Refused> {
        if revision != self.revision {
            return Err("The course had already moved on. Look again, and choose.".into());
        }
        self.revision += 1;
        let place = match choice {
            Choice::GiveUp => {
                self.end_attempt(Outcome::GivenUp);
                return Ok(());
            }
            Choice::Next => Some(self.place + 1).filter(|next| *next < self.course.turns.len()),
            Choice::Back if !self.is_over => Some(self.place.saturating_sub(1)),
            Choice::Back | Choice::Repeat => Some(self.place),
            Choice::Finish => None,
        };
        self.end_attempt(Outcome::Interrupted);
        self.is_over = place.is_none();
        if let Some(place) = place {
            (self.attempt, self.watcher) = begin(&self.course, place)?;
            (self.place, self.has_rested) = (place, false);
        }
        Ok(())
    }

    /// The seat of the simulated chair does not move, so its buttons do nothing.
    pub fn press(&mut self, button: Button) -> Result<()> {
        match button {
            Button::Stop | Button::Reset | Button::Override | Button::EndOverride => {
                self.attempt.send(button)
            }
            _ => Ok(()),
        }
    }

    /// One step of the simulation, at `now` on the page's clock. `None` is a device that is silent.
    pub fn step(&mut self, now: Time, reading: Option<Reading>) -> Result<()> {
        let is_watched = self.watched.is_some_and(|then| now.since(then) < UNWATCHED);
        let is_paused = !is_watched || self.hindrance.is_some() || self.is_over;
        let is_at_rest = reading.is_some_and(|reading| match reading {
            Reading::Stick(stick) => self.course.graph.profile.is_centred(&stick),
            Reading::Switches(switches) => switches == Switches::open(switches.stamp),
        });
        let is_held =
            is_paused || self.attempt.is_stopped() || matches!(self.attempt.phase, Phase::Ended(_));
        self.has_rested = !is_held && (self.has_rested || is_at_rest);
        if !self.has_rested && !is_at_rest {
            self.keys.holder.require_centring();
        }
        let stamp = self.attempt.now;
        match reading.filter(|_| self.has_rested) {
            Some(Reading::Stick(stick)) => self.attempt.send(Stick { stamp, ..stick }),
            Some(Reading::Switches(mut switches)) => {
                switches.stamp = stamp;
                self.attempt.send(switches)
            }
            None if self.course.has_switches => self.attempt.send(Switches::open(stamp)),
            None => self.attempt.send(Stick { stamp, forward: 0.0, turn: 0.0 }),
        }?;
        if let Some(record) = self.attempt.step(is_paused, Some(&mut self.watcher))? {
            self.results.add(record);
        }
        Ok(())
    }
}
