//! Hybrid A* over the chair's own moves, for its whole outline.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use handrail_core::messages::View;
use handrail_core::{ChairFrame, Transform, Velocity, wrap_angle};
use rustc_hash::FxHashMap;

use super::band::Knot;
use super::local_obstacles::{COMFORT_METRES, DEEPEST_GRAZE, LocalObstacles};
use crate::geometry::{ChairPoint, LEVER, Pose, Step};
use crate::{NavigationFunction, Terrain};

/// Metres forward and radians to the left. All but the turns on the spot are made twice over.
const MOVES: [Move; 10] = [
    Move { forward: 0.07, turn: 0.0 },
    Move { forward: 0.07, turn: 0.05 },
    Move { forward: 0.07, turn: -0.05 },
    Move { forward: 0.045, turn: 0.1 },
    Move { forward: 0.045, turn: -0.1 },
    Move { forward: 0.0, turn: 0.1 },
    Move { forward: 0.0, turn: -0.1 },
    Move { forward: -0.07, turn: 0.0 },
    Move { forward: -0.06, turn: 0.05 },
    Move { forward: -0.06, turn: -0.05 },
];
/// Poses within one cell of this size are one state.
const CELL: CellSize = CellSize { metres: 0.08, radians: 0.1 };
const MAX_EXPANSIONS: usize = 12_000;
/// A search for a goal at which the chair does not fit ends once so many expansions have brought it no nearer.
const FRUITLESS_EXPANSIONS: usize = 1000;
/// The cost to go is inflated by this, which finds a good way long before the best.
const HEURISTIC_WEIGHT: f64 = 1.35;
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
/// After a turn of so many radians, the view has come round to whatever is in the way.
const SEEN_AGAIN_RADIANS: f64 = 1.2;
const BACK_OFF_METRES: f64 = 0.25;

#[derive(Clone, Copy, Default)]
struct Move {
    forward: f64,
    turn: f64,
}

struct CellSize {
    metres: f64,
    radians: f64,
}

/// How hard to try.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum SearchMode {
    /// Coarse moves that may graze a margin, since the band will centre them.
    Coarse,
    /// Half-size moves that keep every margin, presumed obstacles' too.
    Fine,
    /// `Coarse`, after backing off.
    Retreating,
}

/// Where a search ends.
#[derive(Clone, Copy)]
pub(super) enum SearchGoal<'a> {
    /// At the end of the guide, facing onward.
    Onward,
    /// At the goal, perhaps facing one way.
    Goal(ChairPoint, Option<f64>),
    /// At this pose on the way.
    Spot(Step),
    /// Wherever this sensor sees this point.
    Sight(&'a View<ChairFrame>, ChairPoint),
}

pub(super) struct LatticeSearch<'a> {
    pub nearby: &'a LocalObstacles,
    pub function: &'a dyn NavigationFunction,
    pub terrain: &'a Terrain,
    pub pose: Pose,
    pub guide: Vec<ChairPoint>,
    pub end: SearchGoal<'a>,
    pub is_reversing: bool,
    /// The metres by which the margins grow for each radian of a turn on the spot.
    pub growth_per_radian: f64,
}

pub(super) struct SearchResult {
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
    step: Move,
    is_reversing: bool,
    /// Radians turned on this spot.
    turned: f64,
    cost: f64,
    to_go: f64,
}

fn arc(Move { forward, turn }: Move) -> Step {
    Transform::arc(Velocity::new(forward, turn), 1.0)
}

/// The cost to go to `spot`, which is in the chair's frame and `uphill` cheaper on the route, and whether it is there.
fn to_spot(spot: Step, uphill: f64) -> (f64, bool) {
    let (metres, bearing) = (spot.position().range(), spot.position().bearing());
    let (unturned, afar) = (spot.heading().abs(), ((metres - 0.06) / 0.2).clamp(0.0, 1.0));
    let turning = bearing.abs() + wrap_angle(spot.heading() - bearing).abs();
    let forward = metres.max(uphill) + LEVER * (afar * turning + (1.0 - afar) * unturned);
    let is_behind = spot.position().x() < 0.0 && metres > 0.1 && unturned < 1.0;
    let to_go = if is_behind { (1.0 + REVERSE_COST) * metres + LEVER * unturned } else { forward };
    (to_go, metres < 0.07 && unturned < 0.08)
}

impl LatticeSearch<'_> {
    /// The cost to go, and whether the search ends here.
    fn heuristic(&self, pose: Step, last_value: f64) -> Option<(f64, bool)> {
        if let SearchGoal::Sight(view, point) = self.end {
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
        if let SearchGoal::Spot(spot) = self.end {
            return Some(to_spot(pose.inverse() * spot, value - last_value));
        }
        let facing = (self.pose * pose).rotate(handrail_core::Vector::x());
        let astray = facing.perp(&uphill).atan2(-facing.dot(&uphill)).abs();
        let SearchGoal::Goal(goal, heading) = self.end else {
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

    /// The state after a move, unless something is in the way. `cheapest` gives the cost that it would have to beat.
    fn after(
        &self,
        from: &State,
        (step, motion): (Move, Step),
        mode: SearchMode,
        cheapest: impl FnOnce(&State) -> f64,
    ) -> Option<State> {
        let Move { forward, turn } = step;
        let is_reversing = forward < 0.0 || forward == 0.0 && from.is_reversing;
        let midway = from.pose * motion;
        let poses = if forward == 0.0 { &[midway][..] } else { &[midway, midway * motion] };
        let turned = if forward == 0.0 { from.turned + turn } else { 0.0 };
        let growth = self.growth_per_radian * turned.abs().min(SEEN_AGAIN_RADIANS);
        let mut state = State { step, is_reversing, turned, pose: *poses.last()?, ..*from };
        state.cost += JERK_COST * (turn - from.step.turn).abs()
            + if is_reversing == from.is_reversing { 0.0 } else { CUSP_COST };
        let travel_cost = |floor: f64| {
            forward.abs() * (floor + if forward < 0.0 { REVERSE_COST } else { 0.0 })
                + LEVER * turn.abs()
        };
        // Most moves lead where a cheaper one has been, and need not be checked against the obstacles.
        let to_beat = cheapest(&state);
        if state.cost + poses.len() as f64 * travel_cost(1.0) > to_beat + 1e-9 {
            return None;
        }
        for &pose in poses {
            let [certain, presumed] = self.nearby.slack(pose).map(|slack| slack - growth);
            if certain < DEEPEST_GRAZE || mode == SearchMode::Fine && certain.min(presumed) < -0.008
            {
                return None;
            }
            let (squeeze, graze) = (
                1.0 - certain.min(presumed).max(0.0) / COMFORT_METRES,
                -certain.min(presumed.max(-0.02)).min(0.0),
            );
            let floor = self
                .terrain
                .cost(self.pose * pose.position())
                .unwrap_or(2.0 * self.terrain.costs.peak);
            state.cost += travel_cost(floor)
                + forward.hypot(LEVER * turn)
                    * (SQUEEZE_COST * squeeze.powi(4) + GRAZE_COST * graze);
        }
        let stray = self
            .guide
            .iter()
            .map(|point| (*point - state.pose.position()).norm_squared())
            .fold(1.0, f64::min);
        state.cost += STRAY_COST * stray * 2.0 * forward.abs();
        (state.cost < to_beat).then_some(state)
    }

    /// The way to the guide's end, or else to as near it as the chair gets.
    pub fn search(&self, mode: SearchMode) -> Option<SearchResult> {
        let scale = if mode == SearchMode::Fine { 0.5 } else { 1.0 };
        let last_value = self.function.value(self.pose * *self.guide.last()?)?;
        let (to_go, _) = self.heuristic(Step::identity(), last_value)?;
        let mut states = vec![State {
            pose: Step::identity(),
            parent: 0,
            step: Move::default(),
            is_reversing: self.is_reversing,
            turned: 0.0,
            cost: 0.0,
            to_go,
        }];
        let key = |state: &State| {
            let (place, [metres, radians]) =
                (state.pose.position(), [CELL.metres, CELL.radians].map(|side| side * scale));
            (
                [place.x() / metres, place.y() / metres, state.pose.heading() / radians]
                    .map(|cells| cells.round() as i16),
                state.is_reversing,
            )
        };
        let (mut cheapest, mut open) =
            (FxHashMap::default(), BinaryHeap::from([Reverse((0, 0, false))]));
        let (mut best, mut is_whole) = (0, false);
        let moves = MOVES
            .map(|step| Move { forward: step.forward * scale, turn: step.turn * scale })
            .map(|step| (step, arc(step)));
        let is_cramped = matches!(self.end, SearchGoal::Goal(goal, heading) if !self.nearby.has_room_at(goal, heading));
        let mut improved = 0;
        for expansion in 0..MAX_EXPANSIONS {
            let Some(Reverse((_, index, is_end))) = open.pop() else { break };
            let from = states[index];
            if is_end {
                (best, is_whole) = (index, true);
                break;
            } else if cheapest.insert(key(&from), f64::NEG_INFINITY) == Some(f64::NEG_INFINITY) {
                continue;
            } else if from.to_go + 0.1 * from.cost < states[best].to_go + 0.1 * states[best].cost {
                (best, improved) = (index, expansion);
            } else if is_cramped && expansion - improved > FRUITLESS_EXPANSIONS {
                break;
            }
            let must_retreat = mode == SearchMode::Retreating
                && (index == 0 || from.is_reversing)
                && from.pose.position().range() < BACK_OFF_METRES;
            for step in moves.into_iter().filter(|(step, _)| !must_retreat || step.forward < 0.0) {
                let known =
                    |state: &State| cheapest.get(&key(state)).copied().unwrap_or(f64::INFINITY);
                let Some(mut state) = self.after(&from, step, mode, known) else { continue };
                if let Some((to_go, is_end)) = self.heuristic(state.pose, last_value) {
                    (state.parent, state.to_go) = (index, to_go);
                    cheapest.insert(key(&state), state.cost);
                    open.push(Reverse((
                        (1e4 * (state.cost + HEURISTIC_WEIGHT * to_go)) as i64,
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
                (step.forward != 0.0 && scale == 1.0)
                    .then(|| Knot::new(states[parent].pose * arc(step), is_reversing)),
            );
            best = parent;
        }
        knots.push(Knot::new(Step::identity(), knots.last()?.is_reversing));
        knots.reverse();
        Some(SearchResult { knots, is_whole, gain })
    }
}
