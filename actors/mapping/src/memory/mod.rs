//! The governor's memory of obstacles: exact points, fixed in the odometry frame so that no
//! resampling ever blurs them.

mod align;
mod config;
mod contour;
mod drift;
mod fringe;
mod glass;
mod glint;
mod legs;
mod memories;
mod node;
mod odometer;
mod pairing;
mod points;
mod presume;
mod recall;
mod revise;
mod seen_floor;
mod segments;
mod sensor_state;
mod shadow;
mod side_walls;
mod stance;
#[cfg(test)]
mod tests;
mod too_close;
mod tracker;

use std::collections::{BTreeMap, VecDeque};

use align::Alignment;
pub use config::MemoryConfig;
use contour::Contour;
use glass::Panes;
use handrail_core::messages::{Beam, BeamEnd, Obstacle, Reading, Scan, View};
use handrail_core::{Footprint, OdometryFrame, OwnBody, Point, Transform, Vector};
use legs::Bodies;
pub use node::MemoryNode;
use odometer::{Odometer, Pose};
use points::{PresumedPoint, SeenPoint, keep_nearest};
use sensor_state::{ScannerSet, SensorState};
use tracker::TrackId;

use crate::self_filter;
use crate::sweep::Sweep;

const MAX_POINTS: usize = 8192;
/// Nothing this near the footprint, in metres, is forgotten for its age.
const NEVER_FORGOTTEN_METRES: f64 = 1.0;
/// Only surfaces seen within this much driving are matched to a new sweep.
const ALIGNED_METRES: f64 = 1.0;
const MAX_PAST_VIEWS: usize = 24;
const PAST_VIEW_SPACING_METRES: f64 = 0.12;
/// What is remembered this near a false return, in metres, came from it.
const SAME_RETURN_METRES: f64 = 0.03;
/// A point just behind a surface in view is guarded by it for this many metres of driving after each such view.
const STAYS_COVERED_METRES: f64 = 0.25;

/// Surfaces that a sensor has seen, and what is presumed from them. Its size is bounded.
#[derive(Clone, Debug)]
pub struct ObstacleMemory {
    config: MemoryConfig,
    footprint: Footprint,
    own_body: OwnBody,
    pose: Option<Pose>,
    odometer: Odometer,
    /// The last direction, in the odometry frame, along which the scans did not show the motion.
    free_direction: Vector,
    sensor_states: BTreeMap<String, SensorState>,
    last_track_id: TrackId,
    seen: Vec<SeenPoint>,
    presumed: Vec<PresumedPoint>,
    panes: Panes,
    bodies: Bodies,
    /// With each view, its sensor and the odometer when it was taken.
    past_views: VecDeque<(String, f64, View<OdometryFrame>)>,
}

impl ObstacleMemory {
    /// An empty memory, for a chair with this outline.
    pub fn new(config: MemoryConfig, footprint: Footprint) -> Self {
        Self {
            config,
            footprint,
            own_body: OwnBody::default(),
            pose: None,
            odometer: Odometer::ZERO,
            free_direction: Vector::x(),
            sensor_states: BTreeMap::new(),
            last_track_id: 0,
            seen: Vec::new(),
            presumed: Vec::new(),
            panes: Panes::default(),
            bodies: Bodies::default(),
            past_views: VecDeque::new(),
        }
    }

    /// Returns from these parts are no obstacles.
    pub fn with_own_body(self, own_body: OwnBody) -> Self {
        Self { own_body, ..self }
    }

    /// Moves the chair to `pose`, which must not jump, and forgets what is too far or too old.
    pub fn move_to(&mut self, pose: Pose) {
        self.advance(pose);
        self.forget(pose);
    }

    /// For just before a scan is taken in, which forgets by itself.
    fn advance(&mut self, pose: Pose) {
        if let Some(previous) = self.pose.replace(pose) {
            self.odometer.advance(previous, pose);
        }
    }

    /// Takes in a scan made from `pose`, and gives its free space. A blind scan changes nothing.
    pub fn observe(&mut self, pose: Pose, scan: &Scan) -> Option<View<OdometryFrame>> {
        self.advance(pose);
        self.observe_from(pose, scan)
    }

    /// The same for a scan that came late, so that the chair stays where it has got to.
    fn observe_from(&mut self, pose: Pose, scan: &Scan) -> Option<View<OdometryFrame>> {
        let view = self.take_in(pose, scan);
        self.forget(self.pose.unwrap_or(pose));
        view
    }

    fn take_in(&mut self, pose: Pose, scan: &Scan) -> Option<View<OdometryFrame>> {
        let mut sweep = Sweep::new(scan)?;
        self_filter::mask(&mut sweep, &self.footprint, &self.own_body, self.config.own_body_depth);
        if sweep.readings.iter().all(|reading| *reading == Reading::Unknown) {
            return None;
        }
        let mut sensor_state =
            self.sensor_states.remove(&scan.sensor).unwrap_or_else(|| SensorState {
                scanner: 1_u64.rotate_left(self.sensor_states.len() as u32),
                ..SensorState::default()
            });
        let odometry_from_sensor = pose * sweep.chair_from_sensor;
        let MemoryConfig { range_noise, radius, .. } = self.config;
        if sweep.is_planar {
            let known = (self.seen.iter().map(|point| point.position), range_noise, radius);
            let disproved =
                sensor_state.stray_filter.apply(&mut sweep, odometry_from_sensor, known);
            self.erase(&disproved, sensor_state.scanner);
            self.mask_too_close(&mut sweep, odometry_from_sensor.inverse());
        }
        sweep.redraw_view();
        let contour = Contour::new(&sweep, range_noise, radius);
        // Where a depth camera's view cuts a low thing off, the cut moves with the chair, and would pass for wheel slip.
        if scan.sight.as_ref().is_none_or(|sight| !sight.sees_everything) {
            self.align((&sweep, &contour), pose, &mut sensor_state);
        }
        let segments = if sweep.is_planar {
            segments::segments(&sweep, &contour, range_noise)
        } else {
            Vec::new()
        };
        sensor_state.tracker.follow(
            (&sweep, &segments),
            odometry_from_sensor,
            range_noise,
            &mut self.last_track_id,
        );
        self.revise((&sweep, &contour), odometry_from_sensor, &sensor_state);
        self.hold_walls_off(pose);

        let view = sweep.view.moved(odometry_from_sensor.inverse());
        self.revise_presumed((&sweep, &contour), (&scan.sensor, &view), &sensor_state);
        let chair = (pose, &self.footprint);
        self.panes.revise((&sweep, &sensor_state), chair, self.odometer);
        self.bodies.revise((&sweep, &segments), chair, (&self.seen, self.odometer));
        self.bodies.drop_lone(|shin| self.panes.is_glass(shin));
        self.sensor_states.insert(scan.sensor.clone(), sensor_state);
        self.keep_view(&scan.sensor, &view);
        Some(view)
    }

    /// Everything remembered, in the chair's present frame.
    pub fn obstacles(&self) -> Vec<Obstacle> {
        let pose = self.pose.unwrap_or(Pose::identity());
        let chair_from_odometry = pose.inverse();
        let placed = |position, seen_at: &Odometer| Obstacle {
            driven_since_seen: self.odometer.since(seen_at, position),
            ..Obstacle::at(chair_from_odometry * position)
        };
        // Odometry's error cannot hurt where a surface in view stands guard, and a margin for it would reach through.
        let of_beam = |obstacle: Obstacle, beam: Beam, covered_at: f64| {
            let uncovered =
                Some(self.odometer.path - covered_at).filter(|path| *path < STAYS_COVERED_METRES);
            Obstacle {
                driven_since_seen: obstacle
                    .driven_since_seen
                    .min(uncovered.unwrap_or(f64::INFINITY)),
                drop_off: beam.end == BeamEnd::DropOff,
                ..obstacle
            }
        };
        let seen = self.seen.iter().map(|point| {
            of_beam(placed(point.position, &point.seen_at), point.beam, point.covered_at)
        });
        let behind_edges = self.presumed.iter().map(|point| {
            of_beam(placed(point.position, &point.seen_at), point.beam, point.covered_at)
        });
        let panes =
            self.panes.outlines(pose.position()).map(|(place, seen_at)| placed(place, seen_at));
        let bodies = self
            .bodies
            .outlines()
            .map(|(place, seen_at)| Obstacle { person: true, ..placed(place, seen_at) });
        let outlines = panes
            .chain(bodies)
            .filter(|obstacle| self.footprint.clearance_up_to(obstacle.position, 0.0) > 0.0);
        let as_presumed = |obstacle| Obstacle { presumed: true, ..obstacle };
        // Each part is added by itself, since a chain of them all is several times slower.
        let mut obstacles = Vec::with_capacity(self.seen.len() + 2 * self.presumed.len());
        obstacles.extend(seen);
        obstacles.extend(behind_edges.map(as_presumed));
        outlines.for_each(|obstacle| obstacles.push(as_presumed(obstacle)));
        if self.odometer.free_drift > 0.0 {
            let seen_at = self.seen.iter().map(|point| &point.seen_at);
            let drifted: Vec<_> = obstacles
                .iter()
                .zip(seen_at)
                .flat_map(|(seen, at)| self.drifted(*seen, at))
                .flatten()
                .collect();
            obstacles.extend(drifted);
        }
        obstacles
    }

    /// Takes out what came from the returns at `places`, which have proved false.
    fn erase(&mut self, places: &[Point<OdometryFrame>], scanner: ScannerSet) {
        for place in places {
            let is_there = |other| place.distance_to(other) < SAME_RETURN_METRES;
            self.seen.retain(|point| {
                point.sightings > 2 || point.seen_by != scanner || !is_there(point.position)
            });
            self.presumed.retain(|point| !is_there(point.root));
        }
    }

    /// Moves everything remembered by the error that the sweep shows odometry to have made.
    fn align(
        &mut self,
        (sweep, contour): (&Sweep, &Contour),
        pose: Pose,
        sensor_state: &mut SensorState,
    ) {
        let (before, previous_step) =
            sensor_state.last_sweep.unwrap_or((pose, Transform::identity()));
        let (step, chair_from_odometry) = (before.inverse() * pose, pose.inverse());
        sensor_state.last_sweep = Some((pose, step));
        let recent = self.seen.iter().filter(|point| {
            self.odometer.path - point.seen_at.path < ALIGNED_METRES && point.misses == 0
        });
        let recent = recent.map(|point| chair_from_odometry * point.position);
        let alignment = Alignment::new(recent, sweep, contour, self.config.range_noise);
        let Some(correction) = alignment.correction(step, previous_step) else { return };
        let correction = pose * correction * chair_from_odometry;
        let presumed =
            self.presumed.iter_mut().flat_map(|point| [&mut point.position, &mut point.root]);
        for position in self.seen.iter_mut().map(|point| &mut point.position).chain(presumed) {
            *position = correction * *position;
        }
        for (.., view) in &mut self.past_views {
            view.sensor_from_frame = view.sensor_from_frame * correction.inverse();
        }
        self.panes.correct(correction);
        self.bodies.correct(correction);
    }

    fn keep_view(&mut self, sensor: &str, view: &View<OdometryFrame>) {
        let newest = self.past_views.iter().rfind(|(name, ..)| name == sensor);
        if newest.is_none_or(|(_, taken_at, _)| {
            self.odometer.path - taken_at >= PAST_VIEW_SPACING_METRES
        }) {
            if self.past_views.len() == MAX_PAST_VIEWS {
                self.past_views.pop_front();
            }
            self.past_views.push_back((sensor.into(), self.odometer.path, view.clone()));
        }
    }

    fn forget(&mut self, pose: Pose) {
        let chair_from_odometry = pose.inverse();
        let MemoryConfig { radius, forget_after, .. } = self.config;
        let clear_of_chair = self.footprint.radius().powi(2);
        let is_kept = |place: Point<OdometryFrame>, seen_at: &Odometer, deepest: f64| {
            let range_squared = (place - pose.position()).norm_squared();
            let clearance = || self.footprint.clearance_up_to(chair_from_odometry * place, 0.0);
            range_squared <= radius * radius
                && (range_squared > clear_of_chair || clearance() > -deepest)
                && (self.odometer.at_most_since(seen_at) < forget_after
                    || self.odometer.since(seen_at, place) <= forget_after
                    || clearance() < NEVER_FORGOTTEN_METRES)
        };
        self.seen
            .retain(|point| is_kept(point.position, &point.seen_at, self.config.own_body_depth));
        self.presumed.retain(|point| is_kept(point.position, &point.seen_at, 0.0));
        self.panes.retain(|place, seen_at| is_kept(place, seen_at, self.config.own_body_depth));
        keep_nearest(&mut self.seen, MAX_POINTS, |point| {
            point.position.distance_to(pose.position())
        });
        keep_nearest(&mut self.presumed, MAX_POINTS, |point| {
            point.position.distance_to(pose.position())
        });
    }
}
