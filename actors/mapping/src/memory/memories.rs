//! The memories of all the range sensors, and their recent past, which is lived again when a witness proves false.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use handrail_core::messages::{Obstacle, Scan, ScanFix};
use handrail_core::{OdometryFrame, Time};
use handrail_safety::{CrossCheck, PlacedScan};

use super::odometer::Pose;
use super::{ObstacleMemory, View};

/// A copy of the memories is kept each time that this many seconds have passed.
const CHECKPOINT_SECONDS: f64 = 0.5;
/// It bounds what is kept if the stamps stand still.
const MOST_SCANS_BETWEEN: usize = 256;
/// What a suspect scanner shows is placed as badly as if it had been seen this many metres of driving ago.
const SUSPECT_METRES: f64 = 3.0;

/// Whose scans a memory takes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum MemorySource {
    Scanners,
    /// Each camera has its own, or a beam that passes under a table or over a stairwell would clear it.
    Camera(String),
    /// So has a sensor that the cross-check suspects, which must clear nothing that was seen before.
    Suspect(String),
}

#[derive(Clone)]
pub(super) struct Memories {
    pub blank: ObstacleMemory,
    /// What was known before a restart. Each memory begins with it.
    pub inherited: Option<ObstacleMemory>,
    kept: BTreeMap<MemorySource, ObstacleMemory>,
}

impl Memories {
    pub fn new(blank: ObstacleMemory) -> Self {
        Self { blank, inherited: None, kept: BTreeMap::new() }
    }

    /// Takes a scan that was made from `pose`, when the chair has got to `present`.
    pub fn observe(
        &mut self,
        placed: &PlacedScan,
        [pose, present]: [Pose; 2],
    ) -> Option<View<OdometryFrame>> {
        let PlacedScan { scan, is_trusted } = placed;
        let suspect = MemorySource::Suspect(scan.sensor.clone());
        let source = match scan.sight {
            _ if !is_trusted => suspect.clone(),
            Some(_) => MemorySource::Camera(scan.sensor.clone()),
            None => MemorySource::Scanners,
        };
        self.kept.retain(|kept, _| *kept != suspect || !is_trusted);
        let first =
            || self.inherited.as_ref().filter(|_| *is_trusted).unwrap_or(&self.blank).clone();
        let memory = self.kept.entry(source).or_insert_with(first);
        memory.advance(present);
        memory.observe_from(pose, scan)
    }

    pub fn move_to(&mut self, pose: Pose) {
        let all = self.kept.values_mut().chain(&mut self.inherited);
        all.filter(|memory| memory.pose != Some(pose)).for_each(|memory| memory.move_to(pose));
    }

    pub fn take_drift(&mut self, fix: &ScanFix) {
        self.kept.values_mut().for_each(|memory| memory.take_drift(fix));
    }

    /// Each memory also takes `obstacles`, which are in the chair's present frame.
    pub fn recall(&mut self, obstacles: &[Obstacle]) {
        self.kept.values_mut().for_each(|memory| memory.recall(obstacles));
    }

    pub fn obstacles(&self) -> Vec<Obstacle> {
        let mut obstacles = self.inherited.as_ref().map_or(Vec::new(), ObstacleMemory::obstacles);
        for (source, memory) in &self.kept {
            let mut its_own = memory.obstacles();
            if matches!(source, MemorySource::Suspect(_)) {
                its_own
                    .iter_mut()
                    .for_each(|obstacle| obstacle.driven_since_seen += SUSPECT_METRES);
            }
            if obstacles.is_empty() {
                obstacles = its_own;
            } else {
                obstacles.extend(its_own);
            }
        }
        obstacles
    }

    /// Each with its sensor's name.
    pub fn past_views(&self) -> impl Iterator<Item = (&str, &View<OdometryFrame>)> {
        let views = self.kept.values().flat_map(|memory| &memory.past_views);
        views.map(|(name, _, view)| (name.as_str(), view))
    }
}

/// The memories as they were at some recent moments, each with the scans that followed.
#[derive(Default)]
pub(super) struct History(VecDeque<(Time, Memories, Vec<Arc<Scan>>)>);

impl History {
    /// Notes `scan`, which `memories` have yet to take.
    pub fn note(&mut self, memories: &Memories, scan: Arc<Scan>) {
        let age = |then: &Time| scan.stamp.since(*then);
        while self.0.get(1).is_some_and(|(then, ..)| age(then).abs() > CrossCheck::REVISED_SECONDS)
            || self.0.len() as f64 > 2.0 * CrossCheck::REVISED_SECONDS / CHECKPOINT_SECONDS
        {
            self.0.pop_front();
        }
        match self.0.back_mut() {
            Some((then, _, scans))
                if age(then).abs() < CHECKPOINT_SECONDS && scans.len() < MOST_SCANS_BETWEEN =>
            {
                scans.push(scan)
            }
            _ => self.0.push_back((scan.stamp, memories.clone(), vec![scan])),
        }
    }

    /// The memories as they were by `time`, or as early as is known, and every scan since.
    pub fn rewind(&mut self, time: Time) -> Option<(Memories, Vec<Arc<Scan>>)> {
        let mut later =
            self.0.drain(self.0.iter().rposition(|(then, ..)| *then <= time).unwrap_or(0)..);
        let (_, memories, mut scans) = later.next()?;
        scans.extend(later.flat_map(|(.., scans)| scans));
        Some((memories, scans))
    }
}
