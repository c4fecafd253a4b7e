//! `handrail run`: the live executor, on loopback.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::support::{DEFAULT_GRAPH, Folder, handrail, json_of, signal};

#[test]
fn the_built_in_graph_drives_from_an_empty_folder_and_reports_on_every_node() {
    let summary = Folder::with(&[]).json(&["run", "--for", "3"]);
    assert!(
        summary["distance"].as_f64() > Some(0.1) && summary["simulated"]["contacts"] == 0,
        "{summary}"
    );
    let latency = &summary["latency_ms"];
    assert!(
        latency["p50"].as_f64() > Some(0.0) && latency["p99"].as_f64() >= latency["p50"].as_f64()
    );
    let nodes = summary["nodes"].as_array().unwrap();
    assert_eq!(nodes.len(), DEFAULT_GRAPH.matches("- id:").count());
    assert!(
        nodes
            .iter()
            .filter(|node| node["id"] != "console")
            .all(|node| node["received"].as_u64() > node["dropped"].as_u64()
                && node["restarts"] == 0),
        "{summary}"
    );
}

#[test]
fn ctrl_c_brings_the_moving_chair_to_rest_before_the_graph_ends() {
    let mut child =
        handrail(["run", "--json"]).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut status = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(status.any(|line| line.contains("given +") && !line.contains("given +0.00")));
    signal("INT", child.id());
    let summary = json_of(&child.wait_with_output().unwrap());
    assert!(
        summary["stopped"] == true && summary["reasons"]["shutting down"].is_null(),
        "{summary}"
    );
}
