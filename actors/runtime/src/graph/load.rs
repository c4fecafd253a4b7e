//! Reads `dataflow.yaml`, and gathers every mistake instead of stopping at the first.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use handrail_core::files::{Checked, Document, FileError, Invalid, Version, read_text, suggest};
use handrail_core::{Assist, Chair, Profile};
use handrail_nodes::kind::Kind;
use schemars::JsonSchema;
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::implicit_inputs;
use super::machine::{self, CHAIR, MachineConfig};
use super::names::check_name;
use super::wiring::{Declared, wire};
use super::{DrivingLogConfig, Graph, GraphErrors, GraphNode};
use super::{placement, scan_odometry};
use crate::Registry;

const MAX_NODES: usize = 256;

/// A Handrail graph.
#[derive(Deserialize, JsonSchema)]
pub(super) struct Header {
    #[serde(default, rename = "version")]
    _version: Version<1>,
    /// The chair's name, which is its namespace.
    name: Option<String>,
    /// A chair file.
    chair: Option<PathBuf>,
    /// A rider profile.
    profile: Option<PathBuf>,
    /// The assist mode, in place of the profile's.
    assist: Option<Assist>,
    /// A loopback endpoint at which other programs may listen in, such as tcp/127.0.0.1:7447.
    listen: Option<String>,
    /// A log of the driving, with no pictures, that can be left on.
    driving_log: Option<DrivingLogConfig>,
    /// The computers beside the chair's own, by name.
    #[serde(default)]
    machines: BTreeMap<String, MachineConfig>,
    #[schemars(skip)]
    nodes: Vec<IgnoredAny>,
}

impl Header {
    fn listen(&self) -> Result<Option<SocketAddr>, Invalid> {
        let Some(endpoint) = &self.listen else { return Ok(None) };
        let address = endpoint.to_lowercase().trim_start_matches("tcp/").parse::<SocketAddr>().ok();
        address.filter(|address| address.ip().is_loopback()).map(Some).ok_or_else(|| {
            Invalid::new(
                "listen",
                "must be a loopback address and port, such as tcp/127.0.0.1:7447",
            )
        })
    }
}

impl Checked for Header {
    fn check(&self) -> Result<(), Invalid> {
        if !(1..=MAX_NODES).contains(&self.nodes.len()) {
            return Err(Invalid::new(
                "nodes",
                format!("lists {}; list 1 to {MAX_NODES}", self.nodes.len()),
            ));
        }
        self.name.iter().try_for_each(|name| check_name("name", name))?;
        machine::machines(&self.machines)?;
        self.driving_log
            .iter()
            .try_for_each(|log| log.check().map_err(|it| it.under("driving_log")))?;
        self.listen().map(drop)
    }
}

#[derive(Deserialize)]
struct NodeHeader {
    id: String,
    kind: String,
    machine: Option<String>,
    process: Option<String>,
    #[serde(rename = "config")]
    _config: Option<IgnoredAny>,
    #[serde(rename = "inputs")]
    _inputs: Option<IgnoredAny>,
    #[serde(rename = "outputs")]
    _outputs: Option<IgnoredAny>,
}

impl Checked for NodeHeader {
    fn check(&self) -> Result<(), Invalid> {
        self.process.iter().try_for_each(|process| check_name("process", process))?;
        check_name("id", &self.id)
    }
}

impl Graph {
    /// Reads a graph. Paths in it are relative to its folder.
    pub fn load(path: &Path, registry: &Registry) -> Result<Self, GraphErrors> {
        let folder = path.parent().unwrap_or(Path::new(""));
        graph(&path.display().to_string(), &read_text(path)?, folder, registry, None)
    }

    /// Reads a graph from `text`; errors call it `name`.
    pub fn parse(name: &str, text: &str, registry: &Registry) -> Result<Self, GraphErrors> {
        graph(name, text, Path::new(""), registry, None)
    }

    /// Like [`Graph::parse`], with these in place of the files that it names. It is meant for the graph of a recording,
    /// so no `program` or `python_law` in it is run.
    pub fn parse_for(
        name: &str,
        text: &str,
        registry: &Registry,
        chair: Chair,
        profile: Profile,
    ) -> Result<Self, GraphErrors> {
        graph(name, text, Path::new(""), registry, Some((chair, profile)))
            .map(Self::holding_programs_back)
    }

    /// The graph that a launcher hands to its worker.
    pub(crate) fn parse_launched(
        text: &str,
        folder: &Path,
        registry: &Registry,
        files: (Chair, Profile),
    ) -> Result<Self, GraphErrors> {
        graph("the graph", text, folder, registry, Some(files))
    }
}

fn graph(
    name: &str,
    text: &str,
    folder: &Path,
    registry: &Registry,
    given: Option<(Chair, Profile)>,
) -> Result<Graph, GraphErrors> {
    let file = &Document::parse(name, text)?;
    let header: Header = file.read()?;
    let mut errors = Vec::new();
    let mut declared: Vec<Declared> = Vec::new();
    for document in file.get("nodes").items() {
        let node = declare(document, registry, &mut errors);
        if let Some(first) =
            declared.iter().find(|other| !node.id.is_empty() && other.id == node.id)
        {
            let line = first.document.get("id").line().unwrap_or_default();
            let cause =
                format!("duplicate id `{}`, first used on line {line}; rename one", node.id);
            errors.push(node.document.get("id").error(cause));
        }
        declared.push(node);
    }
    let mut nodes = Vec::new();
    for node in &declared {
        let Some(kind) = &node.kind else { continue };
        let edges = wire(node, kind, &declared, &mut errors);
        match (kind.configure)(&node.document.get("config")) {
            Ok(factory) => {
                let placed = node
                    .document
                    .read::<NodeHeader>()
                    .map(|header| [header.machine, header.process])
                    .unwrap_or_default();
                let [machine, process] = placed.map(|name| name.map(|name| name.to_lowercase()));
                nodes.push(GraphNode {
                    id: node.id.clone(),
                    kind: kind.clone(),
                    factory,
                    edges,
                    machine: machine.unwrap_or(CHAIR.into()),
                    process: process.unwrap_or_else(|| super::usual_process(&node.id, kind)),
                    config: node.document.get("config"),
                })
            }
            Err(error) => errors.push(error),
        }
    }
    implicit_inputs::wire_omitted(&mut nodes);
    let machines = machine::machines(&header.machines).unwrap_or_default();
    if errors.is_empty() {
        errors = placement::faults(&nodes, &declared, &machines);
        errors.extend(implicit_inputs::faults(&nodes, &declared));
        errors.extend(super::law::faults(&nodes, &declared));
    }
    errors.sort_by_key(|error| error.line);
    let named_by =
        |key: &'static str| move |error: FileError| file.get(key).error(error.to_string());
    let chair = || match &header.chair {
        Some(path) => Chair::load(&folder.join(path)).map_err(named_by("chair")),
        None => Chair::built_in(),
    };
    let profile = || match &header.profile {
        Some(path) => Profile::load(&folder.join(path)).map_err(named_by("profile")),
        None => Ok(Profile::default()),
    };
    match given.map_or_else(|| (chair(), profile()), |(chair, profile)| (Ok(chair), Ok(profile))) {
        (Ok(chair), Ok(profile)) if errors.is_empty() => Ok(with_its_chair(Graph {
            chair,
            spare_odometry: scan_odometry::spare_node(registry, &nodes, file.get("no config")),
            declared_nodes: None,
            added_law: None,
            held_back: Vec::new(),
            assist: header.assist.unwrap_or(profile.assist),
            profile,
            listen: header.listen().map_err(|invalid| file.error(invalid.to_string()))?,
            driving_log: (header.driving_log)
                .map(|log| DrivingLogConfig { folder: folder.join(&log.folder), ..log }),
            name: header.name.unwrap_or_else(|| "chair".into()),
            machines,
            nodes,
            folder: folder.into(),
            text: text.into(),
            has_stand_ins: false,
            is_replay: false,
            is_calibrating: false,
        })),
        (chair, profile) => {
            Err(GraphErrors(chair.err().into_iter().chain(profile.err()).chain(errors).collect()))
        }
    }
}

fn with_its_chair(mut graph: Graph) -> Graph {
    graph.set_chair(graph.chair.clone());
    graph
}

fn with_its_ports(kind: &Arc<Kind>, node: &Document) -> Result<Arc<Kind>, FileError> {
    let Some(declare) = kind.declare else { return Ok(kind.clone()) };
    let mut kind = Kind::clone(kind);
    declare(&mut kind, &node.get("config")).map(|()| kind.into())
}

/// A node with a fault keeps its id if it has one, so that edges from it raise no second error.
fn declare(document: Document, registry: &Registry, errors: &mut Vec<FileError>) -> Declared {
    match document.read::<NodeHeader>() {
        Ok(header) => {
            let kind =
                registry.kinds().iter().find(|kind| kind.name.eq_ignore_ascii_case(&header.kind));
            if kind.is_none() {
                let advice = suggest(&header.kind, registry.kinds().iter().map(|kind| kind.name));
                errors.push(
                    document.get("kind").error(format!("unknown kind `{}`; {advice}", header.kind)),
                );
            }
            errors.extend(kind.filter(|kind| kind.is_ungranted_governor).map(|kind| {
                document.get("kind").error(format!(
                    "kind `{}` asks to be a governor, which only the registry can grant; register it with `Registry::with_governor`",
                    kind.name
                ))
            }));
            let kind = kind.and_then(|kind| {
                with_its_ports(kind, &document).map_err(|error| errors.push(error)).ok()
            });
            Declared { id: header.id.to_lowercase(), kind, document }
        }
        Err(error) => {
            errors.push(error);
            let id: String = document.get("id").read_unchecked().unwrap_or_default();
            Declared { id: id.to_lowercase(), kind: None, document }
        }
    }
}
