//! Runs a graph in real time: each node an actix actor on a thread of its own, each edge a Zenoh key.

mod actor;
mod clock;
mod inbox;
mod inlets;
mod network;
mod options;
mod outlet;
mod recent;
mod report;
mod shared;
mod timers;

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use actix::{Actor, Arbiter, System};
use actor::{InputQueue, NodeActor};
pub(crate) use clock::{Clock, monotonic};
use handrail_core::Time;
use handrail_core::files::FileError;
use handrail_core::node::{Packet, Role, Start};
use handrail_nodes::kind::{AnyNode, Port};
use handrail_threads::lock;
use hdrhistogram::Histogram;
pub(crate) use inbox::Inbox;
pub(crate) use inlets::Inlets;
use network::Network;
pub use options::LiveOptions;
use outlet::Outlet;
use recent::Recent;
pub(crate) use report::Timing;
pub use report::{Latency, NodeCounts, RunReport};
use shared::Shared;
use timers::Timer;

use crate::exchange::{self, Lane};
use crate::graph::{Graph, GraphNode, Source, started};

const MAX_LATENCY_MICROSECONDS: u64 = 60_000_000;
/// Latencies are kept to 1%, so that they are few enough to go with every beat.
const LATENCY_DIGITS: u8 = 2;
/// A node that hangs is left behind after this long.
const JOIN_TIMEOUT: Duration = Duration::from_secs(2);

/// Why a live graph could not start.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LiveError {
    /// A node could not be built.
    #[error(transparent)]
    Node(#[from] FileError),
    /// Zenoh could not open its session, or declare a topic.
    #[error("Zenoh could not start: {}; check that the graph's `listen` port is free", crate::sessions::plain(.0))]
    Network(zenoh::Error),
    /// The fast path's process failed too often, with this as its last cause.
    #[error("the fast path could not start: {0}")]
    FastPath(String),
    /// The system refused something that the executor needs, such as a thread or a socket.
    #[error("the executor could not start: {0}")]
    Start(#[from] std::io::Error),
}

/// One process's part of a graph.
pub(crate) struct Partition<'a> {
    pub is_here: &'a dyn Fn(&GraphNode) -> bool,
    /// Its nodes in their order, or none if they are yet to be built.
    pub built: Vec<Box<dyn AnyNode>>,
    pub clock: Arc<Clock>,
    pub start: Start,
    pub first_sequence: u32,
    /// For each topic, the last message that a process which has failed sent on it.
    pub sent_before: &'a [Option<Packet>],
    pub others: Arc<exchange::Sender>,
    pub is_fast_path: bool,
}

/// A running graph. Start it, and drop or finish it, on a plain thread.
pub struct Live {
    queues: Vec<(String, Role, Arc<InputQueue>)>,
    /// The folder in `/proc` of each node's thread, once that has started.
    threads: Arc<[OnceLock<PathBuf>]>,
    shared: Arc<Shared>,
    system: System,
    actors_ended: Receiver<()>,
    /// For the host to publish through.
    outlets: Vec<Outlet>,
    inlets: Inlets,
    timers: Vec<Timer>,
    _ticking: Option<Sender<()>>,
    network: Network,
}

impl Live {
    /// Starts every node. `observer` sees each message as it is published, on its node's thread.
    pub fn start(
        graph: &Graph,
        observer: impl Fn(&Packet) + Send + Sync + 'static,
    ) -> Result<Self, LiveError> {
        Self::start_with(graph, LiveOptions::default(), observer)
    }

    /// Like [`Live::start`], with `options`.
    pub fn start_with(
        graph: &Graph,
        mut options: LiveOptions,
        observer: impl Fn(&Packet) + Send + Sync + 'static,
    ) -> Result<Self, LiveError> {
        options.speed = if options.speed > 0.0 { options.speed.clamp(0.01, 1000.0) } else { 1.0 };
        Self::host(graph, options, None, Box::new(observer))
    }

    /// Starts only the nodes of `share`. What they read from others must be handed to [`Live::inlets`].
    pub(crate) fn start_share(graph: &Graph, share: Partition) -> Result<Self, LiveError> {
        Self::host(graph, LiveOptions::default(), Some(share), Box::new(|_| {}))
    }

    fn host(
        graph: &Graph,
        options: LiveOptions,
        mut share: Option<Partition>,
        observer: Box<dyn Fn(&Packet) + Send + Sync>,
    ) -> Result<Self, LiveError> {
        let built = share.as_mut().map(|share| std::mem::take(&mut share.built));
        let mut built = built.into_iter().flatten();
        let (share, mut nodes) = (share.as_ref(), Vec::new());
        for (declared, mut numbers) in graph.nodes.iter().zip(graph.numbers()) {
            if share.is_none_or(|share| (share.is_here)(declared)) {
                numbers.count_from(share.map_or(0, |share| share.first_sequence));
                let (start, sent_before) = share.map_or((Start::First, Vec::new()), |share| {
                    (share.start, numbers.inherited(share.sent_before))
                });
                let build = || started(declared, graph.build_for(start, sent_before, declared)?);
                nodes.push((declared, numbers, built.next().map_or_else(build, Ok)?));
            }
        }
        let listen = graph.listen.filter(|_| share.is_none());
        let mut network = Network::open(listen).map_err(LiveError::Network)?;
        let read: Vec<&Source> =
            nodes.iter().flat_map(|(node, ..)| &node.edges).map(|edge| &edge.source).collect();
        let latency = Histogram::new_with_max(MAX_LATENCY_MICROSECONDS, LATENCY_DIGITS)
            .map_err(std::io::Error::other)?;
        let shared = Arc::new(Shared {
            clock: share
                .map_or_else(|| Clock::new(monotonic()).into(), |share| share.clock.clone()),
            options,
            others: share.map(|share| share.others.clone()),
            recent: graph.topics().map(|_| Recent::default()).collect(),
            observer,
            latency_microseconds: Mutex::new(latency),
            longest_gap_microseconds: AtomicU64::new(0),
            failure: OnceLock::new(),
            is_fast_path: share.is_some_and(|share| share.is_fast_path),
        });
        let (mut actors, mut queues, mut outlets) = (Vec::new(), Vec::new(), Vec::new());
        for (declared, numbers, node) in nodes {
            let queue = Arc::new(InputQueue::new(declared));
            let key =
                |port: &str| crate::sessions::key(&graph.name, &format!("{}/{port}", declared.id));
            let publisher = |port: &Port| {
                let source = Source::Output { node: declared.id.clone(), port: port.name };
                let is_read = listen.is_some() || read.contains(&&source);
                is_read.then(|| network.publisher(key(port.name), port.message_type)).transpose()
            };
            let publishers = declared.kind.outputs.iter().map(publisher);
            let outlet = Outlet {
                node: declared.id.clone(),
                numbers,
                publishers: publishers.collect::<Result<_, _>>().map_err(LiveError::Network)?,
                lane: Lane::of(declared),
                shared: shared.clone(),
            };
            queues.push((declared.id.clone(), declared.kind.role, queue.clone()));
            let is_hosts =
                declared.kind.role.is_device() || graph.held_back().contains(&declared.id);
            outlets.extend(is_hosts.then(|| outlet.clone()));
            actors.push(NodeActor {
                declared: declared.clone(),
                node,
                queue,
                outlet,
                topics: declared.edges.iter().map(|edge| graph.topic_of(&edge.source)).collect(),
                outbox: Vec::new(),
                can_wait: vec![false; declared.edges.len()],
                last_stick: None,
                last_command: None,
            });
        }
        let threads: Arc<[_]> = actors.iter().map(|_| OnceLock::new()).collect();
        let (system, actors_ended) = start_actors(actors, threads.clone())?;
        let mut live = Self {
            queues,
            threads,
            shared,
            system,
            actors_ended,
            outlets,
            inlets: Inlets::default(),
            timers: Vec::new(),
            _ticking: None,
            network,
        };
        live.connect(graph)?;
        Ok(live)
    }

    fn connect(&mut self, graph: &Graph) -> Result<(), LiveError> {
        let LiveOptions { speed, runs_timers, .. } = self.shared.options;
        for declared in &graph.nodes {
            let Some((.., queue)) = self.queues.iter().find(|(id, ..)| *id == declared.id) else {
                continue;
            };
            for (edge, input) in declared.edges.iter().enumerate() {
                match &input.source {
                    Source::Timer(period) => self.timers.push(Timer {
                        queue: queue.clone(),
                        edge,
                        period: period.div_f64(speed),
                    }),
                    Source::Output { node, .. }
                        if self.queues.iter().all(|(id, ..)| id != node) =>
                    {
                        let topic = graph.topic_of(&input.source);
                        topic
                            .into_iter()
                            .for_each(|topic| self.inlets.add(topic, queue.clone(), edge));
                    }
                    Source::Output { node, port } => {
                        self.network
                            .subscribe(
                                crate::sessions::key(&graph.name, &format!("{node}/{port}")),
                                queue.clone(),
                                edge,
                            )
                            .map_err(LiveError::Network)?;
                    }
                    Source::Host => {}
                }
            }
        }
        let start = || timers::start(self.timers.clone(), self.shared.is_fast_path);
        self._ticking = runs_timers.then(start).transpose()?;
        Ok(())
    }

    /// Publishes on a `topic` of the [wiring](Graph::wiring), for a device's [stand-in](Graph::with_stand_ins).
    pub fn publish(&mut self, topic: usize, packet: &Packet) {
        let now = self.now();
        for outlet in &mut self.outlets {
            if let Some((_, port)) = outlet.numbers.output(topic) {
                outlet.send(now, None, &mut vec![(port.name, packet.clone())]);
            }
        }
    }

    /// Fires every timer once, for a host whose own samples set the pace.
    pub fn tick(&self) {
        self.timers.iter().for_each(Timer::fire);
    }

    /// The time that nodes are being handed.
    pub fn now(&self) -> Time {
        self.shared.now()
    }

    /// The id of the first node that panicked, or whose program failed. It handles nothing more.
    pub fn failed_node(&self) -> Option<&str> {
        self.shared.failure.get().map(|(id, _)| id.as_str())
    }

    /// How that node failed.
    pub fn failure(&self) -> Option<&str> {
        self.shared.failure.get().map(|(_, cause)| cause.as_str())
    }

    /// Tells every node to bring the chair to rest, drives and governors first. The graph keeps running.
    pub fn halt(&self) {
        let mut queues: Vec<_> = self.queues.iter().collect();
        queues.sort_by_key(|(_, role, _)| !matches!(role, Role::Drive | Role::Governor));
        queues.iter().for_each(|(.., queue)| queue.halt());
    }

    pub(crate) fn inlets(&self) -> Inlets {
        self.inlets.clone()
    }

    /// For each node, the call that it is busy with, and the folder of its thread in `/proc`.
    pub(crate) fn calls(&self) -> impl Iterator<Item = (Option<u64>, Option<&Path>)> {
        let threads = self.threads.iter().map(|thread| thread.get().map(PathBuf::as_path));
        self.queues.iter().map(|(.., queue)| queue.busy_with()).zip(threads)
    }

    pub(crate) fn counts(&self) -> Vec<NodeCounts> {
        let counts = |(id, _, queue): &(String, Role, Arc<InputQueue>)| {
            let (received, dropped) = queue.counts();
            NodeCounts { id: id.clone(), received, dropped, restarts: 0 }
        };
        self.queues.iter().map(counts).collect()
    }

    pub(crate) fn timing(&self) -> Timing {
        let latency = lock(&self.shared.latency_microseconds).clone();
        let measured =
            latency.iter_recorded().map(|at| (at.value_iterated_to(), at.count_at_value()));
        let longest_gap = self.shared.longest_gap_microseconds.load(Ordering::Relaxed);
        Timing { latencies: measured.collect(), longest_gap_ms: longest_gap as f64 / 1000.0 }
    }

    /// How it has gone so far.
    pub fn report(&self) -> RunReport {
        let timing = self.timing();
        RunReport {
            latency_ms: timing.latency(),
            longest_gap_ms: timing.longest_gap_ms,
            nodes: self.counts(),
        }
    }

    /// Ends the graph.
    pub fn finish(self) -> RunReport {
        self.queues.iter().for_each(|(.., queue)| queue.close());
        self.report()
    }
}

impl Drop for Live {
    fn drop(&mut self) {
        for (.., queue) in &self.queues {
            queue.close();
        }
        self.system.stop();
        if self.actors_ended.recv_timeout(JOIN_TIMEOUT).is_err() {
            tracing::warn!("a node did not end within {JOIN_TIMEOUT:?}");
        }
    }
}

/// Gives the actix system, and a channel that speaks when all its threads have ended.
fn start_actors(
    actors: Vec<NodeActor>,
    threads: Arc<[OnceLock<PathBuf>]>,
) -> std::io::Result<(System, Receiver<()>)> {
    let (started, system) = mpsc::channel();
    let (ended, actors_ended) = mpsc::channel();
    std::thread::Builder::new().name("actors".into()).spawn(move || {
        let runner = System::new();
        let start = |(index, actor): (usize, NodeActor)| {
            let (arbiter, queue) = (Arbiter::new(), actor.queue.clone());
            let threads = threads.clone();
            let settle = move |_: &mut _| {
                threads[index].get_or_init(|| {
                    Path::new("/proc/thread-self").canonicalize().unwrap_or_default()
                });
                actor
            };
            queue.address.get_or_init(|| NodeActor::start_in_arbiter(&arbiter.handle(), settle));
            arbiter
        };
        let arbiters: Vec<Arbiter> = actors.into_iter().enumerate().map(start).collect();
        if started.send(System::current()).is_ok() && runner.run().is_ok() {
            let joined = arbiters.into_iter().all(|arbiter| arbiter.join().is_ok());
            joined.then(|| ended.send(()));
        }
    })?;
    Ok((system.recv().map_err(std::io::Error::other)?, actors_ended))
}
