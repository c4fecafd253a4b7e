//! Writes the seconds of a drive into a log's files, and leaves out those in which nothing moves.

use std::collections::VecDeque;
use std::fs::{self, File};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use handrail_assessment::Second;
use handrail_core::Time;
use handrail_core::messages::{Reason, Settings};
use mcap::records::MessageHeader;

use super::stored::{StoredObstacles, StoredSecond};
use super::{
    DRIVE_PAUSE_SECONDS, FOLDER_KEY, OBSTACLES_TOPIC, RECORD, SECONDS_TOPIC, VERSION, VERSION_KEY,
    folder,
};
use crate::channel::{Channel, OWN_PREFIX};
use crate::provenance::{self, Origin, Provenance};
use crate::ros::to_cdr;
use crate::write::file::McapFile;

/// This many seconds of rest are kept before the chair is driven, and after.
const RESTING_SECONDS: usize = 2;
/// Seconds are handed to the disk this many at a time.
const SECONDS_IN_A_CHUNK: u32 = 2;
const SECONDS_IN_A_FILE: u32 = 3600;
/// A file takes at most this share of the cap, since that much is deleted at once.
const FILES_UNDER_CAP: u64 = 8;
/// The most bytes that the next chunk may add to a file, and that each chunk adds to its index.
const CHUNK_BYTES: u64 = 32 << 10;
const INDEX_BYTES: u64 = 128;

struct LogFile {
    mcap: McapFile,
    file: Arc<File>,
    /// The channels of the seconds and of the obstacles.
    channels: [u16; 2],
    settings: Arc<Settings>,
    seconds: u32,
    chunks: u64,
    last: Time,
    unflushed: u32,
}

impl LogFile {
    fn write(&mut self, second: &Second) -> io::Result<()> {
        let time = second.start.nanoseconds().max(0) as u64;
        let [seconds, obstacles] = self.channels.map(|channel_id| MessageHeader {
            channel_id,
            sequence: self.seconds,
            log_time: time,
            publish_time: time,
        });
        for listed in &second.obstacles {
            self.mcap.write(&obstacles, &to_cdr(&StoredObstacles::new(listed)))?;
        }
        self.mcap.write(&seconds, &to_cdr(&StoredSecond::new(second, &self.settings)))?;
        (self.settings, self.last) = (second.settings.clone(), second.start);
        (self.seconds, self.unflushed) = (self.seconds + 1, self.unflushed + 1);
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        (self.unflushed, self.chunks) = (0, self.chunks + 1);
        self.mcap.flush()
    }
}

/// Writes a driving log on the caller's thread. A live graph needs a [`DrivingLog`](super::DrivingLog).
pub struct LogWriter {
    folder: PathBuf,
    cap: u64,
    provenance: Provenance,
    graph_folder: String,
    open: Option<LogFile>,
    /// The newest seconds of rest, which are written if driving follows.
    resting: VecDeque<Second>,
    /// How many seconds of rest are still to be written after the driving.
    trailing: usize,
    /// The emergency stop or the override that is on.
    pressed: Option<Reason>,
    pub(super) files: Vec<PathBuf>,
    pub(super) seconds: u64,
    /// A file that the disk has yet to be told to keep.
    unsynced: Option<Arc<File>>,
}

impl LogWriter {
    /// The log's files in `folder` never take more than `cap` bytes. Paths in the run's graph are relative to `graph_folder`.
    pub fn new(folder: &Path, cap: u64, mut provenance: Provenance, graph_folder: &Path) -> Self {
        provenance.origin = Origin::DrivingLog;
        let graph_folder = std::path::absolute(graph_folder.join("."));
        Self {
            folder: folder.into(),
            cap,
            provenance,
            graph_folder: graph_folder.unwrap_or_default().display().to_string(),
            open: None,
            resting: VecDeque::new(),
            trailing: 0,
            pressed: None,
            files: Vec::new(),
            seconds: 0,
            unsynced: None,
        }
    }

    /// Takes the next second. After an error, the next call starts a new file.
    pub fn write(&mut self, second: Second) -> io::Result<()> {
        self.take(second).inspect_err(|_| {
            self.open = None;
            // A full disk would get another empty file at each try.
            let is_empty = |path: &mut PathBuf| path.metadata().is_ok_and(|it| it.len() == 0);
            self.files.pop_if(is_empty).map(fs::remove_file);
        })
    }

    fn take(&mut self, second: Second) -> io::Result<()> {
        if self.open.as_ref().is_some_and(|it| second.start.since(it.last) > DRIVE_PAUSE_SECONDS) {
            self.close()?;
        }
        let mut is_active = second.is_active();
        for sample in &second.samples {
            // A press is counted even at rest.
            let pressed =
                sample.notice.filter(|it| it.is_override() || *it == Reason::EmergencyStop);
            is_active |= std::mem::replace(&mut self.pressed, pressed) != pressed;
        }
        self.resting.push_back(second);
        if !is_active && self.trailing == 0 {
            self.resting.drain(..self.resting.len().saturating_sub(RESTING_SECONDS));
            return Ok(());
        }
        self.trailing = if is_active { RESTING_SECONDS } else { self.trailing - 1 };
        std::mem::take(&mut self.resting).iter().try_for_each(|second| self.append(second))
    }

    fn append(&mut self, second: &Second) -> io::Result<()> {
        let mut open = self.open.take().map_or_else(|| self.start_file(second), Ok)?;
        open.write(second)?;
        self.seconds += 1;
        if open.unflushed >= SECONDS_IN_A_CHUNK
            || self.trailing == 0
            || !second.incidents.is_empty()
        {
            open.flush()?;
            // Writing to a file that has been deleted goes on without an error.
            if open.file.metadata()?.nlink() == 0 {
                return Err(io::Error::other("its file was deleted"));
            }
            self.unsynced = Some(open.file.clone());
        }
        let size = open.mcap.bytes() + CHUNK_BYTES + INDEX_BYTES * open.chunks;
        let is_full = open.seconds >= SECONDS_IN_A_FILE || size >= self.cap / FILES_UNDER_CAP;
        self.open = Some(open);
        if is_full { self.close() } else { Ok(()) }
    }

    fn start_file(&mut self, first: &Second) -> io::Result<LogFile> {
        let room = self.cap - self.cap / FILES_UNDER_CAP;
        let (path, file) = folder::next_file(&self.folder, room, first.clock)?;
        self.files.push(path);
        let (file, mut run) = (Arc::new(file), self.provenance.clone());
        (run.assist, run.profile) = (first.settings.assist, first.settings.profile.clone());
        run.started = first.clock.map(|clock| clock.unix - first.start.seconds());
        let mut mcap = McapFile::new(Box::new(file.clone()))?;
        let about = [(VERSION_KEY, VERSION.to_string()), (FOLDER_KEY, self.graph_folder.clone())];
        mcap.metadata(RECORD, about.map(|(key, value)| (key.into(), value)).into())?;
        mcap.metadata(provenance::RECORD, run.to_record()?)?;
        let mut channel =
            |topic, kind| mcap.add(&Channel::cdr(topic, &format!("{OWN_PREFIX}{kind}")));
        let channels = [
            channel(SECONDS_TOPIC, "DrivingSecond")?,
            channel(OBSTACLES_TOPIC, "DrivingObstacles")?,
        ];
        let (settings, last) = (first.settings.clone(), first.start);
        Ok(LogFile { mcap, file, channels, settings, seconds: 0, chunks: 0, last, unflushed: 0 })
    }

    /// Waits until what has been handed to the disk would outlast a power cut.
    pub(super) fn sync(&mut self) -> io::Result<()> {
        self.unsynced.take().map_or(Ok(()), |file| file.sync_data())
    }

    /// Ends the file that is being written, with its index.
    pub fn close(&mut self) -> io::Result<()> {
        let Some(LogFile { mcap, file, .. }) = self.open.take() else { return Ok(()) };
        mcap.finish()?;
        file.sync_data()
    }
}
