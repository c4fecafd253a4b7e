//! One scan of 3,200 beams, as from an RPLIDAR S2, from its skewed beams to the governor's obstacles.

use std::f64::consts::{PI, TAU};

use anyhow::Result;
use criterion::{BatchSize, Criterion};
use handrail_core::messages::{Odometry, Scan};
use handrail_core::scanner::Deskew;
use handrail_core::{Chair, ChairFrame, OdometryFrame, Time, Transform, Vector, Velocity};
use handrail_mapping::{MemoryConfig, ObstacleMemory};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const BEAMS: u32 = 3200;
const PERIOD: f64 = 0.1;
/// The chair circles in a room of 8 by 6 m, among twelve legs.
const VELOCITY: Velocity = Velocity::new(0.5, 0.5);

fn pose_at(seconds: f64) -> Transform<OdometryFrame, ChairFrame> {
    Transform::identity() * Transform::arc(VELOCITY, seconds)
}

fn range(from: Vector, bearing: f64) -> f64 {
    let way = Vector::new(bearing.cos(), bearing.sin());
    let walls = ((4.0_f64.copysign(way.x) - from.x) / way.x)
        .min((1.0 + 3.0_f64.copysign(way.y) - from.y) / way.y);
    let leg = |index: u32| {
        let (sin, cos) = (TAU * f64::from(index) / 12.0).sin_cos();
        let middle = Vector::new(3.0 * cos, 1.0 + 2.3 * sin) - from;
        Some(middle.dot(&way) - (0.05_f64.powi(2) - middle.perp(&way).powi(2)).sqrt())
            .filter(|range| *range > 0.0)
    };
    (0..12).filter_map(leg).fold(walls, f64::min)
}

fn main() -> Result<()> {
    let (chair, mut random) = (Chair::built_in()?, ChaCha8Rng::seed_from_u64(1));
    let step = TAU / f64::from(BEAMS);
    let mut seconds = 0.0;
    let mut sense = || {
        seconds += PERIOD;
        let beam = |beam: u32| {
            let offset = PERIOD * (f64::from(beam) / f64::from(BEAMS) - 0.5);
            let pose = pose_at(seconds + offset);
            let from = Vector::new(pose.position().x(), pose.position().y());
            let range = range(from, pose.heading() - PI + step * f64::from(beam));
            (match random.random::<f64>() {
                ..0.002 => random.random_range(0.15..2.0),
                ..0.02 => f64::NAN,
                _ => range + random.random_range(-0.015..0.015),
            }) as f32
        };
        let scan = Scan {
            stamp: Time::from_seconds(seconds),
            sensor: "lidar".into(),
            chair_from_sensor: Transform::identity(),
            angle_min: -PI,
            angle_increment: step,
            range_min: 0.05,
            range_max: 30.0,
            ranges: (0..BEAMS).map(beam).collect(),
            sight: None,
        };
        let end = seconds + PERIOD / 2.0;
        (scan, Odometry::new(Time::from_seconds(end), pose_at(end), VELOCITY), pose_at(seconds))
    };
    let mut deskew = Deskew::new(&chair);
    let mut memory = ObstacleMemory::new(MemoryConfig::default(), chair.footprint);
    let mut take = |(scan, odometry, pose)| {
        deskew.take_odometry(&odometry);
        memory.observe(pose, &deskew.straighten(scan, PERIOD / f64::from(BEAMS)));
        memory.obstacles()
    };
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    criterion.bench_function("deskew and obstacle memory with 3,200 beams", |bencher| {
        bencher.iter_batched(&mut sense, &mut take, BatchSize::PerIteration)
    });
    Ok(())
}
