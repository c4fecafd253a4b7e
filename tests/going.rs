//! Places, goals and painting in the console, in headless Chromium.

use handrail_core::plan::Cell;
use serde_json::json;

use crate::browser::visit;
use crate::console::Client;
use crate::journeys::{banded, flat};
use crate::launched::Launched;
use crate::support::{Folder, edited};

/// Puts the chair on the band that [`banded`] paints.
const ON_THE_BAND: [(&str, &str); 2] =
    [("start: {x: 2.0, y: 2.3}", "start: {x: 4.5, y: 1.3}"), ("{x: 0, y: 0,", "{x: 2.5, y: -1,")];

/// The example flat, with no camera.
fn light_flat(edits: &[(&str, &str)]) -> Folder {
    let folder = flat(edits);
    let graph = folder.read("dataflow.yaml");
    let [from, to] = ["  - id: camera", "  - {id: memory"].map(|node| graph.find(node).unwrap());
    let graph = [&graph[..from], &graph[to..]].concat().replace(", patches: painted/patches", "");
    std::fs::write(folder.path("dataflow.yaml"), graph).unwrap();
    folder
}

#[test]
fn places_are_added_renamed_and_removed_while_their_file_is_edited() {
    let folder = light_flat(&ON_THE_BAND);
    banded(&folder, "plan", Cell::Unknown);
    visit("places.js", &Launched::run(&folder, &["dataflow.yaml"]), &folder);
}

#[test]
fn a_keep_out_area_takes_no_place_and_no_goal() {
    let folder = light_flat(&[
        ON_THE_BAND[0],
        ON_THE_BAND[1],
        ("places: places.yaml", "places: places.yaml, keep_out: stairs.yaml"),
        ("patches: painted/patches", "patches: navigator/patches"),
    ]);
    banded(&folder, "stairs", Cell::Occupied);
    let places = "places: [{name: stairs, at: [2.1, 0]}]";
    std::fs::write(folder.path("places.yaml"), places).unwrap();
    let run = Launched::run(&folder, &["dataflow.yaml"]);
    let client = Client::of(&run);
    let state = client.until(|state| {
        state["journey"]["places"][0]["fault"] == "in a keep-out area"
            && state["journey"]["plan"]["layers"]["footprint"] != ""
    });
    for action in [
        json!({"journey": "add_place", "name": "here"}),
        json!({"journey": "to_place", "name": "stairs"}),
        json!({"journey": "point_on_plan", "at": state["journey"]["places"][0]["at"]}),
    ] {
        let (_, answer) = client.act(action);
        assert!(answer.contains("is in a keep-out area"), "{answer}");
    }
    assert_eq!(folder.read("places.yaml"), places);
}

#[test]
fn a_tap_only_proposes_a_goal_and_no_other_gesture_does() {
    let folder = light_flat(&[]);
    visit("goals.js", &Launched::run(&folder, &["dataflow.yaml"]), &folder);
}

#[test]
fn a_mat_is_painted_saved_and_driven_round() {
    let folder = flat(&[]);
    let run = Launched::run(&folder, &["dataflow.yaml"]);
    visit("painting.js", &run, &folder);
    let simulated = &run.finish()["simulated"];
    assert!(simulated["contacts"] == 0 && simulated["patches_crossed"] == 0, "{simulated}");
}

#[test]
fn a_group_is_chosen_and_joined() {
    let graph = edited(include_str!("../docs/examples/party.yaml"), ", route: [[8, 0]]", "");
    let folder = Folder::with(&[("graph.yaml", &graph)]);
    let run = Launched::run(&folder, &["graph.yaml"]);
    visit("join.js", &run, &folder);
    let summary = run.finish();
    assert!(summary["simulated"]["contacts"] == 0 && summary["distance"].as_f64() > Some(1.5));
}
