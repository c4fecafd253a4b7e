//! From single looks to a verdict that does not flicker.

use std::collections::VecDeque;

use handrail_core::math::median;
use handrail_core::messages::MountHealth;

use super::look::Look;
use super::suspicion::{Finding, Pose, Suspicion};

/// Looks at the tilt and stretches of corridor that are remembered, and how many must agree.
const LOOKS: usize = 9;
const AGREEING_LOOKS: usize = 6;
const STRETCHES: usize = 5;
const AGREEING_STRETCHES: usize = 3;
const AGREEMENT_DEGREES: f64 = 1.5;
/// A mount is flagged beyond these, and cleared only within a share of them.
const KNOCK_DEGREES: f64 = 3.0;
const KNOCK_METRES: f64 = 0.09;
const CLEARED: f64 = 0.65;
/// A look counts against a mount only if it is past the limit by so many of its standard deviations.
const DEVIATIONS: f64 = 2.5;

#[derive(Default)]
pub(super) struct KnockFilter {
    looks: VecDeque<MountHealth>,
    yaws: VecDeque<f64>,
    yaw: Option<f64>,
    suspicion: Suspicion,
    is_knocked: bool,
}

/// The errors in tilt and height, as a share of what is flagged.
fn share_of_limit(health: &MountHealth) -> f64 {
    (health.pitch.hypot(health.roll) / KNOCK_DEGREES.to_radians())
        .max(health.height.unwrap_or(0.0).abs() / KNOCK_METRES)
}

impl KnockFilter {
    /// Whether there have been looks enough, and none of the recent ones is in doubt.
    pub fn is_settled(&self) -> bool {
        self.looks.len() >= AGREEING_LOOKS
            && self.looks.iter().all(|look| share_of_limit(look) < CLEARED)
    }

    /// `None` while recent looks disagree, which leaves the last verdict standing.
    pub fn take(
        &mut self,
        look: MountHealth,
        shown: &Look,
        pose: Option<Pose>,
    ) -> Option<MountHealth> {
        let finding = match share_of_limit(&look) {
            ..CLEARED => Finding::Sound,
            _ if shown.is_on_ramp => Finding::OnRamp,
            share if share < 1.0 + DEVIATIONS * shown.tilt_error / KNOCK_DEGREES.to_radians() => {
                Finding::Doubtful
            }
            _ => Finding::Askew,
        };
        self.suspicion.take(finding, &look, pose);
        let (mut health, agreement) = (look.clone(), AGREEMENT_DEGREES.to_radians());
        self.yaws.extend(look.yaw);
        self.yaws.drain(..self.yaws.len().saturating_sub(STRETCHES));
        self.looks.push_back(look);
        self.looks.drain(..self.looks.len().saturating_sub(LOOKS));
        let is_agreed = |yaw: &f64| {
            self.yaws.iter().filter(|other| (*other - yaw).abs() < agreement).count()
                >= AGREEING_STRETCHES
        };
        self.yaw = median(self.yaws.iter().copied()).filter(is_agreed).or(self.yaw);
        let looks = self.looks.iter();
        (health.pitch, health.roll) = (
            median(looks.clone().map(|look| look.pitch))?,
            median(looks.clone().map(|look| look.roll))?,
        );
        (health.height, health.yaw) =
            (median(looks.clone().filter_map(|look| look.height)), self.yaw);
        if looks
            .filter(|look| (look.pitch - health.pitch).hypot(look.roll - health.roll) < agreement)
            .count()
            < AGREEING_LOOKS
        {
            return None;
        }
        let limit = if self.is_knocked { CLEARED } else { 1.0 };
        self.is_knocked = self
            .yaw
            .is_some_and(|yaw| yaw.abs() > limit * KNOCK_DEGREES.to_radians())
            || share_of_limit(&health) > limit && (self.is_knocked || self.suspicion.is_proved());
        health.is_knocked = self.is_knocked;
        Some(health)
    }
}
