//! Converts any input to one MCAP file of CDR, with its topics and times as they were.

use std::borrow::Cow;
use std::io::{self, Write};
use std::sync::mpsc;
use std::thread;

use mcap::records::MessageHeader;

use super::file::McapFile;
use super::{Frames, JPEG_QUALITY};
use crate::channel::{Channel, Kind, Record};
use crate::ros::{Transcoder, from_cdr, to_cdr, types};
use crate::{Recording, pictures};

/// Messages go to the thread that compresses them in batches of about this size.
const BATCH_BYTES: usize = 1 << 20;
const BATCHES_AHEAD: usize = 4;

fn as_jpeg(cdr: &[u8]) -> Option<Vec<u8>> {
    let message: types::Image = from_cdr(cdr).ok()?;
    let data = pictures::encode_jpeg(&pictures::from_raw(&message).ok()?, JPEG_QUALITY)?;
    Some(to_cdr(&types::CompressedImage {
        header: message.header,
        format: "jpeg".into(),
        data: &data,
    }))
}

fn converted(channel: &Channel, kind: Kind) -> Channel {
    match kind {
        Kind::Own if !channel.definition.is_empty() => channel.clone(),
        Kind::Own => Channel::cdr(&channel.topic, &channel.type_name),
        _ if channel.is_ros1() => Channel::cdr(&channel.topic, kind.type_name()),
        _ => Channel {
            metadata: channel.metadata.clone(),
            ..Channel::cdr(&channel.topic, kind.type_name())
        },
    }
}

/// Each record comes with whether it has become JPEG.
fn write_all(
    mut file: McapFile,
    channels: &[Channel],
    batches: mpsc::Receiver<Vec<(Record, bool)>>,
) -> io::Result<u64> {
    let (mut ids, mut count) = (vec![[None; 2]; channels.len()], 0);
    for (record, is_jpeg) in batches.into_iter().flatten() {
        let (channel, id) =
            (&channels[record.channel], &mut ids[record.channel][usize::from(is_jpeg)]);
        let kind =
            if is_jpeg { Kind::CompressedImage } else { channel.kind().unwrap_or(Kind::Own) };
        let channel_id = match *id {
            Some(id) => id,
            None => *id.insert(file.add(&converted(channel, kind))?),
        };
        let header = MessageHeader {
            channel_id,
            sequence: record.sequence,
            log_time: record.time,
            publish_time: record.published,
        };
        file.write(&header, &record.data)?;
        count += 1;
    }
    file.finish().map(|_| count)
}

/// Writes every message of a [known kind](Channel::kind), and gives their number. `progress` is told of each batch.
pub fn import(
    recording: &Recording,
    sink: Box<dyn Write + Send>,
    frames: Frames,
    mut progress: impl FnMut(u64),
) -> io::Result<u64> {
    let (channels, mut file) = (recording.channels(), McapFile::new(sink)?);
    recording
        .metadata()
        .iter()
        .try_for_each(|(name, record)| file.metadata(name, record.clone()))?;
    let transcoders: Vec<_> = channels.iter().map(Transcoder::new).collect();
    let to_jpeg: Vec<_> = channels
        .iter()
        .map(|channel| frames == Frames::Jpeg && channel.kind() == Some(Kind::Image))
        .collect();
    thread::scope(|scope| {
        let (batches, arriving) = mpsc::sync_channel(BATCHES_AHEAD);
        let writer = thread::Builder::new()
            .name("import".into())
            .spawn_scoped(scope, || write_all(file, channels, arriving))?;
        let (mut batch, mut bytes) = (Vec::new(), 0);
        for mut record in
            recording.records((0..channels.len()).filter(|&at| channels[at].kind().is_some()))
        {
            match transcoders[record.channel].cdr(&record.data) {
                Ok(Cow::Owned(cdr)) => record.data = cdr,
                Ok(Cow::Borrowed(_)) => {}
                Err(cause) => {
                    recording.note_skipped(&record, &cause);
                    continue;
                }
            }
            let jpeg = to_jpeg[record.channel].then(|| as_jpeg(&record.data)).flatten();
            let is_jpeg = jpeg.map(|jpeg| record.data = jpeg).is_some();
            bytes += size_of::<Record>() + record.data.len();
            batch.push((record, is_jpeg));
            if bytes >= BATCH_BYTES {
                progress(batch.len() as u64);
                bytes = 0;
                if batches.send(std::mem::take(&mut batch)).is_err() {
                    break;
                }
            }
        }
        batches.send(batch).ok();
        drop(batches);
        writer.join().map_err(|_| io::Error::other("the writer failed"))?
    })
}
