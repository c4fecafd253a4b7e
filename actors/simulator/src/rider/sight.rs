//! What a rider sees of their chair, and how late they act on it.

use std::collections::VecDeque;

use handrail_core::messages::Truth;

pub(super) struct Sight {
    /// Seconds.
    pub reaction: f64,
    observations: VecDeque<Truth>,
}

impl Sight {
    pub fn new(reaction: f64) -> Self {
        Self { reaction, observations: VecDeque::new() }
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
    pub fn seen_and_newest(&self) -> Option<(Truth, Truth)> {
        Some((*self.observations.front()?, *self.observations.back()?))
    }
}
