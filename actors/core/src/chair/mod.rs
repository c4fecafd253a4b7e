//! The chair file: the outline and the declared limits that the governor relies on.

mod file;
mod model_source;
mod postures;

use std::path::Path;

use file::{ChairFile, ScannerKeys};
pub use model_source::ModelSource;
pub use postures::SeatFootprints;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::files::{Checked, Document, FileError, Invalid, Version, within};
use crate::scanner::NoReturn;
use crate::{ChairFrame, Footprint, OwnBody, Placement, Transform, Velocity, Walker};

const BUILT_IN: &str = include_str!("../../../../calibration/chair.yaml");

/// A chair's shape and response.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(from = "ChairFile", into = "ChairFile")]
#[non_exhaustive]
pub struct Chair {
    /// What people call this chair.
    pub name: Option<String>,
    /// The outline of the chair and its rider's feet.
    pub footprint: Footprint,
    /// Its outlines with the leg rests up and with the seat tilted.
    pub footprints: SeatFootprints,
    /// The forward speed at full stick, in m/s.
    pub max_speed: f64,
    /// The speed at full reverse stick, in m/s.
    pub max_reverse_speed: f64,
    /// The turn rate at full stick, in rad/s.
    pub max_turn_rate: f64,
    /// How quickly it speeds up, in m/s².
    pub acceleration: f64,
    /// How quickly it slows, in m/s².
    pub braking: f64,
    /// How quickly its turn rate changes, in rad/s².
    pub turn_acceleration: f64,
    /// Seconds of dead time from command to response.
    pub delay: f64,
    /// Where a range sensor sits, unless it declares a mount of its own.
    pub scanner: Placement,
    /// The file's `scanner.no_return`. Without it, each source of scans has a default of its own.
    pub no_return: Option<NoReturn>,
    /// The parts of the chair and its rider that a range sensor sees.
    pub own_body: OwnBody,
    /// Whether its wheels give odometry. If not, the odometry is worked out from the scans.
    pub encoders: bool,
    /// The learned response that prediction uses. The governor never does.
    pub model: ModelSource,
    /// The walker that this stands for, if it was read from a walker file.
    pub walker: Option<Box<Walker>>,
}

impl From<ChairFile> for Chair {
    fn from(file: ChairFile) -> Self {
        let ScannerKeys { x, y, yaw, no_return } = file.scanner;
        Self {
            scanner: Placement { x, y, yaw },
            no_return,
            name: file.name,
            footprint: file.footprint,
            footprints: file.footprints,
            max_speed: file.max_speed,
            max_reverse_speed: file.max_reverse_speed,
            max_turn_rate: file.max_turn_rate,
            acceleration: file.acceleration,
            braking: file.braking,
            turn_acceleration: file.turn_acceleration,
            delay: file.delay,
            own_body: file.own_body,
            encoders: file.encoders.unwrap_or(true),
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
            footprints: chair.footprints,
            max_speed: chair.max_speed,
            max_reverse_speed: chair.max_reverse_speed,
            max_turn_rate: chair.max_turn_rate,
            acceleration: chair.acceleration,
            braking: chair.braking,
            turn_acceleration: chair.turn_acceleration,
            delay: chair.delay,
            own_body: chair.own_body,
            encoders: (!chair.encoders).then_some(false),
            model: chair.model,
            walker: chair.walker,
        }
    }
}

impl From<Walker> for Chair {
    /// Graphs and recordings hold either vehicle as a `Chair`, whose format needs limits. Those of a walker only fill
    /// that place: [`Chair::vehicle`] tells what it is and how it moves.
    fn from(walker: Walker) -> Self {
        Self {
            name: walker.name.clone(),
            footprint: walker.footprint.clone(),
            footprints: SeatFootprints::default(),
            max_speed: Walker::BRISK_SPEED,
            max_reverse_speed: 1.0,
            max_turn_rate: Walker::BRISK_TURN_RATE,
            acceleration: 2.0,
            braking: Walker::USER_BRAKING,
            turn_acceleration: 10.0,
            delay: walker.brakes.lag,
            scanner: Placement::default(),
            no_return: None,
            own_body: OwnBody::default(),
            encoders: true,
            model: ModelSource::None,
            walker: Some(walker.into()),
        }
    }
}

impl Chair {
    /// Reads a chair file, or a walker file.
    pub fn load(path: &Path) -> Result<Self, FileError> {
        let document = Document::load(path)?;
        if ["brakes", "handle_spacing"].iter().any(|key| !document.get(key).items().is_empty()) {
            return document.read::<Walker>().map(Self::from);
        }
        let mut chair: Self = document.read()?;
        if let ModelSource::File(model) = &mut chair.model {
            *model = path.with_file_name("").join(&model);
        }
        Ok(chair)
    }

    /// A mid-wheel-drive chair, 655 mm wide.
    pub fn built_in() -> Result<Self, FileError> {
        Document::parse("the built-in chair", BUILT_IN)?.read()
    }

    /// The speed at full stick in the direction that the sign of `direction` gives.
    #[inline]
    pub fn top_speed(&self, direction: f64) -> f64 {
        if direction < 0.0 { self.max_reverse_speed } else { self.max_speed }
    }

    /// What `[forward, turn]` asks of the chair, with nothing reshaped.
    #[inline]
    pub fn velocity_for(&self, [forward, turn]: [f64; 2]) -> Velocity {
        Velocity::new(forward * self.top_speed(forward), turn * self.max_turn_rate)
    }

    /// The inverse of [`Chair::velocity_for`].
    pub fn stick_for(&self, velocity: Velocity) -> [f64; 2] {
        [
            velocity.v / self.top_speed(velocity.v).max(f64::MIN_POSITIVE),
            velocity.omega / self.max_turn_rate,
        ]
    }

    /// The velocity after ramping toward `command` for `seconds` at the declared rates.
    #[inline]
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
    #[inline]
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
        self.walker
            .iter()
            .try_for_each(|walker| walker.check().map_err(|invalid| invalid.under("walker")))?;
        within("scanner.x", self.scanner.x, -5.0..=5.0, "m")?;
        within("scanner.y", self.scanner.y, -5.0..=5.0, "m")?;
        self.scanner.check().map_err(|invalid| invalid.under("scanner"))
    }
}
