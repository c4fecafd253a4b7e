//! A chair with no wheel encoders.

use std::f64::consts::PI;

use serde_json::{Value, json};

use crate::plant::{Plant, room};
use crate::support::{DEFAULT_CHAIR, DEFAULT_GRAPH, Folder};

/// From the axle to the front of the plant's chair.
const FRONT: f64 = 0.62;

fn plant(walls: Vec<[handrail_core::Vector; 2]>) -> Plant {
    let mut plant = Plant::new("encoders: false\n", walls);
    plant.edit = Box::new(|line| strip(line, &["odometry", "gyro"]));
    plant
}

fn strip(line: &mut Value, keys: &[&str]) {
    line.as_object_mut().unwrap().retain(|key, _| !keys.contains(&key.as_str()));
}

fn in_a_room() -> Plant {
    let mut plant = plant(room([-3.0, -3.0], [6.0, 3.5]));
    plant.hold(0.5, 0.0, 0.0);
    plant
}

#[test]
fn in_a_room_it_drives_untouched_at_full_speed_and_knows_where_it_is() {
    let mut plant = in_a_room();
    plant.gains = [0.9, 1.15];
    plant.hold(3.0, 1.0, 0.0).assert_untouched(1.0);
    plant.hold(7.0, 0.5, 0.8).assert_untouched(0.5);
    plant.hold(2.0, 0.0, 0.0);
    assert!(plant.odometry_error() < 0.04, "{}", plant.odometry_error());
}

#[test]
fn odometry_that_is_sent_anyway_is_not_believed() {
    let mut plant = in_a_room();
    plant.edit = Box::new(|line| line["odometry"] = crate::rig::odometry(0.0, 0.0));
    plant.hold(12.0, 1.0, 0.0);
    assert!((0.0..0.2).contains(&(6.0 - FRONT - plant.place.x)), "{}", plant.place.x);
}

#[test]
fn it_stops_at_the_end_of_a_plain_corridor_though_slower_or_faster_than_its_file() {
    for gain in [0.7, 1.0, 1.4] {
        let mut plant = plant(room([-20.0, -0.8], [30.0, 0.8]));
        plant.gains[0] = gain;
        plant.hold(0.5, 0.0, 0.0);
        plant.hold(65.0, 1.0, 0.0);
        assert!((0.0..0.25).contains(&(30.0 - FRONT - plant.place.x)), "{gain}: {}", plant.place.x);
        assert!(plant.has_said("do not show how fast"));
    }
}

#[test]
fn a_scanner_with_no_noise_is_not_called_frozen_in_a_plain_corridor() {
    let mut plant = plant(room([-20.0, -0.8], [30.0, 0.8]));
    plant.noise = 0.0;
    plant.hold(0.5, 0.0, 0.0);
    plant.hold(10.0, 1.0, 0.0);
    assert!(plant.place.x > 6.0 && !plant.has_said("frozen"), "{}", plant.place.x);
}

/// Holds the stick while a bed, whose near end is at `from`, is pushed along the corridor at `speed`.
fn hold_beside_a_bed(plant: &mut Plant, seconds: u32, forward: f64, (from, speed): (f64, f64)) {
    let standing = plant.walls.clone();
    for tick in 0..20 * seconds {
        let near = from + speed * f64::from(tick) / 20.0;
        plant.walls = [standing.clone(), room([near, -0.5], [near + 2.0, 0.5])].concat();
        plant.hold(0.05, forward, 0.0);
    }
}

#[test]
fn a_bed_that_is_followed_down_a_corridor_is_not_taken_for_its_end() {
    let mut plant = plant(room([-20.0, -1.2], [40.0, 1.2]));
    plant.hold(0.5, 0.0, 0.0);
    hold_beside_a_bed(&mut plant, 10, 0.7, (3.0, 0.7));
    assert!(
        plant.place.x > 5.0 && plant.odometry_error() < 0.1 * plant.place.x,
        "{}",
        plant.odometry_error()
    );
}

#[test]
fn neither_a_creeping_bed_nor_a_gyros_bias_moves_a_parked_chair() {
    let mut plant = plant(room([-20.0, -1.2], [40.0, 1.2]));
    plant.sight = 90.0;
    hold_beside_a_bed(&mut plant, 10, 0.0, (4.0, -0.1));
    assert!(plant.odometry_error() < 0.02, "{}", plant.odometry_error());

    let mut plant = self::plant(room([2.0, 0.0], [2.05, 0.05]));
    plant.edit = Box::new(|line| line["gyro"]["omega"] = json!(0.02));
    assert!(plant.hold(30.0, 0.0, 0.0).odometry["heading"].as_f64().unwrap().abs() < 0.02);
}

#[test]
fn a_frozen_scanner_is_named_and_the_chair_crawls_no_further_than_the_wall() {
    let mut plant = in_a_room();
    plant.hold(2.0, 1.0, 0.0);
    let mut frozen = Value::Null;
    plant.edit = Box::new(move |line| {
        strip(line, &["odometry", "gyro"]);
        if let Some(scan) = line.get_mut("scan") {
            frozen = if frozen.is_null() { scan.clone() } else { frozen.take() };
            *scan = frozen.clone();
        }
    });
    plant.hold(3.0, 1.0, 0.0).assert_stopped("frozen");
    plant.hold(0.5, 0.0, 0.0);
    assert!((0.05..=0.2).contains(&plant.hold(1.0, 1.0, 0.0).v));
    plant.hold(30.0, 1.0, 0.0);
    assert!(plant.place.x < 6.0 - FRONT, "{}", plant.place.x);
}

#[test]
fn a_lidar_that_faces_backward_or_sideways_is_named_before_the_chair_has_gone_far() {
    for yaw in [PI, PI / 2.0, 0.5] {
        let mut plant = plant(room([-4.0, -4.0], [4.0, 4.5]));
        plant.lidar_yaw = yaw;
        plant.hold(0.5, 0.0, 0.0);
        plant.hold(5.0, 1.0, 0.0).assert_stopped("scan");
        assert!(plant.place.x < 1.0, "{yaw}: {}", plant.place.x);
    }
}

#[test]
fn a_gyro_that_falls_silent_or_is_upside_down_is_named_and_misleads_nothing() {
    for (scale, named) in [
        (None, "gyro is silent"),
        (Some(-1.0), "gyro contradicts"),
        (Some(0.0), "gyro contradicts"),
    ] {
        let mut plant = in_a_room();
        plant.edit = Box::new(|line| strip(line, &["odometry"]));
        plant.hold(2.0, 0.3, 0.5);
        assert!(!plant.has_said("gyro"));
        plant.edit = Box::new(move |line| match scale {
            Some(scale) => {
                line["gyro"]["omega"] = json!(scale * line["gyro"]["omega"].as_f64().unwrap())
            }
            None => strip(line, &["gyro"]),
        });
        plant.hold(6.0, 0.3, -0.9);
        plant.hold(1.5, 0.0, 0.0);
        assert!(
            plant.has_said(named) && plant.odometry_error() < 0.05,
            "{named}: {}",
            plant.odometry_error()
        );
    }
}

#[test]
fn the_trial_suites_run_without_encoders_and_touch_nothing_seen() {
    for suite in [
        &["field", "--no-encoders"][..],
        &["doorways", "--no-encoders", "--lidar", "--gyro", "--plans", "."],
        &["no-encoders"],
    ] {
        let all = Folder::with(&[]).json(&[&["trial", "--seeds", "1"], suite].concat());
        // A stray return in the fast chair's doorway is never cleared, since nothing beyond it is in range.
        let runs = all["details"].as_array().unwrap().iter().filter(|run| run["chair"] != "fast");
        let arrived = runs.clone().filter(|run| run["ending"] == "arrived").count();
        assert!(all["contacts"] == 0 && 10 * arrived >= 9 * runs.count(), "{}", all["modes"]);
    }
}

#[test]
fn a_door_with_nothing_in_range_beyond_it_is_not_closed_by_what_was_presumed() {
    let trial = [
        "trial",
        "doorways",
        "--lidar",
        "--scenario",
        "door ahead",
        "--first-seed",
        "21",
        "--seeds",
        "1",
    ];
    assert_eq!(Folder::with(&[]).json(&trial)["arrived"], 1);
}

#[test]
fn a_live_drive_is_recorded_and_verified() {
    let chair = format!("{DEFAULT_CHAIR}encoders: false\n");
    let folder = Folder::with(&[("chair.yaml", &chair), ("graph.yaml", DEFAULT_GRAPH)]);
    folder.json(&[
        "run",
        "graph.yaml",
        "--chair",
        "chair.yaml",
        "--console",
        "off",
        "--for",
        "3",
        "--record",
        "drive.mcap",
    ]);
    assert_eq!(folder.json(&["replay", "drive.mcap", "--verify"])["verified"], true);
}

#[test]
fn a_drive_is_mapped_from_its_scans_as_from_its_wheels() {
    let folder = Folder::with(&[("chair.yaml", &format!("{DEFAULT_CHAIR}encoders: false\n"))]);
    let sample = concat!(env!("CARGO_MANIFEST_DIR"), "/recordings/doorway.mcap");
    let distance = |options: &[&str]| {
        folder.json(&[&["map", sample], options].concat())["distance"].as_f64().unwrap()
    };
    let (wheels, scans) = (
        distance(&["--out", "wheels.yaml"]),
        distance(&["--out", "scans.yaml", "--chair", "chair.yaml"]),
    );
    assert!(wheels > 1.0 && (scans / wheels - 1.0).abs() < 0.15, "{scans} m for {wheels} m");
}
