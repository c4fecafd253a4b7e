//! `handrail schema`.

use std::io::{self, Write};

use anyhow::Result;
use handrail_core::{Chair, Profile};
use handrail_runtime::Registry;

use handrail_common::nodes;

/// Print the JSON Schema of a graph, a chair or walker file, a rider profile, a rider file or a file of places, for an editor
#[derive(clap::Args)]
#[command(after_help = "Example:
  handrail schema > graph.schema.json
Then start the graph with the line:
  # yaml-language-server: $schema=graph.schema.json")]
pub struct Arguments {
    #[arg(value_enum, default_value_t, ignore_case = true)]
    file: Format,
}

/// A kind of file that has a JSON schema.
#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub enum Format {
    /// A graph
    #[default]
    Graph,
    /// A chair file
    Chair,
    /// A walker file
    Walker,
    /// A rider profile
    Profile,
    /// Named places on a floor plan
    Places,
    /// A simulated rider, for `trial --rider`
    Rider,
}

impl Format {
    /// Its schema, as JSON text.
    pub fn schema(self) -> String {
        let schema = match self {
            Self::Graph => nodes::registry().schema(),
            Self::Chair => Registry::schema_of::<Chair>(),
            Self::Walker => Registry::schema_of::<handrail_core::Walker>(),
            Self::Profile => Registry::schema_of::<Profile>(),
            Self::Places => Registry::schema_of::<handrail_core::Places>(),
            Self::Rider => Registry::schema_of::<handrail_simulator::RiderFile>(),
        };
        format!("{schema:#}\n")
    }
}

/// Runs `handrail schema`.
pub fn run(arguments: &Arguments) -> Result<()> {
    Ok(io::stdout().write_all(arguments.file.schema().as_bytes())?)
}
