//! A dora node that sends a frame at each tick and times its answer, as in `tools/bench/round_trip.rs`.

use std::error::Error;
use std::time::Instant;

use dora_node_api::{DoraNode, Event};

const WARM_UP: usize = 50;
const SAMPLES: usize = 500;
const BYTES: usize = 808 * 480 * 3;

fn main() -> Result<(), Box<dyn Error>> {
    let (mut node, mut events) = DoraNode::init_from_env()?;
    let (frame, mut trips, mut sent) = (vec![7u8; BYTES], Vec::new(), None::<Instant>);
    while let Some(event) = events.recv().filter(|_| trips.len() < WARM_UP + SAMPLES) {
        let Event::Input { id, .. } = event else { continue };
        if id.as_str() == "answer" {
            trips.extend(sent.take().map(|sent| sent.elapsed().as_micros()));
        } else if sent.is_none_or(|sent| sent.elapsed().as_secs() >= 1) {
            // A frame that dora lost is sent again, and is not counted.
            sent = Some(Instant::now());
            node.send_output_bytes("frame".to_owned().into(), Default::default(), BYTES, &frame)?;
        }
    }
    let trips =
        trips.get_mut(WARM_UP..).filter(|it| it.len() == SAMPLES).ok_or("it ended early")?;
    trips.sort_unstable();
    let (median, worst) = (trips[SAMPLES / 2], trips[SAMPLES * 99 / 100]);
    let answer = std::env::var("ANSWER")?;
    println!(
        "dora-rs, answered with a {answer}, {BYTES} bytes: median {median} µs, 99th percentile {worst} µs"
    );
    Ok(())
}
