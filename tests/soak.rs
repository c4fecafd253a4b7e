//! The link under many connections, refusals and cuts, and with its process killed. All is on loopback.

use std::net::{SocketAddr, UdpSocket};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use serde_json::{Value, json};
use zenoh::Wait;

use crate::launched::{Launched, count, free_port, node};
use crate::security::{CHAIR, EDGE, keys, open, paired};
use crate::support::{handrail, signal};

/// `make bench` makes 10,000.
fn attempts() -> u64 {
    std::env::var("HANDRAIL_CONNECTIONS").map_or(60, |attempts| attempts.parse().unwrap())
}

/// Passes datagrams between one client and `edge` until `is_cut`, and tells neither when it stops.
/// It damages some, since a damaged record amid two-way traffic is what crashes Zenoh's TLS link.
fn forward(socket: &UdpSocket, edge: SocketAddr, is_cut: &AtomicBool) {
    let (mut datagram, mut client, mut passed) = ([0; 65_536], edge, 0);
    socket.set_read_timeout(Some(Duration::from_millis(5))).unwrap();
    while !is_cut.load(Relaxed) {
        if let Ok((length, from)) = socket.recv_from(&mut datagram) {
            client = if from == edge { client } else { from };
            passed += 1;
            if passed % 23 == 0 {
                datagram[length / 2] ^= 0xff;
            }
            socket.send_to(&datagram[..length], if from == edge { client } else { edge }).ok();
        }
    }
}

/// Joins the edge box, hears it and speaks to it. With `is_cut` the wire then goes dead before the session is closed.
fn visit(edge: SocketAddr, tls: &Value, is_cut: bool) -> bool {
    let (wire, has_ended) = (UdpSocket::bind("127.0.0.1:0").unwrap(), AtomicBool::new(false));
    let address = if is_cut { wire.local_addr().unwrap() } else { edge };
    std::thread::scope(|scope| {
        scope.spawn(|| forward(&wire, edge, &has_ended));
        let session = open("client", &format!("quic/{address}"), tls.clone());
        if let Ok(session) = &session {
            session.declare_subscriber("handrail/**").callback(drop).background().wait().ok();
            session.put("handrail/ward-7/camera/frame", vec![0; 30_000]).wait().ok();
            std::thread::sleep(Duration::from_millis(10));
        }
        has_ended.store(true, Relaxed);
        session.is_ok()
    })
}

/// With `--nocapture` it prints the figures in `docs/results.md`.
#[test]
fn connections_refusals_and_cuts_crash_nothing_while_frames_flow() {
    let port = free_port();
    let (ours, theirs, address) =
        (paired(port), paired(port), SocketAddr::from(([127, 0, 0, 1], port)));
    let seconds = (300 + attempts()).to_string();
    let [edge, chair] = [EDGE, CHAIR]
        .map(|machine| Launched::start(handrail(["run", "--for", &seconds]), &ours, &machine));
    let frames = count(&edge.hear("camera/frame", 1), "camera/frame");
    let [known, stranger] = [&ours, &theirs].map(|folder| {
        let (authority, keys) = (keys(&ours, "chair").remove(0), keys(folder, "chair"));
        json!({"enable_mtls": true, "root_ca_certificate_base64": authority, "connect_certificate_base64": keys[1], "connect_private_key_base64": keys[2]})
    });
    let (next, joined) = (AtomicU64::new(0), AtomicU64::new(0));
    std::thread::scope(|scope| {
        for _ in 0..6 {
            scope.spawn(|| {
                for attempt in std::iter::repeat_with(|| next.fetch_add(1, Relaxed))
                    .take_while(|attempt| *attempt < attempts())
                {
                    let is_stranger = attempt % 3 == 0;
                    let has_joined = visit(
                        address,
                        if is_stranger { &stranger } else { &known },
                        attempt % 3 == 1,
                    );
                    assert!(!(is_stranger && has_joined));
                    joined.fetch_add(has_joined.into(), Relaxed);
                }
            });
        }
    });
    let [edge, chair] = [edge.hear("camera/frame", 3), chair.hear("corridor/corridor", 3)];
    let frames = count(&edge, "camera/frame") - frames;
    println!("Of {} attempts, {joined:?} joined, while {frames} frames crossed.", attempts());
    assert!(joined.into_inner() > attempts() / 2);
    for status in [edge, chair] {
        assert!(
            status["links"][0]["restarts"] == 0 && node(&status, "governor")["restarts"] == 0,
            "{status}"
        );
    }
}

#[test]
fn a_link_whose_process_dies_or_freezes_costs_only_advice_and_comes_back() {
    let folder = paired(free_port());
    let (edge, chair) = (Launched::run(&folder, &EDGE), Launched::run(&folder, &CHAIR));
    let first = chair.hear("risk/disc", 1);
    for (machine, blow, restarts) in [(&chair, "ABRT", 1), (&edge, "KILL", 1), (&chair, "STOP", 2)]
    {
        signal(
            blow,
            &machine.until(|status| status["links"][0]["state"] == "joined")["links"][0]["pid"],
        );
        chair.hear("governor/command", 10);
        machine.until(|status| status["links"][0]["restarts"] == restarts);
        chair.hear("risk/disc", 2);
    }
    let summary = chair.finish();
    assert_eq!(node(&summary, "governor")["pid"], node(&first, "governor")["pid"]);
    assert!(
        summary["simulated"]["contacts"] == 0 && summary["distance"].as_f64() > Some(0.2),
        "{summary}"
    );
}
