//! What may cross one link, and the Zenoh session that lets nothing else through.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use zenoh::Session;

use super::bundle::{Bundle, identity};
use crate::graph::{Graph, Machine};
use crate::sessions;

/// Milliseconds that a dial or a handshake may take, and that a dead link is kept.
const OPEN_TIMEOUT: u32 = 1000;
const ACCEPT_TIMEOUT: u32 = 3000;
const LEASE: u32 = 2000;
/// Microseconds that a frame may wait for a slow link. It has a thread of its own.
const FRAGMENT_WAIT: u32 = 500_000;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Route {
    pub peer: String,
    pub is_chair: bool,
    /// The Zenoh key of each topic, and the type of its messages.
    pub keys: Vec<String>,
    pub types: Vec<String>,
    /// The topics that go, those of them that a node over there reads, and the topics that may come.
    pub outward: BTreeSet<usize>,
    pub read_there: BTreeSet<usize>,
    pub inward: BTreeSet<usize>,
    /// The keys of this end's beats and the other's.
    pub beats: [String; 2],
    pub address: String,
    peer_identity: String,
    /// It holds this machine's private key.
    tls: Value,
}

impl Route {
    pub fn new(graph: &Graph, [here, peer]: [&Machine; 2], bundle: &Bundle) -> Self {
        let edge = if here.is_chair() { peer } else { here };
        let to_edge = graph.imports(|node| node.machine == edge.name);
        let from_edge = graph
            .topics()
            .enumerate()
            .filter(|(_, (node, _))| node.machine == edge.name)
            .map(|(topic, _)| topic)
            .collect();
        let (outward, read_there, inward) = match here.is_chair() {
            true => (to_edge.clone(), to_edge, from_edge),
            false => (from_edge, graph.imports(|node| node.machine != edge.name), to_edge),
        };
        Self {
            peer: peer.name.clone(),
            is_chair: here.is_chair(),
            keys: graph.keys(),
            types: graph.topics().map(|(_, port)| port.message_type.into()).collect(),
            outward,
            read_there,
            inward,
            beats: [here, peer]
                .map(|machine| sessions::key(&graph.name, &format!("=beat/{}", machine.name))),
            address: edge
                .address
                .as_ref()
                .map(|(host, port)| format!("{host}:{port}"))
                .unwrap_or_default(),
            peer_identity: identity(graph, peer),
            tls: bundle.settings(),
        }
    }

    /// The chair dials, once. Any other machine listens.
    pub fn open(&self) -> zenoh::Result<Session> {
        let keys = |topics: &BTreeSet<usize>, beat: &String| {
            topics.iter().map(|&topic| self.keys[topic].clone()).chain([beat.clone()]).collect()
        };
        let peer = json!({"id": "peer", "cert_common_names": [self.peer_identity], "link_protocols": ["quic"]});
        let access = sessions::allow_only(&[
            (&peer, &["put"], &["ingress"], keys(&self.inward, &self.beats[1])),
            (&peer, &["put"], &["egress"], keys(&self.outward, &self.beats[0])),
            (&peer, &["declare_subscriber"], &["ingress", "egress"], vec!["**".into()]),
        ]);
        let (mode, side) = if self.is_chair {
            ("client", "connect/endpoints")
        } else {
            ("router", "listen/endpoints")
        };
        sessions::open(
            mode,
            &[
                (side, json!([format!("quic/{}", self.address)])),
                ("timestamping/enabled", json!(false)),
                ("transport/link/protocols", json!(["quic"])),
                ("transport/unicast/open_timeout", json!(OPEN_TIMEOUT)),
                ("transport/unicast/accept_timeout", json!(ACCEPT_TIMEOUT)),
                ("transport/link/tx/lease", json!(LEASE)),
                (
                    "transport/link/tx/queue/congestion_control/drop/max_wait_before_drop_fragments",
                    json!(FRAGMENT_WAIT),
                ),
                ("transport/link/rx/max_message_size", json!(super::parcel::MAX_BYTES)),
                ("transport/link/tls", self.tls.clone()),
                access,
            ],
        )
    }

    /// What to try when a session cannot be opened.
    pub fn advice(&self, error: &zenoh::Error) -> String {
        match self.is_chair {
            true => format!(
                "nothing at {} answers with this chair's keys; check that it runs the same Handrail, that UDP reaches that port, and that it has a bundle from the same `handrail pair`",
                self.address
            ),
            false => format!(
                "this machine cannot listen at {}: {}",
                self.address,
                sessions::plain(error)
            ),
        }
    }
}
