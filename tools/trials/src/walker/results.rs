//! Walks summed up, as JSON, as a table and as a page.

use std::fmt;

use maud::html;
use serde::Serialize;

use super::picture::picture;
use super::suite::Suite;
use super::walk::{Collisions, Walk};
use crate::contacts::ContactList;
use crate::drawing;
use crate::harness::{mean, median_and_greatest};
use crate::key::Key;
use crate::measure::{self, Comparison, Difference, Intervals};
use crate::mode::Mode;
use crate::statistics::Estimate;
use crate::table::Table;
use handrail_core::Assist;
use handrail_reports::page::{self, Area};

pub const UNBRAKED: Mode = Mode::Handrail(Assist::Off);
const COLUMNS: [(&str, &str); 15] = [
    ("arrived", "The number and the share of walks that finished in time."),
    ("collided", "The same for walks with any collision."),
    ("front", "Collisions of the walker's front, in all the walks together."),
    ("side", "Collisions of its sides."),
    ("wheel", "Collisions of its rear wheels."),
    ("all", "The sum of those three."),
    ("against off", "How many more collisions there were than with no assistance."),
    ("hit, m/s", "The fastest collision: the speed of the point of the walker that touched."),
    ("mean, s", "The mean time of all the walks."),
    ("median, s", "Their median time."),
    ("slowest, s", "The time of the slowest."),
    ("braked", "The share of the time with a brake on."),
    ("torque, N m", "The mean torque of both brakes together."),
    ("slew, N m/s", "The fastest change of a torque."),
    ("heading, °", "The mean of each walk's worst error of odometry in one second."),
];

#[derive(Clone, Serialize)]
struct Totals {
    assist: Mode,
    runs: usize,
    arrived: usize,
    contacts: u32,
    #[serde(flatten)]
    collisions: Collisions,
    time: f64,
    median_time: f64,
    slowest_time: f64,
    braked: f64,
    torque: f64,
    slew: f64,
    heading_error: f64,
    fastest_contact: Option<f64>,
    intervals: Intervals,
}

#[derive(Serialize)]
struct Group {
    name: String,
    modes: Vec<Totals>,
    differences: Vec<Difference>,
}

/// The top level is for the first mode.
#[derive(Serialize)]
pub struct Results {
    suite: String,
    #[serde(flatten)]
    headline: Option<Totals>,
    modes: Vec<Totals>,
    differences: Vec<Difference>,
    scenarios: Vec<Group>,
    pub details: Vec<Walk>,
}

impl Totals {
    fn of(assist: Mode, walks: &[&Walk]) -> Self {
        let own = measure::in_mode(walks, assist);
        let walks = || own.iter().copied();
        let sum = |count: fn(&Collisions) -> u32| walks().map(|walk| count(&walk.collisions)).sum();
        let average = |value: fn(&Walk) -> f64| mean(walks().map(value)).unwrap_or(0.0);
        let collisions = Collisions {
            front: sum(|of| of.front),
            side: sum(|of| of.side),
            wheel: sum(|of| of.wheel),
        };
        let (median_time, slowest_time) =
            median_and_greatest(walks().map(|walk| walk.time)).unwrap_or_default();
        Self {
            assist,
            median_time,
            slowest_time,
            runs: walks().count(),
            arrived: walks().filter(|walk| walk.arrived).count(),
            contacts: collisions.total(),
            collisions,
            time: average(|walk| walk.time),
            braked: average(|walk| walk.braked),
            torque: average(|walk| walk.torque),
            slew: walks().map(|walk| walk.slew).fold(0.0, f64::max),
            heading_error: average(|walk| walk.heading_error),
            fastest_contact: walks()
                .flat_map(|walk| walk.contact_speeds.iter().copied())
                .reduce(f64::max),
            intervals: Intervals::of(&own),
        }
    }

    /// `unbraked` is the count of collisions with no assistance, if that was run.
    fn cells(&self, unbraked: Option<u32>) -> Vec<String> {
        let Collisions { front, side, wheel } = self.collisions;
        let change = unbraked
            .filter(|off| *off > 0 && self.assist != UNBRAKED)
            .map(|off| f64::from(self.contacts) / f64::from(off) - 1.0);
        let or_dash = |cell: Option<String>| cell.unwrap_or("-".into());
        vec![
            or_dash(self.intervals.get("arrived").map(Estimate::as_count)),
            or_dash(self.intervals.get("any_contact").map(Estimate::as_count)),
            front.to_string(),
            side.to_string(),
            wheel.to_string(),
            self.contacts.to_string(),
            or_dash(change.map(|change| format!("{:+.0}%", 100.0 * change))),
            or_dash(self.fastest_contact.map(|speed| format!("{speed:.2}"))),
            format!("{:.1}", self.time),
            or_dash(self.intervals.get("median_time").map(|time| time.as_number(1))),
            format!("{:.1}", self.slowest_time),
            format!("{:.0}%", 100.0 * self.braked),
            format!("{:.2}", self.torque),
            format!("{:.0}", self.slew),
            format!("{:.1}", self.heading_error),
        ]
    }
}

impl Group {
    fn of<'a>(name: &str, walks: impl Iterator<Item = &'a Walk>, modes: &[Mode]) -> Self {
        let walks: Vec<&Walk> = walks.collect();
        Self {
            name: name.into(),
            modes: modes.iter().map(|&mode| Totals::of(mode, &walks)).collect(),
            differences: measure::differences(&walks, modes),
        }
    }
}

impl Results {
    pub fn new(suite: &Suite, modes: &[Mode], details: Vec<Walk>) -> Self {
        let names = suite.scenarios.iter().map(|loaded| &loaded.scenario.name);
        let group = |name: &String| {
            Group::of(name, details.iter().filter(|walk| walk.scenario == *name), modes)
        };
        let Group { modes, differences, .. } = Group::of("", details.iter(), modes);
        Self {
            suite: suite.source.clone(),
            headline: modes.first().cloned(),
            modes,
            differences,
            scenarios: names.map(group).collect(),
            details,
        }
    }

    fn table(&self) -> Table {
        let mut table = Table::new("", self.key().headings());
        for Group { name, modes, .. } in &self.scenarios {
            let unbraked = modes.iter().find(|it| it.assist == UNBRAKED).map(|it| it.contacts);
            table.add_section(name, modes.iter().map(|it| (it.assist.label(), it.cells(unbraked))));
        }
        table
    }

    fn comparison(&self) -> Option<Comparison> {
        let sections = self.scenarios.iter().map(|it| (it.name.clone(), &it.differences[..]));
        Comparison::of::<Walk>(&sections.collect::<Vec<_>>())
    }

    /// One list for each mode.
    fn contacts(&self) -> impl Iterator<Item = ContactList> {
        self.modes.iter().map(|&Totals { assist, .. }| {
            let walks = self.details.iter().filter(|walk| walk.assist == assist);
            let contacts = walks.flat_map(|Walk { scenario, seed, contact_speeds, .. }| {
                contact_speeds.iter().map(move |&speed| (speed, format!("{scenario}, seed {seed}")))
            });
            ContactList::new(assist, contacts)
        })
    }

    fn key(&self) -> Key {
        Key::of_modes(self.modes.iter().map(|totals| totals.assist), COLUMNS.into())
    }

    pub fn render(&self, suite: &Suite) -> String {
        let body = html! {
            (self.table())
            @if let Some(comparison) = self.comparison() { (comparison.markup()) }
            (ContactList::markup(self.contacts()))
            (self.key())
            p.notes { "Lines follow the point between the rear wheels in the first few walks, and red dots mark every collision." }
            @for loaded in &suite.scenarios {
                h2 { (loaded.scenario.name) }
                @let walks = || self.details.iter().filter(|walk| walk.scenario == loaded.scenario.name);
                @let area = Area::around(walks().flat_map(|walk| &walk.track).map(|pose| pose.position()).chain(loaded.scenario.user.route.last().copied()).map(drawing::place), 1.4);
                div.gallery {
                    @for Totals { assist, .. } in &self.modes {
                        figure {
                            (picture(loaded, &area, walks().filter(|walk| walk.assist == *assist)))
                            figcaption { (assist.label()) }
                        }
                    }
                }
            }
        };
        page::document(&format!("Trial of {}", self.suite), &body)
    }
}

impl fmt::Display for Results {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.contacts().take(1).try_for_each(|list| list.fmt(formatter))?;
        write!(formatter, "{}\n{}", self.key(), self.table())?;
        self.comparison().iter().try_for_each(|comparison| comparison.fmt(formatter))
    }
}
