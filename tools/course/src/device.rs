//! The client's own stick or switches, read by the one node of their graph that has them. No other node of it is built.

use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use anyhow::Result;
use handrail_core::Assist;
use handrail_core::files::{Document, FileError};
use handrail_core::messages::{Button, Request, Stick, Switches};
use handrail_core::node::{Message, Node, Role};
use handrail_core::trace::Step;
use handrail_runtime::{Graph, Live, LiveOptions};
use handrail_switches::{Layout, SwitchAccessConfig, SwitchAccessNode};
use handrail_threads::lock;

use crate::real_chair;

/// What a hand, a head or a breath is doing.
#[derive(Clone, Copy)]
pub enum Reading {
    Stick(Stick),
    Switches(Switches),
}

#[derive(Default)]
struct Heard {
    newest: Option<(Instant, Reading)>,
    buttons: Vec<Button>,
}

/// Where in a graph the rider's input comes from.
pub struct Source {
    /// The id of its node.
    id: String,
    kind: String,
    topic: usize,
    pub switches: Option<Layout>,
}

impl Source {
    /// The first stick that shared control reads is the rider's. A later one is an attendant's.
    pub fn find(graph: &Graph, path: &Path, cannot_move: bool) -> Result<Self> {
        let (wiring, refuse) =
            (graph.wiring(), |cause: String| FileError::new(path.display(), None, cause));
        let read_by = |node: &str, message_type: &str| {
            let inputs = wiring.inputs.iter().filter(|input| input.node == node);
            inputs
                .filter_map(|input| input.topic)
                .find(|&it| wiring.topics[it].message_type == message_type)
        };
        let kind_of = |topic: usize| {
            graph
                .nodes()
                .find(|(id, _)| *id == wiring.topics[topic].node)
                .map_or("", |(_, kind)| kind)
        };
        let requests = wiring.topics.iter().filter(|topic| topic.message_type == Request::TYPE);
        let stick = requests.filter_map(|topic| read_by(&topic.node, Stick::TYPE)).next();
        let mut topic = stick.ok_or_else(|| refuse("has no stick that reaches shared control; name the graph that the client's chair runs".into()))?;
        let mut switches = None;
        if kind_of(topic) == SwitchAccessNode::KIND {
            let (id, file) =
                (&wiring.topics[topic].node, Document::parse("the graph", graph.text())?);
            let is_it = |node: &Document| {
                node.get("id")
                    .read_unchecked::<String>()
                    .is_ok_and(|its| its.eq_ignore_ascii_case(id))
            };
            let config =
                file.get("nodes").items().into_iter().find(is_it).map(|node| node.get("config"));
            switches =
                config.map(|it| it.read::<SwitchAccessConfig>()).transpose()?.map(|it| it.layout);
            topic = read_by(id, Switches::TYPE).unwrap_or(topic);
        }
        let (id, kind) = (wiring.topics[topic].node.clone(), kind_of(topic));
        let is_real = |role| matches!(role, Role::Device | Role::Listener | Role::Drive);
        let Some(node) = graph.placed().find(|node| node.id == id && is_real(node.role)) else {
            return Err(refuse(format!(
                "takes its stick from `{id}`, which is no real device; leave out --input to drive from the page"
            ))
            .into());
        };
        match real_chair::refusal(graph, &node, cannot_move) {
            Some(cause) => Err(refuse(cause).into()),
            None => Ok(Self { id, kind: kind.into(), topic, switches }),
        }
    }

    pub fn words(&self) -> String {
        format!("the device `{}` ({})", self.id, self.kind)
    }
}

/// It reads until it is dropped.
pub struct Device {
    pub words: String,
    live: Live,
    heard: Arc<Mutex<Heard>>,
}

impl Device {
    /// With no governor built, there is no command for any drive to obey.
    pub fn start(graph: Graph, source: &Source) -> Result<Self> {
        let mut graph = graph.running_only(&[&source.id]);
        graph.assist = Assist::Off;
        let (heard, topic) = (Arc::new(Mutex::new(Heard::default())), source.topic);
        let mut options = LiveOptions::default();
        options.tracer = Some(Arc::new({
            let heard = heard.clone();
            move |step| lock(&heard).take(&step, topic)
        }));
        Ok(Self { words: source.words(), live: Live::start_with(&graph, options, |_| {})?, heard })
    }

    /// `None` while it is silent.
    pub fn reading(&self) -> Option<Reading> {
        let (when, reading) = lock(&self.heard).newest?;
        (when.elapsed().as_secs_f64() <= Stick::LIFETIME).then_some(reading)
    }

    pub fn take_buttons(&self) -> Vec<Button> {
        std::mem::take(&mut lock(&self.heard).buttons)
    }

    /// How its node failed, if it has.
    pub fn failure(&self) -> Option<&str> {
        self.live.failure()
    }
}

impl Heard {
    fn take(&mut self, step: &Step, topic: usize) {
        for sent in step.sent.iter().filter(|sent| sent.topic == topic) {
            let stick = sent.packet.downcast_ref::<Stick>().filter(|stick| stick.is_valid());
            let stick = stick.map(|stick| (stick.stamp, Reading::Stick(*stick)));
            let switches =
                sent.packet.downcast_ref::<Switches>().map(|it| (it.stamp, Reading::Switches(*it)));
            let fresh = stick
                .or(switches)
                .filter(|(stamp, _)| Stick::seconds_left(*stamp, step.now).is_some());
            self.newest = fresh.map(|(_, reading)| (Instant::now(), reading));
        }
        self.buttons.extend(step.messages::<Button>());
    }
}
