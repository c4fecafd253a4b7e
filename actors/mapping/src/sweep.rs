//! A scan put in one regular form: counter-clockwise, and no denser than the maps can use.

use handrail_core::messages::{Beam, Reading, Scan, View};
use handrail_core::{ChairFrame, Point, SensorFrame, Transform, Vector};

/// Beams closer together than about a quarter of a degree are merged.
const FINEST_STEP_RADIANS: f64 = 0.004;
/// A silent beam takes the reach of its neighbours within about 2°. A wider silence is a dark patch.
const BRIDGED_RADIANS: f64 = 0.036;
/// A surface goes on across up to this many silent beams.
pub(crate) const MAX_DROPOUT_BEAMS: usize = 2;

pub(crate) struct Sweep {
    pub readings: Vec<Reading>,
    beams: Vec<Beam>,
    pub is_planar: bool,
    /// The free space, with dropouts bridged.
    pub view: View<SensorFrame>,
    pub chair_from_sensor: Transform<ChairFrame, SensorFrame>,
    pub range_min: f64,
    /// The middle of the view, and the cosine of half its width.
    cone: (Vector, f64),
}

impl Sweep {
    /// `None` for a blind scan.
    pub fn new(scan: &Scan) -> Option<Self> {
        if scan.is_blind() {
            return None;
        }
        let mut beams: Vec<(Reading, Beam)> =
            (0..scan.ranges.len()).map(|beam| (scan.reading(beam), scan.beam(beam))).collect();
        let mut first_bearing = scan.angle_min;
        if scan.angle_increment < 0.0 {
            beams.reverse();
            first_bearing = scan.bearing(beams.len() - 1);
        }
        let step = if beams.len() > 1 { scan.angle_increment.abs() } else { FINEST_STEP_RADIANS };
        let group = ((FINEST_STEP_RADIANS / step) as usize).clamp(1, beams.len());
        let (readings, beams): (Vec<Reading>, _) = beams.chunks(group).filter_map(nearest).unzip();
        let view = View {
            sensor_from_frame: Transform::identity(),
            first_bearing: first_bearing + step * (group - 1) as f64 / 2.0,
            bearing_step: step * group as f64,
            reach: (0..readings.len())
                .map(|beam| bridged_reach(&readings, beam, step * group as f64) as f32)
                .collect(),
        };
        let half_view = view.bearing_step * readings.len() as f64 / 2.0;
        let (sin, cos) = (view.first_bearing + half_view - view.bearing_step / 2.0).sin_cos();
        let cone = (Vector::new(cos, sin), half_view.min(std::f64::consts::PI).cos());
        Some(Self {
            readings,
            beams,
            is_planar: scan.sight.is_none(),
            view,
            cone,
            chair_from_sensor: scan.chair_from_sensor,
            range_min: scan.range_min,
        })
    }

    /// Whether `point` is within the field of view. It is much quicker than finding its beam.
    pub fn faces(&self, point: Point<SensorFrame>) -> bool {
        (point - Point::ORIGIN).dot(&self.cone.0) >= point.range() * self.cone.1
    }

    pub fn bearing(&self, beam: usize) -> f64 {
        self.view.first_bearing + self.view.bearing_step * beam as f64
    }

    pub fn beam_to(&self, point: Point<SensorFrame>) -> Beam {
        // A scanner's beams are all alike, and finding one is slow.
        let index =
            if self.is_planar { 0 } else { self.view.beam_at(point.bearing()).round() as usize };
        self.beams.get(index).copied().unwrap_or_default()
    }

    /// Whether what `earlier` ended on would be in view at `point`. A camera looks over what is low and near.
    pub fn would_see(&self, point: Point<SensorFrame>, earlier: Beam) -> bool {
        let now = self.beam_to(point);
        !now.is_dark && point.range() >= f64::from(earlier.lost_at * now.floor_from)
    }

    pub fn reading(&self, beam: usize) -> Reading {
        self.readings.get(beam).copied().unwrap_or(Reading::Unknown)
    }
}

/// The nearest, not the mean, so that a thin leg survives merging.
fn nearest(beams: &[(Reading, Beam)]) -> Option<(Reading, Beam)> {
    let reach = |(reading, _): &(Reading, _)| reading.reach().unwrap_or(f64::INFINITY);
    beams.iter().copied().min_by(|a, b| reach(a).total_cmp(&reach(b)))
}

fn bridged_reach(readings: &[Reading], beam: usize, step: f64) -> f64 {
    let beams = (BRIDGED_RADIANS / step) as usize;
    let around = readings.iter().take(beam + beams + 1).skip(beam.saturating_sub(beams));
    readings[beam]
        .reach()
        .or_else(|| around.filter_map(|reading| reading.reach()).reduce(f64::min))
        .unwrap_or(0.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    #[test]
    fn a_clockwise_scan_reads_like_a_counter_clockwise_one() {
        let forward = testing::scan(|bearing| 2.0 + bearing);
        let mut backward = forward.clone();
        backward.ranges.reverse();
        (backward.angle_min, backward.angle_increment) =
            (forward.bearing(116), -forward.angle_increment);
        let (forward, backward) = (Sweep::new(&forward).unwrap(), Sweep::new(&backward).unwrap());
        assert_eq!(forward.readings, backward.readings);
        assert!((forward.bearing(7) - backward.bearing(7)).abs() < 1e-12);
    }

    #[test]
    fn merging_dense_beams_keeps_the_one_that_hit() {
        let mut scan = testing::scan(|_| f64::INFINITY);
        scan.angle_increment = 0.0001;
        scan.ranges[50] = 1.0;
        let clear = Reading::Clear(4.0);
        assert_eq!(Sweep::new(&scan).unwrap().readings, [clear, Reading::Return(1.0), clear]);
    }
}
