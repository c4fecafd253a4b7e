//! The obstacle memory in a graph. It also keeps watch on the range sensors.

use std::collections::BTreeMap;

use handrail_core::files::FileError;
use handrail_core::messages::{FrameFault, Obstacle, Scan, Sensing, Surroundings, View};
use handrail_core::node::{Node, Process, Setup};
use handrail_core::{ChairFrame, OdometryFrame, Time, Trail, Transform, ports};

use super::{MemoryConfig, ObstacleMemory, Pose};
use crate::MappingInput;
use crate::painted::Painted;

/// With no scans, what is remembered is still published this often as the chair moves, in seconds.
const REPUBLISH_SECONDS: f64 = 0.25;
/// A scan that is later than this, in seconds, is taken for a clock that was set back.
const LATEST_SECONDS: f64 = 2.0;

ports! {
    pub enum Output {
        surroundings: Surroundings(Surroundings),
    }
}

struct Sensor {
    stamp: Time,
    fault: Option<FrameFault>,
    sees_everything: bool,
    /// `None` while it is blind.
    view: Option<View<OdometryFrame>>,
    /// What it saw while there was no odometry to place it by.
    unplaced: Option<(Vec<Obstacle>, View<ChairFrame>)>,
}

pub struct MemoryNode {
    /// What the scanners saw.
    memory: ObstacleMemory,
    /// Each camera has its own, or a beam that passes under a table or over a stairwell would clear it.
    by_camera: BTreeMap<String, ObstacleMemory>,
    /// It only adds obstacles. Its silence is no sensor fault.
    painted: Painted,
    trail: Trail,
    sensors: BTreeMap<String, Sensor>,
    expected_sensors: usize,
    published: Option<Time>,
}

impl MemoryNode {
    /// The chair is taken to where it was at `present`.
    fn observe(&mut self, scan: &Scan, present: Time) {
        let blank = || {
            ObstacleMemory::new(self.memory.config.clone(), self.memory.footprint.clone())
                .with_own_body(self.memory.own_body.clone())
        };
        let (view, unplaced) = match self.trail.pose_at(scan.stamp) {
            Some(pose) => {
                let memory = match scan.sight {
                    Some(_) => self.by_camera.entry(scan.sensor.clone()).or_insert_with(blank),
                    None => &mut self.memory,
                };
                memory.move_to(self.trail.pose_at(present).unwrap_or(pose));
                (memory.observe_from(pose, scan), None)
            }
            None => {
                // A crawl can still be guarded by this scan alone, and the memory waits unspoiled.
                let mut glance = blank();
                let view = glance.observe(Pose::identity(), scan);
                let unplaced = view
                    .as_ref()
                    .map(|view| (glance.obstacles(), view.moved(Transform::identity())));
                (view, unplaced)
            }
        };
        let (fault, sees_everything) =
            scan.sight.as_ref().map_or((None, true), |sight| (sight.fault, sight.sees_everything));
        self.sensors.insert(
            scan.sensor.clone(),
            Sensor { stamp: scan.stamp, fault, sees_everything, view, unplaced },
        );
    }

    fn memories(&self) -> impl Iterator<Item = &ObstacleMemory> {
        [&self.memory].into_iter().chain(self.by_camera.values())
    }

    fn move_to(&mut self, pose: Pose) {
        let behind = [&mut self.memory]
            .into_iter()
            .chain(self.by_camera.values_mut())
            .filter(|memory| memory.pose != Some(pose));
        behind.for_each(|memory| memory.move_to(pose));
        self.painted.move_to(pose);
    }

    fn sensing(&self) -> Sensing {
        if let Some(fault) = self.sensors.values().find_map(|sensor| sensor.fault) {
            return Sensing::Faulty(fault);
        }
        match self.sensors.values().map(|sensor| sensor.stamp).min() {
            _ if self.sensors.values().any(|sensor| sensor.view.is_none()) => Sensing::Blind,
            Some(oldest) if self.sensors.len() >= self.expected_sensors => Sensing::Since(oldest),
            _ => Sensing::Waiting,
        }
    }

    fn surroundings(&self, stamp: Time) -> Surroundings {
        let pose = self.trail.pose_at(stamp);
        let mut obstacles = pose.map_or(Vec::new(), |pose| {
            self.memories()
                .flat_map(ObstacleMemory::obstacles)
                .chain(self.painted.obstacles(pose))
                .collect()
        });
        let mut views = Vec::new();
        for sensor in self.sensors.values() {
            match (&sensor.unplaced, &sensor.view, pose) {
                (Some((seen, view)), ..)
                    if stamp.since(sensor.stamp) <= 2.0 * REPUBLISH_SECONDS =>
                {
                    obstacles.extend(seen);
                    views.extend(sensor.sees_everything.then(|| view.clone()));
                }
                (None, Some(view), Some(pose)) if sensor.sees_everything => {
                    views.push(view.moved(pose))
                }
                _ => {}
            }
        }
        let past_views = self
            .memories()
            .flat_map(|memory| &memory.past_views)
            .filter(|(name, ..)| {
                self.sensors.get(name).is_some_and(|sensor| sensor.sees_everything)
            })
            .filter_map(|(.., view)| Some(view.moved(pose?)))
            .collect();
        Surroundings { stamp, sensing: self.sensing(), obstacles, views, past_views }
    }
}

impl Node for MemoryNode {
    const KIND: &'static str = "obstacle_memory";
    const PROCESS: Process = Process::Fast;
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
            memory: ObstacleMemory::new(config, chair.footprint.clone())
                .with_own_body(chair.own_body.clone()),
            by_camera: BTreeMap::new(),
            painted: Painted::default(),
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
                if !due || self.trail.pose_at(odometry.stamp).is_none() {
                    return;
                }
                odometry.stamp
            }
            MappingInput::Patches(patches) => return self.painted.take(patches, &self.trail),
            MappingInput::Scan(scan) => {
                // Going back for each late scan would count as driving, and every margin would grow.
                let is_ahead =
                    |then: &Time| (0.0..=LATEST_SECONDS).contains(&then.since(scan.stamp));
                let present = self.published.filter(is_ahead).unwrap_or(scan.stamp);
                self.observe(&scan, present);
                present
            }
        };
        self.trail.pose_at(stamp).into_iter().for_each(|pose| self.move_to(pose));
        self.painted.forget_people(stamp);
        self.published = Some(stamp);
        outputs.push(Output::Surroundings(self.surroundings(stamp).into()));
    }
}
