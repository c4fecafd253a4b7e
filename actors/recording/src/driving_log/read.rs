//! Reads a driving log, second by second or as a recording of messages.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::Arc;

use handrail_assessment::Second;
use handrail_core::files::FileError;
use handrail_core::messages::Settings;
use handrail_core::node::{Message, Packet};
use handrail_core::trace::{Sent, Step};
use tempfile::NamedTempFile;

use super::stored::{StoredObstacles, StoredSecond};
use super::{FOLDER_KEY, OBSTACLES_TOPIC, RECORD, SECONDS_TOPIC, VERSION, VERSION_KEY};
use crate::provenance::Provenance;
use crate::read::Recording;
use crate::ros::from_cdr;
use crate::write::RunWriter;

impl Recording {
    /// Whether it is a file of a driving log.
    pub fn is_driving_log(&self) -> bool {
        self.provenance().is_some() && self.record(RECORD).is_some()
    }

    /// The folder that paths in a driving log's graph were relative to.
    pub fn graph_folder(&self) -> Option<PathBuf> {
        self.record(RECORD)?.get(FOLDER_KEY).map(PathBuf::from)
    }

    fn logged_run(&self) -> Result<&Provenance, FileError> {
        let version = self.record(RECORD).and_then(|it| it.get(VERSION_KEY)?.parse::<u32>().ok());
        match version.zip(self.provenance()) {
            Some((..=VERSION, run)) => Ok(run),
            Some((version, _)) => Err(self.error(format!(
                "is a driving log of version {version}, but this Handrail reads up to version {VERSION}; upgrade Handrail"
            ))),
            None => Err(self.error("is no driving log")),
        }
    }

    /// The seconds of a driving log. They are read faster with no obstacles.
    pub fn logged_seconds(
        &self,
        with_obstacles: bool,
    ) -> Result<impl Iterator<Item = Second>, FileError> {
        let run = self.logged_run()?;
        let mut settings = Arc::new(Settings::new(run.assist, run.profile.clone()));
        let obstacles = self.find(OBSTACLES_TOPIC).ok().filter(|_| with_obstacles);
        let records = self.records(self.find(SECONDS_TOPIC).into_iter().chain(obstacles));
        let mut listed = Vec::new();
        Ok(records.filter_map(move |record| {
            let skip = |cause: &String| self.note_skipped(&record, cause);
            if Some(record.channel) == obstacles {
                let stored = from_cdr::<StoredObstacles>(&record.data).inspect_err(skip).ok()?;
                listed.push((record.sequence, stored.obstacles()));
                return None;
            }
            let own = listed.drain(..).filter(|(sequence, _)| *sequence == record.sequence);
            let obstacles = own.map(|(_, obstacles)| obstacles).collect();
            let second =
                from_cdr(&record.data).and_then(|it: StoredSecond| it.second(&mut settings));
            Some(Second { obstacles, ..second.inspect_err(skip).ok()? })
        }))
    }

    /// Some `seconds` of a driving log, on the graph's clock, as an ordinary recording in a temporary file.
    pub fn log_as_recording(
        &self,
        seconds: RangeInclusive<f64>,
    ) -> Result<NamedTempFile, FileError> {
        let (run, logged) = (self.logged_run()?, self.logged_seconds(true)?);
        let monitor = run.monitor();
        let topic_of = |kind: &str| {
            let mut topics = run.wiring.topics.iter().zip(monitor.watched());
            topics.position(|(topic, is_watched)| *is_watched && topic.message_type == kind)
        };
        let write = || {
            let (file, mut sequence) = (NamedTempFile::new()?, 0);
            let sink = Box::new(file.as_file().try_clone()?);
            let mut writer = RunWriter::new(sink, run.clone(), &Default::default())?;
            for second in logged.filter(|second| seconds.contains(&second.start.seconds())) {
                let settings = (second.start, Settings::TYPE, second.settings.clone() as Packet);
                for (at, kind, packet) in [settings].into_iter().chain(second.messages()) {
                    sequence += 1;
                    let sent = topic_of(kind).map(|topic| Sent { topic, sequence, packet });
                    writer.write(&Step::new(at, None, sent.into_iter().collect()))?;
                }
            }
            writer.finish().map(|_| file)
        };
        write().map_err(|error: std::io::Error| {
            self.error(format!("cannot be unpacked into the temporary folder: {error}; set TMPDIR"))
        })
    }
}
