//! One topic on its way out.

use super::arguments::Arguments;
use anyhow::Result;
use handrail_common::output;
use handrail_core::files::FileError;
use handrail_recording::{Frames, Recording};
use std::path::PathBuf;

pub(super) struct Job<'a> {
    pub(super) arguments: &'a Arguments,
    pub(super) recording: &'a Recording,
    pub(super) channel: usize,
}

/// How many messages were written, and to which files.
pub(super) type Written = (u64, Vec<PathBuf>);

impl Job<'_> {
    pub(super) fn count(&self) -> u64 {
        self.recording.channels()[self.channel].count
    }

    /// What was blurred in the input stays so.
    pub(super) fn frames(&self) -> Frames {
        self.arguments.frames.get().max(self.recording.frames())
    }

    pub(super) fn claim<'p>(
        &self,
        path: &'p std::path::Path,
    ) -> Result<output::OutputFile<'p>, FileError> {
        let mut inputs = self.arguments.input.files(self.recording);
        inputs.push(self.arguments.camera.as_deref());
        output::OutputFile::claim(path, &inputs)
    }

    /// Says which file an error in writing is about. A refusal names its own.
    pub(super) fn naming<T>(path: &std::path::Path, written: Result<T>) -> Result<T> {
        written.map_err(|error| match error.is::<std::io::Error>() || error.is::<csv::Error>() {
            true => error.context(format!("{} could not be written", path.display())),
            false => error,
        })
    }

    pub(super) fn refuse(&self, cause: &str) -> anyhow::Error {
        FileError::new(self.arguments.to.display(), None, cause).into()
    }
}
