//! The two things that paths can be judged by: the exact obstacles, and the polar map.

use handrail_core::messages::{Future, probability};
use handrail_core::{ChairFrame, GridFrame, Transform};

use crate::Assessor;
use crate::obstacles::{NearObstacles, UNSEEN};

/// What futures are judged against.
pub(crate) enum Scene<'a> {
    Obstacles(NearObstacles<'a>),
    /// With the pose on the map that they start from.
    Map(&'a Assessor, Transform<GridFrame, ChairFrame>),
}

impl Scene<'_> {
    /// For each pose of `future`, the greatest chance so far of meeting an obstacle.
    pub fn chances(&self, future: &Future) -> Vec<f64> {
        match self {
            Self::Obstacles(near) => near.chances(future),
            Self::Map(assessor, start) => assessor.chances(*start, future),
        }
    }

    /// The risk of space that no sensor has seen.
    pub fn unseen(&self) -> f64 {
        match self {
            Self::Obstacles(_) => UNSEEN,
            Self::Map(assessor, _) => {
                assessor.map().map_or(UNSEEN, |map| probability(map.prior.into()))
            }
        }
    }
}
