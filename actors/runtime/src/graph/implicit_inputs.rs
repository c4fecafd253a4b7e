//! Wires the optional inputs that safety rests on, where a graph leaves them out. No graph can so forget one.

use handrail_core::files::FileError;
use handrail_core::messages::{
    Command, Course, GuardedOutline, MotionCheck, Odometry, Request, Scan, Seating, Stick,
    Surroundings,
};
use handrail_core::messages::{DriveStatus, SwitchStatus, Switches};
use handrail_core::node::{Message, Process, Role};

use super::wiring::{DEFAULT_QUEUE_SIZE, Declared};
use super::{Edge, GraphNode, Source};

/// A governor that missed a sample would refuse its request, so it can fall a second behind a fast stick.
const STICK_QUEUE_SIZE: usize = 256;

impl GraphNode {
    pub(super) fn sources<M: Message>(&self) -> impl Iterator<Item = &Source> {
        self.edges.iter().filter(|edge| edge.port.message_type == M::TYPE).map(|edge| &edge.source)
    }

    pub(super) fn reads<M: Message>(&self, other: &Self) -> bool {
        self.sources::<M>()
            .any(|source| matches!(source, Source::Output { node, .. } if *node == other.id))
    }

    pub(super) fn output<M: Message>(&self) -> Option<Source> {
        let port = self.kind.outputs.iter().find(|port| port.message_type == M::TYPE)?;
        Some(Source::Output { node: self.id.clone(), port: port.name })
    }

    pub(super) fn is_governor(&self) -> bool {
        self.kind.role == Role::Governor
    }
}

/// Gives each node that has an unwired input of `M` the `sources` for it among all the nodes.
pub(super) fn wire_each<M: Message>(
    nodes: &mut [GraphNode],
    sources: fn(&GraphNode, &[GraphNode]) -> Vec<Source>,
) {
    let queue_size =
        if M::TYPE == Stick::TYPE { STICK_QUEUE_SIZE } else { DEFAULT_QUEUE_SIZE as usize };
    for index in 0..nodes.len() {
        let node = &nodes[index];
        let port = node.kind.inputs.iter().find(|port| port.message_type == M::TYPE);
        if let Some(&port) = port.filter(|_| node.sources::<M>().next().is_none()) {
            let edges = sources(node, nodes).into_iter();
            nodes[index].edges.extend(edges.map(|source| Edge {
                port,
                source,
                queue_size,
                is_implicit: true,
            }));
        }
    }
}

/// The sticks behind the requests that `governor` reads, in their order of priority.
fn sticks_behind(governor: &GraphNode, all: &[GraphNode]) -> Vec<Source> {
    let mut sticks = Vec::new();
    let requester = |source: &Source| {
        all.iter().find(|other| matches!(source, Source::Output { node, .. } if *node == other.id))
    };
    for stick in
        governor.sources::<Request>().filter_map(requester).flat_map(GraphNode::sources::<Stick>)
    {
        sticks.extend((!sticks.contains(stick)).then(|| stick.clone()));
    }
    sticks
}

pub(super) fn wire_omitted(nodes: &mut [GraphNode]) {
    super::law::wire_omitted(nodes);
    // A scanner undoes the skew of its sweep by the odometry of the node on the fast path that reads its scans.
    wire_each::<Odometry>(nodes, |scanner, all| {
        let readers = all.iter().filter(|node| {
            scanner.kind.role == Role::Device
                && node.kind.process == Process::Fast
                && node.reads::<Scan>(scanner)
        });
        readers.flat_map(GraphNode::sources::<Odometry>).take(1).cloned().collect()
    });
    wire_each::<Stick>(nodes, |node, all| {
        if node.is_governor() { sticks_behind(node, all) } else { Vec::new() }
    });
    // A governor names the faults of any switches that drive. Other nodes hear only of the rider's own.
    wire_each::<SwitchStatus>(nodes, |node, all| {
        let is_wanted = |access: &&GraphNode| match node.sources::<Stick>().next() {
            Some(_) if node.is_governor() => node.reads::<Stick>(access),
            Some(first) => access.output::<Stick>().as_ref() == Some(first),
            None => access.reads::<Switches>(node),
        };
        all.iter().filter(is_wanted).filter_map(GraphNode::output::<SwitchStatus>).collect()
    });
    wire_each::<DriveStatus>(nodes, |node, all| {
        let drives = all.iter().filter(|drive| drive.reads::<Command>(node));
        drives.filter_map(GraphNode::output::<DriveStatus>).take(1).collect()
    });
    // Surroundings come with the verdict on the motion by which they were placed.
    wire_each::<MotionCheck>(nodes, |node, all| {
        let memories = all.iter().filter(|memory| node.reads::<Surroundings>(memory));
        memories.filter_map(GraphNode::output::<MotionCheck>).take(1).collect()
    });
    wire_each::<Seating>(nodes, |_, all| {
        all.iter().filter_map(GraphNode::output::<Seating>).take(1).collect()
    });
    wire_each::<GuardedOutline>(nodes, |_, all| {
        all.iter()
            .filter(|node| node.is_governor())
            .filter_map(GraphNode::output::<GuardedOutline>)
            .take(1)
            .collect()
    });
    // The commands are a witness to that motion, and they carry the stop that ends a journey.
    wire_each::<Command>(nodes, |node, all| {
        let plans = node.kind.role == Role::Processing && node.output::<Course>().is_some();
        let governors = all
            .iter()
            .filter(|other| other.is_governor() && (plans || other.reads::<MotionCheck>(node)));
        governors.filter_map(GraphNode::output::<Command>).take(1).collect()
    });
}

/// A governor must read the very sticks that its requests answer.
pub(super) fn faults(nodes: &[GraphNode], declared: &[Declared]) -> Vec<FileError> {
    let fault = |(node, declared): (&GraphNode, &Declared)| {
        let takes =
            |message_type| node.kind.inputs.iter().any(|port| port.message_type == message_type);
        (node.is_governor() && takes(Stick::TYPE) && takes(Request::TYPE)).then_some(())?;
        let (read, behind): (Vec<_>, _) =
            (node.sources::<Stick>().cloned().collect(), sticks_behind(node, nodes));
        let cause = if read.is_empty() {
            "the governor cannot tell which stick its requests answer; wire that stick to its `joystick`"
        } else if !behind.is_empty() && read != behind {
            "the governor reads other sticks than its requests answer; remove its `joystick`, and it gets the same"
        } else {
            return None;
        };
        Some(declared.document.get("inputs").error(cause))
    };
    nodes.iter().zip(declared).filter_map(fault).collect()
}
