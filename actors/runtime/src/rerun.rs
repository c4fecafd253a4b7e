//! Hands each node its inputs in an order that the host dictates, as a recording's journal does.

use std::sync::Arc;

use handrail_core::Time;
use handrail_core::files::FileError;
use handrail_core::messages::Tick;
use handrail_core::node::Packet;
use handrail_core::trace::Sent;

use crate::graph::{Graph, Numbers};
use crate::registry::{AnyNode, Outbox};

/// A graph's nodes, with nothing between them.
pub struct Rerun {
    nodes: Vec<(Box<dyn AnyNode>, Numbers)>,
    /// The node and the port of each input in the wiring. The halt has no port.
    inputs: Vec<(usize, Option<&'static str>)>,
}

impl Rerun {
    pub fn new(graph: &Graph) -> Result<Self, FileError> {
        let (mut nodes, mut inputs) = (Vec::new(), Vec::new());
        for (node, (declared, numbers)) in graph.nodes.iter().zip(graph.numbers()).enumerate() {
            inputs.extend(declared.edges.iter().map(|edge| (node, Some(edge.port.name))));
            inputs.push((node, None));
            nodes.push((graph.build(declared)?, numbers));
        }
        Ok(Self { nodes, inputs })
    }

    /// What a node sends for one `input` of the [wiring](Graph::wiring). A tick needs no `packet`.
    pub fn step(&mut self, now: Time, input: usize, packet: Option<Packet>) -> Vec<Sent> {
        let Some(&(node, port)) = self.inputs.get(input) else { return Vec::new() };
        let ((node, numbers), mut outbox) = (&mut self.nodes[node], Outbox::new());
        match port {
            Some(port) => {
                node.handle(now, port, packet.unwrap_or_else(|| Arc::new(Tick)), &mut outbox)
            }
            None => node.halt(now, &mut outbox),
        }
        outbox.into_iter().filter_map(|(port, packet)| numbers.send(port, packet)).collect()
    }
}
