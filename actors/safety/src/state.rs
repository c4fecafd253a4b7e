//! Brings the newest surroundings up to the present, by the wheels or, if they are silent or wrong, by the commands.

use std::sync::Arc;

use handrail_core::messages::{
    MotionCheck, Obstacle, Odometry, Reason, Sensing, SpeedDoubt, Surroundings, View,
};
use handrail_core::{Chair, ChairFrame, InFlight, Point, Time, Trail, Transform, Velocity};

use crate::{Pose, Step, sensor_fault};

/// A scan that odometry could not place is of no use after this many seconds.
const UNPLACED_LIFETIME: f64 = 1.0;

/// A metre reckoned from commands errs as much as this many from odometry.
const GUESS_ERROR: f64 = 8.0;
/// With a witness at fault nothing corrects the heading, so the error to the side grows with the square of the way.
/// Unequal tyres then add as much as this many metres of sound odometry, for each square metre.
const UNCORRECTED_ERROR: f64 = 0.7;
/// Swinging casters turn the chair. With no wheels to show it, that errs as much as this many metres of odometry.
const UNSEEN_VEER_ERROR: f64 = 1.5;
/// A caster comes round within about three times its trail, which is up to 7 cm. So casters have swung round after
/// this much travel in one direction, in metres.
const SWIVEL_METRES: f64 = 0.2;
/// Odometry's noise at rest is below this, in m/s.
const ROLLING_SPEED: f64 = 0.01;
/// In a turn of more rad/s, the drive's own lag would pass for the casters' veer.
const STRAIGHT_TURN_RATE: f64 = 0.1;
/// Radians a metre. Near rest, noise would give a veer without bound.
const MOST_VEER: f64 = 1.0;
/// How far beams may pass a point of a surface that they show.
const IN_SIGHT_METRES: std::ops::Range<f64> = -0.25..0.1;

#[derive(Clone, Copy, Default)]
struct Casters {
    /// Metres since the chair last changed direction, negative backward.
    rolled: f64,
    /// Turning that nobody asked for, in rad per metre.
    veer: f64,
}

impl Casters {
    fn roll(&mut self, velocity: Velocity, commanded: Velocity, step: f64) {
        if velocity.v.abs() < ROLLING_SPEED {
            return;
        } else if step * self.rolled < 0.0 {
            *self = Self::default();
        }
        self.rolled += step;
        if commanded.omega.abs() < STRAIGHT_TURN_RATE {
            self.veer = ((velocity.omega - commanded.omega) / velocity.v.abs())
                .clamp(-MOST_VEER, MOST_VEER);
        }
    }
}

/// What a controller knows of the chair and the space around it.
pub struct StateEstimate {
    wheels: Trail,
    /// What the cross-check gives in their place, while it does not believe them.
    stand_in: Option<Trail>,
    check: Option<MotionCheck>,
    /// The commands that were lately sent, which the chair may have yet to follow.
    pub in_flight: InFlight,
    sensing: Sensing,
    /// The newest surroundings that odometry could place, and where the chair then was.
    placed: Option<(Arc<Surroundings>, Pose)>,
    /// Newer ones that it could not.
    unplaced: Option<Arc<Surroundings>>,
    reckoned: Option<(Time, Pose, Velocity)>,
    /// Metres reckoned from commands since odometry was lost.
    guessed: f64,
    /// Metres measured since a witness failed.
    uncorrected: f64,
    chair: Chair,
    casters: Casters,
}

/// The present, in the chair's frame.
pub struct Situation<'a> {
    /// The time that this is for.
    pub now: Time,
    /// As the wheels measure it, or as the commands give it while the wheels are lost or doubted.
    pub velocity: Velocity,
    /// The commands that were lately sent, which the chair may have yet to follow.
    pub in_flight: &'a InFlight,
    trail: &'a Trail,
    guessed: f64,
    uncorrected: f64,
    is_veer_unseen: bool,
    casters: Casters,
    /// Where else the chair may be, from where it is taken to be.
    unconfirmed: Option<Step>,
    /// Surroundings, newest last, each with the chair's present pose in their frame.
    sources: Vec<(&'a Surroundings, Step)>,
}

impl StateEstimate {
    /// It knows nothing until it is given odometry and surroundings.
    pub fn new(chair: &Chair) -> Self {
        Self {
            wheels: Trail::new(chair),
            stand_in: None,
            check: None,
            in_flight: InFlight::default(),
            sensing: Sensing::Waiting,
            placed: None,
            unplaced: None,
            reckoned: None,
            guessed: 0.0,
            uncorrected: 0.0,
            chair: chair.clone(),
            casters: Casters::default(),
        }
    }

    /// Adds a sample to the wheels' trail.
    pub fn take_odometry(&mut self, odometry: &Odometry) {
        self.wheels.push(odometry);
    }

    /// Takes the cross-check's verdict. Any pose that it has reckoned stands in for the wheels.
    pub fn take_check(&mut self, check: MotionCheck) {
        let has_switched = self.stand_in.is_some() != check.reckoned.is_some();
        self.stand_in = check.reckoned.map(|reckoned| {
            let mut trail = self.stand_in.take().unwrap_or_else(|| Trail::new(&self.chair));
            trail.push(&reckoned);
            trail
        });
        self.check = Some(check);
        // Each trail has a frame of its own.
        if let Some((surroundings, _)) = self.placed.take_if(|_| has_switched) {
            self.place(surroundings);
        }
    }

    /// Takes the newest obstacles, and places them by where the chair was at their stamp.
    pub fn take_surroundings(&mut self, surroundings: Arc<Surroundings>) {
        self.sensing = surroundings.sensing;
        self.place(surroundings);
    }

    fn place(&mut self, surroundings: Arc<Surroundings>) {
        match self.stand_in.as_ref().unwrap_or(&self.wheels).pose_at(surroundings.stamp) {
            Some(pose) => (self.placed, self.unplaced) = (Some((surroundings, pose)), None),
            None => self.unplaced = Some(surroundings),
        }
    }

    pub(crate) fn check(&self) -> Option<&MotionCheck> {
        self.check.as_ref()
    }

    /// While the odometry comes from the scans. With a fault the chair crawls, and other margins apply.
    pub(crate) fn speed_doubt(&self) -> Option<SpeedDoubt> {
        let is_seeing = matches!(self.sensing, Sensing::Since(_));
        self.check.filter(|check| is_seeing && check.fault.is_none())?.speed_doubt
    }

    /// The same as [`StateEstimate::situation`], at the greatest speed that a chair with no encoders may have.
    pub(crate) fn worst_situation(&mut self, now: Time) -> Situation<'_> {
        let doubted = self.speed_doubt().zip(self.check);
        let mut situation = self.situation(now);
        if let Some((doubt, check)) = doubted {
            // Something wide that moves along with the chair makes it look still.
            let is_faster =
                check.is_not_moving && check.velocity.v.abs() > situation.velocity.v.abs();
            situation.velocity.v =
                doubt.gain * if is_faster { check.velocity.v } else { situation.velocity.v };
        }
        situation
    }

    pub(crate) fn believes_wheels(&self) -> bool {
        self.stand_in.is_none() && !self.wheels.newest_is_invalid()
    }

    pub(crate) fn fault(&self, now: Time, timeout: f64) -> Option<Reason> {
        sensor_fault((now, timeout), &self.wheels, self.sensing, self.check())
    }

    /// Brings the estimate up to `now`, and gives it.
    pub fn situation(&mut self, now: Time) -> Situation<'_> {
        let commanded = self.in_flight.at(now.plus(-self.chair.delay)).unwrap_or_default();
        let seconds = self.reckoned.map_or(0.0, |(then, ..)| now.since(then));
        let trail = self.stand_in.as_ref().unwrap_or(&self.wheels);
        let doubted = self.check.filter(|check| check.unconfirmed.is_some());
        let measured =
            trail.pose_at(now).zip(doubted.map(|check| check.velocity).or(trail.velocity()));
        let by_commands = self.reckoned.map(|(_, pose, velocity)| {
            let (motion, reached) = self.chair.advance(velocity, commanded, seconds);
            (pose * motion, reached)
        });
        let (pose, velocity) = measured
            .or(by_commands)
            .map_or((None, commanded), |(pose, velocity)| (Some(pose), velocity));
        let step = velocity.v * seconds;
        self.guessed = if measured.is_some() { 0.0 } else { self.guessed + step.abs() };
        let is_uncorrected = measured.is_some() && self.fault(now, UNPLACED_LIFETIME).is_some();
        self.uncorrected = if is_uncorrected { self.uncorrected + step.abs() } else { 0.0 };
        self.casters.roll(velocity, commanded, step);
        self.reckoned = pose.map(|pose| (now, pose, velocity));

        let placed = self
            .placed
            .as_ref()
            .zip(pose)
            .map(|((surroundings, then), pose)| (&**surroundings, then.inverse() * pose));
        let unplaced = self
            .unplaced
            .as_deref()
            .filter(|unplaced| now.since(unplaced.stamp) <= UNPLACED_LIFETIME);
        let unplaced = unplaced
            .map(|unplaced| (unplaced, Transform::arc(velocity, now.since(unplaced.stamp))));
        Situation {
            now,
            velocity,
            in_flight: &self.in_flight,
            trail,
            unconfirmed: doubted.and_then(|check| check.unconfirmed),
            casters: self.casters,
            guessed: self.guessed,
            uncorrected: self.uncorrected,
            is_veer_unseen: self.stand_in.is_some() && self.casters.rolled.abs() < SWIVEL_METRES,
            sources: placed.into_iter().chain(unplaced).collect(),
        }
    }
}

impl Situation<'_> {
    /// While the chair may be in either of two places, each obstacle is given for both.
    pub fn obstacles(&self) -> impl Iterator<Item = Obstacle> {
        let elsewhere = self.unconfirmed.into_iter().flat_map(|moved| {
            let there_from_here = moved.inverse();
            self.placed_obstacles().map(move |obstacle| Obstacle {
                position: there_from_here * obstacle.position,
                ..obstacle
            })
        });
        self.placed_obstacles().chain(elsewhere)
    }

    fn placed_obstacles(&self) -> impl Iterator<Item = Obstacle> {
        self.sources.iter().enumerate().flat_map(move |(index, (surroundings, moved))| {
            // Where there is a newer scan, these were placed before odometry was lost.
            let is_superseded = index + 1 < self.sources.len();
            let is_unplaced = !is_superseded && index > 0;
            let guessed = if is_unplaced { 0.0 } else { GUESS_ERROR * self.guessed };
            let (now_from_then, driven) = (moved.inverse(), moved.position().range() + guessed);
            let obstacles = surroundings.obstacles.iter().map(move |obstacle| Obstacle {
                position: now_from_then * obstacle.position,
                driven_since_seen: self.with_faults(obstacle.driven_since_seen + driven),
                ..*obstacle
            });
            obstacles.filter(move |obstacle| {
                !is_superseded || self.is_seen_free(obstacle.position) != Some(true)
            })
        })
    }

    /// The metres of sound odometry that err as much as these `driven` ones may have.
    fn with_faults(&self, driven: f64) -> f64 {
        let veer = if self.is_veer_unseen { UNSEEN_VEER_ERROR } else { 0.0 };
        driven + UNCORRECTED_ERROR * driven.min(self.uncorrected).powi(2) + veer
    }

    /// Lone returns that await another scan.
    pub fn unconfirmed(&self) -> impl Iterator<Item = Point<ChairFrame>> {
        self.sources.last().into_iter().flat_map(|(surroundings, moved)| {
            surroundings
                .views
                .iter()
                .flat_map(View::unconfirmed)
                .map(|point| moved.inverse() * point)
        })
    }

    /// Whether a sensor now shows a surface at `point`, or just before it; `None` if none shows free space at all.
    pub fn is_in_sight(&self, point: Point<ChairFrame>) -> Option<bool> {
        let (surroundings, moved) = self.sources.last()?;
        let shows = |view: &View<ChairFrame>| {
            view.free_beyond(*moved * point).is_some_and(|beyond| {
                let is_silent = beyond + (view.sensor_from_frame * (*moved * point)).range() < 1e-6;
                IN_SIGHT_METRES.contains(&beyond) && !is_silent
            })
        };
        surroundings.views.iter().map(shows).max()
    }

    /// The chair's present pose, in the frame that it had at `stamp`.
    pub fn moved_since(&self, stamp: Time) -> Option<Step> {
        Some(self.trail.pose_at(stamp)?.inverse() * self.trail.pose_at(self.now)?)
    }

    /// Where the commands in flight will leave the chair, and how fast.
    pub fn after_dead_time(&self, chair: &Chair) -> (Step, Velocity) {
        self.in_flight.outcome(self.now, chair, self.velocity)
    }

    /// While the casters have yet to swing round for travel at `speed`: how they were last found to
    /// turn the chair, in rad per metre.
    pub fn caster_veer(&self, speed: f64) -> Option<f64> {
        let rolled = self.casters.rolled * speed.signum();
        (speed != 0.0 && rolled < SWIVEL_METRES).then_some(if rolled > 0.0 {
            self.casters.veer
        } else {
            0.0
        })
    }

    /// Whether any sensor shows free space. A colour camera does not.
    pub(crate) fn has_view(&self) -> bool {
        self.sources.last().is_some_and(|(surroundings, _)| !surroundings.views.is_empty())
    }

    /// Whether a sensor has lately seen that `point` is free, or the chair has lately stood there.
    pub fn was_seen_free(&self, point: Point<ChairFrame>) -> bool {
        self.sources.iter().any(|(surroundings, moved)| {
            surroundings
                .past_views
                .iter()
                .any(|view| view.free_beyond(*moved * point).is_some_and(|beyond| beyond > 0.0))
        })
    }

    /// Whether a sensor now sees that `point` is free; `None` if none faces it.
    pub fn is_seen_free(&self, point: Point<ChairFrame>) -> Option<bool> {
        let (surroundings, moved) = self.sources.last()?;
        surroundings
            .views
            .iter()
            .filter_map(|view| view.free_beyond(*moved * point))
            .map(|beyond| beyond > 0.0)
            .max()
    }
}
