//! The simulated riders' manoeuvres and cornering, and the measures of contacts and of the slowest runs.

use serde_json::Value;

use crate::support::{Folder, edited, handrail};

/// The built-in chairs, and the metres from each one's wheels to its front and to its back.
const CHAIRS: [(&str, f64, f64); 3] =
    [("mid_wheel", 0.62, 0.45), ("front_wheel", 0.38, 0.69), ("rear_wheel", 0.82, 0.25)];
const HALF_WIDTH: f64 = 0.3275;

/// One line of a trial's trace.
#[derive(Debug)]
struct Moment {
    x: f64,
    y: f64,
    yaw: f64,
    speed: f64,
}

/// The first of a steady rider's unassisted runs that arrives, of which there must be one in three.
fn unassisted(suite: &str, scenario: &str, chair: &str) -> Vec<Moment> {
    let arrival = ["0", "1", "2"].into_iter().find_map(|seed| {
        let output = handrail(["trial", suite, "--json", "--assist", "off", "--rider", "steady"])
            .args(["--scenario", scenario, "--chair", chair, "--seeds", "1", "--first-seed", seed])
            .env("RUST_LOG", "handrail_trials=trace")
            .env_remove("HANDRAIL_DATA")
            .output()
            .unwrap();
        (crate::support::json_of(&output)["arrived"] == 1).then_some(output.stderr)
    });
    let trace = String::from_utf8(arrival.expect("no run arrived")).unwrap();
    let moment = |line: &str| {
        let numbers = |label: &str| -> Option<Vec<f64>> {
            let list = line.split_once(label)?.1.split_once(')')?.0;
            list.split(", ").map(|number| number.parse().ok()).collect()
        };
        let at = numbers("at (")?;
        Some(Moment { x: at[0], y: at[1], yaw: at[2], speed: numbers("doing (")?[0] })
    };
    trace.lines().filter_map(moment).collect()
}

#[test]
fn a_rider_who_reverses_through_a_door_passes_it_backward() {
    for (chair, ..) in CHAIRS {
        let run = unassisted("doorways", "reversing through a door", chair);
        let mut in_door = run.iter().filter(|it| (it.x - 3.0).abs() < 0.2).peekable();
        assert!(
            in_door.peek().is_some() && in_door.all(|it| it.speed < 0.0 && it.yaw.cos() < -0.9)
        );
    }
}

#[test]
fn a_rider_in_a_lift_faces_its_door_from_inside_and_then_leaves() {
    for (chair, front, back) in CHAIRS {
        let run = unassisted("doorways", "turning in a lift", chair);
        let is_inside =
            |it: &Moment| [front, -back].iter().all(|end| it.x + end * it.yaw.cos() > 3.0);
        assert!(run.iter().filter(|it| it.yaw.cos().abs() < 0.9).all(is_inside), "{chair}");
        let end = run.last().unwrap();
        assert!(end.x + back < 2.9 && end.yaw.cos() < -0.9, "{chair}: {end:?}");
    }
}

#[test]
fn a_parked_chair_rests_within_a_transfer_gap_of_the_bed_or_with_its_toes_under_the_table() {
    for (chair, front, _) in CHAIRS {
        let end = unassisted("doorways", "parking beside a bed", chair).pop().unwrap();
        let gap = -end.y - HALF_WIDTH - (front - 0.535) * end.yaw.sin();
        assert!((0.0..0.09).contains(&gap) && end.yaw.abs() < 0.088 && end.x > 3.4, "{end:?}");
        let end = unassisted("doorways", "pulling under a table", chair).pop().unwrap();
        assert!((0.425..0.635).contains(&(end.x + front - 3.0)) && end.speed == 0.0, "{end:?}");
    }
}

#[test]
fn the_fast_chair_reaches_its_top_speed_and_its_rider_slows_for_the_door() {
    let run = unassisted("doorways", "fast chair, side door, timely", "fast");
    assert!(run.iter().any(|it| it.speed > 2.75));
    assert!(run.iter().filter(|it| it.x > 2.0).all(|it| it.speed < 0.8));
}

const OWN: &str = "scenarios:
  - name: own
    manoeuvres:
      - {go: reverse, via: [[-2, 0], [-2, 2]], to: {x: -2, y: 4, yaw: -1.571}, part: back, within: {along: 0.05}}
      - {go: turn, to: {yaw: 0}, within: {yaw: 0.05}}";

#[test]
fn a_users_own_rider_reverses_round_a_corner_and_turns_on_the_spot() {
    let folder = Folder::with(&[("own.yaml", OWN)]);
    let run = unassisted(folder.path("own.yaml").to_str().unwrap(), "own", "mid_wheel");
    assert!(
        run.iter().any(|it| (it.x + 2.0).hypot(it.y) < 0.5) && run.iter().all(|it| it.speed < 0.05)
    );
    let end = run.last().unwrap();
    assert!((end.y - 3.55).abs() < 0.07 && end.yaw.abs() <= 0.05, "{end:?}");
}

#[test]
fn mistakes_in_a_manoeuvre_are_named() {
    for (from, to, expected) in [
        ("go: reverse", "go: revers", "did you mean `reverse`?"),
        ("along: 0.05", "along: 0", "within.along` is 0"),
        ("go: reverse", "go: turn", "cannot go with `go: turn`"),
        ("part: back", "room: {at: [0, 0], size: [2, 2]}", "goes only with `go: turn`"),
        ("within: {yaw: 0.05}", "room: {at: [9, 0], size: [2, 2]}", "is outside the `room`"),
        ("name: own", "name: own\n    riders: [head_array]", "cannot do `manoeuvres`"),
    ] {
        let folder = Folder::with(&[("own.yaml", &edited(OWN, from, to))]);
        let error = folder.refusal(&["trial", "own.yaml", "--seeds", "1"]);
        assert!(error.contains(expected), "{error}");
    }
}

fn trial(scenarios: &str, seeds: &str) -> Value {
    let defaults = "{riders: [steady], chairs: [mid_wheel], flaws: {caster_kick: 0}}";
    Folder::with(&[("suite.yaml", &format!("{{defaults: {defaults}, scenarios: [{scenarios}]}}"))])
        .json(&["trial", "suite.yaml", "--assist", "off", "--seeds", seeds])
}

#[test]
fn a_contacts_speed_is_that_of_the_point_that_touches() {
    let results = trial(
        "{name: ahead, world: {walls: [{from: [2, -3], to: [2, 3]}]}, script: [{seconds: 9, forward: 0.6}]},
         {name: swing, scatter: {}, world: {posts: [{at: [0, 0.6], diameter: 0.01}]}, script: [{seconds: 9, turn: 0.5}]},
         {name: knees, world: {tables: [{at: [2.5, 0], size: [1, 2], knee_room: 0.6}]}, script: [{seconds: 9, forward: 0.3}]}",
        "1",
    );
    let runs = results["details"].as_array().unwrap();
    for (run, expected) in runs.iter().zip([0.6, 0.5 * 0.6, 0.3]) {
        assert!((run["contact_speed"].as_f64().unwrap() - expected).abs() < 0.005, "{run}");
    }
    assert_eq!(results["fastest_contact"], runs[0]["contact_speed"]);
    // The chair's front is 0.62 m on, and goes 0.6 m under the table's edge at 2 m.
    let driven = runs[2]["time"].as_f64().unwrap() * runs[2]["mean_speed"].as_f64().unwrap();
    assert!((driven - 1.98).abs() < 0.08, "{driven}");
}

#[test]
fn runs_that_do_not_arrive_are_the_slowest() {
    let scenario = "{name: far, scatter: {x: 1}, route: [[3, 0]], time_limit: LIMIT}";
    let all = trial(&scenario.replace("LIMIT", "30"), "21");
    let runs = all["details"].as_array().unwrap().iter();
    let mut times: Vec<f64> = runs.map(|run| run["time"].as_f64().unwrap()).collect();
    times.sort_by(f64::total_cmp);
    assert!(all["p95_time"] == times[19] && all["p95_arrived"] == true);
    assert!((all["p95_ratio"].as_f64().unwrap() - times[19] / times[10]).abs() < 1e-9);
    let cut = trial(&scenario.replace("LIMIT", "3.5"), "21");
    assert!(cut["p95_time"] == 3.5 && cut["p95_arrived"] == false, "{}", cut["modes"]);
}
