//! The console of a running graph.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use crate::state::{NodeHealth, Picture, State};
use handrail_core::messages::{Frame, Goal};
use handrail_runtime::{Graph, Remote};
use serde_json::Value;

use super::arrivals::Arrivals;
use super::controls::{Access, Controls, FreshStart, ONLY_STOPPED};
use super::journeys::{self, Journeys};
use super::painter::{self, Painter};
use super::proposal::Proposal;
use super::server::{Refused, StateQuery, Subject};
use super::snapshot::{Snapshot, Watcher};
use handrail_threads::lock;

/// A click or a stroke belongs to the picture that the page was showing, which is among this many.
const KEPT_FRAMES: usize = 24;

/// A running graph, as the console shows and controls it.
pub struct LiveChair {
    watcher: Arc<Mutex<Watcher>>,
    controls: Mutex<Controls>,
    arrivals: Mutex<Arrivals>,
    journeys: Journeys,
    painter: Mutex<Painter>,
    /// The last to be shown is first.
    shown: Mutex<VecDeque<Arc<Frame>>>,
    remote: Remote,
}

impl LiveChair {
    /// `watcher` is being fed the graph's messages.
    pub fn new(graph: &Graph, remote: Remote, watcher: Arc<Mutex<Watcher>>) -> Self {
        Self {
            watcher,
            controls: Controls::new(graph, remote.clone()).into(),
            arrivals: Mutex::default(),
            journeys: Journeys::new(graph),
            painter: Painter::new(graph).into(),
            shown: Mutex::default(),
            remote,
        }
    }

    /// Lets the page ask for the run to start again.
    pub fn offer_fresh_start(&self) {
        lock(&self.controls).offer_fresh_start();
    }

    /// Whether the page has asked for that.
    pub fn is_fresh_start_asked(&self) -> bool {
        lock(&self.controls).fresh_start == FreshStart::Asked
    }

    /// Takes over what was painted in the run that this one follows.
    pub fn inherit(&self, earlier: &Self) {
        let mut painter = std::mem::take(&mut *lock(&earlier.painter));
        painter.send_again();
        *lock(&self.painter) = painter;
    }

    /// To be called several times a second.
    pub fn attend(&self) {
        if lock(&self.watcher).snapshot.awaits_centring() {
            lock(&self.controls).holder.require_centring();
        }
        lock(&self.controls).repeat_settings();
        // A stroke that is being learned must not hold up the launcher.
        if let Some(rule) =
            self.painter.try_lock().ok().and_then(|mut painter| painter.due(self.remote.now()))
        {
            lock(&self.controls).send(rule).ok();
        }
    }

    fn shown_frame(&self, camera: Option<&str>, stamp: Option<i64>) -> Option<Arc<Frame>> {
        let is_it = |frame: &&Arc<Frame>| {
            Some(frame.stamp.nanoseconds()) == stamp
                && camera.is_none_or(|camera| camera == frame.sensor)
        };
        lock(&self.shown).iter().find(is_it).cloned()
    }

    fn picture(
        &self,
        snapshot: &Snapshot,
        query: &StateQuery,
        proposal: Option<&Proposal>,
    ) -> Option<Picture> {
        let camera = query.camera.as_deref();
        let frame =
            self.shown_frame(camera, query.hold).or_else(|| snapshot.frame(camera).cloned())?;
        let mut shown = lock(&self.shown);
        shown.retain(|other| !Arc::ptr_eq(other, &frame));
        shown.push_front(frame.clone());
        shown.truncate(KEPT_FRAMES);
        drop(shown);
        let mut picture = snapshot.picture(&frame)?;
        picture.stamp = Some(frame.stamp.nanoseconds());
        let (scene, width) = (&snapshot.scene, picture.image.width);
        if let Some(proposal) = proposal {
            picture.layers.insert("proposed", proposal.in_picture(&frame, scene, width));
        }
        if query.hatched {
            let painter = lock(&self.painter);
            let (rule, strokes) = (painter.rule(), painter.strokes());
            drop(painter);
            picture.hatched = painter::hatched(&rule, &frame);
            for (layer, is_unsafe) in [("safe-strokes", false), ("unsafe-strokes", true)] {
                let alike = strokes.iter().filter(|stroke| stroke.is_unsafe == is_unsafe);
                let paths = alike.map(|stroke| stroke.drawn(&frame, scene, width));
                picture.layers.insert(layer, paths.collect());
            }
        }
        Some(picture)
    }

    fn access(&self, is_local: bool) -> Access {
        lock(&self.controls).access(is_local)
    }

    /// Whether a visitor may control the chair, and not only watch it.
    pub fn trusts(&self, is_local: bool) -> bool {
        lock(&self.controls).trusts(is_local)
    }

    /// A copy of the newest messages.
    pub fn snapshot(&self) -> Snapshot {
        lock(&self.watcher).snapshot.at(self.remote.now())
    }

    /// What the page shows, less the camera's picture.
    pub fn state_without_picture(&self, snapshot: &Snapshot, is_local: bool) -> State {
        let (state, status) = (snapshot.state(self.remote.now()), self.remote.status());
        let node = |node: &handrail_runtime::NodeStatus| {
            let rates = status
                .topics
                .iter()
                .filter(|topic| topic.name.split('/').next() == Some(&node.counts.id))
                .map(|topic| topic.rate);
            NodeHealth {
                id: node.counts.id.clone(),
                state: node.state.clone(),
                rate: rates.fold(0.0, f64::max),
                dropped: node.counts.dropped,
                restarts: node.counts.restarts,
            }
        };
        let controls = lock(&self.controls).state(is_local, snapshot.is_script_over);
        State {
            assist: Some(controls.runs_as),
            nodes: status.nodes.iter().map(node).collect(),
            name: status.name.clone(),
            controls: Some(controls),
            ..state
        }
    }
}

impl Subject for LiveChair {
    fn state(&self, query: &StateQuery, is_local: bool) -> State {
        self.remote.ask_for_frames();
        let (snapshot, proposal) = (self.snapshot(), self.journeys.proposal());
        let picture = || self.picture(&snapshot, query, proposal.as_ref());
        let picture = (!query.no_picture).then(picture).flatten();
        let (mut state, access) =
            (self.state_without_picture(&snapshot, is_local), self.access(is_local));
        let journey = self.journeys.state(&snapshot, access, &state.nodes, query.plan);
        state.warnings.extend(self.journeys.warning());
        if let Some(proposal) = proposal {
            state.map.insert("proposed", proposal.on_map(&snapshot.scene, access.now));
        }
        let painting = lock(&self.painter).state(access, state.assist);
        let events = query.events_after.map(|known| lock(&self.watcher).listed.after(known));
        State { events, picture, journey, painting, ..state }
    }

    fn act(&self, action: Value, is_local: bool) -> Result<Value, Refused> {
        if lock(&self.arrivals).is_overtaken(&action) {
            return match action["action"] == "stick" {
                true => Ok(Value::Null),
                false => Err("That arrived after a later choice, which stands.".into()),
            };
        }
        let (access, frame) = (
            self.access(is_local),
            self.shown_frame(action["sensor"].as_str(), action["stamp"].as_i64()),
        );
        let is_journey = action.get("journey").is_some();
        if !is_journey && action.get("paint").is_none() {
            lock(&self.controls).act(serde_json::from_value(action)?, is_local)?;
        } else if !access.is_trusted && action["journey"] != "cancel" {
            return Err(ONLY_STOPPED.into());
        } else if is_journey {
            let action = serde_json::from_value(action)?;
            let request = self.journeys.act(action, frame.as_deref(), &self.snapshot(), access)?;
            let controls = lock(&self.controls);
            match request {
                Some(journeys::Request::Go(target)) => {
                    controls.send(Goal { stamp: access.now, target })?
                }
                Some(journeys::Request::Hint(hint)) => controls.send(hint)?,
                None => {}
            }
        } else if access.has_rule {
            let (action, scene) = (serde_json::from_value(action)?, self.snapshot().scene);
            let question = lock(&self.painter).act(action, frame.as_deref(), &scene, access.now)?;
            return Ok(question.into());
        } else {
            return Err(
                "This graph has no `painted_floor` node that the console is wired to.".into()
            );
        }
        Ok(Value::Null)
    }
}
