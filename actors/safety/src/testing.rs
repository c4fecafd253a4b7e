//! A small chair and scanner in a room, for this crate's tests. It shares nothing with what it tests.

use std::collections::VecDeque;
use std::f64::consts::PI;
use std::sync::LazyLock;

use handrail_core::messages::{Odometry, Scan};
use handrail_core::{Chair, Point, Time, Transform, Vector, Velocity};

use crate::Pose;

pub const TICK: f64 = 0.02;
/// From one corner to the other.
pub type Wall = [f64; 4];

pub fn chair() -> Chair {
    static CHAIR: LazyLock<Chair> = LazyLock::new(|| Chair::built_in().unwrap());
    CHAIR.clone()
}

pub fn at(seconds: f64) -> Time {
    Time::from_seconds(seconds)
}

pub fn room([left, bottom, right, top]: [f64; 4]) -> Vec<Wall> {
    vec![
        [left, bottom, right, bottom],
        [right, bottom, right, top],
        [right, top, left, top],
        [left, top, left, bottom],
    ]
}

#[track_caller]
pub fn assert_near(value: f64, expected: f64, within: f64) {
    assert!((value - expected).abs() <= within, "{value} is not within {within} of {expected}");
}

/// Its drive has a dead time, and ramps.
#[derive(Clone)]
pub struct Body {
    pub ticks: u32,
    pub pose: Pose,
    pub velocity: Velocity,
    pub gain: Velocity,
    pub delay: f64,
    pub braking: f64,
    sent: VecDeque<Velocity>,
}

impl Body {
    /// It is true to the built-in chair's file.
    pub fn new() -> Self {
        let (pose, velocity, gain) = (Pose::identity(), Velocity::ZERO, Velocity::new(1.0, 1.0));
        Self { ticks: 0, pose, velocity, gain, delay: 0.2, braking: 1.0, sent: VecDeque::new() }
    }

    pub fn now(&self) -> Time {
        at(f64::from(self.ticks) * TICK)
    }

    pub fn odometry(&self) -> Odometry {
        Odometry::new(self.now(), self.pose, self.velocity)
    }

    /// Takes the command of this tick, and moves on to the next.
    pub fn step(&mut self, command: Velocity) {
        self.sent.push_front(command);
        self.sent.truncate(100);
        let heard =
            self.sent.get((self.delay / TICK).round() as usize).copied().unwrap_or_default();
        let (Velocity { v, omega }, wanted) = (self.velocity, self.gain.v * heard.v);
        let rate = TICK * if (wanted - v) * v < 0.0 { self.braking } else { 0.8 };
        let turn = (self.gain.omega * heard.omega - omega).clamp(-2.0 * TICK, 2.0 * TICK);
        self.velocity = Velocity::new(v + (wanted - v).clamp(-rate, rate), omega + turn);
        self.pose = self.pose * Transform::arc(self.velocity, TICK);
        self.ticks += 1;
    }
}

/// It is declared 0.1 m ahead of the axle, facing forward.
#[derive(Clone)]
pub struct Lidar {
    pub degrees: u32,
    /// The most that a range errs, in metres.
    pub noise: f64,
    pub yaw: f64,
    pub is_upside_down: bool,
    draws: u64,
}

impl Lidar {
    pub fn new(degrees: u32, noise: f64) -> Self {
        Self { degrees, noise, yaw: 0.0, is_upside_down: false, draws: 1 }
    }

    /// With a beam to each degree, out to 6 m.
    pub fn scan(&mut self, stamp: Time, pose: Pose, walls: &[Wall]) -> Scan {
        let (step, origin) = (PI / 180.0, pose * Point::new(0.1, 0.0));
        let first = -step * f64::from(self.degrees) / 2.0;
        let range = |beam: u32| {
            let bearing =
                (first + step * f64::from(beam)) * if self.is_upside_down { -1.0 } else { 1.0 };
            let (sin, cos) = (pose.heading() + self.yaw + bearing).sin_cos();
            let hit = |&[x, y, to_x, to_y]: &Wall| {
                let (way, along) = (Vector::new(cos, sin), Vector::new(to_x - x, to_y - y));
                let offset = Point::new(x, y) - origin;
                let (range, share) =
                    (offset.perp(&along) / way.perp(&along), offset.perp(&way) / way.perp(&along));
                ((0.0..6.0).contains(&range) && (0.0..=1.0).contains(&share)).then_some(range)
            };
            self.draws = self.draws.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            let error = self.noise * ((self.draws >> 40) as f64 / f64::from(1 << 23) - 1.0);
            (walls.iter().filter_map(hit).fold(f64::INFINITY, f64::min) + error) as f32
        };
        Scan {
            stamp,
            sensor: "lidar".into(),
            chair_from_sensor: Transform::new(0.1, 0.0, 0.0),
            angle_min: first,
            angle_increment: step,
            range_min: 0.05,
            range_max: 6.5,
            ranges: (0..=self.degrees).map(range).collect(),
            sight: None,
        }
    }
}
