//! The kinds of simulated rider.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::{Display, EnumCount, VariantArray};

/// What makes driving hard for a simulated rider.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    JsonSchema,
    Display,
    EnumCount,
    VariantArray,
)]
#[strum(serialize_all = "lowercase")]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum RiderKind {
    /// Only the small errors of aim that everyone has.
    Steady,
    /// The hand shakes at 4 to 6 Hz, and wanders.
    Tremor,
    /// Every few seconds the stick is thrown to its limit.
    Spasm,
    /// Acts on what they saw 0.6 s ago.
    Slow,
    /// Takes the way to be 10 to 25 cm to one side of where it is.
    Misjudges,
    /// Can ask for no more than 0.1 rad/s to the right, as in Narayanan's thesis, 7.3.1.
    Weak,
    /// Drives at whatever is nearest for ten seconds, and only then goes on.
    Crasher,
    /// Has three switches at the head, and a user switch that swaps forward and reverse.
    #[strum(serialize = "head_array")]
    HeadArray,
    /// Has a switch for each direction.
    #[strum(serialize = "four_switches")]
    FourSwitches,
    /// Has four strengths of breath, and so cannot turn while driving.
    #[strum(serialize = "sip_and_puff")]
    SipAndPuff,
}

impl RiderKind {
    /// Every kind that drives with a stick, in the order of declaration.
    pub const ALL: [Self; 7] = match Self::VARIANTS.first_chunk() {
        Some(all) => *all,
        None => unreachable!(),
    };

    /// The seconds in which this kind reacts, if it has a stick.
    pub(super) fn reaction(self) -> f64 {
        if self == Self::Slow { 0.6 } else { 0.2 }
    }

    /// Whether this rider has switches in place of a stick.
    pub fn has_switches(self) -> bool {
        !Self::ALL.contains(&self)
    }
}
