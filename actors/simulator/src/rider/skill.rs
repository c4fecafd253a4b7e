//! How each kind of rider with a stick aims and steers, whatever the task.

use handrail_core::messages::Truth;
use handrail_core::{Chair, ChairFrame, Point, Time};
use rand::RngExt;

use super::hand::Reach;
use super::{RiderConfig, RiderKind};
use crate::random::{Random, correlated_noise, normal};

/// Everyone's aim wanders by this much, in metres, over this many seconds.
pub(super) const AIM_DEVIATION: f64 = 0.03;
const AIM_SECONDS: f64 = 2.0;
/// The rider slows for a target off to the side, and at this bearing only turns.
const PIVOT_RADIANS: f64 = 1.2;
/// Each failure multiplies the rider's haste and misjudgement by this.
pub(super) const CARE_PER_TRY: f64 = 0.6;
/// Stuck is moving less than this, in metres, for so many seconds.
pub(super) const STUCK_METRES: f64 = 0.05;
const STUCK_SECONDS: f64 = 1.5;
pub(super) const CRASHING_SECONDS: std::ops::Range<f64> = 2.0..12.0;
/// Metres that a rider on a route looks ahead even at rest. It puts a steady one in the middle of the timings that clear a side door.
pub(super) const ANTICIPATION_METRES: f64 = 0.6;
/// A weak rider who waits for turns stands still once they want this many times the stick that they can give.
const WAITING_SHORTFALL: f64 = 2.0;

/// A rider on a route also looks ahead by what the chair covers in these seconds.
pub(super) fn look_seconds(reaction: f64) -> f64 {
    0.5 + reaction
}

/// Stick for each radian of bearing. A rider who is slower than a steady one has learned to steer gently, or would weave.
pub(super) fn steering_gain(reaction: f64, chair: &Chair) -> f64 {
    let slowness = (reaction - RiderKind::Steady.reaction()).max(0.0);
    1.6 / (1.0 + 1.5 * slowness) / chair.max_turn_rate
}

pub(super) struct Skill {
    /// Seconds.
    pub reaction: f64,
    /// Stick for each radian of bearing.
    pub steering_gain: f64,
    /// Metres to the left.
    pub misjudgement: f64,
    /// In standard deviations.
    pub aim_error: f64,
    aimed: Time,
    /// `None` for a rider who does not wait for turns.
    reach: Option<Reach>,
    /// Where the chair last was seen to move, and when.
    moved: Option<(Truth, Time)>,
}

impl Skill {
    pub fn new(config: &RiderConfig, chair: &Chair, random: &mut Random) -> Self {
        let reaction = config.settings.reaction_time.unwrap_or(config.kind.reaction());
        let misjudgement =
            random.random_range(0.10..0.25) * if random.random() { 1.0 } else { -1.0 };
        Self {
            reaction,
            steering_gain: steering_gain(reaction, chair),
            misjudgement: (config.settings.bias)
                .unwrap_or(if config.kind == RiderKind::Misjudges { misjudgement } else { 0.0 }),
            aim_error: normal(random),
            aimed: Time::ZERO,
            reach: config.waits_for_turns.then(|| config.reach(chair)),
            moved: None,
        }
    }

    pub fn let_aim_wander(&mut self, now: Time, random: &mut Random) {
        self.aim_error =
            correlated_noise(self.aim_error, now.since(self.aimed), AIM_SECONDS, random);
        self.aimed = now;
    }

    /// The stick for a target at `bearing` from the way of travel, of a rider who would otherwise push `forward`.
    pub fn steer(&self, forward: f64, bearing: f64) -> [f64; 2] {
        // Knowing that they can hardly turn that way, a weak rider waits for the turn.
        let pivot = self.reach.map_or(PIVOT_RADIANS, |reach| {
            (WAITING_SHORTFALL * reach.toward(bearing) / self.steering_gain)
                .clamp(PIVOT_RADIANS / 3.0, PIVOT_RADIANS)
        });
        [forward * (1.0 - (bearing / pivot).powi(2)).max(0.0), self.steering_gain * bearing]
    }

    /// Whether the chair has stood for longer than the rider's patience, and `extra_seconds` more.
    pub fn is_stuck(&mut self, now: Time, seen: &Truth, extra_seconds: f64) -> bool {
        let nose: Point<ChairFrame> = Point::new(0.6, 0.0);
        if self
            .moved
            .is_none_or(|(then, _)| (then.pose * nose).distance_to(seen.pose * nose) > STUCK_METRES)
        {
            self.moved = Some((*seen, now));
        }
        // Someone slow to react is as slow to see that a fresh start has worked.
        self.stood_for(now) > STUCK_SECONDS + self.reaction + extra_seconds
    }

    /// Seconds, as of the last check for being stuck.
    pub fn stood_for(&self, now: Time) -> f64 {
        self.moved.map_or(0.0, |(_, since)| now.since(since))
    }

    pub fn renew_patience(&mut self) {
        self.moved = None;
    }
}

/// Full stick at the nearest surface, until a time: head first, with a swing of the side, or tail first.
pub(super) fn lunge(now: Time, seen: &Truth, random: &mut Random) -> ([f64; 2], Time) {
    let anywhere = Point::from_polar(1.0, random.random_range(-1.5..1.5));
    let obstacle = seen.nearest.map_or(anywhere, |place| seen.pose.inverse() * place);
    let toward = obstacle.y().signum() * random.random_range(0.2..1.0);
    let stick = match random.random_range(0..4) {
        0 => [0.0, obstacle.y().signum()],
        1 => [-1.0, -toward],
        _ => [1.0, toward],
    };
    (stick, now.plus(random.random_range(0.5..2.0)))
}
