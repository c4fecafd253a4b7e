//! Finds the files that hold drives, and sees to it that no stretch of driving is counted twice.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::fmt;
use std::fs::{self, File};
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use handrail_common::output;
use handrail_core::files::FileError;
use handrail_core::messages::{Command, Truth};
use handrail_core::node::Message;
use handrail_recording::{OpenOptions, Origin, Recording};
use rayon::prelude::*;
use serde::Serialize;
use sha2::{Digest, Sha256};

use crate::calendar::PLAUSIBLE;
use crate::site::SiteFiles;

const MAX_FILES: usize = 100_000;
const MAX_DEPTH: usize = 16;
/// Older files have no id for their run. Its recorders date its start within these seconds of each other.
const SAME_RUN_SECONDS: f64 = 1.0;
/// A copy of a file is known by this many of its first bytes, and its size.
const HASHED_BYTES: u64 = 256 << 10;

/// What is to be said of one file.
#[derive(Clone, Serialize)]
pub struct Remark {
    pub file: String,
    /// Whether any of it is in the figures.
    pub used: bool,
    pub remark: String,
}

impl Remark {
    pub fn unused(path: &Path, cause: impl fmt::Display) -> Self {
        Self { file: path.display().to_string(), used: false, remark: format!("It {cause}.") }
    }

    pub fn of_error(path: &Path, error: &FileError) -> Self {
        Self::unused(path, &error.cause)
    }

    pub fn used(path: &Path, remark: String) -> Self {
        Self { file: path.display().to_string(), used: true, remark }
    }
}

impl fmt::Display for Remark {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { file, used, remark } = self;
        write!(formatter, "{file}{}: {remark}", if *used { "" } else { " is left out" })
    }
}

/// A file that holds some of one run.
pub struct InputFile {
    pub path: PathBuf,
    pub origin: Origin,
    pub is_simulated: bool,
    pub site: Option<SiteFiles>,
    run_id: Option<String>,
    /// The files of one run share this number.
    pub run: usize,
    /// The Unix time at which the run's clock read zero, if that can be believed.
    started: Option<f64>,
    /// Seconds on that clock.
    span: Range<f64>,
    /// The Unix time to put it in order by.
    begins: f64,
    /// The stretches of its span that another file gives.
    pub taken: Vec<Range<f64>>,
    fingerprint: Option<Vec<u8>>,
    /// The later parts of a split recording, which are read with it.
    parts: Vec<PathBuf>,
}

fn fingerprint(path: &Path) -> Option<Vec<u8>> {
    let (file, mut head) = (File::open(path).ok()?, Vec::new());
    let size = file.metadata().ok()?.len();
    file.take(HASHED_BYTES).read_to_end(&mut head).ok()?;
    Some([&Sha256::digest(head)[..], &size.to_le_bytes()].concat())
}

impl InputFile {
    fn survey(path: &Path) -> Result<Self, Remark> {
        let unused = |cause| Remark::unused(path, cause);
        let of_error = |error| Remark::of_error(path, &error);
        let unreadable = |error| of_error(FileError::unreadable(path, &error));
        if !fs::metadata(path).map_err(unreadable)?.is_file() {
            return Err(unused("is not a plain file"));
        } else if File::open(path).and_then(|file| file.metadata()).map_err(unreadable)?.len() == 0
        {
            return Err(unused("is empty"));
        } else if !Recording::is_bag(path) {
            return Err(unused("is neither a driving log nor a recording"));
        }
        let recording = Recording::open(path, OpenOptions::default()).map_err(of_error)?;
        let has_messages = recording.channels().iter().any(|channel| channel.count > 0);
        let run = match recording.provenance() {
            _ if !has_messages => return Err(unused("was cut short before its first message")),
            Some(run) => run,
            None => {
                return Err(unused(
                    "was not written by a run of Handrail; `handrail replay --out` makes a recording of a bag",
                ));
            }
        };
        let has = |kind: &str| run.wiring.topics.iter().any(|topic| topic.message_type == kind);
        if run.chair.vehicle().is_walker() {
            return Err(unused("is of a walker, which has no stick"));
        } else if !has(Command::TYPE) {
            return Err(unused("is of a graph with no governor"));
        }
        let first = recording.start() as f64 / 1e9;
        // A log dates each second by its start.
        let last = first + recording.duration() + f64::from(u8::from(recording.is_driving_log()));
        Ok(Self {
            path: path.into(),
            origin: run.origin,
            // A replay of a bag borrows the simulator's graph.
            is_simulated: has(Truth::TYPE) && run.origin != Origin::Replay,
            site: SiteFiles::of(run, recording.graph_folder()),
            run_id: run.run_id.clone(),
            run: 0,
            started: run.started.filter(|started| PLAUSIBLE.contains(&(started + first))),
            span: first..last,
            begins: 0.0,
            taken: Vec::new(),
            fingerprint: fingerprint(path),
            parts: recording.files().iter().skip(1).flat_map(fs::canonicalize).collect(),
        })
    }

    /// Of two files of one run, the lesser is believed.
    fn preference(&self) -> (u8, Reverse<i64>) {
        let rank = match self.origin {
            Origin::DrivingLog => 0,
            Origin::Run => 1,
            Origin::BlackBox => 2,
            _ => 3,
        };
        (rank, Reverse((1e3 * (self.span.end - self.span.start)) as i64))
    }

    fn is_of_the_run_of(&self, other: &Self) -> bool {
        let is_at_once = |(a, b): (f64, f64)| (a - b).abs() < SAME_RUN_SECONDS;
        self.run_id == other.run_id
            && (self.run_id.is_some() || self.started.zip(other.started).is_some_and(is_at_once))
    }
}

/// The files that hold drives, in the order of their times.
pub struct Inputs {
    pub files: Vec<InputFile>,
    pub remarks: Vec<Remark>,
}

#[derive(Default)]
struct Listing {
    paths: Vec<PathBuf>,
    /// Real paths, so that a link or a second mention adds nothing.
    seen: BTreeSet<PathBuf>,
    remarks: Vec<Remark>,
}

impl Listing {
    fn add(&mut self, path: &Path, depth: usize) -> Result<(), FileError> {
        if path.canonicalize().is_ok_and(|real| !self.seen.insert(real)) {
            return Ok(());
        } else if self.seen.len() > MAX_FILES || depth > MAX_DEPTH {
            let cause = format!(
                "is past the limit of {MAX_FILES} files, in folders {MAX_DEPTH} deep; name only the folders that hold drives"
            );
            return Err(FileError::new(path.display(), None, cause));
        } else if !path.is_dir() {
            self.paths.push(path.into());
            return Ok(());
        }
        match fs::read_dir(path) {
            Ok(entries) => {
                let shown = entries
                    .flatten()
                    .filter(|it| !it.file_name().as_encoded_bytes().starts_with(b"."));
                let mut paths: Vec<_> = shown.map(|it| it.path()).take(MAX_FILES + 1).collect();
                paths.sort();
                paths.iter().try_for_each(|path| self.add(path, depth + 1))?;
            }
            Err(error) => {
                self.remarks.push(Remark::of_error(path, &FileError::unreadable(path, &error)))
            }
        }
        Ok(())
    }
}

/// Gives each file of one run the stretches that a better file of it holds.
fn share_out((number, run): (usize, &mut [InputFile])) {
    run.sort_by_key(InputFile::preference);
    let mut taken: Vec<Range<f64>> = Vec::new();
    for file in run {
        let overlaps = |it: &&Range<f64>| it.start < file.span.end && file.span.start < it.end;
        file.taken = taken.iter().filter(overlaps).cloned().collect();
        file.run = number;
        taken.push(file.span.clone());
    }
}

/// A log's files are numbered, so one with no date follows the one before it in its folder.
fn order_by_time(files: &mut [InputFile]) {
    let mut before: Option<(PathBuf, f64)> = None;
    for file in files {
        let is_beside = |(path, _): &(PathBuf, f64)| path.parent() == file.path.parent();
        let follows = before.filter(is_beside).map(|(_, begins)| begins);
        file.begins = file.started.map(|it| it + file.span.start).or(follows).unwrap_or(0.0);
        before = Some((file.path.clone(), file.begins));
    }
}

impl Inputs {
    /// Searches folders to any depth. The command's own `outputs` are passed over.
    pub fn find(paths: &[PathBuf], outputs: &[Option<&Path>]) -> Result<Self, FileError> {
        let mut listing = Listing::default();
        let earlier_results = outputs.iter().flatten().filter(|path| !Recording::is_bag(path));
        listing.seen.extend(earlier_results.flat_map(|path| path.canonicalize()));
        for path in paths {
            // A name that is mistyped must not pass for a week with no driving.
            path.symlink_metadata().map_err(|error| FileError::unreadable(path, &error))?;
            listing.add(path, 0)?;
        }
        let _looking = output::spinner("Looking through the files");
        let surveyed: Vec<_> = listing.paths.par_iter().map(|it| InputFile::survey(it)).collect();
        let (mut files, mut remarks) = (Vec::new(), listing.remarks);
        let parts: BTreeSet<_> =
            surveyed.iter().flatten().flat_map(|it| it.parts.clone()).collect();
        let mut fingerprints = BTreeSet::new();
        for file in surveyed {
            match file {
                Ok(file) if file.path.canonicalize().is_ok_and(|it| parts.contains(&it)) => {}
                Ok(file) if file.fingerprint.clone().is_some_and(|it| !fingerprints.insert(it)) => {
                    remarks.push(Remark::unused(&file.path, "is a copy of another file"))
                }
                Ok(file) => files.push(file),
                Err(remark) => remarks.push(remark),
            }
        }
        order_by_time(&mut files);
        files.sort_by(|a, b| {
            let by_start = a.started.unwrap_or(0.0).total_cmp(&b.started.unwrap_or(0.0));
            a.run_id.cmp(&b.run_id).then(by_start)
        });
        files.chunk_by_mut(InputFile::is_of_the_run_of).enumerate().for_each(share_out);
        files.sort_by(|a, b| a.begins.total_cmp(&b.begins).then_with(|| a.path.cmp(&b.path)));
        Ok(Self { files, remarks })
    }
}
