//! The worked example of `docs/own-node.md`.

#[path = "../docs/examples/stuck.rs"]
mod stuck;

use handrail_core::Time;
use handrail_runtime::{Graph, Stepped};
use stuck::{Stuck, StuckWatch};

use crate::support::DEFAULT_GRAPH;

#[test]
fn the_example_node_runs_in_the_default_graph_as_its_page_wires_it() {
    let (_, from_the_entry) = include_str!("../docs/own-node.md").split_once("```yaml\n").unwrap();
    let text = [DEFAULT_GRAPH, from_the_entry.split_once("```").unwrap().0].concat();
    let registry = crate::nodes::registry().with::<StuckWatch>();
    let mut stepped = Stepped::new(&Graph::parse("my graph", &text, &registry).unwrap()).unwrap();
    stepped.run_until(Time::from_seconds(3.0)).unwrap();
    assert!(stepped.latest::<Stuck>().is_none());
    // The rider ends by holding full stick at a cabinet.
    stepped.run_until(Time::from_seconds(25.0)).unwrap();
    assert!(stepped.latest::<Stuck>().unwrap().since.seconds() > 10.0);
}
