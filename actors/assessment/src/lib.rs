//! How a drive went, second by second: who was driving, the help that was given, near misses and contacts.
//!
//! A [`Monitor`] only watches a graph's messages. Nothing that it finds reaches the chair.

mod incident;
mod monitor;
mod near_miss;
mod place;
mod playback;
mod second;
mod sources;
mod stops;
#[cfg(test)]
mod tests;
mod track;

pub use incident::{Incident, IncidentKind, Side};
pub use monitor::Monitor;
pub use near_miss::HORIZON_SECONDS;
pub use place::Place;
pub use playback::Played;
pub use second::{Driving, Pose, Sample, Second, WallClock, is_noticeable};
