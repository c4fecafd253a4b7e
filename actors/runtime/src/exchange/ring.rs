//! A ring of records with one writer and any number of readers. The writer overwrites a reader that is a lap behind.
//!
//! A position counts bytes over all laps. The writer claims positions before it writes there, and commits them after.
//! A reader copies what is committed, and believes the copy only if the same place has not been claimed again.
//! So a writer that is killed at any point leaves only whole records, and its next life carries on from them.

use std::io::{self, Read, Write};
use std::sync::Arc;

use handrail_core::Time;

use super::memory::Memory;
use crate::live::monotonic;

/// A ring's words: the ends of what is claimed and of what is committed, and how many records there have been.
const CLAIMED: usize = 0;
const COMMITTED: usize = 1;
const RECORDS: usize = 2;
pub(super) const WORDS: usize = 3;

/// A record's length, number and time. Records start at multiples of this.
const HEAD_BYTES: u64 = 16;
/// In place of a length: the next record is at the start of the next lap.
const END_OF_LAP: u32 = u32::MAX;
/// A lap is not ended early before this.
const SHORTEST_LAP_BYTES: u64 = 16 << 10;
const MOST_SKIPS: usize = 16;

pub(super) fn write_words(to: &mut impl Write, words: &[u32]) -> io::Result<()> {
    words.iter().try_for_each(|word| to.write_all(&word.to_ne_bytes()))
}

pub(super) struct Ring {
    memory: Arc<Memory>,
    first_word: usize,
    first_byte: usize,
    lap: u64,
}

/// Where one record is.
#[derive(Clone, Copy)]
pub(super) struct Record {
    /// On the machine's monotonic clock, just before any reader could see it.
    pub written: Time,
    pub number: u32,
    body: u64,
    length: u64,
}

impl Record {
    pub fn end(&self) -> u64 {
        (self.body + self.length).next_multiple_of(HEAD_BYTES)
    }
}

impl Ring {
    /// The one at `place`, of `count` that share `memory`.
    pub fn new(memory: Arc<Memory>, place: usize, count: usize) -> Self {
        let lap = (memory.bytes() / count) as u64 / HEAD_BYTES * HEAD_BYTES;
        Self { memory, first_word: place * WORDS, first_byte: place * lap as usize, lap }
    }

    fn load(&self, word: usize) -> u64 {
        // No writer gets so far. One that says so must not overflow a reader's sums.
        self.memory.load(self.first_word + word).min(u64::MAX / 2)
    }

    fn store(&self, word: usize, value: u64) {
        self.memory.store(self.first_word + word, value);
    }

    fn span(&self, position: u64, length: u64) -> Span<'_> {
        Span { ring: self, position, end: position + length }
    }

    fn left_in_lap(&self, position: u64) -> u64 {
        self.lap - position % self.lap
    }

    fn is_overwritten(&self, position: u64) -> bool {
        self.load(CLAIMED) > position + self.lap
    }

    fn claim(&self, position: u64, length: u64) -> Span<'_> {
        // A life that was killed may have claimed more.
        self.store(CLAIMED, self.load(CLAIMED).max(position + length));
        self.span(position, length)
    }

    pub fn end(&self) -> u64 {
        self.load(COMMITTED)
    }

    pub fn longest_record(&self) -> usize {
        (self.lap - HEAD_BYTES) as usize
    }

    /// Adds a record of `length` bytes. If all before it `is_read`, the lap ends early, so little memory is ever touched.
    pub fn append(
        &mut self,
        length: usize,
        is_read: bool,
        fill: impl FnOnce(&mut Span) -> io::Result<()>,
    ) -> io::Result<()> {
        let number = self.load(RECORDS);
        // A record that fails leaves a gap in the numbers, by which readers know of it.
        self.store(RECORDS, number + 1);
        if length > self.longest_record() {
            return Err(io::Error::other(format!(
                "{length} bytes do not fit in shared memory; if `ulimit -f` is set, raise it"
            )));
        }
        let (mut start, room) =
            (self.end(), (HEAD_BYTES + length as u64).next_multiple_of(HEAD_BYTES));
        if room > self.left_in_lap(start) || (is_read && start % self.lap > SHORTEST_LAP_BYTES) {
            write_words(&mut self.claim(start, HEAD_BYTES), &[END_OF_LAP])?;
            start += self.left_in_lap(start);
            self.store(COMMITTED, start);
        }
        let mut head = self.claim(start, room);
        fill(&mut self.span(start + HEAD_BYTES, length as u64))?;
        write_words(&mut head, &[length as u32, number as u32])?;
        head.write_all(&monotonic().nanoseconds().to_ne_bytes())?;
        self.store(COMMITTED, start + room);
        Ok(())
    }

    /// The first record from `position` on, to which that is moved. It skips a few laps at most, whatever the writer says.
    pub fn peek(&self, position: &mut u64) -> Option<Record> {
        for _ in 0..MOST_SKIPS {
            if *position >= self.end() {
                break;
            }
            let (left, body) = (self.left_in_lap(*position), *position + HEAD_BYTES);
            let mut head = self.span(*position, HEAD_BYTES);
            match (head.words(), head.array()) {
                (Ok([END_OF_LAP, _]), _) => *position += left,
                (Ok([length, number]), Ok(time)) if HEAD_BYTES + u64::from(length) <= left => {
                    let written = Time::from_nanoseconds(i64::from_ne_bytes(time));
                    return Some(Record { written, number, body, length: length.into() });
                }
                // The start of the newest lap is the oldest place at which a record is sure to start.
                _ if self.is_overwritten(*position) => {
                    let newest = self.load(CLAIMED).saturating_sub(1) / self.lap * self.lap;
                    *position = newest.max(*position + left);
                }
                _ => *position += left,
            }
        }
        None
    }

    pub fn body(&self, record: Record) -> Span<'_> {
        self.span(record.body, record.length)
    }
}

/// Some bytes of a ring. Reading gives an error, and never bytes that the writer has changed meanwhile.
pub(super) struct Span<'a> {
    ring: &'a Ring,
    position: u64,
    end: u64,
}

impl Span<'_> {
    pub fn length(&self) -> usize {
        (self.end - self.position) as usize
    }

    fn offset(&self) -> usize {
        self.ring.first_byte + (self.position % self.ring.lap) as usize
    }

    fn array<const COUNT: usize>(&mut self) -> io::Result<[u8; COUNT]> {
        let mut bytes = [0; COUNT];
        self.read_exact(&mut bytes).map(|()| bytes)
    }

    pub fn words<const COUNT: usize>(&mut self) -> io::Result<[u32; COUNT]> {
        let mut words = [[0; 4]; COUNT];
        self.read_exact(words.as_flattened_mut()).map(|()| words.map(u32::from_ne_bytes))
    }

    /// Takes the next `length` bytes out, as a span of their own.
    pub fn split(&mut self, length: usize) -> io::Result<Self> {
        if length > self.length() {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        let first = self.ring.span(self.position, length as u64);
        self.position = first.end;
        Ok(first)
    }
}

impl Read for Span<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let part = self.split(into.len().min(self.length()))?;
        self.ring.memory.read(part.offset(), &mut into[..part.length()])?;
        match self.ring.is_overwritten(part.position) {
            true => Err(io::Error::other("it was overwritten before it was read")),
            false => Ok(part.length()),
        }
    }
}

impl Write for Span<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let part = self.split(bytes.len())?;
        self.ring.memory.write(part.offset(), bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
