//! Notes each flag that has no effect on this input.

use handrail_recording::{Choices, Feed, Kind, Recording, Role};
use handrail_runtime::Graph;

use super::arguments::Arguments;

/// The flags whose effect rests on the graph and the outputs alone.
pub fn of_graph(arguments: &Arguments, recording: &Recording, graph: &Graph) {
    if arguments.options.model.is_some() && graph.nodes().all(|(_, kind)| kind != "motion_model") {
        recording.note_ignored("--model", "this graph", "it has no `motion_model` node");
    }
    let (flags, cause) = match (&arguments.out, &arguments.report) {
        (Some(_), _) => return,
        (None, Some(_)) => {
            (vec![arguments.record.frames.jpeg_flag()], "there is no --out to record to")
        }
        (None, None) => (arguments.record.flags().into(), "there is no --out or --report to write"),
    };
    for (flag, _) in flags.into_iter().filter(|(_, is_given)| *is_given) {
        recording.note_ignored(flag, "this replay", cause);
    }
}

/// The flags that act on one kind of topic.
pub fn of_feeds(arguments: &Arguments, recording: &Recording, choices: &Choices, feeds: &[Feed]) {
    handrail_common::flags::note_unused_topics(recording, &arguments.drive, feeds);
    let has = |role| feeds.iter().any(|feed| feed.role == role);
    let reads =
        |kind| feeds.iter().any(|feed| recording.channels()[feed.channel].kind() == Some(kind));
    let is_own = recording.provenance().is_some();
    let has_mount = choices.calibration.is_some_and(|file| file.mount.is_some());
    let takes_camera =
        has(Role::Colour) || has(Role::Depth) || reads(Kind::PointCloud) && has_mount;
    let is_jpeg = arguments.out.is_some() && arguments.record.frames.jpeg_flag().1;
    let no_scanner = "no scanner or point cloud is read from it";
    for (flag, is_idle, cause) in [
        ("--fov", arguments.fov.is_some() && !has(Role::Scan), no_scanner),
        ("--max-range", arguments.max_range.is_some() && !has(Role::Scan), no_scanner),
        (
            "--no-return",
            choices.no_return.is_some() && !reads(Kind::LaserScan),
            "no LaserScan is read from it",
        ),
        ("--camera", arguments.camera.is_some() && !takes_camera, "no camera is read from it"),
        ("--frames", is_jpeg && !has(Role::Colour), "no colour frames are read from it"),
    ] {
        if is_idle {
            recording.note_ignored(flag, "this input", cause);
        }
    }
    if arguments.input.depth_scale.is_some() && !is_own && !has(Role::Depth) {
        recording.note_no_depth();
    }
}
