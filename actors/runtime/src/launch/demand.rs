//! What the launcher needs of each topic, so that workers write no frame that nobody reads.

use std::time::{Duration, Instant};

use crate::exchange::Demand;

/// While nobody looks at frames, the observer gets one this often, by which it knows that the camera works.
const SPARSE_PERIOD: Duration = Duration::from_millis(400);

/// Who in the launcher reads one topic.
#[derive(Default)]
pub(super) struct Audience {
    pub is_read_on_another_machine: bool,
    /// It carries frames, which are not traced and which the observer needs only while it asks.
    pub is_on_demand: bool,
    pub last_read: Option<Instant>,
}

impl Audience {
    /// It `is_subscribed` to by a program such as `handrail echo`.
    pub fn demand(&self, is_subscribed: bool, are_frames_asked_for: bool) -> Demand {
        let is_sparse = self.is_on_demand && !are_frames_asked_for;
        if self.is_read_on_another_machine || is_subscribed {
            Demand::AtOnce
        } else if is_sparse && self.last_read.is_some_and(|read| read.elapsed() < SPARSE_PERIOD) {
            Demand::Count
        } else {
            Demand::Later
        }
    }
}
