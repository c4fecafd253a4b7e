//! The options that put a researcher's own law in steering's place.

use std::path::PathBuf;

use anyhow::Result;
use handrail_core::files::read_text;
use handrail_core::node::Node;
use handrail_programs::{LawConfig, PythonLaw};
use handrail_runtime::Graph;

use crate::graph_options::number_between;
use crate::nodes;

/// `--law`, and what goes with it.
#[derive(clap::Args)]
pub struct LawOptions {
    /// A Python file whose `assist(state)` returns (v, omega). It takes steering's place, and stays behind the governor
    #[arg(long = "law", id = "law", value_name = "FILE.py")]
    pub file: Option<PathBuf>,
    /// Take the law to have hung when one call lasts this long [default: 10]
    #[arg(long, value_name = "SECONDS", requires = "law", value_parser = number_between(0.01, 3600.0))]
    law_timeout: Option<f64>,
    /// If the law crashes or hangs, go on to the end in `guard`
    #[arg(long, requires = "law")]
    law_may_fail: bool,
}

impl LawOptions {
    /// `None` without `--law`.
    pub fn config(&self) -> Result<Option<LawConfig>> {
        let Some(path) = &self.file else { return Ok(None) };
        let mut config = LawConfig::read(path)?;
        config.timeout = self.law_timeout.unwrap_or(config.timeout);
        config.may_fail = self.law_may_fail;
        Ok(Some(config))
    }
}

/// Gives `graph` this law, in place of any that it has.
pub fn set_law(graph: &mut Graph, config: &LawConfig) -> Result<()> {
    Ok(graph.set_law(&nodes::registry(), &serde_json::to_string(config)?)?)
}

/// Reads the file of a law that `graph` names for the chair, so that no restart and no later run picks up an edit.
pub fn pin_law(graph: &mut Graph) -> Result<()> {
    let is_here = graph
        .placed()
        .any(|it| it.kind == PythonLaw::KIND && it.machine == graph.machines()[0].name);
    match graph.config_of::<PythonLaw>().filter(|config| is_here && config.source.is_none()) {
        Some(mut config) => {
            config.source = Some(read_text(&graph.folder().join(&config.file))?);
            set_law(graph, &config)
        }
        None => Ok(()),
    }
}

/// `graph`, with a place for the law of a recorded run. Nothing is read or run.
pub fn with_recorded_law(mut graph: Graph) -> Result<Graph> {
    graph.set_law(&nodes::registry(), r#"{"file": "the recorded law"}"#)?;
    Ok(graph.holding_programs_back())
}
