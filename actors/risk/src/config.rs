//! Settings of the risk node.

use handrail_core::files::{Checked, Invalid, within};
use schemars::JsonSchema;
use serde::Deserialize;

/// A way to put the risk of a collision as one number from 0 to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Metric {
    /// The greatest chance of meeting an obstacle anywhere on the predicted paths.
    #[default]
    Greatest,
    /// The chance of meeting an obstacle, averaged over the rider's likely next moves of the stick. A later
    /// collision counts for less.
    Weighted,
    /// How soon the chair would collide if the stick were held: 1 for at once, and 0 for not within the prediction.
    TimeToCollision,
    /// The chance of meeting an obstacle if the stick is held. It counts for less while the rider has time to let
    /// go, or could clear it by ending a turn.
    Contact,
}

/// Works out the risk of a collision, by laying the chair's predicted paths among the obstacles. Shared control uses
/// it to ease off early. Wire `surroundings` to judge by the obstacle memory, or `occupancy` to judge by the coarser
/// polar map.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct RiskConfig {
    /// The metric that is shown as the risk. `contact` best tells a tight pass from a hit. `weighted` needs the input `fan`.
    pub metric: Metric,
    /// What a collision counts for if it comes one second later, as a share from 0.01 to 1.
    pub discount: f64,
    /// The area of obstacle under the chair, in m², that counts as a collision for the time to collision. Only
    /// the polar map uses it.
    pub collision_area: f64,
}

impl Default for RiskConfig {
    fn default() -> Self {
        Self { metric: Metric::default(), discount: 0.6, collision_area: 0.001 }
    }
}

impl Checked for RiskConfig {
    fn check(&self) -> Result<(), Invalid> {
        within("discount", self.discount, 0.01..=1.0, "")?;
        within("collision_area", self.collision_area, 1e-5..=1.0, "m²")
    }
}
