//! What a replay's page leaves out, so that it shows no more than `--out` would hold.

use std::collections::BTreeSet;

use handrail_core::node::Message;
use handrail_core::trace::{Step, Topic};
use handrail_recording::Settings;
use handrail_runtime::Graph;
use maud::{Markup, html};

pub struct Withheld {
    /// In each place of the graph's topics, that topic if it is withheld.
    topics: Vec<Option<Topic>>,
    /// The places of those that have had a message.
    met: BTreeSet<usize>,
}

impl Withheld {
    pub fn new(graph: &Graph, settings: &Settings) -> Self {
        let topics = graph.wiring().topics.into_iter();
        let topics = topics.map(|topic| settings.withholds(&topic).then_some(topic));
        Self { topics: topics.collect(), met: BTreeSet::new() }
    }

    /// Whether a message on the topic in this place may be shown.
    pub fn admits(&mut self, topic: usize) -> bool {
        let is_withheld = self.topics.get(topic).is_none_or(Option::is_some);
        self.met.extend(is_withheld.then_some(topic));
        !is_withheld
    }

    /// What may be shown of `step`.
    pub fn rest_of(&mut self, step: &Step) -> Step {
        let sent = step.sent.iter().filter(|sent| self.admits(sent.topic));
        Step::new(step.now, step.taken, sent.cloned().collect())
    }

    fn met(&self) -> impl Iterator<Item = &Topic> {
        self.met.iter().filter_map(|place| self.topics.get(*place)?.as_ref())
    }

    pub fn includes<M: Message>(&self) -> bool {
        self.met().any(|topic| topic.message_type == M::TYPE)
    }

    pub fn notice(&self) -> Markup {
        let names: Vec<String> = self.met().map(Topic::name).collect();
        html! { @if !names.is_empty() { p { "Left out of this page, as was asked: " (names.join(", ")) ". What Handrail worked out from them, such as obstacles and commands, is still shown." } } }
    }
}
