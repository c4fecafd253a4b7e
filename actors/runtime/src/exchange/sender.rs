//! Writes a member's steps for the others to read.

use std::io::{self, Write};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use handrail_core::trace::{Sent, Step};
use handrail_nodes::codec::{Codec, CodecError};
use handrail_threads::lock;
use zenoh::bytes::ZBytes;

use super::ring::{Ring, Span, write_words};
use super::{Demand, Exchange, LANES, LARGE_BYTES, MessageHead, StepHead};
use crate::graph::GraphNode;

/// A member's rings. The nodes that carry the stick have their own, so they never wait while a frame is written.
#[derive(Clone, Copy)]
pub(crate) enum Lane {
    Stick,
    Other,
}

impl Lane {
    pub fn of(node: &GraphNode) -> Self {
        if node.kind.carries_the_stick() { Self::Stick } else { Self::Other }
    }
}

struct Writer {
    ring: Ring,
    /// For each member, the end of the last record that it has to read.
    due: Vec<u64>,
}

enum Body {
    LeftOut,
    Encoded(ZBytes),
    /// It is yet to be encoded, in so many bytes.
    Large(usize),
}

impl Body {
    fn length(&self) -> usize {
        match self {
            Self::LeftOut => 0,
            Self::Encoded(bytes) => bytes.len(),
            Self::Large(length) => *length,
        }
    }
}

pub(crate) struct Sender {
    exchange: Arc<Exchange>,
    writers: [Mutex<Writer>; LANES],
    /// For each topic, its codec and whether its last message was large.
    topics: Vec<(Codec, AtomicBool)>,
    /// Otherwise only steps that send something are written.
    traces_all: bool,
}

impl Sender {
    pub fn new(exchange: Arc<Exchange>, codecs: Vec<Codec>, traces_all: bool) -> Self {
        let Exchange { routes, own, bells, .. } = &*exchange;
        let writers = std::array::from_fn(|lane| {
            let ring = exchange.ring(*own, lane);
            let due = |reader| if routes.reads(reader, *own) { ring.end() } else { 0 };
            Mutex::new(Writer { due: (0..routes.members).map(due).collect(), ring })
        });
        // An earlier life may have ended before it could ring.
        bells.iter().for_each(|bell| bell.ring());
        let topics = codecs.into_iter().map(|codec| (codec, AtomicBool::default())).collect();
        Self { exchange, writers, topics, traces_all }
    }

    fn readers(&self, topic: usize) -> &[usize] {
        self.exchange.routes.topics.get(topic).map_or(&[], |route| &route.readers)
    }

    fn body(&self, sent: &Sent, encoded: Option<&ZBytes>) -> Result<Body, CodecError> {
        let (codec, was_large) = &self.topics[sent.topic];
        if self.readers(sent.topic).is_empty() && self.exchange.demand(sent.topic) == Demand::Count
        {
            return Ok(Body::LeftOut);
        }
        let body = match encoded {
            Some(bytes) => Body::Encoded(bytes.clone()),
            None if was_large.load(Relaxed) => {
                Body::Large((codec.write)(sent.sequence, &sent.packet, &mut io::sink())?)
            }
            None => Body::Encoded((codec.encode)(sent.sequence, &sent.packet)?.into()),
        };
        was_large.store(body.length() > LARGE_BYTES, Relaxed);
        Ok(body)
    }

    fn fill(&self, record: &mut Span, step: &Step, bodies: &[Body]) -> io::Result<()> {
        let taken = step.taken.map(|taken| (taken.input as u32, taken.sequence));
        let head = StepHead { now: step.now, taken, messages: bodies.len() as u32 };
        write_words(record, &head.words())?;
        for (Sent { topic, sequence, packet }, body) in step.sent.iter().zip(bodies) {
            let head: MessageHead = [*topic as u32, *sequence, body.length() as u32];
            write_words(record, &head)?;
            let mut place = record.split(body.length())?;
            match body {
                Body::LeftOut => {}
                Body::Encoded(bytes) => {
                    bytes.slices().try_for_each(|part| place.write_all(part))?
                }
                Body::Large(_) => {
                    let write = self.topics[*topic].0.write;
                    write(*sequence, packet, &mut place).map_err(io::Error::other)?;
                }
            }
        }
        Ok(())
    }

    /// Writes a step, with those of its messages that anyone reads. `encoded` has any that are in wire form already.
    pub fn write(&self, lane: Lane, step: &Step, encoded: &[Option<ZBytes>]) -> io::Result<()> {
        if step.sent.is_empty() && !self.traces_all {
            return Ok(());
        }
        let mut outcome = Ok(());
        let body = |(place, sent)| {
            let encoded = encoded.get(place).and_then(Option::as_ref);
            self.body(sent, encoded).unwrap_or_else(|error| {
                outcome = Err(io::Error::other(error));
                Body::LeftOut
            })
        };
        let bodies: Vec<Body> = step.sent.iter().enumerate().map(body).collect();
        let length = size_of::<[u32; StepHead::WORDS]>()
            + bodies.iter().map(|body| size_of::<MessageHead>() + body.length()).sum::<usize>();
        let Exchange { routes, own, .. } = &*self.exchange;
        let Writer { ring, due } = &mut *lock(&self.writers[lane as usize]);
        let has_read = |(reader, due): (usize, &u64)| {
            reader == *own || *due == 0 || self.exchange.mark(reader, *own, lane as usize) >= *due
        };
        let is_read = due.iter().enumerate().all(has_read);
        ring.append(length, is_read, |record| self.fill(record, step, &bodies))?;
        let readers = step.sent.iter().flat_map(|sent| self.readers(sent.topic));
        readers.chain([&routes.launcher()]).for_each(|&reader| due[reader] = ring.end());
        outcome
    }

    /// Wakes the members that wait for a step's messages, once it is written.
    pub fn wake_readers(&self, step: &Step) {
        let Exchange { routes, own, bells, .. } = &*self.exchange;
        for (member, bell) in bells.iter().enumerate().filter(|(member, _)| member != own) {
            let waits = |sent: &Sent| match member == routes.launcher() {
                true => self.exchange.demand(sent.topic) == Demand::AtOnce,
                false => self.readers(sent.topic).contains(&member),
            };
            if step.sent.iter().any(waits) {
                bell.ring();
            }
        }
    }
}
