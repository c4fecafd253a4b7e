//! The governor's memory of obstacles: exact points, fixed in the odometry frame so that no
//! resampling ever blurs them.

mod align;
mod contour;
mod node;
mod odometer;
mod revise;
mod shadow;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;

use align::Alignment;
use contour::Contour;
use handrail_core::files::{Checked, Invalid, within};
use handrail_core::messages::{Beam, BeamEnd, Obstacle, Scan, View};
use handrail_core::{ChairFrame, Footprint, OdometryFrame, Point, Transform};
pub use node::MemoryNode;
use odometer::Odometer;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::RangeNoise;
use crate::sweep::Sweep;

const MAX_POINTS: usize = 8192;
/// Nothing this near the footprint, in metres, is forgotten for its age.
const NEVER_FORGOTTEN_METRES: f64 = 1.0;
/// Only surfaces seen within this much driving are matched to a new sweep.
const ALIGNED_METRES: f64 = 1.0;
const MAX_PAST_VIEWS: usize = 24;
const PAST_VIEW_SPACING_METRES: f64 = 0.12;
const PRESUMED_SPACING_METRES: f64 = 0.02;
/// Nothing is presumed this near to what was seen.
const ON_SURFACE_METRES: f64 = 0.035;
/// Beams must pass a presumed point by this much to show that it is free.
const SEEN_FREE_METRES: f64 = 0.03;
/// Beams must pass the surface that a point was presumed from by this much to show that it has left.
const GONE_METRES: f64 = 0.15;

type Pose = Transform<OdometryFrame, ChairFrame>;

/// Settings of the obstacle memory.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct MemoryConfig {
    /// m. Obstacles further from the chair are forgotten.
    pub radius: f64,
    /// m of driving after which an obstacle that was not seen again is forgotten.
    pub forget_after: f64,
    /// m. Anything this deep inside the footprint is the chair or its rider, or is gone.
    pub own_body_depth: f64,
    pub range_noise: RangeNoise,
}

impl Default for MemoryConfig {
    fn default() -> Self {
        Self {
            radius: 6.0,
            forget_after: 15.0,
            own_body_depth: 0.1,
            range_noise: RangeNoise::default(),
        }
    }
}

impl Checked for MemoryConfig {
    fn check(&self) -> Result<(), Invalid> {
        within("radius", self.radius, 2.0..=50.0, "m")?;
        within("forget_after", self.forget_after, 2.0..=1000.0, "m")?;
        within("own_body_depth", self.own_body_depth, 0.01..=1.0, "m")?;
        self.range_noise.check().map_err(|invalid| invalid.under("range_noise"))
    }
}

#[derive(Clone, Copy, Debug)]
struct Remembered {
    position: Point<OdometryFrame>,
    /// The odometer when it was last seen.
    seen_at: Odometer,
    sightings: u8,
    /// Scans that have looked through it since.
    misses: u8,
    /// Of the surface that it was seen on, in metres. A narrow one can hide between two beams.
    width: f64,
    /// The beam that last saw it.
    beam: Beam,
}

impl Remembered {
    fn new(position: Point<OdometryFrame>, seen_at: Odometer, width: f64, beam: Beam) -> Self {
        Self { position, seen_at, sightings: 1, misses: 0, width, beam }
    }
}

#[derive(Clone, Copy, Debug)]
struct Presumed {
    position: Point<OdometryFrame>,
    seen_at: Odometer,
    /// A point of the surface that it was presumed from. It goes when that does.
    root: Point<OdometryFrame>,
    /// The beam that saw that surface.
    beam: Beam,
}

/// Surfaces that a sensor has seen, and what is presumed behind their edges. Its size is bounded.
#[derive(Clone, Debug)]
pub struct ObstacleMemory {
    config: MemoryConfig,
    footprint: Footprint,
    pose: Option<Pose>,
    odometer: Odometer,
    /// Where the last sweep was made, and the step that led there.
    last_sweep: Option<(Pose, Transform<ChairFrame, ChairFrame>)>,
    seen: Vec<Remembered>,
    presumed: Vec<Presumed>,
    /// With each view, its sensor and the odometer when it was taken.
    past_views: VecDeque<(String, f64, View<OdometryFrame>)>,
}

impl ObstacleMemory {
    pub fn new(config: MemoryConfig, footprint: Footprint) -> Self {
        Self {
            config,
            footprint,
            pose: None,
            odometer: Odometer::ZERO,
            last_sweep: None,
            seen: Vec::new(),
            presumed: Vec::new(),
            past_views: VecDeque::new(),
        }
    }

    /// Moves the chair to `pose`, which must not jump, and forgets what is too far or too old.
    pub fn move_to(&mut self, pose: Pose) {
        if let Some(previous) = self.pose.replace(pose) {
            self.odometer.advance(previous, pose);
        }
        self.forget(pose);
    }

    /// Takes in a scan made from `pose`, and gives its free space. A blind scan changes nothing.
    pub fn observe(&mut self, pose: Pose, scan: &Scan) -> Option<View<OdometryFrame>> {
        self.move_to(pose);
        let sweep = Sweep::new(scan)?;
        let odometry_from_sensor = pose * sweep.chair_from_sensor;
        let contour = Contour::new(&sweep, self.config.range_noise, self.config.radius);
        // Where a depth camera's view cuts a low thing off, the cut moves with the chair, and would pass for wheel slip.
        if scan.sight.as_ref().is_none_or(|sight| !sight.sees_everything) {
            self.align(&sweep, &contour, pose);
        }
        self.revise(&sweep, &contour, odometry_from_sensor);

        let view = sweep.view.moved(odometry_from_sensor.inverse());
        let sensor_from_odometry = odometry_from_sensor.inverse();
        let is_passed = |place, beam: Beam, by: f64| {
            view.free_beyond(place).is_some_and(|beyond| beyond > by)
                && sweep.would_see(sensor_from_odometry * place, beam)
        };
        self.presumed.retain(|point| {
            !is_passed(point.position, point.beam, SEEN_FREE_METRES)
                && !is_passed(point.root, point.beam, GONE_METRES)
        });
        for (point, root) in shadow::behind_edges(&sweep, &contour) {
            let (position, beam) = (odometry_from_sensor * point, sweep.beam_to(root));
            self.presume(
                Presumed {
                    position,
                    seen_at: self.odometer,
                    root: odometry_from_sensor * root,
                    beam,
                },
                &view,
            );
        }
        self.keep_view(&scan.sensor, &view);
        self.forget(pose);
        Some(view)
    }

    /// Everything remembered, in the chair's present frame.
    pub fn obstacles(&self) -> Vec<Obstacle> {
        let chair_from_odometry = self.pose.unwrap_or(Pose::identity()).inverse();
        let obstacle = |position, seen_at: &Odometer, presumed, beam: Beam| Obstacle {
            position: chair_from_odometry * position,
            driven_since_seen: self.odometer.since(seen_at, position),
            presumed,
            drop_off: beam.end == BeamEnd::DropOff,
            painted: false,
            person: false,
        };
        let seen = self
            .seen
            .iter()
            .map(|point| obstacle(point.position, &point.seen_at, false, point.beam));
        seen.chain(
            self.presumed
                .iter()
                .map(|point| obstacle(point.position, &point.seen_at, true, point.beam)),
        )
        .collect()
    }

    /// Moves everything remembered by the error that the sweep shows odometry to have made.
    fn align(&mut self, sweep: &Sweep, contour: &Contour, pose: Pose) {
        let (before, previous_step) = self.last_sweep.unwrap_or((pose, Transform::identity()));
        let (step, chair_from_odometry) = (before.inverse() * pose, pose.inverse());
        self.last_sweep = Some((pose, step));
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
    }

    fn presume(&mut self, new: Presumed, view: &View<OdometryFrame>) {
        let position = new.position;
        let is_here =
            |point: &&mut Presumed| point.position.distance_to(position) < PRESUMED_SPACING_METRES;
        if let Some(known) = self.presumed.iter_mut().find(is_here) {
            known.seen_at = self.odometer;
        } else if !self
            .seen
            .iter()
            .any(|point| (point.position - position).norm_squared() < ON_SURFACE_METRES.powi(2))
            && !shows_free(view, position)
            && !self.past_views.iter().any(|(.., past)| shows_free(past, position))
        {
            self.presumed.push(new);
        }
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
        let is_kept = |place, seen_at: &Odometer, deepest: f64| {
            let position: Point<ChairFrame> = chair_from_odometry * place;
            let clearance = self.footprint.clearance_up_to(position, 0.0);
            clearance > -deepest
                && position.range() <= self.config.radius
                && (clearance < NEVER_FORGOTTEN_METRES
                    || self.odometer.since(seen_at, place) <= self.config.forget_after)
        };
        self.seen
            .retain(|point| is_kept(point.position, &point.seen_at, self.config.own_body_depth));
        self.presumed.retain(|point| is_kept(point.position, &point.seen_at, 0.0));
        keep_nearest(&mut self.seen, |point| point.position.distance_to(pose.position()));
        keep_nearest(&mut self.presumed, |point| point.position.distance_to(pose.position()));
    }
}

fn keep_nearest<T>(points: &mut Vec<T>, distance: impl Fn(&T) -> f64) {
    if points.len() > MAX_POINTS {
        points.select_nth_unstable_by(MAX_POINTS, |a, b| distance(a).total_cmp(&distance(b)));
        points.truncate(MAX_POINTS);
    }
}

fn shows_free(view: &View<OdometryFrame>, position: Point<OdometryFrame>) -> bool {
    view.free_beyond(position).is_some_and(|beyond| beyond > SEEN_FREE_METRES)
}
