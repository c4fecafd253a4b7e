//! What every trial does: it repeats each of its conditions over the seeds, on all cores, and reports.

use std::fmt::Display;
use std::path::Path;

use anyhow::Result;
use handrail_common::output::{self, OutputFile};
use handrail_common::spreadsheet;
use handrail_core::files::FileError;
use rayon::prelude::*;
use serde::Serialize;

use crate::arguments::Arguments;
use crate::rider_fit::{RiderFit, WithFit};

const MAX_RUNS: usize = 1_000_000;
const CSV_VERSION: u32 = 1;

/// One repeat of a condition.
#[derive(Clone, Copy)]
pub struct Repeat {
    pub seed: u64,
    /// The run's path is kept for the report.
    pub is_drawn: bool,
}

pub trait Trial: Sync {
    /// What is repeated over the seeds, such as a scenario or a setting.
    type Condition: Sync;
    /// What one repeat gives.
    type Outcome: Send;
    type Results: Serialize + Display;

    /// The report draws paths of at most this many seeds of each condition.
    const DRAWN_SEEDS: u64;
    /// The CSV has these columns even if no run has a value for them.
    const USUAL_COLUMNS: &[&str] = &[];

    fn conditions(&self) -> Vec<Self::Condition>;

    /// More than one where a repeat tries several modes on the same seed.
    fn runs_in_a_repeat(&self) -> usize {
        1
    }

    fn run(&self, condition: &Self::Condition, repeat: Repeat) -> Result<Self::Outcome>;

    /// Whether nobody tried to move, so that the repeat says nothing of the assistance.
    fn is_idle(_: &Self::Outcome) -> bool {
        false
    }

    /// Each condition comes with its outcomes, in the order of the seeds.
    fn sum_up(&self, outcomes: Vec<(Self::Condition, Vec<Self::Outcome>)>) -> Self::Results;

    /// Every run, for the CSV.
    fn details(results: &Self::Results) -> &[impl Serialize];

    /// An HTML page.
    fn report(&self, results: &Self::Results) -> String;
}

pub struct Harness<'a> {
    arguments: &'a Arguments,
    report: Option<OutputFile<'a>>,
    csv: Option<OutputFile<'a>>,
    json: bool,
    /// It is printed with the results.
    pub rider_fit: Option<RiderFit>,
}

impl<'a> Harness<'a> {
    /// Claims the files to be written, so that a mistake in a name is found before the work.
    pub fn new(arguments: &'a Arguments, json: bool) -> Result<Self> {
        let inputs = arguments.inputs();
        let report = arguments.report.as_deref().map(|path| OutputFile::claim(path, &inputs));
        let csv = arguments.csv.as_deref().map(|path| OutputFile::claim_as(path, "csv", &inputs));
        let (report, csv) = (report.transpose()?, csv.transpose()?);
        let place =
            |path: &'a Path| (output::folder_of(path).canonicalize().ok(), path.file_name());
        if let Some((page, table)) = arguments.report.as_deref().zip(arguments.csv.as_deref())
            && place(page) == place(table)
        {
            let cause = "is named by both --report and --csv; give each a file of its own";
            return Err(FileError::new(table.display(), None, cause).into());
        }
        Ok(Self { arguments, report, csv, json, rider_fit: None })
    }

    pub fn run<T: Trial>(self, trial: &T) -> Result<()> {
        let (conditions, seeds) = (trial.conditions(), self.arguments.seeds as usize);
        let count = conditions.len() * seeds * trial.runs_in_a_repeat();
        if count == 0 {
            return Err(self
                .arguments
                .refusal(
                    "has no run for these flags, so nothing was judged; choose another --assist",
                )
                .into());
        } else if count > MAX_RUNS {
            let cause = format!("{count} runs are over the limit of {MAX_RUNS}; lower --seeds");
            return Err(self.arguments.refusal(cause).into());
        }
        let (progress, first_seed, is_reported) = (
            output::progress_bar(count as u64, "runs"),
            self.arguments.first_seed,
            self.report.is_some(),
        );
        let outcomes = (0..conditions.len() * seeds).into_par_iter().with_max_len(1).map(|job| {
            let index = (job % seeds) as u64;
            let repeat = Repeat {
                seed: first_seed + index,
                is_drawn: is_reported && index < T::DRAWN_SEEDS,
            };
            let outcome = trial.run(&conditions[job / seeds], repeat);
            progress.inc(trial.runs_in_a_repeat() as u64);
            outcome
        });
        let outcomes = outcomes.collect::<Result<Vec<_>>>()?;
        progress.finish_and_clear();
        match outcomes.iter().filter(|outcome| T::is_idle(outcome)).count() {
            0 => {}
            idle if idle < outcomes.len() => tracing::warn!(
                "In {idle} of {} runs of each mode the rider never tried to move, so those judged nothing.",
                outcomes.len()
            ),
            _ => {
                let cause = "the rider never tries to move, so nothing was judged; check each scenario's `route`, `script` and `time_limit`, and the profile's dead zone";
                return Err(self.arguments.refusal(cause).into());
            }
        }

        let mut outcomes = outcomes.into_iter();
        let with_outcomes = |condition| (condition, outcomes.by_ref().take(seeds).collect());
        let results = trial.sum_up(conditions.into_iter().map(with_outcomes).collect());
        if let Some(file) = self.report {
            file.write(trial.report(&results))?;
        }
        if let Some(file) = self.csv {
            file.write(spreadsheet::versioned(
                CSV_VERSION,
                T::USUAL_COLUMNS,
                T::details(&results),
            )?)?;
        }
        output::print(
            &WithFit { rider_fit: self.rider_fit.as_ref(), results: Some(results) },
            self.json,
        )
    }
}

/// The median and the greatest. `None` of no values.
pub fn median_and_greatest(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    let greatest = *values.last()?;
    Some((f64::midpoint(values[values.len() / 2], values[(values.len() - 1) / 2]), greatest))
}

/// The 95th percentile of values in rising order: the least of the greatest twentieth.
pub fn p95<T: Copy>(sorted: &[T]) -> Option<T> {
    sorted.get(sorted.len() * 19 / 20).copied()
}

/// `None` of no values.
pub fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}
