//! What waits to cross a link. Frames have a lane of their own, and only the newest of each camera waits.

use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Duration;

use handrail_core::Time;
use handrail_core::messages::Frame;
use handrail_core::node::{Message, Packet};
use handrail_threads::lock;
use zenoh::bytes::ZBytes;

use super::parcel::SMALL_BYTES;
use super::route::Route;
use crate::live::Inbox;

/// The lane of every message but a frame, and how many of each topic may wait in it.
pub(super) const MESSAGE_LANE: usize = 0;
const QUEUED_MESSAGES: usize = 10;
/// The same for frames.
pub(super) const FRAME_LANE: usize = 1;
const QUEUED_FRAMES: usize = 1;

/// Each has a thread that takes from it.
pub(super) struct Lanes<Item> {
    is_frame: Vec<bool>,
    lanes: [(Mutex<Inbox<Item>>, Condvar); 2],
}

impl<Item> Lanes<Item> {
    pub fn new(route: &Route) -> Self {
        let lanes = [QUEUED_MESSAGES, QUEUED_FRAMES]
            .map(|size| (Mutex::new(Inbox::new(vec![size; route.keys.len()])), Condvar::new()));
        Self { is_frame: route.types.iter().map(|its| its == Frame::TYPE).collect(), lanes }
    }

    pub fn push(&self, topic: usize, item: Item) {
        let (queue, arrived) =
            &self.lanes[if self.is_frame[topic] { FRAME_LANE } else { MESSAGE_LANE }];
        lock(queue).push(topic, item);
        arrived.notify_one();
    }

    /// The next in a lane, with its topic. It waits a moment for one.
    pub fn take(&self, lane: usize) -> Option<(usize, Item)> {
        let (queue, arrived) = &self.lanes[lane];
        let mut queue = lock(queue);
        queue.pop().or_else(|| {
            arrived
                .wait_timeout(queue, Duration::from_millis(200))
                .unwrap_or_else(PoisonError::into_inner)
                .0
                .pop()
        })
    }
}

pub(crate) struct Outbound {
    /// For each topic, the size from which its messages stay here.
    limits: Vec<usize>,
    pub(super) lanes: Lanes<(Time, Packet, ZBytes)>,
}

impl Outbound {
    /// What no node over there reads goes only if it is small, for the status line and the recorder.
    pub(super) fn new(route: &Route) -> Self {
        let limit =
            |topic| match (route.outward.contains(&topic), route.read_there.contains(&topic)) {
                (false, _) => 0,
                (true, false) => SMALL_BYTES,
                (true, true) => usize::MAX,
            };
        Self { limits: (0..route.keys.len()).map(limit).collect(), lanes: Lanes::new(route) }
    }

    /// Whether a node on the other machine reads `topic`.
    pub fn is_read_there(&self, topic: usize) -> bool {
        self.limits[topic] == usize::MAX
    }

    pub fn offer(&self, topic: usize, now: Time, packet: &Packet, encoded: &ZBytes) {
        if encoded.len() < self.limits[topic] {
            self.lanes.push(topic, (now, packet.clone(), encoded.clone()));
        }
    }
}
