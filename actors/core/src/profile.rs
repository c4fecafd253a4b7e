//! The rider profile: what a therapist sets for one person.

use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::files::{Checked, Document, FileError, Invalid, Version, within};
use crate::messages::Stick;
use crate::{Assist, Chair, Intentions, SwitchSettings, Velocity};

/// One rider's settings. The default reshapes nothing.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Profile {
    version: Version<1>,
    /// What people call this profile.
    pub name: Option<String>,
    /// The assist mode, unless the graph or the command line chooses another.
    pub assist: Assist,
    /// m/s at full stick, if lower than the chair's.
    pub top_speed: Option<f64>,
    /// m to keep from obstacles, if more than the governor's margin.
    pub clearance: f64,
    /// From 0, no steering, to 1.
    pub strength: f64,
    /// The share of the stick's travel, around the centre, that does nothing.
    pub dead_zone: f64,
    /// Above 0, the hand's shake is cancelled. What is above 0.2 is seconds over which the stick is also smoothed.
    pub tremor_filter: f64,
    /// What the stick's deflection is multiplied by, in each direction.
    pub gain: Gain,
    /// The haptic force as a multiple of the assistance.
    pub haptics: f64,
    /// The file that says how this rider tends to move the stick.
    pub habits: Option<PathBuf>,
    /// What the `social` mode expects of this rider.
    pub intentions: Intentions,
    /// How switches drive the chair, for a rider who has them in place of a stick.
    pub switches: SwitchSettings,
}

/// What the stick's deflection is multiplied by, in each direction.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Gain {
    /// For a push forward.
    pub forward: f64,
    /// For a pull back.
    pub reverse: f64,
    /// For a push to the left.
    pub left: f64,
    /// For a push to the right.
    pub right: f64,
}

impl Default for Gain {
    fn default() -> Self {
        Self { forward: 1.0, reverse: 1.0, left: 1.0, right: 1.0 }
    }
}

impl Default for Profile {
    fn default() -> Self {
        Self {
            version: Version::default(),
            name: None,
            assist: Assist::default(),
            top_speed: None,
            clearance: 0.0,
            strength: 1.0,
            dead_zone: 0.0,
            tremor_filter: 0.0,
            gain: Gain::default(),
            haptics: 1.0,
            habits: None,
            intentions: Intentions::default(),
            switches: SwitchSettings::default(),
        }
    }
}

impl Profile {
    /// Reads and checks a profile. The path of its `habits` is relative to its folder.
    pub fn load(path: &Path) -> Result<Self, FileError> {
        let mut profile: Self = Document::load(path)?.read()?;
        profile.habits = profile.habits.map(|habits| path.with_file_name("").join(habits));
        Ok(profile)
    }

    /// What this rider means by `stick`. No gain takes it past the chair's limits.
    pub fn wish(&self, chair: &Chair, stick: &Stick) -> Velocity {
        if !stick.is_valid() {
            return Velocity::ZERO;
        }
        let shape = |axis: f64, positive: f64, negative: f64| {
            // Motion starts from zero at the edge of the dead zone, so that there is no step.
            let beyond = (axis.abs() - self.dead_zone).max(0.0) / (1.0 - self.dead_zone);
            (beyond * if axis < 0.0 { -negative } else { positive }).clamp(-1.0, 1.0) + 0.0
        };
        let forward = shape(stick.forward, self.gain.forward, self.gain.reverse);
        let top_speed = chair.top_speed(forward).min(self.top_speed.unwrap_or(f64::INFINITY));
        Velocity::new(
            forward * top_speed,
            shape(stick.turn, self.gain.left, self.gain.right) * chair.max_turn_rate,
        )
    }

    /// Whether the stick is where this rider rests it.
    pub fn is_centred(&self, stick: &Stick) -> bool {
        stick.is_centred()
            || stick.forward.abs() <= self.dead_zone && stick.turn.abs() <= self.dead_zone
    }
}

impl Checked for Profile {
    fn check(&self) -> Result<(), Invalid> {
        self.top_speed
            .iter()
            .try_for_each(|&speed| within("top_speed", speed, 0.05..=5.0, "m/s"))?;
        within("clearance", self.clearance, 0.0..=0.5, "m")?;
        within("strength", self.strength, 0.0..=1.0, "")?;
        within("dead_zone", self.dead_zone, 0.0..=0.8, "")?;
        within("tremor_filter", self.tremor_filter, 0.0..=1.0, "seconds")?;
        within("haptics", self.haptics, 0.0..=4.0, "")?;
        self.intentions.check().map_err(|invalid| invalid.under("intentions"))?;
        self.switches.check().map_err(|invalid| invalid.under("switches"))?;
        let Gain { forward, reverse, left, right } = self.gain;
        [
            ("gain.forward", forward),
            ("gain.reverse", reverse),
            ("gain.left", left),
            ("gain.right", right),
        ]
        .into_iter()
        .try_for_each(|(key, gain)| within(key, gain, 0.0..=10.0, ""))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Time;

    fn wish(profile: &str, forward: f64, turn: f64) -> (f64, f64) {
        let profile: Profile = Document::parse("profile", profile).unwrap().read().unwrap();
        let wish =
            profile.wish(&Chair::built_in().unwrap(), &Stick { stamp: Time::ZERO, forward, turn });
        (wish.v, wish.omega)
    }

    #[test]
    fn the_default_reshapes_nothing() {
        assert_eq!(wish("{}", 0.37, -0.011), (0.37, -0.011));
        assert_eq!(wish("{}", -0.37, 1.0), (-0.37 * 0.4, 1.0));
    }

    #[test]
    fn dead_zone_gain_and_top_speed_each_have_their_effect() {
        assert_eq!(wish("dead_zone: 0.5", 0.75, -0.5), (0.5, 0.0));
        assert_eq!(wish("gain: {right: 4, forward: 0.5}", 1.0, -0.125), (0.5, -0.5));
        assert_eq!(wish("gain: {right: 4, forward: 3}", 1.0, 0.125), (1.0, 0.125));
        assert_eq!(wish("top_speed: 0.5", 0.5, 0.0), (0.25, 0.0));
        assert_eq!(wish("top_speed: 3", -1.0, 0.0), (-0.4, 0.0));
    }
}
