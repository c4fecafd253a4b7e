//! Days and times of day, as they were where the chair was driven.

use handrail_assessment::WallClock;
use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::Offset;
use serde::Serialize;

/// Unix times from 2020 to 2200. A small computer with no battery for its clock starts in 1970.
pub const PLAUSIBLE: std::ops::Range<f64> = 1_577_836_800.0..7_258_118_400.0;
const DAY_SECONDS: i64 = 86_400;
const EPOCH: Date = Date::constant(1970, 1, 1);

/// A part of the day.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    strum::Display,
    strum::VariantArray,
)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum TimeOfDay {
    Morning,
    Afternoon,
    Evening,
    Night,
}

impl TimeOfDay {
    pub const HOURS: &str = "The morning is from 5:00, the afternoon from 12:00, the evening from 17:00 and the night from 22:00.";
}

/// Days since 1970.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Day(pub i64);

impl Day {
    pub fn date(self) -> Date {
        EPOCH.saturating_add(jiff::SignedDuration::from_secs(self.0 * DAY_SECONDS))
    }

    /// Such as "4 Jan 2027".
    pub fn words(self) -> String {
        self.date().strftime("%-d %b %Y").to_string()
    }
}

/// A time that can be believed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LocalTime {
    pub unix: f64,
    offset: Offset,
}

impl LocalTime {
    pub fn new(WallClock { unix, utc_offset }: WallClock) -> Option<Self> {
        let offset = Offset::from_seconds(utc_offset).ok()?;
        PLAUSIBLE.contains(&unix).then_some(Self { unix, offset })
    }

    /// No more than an hour earlier or later.
    pub fn plus(self, seconds: f64) -> Self {
        Self { unix: self.unix + seconds.clamp(-3600.0, 3600.0), ..self }
    }

    pub fn day_and_part(self) -> (Day, TimeOfDay) {
        let local = self.unix as i64 + i64::from(self.offset.seconds());
        let part = match local.rem_euclid(DAY_SECONDS) / 3600 {
            5..12 => TimeOfDay::Morning,
            12..17 => TimeOfDay::Afternoon,
            17..22 => TimeOfDay::Evening,
            _ => TimeOfDay::Night,
        };
        (Day(local.div_euclid(DAY_SECONDS)), part)
    }

    fn instant(self) -> Timestamp {
        Timestamp::from_second(self.unix as i64).unwrap_or_default()
    }

    /// Such as "4 Jan 2027, 14:05".
    pub fn words(self) -> String {
        self.offset.to_datetime(self.instant()).strftime("%-d %b %Y, %H:%M").to_string()
    }
}

/// As RFC 3339, with its offset.
impl Serialize for LocalTime {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.instant().display_with_offset(self.offset))
    }
}

impl Serialize for Day {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.date())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_day_and_its_part_are_those_of_the_place_and_an_unset_clock_gives_none() {
        let at = |unix, hours: i32| LocalTime::new(WallClock { unix, utc_offset: 3600 * hours });
        let late = 1_799_105_400.0;
        assert_eq!(at(late, 0).unwrap().words(), "4 Jan 2027, 23:30");
        let (day, part) = at(late, 9).unwrap().day_and_part();
        assert_eq!((day.words().as_str(), part), ("5 Jan 2027", TimeOfDay::Morning));
        assert_eq!(serde_json::json!(at(late, -8)), "2027-01-04T15:30:00-08:00");
        assert_eq!((at(86.0, 0), at(f64::NAN, 0), at(late, 99)), (None, None, None));
    }
}
