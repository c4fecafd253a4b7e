//! The driving log: each second in which the chair is driven, with no pictures, in a folder of limited size.

mod folder;
mod live;
mod read;
mod stored;
mod write;

use handrail_assessment::{Monitor, WallClock};
use handrail_core::messages::Settings;
pub use live::{DrivingLog, Logged};
pub use write::LogWriter;

use crate::provenance::{Origin, Provenance};

/// The metadata record that a log starts with, and its keys.
const RECORD: &str = "handrail.driving_log";
const VERSION_KEY: &str = "version";
const FOLDER_KEY: &str = "graph_folder";
const VERSION: u32 = 1;
const SECONDS_TOPIC: &str = "/handrail/driving/seconds";
const OBSTACLES_TOPIC: &str = "/handrail/driving/obstacles";

/// A pause of these seconds ends a drive.
pub const DRIVE_PAUSE_SECONDS: f64 = 600.0;

/// The time `unix` in this computer's time zone.
pub fn local_clock(unix: f64) -> Option<WallClock> {
    let instant = jiff::Timestamp::from_second(unix as i64).ok().filter(|_| unix.is_finite())?;
    Some(WallClock { unix, utc_offset: jiff::tz::TimeZone::system().to_offset(instant).seconds() })
}

impl Provenance {
    /// A monitor of the run's messages.
    pub fn monitor(&self) -> Monitor {
        let settings = Settings::new(self.assist, self.profile.clone());
        Monitor::new(&self.chair, settings, &self.wiring, self.origin == Origin::Replay)
    }
}
