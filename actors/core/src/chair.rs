//! The chair file: the outline and the declared limits that the governor relies on.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::files::{Checked, Document, FileError, Invalid, Version, within};

use crate::{ChairFrame, Footprint, Placement, Transform, Velocity};

const BUILT_IN: &str = include_str!("../../../calibration/chair.yaml");

/// A chair's shape and response.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Chair {
    #[serde(default)]
    version: Version<1>,
    #[serde(default)]
    pub name: Option<String>,
    pub footprint: Footprint,
    /// m/s at full stick.
    pub max_speed: f64,
    /// m/s at full reverse stick.
    pub max_reverse_speed: f64,
    /// rad/s.
    pub max_turn_rate: f64,
    /// m/s².
    pub acceleration: f64,
    /// m/s².
    pub braking: f64,
    /// rad/s².
    pub turn_acceleration: f64,
    /// Seconds of dead time from command to response.
    pub delay: f64,
    /// Where a range sensor sits, unless it declares a mount of its own.
    #[serde(default)]
    pub scanner: Placement,
}

impl Chair {
    pub fn load(path: &Path) -> Result<Self, FileError> {
        Document::load(path)?.read()
    }

    /// A mid-wheel-drive chair, 655 mm wide.
    pub fn built_in() -> Result<Self, FileError> {
        Document::parse("the built-in chair", BUILT_IN)?.read()
    }

    /// The speed at full stick in the direction that the sign of `direction` gives.
    pub fn top_speed(&self, direction: f64) -> f64 {
        if direction < 0.0 { self.max_reverse_speed } else { self.max_speed }
    }

    /// The velocity after ramping toward `command` for `seconds` at the declared rates.
    pub fn ramp(&self, from: Velocity, command: Velocity, seconds: f64) -> Velocity {
        let change = command.v - from.v;
        let rate = if change * from.v < 0.0 { self.braking } else { self.acceleration };
        let turn_step = self.turn_acceleration * seconds;
        Velocity::new(
            from.v + change.min(rate * seconds).max(-rate * seconds),
            from.omega + (command.omega - from.omega).min(turn_step).max(-turn_step),
        )
    }

    /// The motion over `seconds` of [`Chair::ramp`], as one arc at the midway velocity, and the velocity after it.
    pub fn advance(
        &self,
        from: Velocity,
        command: Velocity,
        seconds: f64,
    ) -> (Transform<ChairFrame, ChairFrame>, Velocity) {
        let midway = self.ramp(from, command, seconds / 2.0);
        (Transform::arc(midway, seconds), self.ramp(from, command, seconds))
    }
}

impl Checked for Chair {
    fn check(&self) -> Result<(), Invalid> {
        within("max_speed", self.max_speed, 0.05..=5.0, "m/s")?;
        within("max_reverse_speed", self.max_reverse_speed, 0.0..=5.0, "m/s")?;
        within("max_turn_rate", self.max_turn_rate, 0.05..=10.0, "rad/s")?;
        within("acceleration", self.acceleration, 0.05..=100.0, "m/s²")?;
        within("braking", self.braking, 0.1..=100.0, "m/s²")?;
        within("turn_acceleration", self.turn_acceleration, 0.1..=1000.0, "rad/s²")?;
        within("delay", self.delay, 0.0..=2.0, "seconds")?;
        within("scanner.x", self.scanner.x, -5.0..=5.0, "m")?;
        within("scanner.y", self.scanner.y, -5.0..=5.0, "m")?;
        self.scanner.check().map_err(|invalid| invalid.under("scanner"))
    }
}
