//! What `handrail trial` counts and compares: contacts, patches, padded baselines, intervals and the CSV.

use serde_json::{Value, json};

use crate::support::{Folder, words};

fn suite(scenarios: &str) -> Folder {
    let defaults = "{riders: [steady], chairs: [mid_wheel]}";
    Folder::with(&[("suite.yaml", &format!("{{defaults: {defaults}, scenarios: [{scenarios}]}}"))])
}

fn each(list: &Value, key: &str) -> Value {
    list.as_array().unwrap().iter().map(|item| item[key].clone()).collect()
}

const WALL: &str =
    "world: {walls: [{from: [2, -3], to: [2, 3]}]}, script: [{seconds: 9, forward: 0.6}]";

#[test]
fn the_hidden_face_of_a_doorpost_that_was_seen_is_seen() {
    // The scanner stays in front of the wall, and so never sees the face of its end, which the chair then turns into.
    let scene = |name: &str, yaw: f64| {
        format!(
            "{{name: {name}, scatter: {{}}, sensors: [{{mount: {{x: 0.1, y: 0.45, yaw: {yaw}}}}}], \
            world: {{walls: [{{from: [2.2, 0.4], to: [2.2, 3], thickness: 0.4}}]}}, \
            script: [{{seconds: 3.3, forward: 0.5}}, {{seconds: 2}}, {{seconds: 3, turn: 0.3}}]}}"
        )
    };
    let folder = suite(&[scene("facing it", 0.0), scene("facing away", 3.0)].join(", "));
    let results = folder.json(&words("trial suite.yaml --assist off --seeds 1"));
    assert_eq!(each(&results["details"], "ending"), json!(["contact", "unseen_contact"]));
}

#[test]
fn a_mat_is_counted_apart_and_is_a_contact_only_where_it_is_unsafe() {
    let mats = "world: {patches: [{at: [1.5, 0], size: [0.5, 1]}, {at: [4, 0], size: [0.5, 1]}]}, route: [[6, 0]]";
    let folder =
        suite(&format!("{{name: mats, {mats}}}, {{name: spills, unsafe_patches: true, {mats}}}"));
    let runs = &folder.json(&words("trial suite.yaml --seeds 1"))["details"];
    assert_eq!(each(runs, "ending"), json!(["arrived", "contact"]));
    assert_eq!(each(runs, "patches_crossed"), json!([2, 1]));
    assert_eq!(each(runs, "least_clearance"), json!([1.0, 0.0]));
}

#[test]
fn a_padded_baseline_stops_that_much_further_from_a_wall() {
    let folder = suite(&format!("{{name: wall, sensors: [{{range_min: 0.06}}], {WALL}}}"));
    for method in ["assisted-teleop", "collision-monitor"] {
        let line = format!(
            "trial suite.yaml --seeds 1 --assist {method}+10cm,{method}+0.3m,{method}+100mm"
        );
        let modes = &folder.json(&words(&line))["modes"];
        assert_eq!(
            each(modes, "assist"),
            json!([format!("{method}+10cm"), format!("{method}+30cm")])
        );
        let [near, far] = [0, 1].map(|mode| modes[mode]["least_clearance"].as_f64().unwrap());
        assert!(near > 0.03 && (far - near - 0.2).abs() < 0.03, "{method}: {near}, {far}");
    }
}

#[test]
fn a_mistaken_padding_or_file_is_refused_before_the_work() {
    let folder = suite(&format!("{{name: wall, {WALL}}}"));
    for (options, expected) in [
        ("--assist collision-monitor+3", "with its unit"),
        ("--assist collision-monitor+3m", "from 0 to 500"),
        ("--assist collision-monitor+-1cm", "from 0 to 500"),
        ("--assist collision-monitor+0.03cm", "whole number of millimetres"),
        ("--assist steer+3cm", "takes no padding"),
        ("--assist colision-monitor+3cm", "did you mean `collision-monitor`"),
        ("--csv suite.yaml", "is also an input"),
        ("--csv missing/runs.csv", "cannot be written"),
        ("--csv ./both --report both", "both --report and --csv"),
    ] {
        let error = folder.refusal(&words(&format!("trial suite.yaml {options}")));
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn intervals_count_seeds_and_differences_pair_the_runs() {
    let open = "route: [[2, 0]], riders: [steady, crasher]";
    let folder = suite(&format!(
        "{{name: a, set: walls, {WALL}}}, {{name: b, set: walls, {WALL}}}, {{name: open, {open}}}"
    ));
    let line = "trial suite.yaml --assist off,guard --seeds 10";
    let results = folder.json(&words(line));
    assert_eq!(results, folder.json(&words(line)));
    let figures = |estimate: &Value| {
        ["estimate", "low", "high", "runs"]
            .map(|key| (estimate[key].as_f64().unwrap() * 1e3).round() / 1e3)
    };
    // Clopper and Pearson's limit for none in ten is 0.308, and twenty runs of ten seeds do not lower it.
    let walls = &results["sets"][0];
    assert_eq!(figures(&walls["modes"][1]["intervals"]["contacts"]), [0.0, 0.0, 0.308, 20.0]);
    assert_eq!(figures(&walls["differences"][0]["contacts"]), [1.0, 0.692, 1.0, 20.0]);
    // Both modes arrive only in the open, so only there are their times compared.
    let difference = &results["differences"][0];
    assert!(difference["first"] == "off" && difference["other"] == "guard");
    assert!(
        walls["differences"][0]["median_time"].is_null() && difference["median_time"]["runs"] == 10
    );
    assert_eq!(each(&results["without_crasher"]["modes"], "runs"), json!([25, 25]));

    let printed = folder.run(&words(&format!("{line} --report page.html"))).stdout;
    let (table, page) = (String::from_utf8(printed).unwrap(), folder.read("page.html"));
    assert!(table.lines().all(|line| line.chars().count() <= 120), "{table}");
    for text in [table, page] {
        assert!(text.contains("minus each other mode") && text.contains("* +66.7"), "{text}");
        assert!(text.contains("all runs, without the crasher") && !text.contains("`&gt;`"));
        assert_eq!(text.matches("0.60 m/s in ").count(), 20, "{text}");
    }
}

#[test]
fn every_kind_of_trial_writes_each_run_to_its_csv() {
    let folder =
        suite(&format!("{{name: '=1+1, \"é\"', {WALL}}}, {{name: open, route: [[1, 0]]}}"));
    for (trial, column) in [
        ("walker --scenario ahead --assist off", "time"),
        ("walker-corners --assist steer", "value"),
        ("gradient-sampling --scenario entrance", "change"),
        ("suite.yaml --assist off", "contact_speed"),
    ] {
        let results = folder.json(&words(&format!("trial {trial} --seeds 1 --csv runs.csv")));
        let cells = folder.column("runs.csv", column);
        let numbers: Value = cells.iter().map(|cell| json!(cell.parse::<f64>().ok())).collect();
        assert!(!cells.is_empty() && numbers == each(&results["details"], column), "{trial}");
    }
    assert_eq!(folder.column("runs.csv", "scenario"), ["'=1+1, \"é\"", "open"]);
    folder.json(&words("trial suite.yaml --scenario open --seeds 1 --csv runs.csv"));
    assert_eq!(folder.column("runs.csv", "contact_speed"), [""]);
}

#[test]
fn a_walker_has_intervals_and_the_speed_of_each_collision() {
    let results = Folder::with(&[])
        .json(&words("trial walker --scenario ahead --assist off,steer --seeds 2"));
    let speeds = each(&results["details"], "contact_speeds");
    let speeds = speeds.as_array().unwrap().iter().flat_map(|walk| walk.as_array().unwrap());
    let speeds: Vec<f64> = speeds.map(|speed| speed.as_f64().unwrap()).collect();
    let collisions = [0, 1].map(|mode| results["modes"][mode]["contacts"].as_u64().unwrap());
    assert!(collisions[0] > 0 && speeds.len() as u64 == collisions[0] + collisions[1]);
    assert!(speeds.iter().all(|speed| (0.0..1.5).contains(speed)), "{speeds:?}");
    assert!(results["intervals"]["arrived"]["low"].as_f64() < Some(0.16));
    assert!(results["differences"][0]["median_contacts"]["estimate"].as_f64() > Some(0.0));
}
