//! A second as a driving log stores it. `msg/driving-log-1.msg` describes the same fields for other programs.

use std::sync::Arc;

use handrail_assessment::{
    Driving, Incident, IncidentKind, Place, Sample, Second, Side, WallClock,
};
use handrail_core::files::Document;
use handrail_core::messages::{Obstacle, Reason, Settings, Stick};
use handrail_core::{ChairFrame, Placement, Point, Time, Transform, Velocity};
use serde::{Deserialize, Serialize};

use crate::bytes::Parsed;

const NOTHING: u8 = u8::MAX;
const UNKNOWN_NUMBER: &str = "it holds a number that this Handrail does not know";
/// No second has more.
const MAX_SAMPLES: usize = 20;

#[derive(Serialize, Deserialize)]
pub(super) struct StoredSecond {
    start: i64,
    unix: f64,
    utc_offset: i32,
    pose: [f64; 3],
    on_plan: Vec<f32>,
    knows_obstacles: bool,
    settings: String,
    reasons: Vec<String>,
    samples: Vec<StoredSample>,
    sticks: Vec<i16>,
    incidents: Vec<StoredIncident>,
}

#[derive(Serialize, Deserialize)]
struct StoredSample {
    motion: [i16; 6],
    driving: u8,
    place: u8,
    reason: u8,
    notice: u8,
    risk: u8,
}

#[derive(Serialize, Deserialize)]
struct StoredIncident {
    times: [i64; 3],
    speed: f32,
    would_touch_at: [f32; 3],
    kind: u8,
    side: u8,
    place: u8,
    obstacles: Vec<i16>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct StoredObstacles {
    sample: u8,
    points: Vec<i16>,
    kinds: Vec<u8>,
}

fn thousandths(value: f64) -> i16 {
    (1000.0 * value).round() as i16
}

fn units(thousandths: i16) -> f64 {
    f64::from(thousandths) / 1000.0
}

fn flat(points: impl Iterator<Item = Point<ChairFrame>>) -> Vec<i16> {
    points.flat_map(|point| [point.x(), point.y()].map(thousandths)).collect()
}

fn points(flat: &[i16]) -> impl Iterator<Item = Point<ChairFrame>> {
    flat.as_chunks().0.iter().map(|&[x, y]| Point::new(units(x), units(y)))
}

fn numbers<To: Copy, From: Copy>(pose: Transform<To, From>) -> [f64; 3] {
    let Placement { x, y, yaw } = pose.into();
    [x, y, yaw]
}

fn pose<To: Copy, From: Copy>([x, y, yaw]: [impl Into<f64>; 3]) -> Transform<To, From> {
    Transform::new(x.into(), y.into(), yaw.into())
}

impl StoredIncident {
    fn new(incident: &Incident) -> Self {
        Self {
            times: [incident.at, incident.span[0], incident.span[1]].map(Time::nanoseconds),
            speed: incident.speed as f32,
            would_touch_at: numbers(incident.would_touch_at).map(|part| part as f32),
            kind: incident.kind as u8,
            side: incident.side as u8,
            place: incident.place as u8,
            obstacles: flat(incident.obstacles.iter().copied()),
        }
    }

    fn incident(&self) -> Option<Incident> {
        let [at, first, last] = self.times.map(Time::from_nanoseconds);
        Some(Incident {
            kind: IncidentKind::from_repr(self.kind)?,
            at,
            span: [first, last],
            speed: self.speed.is_finite().then_some(self.speed.into())?,
            side: Side::from_repr(self.side)?,
            place: Place::from_repr(self.place)?,
            would_touch_at: pose(self.would_touch_at),
            obstacles: points(&self.obstacles).collect(),
        })
    }
}

impl StoredSecond {
    /// `before` is what the file last said of the settings.
    pub fn new(second: &Second, before: &Settings) -> Self {
        let mut reasons: Vec<Reason> = Vec::new();
        let mut number = |reason: Option<Reason>| {
            let Some(reason) = reason else { return NOTHING };
            let known = reasons.iter().position(|known| *known == reason);
            reasons.extend(known.is_none().then_some(reason));
            known.unwrap_or(reasons.len() - 1) as u8
        };
        let stored = |sample: &Sample| {
            let Sample { velocity, wish, given, .. } = sample;
            StoredSample {
                motion: [velocity.v, velocity.omega, wish.v, wish.omega, given.v, given.omega]
                    .map(thousandths),
                driving: sample.driving as u8,
                place: sample.place as u8,
                reason: number(sample.reason),
                notice: number(sample.notice),
                risk: sample.risk.map_or(NOTHING, |risk| (100.0 * risk.min(1.0)).round() as u8),
            }
        };
        let samples = second.samples.iter().map(stored).collect();
        let stick =
            |it: &Stick| [it.stamp.since(second.start), it.forward, it.turn].map(thousandths);
        let changed = Some(&*second.settings).filter(|settings| *settings != before);
        Self {
            start: second.start.nanoseconds(),
            unix: second.clock.map_or(f64::NAN, |clock| clock.unix),
            utc_offset: second.clock.map_or(0, |clock| clock.utc_offset),
            pose: numbers(second.pose),
            on_plan: second.on_plan.into_iter().flat_map(numbers).map(|it| it as f32).collect(),
            knows_obstacles: second.knows_obstacles,
            settings: changed.and_then(|it| serde_json::to_string(it).ok()).unwrap_or_default(),
            reasons: reasons.iter().flat_map(serde_json::to_string).collect(),
            samples,
            sticks: second.sticks.iter().flat_map(stick).collect(),
            incidents: second.incidents.iter().map(StoredIncident::new).collect(),
        }
    }

    /// `settings` are those of the second before, and become this one's.
    pub fn second(self, settings: &mut Arc<Settings>) -> Parsed<Second> {
        if !self.settings.is_empty() {
            let read = Document::parse("its settings", &self.settings).and_then(|it| {
                Ok(Settings::new(it.get("assist").read_unchecked()?, it.get("profile").read()?))
            });
            *settings = read.map_err(|error| error.to_string())?.into();
        }
        // A reason that a later Handrail has added is only a missing word.
        let reasons: Vec<Option<Reason>> =
            self.reasons.iter().map(|text| serde_json::from_str(text).ok()).collect();
        let reason = |number: u8| reasons.get(usize::from(number)).copied().flatten();
        let sample = |stored: &StoredSample| {
            let [v, omega, wish_v, wish_omega, given_v, given_omega] = stored.motion.map(units);
            Some(Sample {
                driving: Driving::from_repr(stored.driving)?,
                place: Place::from_repr(stored.place)?,
                velocity: Velocity::new(v, omega),
                wish: Velocity::new(wish_v, wish_omega),
                given: Velocity::new(given_v, given_omega),
                reason: reason(stored.reason),
                notice: reason(stored.notice),
                risk: (stored.risk != NOTHING).then(|| f64::from(stored.risk) / 100.0),
            })
        };
        let start = Time::from_nanoseconds(self.start);
        let stick = |&[after, forward, turn]: &[i16; 3]| Stick {
            stamp: start.plus(units(after)),
            forward: units(forward),
            turn: units(turn),
        };
        let on_plan = <[f32; 3]>::try_from(&self.on_plan[..]).ok().map(pose);
        let samples = self.samples.iter().take(MAX_SAMPLES).map(sample);
        let incidents = self.incidents.iter().map(StoredIncident::incident);
        let clock = WallClock { unix: self.unix, utc_offset: self.utc_offset };
        Ok(Second {
            start,
            clock: clock.unix.is_finite().then_some(clock),
            settings: settings.clone(),
            pose: pose(self.pose),
            on_plan: on_plan.filter(Transform::is_finite),
            knows_obstacles: self.knows_obstacles,
            samples: samples.collect::<Option<_>>().ok_or(UNKNOWN_NUMBER)?,
            sticks: self.sticks.as_chunks().0.iter().map(stick).collect(),
            incidents: incidents.collect::<Option<_>>().ok_or(UNKNOWN_NUMBER)?,
            obstacles: Vec::new(),
        })
    }
}

impl StoredObstacles {
    pub fn new((sample, obstacles): &(usize, Vec<Obstacle>)) -> Self {
        let kind = |it: &Obstacle| {
            let bits = [it.presumed, it.drop_off, it.painted, it.person].into_iter().zip(0..);
            bits.map(|(is, bit)| u8::from(is) << bit).sum::<u8>()
        };
        Self {
            sample: *sample as u8,
            points: flat(obstacles.iter().map(|it| it.position)),
            kinds: obstacles.iter().map(kind).collect(),
        }
    }

    pub fn obstacles(&self) -> (usize, Vec<Obstacle>) {
        let obstacle = |(position, kind): (Point<ChairFrame>, &u8)| {
            let [presumed, drop_off, painted, person] =
                [0, 1, 2, 3].map(|bit| kind >> bit & 1 == 1);
            Obstacle { presumed, drop_off, painted, person, ..Obstacle::at(position) }
        };
        (self.sample.into(), points(&self.points).zip(&self.kinds).map(obstacle).collect())
    }
}
