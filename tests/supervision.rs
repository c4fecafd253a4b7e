//! Processes that die, freeze and lose their launcher.

use std::fs;

use handrail_core::messages::{Obstacle, Surroundings};
use handrail_recording::{OwnTopic, Recording};
use serde_json::Value;

use crate::cross_checks::BARE_GRAPH;
use crate::launched::{Launched, count, eventually, node};
use crate::support::{DEFAULT_GRAPH, Folder, edited, signal};

/// Signals the process of a node, and waits until it runs again.
fn strike(run: &Launched, id: &str, with: &str) -> Value {
    let before = run.until(|status| node(status, id)["state"] == "running");
    signal(with, &node(&before, id)["pid"]);
    run.until(|status| {
        node(status, id)["state"] == "running"
            && node(status, id)["restarts"] != node(&before, id)["restarts"]
    })
}

#[test]
fn vision_that_crashes_and_advice_that_freezes_come_back_and_the_fast_path_drives_on() {
    let folder = Folder::with(&[]);
    let run = Launched::run(&folder, &["--record", "run.mcap", "--frames", "jpeg"]);
    let before = run.hear("risk/disc", 2);
    strike(&run, "corridor", "ABRT");
    run.hear("corridor/corridor", 2);
    strike(&run, "risk", "STOP");
    run.hear("risk/disc", 2);
    let summary = run.finish();
    assert_eq!(node(&summary, "governor")["pid"], node(&before, "governor")["pid"]);
    assert!(
        summary["simulated"]["contacts"] == 0 && summary["distance"].as_f64() > Some(0.2),
        "{summary}"
    );
    assert!(folder.run(&["replay", "run.mcap", "--verify"]).status.success());
}

#[test]
fn an_emergency_stop_outlives_a_restart_of_the_fast_path() {
    // The rider starts again too, and for a second does not press it.
    let script = "script: [{seconds: 1}, {seconds: 300, press: stop}]";
    let graph = format!(
        "nodes:
  - {{id: rider, kind: simulated_rider, inputs: {{tick: timer/millis/20}}, config: {{{script}}}}}
  - {{id: chair, kind: simulated_chair, inputs: {{tick: timer/millis/20, command: governor/command}}}}
  - {{id: memory, kind: obstacle_memory, inputs: {{odometry: chair/odometry, scan: chair/scan}}}}
  - {{id: control, kind: shared_control, inputs: {{joystick: rider/joystick}}}}
  - id: governor
    kind: governor
    inputs: {{request: control/request, surroundings: memory/surroundings, odometry: chair/odometry, tick: timer/millis/20, buttons: {{source: rider/buttons, queue_size: 100}}}}"
    );
    let folder = Folder::with(&[("graph.yaml", &graph)]);
    let run = Launched::run(&folder, &["graph.yaml", "--record", "run.mcap"]);
    run.until(|status| count(status, "rider/buttons") > 0);
    strike(&run, "governor", "KILL");
    run.hear("governor/command", 100);
    run.finish();
    folder.json(&["export", "run.mcap", "--topic", "governor/command", "--to", "commands.csv"]);
    let commands = folder.read("commands.csv").to_lowercase();
    let rows = commands.lines().filter(|row| !row.contains("shutting_down"));
    let mut stopped: Vec<bool> = rows.map(|row| row.contains("emergency")).collect();
    stopped.dedup();
    assert_eq!(stopped, [false, true]);
    assert!(folder.run(&["replay", "run.mcap", "--verify"]).status.success());
}

#[test]
fn a_restarted_fast_path_keeps_what_it_had_seen_and_its_figures_cover_the_whole_run() {
    // The chair drives along a wall on its right.
    let script = "config: {script: [{seconds: 0.5}, {seconds: 3.5, forward: 1}, {seconds: 300}]}";
    let graph = edited(BARE_GRAPH, "timer/millis/20}}", &format!("timer/millis/20}}, {script}}}"));
    let world = "config: {world: {walls: [{from: [2, -1], to: [9, -1]}]}}";
    let graph = edited(&graph, "governor/command}}", &format!("governor/command}}, {world}}}"));
    let folder = Folder::with(&[("graph.yaml", &graph)]);
    let run = Launched::run(&folder, &["graph.yaml", "--record", "run.mcap"]);
    run.hear("chair/odometry", 230);
    let after = strike(&run, "governor", "KILL");
    assert!(after["latency_ms"]["p50"].is_f64(), "{after}");
    run.hear("memory/surroundings", 3);
    let summary = run.finish();
    assert!(summary["longest_gap_ms"].as_f64() > Some(100.0), "{summary}");

    // The part of the wall that is beside the chair is out of the 58° view.
    let recording = Recording::open(&folder.path("run.mcap"), Default::default()).unwrap();
    let channel = recording.find("memory/surroundings").unwrap();
    let mut topic = OwnTopic::new(&recording, channel).unwrap();
    let last = recording.records([channel]).last().unwrap();
    let packet = topic.take(&last).unwrap().unwrap();
    let obstacles = &packet.downcast_ref::<Surroundings>().unwrap().obstacles;
    let is_out_of_view = |obstacle: &&Obstacle| {
        obstacle.position.bearing() < -1.0 && obstacle.position.range() < 2.1
    };
    assert!(obstacles.iter().filter(is_out_of_view).count() > 20, "{obstacles:?}");
    assert!(folder.run(&["replay", "run.mcap", "--verify"]).status.success());
}

#[test]
fn advice_that_keeps_failing_is_given_up_and_a_fast_path_that_does_ends_the_run() {
    let graph = edited(DEFAULT_GRAPH, "kind: risk", "kind: risk\n    process: own");
    let folder = Folder::with(&[("graph.yaml", &graph)]);
    let run = Launched::run(&folder, &["graph.yaml"]);
    let wear_out = |id| {
        let last = (0..5).map(|_| strike(&run, id, "KILL")).collect::<Vec<_>>().pop().unwrap();
        signal("KILL", &node(&last, id)["pid"]);
    };
    wear_out("risk");
    run.until(|status| node(status, "risk")["state"] == "failed");
    run.hear("motion/futures", 10);
    wear_out("governor");
    let output = run.wait();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("the fast path kept failing"));
}

#[test]
fn no_worker_outlives_a_launcher_that_is_killed_while_starting_or_mid_run() {
    let stat = |id: &str| fs::read_to_string(format!("/proc/{id}/stat")).unwrap_or_default();
    for is_mid_run in [false, true] {
        let folder = Folder::with(&[]);
        let run = Launched::run(&folder, &[]);
        is_mid_run.then(|| run.hear("risk/disc", 2));
        let parent = run.id().to_string();
        let workers = eventually(|| {
            let all = fs::read_dir("/proc")
                .unwrap()
                .flatten()
                .flat_map(|entry| entry.file_name().into_string());
            let is_child = |id: &String| {
                stat(id).rsplit(") ").next().unwrap().split(' ').nth(1) == Some(&parent)
            };
            Some(all.filter(is_child).collect::<Vec<_>>())
                .filter(|ids| ids.len() == 3)
                .ok_or_else(|| run.log())
        });
        drop(run);
        for id in workers {
            eventually(|| {
                Some(stat(&id))
                    .filter(|stat| stat.is_empty() || stat.contains(") Z"))
                    .ok_or_else(|| stat(&id))
            });
        }
    }
}
