//! Records a live graph from a thread of its own. Nodes never wait for it: when it falls behind, it
//! loses messages and counts them.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, OnceLock, Weak};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use handrail_core::files::FileError;
use handrail_core::trace::{Step, Tracer};
use handrail_threads::lock;
use serde::Serialize;

use super::{RunWriter, Settings, has_frame, unix_time_of_zero, weight};
use crate::parts::part_path;
use crate::private;
use crate::provenance::Provenance;

/// Frames may fill only half, so that they are lost first.
const MAX_QUEUED_BYTES: usize = 128 << 20;
/// The thread looks for steps this often. Waking it would cost each node a system call.
const POLL: Duration = Duration::from_millis(20);
const FLUSH_PERIOD: Duration = Duration::from_millis(400);
/// At the end, a disk that takes nothing for this long is given up on.
const STALL_TIMEOUT: Duration = Duration::from_secs(3);
/// The recorder yields to the nodes.
const NICENESS: i32 = 5;

/// How a recording went.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Losses {
    /// The files that it wrote, in order.
    pub files: Vec<PathBuf>,
    /// Their size in all.
    pub bytes: u64,
    /// The graph's messages that reached the disk.
    pub messages: u64,
    /// Those that were to be kept, and did not.
    pub lost: u64,
    /// Why it ended early.
    pub error: Option<String>,
}

#[derive(Default)]
struct Shared {
    /// For each topic.
    is_kept: Vec<bool>,
    limit: usize,
    queued_bytes: AtomicUsize,
    offered: AtomicU64,
    lost_steps: AtomicU64,
    saved: AtomicU64,
    bytes: AtomicU64,
    parts: AtomicU64,
    ending: AtomicBool,
    error: OnceLock<String>,
    started: OnceLock<f64>,
    /// The file being written, for the thread that syncs it.
    file: Mutex<Option<Arc<File>>>,
}

/// With the steps lost before it.
type Queued = (Step, u64);

/// Records a live graph from a thread of its own. When it falls behind, it loses messages and counts them.
pub struct Recorder {
    path: PathBuf,
    queue: Sender<Queued>,
    shared: Arc<Shared>,
    thread: JoinHandle<()>,
}

/// Opens a part for the disk to take at its own pace.
pub(crate) type Opener = Box<dyn FnMut(u32) -> io::Result<Box<dyn Write + Send>> + Send>;

struct WriterThread {
    open: Opener,
    split_bytes: u64,
    steps: Receiver<Queued>,
    shared: Arc<Shared>,
}

impl WriterThread {
    fn run(&mut self, mut provenance: Provenance, settings: &Settings) -> io::Result<()> {
        let shared = &self.shared;
        while shared.started.get().is_none() && !shared.ending.load(Relaxed) {
            thread::sleep(POLL);
        }
        provenance.started = provenance.started.or(shared.started.get().copied());
        let mut writer = RunWriter::new((self.open)(0)?, provenance, settings)?;
        let closed_bytes = self.write_steps(&mut writer);
        self.shared.saved.store(writer.saved(), Relaxed);
        self.shared.bytes.store(closed_bytes? + writer.finish()?, Relaxed);
        sync(&self.shared);
        Ok(())
    }

    /// Writes until the end, and gives the size of the parts before the last.
    fn write_steps(&mut self, writer: &mut RunWriter) -> io::Result<u64> {
        let (shared, mut flushed, mut closed_bytes) = (&self.shared, Instant::now(), 0);
        loop {
            let is_ending = shared.ending.load(Relaxed);
            match self.steps.try_recv() {
                Ok((step, lost)) => {
                    shared.queued_bytes.fetch_sub(weight(&step), Relaxed);
                    if writer.bytes() >= self.split_bytes {
                        let part = shared.parts.load(Relaxed) as u32 + 1;
                        let sink = (self.open)(part)?;
                        shared.parts.store(part.into(), Relaxed);
                        closed_bytes += writer.continue_in(sink)?;
                    }
                    writer.mark_lost(lost)?;
                    writer.write(&step)?;
                }
                Err(_) if is_ending => return writer.flush().map(|()| closed_bytes),
                Err(_) => thread::sleep(POLL),
            }
            if flushed.elapsed() >= FLUSH_PERIOD {
                flushed = Instant::now();
                writer.flush()?;
            }
            shared.saved.store(writer.saved(), Relaxed);
            shared.bytes.store(closed_bytes + writer.bytes(), Relaxed);
        }
    }
}

/// Pipes and devices cannot be synced, and a failing disk shows at the next write.
fn sync(shared: &Shared) {
    let file = lock(&shared.file).clone();
    file.iter().for_each(|file| drop(file.sync_data()));
}

/// Against a power cut. It can take seconds, so the writer does not wait for it.
fn keep_syncing(shared: &Weak<Shared>) {
    while let Some(shared) = shared.upgrade().filter(|shared| !shared.ending.load(Relaxed)) {
        sync(&shared);
        thread::sleep(FLUSH_PERIOD);
    }
}

/// A drive cannot be recorded again, so none is ever replaced.
fn claim(path: &Path, is_split: bool) -> Result<(), FileError> {
    let refuse = |path: &Path, cause: &str| Err(FileError::new(path.display(), None, cause));
    let beside =
        fs::read_dir(path.with_file_name(".")).into_iter().flatten().flatten().filter(|_| is_split);
    let parts = beside
        .filter_map(|entry| entry.path().file_stem()?.to_str()?.rsplit_once('_')?.1.parse().ok());
    for path in parts.chain([0]).map(|part| part_path(path, part)) {
        if fs::metadata(&path)
            .is_ok_and(|found| found.is_dir() || found.is_file() && found.len() > 0)
        {
            return refuse(&path, "exists, and a recording replaces nothing; choose another name");
        }
    }
    // Opening a pipe would wait for its reader.
    if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        return Ok(());
    }
    match private::append_to(path) {
        Ok(_) => Ok(()),
        Err(error) => refuse(
            path,
            &format!(
                "cannot be written: {}; choose a folder that exists and is yours",
                error.kind()
            ),
        ),
    }
}

impl Recorder {
    /// Starts a new file at `path`, and another each time that one passes `split_bytes`.
    pub fn start(
        path: &Path,
        split_bytes: Option<u64>,
        provenance: Provenance,
        settings: Settings,
    ) -> Result<Self, FileError> {
        Self::start_holding(MAX_QUEUED_BYTES, path, split_bytes, provenance, settings)
    }

    pub(super) fn start_holding(
        limit: usize,
        path: &Path,
        split_bytes: Option<u64>,
        provenance: Provenance,
        settings: Settings,
    ) -> Result<Self, FileError> {
        claim(path, split_bytes.is_some())?;
        let first = path.to_path_buf();
        let opener = move |shared: Arc<Shared>| -> Opener {
            Box::new(move |part| {
                let path = part_path(&first, part);
                let file = Arc::new(match part {
                    0 => private::append_to(&path)?,
                    _ => private::create_file(&path)?,
                });
                *lock(&shared.file) = Some(file.clone());
                Ok(Box::new(file))
            })
        };
        Self::spawn(path, limit, opener, split_bytes, provenance, settings).map_err(|error| {
            FileError::new(path.display(), None, format!("cannot be recorded: {error}"))
        })
    }

    /// Writes to what `open` gives, in place of files.
    #[cfg(test)]
    pub(crate) fn start_on(limit: usize, open: Opener, provenance: Provenance) -> io::Result<Self> {
        Self::spawn("test".as_ref(), limit, |_| open, None, provenance, Settings::default())
    }

    fn spawn(
        path: &Path,
        limit: usize,
        opener: impl FnOnce(Arc<Shared>) -> Opener,
        split_bytes: Option<u64>,
        provenance: Provenance,
        settings: Settings,
    ) -> io::Result<Self> {
        let is_kept = provenance.wiring.topics.iter().map(|topic| settings.keeps(topic)).collect();
        let (shared, (queue, steps)) =
            (Arc::new(Shared { is_kept, limit, ..Shared::default() }), mpsc::channel());
        let mut writing = WriterThread {
            open: opener(shared.clone()),
            split_bytes: split_bytes.unwrap_or(u64::MAX),
            steps,
            shared: shared.clone(),
        };
        let (name, syncing) = (path.display().to_string(), Arc::downgrade(&shared));
        thread::Builder::new()
            .name("recorder sync".into())
            .spawn(move || keep_syncing(&syncing))?;
        let thread = thread::Builder::new().name("recorder".into()).spawn(move || {
            // On Linux it is the thread's own.
            rustix::process::nice(NICENESS).ok();
            if let Err(error) = writing.run(provenance, &settings) {
                writing.shared.error.get_or_init(|| error.to_string());
                drop(writing);
                tracing::warn!("Recording to {name} has stopped: {error}. Driving is unaffected.");
            }
        })?;
        Ok(Self { path: path.into(), queue, shared, thread })
    }

    /// Takes a step without waiting, locking or a system call.
    pub fn tracer(&self) -> Tracer {
        let (queue, shared) = (self.queue.clone(), self.shared.clone());
        Arc::new(move |step| {
            shared.started.get_or_init(|| unix_time_of_zero(&step));
            shared.lost_steps.fetch_add(step.follows_gap.into(), Relaxed);
            let kept =
                step.sent.iter().filter(|sent| shared.is_kept.get(sent.topic) == Some(&true));
            shared.offered.fetch_add(kept.count() as u64, Relaxed);
            let (bytes, limit) =
                (weight(&step), if has_frame(&step) { shared.limit / 2 } else { shared.limit });
            if shared.queued_bytes.fetch_add(bytes, Relaxed) > limit
                || queue.send((step, shared.lost_steps.load(Relaxed))).is_err()
            {
                shared.queued_bytes.fetch_sub(bytes, Relaxed);
                shared.lost_steps.fetch_add(1, Relaxed);
            }
        })
    }

    /// Whether anything has been lost so far.
    pub fn is_losing(&self) -> bool {
        self.shared.lost_steps.load(Relaxed) > 0
    }

    /// Writes what is queued and closes the file, unless the disk stalls.
    pub fn finish(self) -> Losses {
        let Self { path, shared, thread, .. } = self;
        shared.ending.store(true, Relaxed);
        let progress = || (shared.queued_bytes.load(Relaxed), shared.bytes.load(Relaxed));
        let (mut seen, mut since) = (progress(), Instant::now());
        while !thread.is_finished() && since.elapsed() < STALL_TIMEOUT {
            thread::sleep(POLL);
            if progress() != seen {
                (seen, since) = (progress(), Instant::now());
            }
        }
        let messages = shared.saved.load(Relaxed);
        let lost = shared.offered.load(Relaxed).saturating_sub(messages);
        let stalled = (!thread.is_finished() && lost > 0).then(|| "the disk has stalled".into());
        let files: Vec<_> =
            (0..=shared.parts.load(Relaxed) as u32).map(|part| part_path(&path, part)).collect();
        // A write that failed has left a part of itself.
        let on_disk = files.iter().flat_map(fs::metadata).map(|file| file.len()).sum();
        let bytes = shared.bytes.load(Relaxed).max(on_disk);
        Losses { files, bytes, messages, lost, error: shared.error.get().cloned().or(stalled) }
    }
}
