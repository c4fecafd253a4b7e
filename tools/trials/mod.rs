//! `handrail trial`: simulated riders through scenarios, over many seeds.

mod alarms;
mod baselines;
mod company;
mod data;
mod disc;
mod drive;
mod fit;
mod journey;
mod logs;
mod mode;
mod report;
mod results;
mod scenario;
mod suite;
mod walker;

use std::path::PathBuf;

use anyhow::Result;

use handrail_core::files::{Document, FileError};
use handrail_core::node::Node;
use handrail_core::{Assist, ModelSource};
use handrail_runtime::Graph;
use handrail_simulator::{RiderKind, SimulatedChair, SimulatedRider};
use mode::Mode;
use rayon::prelude::*;
use results::Results;

use crate::graph_options::{apply_profile, number_between};
use crate::nodes;
use crate::output::{self, OutputFile};

const MAX_RUNS: usize = 1_000_000;
/// Paths are kept for this many seeds of each scenario.
const TRACKED_SEEDS: u64 = 200;

/// Drive simulated riders through scenarios, and score the assistance
#[derive(clap::Args)]
#[command(after_help = "Examples:
  handrail trial doorways --compare --report doorways.html
  handrail trial doorways --scenario 'door ahead' --first-seed 17 --seeds 1 --report run.html
  handrail trial field --seeds 21
  handrail trial faults --seeds 26
  handrail trial corridor-camera --assist steer,corridor,follow --seeds 6
  handrail trial go-to --report go-to.html
  handrail trial people --compare --seeds 10 --report people.html
  handrail trial walker --seeds 10 --report walker.html
  handrail trial my-ward.yaml --profile my-rider.yaml --assist steer,guard")]
pub struct Arguments {
    /// A scenario file, or a built-in suite: doorways, field, faults, corridor-camera, go-to, painted, people, joining, walker, walker-corners or gradient-sampling
    #[arg(value_name = "SUITE_OR_FILE")]
    suite: PathBuf,
    /// steer, social, corridor, follow, guard, warn, off, social-uniform, assisted-teleop or collision-monitor; for a walker also open-loop, closed-loop or coasting; several with commas [default: the suite's, or the profile's]
    #[arg(long, value_name = "MODE", value_delimiter = ',')]
    assist: Vec<Mode>,
    /// Also run with no assistance and with both Nav2 baselines, and `social` with uniform blending
    #[arg(long)]
    compare: bool,
    /// Runs of each scenario. In `doorways`, 42 seeds take each rider, chair and sensor once
    #[arg(long, value_name = "N", default_value_t = 42, value_parser = clap::value_parser!(u64).range(1..=100_000))]
    seeds: u64,
    /// The seed to start from
    #[arg(long, value_name = "K", default_value_t = 0, value_parser = clap::value_parser!(u64).range(..=u64::MAX / 2))]
    first_seed: u64,
    /// Only the scenario with this name, or those with it in theirs
    #[arg(long, value_name = "NAME")]
    scenario: Option<String>,
    /// Only this rider: steady, tremor, spasm, slow, misjudges, weak or crasher
    #[arg(long, value_name = "KIND", value_parser = |name: &str| Document::word("rider", name).read_unchecked::<RiderKind>())]
    rider: Option<RiderKind>,
    /// Only this chair: a chair or walker file, mid_wheel, front_wheel or rear_wheel
    #[arg(long, value_name = "FILE")]
    chair: Option<String>,
    /// A rider profile
    #[arg(long, value_name = "FILE")]
    profile: Option<PathBuf>,
    /// A graph to try. Scenarios set its simulated chair, cameras and rider
    #[arg(long, value_name = "FILE")]
    graph: Option<PathBuf>,
    /// A folder of map_server floor plans for a built-in suite [default: $HANDRAIL_DATA/floor-plans, if present]
    #[arg(long, value_name = "FOLDER")]
    plans: Option<PathBuf>,
    /// A folder of real people's tracks for the `people` suite [default: $HANDRAIL_DATA/pedestrians, if present]
    #[arg(long, value_name = "FOLDER")]
    tracks: Option<PathBuf>,
    /// The chair's true braking, as a share of what its file says
    #[arg(long, value_name = "SHARE", value_parser = number_between(0.1, 3.0))]
    braking_share: Option<f64>,
    /// The chair's true dead time, beyond what its file says
    #[arg(long, value_name = "SECONDS", value_parser = number_between(0.0, 2.0))]
    extra_delay: Option<f64>,
    /// How much of a hidden, nonlinear control law the chair has, from 0 to 1
    #[arg(long, value_name = "SHARE", value_parser = number_between(0.0, 1.0))]
    nonlinearity: Option<f64>,
    /// Take every flaw but range noise out of the scanners, to compare with
    #[arg(long)]
    flawless: bool,
    /// A learned model for every chair, or `none`
    #[arg(long, value_name = "FILE")]
    model: Option<ModelSource>,
    /// Write a drive log of each run into this folder, for `handrail train`
    #[arg(long, value_name = "FOLDER")]
    logs: Option<PathBuf>,
    /// Add each run's `peak_risk` to the JSON
    #[arg(long)]
    risk: bool,
    /// Write one self-contained HTML page that draws the paths
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
}

fn require_one_each(graph: &Graph, arguments: &Arguments, kinds: &[&str]) -> Result<(), FileError> {
    let lacking =
        kinds.iter().find(|needed| graph.nodes().filter(|(_, kind)| kind == *needed).count() != 1);
    arguments.graph.as_ref().zip(lacking).map_or(Ok(()), |(path, needed)| {
        Err(FileError::new(
            path.display(),
            None,
            format!("needs exactly one `{needed}` node for this trial"),
        ))
    })
}

impl Arguments {
    /// Whether the suite is the built-in one of this name.
    fn names(&self, suite: &str) -> bool {
        self.suite.display().to_string().replace('_', "-").eq_ignore_ascii_case(suite)
    }

    /// Over all seeds, given those of one.
    fn count_runs(&self, each_seed: usize) -> Result<usize, FileError> {
        let count = each_seed * self.seeds as usize;
        let cause = || format!("{count} runs are over the limit of {MAX_RUNS}; lower --seeds");
        (count <= MAX_RUNS)
            .then_some(count)
            .ok_or_else(|| FileError::new(self.suite.display(), None, cause()))
    }

    fn graph(&self) -> Result<Graph> {
        let mut graph = match &self.graph {
            Some(path) => Graph::load(path, &nodes::registry())?,
            None => nodes::every_sensor_graph()?,
        };
        require_one_each(&graph, self, &[SimulatedChair::KIND, SimulatedRider::KIND])?;
        if let Some(path) = &self.profile {
            apply_profile(&mut graph, path)?;
        }
        Ok(graph)
    }
}

pub fn run(arguments: &Arguments, json: bool) -> Result<()> {
    let inputs = [
        Some(arguments.suite.as_path()),
        arguments.graph.as_deref(),
        arguments.profile.as_deref(),
        arguments.chair.as_ref().map(AsRef::as_ref),
    ];
    let report_file =
        arguments.report.as_deref().map(|path| OutputFile::claim(path, &inputs)).transpose()?;
    if arguments.names(disc::SUITE) {
        return disc::run(arguments, report_file, json);
    } else if let Some(scenarios) = walker::scenarios(arguments) {
        return walker::run(&scenarios, arguments, report_file, json);
    }
    let handrail = arguments.graph()?;
    let (stages, usual) = suite::load(arguments, &handrail.chair)?;

    let first = arguments
        .assist
        .first()
        .copied()
        .unwrap_or(Mode::Handrail(usual.unwrap_or(handrail.assist)));
    let mut modes = vec![first];
    let uniform =
        [Mode::SocialUniform].into_iter().filter(|_| first == Mode::Handrail(Assist::Social));
    let rivals = uniform.chain(Mode::RIVALS).filter(|_| arguments.compare);
    for mode in arguments.assist.iter().copied().chain(rivals) {
        modes.extend(Some(mode).filter(|mode| !modes.contains(mode)));
    }
    let mut for_journeys = handrail.clone();
    if arguments.graph.is_none() {
        for_journeys = Graph::parse(
            "the built-in graph",
            include_str!("journey-graph.yaml"),
            &nodes::registry(),
        )?;
        for_journeys.profile = handrail.profile.clone();
    }
    let unfit = modes.iter().find(|mode| !mode.assist().is_some_and(Assist::steers));
    if let Some((stage, mode)) =
        stages.iter().find(|stage| stage.scenario.journey.is_some()).zip(unfit)
    {
        return Err(stage
            .error(
                arguments.first_seed,
                &format!(
                    "a journey needs a mode that steers, and `{mode}` does not; use --assist steer"
                ),
            )
            .into());
    }
    let graphs = modes.iter().map(|&mode| {
        Ok(fit::Entrant {
            mode,
            graph: mode.graph(&handrail)?,
            journey_graph: mode.graph(&for_journeys)?,
            is_built_in: arguments.graph.is_none(),
            wants_risk: arguments.risk,
        })
    });
    let graphs = graphs.collect::<Result<Vec<_>>>()?;
    let logs = arguments.logs.as_deref().map(logs::Folder::create).transpose()?;
    let count = arguments.count_runs(stages.len() * modes.len())?;

    let progress = output::progress_bar(count as u64, "runs");
    let jobs: Vec<_> = stages
        .iter()
        .enumerate()
        .flat_map(|(number, stage)| (0..arguments.seeds).map(move |index| (number, stage, index)))
        .collect();
    let runs = jobs.par_iter().with_max_len(1).map(|&(number, stage, index)| {
        let take = stage.take(arguments.first_seed + index)?;
        let tracked = report_file.is_some() && index < TRACKED_SEEDS;
        graphs
            .iter()
            .map(|entrant| {
                let mut log = logs.as_ref().map(|_| logs::Log::default());
                let mut run = drive::drive(&take, entrant, tracked, log.as_mut())?;
                logs.iter().zip(log).try_for_each(|(folder, log)| {
                    folder.write(number + 1, (&run.scenario, run.assist, run.seed), &log.csv())
                })?;
                run.peak_risk = run.peak_risk.filter(|_| arguments.risk);
                Ok(run)
            })
            .inspect(|_| progress.inc(1))
            .collect()
    });
    let runs: Vec<Vec<_>> = runs.collect::<Result<_>>()?;
    progress.finish_and_clear();

    let results = Results::new(
        arguments.suite.display().to_string(),
        first,
        &modes,
        runs.into_iter().flatten().collect(),
    );
    if let Some(file) = report_file {
        file.write(report::render(&results, &stages))?;
    }
    output::print(&results, json)
}
