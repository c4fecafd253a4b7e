//! What the launcher knows of a running graph, and the status line that shows it.

use std::collections::BTreeMap;
use std::fmt;

use handrail_core::Time;
use handrail_core::messages::{
    Command, Corridor, Doorposts, Finished, ModelHealth, MountHealth, Odometry, Risk, SentStick,
    Truth,
};
use handrail_core::messages::{SwitchStatus, Toggle};
use handrail_core::node::Packet;
use handrail_runtime::Event;
use handrail_simulator::PatchCount;

use handrail_common::events::Events;

/// Slower than this, in m/s and rad/s, the chair is at rest.
const AT_REST: f64 = 0.01;
const STALE_SECONDS: f64 = 1.0;
const MAX_EVENTS: usize = 100;

#[derive(Default)]
pub struct Status {
    command: Option<Command>,
    odometry: Option<Odometry>,
    risk: Option<Risk>,
    sent: Option<SentStick>,
    corridor: Option<Corridor>,
    posts: usize,
    toggle: Option<Toggle>,
    pub health: Option<ModelHealth>,
    /// The cameras that are not where their calibrations say.
    pub knocked: BTreeMap<String, MountHealth>,
    pub truth: Option<Truth>,
    pub least_clearance: Option<f64>,
    pub patches_crossed: u32,
    pub distance: f64,
    /// Interventions, warnings and contacts.
    pub drive_events: Events,
    pub rider_finished: bool,
    is_recording_lossy: bool,
    /// Those that have yet to be shown.
    pub events: Vec<Event>,
    pub ended: bool,
}

impl Status {
    pub fn watch(&mut self, packet: &Packet) {
        self.drive_events.take(packet);
        if let Some(command) = packet.downcast_ref::<Command>() {
            self.command = Some(*command);
        } else if let Some(odometry) = packet.downcast_ref::<Odometry>() {
            if let Some(previous) = self.odometry.replace(*odometry) {
                self.distance += previous.velocity.v.abs()
                    * odometry.stamp.since(previous.stamp).clamp(0.0, STALE_SECONDS);
            }
        } else if let Some(status) = packet.downcast_ref::<SwitchStatus>() {
            self.toggle = status.toggle.or(self.toggle);
        } else if let Some(risk) = packet.downcast_ref::<Risk>() {
            self.risk = Some(*risk);
        } else if let Some(sent) = packet.downcast_ref::<SentStick>() {
            self.sent = Some(*sent);
        } else if let Some(corridor) = packet.downcast_ref::<Corridor>() {
            self.corridor = Some(*corridor);
        } else if let Some(posts) = packet.downcast_ref::<Doorposts>() {
            self.posts = posts.posts.len();
        } else if let Some(health) = packet.downcast_ref::<ModelHealth>() {
            self.health = Some(health.clone());
        } else if let Some(health) = packet.downcast_ref::<MountHealth>() {
            self.knocked.insert(health.sensor.clone(), health.clone());
            self.knocked.retain(|_, health| health.is_knocked);
        } else if let Some(truth) = packet.downcast_ref::<Truth>() {
            self.least_clearance =
                Some(truth.clearance.min(self.least_clearance.unwrap_or(f64::INFINITY)));
            self.truth = Some(*truth);
        } else if let Some(count) = packet.downcast_ref::<PatchCount>() {
            self.patches_crossed = count.crossed;
        }
        self.rider_finished |= packet.is::<Finished>();
    }

    pub fn tell(&mut self, events: Vec<Event>, is_recording_lossy: bool) {
        self.is_recording_lossy = is_recording_lossy;
        self.events.extend(events);
        self.events.truncate(MAX_EVENTS);
    }

    pub fn is_at_rest_since(&self, time: Time) -> bool {
        self.odometry.is_some_and(|odometry| {
            odometry.stamp >= time && odometry.velocity.v.hypot(odometry.velocity.omega) < AT_REST
        })
    }
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(Command { stamp, wish, velocity, reason, notice, brakes, .. }) = self.command
        else {
            return write!(formatter, "no command yet");
        };
        write!(formatter, "{:5.1} s  ", stamp.seconds())?;
        match brakes {
            Some([left, right]) => write!(
                formatter,
                "pushed to {:+.2} m/s  brakes {left:.1} and {right:.1} N m  ",
                wish.v
            )?,
            None => write!(formatter, "asked {:+.2} m/s  given {:+.2} m/s  ", wish.v, velocity.v)?,
        }
        let sent = self.sent.filter(|sent| stamp.since(sent.stamp) <= STALE_SECONDS);
        // A narrow terminal cuts the line's end off, so the stick comes last unless it is why the chair stands.
        let (held, sent) = (
            sent.filter(|sent| sent.withheld.is_some()),
            sent.filter(|sent| sent.withheld.is_none()),
        );
        held.iter().try_for_each(|held| write!(formatter, "{held}  "))?;
        match self.risk.filter(|risk| stamp.since(risk.stamp) <= STALE_SECONDS) {
            Some(risk) => write!(formatter, "risk {:3.0}%  ", 100.0 * risk.value)?,
            None => write!(formatter, "risk    ?  ")?,
        }
        self.toggle.iter().try_for_each(|toggle| write!(formatter, "switches: {toggle}  "))?;
        if self.is_recording_lossy {
            write!(formatter, "recording has gaps  ")?;
        }
        self.knocked.keys().try_for_each(|camera| write!(formatter, "`{camera}` is knocked  "))?;
        match self.corridor {
            Some(corridor) if stamp.since(corridor.stamp) > STALE_SECONDS => {
                write!(formatter, "no fresh camera frame  ")?
            }
            Some(Corridor { fault: Some(fault), .. }) => write!(formatter, "{fault}  ")?,
            Some(Corridor { way: Some(way), .. }) => {
                write!(formatter, "corridor {:.1} m  posts {}  ", way.width(), self.posts)?
            }
            Some(_) => write!(formatter, "no corridor     posts {}  ", self.posts)?,
            None => {}
        }
        match (reason.or(notice), notice) {
            (Some(reason), Some(notice)) if reason != notice => {
                write!(formatter, "{reason}; {notice}")
            }
            (Some(reason), _) => write!(formatter, "{reason}"),
            (None, _) => write!(formatter, "hands off"),
        }?;
        sent.iter().try_for_each(|sent| write!(formatter, "  ({sent})"))
    }
}
