//! Risk in a graph.

use std::sync::Arc;

use handrail_core::files::FileError;
use handrail_core::messages::{
    Fan, Future, Futures, GuardedOutline, OccupancyMap, Odometry, People, Person, Risk, RiskDisc,
    StickGrid, Surroundings,
};
use handrail_core::node::{Node, Setup};
use handrail_core::{Footprint, MotionBounds, Time, Trail, ports};

use crate::contact::Contact;
use crate::metric::discounted;
use crate::obstacles::NearObstacles;
use crate::scene::Scene;
use crate::{Assessor, Habits, Metric, RiskConfig, pedestrians};

/// Seconds after which a disc no longer speaks for the present.
const DISC_LIFETIME: f64 = 1.0;
/// Metres between the poses that are tried along the held stick's path, and along each of the fan's.
const HELD_SPACING: f64 = 0.03;
const FAN_SPACING: f64 = 0.15;

ports! {
    pub enum Input {
        occupancy: Occupancy(OccupancyMap) [optional],
        futures: Futures(Futures),
        fan: Fan(Fan) [optional],
        odometry: Odometry(Odometry),
        people: People(People) [optional],
        outline: Outline(GuardedOutline) [optional],
        surroundings: Surroundings(Surroundings) [optional],
    }
}

ports! {
    pub enum Output {
        risk: Risk(Risk),
        disc: Disc(RiskDisc),
    }
}

/// The `risk` node. It judges futures by the exact obstacles or by an [`Assessor`], and weighs them by the rider's
/// [`Habits`].
pub struct RiskNode {
    config: RiskConfig,
    footprint: Footprint,
    bounds: MotionBounds,
    assessor: Assessor,
    surroundings: Option<Arc<Surroundings>>,
    people: Option<Arc<People>>,
    habits: Habits,
    /// For each stick in a grid, the chance of each coming next.
    weights: Option<(StickGrid, Vec<Vec<f64>>)>,
    trail: Trail,
    futures: Option<Arc<Futures>>,
    disc: Option<Arc<RiskDisc>>,
}

impl RiskNode {
    /// What to judge `futures` by, which start at `stamp` and are tried every `spacing` metres. The exact obstacles win.
    fn scene(&self, stamp: Time, futures: &[Future], spacing: f64) -> Option<Scene<'_>> {
        let since = |then| Some(self.trail.pose_at(then)?.inverse() * self.trail.pose_at(stamp)?);
        if let Some(surroundings) = self.surroundings.as_deref() {
            let start = since(surroundings.stamp)?;
            let near = NearObstacles::new((surroundings, start), &self.footprint, futures, spacing);
            return Some(Scene::Obstacles(near));
        }
        let map = self.assessor.map()?;
        Some(Scene::Map(&self.assessor, map.grid_from_chair * since(map.stamp)?))
    }

    /// For each pose of one of `futures`, the chance so far of meeting a pedestrian. It is empty if nobody walks.
    fn meetings(&self, futures: &Futures, future: &Future) -> Vec<f64> {
        let chances = self.people.as_ref().and_then(|people| {
            let age = Some(futures.stamp.since(people.stamp))
                .filter(|age| age.abs() <= People::LIFETIME)?;
            let start =
                self.trail.pose_at(people.stamp)?.inverse() * self.trail.pose_at(futures.stamp)?;
            Some(pedestrians::chances(
                people,
                &self.footprint,
                (start, age),
                (future, futures.step),
            ))
        });
        chances.unwrap_or_default()
    }

    /// The greater of the obstacles' discounted risk and the pedestrians'.
    fn discounted(&self, scene: &Scene, futures: &Futures, future: &Future) -> f64 {
        let discount = self.config.discount.powf(futures.step);
        discounted(&scene.chances(future), discount)
            .max(discounted(&self.meetings(futures, future), discount))
    }

    fn disc(&mut self, &Fan { grid, ref futures }: &Fan) -> Option<RiskDisc> {
        let scene = self.scene(futures.stamp, &futures.futures, FAN_SPACING)?;
        let unseen = scene.unseen();
        if futures.futures.len() != usize::from(grid.side).pow(2) {
            return None;
        }
        let held: Vec<f32> = futures
            .futures
            .iter()
            .map(|future| self.discounted(&scene, futures, future) as f32)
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
        let all @ &Futures { stamp, step, ref futures } = self.futures.as_deref()?;
        let (scene, held) = (self.scene(stamp, futures, HELD_SPACING)?, futures.first()?);
        let (chances, meetings) = (scene.chances(held), self.meetings(all, held));
        let of_pedestrians = meetings.last().copied().unwrap_or(0.0);
        let others = futures[1..].iter().filter_map(|future| scene.chances(future).pop());
        let greatest = others.chain(chances.last().copied()).fold(of_pedestrians, f64::max);
        let mut risk = Risk::new(now, greatest);
        let disc = self.disc.as_ref().filter(|disc| now.since(disc.stamp) <= DISC_LIFETIME);
        risk.weighted =
            disc.and_then(|disc| disc.grid.interpolate(&disc.weighted, [held.forward, held.turn]));
        let first_likely = |chances: &[f64]| {
            chances.iter().position(|&chance| chance >= 0.5).map(|index| (index + 1) as f64 * step)
        };
        let collision = match scene {
            Scene::Obstacles(_) => first_likely(&chances),
            Scene::Map(assessor, start) => assessor.time_to_collision(start, held, step),
        };
        risk.time_to_collision =
            collision.into_iter().chain(first_likely(&meetings)).reduce(f64::min);
        risk.value = match self.config.metric {
            Metric::Contact => {
                Contact { bounds: self.bounds, step, discount: self.config.discount }
                    .risk((held, &chances), |others| self.scene(stamp, others, HELD_SPACING))
                    .max(of_pedestrians)
            }
            Metric::Greatest => risk.greatest,
            Metric::Weighted => risk.weighted.unwrap_or_else(|| self.discounted(&scene, all, held)),
            Metric::TimeToCollision => risk
                .time_to_collision
                .map_or(0.0, |time| 1.0 - (time / step - 1.0) / held.poses.len() as f64),
        };
        Some(risk)
    }
}

impl Node for RiskNode {
    const KIND: &'static str = "risk";
    const NEEDS_ONE_OF: &'static [&'static str] = &["surroundings", "occupancy"];
    type Config = RiskConfig;
    type Input = Input;
    type Output = Output;

    fn new(config: RiskConfig, setup: &Setup) -> Result<Self, FileError> {
        if config.metric == Metric::Weighted && !setup.sources.contains_key("fan") {
            let cause = "the `weighted` metric needs many futures; wire the input `fan` to the motion model's";
            return Err(setup.error(cause));
        }
        Ok(Self {
            config: config.clone(),
            footprint: setup.chair.footprint.clone(),
            bounds: setup.chair.vehicle().bounds(),
            surroundings: None,
            people: None,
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

    fn can_wait(&self, port: &str) -> bool {
        port == "odometry"
    }

    fn handle(&mut self, now: Time, input: Input, outputs: &mut Vec<Output>) {
        match input {
            Input::Odometry(odometry) => return self.trail.push(&odometry),
            Input::People(people) => {
                return self.people =
                    people.people.iter().any(Person::is_walking).then_some(people);
            }
            Input::Outline(outline) => {
                if let Some(footprint) = outline.other_than(&self.footprint) {
                    self.assessor = Assessor::new(&footprint, self.config.clone());
                    self.footprint = footprint;
                }
                return;
            }
            Input::Fan(fan) => {
                self.disc = self.disc(&fan).map(Arc::new);
                return outputs.extend(self.disc.clone().map(Output::Disc));
            }
            Input::Occupancy(map) => self.assessor.lay(map),
            Input::Surroundings(surroundings) => self.surroundings = Some(surroundings),
            Input::Futures(futures) => self.futures = Some(futures),
        }
        outputs.extend(self.risk(now).map(|risk| Output::Risk(risk.into())));
    }
}
