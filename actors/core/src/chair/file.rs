//! The chair as its file writes it, where `scanner` holds more than a place.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Chair, ModelSource};
use crate::files::Version;
use crate::scanner::NoReturn;
use crate::{Footprint, OwnBody, Placement, Walker};

/// A chair's shape and response.
#[derive(Serialize, Deserialize, JsonSchema)]
pub(super) struct ChairFile {
    #[serde(default)]
    version: Version<1>,
    #[serde(default)]
    name: Option<String>,
    footprint: Footprint,
    /// m/s at full stick.
    max_speed: f64,
    /// m/s at full reverse stick.
    max_reverse_speed: f64,
    /// rad/s.
    max_turn_rate: f64,
    /// m/s².
    acceleration: f64,
    /// m/s².
    braking: f64,
    /// rad/s².
    turn_acceleration: f64,
    /// Seconds of dead time from command to response.
    delay: f64,
    /// Where a range sensor sits, unless it declares a mount of its own.
    #[serde(default)]
    scanner: ScannerKeys,
    /// Polygons round the parts of the chair and its rider that a range sensor sees.
    #[serde(default, skip_serializing_if = "OwnBody::is_empty")]
    own_body: OwnBody,
    /// The learned response that prediction uses. The governor never does.
    #[serde(default)]
    model: ModelSource,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(skip)]
    walker: Option<Box<Walker>>,
}

#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct ScannerKeys {
    x: f64,
    y: f64,
    #[serde(alias = "heading")]
    yaw: f64,
    /// What a beam with no return means.
    #[serde(skip_serializing_if = "Option::is_none")]
    no_return: Option<NoReturn>,
}

impl From<ChairFile> for Chair {
    fn from(file: ChairFile) -> Self {
        let ScannerKeys { x, y, yaw, no_return } = file.scanner;
        Self {
            scanner: Placement { x, y, yaw },
            no_return,
            name: file.name,
            footprint: file.footprint,
            max_speed: file.max_speed,
            max_reverse_speed: file.max_reverse_speed,
            max_turn_rate: file.max_turn_rate,
            acceleration: file.acceleration,
            braking: file.braking,
            turn_acceleration: file.turn_acceleration,
            delay: file.delay,
            own_body: file.own_body,
            model: file.model,
            walker: file.walker,
        }
    }
}

impl From<Chair> for ChairFile {
    fn from(chair: Chair) -> Self {
        let Placement { x, y, yaw } = chair.scanner;
        Self {
            version: Version::default(),
            scanner: ScannerKeys { x, y, yaw, no_return: chair.no_return },
            name: chair.name,
            footprint: chair.footprint,
            max_speed: chair.max_speed,
            max_reverse_speed: chair.max_reverse_speed,
            max_turn_rate: chair.max_turn_rate,
            acceleration: chair.acceleration,
            braking: chair.braking,
            turn_acceleration: chair.turn_acceleration,
            delay: chair.delay,
            own_body: chair.own_body,
            model: chair.model,
            walker: chair.walker,
        }
    }
}
