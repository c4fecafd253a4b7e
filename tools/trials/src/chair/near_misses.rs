//! Checks the near misses of a run against reruns in which the help is taken away.

use std::fmt;
use std::sync::{Arc, mpsc};

use anyhow::{Context, Result, ensure};
use handrail_assessment::{HORIZON_SECONDS, IncidentKind, Sample, Second};
use handrail_common::record::provenance;
use handrail_core::Time;
use handrail_core::messages::{Command, Stick, Truth};
use handrail_core::node::{Message, Node, Packet};
use handrail_core::trace::Step;
use handrail_recording::Origin;
use handrail_runtime::{Graph, Stepped};
use handrail_simulator::{SimulatedChair, SimulatedRider};
use handrail_switches::SwitchAccessNode;
use serde::Serialize;

/// The run is made again from every so many samples at which the rider is helped.
const RERUN_SAMPLES: usize = 4;
/// Reruns that touch are of one true near miss if they start no more than these seconds apart.
const JOIN_SECONDS: f64 = 1.0;

/// Of one run, or of many.
#[derive(Clone, Copy, Default, Serialize)]
pub struct NearMissScore {
    /// The near misses that Handrail found.
    pub reported: u32,
    /// Those of them at whose worst moment a rerun touches something.
    pub confirmed: u32,
    /// The stretches of help in which a rerun touches something.
    pub by_reruns: u32,
    /// Those of them in which Handrail found a near miss.
    pub found: u32,
}

/// A run as it went with help.
struct Helped<'a> {
    graph: &'a Graph,
    commands: Vec<(Time, Packet)>,
    truths: Vec<Truth>,
    seconds: Vec<Second>,
}

impl<'a> Helped<'a> {
    fn drive(graph: &'a Graph, end: Time) -> Result<Self> {
        let (mut stepped, (sender, steps)) = (Stepped::new(graph)?, mpsc::channel::<Step>());
        stepped.trace(Arc::new(move |step| drop(sender.send(step))));
        let mut monitor = provenance(graph, Origin::Run).monitor();
        let mut run = Self { graph, commands: Vec::new(), truths: Vec::new(), seconds: Vec::new() };
        for second in 0..=end.seconds().ceil() as u32 {
            stepped.run_until(Time::from_seconds(second.into()).min(end))?;
            for step in steps.try_iter() {
                run.truths.extend(step.messages::<Truth>());
                for sent in step.sent {
                    run.seconds.extend(monitor.take(step.now, sent.topic, &sent.packet));
                    run.commands
                        .extend(sent.packet.is::<Command>().then_some((step.now, sent.packet)));
                }
            }
        }
        run.seconds.extend(monitor.finish());
        Ok(run)
    }

    /// Whether the chair touches something soon, if it obeys the stick from `start` on. The rider reacts as ever.
    /// Only the chair and the rider run again, and until then they get the commands that they got before.
    fn touches_unhelped(&self, start: Time) -> Result<bool> {
        let Graph { chair, profile, .. } = self.graph;
        let kinds = [SimulatedChair::KIND, SimulatedRider::KIND, SwitchAccessNode::KIND];
        let simulated = self.graph.nodes().filter(|(_, kind)| kinds.contains(kind));
        let ids: Vec<&str> = simulated.map(|(id, _)| id).collect();
        let mut stepped = Stepped::new(&self.graph.clone().running_only(&ids))?;
        let topics = self.graph.wiring().topics;
        let topic = topics.iter().position(|topic| topic.message_type == Command::TYPE);
        let topic = topic.context("the graph has no governor")?;
        for (at, command) in self.commands.iter().take_while(|(at, _)| *at < start) {
            stepped.run_until(*at)?;
            stepped.publish(*at, topic, command)?;
        }
        stepped.run_until(start)?;
        let before = stepped.latest::<Truth>().copied();
        ensure!(
            before.as_ref() == self.truths.iter().rfind(|truth| truth.stamp <= start),
            "a rerun took another path than its run, so --near-misses cannot judge this scenario"
        );
        for count in 0..=(HORIZON_SECONDS / Sample::SECONDS).round() as u32 {
            let at = start.plus(f64::from(count) * Sample::SECONDS);
            stepped.run_until(at)?;
            let mut command = Command::stop(at);
            if let Some(stick) = stepped.latest::<Stick>() {
                (command.stick_stamp, command.wish) =
                    (Some(stick.stamp), profile.wish(chair, stick));
                (command.velocity, command.advised) = (command.wish, command.wish);
            }
            stepped.publish(at, topic, &(Arc::new(command) as Packet))?;
        }
        let contacts = |truth: &Truth| truth.seen_contacts + truth.unseen_contacts;
        Ok(stepped.latest().map(contacts) > before.as_ref().map(contacts))
    }
}

impl NearMissScore {
    /// Of the run of `graph` that ends at `end`.
    pub fn of(graph: &Graph, end: Time) -> Result<Self> {
        let run = Helped::drive(graph, end)?;
        let incidents = run.seconds.iter().flat_map(|second| &second.incidents);
        let reported: Vec<_> = incidents.filter(|it| it.kind == IncidentKind::NearMiss).collect();
        let mut score = Self { reported: reported.len() as u32, ..Self::default() };
        for near_miss in &reported {
            score.confirmed += u32::from(run.touches_unhelped(near_miss.at)?);
        }
        let mut stretches: Vec<[Time; 2]> = Vec::new();
        let moments = run.seconds.iter().flat_map(Second::moments).step_by(RERUN_SAMPLES);
        for (at, ..) in moments.filter(|(.., sample)| sample.is_changed()) {
            if run.touches_unhelped(at)? {
                let goes_on = stretches.pop_if(|[_, last]| at.since(*last) <= JOIN_SECONDS);
                stretches.push([goes_on.map_or(at, |[first, _]| first), at]);
            }
        }
        let step = RERUN_SAMPLES as f64 * Sample::SECONDS;
        let is_found = |[first, last]: &&[Time; 2]| {
            reported.iter().any(|it| it.span[0] < last.plus(step) && it.span[1] > first.plus(-step))
        };
        (score.by_reruns, score.found) =
            (stretches.len() as u32, stretches.iter().filter(is_found).count() as u32);
        Ok(score)
    }

    /// The scores of two sets of runs together.
    pub fn plus(self, other: Self) -> Self {
        Self {
            reported: self.reported + other.reported,
            confirmed: self.confirmed + other.confirmed,
            by_reruns: self.by_reruns + other.by_reruns,
            found: self.found + other.found,
        }
    }
}

impl fmt::Display for NearMissScore {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { reported, confirmed, by_reruns, found } = *self;
        let share = |part: u32, whole: u32| match whole {
            0 => "not known".into(),
            _ => format!("{:.2}", f64::from(part) / f64::from(whole)),
        };
        writeln!(
            formatter,
            "Reruns with no help confirm {confirmed} of {reported} near misses (precision {}).\nThey touch in {by_reruns} stretches of help, and {found} of those have a near miss (recall {}).",
            share(confirmed, reported),
            share(found, by_reruns)
        )
    }
}
