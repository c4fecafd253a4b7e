//! The governor's memory of obstacles: exact points, fixed in the odometry frame so that no
//! resampling ever blurs them.

mod abreast;
mod align;
mod contour;
mod glass;
mod glint;
mod legs;
mod memories;
mod node;
mod odometer;
mod pieces;
mod presume;
mod recall;
mod revise;
mod shadow;
mod stance;
#[cfg(test)]
mod tests;
mod things;
mod too_close;

use std::collections::{BTreeMap, VecDeque};

use align::Alignment;
use contour::Contour;
use glass::Panes;
use handrail_core::files::{Checked, Invalid, within};
use handrail_core::messages::{Beam, BeamEnd, Obstacle, Reading, Scan, View};
use handrail_core::{ChairFrame, Footprint, OdometryFrame, OwnBody, Point, Transform};
use legs::Bodies;
pub use node::MemoryNode;
use odometer::Odometer;
use presume::Presumed;
use schemars::JsonSchema;
use serde::Deserialize;
use things::{ThingId, Things};

use crate::strays::Sifter;
use crate::sweep::Sweep;
use crate::{RangeNoise, aboard};

const MAX_POINTS: usize = 8192;
/// Nothing this near the footprint, in metres, is forgotten for its age.
const NEVER_FORGOTTEN_METRES: f64 = 1.0;
/// Only surfaces seen within this much driving are matched to a new sweep.
const ALIGNED_METRES: f64 = 1.0;
const MAX_PAST_VIEWS: usize = 24;
const PAST_VIEW_SPACING_METRES: f64 = 0.12;
/// What is remembered this near a false return, in metres, came from it.
const SAME_RETURN_METRES: f64 = 0.03;
/// A point this many metres or less behind a surface in view is guarded by that surface.
const COVERED_METRES: f64 = 0.3;
/// It is so for this much driving after each such view.
const STAYS_COVERED_METRES: f64 = 0.25;

type Pose = Transform<OdometryFrame, ChairFrame>;
/// A bit for each.
type Scanners = u64;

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
            own_body_depth: aboard::USUAL_DEPTH_METRES,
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
    /// The small thing that it was last seen on, or zero.
    thing: ThingId,
    /// The odometer's path when it was last on or just behind a surface in view.
    covered_at: f64,
    /// The scanners that have seen it. One at another height may look over it, so only these can clear it.
    seen_by: Scanners,
}

impl Remembered {
    fn new(position: Point<OdometryFrame>, seen_at: Odometer, width: f64, beam: Beam) -> Self {
        Self {
            position,
            seen_at,
            sightings: 1,
            misses: 0,
            width,
            beam,
            thing: 0,
            seen_by: 0,
            covered_at: seen_at.path,
        }
    }
}

/// What the memory keeps of each sensor.
#[derive(Clone, Debug, Default)]
struct Watch {
    scanner: Scanners,
    /// Where its last sweep was made, and the step that led there.
    last_sweep: Option<(Pose, Transform<ChairFrame, ChairFrame>)>,
    sifter: Sifter,
    things: Things,
}

/// Surfaces that a sensor has seen, and what is presumed from them. Its size is bounded.
#[derive(Clone, Debug)]
pub struct ObstacleMemory {
    config: MemoryConfig,
    footprint: Footprint,
    own_body: OwnBody,
    pose: Option<Pose>,
    odometer: Odometer,
    watches: BTreeMap<String, Watch>,
    last_thing: ThingId,
    seen: Vec<Remembered>,
    presumed: Vec<Presumed>,
    panes: Panes,
    bodies: Bodies,
    /// With each view, its sensor and the odometer when it was taken.
    past_views: VecDeque<(String, f64, View<OdometryFrame>)>,
}

impl ObstacleMemory {
    pub fn new(config: MemoryConfig, footprint: Footprint) -> Self {
        Self {
            config,
            footprint,
            own_body: OwnBody::default(),
            pose: None,
            odometer: Odometer::ZERO,
            watches: BTreeMap::new(),
            last_thing: 0,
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
        aboard::mask(&mut sweep, &self.footprint, &self.own_body, self.config.own_body_depth);
        if sweep.readings.iter().all(|reading| *reading == Reading::Unknown) {
            return None;
        }
        let mut watch = self.watches.remove(&scan.sensor).unwrap_or_else(|| Watch {
            scanner: 1_u64.rotate_left(self.watches.len() as u32),
            ..Watch::default()
        });
        let odometry_from_sensor = pose * sweep.chair_from_sensor;
        let MemoryConfig { range_noise, radius, .. } = self.config;
        if sweep.is_planar {
            let known = (self.seen.iter().map(|point| point.position), range_noise, radius);
            let disproved = watch.sifter.sift(&mut sweep, odometry_from_sensor, known);
            self.erase(&disproved, watch.scanner);
            self.mask_too_close(&mut sweep, odometry_from_sensor.inverse());
        }
        sweep.redraw_view();
        let contour = Contour::new(&sweep, range_noise, radius);
        // Where a depth camera's view cuts a low thing off, the cut moves with the chair, and would pass for wheel slip.
        if scan.sight.as_ref().is_none_or(|sight| !sight.sees_everything) {
            self.align((&sweep, &contour), pose, &mut watch);
        }
        let pieces = if sweep.is_planar {
            pieces::pieces(&sweep, &contour, range_noise)
        } else {
            Vec::new()
        };
        watch.things.follow(
            (&sweep, &pieces),
            odometry_from_sensor,
            range_noise,
            &mut self.last_thing,
        );
        self.revise((&sweep, &contour), odometry_from_sensor, &watch);
        self.hold_walls_off(pose);

        let view = sweep.view.moved(odometry_from_sensor.inverse());
        self.revise_presumed((&sweep, &contour), &view, &watch.things);
        let chair = (pose, &self.footprint);
        self.panes.revise((&sweep, &watch), chair, self.odometer);
        self.bodies.revise((&sweep, &pieces), chair, (&self.seen, self.odometer));
        self.bodies.drop_lone(|shin| self.panes.is_glass(shin));
        self.watches.insert(scan.sensor.clone(), watch);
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
        let presumed =
            behind_edges.chain(outlines).map(|obstacle| Obstacle { presumed: true, ..obstacle });
        seen.chain(presumed).collect()
    }

    /// Takes out what came from the returns at `places`, which have proved false.
    fn erase(&mut self, places: &[Point<OdometryFrame>], scanner: Scanners) {
        for place in places {
            let is_there = |other| place.distance_to(other) < SAME_RETURN_METRES;
            self.seen.retain(|point| {
                point.sightings > 2 || point.seen_by != scanner || !is_there(point.position)
            });
            self.presumed.retain(|point| !is_there(point.root));
        }
    }

    /// Moves everything remembered by the error that the sweep shows odometry to have made.
    fn align(&mut self, (sweep, contour): (&Sweep, &Contour), pose: Pose, watch: &mut Watch) {
        let (before, previous_step) = watch.last_sweep.unwrap_or((pose, Transform::identity()));
        let (step, chair_from_odometry) = (before.inverse() * pose, pose.inverse());
        watch.last_sweep = Some((pose, step));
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
        self.panes.retain(|place, seen_at| is_kept(place, seen_at, self.config.own_body_depth));
        keep_nearest(&mut self.seen, MAX_POINTS, |point| {
            point.position.distance_to(pose.position())
        });
        keep_nearest(&mut self.presumed, MAX_POINTS, |point| {
            point.position.distance_to(pose.position())
        });
    }
}

fn keep_nearest<T>(points: &mut Vec<T>, most: usize, distance: impl Fn(&T) -> f64) {
    if points.len() > most {
        points.select_nth_unstable_by(most, |a, b| distance(a).total_cmp(&distance(b)));
        points.truncate(most);
    }
}

/// Whether a point at `range` lies on or just behind what the fractional `beam` shows.
fn is_covered(sweep: &Sweep, beam: f64, range: f64, noise: RangeNoise) -> bool {
    let reach = sweep.view.reach.get(beam.round() as usize).filter(|reach| **reach > 0.0);
    sweep.is_planar
        && reach.is_some_and(|&reach| {
            (-noise.tolerance_at(range)..COVERED_METRES).contains(&(range - f64::from(reach)))
        })
}
