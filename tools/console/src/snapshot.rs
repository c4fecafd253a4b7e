//! Follows a graph's messages, and tells the page how things stand.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use handrail_core::camera::Ray;
use handrail_core::messages::SwitchStatus;
use handrail_core::messages::{
    Command, Finished, Frame, GuardedOutline, ModelHealth, MountHealth, Patches, Reason, Risk,
    RiskDisc, Scan, Stick, Truth,
};
use handrail_core::node::Packet;
use handrail_core::{Assist, Chair, Time};

use crate::announcements::Announcements;
use crate::event_list::ListedEvents;
use crate::state::{DriveCommand, Layers, LogEntry, Picture, State};
use crate::{map, people};
use handrail_common::events::{Cause, Events, News};
use handrail_reports::scene::{LAYERS, Scene, keep, pixel_path, project};
use handrail_reports::thumbnail::Thumbnail;

pub const PICTURE_WIDTH: u32 = 640;
/// Anything older, in seconds, is not shown as the present.
pub const STALE: f64 = 1.0;
const LOGGED: usize = 8;

/// Cheap to copy, so that drawing need not hold up whoever feeds it.
#[derive(Clone)]
pub struct Snapshot {
    pub chair: Arc<Chair>,
    pub scene: Scene,
    command: Option<Arc<Command>>,
    stick: Option<Arc<Stick>>,
    switches: Option<Arc<SwitchStatus>>,
    scan: Option<Arc<Scan>>,
    risk: Option<Arc<Risk>>,
    disc: Option<Arc<RiskDisc>>,
    model: Option<Arc<ModelHealth>>,
    announcements: Announcements,
    /// A simulated rider has finished, or has been taken over.
    pub is_script_over: bool,
    /// For the wizard's simulated helper alone.
    pub truth: Option<Arc<Truth>>,
    mounts: BTreeMap<String, Arc<MountHealth>>,
    /// Those whose source cannot see the floor.
    unwatched: BTreeMap<String, Arc<Patches>>,
    /// The newest first.
    pub log: VecDeque<LogEntry>,
}

/// Keeps the newest of a graph's messages.
pub struct Watcher {
    /// What it has kept.
    pub snapshot: Snapshot,
    pub(crate) listed: ListedEvents,
}

impl Watcher {
    /// It has seen nothing of `chair` yet, which starts in the mode `assist`.
    pub fn new(chair: &Chair, assist: Assist) -> Self {
        let (scene, chair) = (Scene::new(chair, assist), Arc::new(chair.clone()));
        let snapshot = Snapshot {
            chair,
            scene,
            command: None,
            stick: None,
            switches: None,
            scan: None,
            risk: None,
            disc: None,
            model: None,
            announcements: Announcements::new(),
            is_script_over: false,
            truth: None,
            mounts: BTreeMap::new(),
            unwatched: BTreeMap::new(),
            log: VecDeque::new(),
        };
        Self { snapshot, listed: ListedEvents::new(Events::default()) }
    }

    /// Takes in one message, and gives what it did to the events.
    pub fn take(&mut self, packet: &Packet) -> Vec<News> {
        let (snapshot, news) = (&mut self.snapshot, self.listed.events.take(packet));
        for news in &news {
            if let News::Began(event, start) = news {
                if event.cause == Cause::Contact {
                    snapshot.announcements.note_contact(*start);
                }
                let number = snapshot.log.front().map_or(0, |entry| entry.number) + 1;
                let (at, text) = (start.seconds(), event.cause.reason());
                snapshot.log.push_front(LogEntry { number, at, text });
                snapshot.log.truncate(LOGGED);
            }
        }
        if let Some(footprint) = packet
            .downcast_ref::<GuardedOutline>()
            .and_then(|outline| outline.other_than(&snapshot.chair.footprint))
        {
            Arc::make_mut(&mut snapshot.chair).footprint = footprint;
        } else if let Ok(health) = packet.clone().downcast::<MountHealth>() {
            snapshot.mounts.insert(health.sensor.clone(), health);
            snapshot.mounts.retain(|_, health| health.is_knocked);
        } else if let Ok(patches) = packet.clone().downcast::<Patches>() {
            snapshot.unwatched.insert(patches.sensor.clone(), patches);
            snapshot.unwatched.retain(|_, patches| patches.fault.is_some());
        }
        snapshot.is_script_over |= packet.is::<Finished>();
        snapshot.announcements.take(packet);
        snapshot.scene.take(packet);
        keep(&mut snapshot.command, packet);
        keep(&mut snapshot.stick, packet);
        if packet.downcast_ref::<SwitchStatus>().is_some_and(|status| status.toggle.is_some()) {
            keep(&mut snapshot.switches, packet);
        }
        keep(&mut snapshot.scan, packet);
        keep(&mut snapshot.risk, packet);
        keep(&mut snapshot.disc, packet);
        keep(&mut snapshot.model, packet);
        keep(&mut snapshot.truth, packet);
        news
    }
}

impl Snapshot {
    /// Forgets what is too old to pass for the present at `now`.
    pub fn at(&self, now: Time) -> Self {
        let (mut fresh, is_stale) = (self.clone(), |stamp: Time| now.since(stamp) > STALE);
        fresh.command.take_if(|old| is_stale(old.stamp));
        fresh.stick.take_if(|old| is_stale(old.stamp));
        fresh.switches.take_if(|old| is_stale(old.stamp));
        fresh.scan.take_if(|old| is_stale(old.stamp));
        fresh.risk.take_if(|old| is_stale(old.stamp));
        fresh.disc.take_if(|old| is_stale(old.stamp));
        fresh.scene.surroundings.take_if(|old| is_stale(old.stamp));
        fresh.scene.corridor.take_if(|old| is_stale(old.stamp));
        fresh.scene.doorposts.take_if(|old| is_stale(old.stamp));
        fresh.scene.belief.take_if(|old| is_stale(old.stamp));
        fresh.scene.course.take_if(|old| is_stale(old.stamp));
        fresh.scene.people.take_if(|old| is_stale(old.stamp));
        fresh.scene.advice.take_if(|old| is_stale(old.stamp));
        fresh.scene.way_back.take_if(|old| is_stale(old.stamp));
        fresh
    }

    /// Whether the governor holds the chair until the stick is centred.
    pub fn awaits_centring(&self) -> bool {
        self.command.as_ref().is_some_and(|command| command.notice == Some(Reason::StickNotCentred))
    }

    /// Everything but the picture.
    pub fn state(&self, now: Time) -> State {
        let drive = self.command.as_deref().map(
            |&Command { wish, velocity, reason, notice, brakes, .. }| {
                let words = |reason: Option<Reason>| reason.map(|reason| reason.to_string());
                DriveCommand {
                    asked: wish.into(),
                    given: velocity.into(),
                    brakes,
                    reason: words(reason),
                    notice: (self.announcements.withheld())
                        .or(words(notice.filter(|_| notice != reason))),
                    is_stopped: notice == Some(Reason::EmergencyStop),
                    is_overridden: notice.is_some_and(Reason::is_override),
                    has_sensor_fault: notice.is_some_and(Reason::is_sensor_fault),
                }
            },
        );
        let silent = self
            .scene
            .frames
            .values()
            .filter(|frame| now.since(frame.stamp) > STALE)
            .map(|frame| format!("Camera `{}` has stopped sending pictures.", frame.sensor));
        let fault = self
            .scene
            .corridor
            .as_ref()
            .and_then(|corridor| corridor.fault)
            .map(|fault| format!("The {fault}."));
        let model = self
            .model
            .iter()
            .filter(|health| !matches!(***health, ModelHealth::Absent | ModelHealth::Learned))
            .map(ToString::to_string);
        let unwatched = self
            .unwatched
            .values()
            .filter_map(|patches| patches.fault)
            .map(|fault| format!("Painted floor is not being looked for: the {fault}."));
        State {
            now: now.seconds(),
            drive,
            stick: self.stick.as_ref().map(|stick| [stick.forward, stick.turn]),
            toggle: self.switches.as_ref().and_then(|status| Some(status.toggle?.to_string())),
            map: map::layers(
                &self.scene,
                &self.chair,
                self.command.as_deref(),
                self.scan.as_deref(),
                now,
            ),
            company: people::state(&self.scene, now),
            risk: self.risk.as_ref().map(|risk| risk.value),
            disc: self
                .disc
                .as_ref()
                .map(|disc| disc.held.iter().map(|risk| (100.0 * risk) as u8).collect()),
            cameras: self.scene.frames.keys().cloned().collect(),
            contacts: self.announcements.contacts(),
            is_in_contact: self.announcements.is_in_contact(now),
            override_left: self.announcements.override_left(now),
            warnings: (self.announcements.sentences(now))
                .chain(self.mounts.values().map(ToString::to_string))
                .chain(silent)
                .chain(fault)
                .chain(unwatched)
                .chain(model)
                .collect(),
            log: self.log.iter().cloned().collect(),
            ..State::default()
        }
    }

    /// The named camera's newest frame, or else the clearest camera's.
    pub fn frame(&self, camera: Option<&str>) -> Option<&Arc<Frame>> {
        camera
            .and_then(|camera| self.scene.frames.get(camera))
            .or_else(|| Scene::clearest(self.scene.frames.values()))
    }

    /// `frame`, with what is believed drawn in.
    pub fn picture(&self, frame: &Frame) -> Option<Picture> {
        let image = Thumbnail::new(&frame.image, PICTURE_WIDTH)?;
        let layers = self.overlay(frame, image.width);
        Some(Picture {
            sensor: frame.sensor.clone(),
            image: image.into(),
            layers,
            ..Picture::default()
        })
    }

    /// What is drawn over `frame`, once it has been made `width` pixels wide.
    pub fn overlay(&self, frame: &Frame, width: u32) -> Layers {
        let camera = &frame.camera;
        let scale = f64::from(width) / f64::from(camera.lens.width);
        let lines = self
            .scene
            .lines(self.command.as_deref().filter(|command| !command.wish.is_zero()), frame.stamp);
        let mut layers: Layers = LAYERS
            .into_iter()
            .zip(lines)
            .map(|(name, lines)| {
                (name, pixel_path(lines.iter().map(|line| project(camera, line)), scale))
            })
            .collect();
        let vanishing = self.scene.corridor.as_ref().and_then(|seen| {
            let heading =
                seen.way?.after(self.scene.motion(seen.stamp, frame.stamp).inverse()).heading;
            camera.lens.pixel(
                &(camera.mount.chair_from_camera().inverse()
                    * Ray::new(heading.cos(), heading.sin(), 0.0)),
            )
        });
        if let Some(pixel) = vanishing {
            let cross = "m-11 0h22m-11 -11v22m0 -17a6 6 0 1 0 0.01 0";
            layers.insert("vanishing", pixel_path([vec![pixel]], scale) + cross);
        }
        if let Some((path, goal)) = self.scene.journey(frame.stamp) {
            let on_floor =
                |places: &[_]| project(camera, &places.iter().map(|place| (*place, 0.0)).collect());
            layers.insert("route", pixel_path([on_floor(&path)], scale));
            if let Some(foot) = on_floor(&[goal]).pop() {
                layers.insert("goal", pixel_path([vec![foot]], scale) + &map::flag(28.0));
            }
        }
        layers
    }
}
