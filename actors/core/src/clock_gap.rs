//! Relates another computer's clock to ours, with no word from it but its stamps.

use std::collections::VecDeque;

use crate::Time;

/// Seconds of arrivals that are remembered. A clock that has fallen behind is followed after this long.
const WINDOW: f64 = 3.0;
/// A silence counts for at most this many seconds, so that the backlog after a stall is seen to be old.
const LONGEST_STEP: f64 = 0.1;
/// A stamp that is this many seconds before the last is from a clock that has wrapped, restarted or been set.
const STEP_BACK: f64 = 0.1;
/// That is believed once its stamps have kept pace with their arrivals for this many seconds, to within the second.
/// One stray old message does not, and nor does a burst of them.
const CONFIRMING: f64 = 0.04;
const JITTER: f64 = 0.03;

/// The least that recent messages took to arrive, clock offset included.
#[derive(Clone, Debug, Default)]
pub struct ClockGap {
    /// Nanoseconds from stamp to arrival, rising, each with when it was seen.
    least: VecDeque<(i64, f64)>,
    last_arrival: Option<Time>,
    heard_for: f64,
    /// The last stamp that was believed, on its own clock and on ours.
    believed: Option<(Time, Time)>,
    /// The stamp and the arrival of a message from before that.
    stepped: Option<(Time, Time)>,
}

impl ClockGap {
    /// Takes one message, and gives its stamp on our clock. That is never after its `arrival`.
    pub fn place(&mut self, stamp: Time, arrival: Time) -> Time {
        if let Some((_, placed)) = self.believed.filter(|(last, _)| last.since(stamp) > STEP_BACK) {
            self.stepped.take_if(|(first, came)| {
                (stamp.since(*first) - arrival.since(*came)).abs() > JITTER
            });
            let (_, came) = *self.stepped.get_or_insert((stamp, arrival));
            if arrival.since(came) < CONFIRMING {
                // Until then it is no fresher than the last.
                return placed;
            }
            self.least.clear();
        }
        let placed = self.follow(stamp, arrival);
        (self.believed, self.stepped) = (Some((stamp, placed)), None);
        placed
    }

    fn follow(&mut self, stamp: Time, arrival: Time) -> Time {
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
                stepped.iter().all(|age| *age >= 0.0) && stepped[2..].iter().all(|age| *age == 0.0)
            );
        }
    }

    #[test]
    fn a_clock_that_wraps_or_restarts_costs_less_than_a_sample_lasts() {
        for start in [f64::from(u32::MAX) / 1000.0 - 2.0, 30.0] {
            let mut gap = ClockGap::default();
            let oldest = (0..200).map(|tick| f64::from(tick) / 50.0).map(|t| {
                let (stamp, arrival) =
                    (if t < 2.0 { start + t } else { t - 2.0 }, Time::from_seconds(t));
                arrival.since(gap.place(Time::from_seconds(stamp), arrival))
            });
            assert!(oldest.fold(0.0, f64::max) < 0.07);
        }
    }

    #[test]
    fn old_messages_that_come_again_refresh_nothing() {
        let (mut gap, at) = (ClockGap::default(), Time::from_seconds);
        gap.place(at(100.0), at(1.0));
        let again =
            (0..50).map(f64::from).map(|old| gap.place(at(90.0 + old / 50.0), at(2.0 + old / 1e4)));
        assert!(again.into_iter().all(|placed| placed == at(1.0)));
        assert_eq!(gap.place(at(101.5), at(2.5)), at(2.5));
    }
}
