//! `handrail trial`: simulated riders through scenarios, over many seeds.

mod arguments;
mod baselines;
mod built_in;
mod chair;
mod contacts;
mod disc;
mod drawing;
mod harness;
mod key;
mod logs;
mod measure;
mod mode;
mod statistics;
mod table;
mod walker;

use anyhow::Result;
pub use arguments::Arguments;
use harness::Harness;

/// Runs the suite that `arguments` name, and prints its results.
pub fn run(arguments: &Arguments, json: bool) -> Result<()> {
    let harness = Harness::new(arguments, json)?;
    if arguments.names(built_in::GRADIENT_SAMPLING.name) {
        return harness.run(&disc::DiscTrial::new(arguments)?);
    }
    let Some(scenarios) = walker::scenarios(arguments) else {
        return harness.run(&chair::ChairTrial::new(arguments, json)?);
    };
    let trial = walker::WalkerTrial::new(&scenarios, arguments)?;
    if arguments.names(built_in::WALKER_CORNERS.name) {
        return harness.run(&walker::CornerTrial::new(trial.suite, arguments));
    }
    harness.run(&trial)
}
