//! The whole `handrail` command, as a library. A crate that adds nodes of its own has this as its `main`:
//!
//! ```no_run
//! # use handrail::NodeList;
//! # let my_nodes = NodeList::default();
//! handrail::main(handrail::registry().with_all(my_nodes));
//! ```
//!
//! That program runs, records, replays and tries graphs that name those nodes. `docs/own-node.md` has a worked example.

mod commands;

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use clap::Parser;
use commands::{Arguments, Command};
pub use handrail_core as core;
use handrail_core::files::FileError;
use handrail_launcher::worker;
// It keeps libtorch and OpenCV from being loaded until they are called.
use handrail_native as _;
pub use handrail_nodes::NodeList;
pub use handrail_runtime::{Graph, Registry, Stepped};
use handrail_runtime::{GraphErrors, LiveError};
use tracing_subscriber::EnvFilter;
use tracing_subscriber::fmt::writer::BoxMakeWriter;

/// Every kind of node that Handrail has.
pub fn registry() -> Registry {
    Registry::default()
        .with_all(handrail_control::nodes())
        .with_all(handrail_devices::nodes())
        .with_all(handrail_mapping::nodes())
        .with_all(handrail_motion::nodes())
        .with_all(handrail_navigation::nodes())
        .with_all(handrail_odometry::nodes())
        .with_all(handrail_people::nodes())
        .with_all(handrail_programs::nodes())
        .with_all(handrail_risk::nodes())
        .with_all(handrail_ros::nodes())
        .with_all(handrail_simulator::nodes())
        .with_all(handrail_switches::nodes())
        .with_all(handrail_vision::nodes())
        .with_all(handrail_walker::nodes())
}

/// Runs the command that this program's arguments give. Its graphs may name the nodes in `registry`.
///
/// Call it once, before anything else: `run` starts this same program again for each of a graph's processes.
pub fn main(registry: Registry) -> ExitCode {
    let Arguments { command, json } = Arguments::parse();
    start_log(matches!(command, Command::Worker));
    if let Err(error) = registry.check_names() {
        return report(&error.into());
    }
    handrail_common::signals::survive_file_size_limit().ok();
    handrail_common::nodes::install(registry);
    commands::run(command, json).map_or_else(|error| report(&error), |()| ExitCode::SUCCESS)
}

fn start_log(is_worker: bool) {
    let filter = EnvFilter::try_from_default_env()
        .unwrap_or_else(|_| "error,zenoh=off,handrail=info".into());
    let writer = match is_worker.then(worker::Log::start) {
        Some(queued) => BoxMakeWriter::new(move || queued.clone()),
        None => BoxMakeWriter::new(io::stderr),
    };
    let log = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(writer)
        .log_internal_errors(false);
    // The calling program may have a log of its own.
    log.with_ansi(io::stderr().is_terminal()).with_target(false).without_time().try_init().ok();
}

fn report(error: &anyhow::Error) -> ExitCode {
    // Whoever was reading has seen enough, as with `| head`.
    if error
        .downcast_ref::<io::Error>()
        .is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
    {
        return ExitCode::SUCCESS;
    }
    for line in format!("{error:#}").lines() {
        writeln!(io::stderr(), "error: {line}").ok();
    }
    let bad_input = error.is::<FileError>()
        || error.is::<GraphErrors>()
        || error.is::<handrail_calibration::Refusal>()
        || matches!(error.downcast_ref(), Some(LiveError::Node(_)));
    ExitCode::from(if bad_input { 2 } else { 1 })
}
