//! The built-in chair and a lidar on a floor whose things come and go, in closed loop with `handrail lockstep`.

use std::collections::VecDeque;
use std::f64::consts::TAU;

use handrail_core::{Chair, ChairFrame, OdometryFrame, Point, Transform, Vector, Velocity};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use crate::rig::{Reply, Rig, stick};
use crate::support::{DEFAULT_CHAIR, Folder, edited};

const STEP: f64 = 0.05;

pub type Place = Point<OdometryFrame>;

#[derive(Clone, Copy)]
pub enum Thing {
    Wall([f64; 4]),
    /// It returns only beams within 3° of its normal.
    Glass([f64; 4]),
    /// Its middle and its diameter.
    Post(f64, f64, f64),
    /// It fails every beam.
    BlackPost(f64, f64, f64),
}

impl Thing {
    /// The range at which a beam ends on it, and whether it returns.
    fn hit(self, from: Place, way: Vector) -> Option<(f64, bool)> {
        match self {
            Self::Wall([x, y, to_x, to_y]) | Self::Glass([x, y, to_x, to_y]) => {
                let (start, along) = (Place::new(x, y) - from, Vector::new(to_x - x, to_y - y));
                let [range, share] =
                    [along, way].map(|other| start.perp(&other) / way.perp(&along));
                let is_seen =
                    matches!(self, Self::Wall(_)) || way.dot(&along.normalize()).abs() < 0.052;
                (range > 0.0 && (0.0..=1.0).contains(&share) && is_seen).then_some((range, true))
            }
            Self::Post(x, y, diameter) | Self::BlackPost(x, y, diameter) => {
                let middle = Place::new(x, y) - from;
                let range =
                    middle.dot(&way) - (diameter.powi(2) / 4.0 - middle.perp(&way).powi(2)).sqrt();
                (range > 0.0).then_some((range, matches!(self, Self::Post(..))))
            }
        }
    }

    fn clearance(self, to: impl Fn(Place) -> f64) -> f64 {
        match self {
            Self::Wall([x, y, to_x, to_y]) | Self::Glass([x, y, to_x, to_y]) => {
                let (start, end) = (Place::new(x, y), Place::new(to_x, to_y));
                let pieces = (start.distance_to(end) / 0.01).ceil();
                (0..=pieces as u32)
                    .map(|piece| to(start.toward(end, f64::from(piece) / pieces)))
                    .fold(f64::MAX, f64::min)
            }
            Self::Post(x, y, diameter) | Self::BlackPost(x, y, diameter) => {
                to(Place::new(x, y)) - diameter / 2.0
            }
        }
    }
}

/// Four walls.
pub fn room([left, bottom, right, top]: [f64; 4]) -> Vec<Thing> {
    [
        [left, bottom, right, bottom],
        [right, bottom, right, top],
        [right, top, left, top],
        [left, top, left, bottom],
    ]
    .map(Thing::Wall)
    .into()
}

/// It sends +∞ for every beam that fails, as an RPLIDAR's ROS driver does.
#[derive(Clone, Copy)]
pub struct Lidar {
    pub degrees: f64,
    pub beams: u32,
    /// Metres. It declares the second, and is blind within the first.
    pub blind_range: f64,
    pub range_min: f64,
    pub strays: f64,
    /// Seconds that a turn takes, and from its middle beam to its arrival.
    pub sweep: f64,
    pub age: f64,
}

pub const ALL_ROUND: Lidar = Lidar {
    degrees: 360.0,
    beams: 450,
    blind_range: 0.15,
    range_min: 0.05,
    strays: 0.0,
    sweep: 0.0,
    age: 0.0,
};
pub const NARROW: Lidar =
    Lidar { degrees: 58.0, beams: 116, blind_range: 0.45, range_min: 0.45, ..ALL_ROUND };

pub struct Floor {
    pub things: Vec<Thing>,
    /// These are in the chair's frame, and go with it.
    pub aboard: Vec<Thing>,
    pub lidar: Lidar,
    pub pose: Transform<OdometryFrame, ChairFrame>,
    pub velocity: Velocity,
    pub least_clearance: f64,
    pub replies: Vec<Reply>,
    chair: Chair,
    in_flight: VecDeque<Velocity>,
    random: ChaCha8Rng,
    rig: Rig,
    _folder: Folder,
}

impl Floor {
    /// `scanner` is the value of that key in the chair file, and any further lines.
    pub fn new(assist: &str, scanner: &str, seed: u64, things: Vec<Thing>) -> Self {
        Self::with_options(&["--assist", assist], scanner, seed, things)
    }

    pub fn with_options(options: &[&str], scanner: &str, seed: u64, things: Vec<Thing>) -> Self {
        let folder = Folder::with(&[(
            "chair.yaml",
            &edited(DEFAULT_CHAIR, "{x: 0.1, y: 0.0, yaw: 0.0}", scanner),
        )]);
        let path = folder.path("chair.yaml");
        Self {
            things,
            aboard: Vec::new(),
            lidar: ALL_ROUND,
            pose: Transform::identity(),
            velocity: Velocity::ZERO,
            least_clearance: f64::INFINITY,
            replies: Vec::new(),
            chair: Chair::load(&path).unwrap(),
            in_flight: [Velocity::ZERO; 4].into(),
            random: ChaCha8Rng::seed_from_u64(seed),
            rig: Rig::start(
                &[&["--chair", path.to_str().unwrap(), "--model", "none"], options].concat(),
            ),
            _folder: folder,
        }
    }

    fn scan(&mut self) -> Value {
        let Lidar { degrees, beams, blind_range, range_min, strays, sweep, age } = self.lidar;
        let step = TAU * degrees / 360.0 / f64::from(beams);
        let (middle, time_increment) = (f64::from(beams - 1) / 2.0, sweep / f64::from(beams));
        let range = |beam: u32| {
            let from_middle = f64::from(beam) - middle;
            let mount: Transform<ChairFrame, ChairFrame> = self.chair.scanner.transform();
            let then =
                self.pose * Transform::arc(self.velocity, from_middle * time_increment - age);
            let cast = |things: &[Thing], pose: Transform<OdometryFrame, ChairFrame>| {
                let (sensor, (sin, cos)) = (pose * mount, (from_middle * step).sin_cos());
                things
                    .iter()
                    .filter_map(|thing| {
                        thing.hit(sensor.position(), sensor.rotate(Vector::new(cos, sin)))
                    })
                    .collect::<Vec<_>>()
            };
            let hits =
                [cast(&self.things, then), cast(&self.aboard, Transform::identity())].concat();
            match hits.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)) {
                _ if self.random.random_bool(strays) => json!(self.random.random_range(0.15..2.0)),
                Some((range, true)) if range >= blind_range => json!(
                    range + (0..3).map(|_| self.random.random_range(-0.005..0.005)).sum::<f64>()
                ),
                Some((range, _)) if range < range_min => Value::Null,
                _ => json!("inf"),
            }
        };
        json!({
            "angle_min": -middle * step, "angle_increment": step, "range_min": range_min, "range_max": 12,
            "age": age, "time_increment": time_increment, "ranges": (0..beams).map(range).collect::<Vec<_>>(),
        })
    }

    pub fn clearance(&self) -> f64 {
        let chair_from_floor = self.pose.inverse();
        let to = |place: Place| self.chair.footprint.clearance_up_to(chair_from_floor * place, 1.0);
        self.things.iter().map(|thing| thing.clearance(to)).fold(f64::INFINITY, f64::min)
    }

    pub fn x(&self) -> f64 {
        self.pose.position().x()
    }

    /// Holds the stick for `seconds`, and gives the last reply.
    pub fn drive(&mut self, seconds: f64, forward: f64, turn: f64) -> &Reply {
        for _ in 0..(seconds / STEP).round() as u32 {
            let (place, Velocity { v, omega }) = (self.pose.position(), self.velocity);
            let odometry = json!({"x": place.x(), "y": place.y(), "heading": self.pose.heading(), "v": v, "omega": omega});
            let mut line = json!({"joystick": stick(forward, turn), "odometry": odometry});
            if self.replies.len().is_multiple_of(2) {
                line["scan"] = self.scan();
            }
            let reply = self.rig.step(line);
            self.in_flight.push_back(Velocity::new(reply.v, reply.omega));
            let (motion, velocity) =
                self.chair.advance(self.velocity, self.in_flight.pop_front().unwrap(), STEP);
            (self.pose, self.velocity) = (self.pose * motion, velocity);
            self.least_clearance = self.least_clearance.min(self.clearance());
            self.replies.push(reply);
        }
        self.replies.last().unwrap()
    }
}
