//! How messages pass between the processes of one machine.
//!
//! Each process, the launcher too, is a member of the exchange. It writes its steps into shared memory that the others
//! can only read, and then rings the bells of those that read its messages. It never waits for a reader.

mod bell;
mod files;
mod memory;
mod receiver;
mod ring;
mod routes;
mod sender;
#[cfg(test)]
mod tests;

use std::io;
use std::os::fd::OwnedFd;
use std::sync::Arc;

pub(crate) use bell::{Bell, Ear};
pub(crate) use files::{Files, receive_files};
use handrail_core::Time;
use handrail_nodes::codec::MAX_MESSAGE_BYTES;
use memory::Memory;
pub(crate) use receiver::{Entry, Receiver};
use ring::Ring;
pub(crate) use routes::Routes;
pub(crate) use sender::{Lane, Sender};

/// A longer message is encoded and decoded where it lies in shared memory, which spares it two copies.
const LARGE_BYTES: usize = 192 << 10;
/// How far a reader may fall behind. Only what is used takes up memory.
const RING_BYTES: usize = MAX_MESSAGE_BYTES;
const LANES: usize = 2;

/// What the launcher asks of one topic.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Demand {
    /// It only counts the messages.
    Count,
    /// It reads them when it next looks.
    Later,
    /// It is woken for each.
    AtOnce,
}

/// How a step starts in a ring. Its messages follow, each after a [`MessageHead`].
struct StepHead {
    now: Time,
    /// The input, and the number of its message.
    taken: Option<(u32, u32)>,
    messages: u32,
}

impl StepHead {
    const WORDS: usize = 5;
    const NOTHING_TAKEN: u32 = u32::MAX;

    fn words(&self) -> [u32; Self::WORDS] {
        let (input, sequence) = self.taken.unwrap_or((Self::NOTHING_TAKEN, 0));
        let now = self.now.nanoseconds();
        [now as u32, (now >> 32) as u32, input, sequence, self.messages]
    }

    fn of([low, high, input, sequence, messages]: [u32; Self::WORDS]) -> Self {
        let now = Time::from_nanoseconds(i64::from(high) << 32 | i64::from(low));
        Self { now, taken: (input != Self::NOTHING_TAKEN).then_some((input, sequence)), messages }
    }
}

/// A topic, the message's number, and its length as on the wire. One that nobody reads is left out, and has no length.
type MessageHead = [u32; 3];

/// One member's view of the exchange.
pub(crate) struct Exchange {
    routes: Routes,
    own: usize,
    /// These two have one for each member.
    memories: Vec<Arc<Memory>>,
    bells: Vec<Bell>,
}

impl Exchange {
    /// Takes the files that [`Files::of`] gave for the member `own`. Gives its own end of its bell too.
    pub fn join(routes: Routes, own: usize, files: Vec<OwnedFd>) -> io::Result<(Arc<Self>, Ear)> {
        let mut files = files.into_iter();
        let mut next = || files.next().ok_or_else(|| io::Error::other("it lacks shared memory"));
        let (mut memories, mut bells) = (Vec::new(), Vec::new());
        for member in 0..routes.members {
            memories.push(Memory::map(&next()?, routes.words(), member == own)?.into());
            bells.push(next()?.into());
        }
        Ok((Self { routes, own, memories, bells }.into(), next()?.into()))
    }

    fn ring(&self, member: usize, lane: usize) -> Ring {
        Ring::new(self.memories[member].clone(), lane, LANES)
    }

    /// How far `reader` has read in one of `writer`'s rings.
    fn mark(&self, reader: usize, writer: usize, lane: usize) -> u64 {
        self.memories[reader].load(self.routes.mark_word(writer, lane))
    }

    fn set_mark(&self, writer: usize, lane: usize, position: u64) {
        self.memories[self.own].store(self.routes.mark_word(writer, lane), position);
    }

    fn demand(&self, topic: usize) -> Demand {
        let word = self.memories[self.routes.launcher()].load(self.routes.demand_word(topic));
        let mut known = [Demand::Later, Demand::AtOnce].into_iter();
        known.find(|&demand| demand as u64 == word).unwrap_or(Demand::Count)
    }

    /// Only the launcher's is heeded.
    pub fn set_demand(&self, topic: usize, demand: Demand) {
        self.memories[self.own].store(self.routes.demand_word(topic), demand as u64);
    }

    /// Wakes this member's own reader.
    pub fn wake(&self) {
        self.bells[self.own].ring();
    }
}
