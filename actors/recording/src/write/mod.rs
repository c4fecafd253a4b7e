//! Writes MCAP: a graph's trace as it runs, its last half minute on demand, or another input converted.

mod black_box;
pub(crate) mod file;
mod import;
mod recorder;
mod run;
mod selection;

use std::io;
use std::path::Path;
use std::sync::mpsc;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant, UNIX_EPOCH};

pub use black_box::BlackBox;
use handrail_core::files::FileError;
use handrail_core::messages::{Fan, Frame, OccupancyMap, Scan, Sketch, Surroundings};
use handrail_core::node::Message;
use handrail_core::trace::{Sent, Step, Topic};
pub use import::import;
pub use recorder::{Losses, Recorder};
pub use run::RunWriter;
pub use selection::Selection;

use crate::Frames;

/// A disk that does nothing for this long has stalled.
pub(crate) const DISK_PATIENCE: Duration = Duration::from_secs(10);

/// What to write of a trace.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// Which topics to keep.
    pub topics: Selection,
    /// How to keep camera frames.
    pub frames: Frames,
}

impl Settings {
    /// Whether `topic` is written.
    pub fn keeps(&self, topic: &Topic) -> bool {
        self.topics.has(topic) && !self.frames.leaves_out(&topic.message_type)
    }

    /// Whether `topic` must stay out of every other output too.
    /// One that is only not among those chosen may be shown, unless it holds pictures.
    pub fn withholds(&self, topic: &Topic) -> bool {
        self.topics.skips(topic) || topic.message_type == Frame::TYPE && !self.keeps(topic)
    }
}

/// When the graph's clock read zero, from a step that has just been taken.
fn unix_time_of_zero(step: &Step) -> f64 {
    UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64() - step.now.seconds()
}

/// A Unix time in UTC, as the name of a file can hold it.
pub(crate) fn time_in_name(unix: f64) -> String {
    let since = Duration::try_from_secs_f64(unix).unwrap_or_default();
    let time = UNIX_EPOCH + since.min(Duration::from_secs(1 << 36));
    humantime::format_rfc3339_seconds(time).to_string().replace(':', "")
}

/// Makes `folder`, and finds out at once whether `contents` can be written in it. A disk that has stalled is not waited for.
pub(crate) fn claim_folder(folder: &Path, contents: &str) -> Result<(), FileError> {
    let ((answer, answered), path) = (mpsc::channel(), folder.to_path_buf());
    let try_it = move || {
        let tried = crate::private::create_folder(&path).and_then(|()| tempfile::tempfile_in(path));
        answer.send(tried).ok()
    };
    let stalled = |_| Err(io::ErrorKind::TimedOut.into());
    let tried = thread::Builder::new().name("disk".into()).spawn(try_it);
    let tried = tried.and_then(|_| answered.recv_timeout(DISK_PATIENCE).unwrap_or_else(stalled));
    tried.map(drop).map_err(|error| {
        let cause =
            format!("cannot hold {contents}: {}; choose a folder that is yours", error.kind());
        FileError::new(folder.display(), None, cause)
    })
}

/// Waits for `thread` to end, unless it stalls. Gives whether it has.
pub(crate) fn has_ended<T>(thread: &JoinHandle<T>) -> bool {
    let asked = Instant::now();
    while !thread.is_finished() && asked.elapsed() < DISK_PATIENCE {
        thread::sleep(Duration::from_millis(10));
    }
    thread.is_finished()
}

fn has_frame(step: &Step) -> bool {
    step.messages::<Frame>().next().is_some()
}

/// Roughly the bytes that holding on to `step` keeps in memory.
fn weight(step: &Step) -> usize {
    const SMALL: usize = 256;
    let bulk = |Sent { packet, .. }: &Sent| {
        if let Some(frame) = packet.downcast_ref::<Frame>() {
            frame.image.data.len()
        } else if let Some(scan) = packet.downcast_ref::<Scan>() {
            16 * scan.ranges.len()
        } else if let Some(map) = packet.downcast_ref::<OccupancyMap>() {
            size_of_val(&map.log_odds[..])
        } else if let Some(surroundings) = packet.downcast_ref::<Surroundings>() {
            size_of_val(&surroundings.obstacles[..]) + size_of_val(&surroundings.past_views[..])
        } else if let Some(fan) = packet.downcast_ref::<Fan>() {
            fan.futures.futures.iter().map(|future| 2 * size_of_val(&future.poses[..])).sum()
        } else {
            packet.downcast_ref::<Sketch>().map_or(0, |sketch| size_of_val(&sketch.lines[..]))
        }
    };
    SMALL + step.sent.iter().map(|sent| SMALL + bulk(sent)).sum::<usize>()
}
