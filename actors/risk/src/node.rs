//! Risk in a graph.

use std::sync::Arc;

use handrail_core::files::{Checked, FileError, Invalid, within};
use handrail_core::messages::{
    Fan, Futures, OccupancyMap, Odometry, Risk, RiskDisc, StickGrid, probability,
};
use handrail_core::node::{Node, Setup};
use handrail_core::{ChairFrame, GridFrame, Time, Trail, Transform, ports};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::{Assessor, Habits};

/// Seconds after which a disc no longer speaks for the present.
const DISC_LIFETIME: f64 = 1.0;

ports! {
    pub enum Input {
        occupancy: Occupancy(OccupancyMap),
        futures: Futures(Futures),
        fan: Fan(Fan) [optional],
        odometry: Odometry(Odometry),
    }
}

ports! {
    pub enum Output {
        risk: Risk(Risk),
        disc: Disc(RiskDisc),
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Metric {
    #[default]
    Greatest,
    Weighted,
    TimeToCollision,
}

#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct RiskConfig {
    /// The metric that is shown as the risk. All three are published.
    pub metric: Metric,
    /// What a collision one second later counts for.
    pub discount: f64,
    /// m² of obstacle under the chair that make a collision.
    pub collision_area: f64,
}

impl Default for RiskConfig {
    fn default() -> Self {
        Self { metric: Metric::default(), discount: 0.6, collision_area: 0.001 }
    }
}

impl Checked for RiskConfig {
    fn check(&self) -> Result<(), Invalid> {
        within("discount", self.discount, 0.01..=1.0, "")?;
        within("collision_area", self.collision_area, 1e-5..=1.0, "m²")
    }
}

pub struct RiskNode {
    metric: Metric,
    assessor: Assessor,
    habits: Habits,
    /// For each stick in a grid, the chance of each coming next.
    weights: Option<(StickGrid, Vec<Vec<f64>>)>,
    trail: Trail,
    futures: Option<Arc<Futures>>,
    disc: Option<Arc<RiskDisc>>,
}

impl RiskNode {
    /// Where the chair was on the map at `stamp`.
    fn start(&self, stamp: Time) -> Option<Transform<GridFrame, ChairFrame>> {
        let map = self.assessor.map()?;
        Some(
            map.grid_from_chair
                * (self.trail.pose_at(map.stamp)?.inverse() * self.trail.pose_at(stamp)?),
        )
    }

    fn disc(&mut self, &Fan { grid, ref futures }: &Fan) -> Option<RiskDisc> {
        let (start, unseen) =
            (self.start(futures.stamp)?, probability(self.assessor.map()?.prior.into()));
        if futures.futures.len() != usize::from(grid.side).pow(2) {
            return None;
        }
        let held: Vec<f32> = futures
            .futures
            .iter()
            .map(|future| self.assessor.discounted(start, future, futures.step) as f32)
            .collect();
        self.weights.take_if(|(known, _)| *known != grid);
        let (_, weights) = self.weights.get_or_insert_with(|| {
            (grid, grid.sticks().map(|stick| self.habits.weights(grid, stick)).collect())
        });
        let weighted = weights.iter().map(|next| {
            next.iter().zip(&held).map(|(weight, &risk)| weight * f64::from(risk)).sum::<f64>()
                as f32
        });
        Some(RiskDisc { stamp: futures.stamp, grid, weighted: weighted.collect(), held, unseen })
    }

    fn risk(&self, now: Time) -> Option<Risk> {
        let Futures { stamp, step, ref futures } = **self.futures.as_ref()?;
        let (start, held) = (self.start(stamp)?, futures.first()?);
        let mut risk = Risk::new(now, self.assessor.greatest(start, futures));
        let disc = self.disc.as_ref().filter(|disc| now.since(disc.stamp) <= DISC_LIFETIME);
        risk.weighted =
            disc.and_then(|disc| disc.grid.interpolate(&disc.weighted, [held.forward, held.turn]));
        risk.time_to_collision = self.assessor.time_to_collision(start, held, step);
        risk.value = match self.metric {
            Metric::Greatest => risk.greatest,
            Metric::Weighted => {
                risk.weighted.unwrap_or_else(|| self.assessor.discounted(start, held, step))
            }
            Metric::TimeToCollision => risk
                .time_to_collision
                .map_or(0.0, |time| 1.0 - (time / step - 1.0) / held.poses.len() as f64),
        };
        Some(risk)
    }
}

impl Node for RiskNode {
    const KIND: &'static str = "risk";
    type Config = RiskConfig;
    type Input = Input;
    type Output = Output;

    fn new(config: RiskConfig, setup: &Setup) -> Result<Self, FileError> {
        if config.metric == Metric::Weighted && !setup.sources.contains_key("fan") {
            let cause = "the `weighted` metric needs many futures; wire the input `fan` to the motion model's";
            return Err(setup.error(cause));
        }
        Ok(Self {
            metric: config.metric,
            assessor: Assessor::new(&setup.chair.footprint, config),
            habits: setup
                .profile
                .habits
                .as_deref()
                .map(Habits::load)
                .transpose()?
                .unwrap_or_default(),
            weights: None,
            trail: Trail::new(&setup.chair),
            futures: None,
            disc: None,
        })
    }

    fn handle(&mut self, now: Time, input: Input, outputs: &mut Vec<Output>) {
        match input {
            Input::Odometry(odometry) => return self.trail.push(&odometry),
            Input::Fan(fan) => {
                self.disc = self.disc(&fan).map(Arc::new);
                return outputs.extend(self.disc.clone().map(Output::Disc));
            }
            Input::Occupancy(map) => self.assessor.lay(map),
            Input::Futures(futures) => self.futures = Some(futures),
        }
        outputs.extend(self.risk(now).map(|risk| Output::Risk(risk.into())));
    }
}
