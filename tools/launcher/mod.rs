//! `handrail run`: starts a graph, watches it, and stops the chair before it stops the graph.

mod recorders;
mod status;
mod summary;

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::sleep;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use handrail_core::Chair;
use handrail_runtime::{Live, LiveOptions};
use indicatif::{ProgressBar, ProgressStyle};
use recorders::{RecorderOptions, Recorders};
use status::Status;
use summary::Summary;

use crate::graph_options::{GraphOptions, number_between};
use crate::health::HealthNews;
use crate::output;

const POLL: Duration = Duration::from_millis(10);

/// Run a graph live. Ctrl-C stops the chair, and then the graph
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  handrail run\n  handrail run dataflow.yaml --assist off --for 10 --json\n  handrail run --record drive.mcap --frames jpeg --black-box incidents/"
)]
pub struct Arguments {
    /// The graph to run [default: the built-in one, on the simulated chair]
    graph: Option<PathBuf>,
    /// Stop after this long [default: at Ctrl-C, or when a simulated rider is done]
    #[arg(long = "for", value_name = "SECONDS", value_parser = number_between(0.0, 1e9))]
    seconds: Option<f64>,
    #[command(flatten)]
    options: GraphOptions,
    #[command(flatten)]
    recorders: RecorderOptions,
}

fn lock(status: &Mutex<Status>) -> MutexGuard<'_, Status> {
    status.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn run(arguments: &Arguments, json: bool) -> Result<()> {
    let graph = arguments.options.load(arguments.graph.as_deref())?;
    let interrupted = output::interruption()?;
    let recorders = Recorders::start(&arguments.recorders, &graph)?;
    tracing::info!(
        "Starting {} nodes with assistance set to {}. Ctrl-C stops.",
        graph.nodes().len(),
        graph.assist
    );
    let status = Arc::new(Mutex::new(Status::default()));
    let mut options = LiveOptions::default();
    options.tracer = recorders.tracer();
    let started = Live::start_with(&graph, options, {
        let status = status.clone();
        move |packet| lock(&status).watch(packet)
    });
    let live = match started {
        Ok(live) => live,
        Err(error) => {
            recorders.discard();
            return Err(error.into());
        }
    };
    // A terminal that blocks must never hold up a stop, so the status line has a thread of its own.
    let display = std::thread::spawn({
        let status = status.clone();
        move || show_until_ended(&status)
    });

    let is_done = || {
        arguments
            .seconds
            .map_or_else(|| lock(&status).rider_finished, |seconds| live.now().seconds() >= seconds)
    };
    while !interrupted.load(Ordering::Relaxed) && live.failed_node().is_none() && !is_done() {
        sleep(POLL);
        if recorders.poll() {
            lock(&status).is_recording_lossy = true;
        }
    }
    live.failed_node().into_iter().for_each(|id| recorders.save(&format!("node {id} failed")));
    let stopped = bring_to_rest(&live, &graph.chair, &status);
    recorders.poll();
    let (duration, failed_node) = (live.now().seconds(), live.failed_node().map(String::from));
    let report = live.finish();
    lock(&status).ended = true;
    display.join().ok();

    let recorded = recorders.finish();
    output::print(&Summary::new(duration, stopped, &lock(&status), report, recorded), json)?;
    if let Some(id) = failed_node {
        bail!("node `{id}` failed, so the run was ended");
    }
    Ok(())
}

/// Whether odometry showed the chair at rest, once every command in flight had run out.
fn bring_to_rest(live: &Live, chair: &Chair, status: &Mutex<Status>) -> bool {
    live.halt();
    let settled = live.now().plus(chair.delay + 0.1);
    let deadline = settled.plus(2.0 * chair.max_speed / chair.braking + 0.5);
    while live.now() < deadline {
        sleep(POLL);
        if lock(status).is_at_rest_since(settled) {
            return true;
        }
    }
    false
}

/// One line that rewrites itself on a terminal; elsewhere, a line a second.
fn show_until_ended(status: &Mutex<Status>) {
    let line = ProgressBar::new_spinner().with_style(
        ProgressStyle::with_template("{wide_msg}")
            .unwrap_or_else(|_| ProgressStyle::default_spinner()),
    );
    let (mut logged, mut news) = (Instant::now(), HealthNews::default());
    while !lock(status).ended {
        sleep(5 * POLL);
        let health = lock(status).health.clone();
        line.suspend(|| news.tell(health.as_ref()));
        let text = lock(status).to_string();
        if io::stderr().is_terminal() {
            line.set_message(text);
        } else if logged.elapsed() >= Duration::from_secs(1) {
            logged = Instant::now();
            writeln!(io::stderr(), "{text}").ok();
        }
    }
    line.finish_and_clear();
}
