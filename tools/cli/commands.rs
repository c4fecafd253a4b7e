//! The subcommands, and the tool that carries each one out.

use std::io::{self, Write};

use clap::{CommandFactory, Parser, Subcommand};

/// Driving assistance for powered wheelchairs and braking walkers.
#[derive(Parser)]
#[command(
    name = "handrail",
    version,
    after_help = "Example:\n  handrail run\n\nSet RUST_LOG=debug for more detail in the log."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Print the result as one JSON document
    #[arg(long, global = true)]
    pub json: bool,
}

#[derive(Subcommand)]
pub enum Command {
    Run(handrail_launcher::Arguments),
    Check(handrail_operator::check::Arguments),
    Init(handrail_operator::init::Arguments),
    Doctor(handrail_operator::doctor::Arguments),
    Calibrate(Box<handrail_wizard::Arguments>),
    Course(Box<handrail_course::Arguments>),
    Emulate(handrail_emulator::Arguments),
    Pair(handrail_operator::pair::Arguments),
    Status(handrail_operator::status::Arguments),
    Echo(handrail_operator::echo::Arguments),
    Graph(handrail_operator::mermaid::Arguments),
    Service(handrail_operator::service::Arguments),
    Schema(handrail_operator::schema::Arguments),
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
    Lockstep(handrail_replay::lockstep::Arguments),
    Replay(Box<handrail_replay::replay::Arguments>),
    View(handrail_console::view::Arguments),
    Compare(handrail_replay::compare::Arguments),
    Progress(handrail_progress::Arguments),
    Info(handrail_recordings::info::Arguments),
    Import(handrail_recordings::import::Arguments),
    Export(handrail_recordings::export::Arguments),
    Trial(Box<handrail_trials::Arguments>),
    Map(handrail_perception::map::Arguments),
    Paint(handrail_perception::paint::Arguments),
    People(handrail_perception::people::Arguments),
    LearnRider(handrail_learning::rider::Arguments),
    MeasureStick(handrail_learning::stick::Arguments),
    Identify(handrail_learning::identify::Arguments),
    #[cfg(feature = "vision")]
    Detect(handrail_perception::detect::Arguments),
    #[cfg(feature = "learning")]
    Train(handrail_learning::chair::train::Arguments),
    #[cfg(feature = "learning")]
    Predict(handrail_learning::chair::predict::Arguments),
}

pub fn run(command: Command, json: bool) -> anyhow::Result<()> {
    match command {
        Command::Run(arguments) => handrail_launcher::run(&arguments, json),
        Command::Check(arguments) => handrail_operator::check::run(&arguments, json),
        Command::Init(arguments) => handrail_operator::init::run(&arguments, json),
        Command::Doctor(arguments) => handrail_operator::doctor::run(&arguments, json),
        Command::Course(arguments) => handrail_course::run(&arguments, json),
        Command::Emulate(arguments) => handrail_emulator::run(&arguments, json),
        Command::Pair(arguments) => handrail_operator::pair::run(&arguments, json),
        Command::Status(arguments) => handrail_operator::status::run(&arguments, json),
        Command::Graph(arguments) => handrail_operator::mermaid::run(&arguments, json),
        Command::Service(arguments) => handrail_operator::service::run(&arguments, json),
        Command::Echo(arguments) => handrail_operator::echo::run(&arguments),
        Command::Schema(arguments) => handrail_operator::schema::run(&arguments),
        Command::Completions { shell } => {
            handrail_common::flags::warn_ignored(
                &[("--json", json)],
                "`completions`",
                "it prints a script for a shell",
            );
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "handrail", &mut script);
            io::stdout().write_all(&script).map_err(Into::into)
        }
        Command::Worker => handrail_launcher::worker::run(),
        Command::Lockstep(arguments) => handrail_replay::lockstep::run(&arguments),
        Command::Trial(arguments) => handrail_trials::run(&arguments, json),
        #[cfg(feature = "vision")]
        Command::Detect(arguments) => handrail_perception::detect::run(&arguments, json),
        Command::Replay(arguments) => handrail_replay::replay::run(&arguments, json),
        Command::View(arguments) => handrail_console::view::run(&arguments, json),
        Command::Calibrate(arguments) => handrail_wizard::run(&arguments, json),
        Command::Compare(arguments) => handrail_replay::compare::run(&arguments, json),
        Command::Map(arguments) => handrail_perception::map::run(&arguments, json),
        Command::Paint(arguments) => handrail_perception::paint::run(&arguments, json),
        Command::People(arguments) => handrail_perception::people::run(&arguments, json),
        Command::LearnRider(arguments) => handrail_learning::rider::run(&arguments, json),
        Command::MeasureStick(arguments) => handrail_learning::stick::run(&arguments, json),
        Command::Identify(arguments) => handrail_learning::identify::run(&arguments, json),
        Command::Progress(arguments) => handrail_progress::run(&arguments, json),
        Command::Info(arguments) => handrail_recordings::info::run(&arguments, json),
        Command::Import(arguments) => handrail_recordings::import::run(&arguments, json),
        Command::Export(arguments) => handrail_recordings::export::run(&arguments, json),
        #[cfg(feature = "learning")]
        Command::Train(arguments) => handrail_learning::chair::train::run(&arguments, json),
        #[cfg(feature = "learning")]
        Command::Predict(arguments) => handrail_learning::chair::predict::run(&arguments, json),
    }
}
