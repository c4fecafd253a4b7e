//! The commands that set a chair up and look in on it.

use std::fs;

use crate::launched::Launched;
use crate::support::{DEFAULT_GRAPH, Folder, edited, handrail, json_of, python_script, refusal_of};

const TWO_MACHINES: &str = include_str!("../docs/examples/chair-and-edge.yaml");

fn printed(folder: &Folder, arguments: &[&str]) -> String {
    String::from_utf8(folder.run(arguments).stdout).unwrap()
}

#[test]
fn each_starter_folder_passes_check_and_its_own_schemas_and_is_never_overwritten() {
    let folder = Folder::with(&[]);
    let errors = |schema: &str, file: &str| {
        json_of(
            &python_script("validate.py")
                .args([schema, file])
                .current_dir(folder.path(""))
                .output()
                .unwrap(),
        )
    };
    for drive in ["simulated", "whill", "ros2", "serial"] {
        folder.json(&["init", drive, "--drive", drive]);
        folder.json(&["check", &format!("{drive}/dataflow.yaml")]);
        for (schema, file) in [("graph", "dataflow"), ("chair", "chair"), ("profile", "profile")] {
            let found =
                errors(&format!("{drive}/.schemas/{schema}.json"), &format!("{drive}/{file}.yaml"));
            assert_eq!(found, serde_json::json!([]));
        }
    }
    fs::write(folder.path("slip.yaml"), edited(TWO_MACHINES, "fov_degrees", "fov_degree")).unwrap();
    assert!(errors("whill/.schemas/graph.json", "slip.yaml").to_string().contains("fov_degree"));
    assert!(folder.refusal(&["init", "whill"]).contains("would be lost"));
}

#[test]
fn doctor_passes_the_simulator_and_names_a_missing_port_and_missing_keys() {
    let serial = "nodes:\n  - {id: whill, kind: whill, inputs: {tick: timer/millis/10, command: governor/command}, config: {port: lost, model: cr}}";
    let folder = Folder::with(&[
        ("edge.yaml", TWO_MACHINES),
        ("whill.yaml", &edited(DEFAULT_GRAPH, "nodes:", serial)),
    ]);
    assert_eq!(folder.json(&["doctor"])["faults"], 0);
    let output = folder.run(&["doctor", "whill.yaml"]);
    let said = String::from_utf8_lossy(&output.stdout);
    assert!(
        output.status.code() == Some(1)
            && said.contains("plug it in")
            && said.contains("measure yours"),
        "{said}"
    );
    assert!(
        printed(&folder, &["doctor", "edge.yaml", "--machine", "chair"]).contains("handrail pair")
    );
}

#[test]
fn status_and_echo_look_into_a_run() {
    let folder = Folder::with(&[]);
    let run = Launched::run(&folder, &[]);
    run.hear("chair/scan", 5);
    let ask = |arguments: &[&str]| {
        handrail(arguments).env("HANDRAIL_RUNTIME_DIR", run.sockets.path()).output().unwrap()
    };
    let status = json_of(&ask(&["status", "--json"]));
    let scans = status["topics"]
        .as_array()
        .unwrap()
        .iter()
        .find(|topic| topic["name"] == "chair/scan")
        .unwrap();
    assert!(scans["rate"].as_f64() > Some(0.0) && scans["age"].is_number(), "{status}");
    assert!(
        json_of(&ask(&["echo", "chair/scan", "-n", "1", "--full"]))["ranges"]
            .as_array()
            .unwrap()
            .len()
            > 100
    );
    assert!(refusal_of(&ask(&["echo", "chair/scna"])).contains("did you mean `chair/scan`"));
}

#[test]
fn the_diagram_the_unit_and_the_completions_say_what_they_should() {
    let folder = Folder::with(&[("100% $a.yaml", TWO_MACHINES)]);
    let diagram = printed(&folder, &["graph", "100% $a.yaml"]);
    assert!(
        diagram.starts_with("flowchart")
            && diagram.contains("subgraph")
            && diagram.contains("governor"),
        "{diagram}"
    );
    let unit = printed(&folder, &["service", "100% $a.yaml", "--machine", "edge"]);
    assert!(unit.contains("/100%% $$a.yaml\" --machine=edge\n"), "{unit}");
    assert!(printed(&folder, &["completions", "bash"]).contains("--machine"));
}

#[test]
fn nothing_that_the_governor_needs_may_leave_the_chair_or_share_a_process_with_libtorch() {
    for (kind, place, cause) in [
        ("governor", "machine: edge", "may only advise"),
        ("simulated_rider", "machine: edge", "may only advise"),
        ("obstacle_memory", "machine: edge", "may only advise"),
        ("haptics", "machine: egde", "did you mean `edge`"),
        ("shared_control", "process: other", "has one process"),
    ] {
        let graph =
            edited(TWO_MACHINES, &format!("kind: {kind}"), &format!("kind: {kind}\n    {place}"));
        assert!(
            Folder::with(&[("a.yaml", &graph)]).refusal(&["check", "a.yaml"]).contains(cause),
            "{kind}"
        );
    }
    let graph =
        edited(DEFAULT_GRAPH, "kind: motion_model", "kind: motion_model\n    process: fast");
    assert!(
        Folder::with(&[("a.yaml", &graph)])
            .refusal(&["check", "a.yaml"])
            .contains("take the fast path down")
    );
}
