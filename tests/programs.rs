//! The `program` node, with programs that speak the wire of `docs/wire.md` themselves.

use std::process::Output;

use serde_json::{Value, json};

use crate::launched::{Launched, free_port, node};
use crate::support::{
    DEFAULT_GRAPH, Folder, json_of, python_script, refusal_of, with_python, words,
};

const WIRE: &str = include_str!("../docs/wire.md");
const BASE: &str = "
nodes:
  - {id: rider, kind: simulated_rider, inputs: {tick: timer/millis/50, truth: chair/truth}, config: {practice: 3000}}
  - {id: chair, kind: simulated_chair, inputs: {tick: timer/millis/50, command: governor/command}}
  - {id: memory, kind: obstacle_memory, inputs: {odometry: chair/odometry, scan: chair/scan}}
  - {id: control, kind: shared_control, inputs: {joystick: rider/joystick}}
  - {id: governor, kind: governor, inputs: {request: control/request, surroundings: memory/surroundings, odometry: chair/odometry, buttons: rider/buttons, tick: timer/millis/50}}
";
/// It answers each input with the line in `settings`, and with as many bytes as that says.
const PARROT: &str = r#"
import json, sys
print("A library says hello", flush=True)
for line in sys.stdin:
    call = json.loads(line)
    if call["call"] == 0:
        answer, text = call["settings"]["answer"], '{"call": 0}\n'
    else:
        text = answer.replace("CALL", str(call["call"])) + "\n" + "x" * 3072 * ('"bytes": 3072' in answer)
    print(text, end="", flush=True)
"#;

fn block(language: &str) -> &str {
    WIRE.split(&format!("```{language}\n")).nth(1).unwrap().split("```").next().unwrap()
}

fn graph(config: &Value) -> String {
    format!(
        "{BASE}  - {{id: own, kind: program, inputs: {{odometry: chair/odometry}}, config: {config}}}\n"
    )
}

fn run(folder: &Folder, line: &str) -> Output {
    with_python(folder, words(line)).output().unwrap()
}

/// One line of lockstep, through a program that gives this `answer` and has an output `out` of this type.
fn answered(message_type: &str, answer: &str) -> Output {
    let config = json!({"command": "parrot.py", "inputs": {"odometry": "Odometry"}, "outputs": {"out": message_type}, "settings": {"answer": answer}});
    let line = json!({"t": 0, "odometry": crate::rig::odometry(0.0, 0.0)}).to_string();
    let folder =
        Folder::with(&[("parrot.py", PARROT), ("graph.yaml", &graph(&config)), ("line", &line)]);
    let mut command = with_python(&folder, words("lockstep --graph graph.yaml"));
    command.stdin(std::fs::File::open(folder.path("line")).unwrap()).output().unwrap()
}

fn sending(message: &Value) -> String {
    let bytes = if message.get("image").is_some() { r#""bytes": 3072, "# } else { "" };
    format!(r#"{{"call": CALL, {bytes}"send": [{{"output": "out", "message": {message}}}]}}"#)
}

fn examples() -> impl Iterator<Item = (String, Value)> {
    let lines = block("json").lines();
    lines.flat_map(|line| serde_json::from_str::<serde_json::Map<_, _>>(line).unwrap())
}

#[test]
fn every_message_in_the_docs_can_be_sent_but_a_stick() {
    for (name, message) in examples() {
        let output = answered(&name, &sending(&message));
        let log = String::from_utf8_lossy(&output.stderr);
        assert_eq!(
            output.status.success(),
            !["Stick", "Tick"].contains(&name.as_str()),
            "{name}: {log}"
        );
    }
}

#[test]
fn no_program_may_send_what_drives_the_chair_or_join_the_fast_path() {
    let refusal = |config: Value, from: &str, to: &str| {
        let folder = Folder::with(&[("graph.yaml", &graph(&config).replace(from, to))]);
        folder.refusal(&["check", "graph.yaml"])
    };
    let sends = |name: &str| json!({"command": "cat", "inputs": {"odometry": "odometry"}, "outputs": {"out": name}});
    for name in "Stick button Command Request Settings Switches VisitorStick Haptic Goal Surroundings Seating".split(' ') {
        assert!(refusal(sends(name), "", "").contains("line 8: a program may only advise"), "{name}");
    }
    assert!(
        refusal(sends("Data"), "id: own,", "id: own, process: fast,")
            .contains("could take the fast path down")
    );
    assert!(refusal(sends("Sighting"), "", "").contains("`Sightings`"));
    assert!(
        refusal(
            sends("Data"),
            "inputs: {odometry: chair/odometry}, config",
            "inputs: {odometry: chair/scan}, config"
        )
        .contains("takes Odometry")
    );
    assert!(
        refusal(sends("Data"), "\"cat\"", "\"./gone --fast\"")
            .contains("`./gone`, which is no program")
    );
    let spy = json!({"command": "cat", "inputs": {"odometry": "Truth"}});
    assert!(
        refusal(
            spy,
            "inputs: {odometry: chair/odometry}, config",
            "inputs: {odometry: chair/truth}, config"
        )
        .contains("truth")
    );
}

#[test]
fn an_answer_that_is_plausible_and_wrong_is_refused_with_its_cause() {
    let changed = |name: &str, from: &str, to: &str| {
        let (_, message) = examples().find(|(example, _)| example == name).unwrap();
        (name.to_owned(), crate::support::edited(&sending(&message), from, to))
    };
    let point = r#"{"position":[2,0],"driven_since_seen":0,"presumed":false,"drop_off":false},"#;
    let raw = |answer: &str| ("Data".to_owned(), answer.to_owned());
    for ((name, answer), cause) in [
        (changed("Sightings", r#""stamp":0"#, r#""stamp":0.05"#), "whole nanoseconds"),
        (
            changed("Sightings", r#""stamp":0"#, r#""stamp":1790000000000000000"#),
            "the graph's clock reads 0",
        ),
        (changed("Sightings", "facing", "facng"), "no field `facng`"),
        (changed("Sightings", "2.0", "null"), "people[0].at[0]"),
        (changed("Sightings", "2.0", "1e30"), "give metres"),
        (changed("Odometry", r#""rotation":[1,0]"#, r#""rotation":[0.3,0]"#), "cosine"),
        (changed("Scan", r#""inf""#, r#""far""#), "`ranges`"),
        (changed("Frame", r#""to":3072"#, r#""to":3000"#), "damaged"),
        (changed("Frame", r#""to":3072"#, r#""to":4000"#), "within the bytes"),
        (changed("Data", r#""out""#, r#""joystick""#), "not among the `outputs`"),
        (
            changed("Patches", r#""outline":["#, &format!(r#""outline":[{}"#, point.repeat(2000))),
            "over 2000 points",
        ),
        (raw("debugging"), "print anything else on standard error"),
        (raw(r#"{"call": 7}"#), "not the answer to call 1"),
        (raw(r#"{"call": CALL, "sent": []}"#), "unknown field `sent`"),
        (raw(r#"{"call": CALL, "bytes": 99999999999}"#), "over 64 MiB"),
        (raw(r#"{"error": "the model is missing"}"#), "node `own`: the model is missing"),
    ] {
        let error = refusal_of(&answered(&name, &answer));
        assert!(error.contains(cause), "{answer}: {error}");
    }
}

#[test]
fn the_node_in_the_docs_is_supervised_recorded_heard_and_replayed() {
    let config = json!({"command": ["node", "speed.mjs"], "inputs": {"odometry": "Odometry"}, "outputs": {"data": "Data"}});
    let endpoint = format!("tcp/127.0.0.1:{}", free_port());
    let text = format!("listen: {endpoint}{}", graph(&config));
    let script = format!(
        "import {{ writeFileSync }} from 'node:fs';\nwriteFileSync('process', `${{process.pid}}`);\n{}",
        block("js")
    );
    let folder = Folder::with(&[("speed.mjs", &script), ("graph.yaml", &text)]);
    let live = Launched::run(&folder, &words("graph.yaml --record run.mcap"));
    live.hear("own/data", 5);
    let heard = json_of(
        &python_script("hear_json.py")
            .args([&endpoint, "handrail/chair/own/data/@json"])
            .output()
            .unwrap(),
    );
    assert!(heard["type"] == "Data" && heard["message"]["numbers"][0].is_number(), "{heard}");
    live.hear("own/data", 20);
    let summary = live.finish();
    assert_eq!(node(&summary, "own")["process"], "own");

    std::fs::remove_file(folder.path("process")).unwrap();
    let sent =
        |file| crate::support::counts(&folder.json(&["info", file]))["/own/data"].as_u64().unwrap();
    folder.json(&words("replay run.mcap --out again.mcap"));
    assert!(sent("again.mcap") + 1 >= sent("run.mcap") && !folder.path("process").exists());
    let verdict =
        folder.json(&words("replay run.mcap --verify --graph graph.yaml"))["verify"].take();
    assert!(
        verdict["unchecked"] == json!({}) && verdict["checked_nodes"].to_string().contains("own"),
        "{verdict}"
    );

    let live = Launched::run(&folder, &["graph.yaml"]);
    live.hear("own/data", 5);
    crate::support::signal("KILL", folder.read("process"));
    live.until(|status| node(status, "own")["restarts"] == 1);
    assert_eq!(node(&live.hear("own/data", 5), "governor")["restarts"], 0);
    assert!(live.log().contains("node `own`: ended with signal: 9"), "{}", live.log());
}

#[test]
fn a_program_that_hangs_or_floods_ends_a_trial_with_its_cause() {
    for (command, cause) in [
        ("sleep 100", "no answer within 0.3 s"),
        ("yes", "not the answer"),
        ("cat /dev/zero", "8 MiB"),
    ] {
        let timeout = if command.starts_with("sleep") { 0.3 } else { 60.0 };
        let config = json!({"command": command, "start_timeout": timeout, "inputs": {"odometry": "Odometry"}, "outputs": {"seen": "Sightings"}});
        let own = format!(
            "  - {{id: own, kind: program, inputs: {{odometry: chair/odometry}}, config: {config}}}\n"
        );
        let text = crate::support::edited(
            &format!("{DEFAULT_GRAPH}{own}"),
            "    kind: people\n    inputs:\n",
            "    kind: people\n    inputs:\n      sightings: own/seen\n",
        );
        let error = refusal_of(&run(
            &Folder::with(&[("graph.yaml", &text)]),
            "trial doorways --graph graph.yaml --seeds 1",
        ));
        assert!(error.contains(cause), "{command}: {error}");
    }
}
