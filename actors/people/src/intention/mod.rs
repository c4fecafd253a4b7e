//! The rider's short-term goal: the likeliest of the known goals and of spots of free floor, given the stick.

mod learn;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::f64::consts::PI;

use handrail_core::messages::{GoalKind, Intention};
use handrail_core::{StickWeights, Time, wrap_angle};
pub use learn::{Lesson, StickFit};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::{Near, Pose, Scene, least, unit};

/// Spots are sampled between these ranges in metres, at so many bearings on each side, so many radians apart.
const SAMPLED_METRES: [f64; 2] = [1.5, 3.5];
const SIDE_BEARINGS: i32 = 15;
const BEARING_STEP: f64 = 0.1;
/// A goal is in sight if a disc of this radius can get there.
const SIGHT_RADIUS: f64 = 0.25;
/// The prior of a spot: δ in (8.5).
const SPOT_PRIOR: f64 = 0.05;
/// The prior of a known goal falls to nothing at this many metres: D in (8.4). Nearer than the next, it is reached.
const SHORT_TERM_METRES: f64 = 6.0;
const REACHED_METRES: f64 = 0.5;
/// Someone who means to stop at a goal asks for no more than this speed, and more for each metre still to go.
const ARRIVING_SPEED: [f64; 2] = [0.25, 0.2];
/// Full stick to the side points at a goal this many radians off.
const FULL_TURN_BEARING: f64 = 0.65;
/// A stick is to one side from this share of its travel.
const ASIDE: f64 = 0.05;
/// A hand is at its limit within this share of the furthest that it has gone to a side, if that is under this share of the stick's travel.
const AT_LIMIT: [f64; 2] = [0.85, 0.3];
/// A small correction is soon over. After this many seconds at its limit, a hand means this much more stick for each second, up to the third.
const STRAINING: [f64; 3] = [1.0, 0.4, 1.3];
const HISTORY_SECONDS: f64 = 0.8;
/// Goals within this many radians of each other call for the same help.
const SAME_WAY: f64 = 0.5;

/// How the stick's chance follows from a goal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Likelihood {
    /// Narayanan's (8.6), with the weights in the rider's profile.
    #[default]
    Weighted,
    /// His (7.4): it falls evenly with the angle from the stick.
    Linear,
}

/// A goal that is known beforehand. `weight` multiplies its prior.
pub(crate) struct Known {
    pub at: Near,
    pub kind: GoalKind,
    pub weight: f64,
}

/// What counts against a goal at `bearing`, in the order of [`StickWeights`].
fn features(bearing: f64, turn: f64) -> [f64; 5] {
    let side = |sign: f64| if sign * turn > ASIDE { (sign * bearing).max(0.0) } else { 0.0 };
    [
        wrap_angle(bearing - FULL_TURN_BEARING * turn).abs(),
        bearing * bearing,
        side(1.0),
        side(-1.0),
        bearing,
    ]
}

fn sampled_bearings() -> impl Iterator<Item = f64> + Clone {
    (-SIDE_BEARINGS..=SIDE_BEARINGS).map(|index| BEARING_STEP * f64::from(index))
}

#[derive(Default)]
pub(crate) struct Guesser {
    /// The stick's recent turns, each with where the chair was.
    history: VecDeque<(Time, Pose, f64)>,
    /// The furthest that it has gone to the left and to the right, and since when it has been there.
    reach: [f64; 2],
    straining: Option<Time>,
}

impl Guesser {
    /// `turn` is a share of the stick's travel.
    pub fn hear(&mut self, stamp: Time, pose: Pose, turn: f64) {
        self.history.retain(|(then, ..)| (0.0..HISTORY_SECONDS).contains(&stamp.since(*then)));
        let reach = &mut self.reach[usize::from(turn < 0.0)];
        *reach = reach.max(turn.abs());
        let is_at_limit = turn.abs() > ASIDE.max(AT_LIMIT[0] * *reach)
            && *reach < AT_LIMIT[1]
            && !self.history.is_empty();
        self.straining = is_at_limit.then(|| self.straining.unwrap_or(stamp));
        let strain =
            self.straining.map_or(0.0, |since| (stamp.since(since) - STRAINING[0]).max(0.0));
        let turn = (turn.abs() + STRAINING[1] * strain).min(STRAINING[2]).copysign(turn);
        if self.history.back().is_none_or(|(then, ..)| stamp.since(*then) > 0.03) {
            self.history.push_back((stamp, pose, turn));
        }
    }

    /// For a chair at `pose` whose rider asks for `speed`.
    pub fn guess(
        &self,
        scene: &Scene,
        (pose, speed): (Pose, f64),
        known: Vec<Known>,
        model: (Likelihood, StickWeights),
    ) -> Option<Intention> {
        let sight = |bearing: f64, most: f64| scene.sight(unit(bearing), SIGHT_RADIUS, most);
        let spots = sampled_bearings().filter_map(|bearing| {
            let range = sight(bearing, SAMPLED_METRES[1] + SIGHT_RADIUS) - SIGHT_RADIUS;
            (range >= SAMPLED_METRES[0])
                .then(|| (Near::from_polar(range, bearing), GoalKind::Sampled, SPOT_PRIOR))
        });
        let known = known.into_iter().filter_map(|Known { at, kind, weight }| {
            let range = at.range();
            let is_credible = (REACHED_METRES..SHORT_TERM_METRES).contains(&range)
                && speed <= ARRIVING_SPEED[0] + ARRIVING_SPEED[1] * range
                && at.x() > 0.0
                && sight(at.bearing(), range) >= range;
            is_credible.then(|| (at, kind, weight * (1.0 - range / SHORT_TERM_METRES)))
        });
        let goals: Vec<(Near, GoalKind, f64)> = spots
            .chain(known)
            .map(|(at, kind, prior)| (at, kind, prior.ln() - self.cost(pose * at, model)))
            .collect();
        let (goal, kind, best) =
            least(&goals, |goal| -goal.2).filter(|_| !self.history.is_empty())?.clone();
        let mass = |within: f64| -> f64 {
            let near = goals
                .iter()
                .filter(|other| wrap_angle(other.0.bearing() - goal.bearing()).abs() <= within);
            near.map(|other| (other.2 - best).exp()).sum()
        };
        Some(Intention { goal, kind, confidence: mass(SAME_WAY) / mass(PI) })
    }

    /// The mean, over the recent stick, of minus the logarithm of its likelihood.
    fn cost(&self, goal: crate::Place, (likelihood, weights): (Likelihood, StickWeights)) -> f64 {
        let costs = self.history.iter().map(|&(_, pose, turn)| {
            let features = features((pose.inverse() * goal).bearing(), turn);
            match likelihood {
                Likelihood::Linear => -(1.0 - features[0] / PI).max(1e-9).ln(),
                Likelihood::Weighted => {
                    features.iter().zip(<[f64; 5]>::from(weights)).map(|(a, b)| a * b).sum()
                }
            }
        });
        costs.sum::<f64>() / self.history.len().max(1) as f64
    }
}
