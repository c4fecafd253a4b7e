//! Where the walker goes under one choice of braking.

use handrail_core::{Velocity, Walker};

use crate::model::{Effort, accelerate};
use crate::{Pair, Step};

/// Seconds between the poses of a path. Each takes two steps of the model.
pub(super) const STEP_SECONDS: f64 = 0.1;
pub(super) const STEPS: usize = 17;
/// Someone who is slowed pushes harder: newtons for each m/s, up to so many.
const PERSISTENCE: [f64; 2] = [40.0, 20.0];
/// People turn and then straighten, so a twist is taken to fade over this many seconds.
const TWIST_SECONDS: f64 = 0.4;

/// They also resist a turn that they did not make, by this share of the walker's own damping.
const FIRMNESS: f64 = 0.5;

/// Torques to make for: the first pair for some seconds, and then the second.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Choice {
    pub first: Pair,
    pub seconds: f64,
    pub then: Pair,
}

impl Choice {
    pub fn held(torques: Pair) -> Self {
        Self { first: torques, seconds: 0.0, then: torques }
    }
}

/// The walker at this instant.
#[derive(Clone, Copy)]
pub(super) struct Present<'a> {
    pub walker: &'a Walker,
    pub velocity: Velocity,
    pub effort: Effort,
    /// The hardest recent push, in newtons.
    pub hardest: f64,
    pub torques: Pair,
    /// The most that each wheel can take without skidding.
    pub grip: Pair,
}

impl Present<'_> {
    /// Each pose and velocity to come, without end. The brakes change no faster than they may.
    pub fn path(self, choice: Choice) -> impl Iterator<Item = (Step, Velocity)> {
        let Self { walker, mut velocity, effort, mut torques, grip, .. } = self;
        let (mut pose, seconds) = (Step::identity(), STEP_SECONDS / 2.0);
        let halves = (0..).map(move |half| {
            let time = f64::from(half) * seconds;
            let wanted = if time < choice.seconds { choice.first } else { choice.then };
            if time + seconds / 2.0 > walker.brakes.lag {
                torques = walker.brakes.eased(
                    torques,
                    [0, 1].map(|wheel| wanted[wheel].min(grip[wheel])),
                    seconds,
                );
            }
            let harder = (PERSISTENCE[0] * (self.velocity.v - velocity.v))
                .clamp(-PERSISTENCE[1], PERSISTENCE[1]);
            let fading = (-time / TWIST_SECONDS).exp();
            let firmer =
                FIRMNESS * walker.turn_damping * (self.velocity.omega * fading - velocity.omega);
            let (effort, before) = (
                Effort { push: effort.push + harder, twist: effort.twist * fading + firmer },
                velocity,
            );
            velocity = accelerate(walker, before, effort, torques, seconds);
            pose = pose
                * Step::arc(
                    Velocity::new(before.v + velocity.v, before.omega + velocity.omega),
                    seconds / 2.0,
                );
            (pose, velocity)
        });
        halves.skip(1).step_by(2)
    }
}
