//! `handrail train` and `handrail predict`, and a learned model in a graph.

use std::fs;

use handrail_core::messages::ModelHealth;
use handrail_core::node::Node;
use handrail_core::{Assist, Time};
use handrail_runtime::Stepped;
use handrail_simulator::{ChairConfig, RiderConfig, SimulatedChair, SimulatedRider};
use serde_json::Value;

use crate::rig::{Rig, line, open_floor, wall};
use crate::support::graph_without_vision;
use crate::support::{DEFAULT_CHAIR, DEFAULT_GRAPH, Folder, data, edited, json_of};

const WHILL_COLUMNS: &str = "forward=joy_axis1,turn=joy_axis0,v=odom_v,omega=odom_w";
const LOGS: [&str; 3] =
    ["01-practice-off-000.csv", "01-practice-off-001.csv", "01-practice-off-002.csv"];

/// A folder with [`LOGS`] of a simulated chair that has a hidden law.
fn practised() -> Folder {
    let folder = Folder::with(&[
        ("practice.yaml", include_str!("../models/practice.yaml")),
        ("chair.yaml", DEFAULT_CHAIR),
    ]);
    folder.json(&[
        "trial",
        "practice.yaml",
        "--assist",
        "off",
        "--nonlinearity",
        "1",
        "--seeds",
        "3",
        "--logs",
        ".",
    ]);
    folder
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn a_model_of_three_real_riders_predicts_the_fourth() {
    let Some(drives) = data("wheelchair-drives") else { return };
    let mut logs: Vec<String> = fs::read_dir(drives)
        .unwrap()
        .map(|entry| entry.unwrap().path().display().to_string())
        .collect();
    logs.retain(|log| log.contains("s3_user") && log.ends_with(".csv"));
    logs.sort();
    let (fourth, others): (Vec<&str>, Vec<&str>) =
        logs.iter().map(String::as_str).partition(|log| log.contains("s3_user4"));
    let folder = Folder::with(&[]);
    let trained = folder
        .json(&[&["train", "--columns", WHILL_COLUMNS, "--out", "whill"], &others[..]].concat());
    assert_eq!(trained["lacks"][0], "no reversing");
    let predicted = folder.json(
        &[&["predict", "--columns", WHILL_COLUMNS, "--model", "whill"], &fourth[..]].concat(),
    );
    // Looser than the benchmark, since libtorch's rounding differs from one processor to the next.
    assert!(number(&predicted["mean_error"]) < 0.014 && number(&predicted["p95_error"]) < 0.046);
    assert!((0.83..0.97).contains(&number(&predicted["coverage"])));
}

#[test]
fn a_model_beats_the_chair_file_on_a_nonlinear_chair_and_the_page_shows_it() {
    let folder = practised();
    let trained =
        folder.json(&["train", LOGS[0], LOGS[1], "--out", "model", "--iterations", "500"]);
    assert!(
        (number(&trained["delay"]) - 0.2).abs() < 0.05
            && (number(&trained["braking"]) - 1.0).abs() < 0.1,
        "{trained}"
    );
    fs::rename(folder.path(LOGS[2]), folder.path("<b>.csv")).unwrap();
    let predict =
        |model| folder.json(&["predict", "<b>.csv", "--model", model, "--report", "page.html"]);
    let (limits, learned) = (predict("none"), predict("model"));
    assert!(number(&learned["mean_error"]) < number(&limits["mean_error"]) / 3.0);
    let page = folder.read("page.html");
    assert!(
        page.contains("&lt;b&gt;.csv")
            && !page.contains("<b>.csv")
            && page.contains("<circle")
            && !page.contains("NaN")
    );
}

#[test]
fn a_prediction_does_not_use_the_motion_after_its_start() {
    let folder = practised();
    let stilled = |(row, text): (usize, &str)| match text.rsplitn(3, ',').nth(2) {
        Some(stick) if row > 1001 => format!("{stick},0,0\n"),
        _ => format!("{text}\n"),
    };
    fs::write(
        folder.path("stilled.csv"),
        folder.read(LOGS[0]).lines().enumerate().map(stilled).collect::<String>(),
    )
    .unwrap();
    let [whole, stilled] = [LOGS[0], "stilled.csv"]
        .map(|log| folder.json(&["predict", log, "--model", "built-in", "--horizon", "2"]));
    let same =
        |(a, b): &(&Value, &Value)| ["t", "x", "y", "heading"].iter().all(|key| a[key] == b[key]);
    let pairs =
        whole["windows"].as_array().unwrap().iter().zip(stilled["windows"].as_array().unwrap());
    assert_eq!(pairs.take_while(same).last().unwrap().0["t"], 50.0);
}

#[test]
fn a_log_trains_the_same_model_however_it_was_saved() {
    let folder = practised();
    let saved = format!(
        "\u{feff}Ward 3, Monday\r\n{}",
        folder.read(LOGS[0]).replace(',', ";").replace('.', ",").replace('\n', "\r\n")
    );
    fs::write(folder.path("saved.csv"), saved).unwrap();
    let [clean, saved] = [LOGS[0], "saved.csv"].map(|log| {
        let tuned = folder.json(&[
            "train",
            log,
            "--out",
            "model",
            "--iterations",
            "10",
            "--tune",
            "--trials",
            "6",
        ]);
        assert_eq!(tuned["tried"].as_array().unwrap().len(), 6);
        fs::read(folder.path("model")).unwrap()
    });
    assert_eq!(clean, saved);
}

#[test]
fn training_says_what_is_wrong_with_a_log_or_a_chair_file_and_loses_nothing() {
    let folder = practised();
    let log = folder.read(LOGS[0]);
    let rows: Vec<&str> = log.lines().collect();
    fs::write(folder.path("short.csv"), rows[..60].join("\n")).unwrap();
    assert!(
        folder.refusal(&["train", "short.csv", "--out", "model"]).contains("short.csv: too short")
    );
    assert!(folder.refusal(&["train", LOGS[0], "--out", LOGS[0]]).contains("would be lost"));
    assert!(folder.refusal(&["train", "--out", LOGS[0], LOGS[1]]).contains("named like a log"));
    assert!(folder.read(LOGS[0]) == log && !folder.path("model").exists());

    fs::write(
        folder.path("holed.csv"),
        [&rows[..500], &["24.95,0,0,NaN,0"], &rows[600..]].concat().join("\n"),
    )
    .unwrap();
    fs::write(folder.path("hopeful.yaml"), edited(DEFAULT_CHAIR, "braking: 1.0", "braking: 2.0"))
        .unwrap();
    let output = folder.run(&[
        "train",
        "holed.csv",
        "--out",
        "model",
        "--iterations",
        "5",
        "--chair",
        "hopeful.yaml",
        "--json",
    ]);
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(
        ["line 501: `v` is \"NaN\"", "has a gap", "`braking` is 2"]
            .iter()
            .all(|part| said.contains(part)),
        "{said}"
    );
    assert_eq!(json_of(&output)["runs"], 2);
}

#[test]
fn a_damaged_model_is_named_and_the_chair_drives_guarded() {
    let folder = Folder::with(&[
        ("chair.yaml", &edited(DEFAULT_CHAIR, "model: built-in", "model: cut.safetensors")),
        ("graph.yaml", &edited(DEFAULT_GRAPH, "# chair: calibration/", "chair: ")),
    ]);
    fs::write(
        folder.path("cut.safetensors"),
        &include_bytes!("../models/simulated-chair.safetensors")[..3000],
    )
    .unwrap();
    for arguments in [&["check", "graph.yaml"][..], &["run", "graph.yaml", "--for", "1"]] {
        let output = folder.run(arguments);
        assert!(
            output.status.success()
                && String::from_utf8_lossy(&output.stderr).contains("cut.safetensors: is damaged")
        );
    }
    assert!(folder.refusal(&["trial", "doorways", "--chair", "chair.yaml"]).contains("is damaged"));

    let mut rig = Rig::start(&["--chair", folder.path("chair.yaml").to_str().unwrap()]);
    rig.hold(1.0, line(1.0, open_floor())).assert_untouched(1.0);
    let near = rig.hold(1.0, line(1.0, wall(0.03)));
    near.assert_stopped("obstacle ahead");
    assert!(near.risk > 0.9 && near.model.as_deref() == Some("unusable"));
}

#[test]
fn a_riders_habits_change_the_weighted_risk() {
    // This rider always lets go within a second.
    let hesitant = (0..6000).map(|row| {
        let forward = if row % 150 < 40 { 0.8 } else { 0.0 };
        format!("{},{forward},0,{forward},0\n", f64::from(row) / 50.0)
    });
    let folder = Folder::with(&[
        ("log.csv", &format!("t,forward,turn,v,omega\n{}", hesitant.collect::<String>())),
        ("rider.yaml", "habits: habits.json"),
    ]);
    folder.json(&[
        "train",
        "log.csv",
        "--out",
        "model",
        "--iterations",
        "1",
        "--habits",
        "habits.json",
    ]);
    let risks = |profile: &[&str]| {
        Rig::start(&[&["--emit", "risks"], profile].concat()).hold(1.0, line(0.8, wall(0.9))).risks
    };
    let (usual, learned) =
        (risks(&[]), risks(&["--profile", folder.path("rider.yaml").to_str().unwrap()]));
    assert!(number(&usual["weighted"]) > number(&learned["weighted"]) + 0.05, "{usual} {learned}");
    assert!(
        usual["disc"] == learned["disc"]
            && number(&usual["disc"][10][5]) > number(&usual["disc"][5][5]) + 0.1,
        "{usual}"
    );
}

/// The share of a minute's practice in which the motion model says that the chair is not like its model.
fn mismatched_share(seed: u64, change: fn(&mut ChairConfig)) -> f64 {
    let (mut graph, mut chair, mut rider) =
        (graph_without_vision(), ChairConfig::default(), RiderConfig::default());
    (graph.assist, chair.seed, rider.seed, rider.practice) = (Assist::Off, seed, seed, 60.0);
    change(&mut chair);
    graph.build_with(move |setup| SimulatedChair::new(chair.clone(), setup));
    graph.build_with(move |setup| SimulatedRider::new(rider.clone(), setup));
    let mut stepped = Stepped::new(&graph).unwrap();
    let is_mismatched = |second: &i32| {
        stepped.run_until(Time::from_seconds((*second).into())).unwrap();
        stepped.latest() == Some(&ModelHealth::Mismatched)
    };
    (1..=60).filter(is_mismatched).count() as f64 / 60.0
}

#[test]
fn the_model_says_when_the_chair_no_longer_behaves_like_it() {
    for seed in 100..103 {
        assert_eq!(mismatched_share(seed, |_| ()), 0.0);
        assert!(mismatched_share(seed, |chair| chair.flaws.nonlinearity = 1.0) > 0.6);
        assert!(mismatched_share(seed, |chair| chair.flaws.extra_delay = 0.3) > 0.6);
    }
}
