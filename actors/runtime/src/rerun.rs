//! Hands each node its inputs in an order that the host dictates, as a recording's journal does.

use std::sync::Arc;

use handrail_core::Time;
use handrail_core::files::FileError;
use handrail_core::messages::{Settings, Tick};
use handrail_core::node::{Packet, Start};
use handrail_core::trace::{Sent, Taken};

use crate::graph::{Graph, PortNumbers};
use handrail_nodes::kind::{AnyNode, Outbox};

/// A graph's nodes, with nothing between them.
pub struct Rerun {
    graph: Graph,
    nodes: Vec<(Box<dyn AnyNode>, PortNumbers)>,
    /// The node of each input in the wiring, and the place among its edges.
    inputs: Vec<(usize, usize)>,
    /// The last message on each topic, for a node that is restarted.
    latest: Vec<Option<Packet>>,
}

impl Rerun {
    /// Builds every node of `graph`.
    pub fn new(graph: &Graph) -> Result<Self, FileError> {
        let (mut nodes, mut inputs) = (Vec::new(), Vec::new());
        for (node, (declared, numbers)) in graph.nodes.iter().zip(graph.numbers()).enumerate() {
            inputs.extend((0..=numbers.restart() - numbers.input(0)).map(|edge| (node, edge)));
            nodes.push((graph.build_and_start(declared)?, numbers));
        }
        Ok(Self {
            graph: graph.clone(),
            nodes,
            inputs,
            latest: vec![None; graph.topics().count() + 1],
        })
    }

    /// What a node sends for one input of the [wiring](Graph::wiring). Only an edge from a topic needs a `packet`.
    pub fn step(
        &mut self,
        now: Time,
        taken: Taken,
        packet: Option<Packet>,
    ) -> Result<Vec<Sent>, FileError> {
        let Some(&(place, edge)) = self.inputs.get(taken.input) else { return Ok(Vec::new()) };
        let (declared, (node, numbers), mut outbox) =
            (&self.graph.nodes[place], &mut self.nodes[place], Outbox::new());
        // Settings come from outside any node's step, and are kept in the place after the last topic.
        if let Some(kept) = self.latest.last_mut()
            && packet.as_ref().is_some_and(|packet| packet.is::<Settings>())
        {
            kept.clone_from(&packet);
        }
        let had_failed = node.failure().is_some();
        match declared.edges.get(edge) {
            Some(_) => node.handle(
                now,
                declared.inlet(edge),
                packet.unwrap_or_else(|| Arc::new(Tick)),
                &mut outbox,
            ),
            None if taken.input == numbers.halt() => node.halt(now, &mut outbox),
            None => {
                *node = self.graph.build_for(
                    if taken.sequence == 0 { Start::Again } else { Start::AgainStopped },
                    numbers.inherited(&self.latest),
                    declared,
                )?
            }
        }
        // It may have failed at this very step in the recorded run, so this is no error.
        if let Some(failure) = node.failure().filter(|_| !had_failed) {
            tracing::warn!("{failure}");
        }
        let sent: Vec<_> =
            outbox.into_iter().filter_map(|(port, packet)| numbers.send(port, packet)).collect();
        sent.iter().for_each(|sent| self.latest[sent.topic] = Some(sent.packet.clone()));
        Ok(sent)
    }
}
