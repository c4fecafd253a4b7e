//! Drive logs of simulated runs, as `handrail train` reads them.

use std::path::{Path, PathBuf};

use anyhow::Result;
use handrail_core::Velocity;
use handrail_core::files::FileError;
use handrail_core::messages::Odometry;

use super::mode::Mode;
use handrail_common::output::OutputFile;

const MAX_NAME_LETTERS: usize = 40;

#[derive(Default)]
pub struct Log {
    rows: String,
}

impl Log {
    /// `stick` is what reached the chair, after any assistance.
    pub fn add(&mut self, [forward, turn]: [f64; 2], odometry: &Odometry) {
        let (t, Velocity { v, omega }) = (odometry.stamp.seconds(), odometry.velocity);
        self.rows += &format!("{t:.3},{forward:.4},{turn:.4},{v:.4},{omega:.4}\n");
    }

    pub fn csv(&self) -> String {
        format!("t,forward,turn,v,omega\n{}", self.rows)
    }
}

pub struct Folder<'a>(&'a Path);

impl<'a> Folder<'a> {
    pub fn create(path: &'a Path) -> Result<Self, FileError> {
        let refusal = |error| {
            FileError::new(
                path.display(),
                None,
                format!("cannot be made a folder: {error}; choose another"),
            )
        };
        handrail_recording::private::create_folder(path).map_err(refusal).map(|()| Self(path))
    }

    /// The scenario's `number` keeps apart names that differ only in what a file name cannot hold.
    pub fn path(
        &self,
        number: usize,
        (scenario, mode, seed): (&str, Mode, u64),
        ending: &str,
    ) -> PathBuf {
        let words: Vec<&str> = scenario
            .split(|letter: char| !letter.is_alphanumeric())
            .filter(|word| !word.is_empty())
            .collect();
        let name: String = words.join("-").chars().take(MAX_NAME_LETTERS).collect();
        self.0.join(format!("{number:02}-{name}-{mode}-{seed:03}.{ending}"))
    }

    pub fn write(&self, number: usize, run: (&str, Mode, u64), csv: &str) -> Result<()> {
        OutputFile::claim(&self.path(number, run, "csv"), &[])?.write(csv)
    }
}
