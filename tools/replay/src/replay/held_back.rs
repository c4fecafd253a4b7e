//! What the programs of a recorded run sent. A recording is anybody's, so the programs that it names are never run.

use std::iter::Peekable;

use handrail_core::Time;
use handrail_core::node::Packet;
use handrail_recording::{OwnTopic, Recording};
use handrail_runtime::Graph;

/// Why a program is not run, and how to have it run.
pub const CAUSE: &str =
    "a recording may not start a program, so give its file with --law or its graph with --graph";

/// Each message in its turn, with its time and its topic in the graph.
pub type Outputs<'a> = Peekable<Box<dyn Iterator<Item = (Time, usize, Packet)> + 'a>>;

pub fn outputs<'a>(recording: &'a Recording, graph: &Graph) -> Outputs<'a> {
    let (topics, mut readers) = (graph.wiring().topics, Vec::new());
    for id in graph.held_back().iter().filter(|id| graph.nodes().any(|(node, _)| node == *id)) {
        let own = (0..recording.channels().len()).filter_map(|channel| {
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
        recording.note(format!("Node `{id}` is not run: {CAUSE}. {instead}"));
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
