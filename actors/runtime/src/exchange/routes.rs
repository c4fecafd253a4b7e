//! Who may write each topic, and who reads it.

use serde::{Deserialize, Serialize};

use super::{LANES, ring};
use crate::graph::{Graph, GraphNode};

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Route {
    /// For a topic of another machine, it is the launcher.
    pub writer: usize,
    /// The other workers that have a node which reads it.
    pub readers: Vec<usize>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Routes {
    /// The workers, and last the launcher.
    pub(super) members: usize,
    pub(super) topics: Vec<Route>,
}

impl Routes {
    /// `worker_of` gives a node's place among the `workers`, if it runs on this machine.
    pub fn new(
        graph: &Graph,
        workers: usize,
        worker_of: impl Fn(&GraphNode) -> Option<usize>,
    ) -> Self {
        let route =
            |(node, _)| Route { writer: worker_of(node).unwrap_or(workers), readers: Vec::new() };
        let mut topics: Vec<Route> = graph.topics().map(route).collect();
        for worker in 0..workers {
            for topic in graph.imports(|node| worker_of(node) == Some(worker)) {
                topics[topic].readers.push(worker);
            }
        }
        Self { members: workers + 1, topics }
    }

    pub fn launcher(&self) -> usize {
        self.members - 1
    }

    /// The launcher reads every worker.
    pub(super) fn reads(&self, reader: usize, writer: usize) -> bool {
        let is_between = |route: &Route| route.writer == writer && route.readers.contains(&reader);
        reader != writer && (reader == self.launcher() || self.topics.iter().any(is_between))
    }

    /// A member's memory starts with the words of its rings, then its marks, and then its demands.
    pub(super) fn mark_word(&self, writer: usize, lane: usize) -> usize {
        LANES * ring::WORDS + LANES * writer + lane
    }

    pub(super) fn demand_word(&self, topic: usize) -> usize {
        self.mark_word(self.members, 0) + topic
    }

    pub(super) fn words(&self) -> usize {
        self.demand_word(self.topics.len())
    }
}
