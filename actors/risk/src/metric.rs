//! TalebiFard's three metrics, on the polar map.

use std::f64::consts::SQRT_2;
use std::sync::Arc;

use handrail_core::messages::{Future, Interval, OccupancyMap, probability};
use handrail_core::{ChairFrame, Footprint, GridFrame, Point, Transform};

use crate::RiskConfig;
use crate::raster::{Raster, Stencil};

/// The outline is sampled about as finely as the map's cells beside the chair.
const OUTLINE_SPACING_METRES: f64 = 0.05;
/// The inside is sampled too, for what the outline steps over between two poses.
const INSIDE_SPACING_METRES: f64 = 0.1;
/// Standard deviations in a 90% interval.
const DEVIATIONS: Deviations = Deviations { in_plane: 2.146, on_line: 1.645 };
const LEAST_DEVIATION_METRES: f64 = 0.005;

struct Deviations {
    in_plane: f64,
    on_line: f64,
}

/// The standard deviations of a pose, in metres along any one axis and in radians.
pub(crate) fn deviations(interval: Interval) -> (f64, f64) {
    (
        (interval.position / DEVIATIONS.in_plane).max(LEAST_DEVIATION_METRES),
        interval.heading / DEVIATIONS.on_line,
    )
}

/// The mean of `chances`, in which each counts for `discount` of the one before.
pub(crate) fn discounted(chances: &[f64], discount: f64) -> f64 {
    let (mut weight, mut sum, mut total) = (1.0, 0.0, 0.0);
    for &chance in chances {
        (sum, total, weight) = (sum + weight * chance, total + weight, weight * discount);
    }
    if total > 0.0 { sum / total } else { 0.0 }
}

type Pose = Transform<GridFrame, ChairFrame>;

/// Judges futures against one map at a time. Every future starts from a pose `start` on that map's grid.
pub struct Assessor {
    config: RiskConfig,
    footprint: Footprint,
    /// The points at which the footprint is laid on the map.
    samples: Vec<Point<ChairFrame>>,
    stencil: Stencil,
    raster: Raster,
    map: Option<Arc<OccupancyMap>>,
}

impl Assessor {
    /// An assessor for a chair with this outline. It has no map until [`Assessor::lay`] gives it one.
    pub fn new(footprint: &Footprint, config: RiskConfig) -> Self {
        let (low, high) = footprint.bounds();
        let steps = |from: f64, to: f64| {
            (1..=((to - from) / INSIDE_SPACING_METRES) as u32)
                .map(move |step| from + f64::from(step) * INSIDE_SPACING_METRES)
        };
        let lattice = steps(low.x(), high.x())
            .flat_map(|x| steps(low.y(), high.y()).map(move |y| Point::new(x, y)));
        let mut samples = footprint.outline(OUTLINE_SPACING_METRES);
        samples
            .extend(lattice.filter(|&point| footprint.clearance(point) < -OUTLINE_SPACING_METRES));
        Self {
            config,
            footprint: footprint.clone(),
            stencil: Stencil::new(&samples),
            samples,
            raster: Raster::default(),
            map: None,
        }
    }

    /// Takes a new map, unless its cells do not fill its grid.
    pub fn lay(&mut self, map: Arc<OccupancyMap>) {
        if map.grid.rings.checked_mul(map.grid.sectors) == Some(map.log_odds.len()) {
            self.raster.lay(&map, &self.footprint);
            self.map = Some(map);
        }
    }

    /// The map that futures are now judged against, if one has been taken.
    pub fn map(&self) -> Option<&OccupancyMap> {
        self.map.as_deref()
    }

    /// The greatest log-odds under the chair at `pose`.
    fn hazard(&self, pose: Pose) -> f32 {
        let greater = |a: f32, b: f32| if b > a { b } else { a };
        if let Some(map) =
            self.map().filter(|_| !Raster::covers(pose.position(), self.footprint.radius()))
        {
            return self
                .samples
                .iter()
                .map(|&sample| map.log_odds_at(pose * sample))
                .fold(f32::NEG_INFINITY, greater);
        }
        self.raster.greatest(&self.stencil, pose)
    }

    /// The greatest chance of occupancy under the chair, at any pose of any of `futures`.
    pub fn greatest(&self, start: Pose, futures: &[Future]) -> f64 {
        let hazards =
            futures.iter().flat_map(|future| &future.poses).map(|&pose| self.hazard(start * pose));
        probability(hazards.fold(f32::NEG_INFINITY, f32::max).into())
    }

    /// The mean over the poses, `step` seconds apart, of the greatest chance of occupancy met so far.
    /// Later poses count for less. [`Habits`](crate::Habits) weighs this over futures.
    pub fn discounted(&self, start: Pose, future: &Future, step: f64) -> f64 {
        discounted(&self.chances(start, future), self.config.discount.powf(step))
    }

    /// For each pose of `future`, the greatest chance of occupancy met so far.
    pub(crate) fn chances(&self, start: Pose, future: &Future) -> Vec<f64> {
        // Keeping the worst so far means that driving through a thin thing is no safer than reaching it later.
        let (mut worst, mut chance) = (f32::NEG_INFINITY, 0.0);
        let at_pose = |&pose: &Transform<ChairFrame, ChairFrame>| {
            let hazard = self.hazard(start * pose);
            if hazard > worst {
                (worst, chance) = (hazard, probability(hazard.into()));
            }
            chance
        };
        future.poses.iter().map(at_pose).collect()
    }

    /// The time of the first pose at which the footprint, blurred by that pose's interval, is expected
    /// to cover `collision_area` of obstacle.
    pub fn time_to_collision(&self, start: Pose, future: &Future, step: f64) -> Option<f64> {
        let map = self.map()?;
        let collides = |(index, &pose): (usize, &Transform<ChairFrame, ChairFrame>)| {
            let (chair_from_grid, interval) = (
                (start * pose).inverse(),
                future.intervals.get(index).copied().unwrap_or_default(),
            );
            let (shift, turn) = deviations(interval);
            let reach = 4.0 * (shift + turn * self.footprint.radius());
            let covered = self.raster.occupied.iter().filter_map(|&(at, cell, area)| {
                let point = chair_from_grid * at;
                let clearance = Some(self.footprint.clearance_up_to(point, reach))
                    .filter(|clearance| *clearance < reach)?;
                let inside =
                    libm::erfc(clearance / (shift.hypot(turn * point.range()) * SQRT_2)) / 2.0;
                Some(inside * area * (2.0 * probability(map.log_odds[cell].into()) - 1.0))
            });
            covered.sum::<f64>() > self.config.collision_area
        };
        future.poses.iter().enumerate().position(collides).map(|index| (index + 1) as f64 * step)
    }
}
