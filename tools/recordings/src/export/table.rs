//! Any topic that has a definition, as CSV or JSON lines.

use std::io::{BufWriter, Write};

use anyhow::Result;
use handrail_recording::{Decoder, FrameFilter, Value};

use super::job::{Job, Written};
use handrail_common::fields::Json;
use handrail_common::flags::warn_ignored;
use handrail_common::output;
use handrail_common::spreadsheet::Columns;

/// Each message, with the seconds at which it was logged.
fn messages<'a>(job: &'a Job) -> Result<impl Iterator<Item = (String, Value)> + 'a> {
    let channel = &job.recording.channels()[job.channel];
    let frames = job.frames();
    if let Some(cause) = frames.cause_to_leave_out(channel) {
        let cause = format!(
            "`{}` is left out by --frames {frames}, so nothing is written: {cause}",
            channel.topic
        );
        return Err(job.recording.error(cause).into());
    }
    let blurred = channel.kind().filter(|kind| kind.is_image() && frames.hides_people());
    let filter = blurred.map(|_| FrameFilter::new(channel, frames));
    let channel = &blurred.map_or_else(|| channel.clone(), |kind| channel.as_cdr(kind));
    let decoder = Decoder::new(channel).map_err(|cause| {
        job.recording.error(format!("`{}` cannot be decoded: {cause}", channel.topic))
    })?;
    let records = output::progress_bar(job.count(), "messages")
        .wrap_iter(job.recording.records([job.channel]));
    Ok(records.filter_map(move |mut record| {
        let mut data = Ok(std::mem::take(&mut record.data));
        if let Some(filter) = &filter {
            data = data.and_then(|data| Ok(filter.take(data)?.0));
        }
        let message = data
            .and_then(|data| decoder.decode(&data))
            .map_err(|cause| job.recording.note_skipped(&record, &cause))
            .ok()?;
        Some((
            format!("{}.{:09}", record.time / 1_000_000_000, record.time % 1_000_000_000),
            message,
        ))
    }))
}

fn write(job: &Job, fill: impl FnOnce(&mut dyn Write) -> Result<u64>) -> Result<Written> {
    let flags = [
        &[("--camera", job.arguments.camera.is_some()), job.arguments.frames.jpeg_flag()][..],
        &job.arguments.drive.flags()[..],
    ]
    .concat();
    warn_ignored(&flags, "a table", "it holds one topic's messages as they are");
    let file = job.claim(&job.arguments.to)?;
    let draft = file.start()?;
    let mut sink = BufWriter::new(draft.as_file());
    let filled = fill(&mut sink).and_then(|count| Ok(sink.flush().map(|()| count)?));
    let count = Job::naming(&job.arguments.to, filled)?;
    drop(sink);
    if count == 0 {
        return Err(job
            .recording
            .error("has no message on that topic that can be read, so nothing is written")
            .into());
    }
    file.keep(draft).map(|()| (count, vec![job.arguments.to.clone()]))
}

pub fn json_lines(job: &Job) -> Result<Written> {
    write(job, |sink| {
        messages(job)?.try_fold(0, |count, (t, message)| {
            writeln!(sink, r#"{{"t":{t},"message":{}}}"#, serde_json::to_string(&Json(&message))?)?;
            Ok(count + 1)
        })
    })
}

/// Arrays vary in length, so a first pass finds the columns.
pub fn csv(job: &Job) -> Result<Written> {
    write(job, |sink| {
        let mut columns = Columns::new("t", &[]);
        for (_, message) in messages(job)? {
            columns.add(&message);
            if columns.are_too_many() {
                let most = Columns::MOST;
                return Err(
                    job.refuse(&format!("would have over {most} columns; end it in .jsonl"))
                );
            }
        }
        let mut table = csv::Writer::from_writer(sink);
        table.write_record(columns.headings())?;
        let count = messages(job)?.try_fold(0, |count, (t, message)| {
            table.write_record(columns.row(t, &message)).map(|()| count + 1)
        })?;
        table.flush()?;
        Ok(count)
    })
}
