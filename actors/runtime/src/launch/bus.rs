//! The launcher's Zenoh session, on which other programs may read any topic and publish none.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use serde_json::json;
use zenoh::pubsub::Publisher;
use zenoh::qos::CongestionControl;
use zenoh::{Session, Wait};

use crate::graph::Graph;
use crate::sessions;

/// Microseconds that a reader whose queue is full may hold up the others.
const WAIT_BEFORE_DROP: u32 = 20_000;

pub(super) fn open(graph: &Graph, socket: &Path) -> zenoh::Result<Session> {
    let endpoints: Vec<String> = [sessions::socket(socket)]
        .into_iter()
        .chain(graph.listen.map(|address| format!("tcp/{address}")))
        .collect();
    let anyone = json!({"id": "anyone", "link_protocols": ["unixsock-stream", "tcp"]});
    let access = sessions::allow_only(&[
        (&anyone, &["declare_subscriber"], &["ingress"], vec!["**".into()]),
        (&anyone, &["put"], &["egress"], vec![sessions::key(&graph.name, "*/*")]),
    ]);
    let patience = (
        "transport/link/tx/queue/congestion_control/drop/wait_before_drop",
        json!(WAIT_BEFORE_DROP),
    );
    sessions::open(
        "router",
        &[
            ("listen/endpoints", json!(endpoints)),
            ("timestamping/enabled", json!(false)),
            access,
            patience,
        ],
    )
}

/// It keeps `is_subscribed` up to date.
pub(super) fn publisher(
    session: &Session,
    key: String,
    message_type: &str,
    is_subscribed: Arc<AtomicBool>,
) -> zenoh::Result<Publisher<'static>> {
    let publisher = session
        .declare_publisher(key)
        .congestion_control(CongestionControl::Drop)
        .priority(sessions::priority(message_type))
        .express(true)
        .wait()?;
    publisher
        .matching_listener()
        .callback(move |status| is_subscribed.store(status.matching(), Relaxed))
        .background()
        .wait()?;
    Ok(publisher)
}
