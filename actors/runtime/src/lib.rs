//! Loads a dataflow graph and runs it, live over Zenoh or stepped on a virtual clock.

mod codec;
mod graph;
mod live;
mod registry;
mod rerun;
mod stepped;

pub use graph::{Graph, GraphErrors};
pub use live::{Latency, Live, LiveError, LiveOptions, NodeCounts, RunReport};
pub use registry::Registry;
pub use rerun::Rerun;
pub use stepped::{EndlessLoop, Stepped};
