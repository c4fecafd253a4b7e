//! What a researcher's own law would have the chair do.

use serde::{Deserialize, Serialize};

use super::message::Message;
use crate::{Time, Velocity};

/// A law's answer to one sample of the stick. It is only advice: shared control holds it to what the stick allows.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LawAdvice {
    /// The stamp of the sample that it answers.
    pub stamp: Time,
    /// The speed and turn rate that the law gave, even if they are no numbers.
    pub velocity: Velocity,
}

impl LawAdvice {
    /// The answer to the sample with this `stamp`.
    pub fn new(stamp: Time, velocity: Velocity) -> Self {
        Self { stamp, velocity }
    }
}

impl Message for LawAdvice {
    const TYPE: &'static str = "LawAdvice";
}
