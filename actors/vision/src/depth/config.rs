//! Settings of the depth scanner.

use handrail_core::files::{Checked, Invalid, within};
use schemars::JsonSchema;
use serde::Deserialize;

#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct DepthConfig {
    /// m above the floor. The rider passes under anything higher.
    pub head_height: f64,
    /// m. The chair drives up or down a lower step.
    pub step_height: f64,
    /// The steepest floor, as rise over run. It includes any error in the mount's tilt.
    pub slope: f64,
    /// m. Nearer than this the camera reads nothing.
    pub range_min: f64,
    pub range_max: f64,
    /// m within which the camera always reads the floor, so that no reading means no floor.
    pub floor_range: f64,
    /// The standard deviation of a depth is this times its square, in metres.
    pub noise: f64,
    /// m. Anything this deep inside the footprint is the chair or its rider.
    pub own_body_depth: f64,
}

impl Default for DepthConfig {
    fn default() -> Self {
        Self {
            head_height: 1.5,
            step_height: 0.03,
            slope: 0.15,
            range_min: 0.3,
            range_max: 4.0,
            floor_range: 2.5,
            noise: 0.003,
            own_body_depth: 0.1,
        }
    }
}

impl Checked for DepthConfig {
    fn check(&self) -> Result<(), Invalid> {
        within("head_height", self.head_height, 0.5..=2.5, "m")?;
        within("step_height", self.step_height, 0.005..=0.15, "m")?;
        within("slope", self.slope, 0.02..=0.3, "")?;
        within("range_min", self.range_min, 0.05..=1.0, "m")?;
        within("range_max", self.range_max, 1.5..=20.0, "m")?;
        within("floor_range", self.floor_range, 0.0..=20.0, "m")?;
        within("own_body_depth", self.own_body_depth, 0.01..=1.0, "m")?;
        within("noise", self.noise, 0.0..=0.02, "m per m²")
    }
}
