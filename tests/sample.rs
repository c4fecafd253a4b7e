//! `replay`, `compare` and `export` on the simulated sample in `recordings/`.

use std::fs;

use serde_json::Value;

use crate::support::{Folder, counts, python};

pub const SAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/recordings/doorway.mcap");

#[test]
fn the_sample_replays_to_the_commands_that_it_holds() {
    let folder = Folder::with(&[]);
    folder.json(&["replay", SAMPLE, "--out", "now.mcap"]);
    let compared = folder.json(&["compare", SAMPLE, "now.mcap"]);
    assert!(
        compared["same"] == true && compared["duration"].as_f64() > Some(8.0),
        "Handrail drives otherwise than it did. If that is meant, run `make sample`.\n{compared:#}"
    );
}

#[test]
fn the_sample_verifies_but_for_the_node_that_reads_its_jpeg_frames() {
    let output = Folder::with(&[]).run(&["replay", SAMPLE, "--verify"]);
    let said = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success(), "If the difference is meant, run `make sample`.\n{said}");
    assert!(said.contains("same, but `corridor` could not be checked."), "{said}");
    assert!(said.contains("found the same: control, doorposts, governor, memory"), "{said}");
}

#[test]
fn two_replays_give_the_same_bytes_and_the_result_verifies() {
    let folder = Folder::with(&[]);
    for name in ["a", "b"] {
        folder.json(&[
            "replay",
            SAMPLE,
            "--out",
            &format!("{name}.mcap"),
            "--report",
            &format!("{name}.html"),
        ]);
    }
    assert!(fs::read(folder.path("a.mcap")).unwrap() == fs::read(folder.path("b.mcap")).unwrap());
    let page = folder.read("a.html");
    assert!(
        page == folder.read("b.html")
            && page.contains("What the camera saw")
            && page.contains("data:image/jpeg")
    );
    assert_eq!(folder.json(&["replay", "a.mcap", "--verify"])["verified"], true);
    assert_eq!(
        python("decode", &[SAMPLE.into()])[0]["counts"],
        counts(&folder.json(&["info", SAMPLE]))
    );
}

#[test]
fn another_mode_parts_from_it_and_the_setting_is_named() {
    let folder = Folder::with(&[]);
    folder.json(&["replay", SAMPLE, "--assist", "off", "--out", "<b>.mcap"]);
    let compared = folder.json(&["compare", SAMPLE, "<b>.mcap", "--report", "page.html"]);
    assert_eq!(
        compared["settings"],
        serde_json::json!([{"field": "assist", "values": ["steer", "off"]}])
    );
    let first = &compared["stretches"][0];
    assert!(
        compared["same"] == false
            && first["commands"][0]["reason"].is_string()
            && first["commands"][1]["reason"].is_null(),
        "{compared}"
    );
    assert!(folder.read("page.html").contains("&lt;b&gt;.mcap"));
}

#[test]
fn start_end_loop_and_speed_choose_what_is_played_and_how() {
    let folder = Folder::with(&[]);
    let replay = |options: &[&str]| {
        folder.json(&[&["replay", SAMPLE, "--start", "2", "--end", "4"], options].concat())
    };
    let (once, thrice) = (replay(&[]), replay(&["--loop", "3"]));
    assert!((once["duration"].as_f64().unwrap() - 2.0).abs() < 0.1, "{once}");
    assert_eq!(thrice["messages"], 3 * once["messages"].as_u64().unwrap());
    let paced = replay(&["--speed", "2", "--out", "paced.mcap"]);
    assert_eq!(paced["messages"], once["messages"]);
    assert_eq!(folder.json(&["replay", "paced.mcap", "--verify"])["verified"], true);
    assert!(
        folder
            .refusal(&["replay", SAMPLE, "--start", "900"])
            .contains("no message that can be read from --start")
    );
}

fn table(text: &str) -> Vec<std::collections::HashMap<String, String>> {
    csv::Reader::from_reader(text.as_bytes()).deserialize().map(Result::unwrap).collect()
}

#[test]
fn a_topic_is_exported_alike_as_csv_and_json_lines() {
    let folder = Folder::with(&[]);
    for name in ["a.CSV", "a.jsonl"] {
        folder.json(&["export", SAMPLE, "--topic", "governor/command", "--to", name]);
    }
    let (rows, lines) = (table(&folder.read("a.CSV")), folder.read("a.jsonl"));
    assert_eq!(counts(&folder.json(&["info", SAMPLE]))["/governor/command"], rows.len());
    for (row, line) in
        rows.iter().zip(lines.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()))
    {
        assert_eq!(
            [&row["t"], &row["velocity.v"]].map(|cell| cell.parse().ok()),
            [line["t"].as_f64(), line["message"]["velocity"]["v"].as_f64()]
        );
        assert_eq!(row["reason"], line["message"]["reason"].as_str().unwrap_or(""));
    }
    assert!(
        folder
            .refusal(&["export", SAMPLE, "--topic", "/chair/scan", "--to", "scans"])
            .contains("end it in .csv or .jsonl")
    );
}

#[cfg(feature = "vision")]
#[test]
fn frames_are_exported_with_their_stick_odometry_and_calibration_and_read_back() {
    let folder = Folder::with(&[]);
    let export = |to| {
        folder.json(&["export", SAMPLE, "--topic", "/camera/frame", "--to", to])["messages"].clone()
    };
    let frames = export("set");
    folder.json(&["export", SAMPLE, "--topic", "/chair/odometry", "--to", "odometry.csv"]);
    let (rows, odometry) =
        (table(&folder.read("set/frames.csv")), table(&folder.read("odometry.csv")));
    let number = |cell: &String| cell.parse::<f64>().unwrap();
    assert_eq!(frames, rows.len());
    for row in &rows[1..rows.len() - 1] {
        let next =
            odometry.iter().find(|sample| number(&sample["t"]) >= number(&row["t"])).unwrap();
        assert!(
            (number(&row["x"]) - number(&next["pose.pose.position.x"])).abs() < 0.05
                && number(&row["forward"]).abs() <= 1.0,
            "{row:?}"
        );
    }
    assert_eq!(
        folder.json(&[
            "detect",
            &format!("set/{}", rows[2]["frame"]),
            "--camera",
            "set/camera.yaml"
        ])["guesses"],
        serde_json::json!([])
    );
    assert!(
        folder
            .refusal(&["export", SAMPLE, "--topic", "/camera/frame", "--to", "set"])
            .contains("not an empty folder")
    );
    for video in ["a.mp4", "a.avi", "a.mkv"] {
        assert_eq!(export(video), frames);
    }
    for input in ["set", "a.mp4", "a.avi", "a.mkv"] {
        assert_eq!(
            folder.json(&["replay", input, "--camera", "a.camera.yaml", "--rate", "3"])["frames"],
            frames,
            "{input}"
        );
    }
}
