//! Paths to a meeting point, as poses from where the chair is.
//!
//! A field of headings leads round the group to a gate before the opening, and then in along its axis. It has no
//! singular start, and it serves behind the group too.

use std::f64::consts::{FRAC_PI_2, TAU};

use handrail_core::wrap_angle;

use crate::{Near, Step, direction, unit};

/// Each step moves a point this far from the axle by about this much, in metres.
const LEVER_METRES: f64 = 0.55;
const STEP_METRES: f64 = 0.06;
const MAX_STEPS: usize = 500;
/// With this many radians to turn, the chair turns on the spot.
const PIVOT_RADIANS: f64 = 0.7;
/// The gate is this many metres before the meeting point, at most. It draws in as the chair does, by these shares of
/// its distance along the axis and across it.
const GATE_METRES: f64 = 1.2;
const GATE_SHARES: [f64; 2] = [0.5, 0.8];
/// Within this many radians of the axis, as seen from the group's middle, the way in is open.
const OPEN_RADIANS: f64 = 0.6;
/// The field ends this many metres before the meeting point, within this many of the axis.
const ENDING: [f64; 2] = [0.2, 0.15];

/// One way into a group, in the chair's frame.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub meeting: Step,
    pub focus: Near,
    /// The chair's middle goes round this circle.
    pub centre: Near,
    pub orbit: f64,
}

impl Entry {
    /// Radians from the axis to `place`, as seen from the group's middle.
    pub fn off_axis(&self, place: Near) -> f64 {
        wrap_angle(direction(place - self.centre) - self.meeting.heading() - TAU / 2.0)
    }

    /// Metres by which `place` is further from the focus than the meeting point is.
    pub fn gap(&self, place: Near) -> f64 {
        place.distance_to(self.focus) - self.meeting.position().distance_to(self.focus)
    }

    pub fn gate(&self) -> Near {
        self.meeting * Near::new(-GATE_METRES, 0.0)
    }

    /// `round` is 1 to go counter-clockwise about the group, and −1 for the other way.
    fn heading_at(&self, place: Near, round: f64) -> f64 {
        let (local, off_axis) = (self.meeting.inverse() * place, self.off_axis(place));
        let before = GATE_SHARES[0] * (-local.x()).max(0.0) + GATE_SHARES[1] * local.y().abs();
        let to_gate = direction(self.meeting * Near::new(-before.min(GATE_METRES), 0.0) - place);
        if off_axis.abs() < OPEN_RADIANS {
            return to_gate;
        }
        let (inward, far) = (direction(self.centre - place), place.distance_to(self.centre));
        // From inside the circle it spirals out.
        let graze = if far > self.orbit {
            (self.orbit / far).asin()
        } else {
            FRAC_PI_2 + (2.0 * (self.orbit - far)).min(1.0)
        };
        let is_gate_clear = off_axis * round < 0.0
            && (-round * wrap_angle(to_gate - inward) > graze
                || self.gate().distance_to(place) < far - self.orbit);
        if is_gate_clear { to_gate } else { inward - round * graze }
    }

    /// The whole way in; `None` if it is too far.
    pub fn approach(&self, round: f64) -> Option<Vec<Step>> {
        let mut path = vec![Step::identity()];
        for _ in 0..MAX_STEPS {
            let pose = *path.last()?;
            let local = self.meeting.inverse() * pose.position();
            if local.x().abs() < ENDING[0] && local.y().abs() < ENDING[1] {
                path.extend(self.settle(pose).into_iter().skip(1));
                return Some(path);
            }
            let bend = (wrap_angle(self.heading_at(pose.position(), round) - pose.heading())
                / PIVOT_RADIANS)
                .clamp(-1.0, 1.0);
            let motion = handrail_core::Velocity::new(1.0 - bend.abs(), bend / LEVER_METRES);
            path.push(pose * Step::arc(motion, STEP_METRES));
        }
        None
    }

    /// From `pose`: face the focus, and close what gap there is.
    pub fn settle(&self, pose: Step) -> Vec<Step> {
        blend(
            pose,
            wrap_angle(direction(self.focus - pose.position()) - pose.heading()),
            self.gap(pose.position()).max(0.0),
        )
    }
}

/// Poses from `pose` that turn by `turn` radians while they go `metres` the way that they end up facing.
pub(super) fn blend(pose: Step, turn: f64, metres: f64) -> Vec<Step> {
    let steps =
        (metres.hypot(LEVER_METRES * turn) / STEP_METRES).ceil().clamp(1.0, MAX_STEPS as f64);
    let at = |step: u32| {
        let share = f64::from(step) / steps;
        let offset = unit(turn) * metres * share;
        pose * Step::new(offset.x, offset.y, turn * share)
    };
    (0..=steps as u32).map(at).collect()
}

/// The metres that `path` is worth, turning included.
pub(super) fn length(path: &[Step]) -> f64 {
    STEP_METRES * path.len() as f64
}
