//! Trials of a walker: the `walker` and `walker-corners` suites, and files like them.

mod corners;
mod picture;
mod results;
mod suite;
mod walk;

use anyhow::Result;
pub use corners::CornerTrial;
use handrail_core::Assist;
use handrail_core::files::Document;
use handrail_walker::Law;
use results::{Results, UNBRAKED};
use serde::Serialize;
use suite::Suite;
use walk::Walk;

use crate::arguments::Arguments;
use crate::harness::{Repeat, Trial};
use crate::mode::{self, Mode};
use crate::{built_in, logs};

const COMPARED: [Mode; 4] = [
    Mode::Handrail(Assist::Steer),
    UNBRAKED,
    Mode::Braking(Law::OpenLoop),
    Mode::Braking(Law::ClosedLoop),
];

/// The scenarios that `arguments` name, if they are for a walker.
pub fn scenarios(arguments: &Arguments) -> Option<Document> {
    match [built_in::WALKER, built_in::WALKER_CORNERS]
        .into_iter()
        .find(|suite| arguments.names(suite.name))
    {
        Some(suite) => suite.document().ok(),
        None => Document::load(&arguments.suite)
            .ok()
            .filter(|file| !file.get("walker").items().is_empty()),
    }
}

fn check(arguments: &Arguments, modes: &[Mode]) -> Result<(), String> {
    let flags = [
        ("--law", arguments.law.file.is_some()),
        ("--rider", arguments.rider.is_some()),
        ("--fit-rider", !arguments.fit.recordings.is_empty()),
        ("--record", arguments.record.is_some()),
        ("--near-misses", arguments.near_misses),
        ("--model", arguments.model.is_some()),
        ("--plans", arguments.plans.is_some()),
        ("--tracks", arguments.tracks.is_some()),
        ("--risk", arguments.risk),
        ("--braking-share", arguments.braking_share.is_some()),
        ("--extra-delay", arguments.extra_delay.is_some()),
        ("--nonlinearity", arguments.nonlinearity.is_some()),
    ];
    let is_unfit = |mode: &&Mode| match mode {
        Mode::Handrail(assist) => !assist.suits_a_walker(),
        other => !matches!(other, Mode::Braking(_)),
    };
    match (flags.iter().find(|(_, is_given)| *is_given), modes.iter().find(is_unfit)) {
        (Some((flag, _)), _) => {
            Err(format!("is for a walker, and {flag} for a chair; leave it out"))
        }
        (_, Some(mode)) => Err(format!(
            "is for a walker, and `{mode}` for a chair; choose from steer, guard, off, open-loop, closed-loop and coasting"
        )),
        _ => Ok(()),
    }
}

pub struct WalkerTrial<'a> {
    pub suite: Suite,
    modes: Vec<Mode>,
    logs: Option<logs::Folder<'a>>,
}

impl<'a> WalkerTrial<'a> {
    pub fn new(scenarios: &Document, arguments: &'a Arguments) -> Result<Self> {
        let compared = COMPARED.iter().filter(|_| arguments.compare || arguments.assist.is_empty());
        let modes = mode::once_each(arguments.assist.iter().chain(compared).copied());
        check(arguments, &modes).map_err(|cause| arguments.refusal(cause))?;
        let suite = Suite::load(scenarios, arguments)?;
        arguments.warn_ignored(
            &["--flawless", "--lidar", "--no-encoders", "--gyro"],
            "a walker has a depth camera and encoders of its own",
        );
        let logs =
            arguments.logs.as_deref().filter(|_| !arguments.names(built_in::WALKER_CORNERS.name));
        let logs = logs.map(logs::Folder::create).transpose()?;
        Ok(Self { suite, modes, logs })
    }
}

impl Trial for WalkerTrial<'_> {
    /// A scenario's place in the suite.
    type Condition = usize;
    /// One walk in each mode.
    type Outcome = Vec<Walk>;
    type Results = Results;

    const DRAWN_SEEDS: u64 = picture::DRAWN_WALKS;

    fn conditions(&self) -> Vec<usize> {
        (0..self.suite.scenarios.len()).collect()
    }

    fn runs_in_a_repeat(&self) -> usize {
        self.modes.len()
    }

    fn run(&self, &place: &usize, Repeat { seed, is_drawn }: Repeat) -> Result<Vec<Walk>> {
        let walk = |&mode: &Mode| {
            let loaded = &self.suite.scenarios[place];
            let mut walk =
                walk::walk(&self.suite, (loaded, mode, seed), self.logs.is_some(), |_| {})?;
            if let Some((folder, log)) = self.logs.as_ref().zip(walk.log.take()) {
                folder.write(place + 1, (&walk.scenario, mode, seed), &log)?;
            }
            if !is_drawn {
                walk.track = Vec::new();
            }
            Ok(walk)
        };
        self.modes.iter().map(walk).collect()
    }

    fn is_idle(walks: &Vec<Walk>) -> bool {
        walks.iter().all(|walk| walk.is_idle)
    }

    fn sum_up(&self, outcomes: Vec<(usize, Vec<Vec<Walk>>)>) -> Results {
        let walks = outcomes.into_iter().flat_map(|(_, repeats)| repeats).flatten().collect();
        Results::new(&self.suite, &self.modes, walks)
    }

    fn details(results: &Results) -> &[impl Serialize] {
        &results.details
    }

    fn report(&self, results: &Results) -> String {
        results.render(&self.suite)
    }
}
