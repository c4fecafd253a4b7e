//! Notices a chair that is getting nowhere, and counts how often in one place.

use handrail_core::Time;

use super::snapshot::Snapshot;
use crate::geometry::{OdometryPose, Place, travel};

const STUCK_AFTER_SECONDS: f64 = 1.2;
/// A chair that stays within so many metres of one pose for so many seconds is only wobbling.
const WOBBLE_METRES: f64 = 0.05;
const WOBBLING_SECONDS: f64 = 2.5;
/// These are metres, turning included. So much driving on one spot is dithering.
const SOME_PROGRESS: f64 = 0.02;
const ONE_SPOT: f64 = 0.4;
const DITHERING: f64 = 3.5;
const LEFT_BEHIND: f64 = 1.5;

#[derive(Default)]
pub(super) struct StallDetector {
    pub count: u32,
    /// No band has been found since the last one.
    pub is_fresh: bool,
    first_at: Option<Place>,
    /// Each with the metres driven by then.
    last_progress: Option<(Time, f64)>,
    lingering: Option<(Place, f64)>,
    wobbling: Option<(Time, OdometryPose)>,
}

impl StallDetector {
    pub fn add(&mut self, here: Place) {
        (self.lingering, self.wobbling) = (None, None);
        self.first_at.get_or_insert(here);
        (self.count, self.is_fresh, self.last_progress) = (self.count + 1, true, None);
    }

    /// Whether there is a new one. Standing still is none unless the rider `is_asking` for motion.
    pub fn watch(&mut self, snapshot: &Snapshot, driven: f64, is_asking: bool) -> bool {
        let (now, here) = (snapshot.belief.stamp, snapshot.belief.pose.position());
        if self.first_at.is_some_and(|place| place.distance_to(here) > LEFT_BEHIND) {
            *self = Self::default();
        }
        self.last_progress.take_if(|(_, then)| !is_asking || driven - *then > SOME_PROGRESS);
        self.lingering.take_if(|(place, _)| place.distance_to(here) > ONE_SPOT);
        let is_dithering = self.lingering.take_if(|(_, then)| driven - *then > DITHERING).is_some();
        self.lingering.get_or_insert((here, driven));
        self.wobbling.take_if(|(_, pose)| {
            !is_asking || travel(pose.inverse() * snapshot.wheels) > WOBBLE_METRES
        });
        let is_stalled = is_dithering
            || now.since(self.wobbling.get_or_insert((now, snapshot.wheels)).0) > WOBBLING_SECONDS
            || now.since(self.last_progress.get_or_insert((now, driven)).0) > STUCK_AFTER_SECONDS;
        if is_stalled {
            self.add(here);
        }
        is_stalled
    }
}
