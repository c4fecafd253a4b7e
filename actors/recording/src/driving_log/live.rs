//! Logs a live graph from a thread of its own. Nodes never wait for it.

use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant, UNIX_EPOCH};

use handrail_assessment::{Monitor, Second};
use handrail_core::Time;
use handrail_core::files::FileError;
use handrail_core::node::Packet;
use handrail_core::trace::Tracer;
use handrail_threads::lock;
use serde::Serialize;

use super::{LogWriter, local_clock};
use crate::provenance::Provenance;
use crate::write::{DISK_PATIENCE, claim_folder, has_ended};

/// About a minute of messages waits for a slow disk.
const MAX_QUEUED: usize = 20_000;
const POLL: Duration = Duration::from_millis(100);
/// A disk that has failed is tried again after these seconds.
const RETRY_SECONDS: f64 = 60.0;
const NICENESS: i32 = 5;

/// What a run added to its driving log.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Logged {
    /// The log's folder.
    pub folder: PathBuf,
    /// The files that it wrote. The cap may have removed some since.
    pub files: Vec<PathBuf>,
    /// The seconds that were written.
    pub seconds: u64,
    /// The seconds of driving that the disk did not take.
    pub lost_seconds: u64,
    /// The messages that a stalled disk or a slow processor left unread.
    pub lost_messages: u64,
    /// The disk's last error.
    pub error: Option<String>,
}

/// A message, with the time on the graph's clock and by the wall clock at which it was heard, and its topic.
type Heard = (Time, f64, usize, Packet);

#[derive(Default)]
struct Shared {
    is_ending: AtomicBool,
    /// The messages that were heard, and have not been looked at.
    queued: AtomicU64,
    /// When the log's thread last looked at its queue. `None` once its stall has been warned of.
    looked: Mutex<Option<Instant>>,
    logged: Mutex<Logged>,
}

/// Keeps a driving log of a live graph.
pub struct DrivingLog {
    queue: SyncSender<Heard>,
    is_watched: Arc<[bool]>,
    shared: Arc<Shared>,
    thread: JoinHandle<()>,
}

struct Keeper {
    monitor: Monitor,
    writer: LogWriter,
    shared: Arc<Shared>,
    /// The Unix time at which the graph's clock read zero. It moves when the computer sleeps, or its clock is set.
    zero: f64,
    failed: Option<Time>,
}

impl Keeper {
    fn keep(&mut self, mut second: Second) {
        second.clock = local_clock(self.zero + second.start.seconds());
        let (start, is_active) = (second.start, second.is_active());
        let is_waiting = self.failed.is_some_and(|failed| start.since(failed) < RETRY_SECONDS);
        let written =
            (!is_waiting).then(|| self.writer.write(second).and_then(|()| self.writer.sync()));
        let mut logged = lock(&self.shared.logged);
        logged.lost_seconds += u64::from(is_active && !matches!(written, Some(Ok(()))));
        logged.seconds = self.writer.seconds;
        logged.files.append(&mut self.writer.files);
        if let Some(Err(error)) = written {
            self.failed = Some(start);
            let (folder, cause) = (logged.folder.clone(), error.to_string());
            let is_news = logged.error.replace(cause.clone()) != Some(cause);
            drop(logged);
            if is_news {
                tracing::warn!(
                    "The driving log in {} cannot be written: {error}. It is tried again each minute. Driving is unaffected.",
                    folder.display()
                );
            }
        }
    }

    fn run(mut self, heard: &Receiver<Heard>) {
        // On Linux it is the thread's own.
        rustix::process::nice(NICENESS).ok();
        loop {
            let is_ending = self.shared.is_ending.load(Relaxed);
            *lock(&self.shared.looked) = Some(Instant::now());
            for (now, unix, topic, packet) in heard.try_iter() {
                self.shared.queued.fetch_sub(1, Relaxed);
                self.zero = unix - now.seconds();
                self.monitor.take(now, topic, &packet).into_iter().for_each(|it| self.keep(it));
            }
            if is_ending {
                break;
            }
            thread::sleep(POLL);
        }
        self.monitor.finish().into_iter().for_each(|second| self.keep(second));
        if let Err(error) = self.writer.close() {
            lock(&self.shared.logged).error = Some(error.to_string());
        }
    }
}

impl DrivingLog {
    /// The arguments are those of [`LogWriter::new`]. No file is made until the chair is driven.
    pub fn start(
        folder: &Path,
        cap: u64,
        provenance: Provenance,
        graph_folder: &Path,
    ) -> Result<Self, FileError> {
        let refuse = |cause: String| FileError::new(folder.display(), None, cause);
        if provenance.chair.vehicle().is_walker() {
            return Err(refuse("cannot hold a driving log of a walker, which has no stick".into()));
        }
        claim_folder(folder, "the driving log")?;
        let shared = Arc::<Shared>::default();
        lock(&shared.logged).folder = folder.into();
        let monitor = provenance.monitor();
        let (is_watched, (queue, heard)) =
            (monitor.watched().into(), mpsc::sync_channel(MAX_QUEUED));
        let writer = LogWriter::new(folder, cap, provenance, graph_folder);
        let keeper = Keeper { monitor, writer, shared: shared.clone(), zero: 0.0, failed: None };
        let thread = thread::Builder::new().name("driving log".into());
        let thread =
            thread.spawn(move || keeper.run(&heard)).map_err(|it| refuse(it.to_string()))?;
        Ok(Self { queue, is_watched, shared, thread })
    }

    /// Takes a step without waiting.
    pub fn tracer(&self) -> Tracer {
        let (queue, is_watched, shared) =
            (self.queue.clone(), self.is_watched.clone(), self.shared.clone());
        Arc::new(move |step| {
            for sent in step.sent.into_iter().filter(|it| is_watched.get(it.topic) == Some(&true)) {
                let unix = UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64();
                shared.queued.fetch_add(1, Relaxed);
                // One that does not fit is never taken off that count, and so is counted as lost.
                queue.try_send((step.now, unix, sent.topic, sent.packet)).ok();
            }
        })
    }

    /// Warns, once for each stall of the disk.
    pub fn warn_if_stalled(&self) {
        if lock(&self.shared.looked).take_if(|then| then.elapsed() > DISK_PATIENCE).is_some() {
            tracing::warn!("The disk of the driving log has stalled. Driving is unaffected.");
        }
    }

    /// Writes what is queued and closes the file, unless the disk stalls.
    pub fn finish(self) -> Logged {
        self.shared.is_ending.store(true, Relaxed);
        let has_ended = has_ended(&self.thread);
        let mut logged = lock(&self.shared.logged).clone();
        logged.lost_messages = self.shared.queued.load(Relaxed);
        let stalled = (!has_ended).then(|| "the disk has stalled".into());
        Logged { error: stalled.or(logged.error.clone()), ..logged }
    }
}
