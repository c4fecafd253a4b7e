//! `handrail schema`.

use std::io::{self, Write};

use anyhow::Result;
use handrail_core::{Chair, Profile};
use handrail_runtime::Registry;

use crate::nodes;

/// Print the JSON Schema of a graph, a chair or walker file, a rider profile or a file of places, for an editor
#[derive(clap::Args)]
#[command(after_help = "Example:
  handrail schema > graph.schema.json
Then start the graph with the line:
  # yaml-language-server: $schema=graph.schema.json")]
pub struct Arguments {
    #[arg(value_enum, default_value_t, ignore_case = true)]
    file: Format,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub enum Format {
    #[default]
    Graph,
    Chair,
    Walker,
    Profile,
    Places,
}

impl Format {
    pub fn schema(self) -> String {
        let schema = match self {
            Self::Graph => nodes::registry().schema(),
            Self::Chair => Registry::schema_of::<Chair>(),
            Self::Walker => Registry::schema_of::<handrail_core::Walker>(),
            Self::Profile => Registry::schema_of::<Profile>(),
            Self::Places => Registry::schema_of::<handrail_core::Places>(),
        };
        format!("{schema:#}\n")
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    Ok(io::stdout().write_all(arguments.file.schema().as_bytes())?)
}
