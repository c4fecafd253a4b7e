//! Trials of a walker: the `walker` and `walker-corners` suites, and files like them.

mod corners;
mod results;
mod suite;
mod table;
mod walk;

use anyhow::{Result, bail};
use handrail_core::Assist;
use handrail_core::files::{Document, FileError};
use handrail_walker::Law;
use maud::{Markup, html};
use rayon::prelude::*;
use results::Results;
use suite::{Stage, Suite};
use walk::Walk;

use super::mode::Mode;
use super::{Arguments, logs, report};
use crate::output::{self, OutputFile};
use crate::page::{self, Area};

pub const SUITES: [(&str, &str); 2] =
    [("walker", include_str!("course.yaml")), ("walker-corners", include_str!("corner.yaml"))];
const UNBRAKED: Mode = Mode::Handrail(Assist::Off);
const COMPARED: [Mode; 4] = [
    Mode::Handrail(Assist::Steer),
    UNBRAKED,
    Mode::Braking(Law::OpenLoop),
    Mode::Braking(Law::ClosedLoop),
];
/// Paths are drawn for this many seeds, with one pose in so many.
const DRAWN: [usize; 2] = [6, 5];

/// The scenarios that `arguments` name, if they are for a walker.
pub fn scenarios(arguments: &Arguments) -> Option<Document> {
    match SUITES.iter().find(|(name, _)| arguments.names(name)) {
        Some((name, text)) => Document::parse(name, text).ok(),
        None => Document::load(&arguments.suite)
            .ok()
            .filter(|file| !file.get("walker").items().is_empty()),
    }
}

fn picture<'a>(
    stage: &Stage,
    area: &Area,
    walks: impl Iterator<Item = &'a Walk> + Clone,
) -> Markup {
    let drawing = html! {
        @for walk in walks.clone().take(DRAWN[0]) {
            path.line d=(page::path(walk.track.iter().step_by(DRAWN[1]).map(|pose| report::place(pose.position())))) stroke="#2b7bba" opacity="0.6" {}
        }
        (report::walls(&stage.world, area))
        @for place in walks.flat_map(|walk| &walk.touched) {
            circle cx=(format!("{:.2}", place.x())) cy=(format!("{:.2}", -place.y())) r="0.09" fill="#b3122e" opacity="0.5" {}
        }
    };
    area.plan("Paths and collisions", &drawing)
}

fn check(arguments: &Arguments, modes: &[Mode]) -> Result<(), String> {
    let flags = [
        ("--rider", arguments.rider.is_some()),
        ("--model", arguments.model.is_some()),
        ("--plans", arguments.plans.is_some()),
        ("--tracks", arguments.tracks.is_some()),
        ("--risk", arguments.risk),
        ("--braking-share", arguments.braking_share.is_some()),
        ("--extra-delay", arguments.extra_delay.is_some()),
        ("--nonlinearity", arguments.nonlinearity.is_some()),
    ];
    let is_unfit = |mode: &&Mode| {
        !matches!(
            mode,
            Mode::Braking(_)
                | Mode::Handrail(Assist::Steer | Assist::Guard | Assist::Warn | Assist::Off)
        )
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

pub fn run(
    scenarios: &Document,
    arguments: &Arguments,
    report: Option<OutputFile>,
    json: bool,
) -> Result<()> {
    let mut modes = Vec::new();
    for mode in arguments
        .assist
        .iter()
        .chain(COMPARED.iter().filter(|_| arguments.compare || arguments.assist.is_empty()))
    {
        modes.extend(Some(*mode).filter(|mode| !modes.contains(mode)));
    }
    if let Err(cause) = check(arguments, &modes) {
        bail!(FileError::new(arguments.suite.display(), None, cause));
    }
    let suite = Suite::load(scenarios, arguments)?;
    let count = arguments.count_runs(suite.stages.len() * modes.len())?;
    if arguments.names(SUITES[1].0) {
        return corners::run(&suite, arguments, report, json);
    }
    let (folder, progress) = (
        arguments.logs.as_deref().map(logs::Folder::create).transpose()?,
        output::progress_bar(count as u64, "walks"),
    );
    let walks = (0..count).into_par_iter().with_max_len(1).map(|job| {
        let (take, seeds) = (job / modes.len(), arguments.seeds as usize);
        let (number, mode, seed) =
            (take / seeds, modes[job % modes.len()], arguments.first_seed + (take % seeds) as u64);
        let mut walk =
            walk::walk(&suite, (&suite.stages[number], mode, seed), folder.is_some(), |_| {})?;
        folder.iter().zip(walk.log.take()).try_for_each(|(folder, log)| {
            folder.write(number + 1, (&walk.scenario, mode, seed), &log)
        })?;
        if report.is_none() || take % seeds >= DRAWN[0] {
            walk.track = Vec::new();
        }
        progress.inc(1);
        Ok(walk)
    });
    let results = Results::new(&suite, &modes, walks.collect::<Result<_>>()?);
    progress.finish_and_clear();
    report.map(|file| file.write(results.render(&suite))).transpose()?;
    output::print(&results, json)
}
