//! The `gradient-sampling` suite: Traft's own experiments, with his disc and his baselines.

mod walk;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, bail};
use handrail_core::files::{Document, FileError};
use handrail_core::{Chair, PlanFrame, Point};
use handrail_navigation::{Costs, NavigationFunction, RandomTree, Site, Terrain, ValueFunction};
use handrail_simulator::{World, WorldConfig};
use maud::html;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use walk::{Method, Walk};

use super::{Arguments, report};
use crate::output::{self, OutputFile};
use crate::page::{self, Area};

pub const SUITE: &str = "gradient-sampling";
/// As in the thesis, costs run from 98 at the disc's edge to next to nothing 5.75 m away.
const COSTS: Costs = Costs { radius: 0.2, peak: 98.0, decay: 1.25 };
const DRAWN_WALKS: usize = 10;
const HEADINGS: [&str; 7] =
    ["scene", "method", "step, m", "arrived", "contacts", "change, °", "in collision"];
const KEY: &str = "All figures are simulated means. Change is the angle between successive actions. In collision is the peak share of particles.";

#[derive(Deserialize)]
struct Scene {
    name: String,
    world: WorldConfig,
    start: Point<PlanFrame>,
    goal: Point<PlanFrame>,
    /// The standard deviation of the first particles, in metres.
    spread: f64,
    /// The good sensor is then used only to resolve a lack of consensus.
    #[serde(default)]
    poor_sensor: bool,
    /// The stretch of x that is scored.
    measured: Option<[f64; 2]>,
    steps: Option<Vec<f64>>,
    methods: Vec<Method>,
    #[serde(default)]
    by_tree: bool,
}

struct Stage {
    scene: Scene,
    world: World,
    site: Arc<Site>,
    function: Box<dyn NavigationFunction>,
    /// The scanner's mount is all that it is for.
    chair: Chair,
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
struct Results {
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
        writeln!(formatter, "\n{KEY}")
    }
}

impl Stage {
    fn new(scene: Scene) -> Result<Self> {
        let world = World::build(&scene.world, Path::new(""))?;
        let Some(Ok(site)) = world.floor_plan().map(|plan| Site::new(&plan)) else {
            bail!("`{}` has no plan", scene.name)
        };
        let terrain = Terrain::new(&site, COSTS);
        let function: Box<dyn NavigationFunction> = match scene.by_tree {
            true => Box::new(RandomTree::new(&terrain, scene.goal, Some(scene.start), 0)),
            false => Box::new(ValueFunction::new(&terrain, scene.goal, None)),
        };
        Ok(Self { scene, world, site: site.into(), function, chair: Chair::built_in()? })
    }

    fn row(&self, method: Method, step: f64, arguments: &Arguments) -> Row {
        let seeds = arguments.first_seed..arguments.first_seed + arguments.seeds;
        let mut walks: Vec<Walk> =
            seeds.into_par_iter().map(|seed| walk::walk(self, method, step, seed)).collect();
        let mean =
            |value: fn(&Walk) -> f64| walks.iter().map(value).sum::<f64>() / walks.len() as f64;
        Row {
            scene: self.scene.name.clone(),
            method,
            step,
            runs: walks.len(),
            arrived: walks.iter().filter(|walk| walk.has_arrived).count(),
            contacts: walks.iter().filter(|walk| walk.has_touched).count(),
            change: mean(|walk| walk.change),
            in_collision: mean(|walk| walk.in_collision),
            walks: walks.drain(..).take(DRAWN_WALKS).collect(),
        }
    }
}

fn render(results: &Results, stages: &[Stage]) -> String {
    let body = html! {
        table {
            tr { @for heading in HEADINGS { th { (heading) } } }
            @for row in &results.rows { tr { @for cell in row.cells() { td { (cell) } } } }
        }
        p.notes { (KEY) }
        @for stage in stages {
            h2 { (stage.scene.name) }
            @let rows = || results.rows.iter().filter(|row| row.scene == stage.scene.name && row.step == 0.05);
            @let area = Area::around(rows().flat_map(|row| &row.walks).flat_map(|walk| walk.track.iter().copied()), 1.0);
            div.gallery {
                @for row in rows() {
                    figure {
                        (area.plan("True paths", &html! {
                            @for walk in &row.walks { path.line d=(page::path(walk.track.iter().copied())) stroke="#2b7bba" opacity="0.6" {} }
                            (report::walls(&stage.world, &area))
                        }))
                        figcaption { (row.method.name()) }
                    }
                }
            }
        }
    };
    page::document(&format!("Trial of {SUITE}"), &body)
}

pub fn run(arguments: &Arguments, report: Option<OutputFile>, json: bool) -> Result<()> {
    let mut scenes: Vec<Scene> =
        Document::parse(SUITE, include_str!("scenes.yaml"))?.read_unchecked()?;
    super::suite::keep_named(&mut scenes, |scene| &scene.name, arguments)?;
    if arguments.graph.is_some() || arguments.chair.is_some() || !arguments.assist.is_empty() {
        bail!(FileError::new(
            SUITE,
            None,
            "moves a disc, with no chair and no graph; leave out --graph, --chair and --assist"
        ));
    }
    let stages = scenes.into_iter().map(Stage::new).collect::<Result<Vec<_>>>()?;
    let (mut rows, progress) = (Vec::new(), output::progress_bar(stages.len() as u64, "scenes"));
    for stage in progress.wrap_iter(stages.iter()) {
        for &step in stage.scene.steps.as_deref().unwrap_or(&[0.05]) {
            rows.extend(
                stage.scene.methods.iter().map(|&method| stage.row(method, step, arguments)),
            );
        }
    }
    let total = |count: fn(&Row) -> usize| {
        rows.iter().filter(|row| row.method.is_consensus()).map(count).sum()
    };
    let results = Results {
        suite: SUITE,
        runs: total(|row| row.runs),
        contacts: total(|row| row.contacts),
        arrived: total(|row| row.arrived),
        rows,
    };
    report.map(|file| file.write(render(&results, &stages))).transpose()?;
    output::print(&results, json)
}
