//! Runs a graph on one thread and a virtual clock. The same input gives the same bytes every time.

use std::collections::VecDeque;
use std::sync::Arc;

use handrail_core::Time;
use handrail_core::files::FileError;
use handrail_core::messages::Tick;
use handrail_core::node::{Message, Packet};
use handrail_core::trace::{Sent, Step, Taken, Tracer};

use crate::graph::{Graph, PortNumbers, Source};
use handrail_nodes::kind::{AnyNode, Inlet, Outbox};

const MAX_DELIVERIES_PER_INPUT: usize = 100_000;

/// Nodes kept answering each other while the clock stood still.
#[derive(Debug, thiserror::Error)]
#[error("the graph loops without end; put a timer in the cycle")]
pub struct EndlessLoop;

#[derive(Clone, Copy)]
struct Receiver {
    node: usize,
    inlet: Inlet,
    input: usize,
}

#[derive(Clone, Default)]
struct Topic {
    receivers: Vec<Receiver>,
    latest: Option<Packet>,
}

struct Running {
    node: Box<dyn AnyNode>,
    numbers: PortNumbers,
    /// A law hears each sample first, and its advice goes ahead of that sample. So it is in effect waited for.
    is_law: bool,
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
    topics: Vec<Topic>,
    fed_by_host: Vec<(&'static str, Receiver)>,
    timers: Vec<Timer>,
    tick: Packet,
    pending: VecDeque<(Receiver, u32, Packet)>,
    outbox: Outbox,
    tracer: Option<Tracer>,
    failure: Option<FileError>,
}

impl Stepped {
    /// Builds the nodes. Timers first fall due at time zero.
    pub fn new(graph: &Graph) -> Result<Self, FileError> {
        let topics = graph.nodes.iter().map(|node| node.kind.outputs.len()).sum();
        let mut stepped = Self {
            nodes: Vec::new(),
            topics: vec![Topic::default(); topics],
            fed_by_host: Vec::new(),
            timers: Vec::new(),
            tick: Arc::new(Tick),
            pending: VecDeque::new(),
            outbox: Vec::new(),
            tracer: None,
            failure: None,
        };
        for (node, (declared, numbers)) in graph.nodes.iter().zip(graph.numbers()).enumerate() {
            for (index, edge) in declared.edges.iter().enumerate() {
                let receiver =
                    Receiver { node, inlet: declared.inlet(index), input: numbers.input(index) };
                match (&edge.source, graph.topic_of(&edge.source)) {
                    (_, Some(topic)) => stepped.topics[topic].receivers.push(receiver),
                    (Source::Timer(period), _) => stepped.timers.push(Timer {
                        receiver,
                        period_nanoseconds: period.as_nanos() as i64,
                        due: Time::ZERO,
                    }),
                    (Source::Host, _) => {
                        stepped.fed_by_host.push((edge.port.message_type, receiver))
                    }
                    (Source::Output { .. }, None) => {}
                }
            }
            let (node, is_law) = (graph.build_and_start(declared)?, declared.is_law());
            stepped.nodes.push(Running { node, numbers, is_law });
        }
        let turn = |receiver: &Receiver| !graph.nodes[receiver.node].is_law();
        stepped.topics.iter_mut().for_each(|topic| topic.receivers.sort_by_key(turn));
        stepped.fed_by_host.sort_by_key(|(_, receiver)| turn(receiver));
        Ok(stepped)
    }

    /// Tells `tracer` of every step from here on.
    pub fn trace(&mut self, tracer: Tracer) {
        self.tracer = Some(tracer);
    }

    /// Lets no timer fall due before `time`.
    pub fn skip_to(&mut self, time: Time) {
        self.timers.iter_mut().for_each(|timer| timer.due = timer.due.max(time));
    }

    /// Delivers `message` wherever a device of a graph [without devices](Graph::without_devices) would have.
    pub fn send<M: Message>(&mut self, now: Time, message: M) -> Result<(), EndlessLoop> {
        let packet: Packet = Arc::new(message);
        let receivers =
            self.fed_by_host.iter().filter(|(message_type, _)| *message_type == M::TYPE);
        self.pending.extend(receivers.map(|(_, receiver)| (*receiver, 0, packet.clone())));
        self.settle(now)
    }

    /// Publishes on a `topic` of the [wiring](Graph::wiring), for a device's [stand-in](Graph::with_stand_ins).
    pub fn publish(&mut self, now: Time, topic: usize, packet: &Packet) -> Result<(), EndlessLoop> {
        let sent = self.nodes.iter_mut().find_map(|Running { numbers, .. }| {
            numbers.send(numbers.output(topic)?.1.name, packet.clone())
        });
        self.spread(Step::new(now, None, sent.into_iter().collect()));
        self.settle(now)
    }

    /// Fires every timer once, for a host whose own samples set the pace.
    pub fn tick(&mut self, now: Time) -> Result<(), EndlessLoop> {
        self.pending.extend(self.timers.iter().map(|timer| (timer.receiver, 0, self.tick.clone())));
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
            self.pending.push_back((timer.receiver, 0, self.tick.clone()));
            self.settle(now)?;
        }
        Ok(())
    }

    /// The first failure of a `program` or a `python_law`, after which that node sends nothing. Ask after each step.
    pub fn check_programs(&self) -> Result<(), FileError> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    /// The newest message of type `M` from the first node that has sent one.
    pub fn latest<M: Message>(&self) -> Option<&M> {
        self.topics.iter().find_map(|topic| topic.latest.as_ref()?.downcast_ref())
    }

    fn spread(&mut self, step: Step) {
        for Sent { topic, sequence, packet } in &step.sent {
            let Topic { receivers, latest } = &mut self.topics[*topic];
            self.pending.extend(receivers.iter().map(|to| (*to, *sequence, packet.clone())));
            *latest = Some(packet.clone());
        }
        if let Some(tracer) = &self.tracer {
            tracer(step);
        }
    }

    fn settle(&mut self, now: Time) -> Result<(), EndlessLoop> {
        for _ in 0..MAX_DELIVERIES_PER_INPUT {
            let Some((receiver, sequence, packet)) = self.pending.pop_front() else {
                return Ok(());
            };
            let Running { node, numbers, is_law } = &mut self.nodes[receiver.node];
            node.handle(now, receiver.inlet, packet, &mut self.outbox);
            if let Some(failure) = node.failure() {
                self.failure.get_or_insert_with(|| failure.clone());
            }
            let overtaken = if *is_law { self.pending.len() } else { 0 };
            let sent =
                self.outbox.drain(..).filter_map(|(port, packet)| numbers.send(port, packet));
            let step =
                Step::new(now, Some(Taken { input: receiver.input, sequence }), sent.collect());
            self.spread(step);
            self.pending.rotate_left(overtaken);
        }
        self.pending.clear();
        Err(EndlessLoop)
    }
}
