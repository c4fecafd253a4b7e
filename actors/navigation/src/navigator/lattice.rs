//! Hybrid A* over the chair's own moves, for its whole outline.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use handrail_core::messages::View;
use handrail_core::{ChairFrame, Transform, Velocity, wrap_angle};
use rustc_hash::FxHashMap;

use super::Near;
use super::band::Knot;
use super::room::{COMFORT_METRES, Room};
use crate::{LEVER, NavigationFunction, Pose, Step, Terrain};

/// Metres forward and radians to the left. All but the turns on the spot are made twice over.
const MOVES: [[f64; 2]; 10] = [
    [0.07, 0.0],
    [0.07, 0.05],
    [0.07, -0.05],
    [0.045, 0.1],
    [0.045, -0.1],
    [0.0, 0.1],
    [0.0, -0.1],
    [-0.07, 0.0],
    [-0.06, 0.05],
    [-0.06, -0.05],
];
/// Poses within one cell of these metres and radians are one state.
const CELL: [f64; 2] = [0.08, 0.1];
const MAX_EXPANSIONS: usize = 12_000;
/// The cost to go is inflated by this, which finds a good way long before the best.
const GREED: f64 = 1.35;
/// Costs, in metres of open floor. The rider has to do the reversing, often blind, so it is the last resort.
const REVERSE_COST: f64 = 5.0;
const CUSP_COST: f64 = 3.0;
const JERK_COST: f64 = 0.5;
const STRAY_COST: f64 = 1.0;
const SQUEEZE_COST: f64 = 1.5;
/// For a metre at a metre's depth inside a margin.
const GRAZE_COST: f64 = 150.0;
/// A point is seen well from this many metres, and this many radians inside the view.
const SIGHT_METRES: f64 = 0.6;
const WELL_IN_VIEW: f64 = 0.08;
const BACK_OFF_METRES: f64 = 0.25;

/// How hard to try.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Manner {
    /// Coarse moves that may graze a margin, since the band will centre them.
    Easy,
    /// Half-size moves that keep every margin, presumed obstacles' too.
    Exact,
    /// `Easy`, after backing off.
    Retreating,
}

/// Where a search ends.
#[derive(Clone, Copy)]
pub(super) enum End<'a> {
    /// At the end of the guide, facing onward.
    Onward,
    /// At the goal, perhaps facing one way.
    Goal(Near, Option<f64>),
    /// Wherever this sensor sees this point.
    Sight(&'a View<ChairFrame>, Near),
}

pub(super) struct Quest<'a> {
    pub room: &'a Room,
    pub function: &'a dyn NavigationFunction,
    pub terrain: &'a Terrain,
    pub pose: Pose,
    pub guide: Vec<Near>,
    pub end: End<'a>,
    pub is_reversing: bool,
}

pub(super) struct Found {
    pub knots: Vec<Knot>,
    pub is_whole: bool,
    /// By how much it lowers the cost to go.
    pub gain: f64,
}

#[derive(Clone, Copy)]
struct State {
    pose: Step,
    parent: usize,
    /// One step of the move that led here.
    step: [f64; 2],
    is_reversing: bool,
    cost: f64,
    to_go: f64,
}

fn arc([forward, turn]: [f64; 2]) -> Step {
    Transform::arc(Velocity::new(forward, turn), 1.0)
}

impl Quest<'_> {
    /// The cost to go, and whether the quest ends here.
    fn outlook(&self, pose: Step, last_value: f64) -> Option<(f64, bool)> {
        if let End::Sight(view, point) = self.end {
            let (seen, half) = (
                view.sensor_from_frame * (pose.inverse() * point),
                view.bearing_step * view.reach.len() as f64 / 2.0,
            );
            let outside = wrap_angle(seen.bearing() - view.first_bearing - half).abs()
                - (half - WELL_IN_VIEW).max(half / 2.0);
            let to_go =
                LEVER * outside.max(0.0) + REVERSE_COST * (SIGHT_METRES - seen.range()).max(0.0);
            return Some((to_go, to_go == 0.0));
        }
        let place = self.pose * pose.position();
        let (value, uphill) = (self.function.value(place)?, self.function.gradient(place)?);
        let facing = (self.pose * pose).rotate(handrail_core::Vector::x());
        let astray = facing.perp(&uphill).atan2(-facing.dot(&uphill)).abs();
        let End::Goal(goal, heading) = self.end else {
            return Some((value + LEVER * astray, value <= last_value && astray < 0.6));
        };
        let metres = goal.distance_to(pose.position());
        let unturned = heading.map_or(0.0, |heading| wrap_angle(heading - pose.heading()).abs());
        let afar = ((metres - 0.1) / 0.3).clamp(0.0, 1.0);
        Some((
            value + LEVER * (afar * astray + unturned / (1.0 + metres)),
            metres < 0.09 && unturned < 0.08,
        ))
    }

    /// The state after a move, unless something is in the way.
    fn after(&self, from: &State, step: [f64; 2], manner: Manner) -> Option<State> {
        let ([forward, turn], motion) = (step, arc(step));
        let is_reversing = forward < 0.0 || forward == 0.0 && from.is_reversing;
        let mut state = State { step, is_reversing, ..*from };
        state.cost += JERK_COST * (turn - from.step[1]).abs()
            + if is_reversing == from.is_reversing { 0.0 } else { CUSP_COST };
        for _ in 0..if forward == 0.0 { 1 } else { 2 } {
            state.pose = state.pose * motion;
            let [certain, presumed] = self.room.slack(state.pose);
            if certain < -0.03 || manner == Manner::Exact && certain.min(presumed) < -0.008 {
                return None;
            }
            let (squeeze, graze) = (
                1.0 - certain.min(presumed).max(0.0) / COMFORT_METRES,
                -certain.min(presumed.max(-0.02)).min(0.0),
            );
            let floor = self
                .terrain
                .cost(self.pose * state.pose.position())
                .unwrap_or(2.0 * self.terrain.costs.peak);
            state.cost += forward.abs() * (floor + if forward < 0.0 { REVERSE_COST } else { 0.0 })
                + LEVER * turn.abs()
                + forward.hypot(LEVER * turn)
                    * (SQUEEZE_COST * squeeze.powi(4) + GRAZE_COST * graze);
        }
        let stray = self
            .guide
            .iter()
            .map(|point| (*point - state.pose.position()).norm_squared())
            .fold(1.0, f64::min);
        state.cost += STRAY_COST * stray * 2.0 * forward.abs();
        Some(state)
    }

    /// The way to the guide's end, or else to as near it as the chair gets.
    pub fn search(&self, manner: Manner) -> Option<Found> {
        let scale = if manner == Manner::Exact { 0.5 } else { 1.0 };
        let last_value = self.function.value(self.pose * *self.guide.last()?)?;
        let (to_go, _) = self.outlook(Step::identity(), last_value)?;
        let mut states = vec![State {
            pose: Step::identity(),
            parent: 0,
            step: [0.0; 2],
            is_reversing: self.is_reversing,
            cost: 0.0,
            to_go,
        }];
        let key = |state: &State| {
            let (place, [metres, radians]) = (state.pose.position(), CELL.map(|side| side * scale));
            (
                [place.x() / metres, place.y() / metres, state.pose.heading() / radians]
                    .map(|cells| cells.round() as i16),
                state.is_reversing,
            )
        };
        let (mut cheapest, mut open) =
            (FxHashMap::default(), BinaryHeap::from([Reverse((0, 0, false))]));
        let (mut best, mut is_whole) = (0, false);
        for _ in 0..MAX_EXPANSIONS {
            let Some(Reverse((_, index, is_end))) = open.pop() else { break };
            let from = states[index];
            if is_end {
                (best, is_whole) = (index, true);
                break;
            } else if cheapest.insert(key(&from), f64::NEG_INFINITY) == Some(f64::NEG_INFINITY) {
                continue;
            } else if from.to_go + 0.1 * from.cost < states[best].to_go + 0.1 * states[best].cost {
                best = index;
            }
            let must_retreat = manner == Manner::Retreating
                && (index == 0 || from.is_reversing)
                && from.pose.position().range() < BACK_OFF_METRES;
            for step in MOVES.into_iter().filter(|[forward, _]| !must_retreat || *forward < 0.0) {
                let Some(mut state) = self.after(&from, step.map(|part| part * scale), manner)
                else {
                    continue;
                };
                let known = cheapest.entry(key(&state)).or_insert(f64::INFINITY);
                if let Some((to_go, is_end)) =
                    (state.cost < *known).then(|| self.outlook(state.pose, last_value)).flatten()
                {
                    (*known, state.parent, state.to_go) = (state.cost, index, to_go);
                    open.push(Reverse((
                        (1e4 * (state.cost + GREED * to_go)) as i64,
                        states.len(),
                        is_end,
                    )));
                    states.push(state);
                }
            }
        }
        let (mut knots, gain) = (Vec::new(), to_go - states[best].to_go);
        while best != 0 {
            let State { pose, parent, step, is_reversing, .. } = states[best];
            knots.push(Knot::new(pose, is_reversing));
            knots.extend(
                (step[0] != 0.0 && scale == 1.0)
                    .then(|| Knot::new(states[parent].pose * arc(step), is_reversing)),
            );
            best = parent;
        }
        knots.push(Knot::new(Step::identity(), knots.last()?.is_reversing));
        knots.reverse();
        Some(Found { knots, is_whole, gain })
    }
}
