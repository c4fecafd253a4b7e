//! Where messages from other processes reach this one's nodes.

use std::collections::BTreeMap;
use std::sync::Arc;

use handrail_nodes::codec::Numbered;

use super::actor::{Arrival, InputQueue};

/// The queue and the edge of each node that reads a topic.
type Readers = Vec<(Arc<InputQueue>, usize)>;

#[derive(Clone, Default)]
pub(crate) struct Inlets(Arc<BTreeMap<usize, Readers>>);

impl Inlets {
    pub(super) fn add(&mut self, topic: usize, queue: Arc<InputQueue>, edge: usize) {
        Arc::make_mut(&mut self.0).entry(topic).or_default().push((queue, edge));
    }

    pub fn reads(&self, topic: usize) -> bool {
        self.0.contains_key(&topic)
    }

    pub fn deliver(&self, topic: usize, message: &Numbered) {
        for (queue, edge) in self.0.get(&topic).into_iter().flatten() {
            queue.deliver(*edge, Arrival::Message(message.clone()));
        }
    }
}
