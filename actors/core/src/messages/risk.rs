//! How dangerous the futures are.

use serde::{Deserialize, Serialize};

use super::StickGrid;
use crate::Time;

/// The risk of collision if the rider carries on.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Risk {
    /// The time that it was judged at.
    pub stamp: Time,
    /// From 0 to 1, by the metric that the graph chose.
    pub value: f64,
    /// The greatest chance of meeting an obstacle, with the stick held.
    pub greatest: f64,
    /// The discounted risk over what this rider may do next. `None` without a fan of futures.
    pub weighted: Option<f64>,
    /// Seconds, with the stick held. `None` if there is no collision within the horizon.
    pub time_to_collision: Option<f64>,
}

impl Risk {
    /// A risk by the first metric, for the caller to add the others to.
    pub fn new(stamp: Time, greatest: f64) -> Self {
        Self { stamp, value: greatest, greatest, weighted: None, time_to_collision: None }
    }
}

/// Discounted risk, from 0 to 1, at every stick position in a grid.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RiskDisc {
    /// The time that it was judged at.
    pub stamp: Time,
    /// The stick positions. Both lists are in its order.
    pub grid: StickGrid,
    /// If the stick were held there.
    pub held: Vec<f32>,
    /// Over what this rider tends to do next from there.
    pub weighted: Vec<f32>,
    /// The risk of space that was never seen.
    pub unseen: f64,
}

impl RiskDisc {
    /// Shared control heeds a disc only while the rider asks for more than this many m/s.
    pub const LEAST_SPEED: f64 = 0.4;
}
