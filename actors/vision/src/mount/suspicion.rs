//! Whether a disagreement with the calibration has followed the chair, as a knock does and a scene does not.

use handrail_core::messages::MountHealth;
use handrail_core::{ChairFrame, OdometryFrame, Transform};

pub(super) type Pose = Transform<OdometryFrame, ChairFrame>;

/// The steepest floor that a chair is driven on, in radians: 1 in 8.
const STEEPEST_RAMP: f64 = 0.125;
/// Radians of tilt within which two looks show the same disagreement.
const SAME_TILT: f64 = 0.045;

/// A chair has moved so far once it has done either.
struct Motion {
    metres: f64,
    radians: f64,
}
/// Within this, the floor under the wheels is the same.
const AT_ALL: Motion = Motion { metres: 0.03, radians: 0.03 };
/// Enough to see things from another side.
const TO_ANOTHER_VIEW: Motion = Motion { metres: 0.5, radians: 0.5 };
/// Enough to leave the part of a ramp that does not show, or to turn its pitch into roll.
const OFF_A_RAMP: Motion = Motion { metres: 3.0, radians: 1.5 };

impl Motion {
    fn parts(&self, from: Pose, to: Pose) -> bool {
        let step = from.inverse() * to;
        step.position().range() > self.metres || step.heading().abs() > self.radians
    }
}

/// What one look says of the mount.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Finding {
    Sound,
    /// It is near the limit.
    Doubtful,
    Askew,
    /// It is tilted from the building, but so is the floor.
    OnRamp,
}

#[derive(Default)]
pub(super) struct Suspicion {
    /// Where the mount was last seen to be sound, or else of the first look.
    sound_at: Option<Pose>,
    /// Where the disagreement was first seen, and its pitch and roll.
    onset: Option<(Pose, [f64; 2])>,
    is_proved: bool,
}

impl Suspicion {
    /// With no `pose`, each look must be believed.
    pub fn take(&mut self, finding: Finding, look: &MountHealth, pose: Option<Pose>) {
        let Some(pose) = pose else { return self.is_proved = true };
        self.sound_at.get_or_insert(pose);
        match finding {
            Finding::Sound => *self = Self { sound_at: Some(pose), ..Self::default() },
            Finding::OnRamp => (self.onset, self.is_proved) = (None, false),
            Finding::Doubtful => {}
            Finding::Askew => {
                self.onset.take_if(|(_, [pitch, roll])| {
                    (look.pitch - *pitch).hypot(look.roll - *roll) > SAME_TILT
                });
                let (onset, _) = *self.onset.get_or_insert((pose, [look.pitch, look.roll]));
                let needed = if look.pitch.hypot(look.roll) < STEEPEST_RAMP {
                    OFF_A_RAMP
                } else {
                    TO_ANOTHER_VIEW
                };
                let came_at_rest = self.sound_at.is_some_and(|sound| !AT_ALL.parts(sound, onset));
                self.is_proved |= came_at_rest || needed.parts(onset, pose);
            }
        }
    }

    pub fn is_proved(&self) -> bool {
        self.is_proved
    }
}
