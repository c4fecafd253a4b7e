//! One sweep of a range sensor.

use serde::{Deserialize, Serialize};

use super::FrameFault;
use crate::{ChairFrame, Point, SensorFrame, Time, Transform};

/// Ranges at evenly spaced bearings, as in a ROS `LaserScan`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Scan {
    /// When it was measured. A sweep is dated by its middle beam.
    pub stamp: Time,
    /// Tells this sensor from the others on the chair.
    pub sensor: String,
    /// Where the sensor sits on the chair.
    pub chair_from_sensor: Transform<ChairFrame, SensorFrame>,
    /// The bearing of the first beam, in radians counter-clockwise from the sensor's x axis.
    pub angle_min: f64,
    /// Radians from each beam to the next. It is negative if they run clockwise.
    pub angle_increment: f64,
    /// The least range that the sensor can measure, in metres.
    pub range_min: f64,
    /// The greatest range that the sensor can measure, in metres.
    pub range_max: f64,
    /// Metres. +∞ is no return, −∞ is too close to measure, and NaN is no information.
    pub ranges: Vec<f32>,
    /// `None` for a scanner, which sees in one plane.
    pub sight: Option<Sight>,
}

/// What a scan that was made from a camera's frame says beyond its ranges.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sight {
    /// Depth shows that space is free. Colour shows only walls, and other things may stand before them.
    pub sees_everything: bool,
    /// Why there are no ranges.
    pub fault: Option<FrameFault>,
    /// One for each range.
    pub beams: Vec<Beam>,
}

/// What a camera knows of one beam beyond its range.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Beam {
    /// What is at its range.
    pub end: BeamEnd,
    /// The range of the nearest floor in view.
    pub floor_from: f32,
    /// What it ends on leaves the view at this share of `floor_from`: 1 on the floor, and 0 level with the camera.
    pub lost_at: f32,
    /// Most of it was not read, so it is no proof that anything has gone.
    pub is_dark: bool,
}

/// What ends a beam.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum BeamEnd {
    /// Something that stands in the way.
    #[default]
    Surface,
    /// The edge of the floor.
    DropOff,
    /// Nothing is known beyond.
    EndOfSight,
}

/// What one beam says.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reading {
    /// A surface at this range, with free space before it.
    Return(f64),
    /// Free out to this range.
    Clear(f64),
    /// The beam says nothing.
    Unknown,
}

impl Reading {
    /// How far the beam is known to be free.
    #[inline]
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

    /// The direction of `beam`, in radians in the sensor's frame.
    pub fn bearing(&self, beam: usize) -> f64 {
        self.angle_min + self.angle_increment * beam as f64
    }

    /// What a camera knows of `beam`. A scanner's beams all give the default.
    #[inline]
    pub fn beam(&self, beam: usize) -> Beam {
        self.sight.as_ref().and_then(|sight| sight.beams.get(beam)).copied().unwrap_or_default()
    }

    /// What `beam` says, once the range limits and the special values are taken into account.
    #[inline]
    pub fn reading(&self, beam: usize) -> Reading {
        let Some(&range) = self.ranges.get(beam) else { return Reading::Unknown };
        // Limits are compared as they were rounded, so that a range equal to one stays equal.
        if range >= self.range_max as f32 {
            Reading::Clear(self.range_max)
        } else if range > 0.0 && self.beam(beam).end == BeamEnd::EndOfSight {
            Reading::Clear(range.into())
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
