//! The obstacle memory in a graph. It also keeps watch on the range sensors, and places their scans by the cross-check.

use std::collections::BTreeMap;
use std::sync::Arc;

use handrail_core::MotionBounds;
use handrail_core::files::FileError;
use handrail_core::messages::{
    FrameFault, MotionCheck, Obstacle, Reason, Scan, ScanFix, Sensing, Surroundings, View,
};
use handrail_core::node::{Node, Process, Setup};
use handrail_core::{ChairFrame, OdometryFrame, Time, Transform, ports};
use handrail_safety::{CrossCheck, coasting};

use super::memories::{History, Memories};
use super::odometer::Pose;
use super::pairing::Pairing;
use super::seen_floor::SeenFloor;
use super::{MemoryConfig, ObstacleMemory};
use crate::MappingInput;
use crate::painted::Painted;

/// With no scans, what is remembered is still published this often as the chair moves, in seconds.
const REPUBLISH_SECONDS: f64 = 0.25;
/// A scan that is later than this, in seconds, is taken for a clock that was set back.
const LATEST_SECONDS: f64 = 2.0;

ports! {
    /// `motion` is the cross-check's verdict. A governor that reads `surroundings` gets it with no wiring.
    pub enum Output {
        surroundings: Surroundings(Surroundings),
        motion: Motion(MotionCheck),
    }
}

struct Sensor {
    stamp: Time,
    fault: Option<FrameFault>,
    /// Its view may be taken to show free space.
    sees_everything: bool,
    /// `None` while it is blind.
    view: Option<View<OdometryFrame>>,
    /// What it saw while there was no odometry to place it by.
    unplaced: Option<(Vec<Obstacle>, View<ChairFrame>)>,
}

/// The `obstacle_memory` node: an [`ObstacleMemory`] and the cross-check in a graph.
pub struct MemoryNode {
    memories: Memories,
    history: History,
    seen_floor: SeenFloor,
    /// It only adds obstacles. Its silence is no sensor fault.
    painted: Painted,
    cross_check: CrossCheck,
    /// With nobody to hear the verdict, no scan is judged.
    is_checking: bool,
    verdict: Option<MotionCheck>,
    sensors: BTreeMap<String, Sensor>,
    expected_sensors: usize,
    published: Option<Time>,
    /// `None` where the odometry comes from wheels.
    pairing: Option<Pairing>,
}

/// What was around the chair before a restart, from each place where it may since have come to rest.
fn inherited(setup: &Setup) -> Option<Vec<Obstacle>> {
    let obstacles = &setup.last_sent::<Surroundings>()?.obstacles;
    let velocity = setup.last_sent::<MotionCheck>().map(|check| check.velocity).unwrap_or_default();
    Some(
        coasting(&setup.chair, velocity)
            .into_iter()
            .flat_map(|rest| seen_from(rest, obstacles))
            .collect(),
    )
}

/// `obstacles`, as from a chair that is at `place` in their frame.
fn seen_from(place: Transform<ChairFrame, ChairFrame>, obstacles: &[Obstacle]) -> Vec<Obstacle> {
    let there_from_here = place.inverse();
    let moved = |obstacle: &Obstacle| Obstacle {
        position: there_from_here * obstacle.position,
        ..*obstacle
    };
    obstacles.iter().map(moved).collect()
}

impl MemoryNode {
    fn take_scan(&mut self, scan: Arc<Scan>, fix: Option<&ScanFix>, outputs: &mut Vec<Output>) {
        // Going back for each late scan would count as driving, and every margin would grow.
        let is_ahead = |then: &Time| (0.0..=LATEST_SECONDS).contains(&then.since(scan.stamp));
        let present = self.published.filter(is_ahead).unwrap_or(scan.stamp);
        let is_new = !self.is_checking || self.cross_check.take_scan(&scan);
        if let Some(fix) = fix {
            self.cross_check.take_fix(fix);
            self.memories.take_drift(fix);
        }
        self.revise();
        if is_new {
            self.observe(scan, fix, present);
        }
        self.publish(present, outputs);
    }

    /// The chair is taken to where it was at `present`.
    fn observe(&mut self, scan: Arc<Scan>, fix: Option<&ScanFix>, present: Time) {
        if self.is_checking && self.pairing.is_none() {
            self.history.note(&self.memories, scan.clone());
        }
        let placed = self.cross_check.place(&scan);
        let (view, unplaced) = match self.cross_check.pose_at(placed.scan.stamp) {
            Some(pose) => {
                let present = self.cross_check.pose_at(present).unwrap_or(pose);
                let pose = fix.map_or(pose, |fix| pose * fix.correction);
                (self.memories.observe(&placed, [pose, present]), None)
            }
            None => {
                // A crawl can still be guarded by this scan alone, and the memory waits unspoiled.
                let mut single_scan = self.memories.blank.clone();
                let view = single_scan.observe(Pose::identity(), &placed.scan);
                let unplaced = view
                    .as_ref()
                    .map(|view| (single_scan.obstacles(), view.moved(Transform::identity())));
                (view, unplaced)
            }
        };
        let (fault, sees_everything) =
            scan.sight.as_ref().map_or((None, true), |sight| (sight.fault, sight.sees_everything));
        let sees_everything = sees_everything && placed.is_trusted;
        let is_taken_in = placed.is_trusted && unplaced.is_none();
        if let Some(view) = view.as_ref().filter(|_| sees_everything && is_taken_in) {
            self.seen_floor.take(view);
        }
        self.sensors.insert(
            scan.sensor.clone(),
            Sensor { stamp: scan.stamp, fault, sees_everything, view, unplaced },
        );
        self.memories
            .inherited
            .take_if(|_| is_taken_in && self.sensors.len() >= self.expected_sensors);
    }

    /// If the cross-check now places the recent scans otherwise, takes them again. Gives whether it did.
    fn revise(&mut self) -> bool {
        let since = self.cross_check.take_revision();
        let Some((memories, scans)) = since.and_then(|since| self.history.rewind(since)) else {
            return false;
        };
        self.memories = memories;
        let mut present = None;
        for scan in scans {
            let newest = *present.insert(scan.stamp.max(present.unwrap_or(scan.stamp)));
            self.observe(scan, None, newest);
        }
        true
    }

    /// The verdict, if it `is_due` or has something to say.
    fn verdict(&mut self, stamp: Time, is_due: bool) -> Option<Output> {
        let verdict = self.is_checking.then(|| self.cross_check.verdict(stamp))?;
        let before = self.verdict.replace(verdict);
        // Wheels that count again do not tell whether the chair moved while they did not, so both are remembered.
        let was_unsure = before.filter(|before| {
            before.fault == Some(Reason::WheelsStill)
                || self.pairing.is_some() && before.fault == Some(Reason::ScannerFrozen)
        });
        if let Some(moved) = was_unsure.and_then(|before| before.unconfirmed)
            && verdict.is_sound()
            && !verdict.velocity.is_zero()
        {
            self.memories.recall(&seen_from(moved, &self.memories.obstacles()));
        }
        let has_news = !verdict.is_sound() || before.is_some_and(|before| !before.is_sound());
        (is_due || has_news).then(|| Output::Motion(verdict.into()))
    }

    fn publish(&mut self, stamp: Time, outputs: &mut Vec<Output>) {
        if let Some(pose) = self.cross_check.pose_at(stamp) {
            self.memories.move_to(pose);
            self.painted.move_to(pose);
            self.seen_floor.move_to(pose);
        }
        self.painted.forget_people(stamp);
        self.published = Some(stamp);
        outputs.extend(self.verdict(stamp, true));
        outputs.push(Output::Surroundings(self.surroundings(stamp).into()));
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
        let pose = self.cross_check.pose_at(stamp);
        let mut obstacles = pose.map_or(Vec::new(), |pose| {
            let mut obstacles = self.memories.obstacles();
            obstacles.extend(self.painted.obstacles(pose));
            obstacles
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
            .memories
            .past_views()
            .filter(|(name, ..)| {
                self.sensors.get(*name).is_some_and(|sensor| sensor.sees_everything)
            })
            .filter_map(|(.., view)| Some(view.moved(pose?)));
        let past_views =
            pose.map(|_| self.seen_floor.view()).into_iter().chain(past_views).collect();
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
        let MotionBounds { speed, delay, braking, .. } = chair.vehicle().bounds();
        let reach = speed * (delay + 1.0) + speed * speed / braking + chair.footprint.radius();
        config.radius = config.radius.max(reach);
        let blank = ObstacleMemory::new(config, chair.footprint.clone())
            .with_own_body(chair.own_body.clone());
        let mut memories = Memories::new(blank);
        if let Some(obstacles) = inherited(setup) {
            memories.inherited.insert(memories.blank.clone()).recall(&obstacles);
        }
        let obeys = setup.sources.contains_key("command")
            && setup.is_obeyed()
            && !chair.vehicle().is_walker();
        let (cross_check, has_fixes) =
            (CrossCheck::new(chair, obeys), setup.sources.contains_key("fix"));
        Ok(Self {
            pairing: has_fixes.then(Pairing::default),
            memories,
            history: History::default(),
            seen_floor: SeenFloor::new(chair.footprint.clone()),
            painted: Painted::default(),
            cross_check: if has_fixes { cross_check.without_wheels() } else { cross_check },
            is_checking: setup.read_outputs.contains("motion"),
            verdict: None,
            sensors: BTreeMap::new(),
            expected_sensors: setup.sources.get("scan").copied().unwrap_or(1),
            published: None,
        })
    }

    fn can_wait(&self, port: &str) -> bool {
        matches!(port, "command" | "patches")
    }

    fn handle(&mut self, _now: Time, input: MappingInput, outputs: &mut Vec<Output>) {
        match input {
            MappingInput::Odometry(odometry) => {
                let stamp = odometry.stamp;
                self.cross_check.take_odometry(&odometry);
                let is_due = self.revise()
                    || self
                        .published
                        .is_some_and(|published| stamp.since(published) >= REPUBLISH_SECONDS);
                if is_due && self.cross_check.pose_at(stamp).is_some() {
                    self.publish(stamp, outputs);
                } else {
                    outputs.extend(self.verdict(stamp, false));
                }
            }
            MappingInput::Command(command) => self.cross_check.take_command(&command),
            MappingInput::Patches(patches) => {
                self.painted.take(patches, |time| self.cross_check.pose_at(time))
            }
            MappingInput::Scan(scan) => match &mut self.pairing {
                Some(pairing) => {
                    for (scan, fix) in pairing.take_scan(scan) {
                        self.take_scan(scan, fix.as_deref(), outputs);
                    }
                }
                None => self.take_scan(scan, None, outputs),
            },
            MappingInput::Fix(fix) => {
                if let Some(scan) = self.pairing.as_mut().and_then(|pairing| pairing.take_fix(&fix))
                {
                    self.take_scan(scan, Some(&fix), outputs);
                }
            }
        }
    }
}
