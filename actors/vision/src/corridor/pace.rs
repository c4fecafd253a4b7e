//! Which frames are worth a look, when no obstacle memory depends on the walls.

use std::collections::BTreeMap;

use handrail_core::messages::Frame;
use handrail_core::{Time, Velocity};

use super::MAX_CAMERAS;

/// The least seconds between two looks through one camera. Odometry carries the corridor in between.
struct LookSeconds {
    /// Each of ten frames a second passes, though their stamps jitter.
    moving: f64,
    /// Shared control trusts a corridor in full for 0.3 s.
    standing: f64,
}
const LOOK_SECONDS: LookSeconds = LookSeconds { moving: 0.075, standing: 0.19 };
/// A chair stands under this many m/s and rad/s.
const STANDING: f64 = 0.01;
/// Seconds between scans of the walls, which are then only for `echo` and recordings.
const WALLS_SECONDS: f64 = 2.0;

#[derive(Default)]
pub(super) struct Pace {
    looked: BTreeMap<String, Time>,
    scanned: Option<Time>,
}

impl Pace {
    /// With no `velocity`, there is no odometry, and only the frames follow the chair.
    pub fn takes(&mut self, frame: &Frame, velocity: Option<Velocity>) -> bool {
        let least = velocity.map_or(0.0, |velocity| {
            if velocity.v.hypot(velocity.omega) < STANDING {
                LOOK_SECONDS.standing
            } else {
                LOOK_SECONDS.moving
            }
        });
        if self.looked.get(&frame.sensor).is_some_and(|then| frame.stamp.since(*then).abs() < least)
        {
            return false;
        }
        (self.looked.len() > MAX_CAMERAS).then(|| self.looked.clear());
        self.looked.insert(frame.sensor.clone(), frame.stamp);
        true
    }

    pub fn takes_walls(&mut self, stamp: Time) -> bool {
        self.scanned.take_if(|then| stamp.since(*then).abs() >= WALLS_SECONDS);
        *self.scanned.get_or_insert(stamp) == stamp
    }
}
