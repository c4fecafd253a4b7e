//! `handrail check`, and what every command has in common.

use std::fs;

use crate::support::{DEFAULT_GRAPH, Folder, edited};

#[test]
fn the_default_graph_and_every_example_pass() {
    assert_eq!(
        Folder::with(&[("graph.yaml", DEFAULT_GRAPH)]).json(&["check", "graph.yaml"])["nodes"],
        19
    );
    let folders = [concat!(env!("CARGO_MANIFEST_DIR"), "/docs/examples"), crate::journeys::FLAT];
    for example in folders.into_iter().flat_map(|folder| fs::read_dir(folder).unwrap()) {
        let path = example.unwrap().path();
        if fs::read_to_string(&path).is_ok_and(|text| text.contains("\nnodes:")) {
            assert!(
                Folder::with(&[]).json(&["check", path.to_str().unwrap()])["nodes"].as_u64()
                    > Some(0)
            );
        }
    }
}

#[test]
fn each_mistake_is_named_once_with_its_line() {
    for (from, to, expected) in [
        ("kind: governor", "kind: govenor", "unknown kind `govenor`; did you mean `governor`?"),
        (
            "fov_degrees",
            "fov_degree",
            "`fov_degree` is an unknown key; did you mean `fov_degrees`?",
        ),
        ("fov_degrees: 58", "fov_degrees: 580", "`scanners.0.fov_degrees` is 580"),
        ("inputs:", "imputs:", "did you mean `inputs`?"),
        ("request: {", "reqest: {", "has no input `reqest`; did you mean `request`?"),
        (
            "memory/surroundings",
            "memroy/surroundings",
            "is dangling: no node has the id `memroy`; did you mean `memory`?",
        ),
        ("motion/futures", "motion/futurs", "has no output `futurs`; did you mean `futures`?"),
        ("motion/futures", "chair/scan", "takes Futures, but `chair/scan` sends Scan"),
        ("id: haptics", "id: risk ", "duplicate id `risk`"),
        ("source: governor/command", "source: control/request", "the drive bypasses the governor"),
        (
            "source: governor/command",
            "source: [governor/command, rider/joystick]",
            "one governor and nothing else",
        ),
        ("timer/millis/20", "timer/millis/0", "is no timer"),
        ("queue_size: 4", "queue_size: 0", "`queue_size` is 0"),
        ("queue_size: 100", "queue_size: 1", "could drop an emergency stop"),
        ("version: 1", "listen: tcp/0.0.0.0:7447", "must be a loopback address"),
        ("version: 1", "chair: lost.yaml", "lost.yaml: cannot be read"),
    ] {
        let graph = edited(DEFAULT_GRAPH, from, to);
        let line = graph[..DEFAULT_GRAPH.find(from).unwrap()].matches('\n').count() + 1;
        let error = Folder::with(&[("graph.yaml", &graph)]).refusal(&["check", "graph.yaml"]);
        assert!(
            error.contains(&format!("graph.yaml, line {line}: ")) && error.contains(expected),
            "{error}"
        );
        assert_eq!(error.lines().count(), 1, "{error}");
    }
}

#[test]
fn a_governor_needs_a_quick_timer() {
    let (before, _) = DEFAULT_GRAPH.rsplit_once("tick:").unwrap();
    for (timer, expected) in
        [("", "lacks its input `tick`"), ("tick: timer/secs/1", "too slow for a governor")]
    {
        let error = Folder::with(&[("graph.yaml", &format!("{before}{timer}"))])
            .refusal(&["check", "graph.yaml"]);
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn a_stop_button_must_reach_the_governor() {
    let graph = edited(DEFAULT_GRAPH, "buttons:", "# buttons:");
    assert!(
        Folder::with(&[("graph.yaml", &graph)])
            .refusal(&["check", "graph.yaml"])
            .contains("`rider/buttons` does not reach the governor")
    );
}

#[test]
fn several_mistakes_are_reported_together() {
    let graph =
        edited(&edited(DEFAULT_GRAPH, "kind: risk", "kind: rsk"), "kind: haptics", "kind: haptic");
    assert_eq!(
        Folder::with(&[("graph.yaml", &graph)]).refusal(&["check", "graph.yaml"]).lines().count(),
        2
    );
}

#[test]
fn a_graph_in_capitals_with_dora_timers_and_windows_line_ends_passes() {
    let graph = format!(
        "\u{feff}{}",
        DEFAULT_GRAPH.replace("timer/", "dora/timer/").to_uppercase().replace('\n', "\r\n")
    );
    assert_eq!(Folder::with(&[("graph.yaml", &graph)]).json(&["check", "graph.yaml"])["nodes"], 19);
}

#[test]
fn every_command_has_help_with_an_example() {
    for command in ["run", "check", "lockstep", "replay", "trial"] {
        let help = String::from_utf8(Folder::with(&[]).run(&[command, "--help"]).stdout).unwrap();
        assert!(
            help.contains("Example") && help.contains(&format!("handrail {command}")),
            "{help}"
        );
    }
}
