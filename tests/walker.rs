//! The braking walker: its trials, its graphs, its adapter and its identification.

use std::fs;

use handrail_core::Chair;
use serde_json::{Value, json};

use crate::console::Client;
use crate::launched::Launched;
use crate::support::{Folder, edited};

const WALKER: &str = include_str!("../calibration/walker.yaml");
const COASTING: &str = include_str!("../docs/examples/coasting.yaml");
const COURSE: &str = include_str!("../tools/trials/walker/course.yaml");

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

fn example(changes: &[(&str, &str)]) -> Folder {
    let graph = edited(include_str!("../docs/examples/walker.yaml"), "../../calibration/", "");
    let graph = changes.iter().fold(graph, |graph, (from, to)| edited(&graph, from, to));
    Folder::with(&[("graph.yaml", &graph), ("walker.yaml", WALKER)])
}

#[test]
fn braking_cuts_collisions_on_the_course_without_standing_still_or_jolting() {
    let folder = Folder::with(&[]);
    let results = folder.json(&[
        "trial",
        "walker",
        "--seeds",
        "4",
        "--assist",
        "steer,off",
        "--report",
        "walker.html",
    ]);
    let [ours, off] = [0, 1].map(|mode| &results["scenarios"][0]["modes"][mode]);
    assert!(
        number(&ours["contacts"]) <= 0.2 * number(&off["contacts"]) && number(&off["wheel"]) > 0.0,
        "{ours} {off}"
    );
    assert!(
        ours["arrived"] == 4
            && number(&ours["time"]) < 1.3 * number(&off["time"])
            && number(&ours["slew"]) < 6.001,
        "{ours}"
    );
    for straight_on in &results["scenarios"].as_array().unwrap()[1..] {
        let [ours, off] = [0, 1].map(|mode| number(&straight_on["modes"][mode]["contacts"]));
        assert!(ours == 0.0 && off >= 4.0, "{straight_on}");
    }
    assert!(folder.read("walker.html").contains("<circle"));
}

#[test]
fn the_thesiss_laws_turn_a_corner_if_they_start_soon_enough() {
    let results = Folder::with(&[]).json(&["trial", "walker-corners", "--seeds", "2"]);
    let row = |series: &str, value: f64| {
        results["rows"]
            .as_array()
            .unwrap()
            .iter()
            .find(|row| row["series"] == series && row["value"] == value)
            .unwrap()
    };
    for series in ["closed loop: far", "open loop: far"] {
        let [late, early] = [0.75, 2.25].map(|far| row(series, far));
        assert!(
            late["contacts"] == 2 && early["contacts"] == 0 && number(&early["turn_starts"]) > 1.5,
            "{late} {early}"
        );
    }
    assert_eq!(row("predictive: margin", 0.04)["contacts"], 0);
}

#[test]
fn on_a_slippery_floor_the_scans_keep_the_odometry_straight() {
    let corner =
        edited(include_str!("../tools/trials/walker/corner.yaml"), "[0.5, 0.7]", "[0.12, 0.14]");
    let graph = edited(
        include_str!("../tools/trials/walker/graph.yaml"),
        "[memory/surroundings, grid/surroundings]",
        "memory/surroundings",
    );
    let raw = edited(
        &graph,
        "depth/scan, command: governor/command}",
        "depth/scan}, config: {corrects_slip: false}",
    );
    let folder = Folder::with(&[
        ("corner.yaml", &edited(&corner, "speed: 1.05", "speed: 0.9")),
        ("corrected.yaml", &graph),
        ("raw.yaml", &raw),
    ]);
    let [corrected, raw] = ["corrected.yaml", "raw.yaml"].map(|graph| {
        number(
            &folder.json(&[
                "trial",
                "corner.yaml",
                "--graph",
                graph,
                "--assist",
                "steer",
                "--seeds",
                "8",
            ])["heading_error"],
        )
    });
    println!("degrees of error in a second: {corrected:.1} corrected, {raw:.1} raw");
    assert!(raw > 10.0 && corrected < raw / 2.0);
}

#[test]
fn identification_finds_another_walkers_values_and_writes_them_into_its_file() {
    let truths = [
        ("mass", "31.5", 24.0),
        ("inertia", "2.17", 3.0),
        ("damping", "19.3", 12.0),
        ("turn_damping", "8.5", 6.0),
    ];
    let other = truths.iter().fold(WALKER.into(), |file: String, (key, old, new)| {
        edited(&file, &format!("\n{key}: {old}"), &format!("\n{key}: {new}"))
    });
    let folder =
        Folder::with(&[("runs.yaml", COASTING), ("other.yaml", &other), ("mine.yaml", WALKER)]);
    folder.json(&[
        "trial",
        "runs.yaml",
        "--chair",
        "other.yaml",
        "--assist",
        "coasting",
        "--seeds",
        "2",
        "--logs",
        ".",
    ]);
    let logs = [
        "01-shoves-coasting-000.csv",
        "01-shoves-coasting-001.csv",
        "02-spins-coasting-000.csv",
        "02-spins-coasting-001.csv",
    ];
    let found = folder
        .json(&[&["identify", "--chair", "mine.yaml", "--out", "mine.yaml"], &logs[..]].concat());
    for (key, _, truth) in truths {
        let [value, low, high] = ["value", "low", "high"].map(|part| number(&found[key][part]));
        assert!((value / truth - 1.0).abs() < 0.1 && low < value && value < high, "{key}: {found}");
    }
    let mass = Chair::load(&folder.path("mine.yaml")).unwrap().walker.unwrap().mass;
    assert!(
        (mass - number(&found["mass"]["value"])).abs() < 0.006
            && folder.read("mine.yaml").contains("# kg, with the weight")
    );

    let partly = folder.json(&["identify", logs[0], "--chair", "mine.yaml"]);
    assert!(
        partly["inertia"].is_null() && partly["notes"].to_string().contains("0 spins"),
        "{partly}"
    );
    assert!(folder.refusal(&["identify", logs[0]]).contains("--chair"));
    fs::write(folder.path("chair.csv"), "t,forward,turn,v,omega\n0,0,0,0,0\n").unwrap();
    assert!(
        folder.refusal(&["identify", "chair.csv", "--chair", "mine.yaml"]).contains("`brake_left`")
    );
}

#[test]
fn a_visitor_pushes_the_walker_at_a_stairwell_and_the_recording_replays() {
    let folder = example(&[
        ("at: [12.4, 0]", "at: [4, 0]"),
        (
            "route: [[3.5, 0.1], [5, 0.5], [8, 0.5]], script: [{seconds: 6, forward: 1}, {seconds: 1}]",
            "script: [{seconds: 600}]",
        ),
    ]);
    let run = Launched::run(&folder, &["graph.yaml", "--record", "walk.mcap"]);
    let client = Client::of(&run);
    let state = client.until(|state| {
        client.push("visitor", 0.0);
        state["drive"]["reason"].as_str().is_some_and(|reason| reason.contains("drop-off"))
            && state["drive"]["brakes"][0].as_f64() > Some(1.0)
    });
    assert!(
        state["drive"]["brakes"][1].as_f64() > Some(0.5) && state["risk"].is_number(),
        "{}",
        state["drive"]
    );
    assert_eq!(state["controls"]["modes"], json!(["off", "warn", "guard", "steer"]));
    assert_eq!(run.finish()["simulated"]["contacts"], 0);
    assert_eq!(folder.json(&["replay", "walk.mcap", "--verify"])["verified"], true);
    assert!(folder.json(&["replay", "walk.mcap"])["reasons"].to_string().contains("drop-off"));
    assert!(folder.refusal(&["identify", "walk.mcap"]).contains("roll freely"));
}

#[test]
fn a_chairs_nodes_and_a_walkers_are_not_mixed_up() {
    let folder = example(&[("chair: walker.yaml", "")]);
    assert!(folder.refusal(&["check", "graph.yaml"]).contains("name a walker file"));
    assert!(
        folder
            .refusal(&["run", "--chair", "walker.yaml", "--for", "1"])
            .contains("`brake_governor`")
    );
    assert!(folder.refusal(&["trial", "walker", "--assist", "social"]).contains("for a chair"));
    assert!(
        folder
            .refusal(&["trial", "doorways", "--scenario", "corridor", "--assist", "open-loop"])
            .contains("for a walker")
    );
    fs::write(folder.path("jolting.yaml"), edited(WALKER, "safe: 0.8", "safe: 8")).unwrap();
    assert!(
        folder.refusal(&["trial", "walker", "--chair", "jolting.yaml"]).contains("brakes.safe")
    );
    fs::write(
        folder.path("idle.yaml"),
        edited(COURSE, "{script: [{seconds: 12, forward: 1}]}", "{}"),
    )
    .unwrap();
    assert!(folder.refusal(&["trial", "idle.yaml"]).contains("nothing to do"));
}

#[test]
fn a_brake_adapter_is_eased_between_free_safe_and_stopped() {
    // The simulated walker is here only to carry a camera.
    let graph = format!("
chair: {}/calibration/walker.yaml
nodes:
  - {{id: walker, kind: brake_adapter, inputs: {{tick: timer/millis/10, command: governor/command}}, config: {{port: port}}}}
  - {{id: user, kind: simulated_user, inputs: {{tick: timer/millis/20, truth: stand/truth}}}}
  - {{id: stand, kind: simulated_walker, inputs: {{tick: timer/millis/20, push: user/push, command: governor/command}}}}
  - {{id: camera, kind: simulated_depth_camera, inputs: {{truth: stand/truth}}}}
  - {{id: depth, kind: depth, inputs: {{frame: camera/frame}}}}
  - {{id: odometry, kind: walker_odometry, inputs: {{encoders: walker/encoders, scan: depth/scan, command: governor/command}}}}
  - {{id: memory, kind: obstacle_memory, inputs: {{odometry: odometry/odometry, scan: odometry/scan}}}}
  - id: governor
    kind: brake_governor
    inputs: {{surroundings: memory/surroundings, odometry: odometry/odometry, buttons: [walker/buttons, user/buttons], tick: timer/millis/20}}
", env!("CARGO_MANIFEST_DIR"));
    let seen = crate::drivers::emulate("serial_walker.py", &graph, &[]);
    assert!(
        seen["first"] == json!([800, 800])
            && number(&seen["odometry"]["pose"]["translation"][0]) > 0.05,
        "{seen}"
    );
    // After a stall of this machine the adapter would have eased by itself, which the emulator does not.
    assert!(number(&seen["largest_step"]) < 1600.0, "{seen}");
}
