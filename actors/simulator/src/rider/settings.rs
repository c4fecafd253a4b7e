//! What sets one simulated rider apart from others of their kind.

use handrail_core::Chair;
use handrail_core::files::{Checked, Invalid, Version, within};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::RiderKind;
use super::skill::{ANTICIPATION_METRES, look_seconds, steering_gain};

/// A rider's own settings. Each one that is left out is as the rider's `kind` has it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct RiderSettings {
    /// The seconds from seeing something to moving the stick for it. A slower rider also looks further ahead, and steers more gently.
    pub reaction_time: Option<f64>,
    /// The amplitude of the shake from side to side, as a share of the stick's travel from its centre.
    pub tremor_size: Option<f64>,
    /// Shakes a second.
    pub tremor_frequency: Option<f64>,
    /// The standard deviation of the stick's random drift from side to side, as a share of its travel from its centre.
    pub wander: Option<f64>,
    /// The rider takes the way to be this many metres to the left of where it is. It is negative for the right.
    pub bias: Option<f64>,
    /// The share of the stick's travel to the left that the rider cannot reach.
    pub weakness_left: Option<f64>,
    /// The share of the stick's travel to the right that the rider cannot reach.
    pub weakness_right: Option<f64>,
}

impl RiderSettings {
    /// How many metres to the left of the chair this rider aims, on a straight way, if they hold the stick so while the
    /// chair heads `heading` radians to the left of that way.
    pub fn aim(&self, chair: &Chair, heading: f64, [forward, turn]: [f64; 2]) -> f64 {
        let reaction = self.reaction_time.unwrap_or(RiderKind::Steady.reaction());
        (ANTICIPATION_METRES + forward * chair.max_speed * look_seconds(reaction))
            * (heading + turn / steering_gain(reaction, chair))
    }

    /// Refuses a setting that would do nothing for a rider of this `kind`.
    pub fn check_for(&self, kind: RiderKind) -> Result<(), Invalid> {
        if kind.has_switches() && (Self { reaction_time: None, ..*self }) != Self::default() {
            let cause =
                format!("may give only `reaction_time` for a `{kind}` rider, who has no stick");
            return Err(Invalid::new("settings", cause));
        }
        if self.tremor_frequency.is_some()
            && self.tremor_size.is_none()
            && kind != RiderKind::Tremor
        {
            let cause =
                format!("does nothing for a `{kind}` rider without `tremor_size`; add that");
            return Err(Invalid::new("settings.tremor_frequency", cause));
        }
        Ok(())
    }
}

impl Checked for RiderSettings {
    fn check(&self) -> Result<(), Invalid> {
        let share = "of the stick's travel";
        [
            ("reaction_time", self.reaction_time, 0.0..=2.0, "seconds"),
            ("tremor_size", self.tremor_size, 0.0..=1.0, share),
            ("tremor_frequency", self.tremor_frequency, 1.0..=15.0, "Hz"),
            ("wander", self.wander, 0.0..=1.0, share),
            ("bias", self.bias, -1.5..=1.5, "m"),
            ("weakness_left", self.weakness_left, 0.0..=0.99, share),
            ("weakness_right", self.weakness_right, 0.0..=0.99, share),
        ]
        .into_iter()
        .try_for_each(|(key, value, range, unit)| {
            value.map_or(Ok(()), |value| within(key, value, range, unit))
        })
    }
}

/// A rider file: one simulated rider, for trials.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct RiderFile {
    version: Version<1>,
    /// What results call this rider. By default it is the file's name.
    pub name: Option<String>,
    /// The kind of rider that `settings` start from.
    pub kind: RiderKind,
    /// What sets this rider apart.
    pub settings: RiderSettings,
}

impl Default for RiderFile {
    fn default() -> Self {
        Self {
            version: Version::default(),
            name: None,
            kind: RiderKind::Steady,
            settings: RiderSettings::default(),
        }
    }
}

impl Checked for RiderFile {
    fn check(&self) -> Result<(), Invalid> {
        self.settings.check().map_err(|invalid| invalid.under("settings"))?;
        self.settings.check_for(self.kind)
    }
}
