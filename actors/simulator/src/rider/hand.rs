//! What a rider's hand makes of their intention.

use std::f64::consts::TAU;

use handrail_core::{Chair, Time};
use rand::RngExt;

use super::{RiderConfig, RiderKind};
use crate::random::{Random, correlated_noise};

/// The `tremor` kind's shares of the stick's travel: the amplitude of the shake, and the deviation of the wander.
const SHAKE: f64 = 0.25;
const WANDER: f64 = 0.3;
const WANDER_SECONDS: f64 = 0.4;
/// The most that the `weak` kind can ask for to the right, in rad/s.
pub(super) const WEAK_TURN_RATE: f64 = 0.1;

/// The most stick that a hand can give to each side. It is infinite on a side that is not weak.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    pub left: f64,
    pub right: f64,
}

impl Reach {
    /// On the side that `turn` is to.
    pub fn toward(self, turn: f64) -> f64 {
        if turn < 0.0 { self.right } else { self.left }
    }
}

pub(super) struct HandModel {
    has_spasms: bool,
    random: Random,
    reach: Reach,
    max_turn_rate: f64,
    /// Radians of turn that were asked of a weak hand in vain.
    pub exertion: f64,
    last: Option<Time>,
    shake: f64,
    shake_hertz: f64,
    wander: f64,
    /// How far the stick has wandered on each axis, in standard deviations.
    wandered: [f64; 2],
    /// The start and end of the next or present spasm, and its direction.
    spasm: Option<(Time, Time, f64)>,
}

impl HandModel {
    pub fn new(config: &RiderConfig, chair: &Chair, mut random: Random) -> Self {
        let (settings, shake_hertz) = (config.settings, random.random_range(4.0..6.0));
        let (shake, wander) =
            if config.kind == RiderKind::Tremor { (SHAKE, WANDER) } else { (0.0, 0.0) };
        Self {
            has_spasms: config.kind == RiderKind::Spasm,
            random,
            reach: config.reach(chair),
            max_turn_rate: chair.max_turn_rate,
            exertion: 0.0,
            last: None,
            shake: settings.tremor_size.unwrap_or(shake),
            shake_hertz: settings.tremor_frequency.unwrap_or(shake_hertz),
            wander: settings.wander.unwrap_or(wander),
            wandered: [0.0; 2],
            spasm: None,
        }
    }

    /// Weakness limits what is meant. A tremor or a spasm is not meant, and goes beyond it.
    pub fn deliver(&mut self, now: Time, [forward, turn]: [f64; 2]) -> [f64; 2] {
        let seconds = self.last.replace(now).map_or(0.0, |last| now.since(last));
        let reach = self.reach.toward(turn);
        if reach < 1.0 {
            self.exertion += (turn.abs().min(1.0) / reach - 1.0).max(0.0)
                * (reach * self.max_turn_rate)
                * seconds.min(0.5);
        }
        let mut stick = [forward, turn.clamp(-reach, reach)];
        if self.shake > 0.0 || self.wander > 0.0 {
            self.wandered = (self.wandered)
                .map(|value| correlated_noise(value, seconds, WANDER_SECONDS, &mut self.random));
            let (sin, cos) = (TAU * self.shake_hertz * now.seconds()).sin_cos();
            // The wrist shakes more from side to side than fore and aft.
            stick = [
                stick[0] + (self.shake * cos + self.wander * self.wandered[0]) / 3.0,
                stick[1] + self.shake * sin + self.wander * self.wandered[1],
            ];
        }
        if let Some(direction) = self.has_spasms.then(|| self.spasm(now)).flatten() {
            stick = [1.4 * direction.cos(), 1.4 * direction.sin()];
        }
        stick.map(|axis| axis.clamp(-1.0, 1.0))
    }

    fn spasm(&mut self, now: Time) -> Option<f64> {
        if self.spasm.is_none_or(|(_, end, _)| now >= end) {
            let start = now.plus(self.random.random_range(1.5..6.0));
            self.spasm = Some((
                start,
                start.plus(self.random.random_range(0.3..0.9)),
                self.random.random_range(-2.0..2.0),
            ));
        }
        self.spasm.filter(|(start, ..)| now >= *start).map(|(.., direction)| direction)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::random_stream;

    fn turns(kind: RiderKind, intended: f64) -> Vec<f64> {
        let config = RiderConfig { kind, ..RiderConfig::default() };
        let mut hand = HandModel::new(&config, &Chair::built_in().unwrap(), random_stream(3, 2));
        (0..4000)
            .map(|tick| {
                hand.deliver(Time::from_seconds(f64::from(tick) / 20.0), [0.5, intended])[1]
            })
            .collect()
    }

    #[test]
    fn a_weak_hand_turns_left_freely_and_right_hardly_at_all() {
        assert_eq!((turns(RiderKind::Weak, 0.8)[0], turns(RiderKind::Weak, -0.8)[0]), (0.8, -0.1));
    }

    #[test]
    fn a_tremor_is_large_and_has_no_lean() {
        let turns = turns(RiderKind::Tremor, 0.0);
        let mean = |power| {
            turns.iter().map(|turn: &f64| turn.powi(power)).sum::<f64>() / turns.len() as f64
        };
        assert!(mean(1).abs() < 0.06 && (0.3..0.4).contains(&mean(2).sqrt()));
    }

    #[test]
    fn spasms_take_a_small_share_of_the_time() {
        assert!(
            (300..900).contains(
                &turns(RiderKind::Spasm, 0.0).iter().filter(|turn| **turn != 0.0).count()
            )
        );
    }
}
