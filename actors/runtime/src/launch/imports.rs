//! Hands a worker's nodes the messages that they read from other processes.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use handrail_nodes::codec::Codec;
use handrail_threads::lock;

use crate::exchange::{Ear, Receiver};
use crate::live::Inlets;

/// Losses are reported at most this often.
const WARNING_PAUSE: Duration = Duration::from_secs(10);

/// Reads until the process ends. Messages go to whatever is in the place that this gives.
pub(super) fn start(
    mut receiver: Receiver,
    ear: Ear,
    codecs: Vec<Codec>,
) -> io::Result<Arc<Mutex<Inlets>>> {
    let place = Arc::new(Mutex::new(Inlets::default()));
    let running = place.clone();
    thread::Builder::new().name("imports".into()).spawn(move || {
        let (mut lost, mut warned) = (0u64, None::<Instant>);
        loop {
            ear.wait();
            let inlets = lock(&running).clone();
            receiver.drain(|entry| {
                lost += u64::from(entry.follows_gap && !entry.is_first);
                for (topic, _, message) in entry.sent {
                    let Some(unread) = message.filter(|_| inlets.reads(topic)) else { continue };
                    // A user's own type of message may panic as it is decoded.
                    match catch_unwind(AssertUnwindSafe(|| unread.decode(codecs[topic]))) {
                        Ok(Some(message)) => inlets.deliver(topic, &message),
                        _ => lost += 1,
                    }
                }
            });
            if lost > 0 && warned.is_none_or(|then| then.elapsed() >= WARNING_PAUSE) {
                tracing::warn!("lost {lost} or more messages from other processes: they were overwritten before they were read, or could not be decoded");
                (lost, warned) = (0, Some(Instant::now()));
            }
        }
    })?;
    Ok(place)
}
