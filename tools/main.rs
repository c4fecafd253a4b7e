//! The `handrail` command.

mod check;
mod compare;
mod console;
#[cfg(feature = "vision")]
mod detect;
mod export;
mod fields;
mod graph_options;
mod health;
mod identify;
mod import;
mod info;
mod input;
mod interventions;
mod launcher;
#[cfg(feature = "learning")]
mod learning;
mod lockstep;
mod map;
#[cfg(feature = "vision")]
mod matrix;
mod nodes;
mod operator;
mod output;
mod page;
mod paint;
mod people;
mod png;
mod record;
mod replay;
mod scene;
mod signals;
mod thumbnail;
mod trials;
#[cfg(feature = "vision")]
mod wizard;

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;
use std::sync::{Mutex, MutexGuard, PoisonError};

use clap::{CommandFactory, Parser, Subcommand};
use handrail_core::files::FileError;
use handrail_runtime::{GraphErrors, LiveError};
use tracing_subscriber::EnvFilter;
use tracing_subscriber::fmt::writer::BoxMakeWriter;

/// Driving assistance for powered wheelchairs and braking walkers.
#[derive(Parser)]
#[command(
    name = "handrail",
    version,
    after_help = "Example:\n  handrail run\n\nSet RUST_LOG=debug for more detail in the log."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Print the result as one JSON document
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    Run(launcher::Arguments),
    Check(check::Arguments),
    Init(operator::init::Arguments),
    Doctor(operator::doctor::Arguments),
    #[cfg(feature = "vision")]
    Calibrate(Box<wizard::Arguments>),
    Pair(operator::pair::Arguments),
    Status(operator::status::Arguments),
    Echo(operator::echo::Arguments),
    Graph(operator::mermaid::Arguments),
    Service(operator::service::Arguments),
    Schema(operator::schema::Arguments),
    /// Print completions for a shell
    #[command(
        after_help = "Example:\n  handrail completions bash > ~/.local/share/bash-completion/completions/handrail"
    )]
    Completions {
        #[arg(ignore_case = true)]
        shell: clap_complete::Shell,
    },
    #[command(hide = true)]
    Worker,
    Lockstep(lockstep::Arguments),
    Replay(Box<replay::Arguments>),
    View(console::view::Arguments),
    Compare(compare::Arguments),
    Info(info::Arguments),
    Import(import::Arguments),
    Export(export::Arguments),
    Trial(trials::Arguments),
    Map(map::Arguments),
    Paint(paint::Arguments),
    People(people::Arguments),
    LearnRider(people::learn::Arguments),
    Identify(identify::Arguments),
    #[cfg(feature = "vision")]
    Detect(detect::Arguments),
    #[cfg(feature = "learning")]
    Train(learning::train::Arguments),
    #[cfg(feature = "learning")]
    Predict(learning::predict::Arguments),
}

/// What these locks guard is only shown, and stays fit to show if a holder panics.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn main() -> ExitCode {
    let Arguments { command, json } = Arguments::parse();
    let filter = EnvFilter::try_from_default_env()
        .unwrap_or_else(|_| "error,zenoh=off,handrail=info".into());
    let writer = match matches!(command, Command::Worker).then(launcher::worker::Log::start) {
        Some(queued) => BoxMakeWriter::new(move || queued.clone()),
        None => BoxMakeWriter::new(io::stderr),
    };
    let log = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(writer)
        .log_internal_errors(false);
    log.with_ansi(io::stderr().is_terminal()).with_target(false).without_time().init();
    let outcome = match command {
        Command::Run(arguments) => launcher::run(&arguments, json),
        Command::Check(arguments) => check::run(&arguments, json),
        Command::Init(arguments) => operator::init::run(&arguments, json),
        Command::Doctor(arguments) => operator::doctor::run(&arguments, json),
        Command::Pair(arguments) => operator::pair::run(&arguments, json),
        Command::Status(arguments) => operator::status::run(&arguments, json),
        Command::Graph(arguments) => operator::mermaid::run(&arguments, json),
        Command::Service(arguments) => operator::service::run(&arguments, json),
        Command::Echo(arguments) => operator::echo::run(&arguments),
        Command::Schema(arguments) => operator::schema::run(&arguments),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "handrail", &mut script);
            io::stdout().write_all(&script).map_err(Into::into)
        }
        Command::Worker => launcher::worker::run(),
        Command::Lockstep(arguments) => lockstep::run(&arguments),
        Command::Trial(arguments) => trials::run(&arguments, json),
        #[cfg(feature = "vision")]
        Command::Detect(arguments) => detect::run(&arguments, json),
        Command::Replay(arguments) => replay::run(&arguments, json),
        Command::View(arguments) => console::view::run(&arguments, json),
        #[cfg(feature = "vision")]
        Command::Calibrate(arguments) => wizard::run(&arguments, json),
        Command::Compare(arguments) => compare::run(&arguments, json),
        Command::Map(arguments) => map::run(&arguments, json),
        Command::Paint(arguments) => paint::run(&arguments, json),
        Command::People(arguments) => people::run(&arguments, json),
        Command::LearnRider(arguments) => people::learn::run(&arguments, json),
        Command::Identify(arguments) => identify::run(&arguments, json),
        Command::Info(arguments) => info::run(&arguments, json),
        Command::Import(arguments) => import::run(&arguments, json),
        Command::Export(arguments) => export::run(&arguments, json),
        #[cfg(feature = "learning")]
        Command::Train(arguments) => learning::train::run(&arguments, json),
        #[cfg(feature = "learning")]
        Command::Predict(arguments) => learning::predict::run(&arguments, json),
    };
    let Err(error) = outcome else { return ExitCode::SUCCESS };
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
