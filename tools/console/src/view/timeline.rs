//! What the page would have shown at each moment. It is drawn once, into a temporary file, so that any moment opens at once.

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::sync::Mutex;

use handrail_common::events::{EventId, Events};
use handrail_core::Time;
use handrail_recording::Provenance;
use handrail_reports::thumbnail::Thumbnail;
use handrail_threads::lock;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::condition::Remarks;
use crate::event_list::ListedEvents;
use crate::server::{Refused, StateQuery, Subject};
use crate::snapshot::{PICTURE_WIDTH, Snapshot, Watcher};
use crate::state::{self, Image, Picture, State};

/// Where a value is in the spool, and its length.
type Place = (u64, usize);

/// One frame, which many moments may share.
#[derive(Clone, Copy)]
struct SpooledFrame {
    stamp: Time,
    width: u32,
    image: Place,
}

#[derive(Clone, Default)]
pub struct Moment {
    seconds: f64,
    state: Place,
    /// Each camera's frame, with what is drawn over it.
    pictures: BTreeMap<String, (Place, Place)>,
    clearest: Option<String>,
    /// It stands for all of a stretch in which nothing was recorded.
    is_gap: bool,
}

#[derive(Default)]
pub struct Index {
    moments: Vec<Moment>,
    /// The very moment at which each event began. A short one would fall between two of the others.
    pub beginnings: BTreeMap<EventId, Moment>,
    /// Each camera's newest.
    frames: BTreeMap<String, SpooledFrame>,
    pub remarks: Remarks,
    /// The mode was changed at this time, and the recording does not say to what.
    pub mode_lost: Option<Time>,
    pub is_whole: bool,
}

pub struct Timeline {
    name: String,
    opens_at: Option<f64>,
    spool: File,
    pub watcher: Mutex<Watcher>,
    pub index: Mutex<Index>,
}

impl Timeline {
    pub fn new(name: String, run: &Provenance, opens_at: Option<f64>) -> io::Result<Self> {
        let mut watcher = Watcher::new(&run.chair, run.assist);
        watcher.listed = ListedEvents::new(Events::of_run(run));
        let (spool, watcher) = (tempfile::tempfile()?, watcher.into());
        Ok(Self { name, opens_at, spool, watcher, index: Mutex::default() })
    }

    /// CBOR, since JSON would not give back a number that is not finite.
    fn put(&self, value: &impl Serialize) -> io::Result<Place> {
        let (mut bytes, end) = (Vec::new(), self.spool.metadata()?.len());
        ciborium::into_writer(value, &mut bytes).map_err(io::Error::other)?;
        self.spool.write_all_at(&bytes, end).map(|()| (end, bytes.len()))
    }

    fn get<T: DeserializeOwned>(&self, (start, length): Place) -> Option<T> {
        let mut bytes = vec![0; length];
        self.spool.read_exact_at(&mut bytes, start).ok()?;
        ciborium::from_reader(&bytes[..]).ok()
    }

    /// Draws `state`, with the pictures of the `snapshot` that it was made from.
    pub fn draw(&self, snapshot: &Snapshot, state: &State) -> io::Result<Moment> {
        let mut pictures = BTreeMap::new();
        for (sensor, frame) in &snapshot.scene.frames {
            let known = lock(&self.index).frames.get(sensor).copied();
            let spooled = match known.filter(|known| known.stamp == frame.stamp) {
                Some(known) => known,
                None => {
                    let Some(image) = Thumbnail::new(&frame.image, PICTURE_WIDTH) else { continue };
                    let (stamp, width) = (frame.stamp, image.width);
                    SpooledFrame { stamp, width, image: self.put(&Image::from(image))? }
                }
            };
            lock(&self.index).frames.insert(sensor.clone(), spooled);
            let layers = self.put(&snapshot.overlay(frame, spooled.width))?;
            pictures.insert(sensor.clone(), (spooled.image, layers));
        }
        let clearest = snapshot.frame(None).map(|frame| frame.sensor.clone());
        Ok(Moment {
            seconds: state.now,
            state: self.put(state)?,
            pictures,
            clearest,
            is_gap: false,
        })
    }

    pub fn add(&self, moment: Moment) {
        lock(&self.index).moments.push(moment);
    }

    /// From `seconds` until the next moment, the page shows only `warning`.
    pub fn add_gap(&self, seconds: f64, warning: String) -> io::Result<()> {
        let state = self.put(&State { warnings: vec![warning], ..State::default() })?;
        self.add(Moment { seconds, state, is_gap: true, ..Moment::default() });
        Ok(())
    }

    fn picture(&self, moment: &Moment, camera: &Option<String>) -> Option<Picture> {
        let mut wanted = [camera, &moment.clearest].into_iter().flatten();
        let (sensor, &(image, layers)) =
            wanted.find_map(|camera| moment.pictures.get_key_value(camera))?;
        let (sensor, image, layers) = (sensor.clone(), self.get(image)?, self.get(layers)?);
        Some(Picture { sensor, image, layers, ..Picture::default() })
    }
}

impl Subject for Timeline {
    fn state(&self, query: &StateQuery, _: bool) -> State {
        let watcher = lock(&self.watcher);
        let events = query.events_after.map(|known| watcher.listed.after(known));
        let event = query.event.and_then(|number| watcher.listed.events.get(number).copied());
        drop(watcher);

        let index = lock(&self.index);
        let (at, beginning) =
            (query.at.unwrap_or(f64::MIN), event.and_then(|it| index.beginnings.get(&it.id)));
        let later = index.moments.partition_point(|moment| moment.seconds <= at + 1e-3);
        let moment = beginning.or(index.moments.get(later.saturating_sub(1)));
        let moment = moment.cloned().unwrap_or_default();
        let seconds = |moment: Option<&Moment>| moment.map_or(0.0, |moment| moment.seconds);
        let timeline = state::Timeline {
            start: seconds(index.moments.first()),
            end: seconds(index.moments.last()),
            is_whole: index.is_whole,
            opens_at: self.opens_at,
            event: beginning.and(query.event),
            notes: index.remarks.notes.clone(),
        };
        let (mut warnings, mode_lost) = (index.remarks.warnings.clone(), index.mode_lost);
        let cameras = index.frames.keys().cloned().collect();
        drop(index);

        let state: State = self.get(moment.state).unwrap_or_default();
        let assist = state.assist.filter(|_| mode_lost.is_none_or(|at| state.now < at.seconds()));
        if assist.is_none() && state.drive.is_some() {
            warnings.insert(0, "The assist mode at this moment was not recorded.".into());
        }
        State {
            name: self.name.clone(),
            now: if moment.is_gap { at } else { state.now },
            picture: (!query.no_picture).then(|| self.picture(&moment, &query.camera)).flatten(),
            warnings: [warnings, state.warnings].concat(),
            timeline: Some(timeline),
            assist,
            cameras,
            events,
            ..state
        }
    }

    fn act(&self, _: Value, _: bool) -> Result<Value, Refused> {
        Err("A recording can only be watched.".into())
    }
}
