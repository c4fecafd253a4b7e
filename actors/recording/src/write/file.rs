//! One MCAP file. It is only ever appended to, so what is on the disk at any moment can be read.

use std::collections::BTreeMap;
use std::io::{self, BufWriter, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use mcap::records::{MessageHeader, Metadata};
use mcap::write::NoSeek;
use mcap::{Compression, McapError, WriteOptions};

use crate::channel::Channel;

const ZSTD_LEVEL: u32 = 1;
const CHUNK_BYTES: u64 = 1 << 20;

struct Counting {
    sink: BufWriter<Box<dyn Write + Send>>,
    bytes: Arc<AtomicU64>,
}

impl Write for Counting {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.sink.write(bytes)?;
        self.bytes.fetch_add(written as u64, Ordering::Relaxed);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.sink.flush()
    }
}

pub(crate) struct McapFile {
    writer: mcap::Writer<NoSeek<Counting>>,
    bytes: Arc<AtomicU64>,
}

fn plain(error: McapError) -> io::Error {
    match error {
        McapError::Io(error) => error,
        other => io::Error::other(other),
    }
}

impl McapFile {
    pub fn new(sink: Box<dyn Write + Send>) -> io::Result<Self> {
        let bytes = Arc::new(AtomicU64::new(0));
        let options = WriteOptions::new()
            .profile("ros2")
            .library(concat!("handrail ", env!("CARGO_PKG_VERSION")))
            .compression(Some(Compression::Zstd))
            .compression_level(ZSTD_LEVEL)
            // The default goes by the machine's cores, and so would the bytes.
            .compression_threads(0)
            .chunk_size(Some(CHUNK_BYTES))
            .disable_seeking(true);
        let sink = NoSeek::new(Counting { sink: BufWriter::new(sink), bytes: bytes.clone() });
        Ok(Self { writer: options.create(sink).map_err(plain)?, bytes })
    }

    /// The size so far, without the chunk that is being filled.
    pub fn bytes(&self) -> u64 {
        self.bytes.load(Ordering::Relaxed)
    }

    pub fn metadata(&mut self, name: &str, metadata: BTreeMap<String, String>) -> io::Result<()> {
        self.writer.write_metadata(&Metadata { name: name.into(), metadata }).map_err(plain)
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
        self.writer.write_to_known_channel(header, data).map_err(plain)
    }

    /// Ends the chunk, and hands it to the system.
    pub fn flush(&mut self) -> io::Result<()> {
        self.writer.flush().map_err(plain)
    }

    /// Writes the index, and gives the file's size.
    pub fn finish(mut self) -> io::Result<u64> {
        self.writer.finish().map_err(plain)?;
        self.writer.into_inner().flush()?;
        Ok(self.bytes.load(Ordering::Relaxed))
    }
}
