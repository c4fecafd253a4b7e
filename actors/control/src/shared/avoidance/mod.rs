//! Obstacle avoidance, which any mode may use: it eases off for a risk, and steers round what is in the way.

mod aim;
mod commitment;
mod cost;
mod easing;
mod gaps;
mod hand;
mod least_squares;
mod lining_up;
mod look_around;
mod manoeuvres;
mod obstacle_index;
mod plan;
mod planner;
mod rollout;
mod scene;
mod search;
mod steering;
mod stopping;

use std::sync::Arc;

use easing::Easing;
use handrail_core::messages::{Reason, Request, RiskDisc};
use handrail_core::{Chair, Profile, Velocity};
use handrail_safety::{GovernorConfig, Situation};
pub(super) use steering::RESPONSE_SECONDS;
use steering::Steering;

use super::cycle::Cycle;

pub(super) struct ObstacleAvoidance {
    strength: f64,
    easing: Easing,
    steering: Steering,
}

impl ObstacleAvoidance {
    pub fn new(chair: &Chair, profile: &Profile, margins: &GovernorConfig) -> Self {
        let steering = Steering::new(chair, profile, margins);
        Self { strength: profile.strength, easing: Easing::default(), steering }
    }

    /// Steering starts afresh with the new settings. Easing goes on, so that the speed does not jump.
    pub fn restart(&mut self, chair: &Chair, profile: &Profile, margins: &GovernorConfig) {
        self.strength = profile.strength;
        self.steering = Steering::new(chair, profile, margins);
    }

    pub fn take_disc(&mut self, disc: Arc<RiskDisc>) {
        self.easing.disc = Some(disc);
    }

    /// New surroundings have come.
    pub fn look_again(&mut self) {
        self.steering.look_again();
    }

    /// `wanted`, eased off and steered. It is `None` if neither is needed.
    pub fn request(
        &mut self,
        cycle: &Cycle,
        situation: &Situation,
        wanted: Velocity,
    ) -> Option<Request> {
        // What steering gets round at full speed needs no easing off.
        let strength = if self.steering.must_stop() { self.strength } else { 0.0 };
        let eased = self.easing.ease(cycle.now, &cycle.stick, wanted, strength, cycle.seconds);
        let mut aimed = eased;
        if cycle.is_switched && wanted.v > 0.0 && wanted.omega == 0.0 {
            aimed.omega = self.strength * lining_up::turn_rate(cycle.chair, situation, eased);
        }
        match self.steering.steer(situation, aimed, cycle.seconds) {
            Some((steered, reason)) => Some(cycle.request(steered, reason)),
            None if aimed != eased => Some(cycle.request(aimed, Reason::Steering)),
            None if eased != wanted => {
                Some(Request::new(cycle.stick, eased, Some(Reason::EasingOff)))
            }
            None => None,
        }
    }
}
