//! What every part of Handrail shares: time, frames, the chair, messages and the node trait.
//!
//! Units are SI. x is forward, y is left, and angles run counter-clockwise.

mod assist;
pub mod camera;
mod chair;
mod clock_gap;
pub mod device;
mod finding;
mod footprint;
mod frames;
mod gap;
mod in_flight;
mod intentions;
mod journey_end;
mod logged_drive;
#[doc(hidden)]
pub mod math;
pub mod messages;
pub mod node;
mod own_body;
mod places;
#[cfg(feature = "formats")]
pub mod plan;
mod profile;
pub mod scanner;
mod switch_settings;
mod time;
pub mod trace;
mod trail;
mod vehicle;
mod walker;

pub use assist::Assist;
pub use chair::{Chair, ModelSource, SeatFootprints};
pub use clock_gap::ClockGap;
pub use footprint::Footprint;
pub use frames::{
    ChairFrame, GridFrame, OdometryFrame, Placement, PlanFrame, Point, SensorFrame, Transform,
    Vector, Velocity, WorldFrame, wrap_angle,
};
#[doc(hidden)]
pub use gap::Gap;
pub use handrail_files as files;
pub use in_flight::InFlight;
pub use intentions::{FrequentGoal, Intentions, StickWeights};
#[doc(hidden)]
pub use journey_end::JourneyEnd;
pub use logged_drive::{LoggedDrive, Sample};
pub use own_body::OwnBody;
pub use places::{NamedPlace, Places};
pub use profile::{Gain, Profile};
pub use switch_settings::SwitchSettings;
pub use time::Time;
pub use trail::Trail;
pub use vehicle::{MotionBounds, Vehicle};
pub use walker::{Brakes, Walker};

/// The earlier name of [`LoggedDrive`].
#[deprecated(note = "it is now `LoggedDrive`")]
pub type Drive = LoggedDrive;
