//! Messages between the processes of one machine, and nodes that are not woken for every one.

use std::fs;
use std::sync::{Arc, Mutex};

use handrail_core::files::FileError;
use handrail_core::messages::Tick;
use handrail_core::node::{NoConfig, Node, Setup};
use handrail_core::{Time, ports};
use handrail_runtime::{Graph, Live, LiveOptions, Registry};
use serde_json::Value;

use crate::launched::{Launched, eventually, node};
use crate::support::{Folder, signal};

/// How often a worker has been woken by a message from another.
fn wakes(pid: &Value) -> u64 {
    let threads = fs::read_dir(format!("/proc/{pid}/task")).unwrap().flatten();
    let mut statuses = threads.flat_map(|thread| fs::read_to_string(thread.path().join("status")));
    let status = statuses.find(|status| status.starts_with("Name:\timports")).unwrap();
    let count = status.lines().find_map(|line| line.strip_prefix("voluntary_ctxt_switches:"));
    count.unwrap().trim().parse().unwrap()
}

#[test]
fn advice_flows_past_a_stopped_launcher_whose_recording_is_then_whole_and_in_order() {
    let folder = Folder::with(&[]);
    let run = Launched::run(&folder, &["--record", "run.mcap", "--frames", "jpeg"]);
    run.hear("corridor/corridor", 2);
    let status = run.hear("risk/risk", 2);
    let fast = &node(&status, "governor")["pid"];

    let maps = fs::read_to_string(format!("/proc/{fast}/maps")).unwrap();
    let shared = maps.lines().filter(|line| line.contains("memfd:handrail"));
    let (own, others): (Vec<_>, Vec<_>) = shared.partition(|line| line.contains(" rw-s "));
    assert_eq!((own.len(), others.len()), (1, 3), "{maps}");

    signal("STOP", &status["pid"]);
    let before = wakes(fast);
    eventually(|| (wakes(fast) > before + 30).then_some(()).ok_or_else(|| run.log()));
    signal("CONT", &status["pid"]);
    run.hear("risk/risk", 2);
    let summary = run.finish();
    assert_eq!(summary["recording"]["lost"], 0, "{summary}");
    assert!(folder.run(&["replay", "run.mcap", "--verify"]).status.success());
}

ports! {
    enum Ticks {
        tick: Tick(Tick),
    }
}

struct Patient;

impl Node for Patient {
    const KIND: &'static str = "patient";
    type Config = NoConfig;
    type Input = Ticks;
    type Output = Ticks;

    fn new(_: NoConfig, _: &Setup) -> Result<Self, FileError> {
        Ok(Self)
    }

    fn can_wait(&self, port: &str) -> bool {
        port == "tick"
    }

    fn handle(&mut self, _: Time, tick: Ticks, outputs: &mut Vec<Ticks>) {
        outputs.push(tick);
    }
}

#[test]
fn inputs_that_can_wait_are_handed_over_before_their_queue_is_full() {
    let text =
        "nodes: [{id: a, kind: patient, inputs: {tick: {source: timer/millis/20, queue_size: 8}}}]";
    let graph = Graph::parse("test", text, &Registry::default().with::<Patient>()).unwrap();
    let (mut options, calls) = (LiveOptions::default(), Arc::new(Mutex::new(0)));
    options.runs_timers = false;
    let counted = calls.clone();
    let live = Live::start_with(&graph, options, move |_| *counted.lock().unwrap() += 1).unwrap();
    let (mut sent, behind) = (0, |sent: i32| sent - *calls.lock().unwrap());
    // Once the node has spoken and gone to sleep, a tick is left lying.
    eventually(|| {
        let left = behind(sent);
        if left < 4 {
            live.tick();
            sent += 1;
        }
        (left == 2).then_some(()).ok_or(format!("{left} were left"))
    });
    for sent in sent + 1..50 {
        live.tick();
        eventually(|| (behind(sent) < 4).then_some(()).ok_or(format!("at {sent}")));
    }
    assert_eq!(live.finish().nodes[0].dropped, 0);
}
