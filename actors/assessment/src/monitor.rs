//! Turns a graph's messages into the seconds of a drive.

use std::collections::VecDeque;
use std::sync::Arc;

use handrail_core::files::Checked;
use handrail_core::messages::{
    Belief, Command, Fix, GuardedOutline, Odometry, Reason, Risk, Sensing, Settings, Stick,
    Surroundings, Truth,
};
use handrail_core::node::Packet;
use handrail_core::trace::Wiring;
use handrail_core::{
    Chair, ChairFrame, Footprint, OdometryFrame, PlanFrame, Time, Transform, Velocity,
};

use crate::near_miss::{self, HORIZON_SAMPLES, NearMisses};
use crate::sources::Sources;
use crate::track::{Moment, Outlook, is_solid};
use crate::{
    Driving, Incident, IncidentKind, Place, Pose, Sample, Second, Side, is_noticeable, stops,
};

/// A message says nothing of the chair after this many seconds. A longer silence is a gap in the drive.
const STALE_SECONDS: f64 = 1.0;
/// Moments that are kept after they are judged: enough for the fastest chair's stop.
const PAST_SAMPLES: usize = 4 * Sample::PER_SECOND;
/// In m/s and rad/s. Below the first is the noise of a chair at rest, and above the second a faulty sensor.
const LEAST_MOTION: f64 = 0.01;
const MOST_MOTION: f64 = 10.0;
/// On a journey the reason is now and then an obstacle's, or none, for up to these seconds.
const JOURNEY_SECONDS: f64 = 2.0;
/// The kind of place is costly to tell, and is told anew after these seconds.
const PLACE_SECONDS: f64 = 0.24;
/// A sample of the stick is kept from each stretch of this many nanoseconds.
const STICK_NANOSECONDS: i64 = 20_000_000;
const RECENT_STICKS: usize = 64;
/// A second keeps this many obstacles, at each of these samples.
const KEPT_OBSTACLES: usize = 350;
const OBSTACLE_SAMPLES: [usize; 2] = [0, Sample::PER_SECOND / 2];

/// The newest of something, with when it came.
type Latest<T> = Option<(Time, T)>;

fn fresh<T>(latest: &Latest<T>, now: Time) -> Option<&T> {
    latest.as_ref().filter(|(then, _)| now.since(*then) <= STALE_SECONDS).map(|(_, value)| value)
}

fn is_sound(Velocity { v, omega }: Velocity) -> bool {
    v.abs() < MOST_MOTION && omega.abs() < MOST_MOTION
}

/// Whether a command that is changed for `reason` shows a fault, and nothing of the rider.
fn is_fault(reason: Reason) -> bool {
    use Reason::*;
    reason.is_sensor_fault()
        || reason.is_of_the_response()
        || matches!(
            reason,
            EmergencyStop
                | StickSilent
                | StickInvalid
                | StickNotCentred
                | ShuttingDown
                | RequestRefused
                | SpeedUnseen
                | DriveNotListening
                | DriveTakesOtherType
        )
}

/// Watches a graph's messages, and tells how the drive went. Each second is told about 1.5 s after its end, since
/// near misses are judged in hindsight.
pub struct Monitor {
    chair: Chair,
    sources: Sources,
    is_replay: bool,
    settings: Arc<Settings>,
    footprint: Arc<Footprint>,
    /// Each with the place of its source among the sticks.
    recent_sticks: VecDeque<(usize, Stick)>,
    /// The first source that has been heard. A later one is an attendant's.
    riders_stick: usize,
    command: Latest<(Command, Driving)>,
    journey: Option<Time>,
    velocity: Latest<Velocity>,
    outlook: Latest<Arc<Outlook>>,
    place: Latest<Place>,
    risk: Latest<f64>,
    /// From the frame of the track to the floor plan's.
    plan_from_track: Latest<Transform<PlanFrame, OdometryFrame>>,
    /// The simulator's count, and the chair's speed before it.
    contacts: Option<(u32, f64)>,
    /// When the next sample is due, and where the chair will be.
    next: Option<Time>,
    pose: Pose,
    track: Vec<Moment>,
    /// How many of the track's moments are judged.
    judged: usize,
    near_misses: NearMisses,
    /// Not yet in a second.
    sticks: VecDeque<Stick>,
    incidents: Vec<Incident>,
    filling: Option<Second>,
    done: Vec<Second>,
}

impl Monitor {
    /// For a graph with this `wiring`. In a replay, the chair does not obey the commands.
    pub fn new(chair: &Chair, settings: Settings, wiring: &Wiring, is_replay: bool) -> Self {
        Self {
            chair: chair.clone(),
            sources: Sources::of(wiring),
            is_replay,
            settings: settings.into(),
            footprint: chair.footprint.clone().into(),
            recent_sticks: VecDeque::new(),
            riders_stick: usize::MAX,
            command: None,
            journey: None,
            velocity: None,
            outlook: None,
            place: None,
            risk: None,
            plan_from_track: None,
            contacts: None,
            next: None,
            pose: Pose::identity(),
            track: Vec::new(),
            judged: 0,
            near_misses: NearMisses::default(),
            sticks: VecDeque::new(),
            incidents: Vec::new(),
            filling: None,
            done: Vec::new(),
        }
    }

    /// For each of the wiring's topics, whether its messages matter.
    pub fn watched(&self) -> &[bool] {
        &self.sources.is_watched
    }

    /// Takes a message of one of the wiring's topics, and gives the seconds that are now complete.
    pub fn take(&mut self, now: Time, topic: usize, packet: &Packet) -> Vec<Second> {
        if self.watched().get(topic) == Some(&true) {
            self.sample_until(now);
            self.note(now, topic, packet);
        }
        std::mem::take(&mut self.done)
    }

    /// Gives the rest of the drive.
    pub fn finish(&mut self) -> Vec<Second> {
        self.conclude();
        std::mem::take(&mut self.done)
    }

    fn note(&mut self, now: Time, topic: usize, packet: &Packet) {
        if let Some(stick) = packet.downcast_ref::<Stick>() {
            let source = self.sources.sticks.iter().position(|it| *it == topic).unwrap_or(0);
            self.riders_stick = self.riders_stick.min(source);
            self.recent_sticks.truncate(RECENT_STICKS);
            self.recent_sticks.push_front((source, *stick));
        } else if let Some(command) = packet.downcast_ref::<Command>() {
            self.note_command(now, command);
        } else if let Some(Odometry { velocity, .. }) = packet.downcast_ref() {
            let motion = |part: f64| if part.abs() < LEAST_MOTION { 0.0 } else { part };
            self.velocity = is_sound(*velocity)
                .then(|| (now, Velocity::new(motion(velocity.v), motion(velocity.omega))));
        } else if let Ok(surroundings) = packet.clone().downcast::<Surroundings>() {
            let (pose, place) = (self.pose_at(surroundings.stamp), self.place(now, &surroundings));
            self.outlook = (surroundings.sensing != Sensing::Waiting)
                .then(|| (now, Outlook { surroundings, pose, place }.into()));
        } else if let Some(settings) = packet.downcast_ref::<Settings>() {
            if *settings != *self.settings && settings.profile.check().is_ok() {
                self.settings = settings.clone().into();
            }
        } else if let Some(outline) = packet.downcast_ref::<GuardedOutline>() {
            if let Some(footprint) = outline.other_than(&self.footprint) {
                self.footprint = footprint.into();
            }
        } else if let Some(risk) = packet.downcast_ref::<Risk>() {
            self.risk = Some((now, risk.value));
        } else if let Some(belief) = packet.downcast_ref::<Belief>() {
            self.plan_from_track = (belief.fix == Fix::Found && belief.pose.is_finite())
                .then(|| (now, belief.pose * self.pose_at(belief.stamp).inverse()));
        } else if let Some(truth) = packet.downcast_ref::<Truth>() {
            self.note_truth(truth);
        }
    }

    fn place(&mut self, now: Time, surroundings: &Surroundings) -> Place {
        self.place.take_if(|(then, _)| now.since(*then).abs() >= PLACE_SECONDS);
        let look = || {
            let solid: Vec<_> = surroundings.obstacles.iter().copied().filter(is_solid).collect();
            (now, Place::among(&solid, &self.footprint))
        };
        self.place.get_or_insert_with(look).1
    }

    fn note_command(&mut self, now: Time, command: &Command) {
        let profile = &self.settings.profile;
        let behind = self.recent_sticks.iter().filter(|(_, stick)| {
            Some(stick.stamp) == command.stick_stamp
                && profile.wish(&self.chair, stick) == command.wish
        });
        let behind = behind.min_by_key(|(source, _)| *source).copied();
        let stretch = |stick: &Stick| stick.stamp.nanoseconds().div_euclid(STICK_NANOSECONDS);
        if let Some((_, stick)) = behind
            && stick.is_valid()
            && Stick::seconds_left(stick.stamp, now).is_some()
            && self.sticks.back().is_none_or(|last| stretch(last) < stretch(&stick))
        {
            self.sticks.push_back(stick);
        }
        if command.reason.is_some_and(Reason::is_of_a_journey) {
            self.journey = Some(now);
        }
        // No real stick rests at exactly zero.
        let [forward, turn] = self.chair.stick_for(command.wish);
        let stick = behind.map_or(Stick { stamp: now, forward, turn }, |(_, stick)| stick);
        let is_resting = command.wish.is_zero() || stick.is_centred();
        let guards = (self.sources.has_drive || self.is_replay)
            && (self.settings.assist.guards() || command.notice == Some(Reason::SettingsRefused));
        let driving = match command.reason.filter(|_| command.velocity != command.wish) {
            _ if is_resting => Driving::Resting,
            _ if behind.is_some_and(|(source, _)| source > self.riders_stick) => Driving::Attendant,
            _ if command.notice.is_some_and(Reason::is_override) => Driving::Override,
            _ if self.journey.is_some_and(|it| now.since(it) < JOURNEY_SECONDS) => Driving::Journey,
            _ if !guards => Driving::Unguarded,
            // A crawl changes nothing of a slow command, and its obstacles may be wrong all the same.
            _ if command.notice.is_some_and(Reason::is_sensor_fault) => Driving::Fault,
            Some(reason) if is_fault(reason) => Driving::Fault,
            // Any help is judged in hindsight.
            _ => Driving::Unhelped,
        };
        self.command = (is_sound(command.wish) && is_sound(command.velocity))
            .then_some((now, (*command, driving)));
    }

    fn note_truth(&mut self, truth: &Truth) {
        let count = truth.seen_contacts.saturating_add(truth.unseen_contacts);
        if let Some((before, speed)) = self.contacts.replace((count, truth.velocity.v))
            && let Some(moment) = self.track.last().filter(|_| count > before)
        {
            let mut contact = moment.incident(IncidentKind::Contact, speed);
            if let Some(point) = truth.nearest.filter(|_| moment.side_touched().is_none()) {
                contact.side = Side::of(truth.pose.inverse() * point, &self.footprint);
            }
            self.incidents.push(contact);
        }
    }

    /// Where the chair was at `stamp`, which is lately.
    fn pose_at(&self, stamp: Time) -> Pose {
        let before = self.track.iter().rfind(|moment| moment.at <= stamp).or(self.track.first());
        before.map_or(self.pose, |Moment { at, pose, sample, .. }| {
            let seconds = stamp.since(*at).clamp(-STALE_SECONDS, STALE_SECONDS);
            *pose * Transform::<ChairFrame, ChairFrame>::arc(sample.velocity, seconds)
        })
    }

    fn sample_until(&mut self, now: Time) {
        if self.next.is_some_and(|next| now.since(next).abs() > STALE_SECONDS) {
            self.conclude();
        }
        let mut at = self.next.unwrap_or(now);
        while at < now {
            let (command, driving) = fresh(&self.command, at).copied().unzip();
            let (command, outlook) =
                (command.unwrap_or(Command::stop(at)), fresh(&self.outlook, at).cloned());
            let velocity = fresh(&self.velocity, at).copied();
            let sample = Sample {
                driving: driving.unwrap_or_default(),
                place: outlook.as_ref().map_or(Place::Open, |outlook| outlook.place),
                velocity: velocity.unwrap_or(Velocity::ZERO),
                wish: command.wish,
                given: command.velocity,
                reason: command.reason,
                notice: command.notice,
                risk: fresh(&self.risk, at).copied(),
            };
            let (pose, footprint) = (self.pose, self.footprint.clone());
            let has_odometry = velocity.is_some();
            self.track.push(Moment { at, pose, sample, has_odometry, outlook, footprint });
            self.pose = pose * Transform::arc(sample.velocity, Sample::SECONDS);
            at = at.plus(Sample::SECONDS);
            while self.judged + HORIZON_SAMPLES < self.track.len() {
                self.judge();
            }
        }
        self.next = Some(at);
    }

    /// Judges the oldest moment that waits for it, and adds it to its second.
    fn judge(&mut self) {
        let (chair, track, place) = (&self.chair, &self.track[..], self.judged);
        let (moment, is_obeyed) = (&track[place], self.sources.has_drive && !self.is_replay);
        let Sample { wish, given, driving, .. } = moment.sample;
        let is_changed = moment.sample.is_changed();
        let touch = is_changed.then(|| near_miss::touch(chair, track, place, is_obeyed)).flatten();
        let driving = match touch {
            Some(_) => Driving::Prevention,
            None if is_changed && is_noticeable(chair, wish, given) => Driving::Comfort,
            None => driving,
        };
        self.incidents.extend(self.near_misses.take(moment, touch));
        if is_obeyed {
            self.incidents.extend(stops::hard_stop(chair, track, place));
        }
        if is_obeyed && self.contacts.is_none() {
            self.incidents.extend(stops::suspected_contact(chair, track, place));
        }

        let second = self.filling.get_or_insert_with(|| Second {
            start: moment.at,
            clock: None,
            settings: self.settings.clone(),
            pose: moment.pose,
            on_plan: fresh(&self.plan_from_track, moment.at).map(|it| *it * moment.pose),
            knows_obstacles: false,
            samples: Vec::new(),
            sticks: Vec::new(),
            incidents: Vec::new(),
            obstacles: Vec::new(),
        });
        second.knows_obstacles |= moment.outlook.is_some();
        if moment.outlook.is_some() && OBSTACLE_SAMPLES.contains(&second.samples.len()) {
            let nearest = moment.nearest_obstacles(KEPT_OBSTACLES, 1.0);
            second.obstacles.push((second.samples.len(), nearest));
        }
        second.samples.push(Sample { driving, ..moment.sample });
        if second.samples.len() == Sample::PER_SECOND {
            self.close_second();
        }
        if self.judged == PAST_SAMPLES {
            self.track.remove(0);
        } else {
            self.judged += 1;
        }
    }

    fn close_second(&mut self) {
        let Some(mut second) = self.filling.take() else { return };
        let end = second.start.plus(second.samples.len() as f64 * Sample::SECONDS);
        let count = self.sticks.partition_point(|stick| stick.stamp < end);
        second.sticks = self.sticks.drain(..count).filter(|it| it.stamp >= second.start).collect();
        second.incidents = std::mem::take(&mut self.incidents);
        self.done.push(second);
    }

    /// Judges all that waits, with what hindsight there is, and starts afresh.
    fn conclude(&mut self) {
        while self.judged < self.track.len() {
            self.judge();
        }
        self.close_second();
        self.incidents.extend(self.near_misses.finish());
        if let Some(last) = self.done.last_mut() {
            last.incidents.append(&mut self.incidents);
        }
        (self.track, self.sticks, self.judged, self.next) = Default::default();
    }
}
