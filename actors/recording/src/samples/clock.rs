//! Puts a bag's two clocks, the logger's and the sensors', on one that starts at zero and only advances.
//!
//! Stamps give the truer intervals: a simulator runs at its own pace, and a rewritten bag is logged in
//! a burst. The logger's clock carries on wherever they are missing, stuck or reset.

use handrail_core::Time;

const SECOND: i64 = 1_000_000_000;
/// A stamp further than this from the clock is of some other clock.
const MAX_SKEW: i64 = SECOND;
/// Stamps that gain more than this on the logger in one step have been reset.
const MAX_GAIN: i64 = 5 * SECOND;

pub(super) enum Clock {
    /// Handrail's own times, as they are. It holds the latest.
    Kept(Time),
    Stamps {
        /// The clock is the logger's less `lag`, and the stamps' less `shift`.
        lag: i64,
        shift: Option<i64>,
        last_lead: Option<i64>,
        now: i64,
    },
}

impl Clock {
    pub fn starting_at(logged: u64) -> Self {
        Self::Stamps { lag: logged as i64, shift: None, last_lead: None, now: 0 }
    }

    /// When a message arrives, and when it was measured.
    pub fn place(&mut self, logged: u64, stamp: Option<Time>, is_lead: bool) -> (Time, Time) {
        let logged = logged as i64;
        let (lag, shift, last_lead, now) = match self {
            Self::Kept(now) => {
                *now = Time::from_nanoseconds(logged).max(*now);
                return (*now, stamp.unwrap_or(*now));
            }
            Self::Stamps { lag, shift, last_lead, now } => (lag, shift, last_lead, now),
        };
        let by_logger = logged.saturating_sub(*lag).max(*now);
        let mut stamp = stamp.map(Time::nanoseconds);
        if let Some(lead) = stamp.filter(|_| is_lead) {
            let last = last_lead.replace(lead);
            let by_stamp = shift.map(|shift| lead.saturating_sub(shift));
            let follows_on = |time: &i64| {
                last.is_some_and(|last| lead > last - MAX_SKEW)
                    && time.saturating_sub(by_logger) < MAX_GAIN
            };
            if last == Some(lead) && by_stamp.is_none_or(|time| time < by_logger) {
                (stamp, *shift) = (None, None);
            } else {
                let time = by_stamp.filter(follows_on).unwrap_or(by_logger);
                (*shift, *lag) = (Some(lead.saturating_sub(time)), logged.saturating_sub(time));
            }
        }
        *now = logged.saturating_sub(*lag).max(*now);
        let measured = stamp.zip(*shift).map(|(stamp, shift)| stamp.saturating_sub(shift));
        let measured = measured
            .filter(|time| time.abs_diff(*now) < MAX_SKEW as u64)
            .map_or(*now, |time| time.min(*now));
        (Time::from_nanoseconds(*now), Time::from_nanoseconds(measured))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each row is milliseconds on the logger, milliseconds in the stamp, and whether it leads.
    fn placed(rows: &[(u64, i64, bool)]) -> Vec<[i64; 2]> {
        let mut clock = Clock::starting_at(rows[0].0 * 1_000_000);
        let place = |&(logged, stamp, is_lead): &(u64, i64, bool)| {
            let (now, stamp) = clock.place(
                logged * 1_000_000,
                Some(Time::from_nanoseconds(stamp * 1_000_000)),
                is_lead,
            );
            [now, stamp].map(|time| time.nanoseconds() / 1_000_000)
        };
        rows.iter().map(place).collect()
    }

    #[test]
    fn stamps_set_the_pace_and_a_late_sensor_keeps_its_age() {
        let burst = [(9000, 500, true), (9001, 600, true), (9002, 560, false), (9003, 700, true)];
        assert_eq!(placed(&burst), [[0, 0], [100, 100], [101, 60], [200, 200]]);
    }

    #[test]
    fn the_logger_carries_on_where_stamps_are_stuck_reset_or_of_another_clock() {
        let stuck = [(1000, 0, true), (1100, 0, true), (1200, 0, true), (1250, 0, false)];
        assert_eq!(placed(&stuck), [[0, 0], [100, 100], [200, 200], [250, 250]]);
        let reset = [
            (1000, 90_000, true),
            (1100, 5, true),
            (1200, 105, true),
            (1300, 900_000, true),
            (1350, 7, false),
        ];
        assert_eq!(placed(&reset), [[0, 0], [100, 100], [200, 200], [300, 300], [350, 350]]);
    }
}
