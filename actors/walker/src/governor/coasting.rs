//! Drags for coast-down and spin-down runs. A known force that differs between runs tells mass from damping.

use handrail_core::{Velocity, Walker};

use crate::model::HELD_SPEED;

/// Shares of the brakes' range. None is near to making a wheel skid.
const DRAGS: [f64; 3] = [0.0, 0.12, 0.24];
/// m/s. A run is one in which a wheel goes this fast.
const RUNNING: f64 = 0.3;

#[derive(Default)]
pub(super) struct Coasting {
    runs: usize,
    is_running: bool,
}

impl Coasting {
    /// For both wheels. It changes only at rest.
    pub fn torque(&mut self, walker: &Walker, velocity: Velocity) -> f64 {
        let [left, right] = walker.wheel_speeds(velocity).map(f64::abs);
        if self.is_running && left.max(right) < HELD_SPEED {
            (self.runs, self.is_running) = (self.runs + 1, false);
        }
        self.is_running |= left.max(right) > RUNNING;
        walker.brakes.least
            + DRAGS[self.runs % DRAGS.len()] * (walker.brakes.most - walker.brakes.least)
    }
}
