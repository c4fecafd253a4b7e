//! A topic's frames as a video, with its table and camera file beside it.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::FileExt;

use anyhow::{Result, ensure};
use handrail_core::camera::Lens;
use handrail_core::messages::FrameFault;
use handrail_recording::Frames;
use opencv::core::{Point, Rect, Size};
use opencv::prelude::*;
use opencv::videoio::{CAP_FFMPEG, VideoWriter};

use super::frames;
use super::job::{Job, Written};
use handrail_common::flags::warn_ignored;
use handrail_reports::matrix;

/// More than any file system keeps in hand at the end of a file.
const SPARE_BYTES: usize = 128 << 10;

/// Whether `file` could still grow.
fn check_room(file: &File) -> io::Result<()> {
    let length = file.metadata()?.len();
    file.write_all_at(&[0; SPARE_BYTES], length).and_then(|()| file.set_len(length))
}

pub fn write(job: &Job, ending: &str) -> Result<Written> {
    let to = &job.arguments.to;
    if job.frames() == Frames::None {
        return Err(job.refuse("is a video, and --frames none leaves nothing to put in it; name a folder for frames.csv alone, or give --frames blurred"));
    }
    warn_ignored(&[job.arguments.frames.jpeg_flag()], "a video", "its ending chooses its format");
    let [table_path, camera_path] =
        ["frames.csv", "camera.yaml"].map(|ending| to.with_extension(ending));
    let (video_file, table_file, camera_file) =
        (job.claim(to)?, job.claim(&table_path)?, job.claim(&camera_path)?);
    let (video, table) = (video_file.start()?, table_file.start()?);
    let codec = i32::from_le_bytes(match ending {
        "mp4" => *b"mp4v",
        "mkv" => *b"FFV1",
        _ => *b"MJPG",
    });
    // A video has one rate. The true stamps are in the table.
    let times = job.recording.records([job.channel]).fold(None, |span, record| {
        Some((span.map_or(record.time, |(first, _)| first), record.time))
    });
    let seconds = times.map_or(0.0, |(first, last)| last.saturating_sub(first) as f64 / 1e9);
    let rate = ((job.count().saturating_sub(1) as f64 / seconds.max(1e-3)).clamp(1.0, 240.0)
        * 100.0)
        .round()
        / 100.0;
    let mut open: Option<(VideoWriter, Size)> = None;
    let written = frames::each(job, table.as_file(), |number, image| {
        // The encoders need even sides.
        let size = Size::new(image.width as i32 & !1, image.height as i32 & !1);
        if image.encoding.is_depth() {
            return Err(job.refuse("is a video, which cannot hold depth; name a folder"));
        } else if image.check() == Err(FrameFault::Damaged)
            || size.empty()
            || open.as_ref().is_some_and(|(_, first)| *first != size)
        {
            return Ok(None);
        }
        let (writer, _) = match &mut open {
            Some(open) => open,
            None => open.insert((
                VideoWriter::new_with_backend(video.path(), CAP_FFMPEG, codec, rate, size, true)?,
                size,
            )),
        };
        ensure!(
            writer.is_opened()?,
            "{}: this OpenCV has no encoder for .{ending}",
            video_file.failure()
        );
        writer.write(
            &matrix::bgr(image)?.roi(Rect::from_point_size(Point::default(), size))?.try_clone()?,
        )?;
        Ok(Some(number.to_string()))
    });
    let (count, camera) = Job::naming(&table_path, written)?;
    open.map(|(mut writer, _)| writer.release()).transpose()?;
    // OpenCV's writer reports no failure. A disk that filled up takes no more now.
    Job::naming(to, check_room(video.as_file()).map_err(Into::into))?;
    let mark = Frames::mark_of(to);
    let is_blurred = job.frames() == Frames::Blurred;
    if is_blurred {
        job.claim(&mark)?.write(Frames::MARK)?;
    }
    video_file.keep(video)?;
    if !is_blurred && fs::read(&mark).is_ok_and(|text| text == Frames::MARK.as_bytes()) {
        Job::naming(&mark, fs::remove_file(&mark).map_err(Into::into))?;
    }
    table_file.keep(table)?;
    let camera = camera
        .map(|(lens, mount)| {
            camera_file.write(
                Lens { width: lens.width & !1, height: lens.height & !1, ..lens }.to_yaml(mount),
            )
        })
        .transpose()?;
    let extras = camera.map(|()| camera_path).into_iter().chain(is_blurred.then_some(mark));
    Ok((count, [to.clone(), table_path].into_iter().chain(extras).collect()))
}
