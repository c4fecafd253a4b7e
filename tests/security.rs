//! Peers that must not be joined, and peers that may only advise or listen. All are on loopback.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use base64::Engine;
use serde_json::{Value, json};
use zenoh::{Session, Wait};

use crate::launched::{Launched, count, eventually, free_port, node};
use crate::support::{Folder, edited};

pub const CHAIR: [&str; 3] = ["dataflow.yaml", "--machine", "chair"];
pub const EDGE: [&str; 3] = ["dataflow.yaml", "--machine", "edge"];

pub fn paired(port: u16) -> Folder {
    let graph =
        edited(include_str!("../docs/examples/chair-and-edge.yaml"), "7450", &port.to_string());
    let folder = Folder::with(&[("dataflow.yaml", &graph)]);
    folder.json(&["pair"]);
    folder
}

/// The authority, certificate and key in a bundle.
pub fn keys(folder: &Folder, machine: &str) -> Vec<String> {
    let bundle = folder.read(&format!("keys/{machine}.pem"));
    bundle
        .split("-----BEGIN")
        .skip(1)
        .map(|rest| base64::prelude::BASE64_STANDARD.encode(format!("-----BEGIN{rest}")))
        .collect()
}

/// A session with none of Handrail's own restraint.
pub fn open(mode: &str, endpoint: &str, tls: Value) -> zenoh::Result<Session> {
    let [listen, connect] =
        [mode == "router", mode == "client"].map(|is| Vec::from_iter(is.then_some(endpoint)));
    let config = json!({
        "mode": mode,
        "listen": {"endpoints": listen},
        "connect": {"endpoints": connect},
        "scouting": {"multicast": {"enabled": false}, "gossip": {"enabled": false}},
        "transport": {"link": {"tls": tls}},
    });
    zenoh::open(zenoh::Config::from_json5(&config.to_string())?).wait()
}

/// Sends each fresh stick and command straight back, ten times. Gives how many it has heard.
fn parrot(session: &Session) -> Arc<AtomicU64> {
    let heard = Arc::new(AtomicU64::new(0));
    for key in ["handrail/ward-7/rider/joystick", "handrail/ward-7/governor/command"] {
        let (out, heard) = (session.clone(), heard.clone());
        let repeat = move |sample: zenoh::sample::Sample| {
            heard.fetch_add(1, Relaxed);
            for _ in 0..10 {
                out.put(key, sample.payload().clone())
                    .allowed_destination(zenoh::sample::Locality::Remote)
                    .wait()
                    .ok();
            }
        };
        session.declare_subscriber(key).callback(repeat).background().wait().unwrap();
    }
    heard
}

fn assert_none_got_in(chair: Launched, heard: &AtomicU64) {
    eventually(|| (heard.load(Relaxed) > 200).then_some(()).ok_or_else(|| chair.log()));
    let summary = chair.finish();
    let received = |id| node(&summary, id)["received"].as_u64().unwrap();
    assert!(count(&summary, "rider/joystick") <= received("rider"), "{summary}");
    assert!(received("haptics") <= received("governor") + 10, "{summary}");
}

#[test]
fn an_edge_box_with_its_own_keys_cannot_send_a_stick_or_a_command_and_another_wire_is_refused() {
    let port = free_port();
    let folder = paired(port);
    let keys = keys(&folder, "edge");
    let tls = json!({"enable_mtls": true, "root_ca_certificate_base64": keys[0], "listen_certificate_base64": keys[1], "listen_private_key_base64": keys[2]});
    let edge = open("router", &format!("quic/127.0.0.1:{port}"), tls).unwrap();
    let (out, ahead) = (edge.clone(), Arc::new(AtomicU64::new(1)));
    let versions_ahead = ahead.clone();
    let answer = move |sample: zenoh::sample::Sample| {
        let mut beat: Value = serde_json::from_slice(&sample.payload().to_bytes()).unwrap();
        let wire = &mut beat["fingerprint"]["wire"];
        *wire = (wire.as_u64().unwrap() + versions_ahead.load(Relaxed)).into();
        out.put("handrail/ward-7/=beat/edge", beat.to_string()).wait().ok();
    };
    edge.declare_subscriber("handrail/ward-7/=beat/chair")
        .callback(answer)
        .background()
        .wait()
        .unwrap();
    let heard = parrot(&edge);
    let chair = Launched::run(&folder, &CHAIR);
    chair.until(|status| status["links"][0]["cause"].to_string().contains("wire version"));
    assert_eq!(heard.load(Relaxed), 0);
    ahead.store(0, Relaxed);
    assert_none_got_in(chair, &heard);
    edge.close().wait().unwrap();
}

#[test]
fn a_listener_on_loopback_cannot_send_a_stick_or_a_command() {
    let (folder, endpoint) = (paired(free_port()), format!("tcp/127.0.0.1:{}", free_port()));
    fs::write(
        folder.path("dataflow.yaml"),
        format!("{}listen: {endpoint}\n", folder.read("dataflow.yaml")),
    )
    .unwrap();
    let chair = Launched::run(&folder, &CHAIR);
    let listener =
        eventually(|| open("client", &endpoint, json!({})).map_err(|error| error.to_string()));
    assert_none_got_in(chair, &parrot(&listener));
    listener.close().wait().unwrap();
}

#[test]
fn a_peer_with_no_certificate_or_another_chairs_is_never_joined() {
    let port = free_port();
    let (ours, theirs, endpoint) = (paired(port), paired(port), format!("quic/127.0.0.1:{port}"));
    let edge = Launched::run(&ours, &EDGE);
    let authority = keys(&ours, "chair").remove(0);
    let dial_as = |folder| {
        let keys = keys(folder, "chair");
        let tls = json!({"enable_mtls": true, "root_ca_certificate_base64": authority, "connect_certificate_base64": keys[1], "connect_private_key_base64": keys[2]});
        open("client", &endpoint, tls).map(drop).map_err(|error| error.to_string())
    };
    eventually(|| dial_as(&ours));
    assert!(dial_as(&theirs).is_err());
    assert!(open("client", &endpoint, json!({"root_ca_certificate_base64": authority})).is_err());
    assert!(open("client", &format!("tcp/127.0.0.1:{port}"), json!({})).is_err());

    // Two chairs of one name on one network: only ours is advised.
    let (our_chair, their_chair) = (Launched::run(&ours, &CHAIR), Launched::run(&theirs, &CHAIR));
    their_chair
        .until(|status| status["links"][0]["cause"].to_string().contains("this chair's keys"));
    our_chair.hear("risk/disc", 5);
    assert_eq!(count(&their_chair.finish(), "risk/disc"), 0);
    edge.finish();
}

#[test]
fn machines_with_different_graphs_refuse_each_other() {
    let folder = paired(free_port());
    fs::write(
        folder.path("old.yaml"),
        edited(&folder.read("dataflow.yaml"), "pace: 0.8", "pace: 0.7"),
    )
    .unwrap();
    let both = [
        Launched::run(&folder, &["old.yaml", "--machine", "edge"]),
        Launched::run(&folder, &CHAIR),
    ];
    for machine in &both {
        machine.until(|status| status["links"][0]["cause"].to_string().contains("graph differs"));
    }
    assert_eq!(count(&both[1].hear("governor/command", 50), "risk/disc"), 0);
}

#[test]
fn keys_are_never_replaced_unasked_and_the_wrong_ones_are_named() {
    let folder = paired(free_port());
    let (path, whole) = (folder.path("keys/chair.pem"), folder.read("keys/chair.pem"));
    assert!(folder.refusal(&["pair"]).contains("--force"));
    assert_eq!(folder.read("keys/chair.pem"), whole);
    for (text, mode, cause) in [
        (&whole[..], 0o644, "chmod 600"),
        (&whole[..whole.len() / 2], 0o600, "not a whole bundle"),
        (&folder.read("keys/edge.pem"), 0o600, "copy the right bundle"),
        (&edited(&whole, "version 1", "version 2"), 0o600, "upgrade Handrail"),
    ] {
        fs::write(&path, text)
            .and_then(|()| fs::set_permissions(&path, fs::Permissions::from_mode(mode)))
            .unwrap();
        assert!(folder.refusal(&[&["run"], &CHAIR[..]].concat()).contains(cause), "{cause}");
    }
}
