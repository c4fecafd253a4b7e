//! Real devices, and logs of them.

#[cfg(feature = "vision")]
mod camera;
mod carmen;
mod console;
mod drive_log;
mod gamepad;
mod lines;
mod serial;
mod tum;

#[cfg(feature = "vision")]
pub use camera::{CameraConfig, CameraNode, Footage, Shot};
pub use carmen::{CarmenLog, LogSample, LogSummary};
pub use console::ConsoleNode;
pub use drive_log::{Columns, DriveLog};
pub use gamepad::{GamepadConfig, GamepadNode};
pub use serial::{
    AdapterConfig, AdapterNode, BrakeAdapterConfig, BrakeAdapterNode, WhillConfig, WhillNode,
};
pub use tum::TumFolder;
