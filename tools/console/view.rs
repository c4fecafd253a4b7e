//! `handrail view`: the console of a recording.
//!
//! What the page would have shown is drawn once, into a temporary file, so that any moment opens at once.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Write;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use handrail_core::Time;
use handrail_recording::{OpenOptions, OwnTopic, Recording};
use serde_json::{Value, json};

use super::moment::{Entry, Moment};
use super::{ConsoleOptions, Question, Refused, Subject, Watcher};
use crate::{input, lock};

/// Seconds between moments, unless the recording is so long that there would be too many.
const STEP: f64 = 0.1;
const MAX_MOMENTS: usize = 18_000;
const MAX_MARKS: usize = 2000;

/// Open a recording in the console, with a timeline to scrub
#[derive(clap::Args)]
#[command(after_help = "Example:\n  handrail view recordings/doorway.mcap")]
pub struct Arguments {
    /// What `run --record` or `replay --out` wrote
    recording: PathBuf,
    #[command(flatten)]
    console: ConsoleOptions,
}

/// Where some JSON is in the spool, and its length.
type Place = (u64, usize);

#[derive(Clone, Default)]
struct Spooled {
    seconds: f64,
    state: Place,
    /// Each camera's, with its frame's stamp.
    pictures: BTreeMap<String, (Time, Place)>,
    clearest: Option<String>,
}

#[derive(Default)]
struct Index {
    moments: Vec<Spooled>,
    /// Every intervention.
    marks: Vec<Entry>,
    is_whole: bool,
}

struct Timeline {
    name: String,
    spool: File,
    index: Mutex<Index>,
}

impl Timeline {
    fn put(&self, value: &Value) -> std::io::Result<Place> {
        let (text, end) = (value.to_string(), self.spool.metadata()?.len());
        self.spool.write_all_at(text.as_bytes(), end).map(|()| (end, text.len()))
    }

    fn get(&self, (start, length): Place) -> Option<Value> {
        let mut text = vec![0; length];
        self.spool
            .read_exact_at(&mut text, start)
            .ok()
            .and_then(|()| serde_json::from_slice(&text).ok())
    }

    fn add(&self, moment: &Moment, now: Time) -> std::io::Result<()> {
        let (moment, mut next) =
            (moment.at(now), lock(&self.index).moments.last().cloned().unwrap_or_default());
        for (sensor, frame) in &moment.scene.frames {
            if next.pictures.get(sensor).is_none_or(|(stamp, _)| *stamp != frame.stamp) {
                next.pictures
                    .insert(sensor.clone(), (frame.stamp, self.put(&moment.picture(frame))?));
            }
        }
        (next.seconds, next.state, next.clearest) = (
            now.seconds(),
            self.put(&moment.state(now))?,
            moment.frame(None).map(|frame| frame.sensor.clone()),
        );
        let mut index = lock(&self.index);
        let marked = index.marks.last().map_or(0, |mark| mark.number);
        index.marks.extend(moment.log.iter().rev().filter(|entry| entry.number > marked).cloned());
        index.marks.truncate(MAX_MARKS);
        index.moments.push(next);
        Ok(())
    }

    fn fill(
        &self,
        recording: &Recording,
        mut watcher: Watcher,
        interrupted: &AtomicBool,
    ) -> std::io::Result<()> {
        let mut topics: Vec<OwnTopic> = (0..recording.channels().len())
            .filter(|channel| !recording.channels()[*channel].topic.ends_with("/exact"))
            .filter_map(|channel| OwnTopic::new(recording, channel))
            .collect();
        let owners: BTreeMap<usize, usize> = topics
            .iter()
            .enumerate()
            .flat_map(|(place, topic)| topic.channels().map(move |channel| (channel, place)))
            .collect();
        let (step, mut now) = (
            STEP.max(recording.duration() / MAX_MOMENTS as f64),
            Time::from_nanoseconds(recording.start() as i64),
        );
        let mut due = now.plus(step);
        for record in recording
            .records(owners.keys().copied())
            .take_while(|_| !interrupted.load(Ordering::Relaxed))
        {
            let next = Time::from_nanoseconds(record.time as i64).max(now);
            if next > due {
                self.add(&watcher.moment, due)?;
                due = due.plus(step).max(next);
            }
            now = next;
            match owners.get(&record.channel).map(|owner| topics[*owner].take(&record)) {
                Some(Ok(Some(packet))) => watcher.take(&packet),
                Some(Err(cause)) => recording.note_skipped(&record, &cause),
                _ => {}
            }
        }
        self.add(&watcher.moment, due)?;
        lock(&self.index).is_whole = true;
        Ok(())
    }
}

impl Subject for Timeline {
    fn state(&self, question: &Question, _: bool) -> Value {
        let index = lock(&self.index);
        let seconds = |moment: Option<&Spooled>| moment.map_or(0.0, |moment| moment.seconds);
        let timeline = json!({"start": seconds(index.moments.first()), "end": seconds(index.moments.last()), "is_whole": index.is_whole, "marks": index.marks});
        let later = index
            .moments
            .partition_point(|moment| moment.seconds <= question.at.unwrap_or(f64::MIN) + 1e-3);
        let moment = index.moments.get(later.saturating_sub(1)).cloned().unwrap_or_default();
        drop(index);
        let picture = [&question.camera, &moment.clearest]
            .into_iter()
            .flatten()
            .find_map(|camera| moment.pictures.get(camera));
        let mut state = self.get(moment.state).unwrap_or_default();
        state["picture"] = picture.and_then(|(_, place)| self.get(*place)).unwrap_or_default();
        (state["name"], state["timeline"]) = (self.name.clone().into(), timeline);
        state
    }

    fn act(&self, _: Value, _: bool) -> Result<Value, Refused> {
        Err("A recording can only be watched.".into())
    }
}

pub fn run(arguments: &Arguments, json: bool) -> Result<()> {
    let (recording, interrupted) = (
        Recording::open(&arguments.recording, OpenOptions::default())?,
        crate::signals::interruption()?,
    );
    let Some(run) = recording.provenance() else {
        bail!(recording.error("holds no run of Handrail; make one from it with `handrail replay INPUT --out run.mcap`, and view that"));
    };
    let name = arguments.recording.file_name().unwrap_or_default().display().to_string();
    let timeline = Arc::new(Timeline {
        name,
        spool: tempfile::tempfile().context("no temporary file could be made")?,
        index: Mutex::default(),
    });
    let console = super::serve(arguments.console.require()?, timeline.clone())?;
    if json {
        writeln!(std::io::stdout(), "{}", json!({"address": console.address()}))?;
    }
    timeline.fill(&recording, Watcher::new(&run.chair), &interrupted).context(
        "the temporary folder could not hold the timeline; set TMPDIR to one with more room",
    )?;
    input::warn_of(&recording);
    tracing::info!("The whole recording is ready. Ctrl-C ends.");
    while !interrupted.load(Ordering::Relaxed) {
        std::thread::sleep(Duration::from_millis(50));
    }
    Ok(())
}
