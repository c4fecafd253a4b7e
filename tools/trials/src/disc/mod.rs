//! The `gradient-sampling` suite: Traft's own experiments, with his disc and his baselines.

mod scene;
mod walk;

use std::fmt;

use anyhow::{Result, bail};
use handrail_core::files::FileError;
use handrail_reports::page::{self, Area};
use maud::html;
use scene::{LoadedScenario, Method, Scene};
use serde::Serialize;
use walk::Walk;

use crate::arguments::Arguments;
use crate::built_in::GRADIENT_SAMPLING;
use crate::drawing;
use crate::harness::{Repeat, Trial};
use crate::key::Key;
use crate::statistics::{Estimate, Sample};
use crate::table::Table;

const SUITE: &str = GRADIENT_SAMPLING.name;
/// Metres. The report draws the walks with this step.
const USUAL_STEP: f64 = 0.05;
const HEADINGS: [&str; 5] = ["step, m", "arrived", "contacts", "change, °", "in collision"];
const MEANINGS: [&str; 5] = [
    "How far the disc moves at a time.",
    "The number and the share of runs that reached the goal.",
    "The same for runs in which the disc touched something.",
    "The mean angle between one step and the next. Less is smoother.",
    "The peak share of the guesses of its position that are in a collision, as a mean of the runs.",
];

fn key() -> Key {
    let methods = [
        (
            Method::Consensus,
            "Handrail's navigator. It steps so that the cost falls for every guess of its position.",
        ),
        (Method::ConsensusVoting, "The same, but the guesses vote where they cannot agree."),
        (Method::ExpectedState, "A baseline. It steps as is best for the single best guess."),
        (Method::Stochastic, "A baseline. It steps as is best for one guess, chosen at random."),
    ];
    Key {
        rows: methods.map(|(method, meaning)| (method.name().into(), meaning.into())).into(),
        columns: HEADINGS.into_iter().zip(MEANINGS).collect(),
    }
}

#[derive(Serialize)]
struct Row {
    scene: String,
    method: Method,
    step: f64,
    runs: usize,
    arrived: usize,
    contacts: usize,
    /// Degrees.
    change: f64,
    in_collision: f64,
    intervals: Rates,
}

#[derive(Serialize)]
struct Rates {
    arrived: Option<Estimate>,
    contacts: Option<Estimate>,
}

/// One walk, with its setting.
#[derive(Serialize)]
pub struct Detail {
    scene: String,
    seed: u64,
    method: Method,
    step: f64,
    #[serde(flatten)]
    walk: Walk,
}

/// The totals are those of gradient sampling, without the baselines.
#[derive(Serialize)]
pub struct Results {
    suite: &'static str,
    runs: usize,
    contacts: usize,
    arrived: usize,
    rows: Vec<Row>,
    details: Vec<Detail>,
}

impl Row {
    fn cells(&self) -> Vec<String> {
        let count = |rate: Option<Estimate>| rate.map_or("-".into(), Estimate::as_count);
        vec![
            self.step.to_string(),
            count(self.intervals.arrived),
            count(self.intervals.contacts),
            format!("{:.2}", self.change),
            format!("{:.1}%", 100.0 * self.in_collision),
        ]
    }
}

impl Results {
    fn table(&self) -> Table {
        let mut table = Table::new("", HEADINGS);
        for rows in self.rows.chunk_by(|a, b| a.scene == b.scene) {
            table.add_section(
                &rows[0].scene,
                rows.iter().map(|row| (row.method.name().into(), row.cells())),
            );
        }
        table
    }

    /// The paths that were kept of a row's walks.
    fn tracks(&self, row: &Row) -> impl Iterator<Item = &Vec<[f64; 2]>> {
        let is_its = move |it: &&Detail| {
            (&it.scene, it.method, it.step) == (&row.scene, row.method, row.step)
        };
        self.details
            .iter()
            .filter(is_its)
            .map(|it| &it.walk.track)
            .filter(|track| !track.is_empty())
    }
}

impl fmt::Display for Results {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}{}", self.table(), key())
    }
}

fn render(results: &Results, scenarios: &[LoadedScenario]) -> String {
    let body = html! {
        (results.table())
        (key())
        @for loaded in scenarios {
            h2 { (loaded.scene.name) }
            @let [start, goal] = [loaded.scene.start, loaded.scene.goal].map(|point| [point.x(), point.y()]);
            @let rows = || results.rows.iter().filter(|row| row.scene == loaded.scene.name && row.step == USUAL_STEP);
            @let area = Area::around(rows().flat_map(|row| results.tracks(row)).flatten().copied().chain([goal]), 1.0);
            div.gallery {
                @for row in rows() {
                    figure {
                        (area.plan("True paths", &html! {
                            @for track in results.tracks(row) { path.line d=(page::path(track.iter().copied())) stroke="#2b7bba" opacity="0.6" {} }
                            (drawing::walls(&loaded.world, &area))
                            (area.ends(Some(start), Some(goal), "Goal"))
                        }))
                        figcaption { (row.method.name()) }
                    }
                }
            }
        }
    };
    page::document(&format!("Trial of {SUITE}"), &body)
}

pub struct DiscTrial {
    scenarios: Vec<LoadedScenario>,
}

pub struct Setting {
    /// The scene's place in the suite.
    place: usize,
    method: Method,
    step: f64,
}

impl DiscTrial {
    pub fn new(arguments: &Arguments) -> Result<Self> {
        let mut scenes: Vec<Scene> = GRADIENT_SAMPLING.document()?.read_unchecked()?;
        arguments.keep_named(&mut scenes, |scene| &scene.name)?;
        if arguments.graph.is_some() || arguments.chair.is_some() || !arguments.assist.is_empty() {
            let cause =
                "moves a disc, with no chair and no graph; leave out --graph, --chair and --assist";
            bail!(FileError::new(SUITE, None, cause));
        }
        let of_a_chair = [
            "--law",
            "--rider",
            "--fit-rider",
            "--record",
            "--near-misses",
            "--profile",
            "--plans",
            "--tracks",
            "--braking-share",
            "--extra-delay",
            "--nonlinearity",
            "--flawless",
            "--lidar",
            "--no-encoders",
            "--gyro",
            "--model",
            "--logs",
            "--risk",
        ];
        arguments.warn_ignored(
            &of_a_chair,
            "it moves a disc in scenes of its own, with no chair and no rider",
        );
        arguments.warn_ignored(&["--compare"], "it always runs its own baselines");
        Ok(Self { scenarios: scenes.into_iter().map(LoadedScenario::new).collect::<Result<_>>()? })
    }

    fn row(&self, &Setting { place, method, step }: &Setting, details: &[Detail]) -> Row {
        let walks = || details.iter().map(|detail| &detail.walk);
        let mean = |value: fn(&Walk) -> f64| walks().map(value).sum::<f64>() / details.len() as f64;
        let rate = |is_counted: fn(&Walk) -> bool| {
            Sample::from_iter(details.iter().map(|it| (it.seed, is_counted(&it.walk).into())))
                .rate()
        };
        Row {
            scene: self.scenarios[place].scene.name.clone(),
            method,
            step,
            runs: details.len(),
            arrived: walks().filter(|walk| walk.has_arrived).count(),
            contacts: walks().filter(|walk| walk.has_touched).count(),
            change: mean(|walk| walk.change),
            in_collision: mean(|walk| walk.in_collision),
            intervals: Rates {
                arrived: rate(|walk| walk.has_arrived),
                contacts: rate(|walk| walk.has_touched),
            },
        }
    }
}

impl Trial for DiscTrial {
    type Condition = Setting;
    type Outcome = Detail;
    type Results = Results;

    const DRAWN_SEEDS: u64 = 10;

    fn conditions(&self) -> Vec<Setting> {
        let mut settings = Vec::new();
        for (place, LoadedScenario { scene, .. }) in self.scenarios.iter().enumerate() {
            for &step in scene.steps.as_deref().unwrap_or(&[USUAL_STEP]) {
                settings.extend(scene.methods.iter().map(|&method| Setting {
                    place,
                    method,
                    step,
                }));
            }
        }
        settings
    }

    fn run(&self, &Setting { place, method, step }: &Setting, repeat: Repeat) -> Result<Detail> {
        let (loaded, seed) = (&self.scenarios[place], repeat.seed);
        let mut walk = walk::walk(loaded, method, step, seed);
        if !repeat.is_drawn {
            walk.track = Vec::new();
        }
        Ok(Detail { scene: loaded.scene.name.clone(), seed, method, step, walk })
    }

    fn sum_up(&self, outcomes: Vec<(Setting, Vec<Detail>)>) -> Results {
        let rows: Vec<Row> =
            outcomes.iter().map(|(setting, details)| self.row(setting, details)).collect();
        let total = |count: fn(&Row) -> usize| {
            rows.iter().filter(|row| row.method.is_consensus()).map(count).sum()
        };
        Results {
            suite: SUITE,
            runs: total(|row| row.runs),
            contacts: total(|row| row.contacts),
            arrived: total(|row| row.arrived),
            rows,
            details: outcomes.into_iter().flat_map(|(_, details)| details).collect(),
        }
    }

    fn details(results: &Results) -> &[impl Serialize] {
        &results.details
    }

    fn report(&self, results: &Results) -> String {
        render(results, &self.scenarios)
    }
}
