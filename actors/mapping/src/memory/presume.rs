//! Keeps the points that are presumed behind edges, until they are seen to be free or their surface has gone.

use handrail_core::messages::{Beam, View};
use handrail_core::{OdometryFrame, Point, Vector};

use super::contour::Contour;
use super::points::{PresumedPoint, is_covered};
use super::sensor_state::SensorState;
use super::shadow::Shadow;
use super::{ObstacleMemory, shadow};
use crate::sweep::Sweep;

const SPACING_METRES: f64 = 0.02;
/// Nothing is presumed this near to what was seen.
const ON_SURFACE_METRES: f64 = 0.035;
/// Beams must pass a presumed point by this much to show that it is free.
const SEEN_FREE_METRES: f64 = 0.03;
/// Beams must pass the surface that a point was presumed from by this much to show that it has left.
const GONE_METRES: f64 = 0.15;
/// A wall that returns beams at all does so at these ranges.
const SURE_RETURN_METRES: std::ops::Range<f64> = 0.5..2.5;

impl ObstacleMemory {
    pub(super) fn revise_presumed(
        &mut self,
        (sweep, contour): (&Sweep, &Contour),
        (sensor, view): (&str, &View<OdometryFrame>),
        SensorState { tracker, scanner, .. }: &SensorState,
    ) {
        let sensor_from_odometry = view.sensor_from_frame;
        let is_passed = |place, beam: Beam, by: f64| {
            view.free_beyond(place).is_some_and(|beyond| beyond > by)
                && sweep.would_see(sensor_from_odometry * place, beam)
        };
        self.presumed.retain_mut(|point| {
            let seen = sensor_from_odometry * point.position;
            if sweep.faces(seen)
                && is_covered(
                    sweep,
                    view.beam_at(seen.bearing()),
                    seen.range(),
                    self.config.range_noise,
                )
            {
                point.covered_at = self.odometer.path;
            }
            let has_ended =
                point.is_continuation && sweep.is_planar && was_silent(view, point.position);
            !has_ended
                && !is_passed(point.position, point.beam, SEEN_FREE_METRES)
                && !is_passed(point.root, point.beam, GONE_METRES)
                && !tracker.has_left(point.track_id, point.root)
        });
        let odometry_from_sensor = sensor_from_odometry.inverse();
        for Shadow { points, root, is_continuation } in shadow::behind_edges(sweep, contour) {
            if sweep.is_planar && !is_continuation {
                self.trim_fringe(sweep, sensor_from_odometry, &points, *scanner);
            }
            let behind = points.map(|point| PresumedPoint {
                position: odometry_from_sensor * point,
                seen_at: self.odometer,
                root: odometry_from_sensor * root,
                beam: sweep.beam_to(root),
                track_id: tracker.at(view.beam_at(root.bearing())),
                covered_at: self.odometer.path,
                is_continuation,
            });
            let own_views = self.past_views.iter().filter(|(name, ..)| name == sensor);
            let has_ended = |point: &PresumedPoint| {
                is_continuation
                    && sweep.is_planar
                    && own_views.clone().any(|(.., past)| was_silent(past, point.position))
            };
            let count = behind.iter().position(has_ended).unwrap_or(behind.len());
            self.presume(&behind[..count], view);
        }
    }

    /// Takes the points behind one edge. What lies near them is gathered once for all.
    fn presume(&mut self, behind: &[PresumedPoint], view: &View<OdometryFrame>) {
        let Some(middle) = behind.get(behind.len() / 2).map(|new| new.position) else { return };
        let is_within = |a: Point<_>, b, metres: f64| (a - b).norm_squared() < metres * metres;
        let is_near = |place| is_within(place, middle, shadow::DEPTH_METRES);
        let mut known: Vec<_> =
            self.presumed.iter_mut().filter(|point| is_near(point.position)).collect();
        let (mut seen, mut added) = (None, Vec::new());
        for new in behind {
            let position = new.position;
            let same =
                known.iter_mut().find(|old| is_within(old.position, position, SPACING_METRES));
            let near = || self.seen.iter().map(|point| point.position).filter(|&at| is_near(at));
            if let Some(same) = same {
                (same.seen_at, same.track_id) = (self.odometer, new.track_id);
            } else if !shows_free(view, position)
                && !seen
                    .get_or_insert_with(|| near().collect::<Vec<_>>())
                    .iter()
                    .any(|&place| is_within(place, position, ON_SURFACE_METRES))
                && !self.past_views.iter().any(|(.., past)| rules_out(past, new))
            {
                added.push(*new);
            }
        }
        self.presumed.extend(added);
    }
}

fn shows_free(view: &View<OdometryFrame>, position: Point<OdometryFrame>) -> bool {
    view.free_beyond(position).is_some_and(|beyond| beyond > SEEN_FREE_METRES)
}

/// A beam that grazes a wall passes far beyond every point of it, so a wall ends only where beams passed to both sides.
fn rules_out(past: &View<OdometryFrame>, point: &PresumedPoint) -> bool {
    let has_room = || {
        let along = (point.position - past.sensor_from_frame.inverse().position()).normalize();
        let across = Vector::new(-along.y, along.x) * SEEN_FREE_METRES;
        [across, -across].into_iter().all(|aside| shows_free(past, point.position + aside))
    };
    shows_free(past, point.position) && (!point.is_continuation || has_room())
}

/// Whether `position` was in plain view, and no beam near it returned. A surface that returns beams has ended there.
fn was_silent(view: &View<OdometryFrame>, position: Point<OdometryFrame>) -> bool {
    let seen = view.sensor_from_frame * position;
    let beam = view.beam_at(seen.bearing()) as usize;
    SURE_RETURN_METRES.contains(&seen.range()) && view.reach.get(beam..=beam + 1) == Some(&[0.0; 2])
}

#[cfg(test)]
mod tests {
    use handrail_core::Transform;

    use super::super::odometer::Odometer;
    use super::*;

    #[test]
    fn a_view_that_grazed_a_wall_does_not_show_that_it_ends() {
        // The wall is 5 cm to the left of the sensor, and runs straight ahead.
        let reach = (0..100).map(|beam| (0.05 / (0.005 * (beam - 50).max(0) as f32)).min(4.0));
        let past = View {
            sensor_from_frame: Transform::identity(),
            first_bearing: -0.25,
            bearing_step: 0.005,
            reach: reach.collect(),
        };
        let is_ruled_out = |y: f64, is_continuation| {
            let point = PresumedPoint {
                position: Point::new(1.5, y),
                seen_at: Odometer::ZERO,
                root: Point::new(1.7, y),
                beam: Beam::default(),
                track_id: 0,
                covered_at: 0.0,
                is_continuation,
            };
            rules_out(&past, &point)
        };
        assert!(!is_ruled_out(0.04, true));
        assert!(is_ruled_out(0.0, true) && is_ruled_out(0.04, false));
    }
}
