//! Recordings: writing Handrail's own MCAP, and reading it, ROS bags and datasets as one stream.
//!
//! [`Recording`] opens any input as ROS messages on channels. [`Samples`] turns those into what a
//! graph's devices would have sent. [`RunWriter`], [`Recorder`] and [`BlackBox`] write a graph's trace.

mod bytes;
mod channel;
mod journal;
mod pictures;
mod provenance;
mod read;
mod ros;
pub mod ros2;
mod samples;
mod stored;
#[cfg(test)]
mod tests;
mod write;

pub use channel::{Channel, Kind, Record};
pub use ciborium::Value;
pub use journal::{Journal, JournalOutput, JournalStep};
pub use pictures::{decode as decode_picture, encode_jpeg, encode_png};
pub use provenance::{Identity, Origin, Provenance};
pub use read::{OpenOptions, Recording};
pub use ros::Decoder;
pub use samples::{Axes, Choices, Feed, Role, Sample, Samples};
pub use stored::{OwnTopic, Stored};
pub use write::{BlackBox, Frames, Losses, Recorder, RunWriter, Selection, Settings, import};
