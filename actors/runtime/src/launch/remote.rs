//! A launched graph, as other threads of the launcher's process reach it.

use std::sync::Arc;
use std::time::Instant;

use handrail_core::Time;
use handrail_core::node::Packet;
use handrail_threads::lock;

use super::supervisor::LauncherState;
use crate::live::Clock;
use crate::status::Status;

/// The supervisor takes each at once, so only one that has ended leaves so many.
const MAX_WAITING: usize = 1000;

/// A handle on a [`Launcher`](super::Launcher)'s graph, for other threads of its process.
#[derive(Clone)]
pub struct Remote {
    pub(super) shared: Arc<LauncherState>,
    pub(super) clock: Arc<Clock>,
}

impl Remote {
    /// The same as [`Launcher::now`](super::Launcher::now).
    pub fn now(&self) -> Time {
        self.clock.now()
    }

    /// It is up to a quarter of a second old.
    pub fn status(&self) -> Status {
        lock(&self.shared.status).clone()
    }

    /// Publishes on a `topic` of the [wiring](crate::Graph::wiring) that belongs to a device on this machine.
    /// While its process restarts the message is lost, but an emergency stop still latches.
    pub fn publish(&self, topic: usize, packet: Packet) {
        let mut waiting = lock(&self.shared.to_publish);
        if waiting.len() < MAX_WAITING {
            waiting.push((topic, packet));
        }
        drop(waiting);
        self.shared.bell.ring();
    }

    /// Lets the observer see every frame for the next two seconds, where frames are
    /// [on demand](super::LaunchOptions::frames_on_demand).
    pub fn ask_for_frames(&self) {
        *lock(&self.shared.frames_asked_for) = Some(Instant::now());
    }
}
