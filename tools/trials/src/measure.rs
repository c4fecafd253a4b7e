//! The measures that have intervals: in one mode, and as differences between two modes on the same runs.

use std::collections::BTreeMap;
use std::fmt;

use maud::{Markup, html};
use serde::Serialize;

use crate::mode::Mode;
use crate::statistics::{Estimate, Sample};
use crate::table::{Table, wrapped};

/// One run of a trial that tries each of its modes on the same scenarios and seeds.
pub trait Measured: Sized + 'static {
    const MEASURES: &[Measure<Self>];
    /// How the differences of its medians are taken.
    const PAIRING: &str;

    fn seed(&self) -> u64;
    fn mode(&self) -> Mode;
}

pub struct Measure<R> {
    /// Its name in the JSON.
    pub key: &'static str,
    /// That of its differences.
    pub heading: &'static str,
    pub statistic: Statistic,
    /// `None` for a run that takes no part in it. For a rate it is 0 or 1.
    pub value: fn(&R) -> Option<f64>,
}

#[derive(Clone, Copy)]
pub enum Statistic {
    Rate,
    Median { decimals: usize },
}

/// The estimate of each measure, or `None` where no run takes part in it.
#[derive(Clone, Serialize)]
pub struct Intervals(BTreeMap<&'static str, Option<Estimate>>);

impl Intervals {
    /// Of runs in one mode.
    pub fn of<R: Measured>(runs: &[&R]) -> Self {
        let value = |measure: &Measure<R>, run: &&R| Some((run.seed(), (measure.value)(run)?));
        Self::each(runs, value, Sample::rate)
    }

    fn of_pairs<R: Measured>(pairs: &[(&R, &R)]) -> Self {
        let difference = |measure: &Measure<R>, (first, other): &(&R, &R)| {
            Some((first.seed(), (measure.value)(first)? - (measure.value)(other)?))
        };
        Self::each(pairs, difference, Sample::difference_of_rates)
    }

    fn each<R: Measured, T>(
        items: &[T],
        value: impl Fn(&Measure<R>, &T) -> Option<(u64, f64)>,
        of_rates: fn(&Sample) -> Option<Estimate>,
    ) -> Self {
        let estimate = |measure: &Measure<R>| {
            let sample: Sample = items.iter().filter_map(|item| value(measure, item)).collect();
            match measure.statistic {
                Statistic::Rate => (measure.key, of_rates(&sample)),
                Statistic::Median { .. } => (measure.key, sample.median()),
            }
        };
        Self(R::MEASURES.iter().map(estimate).collect())
    }

    pub fn get(&self, key: &str) -> Option<Estimate> {
        *self.0.get(key)?
    }
}

impl Estimate {
    /// As `12.5% (9.1–16.0)`.
    pub fn as_percent(self) -> String {
        let percent = |share: f64| match share {
            0.0 | 1.0 => (100.0 * share).to_string(),
            // One run in thousands must not read as none.
            ..0.001 | 0.999.. => format!("{:.2}", 100.0 * share),
            _ => format!("{:.1}", 100.0 * share),
        };
        format!("{}%{}", percent(self.estimate), self.ends("–", percent))
    }

    /// As `5 = 12.5% (9.1–16.0)`.
    pub fn as_count(self) -> String {
        format!("{:.0} = {}", self.estimate * self.runs as f64, self.as_percent())
    }

    /// As `12.5 (9.1–16.0)`.
    pub fn as_number(self, decimals: usize) -> String {
        let number = |value: f64| format!("{value:.decimals$}");
        format!("{}{}", number(self.estimate), self.ends("–", number))
    }

    /// As `* +2.5 (+0.9 to +4.0)`, where the star says that the interval leaves out zero.
    fn as_difference(self, statistic: Statistic) -> String {
        let number = |value: f64| match statistic {
            _ if value == 0.0 => "0".into(),
            Statistic::Rate => format!("{:+.1}", 100.0 * value),
            Statistic::Median { decimals } => format!("{value:+.decimals$}"),
        };
        let is_clear = self.low > Some(0.0) || self.high.is_some_and(|high| high < 0.0);
        let star = if is_clear { "* " } else { "" };
        format!("{star}{}{}", number(self.estimate), self.ends(" to ", number))
    }

    fn ends(self, between: &str, number: impl Fn(f64) -> String) -> String {
        match self.low.zip(self.high) {
            Some((low, high)) => format!(" ({}{between}{})", number(low), number(high)),
            None => " (few seeds)".into(),
        }
    }
}

/// The `first` mode minus the `other`, run by run.
#[derive(Serialize)]
pub struct Difference {
    first: Mode,
    other: Mode,
    #[serde(flatten)]
    intervals: Intervals,
}

/// Those of `runs` that are in `mode`.
pub fn in_mode<'a, R: Measured>(runs: &[&'a R], mode: Mode) -> Vec<&'a R> {
    runs.iter().copied().filter(|run| run.mode() == mode).collect()
}

/// Between the first of `modes` and each other. Every mode must have the same `runs`, in the same order.
pub fn differences<R: Measured>(runs: &[&R], modes: &[Mode]) -> Vec<Difference> {
    let Some((&first, others)) = modes.split_first() else { return Vec::new() };
    let difference = |&other: &Mode| {
        let pairs: Vec<_> = in_mode(runs, first).into_iter().zip(in_mode(runs, other)).collect();
        Difference { first, other, intervals: Intervals::of_pairs(&pairs) }
    };
    others.iter().map(difference).collect()
}

/// Differences, for a terminal and for a page.
pub struct Comparison {
    pub title: String,
    pub table: Table,
    note: String,
}

impl Comparison {
    /// Each section has its name. `None` if there is only one mode.
    pub fn of<R: Measured>(sections: &[(String, &[Difference])]) -> Option<Self> {
        let all = || sections.iter().flat_map(|(_, differences)| *differences);
        let first = all().next()?.first.label();
        let is_shown =
            |measure: &&Measure<R>| all().any(|it| it.intervals.get(measure.key).is_some());
        let measures: Vec<_> = R::MEASURES.iter().filter(is_shown).collect();
        let mut table =
            Table::new(&format!("{first} minus"), measures.iter().map(|measure| measure.heading));
        for (name, differences) in sections {
            let row = |Difference { other, intervals, .. }: &Difference| {
                let cell = |measure: &&Measure<R>| {
                    let estimate = intervals.get(measure.key);
                    estimate.map_or("-".into(), |it| it.as_difference(measure.statistic))
                };
                (other.label(), measures.iter().map(cell).collect())
            };
            table.add_section(name, differences.iter().map(row));
        }
        let note = format!(
            "A figure above 0 means that {first} has more. Rates differ in percentage points. {} A star marks a 95% interval that leaves out 0. Without one, these seeds do not tell the two apart.",
            R::PAIRING
        );
        Some(Self {
            title: format!("Paired differences: {first} minus each other mode"),
            table,
            note,
        })
    }

    pub fn markup(&self) -> Markup {
        html! { h2 { (self.title) } (self.table) p.notes { (self.note) } }
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(formatter, "{}\n{}{}", self.title, self.table, wrapped(&self.note, 0))
    }
}
