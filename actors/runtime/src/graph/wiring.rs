//! Resolves each input to its sources, and refuses wiring that is mistaken or unsafe.

use std::any::TypeId;
use std::sync::Arc;
use std::time::Duration;

use handrail_core::files::{Checked, Document, FileError, Invalid, parse_number, suggest, within};
use handrail_core::messages::{Button, Command, Crowd, Effort, Settings, Tick, Truth};
use handrail_core::node::{Message, Role};
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::{Edge, Source};
use handrail_nodes::kind::{Kind, Port};

pub(super) const DEFAULT_QUEUE_SIZE: u32 = 10;
const MAX_SOURCES: usize = 64;
/// The governor acts on a deadline only when it runs, so its timer bounds how late a stop can be.
const MAX_GOVERNOR_PERIOD: Duration = Duration::from_millis(100);

/// A node as the file has it. `kind` is `None` once a fault in it has been reported.
pub(super) struct Declared {
    pub id: String,
    pub kind: Option<Arc<Kind>>,
    pub document: Document,
}

#[derive(Deserialize)]
struct LongInput {
    #[serde(rename = "source")]
    _source: IgnoredAny,
    queue_size: Option<u32>,
}

impl Checked for LongInput {
    fn check(&self) -> Result<(), Invalid> {
        self.queue_size
            .iter()
            .try_for_each(|&size| within("queue_size", size.into(), 1.0..=10_000.0, "messages"))
    }
}

pub(super) fn wire(
    node: &Declared,
    kind: &Kind,
    all: &[Declared],
    errors: &mut Vec<FileError>,
) -> Vec<Edge> {
    for output in node.document.get("outputs").items() {
        let name = output.read_unchecked::<String>();
        errors.extend(
            name.and_then(|name| find_port(&output, kind, "output", &kind.outputs, &name)).err(),
        );
    }
    let inputs = node.document.get("inputs");
    let Some(entries) = inputs.entries() else {
        errors.push(inputs.error("`inputs` should be a mapping of `input: node/output` lines"));
        return Vec::new();
    };
    let errors_before = errors.len();
    let mut edges = Vec::new();
    for (name, input) in &entries {
        let port = find_port(input, kind, "input", &kind.inputs, name);
        match port.and_then(|port| wire_input(input, port, kind, all)) {
            Ok(more) => edges.extend(more),
            Err(error) => errors.push(error),
        }
    }
    if errors.len() == errors_before {
        let is_wired = |name: &str| edges.iter().any(|edge| edge.port.name == name);
        errors.extend(kind.lacking(is_wired).map(|port| {
            let (id, name, message_type) = (&node.id, port.name, port.message_type);
            inputs.error(format!(
                "node `{id}` lacks its input `{name}`; wire it to a source of {message_type}"
            ))
        }));
        errors.extend(unwired_outputs::<Button>(kind, &edges, all).filter(|_| kind.role == Role::Governor).map(|source| {
            inputs.error(format!("the emergency stop on `{source}` does not reach the governor; wire it to `buttons`"))
        }));
        errors.extend(unwired_outputs::<Settings>(kind, &edges, all).map(|source| {
            inputs.error(format!("node `{}` would keep the old mode and profile when the console changes them; add `settings: {source}`", node.id))
        }));
    }
    edges
}

/// The outputs of `M` that a node of this kind could hear and does not.
fn unwired_outputs<'a, M: Message>(
    kind: &Kind,
    edges: &'a [Edge],
    all: &'a [Declared],
) -> impl Iterator<Item = String> + 'a {
    let is_of_type = |port: &&Port| port.message_type == M::TYPE;
    let can_hear = kind.inputs.iter().any(|port| is_of_type(&port));
    all.iter().filter(move |_| can_hear).flat_map(move |node| {
        let outputs = node.kind.iter().flat_map(|kind| &kind.outputs).filter(is_of_type);
        let is_wired = |port: &Port| {
            edges.iter().any(|edge| {
                edge.source == Source::Output { node: node.id.clone(), port: port.name }
            })
        };
        outputs.filter(move |port| !is_wired(port)).map(|port| format!("{}/{}", node.id, port.name))
    })
}

fn find_port(
    at: &Document,
    kind: &Kind,
    side: &str,
    ports: &[Port],
    name: &str,
) -> Result<Port, FileError> {
    ports.iter().find(|port| port.name.eq_ignore_ascii_case(name)).copied().ok_or_else(|| {
        let advice = suggest(name, ports.iter().map(|port| port.name));
        at.error(format!("kind `{}` has no {side} `{name}`; {advice}", kind.name))
    })
}

fn wire_input(
    input: &Document,
    port: Port,
    kind: &Kind,
    all: &[Declared],
) -> Result<Vec<Edge>, FileError> {
    let (sources, queue_size) = match input.entries() {
        Some(entries) if !entries.is_empty() => {
            (input.get("source").items(), input.read::<LongInput>()?.queue_size)
        }
        _ => (input.items(), None),
    };
    let is_drive_input = kind.role == Role::Drive && port.message_type == Command::TYPE;
    if is_drive_input && sources.len() > 1 {
        return Err(input.error(
            "a drive takes commands from one governor and nothing else; remove the other sources",
        ));
    }
    if sources.len() > MAX_SOURCES {
        return Err(
            input.error(format!("`{}` has over {MAX_SOURCES} sources; remove some", port.name))
        );
    }
    let mut edges: Vec<Edge> = Vec::new();
    for at in sources {
        let written = at.read_unchecked::<String>()?.to_lowercase();
        let Some((source, (message_type, rust_type), role)) = resolve(&at, &written, all)? else {
            // Its node's own fault has been reported, and the graph will not run.
            edges.push(Edge { port, source: Source::Host, queue_size: 1, is_implicit: false });
            continue;
        };
        let name = port.name;
        let fault = if is_drive_input && role != Role::Governor {
            format!(
                "the drive bypasses the governor: it is wired to `{written}`; wire it to a governor's `command`"
            )
        } else if message_type != port.message_type {
            format!(
                "input `{name}` takes {}, but `{written}` sends {message_type}; wire it to another source",
                port.message_type
            )
        } else if rust_type != port.rust_type {
            format!(
                "input `{name}` and `{written}` use two different Rust types that are both named {message_type}; give one of them another `TYPE`"
            )
        } else if [Truth::TYPE, Crowd::TYPE, Effort::TYPE].contains(&message_type)
            && !matches!(kind.role, Role::SimulatedPerson | Role::SimulatedSensor)
        {
            format!(
                "`{written}` is the simulator's truth, which no node under test may read; use a sensor"
            )
        } else if kind.role == Role::Governor
            && matches!(source, Source::Timer(period) if period > MAX_GOVERNOR_PERIOD)
        {
            format!("`{written}` is too slow for a governor; use {MAX_GOVERNOR_PERIOD:?} or less")
        } else if message_type == Button::TYPE
            && queue_size.is_some_and(|size| size < DEFAULT_QUEUE_SIZE)
        {
            format!(
                "so short a queue could drop an emergency stop; give `{name}` a `queue_size` of {DEFAULT_QUEUE_SIZE} or more"
            )
        } else if edges.iter().any(|edge| edge.source == source) {
            format!("`{written}` is listed twice for input `{name}`; remove one")
        } else {
            let default = if message_type == Tick::TYPE { 1 } else { DEFAULT_QUEUE_SIZE };
            let queue_size = queue_size.unwrap_or(default) as usize;
            edges.push(Edge { port, source, queue_size, is_implicit: false });
            continue;
        };
        return Err(at.error(fault));
    }
    Ok(edges)
}

/// The name of a message, and its Rust type.
type SentType = (&'static str, TypeId);

/// The source that `written` names, with the type that it sends and the role of its node.
fn resolve(
    at: &Document,
    written: &str,
    all: &[Declared],
) -> Result<Option<(Source, SentType, Role)>, FileError> {
    let parts: Vec<&str> = written.split('/').collect();
    match parts.as_slice() {
        ["timer", unit, count] | ["dora", "timer", unit, count] => {
            let seconds = parse_number(count).and_then(|count| match *unit {
                "millis" => Some(count / 1000.0),
                "secs" => Some(count),
                "hz" => Some(1.0 / count),
                _ => None,
            });
            let seconds = seconds.filter(|seconds| (0.001..=3600.0).contains(seconds)).ok_or_else(|| {
                at.error(format!("`{written}` is no timer; write timer/millis/N, timer/secs/N or timer/hz/N, from 1 ms to 1 hour"))
            })?;
            Ok(Some((
                Source::Timer(Duration::from_secs_f64(seconds)),
                (Tick::TYPE, TypeId::of::<Tick>()),
                Role::Processing,
            )))
        }
        [id, output] => {
            let node = all.iter().find(|node| node.id == *id).ok_or_else(|| {
                let advice = suggest(id, all.iter().map(|node| node.id.as_str()));
                at.error(format!("`{written}` is dangling: no node has the id `{id}`; {advice}"))
            })?;
            let Some(kind) = &node.kind else { return Ok(None) };
            let port = find_port(at, kind, "output", &kind.outputs, output)?;
            Ok(Some((
                Source::Output { node: node.id.clone(), port: port.name },
                (port.message_type, port.rust_type),
                kind.role,
            )))
        }
        _ => {
            Err(at.error(format!("`{written}` is no source; write node/output or timer/millis/N")))
        }
    }
}
