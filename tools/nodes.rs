//! Every kind of node that a graph may name, and the default graph.

use handrail_runtime::{Graph, GraphErrors, Registry};

pub fn registry() -> Registry {
    Registry::default()
        .with::<handrail_control::Governor>()
        .with::<handrail_control::Haptics>()
        .with::<handrail_control::SharedControl>()
        .with::<handrail_mapping::MapNode>()
        .with::<handrail_mapping::MemoryNode>()
        .with::<handrail_motion::MotionNode>()
        .with::<handrail_risk::RiskNode>()
        .with::<handrail_simulator::SimulatedChair>()
        .with::<handrail_simulator::SimulatedRider>()
}

pub fn default_graph() -> Result<Graph, GraphErrors> {
    Graph::parse("the built-in graph", include_str!("../dataflow.yaml"), &registry())
}
