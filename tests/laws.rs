//! `--law`: a researcher's own law in steering's place.

use std::io::Write;
use std::process::{Command, Output, Stdio};

use serde_json::{Value, json};

use crate::launched::{Launched, eventually, node};
use crate::rig::{line, open_floor, wall, with};
use crate::support::{Folder, json_of, refusal_of, with_python, words};

const DOOR: &str = "trial doorways --seeds 4 --scenario door_ahead";
const RECKLESS: &str = "import random\ndef assist(state):\n    return random.choice([9, -9, 1e300]), random.uniform(-9, 9)\n";
/// A rider who drives for ever, on open floor.
const ENDLESS: &str = "
nodes:
  - {id: rider, kind: simulated_rider, inputs: {tick: timer/millis/20, truth: chair/truth}, config: {practice: 3000}}
  - {id: chair, kind: simulated_chair, inputs: {tick: timer/millis/20, command: governor/command}}
  - {id: memory, kind: obstacle_memory, inputs: {odometry: chair/odometry, scan: chair/scan}}
  - {id: control, kind: shared_control, inputs: {joystick: rider/joystick, surroundings: memory/surroundings, odometry: chair/odometry, command: governor/command}}
  - {id: governor, kind: governor, inputs: {request: control/request, surroundings: memory/surroundings, odometry: chair/odometry, buttons: rider/buttons, tick: timer/millis/20}}
";

fn law(body: &str) -> Folder {
    let body = body.replace('\n', "\n    ");
    let law = format!("import os, sys, time\ndef assist(state):\n    {body}\n");
    Folder::with(&[("law.py", &law), ("graph.yaml", ENDLESS)])
}

fn command(folder: &Folder, line: &str) -> Command {
    with_python(folder, words(line).iter().map(|word| word.replace("door_ahead", "door ahead")))
}

fn run(folder: &Folder, line: &str) -> Output {
    command(folder, line).output().unwrap()
}

fn log_of(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into()
}

/// The replies to `lines`, which are 50 ms apart, and how lockstep ended.
fn lockstep(folder: &Folder, flags: &str, lines: &[Value]) -> (Vec<Value>, Output) {
    let mut command = command(folder, &format!("lockstep --law law.py{flags}"));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let timed =
        (1..).zip(lines).map(|(tick, it)| with(it.clone(), "t", json!(f64::from(tick) / 20.0)));
    let text: String = timed.map(|line| format!("{line}\n")).collect();
    child.stdin.take().unwrap().write_all(text.as_bytes()).ok();
    let output = child.wait_with_output().unwrap();
    let replies = output.stdout.split(|byte| *byte == b'\n').filter(|line| !line.is_empty());
    (replies.map(|line| serde_json::from_slice(line).unwrap()).collect(), output)
}

/// The runs of one mode, without what names it.
fn runs(trial: &Value, mode: &str) -> Vec<Value> {
    let runs = trial["details"].as_array().unwrap().iter().filter(|run| run["assist"] == mode);
    runs.map(|run| json!([run["ending"], run["time"], run["least_clearance"], run["change"]]))
        .collect()
}

#[test]
fn a_law_answers_the_same_line_and_is_held_to_the_stick() {
    let speeds = |body| {
        let lines = [0.3, 0.2, 0.0, -0.1].map(|forward| line(forward, open_floor()));
        let replies = lockstep(&law(body), "", &lines).0;
        replies.iter().map(|reply| reply["v"].as_f64().unwrap()).collect::<Vec<_>>()
    };
    assert_eq!(speeds("print('hello')\nreturn state.wish[0] / 2, 0")[..3], [0.15, 0.1, 0.0]);
    assert_eq!(speeds("return 5, 0"), [0.3, 0.2, 0.0, 0.0]);
    let (replies, _) =
        lockstep(&law("return 0.1, 9"), "", &[line(0.1, open_floor()), line(0.0, open_floor())]);
    assert_eq!(
        (&replies[0]["reason"], &replies[1]["omega"]),
        (&json!("following the custom law"), &json!(0.0))
    );
    assert!((0.01..=0.25).contains(&replies[0]["omega"].as_f64().unwrap()), "{replies:?}");
}

#[test]
fn a_law_is_told_of_the_obstacles_and_the_chair() {
    let folder = law(
        "assert state.obstacles.shape[1] == 2 and state.footprint[:, 0].max() == 0.62 and state.chair.max_speed == 1
print('seen', state.t, state.wish.v, state.velocity, len(state.obstacles) and round(state.obstacles[:, 0].min(), 2))
return state.wish",
    );
    let lines = [vec![line(0.25, open_floor())], vec![line(0.25, wall(1.0)); 3]].concat();
    let (replies, output) = lockstep(&folder, "", &lines);
    let log = log_of(&output);
    assert!(log.contains("law: seen 0.05 0.25 Velocity(v=0.0, omega=0.0) 0\n"), "{log}");
    assert!(log.contains("law: seen 0.2 0.25 Velocity(v=0.0, omega=0.0) 1.62\n"), "{log}");
    assert!(replies.iter().all(|reply| reply["reason"].is_null()));
}

#[test]
fn a_law_that_gives_no_number_leaves_the_chair_in_guard_with_a_reason() {
    let folder = law("return (float('nan'), 0) if state.t < 0.12 else (0.1, 0)");
    let (replies, _) = lockstep(&folder, "", &vec![line(0.3, open_floor()); 3]);
    assert_eq!((&replies[1]["v"], &replies[2]["v"]), (&json!(0.3), &json!(0.1)));
    assert!(
        replies[1]["notice"].as_str().unwrap().contains("NaN") && replies[2]["notice"].is_null()
    );
}

#[test]
fn a_law_that_changes_nothing_drives_exactly_as_guard_does() {
    let folder = law("return state.wish");
    std::fs::write(folder.path("rider.yaml"), "tremor_filter: 0.2").unwrap();
    let trial = json_of(&run(
        &folder,
        &format!("{DOOR} --law law.py --assist guard --profile rider.yaml --json"),
    ));
    assert_eq!(runs(&trial, "law").len(), 4);
    assert_eq!(runs(&trial, "law"), runs(&trial, "guard"));
}

#[test]
fn the_law_in_the_docs_is_compared_with_steer_and_the_blending_law_beats_guard() {
    let page = include_str!("../docs/laws.md");
    let source = page.split("```python\n").nth(1).unwrap().split("```").next().unwrap();
    assert!(source.lines().count() <= 10);
    let folder = Folder::with(&[
        ("law.py", source),
        ("blend.py", include_str!("../docs/examples/laws/blend.py")),
    ]);
    let trial = json_of(&run(&folder, &format!("{DOOR} --law law.py --json")));
    assert_eq!(
        runs(&trial, "steer"),
        runs(&json_of(&run(&folder, &format!("{DOOR} --json"))), "steer")
    );
    assert_ne!(runs(&trial, "law"), runs(&trial, "steer"));
    assert_eq!((&trial["runs"], &trial["contacts"]), (&json!(4), &json!(0)));

    let trial = json_of(&run(
        &folder,
        &format!("{DOOR} --law blend.py --assist guard --rider misjudges --json"),
    ));
    let time = |mode| runs(&trial, mode).iter().map(|run| run[1].as_f64().unwrap()).sum::<f64>();
    assert!(time("law") < time("guard"), "{} against {}", time("law"), time("guard"));
}

#[test]
fn a_reckless_law_with_a_memory_touches_nothing_and_repeats_by_its_seed() {
    let source = RECKLESS.replace("def assist(state):", "calls = []\ndef assist(state):\n    calls.append(state.t)\n    assert calls[0] == 0 and calls == sorted(calls)");
    let scene = "scenarios: [{name: bay, time_limit: 12, script: [{seconds: 12, forward: 1}], sensors: [{fov_degrees: 240}], world: {walls: [{from: [2, -2], to: [2, 2]}]}}]";
    let folder = Folder::with(&[("law.py", &source), ("bay.yaml", scene)]);
    let output = run(&folder, "trial bay.yaml --law law.py --assist law --seeds 6 --json");
    let (all, last) = (
        json_of(&output),
        json_of(&run(
            &folder,
            "trial bay.yaml --law law.py --assist law --first-seed 5 --seeds 1 --json",
        )),
    );
    assert_eq!((&all["contacts"], &all["unseen_contacts"]), (&json!(0), &json!(0)));
    assert_eq!(runs(&all, "law")[5], runs(&last, "law")[0]);
    assert!(log_of(&output).contains("was held to the stick"));
}

#[test]
fn each_way_in_which_a_law_fails_ends_a_trial_with_its_cause() {
    for (body, causes) in [
        (
            "return 1 / int(state.t < 1), 0",
            &["Traceback", "law.py\", line 3", "ZeroDivisionError", "at 1.00 s", "seed "][..],
        ),
        ("return (", &["syntax error", "law.py\", line 3"]),
        ("import no_such_package", &["no_such_package", "Install it for"]),
        ("pass", &["returned None", "return v, omega"]),
        ("return 1, 2, 3", &["returned (1, 2, 3)"]),
        ("return '1', '0'", &["return two numbers"]),
        ("sys.exit(0)", &["SystemExit"]),
        ("os._exit(3)", &["exit status: 3"]),
        ("os.kill(os.getpid(), 11)", &["Segmentation fault"]),
        ("pass\rdel assist", &["no function `assist`"]),
    ] {
        let error = refusal_of(&run(&law(body), &format!("{DOOR} --law law.py")));
        assert!(causes.iter().all(|cause| error.contains(cause)), "{body}: {error}");
    }
    let error = refusal_of(&run(
        &law("while True: pass"),
        &format!("{DOOR} --law law.py --law-timeout 0.2"),
    ));
    assert!(error.contains("no answer within 0.2 s"), "{error}");
}

#[test]
fn a_law_that_may_fail_leaves_the_rest_of_the_drive_to_guard() {
    let folder = law("assert state.t < 0.07\nreturn 0.1, 0");
    let (replies, output) = lockstep(&folder, " --law-may-fail", &vec![line(0.3, open_floor()); 8]);
    assert!(output.status.success() && log_of(&output).contains("AssertionError"));
    assert_eq!((&replies[0]["v"], &replies[7]["v"]), (&json!(0.1), &json!(0.3)));
    assert!(replies[7]["notice"].as_str().unwrap().contains("has stopped"));
    let (replies, output) = lockstep(&folder, "", &vec![line(0.3, open_floor()); 8]);
    assert!(replies.len() == 1 && refusal_of(&output).contains("AssertionError"));
}

#[test]
fn a_missing_python_or_numpy_is_named_with_its_remedy_before_the_chair_starts() {
    let folder = law("return state.wish");
    let refusal = |name: &str, value: &str| {
        let error = refusal_of(
            &command(&folder, "run graph.yaml --law law.py --for 1")
                .env(name, value)
                .output()
                .unwrap(),
        );
        assert!(!error.contains("Starting"), "{error}");
        error
    };
    assert!(refusal("HANDRAIL_PYTHON", "/no/python").contains("set it to the path of a Python"));
    assert!(refusal("PATH", "/nowhere").contains("apt install python3"));
    std::fs::write(folder.path("numpy.py"), "raise ImportError('it is not there')").unwrap();
    assert!(
        refusal("PYTHONPATH", folder.path("").to_str().unwrap()).contains("-m pip install numpy")
    );
    assert!(refusal_of(&run(&folder, "run --law gone.py")).contains("gone.py: cannot be read"));
    assert!(refusal_of(&run(&folder, "trial go-to --law law.py")).contains("journey"));
    assert!(refusal_of(&run(&folder, "trial walker --law law.py")).contains("--law for a chair"));
}

fn notice(run: &Launched) -> Value {
    let mut echo = crate::support::handrail(words("echo governor/command -n 1"));
    json_of(&echo.env("HANDRAIL_RUNTIME_DIR", run.sockets.path()).output().unwrap())["notice"]
        .take()
}

fn is_running(process: &str) -> bool {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).unwrap_or_default();
    status.contains("State:") && !status.contains("zombie")
}

#[test]
fn live_the_chair_drives_on_past_a_law_that_hangs_floods_or_crashes_and_no_law_outlives_it() {
    let folder = law("open('process', 'w').write(str(os.getpid()))
while os.path.exists('hang'): print('x' * 1000)
assert not (os.path.exists('crash') and not os.remove('crash'))
return state.wish[0] / 2, 0");
    let run = Launched::by(
        with_python(&folder, [""; 0]),
        &folder,
        &words("graph.yaml --law law.py --law-timeout 200"),
    );
    let until_notice = |is_late: bool| {
        eventually(|| {
            Some(notice(&run)).filter(|it| (*it == "law_late") == is_late).ok_or(run.log())
        });
    };
    run.hear("law/advice", 10);
    std::fs::write(folder.path("crash"), "").unwrap();
    let status = run.until(|status| node(status, "law")["restarts"] == 1);
    assert_eq!(node(&status, "governor")["restarts"], 0);
    run.hear("law/advice", 10);
    until_notice(false);
    assert!(run.log().contains("AssertionError"));

    std::fs::write(folder.path("hang"), "").unwrap();
    until_notice(true);
    run.hear("governor/command", 20);
    let process = folder.read("process");
    assert!(is_running(&process));
    run.signal("KILL");
    eventually(|| if is_running(&process) { Err("the law still runs".into()) } else { Ok(()) });
}

#[test]
fn a_recording_keeps_advice_apart_from_the_wish_and_runs_no_law_by_itself() {
    let folder = law("open('ran', 'w')\nreturn state.wish[0] / 2, 0");
    let live = Launched::by(
        with_python(&folder, [""; 0]),
        &folder,
        &words("graph.yaml --law law.py --record run.mcap"),
    );
    live.hear("law/advice", 150);
    live.finish();
    assert!(
        String::from_utf8_lossy(&run(&folder, "info run.mcap").stdout).contains("Law: law.py (")
    );
    for topic in ["law/advice", "governor/command"] {
        let file = topic.replace('/', "-");
        assert!(
            run(&folder, &format!("export run.mcap --topic {topic} --to {file}.csv"))
                .status
                .success()
        );
    }
    let fastest = |file, column| {
        folder
            .column(file, column)
            .iter()
            .map(|it| it.parse::<f64>().unwrap().abs())
            .fold(0.0, f64::max)
    };
    let (advised, wished) =
        (fastest("law-advice.csv", "velocity.v"), fastest("governor-command.csv", "wish.v"));
    assert!(advised > 0.0 && advised <= wished / 2.0, "{advised} and {wished}");

    std::fs::remove_file(folder.path("ran")).unwrap();
    let output = run(&folder, "replay run.mcap --out again.mcap --json");
    assert!(log_of(&output).contains("What it sent is played again"));
    assert!(json_of(&output)["reasons"].to_string().contains("following the custom law"));
    let own = json_of(&run(&folder, "replay run.mcap --assist steer --json"));
    assert!(!own["reasons"].to_string().contains("law"), "{own}");
    let verdict = json_of(&run(&folder, "replay run.mcap --verify --json"))["verify"].take();
    assert_eq!(verdict["unchecked"].as_object().unwrap().keys().collect::<Vec<_>>(), ["law"]);
    assert!(!folder.path("ran").exists());

    let verdict =
        json_of(&run(&folder, "replay run.mcap --verify --law law.py --json"))["verify"].take();
    assert!(
        verdict["unchecked"] == json!({}) && verdict["checked_nodes"].to_string().contains("law"),
        "{verdict}"
    );
    std::fs::write(folder.path("other.py"), "def assist(state): return 0, 0").unwrap();
    assert!(
        log_of(&run(&folder, "replay run.mcap --verify --law other.py")).contains("/law/advice")
    );
}

#[test]
fn a_graph_has_one_law_whose_file_is_read_once_and_whose_children_end_with_it() {
    let folder =
        law("assert not (os.path.exists('crash') and not os.remove('crash'))\nreturn state.wish");
    let graph = |more: &str| {
        let node = "  - {id: mine, kind: python_law, config: {file: law.py}}\n";
        std::fs::write(
            folder.path("graph.yaml"),
            format!("{ENDLESS}{node}{}", node.replace("mine", more).repeat(more.len().min(1))),
        )
        .unwrap();
    };
    graph("second");
    assert!(refusal_of(&run(&folder, "check graph.yaml")).contains("`second` is a second law"));
    graph("");
    let starts_child = "import subprocess\nopen('child', 'w').write(str(subprocess.Popen(['sleep', '200']).pid))\n";
    std::fs::write(folder.path("law.py"), format!("{starts_child}{}", folder.read("law.py")))
        .unwrap();
    let live = Launched::by(with_python(&folder, [""; 0]), &folder, &["graph.yaml"]);
    live.hear("mine/advice", 5);
    let first_child = folder.read("child");
    std::fs::write(folder.path("law.py"), "half of an edit (").unwrap();
    std::fs::write(folder.path("crash"), "").unwrap();
    live.until(|status| node(status, "mine")["restarts"] == 1);
    live.hear("mine/advice", 20);
    live.finish();
    for child in [first_child, folder.read("child")] {
        eventually(|| if is_running(&child) { Err("its child still runs".into()) } else { Ok(()) });
    }
}
