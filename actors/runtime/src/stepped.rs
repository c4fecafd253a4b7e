//! Runs a graph on one thread and a virtual clock. The same input gives the same bytes every time.

use std::collections::VecDeque;
use std::sync::Arc;

use handrail_core::Time;
use handrail_core::files::FileError;
use handrail_core::messages::Tick;
use handrail_core::node::{Message, Packet};

use crate::graph::{Graph, Source};
use crate::registry::{AnyNode, Outbox};

const MAX_DELIVERIES_PER_INPUT: usize = 100_000;

/// Nodes kept answering each other while the clock stood still.
#[derive(Debug, thiserror::Error)]
#[error("the graph loops without end; put a timer in the cycle")]
pub struct EndlessLoop;

#[derive(Clone, Copy)]
struct Receiver {
    node: usize,
    port: &'static str,
}

struct Topic {
    port: &'static str,
    receivers: Vec<Receiver>,
    latest: Option<Packet>,
}

struct Running {
    node: Box<dyn AnyNode>,
    topics: Vec<Topic>,
}

struct Timer {
    receiver: Receiver,
    period_nanoseconds: i64,
    due: Time,
}

/// The stepped executor. Each input is carried through the whole graph before the next, so queues
/// never fill and nothing is dropped.
pub struct Stepped {
    nodes: Vec<Running>,
    fed_by_host: Vec<(&'static str, Receiver)>,
    timers: Vec<Timer>,
    tick: Packet,
    pending: VecDeque<(Receiver, Packet)>,
    outbox: Outbox,
}

impl Stepped {
    /// Builds the nodes. Timers first fall due at time zero.
    pub fn new(graph: &Graph) -> Result<Self, FileError> {
        let edges = || {
            graph.nodes.iter().enumerate().flat_map(|(node, declared)| {
                declared
                    .edges
                    .iter()
                    .map(move |edge| (edge, Receiver { node, port: edge.port.name }))
            })
        };
        let mut nodes = Vec::new();
        for declared in &graph.nodes {
            let topics = declared.kind.outputs.iter().map(|port| {
                let source = Source::Output { node: declared.id.clone(), port: port.name };
                let receivers =
                    edges().filter(|(edge, _)| edge.source == source).map(|(_, to)| to).collect();
                Topic { port: port.name, receivers, latest: None }
            });
            nodes.push(Running { node: graph.build(declared)?, topics: topics.collect() });
        }
        let (mut fed_by_host, mut timers) = (Vec::new(), Vec::new());
        for (edge, receiver) in edges() {
            match edge.source {
                Source::Host => fed_by_host.push((edge.port.message_type, receiver)),
                Source::Timer(period) => {
                    timers.push(Timer {
                        receiver,
                        period_nanoseconds: period.as_nanos() as i64,
                        due: Time::ZERO,
                    });
                }
                Source::Output { .. } => {}
            }
        }
        Ok(Self {
            nodes,
            fed_by_host,
            timers,
            tick: Arc::new(Tick),
            pending: VecDeque::new(),
            outbox: Vec::new(),
        })
    }

    /// Delivers `message` wherever a device of a graph [without devices](Graph::without_devices) would have.
    pub fn send<M: Message>(&mut self, now: Time, message: M) -> Result<(), EndlessLoop> {
        let packet: Packet = Arc::new(message);
        let receivers =
            self.fed_by_host.iter().filter(|(message_type, _)| *message_type == M::TYPE);
        self.pending.extend(receivers.map(|(_, receiver)| (*receiver, packet.clone())));
        self.settle(now)
    }

    /// Fires every timer once, for a host whose own samples set the pace.
    pub fn tick(&mut self, now: Time) -> Result<(), EndlessLoop> {
        self.pending.extend(self.timers.iter().map(|timer| (timer.receiver, self.tick.clone())));
        self.settle(now)
    }

    /// Fires each timer at its own period, up to and including `end`. Ties go in the file's order.
    pub fn run_until(&mut self, end: Time) -> Result<(), EndlessLoop> {
        while let Some(timer) =
            self.timers.iter_mut().filter(|timer| timer.due <= end).min_by_key(|timer| timer.due)
        {
            let now = timer.due;
            timer.due =
                Time::from_nanoseconds(now.nanoseconds().saturating_add(timer.period_nanoseconds));
            self.pending.push_back((timer.receiver, self.tick.clone()));
            self.settle(now)?;
        }
        Ok(())
    }

    /// The newest message of type `M` from the first node that has sent one.
    pub fn latest<M: Message>(&self) -> Option<&M> {
        self.nodes
            .iter()
            .flat_map(|running| &running.topics)
            .find_map(|topic| topic.latest.as_ref()?.downcast_ref())
    }

    fn settle(&mut self, now: Time) -> Result<(), EndlessLoop> {
        for _ in 0..MAX_DELIVERIES_PER_INPUT {
            let Some((receiver, packet)) = self.pending.pop_front() else { return Ok(()) };
            let running = &mut self.nodes[receiver.node];
            running.node.handle(now, receiver.port, packet, &mut self.outbox);
            for (port, packet) in self.outbox.drain(..) {
                if let Some(topic) = running.topics.iter_mut().find(|topic| topic.port == port) {
                    self.pending
                        .extend(topic.receivers.iter().map(|receiver| (*receiver, packet.clone())));
                    topic.latest = Some(packet);
                }
            }
        }
        self.pending.clear();
        Err(EndlessLoop)
    }
}
