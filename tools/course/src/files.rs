//! Where the results go. They are written again after every attempt, so that no way of ending loses one.

use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::Result;
use handrail_common::output::OutputFile;
use handrail_core::files::FileError;
use handrail_recording::private;

use crate::course::Course;
use crate::results::{Results, SIMULATED_INPUT};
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

/// Makes `path` as an empty file, so that no other course takes it. `false` if it exists.
fn reserve(path: &Path) -> Result<bool, FileError> {
    match private::create_file(path) {
        Err(error) if error.kind() != io::ErrorKind::AlreadyExists => Err(FileError::new(
            path.display(),
            None,
            format!("cannot be written: {}", error.kind()),
        )),
        made => Ok(made.is_ok()),
    }
}

/// A name that no file here had.
fn fresh_name(started: &str) -> Result<PathBuf, FileError> {
    let day: String = started.chars().take(10).collect();
    let (mut path, mut count) = (PathBuf::from(format!("skills-course-{day}.html")), 1);
    while !reserve(&path)? {
        count += 1;
        path = format!("skills-course-{day}-{count}.html").into();
    }
    Ok(path)
}

/// A client's drive cannot be made again, as a simulated rider's can.
fn may_hold_a_client(path: &Path) -> bool {
    let is_simulated = |text: String| text.contains(SIMULATED_INPUT);
    path.exists() && !fs::read_to_string(path).is_ok_and(is_simulated)
}

/// Names that were reserved and never used are given back.
impl Drop for Files {
    fn drop(&mut self) {
        let is_empty = |path: &&PathBuf| path.metadata().is_ok_and(|file| file.len() == 0);
        let unused = self.sheet.iter().chain(&self.csv).filter(is_empty);
        unused.for_each(|path| drop(fs::remove_file(path)));
    }
}

impl Files {
    /// Finds out before anyone drives whether they can be written. `started` is when a person sat down to it.
    pub fn claim(
        options: &FileOptions,
        started: Option<&str>,
        inputs: &[Option<&Path>],
    ) -> Result<Self> {
        let claim = |path: &PathBuf, ending| {
            OutputFile::claim_as(path, ending, inputs)?;
            if may_hold_a_client(path) {
                let cause = "exists or is named twice, and may hold someone's results; choose another name, or delete it";
                return Err(FileError::new(path.display(), None, cause));
            }
            reserve(path).map(|_| path.clone())
        };
        let named = options.report.as_ref().map(|path| claim(path, "html"));
        let sheet = named.or_else(|| started.map(fresh_name)).transpose()?;
        let mut files = Self { sheet, csv: None };
        files.csv = options.csv.as_ref().map(|path| claim(path, "csv")).transpose()?;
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
