//! `trial --fit-rider`: a simulated rider's settings, from a person's recordings.

mod bias;
mod corridor;
mod drive;
mod fitted;
mod reaction;
mod read;
mod settings;
mod tremor;
mod weakness;

use std::fmt::{self, Display, Write};
use std::path::{Path, PathBuf};

use anyhow::Result;
use drive::Drive;
use fitted::Fitted;
use handrail_common::flags::warn_ignored;
use handrail_common::input::{DriveTopics, error_in_all};
use handrail_common::output::{self, OutputFile};
use handrail_core::Chair;
use handrail_core::files::Document;
use handrail_datasets::Columns;
use handrail_simulator::RiderFile;
use serde::Serialize;
use settings::FittedSettings;

use crate::riders::{Rider, name_of};

#[derive(clap::Args)]
#[command(next_help_heading = "Fitting a rider")]
pub struct FitOptions {
    /// Fit a rider to one person's recordings, bags or CSV drive logs, and use that rider. With no suite, only fit
    #[arg(long = "fit-rider", value_name = "RECORDING", num_args = 1.., conflicts_with = "rider")]
    pub recordings: Vec<PathBuf>,
    /// Write the fitted rider as a rider file, for --rider
    #[arg(long, value_name = "FILE.yaml", requires = "recordings")]
    save_rider: Option<PathBuf>,
    /// Your names for a CSV log's columns t, forward, turn, v and omega
    #[arg(long, value_name = "OURS=THEIRS,...", requires = "recordings")]
    columns: Option<Columns>,
    #[command(flatten)]
    topics: DriveTopics,
    /// A LaserScan or PointCloud2 topic, or `none`. Repeat it for several
    #[arg(long, value_name = "TOPIC", requires = "recordings")]
    scan: Vec<String>,
}

impl FitOptions {
    pub fn warn_of_unused(&self) {
        let logs = self.recordings.iter().filter(|path| read::is_drive_log(path)).count();
        if logs == self.recordings.len() {
            let flags =
                [self.topics.flags().as_slice(), &[("--scan", !self.scan.is_empty())]].concat();
            warn_ignored(&flags, "this trial", "--fit-rider names no recording or bag");
        } else if logs == 0 {
            warn_ignored(
                &[("--columns", self.columns.is_some())],
                "this trial",
                "--fit-rider names no CSV log",
            );
        }
    }

    /// `chair` is for inputs that do not say which chair they were made on. The saved rider replaces none of `inputs`.
    pub fn fit(&self, chair: &Chair, inputs: &[Option<&Path>]) -> Result<RiderFit> {
        let file = self
            .save_rider
            .as_deref()
            .map(|path| OutputFile::claim_as(path, "yaml", inputs))
            .transpose()?;
        let drives = self.read(chair)?;
        let (seconds, mut notes) = (
            drives.iter().flat_map(Drive::holds).fold(0.0, |sum, it| sum + drive::seconds(it)),
            Vec::new(),
        );
        let spinner = output::spinner("Fitting the rider");
        let settings = FittedSettings::of(drives, &mut notes);
        spinner.finish_and_clear();
        if settings.rows().iter().all(|(.., estimate)| estimate.value().is_none()) {
            let cause = format!(
                "the rider holds the stick for {seconds:.0} s, which shows none of their settings:\n{settings}"
            );
            return Err(error_in_all(&self.recordings, cause.trim_end()).into());
        }
        // The trial's rider is read from the text of the file, so that the saved one drives just the same.
        let text = file_text(&settings, seconds)?;
        let RiderFile { kind, settings: fitted, .. } =
            Document::parse("the fitted rider", &text)?.read()?;
        file.map(|file| file.write(text)).transpose()?;
        let name = self.save_rider.as_deref().map_or("fitted".into(), name_of);
        let saved = self.save_rider.as_ref().map(|path| path.display().to_string());
        Ok(RiderFit {
            rider: Rider { name, kind, settings: fitted },
            seconds,
            settings,
            notes,
            saved,
        })
    }

    fn read(&self, chair: &Chair) -> Result<Vec<Drive>> {
        let progress = output::progress_bar(self.recordings.len() as u64, "recordings read");
        let mut drives: Vec<Drive> = Vec::new();
        for path in progress.wrap_iter(self.recordings.iter()) {
            let mut new = read::read(path, self, chair)?;
            let count = new.len();
            // The same drive twice would seem to confirm itself.
            new.retain(|drive| drives.iter().all(|earlier| !drive.is_copy_of(earlier)));
            if new.len() < count {
                tracing::warn!(
                    "{} repeats a drive that was already read, which is counted once.",
                    path.display()
                );
            }
            drives.extend(new);
        }
        Ok(drives)
    }
}

fn file_text(settings: &FittedSettings, seconds: f64) -> Result<String, fmt::Error> {
    let mut text = format!(
        "# A rider that `handrail trial --fit-rider` fitted to {seconds:.0} s of driving.\nversion: 1\nsettings:\n"
    );
    for (key, unit, estimate) in settings.rows() {
        match estimate {
            Fitted::Known { value, uncertainty } => {
                writeln!(text, "  {key}: {value:.3}   # ± {uncertainty:.3} {unit}")?
            }
            Fitted::Unknown { unknown } => writeln!(text, "  # {key} is not known: {unknown}")?,
        }
    }
    Ok(text)
}

#[derive(Serialize)]
pub struct RiderFit {
    #[serde(skip)]
    pub rider: Rider,
    /// For which the rider held the stick.
    seconds: f64,
    settings: FittedSettings,
    notes: Vec<String>,
    saved: Option<String>,
}

impl Display for RiderFit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            formatter,
            "A rider fitted to {:.0} s of driving, with 95% intervals:",
            self.seconds
        )?;
        self.settings.fmt(formatter)?;
        if self.settings.has_gaps() {
            writeln!(
                formatter,
                "What is not known is left as a `steady` rider has it, who may be better than this person."
            )?;
        }
        self.notes.iter().try_for_each(|note| writeln!(formatter, "{note}"))?;
        self.saved.iter().try_for_each(|path| writeln!(formatter, "Wrote {path}."))
    }
}

/// A trial's results, after the fit of its rider if there was one.
#[derive(Serialize)]
pub struct WithFit<'a, Results> {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rider_fit: Option<&'a RiderFit>,
    #[serde(flatten)]
    pub results: Option<Results>,
}

impl<Results: Display> Display for WithFit<'_, Results> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.rider_fit.iter().try_for_each(|fit| writeln!(formatter, "{fit}"))?;
        self.results.iter().try_for_each(|results| results.fmt(formatter))
    }
}
