//! The kinds of node that this program's graphs may name, and the built-in graphs.

use std::sync::OnceLock;

use handrail_runtime::{Graph, GraphErrors, Registry};

/// The tools depend on no driver, and on no node of another crate. The program hands them over as it starts.
static REGISTRY: OnceLock<Registry> = OnceLock::new();

/// Sets what [`registry`] gives. Only the first call counts.
pub fn install(registry: Registry) {
    REGISTRY.get_or_init(|| registry);
}

/// Empty until [`install`].
pub fn registry() -> Registry {
    REGISTRY.get().cloned().unwrap_or_default()
}

/// `dataflow.yaml`, on the simulated chair.
pub fn default_graph() -> Result<Graph, GraphErrors> {
    Graph::parse("the built-in graph", include_str!("../../../dataflow.yaml"), &registry())
}

/// The default graph, wired for every sensor.
pub fn every_sensor_graph() -> Result<Graph, GraphErrors> {
    Graph::parse("the built-in graph", include_str!("../../every-sensor.yaml"), &registry())
}

/// Spares a built-in graph the predictions that nobody reads, when it is neither shown nor recorded.
pub fn predict_sparingly(graph: &mut Graph, reads_risk: bool) {
    graph.build_with(move |setup| handrail_motion::MotionNode::unwatched(setup, reads_risk));
}
