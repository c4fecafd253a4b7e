//! `handrail course`: a client drives a set of tasks in the simulator, aided and unaided, and gets a score sheet.

mod attempt;
mod course;
mod device;
mod drawing;
mod files;
mod judge;
mod keys;
mod layouts;
mod live;
mod measures;
mod page;
mod real_chair;
mod results;
mod room;
mod session;
mod sheet;
mod task;

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, bail};
use attempt::Attempt;
use course::{Course, CourseOptions};
use device::{Device, Source};
use files::{FileOptions, Files};
use handrail_common::{nodes, output, signals};
use handrail_console::ConsoleOptions;
use handrail_core::files::{Document, FileError};
use handrail_core::{Assist, Chair, Profile};
use handrail_runtime::Graph;
use handrail_simulator::RiderKind;
use handrail_switches::Layout;
use live::Live;
use page::Page;
use results::{Results, SIMULATED_INPUT, Sitting};
use serde::de::DeserializeOwned;
use session::Session;

/// Drive a skills course in the simulator, aided and unaided, and get a score sheet. It is no validated test
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  handrail course --rider \"Sam Lee\"\n  handrail course --chair chair.yaml --profile sam.yaml --report sam.html --csv sam.csv\n  handrail course --switches head_array --tasks door,left,right\n  handrail course --input dataflow.yaml --chair-cannot-move\n  handrail course --simulated tremor --report sheet.html"
)]
pub struct Arguments {
    /// The client's name, for the sheet
    #[arg(long, value_name = "NAME")]
    rider: Option<String>,
    /// The client's chair file [default: that of --input, or the built-in chair]
    #[arg(long, value_name = "FILE")]
    chair: Option<PathBuf>,
    /// The client's profile [default: that of --input, or the default one]
    #[arg(long, value_name = "FILE")]
    profile: Option<PathBuf>,
    /// Drive with the stick or the switches of this graph, and run nothing else of it [default: drive from the page]
    #[arg(long, value_name = "GRAPH")]
    input: Option<PathBuf>,
    /// Confirm that the real chair of --input has its drive wheels off the floor, or its motors cut off
    #[arg(long, requires = "input")]
    chair_cannot_move: bool,
    /// Take the arrow keys and Space as switches: head_array, four_switches, five_switches or sip_and_puff
    #[arg(long, value_name = "LAYOUT", conflicts_with = "input", value_parser = word::<Layout>)]
    switches: Option<Layout>,
    /// Let a simulated rider drive, at once and with no page: steady, tremor, spasm, slow, misjudges, weak or crasher
    #[arg(long, value_name = "KIND", conflicts_with_all = ["input", "switches", "console"], value_parser = simulated_rider)]
    simulated: Option<RiderKind>,
    /// The seed of the simulated rider's random draws [default: 0]
    #[arg(long, value_name = "K", requires = "simulated")]
    seed: Option<u64>,
    #[command(flatten)]
    course: CourseOptions,
    #[command(flatten)]
    files: FileOptions,
    #[command(flatten)]
    console: ConsoleOptions,
}

fn word<T: DeserializeOwned>(text: &str) -> Result<T, String> {
    Document::word("", text).read_unchecked().map_err(|error| error.cause)
}

fn simulated_rider(text: &str) -> Result<RiderKind, String> {
    let kind: RiderKind = word(text)?;
    let refusal = "a simulated rider with switches cannot do these tasks; choose one with a stick, such as `steady`";
    if kind.has_switches() { Err(refusal.into()) } else { Ok(kind) }
}

impl Arguments {
    /// The client's chair, their profile and their usual mode.
    fn client(&self, graph: Option<&Graph>) -> Result<(Chair, Profile, Assist)> {
        let chair = match (&self.chair, graph) {
            (Some(path), _) => Chair::load(path)?,
            (None, Some(graph)) => graph.chair.clone(),
            (None, None) => Chair::built_in()?,
        };
        if let Some(path) =
            self.chair.as_ref().or(self.input.as_ref()).filter(|_| chair.vehicle().is_walker())
        {
            let cause =
                "is for a walker, and the course is for a chair; give a chair file with --chair";
            return Err(FileError::new(path.display(), None, cause).into());
        }
        let profile = self.profile.as_deref().map(Profile::load).transpose()?;
        let usual = profile.as_ref().map(|it| it.assist).or(graph.map(|graph| graph.assist));
        let mut profile = profile.or(graph.map(|graph| graph.profile.clone())).unwrap_or_default();
        if self.simulated.is_some() && std::mem::take(&mut profile.dead_zone) > 0.0 {
            tracing::warn!(
                "The profile's dead zone is left out, since a simulated rider never learns to push past one."
            );
        }
        let usual = usual.unwrap_or(profile.assist);
        Ok((chair, profile, usual))
    }

    fn sitting(&self, source: Option<&Source>, switches: Option<Layout>) -> Sitting {
        let input = match (self.simulated, source) {
            (Some(kind), _) => {
                format!("{SIMULATED_INPUT}{kind}, seed {})", self.seed.unwrap_or(0))
            }
            (None, Some(source)) => source.words(),
            (None, None) => "the page's keys, pad or gamepad".into(),
        };
        let layout =
            switches.map(|layout| format!(", as {}", course::name_of(layout).replace('_', " ")));
        let now = || jiff::ZonedDateTime::now().strftime("%Y-%m-%dT%H:%M:%S%:z").to_string();
        Sitting {
            rider: self.rider.clone(),
            started: self.simulated.is_none().then(now),
            input: input + &layout.unwrap_or_default(),
        }
    }
}

/// Runs `handrail course`.
pub fn run(arguments: &Arguments, json: bool) -> Result<()> {
    let mut client_graph = None;
    if let Some(path) = &arguments.input {
        let graph = Graph::load(path, &nodes::registry())?;
        let source = Source::find(&graph, path, arguments.chair_cannot_move)?;
        client_graph = Some((graph, source));
    }
    let (graph, source) = client_graph.unzip();
    let switches = source.as_ref().map_or(arguments.switches, |source| source.switches);
    let course =
        Arc::new(Course::new(&arguments.course, arguments.client(graph.as_ref())?, switches)?);
    let mut results = Results::new(&course, arguments.sitting(source.as_ref(), switches));
    let inputs =
        [&arguments.chair, &arguments.profile, &arguments.input].map(|path| path.as_deref());
    let files = Files::claim(&arguments.files, results.sitting.started.as_deref(), &inputs)?;
    let mut outcome = Ok(());
    if let Some(kind) = arguments.simulated {
        let progress = output::progress_bar(course.turns.len() as u64, "attempts");
        for &turn in progress.wrap_iter(course.turns.iter()) {
            results.add(Attempt::simulate(
                course.clone(),
                turn,
                kind,
                arguments.seed.unwrap_or(0),
            )?);
        }
    } else {
        let (listener, is_real_chair_running) =
            (arguments.console.require()?, real_chair::watch()?);
        let device =
            graph.zip(source).map(|(graph, source)| Device::start(graph, &source)).transpose()?;
        let sheet = files.sheet.iter().map(|path| path.display().to_string()).collect();
        let page =
            Arc::new(Page::new(Session::new(course.clone(), results)?, device.is_some(), sheet));
        let interrupted = signals::interruption()?;
        let _console = handrail_console::serve(listener, page.clone())?;
        tracing::info!("Open it to begin. The sheet is saved after every attempt. Ctrl-C ends.");
        let live = Live {
            page: &page,
            device,
            files: &files,
            is_real_chair_running: &is_real_chair_running,
        };
        (results, outcome) = live.until(&interrupted);
    }
    if results.attempts.is_empty() {
        outcome?;
        bail!("nothing was driven, so there is no score sheet");
    }
    let saved = files.write(&course, &results);
    if let Some(path) = files.sheet.as_ref().filter(|_| saved.is_ok()) {
        tracing::info!("The score sheet is {}.", path.display());
    }
    outcome.and(saved).and(output::print(&results, json))
}
