//! Tells the edge of a mat from the foot of a wall.
//!
//! A wall ends in an upright edge, and what is on it ends there too. A mat turns a corner on the bare floor, while
//! the true wall runs on behind it.

use handrail_core::Vector;
use handrail_core::camera::{Camera, Ray};
use handrail_core::math::unit_vector;
use handrail_core::messages::Line;

use crate::lines::GreatArc;

/// Pixels by which lines may stop short of the corner where they meet.
const CORNER_GAP: f64 = 5.0;
/// No skirting is this many metres tall.
const ABOVE_SKIRTING: f64 = 0.13;
/// The wall behind must run on past the corner by this share of its distance.
const RUNS_ON: f64 = 0.1;
/// A joint between tiles has less.
const LEAST_CONTRAST: f64 = 0.1;
/// The cosines within which a line on the floor runs along the corridor, and across it, where it is foreshortened.
const ALIGNED: [f64; 2] = [0.995, 0.94];
/// The wall behind must show at least this share of the edge's length.
const LEAST_BEHIND: f64 = 0.5;

/// A line below the horizon, laid on the floor.
struct FloorLine {
    line: Line,
    /// Metres along the corridor and to its left, from the camera.
    places: [Vector; 2],
}

impl FloorLine {
    fn runs(&self, axis: usize) -> bool {
        let step = self.places[1] - self.places[0];
        step[axis].abs() > ALIGNED[axis] * step.norm()
    }
}

pub(super) struct MatFinder<'a> {
    camera: &'a Camera,
    heading: f64,
    floor_lines: Vec<FloorLine>,
    /// The lower end of each upright line.
    feet: Vec<Ray>,
}

impl<'a> MatFinder<'a> {
    /// For a corridor along `heading`.
    pub fn new(camera: &'a Camera, lines: &[Line], heading: f64) -> Self {
        let (mut finder, down) = (
            Self { camera, heading, floor_lines: Vec::new(), feet: Vec::new() },
            camera.mount.down(),
        );
        for line in lines {
            let [from, to] = line.ends;
            let laid = finder.laid(line);
            // The line under the camera looks upright too.
            if GreatArc::of(line).agreement(&down) > 0.0
                && !laid.as_ref().is_some_and(|laid| laid.runs(0))
            {
                finder.feet.push(if from.dot(&down) > to.dot(&down) { from } else { to });
            } else if line.contrast >= LEAST_CONTRAST {
                finder.floor_lines.extend(laid);
            }
        }
        finder
    }

    fn laid(&self, line: &Line) -> Option<FloorLine> {
        let (mount, along) = (&self.camera.mount, unit_vector(self.heading));
        let [from, to] = line.ends.map(|end| {
            let offset = mount.floor_at(&(mount.chair_from_camera() * end))? - mount.foot();
            Some(Vector::new(along.dot(&offset), along.perp(&offset)))
        });
        Some(FloorLine { line: *line, places: [from?, to?] })
    }

    /// Whether `line`, which runs along the corridor, is the edge of something that lies on the floor.
    pub fn is_edge(&self, line: &Line) -> bool {
        let Some(FloorLine { places, .. }) = self.laid(line) else { return false };
        let (Camera { lens, mount }, down) = (self.camera, self.camera.mount.down());
        let (gap, normal) = (CORNER_GAP / lens.fx, GreatArc::of(line).normal);
        let is_loose_corner = |end: usize| {
            let (ray, place) = (line.ends[end], places[end]);
            // An edge often breaks off a little before its corner.
            let is_corner =
                |other: &Ray| other.dot(&normal).abs() < gap && (other - ray).norm() < 3.0 * gap;
            let turns = |other: &FloorLine| other.runs(1) && other.line.ends.iter().any(is_corner);
            // An edge may start above the skirting.
            let side = ray.cross(&down).normalize();
            let rises = |foot: &Ray| {
                foot.dot(&side).abs() < 1.5 * gap
                    && (foot - ray).norm() < gap + 2.0 * ABOVE_SKIRTING / place.norm()
            };
            let onward = (place.x - places[1 - end].x).signum();
            let runs_behind = |other: &FloorLine| {
                other.runs(0)
                    && other.line.length >= LEAST_BEHIND * line.length
                    && other.places.iter().any(|far| {
                        // Where it would be, were it on a wall that stood on `line`.
                        let share = place.y / far.y;
                        share > 0.0
                            && mount.z * (1.0 - share) > ABOVE_SKIRTING
                            && onward * (far.x * share - place.x) > RUNS_ON * place.x.abs()
                    })
            };
            self.floor_lines.iter().any(turns)
                && !self.feet.iter().any(rises)
                && self.floor_lines.iter().any(runs_behind)
        };
        (0..2).any(is_loose_corner)
    }
}
