//! A rider's head: aims at a point ahead on the route and, when stuck, backs up and tries again
//! with more care. It reacts to where the chair really goes, and knows nothing of any assistance.

use handrail_core::messages::{Crowd, Truth};
use handrail_core::{Chair, ChairFrame, Point, Time, Vector, WorldFrame};
use rand::RngExt;

use super::route::Route;
use super::sight::Sight;
use super::skill::{
    AIM_DEVIATION, ANTICIPATION_METRES, CARE_PER_TRY, CRASHING_SECONDS, STUCK_METRES, Skill,
    look_seconds, lunge,
};
use super::{RiderConfig, RiderKind};
use crate::random::Random;

pub(super) const ARRIVED_METRES: f64 = 0.35;
const ASTRAY_METRES: f64 = 0.8;
/// Getting no further for this many seconds is being stuck too.
const NO_PROGRESS_SECONDS: f64 = 20.0;
/// With someone within this many metres, the rider waits this many seconds longer before backing up.
const COMPANY_METRES: f64 = 2.5;
const POLITE_SECONDS: f64 = 4.0;
/// The care that failures teach lasts until the rider is this many metres past the spot.
const PAST_TROUBLE_METRES: f64 = 1.5;
/// A rider who slows for corners uses this share of the chair's braking, and stays slow for these metres after one.
const EASY_BRAKING: f64 = 0.6;
const PAST_CORNER_METRES: f64 = 2.0;

/// A rider who aims at places slows to this for the last, in m/s.
struct ArrivingSpeed {
    /// At the goal.
    base: f64,
    /// More for each metre still to go.
    per_metre: f64,
}
const ARRIVING_SPEED: ArrivingSpeed = ArrivingSpeed { base: 0.15, per_metre: 0.2 };

pub(super) struct RouteFollower {
    config: RiderConfig,
    random: Random,
    chair: Chair,
    skill: Skill,
    sight: Sight,
    route: Option<Route>,
    started: Option<Time>,
    progress: f64,
    /// The furthest along the route so far, and when.
    best: (f64, Time),
    has_company: bool,
    tries: i32,
    trouble_at: f64,
    /// Metres that the rider looks ahead even at rest.
    anticipation: f64,
    /// A stick position that is held until a time: backing up, or a lunge.
    burst: Option<([f64; 2], Time)>,
}

impl RouteFollower {
    pub fn new(config: &RiderConfig, chair: &Chair, mut random: Random) -> Self {
        let skill = Skill::new(config, chair, &mut random);
        Self {
            config: config.clone(),
            chair: chair.clone(),
            sight: Sight::new(&config.settings, skill.reaction),
            skill,
            random,
            route: None,
            started: None,
            progress: 0.0,
            best: (0.0, Time::ZERO),
            has_company: false,
            tries: 0,
            trouble_at: 0.0,
            anticipation: ANTICIPATION_METRES,
            burst: None,
        }
    }

    pub fn see(&mut self, truth: &Truth) {
        self.route.get_or_insert_with(|| Route::new(truth.pose.position(), &self.config.route));
        self.sight.see(truth);
    }

    pub fn notice(&mut self, crowd: &Crowd) {
        self.has_company = crowd
            .figures
            .iter()
            .any(|figure| figure.position.distance_to(crowd.pose.position()) < COMPANY_METRES);
    }

    /// Forward and turn; `None` on arrival.
    pub fn intention(&mut self, now: Time) -> Option<[f64; 2]> {
        let (Some(route), Some((seen, newest))) = (&self.route, self.sight.seen_and_newest(now))
        else {
            return Some([0.0; 2]);
        };
        self.progress = route.progress(seen.pose.position(), self.progress);
        let near_end = route.length - self.progress < 2.0;
        if near_end && newest.pose.position().distance_to(route.goal) < ARRIVED_METRES {
            return None;
        }
        let elapsed = now.since(*self.started.get_or_insert(now));
        self.skill.let_aim_wander(now, &mut self.random);
        if self.progress > self.best.0 + STUCK_METRES {
            self.best = (self.progress, now);
        }
        if self.progress > self.trouble_at + PAST_TROUBLE_METRES {
            (self.tries, self.anticipation) = (0, ANTICIPATION_METRES);
        }

        self.burst = self.burst.filter(|(_, until)| now < *until);
        if self.burst.is_some() {
            self.skill.renew_patience();
            self.best.1 = now;
        } else if self.config.kind == RiderKind::Crasher && CRASHING_SECONDS.contains(&elapsed) {
            self.burst = Some(lunge(now, &seen, &mut self.random));
        } else if self.is_stuck(now, &seen) {
            self.burst = Some((
                self.retreat(&seen),
                now.plus(self.random.random_range(1.0..2.5) * (2.0 - self.haste())),
            ));
            (self.tries, self.trouble_at) = (self.tries + 1, self.progress);
            // Nobody repeats a failed turn exactly: the next is sooner or later.
            self.anticipation = ANTICIPATION_METRES * self.random.random_range(0.2..1.7);
        }
        Some(self.burst.map_or_else(|| self.pursue(&seen), |(stick, _)| stick))
    }

    fn is_stuck(&mut self, now: Time, seen: &Truth) -> bool {
        self.skill.is_stuck(now, seen, if self.has_company { POLITE_SECONDS } else { 0.0 })
            || now.since(self.best.1) > NO_PROGRESS_SECONDS
    }

    /// Where the rider believes the route to be, `ahead` metres on, in the chair's frame.
    fn target(&self, seen: &Truth, ahead: f64) -> Point<ChairFrame> {
        let Some(route) = &self.route else { return Point::ORIGIN };
        let distance = (self.progress + ahead).min(route.length);
        let (place, direction): (Point<WorldFrame>, Vector) = route.at(distance);
        // The goal itself is in plain sight.
        let misjudged = self.skill.misjudgement * self.haste() * (route.length - distance).min(1.0);
        seen.pose.inverse()
            * (place
                + Vector::new(-direction.y, direction.x)
                    * (misjudged + AIM_DEVIATION * self.skill.aim_error))
    }

    fn haste(&self) -> f64 {
        CARE_PER_TRY.powi(self.tries)
    }

    /// The most forward stick that lets the chair slow in good time for the next corner.
    fn cornering_pace(&self, seen: &Truth) -> f64 {
        let corner =
            self.route.as_ref().and_then(|it| it.next_corner(self.progress - PAST_CORNER_METRES));
        let Some((speed, corner)) = self.config.corner_speed.zip(corner) else { return 1.0 };
        let turns_at = corner - ANTICIPATION_METRES - speed * look_seconds(self.skill.reaction);
        let unheeded = seen.velocity.v * (self.skill.reaction + self.chair.delay);
        let to_go = (turns_at - self.progress - unheeded).max(0.0);
        (speed * speed + 2.0 * EASY_BRAKING * self.chair.braking * to_go).sqrt()
            / self.chair.max_speed
    }

    fn pursue(&self, seen: &Truth) -> [f64; 2] {
        let pace = self.config.pace.min(0.3).max(self.config.pace * self.haste());
        let pace = pace.min(self.cornering_pace(seen));
        let ahead = self.anticipation
            + pace * self.chair.max_speed * look_seconds(self.skill.reaction)
            + self.config.turns_early * self.haste();
        // From far off the route, the rider heads back to it first.
        let astray = (self.target(seen, 0.0).range() - ASTRAY_METRES).max(0.0);
        let ahead = match self.route.as_ref().filter(|_| self.config.aims_at_places) {
            Some(route) => route.next_place(self.progress + ahead) - self.progress,
            None => (ahead - 2.0 * astray).max(0.0),
        };
        let bearing = self.target(seen, ahead).bearing();
        let to_go = self
            .route
            .as_ref()
            .filter(|_| self.config.aims_at_places)
            .map(|route| route.length - self.progress);
        let pace = to_go.map_or(pace, |metres| {
            pace.min(
                (ARRIVING_SPEED.base + ARRIVING_SPEED.per_metre * metres.max(0.0))
                    / self.chair.max_speed,
            )
        });
        self.skill.steer(pace, bearing)
    }

    /// Backs away, by turns along the route, straight, or however; or pulls forward if the trouble is behind.
    fn retreat(&mut self, seen: &Truth) -> [f64; 2] {
        let trouble_behind =
            seen.nearest.is_some_and(|place| (seen.pose.inverse() * place).x() < -0.15);
        let behind = self.target(seen, -0.8);
        let along_route =
            (self.skill.steering_gain * (-behind.y()).atan2(-behind.x())).clamp(-0.4, 0.4);
        let turn = [along_route, 0.0, self.random.random_range(-0.5..0.5)][self.tries as usize % 3];
        if trouble_behind && self.random.random() { [0.25, turn * 0.3] } else { [-0.7, turn] }
    }
}
