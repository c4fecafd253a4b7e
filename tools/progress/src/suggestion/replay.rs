//! Plays stretches of the rider's own stick through Handrail again, with the present profile and with the suggested one.

use std::f64::consts::{PI, TAU};
use std::ops::ControlFlow;
use std::sync::{Arc, mpsc};

use anyhow::{Context, Result};
use handrail_assessment::{Driving, Sample, Second};
use handrail_common::{nodes, record};
use handrail_core::Transform;
use handrail_core::messages::{Odometry, Stick, Surroundings, View};
use handrail_core::node::{Message, Packet};
use handrail_core::trace::Step;
use handrail_recording::{OpenOptions, Origin, Recording};
use handrail_runtime::{Graph, Stepped};
use rayon::prelude::*;
use serde::Serialize;

use crate::inputs::InputFile;
use crate::measures::{duration, percent};
use crate::seconds::each_second;
use crate::settings::Setup;
use crate::totals::ratio;
use crate::tremor::{TremorMeter, TremorSums, WINDOW_SECONDS};

/// This many seconds are replayed in all, from up to this many files.
const SECONDS: usize = 240;
const FILES: usize = 16;
/// A shorter stretch is over before the tremor filter has found the beat.
const LEAST_SECONDS: usize = 5;
/// A log does not keep which floor was seen, so all of it is, out to these metres.
const SEEN_METRES: f32 = 10.0;
const BEAMS: usize = 72;

/// How the chair would have been driven with one profile.
#[derive(Serialize)]
pub struct Outcome {
    helped_share: Option<f64>,
    /// The tremor that reaches the wheels, as a share of full stick.
    shake: Option<f64>,
    /// In m/s and rad/s.
    top_speed: f64,
    hardest_left: f64,
    hardest_right: f64,
}

#[derive(Serialize)]
pub struct Replayed {
    seconds: usize,
    present: Outcome,
    suggested: Outcome,
}

/// Up to `wanted` seconds of the rider's driving in `file` with the `present` settings, in unbroken stretches.
fn stretches(file: &InputFile, present: &Setup, wanted: usize) -> Vec<Vec<Second>> {
    let Ok(recording) = Recording::open(&file.path, OpenOptions::default()) else {
        return Vec::new();
    };
    let mut stretches: Vec<Vec<Second>> = Vec::new();
    let read = each_second(&recording, true, |second| {
        let setup = Setup { settings: second.settings.clone(), ..present.clone() };
        let is_plain = |it: &Sample| it.driving.is_riders() && it.driving != Driving::Override;
        let is_usable = second.samples.iter().any(is_plain)
            && second.samples.iter().all(|it| is_plain(it) || it.driving == Driving::Resting)
            && !(second.obstacles.is_empty() || second.sticks.is_empty())
            && setup.differences(present).is_empty();
        let follows = |last: &Second| second.start.since(last.start) < 1.5;
        match stretches.last_mut().filter(|stretch| stretch.last().is_some_and(follows)) {
            _ if !is_usable => {}
            Some(stretch) => stretch.push(second),
            None => {
                stretches.pop_if(|stretch| stretch.len() < LEAST_SECONDS);
                stretches.push(vec![second]);
            }
        }
        let is_enough = stretches.iter().map(Vec::len).sum::<usize>() >= wanted;
        if is_enough { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    stretches.retain(|stretch| read.is_ok() && stretch.len() >= LEAST_SECONDS);
    stretches
}

fn in_full_view(surroundings: &Surroundings) -> Packet {
    let view = View {
        sensor_from_frame: Transform::identity(),
        first_bearing: -PI,
        bearing_step: TAU / BEAMS as f64,
        reach: [SEEN_METRES; BEAMS].into(),
    };
    Arc::new(Surroundings { views: vec![view], ..surroundings.clone() })
}

/// The seconds of `stretch`, with the commands that `setup` would have given.
fn replay(stretch: &[Second], setup: &Setup) -> Result<Vec<Second>> {
    let (mut chair, profile) = ((*setup.chair).clone(), setup.settings.profile.clone());
    // The motion is known, however it was found.
    chair.encoders = true;
    let text = include_str!("replay.yaml");
    let mut graph =
        Graph::parse_for("the replay's graph", text, &nodes::registry(), chair, profile)?;
    graph.assist = setup.settings.assist;
    let graph = graph.with_stand_ins().for_replay().running_only(&["control", "governor"]);
    let (mut stepped, (sender, steps)) = (Stepped::new(&graph)?, mpsc::channel::<Step>());
    stepped.trace(Arc::new(move |step| drop(sender.send(step))));
    stepped.skip_to(stretch.first().context("nothing to replay")?.start);
    let (mut monitor, topics) =
        (record::provenance(&graph, Origin::Replay).monitor(), graph.wiring().topics);
    let (mut seconds, mut has_started) = (Vec::new(), false);
    for (at, kind, mut packet) in stretch.iter().flat_map(Second::messages) {
        let Some(topic) = topics.iter().position(|topic| topic.message_type == kind) else {
            continue;
        };
        if let Some(surroundings) = packet.downcast_ref() {
            packet = in_full_view(surroundings);
        } else if kind == Stick::TYPE && !std::mem::replace(&mut has_started, true) {
            // The governor takes no stick that has never been centred.
            packet = Arc::new(Stick { stamp: at, forward: 0.0, turn: 0.0 });
        } else if kind != Stick::TYPE && kind != Odometry::TYPE {
            continue;
        }
        stepped.publish(at, topic, &packet)?;
        stepped.run_until(at)?;
        for step in steps.try_iter() {
            seconds.extend(
                step.sent.iter().flat_map(|it| monitor.take(step.now, it.topic, &it.packet)),
            );
        }
    }
    seconds.extend(monitor.finish());
    Ok(seconds)
}

impl Outcome {
    fn of(stretches: &[Vec<Second>], setup: &Setup) -> Result<Self> {
        let replayed =
            stretches.par_iter().map(|it| replay(it, setup)).collect::<Result<Vec<_>>>()?;
        let (mut meter, mut tremor) = (TremorMeter::default(), TremorSums::default());
        for stretch in &replayed {
            for window in stretch.chunks(WINDOW_SECONDS as usize) {
                let given = window.iter().flat_map(Second::moments).map(|(stamp, _, sample)| {
                    let [forward, turn] = setup.chair.stick_for(sample.given);
                    Stick { stamp, forward, turn }
                });
                tremor += meter.take(&given.collect::<Vec<_>>());
            }
            tremor += meter.finish();
        }
        let samples = || replayed.iter().flatten().flat_map(|second| &second.samples);
        let count = |is: fn(Driving) -> bool| samples().filter(|it| is(it.driving)).count() as f64;
        let most = |part: fn(&Sample) -> f64| {
            samples().filter(|it| !it.driving.is_helped()).map(part).fold(0.0, f64::max)
        };
        Ok(Self {
            helped_share: ratio(count(Driving::is_helped), count(Driving::is_guarded)),
            shake: tremor.size(),
            top_speed: most(|it| it.given.v),
            hardest_left: most(|it| it.given.omega),
            hardest_right: most(|it| -it.given.omega),
        })
    }
}

impl Replayed {
    /// `None` if no stretch of `files` can be replayed.
    pub fn of(files: &[&InputFile], present: &Setup, suggested: &Setup) -> Option<Self> {
        let chosen: Vec<_> =
            files.iter().rev().step_by(files.len().div_ceil(FILES).max(1)).collect();
        let read =
            chosen.par_iter().flat_map_iter(|it| stretches(it, present, SECONDS / chosen.len()));
        let stretches: Vec<_> = read.collect();
        let outcome = |setup| {
            let outcome = Outcome::of(&stretches, setup);
            outcome
                .inspect_err(|error| tracing::warn!("The suggestion was not replayed: {error}."))
                .ok()
        };
        let seconds = Some(stretches.iter().map(Vec::len).sum()).filter(|seconds| *seconds > 0)?;
        Some(Self { seconds, present: outcome(present)?, suggested: outcome(suggested)? })
    }

    pub fn caveat(&self) -> String {
        format!(
            "This is {} of the rider's own stick, replayed with each profile. A replayed rider cannot react to the change, so only a drive can confirm it.",
            duration(self.seconds as f64)
        )
    }

    /// What is compared, with its present and its suggested value.
    pub fn rows(&self) -> [(&'static str, [String; 2]); 5] {
        let both = |words: fn(&Outcome) -> String| [&self.present, &self.suggested].map(words);
        fn share(share: Option<f64>) -> String {
            share.map_or("not known".into(), |share| percent(share, 1.0))
        }
        fn turn(rate: f64) -> String {
            format!("{:.0}° a second", rate.to_degrees())
        }
        [
            ("Time with help", both(|it| share(it.helped_share))),
            ("Shake that reaches the wheels", both(|it| share(it.shake))),
            ("The rider's top speed", both(|it| format!("{:.2} m/s", it.top_speed))),
            ("Their hardest turn to the left", both(|it| turn(it.hardest_left))),
            ("Their hardest turn to the right", both(|it| turn(it.hardest_right))),
        ]
    }
}
