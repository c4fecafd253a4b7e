//! Where the results go. They are written again after every attempt, so that no way of ending loses one.

use std::path::{Path, PathBuf};

use anyhow::Result;
use handrail_common::output::OutputFile;
use handrail_core::files::FileError;

use crate::course::Course;
use crate::results::Results;
use crate::sheet;

/// Options that name the files of results.
#[derive(clap::Args)]
pub struct FileOptions {
    /// The score sheet [default: skills-course-DATE.html here, or none for a simulated rider]
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// A row for each attempt, for a spreadsheet
    #[arg(long, value_name = "FILE.csv")]
    csv: Option<PathBuf>,
}

pub struct Files {
    pub sheet: Option<PathBuf>,
    csv: Option<PathBuf>,
}

/// A name that no file here has.
fn fresh_name(started: &str) -> PathBuf {
    let day: String = started.chars().take(10).collect();
    let name = |count| match count {
        1 => format!("skills-course-{day}.html"),
        _ => format!("skills-course-{day}-{count}.html"),
    };
    (1..).map(name).find(|name| !Path::new(name).exists()).unwrap_or_default().into()
}

impl Files {
    /// Finds out before anyone drives whether they can be written. `started` is when a person sat down to it.
    pub fn claim(
        options: &FileOptions,
        started: Option<&str>,
        inputs: &[Option<&Path>],
    ) -> Result<Self> {
        let files = Self {
            sheet: options.report.clone().or(started.map(fresh_name)),
            csv: options.csv.clone(),
        };
        if let Some(path) = files.csv.as_ref().filter(|_| files.csv == files.sheet) {
            let cause = "is named for both the sheet and the CSV; give each its own file";
            return Err(FileError::new(path.display(), None, cause).into());
        }
        for (path, ending) in [(&files.sheet, "html"), (&files.csv, "csv")] {
            let Some(path) = path else { continue };
            OutputFile::claim_as(path, ending, inputs)?;
            // A client's drive cannot be made again, as a simulated rider's can.
            if started.is_some() && path.metadata().is_ok_and(|file| file.len() > 0) {
                let cause =
                    "exists, and may hold someone's results; choose another name, or delete it";
                return Err(FileError::new(path.display(), None, cause).into());
            }
        }
        Ok(files)
    }

    /// A file that fails does not keep the other from being written.
    pub fn write(&self, course: &Course, results: &Results) -> Result<()> {
        let write = |path: &Option<PathBuf>, contents: Vec<u8>| {
            path.iter().try_for_each(|path| OutputFile::claim(path, &[])?.write(&contents))
        };
        write(&self.sheet, sheet::html(course, results).into())
            .and(write(&self.csv, results.csv()?))
    }
}
