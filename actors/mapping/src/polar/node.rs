//! The polar map in a graph.

use std::collections::BTreeMap;

use handrail_core::files::FileError;
use handrail_core::messages::OccupancyMap;
use handrail_core::node::{Node, Setup};
use handrail_core::{ChairFrame, OdometryFrame, OwnBody, Time, Trail, Transform, ports};

use super::{MapConfig, PolarMap};
use crate::MappingInput;
use crate::painted::Painted;

/// With no scans, the map is still published this often as the chair moves, in seconds.
const REPUBLISH_SECONDS: f64 = 0.25;
const PAINTED_LOG_ODDS: f32 = 4.0;

ports! {
    pub enum Output {
        occupancy: Occupancy(OccupancyMap),
    }
}

pub struct MapNode {
    map: PolarMap,
    own_body: OwnBody,
    painted: Painted,
    trail: Trail,
    pose: Option<Transform<OdometryFrame, ChairFrame>>,
    last_scans: BTreeMap<String, Time>,
    published: Option<Time>,
}

impl MapNode {
    fn move_to(&mut self, stamp: Time) {
        let Some(pose) = self.trail.pose_at(stamp) else { return };
        if let Some(previous) = self.pose.replace(pose) {
            self.map.moved(previous.inverse() * pose);
        }
    }
}

impl Node for MapNode {
    const KIND: &'static str = "polar_map";
    type Config = MapConfig;
    type Input = MappingInput;
    type Output = Output;

    fn new(config: MapConfig, setup: &Setup) -> Result<Self, FileError> {
        let (map, trail) = (PolarMap::new(config), Trail::new(&setup.chair));
        Ok(Self {
            map,
            own_body: setup.chair.own_body.clone(),
            painted: Painted::default(),
            trail,
            pose: None,
            last_scans: BTreeMap::new(),
            published: None,
        })
    }

    fn handle(&mut self, _now: Time, input: MappingInput, outputs: &mut Vec<Output>) {
        let stamp = match input {
            MappingInput::Odometry(odometry) => {
                self.trail.push(&odometry);
                if self
                    .published
                    .is_none_or(|published| odometry.stamp.since(published) < REPUBLISH_SECONDS)
                {
                    return;
                }
                self.move_to(odometry.stamp);
                odometry.stamp
            }
            MappingInput::Patches(patches) => return self.painted.take(patches, &self.trail),
            MappingInput::Scan(scan) => {
                let scan = self.own_body.removed_from(&scan);
                self.painted.forget_people(scan.stamp);
                let previous = self.last_scans.insert(scan.sensor.clone(), scan.stamp);
                self.move_to(scan.stamp);
                self.map
                    .observe(&scan, previous.map_or(0.0, |previous| scan.stamp.since(previous)));
                scan.stamp
            }
        };
        self.published = Some(stamp);
        // They are laid over the map and not into it, where beams that pass above would wear them away.
        let mut map = self.map.snapshot(stamp);
        if let Some(pose) = self.trail.pose_at(stamp) {
            self.painted.move_to(pose);
            let cells = self
                .painted
                .obstacles(pose)
                .filter_map(|edge| map.grid.cell_at(map.grid_from_chair * edge.position));
            cells.for_each(|cell| map.log_odds[cell] = PAINTED_LOG_ODDS);
        }
        outputs.push(Output::Occupancy(map.into()));
    }
}
