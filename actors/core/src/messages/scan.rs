//! One sweep of a range sensor.

use serde::{Deserialize, Serialize};

use crate::{ChairFrame, Point, SensorFrame, Time, Transform};

/// Ranges at evenly spaced bearings, as in a ROS `LaserScan`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Scan {
    pub stamp: Time,
    /// Tells this sensor from the others on the chair.
    pub sensor: String,
    pub chair_from_sensor: Transform<ChairFrame, SensorFrame>,
    pub angle_min: f64,
    pub angle_increment: f64,
    pub range_min: f64,
    pub range_max: f64,
    /// Metres. +∞ is no return, −∞ is too close to measure, and NaN is no information.
    pub ranges: Vec<f32>,
}

/// What one beam says.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reading {
    /// A surface at this range, with free space before it.
    Return(f64),
    /// Free out to this range.
    Clear(f64),
    Unknown,
}

impl Reading {
    /// How far the beam is known to be free.
    pub fn reach(self) -> Option<f64> {
        match self {
            Self::Return(range) | Self::Clear(range) => Some(range),
            Self::Unknown => None,
        }
    }
}

impl Scan {
    /// The most beams that a scan may hold.
    pub const MAX_BEAMS: usize = 65_536;

    pub fn bearing(&self, beam: usize) -> f64 {
        self.angle_min + self.angle_increment * beam as f64
    }

    pub fn reading(&self, beam: usize) -> Reading {
        let Some(&range) = self.ranges.get(beam) else { return Reading::Unknown };
        // Limits are compared as they were rounded, so that a range equal to one stays equal.
        if range >= self.range_max as f32 {
            Reading::Clear(self.range_max)
        } else if range > 0.0 && range >= self.range_min as f32 {
            Reading::Return(range.into())
        } else if range == f32::NEG_INFINITY && self.range_min > 0.0 {
            Reading::Return(self.range_min)
        } else {
            Reading::Unknown
        }
    }

    /// The surfaces that the beams hit, in the chair's frame.
    pub fn returns(&self) -> impl Iterator<Item = Point<ChairFrame>> + '_ {
        (0..self.ranges.len()).filter_map(|beam| match self.reading(beam) {
            Reading::Return(range) => {
                Some(self.chair_from_sensor * Point::from_polar(range, self.bearing(beam)))
            }
            _ => None,
        })
    }

    /// Whether the scan says nothing: no beam is valid, or its geometry makes no sense.
    pub fn is_blind(&self) -> bool {
        let sweep = self.angle_increment.abs() * self.ranges.len().saturating_sub(1) as f64;
        let sensible = self.angle_min.abs() < 100.0
            && (sweep > 0.0 || self.ranges.len() == 1)
            && sweep < 1.5 * std::f64::consts::TAU
            && self.range_max > self.range_min.max(0.0)
            && self.chair_from_sensor.is_finite()
            && self.ranges.len() <= Self::MAX_BEAMS;
        !sensible || (0..self.ranges.len()).all(|beam| self.reading(beam) == Reading::Unknown)
    }
}
