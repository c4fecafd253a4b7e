//! What all the actors of one process share.

use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Mutex, OnceLock};

use handrail_core::Time;
use handrail_core::node::Packet;
use hdrhistogram::Histogram;

use super::clock::Clock;
use super::options::LiveOptions;
use super::recent::Recent;
use crate::exchange::Sender;

pub(super) struct Shared {
    pub clock: Arc<Clock>,
    pub options: LiveOptions,
    /// The way to the other processes.
    pub others: Option<Arc<Sender>>,
    /// One for each topic.
    pub recent: Vec<Recent>,
    pub observer: Box<dyn Fn(&Packet) + Send + Sync>,
    pub latency_microseconds: Mutex<Histogram<u64>>,
    pub longest_gap_microseconds: AtomicU64,
    /// The id of the first node that failed, and how it did.
    pub failure: OnceLock<(String, String)>,
    pub is_fast_path: bool,
}

impl Shared {
    pub fn now(&self) -> Time {
        self.options.start.plus(self.clock.now().seconds() * self.options.speed)
    }
}
