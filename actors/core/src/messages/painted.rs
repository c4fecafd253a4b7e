//! Floor that a person has painted as unsafe.

use serde::{Deserialize, Serialize};

use super::{FrameFault, Obstacle};
use crate::Time;

/// A decision tree that tells safe pixels from unsafe ones. Its root is first, and with none nothing is unsafe.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct FloorRule {
    pub forks: Vec<Fork>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fork {
    pub feature: u16,
    pub threshold: u8,
    /// For a value up to the threshold, and for one above: a later fork, [`Fork::SAFE`] or [`Fork::UNSAFE`].
    pub next: [u16; 2],
}

impl Fork {
    pub const SAFE: u16 = u16::MAX - 1;
    pub const UNSAFE: u16 = u16::MAX;
}

/// The outlines of unsafe floor or of people, in view or remembered, in the chair's frame at `stamp`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Patches {
    pub stamp: Time,
    /// Tells this source from the others on the chair.
    pub sensor: String,
    pub outline: Vec<Obstacle>,
    /// Why the floor ahead could not be looked at.
    pub fault: Option<FrameFault>,
}
