//! Tells a rider who aims at a gap that cannot be entered from here how to back up. It never changes a request.
//!
//! It works when a command comes back from the governor, which is just after a sample of the stick was answered. It
//! searches only while the chair is held back near a gap, a few times a second, and each search is bounded.

mod aim;
mod entry;
mod floor;
mod retreat;

use entry::Verdict;
use floor::{Floor, Margins};
use handrail_core::messages::{Command, Reason, WayBack};
use handrail_core::{Chair, ChairFrame, Gap, Time, Transform, Velocity};
use handrail_safety::{GovernorConfig, Situation};
use retreat::{Retreat, Said};

use super::lag::lag;

type Pose = Transform<ChairFrame, ChairFrame>;

/// These are seconds: between two looks, between two at a chair that stands, and over which the stick is averaged.
const LOOK_SECONDS: f64 = 0.19;
const STANDING_LOOK_SECONDS: f64 = 1.0;
const AIM_SECONDS: f64 = 0.4;
/// The chair is held back while it gets less than this share of what the rider asks for.
const HELD_BACK_SHARE: f64 = 0.6;
/// A slower wish is a resting hand, and a slower chair stands. They are in m/s at the footprint's rim.
const LEAST_SPEED: f64 = 0.06;
const STANDING_SPEED: f64 = 0.1;
/// After standing for so many seconds against the stick, the chair is judged by the margins that hold it.
const STUCK_SECONDS: f64 = 0.5;
/// A way back on which the chair gets nowhere for so many seconds is given up for another.
const REFUSED_SECONDS: f64 = 1.5;
/// What is said stands for at least so many seconds, and is dropped after so many with the stick at rest.
const SAID_SECONDS: f64 = 1.0;
const IDLE_SECONDS: f64 = 15.0;
/// These are metres: of backing before there can be room, of driving forward after which the words end, and of
/// odometry's noise at rest.
const LEAST_BACK_METRES: f64 = 0.1;
const SET_OFF_METRES: f64 = 0.15;
const STOOD_METRES: f64 = 0.003;
/// A rider who has driven on so many metres against the advice, or is this far from the gap, has other plans.
const IGNORED_METRES: f64 = 0.4;
const LEFT_METRES: f64 = 2.6;
const TURNED_AWAY_RADIANS: f64 = 2.3;

/// What a look goes by.
pub(super) struct Outlook<'a> {
    pub chair: &'a Chair,
    pub margins: &'a GovernorConfig,
    pub situation: &'a Situation<'a>,
    /// A rider who has switches cannot turn while backing.
    pub may_turn: bool,
}

/// Its poses are in the chair's frame at the last look.
struct Advice {
    gap: Gap,
    retreat: Retreat,
    /// There is nothing more to say once the rider has set off toward the gap.
    words: Option<Reason>,
    said: Time,
    /// Metres backward in all, and forward since the last of those.
    backed: f64,
    advanced: f64,
}

#[derive(Default)]
pub(super) struct BackUpAdvisor {
    /// What the rider has lately asked for, and when that was last worked out.
    aim: Velocity,
    aimed: Option<Time>,
    /// When the stick was last off its centre.
    pushed: Time,
    is_held_back: bool,
    standing_since: Option<Time>,
    /// When the rider was last not backing in vain.
    unrefused: Time,
    looked: Time,
    /// The last look found no way in. One look alone may be misled by a stray return.
    was_shut: bool,
    advice: Option<Advice>,
}

impl BackUpAdvisor {
    /// What the rider is to be told.
    pub fn words(&self) -> Option<Reason> {
        self.advice.as_ref()?.words
    }

    /// Gives the message that ends any advice.
    pub fn end(&mut self, now: Time) -> Option<WayBack> {
        (self.was_shut, self.standing_since) = (false, None);
        self.advice.take().map(|_| message(now, Vec::new(), Vec::new()))
    }

    /// Gives whether a look is due.
    pub fn take_command(&mut self, now: Time, chair: &Chair, command: &Command) -> bool {
        let seconds = self.aimed.replace(now).map_or(0.0, |then| now.since(then));
        let (Command { wish, velocity, .. }, aim) = (*command, self.aim);
        self.aim = Velocity::new(
            lag(aim.v, wish.v, seconds, AIM_SECONDS),
            lag(aim.omega, wish.omega, seconds, AIM_SECONDS),
        );
        self.pushed = if wish.is_zero() { self.pushed } else { now };
        let pace = |velocity: Velocity| velocity.v.hypot(velocity.omega * chair.footprint.radius());
        let is_asking =
            !wish.is_zero() && self.aim.v > -LEAST_SPEED && pace(self.aim) > LEAST_SPEED;
        self.is_held_back = is_asking
            && (pace(velocity) < HELD_BACK_SHARE * pace(wish)
                || velocity.v < HELD_BACK_SHARE * wish.v);
        let is_standing = self.is_held_back && pace(velocity) < STANDING_SPEED;
        self.standing_since = is_standing.then(|| self.standing_since.unwrap_or(now));
        let is_refused = wish.v < 0.0 && velocity.v == 0.0;
        self.unrefused = if is_refused { self.unrefused } else { now };
        self.was_shut &= is_asking;
        let has_settled = self.is_stuck(self.looked) && self.advice.is_none() && !self.was_shut;
        let wait = if has_settled { STANDING_LOOK_SECONDS } else { LOOK_SECONDS };
        (self.is_held_back || self.was_shut || self.advice.is_some())
            && now.since(self.looked) >= wait
    }

    fn is_stuck(&self, at: Time) -> bool {
        self.standing_since.is_some_and(|since| at.since(since) >= STUCK_SECONDS)
    }

    /// Gives the way to draw, or the message that ends it.
    pub fn look(&mut self, outlook: &Outlook) -> Option<WayBack> {
        let now = outlook.situation.now;
        let step = outlook.situation.moved_since(std::mem::replace(&mut self.looked, now));
        if let Some(advice) = &mut self.advice {
            let is_refused = now.since(self.unrefused.max(advice.said)) >= REFUSED_SECONDS;
            let is_wanted = now.since(self.pushed) < IDLE_SECONDS
                && step.is_some_and(|step| advice.follow(outlook, step, is_refused));
            if !is_wanted {
                return self.end(now);
            }
        }
        if self.words().is_none() && (self.is_held_back || self.was_shut) {
            self.advice = self.judge(outlook).or(self.advice.take());
        }
        let Retreat { back, onward, .. } = &self.advice.as_ref()?.retreat;
        Some(message(now, back.clone(), onward.clone()))
    }

    /// New advice, if the rider aims at a gap that only backing up will open.
    fn judge(&mut self, outlook: &Outlook) -> Option<Advice> {
        let (now, was_shut) = (outlook.situation.now, std::mem::take(&mut self.was_shut));
        let gap = aim::gap_aimed_at(outlook, self.aim)?;
        let margins = if self.is_stuck(now) { Margins::Creeping } else { Margins::Least };
        let verdict = entry::forward(&Floor::new(outlook, &gap, margins), gap.pose.inverse());
        (verdict == Verdict::Shut).then_some(())?;
        self.was_shut = !was_shut;
        let retreat = was_shut.then(|| Retreat::plan(outlook, &gap, None))??;
        Some(Advice {
            gap,
            words: Some(retreat.words),
            retreat,
            said: now,
            backed: 0.0,
            advanced: 0.0,
        })
    }
}

impl Advice {
    /// Follows the chair, which has made `step`. Gives whether the advice still stands.
    fn follow(&mut self, outlook: &Outlook, step: Pose, is_refused: bool) -> bool {
        let (now, forward) = (outlook.situation.now, step.position().x());
        self.gap.pose = step.inverse() * self.gap.pose;
        self.retreat.follow(step);
        self.backed += (-forward).max(0.0);
        self.advanced = (self.advanced + forward).max(0.0);
        let (chair, may_change) = (self.gap.pose.inverse(), now.since(self.said) >= SAID_SECONDS);
        if chair.position().x() > 0.0
            || chair.position().range() > LEFT_METRES
            || chair.heading().abs() > TURNED_AWAY_RADIANS
        {
            return !may_change;
        }
        let words = match self.words {
            Some(Reason::RoomToEnter) if self.advanced > SET_OFF_METRES => None,
            Some(Reason::RoomToEnter) | None => self.words,
            Some(_) if self.advanced > IGNORED_METRES => return !may_change,
            Some(words) => {
                // The gap may have been closed since.
                let Some(gap) = aim::open_gap(outlook, self.gap.pose) else { return !may_change };
                self.gap = gap;
                let said = Said { words, has_backed: self.backed >= LEAST_BACK_METRES, is_refused };
                // A chair that has stood since the words were said has the same way back.
                let is_due = is_refused || said.has_backed || forward.abs() > STOOD_METRES;
                let planned = is_due.then(|| Retreat::plan(outlook, &gap, Some(said))).flatten();
                if let Some(retreat) =
                    planned.filter(|retreat| may_change || retreat.words == words)
                {
                    self.retreat = retreat;
                }
                Some(self.retreat.words)
            }
        };
        if words != self.words && may_change {
            (self.words, self.said) = (words, now);
        }
        true
    }
}

fn message(stamp: Time, back: Vec<Pose>, onward: Vec<Pose>) -> WayBack {
    let mut way = WayBack::default();
    (way.stamp, way.back, way.onward) = (stamp, back, onward);
    way
}
