//! A switch rider's head. It holds forward for as long as the chair heads roughly along the route, corrects with
//! timed presses, and stops to turn at corners. It reacts to where the chair really goes, and knows nothing of any
//! assistance.

use std::collections::VecDeque;

use handrail_core::messages::Truth;
use handrail_core::node::Setup;
use handrail_core::{Chair, ChairFrame, Point, SwitchSettings, Time, Vector, wrap_angle};
use rand::RngExt;

use super::route::Route;
use super::route_follower::ARRIVED_METRES;
use super::sight::Sight;
use super::{RiderConfig, RiderKind};
use crate::geometry::WorldPoint;
use crate::random::{Random, normal};

/// Each run's rider takes this many seconds to react.
const REACTION_SECONDS: std::ops::Range<f64> = 0.3..0.6;
/// The rider looks this many metres along the route, and corrects if the chair would miss it there by the second.
const LOOK_METRES: f64 = 3.0;
const MISS_METRES: f64 = 0.45;
/// With the chair at rest anyway, it costs little to set off straight, so they accept only this share of that.
const MISS_AT_REST: f64 = 0.3;
/// After each failure they look nearer and accept less, by these shares, until they are this far past the spot.
const LOOK_KEPT: f64 = 0.7;
const MISS_KEPT: f64 = 0.5;
const PAST_TROUBLE_METRES: f64 = 1.2;
const LEAST_LOOK_METRES: f64 = 0.9;
/// The radians that a short press turns the chair. The rider corrects no less, until failures make them try for
/// as little as the second.
const SMALL_TURN: f64 = 0.09;
const LEAST_TURN: f64 = 0.05;
/// A correction of more radians than this is made on the spot.
const MOST_VEER: f64 = 0.5;
/// The standard deviation of the rider's judgement of a place, in metres.
const JUDGEMENT_METRES: f64 = 0.03;
/// A press is mistimed by this share and by these seconds, as standard deviations, and lasts at least the third.
const TIMING_SHARE: f64 = 0.15;
const TIMING_SECONDS: f64 = 0.05;
const SHORTEST_PRESS: f64 = 0.15;
/// The rider watches a long turn, so only these last seconds of it are mistimed.
const UNWATCHED_SECONDS: f64 = 1.0;
/// The rider has learned that a turn goes on for about these seconds more than its press.
const OVERRUN_SECONDS: f64 = 0.08;
/// Seconds for the chair to finish a turn, beyond its dead time.
const SETTLING_SECONDS: f64 = 0.3;
/// Stuck is moving less than this many metres in these seconds, beyond the time to react.
const STUCK_METRES: f64 = 0.05;
const STUCK_SECONDS: f64 = 1.5;
/// How far the rider backs up for another try, and how far they shuffle to make room for a turn.
const RETREAT_METRES: std::ops::Range<f64> = 0.3..0.8;
const SHUFFLE_METRES: std::ops::Range<f64> = 0.1..0.3;

/// Switches that are held for some seconds more.
#[derive(Clone, Copy)]
struct Hold {
    stick: [f64; 2],
    seconds: f64,
}

pub(super) struct SwitchFollower {
    chair: Chair,
    settings: SwitchSettings,
    /// In m/s.
    reverse_speed: f64,
    kind: RiderKind,
    holds_forward: bool,
    random: Random,
    sight: Sight,
    /// The places still to reach, and the one before them.
    places: VecDeque<WorldPoint>,
    from: Option<WorldPoint>,
    misjudgement: Vector,
    last: Option<Time>,
    holds: VecDeque<Hold>,
    /// While forward is held, where the chair was last seen to move, and the seconds since.
    moved: Option<(Truth, f64)>,
    /// The heading before the last turn on the spot, and the turn that was meant.
    pivot: Option<(f64, f64)>,
    failed_pivots: u32,
    /// The failures so far at one spot.
    trouble: Option<(WorldPoint, i32)>,
}

impl SwitchFollower {
    pub fn new(config: &RiderConfig, setup: &Setup, mut random: Random) -> Self {
        let top_reverse =
            setup.chair.max_reverse_speed.min(setup.profile.top_speed.unwrap_or(f64::INFINITY));
        Self {
            chair: setup.chair.clone(),
            settings: setup.profile.switches,
            reverse_speed: setup.profile.switches.reverse * top_reverse,
            kind: config.kind,
            holds_forward: config.holds_forward,
            sight: Sight::new(&config.settings, random.random_range(REACTION_SECONDS)),
            random,
            places: config.route.iter().copied().collect(),
            from: None,
            misjudgement: Vector::zeros(),
            last: None,
            holds: VecDeque::new(),
            moved: None,
            pivot: None,
            failed_pivots: 0,
            trouble: None,
        }
    }

    pub fn see(&mut self, truth: &Truth) {
        self.sight.see(truth);
    }

    /// Forward and turn, each −1, 0 or 1; `None` on arrival. The rider's plans wait while they are `busy`.
    pub fn intention(&mut self, now: Time, is_busy: bool) -> Option<[f64; 2]> {
        let seconds = self.last.replace(now).map_or(0.0, |last| now.since(last));
        let Some((seen, newest)) = self.sight.seen_and_newest(now) else {
            return Some([0.0; 2]);
        };
        let to_goal = newest.pose.position().distance_to(*self.places.back()?);
        if (self.places.len() == 1 || self.holds_forward) && to_goal < ARRIVED_METRES {
            return None;
        } else if self.holds_forward {
            return Some([1.0, 0.0]);
        } else if is_busy {
            self.moved = None;
            return Some([0.0; 2]);
        }
        self.pass_places(&seen);
        if let Some(hold) = self.holds.front_mut() {
            hold.seconds -= seconds;
        }
        self.holds.pop_front_if(|hold| hold.seconds <= 0.0);
        let is_stuck = self.is_stuck(&seen, seconds);
        if is_stuck {
            self.try_again(&seen);
        } else if self.holds.is_empty() {
            self.correct(&seen);
        }
        let stick = self.holds.front().map_or([1.0, 0.0], |hold| hold.stick);
        self.moved = self.moved.or(Some((seen, 0.0))).filter(|_| stick[0] > 0.0);
        Some(stick)
    }

    /// The present leg of the route, and the metres along it that the chair has come.
    fn leg(&self, seen: &Truth) -> (Route, f64) {
        let here = seen.pose.position();
        let leg =
            Route::new(self.from.unwrap_or(here), &Vec::from_iter(self.places.front().copied()));
        let (start, direction) = leg.at(0.0);
        (leg, (here - start).dot(&direction))
    }

    /// Lets go in time for the chair to stop at a corner, and takes up the next leg.
    fn pass_places(&mut self, seen: &Truth) {
        if self.from.is_none() {
            self.from = Some(seen.pose.position());
            self.look_again();
        }
        let (leg, progress) = self.leg(seen);
        let speed = seen.velocity.v.max(0.0);
        let stopping = speed * (self.sight.reaction + self.chair.delay)
            + speed * speed / (2.0 * self.chair.braking);
        let misjudged = self.misjudgement.dot(&leg.at(0.0).1);
        if self.places.len() > 1 && progress + stopping >= leg.length + misjudged {
            self.from = self.places.pop_front();
            self.holds.clear();
            self.look_again();
        }
    }

    fn look_again(&mut self) {
        self.misjudgement =
            Vector::new(normal(&mut self.random), normal(&mut self.random)) * JUDGEMENT_METRES;
    }

    fn tries(&self) -> i32 {
        self.trouble.map_or(0, |(_, tries)| tries)
    }

    /// The place that the rider aims at, in the chair's frame.
    fn target(&self, seen: &Truth) -> Point<ChairFrame> {
        let (leg, progress) = self.leg(seen);
        let look = (LOOK_METRES * LOOK_KEPT.powi(self.tries())).max(LEAST_LOOK_METRES);
        let end = if self.places.len() > 1 { f64::INFINITY } else { leg.length };
        seen.pose.inverse() * (leg.at((progress + look).min(end)).0 + self.misjudgement)
    }

    fn is_stuck(&mut self, seen: &Truth, seconds: f64) -> bool {
        let nose: Point<ChairFrame> = Point::new(0.6, 0.0);
        let Some((then, stood)) = self.moved else { return false };
        let has_moved = (then.pose * nose).distance_to(seen.pose * nose) > STUCK_METRES;
        self.moved = Some(if has_moved { (*seen, 0.0) } else { (then, stood + seconds) });
        !has_moved && stood > STUCK_SECONDS + self.sight.reaction
    }

    /// Plans a turn, if the chair would miss the route by more than the rider accepts.
    fn correct(&mut self, seen: &Truth) {
        self.trouble
            .take_if(|(place, _)| (seen.pose.inverse() * *place).x() < -PAST_TROUBLE_METRES);
        let failed = self.pivot.take().filter(|(before, meant)| {
            wrap_angle(seen.pose.heading() - before).abs() < meant.abs() / 3.0
        });
        self.failed_pivots = if failed.is_some() { self.failed_pivots + 1 } else { 0 };
        match failed {
            Some((_, meant)) if meant.abs() > MOST_VEER / 2.0 => return self.make_room(seen),
            // A small turn may only have been mistimed. If it fails again, the rider sets off as the chair stands.
            Some(_) if self.failed_pivots > 1 => return self.wait(1.0),
            _ => {}
        }
        let target = self.target(seen);
        let accepted = MISS_METRES * MISS_KEPT.powi(self.tries());
        let accepted = if self.moved.is_none() { MISS_AT_REST * accepted } else { accepted };
        let bearing = target.bearing();
        if bearing.abs() <= (SMALL_TURN * LOOK_KEPT.powi(self.tries())).max(LEAST_TURN)
            || target.x() > 0.0 && target.y().abs() <= accepted
        {
            return;
        }
        let may_veer = self.moved.is_some() && self.kind != RiderKind::SipAndPuff;
        if may_veer && bearing.abs() < MOST_VEER {
            self.turn(1.0, bearing);
        } else if self.moved.is_some() {
            self.wait(0.0);
        } else {
            self.turn_on_the_spot(seen, bearing);
        }
    }

    fn turn_on_the_spot(&mut self, seen: &Truth, angle: f64) {
        self.pivot = Some((seen.pose.heading(), angle));
        self.turn(0.0, angle);
    }

    /// A release acts too late to go by its effect, so the rider times it from experience, and then waits to see.
    fn turn(&mut self, forward: f64, angle: f64) {
        let SwitchSettings { turn, veer, debounce, soft_delay, turn_ramp, .. } = self.settings;
        let rate = self.chair.max_turn_rate * if forward == 0.0 { turn } else { veer };
        let delay =
            if self.kind == RiderKind::SipAndPuff { debounce.max(soft_delay) } else { debounce };
        let meant = angle.abs() / rate + turn_ramp / 2.0 - OVERRUN_SECONDS;
        let timed = meant
            + meant.min(UNWATCHED_SECONDS) * TIMING_SHARE * normal(&mut self.random)
            + TIMING_SECONDS * normal(&mut self.random);
        self.holds.push_back(Hold {
            stick: [forward, angle.signum()],
            seconds: (delay + timed).max(SHORTEST_PRESS),
        });
        self.wait(forward);
    }

    fn wait(&mut self, forward: f64) {
        let seconds = self.chair.delay + SETTLING_SECONDS + self.sight.reaction;
        self.holds.push_back(Hold { stick: [forward, 0.0], seconds });
    }

    /// Drives about `metres` straight on, or back if they are negative, and stops.
    fn shuffle(&mut self, metres: f64) {
        let speed = if metres < 0.0 {
            self.reverse_speed
        } else {
            self.settings.forward * self.chair.max_speed
        };
        let seconds = metres.abs() / speed + self.settings.speed_ramp / 2.0;
        self.holds.push_back(Hold { stick: [metres.signum(), 0.0], seconds });
        self.wait(0.0);
    }

    fn nearest(seen: &Truth) -> Point<ChairFrame> {
        seen.nearest.map_or(Point::ORIGIN, |place| seen.pose.inverse() * place)
    }

    /// A turn was blocked, so the rider moves away from what is nearest, or now and then the other way.
    fn make_room(&mut self, seen: &Truth) {
        let away = if (Self::nearest(seen).x() < 0.0) == self.random.random_bool(0.8) {
            1.0
        } else {
            -1.0
        };
        let metres = self.random.random_range(SHUFFLE_METRES);
        self.shuffle(away * metres);
    }

    /// The first time, the rider turns a little away from what is in the way. The next, they back up and aim again.
    fn try_again(&mut self, seen: &Truth) {
        let tries = self.tries() + 1;
        (self.trouble, self.moved) = (Some((seen.pose.position(), tries)), None);
        self.holds.clear();
        self.look_again();
        if tries % 2 == 0 {
            let metres = self.random.random_range(RETREAT_METRES);
            return self.shuffle(-metres);
        }
        let (bearing, away) = (self.target(seen).bearing(), -Self::nearest(seen).y().signum());
        self.turn(0.0, away * (away * bearing).max(SMALL_TURN));
        self.wait(1.0);
    }
}
