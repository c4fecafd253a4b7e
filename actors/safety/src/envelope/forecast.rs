//! The path on which the chair would come to rest, from the chair file's limits alone.

use handrail_core::{Chair, ChairFrame, Point, Transform, Vector, Velocity};

use crate::Situation;

/// Seconds. At 1 m/s a step is about as long as the margin, so no obstacle passes between two.
const STEP_SECONDS: f64 = 0.04;
/// The sluggish chair brakes with this share of the declared rates, which allows for a heavier load or a gentle slope.
pub(crate) const SLUGGISH_SHARE: f64 = 0.76;
/// It does so this many seconds later, which allows for a busy computer and the drive's own cycle.
const SLUGGISH_EXTRA_DELAY: f64 = 0.06;
/// Real drives ease into a lower speed with about this time constant, and brake hard only for zero.
const EASING_SECONDS: f64 = 0.15;
/// m/s. It sets only how finely an arc is stepped, here at 1 cm.
const ONWARD_RIM_SPEED: f64 = 0.25;
/// Bounds the work for a chair that is reported to move absurdly fast.
const MAX_STEPS: usize = 2000;

/// Chairs that bracket the real one. A command must be safe for all of them.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum BrakingModel {
    /// Reaches a higher speed at once, and otherwise is as declared.
    Brisk,
    /// Starts to brake later than declared, and brakes less.
    Sluggish,
    /// Brakes less but stops turning as declared, and so runs wide in a bend.
    RunsWide,
}

#[derive(Clone, Copy)]
pub(super) struct PathStep {
    /// Carries a point from the chair's present frame to its frame at this step.
    pub then_from_now: Transform<ChairFrame, ChairFrame>,
    pub velocity: Velocity,
    /// No part of the footprint has moved further than this since the path began, in metres.
    pub swept: f64,
}

/// Poses from a start to rest. It always holds the start.
pub(super) struct Path {
    pub start: PathStep,
    pub steps: Vec<PathStep>,
    /// The greatest [`rim_speed`] on the way.
    pub top_rim_speed: f64,
}

/// A box around all that a chair covers on a path. It shows quickly that most obstacles are nowhere near.
pub(super) struct Bounds {
    least: Vector,
    most: Vector,
}

impl Bounds {
    /// It is negative inside the box. Outside, it is no more than the chair's clearance from `point` at any step.
    pub fn gap_to(&self, point: Point<ChairFrame>) -> f64 {
        let along =
            |place: f64, axis: usize| (self.least[axis] - place).max(place - self.most[axis]);
        along(point.x(), 0).max(along(point.y(), 1))
    }
}

/// About how fast the quickest part of the footprint moves, in m/s.
pub(super) fn rim_speed(chair: &Chair, velocity: Velocity) -> f64 {
    velocity.v.abs().max(velocity.omega.abs() * chair.footprint.radius())
}

impl Path {
    fn starting(start: PathStep) -> Self {
        Self { start, steps: Vec::with_capacity(48), top_rim_speed: 0.0 }
    }

    pub fn end(&self) -> PathStep {
        self.steps.last().copied().unwrap_or(self.start)
    }

    /// Where `point` of the chair ends up, in the chair's present frame.
    pub fn carries(&self, point: Point<ChairFrame>) -> Point<ChairFrame> {
        self.end().then_from_now.inverse() * point
    }

    /// Places that `point` of the chair passes on the way, about `spacing` metres apart.
    pub fn track(
        &self,
        point: Point<ChairFrame>,
        spacing: f64,
    ) -> impl Iterator<Item = Point<ChairFrame>> {
        let mut due = 0.0;
        let is_due = move |step: &&PathStep| {
            let is_due = step.swept >= due;
            due = if is_due { step.swept + spacing } else { due };
            is_due
        };
        self.steps.iter().filter(is_due).map(move |step| step.then_from_now.inverse() * point)
    }

    pub fn bounds(&self, chair: &Chair) -> Bounds {
        let (rear_right, front_left) = chair.footprint.bounds();
        let (middle, half) = (rear_right.toward(front_left, 0.5), (front_left - rear_right) / 2.0);
        let nothing = (Vector::repeat(f64::INFINITY), Vector::repeat(f64::NEG_INFINITY));
        let (least, most) = self.steps.iter().fold(nothing, |(least, most), step| {
            let pose = step.then_from_now.inverse();
            let (centre, along) = (pose * middle - Point::ORIGIN, pose.rotate(Vector::x()).abs());
            let extent = along * half.x + along.yx() * half.y;
            (least.inf(&(centre - extent)), most.sup(&(centre + extent)))
        });
        Bounds { least, most }
    }
}

pub(super) struct Forecast<'a> {
    chair: &'a Chair,
    model: BrakingModel,
    /// What the commands already in flight will do. Nothing can change it now.
    pub committed: Path,
}

impl<'a> Forecast<'a> {
    pub fn new(chair: &'a Chair, model: BrakingModel, situation: &Situation) -> Self {
        let start = PathStep {
            then_from_now: Transform::identity(),
            velocity: situation.velocity,
            swept: 0.0,
        };
        let mut forecast = Self { chair, model, committed: Path::starting(start) };
        let delay =
            chair.delay + if model == BrakingModel::Sluggish { SLUGGISH_EXTRA_DELAY } else { 0.0 };
        let mut committed = Path::starting(start);
        for (command, seconds) in
            situation.in_flight.pending(situation.now, delay, situation.velocity)
        {
            forecast.follow(&mut committed, command, seconds);
        }
        forecast.committed = committed;
        forecast
    }

    /// From the end of the committed path: `command` for one `cycle`, then braking to rest.
    pub fn stopping_after(&self, command: Velocity, cycle: f64) -> Path {
        let mut start = PathStep { swept: 0.0, ..self.committed.end() };
        if self.model == BrakingModel::Brisk {
            let leap = |from: f64, to: f64| {
                if to * (to - from) > 0.0 && to * from >= 0.0 { to } else { from }
            };
            start.velocity = Velocity::new(
                leap(start.velocity.v, command.v),
                leap(start.velocity.omega, command.omega),
            );
        }
        let mut path = Path::starting(start);
        self.follow(&mut path, command, cycle);
        while !path.end().velocity.is_zero() && path.steps.len() < MAX_STEPS {
            self.follow(&mut path, Velocity::ZERO, STEP_SECONDS);
        }
        path
    }

    /// From the end of `path`: along the arc of `command` until the rim has moved `metres`.
    pub fn onward(&self, path: &Path, command: Velocity, metres: f64) -> Path {
        let velocity = command.scaled(ONWARD_RIM_SPEED / rim_speed(self.chair, command).max(1e-9));
        let mut onward = Path::starting(PathStep { velocity, swept: 0.0, ..path.end() });
        self.follow(&mut onward, velocity, metres / ONWARD_RIM_SPEED);
        onward
    }

    fn follow(&self, path: &mut Path, command: Velocity, duration: f64) {
        let pieces = (duration / STEP_SECONDS).ceil();
        for _ in 0..pieces as usize {
            let (last, seconds) = (path.end(), duration / pieces);
            let velocity = self.respond(last.velocity, command, seconds);
            let mean = Velocity::new(
                f64::midpoint(last.velocity.v, velocity.v),
                f64::midpoint(last.velocity.omega, velocity.omega),
            );
            path.top_rim_speed = path.top_rim_speed.max(rim_speed(self.chair, velocity));
            path.steps.push(PathStep {
                then_from_now: Transform::arc(mean, -seconds) * last.then_from_now,
                velocity,
                swept: last.swept
                    + (mean.v.abs() + mean.omega.abs() * self.chair.footprint.radius()) * seconds,
            });
        }
    }

    fn respond(&self, from: Velocity, command: Velocity, seconds: f64) -> Velocity {
        let axis = |from: f64, to: f64, speeding: f64, slowing: f64, sluggish: bool| {
            let change = to - from;
            let mut rate = if change * from < 0.0 { slowing } else { speeding };
            if sluggish && change * from < 0.0 {
                rate *= SLUGGISH_SHARE;
                if to * from > 0.0 {
                    rate = rate.min(change.abs() / EASING_SECONDS);
                }
            }
            if change.abs() <= rate * seconds {
                to
            } else {
                from + rate * seconds * change.signum()
            }
        };
        let chair = self.chair;
        Velocity::new(
            axis(
                from.v,
                command.v,
                chair.acceleration,
                chair.braking,
                self.model != BrakingModel::Brisk,
            ),
            axis(
                from.omega,
                command.omega,
                chair.turn_acceleration,
                chair.turn_acceleration,
                self.model == BrakingModel::Sluggish,
            ),
        )
    }
}
