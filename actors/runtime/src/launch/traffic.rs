//! What the launcher has seen of each topic, for the status and for a fast path that is started again.

use handrail_core::Time;
use handrail_core::messages::{Button, Command, Reason};
use handrail_core::node::Packet;
use zenoh::bytes::ZBytes;

use super::meter::Meter;

#[derive(Default)]
pub(super) struct Traffic {
    /// One for each topic.
    pub meters: Vec<Meter>,
    pub is_stopped: bool,
    /// Above the number of every message so far.
    pub next_sequence: u32,
    /// For each topic of the fast path, its last message as on the wire.
    pub latest: Vec<Option<ZBytes>>,
    /// Seconds between two commands.
    pub longest_gap: f64,
    last_command: Option<Time>,
    is_reset: bool,
}

impl Traffic {
    pub fn new(topics: usize) -> Self {
        Self {
            meters: vec![Meter::default(); topics],
            latest: vec![None; topics],
            ..Self::default()
        }
    }

    pub fn count(&mut self, topic: usize, sequence: u32) {
        self.meters[topic].count();
        self.next_sequence = self.next_sequence.max(sequence.saturating_add(1));
    }

    /// Takes in a message that was sent at `now`.
    pub fn follow(&mut self, now: Time, packet: &Packet) {
        self.follow_stop(packet);
        if packet.is::<Command>() {
            let gap = now.since(self.last_command.replace(now).unwrap_or(now));
            self.longest_gap = self.longest_gap.max(gap);
        }
    }

    /// An emergency stop is over only when a reset has been pressed and the governor has taken it.
    pub fn follow_stop(&mut self, packet: &Packet) {
        match (packet.downcast_ref(), packet.downcast_ref().map(|command: &Command| command.notice))
        {
            (Some(Button::Stop), _) => (self.is_stopped, self.is_reset) = (true, false),
            (Some(Button::Reset), _) => self.is_reset = true,
            (_, Some(Some(Reason::EmergencyStop))) => self.is_stopped = true,
            (_, Some(Some(Reason::ShuttingDown)) | None) => {}
            (_, Some(_)) => self.is_stopped &= !self.is_reset,
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;

    #[test]
    fn only_a_reset_that_the_governor_took_ends_a_stop() {
        let command = |notice| {
            let mut command = Command::stop(Time::ZERO);
            command.notice = notice;
            Arc::new(command) as Packet
        };
        let mut traffic = Traffic::default();
        let packets = [
            Arc::new(Button::Stop),
            command(None),
            Arc::new(Button::Reset),
            command(Some(Reason::ShuttingDown)),
            command(Some(Reason::EmergencyStop)),
            command(None),
        ];
        let stopped = packets.map(|packet| {
            traffic.follow_stop(&packet);
            traffic.is_stopped
        });
        assert_eq!(stopped, [true, true, true, true, true, false]);
    }
}
