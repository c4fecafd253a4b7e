//! The messages that nodes exchange.

mod built_in;
mod checks;
mod console;
mod drive_status;
mod driving;
mod features;
mod frame;
mod image;
mod law_advice;
pub(crate) mod message;
mod mount;
mod navigation;
mod occupancy;
mod painted;
mod people;
mod prediction;
mod reason;
mod risk;
mod scan;
mod scan_odometry;
mod seating;
mod sent_stick;
mod social;
mod surroundings;
mod switch_status;
mod switches;
mod truth;
mod walking;
mod way_back;

#[doc(hidden)]
pub use built_in::BuiltIn;
pub use checks::{MotionCheck, Response, SpeedDoubt};
pub use console::{Settings, VisitorStick};
pub use drive_status::DriveStatus;
pub use driving::{Button, Command, Haptic, Odometry, Request, Stick};
pub use features::{Corridor, Doorpost, Doorposts, Line, PostKind, Sketch, Way};
pub use frame::Frame;
pub use image::{Encoding, FrameFault, Image};
pub use law_advice::LawAdvice;
pub use mount::MountHealth;
pub use navigation::{Belief, Course, Fix, Goal, PoseHint, Progress, Target, Waypoint};
pub use occupancy::{OccupancyMap, PolarGrid, probability};
pub use painted::{FloorRule, Fork, Patches};
pub use people::{Formation, Group, Meeting, People, Person, Sighting, Sightings, Zone};
pub use prediction::{Fan, Future, Futures, Interval, ModelHealth, StickGrid};
pub use reason::Reason;
pub use risk::{Risk, RiskDisc};
pub use scan::{Beam, BeamEnd, Reading, Scan, Sight};
pub use scan_odometry::{Gyro, ScanFix};
pub use seating::{GuardedOutline, Seating};
pub use sent_stick::{SentStick, Withheld};
use serde::{Deserialize, Serialize};
pub use social::{GoalKind, Intention, SocialAdvice, Stride};
pub use surroundings::{Obstacle, Sensing, Surroundings, View};
pub use switch_status::{SwitchStatus, Toggle};
pub use switches::Switches;
pub use truth::{Crowd, Effort, Figure, Truth};
pub use walking::{Encoders, Push, Slip};
pub use way_back::WayBack;

use message::Message;

/// What a timer sends.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tick;

/// A simulated rider has nothing left to do.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Finished;

macro_rules! messages {
    ($($message:ident),+) => {
        $(impl Message for $message {
            const TYPE: &'static str = stringify!($message);
            const BUILT_IN: Option<BuiltIn> = Some(BuiltIn::$message);
        })+
    };
}

crate::with_every_message!(messages);
