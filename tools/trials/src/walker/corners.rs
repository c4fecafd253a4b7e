//! The `walker-corners` suite: what each parameter of the thesis's laws does in a corner, as in its section 6.3.

use std::fmt;

use anyhow::Result;
use handrail_core::Assist;
use handrail_walker::{BrakeConfig, Law};
use maud::html;
use serde::Serialize;

use super::picture::{DRAWN_WALKS, picture};
use super::suite::{LoadedScenario, Suite};
use super::walk::{Walk, walk};
use crate::arguments::Arguments;
use crate::drawing;
use crate::harness::mean;
use crate::harness::{Repeat, Trial};
use crate::measure::Intervals;
use crate::mode::Mode;
use crate::statistics::Estimate;
use crate::table::{Table, wrapped};
use handrail_common::flags::warn_ignored;
use handrail_reports::page::{self, Area};

/// The x of the far wall's face.
const WALL_METRES: f64 = 4.5;
/// The turn is measured between these headings, in radians.
const TURN: std::ops::Range<f64> = 0.1..std::f64::consts::FRAC_PI_4;
const HEADINGS: [&str; 4] = ["hit the wall", "turn starts, m", "radius, m", "nearest, m"];
const KEY: &str = "All figures are simulated. Brackets hold 95% confidence intervals, and distances are means. The turn starts at 6°, so far from the wall ahead. Its radius is from there to 45°, in the walks that got so far. \
Nearest is from the point between the rear wheels to that wall.";

pub struct Series {
    name: &'static str,
    mode: Mode,
    values: &'static [f64],
    tune: fn(&mut BrakeConfig, f64),
    thesis: &'static str,
}

fn closed(config: &mut BrakeConfig, damping: f64, turn_damping: f64, far: f64) {
    (config.damping, config.turn_damping, config.far) = (Some(damping), Some(turn_damping), far);
}

const FARS: &[f64] = &[0.75, 1.25, 1.75, 2.25];
static SERIES: [Series; 5] = [
    Series {
        name: "closed loop: damping",
        mode: Mode::Braking(Law::ClosedLoop),
        values: &[9.0, 16.0, 23.0, 30.0],
        tune: |config, value| closed(config, value, 9.75, 1.25),
        thesis: "a small effect, and tighter turns with more",
    },
    Series {
        name: "closed loop: turn_damping",
        mode: Mode::Braking(Law::ClosedLoop),
        values: &[4.25, 7.0, 9.75, 12.5],
        tune: |config, value| closed(config, 16.0, value, 1.75),
        thesis: "a small effect, and wider turns with more",
    },
    Series {
        name: "closed loop: far",
        mode: Mode::Braking(Law::ClosedLoop),
        values: FARS,
        tune: |config, value| closed(config, 16.0, 9.75, value),
        thesis: "a large effect: the same turn, sooner; some collisions at 0.75 m and none at 1.25 m",
    },
    Series {
        name: "open loop: far",
        mode: Mode::Braking(Law::OpenLoop),
        values: FARS,
        tune: |config, value| config.far = value,
        thesis: "a very small effect: the turn comes a little sooner",
    },
    Series {
        name: "predictive: margin",
        mode: Mode::Handrail(Assist::Steer),
        values: &[0.04, 0.2],
        tune: |config, value| config.margin = value,
        thesis: "no such law",
    },
];

#[derive(Serialize)]
struct Row {
    series: &'static str,
    value: f64,
    runs: usize,
    /// Walks with any.
    contacts: usize,
    turn_starts: Option<f64>,
    radius: Option<f64>,
    nearest: Option<f64>,
    /// What it reports of this series.
    thesis: &'static str,
    intervals: Intervals,
}

/// One walk, with the setting that it tried.
#[derive(Serialize)]
struct Detail {
    series: &'static str,
    value: f64,
    #[serde(flatten)]
    walk: Walk,
}

#[derive(Serialize)]
pub struct Results {
    suite: String,
    runs: usize,
    contacts: usize,
    /// Those that got round, or stopped, untouched.
    arrived: usize,
    rows: Vec<Row>,
    details: Vec<Detail>,
}

impl Row {
    fn new(series: &Series, value: f64, walks: &[Walk]) -> Self {
        let reaching = |walk: &Walk, heading: f64| {
            walk.track
                .iter()
                .find(|pose| pose.heading().abs() >= heading)
                .map(|pose| pose.position())
        };
        let average =
            |measure: &dyn Fn(&Walk) -> Option<f64>| mean(walks.iter().filter_map(measure));
        let chord = 2.0 * ((TURN.end - TURN.start) / 2.0).sin();
        Self {
            series: series.name,
            value,
            runs: walks.len(),
            contacts: walks.iter().filter(|walk| walk.collisions.total() > 0).count(),
            turn_starts: average(&|walk| Some(WALL_METRES - reaching(walk, TURN.start)?.x())),
            radius: average(&|walk| {
                Some(reaching(walk, TURN.start)?.distance_to(reaching(walk, TURN.end)?) / chord)
            }),
            nearest: average(&|walk| {
                walk.track.iter().map(|pose| WALL_METRES - pose.position().x()).reduce(f64::min)
            }),
            thesis: series.thesis,
            intervals: Intervals::of(&walks.iter().collect::<Vec<_>>()),
        }
    }
}

impl Results {
    fn by_series(&self) -> impl Iterator<Item = (&[Row], Table, String)> {
        self.rows.chunk_by(|a, b| a.series == b.series).map(|rows| {
            let cells = |row: &Row| {
                let figures = [row.turn_starts, row.radius, row.nearest]
                    .map(|figure| figure.map_or("-".into(), |figure| format!("{figure:.2}")));
                let hit = row.intervals.get("any_contact").map(Estimate::as_count);
                (row.value.to_string(), hit.into_iter().chain(figures).collect())
            };
            let mut table = Table::new(rows[0].series, HEADINGS);
            table.add_section("", rows.iter().map(cells));
            (rows, table, format!("The thesis has {}.", rows[0].thesis))
        })
    }

    fn walks(&self, row: &Row) -> impl Iterator<Item = &Walk> + Clone {
        let is_its = move |it: &&Detail| (it.series, it.value) == (row.series, row.value);
        self.details.iter().filter(is_its).map(|it| &it.walk)
    }

    fn render(&self, loaded: &LoadedScenario) -> String {
        let area = Area::around(
            self.details
                .iter()
                .flat_map(|detail| &detail.walk.track)
                .map(|pose| drawing::place(pose.position())),
            1.2,
        );
        let body = html! {
            p.notes { (KEY) }
            @for (rows, table, thesis) in self.by_series() {
                h2 { (rows[0].series) }
                (table)
                p { (thesis) }
                div.gallery { @for row in rows { figure { (picture(loaded, &area, self.walks(row))) figcaption { (row.value) } } } }
            }
        };
        page::document(&format!("Trial of {}", self.suite), &body)
    }
}

impl fmt::Display for Results {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.by_series()
            .try_for_each(|(_, table, thesis)| writeln!(formatter, "{table}{thesis}\n"))?;
        writeln!(formatter, "{}", wrapped(KEY, 0))
    }
}

/// One value of one parameter.
type Setting = (&'static Series, f64);

pub struct CornerTrial {
    /// Its one scenario is the corner.
    suite: Suite,
    settings: Vec<Setting>,
}

impl CornerTrial {
    pub fn new(suite: Suite, arguments: &Arguments) -> Self {
        arguments.warn_ignored(
            &["--compare", "--logs"],
            "it only sweeps the settings of each braking law",
        );
        for mode in
            arguments.assist.iter().filter(|mode| SERIES.iter().all(|series| series.mode != **mode))
        {
            warn_ignored(
                &[(&format!("--assist {mode}"), true)],
                "`walker-corners`",
                "it sweeps only steer, open-loop and closed-loop",
            );
        }
        let wanted = SERIES.iter().filter(|series| {
            arguments.assist.is_empty() || arguments.assist.contains(&series.mode)
        });
        let settings =
            wanted.flat_map(|series| series.values.iter().map(move |&value| (series, value)));
        Self { suite, settings: settings.collect() }
    }

    /// A suite with no scenario is refused as it is loaded.
    fn corner(&self) -> &LoadedScenario {
        &self.suite.scenarios[0]
    }
}

impl Trial for CornerTrial {
    type Condition = Setting;
    type Outcome = Walk;
    type Results = Results;

    const DRAWN_SEEDS: u64 = DRAWN_WALKS;

    fn conditions(&self) -> Vec<Setting> {
        self.settings.clone()
    }

    /// Every walk keeps its path, since the turn is measured on it.
    fn run(&self, &(series, value): &Setting, repeat: Repeat) -> Result<Walk> {
        let tune = |config: &mut BrakeConfig| (series.tune)(config, value);
        walk(&self.suite, (self.corner(), series.mode, repeat.seed), false, tune)
    }

    fn sum_up(&self, outcomes: Vec<(Setting, Vec<Walk>)>) -> Results {
        let rows: Vec<Row> = outcomes
            .iter()
            .map(|((series, value), walks)| Row::new(series, *value, walks))
            .collect();
        let details = outcomes.into_iter().flat_map(|((series, value), walks)| {
            walks.into_iter().map(move |walk| Detail { series: series.name, value, walk })
        });
        let (runs, contacts) =
            (rows.iter().map(|row| row.runs).sum(), rows.iter().map(|row| row.contacts).sum());
        Results {
            suite: self.suite.source.clone(),
            runs,
            contacts,
            arrived: runs - contacts,
            rows,
            details: details.collect(),
        }
    }

    fn details(results: &Results) -> &[impl Serialize] {
        &results.details
    }

    fn report(&self, results: &Results) -> String {
        results.render(self.corner())
    }
}
