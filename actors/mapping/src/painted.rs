//! The newest outlines of unsafe floor and of people, carried along by odometry.

use std::collections::BTreeMap;
use std::sync::Arc;

use handrail_core::messages::{Obstacle, Patches, People};
use handrail_core::{ChairFrame, OdometryFrame, Time, Transform};

/// Outlines whose source has fallen silent are dropped after this many metres of driving.
const KEPT_METRES: f64 = 6.0;
const MAX_SOURCES: usize = 16;

type Pose = Transform<OdometryFrame, ChairFrame>;

#[derive(Default)]
pub(crate) struct Painted {
    by_sensor: BTreeMap<String, (Arc<Patches>, Pose)>,
}

impl Painted {
    pub fn take(&mut self, patches: Arc<Patches>, pose_at: impl Fn(Time) -> Option<Pose>) {
        if let Some(pose) = pose_at(patches.stamp) {
            self.by_sensor.insert(patches.sensor.clone(), (patches, pose));
            (self.by_sensor.len() > MAX_SOURCES).then(|| self.by_sensor.pop_last());
        }
    }

    /// Floor stays where it is when its source falls silent, and people do not.
    pub fn forget_people(&mut self, now: Time) {
        self.by_sensor.retain(|_, (patches, _)| {
            now.since(patches.stamp) <= People::LIFETIME
                || !patches.outline.iter().any(|edge| edge.person)
        });
    }

    pub fn move_to(&mut self, pose: Pose) {
        self.by_sensor
            .retain(|_, (_, then)| then.position().distance_to(pose.position()) < KEPT_METRES);
    }

    /// In the frame of a chair at `pose`.
    pub fn obstacles(&self, pose: Pose) -> impl Iterator<Item = Obstacle> {
        self.by_sensor.values().flat_map(move |(patches, then)| {
            let now_from_then = pose.inverse() * *then;
            patches.outline.iter().map(move |obstacle| Obstacle {
                position: now_from_then * obstacle.position,
                driven_since_seen: obstacle.driven_since_seen + now_from_then.position().range(),
                ..*obstacle
            })
        })
    }
}
