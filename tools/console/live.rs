//! The console of a running graph.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use handrail_core::messages::{Frame, Goal};
use handrail_runtime::{Graph, Remote};
use serde_json::{Value, json};

use super::controls::{Access, Controls, ONLY_STOPPED};
use super::easel::{self, Easel};
use super::journeys::{self, Journeys};
use super::moment::Moment;
use super::{Question, Refused, Subject, Watcher};
use crate::lock;

/// A click or a stroke belongs to the picture that the page was showing, which is among this many.
const KEPT_FRAMES: usize = 24;

pub struct LiveChair {
    watcher: Arc<Mutex<Watcher>>,
    controls: Mutex<Controls>,
    journeys: Mutex<Journeys>,
    easel: Mutex<Easel>,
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
            journeys: Journeys::new(graph).into(),
            easel: Easel::new(graph).into(),
            shown: Mutex::default(),
            remote,
        }
    }

    /// To be called several times a second.
    pub fn attend(&self) {
        lock(&self.controls).repeat_settings();
        // A stroke that is being learned must not hold up the launcher.
        if let Some(rule) =
            self.easel.try_lock().ok().and_then(|mut easel| easel.due(self.remote.now()))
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

    fn picture(&self, moment: &Moment, question: &Question) -> Option<Value> {
        let camera = question.camera.as_deref();
        let frame =
            self.shown_frame(camera, question.hold).or_else(|| moment.frame(camera).cloned())?;
        let mut shown = lock(&self.shown);
        shown.retain(|other| !Arc::ptr_eq(other, &frame));
        shown.push_front(frame.clone());
        shown.truncate(KEPT_FRAMES);
        drop(shown);
        let (mut picture, rule) = (moment.picture(&frame), lock(&self.easel).rule());
        picture.as_object()?;
        picture["stamp"] = frame.stamp.nanoseconds().into();
        picture["hatched"] =
            question.hatched.then(|| easel::hatched(&rule, &frame)).flatten().into();
        Some(picture)
    }

    fn access(&self, is_local: bool) -> Access {
        lock(&self.controls).access(is_local)
    }

    #[cfg(feature = "vision")]
    pub fn trusts(&self, is_local: bool) -> bool {
        lock(&self.controls).trusts(is_local)
    }

    pub fn moment(&self) -> Moment {
        lock(&self.watcher).moment.at(self.remote.now())
    }

    pub fn state_without_picture(&self, moment: &Moment, is_local: bool) -> Value {
        let (mut state, status) = (moment.state(self.remote.now()), self.remote.status());
        let node = |node: &handrail_runtime::NodeStatus| {
            let rates = status
                .topics
                .iter()
                .filter(|topic| topic.name.split('/').next() == Some(&node.counts.id))
                .map(|topic| topic.rate);
            json!({"id": node.counts.id, "state": node.state, "rate": rates.fold(0.0, f64::max), "dropped": node.counts.dropped, "restarts": node.counts.restarts})
        };
        state["nodes"] = status.nodes.iter().map(node).collect();
        state["name"] = status.name.clone().into();
        state["controls"] = lock(&self.controls).state(is_local);
        state
    }
}

impl Subject for LiveChair {
    fn state(&self, question: &Question, is_local: bool) -> Value {
        let moment = self.moment();
        let picture = self.picture(&moment, question);
        let (mut state, access) =
            (self.state_without_picture(&moment, is_local), self.access(is_local));
        state["picture"] = picture.unwrap_or_default();
        state["journey"] = lock(&self.journeys).state(&moment, access, question.plan);
        state["painting"] = lock(&self.easel).state(access);
        state
    }

    fn act(&self, action: Value, is_local: bool) -> Result<Value, Refused> {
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
            let (action, now) = (serde_json::from_value(action)?, self.remote.now());
            let wish =
                lock(&self.journeys).act(action, frame.as_deref(), &self.moment(), access)?;
            let controls = lock(&self.controls);
            match wish {
                Some(journeys::Wish::Go(target)) => controls.send(Goal { stamp: now, target })?,
                Some(journeys::Wish::Hint(hint)) => controls.send(hint)?,
                None => {}
            }
        } else if access.has_rule {
            lock(&self.easel).act(serde_json::from_value(action)?, frame.as_deref())?;
        } else {
            return Err(
                "This graph has no `painted_floor` node that the console is wired to.".into()
            );
        }
        Ok(Value::Null)
    }
}
