//! One node as an actix actor, and the queue through which inputs reach it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};

use actix::{Actor, Addr, Context, Handler};
use handrail_core::Time;
use handrail_core::messages::{Command, Tick};
use handrail_core::node::{Packet, Role};
use handrail_core::trace::Taken;
use handrail_threads::lock;
use zenoh::bytes::ZBytes;

use super::inbox::Inbox;
use super::outlet::Outlet;
use crate::graph::GraphNode;
use crate::scheduling;
use handrail_nodes::codec::Numbered;
use handrail_nodes::kind::{AnyNode, Outbox};

pub(super) enum Arrival {
    Tick,
    Bytes(ZBytes),
    /// From another process.
    Message(Numbered),
}

enum Work {
    Input(usize, Arrival),
    Halt,
}

struct Waiting {
    inbox: Inbox<Arrival>,
    halt: bool,
    closed: bool,
    /// Whether the actor will look again without being woken. Its mailbox so holds one message at most.
    awake: bool,
    /// For each edge, whether its messages [can wait](handrail_core::node::Node::can_wait).
    can_wait: Vec<bool>,
    /// How many calls have begun.
    calls: u64,
}

/// Where any thread leaves work for an actor, without blocking on it.
pub(super) struct InputQueue {
    waiting: Mutex<Waiting>,
    pub address: OnceLock<Addr<NodeActor>>,
}

impl InputQueue {
    pub fn new(node: &GraphNode) -> Self {
        let inbox = Inbox::new(node.edges.iter().map(|edge| edge.queue_size).collect());
        let can_wait = vec![false; node.edges.len()];
        let waiting =
            Waiting { inbox, halt: false, closed: false, awake: false, can_wait, calls: 0 };
        Self { waiting: Mutex::new(waiting), address: OnceLock::new() }
    }

    pub fn deliver(&self, edge: usize, arrival: Arrival) {
        let mut waiting = lock(&self.waiting);
        waiting.inbox.push(edge, arrival);
        if !waiting.can_wait[edge] || waiting.inbox.is_half_full(edge) {
            self.wake(waiting);
        }
    }

    /// Goes ahead of every waiting input.
    pub fn halt(&self) {
        let mut waiting = lock(&self.waiting);
        waiting.halt = true;
        self.wake(waiting);
    }

    /// Takes no more work.
    pub fn close(&self) {
        lock(&self.waiting).closed = true;
    }

    /// The numbers of inputs received and dropped.
    pub fn counts(&self) -> (u64, u64) {
        let waiting = lock(&self.waiting);
        (waiting.inbox.received, waiting.inbox.dropped)
    }

    /// The number of the call that the node is in, or is yet to leave for its next input.
    pub fn busy_with(&self) -> Option<u64> {
        let waiting = lock(&self.waiting);
        waiting.awake.then_some(waiting.calls)
    }

    fn wake(&self, mut waiting: MutexGuard<Waiting>) {
        if let Some(address) = self.address.get().filter(|_| !waiting.awake) {
            waiting.awake = true;
            drop(waiting);
            address.do_send(Wake);
        }
    }

    fn take(&self, can_wait: &[bool]) -> Option<Work> {
        let mut waiting = lock(&self.waiting);
        waiting.can_wait.copy_from_slice(can_wait);
        let work = if waiting.closed {
            None
        } else if std::mem::take(&mut waiting.halt) {
            Some(Work::Halt)
        } else {
            waiting.inbox.pop().map(|(edge, arrival)| Work::Input(edge, arrival))
        };
        waiting.awake = work.is_some();
        waiting.calls += 1;
        work
    }
}

pub(super) struct NodeActor {
    pub declared: GraphNode,
    pub node: Box<dyn AnyNode>,
    pub queue: Arc<InputQueue>,
    pub outlet: Outlet,
    /// The topic that each edge reads.
    pub topics: Vec<Option<usize>>,
    pub outbox: Outbox,
    /// What the node said of each edge after its last call.
    pub can_wait: Vec<bool>,
    pub last_stick: Option<Time>,
    pub last_command: Option<Time>,
}

struct Wake;

impl actix::Message for Wake {
    type Result = ();
}

impl Actor for NodeActor {
    type Context = Context<Self>;

    fn started(&mut self, _: &mut Context<Self>) {
        if self.outlet.shared.is_fast_path && self.declared.kind.carries_the_stick() {
            scheduling::set_real_time_priority();
        } else if self.outlet.shared.is_fast_path {
            scheduling::set_batch_priority();
        }
    }
}

impl Handler<Wake> for NodeActor {
    type Result = ();

    fn handle(&mut self, _: Wake, _: &mut Context<Self>) {
        let mut outbox = std::mem::take(&mut self.outbox);
        while let Some(work) = self.queue.take(&self.can_wait) {
            // A node that panicked is never called again, so its broken state cannot be seen.
            let failure = match catch_unwind(AssertUnwindSafe(|| self.work(work, &mut outbox))) {
                Ok(Some((now, taken))) => {
                    self.outlet.send(now, Some(taken), &mut outbox);
                    self.node.failure().map(ToString::to_string)
                }
                Ok(None) => None,
                Err(_) => Some(format!("node `{}` panicked", self.declared.id)),
            };
            if let Some(cause) = failure {
                self.queue.close();
                self.outlet.shared.failure.get_or_init(|| (self.declared.id.clone(), cause));
                return;
            }
        }
        self.outbox = outbox;
    }
}

impl NodeActor {
    /// Gives the time that the node was handed and the input that it took.
    fn work(&mut self, work: Work, outbox: &mut Outbox) -> Option<(Time, Taken)> {
        let Work::Input(edge, arrival) = work else {
            let now = self.outlet.shared.now();
            self.node.halt(now, outbox);
            return Some((now, Taken { input: self.outlet.numbers.halt(), sequence: 0 }));
        };
        let port = self.declared.edges[edge].port;
        let decoded = match arrival {
            Arrival::Tick => Ok((0, Arc::new(Tick) as Packet)),
            Arrival::Message(message) => Ok(message),
            Arrival::Bytes(bytes) => {
                self.outlet.shared.recent.get(self.topics[edge]?)?.decode(port.codec, &bytes)
            }
        };
        let (sequence, packet) = decoded
            .inspect_err(|error| {
                tracing::warn!(
                    node = self.declared.id,
                    input = port.name,
                    "dropped a message: {error}"
                )
            })
            .ok()?;
        let now = self.outlet.shared.now();
        self.measure_latency(now, &packet);
        self.node.handle(now, self.declared.inlet(edge), packet, outbox);
        for (can_wait, edge) in self.can_wait.iter_mut().zip(&self.declared.edges) {
            *can_wait = self.node.can_wait(edge.port.name);
        }
        Some((now, Taken { input: self.outlet.numbers.input(edge), sequence }))
    }

    /// At a drive, times the gaps between commands, and the first command that each stick sample brings.
    fn measure_latency(&mut self, now: Time, packet: &Packet) {
        let Some(command) =
            packet.downcast_ref::<Command>().filter(|_| self.declared.kind.role == Role::Drive)
        else {
            return;
        };
        let shared = &self.outlet.shared;
        if let Some(last) = self.last_command.replace(now) {
            shared
                .longest_gap_microseconds
                .fetch_max((now.since(last) * 1e6) as u64, Ordering::Relaxed);
        }
        if let Some(stamp) = command.stick_stamp
            && self.last_stick.replace(stamp) != Some(stamp)
        {
            lock(&shared.latency_microseconds).saturating_record((now.since(stamp) * 1e6) as u64);
        }
    }
}
