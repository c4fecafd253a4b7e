//! Works out what a recording left out, by running those of its own nodes again that made it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};

use handrail_core::Time;
use handrail_core::messages::{Command, Sensing, Surroundings};
use handrail_core::node::{Message, Packet};
use handrail_core::trace::{Step, Topic, Wiring};
use handrail_recording::{Provenance, Recording};
use handrail_runtime::{EndlessLoop, Graph, Stepped};

use crate::nodes;

/// In a longer silence, in seconds, timers stop.
const LONGEST_SILENCE: f64 = 10.0;

/// The graph as it ran, with its devices silenced. The error says why this Handrail cannot read it.
pub fn graph_of(run: &Provenance) -> Result<Graph, String> {
    let (chair, profile) = (run.chair.clone(), run.profile.clone());
    let mut graph = Graph::parse_for("its graph", &run.graph, &nodes::registry(), chair, profile)
        .map_err(|errors| errors.to_string())?;
    graph.assist = run.assist;
    let graph = graph.with_stand_ins().for_replay().with_inputs_of(&run.wiring);
    // A trial's graph has every sensor, and each run cuts off those that its chair lacks.
    let (read, was_read) = (topics_read(&graph.wiring()), topics_read(&run.wiring));
    let cut: Vec<_> = read.difference(&was_read).chain(&run.cut).cloned().collect();
    Ok(if cut.is_empty() { graph } else { graph.without_topics(&cut) })
}

fn topics_read(wiring: &Wiring) -> BTreeSet<String> {
    wiring.inputs.iter().filter_map(|it| wiring.topics.get(it.topic?)).map(Topic::name).collect()
}

/// Whether the recording has any message of this type.
pub fn holds(recording: &Recording, message_type: &str) -> bool {
    recorded(recording).any(|(_, topic)| topic.message_type == message_type)
}

/// Each channel that has messages of one of the graph's topics, with that topic.
pub fn recorded(recording: &Recording) -> impl Iterator<Item = (usize, &Topic)> {
    let filled = recording.channels().iter().enumerate().filter(|(_, it)| it.count > 0);
    filled.filter_map(|(channel, _)| Some((channel, recording.graph_topic(channel)?)))
}

/// The nodes that make the `wanted` types that were not recorded, and those that make what they in turn lack.
fn makers<'a>(wiring: &'a Wiring, is_recorded: &[bool], wanted: &[&str]) -> BTreeSet<&'a str> {
    let is_wanted = |place: &usize| wanted.contains(&wiring.topics[*place].message_type.as_str());
    let can_be_made = |place: &usize| {
        let topic = &wiring.topics[*place];
        let is_allowed = topic.message_type != Command::TYPE || is_wanted(place);
        !is_recorded[*place] && !topic.of_device && is_allowed
    };
    let mut lacking: Vec<usize> = (0..wiring.topics.len()).filter(is_wanted).collect();
    let mut makers = BTreeSet::new();
    while let Some(place) = lacking.pop() {
        let node = wiring.topics[place].node.as_str();
        if can_be_made(&place) && makers.insert(node) {
            lacking.extend(
                wiring.inputs.iter().filter(|it| it.node == node).filter_map(|it| it.topic),
            );
        }
    }
    makers
}

/// Some of a recording's nodes, running again on its messages.
pub struct Rerun {
    stepped: Stepped,
    steps: Receiver<Step>,
    now: Time,
    /// The graph's topic for each channel whose messages the running nodes are given.
    given: BTreeMap<usize, usize>,
    /// The topics that are to be taken from here, and not from the recording.
    made: BTreeMap<usize, Topic>,
}

impl Rerun {
    /// Works out the `wanted` types of message. Commands are worked out only if they are among those, since they are
    /// not what the chair was given. `None` if there is nothing to do. `troubles` gets a sentence on each node that cannot run.
    pub fn new(
        recording: &Recording,
        graph: &Graph,
        wanted: &[&str],
        troubles: &mut Vec<String>,
    ) -> Option<Self> {
        let graph = match holds(recording, Command::TYPE) {
            true => graph.clone(),
            false => graph.clone().with_unknown_commands(),
        };
        let wiring = graph.wiring();
        let place = |topic: &Topic| wiring.topics.iter().position(|own| own.name() == topic.name());
        let mut given: BTreeMap<usize, usize> =
            recorded(recording).filter_map(|(channel, it)| Some((channel, place(it)?))).collect();
        let is_recorded: Vec<bool> =
            (0..wiring.topics.len()).map(|place| given.values().any(|it| *it == place)).collect();
        let can_run = |node: &&str| {
            let trouble = graph.clone().running_only(&[node]).try_nodes().err();
            let sentence = |cause| format!("Node `{node}` could not be run again: {cause}");
            troubles.extend(trouble.as_ref().map(sentence));
            trouble.is_none()
        };
        let running: Vec<&str> =
            makers(&wiring, &is_recorded, wanted).into_iter().filter(can_run).collect();
        let is_running = |place: usize| running.contains(&wiring.topics[place].node.as_str());
        let is_read = |place: usize| {
            let mut readers = wiring.inputs.iter().filter(|input| input.topic == Some(place));
            readers.any(|input| running.contains(&input.node.as_str()))
        };
        given.retain(|channel, place| {
            !is_running(*place) && is_read(*place) && !recording.is_blurred(*channel)
        });
        let made: BTreeMap<_, _> = (wiring.topics.iter().cloned().enumerate())
            .filter(|(place, _)| is_running(*place) && !is_recorded[*place])
            .collect();
        let mut stepped = Stepped::new(&graph.running_only(&running)).ok()?;
        let ((sender, steps), now) =
            (mpsc::channel(), Time::from_nanoseconds(recording.start() as i64));
        stepped.trace(Arc::new(move |step| drop(sender.send(step))));
        stepped.skip_to(now);
        (!made.is_empty()).then_some(Self { stepped, steps, now, given, made })
    }

    /// Whether the running nodes read this channel of the recording.
    pub fn reads(&self, channel: usize) -> bool {
        self.given.contains_key(&channel)
    }

    /// Takes a recorded message, and gives those that are worked out by then, each with its topic.
    pub fn take(
        &mut self,
        now: Time,
        channel: usize,
        packet: &Packet,
    ) -> Result<Vec<(&Topic, Packet)>, EndlessLoop> {
        self.stepped.run_until(now.min(self.now.plus(LONGEST_SILENCE)))?;
        self.stepped.skip_to(now);
        self.now = now;
        if let Some(&topic) = self.given.get(&channel) {
            self.stepped.publish(now, topic, packet)?;
        }
        let sent = self.steps.try_iter().flat_map(|step| step.sent).filter(|sent| {
            // A memory that has had no scan would pass for an empty room.
            let surroundings = sent.packet.downcast_ref::<Surroundings>();
            surroundings.is_none_or(|seen| seen.sensing != Sensing::Waiting)
        });
        Ok(sent.filter_map(|sent| Some((self.made.get(&sent.topic)?, sent.packet))).collect())
    }
}
