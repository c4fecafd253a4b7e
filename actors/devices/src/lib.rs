//! Real devices, and logs of them.

#[cfg(feature = "vision")]
mod camera;
mod carmen;
mod console;
mod drive_log;
mod gamepad;
mod lidar;
mod lines;
mod serial;
mod tum;

#[cfg(feature = "vision")]
pub use camera::{CameraNode, Footage, Shot};
pub use carmen::{CarmenLog, LogSample, LogSummary};
pub use console::ConsoleNode;
pub use drive_log::{Columns, DriveLog};
pub use gamepad::GamepadNode;
pub use lidar::{HokuyoNode, LdlidarNode, RplidarNode};
pub use serial::{AdapterNode, BrakeAdapterNode, WhillNode};
pub use tum::TumFolder;
