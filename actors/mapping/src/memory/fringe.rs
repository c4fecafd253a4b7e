//! Drops the fringe that earlier sightings leave beside an edge with nothing in range beyond it.
//!
//! Each sighting puts an edge a little elsewhere. As a rule the beams that pass it clear the surplus, but through a
//! door to the open air none of them returns. The fringe would then close the door.

use handrail_core::messages::Reading;
use handrail_core::{OdometryFrame, Point, SensorFrame, Transform};

use super::ObstacleMemory;
use super::odometer::Odometer;
use super::revise::THIN_METRES;
use super::sensor_state::ScannerSet;
use crate::sweep::Sweep;

/// An old point is taken for the same edge within these metres, and this share of the way driven since it was seen.
const SAME_EDGE_METRES: f64 = 0.025;
const SAME_EDGE_SHARE: f64 = 0.04;
const MOST_METRES: f64 = 0.1;

/// Whether `point` is in plain view, and neither of the beams around it has returned.
fn is_in_silence(sweep: &Sweep, point: Point<SensorFrame>) -> bool {
    let is_silent = |beam: usize| !sweep.is_hidden(beam) && sweep.reading(beam) == Reading::Unknown;
    sweep.faces(point) && point.range() > sweep.blind_range() && {
        let before = sweep.view.beam_at(point.bearing()) as usize;
        is_silent(before) && is_silent(before.saturating_add(1))
    }
}

impl ObstacleMemory {
    /// `behind` are the points that this sweep presumes behind one edge, from the edge inward.
    pub(super) fn trim_fringe(
        &mut self,
        sweep: &Sweep,
        sensor_from_odometry: Transform<SensorFrame, OdometryFrame>,
        behind: &[Point<SensorFrame>],
        scanner: ScannerSet,
    ) {
        let &[first, second, .., last] = behind else { return };
        let edge = first + (first - second);
        let odometer = self.odometer;
        let middle = sensor_from_odometry.inverse() * edge.toward(last, 0.5);
        let reach_squared = (edge.distance_to(last) / 2.0 + MOST_METRES).powi(2);
        let is_near = |place: Point<OdometryFrame>| (place - middle).norm_squared() < reach_squared;
        let is_fringe = |place: Point<OdometryFrame>, seen_at: &Odometer| {
            let (point, side) = (sensor_from_odometry * place, last - edge);
            let share = ((point - edge).dot(&side) / side.norm_squared()).clamp(0.0, 1.0);
            let metres = point.distance_to(edge + side * share);
            metres < MOST_METRES
                && metres < SAME_EDGE_METRES + SAME_EDGE_SHARE * odometer.since(seen_at, place)
                && is_in_silence(sweep, point)
        };
        // A thin thing beside the edge may only have fallen between two beams.
        for point in self.seen.iter_mut().filter(|point| {
            is_near(point.position) && point.width >= THIN_METRES && point.seen_by == scanner
        }) {
            point.misses =
                point.misses.saturating_add(u8::from(is_fringe(point.position, &point.seen_at)));
        }
        self.presumed.retain(|point| {
            !(is_near(point.position) && is_fringe(point.position, &point.seen_at))
        });
    }
}
