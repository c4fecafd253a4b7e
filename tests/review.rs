//! The list of events in the console, the viewer, the reports and the terminal, and recordings that lack something.

use std::fs::{self, File};
use std::process::Command as Process;
use std::sync::Arc;

use handrail_core::messages::{Command, Reason};
use handrail_core::trace::{Sent, Step};
use handrail_core::{Time, Velocity};
use handrail_recording::{OpenOptions, Recording, RunWriter, Settings};
use serde_json::{Value, json};

use crate::browser::visit;
use crate::console::Client;
use crate::launched::{Launched, eventually};
use crate::sample::SAMPLE;
use crate::support::{Folder, edited, handrail, words};

/// A recording in the viewer, once all of it has been read.
pub struct Viewed {
    pub run: Launched,
    client: Client,
}

impl Viewed {
    pub fn open(folder: &Folder, file: &str) -> Self {
        Self::with(folder, &["view", file])
    }

    pub fn with(folder: &Folder, arguments: &[&str]) -> Self {
        let run = Launched::start(handrail(arguments), folder, &[]);
        let client = Client::of(&run);
        client.until(|state| state["timeline"]["is_whole"] == true);
        Self { run, client }
    }

    pub fn at(&self, seconds: f64) -> Value {
        self.client.state(&format!("?at={seconds}&events_after=0"))
    }

    /// Each pair is a part of the page, and words that it must hold.
    pub fn shows(&self, folder: &Folder, name: &str, expected: &[[&str; 2]]) {
        fs::write(folder.path("expected.json"), json!([name, expected]).to_string()).unwrap();
        visit("recording.js", &self.run, folder);
    }
}

fn says(sentences: &Value, words: &str) -> bool {
    sentences.as_array().unwrap().iter().any(|it| it.as_str().unwrap().contains(words))
}

fn printed(folder: &Folder, line: &str) -> String {
    let output = folder.run(&words(line));
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Until the chair has been driving for `seconds` more, by its own clock.
fn wait(client: &Client, seconds: f64) {
    let from = client.until(|state| state["drive"].is_object())["now"].as_f64().unwrap();
    client.until(|state| state["now"].as_f64() > Some(from + seconds));
}

fn with_sample() -> Folder {
    let folder = Folder::with(&[]);
    fs::copy(SAMPLE, folder.path("doorway.mcap")).unwrap();
    folder
}

/// A chair with no camera, whose rider pushes at a near wall again and again.
pub fn at_a_wall() -> Folder {
    let room = include_str!("../tools/wizard/practice.yaml").lines();
    let room: Vec<_> = room.filter(|line| !line.contains("simulated_depth_camera")).collect();
    let script = "{seconds: 0.4}, {seconds: 2, forward: 1}, ".repeat(100);
    let rider = format!("console/visitor}}, config: {{script: [{script}]}}}}");
    let graph = edited(&room.join("\n"), "console/visitor}}", &rider);
    let graph = edited(&graph, "{from: [7, -3], to: [7, 4]}", "{from: [1.4, -3], to: [1.4, 4]}");
    Folder::with(&[("graph.yaml", &graph)])
}

/// Opens each report in the folder.
pub fn look_at_reports(folder: &Folder) {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/browser/reports.js");
    let address = format!("file://{}", folder.path("").display());
    let output = Process::new("node").args([script, &address]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

/// A recording of the sample's graph that holds only commands.
fn write_commands(folder: &Folder, name: &str, commands: impl IntoIterator<Item = Command>) {
    let sample = Recording::open(SAMPLE.as_ref(), OpenOptions::default()).unwrap();
    let run = sample.provenance().unwrap().clone();
    let topic = run.wiring.topics.iter().position(|it| it.name() == "governor/command").unwrap();
    let file = Box::new(File::create(folder.path(name)).unwrap());
    let mut writer = RunWriter::new(file, run, &Settings::default()).unwrap();
    for (sequence, command) in (0..).zip(commands) {
        let sent = Sent { topic, sequence, packet: Arc::new(command) };
        writer.write(&Step::new(command.stamp, None, vec![sent])).unwrap();
    }
    writer.finish().unwrap();
}

#[test]
fn the_sample_is_stepped_through_with_obstacles_that_are_worked_out() {
    let folder = with_sample();
    let viewed = Viewed::open(&folder, "doorway.mcap");
    visit("timeline.js", &viewed.run, &folder);

    // The same drive with every topic shows what the chair really believed.
    printed(&folder, "replay doorway.mcap --frames jpeg --out whole.mcap");
    let whole = Viewed::open(&folder, "whole.mcap");
    for seconds in [2.0, 5.0, 9.0] {
        let [worked_out, recorded] = [&viewed, &whole].map(|viewed| viewed.at(seconds));
        assert!(says(&worked_out["warnings"], "worked out") && recorded["warnings"] == json!([]));
        assert_ne!(recorded["map"]["obstacle"], "");
        for layer in ["obstacle", "allowed"] {
            assert_eq!(worked_out["map"][layer], recorded["map"][layer], "{layer} at {seconds}");
        }
    }
    assert_eq!(viewed.client.act(json!({"action": "press", "button": "stop"})).0, 409);
}

#[test]
fn a_drive_in_warn_has_one_list_live_in_the_viewer_the_report_and_the_terminal() {
    let folder = at_a_wall();
    let run = Launched::run(&folder, &words("graph.yaml --assist warn --record run.mcap"));
    let client = Client::of(&run);
    client.until(|state| state["contacts"].as_u64() > Some(0));
    visit("events.js", &run, &folder);
    let ran = run.finish();
    assert!(ran["warnings"].as_u64() > Some(0) && ran["contacts"].as_u64() > Some(0), "{ran}");
    assert!(!ran["events"].to_string().contains("shutting down"));

    let checked = folder.json(&words("replay run.mcap --verify --report check.html"));
    for field in ["events", "interventions", "warnings", "contacts"] {
        assert_eq!(checked[field], ran[field], "{field}");
    }
    assert_eq!(folder.json(&words("replay run.mcap --assist guard"))["contacts"], ran["contacts"]);

    let (terminal, report) =
        (printed(&folder, "replay run.mcap --verify"), folder.read("check.html"));
    let viewed = Viewed::open(&folder, "run.mcap");
    let list = &viewed.at(0.0)["events"];
    let counts = list["counts"].as_str().unwrap();
    assert!(terminal.contains(counts) && report.contains(counts), "{counts}\n{terminal}");
    assert_eq!(list["rows"].as_array().unwrap().len(), ran["events"].as_array().unwrap().len());
    for row in list["rows"].as_array().unwrap() {
        let number = &row["number"];
        let line = terminal
            .lines()
            .find(|line| line.starts_with(&format!("{number:>3}  ", number = number.to_string())))
            .unwrap();
        let (_, rest) = report.split_once(&format!("id=\"row{number}\"")).unwrap();
        let (cells, _) = rest.split_once("</tr>").unwrap();
        for cell in ["at", "lasted", "kind", "reason", "asked", "allowed"] {
            let cell = row[cell].as_str().unwrap();
            assert!(line.contains(cell) && cells.contains(cell), "{cell}\n{line}\n{cells}");
        }
        let moment = viewed.client.state(&format!("?event={number}"));
        assert_eq!(moment["is_in_contact"], row["kind"] == "contact");
        assert!(moment["map"]["allowed"] == "" && moment["now"] == row["start"], "{row}");
    }
    viewed.shows(&folder, "recorded-warn", &[["#guard", "NOT GUARDED"], ["#log", "Contact at"]]);
}

#[test]
fn a_change_of_mode_is_followed_or_said_to_be_unknown() {
    let folder = at_a_wall();
    let record = |options: &str| {
        let run = Launched::run(&folder, &words(options));
        let client = Client::of(&run);
        wait(&client, 0.5);
        assert_eq!(client.act(json!({"action": "settings", "assist": "off"})).0, 200);
        client.until(|state| state["contacts"].as_u64() > Some(0));
        run.finish();
    };
    record("graph.yaml --record all.mcap");
    record("graph.yaml --record few.mcap --topics command,scan,odometry");
    let [all, few] = ["all.mcap", "few.mcap"].map(|file| Viewed::open(&folder, file));
    assert!(all.at(0.0)["assist"] == "guard" && all.at(1e9)["assist"] == "off");
    let end = few.at(1e9);
    assert!(
        few.at(0.0)["assist"] == "guard" && end["assist"].is_null() && end["map"]["allowed"] == ""
    );
    assert!(says(&end["warnings"], "mode at this moment was not recorded"), "{}", end["warnings"]);
}

#[test]
fn a_recording_that_starts_in_mid_run_has_the_mode_that_was_chosen_and_no_earlier_contact() {
    let folder = at_a_wall();
    let options = "graph.yaml --record run.mcap --split 0.1 --topics devices,command";
    let run = Launched::run(&folder, &words(options));
    let client = Client::of(&run);
    client.until(|state| state["drive"].is_object());
    assert_eq!(client.act(json!({"action": "settings", "assist": "off"})).0, 200);
    let hit = client.until(|state| state["contacts"].as_u64() > Some(0))["now"].as_f64().unwrap();
    let begins_later = |name: &String| {
        let part = Recording::open(&folder.path(name), OpenOptions::default());
        part.is_ok_and(|part| part.start() as f64 / 1e9 > hit)
    };
    let parts = || (1..).map(|n| format!("run_{n}.mcap")).take_while(|it| folder.path(it).exists());
    let later = eventually(|| parts().find(begins_later).ok_or_else(|| run.log()));
    // The console repeats the mode only now and then.
    wait(&client, 2.0);
    run.finish();
    let viewed = Viewed::open(&folder, &later);
    let (start, end) = (viewed.at(0.0), viewed.at(1e9));
    assert!(start["assist"] != "guard" && end["assist"] == "off", "{}", start["assist"]);
    assert!(says(&start["timeline"]["notes"], "later part"));
    let contacts = end["events"]["rows"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|it| it["kind"] == "contact")
        .count();
    assert!(Some(contacts as u64) < end["contacts"].as_u64(), "{}", end["events"]);
    assert!(says(&end["warnings"], "were worked out") && end["map"]["obstacle"] != "");
}

#[test]
fn what_cannot_be_worked_out_is_said_and_no_unchecked_path_is_drawn() {
    let folder = with_sample();
    printed(&folder, "replay doorway.mcap --topics command,odometry --out blind.mcap");
    let state = Viewed::open(&folder, "blind.mcap").at(2.0);
    assert!(state["map"]["asked"] != "" && state["map"]["allowed"] == "", "{}", state["map"]);
    assert!(says(&state["warnings"], "cannot be worked out"), "{}", state["warnings"]);

    printed(&folder, "replay doorway.mcap --topics scan,odometry --out sensors.mcap");
    let state = Viewed::open(&folder, "sensors.mcap").at(2.0);
    assert_eq!(state["events"]["counts"], "interventions are not known");
    assert!(says(&state["warnings"], "Commands were not recorded"), "{}", state["warnings"]);

    let released = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/release/64479a6/stored/party.mcap");
    let state = Viewed::open(&folder, released).at(1e9);
    assert!(
        says(&state["warnings"], "were worked out") && state["map"]["view"] != "",
        "{}",
        state["timeline"]
    );
}

#[test]
fn a_damaged_cut_or_empty_file_says_how_much_was_read() {
    let (folder, mut bytes) = (at_a_wall(), fs::read(SAMPLE).unwrap());
    printed(&folder, "run graph.yaml --for 2 --console off --record run.mcap");
    let run = fs::read(folder.path("run.mcap")).unwrap();
    fs::write(folder.path("cut.mcap"), &run[..run.len() * 2 / 3]).unwrap();
    let cut = [["#warnings", "damaged or cut short"], ["#warnings", "s could be read, from"]];
    Viewed::open(&folder, "cut.mcap").shows(&folder, "cut", &cut);

    let middle = bytes.len() / 2;
    bytes[middle..middle + 2000].fill(7);
    fs::write(folder.path("damaged.mcap"), &bytes).unwrap();
    let state = Viewed::open(&folder, "damaged.mcap").at(0.0);
    assert!(says(&state["warnings"], "damaged") && says(&state["timeline"]["notes"], "skipped"));

    let commands = [0.0, 0.1, 0.2, 5.0, 5.1].map(|t| Command::stop(Time::from_seconds(t)));
    write_commands(&folder, "gap.mcap", commands);
    let state = Viewed::open(&folder, "gap.mcap").at(3.0);
    assert!(state["drive"].is_null() && says(&state["warnings"], "nothing from 0.2 s to 5.0 s"));

    write_commands(&folder, "empty.mcap", []);
    let state = Viewed::open(&folder, "empty.mcap").at(0.0);
    assert_eq!(state["warnings"], json!(["This recording is empty. No message could be read."]));
    fs::write(folder.path("head.mcap"), &bytes[..100]).unwrap();
    assert!(folder.refusal(&["view", "head.mcap"]).contains("cut short"));
    fs::write(folder.path("notes.log"), "FLASER 3 1 1 1 0 0 0 0 0 0 1 host 1\n").unwrap();
    assert!(folder.refusal(&["view", "notes.log"]).contains("replay"));
}

#[test]
fn thousands_of_short_events_are_sent_once_and_each_can_be_reached() {
    let folder = Folder::with(&[]);
    // Each stop is of one command, and the next follows it within 10 ms.
    let commands = (0..4500).flat_map(|count| {
        let at = |seconds| Command::stop(Time::from_seconds(0.7 * count as f64 + seconds));
        let (mut stop, reason) = (at(0.35), [Reason::ObstacleAhead, Reason::DropOff][count % 2]);
        (stop.wish, stop.reason) = (Velocity::new(1.0, 0.0), Some(reason));
        [at(0.0), stop, at(0.36)]
    });
    write_commands(&folder, "long.mcap", commands);
    visit("long-list.js", &Viewed::open(&folder, "long.mcap").run, &folder);
}

#[test]
fn reports_explain_themselves_and_suit_a_phone() {
    let folder = with_sample();
    fs::write(folder.path("ward.yaml"), include_str!("../docs/examples/ward.yaml")).unwrap();
    let line = "trial ward.yaml --seeds 3 --compare --scenario beds";
    let (table, results) =
        (printed(&folder, &format!("{line} --report trial.html")), folder.json(&words(line)));
    let page = folder.read("trial.html");
    let arrived = results["details"].as_array().unwrap().iter();
    let arrived = arrived.filter(|run| run["assist"] == "steer" && run["ending"] == "arrived");
    let slowest = arrived.map(|run| run["time"].as_f64().unwrap()).fold(0.0, f64::max);
    assert!(results["slowest_time"] == slowest && results["median_time"].as_f64() < Some(slowest));
    let slowest = format!("arrived at {slowest:.1} s");
    for words in [
        "Handrail steer",
        "Nav2 assisted-teleop",
        "Nav2 collision-monitor",
        "The least gap",
        &slowest,
    ] {
        assert!(table.contains(words) && page.contains(words), "{words}\n{table}");
    }
    let modes = results["modes"].as_array().unwrap().len();
    assert!(page.matches(">Start<").count() == modes && page.matches(">Goal<").count() == modes);

    let terminal = printed(&folder, "replay doorway.mcap --verify --report check.html");
    let verdict = &folder.json(&words("replay doorway.mcap --verify"))["verify"];
    for (list, node) in [("unchecked", "corridor"), ("passed_over", "chair")] {
        let cause = verdict[list][node].as_str().unwrap();
        assert!(terminal.contains(&format!("`{node}` was not checked: {cause}")), "{terminal}");
        assert!(
            folder.read("check.html").contains(&format!("<dt>{node}</dt><dd>Not checked: {cause}"))
        );
    }
    printed(
        &folder,
        "replay doorway.mcap --assist warn --out warn.mcap --topics command --report replay.html",
    );
    printed(&folder, "compare doorway.mcap warn.mcap --report compare.html");
    printed(&folder, "trial walker --scenario course --seeds 1 --assist off --report walker.html");
    look_at_reports(&folder);
}
