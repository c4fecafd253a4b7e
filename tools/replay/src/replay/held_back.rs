//! What those nodes of a recorded run sent that cannot run again. A recording is anybody's, so the programs that it names are never run.
//! And a node that read a camera has nothing to read, if the frames were blurred or left out.

use std::iter::Peekable;

use handrail_core::Time;
use handrail_core::messages::Frame;
use handrail_core::node::{Message, Packet};
use handrail_core::trace::{Input, Wiring};
use handrail_recording::{OwnTopic, Recording};
use handrail_runtime::Graph;

use super::arguments::Arguments;
use super::plan::Plan;

/// Why a program is not run, and how to have it run.
pub const CAUSE: &str =
    "a recording may not start a program, so give its file with --law or its graph with --graph";

/// Each message in its turn, with its time and its topic in the graph.
pub type Outputs<'a> = Peekable<Box<dyn Iterator<Item = (Time, usize, Packet)> + 'a>>;

/// Each node whose frames were blurred or left out but whose own messages were recorded, with the topic of those frames.
pub fn blinded(
    recording: &Recording,
    graph: &Graph,
    arguments: &Arguments,
) -> Vec<(String, String)> {
    let Arguments { colour, depth, laps, .. } = arguments;
    let is_camera_off = colour.iter().chain(depth).any(|topic| topic.eq_ignore_ascii_case("none"));
    if !recording.frames().hides_people() || is_camera_off || laps.is_some_and(|it| it != Some(1)) {
        return Vec::new();
    }
    let Wiring { topics, inputs } = graph.wiring();
    let is_recorded = |node: &str| {
        let mut recorded =
            (0..recording.channels().len()).filter_map(|at| recording.graph_topic(at));
        recorded.any(|topic| topic.node == node && topics.contains(topic))
    };
    let with_camera = |Input { node, topic, .. }: &Input| {
        let topic = topics.get((*topic)?).filter(|topic| topic.message_type == Frame::TYPE)?;
        is_recorded(node).then(|| (node.clone(), topic.name()))
    };
    inputs.iter().filter_map(with_camera).collect()
}

pub fn outputs<'a>(recording: &'a Recording, Plan { graph, blinded, .. }: &Plan) -> Outputs<'a> {
    let (topics, mut readers) = (graph.wiring().topics, Vec::new());
    for (id, _) in graph.nodes() {
        let cause = match graph.held_back().iter().any(|node| node == id) {
            true => CAUSE,
            false if blinded.iter().any(|node| node == id) => "its camera's frames were not kept",
            false => continue,
        };
        let sharp = (0..recording.channels().len()).filter(|at| !recording.is_blurred(*at));
        let own = sharp.filter_map(|channel| {
            let recorded = recording.graph_topic(channel).filter(|topic| topic.node == *id)?;
            Some((
                topics.iter().position(|topic| topic == recorded)?,
                OwnTopic::new(recording, channel)?,
            ))
        });
        let before = readers.len();
        readers.extend(own);
        let instead = if readers.len() > before {
            "What it sent is played again."
        } else {
            "Nothing that it sent was recorded."
        };
        recording.note(format!("Node `{id}` is not run: {cause}. {instead}"));
    }
    let channels: Vec<usize> = readers.iter().flat_map(|(_, reader)| reader.channels()).collect();
    let records = (!channels.is_empty()).then(|| recording.records_unnoted(channels));
    let messages = records.into_iter().flatten().filter_map(move |record| {
        let (topic, reader) =
            readers.iter_mut().find(|(_, it)| it.channels().any(|own| own == record.channel))?;
        let packet = reader.take(&record).map_err(|cause| recording.note_skipped(&record, &cause));
        Some((Time::from_nanoseconds(record.time as i64), *topic, packet.ok()??))
    });
    (Box::new(messages) as Box<dyn Iterator<Item = _>>).peekable()
}
