//! What the governor knows of the space around the chair.

use std::f64::consts::TAU;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::FrameFault;
use crate::{ChairFrame, Point, SensorFrame, Time, Transform};

/// Obstacles near the chair, in view or remembered, in the chair's frame at `stamp`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Surroundings {
    /// The time at which everything here is in the chair's frame.
    pub stamp: Time,
    /// Whether the range sensors work, and how fresh their scans are.
    pub sensing: Sensing,
    /// The points to keep off.
    pub obstacles: Vec<Obstacle>,
    /// The newest view of each sensor.
    pub views: Vec<View<ChairFrame>>,
    /// Some from the last few metres of driving.
    pub past_views: Vec<View<ChairFrame>>,
}

/// The state of the range sensors, judged by the worst of them.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Sensing {
    /// A sensor has not reported yet.
    Waiting,
    /// A sensor's newest scan held nothing valid.
    Blind,
    /// A camera's newest frame was of no use.
    Faulty(FrameFault),
    /// Every sensor has a valid scan at least this recent.
    Since(Time),
}

/// A point that the chair must not touch.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Obstacle {
    /// Where it is.
    pub position: Point<ChairFrame>,
    /// Metres driven since it was last seen, turning included. Odometry error grows with it.
    pub driven_since_seen: f64,
    /// It was never seen, but is likely from what was: just behind the edge of a surface, along a pane
    /// of glass, or round what may be legs.
    pub presumed: bool,
    /// It is where the floor ends.
    pub drop_off: bool,
    /// It is the edge of floor that was painted unsafe.
    #[serde(default)]
    pub painted: bool,
    /// It is the outline of someone's body, which is wider than the legs that a scanner sees.
    #[serde(default)]
    pub person: bool,
}

impl Obstacle {
    /// A point of a surface that is in view.
    #[inline]
    pub fn at(position: Point<ChairFrame>) -> Self {
        Self {
            position,
            driven_since_seen: 0.0,
            presumed: false,
            drop_off: false,
            painted: false,
            person: false,
        }
    }

    /// Metres to keep from it beyond the usual margin.
    #[inline]
    pub fn extra_margin(&self) -> f64 {
        // Going over an edge is worse than a bump, and a camera places a patch less exactly than a scanner does a wall.
        match (self.drop_off, self.painted) {
            (true, _) => 0.15,
            (_, true) => 0.05,
            _ => 0.0,
        }
    }
}

/// The free space in one scan.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(bound = "")]
pub struct View<Frame> {
    /// Carries points to the frame that the sensor had at the scan.
    pub sensor_from_frame: Transform<SensorFrame, Frame>,
    /// The bearing of the first beam, in radians in the sensor's frame.
    pub first_bearing: f64,
    /// Radians from each beam to the next. It is positive.
    pub bearing_step: f64,
    /// How far each beam is free; zero where it says nothing. Below zero it is [`View::HIDDEN`], or
    /// minus the range of an [unconfirmed](View::unconfirmed) return.
    pub reach: Arc<[f32]>,
}

impl<Frame: Copy> View<Frame> {
    /// The reach of a beam that ends on the chair or its rider. What is behind is out of view.
    pub const HIDDEN: f32 = f32::MIN;

    /// Lone returns that may be dust or a cane. They are no obstacles until another scan agrees.
    pub fn unconfirmed(&self) -> impl Iterator<Item = Point<Frame>> {
        let frame_from_sensor = self.sensor_from_frame.inverse();
        let beams = self.reach.iter().enumerate();
        beams.filter(|(_, reach)| **reach < 0.0 && **reach != Self::HIDDEN).map(
            move |(beam, reach)| {
                let bearing = self.first_bearing + self.bearing_step * beam as f64;
                frame_from_sensor * Point::from_polar(f64::from(-reach), bearing)
            },
        )
    }

    /// The place of `bearing` among the beams, counted from the first. Past the last it is out of view.
    pub fn beam_at(&self, bearing: f64) -> f64 {
        // Rounding may put a point on the first beam a hair before it, a whole turn away.
        const ROUNDING_SLACK: f64 = 1e-7;
        let angle = bearing - self.first_bearing + ROUNDING_SLACK;
        let angle = if (0.0..TAU).contains(&angle) { angle } else { angle.rem_euclid(TAU) };
        (angle - ROUNDING_SLACK).max(0.0) / self.bearing_step
    }

    /// Metres by which the beams on both sides pass `point`: negative if it is hidden, `None` out of view.
    pub fn free_beyond(&self, point: Point<Frame>) -> Option<f64> {
        let seen = self.sensor_from_frame * point;
        let beam = self.beam_at(seen.bearing()) as usize;
        let all_round = self.bearing_step * (self.reach.len() as f64 + 0.5) >= TAU;
        let before = self.reach.get(beam)?;
        let after = self.reach.get(beam + 1).or(self.reach.first().filter(|_| all_round))?;
        let reach = match before.min(*after) {
            least if least == Self::HIDDEN => return None,
            // An unconfirmed return is too thin to hide anything.
            ..0.0 => before.max(*after).max(0.0),
            least => least,
        };
        Some(f64::from(reach) - seen.range())
    }

    /// The same view from another frame.
    pub fn moved<Other: Copy>(&self, frame_from_other: Transform<Frame, Other>) -> View<Other> {
        View {
            sensor_from_frame: self.sensor_from_frame * frame_from_other,
            first_bearing: self.first_bearing,
            bearing_step: self.bearing_step,
            reach: self.reach.clone(),
        }
    }
}
