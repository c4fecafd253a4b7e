//! `handrail run`: starts a graph, watches it, and stops the chair before it stops the graph.

mod display;
mod recorders;
mod status;
mod summary;
pub mod worker;

use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::sleep;
use std::time::Duration;

use anyhow::{Result, bail};
use handrail_core::Chair;
use handrail_core::files::FileError;
use handrail_core::node::Role;
use handrail_runtime::{Event, Graph, LaunchOptions, Launcher, Pictures};
use recorders::{RecorderOptions, Recorders};
use status::Status;
use summary::Summary;

use crate::graph_options::{GraphOptions, number_between};
use crate::operator::MachineOptions;
use crate::output;

const JPEG_QUALITY: u8 = 90;
const POLL: Duration = Duration::from_millis(10);

/// Run a graph live. Ctrl-C stops the chair, and then the graph
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  handrail run\n  handrail run dataflow.yaml --assist off --for 10 --json\n  handrail run dataflow.yaml --machine edge\n  handrail run --record drive.mcap --frames jpeg --black-box incidents/"
)]
pub struct Arguments {
    /// The graph to run [default: the built-in one, on the simulated chair]
    graph: Option<PathBuf>,
    /// Stop after this long [default: at Ctrl-C, or when a simulated rider is done]
    #[arg(long = "for", value_name = "SECONDS", value_parser = number_between(0.0, 1e9))]
    seconds: Option<f64>,
    #[command(flatten)]
    place: MachineOptions,
    #[command(flatten)]
    options: GraphOptions,
    #[command(flatten)]
    recorders: RecorderOptions,
}

fn lock(status: &Mutex<Status>) -> MutexGuard<'_, Status> {
    status.lock().unwrap_or_else(PoisonError::into_inner)
}

fn launch_options(arguments: &Arguments, graph: &Graph) -> Result<LaunchOptions, FileError> {
    let mut options = LaunchOptions::new(worker::command);
    if let Some(machine) = arguments.place.machine(graph)? {
        let bundle = (graph.machines().len() > 1)
            .then(|| arguments.place.bundle(graph, machine))
            .transpose()?;
        options.machine = Some((machine.clone(), bundle));
    }
    options.pictures = Some(Pictures {
        encode: |image| handrail_recording::encode_jpeg(image, JPEG_QUALITY),
        decode: |jpeg| handrail_recording::decode_picture(jpeg).ok(),
    });
    Ok(options)
}

/// Passes events on to the display and the black box. Gives why the run cannot go on, if it cannot.
fn attend(launcher: &Launcher, recorders: &Recorders, status: &Mutex<Status>) -> Option<String> {
    let (is_lossy, events) = (recorders.poll(), launcher.events());
    let mut fatal = None;
    for event in &events {
        if let Event::Failed { process, .. } | Event::GivenUp { process, .. } = event {
            recorders.save(&format!("process {process} failed"));
        }
        if let Event::GivenUp { cause, is_fast_path: true, .. } = event {
            fatal = Some(format!(
                "the fast path kept failing, so the run was ended; the last time, {cause}"
            ));
        }
    }
    lock(status).tell(events, is_lossy);
    fatal
}

pub fn run(arguments: &Arguments, json: bool) -> Result<()> {
    let graph = arguments.options.load(arguments.graph.as_deref())?;
    let (mut options, interrupted) = (launch_options(arguments, &graph)?, output::interruption()?);
    let machine = options.machine.as_ref().map(|(machine, _)| machine.clone());
    let (here, elsewhere): (Vec<_>, Vec<_>) = graph
        .placed()
        .partition(|node| machine.as_ref().is_none_or(|machine| machine.name == node.machine));
    let is_chair = machine.as_ref().is_none_or(|machine| machine.is_chair());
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
    crate::operator::borrowed_limits(&graph)
        .into_iter()
        .for_each(|warning| tracing::warn!("{warning}."));
    let status = Arc::new(Mutex::new(Status::default()));
    (options.tracer, options.interrupted) = (recorders.tracer(), interrupted.clone());
    let started = Launcher::start(&graph, options, {
        let status = status.clone();
        move |packet| lock(&status).watch(packet)
    });
    let launcher = match started {
        Ok(launcher) => launcher,
        Err(error) => {
            recorders.discard();
            return Err(error.into());
        }
    };
    // A terminal that blocks must never hold up a stop, so all that is shown has a thread of its own.
    let display = std::thread::spawn({
        let status = status.clone();
        move || display::show_until_ended(&status, is_chair)
    });

    let is_done = || {
        arguments.seconds.map_or_else(
            || is_chair && lock(&status).rider_finished,
            |seconds| launcher.now().seconds() >= seconds,
        )
    };
    let mut fatal = None;
    while !interrupted.load(Ordering::Relaxed) && fatal.is_none() && !is_done() {
        sleep(POLL);
        fatal = attend(&launcher, &recorders, &status);
    }
    let has_drive = here.iter().any(|node| node.role == Role::Drive);
    let stopped =
        has_drive.then(|| fatal.is_none() && bring_to_rest(&launcher, &graph.chair, &status));
    attend(&launcher, &recorders, &status);
    let duration = launcher.now().seconds();
    let report = launcher.finish();
    lock(&status).ended = true;
    display.join().ok();

    let recorded = recorders.finish();
    output::print(&Summary::new(duration, stopped, &lock(&status), report, recorded), json)?;
    fatal.map_or(Ok(()), |cause| bail!(cause))
}

/// Whether odometry showed the chair at rest, once every command in flight had run out.
fn bring_to_rest(launcher: &Launcher, chair: &Chair, status: &Mutex<Status>) -> bool {
    launcher.halt();
    let settled = launcher.now().plus(chair.delay + 0.1);
    let deadline = settled.plus(2.0 * chair.max_speed / chair.braking + 0.5);
    while launcher.now() < deadline {
        sleep(POLL);
        if lock(status).is_at_rest_since(settled) {
            return true;
        }
    }
    false
}
