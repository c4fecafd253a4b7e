//! The skills course: simulated riders, a person at the page, and a client's own device.

use std::fs;
use std::process::Command;

use serde_json::{Value, json};

use crate::console::Client;
use crate::emulated::{Emulated, chair_folder, number};
use crate::launched::{Launched, eventually};
use crate::support::{
    DEFAULT_CHAIR, DEFAULT_GRAPH, Folder, edited, handrail, json_of, signal, words,
};

const CURVES: &str = "full_stick: {forward: 2.8, reverse: 1.4, turn: 2.5}";

fn attempts(results: &Value) -> &[Value] {
    results["attempts"].as_array().unwrap()
}

fn in_project(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

#[test]
fn a_steady_rider_finishes_every_task_and_a_large_chair_gets_larger_rooms() {
    let folder = Folder::with(&[]);
    let results = folder.json(&words("course --simulated steady --report usual.html"));
    assert_eq!(attempts(&results).len(), 20);
    assert!(attempts(&results).iter().all(|attempt| attempt["outcome"] == "finished"));
    let firsts: Vec<_> = attempts(&results).iter().step_by(2).map(|it| &it["aided"]).collect();
    assert_eq!(json!(firsts), json!([false, true].repeat(5)));
    let sheet = folder.read("usual.html");
    assert!(sheet.contains("not a validated test") && !sheet.contains("widened"));

    let starter = in_project("calibration/starter.yaml");
    let line = words("course --simulated steady --tasks reverse-door --report large.html --chair");
    let results = folder.json(&[&line[..], &[&starter]].concat());
    assert_eq!(results["tasks"][0]["widths"][0]["metres"], 0.91);
    assert_eq!(results["totals"]["aided"]["score"], 3);
    assert!(folder.read("large.html").contains("door 91 cm (widened from 81 cm)"));
}

#[test]
fn aid_lowers_an_unsteady_riders_contacts_and_the_results_repeat() {
    let (folder, line) =
        (Folder::with(&[]), words("course --simulated spasm --tasks door,side-door,left"));
    let results = folder.json(&line);
    let contacts = |condition: &str| results["totals"][condition]["contacts"].as_u64().unwrap();
    assert!(contacts("aided") < contacts("unaided"), "{}", results["totals"]);
    for attempt in attempts(&results) {
        assert_eq!(attempt["helped_share"].as_f64() > Some(0.0), attempt["aided"] == true);
        assert_eq!(attempt["contacts"], attempt["touches"].as_array().unwrap().len());
        assert!(attempt["stick_movements"].as_u64() > Some(1));
    }
    assert_eq!(folder.json(&line), results);
}

#[test]
fn a_name_stays_text_and_a_task_that_the_chair_cannot_do_is_said_to_be_so() {
    let folder = Folder::with(&[("profile.yaml", "gain: {reverse: 0}")]);
    let name = "=1+1 <b>Zoë</b>, \"Z\"";
    let line = "course --simulated steady --tasks door,reverse-left --profile profile.yaml --report a.html --csv a.csv --rider";
    let results = folder.json(&[&words(line)[..], &[name]].concat());
    assert_eq!((&results["version"], &results["rider"]), (&json!(1), &json!(name)));
    assert_eq!(folder.column("a.csv", "rider"), [format!("'{name}"), format!("'{name}")]);
    assert_eq!(folder.column("a.csv", "assist"), ["off", "steer"]);
    let sheet = folder.read("a.html");
    assert!(sheet.contains("&lt;b&gt;Zoë") && sheet.contains("the chair cannot reverse"));
    assert_eq!(results["totals"]["best_score"], 3);
}

#[test]
fn what_could_move_a_real_chair_or_lose_a_sheet_is_refused() {
    let folder = Folder::with(&[("old.html", "a sheet"), ("simulated.yaml", DEFAULT_GRAPH)]);
    let whill = fs::read_to_string(in_project("docs/examples/whill.yaml")).unwrap();
    let whill = edited(&whill, "../../calibration", &in_project("calibration"));
    fs::write(folder.path("whill.yaml"), whill.replace("gamepad/joystick", "whill/joystick"))
        .unwrap();
    let with = |example: &str, flags: &str| format!("--input {} {flags}", in_project(example));
    for (line, expected) in [
        (with("docs/examples/rnet.yaml", ""), "--chair-cannot-move"),
        (with("docs/examples/usb-switches.yaml", ""), "--chair-cannot-move"),
        ("--input whill.yaml --chair-cannot-move".into(), "would take hold of a real chair"),
        ("--input simulated.yaml".into(), "no real device"),
        (format!("--chair {}", in_project("calibration/walker.yaml")), "is for a walker"),
        ("--assist off".into(), "aided attempts unaided"),
        ("--simulated head_array".into(), "one with a stick"),
        ("--report old.html".into(), "someone's results"),
        ("--simulated steady --report old.html".into(), "someone's results"),
        ("--report a.html --csv ./a.html".into(), "a.html"),
        ("--report missing/a.html".into(), "cannot be written"),
    ] {
        let error = folder.refusal(&[&["course"], &words(line.trim())[..]].concat());
        assert!(error.contains(expected), "{line}: {error}");
    }
    assert!(folder.read("old.html") == "a sheet" && !folder.path("a.html").exists());
}

#[test]
fn two_courses_in_one_folder_keep_a_sheet_each_and_leave_none_if_nothing_is_driven() {
    let folder = Folder::with(&[]);
    let courses = [(); 2].map(|()| Launched::start(handrail(["course"]), &folder, &[]));
    courses.iter().for_each(|course| drop(course.console()));
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 2);
    for course in courses {
        signal("INT", course.id());
        course.wait();
    }
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 0);
}

#[test]
fn a_profiles_dead_zone_does_not_make_a_task_seem_impossible() {
    let profile = in_project("calibration/profiles/tremor.yaml");
    let line = [&words("course --simulated steady --tasks left,lift --profile")[..], &[&profile]];
    let results = Folder::with(&[]).json(&line.concat());
    assert!(attempts(&results).iter().all(|attempt| attempt["outcome"] == "finished"));
}

/// Ctrl-C, and the results.
fn interrupt(course: Launched) -> Value {
    signal("INT", course.id());
    json_of(&course.wait())
}

fn choose(client: &Client, choice: &str) {
    let revision = client.state("")["course"]["revision"].clone();
    let action = json!({"action": "choose", "choice": choice, "revision": revision});
    assert_eq!(client.act(action.clone()).0, 200);
    assert_eq!(client.act(action).0, 409, "a second click must do nothing");
}

/// Gives the state once `is_so`, with `push` called for each look, and told whether to let go.
fn drive(client: &Client, mut push: impl FnMut(bool), is_so: impl Fn(&Value) -> bool) -> Value {
    eventually(|| {
        let state = client.state("");
        let is_stuck = state["drive"]["notice"].as_str().is_some_and(|it| it.contains("switch"));
        push(is_stuck || state["course"]["advice"] == "Let go of the stick first.");
        Some(state.clone()).filter(&is_so).ok_or_else(|| {
            json!([state["drive"], state["warnings"], state["course"]["advice"]]).to_string()
        })
    })
}

#[test]
fn a_serial_adapters_stick_drives_the_simulated_chair_alone_and_ctrl_c_loses_nothing() {
    let folder = chair_folder(CURVES);
    let mut real = Emulated::start(&folder.path(""), &[]);
    let before = real.act("#");
    let line = words("course --input graph.yaml --chair-cannot-move --csv a.csv");
    let course = Launched::start(handrail(line), &folder, &[]);
    let client = Client::of(&course);
    let stick = |lets_go: bool| {
        // The adapter's node gives no sample until it has seen the stick centred.
        let is_heard = client.state("")["warnings"] == json!([]);
        let status = real.act(if lets_go || !is_heard { "centre" } else { "forward 1" });
        assert_eq!(number(&status, "/wheels/v"), 0.0);
    };
    drive(&client, stick, |state| state["course"]["seconds"].as_f64() > Some(1.5));
    assert_eq!(real.act("#")["pose"], before["pose"]);
    assert_eq!(client.push("page", 0.0).0, 409);

    drop(real);
    client.until(|state| state["warnings"].to_string().contains("Nothing is heard from"));
    let results = interrupt(course);
    let path = attempts(&results)[0]["path"].as_array().unwrap();
    assert!(path.last().unwrap()[0].as_f64() > path[0][0].as_f64());
    assert_eq!(folder.column("a.csv", "outcome"), ["interrupted"]);
    let is_sheet =
        |entry: fs::DirEntry| entry.file_name().to_string_lossy().starts_with("skills-course-");
    assert!(fs::read_dir(folder.path("")).unwrap().flatten().any(is_sheet));
}

#[test]
fn the_course_cannot_be_driven_while_handrail_runs_a_real_chair() {
    let folder = chair_folder(CURVES);
    let run = Launched::run(&folder, &["graph.yaml"]);
    run.until(|status| status["topics"].to_string().contains("governor/command"));
    let mut command = Command::new("env");
    command.arg(format!("HANDRAIL_RUNTIME_DIR={}", run.sockets.path().display()));
    command.arg(env!("CARGO_BIN_EXE_handrail"));
    let course = Launched::start(command, &folder, &["course"]);
    // A starved run may not answer the first look. The course then pauses as soon as it does.
    eventually(|| {
        let has_begun = course.log().contains("The console is at");
        let said = if has_begun { Client::of(&course).state("").to_string() } else { course.log() };
        said.contains("running a real chair").then_some(()).ok_or(said)
    });
}

#[test]
fn keys_stand_for_switches_and_a_stop_holds_the_clock_and_a_repeat_is_listed() {
    let chair = edited(DEFAULT_CHAIR, "name: mid-wheel drive", "name: <i>mine</i>");
    let folder = Folder::with(&[("chair.yaml", &chair)]);
    let line = words("course --switches head_array --chair chair.yaml --report a.html --csv a.csv");
    let course = Launched::start(handrail(line), &folder, &[]);
    let client = Client::of(&course);
    let push = |lets_go: bool| drop((!lets_go).then(|| client.push("page", 0.0)));
    let ready =
        client.until(|state| state["toggle"] == "forward" && state["now"].as_f64() > Some(0.3));
    assert_eq!(
        (&ready["course"]["phase"], &ready["course"]["seconds"]),
        (&json!("ready"), &json!(0.0))
    );
    // A switch drives at half of full stick.
    drive(&client, push, |state| state["drive"]["asked"]["v"] == 0.5);

    client.act(json!({"action": "press", "button": "stop"}));
    let stopped = client.until(|state| state["drive"]["is_stopped"] == true);
    let later =
        client.until(|state| state["now"].as_f64() > stopped["now"].as_f64().map(|now| now + 0.3));
    assert_eq!(later["course"]["seconds"], stopped["course"]["seconds"]);

    choose(&client, "give_up");
    eventually(|| fs::read_to_string(folder.path("a.csv")).map_err(|error| error.to_string()));
    choose(&client, "repeat");
    drive(&client, push, |state| state["course"]["phase"] == "driving");
    choose(&client, "finish");
    interrupt(course);
    assert_eq!(folder.column("a.csv", "outcome"), ["given_up", "interrupted"]);
    assert_eq!(folder.column("a.csv", "counts"), ["true", "false"]);
    let sheet = folder.read("a.html");
    assert!(sheet.contains("Attempt 2.") && sheet.contains("&lt;i&gt;mine"));
}

#[test]
fn a_therapist_leads_a_client_through_it_in_the_browser() {
    let folder = Folder::with(&[]);
    let line = words("course --rider Sam --assist guard --report sheet.html");
    let course = Launched::start(handrail(line), &folder, &[]);
    crate::browser::visit("course.js", &course, &folder);
    let results = interrupt(course);
    let contacts: Vec<_> =
        attempts(&results).iter().map(|it| it["contacts"].as_u64() > Some(0)).collect();
    assert_eq!(contacts, [true, false]);
}
