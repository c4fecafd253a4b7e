//! Where real sensor data comes from.

#[cfg(feature = "vision")]
mod camera;
mod carmen;
mod drive_log;
mod lines;
mod tum;

#[cfg(feature = "vision")]
pub use camera::{CameraConfig, CameraNode, Footage, Shot};
pub use carmen::{CarmenLog, LogSample, LogSummary};
pub use drive_log::{Columns, DriveLog};
pub use tum::TumFolder;
