//! Feeds an input's samples to a graph.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Result, bail};
use handrail_core::messages::{Encoders, Frame, Gyro, Odometry, Scan, Seating, Stick, Switches};
use handrail_core::node::Packet;
use handrail_core::{Time, Transform, Velocity, wrap_angle};
use handrail_recording::{Recording, Role, Sample, Samples};

use super::arguments::Arguments;
use super::executor::Executor;
use super::held_back;
use super::judged::Fed;
use super::observers::Observers;
use super::plan::Plan;
use handrail_common::output;

/// Seconds between the laps of a loop.
const LAP_GAP: f64 = 0.05;

struct Player<'a> {
    arguments: &'a Arguments,
    plan: &'a Plan,
    executor: Executor,
    observers: &'a mut Observers,
    /// With no stick, each sample of this feed is one cycle, so that a pause in a log is no sensor fault.
    pacing_feed: Option<usize>,
    velocity: Velocity,
    interrupted: Arc<AtomicBool>,
    held_back: held_back::Outputs<'a>,
}

impl Player<'_> {
    fn show_steps(&mut self) -> Result<()> {
        self.executor.check_nodes()?;
        self.executor.steps.try_iter().try_for_each(|step| {
            // With no encoders it is the graph that knows the motion.
            let worked_out =
                step.messages::<Odometry>().last().filter(|_| !self.plan.graph.chair.encoders);
            self.velocity = worked_out.map_or(self.velocity, |odometry| odometry.velocity);
            self.observers.take(&step)
        })
    }

    fn is_interrupted(&self) -> bool {
        self.interrupted.load(Ordering::Relaxed)
    }

    fn wait_until(&mut self, time: Time) -> Result<()> {
        while !self.executor.reaches(time)? && !self.is_interrupted() {
            self.show_steps()?;
        }
        Ok(())
    }

    fn feed(&mut self, now: Time, feed: usize, mut packet: Packet) -> Result<()> {
        while let Some((time, topic, sent)) = self.held_back.next_if(|(time, ..)| *time <= now) {
            self.wait_until(time)?;
            self.executor.publish(time, topic, &sent)?;
        }
        self.wait_until(now)?;
        if self.plan.is_blurred[feed] {
            self.show_steps()?;
            self.plan.topics[feed].iter().for_each(|at| self.observers.see_blurred(*at, &packet));
            return Ok(());
        }
        if let Some(topic) = self.plan.made_odometry {
            self.executor.publish(
                now,
                topic,
                &(Arc::new(Odometry::new(now, Transform::identity(), Velocity::ZERO)) as _),
            )?;
        }
        let wheels = packet.downcast_ref::<Odometry>().filter(|_| self.plan.graph.chair.encoders);
        self.velocity = wheels.map_or(self.velocity, |odometry| odometry.velocity);
        if let Some(scan) = packet.downcast_ref::<Scan>().filter(|_| self.arguments.crops()) {
            self.plan.topics[feed]
                .iter()
                .for_each(|topic| self.observers.see_uncropped(*topic, scan));
            packet = Arc::new(cropped(scan.clone(), self.arguments.fov, self.arguments.max_range));
        }
        if let Some(topic) = self.plan.topics[feed] {
            self.executor.publish(now, topic, &packet)?;
        }
        if let Some(topic) = self.plan.made_stick.filter(|_| self.pacing_feed == Some(feed)) {
            // What would ask this chair for the recorded motion, or for as much of it as the chair has.
            let [forward, turn] =
                self.plan.graph.chair.stick_for(self.velocity).map(|axis| axis.clamp(-1.0, 1.0));
            self.executor.publish(
                now,
                topic,
                &(Arc::new(Stick { stamp: now, forward, turn }) as _),
            )?;
            self.executor.tick(now)?;
        }
        self.show_steps()
    }
}

/// How a replay went.
#[derive(Default)]
pub struct Played {
    /// The input's that were used.
    pub messages: u64,
    /// One for each feed.
    pub fed: Vec<Fed>,
    /// The input's frame that stood for the chair.
    pub base_frame: Option<String>,
    pub dropped: u64,
    pub was_interrupted: bool,
}

pub fn play(
    arguments: &Arguments,
    plan: &Plan,
    first: &Samples,
    recording: &Recording,
    observers: &mut Observers,
) -> Result<Played> {
    let (from, seconds) = (first.start().plus(arguments.start), recording.duration());
    let mut held_back = held_back::outputs(recording, plan);
    while held_back.next_if(|(time, ..)| *time < from).is_some() {}
    if arguments.laps.is_some_and(|laps| laps != Some(1)) && held_back.peek().is_some() {
        bail!(
            recording.error(format!("cannot be looped without its programs: {}", held_back::CAUSE))
        );
    }
    let until = arguments.end.map(|end| first.start().plus(end));
    let feed_of = |role: &Role| {
        first
            .feeds()
            .iter()
            .zip(&plan.is_blurred)
            .position(|(feed, is_blurred)| feed.role == *role && !is_blurred)
    };
    let pacing_feed =
        [Role::Scan, Role::Depth, Role::Colour, Role::Odometry].iter().find_map(feed_of);
    let speed = arguments.speed.or((arguments.laps == Some(None)).then_some(1.0));
    let lap = || {
        first.rewound().map(|mut samples| {
            samples.skip_to(from);
            samples.peekable()
        })
    };
    let mut sought = Some(lap()?);
    // Seeking takes a while, and a paced clock must not run meanwhile.
    sought.as_mut().and_then(std::iter::Peekable::peek);
    let executor = Executor::start(&plan.graph, from, speed, plan.made_stick.is_none())?;
    let interrupted = handrail_common::signals::interruption()?;
    let mut player = Player {
        arguments,
        plan,
        executor,
        observers,
        pacing_feed,
        velocity: Velocity::ZERO,
        interrupted,
        held_back,
    };
    let progress = output::share_bar(
        (1000.0 * (arguments.end.unwrap_or(seconds).min(seconds) - arguments.start)) as u64,
        "replayed",
    );
    let fed = vec![Fed::default(); first.feeds().len()];
    let mut played =
        Played { fed, base_frame: Some(first.base_frame().into()), ..Played::default() };
    let (mut shift, mut last) = (0.0, from);
    for _ in 0..arguments.laps.map_or(1, |laps| laps.unwrap_or(u64::MAX)) {
        let samples = sought.take().map_or_else(lap, Ok)?;
        for Sample { now, feed, packet, .. } in
            samples.take_while(|sample| until.is_none_or(|until| sample.now <= until))
        {
            if player.is_interrupted() {
                break;
            }
            last = now.plus(shift);
            played.fed[feed].take(&packet);
            player.feed(last, feed, if shift > 0.0 { later(packet, shift) } else { packet })?;
            played.messages += 1;
            progress.set_position((1000.0 * now.since(from)) as u64);
        }
        played.was_interrupted = player.is_interrupted();
        if played.was_interrupted || played.messages == 0 {
            break;
        }
        shift = last.since(from) + LAP_GAP;
    }
    let (steps, dropped) = player.executor.finish();
    steps.iter().try_for_each(|step| player.observers.take(step))?;
    Ok(Played { dropped, ..played })
}

/// The same sample in a later lap.
fn later(packet: Packet, seconds: f64) -> Packet {
    fn moved<M: Clone + Send + Sync + 'static>(
        packet: &Packet,
        seconds: f64,
        stamp: fn(&mut M) -> &mut Time,
    ) -> Option<Packet> {
        let mut message = packet.downcast_ref::<M>()?.clone();
        *stamp(&mut message) = stamp(&mut message).plus(seconds);
        Some(Arc::new(message))
    }
    moved::<Stick>(&packet, seconds, |stick| &mut stick.stamp)
        .or_else(|| moved::<Odometry>(&packet, seconds, |odometry| &mut odometry.stamp))
        .or_else(|| moved::<Encoders>(&packet, seconds, |encoders| &mut encoders.stamp))
        .or_else(|| moved::<Gyro>(&packet, seconds, |gyro| &mut gyro.stamp))
        .or_else(|| moved::<Seating>(&packet, seconds, |seating| &mut seating.stamp))
        .or_else(|| moved::<Switches>(&packet, seconds, |switches| &mut switches.stamp))
        .or_else(|| moved::<Scan>(&packet, seconds, |scan| &mut scan.stamp))
        .or_else(|| moved::<Frame>(&packet, seconds, |frame| &mut frame.stamp))
        .unwrap_or(packet)
}

fn cropped(mut scan: Scan, fov_degrees: Option<f64>, max_range: Option<f64>) -> Scan {
    scan.range_max = max_range.map_or(scan.range_max, |range| range.min(scan.range_max));
    // A LaserScan's angles are rounded, and a beam on the edge is meant to be in.
    let Some(half_view) = fov_degrees.map(|degrees| degrees.to_radians() / 2.0 + 1e-5) else {
        return scan;
    };
    // The view is about the chair's heading, since some scanners count from behind.
    let in_view = |beam: &usize| {
        wrap_angle(scan.bearing(*beam) + scan.chair_from_sensor.heading()).abs() <= half_view
    };
    let kept: Vec<usize> = (0..scan.ranges.len()).filter(in_view).collect();
    let (first, end) =
        kept.first().zip(kept.last()).map_or((0, 0), |(&first, &last)| (first, last + 1));
    // A scanner that starts straight ahead has its blind part in the middle.
    scan.ranges = (first..end)
        .map(|beam| if in_view(&beam) { scan.ranges[beam] } else { f32::NAN })
        .collect();
    scan.angle_min = scan.bearing(first);
    scan.sight.iter_mut().for_each(|sight| {
        sight.beams = sight.beams.iter().copied().take(end).skip(first).collect()
    });
    scan
}
