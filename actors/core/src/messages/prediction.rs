//! Where the chair may go next, and how dangerous that is.

use serde::{Deserialize, Serialize};

use crate::{ChairFrame, Time, Transform};

/// Paths that the chair may take, in its frame at `stamp`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Futures {
    pub stamp: Time,
    /// Seconds between poses. The first pose is one step after `stamp`.
    pub step: f64,
    pub futures: Vec<Future>,
}

/// The path that follows from one stick position.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Future {
    pub forward: f64,
    pub turn: f64,
    pub poses: Vec<Transform<ChairFrame, ChairFrame>>,
}

/// The risk of collision if the rider carries on.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Risk {
    pub stamp: Time,
    /// From 0 to 1.
    pub value: f64,
}

impl Risk {
    pub fn new(stamp: Time, value: f64) -> Self {
        Self { stamp, value }
    }
}
