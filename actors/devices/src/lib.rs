//! Where real sensor data comes from.

mod carmen;
mod drive_log;
mod lines;

pub use carmen::{CarmenLog, LogSample, LogSummary};
pub use drive_log::{Columns, DriveLog};
