//! Finds a corridor's two walls in one scan. The odometry has no part in it, so its drift cannot pass for a rider's bias.

use std::ops::RangeInclusive;

use handrail_core::messages::Scan;
use handrail_core::{ChairFrame, Footprint, Point};

/// In a wider place, in metres, nobody keeps to the middle.
pub const WIDTHS: RangeInclusive<f64> = 0.9..=3.0;
/// The walls are looked for over these metres ahead, and within this slope of straight ahead.
const AHEAD: RangeInclusive<f64> = -1.0..=4.0;
const MOST_SLOPE: f64 = 0.5;
const SLOPE_STEP: f64 = 0.02;
/// A wall's returns are within this many metres of its line. They fall in so many cells, each of this length.
const TOLERANCE: f64 = 0.04;
const LEAST_CELLS: u32 = 5;
const CELL: f64 = 0.2;

type Return = Point<ChairFrame>;

/// How many metres the chair is to the left of the middle, if `scan` shows straight and parallel walls on both sides.
pub fn offset_from_middle(scan: &Scan, footprint: &Footprint) -> Option<f64> {
    let mut returns: Vec<Return> = scan.returns().collect();
    returns.retain(|point| AHEAD.contains(&point.x()) && footprint.clearance(*point) > 0.0);
    returns.dedup_by(|next, last| next.distance_to(*last) < TOLERANCE);
    let steps = (MOST_SLOPE / SLOPE_STEP) as i32;
    let found = (-steps..=steps).map(|step| f64::from(step) * SLOPE_STEP);
    let (mut slope, walls) = (found.map(|slope| (slope, longest_walls(&returns, slope))))
        .max_by_key(|(_, [left, right])| (left.0 + right.0, left.0.min(right.0)))?;
    walls.iter().all(|(cells, _)| *cells >= LEAST_CELLS).then_some(())?;
    let mut crossings = walls.map(|(_, crossing)| crossing);
    for _ in 0..3 {
        let [left, right] = crossings.map(|crossing| {
            Wall::through(
                returns.iter().filter(|it| (it.y() - slope * it.x() - crossing).abs() <= TOLERANCE),
            )
        });
        slope = (left.xy + right.xy) / (left.xx + right.xx);
        crossings = [left, right].map(|wall| wall.y - slope * wall.x);
    }
    let [left, right] = crossings.map(|crossing| crossing / slope.hypot(1.0));
    WIDTHS.contains(&(left - right)).then_some(-f64::midpoint(left, right))
}

/// The cells of the longest line of this `slope` on the left and on the right, and where each crosses the axle.
fn longest_walls(returns: &[Return], slope: f64) -> [(u32, f64); 2] {
    [1.0, -1.0].map(|side: f64| {
        // For each strip along the slope, a bit for each cell that has a return.
        let mut strips = [0_u32; (*WIDTHS.end() / TOLERANCE) as usize];
        for point in returns {
            let aside = side * (point.y() - slope * point.x());
            if let Some(strip) =
                strips.get_mut((aside / TOLERANCE) as usize).filter(|_| aside > 0.0)
            {
                *strip |= 1 << ((point.x() - AHEAD.start()) / CELL) as u32;
            }
        }
        let lines = strips.windows(2).enumerate().rev().map(|(place, pair)| {
            ((pair[0] | pair[1]).count_ones(), side * (place + 1) as f64 * TOLERANCE)
        });
        lines.max_by_key(|(cells, _)| *cells).unwrap_or_default()
    })
}

/// The centre of a wall's returns, and their sums of products about it.
struct Wall {
    x: f64,
    y: f64,
    xx: f64,
    xy: f64,
}

impl Wall {
    fn through<'a>(returns: impl Iterator<Item = &'a Return> + Clone) -> Self {
        let sum = |of: &dyn Fn(&Return) -> f64| returns.clone().map(of).sum::<f64>();
        let count = sum(&|_| 1.0);
        let (x, y) = (sum(&|it| it.x()) / count, sum(&|it| it.y()) / count);
        Self {
            x,
            y,
            xx: sum(&|it| (it.x() - x).powi(2)),
            xy: sum(&|it| (it.x() - x) * (it.y() - y)),
        }
    }
}
