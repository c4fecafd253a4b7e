//! The console of a running graph.

use std::sync::{Arc, Mutex};

use handrail_runtime::{Graph, Remote};
use serde_json::{Value, json};

use super::controls::Controls;
use super::moment::Moment;
use super::{Question, Refused, Subject, Watcher};
use crate::lock;

pub struct LiveChair {
    watcher: Arc<Mutex<Watcher>>,
    controls: Mutex<Controls>,
    remote: Remote,
}

impl LiveChair {
    /// `watcher` is being fed the graph's messages.
    pub fn new(graph: &Graph, remote: Remote, watcher: Arc<Mutex<Watcher>>) -> Self {
        Self { watcher, controls: Controls::new(graph, remote.clone()).into(), remote }
    }

    /// To be called several times a second.
    pub fn attend(&self) {
        lock(&self.controls).repeat_settings();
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
        let picture = moment.frame(question.camera.as_deref()).map(|frame| moment.picture(frame));
        let mut state = self.state_without_picture(&moment, is_local);
        state["picture"] = picture.unwrap_or_default();
        state
    }

    fn act(&self, action: Value, is_local: bool) -> Result<Value, Refused> {
        let action = serde_json::from_value(action)?;
        lock(&self.controls).act(action, is_local).map(|()| Value::Null)
    }
}
