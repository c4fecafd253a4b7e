//! Converts any input to one MCAP file of CDR, with its topics and times as they were.

use std::io::{self, Write};
use std::sync::mpsc;
use std::thread;

use mcap::records::MessageHeader;

use super::file::McapFile;
use crate::Recording;
use crate::channel::{Channel, Kind, Record};
use crate::frames::{self, FrameFilter, Frames};

/// Messages go to the thread that compresses them in batches of about this size.
const BATCH_BYTES: usize = 1 << 20;
const BATCHES_AHEAD: usize = 4;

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
            None => *id.insert(file.add(&channel.as_cdr(kind))?),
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

/// Writes every message of a [known kind](Channel::kind) that `frames` does not leave out, and gives their number.
/// `progress` is told of each batch.
pub fn import(
    recording: &Recording,
    sink: Box<dyn Write + Send>,
    frames: Frames,
    mut progress: impl FnMut(u64),
) -> io::Result<u64> {
    let (channels, mut file) = (recording.channels(), McapFile::new(sink)?);
    let frames = frames.max(recording.frames());
    let mut metadata = recording.metadata().iter().filter(|(name, _)| name != frames::RECORD);
    metadata.try_for_each(|(name, record)| file.metadata(name, record.clone()))?;
    file.mark(frames)?;
    let filters: Vec<_> = channels.iter().map(|it| FrameFilter::new(it, frames)).collect();
    let is_kept = |&at: &usize| {
        channels[at].kind().is_some() && frames.cause_to_leave_out(&channels[at]).is_none()
    };
    thread::scope(|scope| {
        let (batches, arriving) = mpsc::sync_channel(BATCHES_AHEAD);
        let writer = thread::Builder::new()
            .name("import".into())
            .spawn_scoped(scope, || write_all(file, channels, arriving))?;
        let (mut batch, mut bytes) = (Vec::new(), 0);
        for mut record in recording.records((0..channels.len()).filter(is_kept)) {
            let is_jpeg;
            (record.data, is_jpeg) =
                match filters[record.channel].take(std::mem::take(&mut record.data)) {
                    Ok(kept) => kept,
                    Err(cause) => {
                        recording.note_skipped(&record, &cause);
                        continue;
                    }
                };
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
