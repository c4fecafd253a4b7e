//! Settings of the navigator.

use std::path::PathBuf;

use handrail_core::files::{Checked, Invalid, within};
use schemars::JsonSchema;
use serde::Deserialize;

/// No governor keeps less.
const LEAST_MARGIN_METRES: f64 = 0.02;

/// The navigation function.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Planner {
    #[default]
    FastMarching,
    #[serde(alias = "rrt*")]
    RrtStar,
}

#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct NavigatorConfig {
    /// The localiser's map_server YAML. Without one, it goes only by what the chair has seen.
    pub plan: Option<PathBuf>,
    /// A file of named places on that plan.
    pub places: Option<PathBuf>,
    /// A map_server YAML in which areas to keep out of are black.
    pub keep_out: Option<PathBuf>,
    pub planner: Planner,
    /// Metres to keep from obstacles, if that is more than the governor's margin.
    pub margin: f64,
}

impl Default for NavigatorConfig {
    fn default() -> Self {
        Self {
            plan: None,
            places: None,
            keep_out: None,
            planner: Planner::default(),
            margin: LEAST_MARGIN_METRES,
        }
    }
}

impl Checked for NavigatorConfig {
    fn check(&self) -> Result<(), Invalid> {
        for (key, file) in [("places", &self.places), ("keep_out", &self.keep_out)] {
            if file.is_some() && self.plan.is_none() {
                return Err(Invalid::new(key, "is for a floor plan; give `plan` too"));
            }
        }
        within("margin", self.margin, LEAST_MARGIN_METRES..=0.5, "m")
    }
}
