//! The result of `progress`, as JSON, as rows and for a terminal.

use std::collections::BTreeMap;
use std::fmt;

use handrail_assessment::{Driving, IncidentKind, Place, Side};
use handrail_common::output::rounded;
use serde::Serialize;
use strum::VariantArray;

use crate::calendar::{Day, LocalTime, TimeOfDay};
use crate::evidence::{Drive, Evidence, Help, NamedPlace, WorstMoment, add_all};
use crate::findings::{self, place_words, side_words};
use crate::inputs::{Inputs, Remark};
use crate::measures::{MEASURES, counted, distance, duration, number};
use crate::settings::Difference;
use crate::site::Sites;
use crate::stick_use::{Direction, StickUse};
use crate::suggestion::Suggestion;
use crate::totals::{Totals, ratio};
use crate::trends::Trend;

/// The figures of any stretch of driving. Each is `None` where it cannot be known.
#[derive(Serialize)]
pub struct Figures {
    distance: f64,
    helped_share: Option<f64>,
    near_misses: Option<u32>,
    driving_seconds: f64,
    guarded_seconds: f64,
    guarded_distance: f64,
    comfort_helps: Option<u32>,
    hard_stops: u32,
    contacts: u32,
    suspected_contacts: u32,
    overrides: u32,
    emergency_stops: u32,
    stick_movements: Option<u32>,
    tremor_frequency: Option<f64>,
    #[serde(flatten)]
    measures: BTreeMap<&'static str, Option<f64>>,
    #[serde(skip)]
    pub totals: Totals,
}

impl From<Totals> for Figures {
    fn from(totals: Totals) -> Self {
        let guarded_distance = totals.metres(Driving::is_guarded);
        let is_judged = totals.judged_metres > 0.0 || guarded_distance == 0.0;
        let is_stick_known = totals.stick_metres > 0.0 || totals.stick_movements > 0;
        // A chair that was not guarded was given no help.
        let unguarded = (totals.seconds(Driving::is_riders) > 0.0).then_some(0.0);
        Self {
            distance: rounded(totals.distance()),
            helped_share: totals.helped_share().or(unguarded).map(rounded),
            near_misses: is_judged.then(|| totals.incidents(IncidentKind::NearMiss)),
            driving_seconds: rounded(totals.driving_seconds()),
            guarded_seconds: rounded(totals.seconds(Driving::is_guarded)),
            guarded_distance: rounded(guarded_distance),
            comfort_helps: is_judged.then_some(totals.comfort_helps),
            hard_stops: totals.incidents(IncidentKind::HardStop),
            contacts: totals.incidents(IncidentKind::Contact),
            suspected_contacts: totals.incidents(IncidentKind::SuspectedContact),
            overrides: totals.overrides,
            emergency_stops: totals.emergency_stops,
            stick_movements: is_stick_known.then_some(totals.stick_movements),
            tremor_frequency: totals.tremor.frequency().map(rounded),
            measures: MEASURES.iter().map(|it| (it.key, it.of(&totals).map(rounded))).collect(),
            totals,
        }
    }
}

#[derive(Serialize)]
pub struct DriveRow {
    rider: Option<String>,
    started: Option<LocalTime>,
    seconds: f64,
    #[serde(flatten)]
    figures: Figures,
    profile: Option<String>,
    assist: String,
    /// The named place at which the most help was needed.
    hardest_place: Option<String>,
    simulated: bool,
    /// The first, if it spans several.
    file: String,
}

#[derive(Serialize)]
pub struct DayRow {
    pub date: Day,
    #[serde(flatten)]
    pub figures: Figures,
}

#[derive(Serialize)]
pub struct TimeOfDayRow {
    pub time_of_day: TimeOfDay,
    #[serde(flatten)]
    pub figures: Figures,
}

/// The help on one side, or in one place.
#[derive(Serialize)]
pub struct HelpRow<T> {
    pub name: T,
    pub helped_seconds: f64,
    /// Of the driving there. A side has none.
    pub helped_share: Option<f64>,
    pub near_misses: u32,
}

fn help_rows<T>(all: impl Iterator<Item = (T, Help)>) -> Vec<HelpRow<T>> {
    let row = |(name, help): (T, Help)| HelpRow {
        name,
        helped_seconds: rounded(help.helped_seconds),
        helped_share: ratio(help.helped_seconds, help.guarded_seconds).map(rounded),
        near_misses: help.near_misses,
    };
    let mut rows: Vec<_> = all.map(row).collect();
    rows.sort_by(|a, b| b.helped_seconds.total_cmp(&a.helped_seconds));
    rows
}

#[derive(Serialize)]
pub struct Reach {
    pub direction: Direction,
    /// As a share of the stick's travel.
    pub reach: Option<f64>,
    /// The hand seems to go no further.
    pub is_limit: bool,
}

/// A change of the profile or of the chair.
#[derive(Serialize)]
pub struct Change {
    pub at: Option<LocalTime>,
    pub differences: Vec<Difference>,
}

#[derive(Serialize)]
pub struct Moment {
    pub kind: IncidentKind,
    pub at: Option<LocalTime>,
    pub speed: f64,
    pub side: Side,
    pub place: Place,
    pub named_place: Option<String>,
    file: String,
    /// On the clock of that file's run.
    seconds: f64,
    /// The command that opens it in the viewer.
    pub view: String,
}

impl Moment {
    fn new(worst: &WorstMoment, inputs: &Inputs, sites: &Sites) -> Self {
        let (incident, path) = (&worst.incident, &inputs.files[worst.file].path);
        let file = std::path::absolute(path).unwrap_or(path.clone()).display().to_string();
        let seconds = (incident.at.seconds().max(0.0) * 10.0).round() / 10.0;
        let quoted = shlex::try_quote(&file).unwrap_or_default();
        Self {
            kind: incident.kind,
            at: worst.when,
            speed: rounded(incident.speed),
            side: incident.side,
            place: incident.place,
            named_place: worst.named_place.map(|place| name_of(place, sites)),
            view: format!("handrail view {quoted} --at {seconds}"),
            file,
            seconds,
        }
    }
}

impl fmt::Display for Moment {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { kind, speed, .. } = self;
        let (side, place) = (side_words(self.side), place_words(self.place));
        write!(formatter, "A {kind} at {speed:.1} m/s, {side}, {place}")?;
        self.named_place.iter().try_for_each(|name| write!(formatter, " by “{name}”"))?;
        self.at.iter().try_for_each(|at| write!(formatter, ", on {}", at.words()))?;
        write!(formatter, ".")
    }
}

fn name_of((site, place): NamedPlace, sites: &Sites) -> String {
    sites.0[site].places.places[place].name.clone()
}

#[derive(Serialize)]
pub struct Summary {
    version: u32,
    pub rider: Option<String>,
    pub findings: Vec<String>,
    pub cautions: Vec<String>,
    pub totals: Figures,
    pub drives: Vec<DriveRow>,
    pub days: Vec<DayRow>,
    pub times_of_day: Vec<TimeOfDayRow>,
    pub trends: Vec<Trend>,
    pub sides: Vec<HelpRow<Side>>,
    pub places: Vec<HelpRow<Place>>,
    pub named_places: Vec<HelpRow<String>>,
    pub stick: Vec<Reach>,
    pub changes: Vec<Change>,
    pub worst: Vec<Moment>,
    pub suggestion: Suggestion,
    pub files: Vec<Remark>,
}

impl Summary {
    pub fn new(rider: Option<&str>, inputs: &Inputs, sites: &Sites, evidence: &Evidence) -> Self {
        let drive_row = |drive: &Drive| {
            let file = &inputs.files[drive.files[0]];
            let helped = drive.named_places.iter().filter(|(_, help)| help.helped_seconds > 0.0);
            let hardest = helped.max_by(|a, b| a.1.helped_seconds.total_cmp(&b.1.helped_seconds));
            DriveRow {
                rider: rider.map(Into::into),
                started: drive.started,
                seconds: rounded(drive.span[1] - drive.span[0]),
                figures: drive.totals.into(),
                profile: drive.setup.settings.profile.name.clone(),
                assist: drive.setup.settings.assist.to_string(),
                hardest_place: hardest.map(|(place, _)| name_of(*place, sites)),
                simulated: file.is_simulated,
                file: file.path.display().to_string(),
            }
        };
        let (mut days, mut parts, mut named) = Default::default();
        let driven = evidence.by_time.iter().filter(|(_, totals)| totals.driving_seconds() > 0.0);
        add_all::<_, Totals>(&mut days, driven.clone().map(|((day, _), totals)| (*day, *totals)));
        add_all::<_, Totals>(&mut parts, driven.map(|((_, part), totals)| (*part, *totals)));
        evidence.drives.iter().for_each(|drive| add_all(&mut named, drive.named_places.clone()));
        let mut stick = StickUse::default();
        let by_hand = evidence.periods.iter().filter(|period| !period.setup.has_switches);
        by_hand.for_each(|period| stick.merge(&period.stick));
        let reach = |&direction: &Direction| Reach {
            direction,
            reach: stick.reach(direction),
            is_limit: stick.limit(direction).is_some(),
        };
        let changes = evidence.periods.array_windows().map(|[before, after]| Change {
            at: after.since,
            differences: before.setup.differences(&after.setup),
        });
        let changes: Vec<_> = changes.collect();
        let trends: Vec<_> = MEASURES.iter().map(|it| Trend::of(it, &evidence.by_time)).collect();
        Self {
            version: crate::VERSION,
            rider: rider.map(Into::into),
            findings: findings::findings(evidence, &stick, &trends, &changes),
            cautions: findings::cautions(inputs, sites, evidence),
            totals: evidence.totals().into(),
            drives: evidence.drives.iter().map(drive_row).collect(),
            days: days.into_iter().map(|(date, it)| DayRow { date, figures: it.into() }).collect(),
            times_of_day: (parts.into_iter())
                .map(|(time_of_day, it)| TimeOfDayRow { time_of_day, figures: it.into() })
                .collect(),
            trends,
            sides: help_rows(evidence.by_side.clone().into_iter()),
            places: help_rows(evidence.by_place.clone().into_iter()),
            named_places: help_rows(named.into_iter().map(|(at, help)| (name_of(at, sites), help))),
            stick: Direction::VARIANTS.iter().map(reach).collect(),
            changes,
            worst: evidence.worst.iter().map(|worst| Moment::new(worst, inputs, sites)).collect(),
            suggestion: Suggestion::new(inputs, evidence),
            files: evidence.remarks.clone(),
        }
    }

    /// How much driving there was, and when.
    pub fn extent(&self) -> String {
        let days = match &self.days[..] {
            [] => String::new(),
            [only] => format!(" on {}", only.date.words()),
            [first, .., last] => format!(
                " on {}, from {} to {}",
                counted(self.days.len(), "day"),
                first.date.words(),
                last.date.words()
            ),
        };
        let totals = &self.totals.totals;
        let [metres, time] = [distance(totals.distance()), duration(totals.driving_seconds())];
        format!("{}{days}: {metres} in {time} of driving.", counted(self.drives.len(), "drive"))
    }

    /// The incidents and the other help, counted.
    pub fn counts(&self) -> String {
        let Figures { near_misses, comfort_helps, totals, .. } = &self.totals;
        let help = near_misses.zip(*comfort_helps).map(|(near_misses, comfort)| {
            let [near_misses, comfort] =
                [counted(near_misses, "near miss"), counted(comfort, "time")];
            format!("Handrail stepped in at {near_misses}, and {comfort} more only for comfort. ")
        });
        format!(
            "{}There were {}, {} and {}.",
            help.unwrap_or_default(),
            counted(totals.incidents(IncidentKind::HardStop), "hard stop"),
            counted(totals.overrides, "override"),
            counted(totals.emergency_stops, "emergency stop")
        )
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(formatter, "{}\n{}\n", self.extent(), self.counts())?;
        for measure in &MEASURES {
            let value = measure.of(&self.totals.totals).map(|it| number(it) + measure.unit);
            let value = value.unwrap_or("too little driving to tell".into());
            writeln!(formatter, "  {:<21}{value}", measure.heading)?;
        }
        writeln!(formatter)?;
        self.findings.iter().try_for_each(|finding| writeln!(formatter, "{finding}"))?;
        if let Some(worst) = self.worst.first() {
            writeln!(formatter, "\nThe worst moment: {worst}\n  {}", worst.view)?;
        }
        write!(formatter, "\n{}", self.suggestion)
    }
}
