//! What is followed over the days, in a therapist's words.

use handrail_assessment::{Driving, IncidentKind};

use crate::totals::{Totals, ratio};

/// A rate needs at least these metres of driving, a share these seconds, and a tremor this many windows of the stick.
pub const LEAST_METRES: f64 = 30.0;
const LEAST_SECONDS: f64 = 30.0;
const LEAST_WINDOWS: u32 = 5;

pub struct Measure {
    /// Its name in the JSON and the CSV.
    pub key: &'static str,
    pub heading: &'static str,
    /// What follows a value in a sentence.
    pub unit: &'static str,
    /// The value, with the amount of driving that it rests on, unless that is too little.
    pub value: fn(&Totals) -> Option<(f64, f64)>,
    /// Whether a greater value means that the rider does better.
    pub more_is_better: bool,
    /// A smaller change matters to nobody, however sure it is.
    pub least_change: f64,
}

fn per_100_metres(count: u32, metres: f64) -> Option<(f64, f64)> {
    (metres >= LEAST_METRES).then(|| (100.0 * f64::from(count) / metres, metres))
}

pub const MEASURES: [Measure; 5] = [
    Measure {
        key: "unhelped_percent",
        heading: "Driven with no help",
        unit: "% of the time",
        value: |totals| {
            let seconds = totals.seconds(Driving::is_guarded);
            let helped = totals.helped_share().filter(|_| seconds >= LEAST_SECONDS)?;
            Some((100.0 * (1.0 - helped), seconds))
        },
        more_is_better: true,
        least_change: 3.0,
    },
    Measure {
        key: "near_misses_per_100_m",
        heading: "Near misses",
        unit: " for each 100 m",
        value: |it| per_100_metres(it.incidents(IncidentKind::NearMiss), it.judged_metres),
        more_is_better: false,
        least_change: 0.3,
    },
    Measure {
        key: "overrides_per_100_m",
        heading: "Overrides",
        unit: " for each 100 m",
        value: |it| {
            let metres = it.metres(|driving| driving.is_guarded() || driving == Driving::Override);
            per_100_metres(it.overrides, metres)
        },
        more_is_better: false,
        least_change: 0.2,
    },
    Measure {
        key: "stick_movements_per_100_m",
        heading: "Stick movements",
        unit: " for each 100 m",
        value: |it| per_100_metres(it.stick_movements, it.stick_metres),
        more_is_better: false,
        least_change: 3.0,
    },
    Measure {
        key: "tremor_percent",
        heading: "Tremor",
        unit: "% of the stick's travel",
        value: |Totals { tremor, .. }| {
            let size = tremor.size().filter(|_| tremor.windows >= LEAST_WINDOWS)?;
            Some((100.0 * size, tremor.windows.into()))
        },
        more_is_better: false,
        least_change: 2.0,
    },
];

impl Measure {
    /// The per cent sign, if it has one, and the rest of its unit.
    pub fn sign_and_unit(&self) -> (&'static str, &'static str) {
        self.unit.split_at(usize::from(self.unit.starts_with('%')))
    }

    pub fn of(&self, totals: &Totals) -> Option<f64> {
        (self.value)(totals).map(|(value, _)| value)
    }
}

/// With one decimal where that says anything.
pub fn number(value: f64) -> String {
    if value.abs() < 9.95 && value != 0.0 { format!("{value:.1}") } else { format!("{value:.0}") }
}

pub fn percent(part: f64, whole: f64) -> String {
    ratio(part, whole).map_or("–".into(), |share| format!("{:.0}%", 100.0 * share))
}

pub fn distance(metres: f64) -> String {
    if metres < 1000.0 { format!("{metres:.0} m") } else { format!("{:.1} km", metres / 1000.0) }
}

pub fn duration(seconds: f64) -> String {
    match (seconds / 60.0).round() as u64 {
        _ if seconds < 90.0 => format!("{seconds:.0} s"),
        minutes @ ..60 => format!("{minutes} min"),
        minutes => format!("{} h {} min", minutes / 60, minutes % 60),
    }
}

/// Such as "1 drive" or "3 near misses".
pub fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    match count.try_into().unwrap_or(0) {
        1 => format!("1 {noun}"),
        count => format!("{count} {noun}{}", if noun.ends_with('s') { "es" } else { "s" }),
    }
}
