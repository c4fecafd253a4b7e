//! `run --record`, the black box, and `replay --verify`, on live runs.

use std::collections::BTreeSet;
use std::fs;
use std::io::{BufRead, BufReader, Lines};
use std::process::{Child, ChildStderr, Command, Stdio};

use handrail_recording::Stored;

use crate::sample::SAMPLE;
use crate::support::{
    DEFAULT_CHAIR, DEFAULT_GRAPH, Folder, counts, edited, handrail, json_of, python, signal,
};

/// A run, and its lines of status.
fn start(folder: &Folder, arguments: &[&str]) -> (Child, Lines<BufReader<ChildStderr>>) {
    let mut command = handrail([&["run", "--json"], arguments].concat());
    let mut child = command
        .current_dir(folder.path(""))
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let status = BufReader::new(child.stderr.take().unwrap()).lines();
    (child, status)
}

/// Waits for a line of status from at least this second of the run, and gives its time.
fn wait_for(status: &mut Lines<BufReader<ChildStderr>>, second: f64) -> f64 {
    status
        .filter_map(|line| line.unwrap().split(" s  asked").next()?.trim().parse().ok())
        .find(|t| *t >= second)
        .unwrap()
}

#[test]
fn every_output_of_every_built_in_node_can_be_recorded() {
    let topics = crate::nodes::every_sensor_graph().unwrap().wiring().topics;
    let lacking: BTreeSet<_> = topics
        .iter()
        .map(|topic| &topic.message_type)
        .filter(|name| Stored::of(name).is_none())
        .collect();
    assert!(topics.len() > 20 && lacking.is_empty(), "{lacking:?}");
}

#[test]
fn a_live_run_verifies_and_python_decodes_every_channel() {
    let wider = edited(
        DEFAULT_GRAPH,
        "    kind: governor\n",
        "    kind: governor\n    config: {unseen_speed: 0.3, margin: 0.3}\n",
    );
    let folder = Folder::with(&[("wider.yaml", &wider)]);
    let recorded = folder.json(&["run", "--for", "4", "--record", "run.mcap"]);
    assert!(
        recorded["recording"]["lost"] == 0
            && recorded["recording"]["messages"].as_u64() > Some(500),
        "{recorded}"
    );
    let verified = folder.json(&["replay", "run.mcap", "--verify"]);
    assert!(
        verified["verified"] == true && verified["verify"]["checked"].as_u64() > Some(300),
        "{verified}"
    );
    assert_eq!(verified["reasons"], recorded["reasons"]);

    let differs = folder.run(&["replay", "run.mcap", "--verify", "--graph", "wider.yaml"]);
    let error = String::from_utf8_lossy(&differs.stderr);
    assert!(
        differs.status.code() == Some(1)
            // Steering takes the governor's margins, so either may be the first to differ.
            && ["of /governor/command", "of /control/request"].iter().any(|of| error.contains(of))
            && error.contains("differs in `velocity."),
        "{error}"
    );

    let (info, read) =
        (folder.json(&["info", "run.mcap"]), &python("decode", &[folder.path("run.mcap")])[0]);
    assert_eq!(read["counts"], counts(&info));
    assert_eq!(read["last"]["/governor/command"]["notice"][0]["name"], "shutting_down");
    assert_eq!(
        read["last"]["/camera/frame"]["width"],
        read["last"]["/camera/camera_info"]["width"]
    );
    let run = &info["run"];
    assert!(
        run["graph"] == DEFAULT_GRAPH
            && run["chair"]["braking"] == 1.0
            && run["model"]["sha256"].as_str().unwrap().len() == 64,
        "{run}"
    );
    assert!(folder.refusal(&["run", "--record", "run.mcap"]).contains("replaces nothing"));
    assert!(folder.refusal(&["import", SAMPLE, "run.mcap"]).contains("holds a recorded drive"));
    assert!(
        folder
            .refusal(&["replay", "run.mcap", "--out", "wider.yaml"])
            .contains("is some other file")
    );
}

#[test]
fn a_split_recording_of_few_topics_and_jpeg_verifies_the_nodes_that_it_can() {
    let folder = Folder::with(&[]);
    let options = [
        "--topics",
        "devices,corridor,painted",
        "--skip-topics",
        "truth",
        "--frames",
        "jpeg",
        "--split",
        "0.1",
    ];
    let recorded =
        folder.json(&[&["run", "--for", "3", "--record", "run.mcap"], &options[..]].concat());
    assert!(recorded["recording"]["files"].as_array().unwrap().len() > 1, "{recorded}");
    let topics = counts(&folder.json(&["info", "run.mcap"]));
    assert!(
        topics["/chair/scan"].is_u64()
            && topics["/chair/truth"].is_null()
            && topics["/governor/command"].is_null(),
        "{topics}"
    );
    let verdict = &folder.json(&["replay", "run.mcap", "--verify"])["verify"];
    let cause = "/camera/frame was kept as JPEG";
    assert_eq!(
        verdict["unchecked"],
        serde_json::json!({"corridor": cause, "mount": cause, "painted": cause})
    );
    assert!(verdict["checked"].as_u64() > Some(200) && verdict["broken_at"].is_null(), "{verdict}");
    assert!(
        folder
            .refusal(&["run", "--record", "b.mcap", "--topics", "chair/scam"])
            .contains("did you mean `chair/scan`?")
    );
}

#[test]
fn kill_9_loses_at_most_the_last_second() {
    let folder = Folder::with(&[]);
    let (mut child, mut status) = start(&folder, &["--record", "run.mcap"]);
    let reached = wait_for(&mut status, 3.0);
    child.kill().and_then(|()| child.wait()).unwrap();
    let info = folder.json(&["info", "run.mcap"]);
    assert!(
        info["start"].as_f64().unwrap() + info["duration"].as_f64().unwrap() >= reached - 1.0,
        "{reached}: {info}"
    );
    let verified = folder.json(&["replay", "run.mcap", "--verify"]);
    assert!(
        verified["verified"] == true
            && verified["notes"][0].as_str().unwrap().contains("cut short"),
        "{verified}"
    );
}

#[test]
fn a_full_or_stalled_disk_leaves_driving_alone_and_its_losses_are_reported() {
    let folder = Folder::with(&[]);
    assert!(Command::new("mkfifo").arg(folder.path("unread")).status().unwrap().success());
    for (disk, cause) in [("/dev/full", "No space left"), ("unread", "stalled")] {
        let summary = folder.json(&["run", "--for", "3", "--record", disk]);
        assert!(
            summary["distance"].as_f64() > Some(0.1) && summary["stopped"] == true,
            "{summary}"
        );
        assert!(
            summary["recording"]["lost"].as_u64() > Some(500)
                && summary["recording"]["error"].as_str().unwrap().contains(cause),
            "{summary}"
        );
    }
}

#[test]
fn the_black_box_saves_on_request_and_at_an_emergency_stop() {
    let graph = edited(DEFAULT_GRAPH, "      route: [[7.457, 0], [7.457, 2.0]]\n", "");
    let folder = Folder::with(&[(
        "stop.yaml",
        &edited(
            &graph,
            "{seconds: 4, forward: 1}",
            "{seconds: 1, forward: 1}\n        - {seconds: 1, press: stop}",
        ),
    )]);
    let saved =
        &folder.json(&["run", "stop.yaml", "--black-box", "box"])["black_box"][0]["files"][0];
    let replayed = folder.json(&["replay", saved.as_str().unwrap()]);
    assert!(replayed["duration"].as_f64() > Some(2.0), "{replayed}");
    assert_eq!(counts(&folder.json(&["info", saved.as_str().unwrap()]))["/rider/buttons"], 1);
    assert!(
        folder.refusal(&["replay", saved.as_str().unwrap(), "--verify"]).contains("is a black box")
    );

    let (child, mut status) = start(&folder, &["--black-box", "asked", "--for", "3"]);
    wait_for(&mut status, 0.5);
    signal("USR1", child.id());
    let summary = json_of(&child.wait_with_output().unwrap());
    assert!(summary["black_box"][0]["messages"].as_u64() > Some(100), "{summary}");
}

#[cfg(feature = "learning")]
#[test]
fn a_recording_knows_its_model_by_its_bytes() {
    let folder = Folder::with(&[(
        "chair.yaml",
        &edited(DEFAULT_CHAIR, "model: built-in", "model: mine.safetensors"),
    )]);
    fs::write(folder.path("mine.safetensors"), handrail_motion::BUILT_IN_MODEL).unwrap();
    folder.json(&["run", "--for", "1", "--chair", "chair.yaml", "--record", "run.mcap"]);
    fs::remove_file(folder.path("chair.yaml")).unwrap();
    assert_eq!(folder.json(&["replay", "run.mcap"])["model"], "learned");
    fs::rename(folder.path("mine.safetensors"), folder.path("moved")).unwrap();
    assert_eq!(folder.json(&["replay", "run.mcap"])["model"], "absent");
    assert!(folder.refusal(&["replay", "run.mcap", "--verify"]).contains("give it with --model"));
    assert_eq!(
        folder.json(&["replay", "run.mcap", "--verify", "--model", "moved"])["verified"],
        true
    );
}
