//! Two dora nodes. The source stamps and sends a load at each tick, and the sink times it, as in `tools/bench/hop.rs`.

use std::error::Error;

use dora_node_api::{DoraNode, Event, Parameter};
use rustix::time::{ClockId, clock_gettime};

const WARM_UP: usize = 50;
const SAMPLES: usize = 500;

fn nanoseconds() -> i64 {
    let now = clock_gettime(ClockId::Monotonic);
    now.tv_sec * 1_000_000_000 + now.tv_nsec
}

fn main() -> Result<(), Box<dyn Error>> {
    let (mut node, mut events) = DoraNode::init_from_env()?;
    let bytes: usize = std::env::var("HOP_BYTES")?.parse()?;
    let (load, mut delays, mut sent) = (vec![7u8; bytes], Vec::new(), 0);
    while let Some(event) = events.recv().filter(|_| sent < WARM_UP + SAMPLES) {
        let Event::Input { metadata, .. } = event else { continue };
        if let Some(Parameter::Integer(stamp)) = metadata.parameters.get("sent") {
            delays.push(nanoseconds() - stamp);
        } else {
            let stamp = [("sent".into(), Parameter::Integer(nanoseconds()))];
            node.send_output_bytes("load".to_owned().into(), stamp.into(), bytes, &load)?;
            sent += 1;
        }
    }
    if let Some(delays) = delays.get_mut(WARM_UP..).filter(|delays| !delays.is_empty()) {
        delays.sort_unstable();
        let at = |share: usize| delays[delays.len() * share / 100] / 1000;
        println!("dora-rs, {bytes} bytes: median {} µs, 99th percentile {} µs", at(50), at(99));
    }
    Ok(())
}
