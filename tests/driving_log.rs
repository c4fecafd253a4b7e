//! The driving log and the black box's incidents, on live runs.

use std::fs;
use std::os::unix::fs::MetadataExt;

use serde_json::{Value, json};

use crate::launched::{Launched, eventually};
use crate::review::{Viewed, at_a_wall};
use crate::support::{Folder, edited, json_of, python, words};

fn logging_at_a_wall(folder_name: &str) -> Folder {
    let folder = at_a_wall();
    // Longer pauses make each push a near miss of its own, so one that a slow machine spoils is followed by another.
    let graph = folder.read("graph.yaml").replace("{seconds: 0.4}", "{seconds: 1.5}");
    let key = format!("driving_log: {{folder: {folder_name}}}\nnodes:");
    fs::write(folder.path("graph.yaml"), edited(&graph, "nodes:", &key)).unwrap();
    folder
}

fn names_in(folder: &Folder, name: &str) -> Vec<String> {
    let entries = fs::read_dir(folder.path(name)).into_iter().flatten().flatten();
    entries.map(|entry| format!("{name}/{}", entry.file_name().display())).collect()
}

/// What `progress` makes of `input`, once that holds a near miss.
fn with_a_near_miss(folder: &Folder, input: &str) -> Value {
    eventually(|| {
        let output = folder.run(&["progress", input, "--json"]);
        let result = output.status.success().then(|| json_of(&output));
        let has_one = |result: &Value| result["totals"]["near_misses"].as_u64() > Some(0);
        result.filter(has_one).ok_or_else(|| format!("{output:?}"))
    })
}

#[test]
fn a_near_miss_outlasts_a_kill_saves_the_black_box_and_opens_in_the_viewer() {
    let folder = logging_at_a_wall("log");
    let run = Launched::run(&folder, &words("graph.yaml --black-box box --console off"));
    with_a_near_miss(&folder, "log");
    eventually(|| {
        let saved = names_in(&folder, "box");
        let is_named = |name: &String| name.contains("near-miss") || name.contains("hard-stop");
        saved.iter().any(is_named).then_some(()).ok_or(format!("{saved:?}"))
    });
    with_a_near_miss(&folder, "box");
    drop(run);

    let (file, result) = (&names_in(&folder, "log")[0], with_a_near_miss(&folder, "log"));
    assert_eq!(fs::metadata(folder.path(file)).unwrap().mode() & 0o777, 0o600);
    let (drive, worst) = (&result["drives"][0], &result["worst"][0]);
    assert!(drive["started"].is_string() && drive["helped_share"].as_f64() > Some(0.0), "{drive}");
    assert!(worst["side"] == "front" && worst["speed"].as_f64() > Some(0.1), "{worst}");
    assert!(result["findings"].to_string().contains("too little driving"), "{result}");
    assert!(folder.refusal(&["replay", file]).contains("is a driving log"));

    let boxed = folder.json(&words("progress box"));
    assert!(boxed["cautions"].to_string().contains("black box") && boxed["days"] == json!([]));

    let command = shlex::split(worst["view"].as_str().unwrap()).unwrap();
    let viewed =
        Viewed::with(&folder, &command[1..].iter().map(String::as_str).collect::<Vec<_>>());
    let state = viewed.at(worst["seconds"].as_f64().unwrap() + 0.2);
    assert_eq!(state["timeline"]["opens_at"], worst["seconds"]);
    assert!(state["drive"]["asked"]["v"] == 1.0 && state["drive"]["reason"].is_string(), "{state}");
    assert!(state["map"]["obstacle"].as_str() > Some("M"), "{state}");
    assert!(folder.refusal(&["view", file, "--at", "9999"]).contains("holds nothing at 9999 s"));
}

#[test]
fn a_log_and_a_recording_of_one_run_agree_and_are_counted_once() {
    let folder = logging_at_a_wall("unused");
    let line = "graph.yaml --driving-log both --record run.mcap --console off";
    let run = Launched::run(&folder, &words(line));
    with_a_near_miss(&folder, "both");
    let logged = run.finish()["driving_log"].clone();
    assert!(logged["lost_seconds"] == 0 && !folder.path("unused").exists(), "{logged}");
    let results = ["both", "run.mcap", "both run.mcap both"]
        .map(|inputs| folder.json(&words(&format!("progress {inputs}"))));
    let metres = results.each_ref().map(|result| result["totals"]["distance"].as_f64().unwrap());
    assert!(metres.iter().all(|it| *it > 0.3 && (it - metres[0]).abs() < 0.1), "{metres:?}");
    assert!(results.iter().all(|result| result["drives"].as_array().unwrap().len() == 1));
    let log = folder.path(logged["files"][0].as_str().unwrap());
    assert!(python("count", &[log]).to_string().contains("/handrail/driving/seconds"));
}

#[test]
fn a_folder_that_cannot_be_written_keeps_no_rider_from_driving_and_off_logs_nothing() {
    let folder = logging_at_a_wall("graph.yaml/log");
    let line = words("run graph.yaml --for 0 --console off --json");
    let output = folder.run(&line);
    assert!(json_of(&output)["driving_log"].is_null());
    assert!(String::from_utf8_lossy(&output.stderr).contains("This run is not logged"));
    let with = |value| [&line[..], &["--driving-log", value]].concat();
    assert!(folder.refusal(&with("graph.yaml/log")).contains("cannot hold the driving log"));
    assert!(!String::from_utf8_lossy(&folder.run(&with("off")).stderr).contains("logged"));
}

#[test]
fn each_starter_offers_the_log_and_has_a_risk_node() {
    for drive in ["whill", "serial", "ros2"] {
        let folder = Folder::with(&[]);
        folder.json(&["init", ".", "--drive", drive]);
        let graph = edited(&folder.read("dataflow.yaml"), "# driving_log:", "driving_log:");
        assert!(graph.contains("kind: risk"), "{drive}");
        fs::write(folder.path("dataflow.yaml"), graph).unwrap();
        folder.json(&["check", "dataflow.yaml"]);
    }
}
