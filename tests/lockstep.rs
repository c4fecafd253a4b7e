//! The lockstep protocol.

use std::fs::File;
use std::process::Output;

use crate::rig::{Rig, line, odometry, open_floor, wall, with, without};
use crate::support::{DEFAULT_CHAIR, DEFAULT_GRAPH, Folder, edited, handrail, refusal_of};

const LINE: &str = r#"{"t": 0.05, "joystick": {"forward": 1.0, "turn": 0.0}, "odometry": {"x": 0.0, "y": 0.0, "heading": 0.0, "v": 0.0, "omega": 0.0}, "scan": {"angle_min": -0.5, "angle_increment": 0.25, "range_min": 0.45, "range_max": 4.0, "ranges": [1.5, null, "inf", 1.6, 1.7]}}"#;

fn feed(input: &str) -> Output {
    let folder = Folder::with(&[("input", input)]);
    handrail(["lockstep"]).stdin(File::open(folder.path("input")).unwrap()).output().unwrap()
}

#[test]
fn each_line_gets_one_reply_and_the_same_input_gives_the_same_bytes() {
    let input = format!("\u{feff}{LINE}\r\n\r\n{{\"t\": 0.1, \"note\": 1}}\n{{\"t\": 1790000000}}");
    let (first, second) = (feed(&input), feed(&input));
    assert!(first.status.success() && first.stdout == second.stdout);
    assert_eq!(String::from_utf8(first.stdout).unwrap().lines().count(), 3);
    assert!(String::from_utf8(first.stderr).unwrap().contains("ignoring the key \"note\""));
}

#[test]
fn a_bad_line_ends_the_run_with_its_number_and_cause() {
    for (bad, cause) in [
        ("{\"t\": ", "EOF"),
        ("{}", "missing field `t`"),
        ("{\"t\": 0.01}", "goes back"),
        ("{\"t\": 1e18}", "in seconds"),
        ("{\"t\": 1, \"joystick\": {\"foward\": 1}}", "foward"),
        ("{\"t\": 1, \"joystick\": {\"forward\": \"fast\"}}", "fast"),
        (&format!("{{\"t\": NaN, \"a\": {}", "[".repeat(100_000)), "line 2"),
        (&" ".repeat(9 << 20), "8 MiB"),
    ] {
        let output = feed(&format!("{LINE}\n{bad}\n"));
        let error = refusal_of(&output);
        assert!(error.contains("line 2") && error.contains(cause), "{error}");
        assert!(output.stdout.starts_with(b"{\"t\":0.05"));
    }
}

#[test]
fn a_reply_reflects_the_samples_of_its_own_line() {
    let mut rig = Rig::guard();
    let open = rig.step(line(1.0, open_floor()));
    let near = rig.step(line(1.0, wall(0.3)));
    assert!(
        open.v == 1.0 && near.v > 0.0 && near.v < 0.8 && near.risk > open.risk,
        "{open:?} {near:?}"
    );
}

#[test]
fn emitted_obstacles_move_with_the_chair_between_scans() {
    let mut rig = Rig::guard();
    rig.step(line(0.0, wall(1.0)));
    let moved =
        rig.step(without(with(line(0.0, wall(1.0)), "odometry", odometry(0.04, 0.8)), "scan"));
    assert!(
        moved.obstacles.len() > 50 && moved.obstacles.iter().all(|[x, _]| (x - 1.58).abs() < 1e-3)
    );
}

#[test]
fn with_assistance_off_the_chair_file_scales_the_stick_and_no_sensor_is_needed() {
    let folder =
        Folder::with(&[("fast.yaml", &edited(DEFAULT_CHAIR, "max_speed: 1.0", "max_speed: 1.6"))]);
    let mut rig =
        Rig::start(&["--assist", "OFF", "--chair", folder.path("fast.yaml").to_str().unwrap()]);
    rig.step(line(0.5, wall(0.01))).assert_untouched(0.8);
    rig.hold(1.0, without(without(line(-0.5, open_floor()), "scan"), "odometry"))
        .assert_untouched(-0.2);
}

#[test]
fn a_graph_sets_the_sensor_deadline() {
    let graph = edited(
        DEFAULT_GRAPH,
        "kind: governor",
        "kind: governor\n    config: {sensor_timeout: 0.1}",
    );
    let folder = Folder::with(&[("graph.yaml", &graph)]);
    let mut rig = Rig::start(&["--graph", folder.path("graph.yaml").to_str().unwrap()]);
    rig.step(line(1.0, open_floor())).assert_untouched(1.0);
    rig.hold(0.15, without(line(1.0, open_floor()), "scan")).assert_stopped("range data");
}
