//! Odometry from how far two wheels have rolled.

use handrail_core::messages::Odometry;
use handrail_core::{ChairFrame, OdometryFrame, Time, Transform, Velocity};

pub(super) struct Wheels {
    track: f64,
    pose: Transform<OdometryFrame, ChairFrame>,
}

impl Wheels {
    /// `track` is the metres between the wheels.
    pub fn new(track: f64) -> Self {
        Self { track, pose: Transform::identity() }
    }

    /// Takes the metres that the left and right wheels have rolled since the last time, and their speeds.
    pub fn roll(&mut self, stamp: Time, rolled: [f64; 2], speeds: [f64; 2]) -> Odometry {
        let of_chair = |[left, right]: [f64; 2]| {
            Velocity::new(f64::midpoint(left, right), (right - left) / self.track)
        };
        let velocity = of_chair(speeds);
        self.pose = self.pose * Transform::arc(of_chair(rolled), 1.0);
        Odometry::new(stamp, self.pose, velocity)
    }
}
