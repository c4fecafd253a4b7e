//! A detour that the help began is the help's to finish. Otherwise it would leave the chair pointing somewhere else,
//! and a rider who can hardly turn back would be worse off for it.

use handrail_core::Time;

use crate::{Near, Pose, Scene, unit};

/// The goal lies this many metres further along the rider's line than the chair.
const AHEAD_METRES: f64 = 3.0;
/// A rider who aims this many radians from both the line and the chair's heading has changed their mind.
const CHANGED_MIND: f64 = 0.2;
/// The chair is back on its way with the goal within this many radians, and its heading within this many of the line's.
const ALIGNED: [f64; 2] = [0.07, 0.2];
/// Help ends this many seconds after the last person, wherever the chair is.
const LONGEST_SECONDS: f64 = 6.0;

pub(super) struct Detour {
    /// Its x axis is the way that the rider was going.
    line: Pose,
    /// When someone's space was last in the way.
    hindered: Time,
    /// The greatest share of the turn that it has called for, which it keeps to its end.
    pub share: f64,
}

impl Detour {
    pub fn new(now: Time, pose: Pose, bearing: f64) -> Self {
        Self { line: pose * crate::Step::new(0.0, 0.0, bearing), hindered: now, share: 0.0 }
    }

    pub fn hinder(&mut self, now: Time, share: f64) {
        (self.hindered, self.share) = (now, self.share.max(share));
    }

    /// The point of the line `metres` beyond a chair at `pose`.
    pub fn ahead(&self, pose: Pose, metres: f64) -> Near {
        let chair_from_line = pose.inverse() * self.line;
        chair_from_line * Near::new(chair_from_line.inverse().position().x() + metres, 0.0)
    }

    /// The goal, unless the detour is over. `aimed` is the bearing that the stick alone suggests.
    pub fn goal(&self, now: Time, scene: &Scene, pose: Pose, aimed: f64) -> Option<Near> {
        let (goal, since) = (self.ahead(pose, AHEAD_METRES), now.since(self.hindered));
        let bearing = goal.bearing();
        let is_aligned =
            bearing.abs() < ALIGNED[0] && (pose.inverse() * self.line).heading().abs() < ALIGNED[1];
        let is_agreed =
            aimed.abs() < CHANGED_MIND || aimed * bearing > 0.0 && bearing.abs() > ALIGNED[0];
        let is_open =
            goal.x() > 0.0 && scene.sight(unit(bearing), 0.2, goal.range()) >= goal.range();
        (is_agreed && is_open && since < LONGEST_SECONDS && !(is_aligned && since > 0.5))
            .then_some(goal)
    }
}
