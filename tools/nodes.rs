//! Every kind of node that a graph may name, and the default graph.

use handrail_runtime::{Graph, GraphErrors, Registry};

pub fn registry() -> Registry {
    let registry = Registry::default();
    #[cfg(feature = "vision")]
    let registry = registry.with::<handrail_devices::CameraNode>();
    registry
        .with::<handrail_control::Governor>()
        .with::<handrail_control::Haptics>()
        .with::<handrail_control::SharedControl>()
        .with::<handrail_devices::AdapterNode>()
        .with::<handrail_devices::BrakeAdapterNode>()
        .with::<handrail_devices::ConsoleNode>()
        .with::<handrail_devices::GamepadNode>()
        .with::<handrail_devices::HokuyoNode>()
        .with::<handrail_devices::LdlidarNode>()
        .with::<handrail_devices::RplidarNode>()
        .with::<handrail_devices::WhillNode>()
        .with::<handrail_mapping::MapNode>()
        .with::<handrail_mapping::MemoryNode>()
        .with::<handrail_mapping::PersistentGrid>()
        .with::<handrail_motion::MotionNode>()
        .with::<handrail_navigation::LocaliserNode>()
        .with::<handrail_navigation::NavigatorNode>()
        .with::<handrail_people::JoinerNode>()
        .with::<handrail_people::PeopleNode>()
        .with::<handrail_people::SocialNode>()
        .with::<handrail_risk::RiskNode>()
        .with::<handrail_ros::BaseNode>()
        .with::<handrail_ros::CameraNode>()
        .with::<handrail_ros::JoystickNode>()
        .with::<handrail_ros::MapNode>()
        .with::<handrail_ros::PeopleNode>()
        .with::<handrail_ros::ScannerNode>()
        .with::<handrail_simulator::SimulatedChair>()
        .with::<handrail_simulator::SimulatedCamera>()
        .with::<handrail_simulator::SimulatedDepthCamera>()
        .with::<handrail_simulator::SimulatedRider>()
        .with::<handrail_simulator::SimulatedTracker>()
        .with::<handrail_simulator::SimulatedUser>()
        .with::<handrail_simulator::SimulatedWalker>()
        .with::<handrail_vision::CorridorNode>()
        .with::<handrail_vision::DepthNode>()
        .with::<handrail_vision::DoorpostNode>()
        .with::<handrail_vision::MountMonitor>()
        .with::<handrail_vision::painted::PaintedNode>()
        .with::<handrail_walker::BrakeGovernor>()
        .with::<handrail_walker::WalkerOdometry>()
}

pub fn default_graph() -> Result<Graph, GraphErrors> {
    Graph::parse("the built-in graph", include_str!("../dataflow.yaml"), &registry())
}

/// The default graph, wired for every sensor.
pub fn every_sensor_graph() -> Result<Graph, GraphErrors> {
    Graph::parse("the built-in graph", include_str!("every-sensor.yaml"), &registry())
}
