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
mod recorder;
mod rider_fit;
mod riders;
mod statistics;
mod table;
mod walker;

use anyhow::Result;
pub use arguments::Arguments;
use handrail_common::output;
use harness::Harness;
use rider_fit::WithFit;

/// Runs the suite that `arguments` name, and prints its results.
pub fn run(arguments: &Arguments, json: bool) -> Result<()> {
    arguments.fit.warn_of_unused();
    if arguments.only_fits()? {
        let fit = arguments.fit_rider()?;
        return output::print(&WithFit::<String> { rider_fit: fit.as_ref(), results: None }, json);
    }
    let mut harness = Harness::new(arguments, json)?;
    if arguments.names(built_in::GRADIENT_SAMPLING.name) {
        return harness.run(&disc::DiscTrial::new(arguments)?);
    }
    let Some(scenarios) = walker::scenarios(arguments) else {
        harness.rider_fit = arguments.fit_rider()?;
        let fitted = harness.rider_fit.as_ref().map(|fit| &fit.rider);
        let trial = chair::ChairTrial::new(arguments, fitted, json)?;
        return harness.run(&trial);
    };
    let trial = walker::WalkerTrial::new(&scenarios, arguments)?;
    if arguments.names(built_in::WALKER_CORNERS.name) {
        return harness.run(&walker::CornerTrial::new(trial.suite, arguments));
    }
    harness.run(&trial)
}
