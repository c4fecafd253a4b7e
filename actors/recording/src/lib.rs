//! Recordings: writing Handrail's own MCAP, and reading it, ROS bags and datasets as one stream.
//!
//! [`Recording`] opens any input as ROS messages on channels. [`Samples`] turns those into what a
//! graph's devices would have sent. [`RunWriter`], [`Recorder`] and [`BlackBox`] write a graph's trace.

mod blur;
mod channel;
mod definition;
mod driving_log;
mod frames;
mod journal;
mod own_topic;
mod parts;
pub mod private;
mod provenance;
mod read;
mod ros;
mod samples;
mod stored;
#[cfg(test)]
mod tests;
mod topic_names;
mod write;

pub use channel::{Channel, Kind, Record};
pub use ciborium::Value;
pub use driving_log::{DRIVE_PAUSE_SECONDS, DrivingLog, LogWriter, Logged, local_clock};
pub use frames::{FrameFilter, Frames};
pub use handrail_ros_messages::{Axes, ros2};
use handrail_ros_messages::{bytes, pictures};
pub use journal::{Journal, JournalOutput, JournalStep};
pub use own_topic::OwnTopic;
pub use pictures::{decode as decode_picture, encode_jpeg, encode_png};
pub use provenance::{Identity, Origin, Provenance};
pub use read::{OpenOptions, Recording, ignored_flag};
pub use ros::Decoder;
pub use samples::{Choices, Feed, Role, Sample, Samples};
pub use stored::Stored;
pub use write::{BlackBox, Losses, Recorder, RunWriter, Selection, Settings, import};
