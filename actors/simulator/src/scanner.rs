//! A simulated range sensor.

use handrail_core::files::{Checked, Invalid, within};
use handrail_core::messages::Scan;
use handrail_core::{Chair, ChairFrame, Placement, Point, Time, Transform, WorldFrame};
use rand::RngExt;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::beams::{Beams, Cast};
use crate::{Random, Segment, World, normal};

/// By default, one row of a cheap depth camera.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct ScannerConfig {
    pub fov_degrees: f64,
    pub resolution_degrees: f64,
    /// m. Anything closer gives no information.
    pub range_min: f64,
    pub range_max: f64,
    /// Scans a second.
    pub rate: f64,
    /// The standard deviation of a range is `noise + noise_quadratic × range²`, in metres.
    pub noise: f64,
    pub noise_quadratic: f64,
    /// The share of beams that give no information.
    pub dropout: f64,
    /// By default, the chair file's `scanner`.
    pub mount: Option<Placement>,
}

impl Default for ScannerConfig {
    fn default() -> Self {
        Self {
            fov_degrees: 58.0,
            resolution_degrees: 0.5,
            range_min: 0.45,
            range_max: 4.0,
            rate: 10.0,
            noise: 0.008,
            noise_quadratic: 0.002,
            dropout: 0.01,
            mount: None,
        }
    }
}

impl Checked for ScannerConfig {
    fn check(&self) -> Result<(), Invalid> {
        within("fov_degrees", self.fov_degrees, 5.0..=360.0, "degrees")?;
        within("resolution_degrees", self.resolution_degrees, 0.05..=5.0, "degrees")?;
        within("range_min", self.range_min, 0.0..=2.0, "m")?;
        within("range_max", self.range_max, self.range_min + 0.1..=100.0, "m")?;
        within("rate", self.rate, 0.5..=100.0, "scans a second")?;
        within("noise", self.noise, 0.0..=0.2, "m")?;
        within("noise_quadratic", self.noise_quadratic, 0.0..=0.1, "m per m²")?;
        within("dropout", self.dropout, 0.0..=1.0, "")?;
        self.mount
            .iter()
            .try_for_each(|mount| mount.check().map_err(|invalid| invalid.under("mount")))
    }
}

pub struct Scanner {
    config: ScannerConfig,
    random: Random,
    /// A scan with no ranges yet.
    blank: Scan,
    beams: usize,
    due: Time,
}

impl Scanner {
    /// One that is used alone, outside a graph.
    pub fn seeded(config: &ScannerConfig, chair: &Chair, seed: u64) -> Self {
        Self::new(config, String::new(), chair, crate::random_stream(seed, 100))
    }

    pub(crate) fn new(config: &ScannerConfig, name: String, chair: &Chair, random: Random) -> Self {
        let gaps = (config.fov_degrees / config.resolution_degrees).round().max(1.0);
        let blank = Scan {
            sight: None,
            stamp: Time::ZERO,
            sensor: name,
            chair_from_sensor: config.mount.unwrap_or(chair.scanner).transform(),
            angle_min: -config.fov_degrees.to_radians() / 2.0,
            angle_increment: config.fov_degrees.to_radians() / gaps,
            range_min: config.range_min,
            range_max: config.range_max,
            ranges: Vec::new(),
        };
        Self { config: config.clone(), random, blank, beams: gaps as usize + 1, due: Time::ZERO }
    }

    /// A scan, if one is due. `saw` is told each point of the world that a beam reported.
    pub fn scan(
        &mut self,
        now: Time,
        world: &World,
        pose: Transform<WorldFrame, ChairFrame>,
        saw: impl FnMut(Point<WorldFrame>),
    ) -> Option<Scan> {
        self.scan_among(now, (world, &[]), pose, saw)
    }

    /// The same, with faces that move as well.
    pub(crate) fn scan_among(
        &mut self,
        now: Time,
        (world, moving): (&World, &[Segment]),
        pose: Transform<WorldFrame, ChairFrame>,
        mut saw: impl FnMut(Point<WorldFrame>),
    ) -> Option<Scan> {
        if now < self.due {
            return None;
        }
        self.due = self.due.plus(1.0 / self.config.rate).max(now);
        let world_from_sensor = pose * self.blank.chair_from_sensor;
        let origin = world_from_sensor.position();
        let beams = Beams {
            first_bearing: self.blank.angle_min,
            bearing_step: self.blank.angle_increment,
            count: self.beams,
        };
        let casts = beams.cast(
            world.standing_near(origin, self.config.range_max).chain(moving.iter().copied()),
            world_from_sensor,
        );
        let config = &self.config;
        let measure = |Cast { range, direction, .. }| {
            let (noise, dropped) =
                (normal(&mut self.random), self.random.random::<f64>() < config.dropout);
            if dropped || range < config.range_min {
                f32::NAN
            } else if range > config.range_max {
                f32::INFINITY
            } else {
                saw(origin + direction * range);
                (range + noise * (config.noise + config.noise_quadratic * range * range)) as f32
            }
        };
        let ranges = casts.into_iter().map(measure).collect();
        Some(Scan { stamp: now, ranges, ..self.blank.clone() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Block, WorldConfig, random_stream};

    #[test]
    fn a_scan_all_round_measures_a_room_and_is_silent_inside_its_least_range() {
        let mut room = WorldConfig::default();
        room.boxes.push(Block {
            at: Point::new(0.1, 0.7),
            size: [12.0, 2.0],
            yaw: 0.0,
            height: None,
        });
        let world = World::build(&room, "".as_ref()).unwrap();
        let config = ScannerConfig {
            fov_degrees: 360.0,
            noise: 0.0,
            noise_quadratic: 0.0,
            dropout: 0.0,
            ..Default::default()
        };
        let mut scanner =
            Scanner::new(&config, String::new(), &Chair::built_in().unwrap(), random_stream(1, 1));
        let ranges =
            scanner.scan(Time::ZERO, &world, Transform::identity(), |_| {}).unwrap().ranges;
        let at = |degrees: i32| ranges[(degrees + 180) as usize * 2];
        assert!(at(-90).is_nan() && at(0) == f32::INFINITY && at(180) == f32::INFINITY);
        for (degrees, expected) in [(90, 1.7), (150, 3.4), (-150, 0.6), (-30, 0.6)] {
            assert!((at(degrees) - expected).abs() < 1e-5, "{degrees}: {}", at(degrees));
        }
    }
}
