//! `handrail progress`: how a rider is doing, over any number of drives.

mod calendar;
mod evidence;
mod findings;
mod inputs;
mod measures;
mod page;
mod seconds;
mod settings;
mod site;
mod stick_use;
mod suggestion;
mod summary;
mod tally;
mod totals;
mod tremor;
mod trends;

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use evidence::Evidence;
use handrail_common::output::{self, OutputFile};
use handrail_common::spreadsheet;
use handrail_core::files::FileError;
use inputs::Inputs;
use site::Sites;
use summary::Summary;

/// Of the JSON and of the CSV.
const VERSION: u32 = 1;
const MAX_NAME_LETTERS: usize = 200;

/// Show how a rider is doing, over any number of drives
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  handrail progress driving-log --report progress.html\n  handrail progress driving-log old/*.mcap --csv drives.csv --suggest suggested.yaml"
)]
pub struct Arguments {
    /// One rider's driving logs and recordings, or folders of them
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    /// What to call the rider on the page and in the table
    #[arg(long, value_name = "NAME")]
    rider: Option<String>,
    /// Write one self-contained page, to read or to print
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Write a table with one row for each drive
    #[arg(long, value_name = "FILE.csv")]
    csv: Option<PathBuf>,
    /// Save the suggested profile as a new file. Nothing uses it until you name it
    #[arg(long, value_name = "FILE.yaml")]
    suggest: Option<PathBuf>,
    /// The floor plan that the chair was located on [default: the one that its graph names]
    #[arg(long, value_name = "PLAN.yaml")]
    plan: Option<PathBuf>,
    /// The named places on that plan [default: those that its graph names]
    #[arg(long, value_name = "PLACES.yaml")]
    places: Option<PathBuf>,
}

impl Arguments {
    /// The page, the table and the profile. A mistake in a name is so found before the work.
    fn outputs(&self, inputs: &Inputs) -> Result<[Option<OutputFile<'_>>; 3], FileError> {
        let given = [&self.plan, &self.places].map(Option::as_deref);
        let read: Vec<_> = inputs.files.iter().map(|it| Some(&*it.path)).chain(given).collect();
        let paths = [&self.report, &self.csv, &self.suggest].map(Option::as_deref);
        let place = |path: &Path| {
            (output::folder_of(path).canonicalize().ok(), path.file_name().map(ToOwned::to_owned))
        };
        let named: Vec<&Path> = paths.into_iter().flatten().collect();
        for (count, path) in named.iter().enumerate() {
            if named[..count].iter().any(|other| place(other) == place(path)) {
                let cause = "is named for two outputs; give each a file of its own";
                return Err(FileError::new(path.display(), None, cause));
            }
        }
        if let Some(path) = self.suggest.as_ref().filter(|path| path.symlink_metadata().is_ok()) {
            let cause = "exists, and a suggestion replaces no profile; choose a new name";
            return Err(FileError::new(path.display(), None, cause));
        }
        let claim = |place: usize, ending| {
            paths[place].map(|path| OutputFile::claim_as(path, ending, &read)).transpose()
        };
        Ok([claim(0, "html")?, claim(1, "csv")?, claim(2, "yaml")?])
    }
}

/// Runs `handrail progress`.
pub fn run(arguments: &Arguments, json: bool) -> Result<()> {
    let Arguments { rider, plan, places, report, csv, suggest, .. } = arguments;
    if rider.as_ref().is_some_and(|name| {
        name.chars().count() > MAX_NAME_LETTERS || name.contains(char::is_control)
    }) {
        let cause = format!("should be one line of up to {MAX_NAME_LETTERS} characters");
        bail!(FileError::new("--rider", None, cause));
    }
    let inputs = Inputs::find(&arguments.inputs, &[report, csv, suggest].map(Option::as_deref))?;
    let [page, table, profile] = arguments.outputs(&inputs)?;
    let sites = Sites::load(&inputs.files, plan.as_deref(), places.as_deref())?;
    let evidence = Evidence::gather(&inputs, &sites);
    evidence.remarks.iter().for_each(|remark| tracing::warn!("{remark}"));
    if evidence.drives.is_empty() {
        let cause = "holds no drive that can be read; name a driving log's folder, or recordings of `handrail run`";
        bail!(handrail_common::input::error_in_all(&arguments.inputs, cause));
    }
    let summary = Summary::new(rider.as_deref(), &inputs, &sites, &evidence);
    summary.cautions.iter().for_each(|caution| tracing::warn!("{caution}"));
    if let Some(file) = page {
        file.write(page::render(&summary, &sites, &evidence))?;
    }
    if let Some(file) = table {
        file.write(spreadsheet::versioned(VERSION, &[], &summary.drives)?)?;
    }
    match profile.zip(summary.suggestion.yaml()) {
        Some((file, yaml)) => file.write(yaml)?,
        None if suggest.is_some() => {
            tracing::warn!("No change is suggested, so no profile was written.")
        }
        None => {}
    }
    output::print(&summary, json)
}
