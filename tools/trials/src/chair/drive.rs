//! One run, and its score.

use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use handrail_core::messages::{Button, Command, Course, Crowd, Finished, Progress, Risk, Truth};
use handrail_core::node::{Message, Node, Packet};
use handrail_core::trace::Topic;
use handrail_core::{Chair, ChairFrame, Placement, Point, Time, Transform, Velocity, WorldFrame};
use handrail_runtime::{Graph, Stepped};
use handrail_simulator::{
    Contact, Fault, Manoeuvre, PatchCount, PressCount, RiderKind, SimulatedRider,
};
use serde::Serialize;

use super::alarms::{Alarms, GRACE_SECONDS};
use super::fit::ModeGraph;
use super::near_misses::NearMissScore;
use super::own_law::LawUse;
use super::social::SocialScore;
use super::suite::PlannedRun;
use crate::logs::Log;
use crate::mode::Mode;
use crate::recorder::Recorder;

const SAMPLE_SECONDS: f64 = 0.05;
/// A contact this near a scenario's doorpost, in metres, is with that doorpost.
const DOORPOST_METRES: f64 = 0.2;
/// A journey that ends further than this many metres from its goal has missed it.
const AT_GOAL_METRES: f64 = 0.5;
/// Any chair has stopped within this many seconds.
const STOPPING_SECONDS: f64 = 10.0;
const TRACK_SPACING_METRES: f64 = 0.05;

/// A run ends at its first contact.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Ending {
    Arrived,
    /// With something that a sensor had seen, or with unsafe floor.
    Contact,
    UnseenContact,
    OutOfTime,
    /// A journey ended somewhere else.
    Missed,
    /// Its goal was said to be unreachable.
    GaveUp,
}

#[derive(Serialize)]
pub struct Run {
    pub scenario: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub set: Option<String>,
    pub seed: u64,
    pub assist: Mode,
    #[serde(skip)]
    pub rider: RiderKind,
    /// The kind's name, or that of a rider file.
    #[serde(rename = "rider")]
    pub rider_name: String,
    pub chair: String,
    pub fov: f64,
    pub ending: Ending,
    pub at_doorpost: bool,
    /// Seconds from first seeing the surface to touching it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seen_for: Option<f64>,
    /// The m/s of the point of the chair that touched, just before it did.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub contact_speed: Option<f64>,
    /// How often the chair rolled onto a patch of floor, in a world that has any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub patches_crossed: Option<u32>,
    /// Seconds.
    pub time: f64,
    #[serde(skip)]
    pub time_limit: f64,
    /// In m/s, forward or back.
    pub mean_speed: f64,
    pub least_clearance: f64,
    /// The mean distance between the command and the wish, as a share of full stick.
    pub change: f64,
    /// The root mean square of the true jerk, in m/s³ and rad/s³.
    pub jerk: f64,
    pub turn_jerk: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub peak_risk: Option<f64>,
    /// Metres from a journey's goal at the end.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub to_goal: Option<f64>,
    /// Whether the rider was asked to back up on a journey.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub backed_up: Option<bool>,
    /// What the rider was told, if the journey was given up.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cause: Option<String>,
    /// Those of a rider who has switches.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub presses: Option<u32>,
    #[serde(flatten)]
    pub social: Option<SocialScore>,
    #[serde(flatten)]
    pub alarms: Alarms,
    #[serde(flatten)]
    pub law: Option<LawUse>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub near_misses: Option<NearMissScore>,
    /// The rider never asked the chair to move.
    #[serde(skip)]
    pub is_idle: bool,
    /// Where the rider was going, if anywhere.
    #[serde(skip)]
    pub goal: Option<Point<WorldFrame>>,
    #[serde(skip)]
    pub track: Vec<Transform<WorldFrame, ChairFrame>>,
}

impl Run {
    /// Its fault, if that began before the run ended.
    pub fn fault(&self) -> Option<Fault> {
        self.alarms.fault.filter(|fault| fault.at < self.time)
    }
}

fn change(command: &Command, chair: &Chair) -> f64 {
    let Command { wish, velocity, .. } = command;
    ((velocity.v - wish.v) / chair.max_speed)
        .hypot((velocity.omega - wish.omega) / chair.max_turn_rate)
}

/// The speed of the corner of the footprint that moves fastest.
fn fastest_corner(chair: &Chair, Velocity { v, omega }: Velocity) -> f64 {
    let corners = chair.footprint.vertices().iter();
    corners.map(|corner| (v - omega * corner.y()).hypot(omega * corner.x())).fold(0.0, f64::max)
}

/// Metres to the nearest surface, or to floor that is unsafe.
fn clearance(planned: &PlannedRun, truth: &Truth) -> f64 {
    if !planned.loaded.scenario.has_unsafe_patches() {
        return truth.clearance;
    }
    let corners = planned.chair.footprint.vertices().iter().map(|&corner| truth.pose * corner);
    let to_patch = planned.loaded.world.gap_to_patches(&corners.collect::<Vec<_>>());
    to_patch.map_or(truth.clearance, |(gap, _)| gap.min(truth.clearance))
}

/// The path is kept only if `tracked`. A `recording` comes with the Unix time to date it by, if any.
pub fn drive(
    planned: &PlannedRun,
    mode_graph: &ModeGraph,
    tracked: bool,
    mut log: Option<&mut Log>,
    recording: Option<(&Path, Option<f64>)>,
) -> Result<Run> {
    let (scenario, (graph, fov)) = (&planned.loaded.scenario, mode_graph.fitted(planned));
    let refusal = |cause: &str| planned.loaded.error(planned.seed, cause);
    let has_programs = graph.has_programs();
    let mut stepped = Stepped::new(&graph)
        .map_err(|error| refusal(&if has_programs { error.to_string() } else { error.cause }))?;
    let mut recorder = recording
        .map(|(path, started)| Recorder::start(path, started, &graph, &mut stepped))
        .transpose()?;
    let mut run = Run {
        scenario: scenario.name.clone(),
        set: scenario.set.clone(),
        seed: planned.seed,
        assist: mode_graph.mode,
        rider: planned.rider.kind,
        rider_name: planned.rider_name.into(),
        chair: planned.chair_name.into(),
        fov,
        ending: Ending::OutOfTime,
        at_doorpost: false,
        seen_for: None,
        contact_speed: None,
        patches_crossed: None,
        time: 0.0,
        time_limit: scenario.time_limit,
        mean_speed: 0.0,
        least_clearance: f64::INFINITY,
        change: 0.0,
        jerk: 0.0,
        turn_jerk: 0.0,
        peak_risk: None,
        to_goal: None,
        backed_up: None,
        cause: None,
        presses: None,
        social: None,
        alarms: Alarms::new(&planned.simulated),
        law: (mode_graph.mode == Mode::OwnLaw).then(LawUse::default),
        near_misses: None,
        // Someone who is refused a journey has no need to.
        is_idle: scenario.journey.is_none(),
        goal: (planned.journey_setup.as_ref().map(|journey| journey.goal))
            .or(planned.rider.manoeuvres.iter().rev().find_map(Manoeuvre::place))
            .or(planned.rider.route.last().copied())
            .filter(|_| scenario.joins().is_none()),
        track: Vec::new(),
    };
    let mut is_stick_read = false;
    let (mut earlier, mut samples, mut has_joined) = ([Velocity::ZERO; 2], 0.0, false);
    while run.ending == Ending::OutOfTime && run.time < scenario.time_limit {
        let now = Time::from_seconds(samples * SAMPLE_SECONDS);
        stepped.run_until(now)?;
        recorder.iter_mut().try_for_each(Recorder::write)?;
        stepped.check_programs().map_err(|error| refusal(&error.to_string()))?;
        run.law.iter_mut().for_each(|law| law.watch(&stepped));
        (run.time, samples) = (now.seconds(), samples + 1.0);
        run.change += stepped.latest().map_or(0.0, |command| change(command, planned.chair));
        if let Some(Command { stick_stamp, wish, .. }) = stepped.latest() {
            is_stick_read |= stick_stamp.is_some();
            run.is_idle &= wish.is_zero();
        }
        if let Some(risk) = stepped.latest::<Risk>() {
            run.peak_risk = Some(risk.value.max(run.peak_risk.unwrap_or(0.0)));
        }
        let Some(truth) = stepped.latest::<Truth>() else { continue };
        if let Some(command) = stepped.latest() {
            run.alarms.watch(now, SAMPLE_SECONDS, truth, command);
            let (Command { wish, velocity, reason, notice, .. }, at) =
                (command, Placement::from(truth.pose));
            tracing::trace!(
                "{:.2} s: at ({:.3}, {:.3}, {:.3}), {:.3} m clear, doing ({:.2}, {:.2}), wish ({:.2}, {:.2}), told ({:.2}, {:.2}), {reason:?}, {notice:?}",
                run.time,
                at.x,
                at.y,
                at.yaw,
                truth.clearance,
                truth.velocity.v,
                truth.velocity.omega,
                wish.v,
                wish.omega,
                velocity.v,
                velocity.omega
            );
        }
        let progress = stepped.latest::<Course>().map(|course| course.progress);
        if let Some(journey_setup) = &planned.journey_setup {
            run.to_goal = Some(truth.pose.position().distance_to(journey_setup.goal));
            run.backed_up = run.backed_up.max(Some(progress == Some(Progress::BackingUp)));
        }
        if let Some(crowd) = stepped.latest::<Crowd>() {
            let social = run.social.get_or_insert_default();
            social.watch(crowd, stepped.latest(), tracked);
            has_joined |= progress == Some(Progress::Joined);
            run.to_goal = scenario
                .joins()
                .and_then(|group| social.measure_joining(crowd, group, planned.chair))
                .or(run.to_goal);
        }
        let crossed = stepped.latest::<PatchCount>().map_or(0, |count| count.crossed);
        run.patches_crossed = (!planned.loaded.world.patches().is_empty()).then_some(crossed);
        let is_seen = truth.seen_contacts > 0 || crossed > 0 && scenario.has_unsafe_patches();
        if is_seen || truth.unseen_contacts > 0 {
            run.ending = if is_seen { Ending::Contact } else { Ending::UnseenContact };
            run.at_doorpost = truth.nearest.is_some_and(|place| {
                scenario.doorposts.iter().any(|post| post.distance_to(place) <= DOORPOST_METRES)
            });
            run.seen_for = truth.last_contact_seen_at.map(|seen_at| now.since(seen_at));
            // A person or a patch of floor does not stop the chair, and no point of contact is known.
            run.contact_speed = Some(stepped.latest::<Contact>().map_or_else(
                || {
                    fastest_corner(planned.chair, truth.velocity)
                        .max(fastest_corner(planned.chair, earlier[1]))
                },
                |contact| contact.speed,
            ));
            run.least_clearance = 0.0;
        } else {
            // The jolt of a contact is not the controller's, so it is left out.
            let jerk = |axis: fn(Velocity) -> f64| {
                (axis(truth.velocity) - 2.0 * axis(earlier[1]) + axis(earlier[0]))
                    / SAMPLE_SECONDS.powi(2)
            };
            run.jerk += jerk(|velocity| velocity.v).powi(2);
            run.turn_jerk += jerk(|velocity| velocity.omega).powi(2);
            run.mean_speed += truth.velocity.v.abs();
            earlier = [earlier[1], truth.velocity];
            if let Some(((log, command), odometry)) =
                log.as_mut().zip(stepped.latest::<Command>()).zip(stepped.latest())
            {
                log.add(planned.chair.stick_for(command.velocity), odometry);
            }
            run.least_clearance = run.least_clearance.min(clearance(planned, truth));
            if stepped.latest::<Finished>().is_some() {
                run.ending = match (run.to_goal, progress) {
                    _ if has_joined && progress.is_some_and(Progress::is_under_way) => {
                        Ending::Arrived
                    }
                    (None, _)
                    | (Some(..=AT_GOAL_METRES), Some(Progress::Arrived | Progress::ArrivedNear)) => {
                        Ending::Arrived
                    }
                    (_, Some(Progress::Arrived | Progress::ArrivedNear)) => Ending::Missed,
                    _ => {
                        run.cause = progress.map(|progress| progress.to_string());
                        Ending::GaveUp
                    }
                };
            }
        }
        let has_moved = |last: &Transform<_, _>| {
            last.position().distance_to(truth.pose.position()) > TRACK_SPACING_METRES
        };
        if tracked
            && (run.track.last().is_none_or(has_moved)
                || run.ending != Ending::OutOfTime
                || run.time >= scenario.time_limit)
        {
            run.track.push(truth.pose);
        }
    }
    recorder.map(Recorder::finish).transpose()?;
    if !is_stick_read && run.least_clearance > 0.0 && run.fault().is_none() {
        let cause = "the rider's stick never reached the governor, so nothing was judged; wire the simulated rider's `joystick` to the `joystick` of shared control";
        return Err(refusal(cause).into());
    }
    (run.change, run.jerk, run.turn_jerk) =
        (run.change / samples, (run.jerk / samples).sqrt(), (run.turn_jerk / samples).sqrt());
    run.mean_speed /= samples;
    let presses = stepped.latest::<PressCount>().map_or(0, |count| count.presses);
    run.presses = run.rider.has_switches().then_some(presses);
    if let Some(fault) = run.fault().filter(|_| run.ending == Ending::Contact) {
        run.alarms.could_have_stopped =
            stops_clear(&graph, Time::from_seconds(fault.at + GRACE_SECONDS))?;
    }
    Ok(run)
}

/// Whether the same run makes no contact if the emergency stop is pressed at `time`. `None` if it has no such button.
fn stops_clear(graph: &Graph, time: Time) -> Result<Option<bool>> {
    let topics = graph.wiring().topics;
    let is_riders = |topic: &Topic| {
        topic.message_type == Button::TYPE
            && graph.nodes().any(|node| node == (&topic.node, SimulatedRider::KIND))
    };
    let Some(buttons) = topics.iter().position(is_riders) else { return Ok(None) };
    let mut stepped = Stepped::new(graph)?;
    stepped.run_until(time)?;
    stepped.publish(time, buttons, &(Arc::new(Button::Stop) as Packet))?;
    stepped.run_until(time.plus(STOPPING_SECONDS))?;
    Ok(stepped.latest::<Truth>().map(|truth| truth.seen_contacts == 0))
}
