//! The options that every command which runs a graph shares.

use std::path::{Path, PathBuf};

use anyhow::Result;
use handrail_core::files::{FileError, parse_number};
use handrail_core::messages::{Command, Frame, LawAdvice, ModelHealth};
use handrail_core::{Assist, Chair, ModelSource, Profile};
use handrail_motion::Model;
use handrail_runtime::Graph;

use crate::flags::warn_ignored;
use crate::law_options::{LawOptions, set_law};
use crate::nodes;

/// Options that replace the files or the mode that a graph names.
#[derive(clap::Args)]
pub struct GraphOptions {
    /// A chair file, in place of the graph's
    #[arg(long, value_name = "FILE")]
    pub chair: Option<PathBuf>,
    /// A learned model, in place of the chair file's, or `none`
    #[arg(long, value_name = "FILE")]
    pub model: Option<ModelSource>,
    /// A rider profile, in place of the graph's
    #[arg(long, value_name = "FILE")]
    pub profile: Option<PathBuf>,
    /// The assist mode, in place of the profile's: off, warn, guard, steer, social, corridor or follow
    #[arg(long, value_name = "MODE")]
    assist: Option<Assist>,
    /// A law of the user's own.
    #[command(flatten)]
    pub law: LawOptions,
}

impl GraphOptions {
    /// The graph at `path`, or the built-in one, with these options applied.
    pub fn load(&self, path: Option<&Path>) -> Result<Graph> {
        self.apply(
            path.map_or_else(nodes::default_graph, |path| Graph::load(path, &nodes::registry()))?,
        )
    }

    /// `graph`, with these options applied.
    pub fn apply(&self, mut graph: Graph) -> Result<Graph> {
        if let Some(path) = &self.chair {
            graph.set_chair(Chair::load(path)?);
        }
        if let Some(model) = &self.model {
            graph.chair.model = model.clone();
        }
        if let Some(path) = &self.profile {
            apply_profile(&mut graph, path)?;
        }
        if let Some(law) = self.law.config()? {
            set_law(&mut graph, &law)?;
            graph.assist = Assist::Steer;
        }
        graph.assist = self.assist.unwrap_or(graph.assist);
        if graph.publishes::<LawAdvice>() && graph.assist != Assist::Steer {
            tracing::warn!(
                "The law is followed only in the `steer` mode, and the mode is `{}`.",
                graph.assist
            );
        }
        Ok(graph)
    }

    /// Warns of each option that no node of `graph` can obey.
    pub fn warn_of_unused(&self, graph: &Graph) {
        if !graph.publishes::<ModelHealth>() {
            warn_ignored(
                &[("--model", self.model.is_some())],
                "this graph",
                "it has no `motion_model` node",
            );
        }
        let assist = ("--assist", self.assist.is_some());
        if !graph.publishes::<Command>() {
            warn_ignored(&[assist], "this graph", "it has no governor");
        } else if graph.chair.vehicle().is_walker() && !graph.assist.suits_a_walker() {
            tracing::warn!(
                "A walker has no `{}` mode, so `steer` runs in its place.",
                graph.assist
            );
        }
        if self.model == Some(ModelSource::BuiltIn)
            && matches!(Model::for_chair(&graph.chair), Ok(None))
        {
            warn_ignored(
                &[("--model", true)],
                "this chair",
                "the built-in model is of the simulated chair, whose limits differ",
            );
        }
    }

    /// Whether `--assist` asks for one of Handrail's own modes.
    pub fn sets_own_mode(&self) -> bool {
        self.assist.is_some() && self.law.file.is_none()
    }

    /// Whether the mode or the profile is given, and so overrules what was chosen in a recorded console.
    pub fn sets_rider(&self) -> bool {
        self.assist.is_some() || self.profile.is_some() || self.law.file.is_some()
    }

    /// For data from someone else's chair: the built-in model is of the simulated one.
    pub fn forget_built_in_model(&self, graph: &mut Graph) {
        if self.model.is_none() && graph.chair.model == ModelSource::BuiltIn {
            graph.chair.model = ModelSource::None;
        }
    }

    /// Like [`GraphOptions::load`], for a command that feeds the sensors and reads the drive itself.
    pub fn load_without_devices(&self, path: Option<&Path>) -> Result<Graph> {
        let mut graph = self.load(path)?.without_inputs_of::<Frame>().without_devices();
        if graph.chair.vehicle().is_walker() {
            let file = self.chair.as_deref().or(path).unwrap_or(Path::new("the graph"));
            return Err(FileError::new(file.display(), None, "is for a walker, and this command for a chair; use `handrail trial` or `handrail run`").into());
        }
        self.forget_built_in_model(&mut graph);
        if matches!(graph.assist, Assist::Corridor | Assist::Follow) {
            tracing::warn!(
                "No camera frames come in here, so `{}` finds no corridor and does little more than `guard`.",
                graph.assist
            );
        }
        match path {
            Some(path) if !graph.publishes::<Command>() => Err(FileError::new(
                path.display(),
                None,
                "has no governor that works without a camera, so it gives no command; add one",
            )
            .into()),
            _ => Ok(graph),
        }
    }
}

/// Gives `graph` the profile at `path`, and with it the profile's assist mode.
pub fn apply_profile(graph: &mut Graph, path: &Path) -> Result<()> {
    graph.profile = Profile::load(path)?;
    graph.assist = graph.profile.assist;
    Ok(())
}

/// A parser of command-line numbers between `least` and `most`.
pub fn number_between(least: f64, most: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let number = parse_number(text).filter(|number| (least..=most).contains(number));
        number.ok_or_else(|| format!("give a number from {least} to {most}"))
    }
}
