//! How far a rider pushes the stick each way, and how still their hand is at rest.

use handrail_core::Vector;
use handrail_core::messages::Stick;
use serde::Serialize;

use crate::totals::add_each;

/// The stick's travel is divided into this many steps.
const STEPS: usize = 200;
/// Shares of the travel. Under the first, the stick is not pushed that way.
const LEAST_PUSH: f64 = 0.04;
const RESTING_MEAN: f64 = 0.05;
/// The reach is the push that is passed for only this share of the time.
const BEYOND_REACH: f64 = 0.02;
/// A hand is at its limit if it dwells in the last fifth of its reach: for these seconds, and longer than in the fifth before.
const LAST_PART: f64 = 0.2;
const LEAST_SECONDS: f64 = 10.0;
/// A hand that reaches this share of the travel is not weak.
const WEAK_REACH: f64 = 0.6;
/// An unsteady hand smears its limit. It is still weak if it reaches this many times as far the other way, with a like sum of turning.
const LOPSIDED_REACH: f64 = 1.5;
const LIKE_SHARE: f64 = 0.6;
const LEAST_RESTING_WINDOWS: f64 = 15.0;
const BEYOND_REST: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, strum::Display, strum::VariantArray)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Direction {
    Forward,
    Reverse,
    Left,
    Right,
}

/// How much there was of each size of push.
#[derive(Clone)]
struct Histogram([f32; STEPS]);

impl Default for Histogram {
    fn default() -> Self {
        Self([0.0; STEPS])
    }
}

fn step(push: f64) -> usize {
    ((push * STEPS as f64) as usize).min(STEPS - 1)
}

impl Histogram {
    fn between(&self, low: f64, high: f64) -> f64 {
        self.0[step(low)..=step(high)].iter().copied().map(f64::from).sum()
    }

    /// The sum of all the pushes.
    fn effort(&self) -> f64 {
        (0..).zip(self.0).map(|(step, amount)| f64::from(step) * f64::from(amount)).sum()
    }

    /// The push that only this `share` of the whole passes, once the whole is at least `enough`.
    fn passed_by(&self, share: f64, enough: f64) -> Option<f64> {
        let (whole, mut beyond) = (self.between(0.0, 1.0), 0.0);
        let last = self.0.iter().rposition(|amount| {
            beyond += f64::from(*amount);
            beyond > share * whole
        });
        last.filter(|_| whole >= enough).map(|last| (last + 1) as f64 / STEPS as f64)
    }
}

#[derive(Clone, Default)]
pub struct StickUse {
    /// Seconds, for each direction.
    pushes: [Histogram; 4],
    /// Windows in which the hand stayed around the centre, by the furthest that it strayed.
    rests: Histogram,
}

impl StickUse {
    /// `stick` is forward and turn, with any tremor taken out.
    pub fn add_push(&mut self, stick: Vector, seconds: f64) {
        for (pushes, push) in self.pushes.iter_mut().zip([stick.x, -stick.x, stick.y, -stick.y]) {
            if push >= LEAST_PUSH {
                pushes.0[step(push)] += seconds as f32;
            }
        }
    }

    /// A window in which `smoothed` never left the centre is a rest.
    pub fn add_window(&mut self, sticks: &[Stick], smoothed: f64) {
        let strayed = sticks.iter().map(|it| it.forward.abs().max(it.turn.abs())).reduce(f64::max);
        if let Some(strayed) = strayed.filter(|_| smoothed < RESTING_MEAN) {
            self.rests.0[step(strayed)] += 1.0;
        }
    }

    pub fn merge(&mut self, more: &Self) {
        let own = self.pushes.iter_mut().chain([&mut self.rests]);
        own.zip(more.pushes.iter().chain([&more.rests]))
            .for_each(|(a, b)| add_each(&mut a.0, &b.0));
    }

    /// How far the rider pushes that way, as a share of the travel.
    pub fn reach(&self, direction: Direction) -> Option<f64> {
        self.pushes[direction as usize].passed_by(BEYOND_REACH, LEAST_SECONDS)
    }

    /// The reach, if it is short and the hand dwells there. A route that needs no hard turn gives no such dwelling.
    pub fn limit(&self, direction: Direction) -> Option<f64> {
        let reach = self.reach(direction).filter(|reach| *reach < WEAK_REACH)?;
        let [last, before] = [0.0, LAST_PART].map(|back| {
            let [low, high] = [back + LAST_PART, back].map(|back| reach * (1.0 - back));
            self.pushes[direction as usize].between(low, high - 1.0 / STEPS as f64)
        });
        let is_clear_of_the_centre = reach * (1.0 - 2.0 * LAST_PART) >= LEAST_PUSH;
        let dwells = last >= LEAST_SECONDS && last > before;
        (is_clear_of_the_centre && (dwells || self.is_lopsided(direction, reach))).then_some(reach)
    }

    /// Whether the rider turns as much that way as the other, but only ever by long, slight pushes.
    fn is_lopsided(&self, side: Direction, reach: f64) -> bool {
        let other = match side {
            Direction::Left => Direction::Right,
            Direction::Right => Direction::Left,
            Direction::Forward | Direction::Reverse => return false,
        };
        let [own, others] = [side, other].map(|it| self.pushes[it as usize].effort());
        self.reach(other) >= Some(LOPSIDED_REACH * reach) && own >= LIKE_SHARE * others
    }

    /// How far from the centre a resting hand strays.
    pub fn strays(&self) -> Option<f64> {
        self.rests.passed_by(BEYOND_REST, LEAST_RESTING_WINDOWS)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Ten minutes of turns to the right that are ever rarer as they get harder, by a hand that stops at `most`.
    fn turning(hardest: f64, most: f64) -> StickUse {
        let mut used = StickUse::default();
        for share in (0..600).map(|second| f64::from(second) / 600.0) {
            used.add_push(Vector::new(0.0, -(hardest * share * share).min(most)), 1.0);
        }
        used
    }

    #[test]
    fn a_weak_hand_has_a_limit_and_a_gentle_route_has_none() {
        for most in [0.1, 0.25, 0.5] {
            let limit = turning(0.9, most).limit(Direction::Right).unwrap();
            assert!((limit - most).abs() < 0.011, "{limit}");
            assert_eq!(turning(most, 1.0).limit(Direction::Right), None);
        }
        assert_eq!(turning(0.9, 0.1).reach(Direction::Left), None);
    }

    #[test]
    fn long_slight_turns_one_way_show_a_weakness_and_a_route_that_only_turns_the_other_way_none() {
        for (seconds_to_the_right, is_weak) in [(1.0, true), (0.2, false)] {
            let mut used = StickUse::default();
            for share in (0..600).map(|second| f64::from(second) / 600.0) {
                used.add_push(Vector::new(0.0, share), 0.3);
                used.add_push(Vector::new(0.0, -0.4 * share * share), seconds_to_the_right);
            }
            assert_eq!(used.limit(Direction::Right).is_some(), is_weak);
            assert_eq!(used.limit(Direction::Left), None);
        }
    }
}
