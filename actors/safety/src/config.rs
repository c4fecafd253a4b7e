//! Settings of the governor.

use handrail_core::Profile;
use handrail_core::files::{Checked, Invalid, within};
use handrail_core::messages::Obstacle;
use handrail_core::node::Setup;
use schemars::JsonSchema;
use serde::Deserialize;

/// What the default margin has grown to when the memory forgets. More would only trap the chair.
const MAX_DRIFT_MARGIN_METRES: f64 = 0.3;

/// The one gate before the drive. It slows or stops any command after which the chair could not brake to rest clear
/// of the obstacles, and it stops the chair when the stick or a sensor fails.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct GovernorConfig {
    /// Seconds after which range data or odometry is too old, and counts as a sensor fault.
    pub sensor_timeout: f64,
    /// Metres kept clear around the chair's outline at rest. A rider's profile can widen it with `clearance`.
    pub margin: f64,
    /// Metres added to the margin for each m/s of speed, and again for each m/s at which the obstacle is nearing.
    pub margin_per_speed: f64,
    /// Metres added to the margin for each metre driven since an obstacle was seen, since odometry drifts. It adds
    /// at most 0.3 m.
    pub margin_per_metre: f64,
    /// The top speed, in m/s, into space that no sensor sees. Backing or swinging into it is held to just under half
    /// of this.
    pub unseen_speed: f64,
}

impl Default for GovernorConfig {
    fn default() -> Self {
        Self {
            sensor_timeout: 0.4,
            margin: 0.035,
            margin_per_speed: 0.02,
            margin_per_metre: 0.02,
            unseen_speed: 0.4,
        }
    }
}

impl GovernorConfig {
    /// That of the governor in `setup`'s graph. With none, or one of another kind, it is the default.
    pub fn of(setup: &Setup) -> Self {
        setup.governor.as_ref().and_then(|config| config.read().ok()).unwrap_or_default()
    }

    /// A profile can widen the margin, and never narrow it.
    pub fn for_rider(self, profile: &Profile) -> Self {
        Self { margin: self.margin.max(profile.clearance), ..self }
    }

    /// The room that a chair at rest keeps from `obstacle`, in metres.
    pub fn resting_margin(&self, obstacle: &Obstacle) -> f64 {
        self.margin
            + obstacle.extra_margin()
            + (self.margin_per_metre * obstacle.driven_since_seen).min(MAX_DRIFT_MARGIN_METRES)
    }
}

impl Checked for GovernorConfig {
    fn check(&self) -> Result<(), Invalid> {
        within("sensor_timeout", self.sensor_timeout, 0.02..=2.0, "seconds")?;
        within("margin", self.margin, 0.02..=0.5, "m")?;
        within("margin_per_speed", self.margin_per_speed, 0.01..=0.5, "m per m/s")?;
        within("margin_per_metre", self.margin_per_metre, 0.0..=0.2, "m per m")?;
        within("unseen_speed", self.unseen_speed, 0.1..=5.0, "m/s")
    }
}
