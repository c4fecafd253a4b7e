//! Gives a graph a researcher's own law, which reads what shared control reads and advises it.

use std::sync::Arc;

use handrail_core::files::{Document, FileError};
use handrail_core::messages::{
    Command, LawAdvice, Odometry, Request, Settings, Stick, Surroundings,
};
use handrail_core::node::Message;

use super::implicit_inputs::{self, wire_each};
use super::machine::CHAIR;
use super::wiring::Declared;
use super::{Edge, Graph, GraphNode};
use crate::Registry;

impl GraphNode {
    pub(crate) fn is_law(&self) -> bool {
        self.kind.sends::<LawAdvice>()
    }

    fn takes_law(&self) -> bool {
        let takes = self.kind.inputs.iter().any(|port| port.message_type == LawAdvice::TYPE);
        takes && self.kind.sends::<Request>()
    }
}

pub(super) fn wire_omitted(nodes: &mut [GraphNode]) {
    wire_each::<LawAdvice>(nodes, |control, all| {
        let laws = all.iter().filter(|_| control.takes_law());
        laws.filter_map(GraphNode::output::<LawAdvice>).take(1).collect()
    });
    let Some(control) = nodes.iter().find(|node| node.takes_law()).cloned() else { return };
    let read = [Stick::TYPE, Odometry::TYPE, Surroundings::TYPE, Command::TYPE, Settings::TYPE];
    for law in nodes.iter_mut().filter(|node| node.is_law()) {
        for &port in law.kind.inputs.iter().filter(|port| read.contains(&port.message_type)) {
            let is_its = |edge: &&Edge| edge.port.message_type == port.message_type;
            if law.edges.iter().any(|edge| is_its(&edge)) {
                continue;
            }
            // A slow law must skip samples, and not fall behind them.
            let is_only_newest = [Stick::TYPE, Surroundings::TYPE].contains(&port.message_type);
            law.edges.extend(control.edges.iter().filter(is_its).map(|edge| Edge {
                port,
                source: edge.source.clone(),
                queue_size: if is_only_newest { 1 } else { edge.queue_size },
                is_implicit: true,
            }));
        }
    }
}

/// Shared control follows one law, and any other would seem to be in force.
pub(super) fn faults(nodes: &[GraphNode], declared: &[Declared]) -> Vec<FileError> {
    let laws = nodes.iter().zip(declared).filter(|(node, _)| node.is_law());
    let fault = |(node, declared): (&GraphNode, &Declared)| {
        declared
            .document
            .get("id")
            .error(format!("`{}` is a second law, and a chair follows one; remove either", node.id))
    };
    laws.skip(1).map(fault).collect()
}

impl Graph {
    /// Gives the graph a `python_law` with this `config`, which is JSON, in place of any that it has. Do this before
    /// taking out any devices.
    #[doc(hidden)]
    pub fn set_law(&mut self, registry: &Registry, config: &str) -> Result<(), FileError> {
        let refuse = |cause| FileError::new("the graph", None, cause);
        let kind = registry.kinds().iter().find(|kind| kind.sends::<LawAdvice>());
        let kind: &Arc<_> = kind.ok_or_else(|| refuse("this program has no `python_law` node"))?;
        if !self.nodes.iter().any(GraphNode::takes_law) {
            return Err(refuse("has no `shared_control` node, whose steering a law would replace"));
        }
        let document = Document::parse("the law", config)?;
        let factory = (kind.configure)(&document)?;
        if let Some(old) = self.nodes.iter().find(|node| node.is_law())
            && (old.kind.name != kind.name || old.machine != CHAIR)
        {
            let cause = format!(
                "already has the law `{}`, which cannot be replaced; remove that node",
                old.id
            );
            return Err(FileError::new("the graph", None, cause));
        }
        self.undo_scan_odometry();
        if let Some(old) = self.nodes.iter_mut().find(|node| node.is_law()) {
            (old.factory, old.config) = (factory, document);
            self.held_back.retain(|held| *held != old.id);
        } else {
            let id = super::free_id("law", &self.nodes);
            self.nodes.push(GraphNode::added(id, kind, factory, document));
            implicit_inputs::wire_omitted(&mut self.nodes);
        }
        self.set_chair(self.chair.clone());
        self.added_law = Some(config.into());
        Ok(())
    }
}
