//! Opens any recording or dataset as channels of ROS messages, in the order of their times.

mod bag;
mod blocks;
mod candump;
mod carmen;
mod containers;
mod cursor;
#[cfg(feature = "vision")]
mod footage;
mod mcap;
mod notes;
mod opened;
mod sqlite;
mod survey;
mod tum;
mod unpack;

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::fmt::Display;
use std::fs;
use std::path::{Path, PathBuf};

use containers::Container;
use handrail_core::files::{FileError, guess_encoding, suggest};
use handrail_core::scanner::NoReturn;
use handrail_datasets::{CandumpLog, Unpacked};
pub(crate) use notes::Notes;
pub use opened::OpenOptions;
use opened::{DEPTH, NO_RETURN, Opened, SCANNER, UNITS_PER_METRE};

use crate::channel::{Channel, Kind, Record};
use crate::frames::{self, Frames};
use crate::provenance::Provenance;

/// An open input. It holds an index of about 50 bytes for each chunk, and no messages.
pub struct Recording {
    name: String,
    opened: Opened,
    provenance: Option<Provenance>,
    pub(crate) notes: Notes,
    /// Why the first message that was skipped on each channel was.
    skipped: RefCell<BTreeMap<usize, String>>,
    /// A bag was given a depth scale, and nothing has asked for it yet.
    is_scale_idle: Cell<bool>,
}

/// The warning for a flag that has no effect on `subject`.
#[doc(hidden)]
pub fn ignored_flag(flag: &str, subject: impl Display, cause: impl Display) -> String {
    format!("`{flag}` does not apply to {subject}, because {cause}, so it is ignored.")
}

fn open_dataset(path: &Path, options: OpenOptions, notes: &Notes) -> Result<Opened, FileError> {
    if path.is_dir() {
        if let Some(opened) = tum::open(path, options, notes)? {
            return Ok(opened);
        }
    } else if CandumpLog::is_at(path) {
        return candump::open(path, notes);
    } else {
        let start = containers::start_of(path)?;
        let is_text = guess_encoding(&start).name().starts_with("UTF-16")
            || start.iter().all(|byte| *byte >= 9);
        if start.is_empty() {
            return Err(FileError::new(path.display(), None, "is empty; check the path"));
        } else if Unpacked::is_packed(&start) || is_text && !start.starts_with(b"YUV4MPEG") {
            return carmen::open(path, options, notes);
        }
    }
    #[cfg(feature = "vision")]
    return footage::open(path, options, notes);
    #[cfg(not(feature = "vision"))]
    Err(FileError::new(
        path.display(),
        None,
        "is no recording, bag or log; videos and images need Handrail's `vision` feature",
    ))
}

impl Recording {
    /// What the input itself says of +∞ in its scans.
    pub(crate) fn no_return(&self) -> Option<NoReturn> {
        let (_, record) = self.opened.metadata.iter().find(|(name, _)| name == SCANNER)?;
        record.get(NO_RETURN)?.parse().ok()
    }

    /// Reads MCAP, ROS 2 and ROS 1 bags, TUM RGB-D folders, CARMEN and candump logs, videos and folders of images.
    /// It goes by their contents and not their names. Damage is skipped, and [noted](Recording::notes).
    pub fn open(path: &Path, options: OpenOptions) -> Result<Self, FileError> {
        let kind = fs::metadata(path).map_err(|error| FileError::unreadable(path, &error))?;
        if !kind.is_file() && !kind.is_dir() {
            return Err(FileError::new(
                path.display(),
                None,
                "is not a file or a folder; save it as a file first",
            ));
        }
        let (name, notes) = (path.display().to_string(), Notes::default());
        let mut opened = match containers::find(path, &notes)? {
            Some(files) => blocks::open(files, &notes)?,
            None => open_dataset(path, options, &notes)?,
        };
        if matches!(opened.format, "video" | "folder of images") && Frames::is_marked(path) {
            opened.metadata.extend(Frames::Blurred.record().map(|it| (frames::RECORD.into(), it)));
        }
        let record = opened.metadata.iter().find(|(name, _)| name == crate::provenance::RECORD);
        let provenance =
            record.map(|(_, record)| Provenance::from_record(&name, record)).transpose()?;
        let (skipped, is_scale_idle) = Default::default();
        let mut recording = Self { name, opened, provenance, notes, skipped, is_scale_idle };
        recording.apply(options);
        Ok(recording)
    }

    /// Gives a bag its depth scale, and notes the options that this input has no use for.
    fn apply(&mut self, options: OpenOptions) {
        let is_rated = matches!(self.format(), "CARMEN log" | "video" | "folder of images");
        if options.rate.is_some() && !is_rated {
            self.note_ignored("--rate", "this input", "its messages have their own times");
        }
        let Some(scale) = options.depth_scale else { return };
        let has_images = self.channels().iter().any(|it| it.kind().is_some_and(Kind::is_image));
        if self.provenance.is_some() {
            self.note_ignored(
                "--depth-scale",
                "Handrail's own recordings",
                "their units are known",
            );
        } else if !has_images || self.format() == "video" {
            self.note_no_depth();
        } else if self.is_foreign_bag() {
            self.opened.metadata.retain(|(name, _)| name != DEPTH);
            let record = [(UNITS_PER_METRE.into(), scale.to_string())];
            self.opened.metadata.push((DEPTH.into(), record.into()));
            self.is_scale_idle.set(true);
        }
    }

    /// Units to the metre in a bag's depth images, if the user has given them.
    pub(crate) fn depth_scale(&self) -> Option<f32> {
        self.is_scale_idle.set(false);
        let (_, record) = self.opened.metadata.iter().find(|(name, _)| name == DEPTH)?;
        record.get(UNITS_PER_METRE)?.parse().ok().filter(|scale: &f32| scale.is_normal())
    }

    /// Whether another program wrote its messages, so that nothing can be taken for granted of them.
    pub(crate) fn is_foreign_bag(&self) -> bool {
        self.provenance.is_none() && !self.files().is_empty()
    }

    /// Whether `path` is MCAP, a ROS bag or a folder, without opening it.
    pub fn is_bag(path: &Path) -> bool {
        path.is_dir() || path.is_file() && !matches!(Container::of(path), Ok(None))
    }

    /// Whether `path` holds a drive that could not be made again: any bag or recording but the result of a replay or an import.
    pub fn is_original(path: &Path) -> bool {
        let is_ours = || {
            containers::start_of(path).is_ok_and(|start| {
                start.starts_with(::mcap::MAGIC)
                    && start.windows(9).take(40).any(|word| word == b"handrail ")
            })
        };
        let is_result = |recording: Self| {
            recording.provenance.is_none_or(|run| run.origin == crate::Origin::Replay)
        };
        path.is_file()
            && Self::is_bag(path)
            && !(is_ours() && Self::open(path, OpenOptions::default()).is_ok_and(is_result))
    }

    /// Such as "ROS 1 bag".
    pub fn format(&self) -> &'static str {
        self.opened.format
    }

    /// The parts of a bag or a recording. A dataset has none.
    pub fn files(&self) -> &[PathBuf] {
        &self.opened.files
    }

    /// Every topic of the input. A [`Record`] names its channel by a place in this list.
    pub fn channels(&self) -> &[Channel] {
        &self.opened.channels
    }

    /// The time of the first message, in nanoseconds.
    pub fn start(&self) -> u64 {
        self.opened.span.map_or(0, |(first, _)| first)
    }

    /// Seconds from the first message to the last.
    pub fn duration(&self) -> f64 {
        self.opened.span.map_or(0.0, |(first, last)| last.saturating_sub(first) as f64 / 1e9)
    }

    /// Only Handrail's own recordings have it.
    pub fn provenance(&self) -> Option<&Provenance> {
        self.provenance.as_ref()
    }

    /// The metadata record of this name.
    pub(crate) fn record(&self, name: &str) -> Option<&BTreeMap<String, String>> {
        self.opened.metadata.iter().find(|(its, _)| its == name).map(|(_, record)| record)
    }

    /// [`Frames::Blurred`] or [`Frames::None`] if it was written so, and otherwise the default.
    pub fn frames(&self) -> Frames {
        let marks = self.opened.metadata.iter().filter(|(name, _)| name == frames::RECORD);
        marks.map(|(_, record)| Frames::of_record(record)).max().unwrap_or_default()
    }

    /// Whether `channel` holds frames that are blurred. Nothing may be measured in those.
    pub fn is_blurred(&self, channel: usize) -> bool {
        let kind = self.channels().get(channel).and_then(Channel::kind);
        kind.is_some_and(Kind::is_image) && self.frames().hides_people()
    }

    /// For an import, which so passes on the depth scale too.
    pub(crate) fn metadata(&self) -> &[(String, BTreeMap<String, String>)] {
        self.is_scale_idle.set(false);
        &self.opened.metadata
    }

    /// Sentences on what has been skipped or assumed so far.
    pub fn notes(&self) -> Vec<String> {
        if self.is_scale_idle.get() {
            self.note_no_depth();
        }
        self.notes.all()
    }

    /// Adds a sentence to the notes.
    pub fn note(&self, note: impl Into<String>) {
        self.notes.add(note);
    }

    /// Those of the notes that are assumptions.
    pub fn guesses(&self) -> Vec<String> {
        self.notes.guesses()
    }

    /// Adds a sentence on something that the input does not say, and that was assumed.
    pub fn note_guess(&self, note: impl Into<String>) {
        self.notes.guess(note);
    }

    /// Notes that a flag has no effect on `subject`, and why.
    pub fn note_ignored(&self, flag: &str, subject: &str, cause: &str) {
        self.note(ignored_flag(flag, subject, cause));
    }

    /// Notes that `--depth-scale` has no images to act on.
    pub fn note_no_depth(&self) {
        self.note_ignored("--depth-scale", "this input", "no depth images are read from it");
    }

    /// Why a channel's first skipped message was skipped, if any has been.
    pub fn cause_of_skip(&self, channel: usize) -> Option<String> {
        self.skipped.borrow().get(&channel).cloned()
    }

    /// Notes that a message was skipped, and why.
    pub fn note_skipped(&self, record: &Record, cause: &str) {
        self.skipped.borrow_mut().entry(record.channel).or_insert_with(|| cause.into());
        let topic = &self.channels()[record.channel].topic;
        self.notes.count(&format!("skipped on {topic}"), || {
            let seconds = record.time.saturating_sub(self.start()) as f64 / 1e9;
            format!(
                "The message on {} at {seconds:.3} s was skipped: {cause}.",
                topic.escape_debug()
            )
        });
    }

    /// A fault of the input as a whole.
    pub fn error(&self, cause: impl Into<String>) -> FileError {
        FileError::new(&self.name, None, cause)
    }

    /// The channel of `topic`, whose letter case and leading slash do not matter. A graph's name for it will do.
    pub fn find(&self, topic: &str) -> Result<usize, FileError> {
        let plain = |topic: &str| topic.trim().trim_start_matches('/').to_lowercase();
        let named = (0..self.channels().len())
            .filter(|&at| plain(&self.channels()[at].topic) == plain(topic));
        named
            .max_by_key(|&at| (self.channels()[at].topic == topic, self.channels()[at].count))
            .or_else(|| {
                let is_named =
                    |own: &handrail_core::trace::Topic| plain(&own.name()) == plain(topic);
                (0..self.channels().len()).find(|&at| self.graph_topic(at).is_some_and(is_named))
            })
            .ok_or_else(|| {
                let topics = self.channels().iter().map(|channel| channel.topic.as_str());
                self.error(format!("has no topic `{topic}`; {}", suggest(topic, topics.take(200))))
            })
    }

    /// One pass over the messages of these channels.
    pub fn records(
        &self,
        channels: impl IntoIterator<Item = usize>,
    ) -> Box<dyn Iterator<Item = Record>> {
        self.pass(channels, self.notes.clone())
    }

    /// A pass that leaves no notes, so that damage is not counted twice.
    pub fn records_unnoted(
        &self,
        channels: impl IntoIterator<Item = usize>,
    ) -> Box<dyn Iterator<Item = Record>> {
        self.pass(channels, Notes::default())
    }

    fn pass(
        &self,
        channels: impl IntoIterator<Item = usize>,
        notes: Notes,
    ) -> Box<dyn Iterator<Item = Record>> {
        let mut wanted = vec![false; self.channels().len()];
        channels
            .into_iter()
            .for_each(|channel| wanted.get_mut(channel).into_iter().for_each(|is| *is = true));
        let all = (self.opened.passes)(wanted.clone(), notes);
        Box::new(all.filter(move |record| wanted[record.channel]))
    }
}
