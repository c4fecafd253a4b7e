//! What a rider sees of their chair, and how late they act on it.

use std::collections::VecDeque;

use handrail_core::messages::Truth;
use handrail_core::{Time, Transform};

use super::RiderSettings;

pub(super) struct Sight {
    /// Seconds.
    pub reaction: f64,
    /// A reaction time that is set is kept to between two observations too. A kind's own is rounded up to the next.
    is_exact: bool,
    observations: VecDeque<Truth>,
}

impl Sight {
    /// `usual` is the reaction time of the rider's kind.
    pub fn new(settings: &RiderSettings, usual: f64) -> Self {
        Self {
            reaction: settings.reaction_time.unwrap_or(usual),
            is_exact: settings.reaction_time.is_some(),
            observations: VecDeque::new(),
        }
    }

    pub fn see(&mut self, truth: &Truth) {
        self.observations.push_back(*truth);
        while self
            .observations
            .get(1)
            .is_some_and(|next| truth.stamp.since(next.stamp) >= self.reaction)
        {
            self.observations.pop_front();
        }
    }

    /// What the rider acts on, and then what is so by now.
    pub fn seen_and_newest(&self, now: Time) -> Option<(Truth, Truth)> {
        let (mut seen, newest) = (*self.observations.front()?, *self.observations.back()?);
        let then = now.plus(-self.reaction);
        let next = self.observations.partition_point(|truth| truth.stamp <= then);
        if self.is_exact && next > 0 {
            seen = self.observations[next - 1];
            if let Some(next) = self.observations.get(next) {
                let share = then.since(seen.stamp) / next.stamp.since(seen.stamp);
                let place = seen.pose.position().toward(next.pose.position(), share);
                let turn = (seen.pose.inverse() * next.pose).heading();
                seen.pose =
                    Transform::new(place.x(), place.y(), seen.pose.heading() + share * turn);
            }
        }
        Some((seen, newest))
    }
}
