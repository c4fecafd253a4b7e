//! Whether a task has been done: its gates crossed in order and the right way round, and the chair at rest in its goal.

use std::f64::consts::FRAC_PI_4;

use handrail_core::{ChairFrame, Footprint, Point, Velocity, wrap_angle};

use crate::room::{Gate, Layout, Place, Pose};

/// The chair must rest in its goal for this many seconds.
const RESTING_SECONDS: f64 = 1.0;
/// Slower than this, in m/s and rad/s, it rests.
const AT_REST: f64 = 0.03;

pub struct Judge {
    footprint: Footprint,
    middle: Point<ChairFrame>,
    last: Place,
    /// How many gates are behind the chair.
    crossed: usize,
    /// The chair is beyond the next gate, and crossed it the wrong way round.
    is_astray: bool,
    is_in_goal: bool,
    /// By the attempt's clock.
    rests_since: Option<f64>,
}

/// Whether a move crosses `gate` in its direction, or else against it. `None` if it does neither.
fn crosses(gate: &Gate, from: Place, to: Place) -> Option<bool> {
    let [from, to] = [from, to].map(|place| gate.crossing.inverse() * place);
    ((from.x() < 0.0) != (to.x() < 0.0) && to.y().abs() <= gate.width / 2.0).then(|| from.x() < 0.0)
}

impl Judge {
    pub fn new(layout: &Layout, footprint: &Footprint, middle: Point<ChairFrame>) -> Self {
        Self {
            footprint: footprint.clone(),
            middle,
            last: layout.start,
            crossed: 0,
            is_astray: false,
            is_in_goal: false,
            rests_since: None,
        }
    }

    /// Takes the truth at `seconds`. Once the task is done, gives the time at which the chair came to rest.
    pub fn watch(
        &mut self,
        layout: &Layout,
        seconds: f64,
        pose: Pose,
        velocity: Velocity,
    ) -> Option<f64> {
        let (from, to) = (self.last, pose * self.middle);
        self.last = to;
        if let Some(gate) = self.next_gate(layout)
            && let Some(is_onward) = crosses(gate, from, to)
        {
            let faces_onward = (pose.heading() - gate.crossing.heading()).cos() > 0.0;
            let is_right = faces_onward != gate.is_in_reverse;
            if is_onward && is_right {
                (self.crossed, self.is_astray) = (self.crossed + 1, false);
                return None;
            }
            self.is_astray = is_onward;
        }
        if let Some(before) = self.crossed.checked_sub(1)
            && crosses(&layout.gates[before], from, to) == Some(false)
        {
            // Backing out of a lift undoes the way in, and so is nothing to go back for.
            (self.crossed, self.is_astray) = (before, false);
        }
        self.is_in_goal = wrap_angle(pose.heading() - layout.facing).abs() <= FRAC_PI_4
            && self.footprint.vertices().iter().all(|&corner| layout.goal.contains(pose * corner));
        let is_there = self.is_in_goal && self.next_gate(layout).is_none();
        let rests = is_there && velocity.v.hypot(velocity.omega) < AT_REST;
        self.rests_since = rests.then(|| self.rests_since.unwrap_or(seconds));
        self.rests_since.filter(|since| seconds - since >= RESTING_SECONDS)
    }

    pub fn next_gate<'a>(&self, layout: &'a Layout) -> Option<&'a Gate> {
        layout.gates.get(self.crossed)
    }

    /// What is still to do, where the client may think that nothing is.
    pub fn advice(&self, layout: &Layout) -> Option<&'static str> {
        match self.next_gate(layout) {
            Some(gate) if self.is_astray || self.is_in_goal => Some(match gate.is_in_reverse {
                true => "The dashed line must be crossed in reverse. Go back, and cross it again.",
                false => "The dashed line must be crossed driving forward. Go back to it.",
            }),
            None if self.is_in_goal => Some("You are in the box. Stop here."),
            None if layout.goal.contains(self.last) => {
                Some("Bring the whole chair into the box, facing the way of its arrow.")
            }
            _ => None,
        }
    }
}

#[cfg(test)]
#[allow(clippy::unwrap_used)]
mod tests {
    use std::f64::consts::{FRAC_PI_2, PI};

    use handrail_core::{Chair, Transform};

    use super::*;
    use crate::layouts::Size;
    use crate::task::Task;

    /// Whether a chair is passed that goes straight to each place with the heading given there, and then rests in the goal.
    fn passes(task: Task, way: &[(f64, f64, f64)]) -> bool {
        let footprint = Chair::built_in().unwrap().footprint;
        let size = Size::new(&footprint, 0.0);
        let layout = size.lay_out(task);
        let mut judge = Judge::new(&layout, &footprint, size.middle);
        let pose = |middle: Place, heading| {
            Transform::<_, ChairFrame>::new(middle.x(), middle.y(), heading)
                * Transform::new(-size.middle.x(), 0.0, 0.0)
        };
        let mut from = layout.start;
        for &(x, y, heading) in way {
            for step in 1..=100 {
                let at = from.toward(Point::new(x, y), f64::from(step) / 100.0);
                let moving = Velocity::new(0.3, 0.0);
                assert_eq!(judge.watch(&layout, 0.0, pose(at, heading), moving), None);
            }
            from = Point::new(x, y);
        }
        let end = pose(layout.goal.centre(), layout.facing);
        [1.0, 2.0].map(|at| judge.watch(&layout, at, end, Velocity::ZERO)) == [None, Some(1.0)]
    }

    #[test]
    fn a_reverse_turn_counts_only_if_both_legs_are_driven_in_reverse() {
        let turn =
            |first, second| passes(Task::ReverseLeft, &[(-0.7, 0.7, first), (-0.7, 2.7, second)]);
        assert!(turn(0.0, -FRAC_PI_2));
        assert!(!turn(PI, FRAC_PI_2) && !turn(0.0, FRAC_PI_2) && !turn(PI, -FRAC_PI_2));
    }

    #[test]
    fn a_door_that_was_crossed_the_wrong_way_round_can_be_done_again() {
        let wrong = [(1.0, 0.0, PI), (-1.3, 0.0, PI)];
        assert!(!passes(Task::ReverseDoor, &wrong));
        assert!(passes(
            Task::ReverseDoor,
            &[&wrong[..], &[(1.0, 0.0, PI), (-1.3, 0.0, 0.0)]].concat()
        ));
        let undone = [(1.0, 0.0, 0.0), (-1.3, 0.0, 0.0), (1.0, 0.0, 0.0), (-1.3, 0.0, PI)];
        assert!(!passes(Task::ReverseDoor, &undone));
    }

    #[test]
    fn a_lift_is_done_only_by_turning_inside_it() {
        let lift = |going_in, coming_out| {
            passes(Task::Lift, &[(0.9, 0.0, going_in), (-1.3, 0.0, coming_out)])
        };
        assert!(lift(0.0, PI));
        assert!(!lift(0.0, 0.0) && !lift(PI, PI) && !passes(Task::Lift, &[(-1.3, 0.0, PI)]));
    }
}
