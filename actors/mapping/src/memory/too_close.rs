//! Sets apart the beams that may have failed on something too close to measure.

use handrail_core::messages::Reading;
use handrail_core::{OdometryFrame, SensorFrame, Transform};

use super::ObstacleMemory;
use crate::sweep::Sweep;

/// Beams that pass this near a remembered point, in metres, may end on the same thing.
const BESIDE_METRES: f64 = 0.03;

impl ObstacleMemory {
    /// A beam with no return is no proof of free space if something remembered is too close along it.
    pub(super) fn mask_too_close(
        &self,
        sweep: &mut Sweep,
        sensor_from_odometry: Transform<SensorFrame, OdometryFrame>,
    ) {
        let (blind_range, step) = (sweep.blind_range(), sweep.view.bearing_step);
        let sensor = sensor_from_odometry.inverse().position();
        let places = self.seen.iter().map(|point| point.position);
        let too_close =
            places.filter(|&place| (place - sensor).norm_squared() < blind_range.powi(2));
        for point in too_close.map(|place| sensor_from_odometry * place) {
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
