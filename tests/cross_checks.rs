//! Promise 8, through the whole graph: faults that nothing declares, and real data that has none.

use std::collections::BTreeSet;
use std::f64::consts::PI;
use std::fs;

use handrail_core::files::Document;
use handrail_core::messages::{Command, Reason, Stick};
use handrail_core::{Assist, Chair, Time, Velocity};
use serde_json::{Value, json};

use crate::closed_loop::{Drive, Scene};
use crate::rig::{Rig, line, wall};
use crate::support::{Folder, data};

/// The least that guards, with no steering and no advice.
pub const BARE_GRAPH: &str = "
assist: guard
nodes:
  - {id: rider, kind: simulated_rider, inputs: {tick: timer/millis/20}}
  - {id: chair, kind: simulated_chair, inputs: {tick: timer/millis/20, command: governor/command}}
  - {id: memory, kind: obstacle_memory, inputs: {odometry: chair/odometry, scan: chair/scan}}
  - {id: control, kind: shared_control, inputs: {joystick: rider/joystick}}
  - id: governor
    kind: governor
    inputs: {request: control/request, surroundings: memory/surroundings, odometry: chair/odometry, buttons: rider/buttons, tick: timer/millis/20}
";

fn in_a_room(seed: u64, script: &[(f64, f64, f64)], fault: &str) -> Scene {
    let mut scene = Scene::new(seed, script);
    let corners = [(-1.5, -1.5), (3.5, -1.5), (3.5, 1.5), (-1.5, 1.5), (-1.5, -1.5)];
    for pair in corners.windows(2) {
        scene = scene.wall(pair[0], pair[1]);
    }
    scene.chair.fault = Some(Document::parse("fault", fault).unwrap().read().unwrap());
    scene
}

fn notices(Drive(moments): &Drive) -> BTreeSet<Reason> {
    moments.iter().filter_map(|(_, command)| command.notice).collect()
}

#[test]
fn after_a_fault_the_crawl_is_still_guarded_from_a_wall_that_only_the_memory_holds() {
    for (fault, reason) in [
        ("both_encoders_stuck", Reason::EncodersWrong),
        ("one_encoder_stuck", Reason::EncodersWrong),
        ("one_encoder_reversed", Reason::EncodersWrong),
        ("both_encoders_reversed", Reason::EncodersWrong),
        ("no_velocity", Reason::OdometryInconsistent),
        ("scanner_frozen", Reason::ScannerFrozen),
        ("scans_late, size: 0.3", Reason::ScansLate),
        ("scanner_turned, size: 90", Reason::ScannerTurned),
    ] {
        // A look all round, the fault at speed, a centred stick, and then backward at the wall behind.
        let script = [(2.0 * PI, 0.0, 1.0), (3.0, 1.0, 0.0), (1.5, 0.0, 0.0), (22.0, -1.0, 0.0)];
        let drive = in_a_room(1, &script, &format!("{{at: 7.5, kind: {fault}}}"))
            .unslowed_by_unseen_space()
            .drive();
        let crawl =
            drive.0[220..].iter().map(|(_, command)| command.velocity.v.abs()).fold(0.0, f64::max);
        assert!(notices(&drive).contains(&reason), "{fault}: {:?}", notices(&drive));
        assert!(
            drive.contacts() == 0 && crawl == 0.2 && drive.end().clearance < 0.45,
            "{fault}: {:?}",
            drive.end()
        );
    }
}

#[test]
fn in_the_faults_suite_only_a_chair_that_stops_worse_or_a_narrow_sensor_that_lies_makes_an_avoidable_contact()
 {
    let folder = Folder::with(&[]);
    let results = folder.json(&["trial", "faults", "--seeds", "13", "--report", "faults.html"]);
    let page = folder.read("faults.html");
    for shown in [">scanner frozen<", "it repeats one scan", "False alarms: 0", "; scans late from"]
    {
        assert!(page.contains(shown), "{shown}");
    }
    assert!(
        results["false_alarms"] == 0 && results["faults"].as_array().unwrap().len() == 12,
        "{}",
        results["faults"]
    );
    for run in results["details"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|run| run["could_have_stopped"] == true)
    {
        let kind = run["fault"]["kind"].as_str().unwrap();
        let is_unobservable = ["weak_braking", "late_response"].contains(&kind)
            || ["scans_late", "scanner_turned"].contains(&kind) && run["fov"] == 58.0;
        assert!(is_unobservable, "{run}");
    }
}

#[test]
fn a_chair_that_stands_against_its_commands_is_said_to_be_not_moving_and_so_is_one_that_a_door_holds()
 {
    let mut rig = Rig::guard();
    let reply = rig.hold(2.0, line(1.0, wall(2.5)));
    assert!(
        reply.v == 1.0
            && reply.notice.is_some_and(|notice| notice.starts_with("the chair is not moving:"))
    );

    let mut scene =
        Scene::new(0, &[(0.5, 0.0, 0.0), (6.0, 1.0, 0.0)]).wall((1.0, -2.0), (1.0, 2.0));
    scene.script[1].press = Some(handrail_core::messages::Button::Override);
    assert_eq!(notices(&scene.drive()), [Reason::Override, Reason::OverrideNotMoving].into());
}

/// With `--nocapture` it prints the figures in `docs/results.md`.
#[test]
fn the_real_laser_logs_raise_no_alarm() {
    let Some(logs) = data("laser-logs") else { return };
    let folder = Folder::with(&[("graph.yaml", BARE_GRAPH)]);
    for name in ["intel.clf.gz", "fr079.clf.gz", "fr-clinic.clf.bz2"] {
        let summary =
            folder.json(&["replay", logs.join(name).to_str().unwrap(), "--graph", "graph.yaml"]);
        println!("{name}: {} in {} s", summary["reasons"], summary["duration"]);
        let mut reasons = summary["reasons"].as_object().unwrap().keys();
        assert!(!reasons.any(|reason| reason.starts_with("the ")), "{summary}");
    }
}

/// The notices about the chair that the drive in `csv` brings, with its stick taken for the commands that it obeyed.
fn notices_of(csv: &str, chair: &Chair) -> (f64, BTreeSet<Reason>) {
    let mut graph =
        handrail_runtime::Graph::parse("graph", BARE_GRAPH, &handrail::registry()).unwrap();
    (graph.chair, graph.assist) = (chair.clone(), Assist::Warn);
    let mut stepped = handrail_runtime::Stepped::new(&graph.without_devices()).unwrap();
    let (mut notices, mut now, mut pose) =
        (BTreeSet::new(), Time::ZERO, handrail_core::Transform::identity());
    let open_floor = |stamp| handrail_core::messages::Scan {
        stamp,
        sensor: "none".into(),
        chair_from_sensor: handrail_core::Transform::identity(),
        angle_min: -3.0,
        angle_increment: 1.0,
        range_min: 0.1,
        range_max: 9.0,
        ranges: vec![f32::INFINITY; 7],
        sight: None,
    };
    for row in csv.lines().skip(1) {
        let cells: Vec<f64> = row.split(',').map(|cell| cell.parse().unwrap_or(f64::NAN)).collect();
        let (stamp, velocity) = (Time::from_seconds(cells[0]), Velocity::new(cells[7], cells[8]));
        pose = pose
            * handrail_core::Transform::arc(
                velocity,
                stamp.since(std::mem::replace(&mut now, stamp)),
            );
        stepped.send(now, handrail_core::messages::Odometry::new(now, pose, velocity)).unwrap();
        stepped.send(now, open_floor(now)).unwrap();
        stepped.send(now, Stick { stamp, forward: cells[2], turn: cells[1] }).unwrap();
        let notice = stepped.latest::<Command>().and_then(|command| command.notice);
        notices.extend(notice.filter(|notice| notice.to_string().starts_with("the ")));
    }
    (now.seconds(), notices)
}

/// This chair slows at about 2 m/s² when the stick is let go, and at 0.7 to 0.9 m/s² when it is only eased.
/// With `--nocapture` it prints the figures in `docs/results.md`.
#[test]
fn a_real_whill_raises_no_alarm_but_for_a_file_that_claims_more_braking_than_it_has() {
    let Some(drives) = data("wheelchair-drives") else { return };
    let levels = [
        (
            "s1",
            json!({"max_speed": 0.28, "max_turn_rate": 0.56, "acceleration": 0.22, "turn_acceleration": 0.8, "delay": 0.21}),
        ),
        (
            "s3",
            json!({"max_speed": 1.12, "max_turn_rate": 1.12, "acceleration": 0.44, "turn_acceleration": 1.27, "delay": 0.31}),
        ),
    ];
    for (braking, expected) in [(0.7, BTreeSet::new()), (2.1, [Reason::BrakingWeaker].into())] {
        let (mut seconds, mut flagged, mut all) = (0.0, 0, BTreeSet::new());
        for (level, limits) in &levels {
            let mut file: Value = serde_json::to_value(Chair::built_in().unwrap()).unwrap();
            file.as_object_mut().unwrap().extend(limits.as_object().unwrap().clone());
            (file["braking"], file["max_reverse_speed"]) =
                (braking.into(), limits["max_speed"].clone());
            let chair = serde_json::from_value(file).unwrap();
            for path in fs::read_dir(&drives).unwrap().map(|entry| entry.unwrap().path()) {
                let name = path.file_name().unwrap().to_str().unwrap();
                if name.starts_with(level) && name.ends_with(".csv") {
                    let (driven, notices) = notices_of(&fs::read_to_string(&path).unwrap(), &chair);
                    (seconds, flagged) = (seconds + driven, flagged + notices.len());
                    all.extend(notices);
                }
            }
        }
        println!("With a braking of {braking} m/s²: {flagged} notices in {seconds:.0} s");
        assert_eq!(all, expected);
    }
}
