//! A dataflow whose nodes, edges and safety rules have been checked.

mod driving_log;
mod implicit_inputs;
mod law;
mod load;
mod machine;
mod names;
mod numbering;
mod placement;
mod programs;
mod pruning;
mod scan_odometry;
mod schema;
mod wiring;

use std::fmt;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

pub use driving_log::DrivingLogConfig;
use handrail_core::files::{Document, FileError};
use handrail_core::messages::Truth;
use handrail_core::node::{Finding, Message, Node, Packet, Role, Setup, Start};
use handrail_core::{Assist, Chair, Profile};
pub use machine::Machine;
pub(crate) use numbering::PortNumbers;
pub(crate) use placement::Fingerprint;
pub use placement::Placed;
pub(crate) use programs::started;

use handrail_nodes::kind::{AnyNode, Factory, Inlet, Kind, Port, factory};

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
    /// The file does not name it.
    pub is_implicit: bool,
}

#[derive(Clone)]
pub(crate) struct GraphNode {
    pub id: String,
    pub kind: Arc<Kind>,
    pub factory: Factory,
    pub edges: Vec<Edge>,
    pub machine: String,
    pub process: String,
    pub config: Document,
}

/// `name`, with a number after it if one of `nodes` has that id.
fn free_id(name: &str, nodes: &[GraphNode]) -> String {
    let ids = [name.to_owned()].into_iter().chain((1..).map(|count| format!("{name}{count}")));
    ids.into_iter().find(|id| nodes.iter().all(|node| node.id != *id)).unwrap_or_default()
}

/// Where a node runs, unless its graph says. A program that fails takes no other node with it.
fn usual_process(id: &str, kind: &Kind) -> String {
    if kind.runs_program { id } else { kind.process.name() }.into()
}

impl GraphNode {
    /// A node that the file does not have, with no inputs yet.
    fn added(id: String, kind: &Arc<Kind>, factory: Factory, config: Document) -> Self {
        let (machine, process) = (machine::CHAIR.into(), usual_process(&id, kind));
        Self { id, kind: kind.clone(), factory, edges: Vec::new(), machine, process, config }
    }

    pub fn inlet(&self, edge: usize) -> Inlet {
        let name = self.edges[edge].port.name;
        (name, self.edges[..edge].iter().filter(|earlier| earlier.port.name == name).count())
    }
}

/// A checked `dataflow.yaml`, ready for either executor.
#[derive(Clone)]
pub struct Graph {
    /// The chair or the walker that it serves. Replace it with [`Graph::set_chair`].
    pub chair: Chair,
    /// The rider's settings at the start.
    pub profile: Profile,
    /// The assist mode at the start, which may overrule the profile's.
    pub assist: Assist,
    /// The driving log that a live run keeps.
    pub driving_log: Option<DrivingLogConfig>,
    pub(crate) name: String,
    pub(crate) listen: Option<SocketAddr>,
    /// The chair's is first.
    machines: Vec<Machine>,
    pub(crate) nodes: Vec<GraphNode>,
    /// The node that a chair with no encoders gets, and the nodes as they were before it was wired in.
    spare_odometry: Option<GraphNode>,
    declared_nodes: Option<Vec<GraphNode>>,
    /// The config of a law that its text lacks.
    pub(crate) added_law: Option<String>,
    /// The ids of the programs that may not be started.
    held_back: Vec<String>,
    pub(crate) folder: PathBuf,
    text: Arc<str>,
    has_stand_ins: bool,
    is_replay: bool,
    pub(crate) is_calibrating: bool,
}

impl Graph {
    /// The chair's name, which is its namespace.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The folder that its paths are relative to.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Builds node `id`, and tries its device.
    pub fn examine(&self, id: &str) -> Vec<Finding> {
        let examine = |node| {
            self.build(node).map_or_else(
                |error| vec![Finding::Fault(error.to_string())],
                |mut node| node.examine(),
            )
        };
        self.nodes.iter().filter(|node| node.id == id).flat_map(examine).collect()
    }

    /// The YAML that it was read from.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Each node's id and kind.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = (&str, &str)> {
        self.nodes.iter().map(|node| (node.id.as_str(), node.kind.name))
    }

    /// The config of the first node of kind `N`.
    pub fn config_of<N: Node>(&self) -> Option<N::Config> {
        self.nodes.iter().find(|node| node.kind.name == N::KIND)?.config.read().ok()
    }

    /// Whether any node has an output of type `M`.
    pub fn publishes<M: Message>(&self) -> bool {
        self.nodes
            .iter()
            .flat_map(|node| &node.kind.outputs)
            .any(|port| port.message_type == M::TYPE)
    }

    /// Whether it has a drive that is no simulation. Only a simulation knows the truth.
    pub fn has_real_drive(&self) -> bool {
        self.nodes.iter().any(|node| {
            node.kind.role == Role::Drive
                && node.kind.outputs.iter().all(|port| port.message_type != Truth::TYPE)
        })
    }

    /// Whether it overhears a real chair, and has no drive by which to slow or stop it.
    pub fn only_listens(&self) -> bool {
        let has = |role| self.nodes.iter().any(|node| node.kind.role == role);
        has(Role::Listener) && !has(Role::Drive)
    }

    /// Builds every node once, to find the faults in files that their configs name.
    pub fn try_nodes(&self) -> Result<(), FileError> {
        // All are held at once, so that they can share what they load.
        self.nodes.iter().map(|node| self.build(node)).collect::<Result<Vec<_>, _>>().map(drop)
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
        self.build_for(Start::First, Vec::new(), node)
    }

    pub(crate) fn build_for(
        &self,
        start: Start,
        sent_before: Vec<Packet>,
        node: &GraphNode,
    ) -> Result<Box<dyn AnyNode>, FileError> {
        let mut setup = Setup::new(self.chair.clone(), self.assist);
        (setup.start, setup.is_calibrating) = (start, self.is_calibrating);
        (setup.has_real_drive, setup.is_replay) = (self.has_real_drive(), self.is_replay);
        setup.only_listens = self.only_listens();
        let governor = self.nodes.iter().find(|node| node.kind.role == Role::Governor);
        (setup.governor, setup.sent_before) =
            (governor.map(|node| node.config.clone()), sent_before);
        for edge in self.nodes.iter().flat_map(|reader| &reader.edges) {
            if let Source::Output { node: id, port } = &edge.source
                && *id == node.id
            {
                setup.read_outputs.insert(port);
            }
        }
        setup.id = node.id.clone();
        setup.profile = self.profile.clone();
        setup.folder = self.folder.clone();
        for edge in &node.edges {
            *setup.sources.entry(edge.port.name).or_default() += 1;
        }
        (node.factory)(&setup)
    }
}
