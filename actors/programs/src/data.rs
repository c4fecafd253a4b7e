//! A message for what no other message can say.

use handrail_core::Time;
use handrail_core::node::Message;
use serde::{Deserialize, Serialize};

/// A program's own numbers and words. They are recorded, and only other programs read them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Data {
    /// The time that they are for.
    pub stamp: Time,
    /// What they mean is up to the program.
    #[serde(default)]
    pub numbers: Vec<f64>,
    /// A label, or JSON of the program's own.
    #[serde(default)]
    pub text: String,
}

impl Message for Data {
    const TYPE: &'static str = "Data";
}
