//! Runs summed up, as JSON and as a table.

use std::fmt;

use serde::Serialize;

use super::drive::{Ending, Run};
use super::mode::Mode;

const LISTED_FAILURES: usize = 5;

#[derive(Clone, Serialize)]
pub struct Totals {
    pub assist: Mode,
    pub runs: usize,
    /// With surfaces that a sensor had seen.
    pub contacts: usize,
    pub unseen_contacts: usize,
    /// Of both kinds, those at a doorpost.
    pub doorpost_contacts: usize,
    pub arrived: usize,
    /// Seconds, over the runs that arrived.
    pub median_time: Option<f64>,
    pub least_clearance: f64,
    pub change: f64,
    pub jerk: f64,
    pub turn_jerk: f64,
    /// The mean metres from the goal at the end, over all the journeys.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub to_goal: Option<f64>,
}

impl Totals {
    const HEADINGS: [&str; 10] = [
        "runs",
        "contacts",
        "unseen",
        "arrived",
        "time, s",
        "clear, cm",
        "change",
        "jerk",
        "turn jerk",
        "to goal, m",
    ];

    fn of<'a>(assist: Mode, runs: impl Iterator<Item = &'a Run>) -> Self {
        let runs: Vec<&Run> = runs.filter(|run| run.assist == assist).collect();
        let ended = |ending: Ending| runs.iter().filter(move |run| run.ending == ending);
        let mean = |value: fn(&Run) -> f64| {
            runs.iter().map(|run| value(run)).sum::<f64>() / runs.len() as f64
        };
        let mut times: Vec<f64> = ended(Ending::Arrived).map(|run| run.time).collect();
        times.sort_by(f64::total_cmp);
        let to_goals: Vec<f64> = runs.iter().filter_map(|run| run.to_goal).collect();
        Self {
            assist,
            to_goal: (!to_goals.is_empty())
                .then(|| to_goals.iter().sum::<f64>() / to_goals.len() as f64),
            runs: runs.len(),
            contacts: ended(Ending::Contact).count(),
            unseen_contacts: ended(Ending::UnseenContact).count(),
            doorpost_contacts: runs.iter().filter(|run| run.at_doorpost).count(),
            arrived: times.len(),
            median_time: times
                .get(times.len() / 2)
                .map(|upper| f64::midpoint(*upper, times[(times.len() - 1) / 2])),
            least_clearance: runs
                .iter()
                .map(|run| run.least_clearance)
                .fold(f64::INFINITY, f64::min),
            change: mean(|run| run.change),
            jerk: mean(|run| run.jerk),
            turn_jerk: mean(|run| run.turn_jerk),
        }
    }

    /// The last is only for journeys.
    pub fn headings(&self) -> &'static [&'static str] {
        &Self::HEADINGS[..self.cells().len()]
    }

    /// The values under [`Totals::headings`].
    pub fn cells(&self) -> Vec<String> {
        let mut cells = vec![
            self.runs.to_string(),
            self.contacts.to_string(),
            self.unseen_contacts.to_string(),
            format!("{:.1}%", 100.0 * self.arrived as f64 / self.runs as f64),
            self.median_time.map_or("-".into(), |time| format!("{time:.1}")),
            format!("{:.1}", 100.0 * self.least_clearance),
            format!("{:.3}", self.change),
            format!("{:.1}", self.jerk),
            format!("{:.1}", self.turn_jerk),
        ];
        cells.extend(self.to_goal.map(|metres| format!("{metres:.2}")));
        cells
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
            details,
        }
    }

    /// The first mode's runs that did not arrive.
    pub fn failures(&self) -> impl Iterator<Item = &Run> {
        self.details
            .iter()
            .filter(|run| run.assist == self.headline.assist && run.ending != Ending::Arrived)
    }
}

pub const KEY: &str = "All figures are simulated. A run ends at its first contact: contacts are with surfaces that a sensor had \
seen, and unseen ones with others. Time is the median of the runs that arrived. Change is the mean distance between command and \
stick, as a share of full stick. Jerk is RMS, in m/s³ and rad/s³.";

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
        )
    }
}

impl fmt::Display for Results {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width =
            self.scenarios.iter().map(|group| group.name.chars().count()).fold(10, usize::max);
        let mode_width =
            self.modes.iter().map(|totals| totals.assist.to_string().len()).fold(6, usize::max);
        let row = |name: &str, mode: &str, cells: &[String]| {
            let cells = cells
                .iter()
                .zip(Totals::HEADINGS)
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
                    &self.headline.headings().iter().map(ToString::to_string).collect::<Vec<_>>()
                )
            )?;
            for group in groups {
                for (index, totals) in group.modes.iter().enumerate() {
                    writeln!(
                        formatter,
                        "{}",
                        row(
                            if index == 0 { &group.name } else { "" },
                            &totals.assist.to_string(),
                            &totals.cells()
                        )
                    )?;
                }
            }
            writeln!(formatter)?;
        }
        let Totals { assist, runs, arrived, doorpost_contacts, .. } = self.headline;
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
        writeln!(formatter, "{}", KEY.replace(". ", ".\n"))
    }
}
