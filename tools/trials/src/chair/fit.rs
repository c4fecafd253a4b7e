//! Fits a graph with the simulated chair, rider and sensors of one run.

use handrail_core::Assist;
use handrail_core::messages::{Corridor, Course, Crowd, Doorposts, People, RiskDisc, SocialAdvice};
use handrail_core::node::Node;
use handrail_navigation::NavigatorNode;
use handrail_people::{JoinerNode, PeopleNode};
use handrail_runtime::Graph;
use handrail_simulator::{
    CameraConfig, ScannerConfig, SimulatedCamera, SimulatedChair, SimulatedDepthCamera,
    SimulatedRider, SimulatedTracker,
};
use handrail_vision::CorridorNode;

use super::own_law;
use super::suite::PlannedRun;
use super::switches;
use crate::mode::Mode;

/// A graph in one mode.
pub struct ModeGraph {
    pub mode: Mode,
    pub graph: Graph,
    /// The same, for scenarios with a journey or with people.
    pub journey_graph: Graph,
    /// The built-in graph is wired for every sensor, and loses those that a scenario lacks.
    pub is_built_in: bool,
    pub wants_risk: bool,
}

impl ModeGraph {
    /// The graph for `planned`, and the degrees that its sensor sees.
    pub fn fitted(&self, planned: &PlannedRun) -> (Graph, f64) {
        let (loaded, mut simulated, rider) =
            (planned.loaded, planned.simulated.clone(), planned.rider.clone());
        // The baselines can use nothing but a scanner.
        if simulated.scanners.is_empty() && self.mode.assist().is_none() {
            simulated.scanners.push(ScannerConfig::default());
        }
        let [colour, depth] = [&loaded.camera, &loaded.depth_camera].map(|given| {
            let mut config: CameraConfig = given.clone().unwrap_or_default();
            config.seed = planned.seed;
            config
        });
        let fov = simulated.scanners.first().map_or(
            if loaded.depth_camera.is_some() { depth.fov(true) } else { colour.fov(false) },
            |scanner| scanner.fov_degrees,
        );
        let mut graph = self.needed(planned, !simulated.scanners.is_empty());
        graph.set_chair(planned.chair.clone());
        own_law::seed(&mut graph, planned.seed);
        let [world, colour_world, depth_world, tracker_world] =
            [(); 4].map(|()| loaded.world.clone());
        let (tracks, mut tracker) =
            (loaded.tracks.clone(), loaded.tracker.clone().unwrap_or_default());
        tracker.seed = planned.seed;
        graph.build_with(move |_| Ok(SimulatedTracker::in_world(tracker_world.clone(), &tracker)));
        graph.build_with(move |setup| {
            SimulatedChair::in_world((world.clone(), tracks.clone()), &simulated, setup)
        });
        graph.build_with(move |setup| SimulatedRider::new(rider.clone(), setup));
        graph.build_with(move |setup| {
            Ok(SimulatedCamera::in_world(colour_world.clone(), &colour, setup))
        });
        graph.build_with(move |setup| {
            Ok(SimulatedDepthCamera::in_world(depth_world.clone(), &depth, setup))
        });
        if let Some((journey, journey_setup)) =
            loaded.scenario.journey.as_ref().zip(planned.journey_setup.as_ref())
        {
            journey.equip(&mut graph, loaded.site.as_ref(), planned.seed, journey_setup);
        }
        (graph, fov)
    }

    /// Nodes that cannot change how the chair drives are left out, unless the risk is wanted.
    fn needed(&self, planned: &PlannedRun, has_scanner: bool) -> Graph {
        let journey = planned.loaded.scenario.journey.as_ref();
        let has_people = !planned.simulated.people.is_empty();
        let mut graph =
            if journey.is_some() || has_people { &self.journey_graph } else { &self.graph }.clone();
        graph = switches::fit(
            graph,
            planned.rider.kind,
            self.is_built_in || self.mode.assist().is_none(),
        );
        let is_painted = planned.loaded.scenario.is_painted();
        let (is_guided, has_depth) = (
            matches!(graph.assist, Assist::Corridor | Assist::Follow),
            planned.loaded.depth_camera.is_some(),
        );
        if self.is_built_in {
            handrail_common::nodes::predict_sparingly(&mut graph, self.wants_risk);
            graph = match (journey.is_some(), planned.loaded.scenario.joins()) {
                (false, _) => graph.without_inputs_of::<Course>(),
                (true, None) => graph.without_output::<JoinerNode>("course"),
                (true, Some(_)) => graph.without_output::<NavigatorNode>("course"),
            };
            if !has_people {
                graph = graph
                    .without_inputs_of::<Crowd>()
                    .without_inputs_of::<People>()
                    .without_output::<PeopleNode>("bodies");
            }
            if planned.loaded.tracker.is_none() {
                graph = graph.without_output::<SimulatedTracker>("sightings");
            }
            if !has_scanner {
                graph = graph.without_output::<SimulatedChair>("scan");
            }
            if !has_depth {
                graph = graph.without_output::<SimulatedDepthCamera>("frame");
            }
            if (has_scanner || has_depth) && journey.is_none_or(|journey| journey.click.is_none()) {
                graph = if is_guided || is_painted {
                    graph.without_output::<CorridorNode>("walls")
                } else {
                    graph.without_output::<SimulatedCamera>("frame")
                };
            }
        }
        if graph.assist != Assist::Social {
            graph = graph.without_inputs_of::<SocialAdvice>();
        }
        if !is_guided {
            graph = graph.without_inputs_of::<Corridor>().without_inputs_of::<Doorposts>();
        }
        match graph.assist {
            _ if self.wants_risk => graph,
            Assist::Steer | Assist::Social if self.mode != Mode::OwnLaw => graph.needed_to_drive(),
            _ => graph.without_inputs_of::<RiskDisc>().needed_to_drive(),
        }
    }
}
