//! A rider's head in a manoeuvre. It drives one leg, lets go of the stick, looks at where the chair came to rest,
//! and chooses the next. It reacts to where the chair really goes, and knows nothing of any assistance.

use std::collections::VecDeque;
use std::f64::consts::{FRAC_PI_2, TAU};

use handrail_core::messages::Truth;
use handrail_core::{Chair, ChairFrame, Placement, Point, Time, Transform, wrap_angle};
use rand::RngExt;

use super::tight_turn::{Shunt, next_shunt};
use super::{Manoeuvre, Way};
use crate::geometry::Pose;
use crate::random::Random;
use crate::rider::sight::Sight;
use crate::rider::skill::{AIM_DEVIATION, CARE_PER_TRY, CRASHING_SECONDS, Skill, lunge};
use crate::rider::{RiderConfig, RiderKind, Route};

/// The rider aims at the line this many metres beyond the leading end of the chair, and no nearer than the second.
const LOOK_METRES: f64 = 0.25;
const LEAST_LOOK_METRES: f64 = 0.7;
/// The slowest and the fastest that the rider manoeuvres, in m/s and in rad/s.
const SPEEDS: [f64; 2] = [0.07, 0.5];
const TURN_RATES: [f64; 2] = [0.1, 0.6];
/// They close this share of what is left in the time that they and the chair take to respond.
const CLOSING_SHARE: f64 = 0.35;
/// While the chair does not move, they push further by this share of the stick each second, up to the second.
const PUSH_RATE: f64 = 0.3;
const MOST_PUSH: f64 = 0.4;
/// The chair needs this many metres to come into line. If it has less, the rider backs off by the second, and by
/// the third for each metre that it is to one side, up to the fourth.
const RUN_UP_METRES: f64 = 0.4;
const BACK_OFF_METRES: std::ops::Range<f64> = 0.7..1.3;
const BACK_OFF_PER_METRE: f64 = 3.0;
const MOST_BACK_OFF_METRES: f64 = 2.5;
/// Near half a circle, in radians, the rider turns to the left.
const LONGEST_RIGHT_TURN: f64 = 2.6;
/// A stuck rider moves away at these m/s, from a line and from a turn.
const RETREAT_SPEED: f64 = 0.3;
const SHUFFLE_SPEED: f64 = 0.1;

/// One movement, from rest to rest. `sign` is 1 forward or to the left, and -1 otherwise.
#[derive(Clone, Copy)]
enum Leg {
    Line { to: Pose, sign: f64 },
    Turn { to: Pose, sign: f64 },
}

#[derive(Clone, Copy)]
enum Phase {
    /// The stick was let go at this time.
    Resting(Time),
    Driving(Leg),
    /// The stick is held until a time: backing away, or a lunge.
    Burst([f64; 2], Time),
}

pub(in crate::rider) struct ManoeuvreFollower {
    manoeuvres: VecDeque<Manoeuvre>,
    chair: Chair,
    pace: f64,
    crashes: bool,
    random: Random,
    skill: Skill,
    sight: Sight,
    phase: Phase,
    started: Option<Time>,
    last: Time,
    /// The present manoeuvre's `via`, and how far along it the chair is.
    via: Option<(Route, f64)>,
    tries: i32,
    /// Nobody repeats a failed approach exactly: the next looks nearer or further, by this factor.
    look_factor: f64,
    push: f64,
}

impl ManoeuvreFollower {
    pub fn new(config: &RiderConfig, chair: &Chair, mut random: Random) -> Self {
        let skill = Skill::new(config, chair, &mut random);
        Self {
            manoeuvres: config.manoeuvres.iter().cloned().collect(),
            chair: chair.clone(),
            pace: config.pace,
            // On a route they have done so already.
            crashes: config.kind == RiderKind::Crasher && config.route.is_empty(),
            random,
            sight: Sight::new(&config.settings, skill.reaction),
            skill,
            phase: Phase::Resting(Time::ZERO),
            started: None,
            last: Time::ZERO,
            via: None,
            tries: 0,
            look_factor: 1.0,
            push: 0.0,
        }
    }

    pub fn see(&mut self, truth: &Truth) {
        self.sight.see(truth);
    }

    pub fn has_let_go(&self) -> bool {
        self.started.is_some() && matches!(self.phase, Phase::Resting(_))
    }

    /// Forward and turn; `None` once the chair rests at the end of the last manoeuvre.
    pub fn intention(&mut self, now: Time) -> Option<[f64; 2]> {
        let Some((seen, newest)) = self.sight.seen_and_newest(now) else { return Some([0.0; 2]) };
        if self.started.is_none() {
            self.phase = Phase::Resting(now);
        }
        let elapsed = now.since(*self.started.get_or_insert(now));
        let seconds = now.since(std::mem::replace(&mut self.last, now));
        self.skill.let_aim_wander(now, &mut self.random);
        match self.phase {
            Phase::Burst(stick, until) if now < until => return Some(stick),
            _ if self.crashes && CRASHING_SECONDS.contains(&elapsed) => {
                let (stick, until) = lunge(now, &seen, &mut self.random);
                self.phase = Phase::Burst(stick, until);
                return Some(stick);
            }
            Phase::Burst(..) => self.phase = Phase::Resting(now),
            Phase::Resting(since) => {
                if now.since(since) > self.lag() && newest.velocity.is_zero() {
                    self.phase = Phase::Driving(self.next_leg(newest.pose)?);
                    self.skill.renew_patience();
                    self.push = 0.0;
                }
            }
            Phase::Driving(leg) if self.skill.is_stuck(now, &seen, 0.0) => {
                let is_done = self.manoeuvres.front()?.is_done(&self.chair.footprint, seen.pose);
                self.phase =
                    if is_done { Phase::Resting(now) } else { self.retreat(now, &seen, leg) };
            }
            Phase::Driving(leg) => {
                if seen.velocity.is_zero() && self.skill.stood_for(now) > 2.0 * self.lag() {
                    self.push = (self.push + PUSH_RATE * seconds).min(MOST_PUSH);
                }
                let stick = match leg {
                    Leg::Line { to, sign } => self.drive_line(&seen, to, sign),
                    Leg::Turn { to, sign } => self.turn(&seen, to, sign),
                };
                if stick.is_some() {
                    return stick;
                }
                self.phase = Phase::Resting(now);
            }
        }
        Some([0.0; 2])
    }

    /// The seconds from something happening to the chair's response to it, which the rider has learned.
    fn lag(&self) -> f64 {
        self.skill.reaction + self.chair.delay
    }

    /// What to do from rest at `pose`. `None` if all is done.
    fn next_leg(&mut self, pose: Pose) -> Option<Leg> {
        let footprint = &self.chair.footprint;
        let has_passed = |via: &Option<(Route, f64)>, manoeuvre: &Manoeuvre| {
            manoeuvre.via.is_empty()
                || via.as_ref().is_some_and(|(route, progress)| *progress >= route.length)
        };
        while (self.manoeuvres)
            .pop_front_if(|first| has_passed(&self.via, first) && first.is_done(footprint, pose))
            .is_some()
        {
            (self.via, self.tries, self.look_factor) = (None, 0, 1.0);
        }
        let manoeuvre = self.manoeuvres.front()?;
        let (goal, error) = (manoeuvre.goal(footprint), manoeuvre.error(footprint, pose));
        let ahead = |pose: Pose, metres| pose * Transform::new(metres, 0.0, 0.0);
        let facing = |heading| Transform::new(pose.position().x(), pose.position().y(), heading);
        let sign = match manoeuvre.go {
            Way::Forward => 1.0,
            Way::Reverse => -1.0,
            Way::Turn => {
                let shunt =
                    manoeuvre.room.and_then(|room| next_shunt(manoeuvre, &room, footprint, pose));
                let rest = if error.yaw > LONGEST_RIGHT_TURN { TAU } else { 0.0 } - error.yaw;
                return Some(match shunt.unwrap_or(Shunt::Turn(rest)) {
                    Shunt::Turn(angle) => {
                        Leg::Turn { to: facing(pose.heading() + angle), sign: angle.signum() }
                    }
                    Shunt::Straight { metres, heading } => {
                        Leg::Line { to: ahead(facing(heading), metres), sign: metres.signum() }
                    }
                });
            }
        };
        let run_up = if manoeuvre.within.is_in_line(error) { 0.0 } else { RUN_UP_METRES };
        if !has_passed(&self.via, manoeuvre) {
            self.via.get_or_insert_with(|| (Route::new(pose.position(), &manoeuvre.via), 0.0));
        } else if -sign * error.x <= run_up {
            let metres: f64 =
                self.random.random_range(BACK_OFF_METRES) + BACK_OFF_PER_METRE * error.y.abs();
            self.tries += 1;
            return Some(Leg::Line {
                to: ahead(goal, -sign * metres.min(MOST_BACK_OFF_METRES)),
                sign: -sign,
            });
        }
        Some(Leg::Line { to: goal, sign })
    }

    /// The speed or turn rate at which to close `to_go`. `None` once letting go would end there.
    fn closing(&self, to_go: f64, rate: f64, braking: f64, limits: [f64; 2]) -> Option<f64> {
        let rate = rate.max(0.0);
        let left = to_go - rate * self.lag() - rate * rate / (2.0 * braking);
        (left > 0.0).then(|| (CLOSING_SHARE * to_go / self.lag()).clamp(limits[0], limits[1]))
    }

    /// The forward stick for `speed`.
    fn stick_for(&self, speed: f64) -> f64 {
        (speed / self.chair.top_speed(speed).max(SPEEDS[0])).clamp(-1.0, 1.0)
    }

    fn drive_line(&mut self, seen: &Truth, to: Pose, sign: f64) -> Option<[f64; 2]> {
        let (rear_right, front_left) = self.chair.footprint.bounds();
        let leading = if sign > 0.0 { front_left.x() } else { -rear_right.x() };
        let look = (leading + LOOK_METRES).max(LEAST_LOOK_METRES) * self.look_factor;
        let on_the_way = self.via.as_mut().and_then(|(route, progress)| {
            if *progress < route.length {
                *progress = route.progress(seen.pose.position(), *progress);
            }
            if *progress + look >= route.length {
                *progress = route.length;
            }
            (*progress < route.length).then(|| route.at(*progress + look).0)
        });
        let (target, speed) = if let Some(target) = on_the_way {
            (target, SPEEDS[1])
        } else {
            let along = (to.inverse() * seen.pose).position().x();
            let to_go = -sign * along;
            // The end itself is in plain sight, and the rider judges it as finely as it asks.
            let misjudged = self.skill.misjudgement
                * CARE_PER_TRY.powi(self.tries)
                * (to_go - look).clamp(0.0, 1.0);
            let deviation = AIM_DEVIATION.min(self.manoeuvres.front()?.within.across / 3.0);
            let aside = misjudged + deviation * self.skill.aim_error;
            (
                to * Point::new(along + sign * look, aside),
                self.closing(to_go, sign * seen.velocity.v, self.chair.braking, SPEEDS)?,
            )
        };
        let target: Point<ChairFrame> = seen.pose.inverse() * target;
        let speed = speed.min(self.pace * self.chair.max_speed);
        let forward = self.stick_for(sign * speed) + sign * self.push;
        Some(self.skill.steer(forward, (sign * target.y()).atan2(sign * target.x())))
    }

    fn turn(&self, seen: &Truth, to: Pose, sign: f64) -> Option<[f64; 2]> {
        let Placement { x: ahead, yaw, .. } = (seen.pose.inverse() * to).into();
        let to_go = wrap_angle(sign * yaw - FRAC_PI_2) + FRAC_PI_2;
        let turning = sign * seen.velocity.omega;
        let rate = self.closing(to_go, turning, self.chair.turn_acceleration, TURN_RATES)?;
        // A hand that wanders must also keep the chair on its spot.
        let forward = self.stick_for(CLOSING_SHARE * ahead / self.lag());
        Some([forward, sign * (rate / self.chair.max_turn_rate + self.push)])
    }

    /// Moves away from what is in the way: straight, or with some turn.
    fn retreat(&mut self, now: Time, seen: &Truth, leg: Leg) -> Phase {
        let away = seen.nearest.map_or(-1.0, |place| -(seen.pose.inverse() * place).x().signum());
        let speed = match leg {
            Leg::Line { sign, .. }
                if self.manoeuvres.front().is_some_and(|it| it.go != Way::Turn) =>
            {
                RETREAT_SPEED * if self.random.random_bool(0.75) { -sign } else { away }
            }
            _ => SHUFFLE_SPEED * if self.random.random_bool(0.8) { away } else { -away },
        };
        let turn = if self.tries % 2 == 0 {
            0.0
        } else {
            self.random.random_range(-speed.abs()..speed.abs())
        };
        (self.tries, self.look_factor) = (self.tries + 1, self.random.random_range(0.7..1.4));
        let forward = self.stick_for(speed) + speed.signum() * self.push.min(SHUFFLE_SPEED);
        Phase::Burst([forward, turn], now.plus(self.random.random_range(1.0..3.0)))
    }
}
