//! A topic's frames as a dataset.

use std::fs::{self, Permissions};
use std::io::Write;
use std::os::unix::fs::PermissionsExt;

use anyhow::{Context, Result};
use handrail_core::Chair;
use handrail_core::camera::{Lens, Mount};
use handrail_core::messages::{Frame, Image};
use handrail_recording::{Frames, Role, Samples, encode_png, private};

use super::job::{Job, Written};
use super::join::Join;
use handrail_common::flags::note_unused_topics;
use handrail_common::output;

/// What is known of the camera.
type Known = (Lens, Option<Mount>);

/// Hands what may be shown of each frame to `write`, which gives its name or passes it over, and fills `table`.
/// Gives their number, and the camera if its lens is known.
pub fn each(
    job: &Job,
    table: impl Write,
    mut write: impl FnMut(u64, &Image) -> Result<Option<String>>,
) -> Result<(u64, Option<Known>)> {
    let (recording, topic) = (job.recording, &job.recording.channels()[job.channel].topic);
    let chair = recording.provenance().map_or_else(Chair::built_in, |run| Ok(run.chair.clone()))?;
    let open = |role, others: &[Role]| {
        let mut choices = job.arguments.drive.choices(job.arguments.camera.as_deref())?;
        choices.topics.push((role, topic.clone()));
        choices.takes_blurred = true;
        Samples::new(recording, &[others, &[role]].concat(), &choices, &chair)
    };
    let role = if open(Role::Depth, &[]).is_ok() { Role::Depth } else { Role::Colour };
    let mut samples = open(role, &[Role::Odometry, Role::Stick])?;
    note_unused_topics(recording, &job.arguments.drive, samples.feeds());
    let (mut join, mut count, mut first) = (Join::new(table)?, 0, None);
    let progress = output::progress_bar(job.count(), "frames");
    for sample in &mut samples {
        join.sample(sample.now, &sample.packet)?;
        let Some(frame) = sample.packet.downcast_ref::<Frame>() else { continue };
        progress.inc(1);
        let name = match job.frames().show(&frame.image) {
            Some(image) => write(count, &image)?,
            None => (job.frames() == Frames::None).then(|| count.to_string()),
        };
        let Some(name) = name else {
            recording.note(
                "Frames that are damaged, or of another size than a video's first, were left out.",
            );
            continue;
        };
        join.frame(name, frame.stamp, sample.source_stamp.unwrap_or(frame.stamp));
        let lens = frame
            .camera
            .lens
            .resized(frame.image.width, frame.image.height)
            .unwrap_or(frame.camera.lens);
        first.get_or_insert((lens, frame.camera.mount));
        count += 1;
    }
    join.finish()?;
    let (lens, mount) = first
        .ok_or_else(|| recording.error(format!("has no frame on `{topic}` that can be read")))?;
    // A guess must not pass for a calibration.
    let (is_lens_guessed, is_mount_guessed) = samples.guesses();
    if is_lens_guessed || is_mount_guessed {
        recording.note(format!(
            "No {} is written, since it is a guess.",
            if is_lens_guessed { "camera file" } else { "mount" }
        ));
    }
    Ok((count, (!is_lens_guessed).then_some((lens, (!is_mount_guessed).then_some(mount)))))
}

pub fn write_folder(job: &Job) -> Result<Written> {
    let to = &job.arguments.to;
    if to.exists() && !fs::read_dir(to).is_ok_and(|mut entries| entries.next().is_none()) {
        return Err(job.refuse("exists, and is not an empty folder; choose another name"));
    }
    let draft = tempfile::Builder::new()
        .prefix(output::DRAFT_PREFIX)
        .permissions(Permissions::from_mode(0o700))
        .tempdir_in(output::folder_of(to));
    let draft = draft.map_err(|error| {
        job.refuse(&format!(
            "cannot be written: {}; choose a place that exists and is yours",
            error.kind()
        ))
    })?;
    handrail_common::signals::note_draft(draft.path());
    let failure = || format!("{} could not be written", to.display());
    let create = |name: &str| private::create_file(&draft.path().join(name));
    let put = |name: &str, bytes: &[u8]| create(name)?.write_all(bytes);
    let table = create("frames.csv").with_context(failure)?;
    let written = each(job, table, |number, image| {
        let jpeg = job.frames().jpeg(image).map(|jpeg| ("jpg", jpeg));
        let Some((ending, bytes)) = jpeg.or_else(|| Some(("png", encode_png(image)?))) else {
            return Ok(None);
        };
        let name = format!("{number:06}.{ending}");
        Ok(put(&name, &bytes).map(|()| Some(name))?)
    });
    let (count, camera) = Job::naming(to, written)?;
    camera
        .map(|(lens, mount)| put("camera.yaml", lens.to_yaml(mount).as_bytes()))
        .transpose()
        .with_context(failure)?;
    if job.frames() == Frames::Blurred {
        let mark = private::create_file(&Frames::mark_of(draft.path()));
        mark.and_then(|mut mark| mark.write_all(Frames::MARK.as_bytes())).with_context(failure)?;
    }
    fs::rename(draft.path(), to).with_context(failure)?;
    Ok((count, vec![to.clone()]))
}
