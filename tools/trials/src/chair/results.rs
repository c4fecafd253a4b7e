//! Runs summed up, as JSON and as a table.

use std::fmt;

use serde::Serialize;

use super::alarm_totals::AlarmTotals;
use super::columns::{COLUMNS, Column};
use super::drive::{Ending, Run};
use super::social::SocialTotals;
use crate::harness;
use crate::key::Key;
use crate::mode::Mode;

const LISTED_FAILURES: usize = 5;
const LISTED_SLOWEST: usize = 3;

#[derive(Clone, Serialize)]
pub struct Totals {
    pub assist: Mode,
    pub runs: usize,
    /// With surfaces that a sensor had seen.
    pub contacts: usize,
    pub unseen_contacts: usize,
    /// Of both kinds, those at a doorpost.
    pub doorpost_contacts: usize,
    /// In m/s, of both kinds.
    pub fastest_contact: Option<f64>,
    pub arrived: usize,
    /// Seconds, over the runs that arrived.
    pub median_time: Option<f64>,
    pub slowest_time: Option<f64>,
    /// The time at which the slowest twentieth of all the runs begins. One that did not arrive counts as slower than
    /// any that did, and as taking its whole time limit.
    pub p95_time: Option<f64>,
    /// That time over the median.
    pub p95_ratio: Option<f64>,
    /// Whether that run arrived. If not, both figures are only lower bounds.
    pub p95_arrived: bool,
    pub mean_speed: f64,
    pub least_clearance: f64,
    pub change: f64,
    pub jerk: f64,
    pub turn_jerk: f64,
    /// The mean metres from the goal at the end, over all the journeys.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub to_goal: Option<f64>,
    /// The mean switch presses, over the runs of switch riders that arrived.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub presses: Option<f64>,
    #[serde(flatten)]
    pub social: Option<SocialTotals>,
}

impl Totals {
    fn of<'a>(assist: Mode, runs: impl Iterator<Item = &'a Run>) -> Self {
        let runs: Vec<&Run> = runs.filter(|run| run.assist == assist).collect();
        let ended = |ending: Ending| runs.iter().filter(move |run| run.ending == ending);
        let mean = |value: fn(&Run) -> f64| {
            runs.iter().map(|run| value(run)).sum::<f64>() / runs.len() as f64
        };
        let times = harness::median_and_greatest(ended(Ending::Arrived).map(|run| run.time));
        let mut ranked: Vec<(bool, f64)> = (runs.iter())
            .map(|run| match run.ending {
                Ending::Arrived => (false, run.time),
                _ => (true, run.time_limit),
            })
            .collect();
        ranked.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let p95 = harness::p95(&ranked);
        let among_people: Vec<_> = runs
            .iter()
            .filter_map(|run| Some((run.social.as_ref()?, run.ending == Ending::Arrived)))
            .collect();
        Self {
            assist,
            to_goal: harness::mean(runs.iter().filter_map(|run| run.to_goal)),
            presses: harness::mean(
                ended(Ending::Arrived).filter_map(|run| run.presses.map(f64::from)),
            ),
            social: SocialTotals::of(&among_people),
            runs: runs.len(),
            contacts: ended(Ending::Contact).count(),
            unseen_contacts: ended(Ending::UnseenContact).count(),
            doorpost_contacts: runs.iter().filter(|run| run.at_doorpost).count(),
            arrived: ended(Ending::Arrived).count(),
            median_time: times.map(|(median, _)| median),
            slowest_time: times.map(|(_, slowest)| slowest),
            p95_time: p95.map(|(_, time)| time),
            p95_ratio: p95.zip(times).map(|((_, time), (median, _))| time / median),
            p95_arrived: p95.is_some_and(|(failed, _)| !failed),
            fastest_contact: runs.iter().filter_map(|run| run.contact_speed).reduce(f64::max),
            mean_speed: mean(|run| run.mean_speed),
            least_clearance: runs
                .iter()
                .map(|run| run.least_clearance)
                .fold(f64::INFINITY, f64::min),
            change: mean(|run| run.change),
            jerk: mean(|run| run.jerk),
            turn_jerk: mean(|run| run.turn_jerk),
        }
    }

    /// The values under `headings`.
    pub fn cells(&self, headings: &[&str]) -> Vec<String> {
        let shown = COLUMNS.iter().filter(|column| headings.contains(&column.heading));
        shown.map(|column| (column.cell)(self).unwrap_or("-".into())).collect()
    }
}

/// The totals of each mode, over the runs that share a scenario or a rider.
#[derive(Serialize)]
pub struct Group {
    pub name: String,
    pub modes: Vec<Totals>,
}

#[derive(Serialize)]
pub struct Results {
    pub suite: String,
    /// The first mode's.
    #[serde(flatten)]
    pub headline: Totals,
    pub modes: Vec<Totals>,
    pub scenarios: Vec<Group>,
    pub riders: Vec<Group>,
    /// In the first mode.
    #[serde(flatten)]
    pub alarms: AlarmTotals,
    pub details: Vec<Run>,
}

impl Results {
    pub fn new(suite: String, first: Mode, modes: &[Mode], details: Vec<Run>) -> Self {
        let groups = |name_of: fn(&Run) -> String| {
            let mut members: Vec<(String, Vec<&Run>)> = Vec::new();
            for run in &details {
                let name = name_of(run);
                match members.iter_mut().find(|(known, _)| *known == name) {
                    Some((_, runs)) => runs.push(run),
                    None => members.push((name, vec![run])),
                }
            }
            let totals = |runs: &[&Run]| {
                modes.iter().map(|&mode| Totals::of(mode, runs.iter().copied())).collect()
            };
            members.into_iter().map(|(name, runs)| Group { name, modes: totals(&runs) }).collect()
        };
        Self {
            suite,
            headline: Totals::of(first, details.iter()),
            modes: modes.iter().map(|&mode| Totals::of(mode, details.iter())).collect(),
            scenarios: groups(|run| run.scenario.clone()),
            riders: groups(|run| run.rider.to_string()),
            alarms: AlarmTotals::of(
                &details.iter().filter(|run| run.assist == first).collect::<Vec<_>>(),
            ),
            details,
        }
    }

    /// Of the modes, and of the columns that any of them has a value for.
    pub fn key(&self) -> Key {
        let is_filled = |column: &&Column| self.modes.iter().any(|it| (column.cell)(it).is_some());
        let columns = COLUMNS.iter().filter(is_filled).map(|it| (it.heading, it.meaning));
        Key::of_modes(self.modes.iter().map(|totals| totals.assist), columns.collect())
    }

    /// The slowest of a mode's runs that arrived, in one scenario or in all.
    pub fn slowest(&self, mode: Mode, scenario: Option<&str>) -> Vec<&Run> {
        let arrived =
            self.details.iter().filter(|it| (it.assist, it.ending) == (mode, Ending::Arrived));
        let mut runs: Vec<_> =
            arrived.filter(|run| scenario.is_none_or(|name| name == run.scenario)).collect();
        runs.sort_by(|a, b| b.time.total_cmp(&a.time));
        runs.truncate(LISTED_SLOWEST);
        runs
    }

    /// The first mode's runs that did not arrive.
    pub fn failures(&self) -> impl Iterator<Item = &Run> {
        self.details
            .iter()
            .filter(|run| run.assist == self.headline.assist && run.ending != Ending::Arrived)
    }
}

impl fmt::Display for Run {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ending = match self.ending {
            Ending::Arrived => "arrived",
            Ending::Contact => "contact",
            Ending::UnseenContact => "unseen contact",
            Ending::OutOfTime => "out of time",
            Ending::Missed => "missed the goal",
            Ending::GaveUp => "gave up",
        };
        let Self { scenario, seed, rider, chair, fov, time, .. } = self;
        write!(
            formatter,
            "{scenario}, seed {seed} ({rider}, {chair}, {fov}°): {ending} at {time:.1} s"
        )?;
        self.contact_speed.iter().try_for_each(|speed| write!(formatter, ", at {speed:.2} m/s"))?;
        self.cause.iter().try_for_each(|cause| write!(formatter, " ({cause})"))?;
        match self.fault() {
            Some(fault) => write!(formatter, "; {} from {:.1} s", fault.kind, fault.at),
            None => Ok(()),
        }
    }
}

impl fmt::Display for Results {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = self
            .scenarios
            .iter()
            .chain(&self.riders)
            .map(|group| group.name.chars().count())
            .fold(10, usize::max);
        let mode_width =
            self.modes.iter().map(|totals| totals.assist.label().len()).fold(6, usize::max);
        let headings = self.key().headings();
        let row = |name: &str, mode: &str, cells: &[String]| {
            let cells = cells
                .iter()
                .zip(&headings)
                .map(|(cell, heading)| format!("  {cell:>0$}", heading.len().max(5)));
            format!("{name:<width$}  {mode:<mode_width$}{}", cells.collect::<String>())
        };
        let all = [Group { name: "all".into(), modes: self.modes.clone() }];
        for (heading, groups) in
            [("scenario", self.scenarios.as_slice()), ("rider", &self.riders), ("", &all)]
        {
            writeln!(
                formatter,
                "{}",
                row(
                    heading,
                    "assist",
                    &headings.iter().map(ToString::to_string).collect::<Vec<_>>()
                )
            )?;
            for group in groups {
                for (index, totals) in group.modes.iter().enumerate() {
                    writeln!(
                        formatter,
                        "{}",
                        row(
                            if index == 0 { &group.name } else { "" },
                            &totals.assist.label(),
                            &totals.cells(&headings)
                        )
                    )?;
                }
            }
            writeln!(formatter)?;
        }
        self.alarms.fmt(formatter)?;
        let Totals { assist, runs, arrived, doorpost_contacts, .. } = self.headline;
        if arrived > 0 {
            writeln!(formatter, "With {assist}, the slowest runs that arrived:")?;
            self.slowest(assist, None).iter().try_for_each(|run| writeln!(formatter, "  {run}"))?;
        }
        if arrived < runs {
            writeln!(
                formatter,
                "With {assist}, {} did not arrive, and {doorpost_contacts} of those touched a doorpost. Among them:",
                runs - arrived
            )?;
            self.failures()
                .take(LISTED_FAILURES)
                .try_for_each(|run| writeln!(formatter, "  {run}"))?;
            writeln!(
                formatter,
                "Repeat one by adding: --scenario NAME --first-seed SEED --seeds 1 --report run.html\n"
            )?;
        }
        write!(formatter, "{}", self.key())
    }
}
