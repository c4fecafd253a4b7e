//! The messages that nodes exchange.

mod console;
mod driving;
mod features;
mod frame;
mod mount;
mod navigation;
mod occupancy;
mod painted;
mod prediction;
mod reason;
mod risk;
mod scan;
mod surroundings;

pub use console::{Settings, VisitorStick};
pub use driving::{Button, Command, Haptic, Odometry, Request, Stick};
pub use features::{Corridor, Doorpost, Doorposts, Line, PostKind, Sketch, Way};
pub use frame::{Encoding, Frame, FrameFault, Image};
pub use mount::MountHealth;
pub use navigation::{Belief, Course, Fix, Goal, PoseHint, Progress, Target, Waypoint};
pub use occupancy::{OccupancyMap, PolarGrid, probability};
pub use painted::{FloorRule, Fork, Patches};
pub use prediction::{Fan, Future, Futures, Interval, ModelHealth, StickGrid};
pub use reason::Reason;
pub use risk::{Risk, RiskDisc};
pub use scan::{Beam, BeamEnd, Reading, Scan, Sight};
use serde::{Deserialize, Serialize};
pub use surroundings::{Obstacle, Sensing, Surroundings, View};

use crate::node::Message;
use crate::{ChairFrame, Point, Time, Transform, Velocity, WorldFrame};

/// What a timer sends.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tick;

/// A simulated rider has nothing left to do.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Finished;

/// What really happens in the simulator. It is for scoring, and for simulated eyes and cameras:
/// a graph that wires it to any other node is refused.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Truth {
    pub stamp: Time,
    pub pose: Transform<WorldFrame, ChairFrame>,
    pub velocity: Velocity,
    /// Metres from the footprint to the nearest surface, up to 1 m.
    pub clearance: f64,
    /// The point of that surface, if there is one so near.
    pub nearest: Option<Point<WorldFrame>>,
    /// Contacts so far with surfaces that a sensor had seen.
    pub seen_contacts: u32,
    /// Contacts so far with surfaces that no sensor had seen.
    pub unseen_contacts: u32,
    /// When the surface of the last contact was first seen.
    pub last_contact_seen_at: Option<Time>,
}

macro_rules! messages {
    ($($message:ident),+) => {
        $(impl Message for $message {
            const TYPE: &'static str = stringify!($message);
        })+
    };
}

messages!(
    Belief,
    Button,
    Command,
    Corridor,
    Course,
    Doorposts,
    Fan,
    Finished,
    FloorRule,
    Frame,
    Futures,
    Goal,
    Haptic,
    ModelHealth,
    MountHealth,
    OccupancyMap,
    Odometry,
    Patches,
    PoseHint,
    Request,
    Risk,
    RiskDisc,
    Scan,
    Settings,
    Sketch,
    Stick,
    Surroundings,
    Tick,
    Truth,
    VisitorStick
);
