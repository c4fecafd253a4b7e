//! Where one node's messages leave for the trace and for Zenoh.

use std::sync::Arc;

use handrail_core::Time;
use handrail_core::trace::{Sent, Step, Taken};
use zenoh::Wait;
use zenoh::pubsub::Publisher;

use super::Shared;
use crate::graph::Numbers;
use crate::registry::Outbox;

#[derive(Clone)]
pub(super) struct Outlet {
    pub node: String,
    pub numbers: Numbers,
    /// One for each output.
    pub publishers: Vec<Arc<Publisher<'static>>>,
    pub shared: Arc<Shared>,
}

impl Outlet {
    pub fn send(&mut self, now: Time, taken: Option<Taken>, outbox: &mut Outbox) {
        let sent: Vec<Sent> =
            outbox.drain(..).filter_map(|(port, packet)| self.numbers.send(port, packet)).collect();
        // The trace goes first, so that it holds every message before any step that took it.
        if let Some(tracer) = &self.shared.options.tracer {
            tracer(Step::new(now, taken, sent.clone()));
        }
        for Sent { topic, sequence, packet } in sent {
            let Some((output, port)) = self.numbers.output(topic) else { continue };
            let published = (port.codec.encode)(sequence, &packet)
                .map_err(Into::into)
                .and_then(|bytes| self.publishers[output].put(bytes).wait());
            if let Err(error) = published {
                tracing::warn!(node = self.node, output = port.name, "could not publish: {error}");
            }
            (self.shared.observer)(&packet);
        }
    }
}
