//! Reads the other members' steps, in the order in which they were written.

use std::io::{self, Read};
use std::sync::Arc;

use handrail_core::Time;
use handrail_core::trace::Taken;
use handrail_nodes::codec::{Codec, Numbered};

use super::ring::{Record, Ring, Span};
use super::{Exchange, LANES, LARGE_BYTES, MessageHead, StepHead};
use crate::live::monotonic;

/// One message, still in shared memory.
pub(crate) struct Unread<'a>(Span<'a>);

impl Unread<'_> {
    /// As on the wire.
    pub fn bytes(mut self) -> Option<Vec<u8>> {
        let mut bytes = vec![0; self.0.length()];
        self.0.read_exact(&mut bytes).ok().map(|()| bytes)
    }

    pub fn decode(mut self, codec: Codec) -> Option<Numbered> {
        match self.0.length() > LARGE_BYTES {
            true => (codec.read)(&mut self.0).ok(),
            false => (codec.decode)(&self.bytes()?).ok(),
        }
    }
}

/// One step of another member.
pub(crate) struct Entry<'a> {
    pub now: Time,
    pub taken: Option<Taken>,
    /// Each topic and number, with the message unless it was left out.
    pub sent: Vec<(usize, u32, Option<Unread<'a>>)>,
    /// Something before it was not read.
    pub follows_gap: bool,
    /// It is the first that is read from its ring, so what came before was never meant for this reader.
    pub is_first: bool,
}

struct Reader {
    writer: usize,
    lane: usize,
    ring: Ring,
    position: u64,
    next_number: Option<u32>,
}

impl Reader {
    /// A step that claims another member's topic is refused whole.
    fn entry(&self, record: Record, exchange: &Exchange) -> io::Result<Entry<'_>> {
        let mut body = self.ring.body(record);
        let StepHead { now, taken, messages } = StepHead::of(body.words()?);
        let mut sent = Vec::new();
        for _ in 0..messages {
            let [topic, sequence, length]: MessageHead = body.words()?;
            let route = exchange.routes.topics.get(topic as usize);
            if route.is_none_or(|route| route.writer != self.writer) {
                return Err(io::ErrorKind::PermissionDenied.into());
            }
            let message = Unread(body.split(length as usize)?);
            sent.push((topic as usize, sequence, (length > 0).then_some(message)));
        }
        let taken = taken.map(|(input, sequence)| Taken { input: input as usize, sequence });
        let follows_gap = record.number != self.next_number.unwrap_or(0);
        Ok(Entry { now, taken, sent, follows_gap, is_first: self.next_number.is_none() })
    }
}

pub(crate) struct Receiver {
    exchange: Arc<Exchange>,
    readers: Vec<Reader>,
}

impl Receiver {
    /// It reads what is written from now on.
    pub fn new(exchange: Arc<Exchange>) -> Self {
        let Exchange { routes, own, .. } = &*exchange;
        let mut readers = Vec::new();
        for writer in (0..routes.members).filter(|&writer| routes.reads(*own, writer)) {
            for lane in 0..LANES {
                let ring = exchange.ring(writer, lane);
                let position = ring.end();
                exchange.set_mark(writer, lane, position);
                readers.push(Reader { writer, lane, ring, position, next_number: None });
            }
        }
        Self { exchange, readers }
    }

    /// Hands over every step that was written before this call, oldest first.
    ///
    /// A step is dated after its node took its input, and so after the step that sent that input could be read. So if
    /// a step is old enough to be handed over, every step that led to it is readable, and is handed over before it.
    pub fn drain(&mut self, mut take: impl FnMut(Entry)) {
        let horizon = monotonic();
        let peek = |reader: &mut Reader| {
            let first = reader.ring.peek(&mut reader.position);
            self.exchange.set_mark(reader.writer, reader.lane, reader.position);
            first.filter(|record| record.written <= horizon)
        };
        let mut firsts: Vec<_> = self.readers.iter_mut().map(peek).collect();
        while let Some((place, record)) = (firsts.iter().enumerate())
            .filter_map(|(place, record)| Some((place, (*record)?)))
            .min_by_key(|(_, record)| record.written)
        {
            let reader = &mut self.readers[place];
            if reader.entry(record, &self.exchange).map(&mut take).is_ok() {
                reader.next_number = Some(record.number.wrapping_add(1));
            }
            reader.position = record.end();
            firsts[place] = peek(reader);
        }
    }
}
