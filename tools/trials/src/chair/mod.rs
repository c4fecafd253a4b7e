//! Trials of a chair: each scenario is driven in each mode, by the riders, chairs and sensors that the seeds choose.

mod alarm_totals;
mod alarms;
mod columns;
mod data;
mod drive;
mod fit;
mod journey;
mod measures;
mod near_misses;
mod own_law;
mod report;
mod results;
mod scenario;
mod social;
mod suite;
mod switches;
mod totals;

use anyhow::Result;
use drive::Run;
use fit::ModeGraph;
use handrail_common::law_options::{pin_law, set_law};
use handrail_common::nodes;
use handrail_core::messages::{ModelHealth, Risk};
use handrail_core::node::Node;
use handrail_core::{Assist, Time};
use handrail_runtime::Graph;
use handrail_simulator::{SimulatedChair, SimulatedRider};
use results::Results;
use serde::Serialize;
use suite::LoadedScenario;
pub use suite::load_chair;

use crate::arguments::Arguments;
use crate::harness::{Repeat, Trial};
use crate::logs;
use crate::mode::{self, Mode};
use crate::riders::Rider;

pub struct ChairTrial<'a> {
    arguments: &'a Arguments,
    scenarios: Vec<LoadedScenario>,
    /// The mode that the headline figures are for.
    first: Mode,
    graphs: Vec<ModeGraph>,
    logs: Option<logs::Folder<'a>>,
    recordings: Option<logs::Folder<'a>>,
}

impl<'a> ChairTrial<'a> {
    /// A `fitted` rider takes the place of the suite's.
    pub fn new(arguments: &'a Arguments, fitted: Option<&Rider>, json: bool) -> Result<Self> {
        let mut handrail = arguments
            .graph(nodes::every_sensor_graph, &[SimulatedChair::KIND, SimulatedRider::KIND])?;
        let (scenarios, usual) = suite::load(arguments, &handrail.chair, fitted)?;
        let first = arguments.assist.first().copied();
        let first = first.unwrap_or(Mode::Handrail(usual.unwrap_or(handrail.assist)));
        let uniform = (first == Mode::Handrail(Assist::Social)).then_some(Mode::SocialUniform);
        let rivals = uniform.into_iter().chain(Mode::rivals()).filter(|_| arguments.compare);
        let own_law = own_law::mode(arguments, &handrail, &scenarios)?;
        let modes = mode::once_each(
            own_law
                .into_iter()
                .chain([first])
                .chain(arguments.assist.iter().copied())
                .chain(rivals),
        );
        let first = modes[0];

        let has_switches = scenarios.iter().any(LoadedScenario::has_switch_rider);
        let wired = if has_switches { switches::with_access } else { str::to_owned };
        let mut for_journeys = handrail.clone();
        if arguments.graph.is_none() {
            let parse =
                |text: &str| Graph::parse("the built-in graph", &wired(text), &nodes::registry());
            for_journeys = parse(include_str!("../../journey-graph.yaml"))?;
            for_journeys.profile = handrail.profile.clone();
            if has_switches {
                let (assist, text) = (handrail.assist, handrail.text());
                handrail = parse(text)?;
                (handrail.assist, handrail.profile) = (assist, for_journeys.profile.clone());
            }
        }
        if let Some(law) = arguments.law.config()? {
            set_law(&mut handrail, &law)?;
            set_law(&mut for_journeys, &law)?;
        }
        pin_law(&mut handrail)?;
        pin_law(&mut for_journeys)?;
        let unfit = modes.iter().find(|mode| !mode.assist().is_some_and(Assist::steers));
        if let Some((loaded, mode)) =
            scenarios.iter().find(|loaded| loaded.scenario.journey.is_some()).zip(unfit)
        {
            let cause = format!(
                "a journey needs a mode that steers, and `{mode}` does not; use --assist steer"
            );
            return Err(loaded.error(arguments.first_seed, &cause).into());
        }
        let graphs = modes.iter().map(|&mode| {
            Ok(ModeGraph {
                mode,
                graph: mode.graph(&handrail, wired)?,
                journey_graph: mode.graph(&for_journeys, wired)?,
                is_built_in: arguments.graph.is_none(),
                wants_risk: arguments.risk,
            })
        });
        let graphs = graphs.collect::<Result<_>>()?;
        let logs = arguments.logs.as_deref().map(logs::Folder::create).transpose()?;
        let recordings = arguments.record.as_deref().map(logs::Folder::create).transpose()?;
        let trial = Self { arguments, scenarios, first, graphs, logs, recordings };
        trial.warn_of_unused(json).map(|()| trial)
    }

    /// The Unix time of a run, if its recording is to be dated. Each has the longest time limit to itself.
    fn started(&self, scenario: usize, seed: u64, mode: usize) -> Option<f64> {
        let limits = self.scenarios.iter().map(|loaded| loaded.scenario.time_limit);
        let repeat = (seed - self.arguments.first_seed) as usize * self.scenarios.len() + scenario;
        let before = (repeat * self.graphs.len() + mode) as f64;
        Some(self.arguments.started? + before * limits.fold(0.0, f64::max))
    }

    fn warn_of_unused(&self, json: bool) -> Result<()> {
        let arguments = self.arguments;
        if !self.scenarios.iter().any(LoadedScenario::lacks_encoders) {
            arguments.warn_ignored(
                &["--gyro"],
                "only a chair with no encoders uses one, and --no-encoders is not given",
            );
        }
        if !self.scenarios.iter().any(LoadedScenario::has_scanner) {
            arguments.warn_ignored(&["--flawless"], "its chairs have no scanner");
        }
        if arguments.model.is_none() && !arguments.risk {
            return Ok(());
        }
        let (mut predicts, mut has_risk) = (false, false);
        for scenario in &self.scenarios {
            let planned = scenario.plan_run(arguments.first_seed)?;
            for (graph, _) in self.graphs.iter().map(|mode_graph| mode_graph.fitted(&planned)) {
                predicts |= graph.publishes::<ModelHealth>();
                has_risk |= graph.publishes::<Risk>();
            }
        }
        if !predicts {
            arguments.warn_ignored(
                &["--model"],
                "nothing predicts the chair's path in these modes of this graph",
            );
        }
        if !has_risk {
            arguments.warn_ignored(&["--risk"], "no `risk` node runs in these modes of this graph");
        } else if !json {
            arguments.warn_ignored(&["--risk"], "only --json prints the risk");
        }
        Ok(())
    }
}

impl Trial for ChairTrial<'_> {
    /// A scenario's place in the suite.
    type Condition = usize;
    /// One run in each mode.
    type Outcome = Vec<Run>;
    type Results = Results;

    const DRAWN_SEEDS: u64 = 200;
    const USUAL_COLUMNS: &'static [&'static str] = &[
        "scenario",
        "seed",
        "assist",
        "rider",
        "chair",
        "fov",
        "ending",
        "at_doorpost",
        "seen_for",
        "contact_speed",
        "time",
    ];

    fn conditions(&self) -> Vec<usize> {
        (0..self.scenarios.len()).collect()
    }

    fn runs_in_a_repeat(&self) -> usize {
        self.graphs.len()
    }

    fn run(&self, &place: &usize, repeat: Repeat) -> Result<Vec<Run>> {
        let planned = self.scenarios[place].plan_run(repeat.seed)?;
        let drive = |(mode, mode_graph): (usize, &ModeGraph)| {
            let started = self.started(place, repeat.seed, mode);
            let key = (planned.loaded.scenario.name.as_str(), mode_graph.mode, repeat.seed);
            let recording = self.recordings.as_ref().map(|it| it.path(place + 1, key, "mcap"));
            let mut log = self.logs.as_ref().map(|_| logs::Log::default());
            let mut run = drive::drive(
                &planned,
                mode_graph,
                repeat.is_drawn,
                log.as_mut(),
                recording.as_deref().map(|path| (path, started)),
            )?;
            if self.arguments.near_misses {
                let (graph, end) = (mode_graph.fitted(&planned).0, Time::from_seconds(run.time));
                run.near_misses = Some(near_misses::NearMissScore::of(&graph, end)?);
            }
            if let Some((folder, log)) = self.logs.as_ref().zip(log) {
                folder.write(place + 1, key, &log.csv())?;
            }
            run.peak_risk = run.peak_risk.filter(|_| self.arguments.risk);
            Ok(run)
        };
        self.graphs.iter().enumerate().map(drive).collect()
    }

    fn is_idle(runs: &Vec<Run>) -> bool {
        runs.iter().all(|run| run.is_idle)
    }

    fn sum_up(&self, outcomes: Vec<(usize, Vec<Vec<Run>>)>) -> Results {
        let modes: Vec<Mode> = self.graphs.iter().map(|mode_graph| mode_graph.mode).collect();
        let runs: Vec<Run> =
            outcomes.into_iter().flat_map(|(_, repeats)| repeats).flatten().collect();
        own_law::warn_of_unfollowed(&runs);
        Results::new(self.arguments.suite.display().to_string(), self.first, &modes, runs)
    }

    fn details(results: &Results) -> &[impl Serialize] {
        &results.details
    }

    fn report(&self, results: &Results) -> String {
        report::render(results, &self.scenarios)
    }
}
