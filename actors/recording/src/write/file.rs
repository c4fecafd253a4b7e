//! One MCAP file. It is only ever appended to, so what is on the disk at any moment can be read.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::sync::{Arc, Mutex};

use handrail_threads::lock;
use mcap::records::{MessageHeader, Metadata, op};
use mcap::write::NoSeek;
use mcap::{Compression, McapError, WriteOptions};

use crate::channel::Channel;
use crate::frames::{self, Frames};

const ZSTD_LEVEL: u32 = 1;
const CHUNK_BYTES: u64 = 1 << 20;

/// What the MCAP writer has finished, on its way to the sink.
#[derive(Clone, Default)]
struct Finished(Arc<Mutex<Vec<u8>>>);

impl Write for Finished {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        lock(&self.0).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub(crate) struct McapFile {
    writer: mcap::Writer<NoSeek<Finished>>,
    finished: Finished,
    sink: Box<dyn Write + Send>,
    bytes: u64,
    counted: u64,
    saved: u64,
}

fn plain(error: McapError) -> io::Error {
    match error {
        McapError::Io(error) => error,
        other => io::Error::other(other),
    }
}

impl McapFile {
    pub fn new(sink: Box<dyn Write + Send>) -> io::Result<Self> {
        let finished = Finished::default();
        let options = WriteOptions::new()
            .profile("ros2")
            .library(concat!("handrail ", env!("CARGO_PKG_VERSION")))
            .compression(Some(Compression::Zstd))
            .compression_level(ZSTD_LEVEL)
            // The default goes by the machine's cores, and so would the bytes.
            .compression_threads(0)
            .chunk_size(Some(CHUNK_BYTES))
            .disable_seeking(true);
        let writer = options.create(NoSeek::new(finished.clone())).map_err(plain)?;
        let mut file = Self { writer, finished, sink, bytes: 0, counted: 0, saved: 0 };
        file.pass_on().map(|()| file)
    }

    /// A chunk can be read once its last byte is in the file, even if the index after it finds no room.
    fn pass_on(&mut self) -> io::Result<()> {
        let bytes = std::mem::take(&mut *lock(&self.finished.0));
        let chunk = match bytes.first_chunk::<9>() {
            Some([op::CHUNK, length @ ..]) => {
                bytes.len().min(9 + u64::from_le_bytes(*length) as usize)
            }
            _ => 0,
        };
        if chunk > 0 {
            self.sink.write_all(&bytes[..chunk])?;
            self.saved = self.counted;
        }
        self.sink.write_all(&bytes[chunk..])?;
        self.bytes += bytes.len() as u64;
        Ok(())
    }

    /// Counts the message that was written last.
    pub fn count(&mut self) {
        self.counted += 1;
    }

    /// How many of the counted messages can be read from the file.
    pub fn saved(&self) -> u64 {
        self.saved
    }

    /// The size so far, without the chunk that is being filled.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    pub fn metadata(&mut self, name: &str, metadata: BTreeMap<String, String>) -> io::Result<()> {
        self.writer.write_metadata(&Metadata { name: name.into(), metadata }).map_err(plain)?;
        self.pass_on()
    }

    /// Says so if the frames are blurred or left out.
    pub fn mark(&mut self, frames: Frames) -> io::Result<()> {
        frames.record().map_or(Ok(()), |record| self.metadata(frames::RECORD, record))
    }

    /// `channel` must be of CDR.
    pub fn add(&mut self, channel: &Channel) -> io::Result<u16> {
        let schema =
            self.writer.add_schema(&channel.type_name, "ros2msg", channel.definition.as_bytes());
        schema
            .and_then(|schema| {
                self.writer.add_channel(schema, &channel.topic, "cdr", &channel.metadata)
            })
            .map_err(plain)
    }

    pub fn write(&mut self, header: &MessageHeader, data: &[u8]) -> io::Result<()> {
        self.writer.write_to_known_channel(header, data).map_err(plain)?;
        // A full chunk is closed before the message that follows it.
        self.pass_on()
    }

    /// Ends the chunk, and hands it to the system.
    pub fn flush(&mut self) -> io::Result<()> {
        self.writer.flush().map_err(plain)?;
        self.pass_on()?;
        self.sink.flush()
    }

    /// Writes the index, and gives the file's size.
    pub fn finish(mut self) -> io::Result<u64> {
        self.writer.finish().map_err(plain)?;
        self.pass_on()?;
        self.sink.flush().map(|()| self.bytes)
    }
}
