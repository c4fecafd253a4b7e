//! Which machine and process each node runs in, and the rules that keep the fast path whole.

use handrail_core::files::{FileError, suggest};
use handrail_core::messages::{Button, Command, LawAdvice, Request, Settings, Stick};
use handrail_core::node::{Message, Process, Role};
use handrail_core::{Assist, ModelSource};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::machine::{CHAIR, Machine};
use super::wiring::Declared;
use super::{Graph, GraphNode, Source};
use handrail_nodes::codec::WIRE_VERSION;

/// No machine but the chair may send these.
const DRIVING_TYPES: [&str; 5] =
    [Stick::TYPE, Button::TYPE, Settings::TYPE, Request::TYPE, Command::TYPE];

/// The nodes that no governor can work without.
fn needed_by_governor(nodes: &[GraphNode]) -> Vec<&str> {
    let mut needed_by_governor: Vec<&GraphNode> =
        nodes.iter().filter(|node| node.kind.role == Role::Governor).collect();
    let mut place = 0;
    while let Some(&reader) = needed_by_governor.get(place) {
        for edge in reader.edges.iter().filter(|edge| !edge.port.optional) {
            let source = nodes.iter().find(
                |node| matches!(&edge.source, Source::Output { node: id, .. } if *id == node.id),
            );
            needed_by_governor.extend(
                source
                    .filter(|source| needed_by_governor.iter().all(|known| known.id != source.id)),
            );
        }
        place += 1;
    }
    needed_by_governor.into_iter().map(|node| node.id.as_str()).collect()
}

pub(super) fn faults(
    nodes: &[GraphNode],
    declared: &[Declared],
    machines: &[Machine],
) -> Vec<FileError> {
    let (needed_by_governor, fast) = (needed_by_governor(nodes), Process::Fast.name());
    let fault = |(node, declared): (&GraphNode, &Declared)| {
        let GraphNode { id, kind, machine, process, .. } = node;
        let (is_fast, is_away) = (kind.process == Process::Fast, machine != CHAIR);
        let (key, cause) = if machines.iter().all(|known| known.name != *machine) {
            let advice = suggest(machine, machines.iter().map(|known| known.name.as_str()));
            (
                "machine",
                format!(
                    "the machine `{}` is not under `machines`; {advice}",
                    machine.escape_debug()
                ),
            )
        } else if is_away
            && (is_fast
                || kind.outputs.iter().any(|port| DRIVING_TYPES.contains(&port.message_type)))
        {
            (
                "machine",
                format!(
                    "`{id}` is on the way from the stick to the wheels, and `{machine}` may only advise; run it on the chair"
                ),
            )
        } else if is_away && needed_by_governor.contains(&id.as_str()) {
            (
                "machine",
                format!(
                    "the governor cannot guard without `{id}`, and `{machine}` may only advise; run it on the chair"
                ),
            )
        } else if is_fast && process != fast {
            (
                "process",
                format!(
                    "`{id}` is on the way from the stick to the wheels, which has one process; remove its `process`"
                ),
            )
        } else if process == fast && (kind.may_crash || is_away) {
            (
                "process",
                format!("`{id}` could take the fast path down with it; give it another `process`"),
            )
        } else {
            return None;
        };
        Some(declared.document.get(key).error(cause))
    };
    nodes.iter().zip(declared).filter_map(fault).collect()
}

/// Where one node runs.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Placed<'a> {
    /// The node's id.
    pub id: &'a str,
    /// The name of its kind.
    pub kind: &'a str,
    /// What the graph's safety rules take it for.
    pub role: Role,
    /// The name of its machine.
    pub machine: &'a str,
    /// The name of its process on that machine.
    pub process: &'a str,
}

/// What two machines must agree on.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Fingerprint {
    pub wire: u8,
    nodes: String,
    chair: String,
    profile: String,
}

impl Fingerprint {
    /// Why a machine with `theirs` is refused, if it is.
    pub fn mismatch(&self, theirs: &Self) -> Option<String> {
        if self.wire != theirs.wire {
            return Some(format!(
                "its wire version is {} and this one's is {}; install the same Handrail on both",
                theirs.wire, self.wire
            ));
        }
        let parts = [
            ("graph", self.nodes == theirs.nodes),
            ("chair file", self.chair == theirs.chair),
            ("rider profile", self.profile == theirs.profile),
        ];
        parts
            .iter()
            .find(|(_, is_same)| !is_same)
            .map(|(what, _)| format!("its {what} differs from this one's; copy the same to both"))
    }
}

impl Graph {
    /// The chair's is first.
    pub fn machines(&self) -> &[Machine] {
        &self.machines
    }

    /// The machine of this name, in any letter case.
    pub fn machine(&self, name: &str) -> Result<&Machine, FileError> {
        self.machines.iter().find(|machine| machine.name == name.to_lowercase()).ok_or_else(|| {
            let advice = suggest(name, self.machines.iter().map(|machine| machine.name.as_str()));
            FileError::new("the graph", None, format!("has no machine `{name}`; {advice}"))
        })
    }

    /// Where each node runs, in the order of the file.
    pub fn placed(&self) -> impl Iterator<Item = Placed<'_>> {
        self.nodes.iter().map(|node| Placed {
            id: &node.id,
            kind: node.kind.name,
            role: node.kind.role,
            machine: &node.machine,
            process: &node.process,
        })
    }

    /// Comments and layout do not count. Nor do the paths of the model and the habits, or the assist mode, which only the fast path reads.
    pub(crate) fn fingerprint(&self) -> Fingerprint {
        let hash = |text: String| {
            Sha256::digest(text).iter().take(16).map(|byte| format!("{byte:02x}")).collect()
        };
        let describe = |node: &GraphNode| {
            let mut edges: Vec<_> = node
                .edges
                .iter()
                .filter(|edge| edge.port.message_type != LawAdvice::TYPE)
                .map(|edge| format!("{} {:?} {}", edge.port.name, edge.source, edge.queue_size))
                .collect();
            edges.sort();
            format!(
                "{} {} {} {edges:?} {}",
                node.id,
                node.kind.name,
                node.machine,
                node.config.canonical()
            )
        };
        // `--law` is given on the chair alone.
        let shared = self.nodes.iter().filter(|node| !node.is_law() || node.machine != CHAIR);
        let (mut nodes, mut chair, mut profile): (Vec<_>, _, _) =
            (shared.map(describe).collect(), self.chair.clone(), self.profile.clone());
        nodes.sort();
        (chair.model, profile.habits, profile.assist) =
            (ModelSource::None, None, Assist::default());
        Fingerprint {
            wire: WIRE_VERSION,
            nodes: hash(nodes.join("\n")),
            chair: hash(serde_json::to_string(&chair).unwrap_or_default()),
            profile: hash(serde_json::to_string(&profile).unwrap_or_default()),
        }
    }
}
