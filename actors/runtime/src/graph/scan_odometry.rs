//! Gives a chair with no encoders its odometry from the scans, whatever its graph wires.

use handrail_core::Chair;
use handrail_core::files::Document;
use handrail_core::messages::{
    Command, Gyro, Odometry, Scan, ScanFix, SentStick, Surroundings, Tick,
};
use handrail_core::node::{Message, Role};

use super::implicit_inputs::wire_each;
use super::{Graph, GraphNode, Source};
use crate::Registry;

const TICK_PERIOD: std::time::Duration = std::time::Duration::from_millis(20);

/// A `scan_odometry` node with no inputs, under an id that `nodes` leave free. `None` if the registry has no such kind.
pub(super) fn spare_node(
    registry: &Registry,
    nodes: &[GraphNode],
    no_config: Document,
) -> Option<GraphNode> {
    let kind = registry.kinds().iter().find(|kind| kind.sends::<ScanFix>())?;
    let factory = (kind.configure)(&no_config).ok()?;
    Some(GraphNode::added(super::free_id("odometry", nodes), kind, factory, no_config))
}

fn is_scan_odometry(node: &GraphNode) -> bool {
    node.output::<ScanFix>().is_some()
}

impl Graph {
    /// Has the graph serve `chair`. If that has no encoders, every node's odometry then comes from the scans, through
    /// a `scan_odometry` node that is added if the graph has none. Do this before taking out any devices.
    pub fn set_chair(&mut self, chair: Chair) {
        self.undo_scan_odometry();
        self.chair = chair;
        let before = self.nodes.clone();
        if !self.chair.encoders && !self.nodes.iter().any(is_scan_odometry) {
            self.nodes.extend(self.spare_odometry.clone());
        }
        let Some(odometry) = self
            .nodes
            .iter()
            .find(|node| is_scan_odometry(node))
            .and_then(GraphNode::output::<Odometry>)
        else {
            return;
        };
        let edges = self.nodes.iter_mut().flat_map(|node| &mut node.edges);
        for edge in
            edges.filter(|edge| edge.port.message_type == Odometry::TYPE && !self.chair.encoders)
        {
            edge.source = odometry.clone();
        }
        wire_omitted(&mut self.nodes);
        self.declared_nodes = Some(before);
    }

    /// Nodes that have since been left out stay so.
    pub(super) fn undo_scan_odometry(&mut self) {
        let Some(declared) = self.declared_nodes.take() else { return };
        self.nodes.retain_mut(|node| {
            let Some(before) = declared.iter().find(|before| before.id == node.id) else {
                return false;
            };
            let is_kept = |edge: &&super::Edge| {
                node.edges.iter().any(|kept| {
                    kept.port.name == edge.port.name
                        && (kept.source == edge.source || edge.port.message_type == Odometry::TYPE)
                })
            };
            node.edges = before.edges.iter().filter(is_kept).cloned().collect();
            true
        });
    }

    /// Tells the scan odometry of no commands, for an input whose stick is itself made from the motion.
    pub fn with_unknown_commands(mut self) -> Self {
        for node in self.nodes.iter_mut().filter(|node| is_scan_odometry(node)) {
            node.edges.retain(|edge| edge.port.message_type != Command::TYPE);
        }
        self
    }
}

/// `find` among all the nodes, if `node` is a scan odometry.
fn for_odometry<'a, Found: IntoIterator<Item = Source>>(
    node: &GraphNode,
    all: &'a [GraphNode],
    find: impl Fn(&'a GraphNode) -> Found,
) -> Vec<Source> {
    let found = all
        .iter()
        .filter(|_| is_scan_odometry(node))
        .map(|other| find(other).into_iter().collect::<Vec<_>>());
    found.into_iter().find(|sources| !sources.is_empty()).unwrap_or_default()
}

fn wire_omitted(nodes: &mut [GraphNode]) {
    // It must answer the very scans that the obstacle memory reads.
    wire_each::<Scan>(nodes, |node, all| {
        for_odometry(node, all, |memory| {
            memory.sources::<Scan>().filter(|_| memory.output::<Surroundings>().is_some()).cloned()
        })
    });
    wire_each::<Scan>(nodes, |node, all| {
        for_odometry(node, all, |other| other.sources::<Scan>().cloned())
    });
    wire_each::<Tick>(nodes, |node, _| {
        is_scan_odometry(node).then_some(Source::Timer(TICK_PERIOD)).into_iter().collect()
    });
    wire_each::<Command>(nodes, |node, all| {
        for_odometry(node, all, |other| other.output::<Command>().filter(|_| other.is_governor()))
    });
    // What a program sends enters the fast path only where the graph says so.
    wire_each::<Gyro>(nodes, |node, all| {
        for_odometry(node, all, |gyro| gyro.output::<Gyro>().filter(|_| !gyro.kind.runs_program))
    });
    wire_each::<SentStick>(nodes, |node, all| {
        for_odometry(node, all, GraphNode::output::<SentStick>)
    });
    wire_each::<ScanFix>(nodes, |memory, all| {
        let read = all.iter().filter(|odometry| {
            memory.output::<Surroundings>().is_some() && memory.reads::<Odometry>(odometry)
        });
        read.filter_map(GraphNode::output::<ScanFix>).take(1).collect()
    });
    // A simulated chair has scanners aboard, whose sweeps are straightened by the odometry.
    wire_each::<Odometry>(nodes, |drive, all| {
        let readers = all.iter().filter(|node| {
            drive.kind.role == Role::Drive && is_scan_odometry(node) && node.reads::<Scan>(drive)
        });
        readers.filter_map(GraphNode::output::<Odometry>).take(1).collect()
    });
}
