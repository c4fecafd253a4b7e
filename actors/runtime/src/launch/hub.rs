//! The launcher's part in the exchange. One thread reads every worker's steps in the order of their writing, so a
//! recording holds each message before any step that took it. It also passes messages to and from other machines.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Mutex, mpsc};
use std::time::{Duration, Instant};

use handrail_core::messages::Frame;
use handrail_core::node::{Message, Packet, Process};
use handrail_core::trace::{Sent, Step, Tracer};
use handrail_nodes::codec::Codec;
use handrail_threads::lock;
use zenoh::bytes::ZBytes;
use zenoh::{Session, Wait};

use super::bus;
use super::demand::Audience;
use super::supervisor::LauncherState;
use super::traffic::Traffic;
use crate::exchange::{Demand, Ear, Entry, Exchange, Lane, Receiver, Sender};
use crate::graph::Graph;
use crate::link::{Outbound, Received};

/// What may wait from other machines.
const MAX_REMOTE_BYTES: usize = 8 << 20;
/// The hub is woken only for a message that it passes on. It reads the others this often.
const READ_PERIOD: Duration = Duration::from_millis(25);

/// The way into the hub. It never blocks.
#[derive(Clone)]
pub(super) struct HubSender {
    /// `None` ends the hub.
    sender: mpsc::Sender<Option<(Received, bool)>>,
    queued_bytes: Arc<AtomicUsize>,
    has_gap: Arc<AtomicBool>,
    exchange: Arc<Exchange>,
}

impl HubSender {
    pub fn offer(&self, received: Received) {
        if self.queued_bytes.load(Relaxed) > MAX_REMOTE_BYTES {
            return self.has_gap.store(true, Relaxed);
        }
        self.queued_bytes.fetch_add(received.bytes, Relaxed);
        self.sender.send(Some((received, self.has_gap.swap(false, Relaxed)))).ok();
        self.exchange.wake();
    }

    pub fn end(&self) {
        self.sender.send(None).ok();
        self.exchange.wake();
    }
}

struct Topic {
    codec: Codec,
    outlet: bus::Outlet,
    is_on_fast_path: bool,
    audience: Audience,
    demand: Demand,
    /// For a topic of another machine, whose own numbers start again when it does.
    next_sequence: u32,
}

pub(super) struct Hub {
    pub intake: HubSender,
    pub traffic: Arc<Mutex<Traffic>>,
    session: Session,
    links: Vec<Arc<Outbound>>,
    arrivals: mpsc::Receiver<Option<(Received, bool)>>,
    to_workers: Sender,
    topics: Vec<Topic>,
    tracer: Option<Tracer>,
    observer: Box<dyn Fn(&Packet) + Send>,
}

impl Hub {
    pub fn open(
        graph: &Graph,
        socket: &std::path::Path,
        exchange: Arc<Exchange>,
        tracer: Option<Tracer>,
        observer: Box<dyn Fn(&Packet) + Send>,
    ) -> zenoh::Result<Self> {
        let (session, mut topics) = (bus::open(graph, socket)?, Vec::new());
        for (key, (node, port)) in graph.keys().into_iter().zip(graph.topics()) {
            let is_on_demand = port.message_type == Frame::TYPE && tracer.is_none();
            let audience = Audience { is_on_demand, ..Audience::default() };
            topics.push(Topic {
                codec: port.codec,
                outlet: bus::Outlet::new(&session, graph, key, port)?,
                is_on_fast_path: node.process == Process::Fast.name(),
                audience,
                demand: Demand::Count,
                next_sequence: 0,
            });
        }
        let (sender, arrivals) = mpsc::channel();
        Ok(Self {
            to_workers: Sender::new(exchange.clone(), graph.codecs(), false),
            intake: HubSender {
                sender,
                queued_bytes: Arc::default(),
                has_gap: Arc::default(),
                exchange,
            },
            traffic: Arc::new(Mutex::new(Traffic::new(topics.len()))),
            session,
            links: Vec::new(),
            arrivals,
            topics,
            tracer,
            observer,
        })
    }

    pub fn add_link(&mut self, link: Arc<Outbound>) {
        for (place, topic) in self.topics.iter_mut().enumerate() {
            topic.audience.is_read_on_another_machine |= link.is_read_there(place);
        }
        self.links.push(link);
    }

    /// Tells the workers what is read here. It must be called before any of them starts.
    pub fn state_demands(&mut self, launcher: &LauncherState) {
        let are_frames_asked_for = launcher.are_frames_asked_for();
        for (place, topic) in self.topics.iter_mut().enumerate() {
            let demand = topic.audience.demand(topic.outlet.is_subscribed(), are_frames_asked_for);
            if std::mem::replace(&mut topic.demand, demand) != demand {
                self.intake.exchange.set_demand(place, demand);
            }
        }
    }

    pub fn run(mut self, mut from_workers: Receiver, ear: &Ear, launcher: &LauncherState) {
        crate::scheduling::set_batch_priority();
        let mut is_ending = false;
        while !is_ending {
            ear.wait_for(READ_PERIOD, []);
            let arrivals: Vec<_> = self.arrivals.try_iter().collect();
            from_workers.drain(|entry| self.take_step(entry));
            for arrival in arrivals {
                match arrival {
                    Some((received, follows_gap)) => self.take_remote(received, follows_gap),
                    None => is_ending = true,
                }
            }
            self.state_demands(launcher);
        }
        self.session.close().wait().ok();
    }

    fn take_remote(&mut self, Received { at, topic, packet, bytes }: Received, follows_gap: bool) {
        self.intake.queued_bytes.fetch_sub(bytes, Relaxed);
        let Topic { codec, next_sequence, .. } = &mut self.topics[topic];
        let sequence = std::mem::replace(next_sequence, next_sequence.wrapping_add(1));
        let Ok(bytes) = (codec.encode)(sequence, &packet).map(ZBytes::from) else { return };
        let mut step = Step::new(at, None, vec![Sent { topic, sequence, packet }]);
        step.follows_gap = follows_gap;
        if self.to_workers.write(Lane::Other, &step, &[Some(bytes.clone())]).is_ok() {
            self.to_workers.wake_readers(&step);
        }
        lock(&self.traffic).count(topic, sequence);
        self.note(step, vec![bytes]);
    }

    fn take_step(&mut self, Entry { now, taken, sent, follows_gap, .. }: Entry) {
        let (mut step, mut encoded, count) =
            (Step::new(now, taken, Vec::new()), Vec::new(), sent.len());
        for (place, sequence, message) in sent {
            lock(&self.traffic).count(place, sequence);
            let Topic { codec, audience, demand, .. } = &mut self.topics[place];
            let bytes = message.filter(|_| *demand != Demand::Count).and_then(|read| read.bytes());
            if let Some(bytes) = bytes
                && let Ok((_, packet)) = (codec.decode)(&bytes)
            {
                audience.last_read = audience.is_on_demand.then(Instant::now);
                step.sent.push(Sent { topic: place, sequence, packet });
                encoded.push(bytes.into());
            }
        }
        step.follows_gap = follows_gap || step.sent.len() < count;
        self.note(step, encoded);
    }

    /// Tells everyone but this machine's workers, who have it already.
    fn note(&self, step: Step, encoded: Vec<ZBytes>) {
        self.tracer.iter().for_each(|tracer| tracer(step.clone()));
        for (sent @ Sent { topic, packet, .. }, bytes) in step.sent.iter().zip(encoded) {
            let Topic { outlet, is_on_fast_path, .. } = &self.topics[*topic];
            let mut traffic = lock(&self.traffic);
            traffic.follow(step.now, packet);
            traffic.latest[*topic] = is_on_fast_path.then(|| bytes.clone());
            drop(traffic);
            self.links.iter().for_each(|link| link.offer(*topic, step.now, packet, &bytes));
            outlet.put(sent, bytes);
            (self.observer)(packet);
        }
    }
}
