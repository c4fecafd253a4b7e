//! Whether a measure changes over the days, or with the time of day, by more than chance.
//!
//! A day is the unit, since one day's drives are alike. Mornings are compared only with mornings, and one day's
//! afternoon only with its own morning, so that neither kind of change passes for the other.

use std::collections::BTreeMap;

use serde::Serialize;
use statrs::distribution::{ContinuousCDF, StudentsT};
use statrs::statistics::Statistics;
use strum::VariantArray;

use crate::calendar::{Day, TimeOfDay};
use crate::measures::Measure;
use crate::totals::Totals;

pub const LEAST_DAYS: usize = 5;
/// Ten tests are made, so a rider who does not change is said to on about one page in fifty.
const SIGNIFICANCE: f64 = 0.002;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case", tag = "verdict")]
pub enum Verdict {
    TooLittleDriving,
    NoClearChange,
    /// From the first third of the days to the last, or from an earlier time of day to a later.
    Changes {
        from: f64,
        to: f64,
        is_better: bool,
        /// The chance of so clear a change in a rider who does not change.
        p: f64,
        #[serde(skip_serializing_if = "Option::is_none")]
        between: Option<[TimeOfDay; 2]>,
    },
}

/// A measure's value in each part of each day, with the driving that it rests on.
type Values = BTreeMap<(Day, TimeOfDay), (f64, f64)>;

fn values(measure: &Measure, by_time: &BTreeMap<(Day, TimeOfDay), Totals>) -> Values {
    by_time.iter().filter_map(|(key, totals)| Some((*key, (measure.value)(totals)?))).collect()
}

fn weighted_mean(values: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (sum, weights) =
        values.fold((0.0, 0.0), |(sum, all), (value, weight)| (sum + value * weight, all + weight));
    sum / weights
}

/// The two-sided chance of an estimate so far from zero.
fn chance(estimate: f64, standard_error: f64, freedom: usize) -> f64 {
    let t = (estimate / standard_error).abs();
    match StudentsT::new(0.0, 1.0, freedom as f64) {
        Ok(students) if t.is_finite() => 2.0 * students.sf(t),
        _ => f64::from(u8::from(t.is_nan())),
    }
}

fn verdict(
    measure: &Measure,
    [from, to]: [f64; 2],
    p: f64,
    between: Option<[TimeOfDay; 2]>,
) -> Verdict {
    if p < SIGNIFICANCE && (to - from).abs() >= measure.least_change {
        Verdict::Changes { from, to, is_better: (to > from) == measure.more_is_better, p, between }
    } else {
        Verdict::NoClearChange
    }
}

fn trend(measure: &Measure, values: &Values) -> Verdict {
    let mean_of = |part: TimeOfDay| {
        weighted_mean(values.iter().filter(|((_, its), _)| *its == part).map(|(_, value)| *value))
    };
    let usual: Vec<f64> = TimeOfDay::VARIANTS.iter().copied().map(mean_of).collect();
    let overall = weighted_mean(values.values().copied());
    let mut days: Vec<Day> = values.keys().map(|(day, _)| *day).collect();
    days.dedup();
    let adjusted = |&day: &Day| {
        let parts = values.range((day, TimeOfDay::Morning)..=(day, TimeOfDay::Night));
        let unusual =
            parts.map(|((_, part), (value, weight))| (value - usual[*part as usize], *weight));
        (day.0 as f64, overall + weighted_mean(unusual))
    };
    let (days, means): (Vec<f64>, Vec<f64>) = days.iter().map(adjusted).unzip();
    let count = days.len();
    if count < LEAST_DAYS {
        return Verdict::TooLittleDriving;
    }
    let correlation = (&days).covariance(&means) / ((&days).std_dev() * (&means).std_dev());
    let standard_error = ((1.0 - correlation.powi(2)).max(0.0) / (count - 2) as f64).sqrt();
    let thirds = [&means[..count.div_ceil(3)], &means[count - count.div_ceil(3)..]];
    let ends = thirds.map(|third| third.mean().max(0.0));
    verdict(measure, ends, chance(correlation, standard_error, count - 2), None)
}

fn daily_pattern(measure: &Measure, values: &Values) -> Verdict {
    let compare = |between @ [earlier, later]: [TimeOfDay; 2]| {
        let firsts = values.iter().filter(|((_, part), _)| *part == earlier);
        let pair = |(&(day, _), first): (&(Day, _), &(f64, _))| {
            Some((first.0, values.get(&(day, later))?.0))
        };
        let (firsts, seconds): (Vec<f64>, Vec<f64>) = firsts.filter_map(pair).unzip();
        let changes: Vec<f64> = seconds.iter().zip(&firsts).map(|(b, a)| b - a).collect();
        (changes.len() >= LEAST_DAYS).then(|| {
            let standard_error = (&changes).std_dev() / (changes.len() as f64).sqrt();
            let p = chance((&changes).mean(), standard_error, changes.len() - 1);
            (p, [firsts.mean(), seconds.mean()], between)
        })
    };
    let parts = TimeOfDay::VARIANTS.iter().copied();
    let pairs =
        parts.clone().flat_map(|a| parts.clone().filter(move |b| a < *b).map(move |b| [a, b]));
    let compared: Vec<_> = pairs.filter_map(compare).collect();
    match compared.iter().min_by(|a, b| a.0.total_cmp(&b.0)) {
        // The clearest of several pairs is clear by chance so many times as often.
        Some(&(p, ends, between)) => {
            verdict(measure, ends, p * compared.len() as f64, Some(between))
        }
        None => Verdict::TooLittleDriving,
    }
}

/// How one measure changes.
#[derive(Clone, Copy, Serialize)]
pub struct Trend {
    pub measure: &'static str,
    pub over_days: Verdict,
    pub by_time_of_day: Verdict,
}

impl Trend {
    pub fn of(measure: &Measure, by_time: &BTreeMap<(Day, TimeOfDay), Totals>) -> Self {
        let values = values(measure, by_time);
        let (over_days, by_time_of_day) =
            (trend(measure, &values), daily_pattern(measure, &values));
        Self { measure: measure.key, over_days, by_time_of_day }
    }
}

#[cfg(test)]
mod tests {
    use TimeOfDay::{Afternoon, Morning};
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::measures::MEASURES;

    /// The verdicts on near misses in two weeks with good days and bad. `rate` is `None` where there was no driving.
    fn verdicts(seed: u64, rate: impl Fn(i64, TimeOfDay) -> Option<f64>) -> [Verdict; 2] {
        let (mut random, mut values) =
            (rand_chacha::ChaCha8Rng::seed_from_u64(seed), Values::new());
        for day in 0..14 {
            let form = random.random_range(0.7..1.3);
            for part in [Morning, Afternoon] {
                let value = rate(day, part).map(|rate| rate * form * random.random_range(0.8..1.2));
                values.extend(value.map(|value| ((Day(day), part), (value, 100.0))));
            }
        }
        [trend(&MEASURES[1], &values), daily_pattern(&MEASURES[1], &values)]
    }

    fn changes(verdict: Verdict) -> bool {
        matches!(verdict, Verdict::Changes { .. })
    }

    #[test]
    fn a_rider_who_does_not_change_is_seldom_said_to() {
        let said = (0..1000).flat_map(|seed| verdicts(seed, |_, _| Some(5.0)));
        assert!(said.filter(|verdict| changes(*verdict)).count() <= 10);
        assert_eq!(verdicts(0, |_, _| Some(0.0)), [Verdict::NoClearChange; 2]);
    }

    #[test]
    fn improving_and_tiring_are_each_found_and_not_taken_for_the_other() {
        let [days, hours] = verdicts(1, |day, _| Some(10.0 - 0.6 * day as f64));
        assert!(matches!(days, Verdict::Changes { is_better: true, .. }) && !changes(hours));
        let [days, hours] = verdicts(1, |_, part| Some(if part == Morning { 3.0 } else { 6.0 }));
        let worse = Some([Morning, Afternoon]);
        assert!(
            matches!(hours, Verdict::Changes { is_better: false, between, .. } if between == worse)
        );
        assert!(!changes(days));
    }

    #[test]
    fn a_tiring_rider_who_takes_to_driving_in_the_morning_has_not_improved() {
        let rate = |day, part| match (day < 7, part) {
            (true, Afternoon) => Some(8.0),
            (false, Morning) => Some(2.0),
            _ => None,
        };
        assert_eq!(verdicts(2, rate), [Verdict::NoClearChange, Verdict::TooLittleDriving]);
    }

    #[test]
    fn four_days_are_too_few() {
        let rate = |day, _| (day < 4).then_some(20.0 - 5.0 * day as f64);
        assert_eq!(verdicts(3, rate), [Verdict::TooLittleDriving; 2]);
    }
}
