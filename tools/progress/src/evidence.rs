//! All that the files say of the driving, summed up so that its size does not grow with the hours.

use std::collections::BTreeMap;
use std::sync::Arc;

use handrail_assessment::{Incident, IncidentKind, Place, Side};
use handrail_common::output;
use handrail_core::Chair;
use handrail_recording::DRIVE_PAUSE_SECONDS;
use rayon::prelude::*;

use crate::calendar::{Day, LocalTime, TimeOfDay};
use crate::inputs::{Inputs, Remark};
use crate::settings::Setup;
use crate::site::Sites;
use crate::stick_use::StickUse;
use crate::tally;
use crate::totals::Totals;

const WORST_MOMENTS: usize = 6;
/// Files are read this many at a time.
const BATCH: usize = 32;
/// The side of a square on the floor plan, in metres.
pub const SQUARE_METRES: f64 = 0.5;

/// The help in one kind of place, on one side, or on one part of a floor plan.
#[derive(Clone, Copy, Default)]
pub struct Help {
    pub guarded_seconds: f64,
    pub helped_seconds: f64,
    pub near_misses: u32,
}

impl std::ops::AddAssign for Help {
    fn add_assign(&mut self, more: Self) {
        self.guarded_seconds += more.guarded_seconds;
        self.helped_seconds += more.helped_seconds;
        self.near_misses += more.near_misses;
    }
}

/// A site's place among the sites, and one of its named places.
pub type NamedPlace = (usize, usize);

/// Driving with no long pause in it.
pub struct Drive {
    /// Places among the input files.
    pub files: Vec<usize>,
    /// The number of its run.
    pub run: usize,
    pub started: Option<LocalTime>,
    /// Its first and last seconds, on the run's clock.
    pub span: [f64; 2],
    pub totals: Totals,
    pub named_places: BTreeMap<NamedPlace, Help>,
    /// At its start.
    pub setup: Setup,
}

/// Driving with one chair and one profile.
pub struct Period {
    pub setup: Setup,
    pub since: Option<LocalTime>,
    pub totals: Totals,
    pub stick: StickUse,
    /// Places among the input files.
    pub files: Vec<usize>,
}

pub struct WorstMoment {
    pub incident: Incident,
    pub file: usize,
    pub when: Option<LocalTime>,
    pub named_place: Option<NamedPlace>,
    pub chair: Arc<Chair>,
}

#[derive(Default)]
pub struct Evidence {
    pub drives: Vec<Drive>,
    pub periods: Vec<Period>,
    pub by_time: BTreeMap<(Day, TimeOfDay), Totals>,
    pub by_side: BTreeMap<Side, Help>,
    pub by_place: BTreeMap<Place, Help>,
    /// By the site's place among the sites, and the square of its plan.
    pub by_square: BTreeMap<(usize, [i32; 2]), Help>,
    /// Contacts first, and then by speed.
    pub worst: Vec<WorstMoment>,
    pub remarks: Vec<Remark>,
}

pub fn add_all<K: Ord, V: Default + std::ops::AddAssign>(
    sums: &mut BTreeMap<K, V>,
    more: impl IntoIterator<Item = (K, V)>,
) {
    more.into_iter().for_each(|(key, value)| *sums.entry(key).or_default() += value);
}

impl Evidence {
    pub fn gather(inputs: &Inputs, sites: &Sites) -> Self {
        let mut all = Self { remarks: inputs.remarks.clone(), ..Self::default() };
        let bar = output::progress_bar(inputs.files.len() as u64, "files");
        for batch in inputs.files.iter().enumerate().collect::<Vec<_>>().chunks(BATCH) {
            let read = batch.par_iter().with_max_len(1).map(|(place, file)| {
                let evidence = tally::of_file(*place, file, sites);
                bar.inc(1);
                evidence
            });
            read.collect::<Vec<_>>().into_iter().for_each(|later| all.merge(later));
        }
        all
    }

    pub fn totals(&self) -> Totals {
        self.drives.iter().map(|drive| drive.totals).sum()
    }

    /// Keeps `moment` if it is among the worst. A hard stop is nearly always one of the near misses.
    pub fn consider(&mut self, moment: WorstMoment) {
        let rank = |it: &WorstMoment| (it.incident.kind.is_contact(), it.incident.speed);
        if moment.incident.kind != IncidentKind::HardStop {
            let place = self.worst.partition_point(|worse| rank(worse) >= rank(&moment));
            self.worst.insert(place, moment);
            self.worst.truncate(WORST_MOMENTS);
        }
    }

    fn add_drive(&mut self, drive: Drive) {
        let goes_on = |last: &&mut Drive| {
            // The run's clock stands while the computer sleeps.
            let zero = |it: &Drive| Some(it.started?.unix - it.span[0]);
            let slept = zero(last).zip(zero(&drive)).map_or(0.0, |(a, b)| (a - b).abs());
            last.run == drive.run
                && slept < DRIVE_PAUSE_SECONDS
                && drive.span[0] - last.span[1] < DRIVE_PAUSE_SECONDS
                && last.span[0] - drive.span[1] < DRIVE_PAUSE_SECONDS
        };
        let Some(last) = self.drives.last_mut().filter(goes_on) else {
            return self.drives.push(drive);
        };
        let [earlier, later] =
            if drive.span[0] < last.span[0] { [&drive, &*last] } else { [&*last, &drive] };
        let dated_later = || Some(later.started?.plus(earlier.span[0] - later.span[0]));
        last.started = earlier.started.or_else(dated_later);
        last.span = [last.span[0].min(drive.span[0]), last.span[1].max(drive.span[1])];
        last.files.extend(drive.files);
        last.files.dedup();
        last.totals += drive.totals;
        add_all(&mut last.named_places, drive.named_places);
    }

    fn add_period(&mut self, period: Period) {
        let is_same = |last: &&mut Period| last.setup.differences(&period.setup).is_empty();
        let Some(last) = self.periods.last_mut().filter(is_same) else {
            return self.periods.push(period);
        };
        last.setup = period.setup;
        last.totals += period.totals;
        last.stick.merge(&period.stick);
        last.files.extend(period.files);
    }

    fn merge(&mut self, later: Self) {
        later.drives.into_iter().for_each(|drive| self.add_drive(drive));
        // Settings that were passed through on the way to others were never driven with.
        let driven = later.periods.into_iter().filter(|it| it.totals.driving_seconds() > 0.0);
        driven.for_each(|period| self.add_period(period));
        add_all(&mut self.by_time, later.by_time);
        add_all(&mut self.by_side, later.by_side);
        add_all(&mut self.by_place, later.by_place);
        add_all(&mut self.by_square, later.by_square);
        later.worst.into_iter().for_each(|moment| self.consider(moment));
        self.remarks.extend(later.remarks);
    }
}
