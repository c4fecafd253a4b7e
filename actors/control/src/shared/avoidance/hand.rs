//! What the rider means by the stick, judged from the last second or two. A steady hand is taken at its word, and
//! one that swings is averaged.

use handrail_core::{Chair, Velocity};

use super::aim::TURN_SECONDS;
use crate::ramp::Ramp;
use crate::shared::lag::lag;

/// The stick's sideways travel is counted over this many seconds.
const MEMORY_SECONDS: f64 = 2.0;
/// Movements of less than this share of full stick are the stick's own noise.
const BACKLASH: f64 = 0.04;
/// Full sticks a second, to one side and back. Turning a corner takes about the first.
const SWINGING: Ramp = Ramp { none_at: 0.25, full_at: 0.8 };
/// Seconds over which the speed and the turn are averaged.
const SPEED_SECONDS: BySteadiness = BySteadiness { steady: 0.06, unsteady: 0.26 };
const TURN_AVERAGING_SECONDS: BySteadiness = BySteadiness { steady: 0.06, unsteady: 0.36 };
/// A move that outlasts a shake of these seconds is meant, the more surely the larger its share of full stick.
const SHAKE_SECONDS: f64 = 0.1;
const DOUBT: Ramp = Ramp { none_at: 0.45, full_at: 0.2 };
const LEAST_DOUBT: f64 = 0.15;
/// A turn that is under way is taken to go on, but for this share.
const TURN_SPENT: f64 = 0.2;
/// A rider insists when, over these seconds, they ask for this share of full stick more turn than they get.
const INSISTING_SECONDS: f64 = 0.8;
const INSISTING: Ramp = Ramp { none_at: 0.2, full_at: 0.5 };
const UNSTEADY_ALLOWANCE: f64 = 0.15;
/// A swerve of these radians leads the rider aside. It is forgotten over these metres, or these radians of their own.
const LED_ASIDE: Ramp = Ramp { none_at: 0.35, full_at: 0.7 };
const ACCEPTING_METRES: f64 = 3.0;
const ACCEPTING_RADIANS: f64 = 0.5;
/// The swerve has ended below this many rad/s.
const STRAIGHT_ON: f64 = 0.03;
/// Either slows the chair by up to this share, to no less than this many m/s.
const MOST_SLOWING: f64 = 0.75;
const LEAST_SLOWED_SPEED: f64 = 0.2;

/// A figure that depends on how steady the hand is.
pub(super) struct BySteadiness {
    pub steady: f64,
    pub unsteady: f64,
}

impl BySteadiness {
    pub fn at(&self, unsteadiness: f64) -> f64 {
        self.steady + unsteadiness * (self.unsteady - self.steady)
    }
}

#[derive(Default)]
pub(super) struct Hand {
    /// The stick's turn, as a share of full stick, less its noise.
    position: f64,
    /// Full sticks a second.
    leftward: f64,
    rightward: f64,
    /// The turn rate that is asked for, less any shake.
    recent: f64,
    /// The turn that steering has lately kept from the rider, as a share of full stick.
    denied: f64,
    /// Radians that steering has lately turned the chair, to the left, beyond what was asked.
    pub swerved: f64,
    /// The wish, as it was probably meant.
    pub meant: Velocity,
}

impl Hand {
    /// From 0, for a steady hand, to 1.
    pub fn unsteadiness(&self) -> f64 {
        SWINGING.share(self.leftward.min(self.rightward))
    }

    /// From 0 to 1: how firmly the rider keeps on asking for a turn that steering does not make.
    fn insistence(&self) -> f64 {
        INSISTING.share(self.denied.abs() - UNSTEADY_ALLOWANCE * self.unsteadiness())
    }

    /// The speed that is meant. A rider who keeps on turning toward a wall, or whom it has turned aside, does not mean
    /// to race along it.
    pub fn speed(&self) -> f64 {
        let speed = self.meant.v.abs();
        speed.min(
            (speed
                * (1.0
                    - MOST_SLOWING * self.insistence().max(LED_ASIDE.share(self.swerved.abs()))))
            .max(LEAST_SLOWED_SPEED),
        )
    }

    /// The share of a `turn_rate` that the rider will put up with. One who insists is not turned the other way.
    pub fn tolerates(&self, turn_rate: f64) -> f64 {
        if turn_rate * self.denied < 0.0 { (1.0 - self.insistence()).powi(2) } else { 1.0 }
    }

    /// Takes a `wish` that came `seconds` after the last. Meanwhile the chair had `velocity`, perhaps because
    /// steering was swerving round something.
    pub fn take(
        &mut self,
        chair: &Chair,
        wish: Velocity,
        (velocity, is_swerving): (Velocity, bool),
        seconds: f64,
    ) {
        let turn_rate = velocity.omega;
        let denied =
            if is_swerving { (self.meant.omega - turn_rate) / chair.max_turn_rate } else { 0.0 };
        self.denied = lag(self.denied, denied, seconds, INSISTING_SECONDS);

        let asked = turn_rate.max(self.meant.omega.min(0.0)).min(self.meant.omega.max(0.0));
        let unasked =
            if is_swerving { (turn_rate - asked) * seconds.min(SHAKE_SECONDS) } else { 0.0 };
        // A rider who drives on has accepted the new heading, and one who turns has chosen another.
        let driven = if (turn_rate - asked).abs() < STRAIGHT_ON { velocity.v } else { 0.0 };
        let moved_on = (driven / ACCEPTING_METRES).abs() + (asked / ACCEPTING_RADIANS).abs();
        self.swerved = lag(self.swerved, 0.0, moved_on * seconds.min(SHAKE_SECONDS), 1.0) + unasked;

        let turn = wish.omega / chair.max_turn_rate;
        let moved = self.position.max(turn - BACKLASH).min(turn + BACKLASH) - self.position;
        self.position += moved;
        let fade = |rate: f64| lag(rate, 0.0, seconds, MEMORY_SECONDS);
        self.leftward = fade(self.leftward) + moved.max(0.0) / MEMORY_SECONDS;
        self.rightward = fade(self.rightward) + (-moved).max(0.0) / MEMORY_SECONDS;

        let unsteadiness = self.unsteadiness();
        self.recent = lag(self.recent, wish.omega, seconds, SHAKE_SECONDS);
        let doubt = DOUBT
            .share((self.recent - self.meant.omega).abs() / chair.max_turn_rate)
            .max(LEAST_DOUBT);
        // It is the heading that is averaged. What the chair has turned meanwhile is no longer to be turned.
        let surplus = turn_rate - (1.0 - TURN_SPENT) * self.meant.omega;
        let turned = unsteadiness * surplus * seconds.min(SHAKE_SECONDS) / TURN_SECONDS;
        // A change of direction is meant at once.
        let speed = if self.meant.v * wish.v > 0.0 { self.meant.v } else { wish.v };
        self.meant = Velocity::new(
            lag(speed, wish.v, seconds, SPEED_SECONDS.at(unsteadiness)),
            lag(
                self.meant.omega - turned,
                wish.omega,
                seconds,
                TURN_AVERAGING_SECONDS.at(doubt * unsteadiness),
            ),
        );
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    /// The turn rates that are meant in the last second of three, and the unsteadiness. The chair turns as is meant.
    fn read(rate: u32, turn: impl Fn(f64) -> f64) -> (Vec<f64>, f64) {
        let (chair, mut hand, seconds) =
            (Chair::built_in().unwrap(), Hand::default(), 1.0 / f64::from(rate));
        let meant = (0..3 * rate).map(|sample| {
            let wish = Velocity::new(1.0, turn(f64::from(sample) * seconds));
            hand.take(&chair, wish, (hand.meant, false), seconds);
            hand.meant.omega
        });
        (meant.skip(2 * rate as usize).collect(), hand.unsteadiness())
    }

    #[test]
    fn a_shake_is_averaged_away_at_any_sample_rate() {
        for rate in [20, 50, 100] {
            let (meant, unsteadiness) = read(rate, |time| 0.2 + 0.4 * (TAU * 4.3 * time).sin());
            assert!(
                unsteadiness == 1.0 && meant.iter().all(|turn| (turn - 0.2).abs() < 0.08),
                "{meant:?}"
            );
        }
    }

    #[test]
    fn a_steady_hand_is_taken_at_its_word_though_its_stick_is_noisy() {
        let (meant, unsteadiness) =
            read(50, |time| 0.02 * (997.0 * time).sin() + if time > 1.75 { 0.8 } else { 0.0 });
        assert!(
            unsteadiness == 0.0 && meant.iter().all(|turn| (turn - 0.8).abs() < 0.03),
            "{meant:?}"
        );
    }

    #[test]
    fn a_large_move_of_a_shaking_hand_is_not_held_back() {
        let (meant, _) =
            read(50, |time| 0.25 * (TAU * 5.0 * time).sin() + if time > 1.7 { 0.75 } else { 0.0 });
        assert!(meant[0] > 0.45, "{meant:?}");
    }
}
