//! Risk, against the simulator's truth.

use serde_json::Value;

use crate::rig::{Rig, line, odometry, wall, with};
use crate::support::{DEFAULT_GRAPH, Folder, edited};

const ON_MEMORY: &str =
    "      surroundings: {source: memory/surroundings, queue_size: 1}\n      futures:";

fn unassisted(suite: &str, seeds: &str) -> Vec<Value> {
    let arguments = ["trial", "suite.yaml", "--assist", "off", "--risk", "--seeds", seeds];
    let results = Folder::with(&[("suite.yaml", suite)]).json(&arguments);
    results["details"].as_array().unwrap().clone()
}

/// The highest risk in each run of `scenario` that `is_counted`.
fn peaks(runs: &[Value], scenario: &str, is_counted: impl Fn(&Value) -> bool) -> Vec<f64> {
    let counted = runs.iter().filter(|run| run["scenario"] == scenario && is_counted(run));
    let peaks: Vec<f64> = counted.map(|run| run["peak_risk"].as_f64().unwrap()).collect();
    assert!(peaks.len() >= 4, "{scenario}: {peaks:?}");
    peaks
}

fn hit(run: &Value) -> bool {
    run["ending"] == "contact"
}

#[test]
fn the_built_in_chair_reads_low_through_a_door_that_it_clears_and_high_at_one_that_it_hits() {
    let runs = unassisted(include_str!("../docs/examples/door-passes.yaml"), "40");
    for door in ["door ahead", "side door"] {
        let clears = peaks(&runs, door, |run| run["least_clearance"].as_f64() > Some(0.025));
        let hits = peaks(&runs, door, hit);
        assert!(clears.iter().all(|peak| *peak < 0.5), "{door}: {clears:?}");
        assert!(hits.iter().all(|peak| *peak > 0.6), "{door}: {hits:?}");
    }
}

#[test]
fn a_safe_turn_reads_lower_than_an_early_one_over_the_whole_manoeuvre() {
    let runs = unassisted(include_str!("../docs/examples/early-turn.yaml"), "6");
    let safe = peaks(&runs, "safe, all the way", |run| !hit(run));
    let early = peaks(&runs, "early, all the way", hit);
    assert!(
        safe.iter().all(|peak| *peak < 0.5) && early.iter().all(|peak| *peak > 0.7),
        "{safe:?} {early:?}"
    );
}

/// The risk at each of these gaps from a wall, on the way toward it at 1 m/s.
fn approaching_a_wall<const N: usize>(arguments: &[&str], gaps: [f64; N]) -> [f64; N] {
    let mut rig = Rig::start(&[&["--assist", "off"], arguments].concat());
    let mut x = 0.0;
    gaps.map(|gap| {
        loop {
            x += 0.05;
            let reply = rig.step(with(line(1.0, wall(3.4 - x)), "odometry", odometry(x, 1.0)));
            if 3.4 - x < gap + 0.01 {
                break reply.risk;
            }
        }
    })
}

#[test]
fn risk_warns_of_a_wall_long_before_the_chair_must_brake_and_is_certain_by_then() {
    let [far, early, last] = approaching_a_wall(&[], [1.8, 1.25, 0.7]);
    assert!(far < 0.05 && early > 0.7 && last > 0.97, "{far} {early} {last}");
}

#[test]
fn risk_can_judge_by_the_polar_map_and_is_refused_with_nothing_to_judge_by() {
    let map = "  - {id: map, kind: polar_map, inputs: {odometry: chair/odometry, scan: chair/scan}}\n  - id: motion\n";
    let on_map = edited(DEFAULT_GRAPH, ON_MEMORY, "      occupancy: map/occupancy\n      futures:");
    let folder = Folder::with(&[
        ("map.yaml", &edited(&on_map, "  - id: motion\n", map)),
        ("neither.yaml", &edited(DEFAULT_GRAPH, ON_MEMORY, "      futures:")),
    ]);
    let [far, last] =
        approaching_a_wall(&["--graph", folder.path("map.yaml").to_str().unwrap()], [2.0, 0.6]);
    assert!(far < 0.3 && last > 0.9, "{far} {last}");
    assert!(
        folder
            .refusal(&["check", "neither.yaml"])
            .contains("`risk` lacks its input `surroundings`")
    );
}

#[test]
fn a_trial_drives_the_same_without_the_predictions_that_nobody_reads() {
    // A graph that the user names makes them all.
    let is_kept = |line: &&str| {
        !["camera", "id: depth", "doorposts", "corridor:"].iter().any(|word| line.contains(word))
    };
    let lines: Vec<&str> =
        include_str!("../tools/every-sensor.yaml").lines().filter(is_kept).collect();
    let graph = edited(&lines.join("\n"), ", depth/scan, corridor/walls", "");
    let folder = Folder::with(&[("graph.yaml", &graph)]);
    let trial =
        ["trial", "doorways", "--plans", ".", "--scenario", "cluttered room", "--seeds", "4"];
    let named = folder.json(&[&trial[..], &["--graph", "graph.yaml"]].concat());
    assert_eq!(folder.json(&trial)["details"], named["details"]);
}
