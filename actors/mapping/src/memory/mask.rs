//! Sets apart the beams that say nothing of the room: those that end on the chair or its rider, and those
//! that may have failed on something too close to measure.

use handrail_core::messages::{Reading, View};
use handrail_core::{OdometryFrame, SensorFrame, Transform};

use super::ObstacleMemory;
use crate::sweep::{Beside, Sweep};

/// Range noise can put a return this many metres outside the part that it is of.
const OWN_BODY_SLACK_METRES: f64 = 0.02;
/// Returns this near each other, in metres, are of one part.
const SAME_PART_METRES: f64 = 0.1;
/// Beams that pass this near a remembered point, in metres, may end on the same thing.
const BESIDE_METRES: f64 = 0.03;

impl ObstacleMemory {
    pub(super) fn mask_own_body(&self, sweep: &mut Sweep) {
        let placed = |beam| Some(sweep.chair_from_sensor * sweep.point(beam)?);
        let reach = self.footprint.radius() + sweep.chair_from_sensor.position().range();
        let is_own = |&beam: &usize| {
            let is_near = !self.own_body.is_empty()
                || sweep.reading(beam).reach().is_some_and(|range| range < reach);
            is_near.then(|| placed(beam)).flatten().is_some_and(|point| {
                self.footprint.clearance_up_to(point, 0.0) <= -self.config.own_body_depth
                    || self.own_body.covers(point, OWN_BODY_SLACK_METRES)
            })
        };
        let mut is_masked: Vec<bool> =
            (0..sweep.readings.len()).map(|beam| is_own(&beam)).collect();
        // A part takes with it the rest of its surface that is aboard, its dropouts, and the beam that grazes it.
        for start in (0..sweep.readings.len()).filter(|&beam| is_masked[beam]).collect::<Vec<_>>() {
            for side in [-1, 1] {
                let mut from = start;
                while let Beside::Beam { beam, .. } = sweep.beside(from, side) {
                    let next = placed(beam).filter(|&next| {
                        placed(from).is_some_and(|last| last.distance_to(next) < SAME_PART_METRES)
                    });
                    let Some(next) = next else { break };
                    let was_masked = is_masked[beam];
                    is_masked[from.min(beam)..=from.max(beam)].fill(true);
                    if was_masked || self.footprint.clearance_up_to(next, 0.0) >= 0.0 {
                        break;
                    }
                    from = beam;
                }
            }
        }
        for beam in (0..is_masked.len()).filter(|&beam| is_masked[beam]) {
            sweep.readings[beam] = Reading::Unknown;
            sweep.mark(beam, View::<SensorFrame>::HIDDEN);
        }
    }

    /// A beam with no return is no proof of free space if something remembered is too close along it.
    pub(super) fn mask_too_close(
        &self,
        sweep: &mut Sweep,
        sensor_from_odometry: Transform<SensorFrame, OdometryFrame>,
    ) {
        let (blind_range, step) = (sweep.blind_range(), sweep.view.bearing_step);
        let remembered = self.seen.iter().map(|point| sensor_from_odometry * point.position);
        for point in remembered.filter(|point| point.range() < blind_range) {
            let half_angle = BESIDE_METRES.atan2(point.range());
            let (beams, per_turn) =
                ((2.0 * half_angle / step) as usize + 2, std::f64::consts::TAU / step);
            let first = sweep.view.beam_at(point.bearing() - half_angle);
            for beam in (0..beams).map(|offset| ((first + offset as f64) % per_turn) as usize) {
                if !sweep.is_hidden(beam) && !matches!(sweep.reading(beam), Reading::Return(_)) {
                    sweep.readings[beam] = Reading::Unknown;
                    sweep.mark(beam, 0.0);
                }
            }
        }
    }
}
