//! How far any assistance may depart from the rider's wish.

use handrail_core::{Chair, Velocity};

/// rad/s that assistance may add for each m/s that the rider asks for. A light touch so stays a slow move.
const TURN_PER_SPEED: f64 = 2.5;

/// The velocities that a wish allows: never faster, never the other way, and nothing for nothing.
#[derive(Clone, Copy)]
pub struct Authority {
    least: Velocity,
    most: Velocity,
}

impl Authority {
    /// What `wish` allows. With `may_turn`, assistance may add a turn in proportion to the speed.
    pub fn new(chair: &Chair, wish: Velocity, may_turn: bool) -> Self {
        let extra = if may_turn { TURN_PER_SPEED * wish.v.abs() } else { 0.0 };
        Self {
            least: Velocity::new(
                wish.v.min(0.0),
                (wish.omega.min(0.0) - extra).max(-chair.max_turn_rate),
            ),
            most: Velocity::new(
                wish.v.max(0.0),
                (wish.omega.max(0.0) + extra).min(chair.max_turn_rate),
            ),
        }
    }

    /// The nearest allowed velocity.
    pub fn confine(&self, velocity: Velocity) -> Velocity {
        Velocity::new(
            velocity.v.max(self.least.v).min(self.most.v),
            velocity.omega.max(self.least.omega).min(self.most.omega),
        )
    }
}
