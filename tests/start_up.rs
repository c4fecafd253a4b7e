//! Only a process that calls libtorch or OpenCV loads them.

use std::fs;

use crate::launched::{Launched, node};
use crate::support::{DEFAULT_GRAPH, Folder, handrail};

fn heavy_libraries(text: &str) -> Vec<&'static str> {
    ["libtorch", "libopencv"].into_iter().filter(|name| text.contains(name)).collect()
}

#[test]
fn check_loads_neither_library_though_its_chair_has_a_learned_model() {
    let folder = Folder::with(&[("graph.yaml", DEFAULT_GRAPH)]);
    let mut check = handrail(["check", "graph.yaml"]);
    let output = check.env("LD_DEBUG", "files").current_dir(folder.path("")).output().unwrap();
    let loaded = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && loaded.contains("libc.so"), "{loaded}");
    assert_eq!(heavy_libraries(&loaded), [""; 0]);
}

#[test]
fn no_process_of_the_default_run_loads_libtorch_and_the_learned_model_is_still_used() {
    let folder = Folder::with(&[]);
    let run = Launched::run(&folder, &[]);
    let status = run.hear("risk/disc", 2);
    let loaded_by = |pid: &serde_json::Value| {
        heavy_libraries(&fs::read_to_string(format!("/proc/{pid}/maps")).unwrap())
    };
    for pid in
        [&status["pid"], &node(&status, "governor")["pid"], &node(&status, "corridor")["pid"]]
    {
        assert_eq!(loaded_by(pid), [""; 0]);
    }
    assert_eq!(loaded_by(&node(&status, "motion")["pid"]), [""; 0]);
    assert_eq!(run.finish()["model"], "learned");
}
