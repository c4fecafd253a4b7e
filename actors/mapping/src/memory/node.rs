//! The obstacle memory in a graph. It also keeps watch on the range sensors.

use std::collections::BTreeMap;

use handrail_core::files::FileError;
use handrail_core::messages::{Obstacle, Scan, Sensing, Surroundings, View};
use handrail_core::node::{Node, Setup};
use handrail_core::{ChairFrame, OdometryFrame, Time, Trail, Transform, ports};

use super::{MemoryConfig, ObstacleMemory, Pose};
use crate::MappingInput;

/// With no scans, what is remembered is still published this often as the chair moves, in seconds.
const REPUBLISH_SECONDS: f64 = 0.25;

ports! {
    pub enum Output {
        surroundings: Surroundings(Surroundings),
    }
}

struct Sensor {
    stamp: Time,
    /// `None` while it is blind.
    view: Option<View<OdometryFrame>>,
    /// What it saw while there was no odometry to place it by.
    unplaced: Option<(Vec<Obstacle>, View<ChairFrame>)>,
}

pub struct MemoryNode {
    memory: ObstacleMemory,
    trail: Trail,
    sensors: BTreeMap<String, Sensor>,
    expected_sensors: usize,
    published: Option<Time>,
}

impl MemoryNode {
    fn observe(&mut self, scan: &Scan) {
        let sensor = match self.trail.pose_at(scan.stamp) {
            Some(pose) => {
                Sensor { stamp: scan.stamp, view: self.memory.observe(pose, scan), unplaced: None }
            }
            None => {
                // A crawl can still be guarded by this scan alone, and the memory waits unspoiled.
                let mut glance =
                    ObstacleMemory::new(self.memory.config.clone(), self.memory.footprint.clone());
                let view = glance.observe(Pose::identity(), scan);
                let unplaced = view
                    .as_ref()
                    .map(|view| (glance.obstacles(), view.moved(Transform::identity())));
                Sensor { stamp: scan.stamp, view, unplaced }
            }
        };
        self.sensors.insert(scan.sensor.clone(), sensor);
    }

    fn sensing(&self) -> Sensing {
        match self.sensors.values().map(|sensor| sensor.stamp).min() {
            _ if self.sensors.values().any(|sensor| sensor.view.is_none()) => Sensing::Blind,
            Some(oldest) if self.sensors.len() >= self.expected_sensors => Sensing::Since(oldest),
            _ => Sensing::Waiting,
        }
    }

    fn surroundings(&self, stamp: Time) -> Surroundings {
        let pose = self.trail.pose_at(stamp);
        let mut obstacles = if pose.is_some() { self.memory.obstacles() } else { Vec::new() };
        let mut views = Vec::new();
        for sensor in self.sensors.values() {
            match (&sensor.unplaced, &sensor.view, pose) {
                (Some((seen, view)), ..)
                    if stamp.since(sensor.stamp) <= 2.0 * REPUBLISH_SECONDS =>
                {
                    obstacles.extend(seen);
                    views.push(view.clone());
                }
                (None, Some(view), Some(pose)) => views.push(view.moved(pose)),
                _ => {}
            }
        }
        let past_views = self
            .memory
            .past_views
            .iter()
            .filter_map(|(.., view)| Some(view.moved(pose?)))
            .collect();
        Surroundings { stamp, sensing: self.sensing(), obstacles, views, past_views }
    }
}

impl Node for MemoryNode {
    const KIND: &'static str = "obstacle_memory";
    type Config = MemoryConfig;
    type Input = MappingInput;
    type Output = Output;

    fn new(mut config: MemoryConfig, setup: &Setup) -> Result<Self, FileError> {
        let chair = &setup.chair;
        // Whatever the config says, a fast chair must remember well past where it could stop.
        let speed = chair.max_speed.max(chair.max_reverse_speed);
        let reach =
            speed * (chair.delay + 1.0) + speed * speed / chair.braking + chair.footprint.radius();
        config.radius = config.radius.max(reach);
        Ok(Self {
            memory: ObstacleMemory::new(config, chair.footprint.clone()),
            trail: Trail::new(chair),
            sensors: BTreeMap::new(),
            expected_sensors: setup.sources.get("scan").copied().unwrap_or(1),
            published: None,
        })
    }

    fn handle(&mut self, _now: Time, input: MappingInput, outputs: &mut Vec<Output>) {
        let stamp = match input {
            MappingInput::Odometry(odometry) => {
                self.trail.push(&odometry);
                let due = self
                    .published
                    .is_some_and(|published| odometry.stamp.since(published) >= REPUBLISH_SECONDS);
                let Some(pose) = self.trail.pose_at(odometry.stamp).filter(|_| due) else { return };
                self.memory.move_to(pose);
                odometry.stamp
            }
            MappingInput::Scan(scan) => {
                self.observe(&scan);
                scan.stamp
            }
        };
        self.published = Some(stamp);
        outputs.push(Output::Surroundings(self.surroundings(stamp).into()));
    }
}
