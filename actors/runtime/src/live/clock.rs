//! The graph's clock, as every process of a machine reads it. It owes nothing to the time of day.

use std::sync::atomic::AtomicI64;
use std::sync::atomic::Ordering::Relaxed;

use handrail_core::Time;
use rustix::time::{ClockId, clock_gettime};

/// The machine's monotonic clock, which unlike an `Instant` can be told to another process. It runs on
/// while the machine sleeps, so that nothing from before is fresh after.
pub(crate) fn monotonic() -> Time {
    let now = clock_gettime(ClockId::Boottime);
    Time::from_nanoseconds(now.tv_sec * 1_000_000_000 + now.tv_nsec)
}

#[derive(Default)]
pub(crate) struct Clock {
    /// What the monotonic clock read at the graph's zero.
    zero: AtomicI64,
    latest: AtomicI64,
}

impl Clock {
    pub fn new(zero: Time) -> Self {
        Self { zero: zero.nanoseconds().into(), ..Self::default() }
    }

    /// Follows the chair's clock as the two drift.
    pub fn correct(&self, zero: Time) {
        self.zero.store(zero.nanoseconds(), Relaxed);
    }

    /// It never goes back.
    pub fn now(&self) -> Time {
        let now = monotonic().nanoseconds().saturating_sub(self.zero.load(Relaxed));
        Time::from_nanoseconds(self.latest.fetch_max(now, Relaxed).max(now))
    }
}
