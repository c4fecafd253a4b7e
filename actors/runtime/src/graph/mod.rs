//! A dataflow whose nodes, edges and safety rules have been checked.

mod load;
mod wiring;

use std::fmt;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use handrail_core::files::{Document, FileError};
use handrail_core::node::{Message, Node, Role, Setup};
use handrail_core::{Assist, Chair, Profile};

use crate::registry::{AnyNode, Factory, Kind, Port, Registry, factory};

/// Everything that is wrong with a graph, in the order of its lines.
#[derive(Debug, thiserror::Error)]
pub struct GraphErrors(pub Vec<FileError>);

impl fmt::Display for GraphErrors {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<String> = self.0.iter().map(FileError::to_string).collect();
        formatter.write_str(&lines.join("\n"))
    }
}

impl From<FileError> for GraphErrors {
    fn from(error: FileError) -> Self {
        Self(vec![error])
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Source {
    Timer(Duration),
    Output {
        node: String,
        port: &'static str,
    },
    /// Whoever steps the graph, standing in for its devices.
    Host,
}

#[derive(Clone)]
pub(crate) struct Edge {
    pub port: Port,
    pub source: Source,
    pub queue_size: usize,
}

#[derive(Clone)]
pub(crate) struct GraphNode {
    pub id: String,
    pub kind: Arc<Kind>,
    pub factory: Factory,
    pub edges: Vec<Edge>,
}

/// A checked `dataflow.yaml`, ready for either executor.
#[derive(Clone)]
pub struct Graph {
    pub chair: Chair,
    pub profile: Profile,
    pub assist: Assist,
    pub(crate) name: String,
    pub(crate) listen: SocketAddr,
    pub(crate) nodes: Vec<GraphNode>,
    folder: PathBuf,
}

impl Graph {
    /// Reads a graph. Paths in it are relative to its folder.
    pub fn load(path: &Path, registry: &Registry) -> Result<Self, GraphErrors> {
        load::graph(&Document::load(path)?, path.parent().unwrap_or(Path::new("")), registry)
    }

    /// Reads a graph from `text`; errors call it `name`.
    pub fn parse(name: &str, text: &str, registry: &Registry) -> Result<Self, GraphErrors> {
        load::graph(&Document::parse(name, text)?, Path::new(""), registry)
    }

    /// Each node's id and kind.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = (&str, &str)> {
        self.nodes.iter().map(|node| (node.id.as_str(), node.kind.name))
    }

    /// Whether any node has an output of type `M`.
    pub fn publishes<M: Message>(&self) -> bool {
        self.nodes
            .iter()
            .flat_map(|node| &node.kind.outputs)
            .any(|port| port.message_type == M::TYPE)
    }

    /// Builds every node once, to find the faults in files that their configs name.
    pub fn try_nodes(&self) -> Result<(), FileError> {
        self.nodes.iter().try_for_each(|node| self.build(node).map(drop))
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
            node.kind.inputs.iter().any(|port| {
                !port.optional && !node.edges.iter().any(|edge| edge.port.name == port.name)
            })
        };
        while let Some(starved) = self.nodes.iter().position(is_starved) {
            let id = self.nodes.remove(starved).id;
            for node in &mut self.nodes {
                node.edges.retain(
                    |edge| !matches!(&edge.source, Source::Output { node, .. } if *node == id),
                );
            }
        }
        // Rendering is costly, so a simulated sensor goes with its last reader.
        let sources: Vec<Source> = self
            .nodes
            .iter()
            .flat_map(|node| &node.edges)
            .map(|edge| edge.source.clone())
            .collect();
        let is_read = |id: &str| {
            sources.iter().any(|source| matches!(source, Source::Output { node, .. } if node == id))
        };
        self.nodes.retain(|node| node.kind.role != Role::SimulatedSensor || is_read(&node.id));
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

    /// Builds the nodes of kind `N` with `build`, in place of their configs.
    pub fn build_with<N: Node>(
        &mut self,
        build: impl Fn(&Setup) -> Result<N, FileError> + Send + Sync + 'static,
    ) {
        let factory = factory(build);
        for node in self.nodes.iter_mut().filter(|node| node.kind.name == N::KIND) {
            node.factory = factory.clone();
        }
    }

    pub(crate) fn build(&self, node: &GraphNode) -> Result<Box<dyn AnyNode>, FileError> {
        let mut setup = Setup::new(self.chair.clone(), self.assist);
        setup.id = node.id.clone();
        setup.profile = self.profile.clone();
        setup.folder = self.folder.clone();
        for edge in &node.edges {
            *setup.sources.entry(edge.port.name).or_default() += 1;
        }
        (node.factory)(&setup)
    }
}
