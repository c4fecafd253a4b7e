//! How a live run went.

use serde::{Deserialize, Serialize};

/// Percentiles of the time from a stick sample to its command at the drive.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Latency {
    /// `None` if no command reached a drive.
    pub p50: Option<f64>,
    pub p99: Option<f64>,
}

/// What happened at one node's inputs.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct NodeCounts {
    pub id: String,
    pub received: u64,
    /// Pushed out of a full queue by newer messages.
    pub dropped: u64,
    /// Of its process. Only a [`Launcher`](crate::Launcher) restarts any.
    pub restarts: u64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RunReport {
    pub latency_ms: Latency,
    /// Between two commands at a drive.
    pub longest_gap_ms: f64,
    pub nodes: Vec<NodeCounts>,
}
