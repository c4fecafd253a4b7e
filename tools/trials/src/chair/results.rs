//! Runs summed up, as JSON and as a table.

use std::fmt;

use serde::Serialize;

use super::alarm_totals::AlarmTotals;
use super::columns::{COLUMNS, Column};
use super::drive::{Ending, Run};
use super::near_misses::NearMissScore;
use super::totals::{Summary, Totals};
use crate::contacts::ContactList;
use crate::key::Key;
use crate::measure::Comparison;
use crate::mode::Mode;
use crate::table::Table;

const LISTED_FAILURES: usize = 5;
const LISTED_SLOWEST: usize = 3;

/// The runs that share a scenario, a set of scenarios or a rider.
#[derive(Serialize)]
pub struct Group {
    pub name: String,
    #[serde(flatten)]
    pub summary: Summary,
}

#[derive(Serialize)]
pub struct Results {
    pub suite: String,
    /// The first mode's.
    #[serde(flatten)]
    pub headline: Totals,
    #[serde(flatten)]
    pub all: Summary,
    pub sets: Vec<Group>,
    pub scenarios: Vec<Group>,
    pub riders: Vec<Group>,
    /// In the first mode.
    #[serde(flatten)]
    pub alarms: AlarmTotals,
    /// In the first mode, if they were checked.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub near_misses: Option<NearMissScore>,
    pub details: Vec<Run>,
}

/// A part of a table, with its name.
pub type Section<'a> = (String, &'a Summary);

/// One section for each group.
pub fn sections(groups: &[Group]) -> Vec<Section<'_>> {
    groups.iter().map(|group| (group.name.clone(), &group.summary)).collect()
}

/// The differences between the modes in each section.
pub fn comparison(sections: &[Section]) -> Option<Comparison> {
    let parts = sections.iter().map(|(name, summary)| (name.clone(), &summary.differences[..]));
    Comparison::of::<Run>(&parts.collect::<Vec<_>>())
}

impl Results {
    pub fn new(suite: String, first: Mode, modes: &[Mode], details: Vec<Run>) -> Self {
        let groups = |name_of: fn(&Run) -> Option<String>| {
            let mut members: Vec<(String, Vec<&Run>)> = Vec::new();
            for (name, run) in details.iter().filter_map(|run| Some((name_of(run)?, run))) {
                match members.iter_mut().find(|(known, _)| *known == name) {
                    Some((_, runs)) => runs.push(run),
                    None => members.push((name, vec![run])),
                }
            }
            members
                .into_iter()
                .map(|(name, runs)| Group { name, summary: Summary::of(&runs, modes) })
                .collect()
        };
        let runs: Vec<&Run> = details.iter().collect();
        Self {
            suite,
            headline: Totals::of(first, &runs),
            all: Summary::of(&runs, modes),
            sets: groups(|run| run.set.clone()),
            scenarios: groups(|run| Some(run.scenario.clone())),
            riders: groups(|run| Some(run.rider_name.clone())),
            alarms: AlarmTotals::of(&crate::measure::in_mode(&runs, first)),
            near_misses: (crate::measure::in_mode(&runs, first).iter())
                .filter_map(|run| run.near_misses)
                .reduce(NearMissScore::plus),
            details,
        }
    }

    /// Those that any mode has a value for.
    fn columns(&self) -> impl Iterator<Item = &'static Column> {
        COLUMNS.iter().filter(|column| self.all.modes.iter().any(|it| (column.cell)(it).is_some()))
    }

    /// With only one mode, each section is one row.
    pub fn table(&self, sections: &[Section]) -> Table {
        let is_alone = self.all.modes.len() == 1;
        let corner = if is_alone { self.headline.assist.label() } else { String::new() };
        let mut table = Table::new(&corner, self.columns().map(|column| column.heading));
        for (name, summary) in sections {
            let row = |totals: &Totals| {
                let cells = self.columns().map(|it| (it.cell)(totals).unwrap_or("-".into()));
                (if is_alone { name.clone() } else { totals.assist.label() }, cells.collect())
            };
            table.add_section(if is_alone { "" } else { name }, summary.modes.iter().map(row));
        }
        table
    }

    /// Each set with and without the rider who tries to crash, unless one set is all that there is.
    pub fn set_sections(&self) -> Vec<Section<'_>> {
        let parts = self.sets.iter().filter(|set| set.summary.modes[0].runs < self.headline.runs);
        parts.flat_map(|set| set.summary.with_and_without_crasher(&set.name)).collect()
    }

    pub fn contacts(&self, mode: Mode) -> ContactList {
        let runs = self.details.iter().filter(|run| run.assist == mode);
        ContactList::new(mode, runs.filter_map(|run| Some((run.contact_speed?, run.outline()))))
    }

    /// Of the modes and the columns.
    pub fn key(&self) -> Key {
        let columns = self.columns().map(|it| (it.heading, it.meaning));
        Key::of_modes(self.all.modes.iter().map(|totals| totals.assist), columns.collect())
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

impl Run {
    /// Which run it was, and how it ended.
    fn outline(&self) -> String {
        let ending = match self.ending {
            Ending::Arrived => "arrived",
            Ending::Contact => "contact",
            Ending::UnseenContact => "unseen contact",
            Ending::OutOfTime => "out of time",
            Ending::Missed => "missed the goal",
            Ending::GaveUp => "gave up",
        };
        let Self { scenario, seed, rider_name: rider, chair, fov, time, .. } = self;
        let cause = self.cause.as_ref().map_or(String::new(), |cause| format!(" ({cause})"));
        let fault = self
            .fault()
            .map_or(String::new(), |fault| format!("; {} from {:.1} s", fault.kind, fault.at));
        format!(
            "{scenario}, seed {seed} ({rider}, {chair}, {fov}°): {ending} at {time:.1} s{cause}{fault}"
        )
    }
}

impl fmt::Display for Run {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}", self.outline())?;
        self.contact_speed.iter().try_for_each(|speed| write!(formatter, ", at {speed:.2} m/s"))
    }
}

/// The totals and the differences come last, where a terminal leaves them in view.
impl fmt::Display for Results {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (by, sections) in [
            ("scenario", sections(&self.scenarios)),
            ("rider", sections(&self.riders)),
            ("set of scenarios", self.set_sections()),
        ] {
            if !sections.is_empty() {
                write!(formatter, "By {by}\n{}", self.table(&sections))?;
            }
        }
        self.alarms.fmt(formatter)?;
        self.near_misses.iter().try_for_each(|score| score.fmt(formatter))?;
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
            let untouched = self.failures().filter(|run| run.contact_speed.is_none());
            untouched.take(LISTED_FAILURES).try_for_each(|run| writeln!(formatter, "  {run}"))?;
            self.contacts(assist).fmt(formatter)?;
            writeln!(
                formatter,
                "Repeat one by adding: --scenario NAME --first-seed SEED --seeds 1 --report run.html"
            )?;
        }
        let all = self.all.with_and_without_crasher("all runs");
        write!(formatter, "\n{}\n{}", self.key(), self.table(&all))?;
        comparison(&all).iter().try_for_each(|comparison| comparison.fmt(formatter))
    }
}
