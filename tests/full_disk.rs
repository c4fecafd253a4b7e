//! Every writer on a disk that fills up: a small tmpfs, in a mount namespace of the test's own.

use std::fs;
use std::process::{Command, Output};

use serde_json::Value;

use crate::sample::SAMPLE;
use crate::support::Folder;

/// Runs `script` beside the folder `disk`, which holds `kilobytes`. In it, `$0` is Handrail.
fn with_disk(kilobytes: u32, script: &str) -> Output {
    let folder = Folder::with(&[]);
    fs::copy(SAMPLE, folder.path("run.mcap")).unwrap();
    let script = format!("mkdir disk && mount -t tmpfs -o size={kilobytes}k none disk && {script}");
    let mut shell = Command::new("unshare");
    shell.args(["--map-root-user", "--mount", "sh", "-c", &script, env!("CARGO_BIN_EXE_handrail")]);
    shell.current_dir(folder.path("")).env_remove("RUST_LOG").output().unwrap()
}

#[test]
fn each_writer_names_its_file_and_leaves_nothing_behind() {
    let mut lines = vec![
        "export run.mcap --topic governor/command --to disk/out.csv",
        "export run.mcap --topic governor/command --to disk/out.jsonl",
        "export run.mcap --topic camera/frame --to disk/out",
        "import run.mcap disk/out.mcap",
        "replay run.mcap --out disk/out.mcap",
        "compare run.mcap run.mcap --report disk/out.html",
    ];
    lines.extend(
        cfg!(feature = "vision")
            .then_some("export run.mcap --topic camera/frame --to disk/out.avi"),
    );
    for line in lines {
        let kilobytes = if line.ends_with("avi") { 64 } else { 4 };
        let output = with_disk(kilobytes, &format!("$0 {line}; echo $?; ls -A disk"));
        let (log, file) =
            (String::from_utf8_lossy(&output.stderr), line.rsplit(' ').next().unwrap());
        assert!(
            log.contains(&format!("error: {file} could not be written: No space left")),
            "{line}: {log}"
        );
        assert_eq!(String::from_utf8_lossy(&output.stdout), "1\n", "{line}");
    }
}

#[test]
fn a_limit_on_file_size_and_a_full_standard_output_are_named_too() {
    for (script, error) in [
        (
            "ulimit -f 4 && $0 import run.mcap out.mcap",
            "out.mcap could not be written: File too large",
        ),
        ("$0 info run.mcap >/dev/full", "standard output could not be written: No space left"),
    ] {
        let log = String::from_utf8(with_disk(4, script).stderr).unwrap();
        assert!(log.contains(error), "{log}");
    }
}

#[test]
fn a_run_reports_the_messages_and_the_bytes_that_its_recording_holds() {
    let script = "$0 run --for 2 --console off --topics governor/command,frame --record disk/a.mcap --json && $0 info disk/a.mcap --json";
    let output = with_disk(1500, &format!("{script} && stat -c %s disk/a.mcap"));
    let printed: Vec<Value> =
        serde_json::Deserializer::from_slice(&output.stdout).into_iter().flatten().collect();
    let [run, info, bytes] = &printed[..] else {
        panic!("{}", String::from_utf8_lossy(&output.stderr))
    };
    let counts = crate::support::counts(info);
    let held: u64 = ["/governor/command", "/camera/frame"]
        .iter()
        .filter_map(|topic| counts[topic].as_u64())
        .sum();
    assert_eq!((&run["recording"]["messages"], &run["recording"]["bytes"]), (&held.into(), bytes));
}

#[test]
fn near_misses_do_not_fill_the_disk_and_the_driving_log_survives_its_filling() {
    let script = "cat > graph.yaml <<'END'
nodes:
  - {id: rider, kind: simulated_rider, inputs: {tick: timer/millis/20}, config: {script: [{seconds: 1}, {seconds: 2, forward: 1}, {seconds: 1}, {seconds: 3, forward: 1}, {seconds: 1}, {seconds: 3, forward: 1}]}}
  - {id: chair, kind: simulated_chair, inputs: {tick: timer/millis/20, command: governor/command}, config: {world: {walls: [{from: [1.4, -3], to: [1.4, 3]}]}}}
  - {id: memory, kind: obstacle_memory, inputs: {odometry: chair/odometry, scan: chair/scan}}
  - {id: control, kind: shared_control, inputs: {joystick: rider/joystick}}
  - {id: governor, kind: governor, inputs: {request: control/request, surroundings: memory/surroundings, odometry: chair/odometry, buttons: rider/buttons, tick: timer/millis/20}}
END
$0 run graph.yaml --assist guard --console off --black-box disk/box --driving-log disk/log --json";
    let output = with_disk(4, script);
    let (summary, log) =
        (crate::support::json_of(&output), String::from_utf8_lossy(&output.stderr));
    assert!(log.contains("saves no near misses") && !log.contains("near-miss"), "{log}");
    assert!(log.contains("cannot be written: No space left"), "{log}");
    assert!(
        summary["driving_log"]["lost_seconds"].as_u64() > Some(0) && summary["contacts"] == 0,
        "{summary}"
    );
}
