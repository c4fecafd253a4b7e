//! `handrail run`: starts a graph, watches it, and stops the chair before it stops the graph.

mod display;
mod recorders;
mod run;
mod status;
mod summary;
pub mod worker;

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::sync::atomic::Ordering;

use anyhow::Result;
use handrail_core::files::FileError;
use handrail_core::messages::LawAdvice;
use handrail_runtime::{Graph, LaunchOptions, Pictures};
use recorders::{RecorderOptions, Recorders};
pub use run::Run;

use handrail_common::flags::warn_ignored;
use handrail_common::graph_options::{GraphOptions, number_between};
use handrail_common::output;
use handrail_console::{self as console, ConsoleOptions};
use handrail_operator::MachineOptions;
use handrail_threads::lock;

const JPEG_QUALITY: u8 = 90;

/// Run a graph live. Ctrl-C stops the chair, and then the graph
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  handrail run\n  handrail run dataflow.yaml --assist off --for 10 --json\n  handrail run dataflow.yaml --machine edge\n  handrail run --law my_law.py\n  handrail run --record drive.mcap --frames jpeg --black-box incidents/"
)]
pub struct Arguments {
    /// The graph to run [default: the built-in one, on the simulated chair]
    graph: Option<PathBuf>,
    /// Stop after this long [default: at Ctrl-C, or when a simulated rider is done and nobody is watching]
    #[arg(long = "for", value_name = "SECONDS", value_parser = number_between(0.0, 1e9))]
    seconds: Option<f64>,
    #[command(flatten)]
    place: MachineOptions,
    #[command(flatten)]
    options: GraphOptions,
    #[command(flatten)]
    console: ConsoleOptions,
    #[command(flatten)]
    recorders: RecorderOptions,
}

fn launch_options(arguments: &Arguments, graph: &Graph) -> Result<LaunchOptions, FileError> {
    let mut options = LaunchOptions::new(worker::command);
    if let Some(machine) = arguments.place.machine(graph)? {
        let bundle = (graph.machines().len() > 1)
            .then(|| arguments.place.bundle(graph, machine))
            .transpose()?;
        options.machine = Some((machine.clone(), bundle));
    }
    options.frames_on_demand = true;
    options.pictures = Some(Pictures {
        encode: |image| handrail_recording::encode_jpeg(image, JPEG_QUALITY),
        decode: |jpeg| handrail_recording::decode_picture(jpeg).ok(),
    });
    Ok(options)
}

/// Runs `handrail run`.
pub fn run(arguments: &Arguments, json: bool) -> Result<()> {
    let mut graph = arguments.options.load(arguments.graph.as_deref())?;
    arguments.options.warn_of_unused(&graph);
    let options = launch_options(arguments, &graph)?;
    let machine = options.machine.as_ref().map(|(machine, _)| machine.clone());
    if machine.as_ref().is_none_or(|machine| machine.is_chair()) {
        handrail_common::law_options::pin_law(&mut graph)?;
    }
    graph.try_programs(machine.as_ref().map(|machine| machine.name.as_str()))?;
    let (here, elsewhere): (Vec<_>, Vec<_>) = graph
        .placed()
        .partition(|node| machine.as_ref().is_none_or(|machine| machine.name == node.machine));
    let is_chair = machine.as_ref().is_none_or(|machine| machine.is_chair());
    warn_ignored(
        &[("--console", !is_chair && arguments.console.is_address())],
        "this machine",
        "only the chair serves the page",
    );
    let listener = is_chair.then(|| arguments.console.bind()).transpose()?.flatten();
    let recorders = Recorders::start(&arguments.recorders, &graph, &elsewhere, is_chair)?;
    match is_chair {
        true => tracing::info!(
            "Starting {} nodes with assistance set to {}. Ctrl-C stops.",
            here.len(),
            graph.assist
        ),
        false => tracing::info!(
            "Starting {} nodes, which will wait for the chair. Ctrl-C stops.",
            here.len()
        ),
    }
    if graph.publishes::<LawAdvice>() && is_chair {
        tracing::info!("A custom law takes the place of Handrail's steering.");
    }
    handrail_operator::borrowed_limits(&graph)
        .into_iter()
        .for_each(|warning| tracing::warn!("{warning}."));
    let fallback =
        handrail_common::mode_fallback::ModeFallback::of(&graph, graph.assist).filter(|_| is_chair);
    fallback.into_iter().for_each(|fallback| tracing::warn!("{fallback}."));
    // A second start would need a second recording, and would outlast a time that was set.
    let may_start_again =
        recorders.tracer().is_none() && machine.is_none() && arguments.seconds.is_none();
    let mut run = Run::start(&graph, options, recorders, is_chair, |_| {})?;
    let console =
        listener.map(|listener| console::serve(listener, run.chair.clone())).transpose()?;
    let interrupted = handrail_common::signals::interruption()?;
    // Someone at a terminal may still be opening the page.
    let is_watched = || {
        console.as_ref().is_some_and(|console| console.was_opened() || io::stderr().is_terminal())
    };
    loop {
        let chair = run.chair.clone();
        if may_start_again {
            chair.offer_fresh_start();
        }
        let (summary, outcome) = run.until(|run| match arguments.seconds {
            _ if chair.is_fresh_start_asked() => true,
            Some(seconds) => run.launcher.now().seconds() >= seconds,
            None => is_chair && lock(&run.status).rider_finished && !is_watched(),
        });
        if outcome.is_err() || !chair.is_fresh_start_asked() || interrupted.load(Ordering::Relaxed)
        {
            return output::print(&summary, json).and(outcome);
        }
        tracing::info!("The console starts the run again.");
        let options = launch_options(arguments, &graph)?;
        run = Run::start(&graph, options, Recorders::default(), is_chair, |_| {})?;
        run.chair.inherit(&chair);
        console.iter().for_each(|console| console.show(run.chair.clone()));
    }
}
