//! Where results go: standard output, files, and the progress bar.

use std::fmt::Display;
use std::fs;
use std::io::ErrorKind::{QuotaExceeded, StorageFull};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use anyhow::{Context, Result};
use handrail_core::files::FileError;
use handrail_recording::private;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;
use tempfile::NamedTempFile;

/// What to say of an error in printing.
pub const STDOUT_FAILURE: &str = "standard output could not be written";

/// Prints a result, as JSON or for reading.
pub fn print(result: &(impl Serialize + Display), json: bool) -> Result<()> {
    let text = if json { serde_json::to_string_pretty(result)? } else { result.to_string() };
    writeln!(io::stdout(), "{}", text.trim_end()).context(STDOUT_FAILURE)
}

/// A bar that shows only on a terminal, and leaves nothing behind.
pub fn progress_bar(length: u64, unit: &str) -> ProgressBar {
    bar(length, &format!("{{pos}}/{{len}} {unit}"))
}

/// Like [`progress_bar`], for work whose steps mean nothing to the user.
pub fn share_bar(length: u64, done: &str) -> ProgressBar {
    bar(length, &format!("{{percent}}% {done}"))
}

/// Says on a terminal what is being done, for work that has no steps to count.
pub fn spinner(doing: &'static str) -> ProgressBar {
    let spinner =
        ProgressBar::new_spinner().with_message(doing).with_finish(ProgressFinish::AndClear);
    spinner.enable_steady_tick(std::time::Duration::from_millis(100));
    spinner
}

fn bar(length: u64, count: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(&format!("{{wide_bar}} {count}, {{eta}} left"));
    ProgressBar::new(length)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear)
}

/// Of the name of a file that is being written. One that a kill leaves behind must not be hidden from whoever deletes data.
pub const DRAFT_PREFIX: &str = "unfinished-";

/// A file that is known to be writable before the work starts, and appears whole or not at all.
/// Only its owner can read it, unless it is made [ordinary](OutputFile::ordinary).
pub struct OutputFile<'a> {
    path: &'a Path,
    is_private: bool,
}

impl<'a> OutputFile<'a> {
    /// Refuses a `path` that cannot be written, or that is one of the `inputs`.
    pub fn claim(path: &'a Path, inputs: &[Option<&Path>]) -> Result<Self, FileError> {
        let refuse = |cause: String| Err(FileError::new(path.display(), None, cause));
        let existing = fs::canonicalize(path).ok();
        let mut inputs = inputs.iter().flatten().filter_map(|input| fs::canonicalize(input).ok());
        if existing.as_ref().is_some_and(|existing| inputs.any(|input| existing.starts_with(input)))
        {
            return refuse("is also an input, and would be lost; choose another name".into());
        } else if existing.is_some_and(|existing| !existing.is_file()) {
            return refuse("is not a plain file; choose another name".into());
        } else if handrail_recording::Recording::is_original(path) {
            return refuse(
                "holds a recorded drive, which would be lost; choose another name".into(),
            );
        }
        let claimed = Self { path, is_private: true };
        match claimed.draft() {
            Ok(_) => Ok(claimed),
            Err(error) if matches!(error.kind(), StorageFull | QuotaExceeded) => refuse(format!(
                "cannot be written: {}; make room, or choose another disk",
                error.kind()
            )),
            Err(error) => refuse(format!(
                "cannot be written: {}; choose a folder that exists and is yours",
                error.kind()
            )),
        }
    }

    /// Like [`OutputFile::claim`], and replaces no file of another `ending`: a shell may have filled in the name.
    pub fn claim_as(
        path: &'a Path,
        ending: &str,
        inputs: &[Option<&Path>],
    ) -> Result<Self, FileError> {
        let claimed = Self::claim(path, inputs)?;
        if fs::metadata(path).is_ok_and(|file| file.len() > 0)
            && path.extension().is_some_and(|its| !its.eq_ignore_ascii_case(ending))
        {
            return Err(FileError::new(
                path.display(),
                None,
                format!("is some other file, which would be lost; end the name in .{ending}"),
            ));
        }
        Ok(claimed)
    }

    /// For a file that holds nothing of a rider. It gets the permissions of the one that it replaces, or else the umask's.
    pub fn ordinary(self) -> Self {
        Self { is_private: false, ..self }
    }

    /// Writes the whole file, atomically.
    pub fn write(self, contents: impl AsRef<[u8]>) -> Result<()> {
        let draft = self.start()?;
        draft.as_file().write_all(contents.as_ref()).with_context(|| self.failure())?;
        self.keep(draft)
    }

    /// A file to fill at length. It has the same ending, and vanishes unless it is given to [`OutputFile::keep`].
    pub fn start(&self) -> Result<NamedTempFile> {
        let draft = self.draft().with_context(|| self.failure())?;
        if self.is_private {
            private::restrict(draft.as_file(), self.path);
        } else if let Ok(replaced) = fs::metadata(self.path) {
            // Not every disk has permissions.
            draft.as_file().set_permissions(replaced.permissions()).ok();
        }
        Ok(draft)
    }

    /// Puts a finished `draft` in its place.
    pub fn keep(self, draft: NamedTempFile) -> Result<()> {
        let keep = || -> io::Result<()> {
            draft.as_file().sync_all()?;
            draft.persist(self.path)?;
            Ok(())
        };
        keep().with_context(|| self.failure())
    }

    /// What to say of an error in writing it.
    pub fn failure(&self) -> String {
        format!("{} could not be written", self.path.display())
    }

    fn draft(&self) -> io::Result<NamedTempFile> {
        let ending = self
            .path
            .extension()
            .map(|ending| format!(".{}", ending.display()))
            .unwrap_or_default();
        let mut builder = tempfile::Builder::new();
        // Temporary files are private by default.
        if !self.is_private {
            builder.permissions(fs::Permissions::from_mode(0o666));
        }
        let draft =
            builder.prefix(DRAFT_PREFIX).suffix(&ending).tempfile_in(folder_of(self.path))?;
        crate::signals::note_draft(draft.path());
        Ok(draft)
    }
}

/// To three decimals, and never −0, as results give a figure.
pub fn rounded(value: f64) -> f64 {
    (1000.0 * value).round() / 1000.0 + 0.0
}

/// The folder that holds `path`.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."))
}
