//! The least braking with which the whole footprint clears, rear wheels included.

use handrail_core::Brakes;
use handrail_core::messages::{Obstacle, Reason};
use rustc_hash::FxHashSet;

use super::foresight::{Choice, Present, STEP_SECONDS, STEPS};
use crate::{Near, Pair};

/// Shares of a brake's range, and the seconds for which a steering touch may last.
const LEVELS: [f64; 7] = [0.06, 0.12, 0.2, 0.32, 0.5, 0.72, 1.0];
const TOUCHES: [f64; 3] = [0.35, 0.7, STEP_SECONDS * STEPS as f64];
/// Slowing both wheels takes more from the user than steering does, and counts this many times.
const SLOWING: f64 = 2.0;
/// Where nothing clears, a metre inside the margin for a second is worth this many seconds of a whole brake.
const HARM: f64 = 4000.0;
/// Each step of the way counts for this share of the one before, since there will be time to choose again.
const DISCOUNT: f64 = 0.75;
/// Obstacles are thinned to one in a cell of this many metres.
const CELL_METRES: f64 = 0.015;
/// Something that is already inside the margin may come this many metres nearer, since the encoders jitter.
const JITTER_METRES: f64 = 0.003;
const FORESHORTENING: f64 = 0.9;
/// Metres kept from a drop-off, with a push so many newtons harder than now, and the seconds before the brakes are whole.
const EDGE_METRES: f64 = 0.3;
const EDGE_RESERVE: f64 = 20.0;
const EDGE_SECONDS: f64 = 0.3;
/// With an edge this many metres before the front, the brakes are whole. While the walker backs, they keep at most this share.
const BRINK_METRES: f64 = 0.22;
const PULLABLE: f64 = 0.32;
const EDGE_STEPS: usize = 25;
/// m/s. Faster backward than this, the user is backing away.
const BACKING: f64 = 0.015;

/// A point, and the metres to keep from it.
type Hazard = (Near, f64);

pub(super) struct Predictive {
    brakes: Brakes,
    /// With the seconds of a whole brake that each is worth, the least first.
    choices: Vec<(f64, Choice)>,
}

/// The front is given more room than the sides, since it is the way that a push goes.
fn foreshortened(at: Near) -> Near {
    Near::new(at.x().min(FORESHORTENING * at.x()), at.y())
}

/// The metres by which the path goes inside the margins, summed over its seconds, until that passes `enough`.
fn harm(present: Present, choice: Choice, steps: usize, hazards: &[Hazard], enough: f64) -> f64 {
    let (footprint, mut sum) = (&present.walker.footprint, 0.0);
    let mut weight = STEP_SECONDS;
    for (pose, _) in present.path(choice).take(steps) {
        let back = pose.inverse();
        let depths = hazards
            .iter()
            .map(|&(at, room)| room - footprint.clearance_up_to(foreshortened(back * at), room));
        sum += weight * depths.fold(0.0, f64::max);
        weight *= DISCOUNT;
        if sum > enough {
            break;
        }
    }
    sum
}

impl Predictive {
    pub fn new(brakes: Brakes) -> Self {
        let mut shares = vec![Choice::held([0.0; 2])];
        for level in LEVELS {
            shares.push(Choice::held([level; 2]));
            for side in [|[a, b]: Pair| [a, b], |[a, b]: Pair| [b, a]] {
                let first = side([level, 0.0]);
                shares.extend(TOUCHES.map(|seconds| Choice { first, seconds, then: [0.0; 2] }));
                // A step to the side, and a turn while slowing.
                shares.push(Choice { first, seconds: TOUCHES[1], then: side([0.0, level]) });
                shares.push(Choice::held(side([level, level / 2.0])));
            }
        }
        let weight = |[left, right]: Pair| (left - right).abs() + 2.0 * SLOWING * left.min(right);
        let torques =
            |shares: Pair| shares.map(|share| brakes.least + share * (brakes.most - brakes.least));
        let priced = shares.into_iter().map(|Choice { first, seconds, then }| {
            let price = weight(first) * seconds + weight(then) * (TOUCHES[2] - seconds);
            (price, Choice { first: torques(first), seconds, then: torques(then) })
        });
        let mut choices: Vec<_> = priced.collect();
        choices.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self { brakes, choices }
    }

    /// The least on both wheels from which the walker could still stop short of every edge, if it needs any.
    fn before_edges(&self, mut present: Present, edges: &[Hazard]) -> Option<f64> {
        let Brakes { least, most, .. } = self.brakes;
        let ((rear_right, front_left), is_backing) =
            (present.walker.footprint.bounds(), present.velocity.v < -BACKING);
        let is_at_brink = |(at, _): &Hazard| {
            (0.0..front_left.x() + BRINK_METRES).contains(&at.x())
                && (rear_right.y()..front_left.y()).contains(&at.y())
        };
        if edges.is_empty() {
            return None;
        } else if edges.iter().any(is_at_brink) && !is_backing {
            return Some(most);
        }
        // Someone who tugs the walker back may push again before the brakes could return.
        present.effort.push = present.effort.push.max(present.hardest) + EDGE_RESERVE;
        let stops = |torque: &f64| {
            let choice = Choice { first: [*torque; 2], seconds: EDGE_SECONDS, then: [most; 2] };
            harm(present, choice, EDGE_STEPS, edges, 0.0) == 0.0
        };
        let mut torques =
            [0.0].into_iter().chain(LEVELS).map(|share| least + share * (most - least));
        let torque = torques.find(stops).unwrap_or(most).min(if is_backing {
            PULLABLE * most
        } else {
            most
        });
        (torque > least).then_some(torque)
    }

    /// The torques to make for, and why. Unless it `may_steer`, both are the same.
    pub fn choose(
        &self,
        present: Present,
        obstacles: impl Iterator<Item = Obstacle>,
        margin: f64,
        may_steer: bool,
    ) -> (Pair, Option<Reason>) {
        let (footprint, free) = (&present.walker.footprint, Choice::held([self.brakes.least; 2]));
        let reach = (present.velocity.v.abs() + 0.4) * TOUCHES[2]
            + footprint.radius()
            + margin
            + EDGE_METRES;
        let (mut cells, mut solids, mut edges) = (FxHashSet::default(), Vec::new(), Vec::new());
        for obstacle in obstacles.filter(|obstacle| obstacle.position.range() < reach) {
            let at = obstacle.position;
            if cells.insert((at.square(CELL_METRES), obstacle.drop_off)) {
                let (kind, room) = if obstacle.drop_off {
                    (&mut edges, EDGE_METRES)
                } else {
                    (&mut solids, margin + obstacle.extra_margin())
                };
                kind.push((at, room.min(footprint.clearance(foreshortened(at)) - JITTER_METRES)));
            }
        }
        let holding = self.before_edges(present, &edges);
        let nears_edge = holding.is_some() || harm(present, free, STEPS, &edges, 0.0) > 0.0;
        solids.append(&mut edges);
        let allowed = || {
            let is_even = |choice: &Choice| {
                choice.first[0] == choice.first[1] && choice.first[0] >= holding.unwrap_or(0.0)
            };
            self.choices
                .iter()
                .filter(move |(_, choice)| may_steer && !nears_edge || is_even(choice))
        };
        let clearing =
            allowed().find(|(_, choice)| harm(present, *choice, STEPS, &solids, 0.0) == 0.0);
        let least_harmful = || {
            let best = allowed().fold(
                (f64::INFINITY, Choice::held([self.brakes.most; 2])),
                |best, &(price, choice)| {
                    let cost = price
                        + HARM * harm(present, choice, STEPS, &solids, (best.0 - price) / HARM);
                    if cost < best.0 { (cost, choice) } else { best }
                },
            );
            best.1
        };
        let torques = clearing.map_or_else(least_harmful, |(_, choice)| *choice).first;
        let reason = match torques {
            _ if torques == free.first => None,
            _ if nears_edge => Some(Reason::DropOff),
            [left, right] if left != right => Some(Reason::Steering),
            _ if present.velocity.v < -BACKING => Some(Reason::ObstacleBehind),
            _ => Some(Reason::ObstacleAhead),
        };
        (torques, reason)
    }
}
