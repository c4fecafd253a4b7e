//! An elastic band of poses. It starts at the chair, never slides sideways, bends smoothly, and keeps away from obstacles.

use handrail_core::messages::Waypoint;
use handrail_core::{Point, Transform, Vector, wrap_angle};

use super::banded::BandedSystem;
use super::local_obstacles::{COMFORT_METRES, LocalObstacles};
use crate::geometry::{ChairPoint, LEVER, Step, travel};

/// The weights of what the band wants, each for a metre.
const PINNED: f64 = 1e3;
const NO_SLIP: f64 = 60.0;
/// A turn on the spot has many knots in one place, and would otherwise add their slips up to a slide.
const NO_SLIP_ON_THE_SPOT: f64 = 250.0;
const ON_THE_SPOT_METRES: f64 = 0.03;
const NO_BACKTRACK: f64 = 40.0;
const NO_LEAP: f64 = 80.0;
const SMOOTH: f64 = 9.0;
const STRAIGHT: f64 = 2.0;
const ANCHORED: f64 = 0.5;
const AT_THE_END: f64 = 4.0;
const LINED_UP: f64 = 15.0;
const COMFORTABLE: f64 = 0.9;
const CLEAR: f64 = 7.0;
/// Below this slack, in metres, the band strives to be clear, and not just comfortable.
const TIGHT_METRES: f64 = 0.06;
/// The governor lets a chair creep with a little less than no slack.
const PINCHED_METRES: f64 = -0.012;
/// With longer steps the band would leap over what is in its way.
const LONGEST_STEP: StepSize = StepSize { metres: 0.08, radians: 0.1 };
const MAX_KNOTS: usize = 400;
const DAMPING: f64 = 4.0;
const MAX_SHIFT_METRES: f64 = 0.04;
/// The chair is looked for among this many knots.
const LOOKED_AHEAD: usize = 8;
/// A stretch is over with this little left, in metres.
const DONE_METRES: f64 = 0.035;
/// Beyond a slack this bad the chair would touch something, so the course ends there.
const TOUCHING_METRES: f64 = -0.04;

struct StepSize {
    metres: f64,
    radians: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Knot {
    pose: Step,
    /// Where the search put it.
    anchor: Step,
    /// On the way to it.
    pub is_reversing: bool,
    /// The chair must pass through its anchor, facing as that does.
    is_pinned: bool,
}

impl Knot {
    pub fn new(pose: Step, is_reversing: bool) -> Self {
        Self { pose, anchor: pose, is_reversing, is_pinned: false }
    }

    pub fn pinned(pose: Step, is_reversing: bool) -> Self {
        Self { is_pinned: true, ..Self::new(pose, is_reversing) }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Onward,
    Goal,
    /// To look again at something whose margin has grown.
    Look,
    /// To line up before a narrow gap, and go straight through it.
    Through,
}

/// The first knot is the chair.
pub(super) struct Band {
    knots: Vec<Knot>,
    pub purpose: Purpose,
    holds_heading: bool,
}

/// A quantity, and its slopes by the x, y and heading of two knots in a row.
type Linear = (f64, [f64; 6]);

/// How far a step goes forward, slips sideways and turns.
fn motion(from: Step, to: Step) -> [Linear; 3] {
    let (shift, turn) =
        (to.position() - from.position(), wrap_angle(to.heading() - from.heading()));
    let (sin, cos) = (from.heading() + turn / 2.0).sin_cos();
    let (forward, slip) = (cos * shift.x + sin * shift.y, cos * shift.y - sin * shift.x);
    [
        (forward, [-cos, -sin, slip / 2.0, cos, sin, slip / 2.0]),
        (slip, [sin, -cos, -forward / 2.0, -sin, cos, -forward / 2.0]),
        (LEVER * turn, [0.0, 0.0, -LEVER, 0.0, 0.0, LEVER]),
    ]
}

impl Band {
    pub fn new(knots: Vec<Knot>, purpose: Purpose) -> Self {
        Self { knots, purpose, holds_heading: false }
    }

    pub fn is_reversing(&self) -> bool {
        self.knots.get(1).is_some_and(|knot| knot.is_reversing)
    }

    /// The knots before any change of direction.
    fn stretch(&self) -> &[Knot] {
        let same = self
            .knots
            .iter()
            .skip(1)
            .take_while(|knot| knot.is_reversing == self.is_reversing())
            .count();
        &self.knots[..(same + 1).min(self.knots.len())]
    }

    pub fn has_cusp(&self) -> bool {
        self.stretch().len() < self.knots.len()
    }

    /// Where it leads, with no two places the same.
    pub fn places(&self) -> Vec<ChairPoint> {
        let mut places: Vec<_> = self.knots.iter().map(|knot| knot.pose.position()).collect();
        places.dedup_by(|a, b| a.distance_to(*b) < 2.0 * LONGEST_STEP.metres);
        places
    }

    pub fn length(&self) -> f64 {
        length(&self.knots)
    }

    pub fn is_done(&self) -> bool {
        self.knots.len() < 2
    }

    /// Follows the chair, which has made `step`.
    pub fn follow(&mut self, step: Step) {
        let now_from_then = step.inverse();
        for knot in &mut self.knots {
            (knot.pose, knot.anchor) = (now_from_then * knot.pose, now_from_then * knot.anchor);
        }
        let stretch = self.stretch();
        let last = stretch.len().saturating_sub(1);
        let nearest = (0..last.min(LOOKED_AHEAD))
            .min_by(|&a, &b| travel(stretch[a].pose).total_cmp(&travel(stretch[b].pose)));
        let mut passed = nearest.unwrap_or(0);
        if let [.., before, end] = stretch {
            // What is left to the side cannot be made up, so only the way that the stretch runs counts.
            let [onward, left] =
                [motion(before.pose, end.pose), motion(Step::identity(), end.pose)]
                    .map(|[forward, _, turn]| Vector::new(forward.0, turn.0));
            if length(&stretch[passed..]) < 0.2
                && (left.norm() < DONE_METRES || left.dot(&onward) < 0.0)
            {
                passed = last;
            }
        }
        self.knots.drain(..passed);
        self.knots.iter_mut().take(1).for_each(|chair| chair.pose = Step::identity());
    }

    /// Ties the end to the goal, which moves as the belief does.
    pub fn end_at(&mut self, goal: ChairPoint, heading: Option<f64>) {
        if let Some(end) = self.knots.last_mut().filter(|_| self.purpose == Purpose::Goal) {
            end.anchor = Transform::new(goal.x(), goal.y(), heading.unwrap_or(0.0));
            self.holds_heading = heading.is_some();
        }
    }

    /// Moves the pinned knots' anchors together, the last to `pose`. Gives whether the chair has yet to reach that.
    pub fn pin_at(&mut self, pose: Step) -> bool {
        let mut moved = None;
        for knot in self.knots.iter_mut().skip(1).rev().filter(|knot| knot.is_pinned) {
            knot.anchor = *moved.get_or_insert(pose * knot.anchor.inverse()) * knot.anchor;
        }
        moved.is_some()
    }

    pub fn relax(&mut self, nearby: &LocalObstacles, rounds: usize) {
        for _ in 0..rounds {
            self.fill_in();
            let mut system = BandedSystem::new(3 * self.knots.len(), DAMPING);
            self.shape(&mut system, self.has_cramped_turn(nearby));
            for (index, knot) in self.knots.iter().enumerate().skip(1) {
                push_from_obstacles(&mut system, 3 * index, knot.pose, nearby);
            }
            let shifts = system.solve();
            let share = (MAX_SHIFT_METRES
                / shifts.iter().fold(0.0, |most, shift| shift.abs().max(most)))
            .min(1.0);
            for (knot, [x, y, turn]) in self.knots.iter_mut().zip(shifts.as_chunks().0).skip(1) {
                let place = knot.pose.position() + Vector::new(*x, *y) * share;
                knot.pose =
                    Transform::new(place.x(), place.y(), knot.pose.heading() + turn * share);
            }
        }
    }

    /// Halves each step that has grown too long.
    fn fill_in(&mut self) {
        for index in (1..self.knots.len().min(MAX_KNOTS)).rev() {
            let (from, to) = (self.knots[index - 1].pose, self.knots[index]);
            let step = from.inverse() * to.pose;
            if self.knots.len() < MAX_KNOTS
                && (step.position().range() / LONGEST_STEP.metres)
                    .max(step.heading().abs() / LONGEST_STEP.radians)
                    > 1.3
            {
                let place = from.position().toward(to.pose.position(), 0.5);
                let pose =
                    Transform::new(place.x(), place.y(), from.heading() + step.heading() / 2.0);
                self.knots.insert(index, Knot::new(pose, to.is_reversing));
            }
        }
    }

    /// Whether it turns on the spot where a slide of a few centimetres would matter.
    fn has_cramped_turn(&self, nearby: &LocalObstacles) -> bool {
        self.knots.windows(2).skip(1).any(|pair| {
            pair[0].pose.position().distance_to(pair[1].pose.position()) < ON_THE_SPOT_METRES
                && nearby.slack(pair[1].pose)[0] < 2.0 * TIGHT_METRES
        })
    }

    fn shape(&self, system: &mut BandedSystem, has_cramped_turn: bool) {
        let mut earlier: Option<[Linear; 3]> = None;
        (0..3.min(3 * self.knots.len()))
            .for_each(|unknown| system.add(unknown, &[1.0], 0.0, PINNED));
        for (index, pair) in self.knots.windows(2).enumerate() {
            let (first, knot, is_end) = (3 * index, pair[1], index + 2 == self.knots.len());
            let now @ [forward, slip, turn] = motion(pair[0].pose, knot.pose);
            let is_on_the_spot =
                has_cramped_turn && index > 0 && forward.0.abs() < ON_THE_SPOT_METRES;
            system.add(
                first,
                &slip.1,
                slip.0,
                if is_on_the_spot { NO_SLIP_ON_THE_SPOT } else { NO_SLIP },
            );
            system.add(first, &turn.1, turn.0, STRAIGHT);
            for (size, slopes, longest) in [
                (forward.0, forward.1, LONGEST_STEP.metres),
                (turn.0, turn.1, LEVER * LONGEST_STEP.radians),
            ] {
                if size.abs() > longest {
                    system.add(first, &slopes, size - longest.copysign(size), NO_LEAP);
                }
            }
            if (forward.0 < 0.0) != knot.is_reversing {
                system.add(first, &forward.1, forward.0, NO_BACKTRACK);
            }
            if let Some(before) =
                earlier.replace(now).filter(|_| pair[0].is_reversing == knot.is_reversing)
            {
                // The first step is cut short by the chair, so only its direction is compared.
                let size = |[forward, _, turn]: [Linear; 3]| forward.0.hypot(turn.0).max(0.02);
                let stretch = if index == 1 { size(now) / size(before) } else { 1.0 };
                for (before, after) in [(before[0], forward), (before[2], turn)] {
                    let mut slopes = [0.0; 9];
                    (0..6).for_each(|at| {
                        (slopes[at], slopes[at + 3]) =
                            (slopes[at] - stretch * before.1[at], slopes[at + 3] + after.1[at])
                    });
                    system.add(first - 3, &slopes, after.0 - stretch * before.0, SMOOTH);
                }
            }
            let is_cusp = self
                .knots
                .get(index + 2)
                .is_some_and(|next| next.is_reversing != knot.is_reversing);
            let (adrift, weight) = (
                knot.pose.position() - knot.anchor.position(),
                if is_end || is_cusp { AT_THE_END } else { ANCHORED },
            );
            let weight = match is_end && self.purpose == Purpose::Goal {
                _ if knot.is_pinned => LINED_UP,
                true => 3.0 * weight,
                false => weight,
            };
            system.add(first + 3, &[1.0], adrift.x, weight);
            system.add(first + 4, &[1.0], adrift.y, weight);
            if !(is_end && self.purpose == Purpose::Goal) || self.holds_heading {
                system.add(
                    first + 5,
                    &[1.0],
                    wrap_angle(knot.pose.heading() - knot.anchor.heading()),
                    LEVER * weight,
                );
            }
        }
    }

    /// The least slack to anything certain, within `metres`.
    pub fn least_slack(&self, nearby: &LocalObstacles, metres: f64) -> f64 {
        let near =
            self.knots.iter().skip(1).take_while(|knot| knot.pose.position().range() < metres);
        near.map(|knot| nearby.slack(knot.pose)[0]).fold(COMFORT_METRES, f64::min)
    }

    /// What pinches the band only because it has been out of view for long.
    pub fn stale_pinch(&self, nearby: &LocalObstacles) -> Option<ChairPoint> {
        let mut tightest = (PINCHED_METRES, None);
        for knot in self.knots.iter().skip(1) {
            nearby.each_near(knot.pose, |obstacle_point, slack| {
                if obstacle_point.is_stale && slack < tightest.0 {
                    tightest = (slack, Some(knot.pose * obstacle_point.at));
                }
            });
        }
        tightest.1
    }

    pub fn path(&self, nearby: &LocalObstacles) -> Vec<Waypoint> {
        let slacks = self.stretch().iter().map(|knot| (knot.pose, nearby.slack(knot.pose)));
        let clear = slacks.take_while(|(_, [certain, _])| *certain > TOUCHING_METRES);
        clear
            .map(|(pose, [certain, presumed])| Waypoint { pose, slack: certain.min(presumed) })
            .collect()
    }
}

fn length(knots: &[Knot]) -> f64 {
    knots.windows(2).map(|pair| travel(pair[0].pose.inverse() * pair[1].pose)).sum()
}

/// Pushes a knot from the nearest thing at each of its four corners.
fn push_from_obstacles(
    system: &mut BandedSystem,
    first: usize,
    pose: Step,
    nearby: &LocalObstacles,
) {
    let mut nearest = [(COMFORT_METRES, Point::ORIGIN); 4];
    nearby.each_near(pose, |obstacle_point, slack| {
        // What is only presumed may lie right across the way, and must not tear the band.
        let slack = if obstacle_point.is_soft && slack < -0.05 { COMFORT_METRES } else { slack };
        let corner = &mut nearest[usize::from(obstacle_point.at.x() > 0.0)
            + 2 * usize::from(obstacle_point.at.y() > 0.0)];
        if slack < corner.0 {
            *corner = (slack, obstacle_point.at);
        }
    });
    for (slack, at) in nearest.into_iter().filter(|(slack, _)| *slack < COMFORT_METRES) {
        let outward = nearby.gap(at).1.normalize();
        let away = pose.rotate(-outward);
        let slopes = [away.x, away.y, outward.perp(&(at - Point::ORIGIN))];
        system.add(first, &slopes, slack - COMFORT_METRES, COMFORTABLE);
        if slack < TIGHT_METRES {
            system.add(first, &slopes, slack - TIGHT_METRES, CLEAR);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_slopes_of_a_step_agree_with_finite_differences() {
        let at = |values: [f64; 6]| {
            motion(
                Step::new(values[0], values[1], values[2]),
                Step::new(values[3], values[4], values[5]),
            )
        };
        let values = [0.3, -0.2, 3.1, 0.2, -0.15, -3.0];
        for unknown in 0..6 {
            let mut nudged = values;
            nudged[unknown] += 1e-7;
            for (before, after) in at(values).into_iter().zip(at(nudged)) {
                assert!(((after.0 - before.0) / 1e-7 - before.1[unknown]).abs() < 1e-5);
            }
        }
    }
}
