//! `replay --verify`: hands each node its recorded inputs again, at the times and in the order that it
//! took them, and checks that it sends the same.

mod buffer;

use std::collections::{BTreeMap, VecDeque};

use super::verdict::FirstDifference;
use super::verdict::Verdict;
use anyhow::Result;
use buffer::TopicBuffer;
use handrail_core::Time;
use handrail_core::node::Packet;
use handrail_core::trace::{Input, Sent, Step, Taken, Wiring};
use handrail_recording::{Journal, JournalStep, Origin, Provenance, Record, Recording};
use handrail_runtime::{Graph, Rerun};

use super::held_back;
use super::observers::Observers;
use handrail_common::fields;
use handrail_common::output;

/// The run behind `recording`, if it can be followed from its start.
pub fn run_of(recording: &Recording) -> Result<&Provenance> {
    let cause = match recording.provenance() {
        None => {
            "is not a recording of Handrail's, so it has no journal to verify; make one with `run --record` or `replay --out`"
        }
        Some(run) if run.origin == Origin::BlackBox => {
            "is a black box, which starts in mid-run and cannot be verified; replay it without --verify"
        }
        Some(run) if run.part > 0 => "is a later part of a split recording; name the first",
        Some(run) => return Ok(run),
    };
    Err(recording.error(cause).into())
}

struct Verifier<'a> {
    recording: &'a Recording,
    recorded: &'a Wiring,
    /// The place in the graph of each of the recording's inputs, and of each of its topics.
    inputs: Vec<Option<usize>>,
    topics: Vec<Option<usize>>,
    rerun: Rerun,
    /// One for each of the recording's topics.
    buffers: Vec<TopicBuffer>,
    /// The newest message that each input has taken.
    taken: Vec<u32>,
    /// What devices sent, until the journal has come as far.
    early: VecDeque<Step>,
    observers: &'a mut Observers,
    verdict: Verdict,
    /// The node that sent the first difference.
    differing: Option<&'a String>,
}

impl<'a> Verifier<'a> {
    fn new(recording: &'a Recording, graph: &Graph, observers: &'a mut Observers) -> Result<Self> {
        let (recorded, wiring) = (&run_of(recording)?.wiring, graph.wiring());
        let source = |wiring: &Wiring, topic: Option<usize>| {
            topic.and_then(|topic| wiring.topics.get(topic)).cloned()
        };
        let (mut inputs, elsewhere) = (Vec::new(), &run_of(recording)?.elsewhere);
        let unchecked = elsewhere
            .iter()
            .map(|node| (node.clone(), "it ran on another machine".into()))
            .chain(graph.held_back().iter().map(|node| (node.clone(), held_back::CAUSE.into())))
            .collect();
        for input in &recorded.inputs {
            let place = wiring.inputs.iter().position(|own| {
                (&own.node, &own.port) == (&input.node, &input.port)
                    && source(&wiring, own.topic) == source(recorded, input.topic)
            });
            if place.is_none() && !input.of_device {
                let cause = format!(
                    "has a node `{}` whose `{}` this graph lacks or wires otherwise; replay it with --out, and use `handrail compare`",
                    input.node, input.port
                );
                return Err(recording.error(cause).into());
            }
            inputs.push(place);
        }
        Ok(Self {
            recording,
            recorded,
            taken: vec![0; inputs.len()],
            inputs,
            topics: recorded
                .topics
                .iter()
                .map(|topic| wiring.topics.iter().position(|own| own == topic))
                .collect(),
            rerun: Rerun::new(graph)?,
            buffers: recorded
                .topics
                .iter()
                .map(|topic| {
                    TopicBuffer::new(
                        recording,
                        topic,
                        topic.of_device || elsewhere.contains(&topic.node),
                    )
                })
                .collect(),
            early: VecDeque::new(),
            observers,
            differing: None,
            verdict: Verdict { unchecked, ..Verdict::default() },
        })
    }

    fn shelve(&mut self, topic: usize, record: &Record) {
        let packet = self.buffers[topic]
            .take(record)
            .map_err(|cause| self.recording.note_skipped(record, &cause));
        if let Some((packet, own)) = packet
            .ok()
            .flatten()
            .zip(self.topics[topic])
            .filter(|_| self.recorded.topics[topic].of_device)
        {
            let sent = Sent { topic: own, sequence: record.sequence, packet };
            self.early.push_back(Step::new(
                Time::from_nanoseconds(record.time as i64),
                None,
                vec![sent],
            ));
        }
    }

    fn show_until(&mut self, time: Time) -> Result<()> {
        while let Some(step) = self.early.pop_front_if(|step| step.now <= time) {
            self.verdict.inputs += 1;
            self.observers.take(&step)?;
        }
        Ok(())
    }

    /// The message that a step took, or why its node cannot be checked.
    fn input_of(&self, step: &JournalStep, topic: Option<usize>) -> Result<Option<Packet>, String> {
        let Some(buffer) = topic.and_then(|topic| self.buffers.get(topic)) else { return Ok(None) };
        match buffer.get(step.sequence) {
            Some(packet) if buffer.is_exact() => Ok(Some(packet.clone())),
            Some(_) if self.recording.frames().hides_people() => {
                Err(format!("{} was blurred", buffer.name))
            }
            Some(_) => Err(format!("{} was kept as JPEG", buffer.name)),
            None => Err(format!("message {} of {} was not recorded", step.sequence, buffer.name)),
        }
    }

    fn follow(&mut self, step: &JournalStep) -> Result<()> {
        let (now, place) = (Time::from_nanoseconds(step.nanoseconds), step.input as usize);
        let known = self.recorded.inputs.get(place).zip(self.inputs.get(place).copied().flatten());
        let (input, own) = known
            .filter(|_| step.sent.iter().all(|sent| (sent.topic as usize) < self.buffers.len()))
            .ok_or_else(|| self.recording.error("its journal does not fit its wiring"))?;
        self.show_until(now)?;
        self.taken[place] = step.sequence;
        let packet = self.input_of(step, input.topic).map_err(|cause| {
            self.verdict.unchecked.entry(input.node.clone()).or_insert(cause).clone()
        });
        let sent = match packet {
            Ok(packet) if !self.verdict.unchecked.contains_key(&input.node) => {
                let sent =
                    self.rerun.step(now, Taken { input: own, sequence: step.sequence }, packet)?;
                self.verdict.first_difference = self.difference(step, &sent);
                if self.verdict.first_difference.is_some() {
                    self.differing = Some(&input.node);
                } else if !self.verdict.checked_nodes.contains(&input.node) {
                    self.verdict.checked_nodes.insert(input.node.clone());
                }
                for (recorded, sent) in
                    step.sent.iter().zip(&sent).filter(|_| self.verdict.first_difference.is_none())
                {
                    self.buffers[recorded.topic as usize]
                        .put(recorded.sequence, sent.packet.clone());
                    self.verdict.checked += 1;
                }
                sent
            }
            // The nodes after it are given what it really sent.
            _ => step
                .sent
                .iter()
                .filter_map(|sent| {
                    let packet = self.buffers[sent.topic as usize].get(sent.sequence)?.clone();
                    Some(Sent {
                        topic: self.topics[sent.topic as usize]?,
                        sequence: sent.sequence,
                        packet,
                    })
                })
                .collect(),
        };
        step.sent
            .iter()
            .for_each(|sent| self.buffers[sent.topic as usize].journalled = sent.sequence);
        self.observers.take(&Step::new(
            now,
            Some(Taken { input: own, sequence: step.sequence }),
            sent,
        ))
    }

    fn difference(&self, step: &JournalStep, sent: &[Sent]) -> Option<FirstDifference> {
        let t = Time::from_nanoseconds(step.nanoseconds).seconds();
        let differs = |topic: &str,
                       sequence,
                       field: Option<String>,
                       [recorded, replayed]: [Option<String>; 2]| {
            Some(FirstDifference { t, topic: topic.into(), sequence, field, recorded, replayed })
        };
        let a_message = || Some("a message".to_string());
        for (place, recorded) in step.sent.iter().enumerate() {
            let (buffer, sequence) = (&self.buffers[recorded.topic as usize], recorded.sequence);
            let Some(again) = sent
                .get(place)
                .filter(|again| Some(again.topic) == self.topics[recorded.topic as usize])
            else {
                return differs(&buffer.name, sequence, None, [a_message(), None]);
            };
            let Some(stored) = &buffer.stored else { continue };
            let original = buffer.get(sequence);
            if stored.digest(&again.packet)
                != original.map_or(recorded.digest, |original| stored.digest(original))
            {
                let values = original
                    .and_then(|original| stored.value(original))
                    .zip(stored.value(&again.packet));
                return match values.and_then(|(original, again)| {
                    fields::differences([&original, &again]).into_iter().next()
                }) {
                    Some(first) => differs(&buffer.name, sequence, Some(first.field), first.values),
                    None => {
                        differs(&buffer.name, sequence, None, [a_message(), Some("another".into())])
                    }
                };
            }
        }
        let extra = sent.get(step.sent.len())?;
        let topic = self.topics.iter().position(|own| *own == Some(extra.topic));
        differs(
            topic.map_or("", |topic| &self.buffers[topic].name),
            extra.sequence,
            None,
            [None, a_message()],
        )
    }

    /// The verdict, in which every node of the run has its place.
    fn finish(self) -> Verdict {
        let Self { mut verdict, recorded, differing, .. } = self;
        let is_settled =
            |node: &String| verdict.unchecked.contains_key(node) || differing == Some(node);
        verdict.checked_nodes.retain(|node| !is_settled(node));
        for Input { node, of_device, .. } in &recorded.inputs {
            let cause = match of_device {
                _ if is_settled(node) || verdict.checked_nodes.contains(node) => continue,
                true => "it is a device, so what it sent is taken from the recording",
                false => "it took no input in the part that was checked",
            };
            verdict.passed_over.insert(node.clone(), cause.into());
        }
        verdict
    }

    /// Drops the messages that every reader has passed.
    fn tidy(&mut self) {
        let mut needed = vec![u32::MAX; self.buffers.len()];
        let readers = self.recorded.inputs.iter().zip(&self.taken);
        for (input, taken) in readers.filter(|(input, _)| {
            !input.of_device && !self.verdict.unchecked.contains_key(&input.node)
        }) {
            input
                .topic
                .and_then(|topic| needed.get_mut(topic))
                .into_iter()
                .for_each(|needed| *needed = (*taken).min(*needed));
        }
        self.buffers.iter_mut().zip(needed).for_each(|(buffer, needed)| buffer.drop_before(needed));
    }
}

pub fn verify(recording: &Recording, graph: &Graph, observers: &mut Observers) -> Result<Verdict> {
    let mut verifier = Verifier::new(recording, graph, observers)?;
    let journal = recording.find(Journal::TOPIC).map_err(|_| {
        recording.error("ends before the first page of its journal, so nothing can be verified")
    })?;
    let buffer_of: BTreeMap<usize, usize> = verifier
        .buffers
        .iter()
        .enumerate()
        .flat_map(|(topic, buffer)| buffer.channels().map(move |channel| (channel, topic)))
        .collect();
    let (progress, mut pages) =
        (output::progress_bar(recording.channels()[journal].count, "pages of the journal"), 0..);
    for record in recording.records(buffer_of.keys().copied().chain([journal])) {
        if let Some(&topic) = buffer_of.get(&record.channel) {
            verifier.shelve(topic, &record);
            continue;
        }
        let page = Journal::decode(&record.data)
            .ok()
            .filter(|page| page.lost == 0 && pages.next() == Some(record.sequence));
        let Some(page) = page else {
            verifier.verdict.broken_at =
                Some(verifier.observers.span.map_or(0.0, |[_, last]| last));
            break;
        };
        for step in &page.steps {
            verifier.follow(step)?;
            if verifier.verdict.first_difference.is_some() {
                return Ok(verifier.finish());
            }
        }
        verifier.tidy();
        progress.inc(1);
    }
    verifier.show_until(Time::from_nanoseconds(i64::MAX))?;
    if verifier.verdict.checked == 0 || verifier.verdict.inputs == 0 {
        return Err(recording.error("lacks what the devices sent, so nothing can be verified; record with `devices` among the --topics").into());
    }
    Ok(verifier.finish())
}
