//! The launcher's Zenoh session, on which other programs may read any topic and publish none.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use handrail_core::trace::Sent;
use handrail_nodes::json::Envelope;
use handrail_nodes::kind::Port;
use handrail_nodes::message_type::MessageType;
use serde_json::json;
use zenoh::bytes::ZBytes;
use zenoh::pubsub::Publisher;
use zenoh::qos::CongestionControl;
use zenoh::{Session, Wait};

use crate::graph::Graph;
use crate::sessions;

/// Microseconds that a reader whose queue is full may hold up the others.
const WAIT_BEFORE_DROP: u32 = 20_000;
/// The last part of the key on which a topic is JSON. No wildcard matches a part that starts so, and so a subscriber to
/// `**` is not given it.
const JSON: &str = "@json";

pub(super) fn open(graph: &Graph, socket: &Path) -> zenoh::Result<Session> {
    let endpoints: Vec<String> = [sessions::socket(socket)]
        .into_iter()
        .chain(graph.listen.map(|address| format!("tcp/{address}")))
        .collect();
    let anyone = json!({"id": "anyone", "link_protocols": ["unixsock-stream", "tcp"]});
    let keys =
        ["*/*".into(), format!("*/*/{JSON}")].map(|topic| sessions::key(&graph.name, &topic));
    let access = sessions::allow_only(&[
        (&anyone, &["declare_subscriber"], &["ingress"], vec!["**".into(), format!("**/{JSON}")]),
        (&anyone, &["put"], &["egress"], keys.into()),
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

struct Key {
    publisher: Publisher<'static>,
    is_subscribed: Arc<AtomicBool>,
}

impl Key {
    fn declare(session: &Session, key: String, message_type: &str) -> zenoh::Result<Self> {
        let publisher = session
            .declare_publisher(key)
            .congestion_control(CongestionControl::Drop)
            .priority(sessions::priority(message_type))
            .express(true)
            .wait()?;
        let is_subscribed = Arc::new(AtomicBool::default());
        let flag = is_subscribed.clone();
        publisher
            .matching_listener()
            .callback(move |status| flag.store(status.matching(), Relaxed))
            .background()
            .wait()?;
        Ok(Self { publisher, is_subscribed })
    }

    fn put(&self, payload: impl FnOnce() -> Option<ZBytes>) {
        if let Some(payload) = self.is_subscribed.load(Relaxed).then(payload).flatten() {
            self.publisher.put(payload).wait().ok();
        }
    }
}

/// One topic, as other programs can subscribe to it.
pub(super) struct Outlet {
    encoded: Key,
    /// Only a graph with `listen` has it.
    json: Option<(Key, MessageType)>,
}

impl Outlet {
    pub fn new(session: &Session, graph: &Graph, key: String, port: &Port) -> zenoh::Result<Self> {
        let declare = |key| Key::declare(session, key, port.message_type);
        let message = graph.listen.and_then(|_| MessageType::named(port.message_type));
        let json = message.map(|message| declare(format!("{key}/{JSON}")).map(|it| (it, message)));
        Ok(Self { json: json.transpose()?, encoded: declare(key)? })
    }

    pub fn is_subscribed(&self) -> bool {
        let mut keys = self.json.iter().map(|(key, _)| key).chain([&self.encoded]);
        keys.any(|key| key.is_subscribed.load(Relaxed))
    }

    /// `encoded` is the message of `sent`, as it goes between nodes.
    pub fn put(&self, sent: &Sent, encoded: ZBytes) {
        self.encoded.put(|| Some(encoded));
        let Some((key, message)) = &self.json else { return };
        key.put(|| {
            let header = json!({"type": message.name, "sequence": sent.sequence});
            let Envelope { line, attached } = Envelope::of_message(header, message, &sent.packet)?;
            Some([line, attached].concat().into())
        });
    }
}
