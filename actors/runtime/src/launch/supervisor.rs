//! Watches a machine's workers and links, from a thread that prints nothing and that none of them can hold up.

use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::sleep;
use std::time::{Duration, Instant};

use handrail_core::node::{Packet, Process as Usual};
use handrail_threads::lock;

use super::process::{MAX_RESTARTS, Process, RunState};
use super::status_socket::StatusSocket;
use super::traffic::Traffic;
use crate::exchange::{Bell, Ear};
use crate::graph::{Graph, GraphNode};
use crate::link::{LocalMachine, RelaySupervisor};
use crate::live::NodeCounts;
use crate::status::{LinkStatus, NodeStatus, Status};

const POLL: Duration = Duration::from_millis(10);
/// While every worker runs, the supervisor sleeps until one speaks or ends, or for this long.
const IDLE_POLL: Duration = Duration::from_millis(80);
/// A worker's socket closes a moment before it can be found dead.
const DYING: Duration = Duration::from_millis(1);
const FRAMES_ASKED_FOR: Duration = Duration::from_secs(2);
/// A longer sleep, in seconds, was the launcher's own stall, and counts against no worker.
const LONGEST_POLL: f64 = 0.1;
const LONGEST_ENDING: Duration = Duration::from_secs(4);
const STATUS_PERIOD: f64 = 0.25;
const MAX_EVENTS: usize = 100;

/// Something that the operator should hear of.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// A process failed, and will be started again.
    Failed {
        /// The process's name.
        process: String,
        /// How it failed.
        cause: String,
    },
    /// It has failed too often. Without the fast path, the run is over.
    GivenUp {
        /// The process's name.
        process: String,
        /// How it failed the last time.
        cause: String,
        /// How often it was restarted before it was given up.
        restarts: usize,
        /// It was the fast path's process.
        is_fast_path: bool,
    },
    /// A link to another machine has changed its state.
    Link(LinkStatus),
}

/// What the launcher's threads share.
pub(crate) struct LauncherState {
    pub local: Arc<LocalMachine>,
    pub(super) is_halting: AtomicBool,
    pub(super) events: Mutex<Vec<Event>>,
    pub(super) status: Mutex<Status>,
    /// Each message with its topic.
    pub(super) to_publish: Mutex<Vec<(usize, Packet)>>,
    /// It wakes the supervisor.
    pub(super) bell: Bell,
    frames_on_demand: bool,
    pub(super) frames_asked_for: Mutex<Option<Instant>>,
}

impl LauncherState {
    pub(super) fn new(bell: Bell, frames_on_demand: bool) -> Self {
        Self {
            local: Arc::default(),
            is_halting: AtomicBool::default(),
            events: Mutex::default(),
            status: Mutex::default(),
            to_publish: Mutex::default(),
            bell,
            frames_on_demand,
            frames_asked_for: Mutex::default(),
        }
    }

    pub(super) fn are_frames_asked_for(&self) -> bool {
        !self.frames_on_demand
            || lock(&self.frames_asked_for).is_some_and(|then| then.elapsed() < FRAMES_ASKED_FOR)
    }
}

pub(super) struct Supervisor {
    pub graph: Graph,
    pub machine: Option<String>,
    pub command: Box<dyn Fn() -> Command + Send>,
    pub processes: Vec<Process>,
    pub links: Vec<(RelaySupervisor, Option<LinkStatus>)>,
    pub shared: Arc<LauncherState>,
    pub traffic: Arc<Mutex<Traffic>>,
    pub status_socket: StatusSocket,
    pub ear: Ear,
    pub started: Instant,
    pub polled: Instant,
    pub watched: f64,
}

impl Process {
    pub fn is_fast_path(&self) -> bool {
        self.spec.process == Usual::Fast.name()
    }
}

impl Supervisor {
    fn wait(&self) {
        let is_settled =
            |worker: &Process| worker.is_given_up() || worker.is_answering(self.watched);
        let longest = if self.processes.iter().all(is_settled) { IDLE_POLL } else { POLL };
        let sockets = self.processes.iter().filter_map(Process::socket);
        if self.ear.wait_for(longest, sockets.chain([self.status_socket.listener()])) {
            sleep(DYING);
        }
    }

    pub fn poll(&mut self) {
        self.wait();
        self.watched += std::mem::replace(&mut self.polled, Instant::now())
            .elapsed()
            .as_secs_f64()
            .min(LONGEST_POLL);
        let to_publish = std::mem::take(&mut *lock(&self.shared.to_publish));
        to_publish.iter().for_each(|(_, packet)| lock(&self.traffic).follow_stop(packet));
        let (was_stopped, next_sequence) = Some(lock(&self.traffic))
            .map(|traffic| (traffic.is_stopped, traffic.next_sequence))
            .unwrap_or_default();
        let is_halting = self.shared.is_halting.load(Ordering::Relaxed);
        let run_state = RunState {
            watched: self.watched,
            run: *lock(&self.shared.local.run),
            was_stopped,
            next_sequence,
            is_halting,
            latest: &|| lock(&self.traffic).latest.clone(),
        };
        let mut events = Vec::new();
        for worker in &mut self.processes {
            let Some(cause) = worker.supervise(&run_state, &self.command) else { continue };
            let process = worker.spec.process.clone();
            events.push(match worker.is_given_up() {
                true => Event::GivenUp {
                    process,
                    cause,
                    restarts: MAX_RESTARTS,
                    is_fast_path: worker.is_fast_path(),
                },
                false => Event::Failed { process, cause },
            });
        }
        to_publish.iter().for_each(|(topic, packet)| self.publish(*topic, packet));
        for (relay_supervisor, told) in &mut self.links {
            let failure = relay_supervisor.supervise(self.watched, &self.command);
            events.extend(failure.map(|cause| Event::Failed { process: "link".into(), cause }));
            let status = relay_supervisor.status();
            let is_told =
                |told: &LinkStatus| (&told.state, &told.cause) == (&status.state, &status.cause);
            // A link is given a moment to come up before it is said to be down.
            if !told.as_ref().is_some_and(is_told)
                && (status.state != "down" || told.is_some() || self.watched > 3.0)
            {
                events.push(Event::Link(told.insert(status).clone()));
            }
        }
        let mut waiting = lock(&self.shared.events);
        waiting.extend(events);
        let excess = waiting.len().saturating_sub(MAX_EVENTS);
        waiting.drain(..excess);
        drop(waiting);
        if !self.links.is_empty() {
            *lock(&self.shared.local.nodes) =
                self.graph.nodes.iter().filter_map(|node| self.local(node)).collect();
        }
        if self.started.elapsed().as_secs_f64() - lock(&self.shared.status).uptime >= STATUS_PERIOD
        {
            *lock(&self.shared.status) = self.status();
        }
        self.status_socket.answer(|| self.status());
    }

    fn publish(&self, topic: usize, packet: &Packet) {
        let Some((node, port)) = self.graph.topics().nth(topic) else { return };
        let owner = self.processes.iter().find(|worker| worker.spec.has(node));
        if let Some((worker, message)) = owner.zip((port.codec.encode)(0, packet).ok()) {
            worker.publish(topic, message);
        }
    }

    fn local(&self, node: &GraphNode) -> Option<NodeStatus> {
        let worker = self.processes.iter().find(|worker| {
            worker.spec.machine == node.machine && worker.spec.process == node.process
        })?;
        let (machine, process) = (node.machine.clone(), node.process.clone());
        Some(NodeStatus {
            counts: worker.counts(&node.id),
            machine,
            process,
            pid: worker.id(),
            state: worker.state().into(),
        })
    }

    fn remote(&self, node: &GraphNode) -> NodeStatus {
        let told = self
            .links
            .iter()
            .find(|(relay_supervisor, _)| relay_supervisor.link.peer() == node.machine)
            .and_then(|(relay_supervisor, _)| relay_supervisor.link.node(&node.id));
        let (counts, state) = told.unwrap_or_else(|| {
            (NodeCounts { id: node.id.clone(), ..NodeCounts::default() }, "unreachable".into())
        });
        NodeStatus {
            counts,
            machine: node.machine.clone(),
            process: node.process.clone(),
            pid: None,
            state,
        }
    }

    pub fn status(&self) -> Status {
        let fast = self.processes.iter().find(|worker| worker.is_fast_path());
        let timing = fast.map(Process::timing).unwrap_or_default();
        // No life of the fast path sees the gap that a restart leaves.
        let has_restarted = fast.is_some_and(|worker| worker.restarts > 0);
        let between_lives = if has_restarted { lock(&self.traffic).longest_gap } else { 0.0 };
        let meters = lock(&self.traffic).meters.clone();
        let topics = self.graph.topics().zip(meters).map(|((node, port), meter)| {
            meter.status(format!("{}/{}", node.id, port.name), port.message_type)
        });
        Status {
            name: self.graph.name.clone(),
            machine: self.machine.clone(),
            pid: std::process::id(),
            uptime: self.started.elapsed().as_secs_f64(),
            latency_ms: timing.latency(),
            longest_gap_ms: timing.longest_gap_ms.max(1e3 * between_lives),
            nodes: self
                .graph
                .nodes
                .iter()
                .map(|node| self.local(node).unwrap_or_else(|| self.remote(node)))
                .collect(),
            topics: topics.collect(),
            links: self
                .links
                .iter()
                .map(|(relay_supervisor, _)| relay_supervisor.status())
                .collect(),
        }
    }

    /// Watches until it is told to end, and gives the last status.
    pub fn run(mut self) -> Status {
        while !self.shared.local.is_ending.load(Ordering::Relaxed) {
            self.poll();
        }
        self.processes.iter().for_each(Process::request_exit);
        let (dismissed, mut status) = (Instant::now(), self.status());
        while !self.processes.iter_mut().all(|worker| !worker.is_ready() || worker.has_ended())
            && dismissed.elapsed() < LONGEST_ENDING
        {
            sleep(POLL);
        }
        for (node, last) in
            status.nodes.iter_mut().zip(self.status().nodes).filter(|(node, _)| node.pid.is_some())
        {
            node.counts = last.counts;
        }
        self.processes.iter_mut().for_each(Process::kill);
        status
    }
}
