//! Graphs with parts taken out, for hosts that feed them themselves.

use std::sync::Arc;

use handrail_core::Time;
use handrail_core::messages::{Frame, Gyro, Seating};
use handrail_core::node::{Message, Node, Packet, Role};
use handrail_core::trace::Wiring;

use super::{Edge, Graph, GraphNode, Source};
use handrail_nodes::kind::{AnyNode, Inlet, Outbox};

/// Holds a device's place, and opens nothing.
struct StandIn;

impl AnyNode for StandIn {
    fn handle(&mut self, _: Time, _: Inlet, _: Packet, _: &mut Outbox) {}
    fn halt(&mut self, _: Time, _: &mut Outbox) {}
}

impl GraphNode {
    pub(super) fn silence(&mut self) {
        self.factory = Arc::new(|_| Ok(Box::new(StandIn)));
    }
}

impl Graph {
    /// Silences the devices but keeps their topics, for the host to publish on.
    pub fn with_stand_ins(mut self) -> Self {
        for node in self.nodes.iter_mut().filter(|node| node.kind.role.is_device()) {
            node.edges.clear();
            node.silence();
        }
        self.has_stand_ins = true;
        self
    }

    /// Silences every node but these. The wiring stays whole, so they are set up as they were in the whole graph.
    pub fn running_only(mut self, ids: &[&str]) -> Self {
        for node in self.nodes.iter_mut().filter(|node| !ids.contains(&node.id.as_str())) {
            node.silence();
        }
        self
    }

    /// Turns off the checks of the chair's motion against the commands, which a recorded chair does not obey.
    pub fn for_replay(self) -> Self {
        Self { is_replay: true, ..self }
    }

    /// Cuts the edges that the file does not name and that `recorded` lacks, as an earlier Handrail's wiring may.
    pub fn with_inputs_of(mut self, recorded: &Wiring) -> Self {
        for GraphNode { id, edges, .. } in &mut self.nodes {
            let was_wired = |edge: &Edge| {
                recorded
                    .inputs
                    .iter()
                    .any(|input| input.node == *id && input.port == edge.port.name)
            };
            edges.retain(|edge| !edge.is_implicit || was_wired(edge));
        }
        self
    }

    /// Lets cameras run with no calibration, and lets no node read their frames. A chair that relies on one
    /// then only crawls, as it does when a sensor has failed.
    pub fn for_calibration(mut self) -> Self {
        self.nodes
            .iter_mut()
            .for_each(|node| node.edges.retain(|edge| edge.port.message_type != Frame::TYPE));
        Self { is_calibrating: true, ..self }
    }

    /// Cuts the edges from these `node/output` topics, and leaves out the nodes that cannot work without them.
    pub fn without_topics(self, topics: &[String]) -> Self {
        self.without_edges(|edge| matches!(&edge.source, Source::Output { node, port } if topics.contains(&format!("{node}/{port}"))))
    }

    /// Takes the devices out. What they fed is fed by [`Stepped::send`](crate::Stepped::send).
    pub fn without_devices(mut self) -> Self {
        let (devices, rest): (Vec<_>, Vec<_>) =
            self.nodes.into_iter().partition(|node| node.kind.role.is_device());
        self.nodes = rest;
        for node in &mut self.nodes {
            for edge in &mut node.edges {
                if matches!(&edge.source, Source::Output { node, .. } if devices.iter().any(|device| device.id == *node))
                {
                    edge.source = Source::Host;
                }
            }
            // The host may have a gyro or a seat switch where the graph has none.
            let optional = node
                .kind
                .inputs
                .iter()
                .filter(|port| [Gyro::TYPE, Seating::TYPE].contains(&port.message_type));
            node.edges.extend(optional.map(|&port| Edge {
                port,
                source: Source::Host,
                queue_size: 1,
                is_implicit: true,
            }));
            let mut fed_by_host = Vec::new();
            node.edges.retain(|edge| {
                let repeated = edge.source == Source::Host && fed_by_host.contains(&edge.port.name);
                fed_by_host.extend((edge.source == Source::Host).then_some(edge.port.name));
                !repeated
            });
        }
        self
    }

    /// Cuts every edge that carries `M`, and leaves out the nodes that cannot work without one.
    pub fn without_inputs_of<M: Message>(self) -> Self {
        self.without_edges(|edge| edge.port.message_type == M::TYPE)
    }

    /// The same for the edges from one output of each node of kind `N`.
    pub fn without_output<N: Node>(self, output: &str) -> Self {
        let ids: Vec<String> = self
            .nodes
            .iter()
            .filter(|node| node.kind.name == N::KIND)
            .map(|node| node.id.clone())
            .collect();
        self.without_edges(|edge| matches!(&edge.source, Source::Output { node, port } if *port == output && ids.contains(node)))
    }

    fn without_edges(mut self, is_cut: impl Fn(&Edge) -> bool) -> Self {
        self.nodes.iter_mut().for_each(|node| node.edges.retain(|edge| !is_cut(edge)));
        let is_starved = |node: &GraphNode| {
            let is_wired = |name: &str| node.edges.iter().any(|edge| edge.port.name == name);
            !(self.has_stand_ins && node.kind.role.is_device())
                && node.kind.lacking(is_wired).next().is_some()
        };
        while let Some(starved) = self.nodes.iter().position(is_starved) {
            let id = self.nodes.remove(starved).id;
            for node in &mut self.nodes {
                node.edges.retain(
                    |edge| !matches!(&edge.source, Source::Output { node, .. } if *node == id),
                );
            }
        }
        // Rendering is costly, so a simulated sensor goes with its last reader. So does a law.
        let sources: Vec<Source> = self
            .nodes
            .iter()
            .flat_map(|node| &node.edges)
            .map(|edge| edge.source.clone())
            .collect();
        let is_read = |id: &str| {
            sources.iter().any(|source| matches!(source, Source::Output { node, .. } if node == id))
        };
        let is_costly = |node: &GraphNode| node.kind.role == Role::SimulatedSensor || node.is_law();
        self.nodes.retain(|node| !is_costly(node) || is_read(&node.id));
        self
    }

    /// Leaves out the nodes that no device depends on. The chair then drives as before, at less cost.
    pub fn needed_to_drive(mut self) -> Self {
        loop {
            let sources = self.nodes.iter().flat_map(|node| &node.edges).map(|edge| &edge.source);
            let is_read = |id: &str| {
                sources
                    .clone()
                    .any(|source| matches!(source, Source::Output { node, .. } if node == id))
            };
            let unread = self.nodes.iter().position(|node| {
                matches!(node.kind.role, Role::Processing | Role::Governor | Role::SimulatedSensor)
                    && !is_read(&node.id)
            });
            let Some(unread) = unread else { return self };
            self.nodes.remove(unread);
        }
    }
}
