//! Loads a dataflow graph and runs it: stepped on a virtual clock, live in one process, or launched
//! over several processes and machines.

mod exchange;
mod graph;
mod json_line;
mod launch;
mod link;
mod live;
mod registry;
mod rerun;
mod scheduling;
mod sessions;
mod status;
mod stepped;

pub use graph::{DrivingLogConfig, Graph, GraphErrors, Machine, Placed};
pub use launch::{Event, LaunchOptions, Launcher, Remote, Running, serve};
pub use link::{Bundle, Pictures, examine_link};
pub use live::{Latency, Live, LiveError, LiveOptions, NodeCounts, RunReport};
pub use registry::Registry;
pub use rerun::Rerun;
pub use status::{LinkStatus, NodeStatus, Status, TopicStatus};
pub use stepped::{EndlessLoop, Stepped};
