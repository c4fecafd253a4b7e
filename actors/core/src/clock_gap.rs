//! Relates another computer's clock to ours, with no word from it but its stamps.

use std::collections::VecDeque;

use crate::Time;

/// Seconds of arrivals that are remembered. A clock that steps back is followed after this long.
const WINDOW: f64 = 3.0;
/// A silence counts for at most this many seconds, so that the backlog after a stall is seen to be old.
const LONGEST_STEP: f64 = 0.1;

/// The least that recent messages took to arrive, clock offset included.
#[derive(Clone, Debug, Default)]
pub struct ClockGap {
    /// Nanoseconds from stamp to arrival, rising, each with when it was seen.
    least: VecDeque<(i64, f64)>,
    last_arrival: Option<Time>,
    heard_for: f64,
}

impl ClockGap {
    /// Takes one message, and gives its stamp on our clock. That is never after its `arrival`.
    pub fn place(&mut self, stamp: Time, arrival: Time) -> Time {
        let step = self.last_arrival.replace(arrival).map_or(0.0, |last| arrival.since(last));
        self.heard_for += step.clamp(0.0, LONGEST_STEP);
        let gap = arrival.nanoseconds().saturating_sub(stamp.nanoseconds());
        while self.least.pop_back_if(|(known, _)| *known >= gap).is_some() {}
        while self.least.pop_front_if(|(_, seen)| self.heard_for - *seen > WINDOW).is_some() {}
        // Within a burst, a greater gap would expire together with the last.
        if self.least.back().is_none_or(|(_, seen)| self.heard_for - seen > 0.001) {
            self.least.push_back((gap, self.heard_for));
        }
        Time::from_nanoseconds(
            stamp.nanoseconds().saturating_add(self.least.front().map_or(gap, |(least, _)| *least)),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn age_is_right_at_any_offset_after_a_stall_and_soon_after_a_step() {
        const DAYS: f64 = 19.0 * 86_400.0;
        for offset in [0.6, -0.6, DAYS, -DAYS] {
            let mut gap = ClockGap::default();
            let mut age = |sent: f64, arrival: f64, offset: f64| {
                let arrival = Time::from_seconds(arrival);
                (arrival.since(gap.place(Time::from_seconds(1e9 + sent + offset), arrival)) * 1e3)
                    .round()
            };
            let steady = |from: u32| (from..from + 100).map(|tick| f64::from(tick) / 20.0);
            assert!(steady(0).all(|t| age(t, t + 0.002, offset) == 0.0));
            assert_eq!([age(5.0, 15.002, offset), age(15.0, 15.002, offset)], [10_000.0, 0.0]);
            let stepped: Vec<f64> = steady(301).map(|t| age(t, t + 0.002, -offset)).collect();
            assert!(
                stepped.iter().all(|age| *age >= 0.0)
                    && stepped[70..].iter().all(|age| *age == 0.0)
            );
        }
    }
}
