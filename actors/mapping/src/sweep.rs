//! A scan put in one regular form: counter-clockwise, and no denser than the maps can use.

use std::f64::consts::{PI, TAU};

use handrail_core::math::unit_vector;
use handrail_core::messages::{Beam, Reading, Scan, View};
use handrail_core::{ChairFrame, Point, SensorFrame, Transform, Vector};

/// Beams closer together than about a quarter of a degree are merged.
const FINEST_STEP_RADIANS: f64 = 0.004;
/// A silent beam takes the reach of its neighbours within about 3.5°. A wider silence is a dark patch.
const BRIDGED_RADIANS: f64 = 0.062;
/// The same for a camera, whose beams are each many pixels, and do not fail by chance.
const CAMERA_BRIDGED_RADIANS: f64 = 0.036;
/// So does a silence of up to these radians between returns from beyond these metres, as at the end of a long corridor.
const RECEDING: Receding = Receding { radians: 0.26, metres: 6.0 };
const USUAL_BLIND_METRES: f64 = 0.2;
const BLIND_SLACK_METRES: f64 = 0.05;
/// A surface goes on across up to this many silent beams.
pub(crate) const MAX_DROPOUT_BEAMS: usize = 2;

struct Receding {
    radians: f64,
    metres: f64,
}

/// What lies to one side of a beam, past any dropouts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Neighbour {
    Beam {
        beam: usize,
        reach: f64,
        is_return: bool,
    },
    Silence,
    /// The edge of the view, or the chair's own body.
    Rim,
}

pub(crate) struct Sweep {
    pub readings: Vec<Reading>,
    beams: Vec<Beam>,
    /// The reach of beams that [`Sweep::mark`] has set apart.
    marks: Vec<Option<f32>>,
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
        if scan.sight.is_none() {
            let rear = PI - scan.chair_from_sensor.heading();
            first_bearing += step
                * start_at(&mut beams, (rear - first_bearing).rem_euclid(TAU) / step, TAU / step)
                    as f64;
        }
        let group = ((FINEST_STEP_RADIANS / step) as usize).clamp(1, beams.len());
        let (readings, beams): (Vec<Reading>, _) = beams.chunks(group).filter_map(nearest).unzip();
        let view = View {
            sensor_from_frame: Transform::identity(),
            first_bearing: first_bearing + step * (group - 1) as f64 / 2.0,
            bearing_step: step * group as f64,
            reach: [].into(),
        };
        let half_view = view.bearing_step * readings.len() as f64 / 2.0;
        let middle = unit_vector(view.first_bearing + half_view - view.bearing_step / 2.0);
        let cone = (middle, half_view.min(PI).cos());
        let mut sweep = Self {
            marks: vec![None; readings.len()],
            readings,
            beams,
            is_planar: scan.sight.is_none(),
            view,
            cone,
            chair_from_sensor: scan.chair_from_sensor,
            range_min: scan.range_min,
        };
        sweep.redraw_view();
        Some(sweep)
    }

    /// Gives `beam` this reach in the view, whatever it and its neighbours read.
    pub fn mark(&mut self, beam: usize, reach: f32) {
        self.marks[beam] = Some(reach);
    }

    /// Brings the view up to date with the readings and the marks.
    pub fn redraw_view(&mut self) {
        let bridged = self.bridged_beams();
        let mut reaches: Vec<f64> = (0..self.readings.len())
            .map(|beam| bridged_reach(&self.readings, beam, bridged))
            .collect();
        let mut last: Option<(usize, f64)> = None;
        for (beam, reading) in self.readings.iter().enumerate().filter(|_| self.is_planar) {
            let Some(reach) = reading.reach() else { continue };
            if let Some((before, other)) = last.replace((beam, reach))
                && reach.min(other) >= RECEDING.metres
                && (beam - before) as f64 * self.view.bearing_step <= RECEDING.radians
            {
                reaches[before + 1..beam]
                    .iter_mut()
                    .filter(|gap| **gap == 0.0)
                    .for_each(|gap| *gap = reach.min(other));
            }
        }
        self.view.reach = self
            .marks
            .iter()
            .zip(reaches)
            .map(|(mark, reach)| mark.unwrap_or(reach as f32))
            .collect();
    }

    fn bridged_beams(&self) -> usize {
        let radians = if self.is_planar { BRIDGED_RADIANS } else { CAMERA_BRIDGED_RADIANS };
        (radians / self.view.bearing_step) as usize
    }

    /// Whether `beam` is past the view's edge, or ends on the chair's own body.
    pub fn is_hidden(&self, beam: usize) -> bool {
        self.marks.get(beam).is_none_or(|mark| *mark == Some(View::<SensorFrame>::HIDDEN))
    }

    /// Whether `beam` is at the edge of the shadow of the chair or its rider.
    pub fn is_beside_own_body(&self, beam: usize) -> bool {
        let around = self
            .marks
            .iter()
            .take(beam + MAX_DROPOUT_BEAMS + 2)
            .skip(beam.saturating_sub(MAX_DROPOUT_BEAMS + 1));
        around.flatten().any(|mark| *mark == View::<SensorFrame>::HIDDEN)
    }

    /// `side` is 1 for counter-clockwise, and −1 for clockwise.
    pub fn neighbour(&self, beam: usize, side: isize) -> Neighbour {
        let found =
            (1..=self.bridged_beams().max(MAX_DROPOUT_BEAMS) as isize + 1).find_map(|step| {
                let beam = beam.wrapping_add_signed(side * step);
                match self.reading(beam) {
                    _ if self.is_hidden(beam) => Some(Neighbour::Rim),
                    Reading::Return(reach) => {
                        Some(Neighbour::Beam { beam, reach, is_return: true })
                    }
                    Reading::Clear(reach) => {
                        Some(Neighbour::Beam { beam, reach, is_return: false })
                    }
                    Reading::Unknown => None,
                }
            });
        found.unwrap_or(Neighbour::Silence)
    }

    /// Where `beam` ends on a surface.
    pub fn point(&self, beam: usize) -> Option<Point<SensorFrame>> {
        match self.reading(beam) {
            Reading::Return(range) => Some(Point::from_polar(range, self.bearing(beam))),
            _ => None,
        }
    }

    /// The beam nearest to `point`, if that is in view.
    pub fn beam_toward(&self, point: Point<SensorFrame>) -> Option<usize> {
        let beam = self.view.beam_at(point.bearing() + self.view.bearing_step / 2.0) as usize;
        (!self.is_hidden(beam)).then_some(beam)
    }

    /// Within this range, in metres, a scanner may fail to measure. Drivers declare less than the truth.
    pub fn blind_range(&self) -> f64 {
        self.range_min.max(USUAL_BLIND_METRES) + BLIND_SLACK_METRES
    }

    /// Whether `point` is within the field of view. It is much quicker than finding its beam.
    #[inline]
    pub fn faces(&self, point: Point<SensorFrame>) -> bool {
        let (offset, (middle, cosine)) = (point - Point::ORIGIN, self.cone);
        let along = offset.dot(&middle);
        // Squares that keep their signs need no square root.
        along * along.abs() >= offset.norm_squared() * (cosine * cosine.abs())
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

/// Turns a scan that goes all round so that it starts near the fractional `beam`, and gives the beam that it
/// now starts at. Its seam then cuts nothing in two that is ahead.
fn start_at(beams: &mut Vec<(Reading, Beam)>, beam: f64, per_turn: f64) -> usize {
    let period = per_turn.round() as usize;
    let is_periodic = beams.len().abs_diff(period) <= 1 && (per_turn - period as f64).abs() < 0.3;
    if !is_periodic || !(0.125..0.875).contains(&(beam / per_turn)) {
        return 0;
    }
    beams.resize(period + 1, (Reading::Unknown, Beam::default()));
    let last = beams.pop();
    beams[0] = last.and_then(|last| nearest(&[beams[0], last])).unwrap_or(beams[0]);
    beams.rotate_left(beam as usize % period);
    beam as usize % period
}

fn bridged_reach(readings: &[Reading], beam: usize, beams: usize) -> f64 {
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
    fn a_scanner_that_faces_backward_has_its_seam_moved_behind_the_chair() {
        let mut scan = testing::all_round(|bearing| 3.0 + bearing.sin());
        scan.chair_from_sensor = Transform::new(0.0, 0.0, PI);
        let sweep = Sweep::new(&scan).unwrap();
        assert!(sweep.bearing(0).abs() < 0.02);
        for beam in 0..scan.ranges.len() {
            let range = sweep.reading(beam).reach().unwrap();
            assert!((range - 3.0 - sweep.bearing(beam).sin()).abs() < 1e-6);
        }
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
