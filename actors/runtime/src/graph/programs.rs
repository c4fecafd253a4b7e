//! The nodes that run other programs, and when they may be started.

use handrail_core::files::FileError;
use handrail_nodes::kind::AnyNode;

use super::{Graph, GraphNode};

impl Graph {
    /// Silences every program. A graph that came inside another file, such as a recording, is anybody's, and opening
    /// that file must run nothing.
    #[doc(hidden)]
    pub fn holding_programs_back(mut self) -> Self {
        for node in self.nodes.iter_mut().filter(|node| node.kind.runs_program) {
            node.silence();
            self.held_back.extend((!self.held_back.contains(&node.id)).then(|| node.id.clone()));
        }
        self
    }

    /// The ids of the programs that are silenced. The host may publish on their topics.
    #[doc(hidden)]
    pub fn held_back(&self) -> &[String] {
        &self.held_back
    }

    /// Whether any node runs another program.
    #[doc(hidden)]
    pub fn has_programs(&self) -> bool {
        self.nodes.iter().any(|node| node.kind.runs_program)
    }

    /// Finds what would keep a program from starting on `machine`, or on any, and runs none of their code.
    #[doc(hidden)]
    pub fn try_programs(&self, machine: Option<&str>) -> Result<(), FileError> {
        let is_here = |node: &&GraphNode| machine.is_none_or(|machine| machine == node.machine);
        let programs = self.nodes.iter().filter(|node| node.kind.runs_program);
        programs.filter(is_here).try_for_each(|node| self.build(node).map(drop))
    }

    /// Builds `node`, and starts its program if it has one.
    pub(crate) fn build_and_start(&self, node: &GraphNode) -> Result<Box<dyn AnyNode>, FileError> {
        started(node, self.build(node)?)
    }
}

/// `built`, once any program of its own is ready.
pub(crate) fn started(
    node: &GraphNode,
    mut built: Box<dyn AnyNode>,
) -> Result<Box<dyn AnyNode>, FileError> {
    if node.kind.runs_program {
        built.prepare();
    }
    built.failure().cloned().map_or(Ok(built), Err)
}
