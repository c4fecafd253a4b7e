//! One thread that ticks every timer of a live graph, so that a busy node delays no other.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use super::actor::{Arrival, InputQueue};

#[derive(Clone)]
pub(super) struct Timer {
    pub queue: Arc<InputQueue>,
    pub edge: usize,
    pub period: Duration,
}

impl Timer {
    pub fn fire(&self) {
        self.queue.deliver(self.edge, Arrival::Tick);
    }
}

/// Ticks until the returned sender is dropped.
pub(super) fn start(timers: Vec<Timer>, is_fast_path: bool) -> std::io::Result<Sender<()>> {
    let (keep_going, dropped) = mpsc::channel();
    let started = Instant::now();
    let mut schedule: Vec<(Instant, Timer)> =
        timers.into_iter().map(|timer| (started, timer)).collect();
    std::thread::Builder::new().name("timers".into()).spawn(move || {
        // Otherwise the first node that it wakes would interrupt it, and delay the other ticks.
        if is_fast_path {
            crate::scheduling::set_real_time_priority();
        }
        while let Some((due, timer)) = schedule.iter_mut().min_by_key(|(due, _)| *due) {
            let wait = due.saturating_duration_since(Instant::now());
            if dropped.recv_timeout(wait) != Err(RecvTimeoutError::Timeout) {
                return;
            }
            timer.fire();
            // After a stall, missed ticks are skipped and not sent in a burst.
            *due = (*due + timer.period).max(Instant::now());
        }
    })?;
    Ok(keep_going)
}
