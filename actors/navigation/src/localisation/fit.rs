//! How well returns agree with the plan.

use handrail_core::messages::Scan;
use handrail_core::{ChairFrame, Point};

use crate::{Pose, Site};

/// A return this near a wall, in metres, is on it.
const ON_WALL_METRES: f64 = 0.1;
/// A beam that ends this far beyond a wall has gone through it.
const THROUGH_METRES: f64 = 0.35;
const USED_RANGE: f64 = 12.0;

/// A beam that hit something.
#[derive(Clone, Copy)]
pub(super) struct Ray {
    pub from: Point<ChairFrame>,
    pub to: Point<ChairFrame>,
}

/// Up to `most` of them, spread along the surfaces so that a near wall does not outvote the rest.
pub(super) fn rays(scan: &Scan, most: usize) -> Vec<Ray> {
    let from = scan.chair_from_sensor.position();
    let mut ends: Vec<_> = scan.returns().filter(|to| to.distance_to(from) < USED_RANGE).collect();
    ends.dedup_by(|later, kept| later.distance_to(*kept) < 0.05);
    thinned(ends, most).into_iter().map(|to| Ray { from, to }).collect()
}

pub(super) fn thinned<T: Copy>(all: Vec<T>, most: usize) -> Vec<T> {
    if all.len() <= most {
        all
    } else {
        (0..most).map(|index| all[index * all.len() / most]).collect()
    }
}

/// Shares of the rays.
#[derive(Clone, Copy)]
pub(super) struct Fit {
    pub on_walls: f64,
    pub through_walls: f64,
}

impl Fit {
    pub const PERFECT: Self = Self { on_walls: 1.0, through_walls: 0.0 };

    pub fn of(site: &Site, rays: &[Ray], pose: Pose) -> Self {
        let through = rays
            .iter()
            .filter(|ray| site.hides(pose * ray.from, pose * ray.to, THROUGH_METRES))
            .count();
        Self {
            on_walls: closeness(site, rays, pose, ON_WALL_METRES),
            through_walls: through as f64 / rays.len().max(1) as f64,
        }
    }

    /// People and furniture cut beams short anywhere, but only a wrong pose or a changed wall lets them through.
    pub fn merit(self) -> f64 {
        self.on_walls - self.through_walls
    }
}

/// From 0 to 1. A return `width` metres from a wall counts about half.
pub(super) fn closeness(site: &Site, rays: &[Ray], pose: Pose, width: f64) -> f64 {
    let each = rays.iter().map(|ray| {
        (1.0 - (site.clearance(pose * ray.to) / (2.0 * width)).powi(2)).max(0.0).powi(2)
    });
    each.sum::<f64>() / rays.len().max(1) as f64
}
