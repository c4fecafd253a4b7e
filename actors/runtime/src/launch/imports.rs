//! Hands a worker's nodes the messages that they read from other processes.

use std::io;
use std::sync::{Arc, Mutex};
use std::thread;

use handrail_nodes::codec::Codec;
use handrail_threads::lock;

use crate::exchange::{Ear, Receiver};
use crate::live::Inlets;

/// Reads until the process ends. Messages go to whatever is in the place that this gives.
pub(super) fn start(
    mut receiver: Receiver,
    ear: Ear,
    codecs: Vec<Codec>,
) -> io::Result<Arc<Mutex<Inlets>>> {
    let place = Arc::new(Mutex::new(Inlets::default()));
    let running = place.clone();
    thread::Builder::new().name("imports".into()).spawn(move || {
        loop {
            ear.wait();
            let inlets = lock(&running).clone();
            receiver.drain(|entry| {
                for (topic, _, message) in entry.sent {
                    let read = message.filter(|_| inlets.reads(topic));
                    if let Some(message) = read.and_then(|read| read.decode(codecs[topic])) {
                        inlets.deliver(topic, &message);
                    }
                }
            });
        }
    })?;
    Ok(place)
}
