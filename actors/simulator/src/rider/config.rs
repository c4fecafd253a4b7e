//! A simulated rider as users describe them.

use handrail_core::files::{Checked, Invalid, within};
use handrail_core::{Chair, Point, WorldFrame};
use schemars::JsonSchema;
use serde::Deserialize;

use super::hand::{Reach, WEAK_TURN_RATE};
use super::{Destination, Manoeuvre, Move, RiderKind, RiderSettings};
use crate::world::check_place;

/// Simulates a rider at a joystick or at switches. The rider follows `route`, does the `manoeuvres`, plays `script`, practises, goes to `goal`, and
/// then lets go, leaving out whichever is not given.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct RiderConfig {
    /// What makes driving hard for this rider.
    pub kind: RiderKind,
    /// What sets this rider apart from others of that kind.
    pub settings: RiderSettings,
    /// The places to pass, in metres in the world, from the first after the start to the last. It needs the input
    /// `truth`.
    pub route: Vec<Point<WorldFrame>>,
    /// The forward stick on a straight way, from 0 to 1.
    pub pace: f64,
    /// The m/s to which a rider with a stick slows for each corner of the route. By default they do not look so far ahead.
    pub corner_speed: Option<f64>,
    /// Metres too soon that the rider starts each turn.
    pub turns_early: f64,
    /// A weak rider stops for a turn to their weak side, and waits for the chair to come round.
    pub waits_for_turns: bool,
    /// The rider makes for the next place of the route, as people do in the open, and not for the line to it.
    pub aims_at_places: bool,
    /// A switch rider holds forward and nothing else, until the end of the route.
    pub holds_forward: bool,
    /// Poses to bring the chair to rest at, one after another. They need the input `truth`, and a rider with a stick.
    pub manoeuvres: Vec<Manoeuvre>,
    /// Positions of the stick to hold, one after another.
    pub script: Vec<Move>,
    /// Seconds of random stick moves, for a log to train on.
    pub practice: f64,
    /// A destination that the rider chooses, and then holds the stick to be driven to.
    pub goal: Option<Destination>,
    /// The seed of the random draws. The same seed gives the same run.
    pub seed: u64,
}

impl Default for RiderConfig {
    fn default() -> Self {
        Self {
            kind: RiderKind::Steady,
            settings: RiderSettings::default(),
            route: Vec::new(),
            pace: 1.0,
            corner_speed: None,
            turns_early: 0.0,
            waits_for_turns: true,
            aims_at_places: false,
            holds_forward: false,
            manoeuvres: Vec::new(),
            script: Vec::new(),
            practice: 0.0,
            goal: None,
            seed: 0,
        }
    }
}

impl RiderConfig {
    /// The most stick that the rider can give to each side.
    pub(super) fn reach(&self, chair: &Chair) -> Reach {
        let usual = if self.kind == RiderKind::Weak {
            WEAK_TURN_RATE / chair.max_turn_rate
        } else {
            f64::INFINITY
        };
        let left_by = |weakness: Option<f64>| {
            weakness.map(|it| if it > 0.0 { 1.0 - it } else { f64::INFINITY })
        };
        Reach {
            left: left_by(self.settings.weakness_left).unwrap_or(f64::INFINITY),
            right: left_by(self.settings.weakness_right).unwrap_or(usual),
        }
    }
}

impl Checked for RiderConfig {
    fn check(&self) -> Result<(), Invalid> {
        self.route.iter().try_for_each(|&place| check_place("route", place))?;
        self.settings.check().map_err(|invalid| invalid.under("settings"))?;
        within("pace", self.pace, 0.05..=1.0, "")?;
        self.corner_speed
            .iter()
            .try_for_each(|&speed| within("corner_speed", speed, 0.1..=5.0, "m/s"))?;
        self.manoeuvres.check().map_err(|invalid| invalid.under("manoeuvres"))?;
        within("turns_early", self.turns_early, 0.0..=2.0, "m")?;
        within("practice", self.practice, 0.0..=3600.0, "seconds")?;
        self.goal
            .iter()
            .try_for_each(|goal| goal.check().map_err(|invalid| invalid.under("goal")))?;
        self.script.check().map_err(|invalid| invalid.under("script"))
    }
}
