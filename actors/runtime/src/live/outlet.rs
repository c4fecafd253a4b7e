//! Where one node's messages leave for the trace, for other processes and for Zenoh.

use std::fmt::Display;
use std::sync::Arc;

use handrail_core::Time;
use handrail_core::trace::{Sent, Step, Taken};
use zenoh::Wait;
use zenoh::bytes::ZBytes;
use zenoh::pubsub::Publisher;

use super::shared::Shared;
use crate::exchange::Lane;
use crate::graph::PortNumbers;
use handrail_nodes::kind::Outbox;

#[derive(Clone)]
pub(super) struct Outlet {
    pub node: String,
    pub numbers: PortNumbers,
    /// One for each output that anything on this session can read.
    pub publishers: Vec<Option<Arc<Publisher<'static>>>>,
    pub lane: Lane,
    pub shared: Arc<Shared>,
}

impl Outlet {
    fn warn(&self, error: impl Display) {
        tracing::warn!(node = self.node, "could not publish: {error}");
    }

    fn publisher(&self, topic: usize) -> Option<&Publisher<'static>> {
        self.publishers[self.numbers.output(topic)?.0].as_deref()
    }

    fn encode(&self, Sent { topic, sequence, packet }: &Sent) -> Option<ZBytes> {
        let (_, port) = self.publisher(*topic).and(self.numbers.output(*topic))?;
        (port.codec.encode)(*sequence, packet)
            .map_err(|error| self.warn(error))
            .ok()
            .map(Into::into)
    }

    pub fn send(&mut self, now: Time, taken: Option<Taken>, outbox: &mut Outbox) {
        let sent: Vec<Sent> =
            outbox.drain(..).filter_map(|(port, packet)| self.numbers.send(port, packet)).collect();
        let encoded: Vec<_> = sent.iter().map(|sent| self.encode(sent)).collect();
        let (step, others) = (Step::new(now, taken, sent), self.shared.others.as_ref());
        // The trace goes first, so that it holds every message before any step that took it.
        self.shared.options.tracer.iter().for_each(|tracer| tracer(step.clone()));
        if let Some(Err(error)) = others.map(|others| others.write(self.lane, &step, &encoded)) {
            self.warn(error);
        }
        for (Sent { topic, sequence, packet }, bytes) in step.sent.iter().zip(encoded) {
            if let Some((publisher, bytes)) = self.publisher(*topic).zip(bytes) {
                self.shared.recent[*topic].keep(&bytes, (*sequence, packet.clone()));
                publisher.put(bytes).wait().unwrap_or_else(|error| self.warn(error));
            }
            (self.shared.observer)(packet);
        }
        others.iter().for_each(|others| others.wake_readers(&step));
    }
}
