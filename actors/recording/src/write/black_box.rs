//! Keeps a graph's last 30 s in memory, and saves them when something goes wrong.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use handrail_assessment::{Incident, Monitor, Second};
use handrail_core::Time;
use handrail_core::files::FileError;
use handrail_core::messages::{Command, Reason};
use handrail_core::trace::{Step, Tracer};

use super::{
    Losses, Recorder, Settings, claim_folder, has_ended, has_frame, time_in_name,
    unix_time_of_zero, weight,
};
use crate::provenance::{Origin, Provenance};

const KEPT_SECONDS: f64 = 30.0;
/// A save goes on for this many seconds after its cause, to show how the chair stopped.
const AFTER_SECONDS: f64 = 3.0;
/// The save of an incident repeats no more than these seconds before it from the save before, since doors come often.
const REPEATED_SECONDS: f64 = 5.0;
/// Near misses come often, so they leave this many bytes of the disk for faults, contacts and the driving log.
const SPARE_BYTES: u64 = 500_000_000;
/// Past this the oldest frames go first.
const MAX_BYTES: usize = 512 << 20;
/// Before this many seconds, a sensor that is silent is only starting.
const START_UP_SECONDS: f64 = 5.0;
const POLL: Duration = Duration::from_millis(20);

enum Event {
    Step(Step),
    Request(String),
    End,
}

/// The steps that wait while a stalled disk holds up the keeping.
#[derive(Default)]
struct Backlog {
    bytes: AtomicUsize,
    has_overflowed: AtomicBool,
}

/// Keeps a graph's last 30 s in memory, and saves them at an incident, at an emergency stop, at a fault or on request.
pub struct BlackBox {
    events: Sender<Event>,
    backlog: Arc<Backlog>,
    /// It gives the saves that are being closed.
    thread: JoinHandle<Vec<JoinHandle<Losses>>>,
}

fn is_fault(reason: Reason) -> bool {
    use Reason::*;
    reason.is_sensor_fault()
        || matches!(
            reason,
            EmergencyStop
                | StickSilent
                | StickInvalid
                | SwitchStuck
                | SwitchesSilent
                | RequestRefused
                | DriveNotListening
                | DriveTakesOtherType
        )
}

/// Why a save was begun. A graver cause starts a file of its own, which bears its name.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Gravity {
    /// A hard stop and its near miss are one event.
    Avoided,
    Contact,
    Fault,
}

struct Save {
    recorder: Recorder,
    tracer: Tracer,
    gravity: Gravity,
    until: Time,
}

struct History {
    folder: PathBuf,
    provenance: Provenance,
    settings: Settings,
    steps: VecDeque<Step>,
    bytes: usize,
    now: Time,
    /// The governor has been content, or has had time to be.
    is_armed: bool,
    /// What has been saved for, and when it was last seen.
    faults: Vec<(Reason, Time)>,
    /// A walker has none.
    monitor: Option<Monitor>,
    saving: Option<Save>,
    /// The end of the last save that was closed.
    saved_until: Option<Time>,
    is_short_of_room: bool,
    closing: Vec<JoinHandle<Losses>>,
}

impl History {
    fn take(&mut self, step: Step) {
        self.now = self.now.max(step.now);
        self.provenance.started.get_or_insert_with(|| unix_time_of_zero(&step));
        if self.saving.as_ref().is_some_and(|save| self.now > save.until) {
            self.close();
        }
        self.saving.iter().for_each(|save| (save.tracer)(step.clone()));
        let fault = step.messages().filter_map(|command| self.new_fault(command)).last();
        let mut seconds = Vec::new();
        if let Some(monitor) = &mut self.monitor {
            let sent = step.sent.iter();
            seconds.extend(sent.flat_map(|it| monitor.take(step.now, it.topic, &it.packet)));
        }
        if !step.sent.is_empty() || step.follows_gap {
            self.keep(step);
        }
        fault.into_iter().for_each(|it| self.save(&it.to_string(), Gravity::Fault, None));
        self.save_incidents(&seconds);
    }

    fn save_incidents(&mut self, seconds: &[Second]) {
        let mut incidents: Vec<_> = seconds.iter().flat_map(|second| &second.incidents).collect();
        incidents.sort_by_key(|incident| std::cmp::Reverse(incident.kind));
        for Incident { kind, span: [first, _], .. } in incidents {
            let from = self.saved_until.map(|until| until.min(first.plus(-REPEATED_SECONDS)));
            let gravity = if kind.is_contact() { Gravity::Contact } else { Gravity::Avoided };
            if gravity > Gravity::Avoided || self.has_room() {
                self.save(&kind.to_string(), gravity, from);
            }
        }
    }

    /// It warns each time that the room runs out.
    fn has_room(&mut self) -> bool {
        let free =
            rustix::fs::statvfs(&self.folder).map(|it| it.f_bavail.saturating_mul(it.f_frsize));
        let is_short = free.is_ok_and(|bytes| bytes < SPARE_BYTES);
        if !std::mem::replace(&mut self.is_short_of_room, is_short) && is_short {
            tracing::warn!(
                "The disk of {} is nearly full, so the black box saves no near misses. Move or delete some files.",
                self.folder.display()
            );
        }
        !is_short
    }

    fn new_fault(&mut self, command: &Command) -> Option<Reason> {
        let fault =
            command.notice.into_iter().chain(command.reason).find(|reason| is_fault(*reason));
        self.is_armed |= fault.is_none() || self.now.seconds() > START_UP_SECONDS;
        let reason = fault.filter(|reason| self.is_armed || *reason == Reason::EmergencyStop)?;
        // A fault that flickers is saved once, and not until the disk is full. Each emergency stop is saved.
        let quiet = |reason| if reason == Reason::EmergencyStop { 1.0 } else { KEPT_SECONDS };
        self.faults.retain(|(reason, seen)| self.now.since(*seen) < quiet(*reason));
        let before = self.faults.len();
        self.faults.retain(|(known, _)| *known != reason);
        self.faults.push((reason, self.now));
        (self.faults.len() > before).then_some(reason)
    }

    fn keep(&mut self, step: Step) {
        self.bytes += weight(&step);
        self.steps.push_back(step);
        loop {
            let oldest = match self.steps.front() {
                Some(first) if self.now.since(first.now) > KEPT_SECONDS => 0,
                Some(_) if self.bytes > MAX_BYTES => {
                    self.steps.iter().position(has_frame).unwrap_or(0)
                }
                _ => return,
            };
            self.bytes -= self.steps.remove(oldest).map_or(0, |step| weight(&step));
        }
    }

    /// Saves what is kept, or only what is later than `from`.
    fn save(&mut self, cause: &str, gravity: Gravity, from: Option<Time>) {
        let until = self.now.plus(AFTER_SECONDS);
        if let Some(save) = self.saving.as_mut().filter(|save| save.gravity >= gravity) {
            save.until = until;
            return;
        }
        self.close();
        let provenance = Provenance {
            origin: Origin::BlackBox,
            cause: Some(cause.into()),
            ..self.provenance.clone()
        };
        let words: Vec<&str> = cause
            .split(|letter: char| !letter.is_alphanumeric())
            .filter(|word| !word.is_empty())
            .take(6)
            .collect();
        let time = time_in_name(provenance.started.unwrap_or(0.0) + self.now.seconds());
        let path = self.folder.join(format!("{time}-{}.mcap", words.join("-")));
        match Recorder::start_holding(4 * MAX_BYTES, &path, None, provenance, self.settings.clone())
        {
            Ok(recorder) => {
                let tracer = recorder.tracer();
                let steps = self.steps.iter().filter(|step| Some(step.now) >= from);
                steps.for_each(|step| tracer(step.clone()));
                self.saving = Some(Save { recorder, tracer, gravity, until });
            }
            Err(error) => {
                let topics = &self.provenance.wiring.topics;
                let sent = self
                    .steps
                    .iter()
                    .flat_map(|step| &step.sent)
                    .filter_map(|sent| topics.get(sent.topic));
                let lost = sent.filter(|topic| self.settings.keeps(topic)).count() as u64;
                let failure = Losses {
                    files: Vec::new(),
                    bytes: 0,
                    messages: 0,
                    lost,
                    error: Some(error.to_string()),
                };
                self.report(move || failure);
            }
        }
    }

    fn close(&mut self) {
        if let Some(Save { recorder, .. }) = self.saving.take() {
            self.saved_until = Some(self.now);
            self.report(move || recorder.finish());
        }
    }

    /// Waiting for the disk, or for a terminal, must not stop the keeping.
    fn report(&mut self, finish: impl FnOnce() -> Losses + Send + 'static) {
        let closing = thread::Builder::new().name("black box save".into()).spawn(move || {
            let losses = finish();
            match (&losses.error, losses.files.first()) {
                (None, Some(file)) => {
                    tracing::info!("The black box is saved in {}.", file.display())
                }
                (Some(error), Some(file)) => tracing::warn!(
                    "The black box in {} holds only {} of its {} messages: {error}.",
                    file.display(),
                    losses.messages,
                    losses.messages + losses.lost
                ),
                (error, _) => tracing::warn!(
                    "The black box could not be saved: {}.",
                    error.as_deref().unwrap_or_default()
                ),
            }
            losses
        });
        self.closing.extend(closing);
    }

    fn run(mut self, events: &Receiver<Event>, backlog: &Backlog) -> Vec<JoinHandle<Losses>> {
        loop {
            match events.try_recv() {
                Ok(Event::Step(step)) => {
                    backlog.bytes.fetch_sub(weight(&step), Relaxed);
                    self.take(step);
                }
                Ok(Event::Request(cause)) => self.save(&cause, Gravity::Fault, None),
                Err(mpsc::TryRecvError::Empty) => thread::sleep(POLL),
                Ok(Event::End) | Err(_) => break,
            }
        }
        let rest = self.monitor.as_mut().map(Monitor::finish).unwrap_or_default();
        self.save_incidents(&rest);
        self.close();
        self.closing
    }
}

impl BlackBox {
    /// Each save is a file in `folder`, named for its time in UTC and its cause.
    pub fn start(
        folder: &Path,
        provenance: Provenance,
        settings: Settings,
    ) -> Result<Self, FileError> {
        claim_folder(folder, "the black box")?;
        let history = History {
            folder: folder.into(),
            monitor: (!provenance.chair.vehicle().is_walker()).then(|| provenance.monitor()),
            provenance,
            settings,
            steps: VecDeque::new(),
            bytes: 0,
            now: Time::ZERO,
            is_armed: false,
            faults: Vec::new(),
            saving: None,
            saved_until: None,
            is_short_of_room: false,
            closing: Vec::new(),
        };
        let ((events, arriving), backlog) = (mpsc::channel(), Arc::<Backlog>::default());
        let its_backlog = backlog.clone();
        let thread = thread::Builder::new()
            .name("black box".into())
            .spawn(move || history.run(&arriving, &its_backlog))
            .map_err(|error| FileError::new(folder.display(), None, error.to_string()))?;
        Ok(Self { events, backlog, thread })
    }

    /// Takes a step without waiting. It saves by itself at an incident, an emergency stop or a fault.
    pub fn tracer(&self) -> Tracer {
        let (events, backlog) = (self.events.clone(), self.backlog.clone());
        Arc::new(move |mut step| {
            let is_full = backlog.bytes.load(Relaxed) > MAX_BYTES;
            step.follows_gap |= backlog.has_overflowed.swap(is_full, Relaxed);
            if !is_full {
                backlog.bytes.fetch_add(weight(&step), Relaxed);
                events.send(Event::Step(step)).ok();
            }
        })
    }

    /// Saves now. `cause` goes into the file and its name.
    pub fn request(&self, cause: &str) {
        self.events.send(Event::Request(cause.into())).ok();
    }

    /// Closes any save that is open, and tells of them all.
    pub fn finish(self) -> Vec<Losses> {
        self.events.send(Event::End).ok();
        if !has_ended(&self.thread) {
            tracing::warn!("The black box could not be saved: its disk has stalled.");
            return Vec::new();
        }
        let closing = self.thread.join().unwrap_or_default();
        closing.into_iter().filter_map(|closing| closing.join().ok()).collect()
    }
}
