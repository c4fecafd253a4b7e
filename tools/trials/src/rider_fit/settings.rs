//! All of a rider's settings, as drives show them.

use std::fmt;

use handrail_simulator::RiderSettings;
use serde::Serialize;

use super::drive::{Drive, StickSample};
use super::fitted::Fitted;
use super::weakness::Side;
use super::{bias, reaction, tremor, weakness};

/// A stick within this share of its travel from a rider's ceiling may be held back by it.
const NEAR_CEILING: f64 = 0.02;
/// What is left of a tremor can pull the reaction time by this share of a swing, to a delay that suits its phase.
const TREMOR_PULL: f64 = 0.7;

#[derive(Serialize)]
pub struct FittedSettings {
    reaction_time: Fitted,
    tremor_size: Fitted,
    tremor_frequency: Fitted,
    wander: Fitted,
    bias: Fitted,
    weakness_left: Fitted,
    weakness_right: Fitted,
}

impl FittedSettings {
    /// Adds to `notes` what a reader should know of them.
    pub fn of(mut drives: Vec<Drive>, notes: &mut Vec<String>) -> Self {
        let tremor = tremor::tremor(&drives);
        notes.extend(tremor.note);
        if let Some(hertz) = tremor.frequency.value() {
            drives
                .iter_mut()
                .for_each(|drive| tremor::remove_shake(drive, hertz, tremor.steady_for));
        }
        let unsteadiness = tremor::wander(&drives);
        let noise = unsteadiness.value().unwrap_or(0.0);
        let [left, right] = [Side::Left, Side::Right].map(|side| {
            weakness::weakness(&drives, side, noise, tremor.size.value().unwrap_or(0.0))
        });
        let ceiling =
            |weakness: &Fitted| 1.0 - weakness.value().unwrap_or(0.0) - NEAR_CEILING + 2.0 * noise;
        let is_free =
            |sample: &StickSample| (-ceiling(&right)..ceiling(&left)).contains(&sample.turn);
        let mut reaction_time = reaction::reaction_time(&drives, is_free);
        if let (Fitted::Known { uncertainty, .. }, Some(hertz)) =
            (&mut reaction_time, tremor.frequency.value())
        {
            *uncertainty = uncertainty.hypot(TREMOR_PULL / hertz);
        }
        let mut rider = RiderSettings::default();
        rider.reaction_time = reaction_time.value();
        let bias = bias::bias(&drives, &rider, noise);
        if bias.value().is_some() {
            notes.push(
                "The bias is right only if the rider meant to keep to the middle of each corridor."
                    .into(),
            );
        }
        Self {
            reaction_time,
            wander: match tremor.size {
                Fitted::Unknown { .. } if noise > 0.0 => {
                    Fitted::unknown("it cannot be told from a tremor until that is known")
                }
                _ => unsteadiness,
            },
            tremor_size: tremor.size,
            tremor_frequency: tremor.frequency,
            bias,
            weakness_left: left,
            weakness_right: right,
        }
    }

    /// Whether any is not known. A rider with no tremor lacks no frequency.
    pub fn has_gaps(&self) -> bool {
        self.rows()
            .iter()
            .any(|(key, _, estimate)| *key != "tremor_frequency" && estimate.value().is_none())
    }

    /// Each setting's key and unit, with what is known of it.
    pub fn rows(&self) -> [(&'static str, &'static str, &Fitted); 7] {
        let share = "of the stick's travel";
        [
            ("reaction_time", "s", &self.reaction_time),
            ("tremor_size", share, &self.tremor_size),
            ("tremor_frequency", "Hz", &self.tremor_frequency),
            ("wander", share, &self.wander),
            ("bias", "m to the left", &self.bias),
            ("weakness_left", share, &self.weakness_left),
            ("weakness_right", share, &self.weakness_right),
        ]
    }
}

impl fmt::Display for FittedSettings {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (key, unit, estimate) in self.rows() {
            match estimate {
                Fitted::Known { value, uncertainty } => writeln!(
                    formatter,
                    "  {key:<17} {value:5.2} ± {:.2} {unit}",
                    uncertainty.max(0.01)
                )?,
                Fitted::Unknown { unknown } => {
                    writeln!(formatter, "  {key:<17} not known: {unknown}")?
                }
            }
        }
        Ok(())
    }
}
