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

const SUITE: &str = GRADIENT_SAMPLING.name;
/// Metres. The report draws the walks with this step.
const USUAL_STEP: f64 = 0.05;
const HEADINGS: [&str; 7] =
    ["scene", "method", "step, m", "arrived", "contacts", "change, °", "in collision"];
/// Of the headings after the scene and the method.
const MEANINGS: [&str; 5] = [
    "How far the disc moves at a time.",
    "The runs that reached the goal, out of all.",
    "The runs in which the disc touched something.",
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
        columns: HEADINGS.into_iter().skip(2).zip(MEANINGS).collect(),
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
    #[serde(skip)]
    walks: Vec<Walk>,
}

/// The totals are those of gradient sampling, without the baselines.
#[derive(Serialize)]
pub struct Results {
    suite: &'static str,
    runs: usize,
    contacts: usize,
    arrived: usize,
    rows: Vec<Row>,
}

impl Row {
    fn cells(&self) -> [String; 7] {
        [
            self.scene.clone(),
            self.method.name().into(),
            self.step.to_string(),
            format!("{}/{}", self.arrived, self.runs),
            self.contacts.to_string(),
            format!("{:.2}", self.change),
            format!("{:.1}%", 100.0 * self.in_collision),
        ]
    }
}

impl fmt::Display for Results {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for [scene, method, figures @ ..] in
            [HEADINGS.map(String::from)].into_iter().chain(self.rows.iter().map(Row::cells))
        {
            writeln!(
                formatter,
                "{scene:<18}{method:<19}{}",
                figures.map(|figure| format!("{figure:>13}")).concat()
            )?;
        }
        write!(formatter, "\n{}", key())
    }
}

fn render(results: &Results, scenarios: &[LoadedScenario]) -> String {
    let body = html! {
        table {
            tr { @for heading in HEADINGS { th { (heading) } } }
            @for row in &results.rows { tr { @for cell in row.cells() { td { (cell) } } } }
        }
        (key())
        @for loaded in scenarios {
            h2 { (loaded.scene.name) }
            @let [start, goal] = [loaded.scene.start, loaded.scene.goal].map(|point| [point.x(), point.y()]);
            @let rows = || results.rows.iter().filter(|row| row.scene == loaded.scene.name && row.step == USUAL_STEP);
            @let area = Area::around(rows().flat_map(|row| &row.walks).flat_map(|walk| walk.track.iter().copied()).chain([goal]), 1.0);
            div.gallery {
                @for row in rows() {
                    figure {
                        (area.plan("True paths", &html! {
                            @for walk in &row.walks { path.line d=(page::path(walk.track.iter().copied())) stroke="#2b7bba" opacity="0.6" {} }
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

    fn row(&self, Setting { place, method, step }: Setting, mut walks: Vec<Walk>) -> Row {
        let mean =
            |value: fn(&Walk) -> f64| walks.iter().map(value).sum::<f64>() / walks.len() as f64;
        Row {
            scene: self.scenarios[place].scene.name.clone(),
            method,
            step,
            runs: walks.len(),
            arrived: walks.iter().filter(|walk| walk.has_arrived).count(),
            contacts: walks.iter().filter(|walk| walk.has_touched).count(),
            change: mean(|walk| walk.change),
            in_collision: mean(|walk| walk.in_collision),
            walks: walks.drain(..).take(Self::DRAWN_SEEDS as usize).collect(),
        }
    }
}

impl Trial for DiscTrial {
    type Condition = Setting;
    type Outcome = Walk;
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

    fn run(&self, setting: &Setting, repeat: Repeat) -> Result<Walk> {
        let mut walk =
            walk::walk(&self.scenarios[setting.place], setting.method, setting.step, repeat.seed);
        if !repeat.is_drawn {
            walk.track = Vec::new();
        }
        Ok(walk)
    }

    fn sum_up(&self, outcomes: Vec<(Setting, Vec<Walk>)>) -> Results {
        let rows: Vec<Row> =
            outcomes.into_iter().map(|(setting, walks)| self.row(setting, walks)).collect();
        let total = |count: fn(&Row) -> usize| {
            rows.iter().filter(|row| row.method.is_consensus()).map(count).sum()
        };
        Results {
            suite: SUITE,
            runs: total(|row| row.runs),
            contacts: total(|row| row.contacts),
            arrived: total(|row| row.arrived),
            rows,
        }
    }

    fn report(&self, results: &Results) -> String {
        render(results, &self.scenarios)
    }
}
