//! The greatest-log-odds metric.

use handrail_core::messages::{Future, OccupancyMap};
use handrail_core::{ChairFrame, Footprint, GridFrame, Point, Transform};

/// The outline is sampled about as finely as the map's cells beside the chair.
const OUTLINE_SPACING_METRES: f64 = 0.05;
/// The inside is sampled too, for what the outline steps over between two poses.
const INSIDE_SPACING_METRES: f64 = 0.1;

/// The points at which the chair's footprint is laid on the map.
#[derive(Clone, Debug)]
pub struct Body {
    footprint: Footprint,
    samples: Vec<Point<ChairFrame>>,
}

impl Body {
    pub fn new(footprint: &Footprint) -> Self {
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
        Self { footprint: footprint.clone(), samples }
    }

    /// The greatest log-odds of occupancy under the chair at any pose of any future.
    /// The futures start from `grid_from_chair`, and the floor that the chair covers there is free.
    pub fn greatest_log_odds(
        &self,
        map: &OccupancyMap,
        grid_from_chair: Transform<GridFrame, ChairFrame>,
        futures: &[Future],
    ) -> f32 {
        let poses = futures.iter().flat_map(|future| &future.poses);
        let under_chair =
            poses.flat_map(|&pose| self.samples.iter().map(move |&sample| pose * sample));
        let entered =
            under_chair.filter(|&point| self.footprint.clearance_up_to(point, 0.01) > 1e-3);
        entered
            .map(|point| map.log_odds_at(grid_from_chair * point))
            .fold(f32::NEG_INFINITY, f32::max)
    }
}

#[cfg(test)]
mod tests {
    use handrail_core::messages::PolarGrid;
    use handrail_core::{Chair, Time};

    use super::*;

    fn risk(obstacle: (f64, f64), log_odds: f32, ends: &[(f64, f64)]) -> f32 {
        let grid = PolarGrid { sectors: 120, rings: 48, inner_radius: 0.15, outer_radius: 4.0 };
        let mut cells = vec![-4.0; 120 * 48];
        cells[grid.cell_at(Point::new(obstacle.0, obstacle.1)).unwrap()] = log_odds;
        let identity = Transform::identity();
        let map = OccupancyMap {
            stamp: Time::ZERO,
            grid,
            grid_from_chair: identity,
            prior: -1.0,
            log_odds: cells,
        };
        let future = |&(x, y): &(f64, f64)| Future {
            forward: 1.0,
            turn: 0.0,
            poses: (1..=7)
                .map(|step| {
                    Transform::new(x * f64::from(step) / 7.0, y * f64::from(step) / 7.0, 0.0)
                })
                .collect(),
        };
        let futures: Vec<Future> = ends.iter().map(future).collect();
        Body::new(&Chair::built_in().unwrap().footprint).greatest_log_odds(&map, identity, &futures)
    }

    #[test]
    fn one_cell_in_the_path_sets_the_risk_and_one_beside_it_does_not() {
        assert_eq!(risk((1.3, 0.1), 3.0, &[(1.4, 0.0)]), 3.0);
        assert_eq!(risk((1.3, 0.5), 3.0, &[(1.4, 0.0)]), -4.0);
        assert_eq!(risk((2.3, 0.0), 3.0, &[(1.4, 0.0)]), -4.0);
    }

    #[test]
    fn the_worst_of_several_futures_counts() {
        assert_eq!(risk((1.3, 0.7), 2.0, &[(1.4, 0.0), (1.0, 0.7)]), 2.0);
    }
}
