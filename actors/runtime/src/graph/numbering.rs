//! Numbers a graph's topics and inputs, in the order of the file, for its trace.

use std::collections::BTreeSet;

use handrail_core::messages::Settings;
use handrail_core::node::Packet;
use handrail_core::trace::{Input, Sent, Topic, Wiring};

use super::{Graph, GraphNode, Source};
use crate::sessions::key;
use handrail_nodes::codec::Codec;
use handrail_nodes::kind::Port;

/// Where one node's inputs and topics are in the [`Wiring`], and how much it has sent.
#[derive(Clone)]
pub(crate) struct PortNumbers {
    first_input: usize,
    edges: usize,
    first_topic: usize,
    outputs: Vec<(Port, u32)>,
}

impl PortNumbers {
    pub fn input(&self, edge: usize) -> usize {
        self.first_input + edge
    }

    pub fn halt(&self) -> usize {
        self.input(self.edges)
    }

    pub fn restart(&self) -> usize {
        self.halt() + 1
    }

    /// So that a node which is built again repeats no number.
    pub fn count_from(&mut self, sequence: u32) {
        self.outputs.iter_mut().for_each(|(_, next)| *next = sequence);
    }

    /// The place of `topic` among this node's outputs, and its port.
    pub fn output(&self, topic: usize) -> Option<(usize, Port)> {
        let output = topic.checked_sub(self.first_topic)?;
        Some((output, self.outputs.get(output)?.0))
    }

    /// What a restarted node is told of `latest`, which has a place for each topic: its own, and any settings.
    pub fn inherited(&self, latest: &[Option<Packet>]) -> Vec<Packet> {
        let own = latest.iter().skip(self.first_topic).take(self.outputs.len()).flatten();
        own.chain(latest.iter().flatten().filter(|packet| packet.is::<Settings>()))
            .cloned()
            .collect()
    }

    /// Gives `packet` the next number on its topic.
    pub fn send(&mut self, port: &str, packet: Packet) -> Option<Sent> {
        let output = self.outputs.iter().position(|(known, _)| known.name == port)?;
        let next = &mut self.outputs[output].1;
        let sequence = std::mem::replace(next, next.wrapping_add(1));
        Some(Sent { topic: self.first_topic + output, sequence, packet })
    }
}

impl Graph {
    /// The names behind the numbers in this graph's trace.
    pub fn wiring(&self) -> Wiring {
        let mut wiring = Wiring::default();
        for node in &self.nodes {
            let of_device = node.kind.role.is_device();
            wiring.topics.extend(node.kind.outputs.iter().map(|port| Topic {
                node: node.id.clone(),
                output: port.name.into(),
                message_type: port.message_type.into(),
                of_device,
            }));
            let edges = node.edges.iter().map(|edge| (edge.port.name, self.topic_of(&edge.source)));
            wiring.inputs.extend(edges.chain([(Input::HALT, None), (Input::RESTART, None)]).map(
                |(port, topic)| Input {
                    node: node.id.clone(),
                    port: port.into(),
                    topic,
                    of_device,
                },
            ));
        }
        wiring
    }

    pub(crate) fn topic_of(&self, source: &Source) -> Option<usize> {
        let Source::Output { node: id, port: name } = source else { return None };
        self.topics().position(|(node, port)| node.id == *id && port.name == *name)
    }

    /// In the order of the wiring.
    pub(crate) fn topics(&self) -> impl Iterator<Item = (&GraphNode, &Port)> {
        self.nodes.iter().flat_map(|node| node.kind.outputs.iter().map(move |port| (node, port)))
    }

    /// That of each topic.
    pub(crate) fn codecs(&self) -> Vec<Codec> {
        self.topics().map(|(_, port)| port.codec).collect()
    }

    /// The Zenoh key of each topic.
    pub(crate) fn keys(&self) -> Vec<String> {
        self.topics()
            .map(|(node, port)| key(&self.name, &format!("{}/{}", node.id, port.name)))
            .collect()
    }

    /// The topics that these nodes read from the others.
    pub(crate) fn imports(&self, is_here: impl Fn(&GraphNode) -> bool) -> BTreeSet<usize> {
        let of_others: Vec<bool> = self.topics().map(|(node, _)| !is_here(node)).collect();
        let edges = self.nodes.iter().filter(|node| is_here(node)).flat_map(|node| &node.edges);
        edges
            .filter_map(|edge| self.topic_of(&edge.source))
            .filter(|topic| of_others[*topic])
            .collect()
    }

    /// One for each node.
    pub(crate) fn numbers(&self) -> Vec<PortNumbers> {
        let (mut first_input, mut first_topic) = (0, 0);
        let mut all = Vec::new();
        for node in &self.nodes {
            let outputs = node.kind.outputs.iter().map(|&port| (port, 0)).collect();
            all.push(PortNumbers { first_input, edges: node.edges.len(), first_topic, outputs });
            first_input += node.edges.len() + 2;
            first_topic += node.kind.outputs.len();
        }
        all
    }
}
