//! The link between the chair and one other machine: mutual TLS, beats each way, and the chair's clock.

mod bundle;
mod examine;
mod outbound;
mod parcel;
mod route;

use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

pub use bundle::Bundle;
pub use examine::examine_link;
use handrail_core::{ClockGap, Time};
pub(crate) use outbound::Outbound;
use parcel::Parcel;
pub use parcel::Pictures;
use route::Route;
use serde::{Deserialize, Serialize};
use zenoh::qos::{CongestionControl, Priority};
use zenoh::{Session, Wait};

use crate::graph::{Fingerprint, Graph, Machine};
use crate::launch::{Arrival, Board, Intake, LinkStatus, NodeStatus, Run};
use crate::live::{NodeCounts, lock, monotonic};
use crate::registry::Port;
use crate::{codec, sessions};

const BEAT: Duration = Duration::from_millis(100);
/// After this the link is down, and the chair dials afresh: TCP would back off for much longer.
const SILENCE: Duration = Duration::from_secs(1);
const REDIAL: Duration = Duration::from_millis(200);
/// A message that took more seconds than this is of no use to anyone.
const MAX_AGE: f64 = 1.0;
const MAX_BEAT_BYTES: usize = 256 << 10;

/// JSON with defaults, so that any version can tell any other why it is refused.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Beat {
    fingerprint: Fingerprint,
    /// The chair's run, and its clock.
    clock: Option<(u64, Time)>,
    nodes: serde_json::Value,
}

#[derive(Default)]
struct Peer {
    heard: Option<Instant>,
    objection: Option<String>,
    /// Why the last session could not be opened.
    trouble: Option<String>,
    nodes: Vec<NodeStatus>,
    gap: ClockGap,
}

impl Peer {
    fn is_heard(&self) -> bool {
        self.heard.is_some_and(|heard| heard.elapsed() < SILENCE)
    }
}

#[derive(Clone)]
pub(crate) struct Link(Arc<Ends>);

struct Ends {
    route: Route,
    fingerprint: Fingerprint,
    /// One for each topic.
    ports: Vec<Port>,
    pictures: Option<Pictures>,
    board: Arc<Board>,
    intake: Intake,
    outbound: Arc<Outbound>,
    session: Mutex<Option<Session>>,
    peer: Mutex<Peer>,
}

fn graph_time(run: Run) -> Time {
    Time::from_nanoseconds(monotonic().nanoseconds().saturating_sub(run.zero.nanoseconds()))
}

impl Link {
    /// Keeps the link up until the board says to end.
    pub fn start(
        graph: &Graph,
        ends: [&Machine; 2],
        bundle: Bundle,
        pictures: Option<Pictures>,
        board: Arc<Board>,
        intake: Intake,
    ) -> std::io::Result<Self> {
        let route = Route::new(graph, ends, bundle);
        let link = Self(Arc::new(Ends {
            outbound: Outbound::new(&route).into(),
            route,
            fingerprint: graph.fingerprint(),
            ports: graph.topics().map(|(_, port)| *port).collect(),
            pictures,
            board,
            intake,
            session: Mutex::default(),
            peer: Mutex::default(),
        }));
        let tasks = [
            ("link", Self::hold_session as fn(&Self)),
            ("link messages", |link| link.send(0)),
            ("link frames", |link| link.send(1)),
        ];
        for (name, task) in tasks {
            let link = link.clone();
            thread::Builder::new().name(name.into()).spawn(move || {
                while !link.is_ending() {
                    task(&link);
                }
            })?;
        }
        Ok(link)
    }

    fn is_ending(&self) -> bool {
        self.0.board.is_ending.load(Ordering::Relaxed)
    }

    pub fn outbound(&self) -> Arc<Outbound> {
        self.0.outbound.clone()
    }

    pub fn peer(&self) -> &str {
        &self.0.route.peer
    }

    pub fn status(&self) -> LinkStatus {
        let peer = lock(&self.0.peer);
        let (state, cause) = match &peer.objection {
            _ if !peer.is_heard() => ("down", peer.trouble.clone()),
            Some(objection) => ("refused", Some(objection.clone())),
            None => ("joined", None),
        };
        LinkStatus { machine: self.peer().into(), state: state.into(), cause }
    }

    /// What the other machine last said of one of its nodes, and its state.
    pub fn node(&self, id: &str) -> Option<(NodeCounts, String)> {
        let peer = lock(&self.0.peer);
        let node = peer.nodes.iter().find(|node| node.counts.id == id)?;
        Some((
            node.counts.clone(),
            if peer.is_heard() {
                node.state.escape_debug().take(20).collect()
            } else {
                "unreachable".into()
            },
        ))
    }

    /// The run, while messages may cross.
    fn joined_run(&self) -> Option<Run> {
        let is_joined = Some(lock(&self.0.peer))
            .is_some_and(|peer| peer.is_heard() && peer.objection.is_none());
        (*lock(&self.0.board.run)).filter(|_| is_joined)
    }

    fn hear_beat(&self, bytes: &[u8]) {
        let Some(beat) =
            serde_json::from_slice::<Beat>(bytes).ok().filter(|_| bytes.len() < MAX_BEAT_BYTES)
        else {
            return;
        };
        let mut peer = lock(&self.0.peer);
        (peer.heard, peer.trouble, peer.objection) =
            (Some(Instant::now()), None, self.0.fingerprint.objection(&beat.fingerprint));
        peer.nodes = serde_json::from_value(beat.nodes)
            .ok()
            .filter(|_| peer.objection.is_none())
            .unwrap_or_default();
        if let Some((id, now)) =
            beat.clock.filter(|_| !self.0.route.is_chair && peer.objection.is_none())
        {
            let mut run = lock(&self.0.board.run);
            if run.is_none_or(|run| run.id != id) {
                peer.gap = ClockGap::default();
            }
            let zero =
                peer.gap.place(now, monotonic()).nanoseconds().saturating_sub(now.nanoseconds());
            *run = Some(Run { id, zero: Time::from_nanoseconds(zero) });
        }
    }

    fn hear_message(&self, topic: usize, bytes: &[u8]) -> Option<()> {
        let (run, parcel) = (self.joined_run()?, codec::unpack::<Parcel>(bytes).ok()?);
        (parcel.run == run.id && graph_time(run).since(parcel.sent).abs() <= MAX_AGE)
            .then_some(())?;
        let (packet, weight) = parcel.unpack(&self.0.ports[topic], self.0.pictures)?;
        self.0.intake.offer(Arrival::Remote(graph_time(run), topic, packet), weight.max(256));
        Some(())
    }

    fn open(&self) -> zenoh::Result<Session> {
        let (route, link) = (&self.0.route, self.clone());
        let session = route.open()?;
        for &topic in &route.inward {
            let link = self.clone();
            let hear = move |sample: zenoh::sample::Sample| {
                link.hear_message(topic, &sample.payload().to_bytes()).unwrap_or_default()
            };
            session
                .declare_subscriber(route.keys[topic].clone())
                .callback(hear)
                .background()
                .wait()?;
        }
        session
            .declare_subscriber(route.beats[1].clone())
            .callback(move |sample| link.hear_beat(&sample.payload().to_bytes()))
            .background()
            .wait()?;
        Ok(session)
    }

    fn hold_session(&self) {
        let Ends { route, board, peer, .. } = &*self.0;
        let session = match self.open() {
            Ok(session) => session,
            Err(error) => {
                lock(peer).trouble = Some(route.advice(&error));
                return thread::sleep(REDIAL);
            }
        };
        if !route.is_chair {
            lock(peer).trouble = None;
        }
        *lock(&self.0.session) = Some(session.clone());
        let opened = Instant::now();
        while !self.is_ending()
            && (!route.is_chair || opened.elapsed() < SILENCE || lock(peer).is_heard())
        {
            let nodes = serde_json::to_value(&*lock(&board.nodes)).unwrap_or_default();
            let beat = Beat {
                fingerprint: self.0.fingerprint.clone(),
                clock: lock(&board.run).map(|run| (run.id, graph_time(run))),
                nodes,
            };
            let put = session.put(&route.beats[0], serde_json::to_vec(&beat).unwrap_or_default());
            put.priority(Priority::RealTime)
                .congestion_control(CongestionControl::Drop)
                .express(true)
                .wait()
                .ok();
            thread::sleep(BEAT);
        }
        *lock(&self.0.session) = None;
        // Closing a stalled session takes seconds.
        thread::Builder::new()
            .name("link closing".into())
            .spawn(move || session.close().wait())
            .ok();
    }

    fn send(&self, lane: usize) {
        let Some((topic, (sent, packet, encoded))) = self.0.outbound.take(lane) else { return };
        let session = lock(&self.0.session).clone();
        let Some((session, run)) = session.zip(self.joined_run()) else { return };
        if let Some(parcel) =
            Parcel::pack(run.id, sent, &packet, &encoded.to_bytes(), self.0.pictures)
        {
            let put = session
                .put(&self.0.route.keys[topic], parcel)
                .priority(sessions::priority(self.0.ports[topic].message_type));
            put.congestion_control(CongestionControl::Drop).express(true).wait().ok();
        }
    }
}
