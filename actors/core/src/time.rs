//! Instants on the clock of whichever executor runs the graph.

use serde::{Deserialize, Serialize};

const NANOSECONDS_PER_SECOND: f64 = 1e9;

/// An instant. Whole nanoseconds keep deadlines exact: 0.55 s less 0.30 s is 250 ms, not a hair more.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Time(i64);

impl Time {
    /// The instant at which the clock reads zero.
    pub const ZERO: Self = Self(0);
    /// The largest magnitude that [`Time::from_seconds`] can hold, in seconds.
    pub const MAX_SECONDS: f64 = 9e9;

    /// Rounds to a microsecond, the finest step that a float holds for a Unix time.
    pub fn from_seconds(seconds: f64) -> Self {
        Self(((seconds * 1e6).round() as i64).saturating_mul(1000))
    }

    /// The instant so many nanoseconds after the clock's zero.
    pub const fn from_nanoseconds(nanoseconds: i64) -> Self {
        Self(nanoseconds)
    }

    /// Nanoseconds since the clock's zero.
    pub const fn nanoseconds(self) -> i64 {
        self.0
    }

    /// Seconds since the clock's zero.
    #[inline]
    pub fn seconds(self) -> f64 {
        self.since(Self::ZERO)
    }

    /// Seconds from `earlier` to this instant; negative if `earlier` is later.
    #[inline]
    pub fn since(self, earlier: Self) -> f64 {
        self.0.saturating_sub(earlier.0) as f64 / NANOSECONDS_PER_SECOND
    }

    /// This instant moved on by `seconds`.
    pub fn plus(self, seconds: f64) -> Self {
        Self(self.0.saturating_add((seconds * NANOSECONDS_PER_SECOND).round() as i64))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_deadline_is_exact_at_any_epoch() {
        for start in [0.3, 1_790_000_000.3] {
            assert_eq!(Time::from_seconds(start + 0.25).since(Time::from_seconds(start)), 0.25);
        }
    }
}
