//! A plan is the chair's speed and turn rate over the next few seconds. Its speeds are along the way of travel,
//! so they are positive in reverse too.

use handrail_core::Velocity;
use nalgebra::SVector;

/// The velocity changes evenly from one knot to the next.
pub(super) const KNOTS: usize = 12;
/// A speed and a turn rate for each knot, in that order.
pub(super) const UNKNOWNS: usize = 2 * KNOTS;
/// The first knots are closer together, since only the start of a plan is ever driven.
const EVEN_SHARE: f64 = 0.4;
/// A turn is counted as the way that a point this many metres from the axle goes.
const LEVER_METRES: f64 = 0.55;

/// About how fast the chair's rim moves, in m/s.
pub(super) fn rim_speed(velocity: Velocity) -> f64 {
    velocity.v.abs() + velocity.omega.abs() * LEVER_METRES
}

#[derive(Clone, Copy)]
pub(super) struct Plan {
    pub seconds: f64,
    /// The first is the velocity that the chair will have when the plan starts, which cannot be chosen.
    pub knots: [Velocity; KNOTS + 1],
}

impl Plan {
    /// `next` gives each knot from the one before it, its time, and the seconds between the two.
    pub fn new(
        start: Velocity,
        seconds: f64,
        mut next: impl FnMut(Velocity, f64, f64) -> Velocity,
    ) -> Self {
        let mut plan = Self { seconds, knots: [start; KNOTS + 1] };
        for knot in 1..=KNOTS {
            plan.knots[knot] =
                next(plan.knots[knot - 1], plan.time_of(knot), plan.seconds_before(knot));
        }
        plan
    }

    pub fn time_of(&self, knot: usize) -> f64 {
        let share = knot as f64 / KNOTS as f64;
        self.seconds * share * (EVEN_SHARE + (1.0 - EVEN_SHARE) * share)
    }

    pub fn seconds_before(&self, knot: usize) -> f64 {
        self.time_of(knot) - self.time_of(knot - 1)
    }

    /// Past its end, a plan keeps its last velocity.
    pub fn at(&self, time: f64) -> Velocity {
        let Some(knot) = (1..=KNOTS).find(|&knot| self.time_of(knot) > time) else {
            return self.knots[KNOTS];
        };
        let (from, to) = (self.time_of(knot - 1), self.time_of(knot));
        between(self.knots[knot - 1], self.knots[knot], (time - from) / (to - from))
    }

    pub fn changed(mut self, change: &SVector<f64, UNKNOWNS>) -> Self {
        for (knot, change) in self.knots[1..].iter_mut().zip(change.as_slice().chunks_exact(2)) {
            *knot = Velocity::new(knot.v + change[0], knot.omega + change[1]);
        }
        self
    }
}

/// The velocity that is `share` of the way `from` one `to` the other.
pub(super) fn between(from: Velocity, to: Velocity, share: f64) -> Velocity {
    Velocity::new(from.v + share * (to.v - from.v), from.omega + share * (to.omega - from.omega))
}
