//! `handrail check`.

use std::fmt;
use std::path::PathBuf;

use anyhow::Result;
use handrail_core::messages::ModelHealth;
use handrail_motion::Model;
use handrail_runtime::Graph;
use serde::Serialize;

use crate::{nodes, output};

/// Find the mistakes in a graph without running it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  handrail check dataflow.yaml")]
pub struct Arguments {
    /// The graph to check
    graph: PathBuf,
}

#[derive(Serialize)]
struct Checked {
    graph: String,
    nodes: usize,
}

impl fmt::Display for Checked {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}: {} nodes, no mistakes found", self.graph, self.nodes)
    }
}

pub fn run(arguments: &Arguments, json: bool) -> Result<()> {
    let graph = Graph::load(&arguments.graph, &nodes::registry())?;
    graph.try_nodes()?;
    if let Err(error) = Model::for_chair(&graph.chair) {
        tracing::warn!("{}", ModelHealth::Unusable(error.to_string()));
    }
    output::print(
        &Checked { graph: arguments.graph.display().to_string(), nodes: graph.nodes().len() },
        json,
    )
}
