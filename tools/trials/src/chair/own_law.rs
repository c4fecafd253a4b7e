//! A law of the user's own in a trial, and how much of its advice the chair could follow.

use anyhow::Result;
use handrail_core::messages::{LawAdvice, Reason, Request};
use handrail_core::node::Node;
use handrail_programs::PythonLaw;
use handrail_runtime::{Graph, Stepped};
use serde::Serialize;

use super::drive::Run;
use super::suite::LoadedScenario;
use crate::arguments::Arguments;
use crate::mode::Mode;

/// The law's own mode, if there is a law. It goes first, and the modes that would have run are compared with it.
pub fn mode(
    arguments: &Arguments,
    graph: &Graph,
    scenarios: &[LoadedScenario],
) -> Result<Option<Mode>> {
    let has_law = arguments.law.file.is_some() || graph.publishes::<LawAdvice>();
    if !has_law && arguments.assist.contains(&Mode::OwnLaw) {
        return Err(arguments
            .refusal("the mode `law` needs a law; give its file with --law")
            .into());
    }
    match scenarios.iter().find(|loaded| has_law && loaded.scenario.journey.is_some()) {
        Some(loaded) => {
            let cause = "the navigator drives a journey, so the law would not be tried; choose scenarios in which the rider steers";
            Err(loaded.error(arguments.first_seed, cause).into())
        }
        None => Ok(has_law.then_some(Mode::OwnLaw)),
    }
}

/// Lets the law's random numbers differ from run to run, and repeat with the run's `seed`.
pub fn seed(graph: &mut Graph, seed: u64) {
    if let Some(mut config) = graph.config_of::<PythonLaw>() {
        config.seed = seed;
        graph.build_with(move |setup| PythonLaw::new(config.clone(), setup));
    }
}

/// Counts of the steps of one run.
#[derive(Clone, Copy, Default, Serialize)]
pub struct LawUse {
    law_steps: u64,
    /// The law asked for more than the stick allows.
    law_confined: u64,
    /// It gave no numbers, or had failed.
    law_absent: u64,
}

impl LawUse {
    pub fn watch(&mut self, stepped: &Stepped) {
        let Some(request) = stepped.latest::<Request>() else { return };
        let advised = stepped.latest::<LawAdvice>().map(|advice| advice.velocity);
        self.law_steps += 1;
        self.law_confined += u64::from(
            request.reason == Some(Reason::FollowingLaw) && advised != Some(request.velocity),
        );
        self.law_absent += u64::from(request.reason.is_some_and(Reason::is_law_fault));
    }
}

/// The figures are then not those of the law as it was written.
pub fn warn_of_unfollowed(runs: &[Run]) {
    let total =
        |count: fn(LawUse) -> u64| runs.iter().filter_map(|run| run.law).map(count).sum::<u64>();
    let steps = total(|law| law.law_steps);
    let share =
        |count| format!("{count} of {steps} steps ({:.1}%)", 100.0 * count as f64 / steps as f64);
    if let count @ 1.. = total(|law| law.law_confined) {
        tracing::warn!(
            "In {} the law asked for more speed or turn than the stick allows, or for the other direction, and was held to the stick.",
            share(count)
        );
    }
    if let count @ 1.. = total(|law| law.law_absent) {
        tracing::warn!(
            "In {} the law gave NaN, infinity or nothing, and the chair was only guarded.",
            share(count)
        );
    }
}
