//! Where real sensor data comes from.

mod carmen;
mod lines;

pub use carmen::{CarmenLog, LogSample, LogSummary};
