//! Risk in a graph.

use std::sync::Arc;

use handrail_core::files::FileError;
use handrail_core::messages::{Futures, OccupancyMap, Odometry, Risk, probability};
use handrail_core::node::{NoConfig, Node, Setup};
use handrail_core::{Time, Trail, ports};

use crate::Body;

ports! {
    pub enum Input {
        occupancy: Occupancy(OccupancyMap),
        futures: Futures(Futures),
        odometry: Odometry(Odometry),
    }
}

ports! {
    pub enum Output {
        risk: Risk(Risk),
    }
}

pub struct RiskNode {
    body: Body,
    trail: Trail,
    map: Option<Arc<OccupancyMap>>,
    futures: Option<Arc<Futures>>,
}

impl RiskNode {
    fn assess(&self, now: Time) -> Option<Risk> {
        let (map, futures) = (self.map.as_ref()?, self.futures.as_ref()?);
        let moved = self.trail.pose_at(map.stamp)?.inverse() * self.trail.pose_at(futures.stamp)?;
        let log_odds =
            self.body.greatest_log_odds(map, map.grid_from_chair * moved, &futures.futures);
        Some(Risk::new(now, probability(log_odds.into())))
    }
}

impl Node for RiskNode {
    const KIND: &'static str = "risk";
    type Config = NoConfig;
    type Input = Input;
    type Output = Output;

    fn new(_: NoConfig, setup: &Setup) -> Result<Self, FileError> {
        Ok(Self {
            body: Body::new(&setup.chair.footprint),
            trail: Trail::new(&setup.chair),
            map: None,
            futures: None,
        })
    }

    fn handle(&mut self, now: Time, input: Input, outputs: &mut Vec<Output>) {
        match input {
            Input::Odometry(odometry) => return self.trail.push(&odometry),
            Input::Occupancy(map) => self.map = Some(map),
            Input::Futures(futures) => self.futures = Some(futures),
        }
        outputs.extend(self.assess(now).map(|risk| Output::Risk(risk.into())));
    }
}
