//! Commands that were sent, and that the chair has yet to act on.

use std::collections::VecDeque;

use crate::{Chair, ChairFrame, Time, Transform, Velocity};

/// Longer than any dead time that a chair file may declare.
const KEPT_SECONDS: f64 = 2.5;
const MAX_KEPT: usize = 4096;

/// The recent commands to a drive. Each holds until the next.
#[derive(Clone, Debug, Default)]
pub struct InFlight {
    sent: VecDeque<(Time, Velocity)>,
}

impl InFlight {
    /// Notes a command. One that was sent at the same instant is replaced.
    pub fn push(&mut self, now: Time, command: Velocity) {
        while self.sent.back().is_some_and(|(sent, _)| *sent >= now) {
            self.sent.pop_back();
        }
        if self.sent.back().is_none_or(|(_, last)| *last != command) {
            self.sent.push_back((now, command));
        }
        while self.sent.len() > MAX_KEPT
            || self.sent.get(1).is_some_and(|(next, _)| now.since(*next) > KEPT_SECONDS)
        {
            self.sent.pop_front();
        }
    }

    /// The same commands, with each axis multiplied by that of `gains`.
    #[doc(hidden)]
    pub fn scaled(&self, gains: Velocity) -> Self {
        let scale = |&(sent, Velocity { v, omega }): &(Time, _)| {
            (sent, Velocity::new(v * gains.v, omega * gains.omega))
        };
        Self { sent: self.sent.iter().map(scale).collect() }
    }

    /// The command in force at `time`; `None` before the first.
    pub fn at(&self, time: Time) -> Option<Velocity> {
        self.sent.iter().rev().find(|(sent, _)| *sent <= time).map(|(_, command)| *command)
    }

    /// What a chair with `delay` seconds of dead time will follow from `now`: each command and its
    /// duration. For the time before the first command, it is taken to keep its `present` velocity.
    pub fn pending(&self, now: Time, delay: f64, present: Velocity) -> Vec<(Velocity, f64)> {
        let mut from = now.plus(-delay);
        let mut command = self.at(from).unwrap_or(present);
        let mut pending = Vec::new();
        let later = self.sent.partition_point(|(sent, _)| *sent <= from);
        for &(sent, next) in self.sent.range(later..).take_while(|(sent, _)| *sent < now) {
            pending.push((command, sent.since(from)));
            (from, command) = (sent, next);
        }
        pending.push((command, now.since(from)));
        pending
    }

    /// Where the [`InFlight::pending`] commands will leave `chair`, and how fast.
    pub fn outcome(
        &self,
        now: Time,
        chair: &Chair,
        present: Velocity,
    ) -> (Transform<ChairFrame, ChairFrame>, Velocity) {
        let pending = self.pending(now, chair.delay, present).into_iter();
        pending.fold((Transform::identity(), present), |(pose, velocity), (command, seconds)| {
            let (motion, reached) = chair.advance(velocity, command, seconds);
            (pose * motion, reached)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pending_commands_fill_the_dead_time_exactly() {
        let speed = |v| Velocity::new(v, 0.0);
        let mut in_flight = InFlight::default();
        for (t, v) in [(1.0, 9.0), (1.0, 0.5), (1.125, 0.25), (1.25, 9.0)] {
            in_flight.push(Time::from_seconds(t), speed(v));
        }
        let pending = in_flight.pending(Time::from_seconds(1.25), 0.5, speed(1.0));
        assert_eq!(pending, [(speed(1.0), 0.25), (speed(0.5), 0.125), (speed(0.25), 0.125)]);
    }
}
