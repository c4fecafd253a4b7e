//! Finds every gap that the chair fits through with little to spare, such as a door.

use std::ops::Range;

use handrail_core::{ChairFrame, Gap, Point, Transform};

use super::obstacle_index::PathPose;

/// A gap is wider than the chair by this many metres. Through a wider one, nobody needs to be lined up.
const SPARE_METRES: Range<f64> = 0.07..0.6;
/// Gaps are sought among one point for each square of this size, in metres.
const SQUARE_METRES: f64 = 0.08;
/// Two gaps that are nearer together than this, in metres, are one.
const SAME_METRES: f64 = 0.4;
/// What lies inside a pair's circle is mostly beside one of the pair, so the search starts this many points before it.
const NEIGHBOURS: usize = 12;

type Place = Point<ChairFrame>;

/// Where a pose is, as seen from a gap.
pub(super) struct Offset {
    /// Metres through the gap, and to the left of its middle.
    pub past: f64,
    pub left: f64,
    /// Radians to the left of the way through.
    pub askew: f64,
}

impl Offset {
    pub fn of(pose: PathPose, gap: &Gap) -> Self {
        let seen = gap.pose.inverse() * pose.transform();
        Self { past: seen.position().x(), left: seen.position().y(), askew: seen.heading() }
    }
}

pub(super) fn is_same(a: &Gap, b: &Gap) -> bool {
    a.pose.position().distance_to(b.pose.position()) < SAME_METRES
}

/// It faces away from the chair.
fn gap_between(a: Place, b: Place) -> Gap {
    let middle = a.toward(b, 0.5);
    let to_left = (b - a) * (middle - Place::ORIGIN).perp(&(b - a)).signum();
    let pose = Transform::new(middle.x(), middle.y(), (-to_left.x).atan2(to_left.y));
    Gap { pose, width: a.distance_to(b) }
}

/// The gaps among `points` for a chair of this `width`, narrowest first.
pub(super) fn find_gaps(points: &[Place], width: f64) -> Vec<Gap> {
    let widths = width + SPARE_METRES.start..width + SPARE_METRES.end;
    let nearest_to = |other: Place, side: Place| {
        let is_beside =
            |point: &Place| (*point - side).norm_squared() < 2.0 * SQUARE_METRES.powi(2);
        let beside = points.iter().copied().filter(is_beside);
        beside.min_by(|a, b| a.distance_to(other).total_cmp(&b.distance_to(other))).unwrap_or(side)
    };
    let mut pairs = facing_pairs(points, &widths);
    pairs.sort_by(|a, b| a.0.distance_to(a.1).total_cmp(&b.0.distance_to(b.1)));
    let mut gaps: Vec<Gap> = Vec::new();
    for (a, b) in pairs {
        if gaps.iter().all(|gap| gap.pose.position().distance_to(a.toward(b, 0.5)) > SAME_METRES) {
            gaps.push(gap_between(nearest_to(b, a), nearest_to(a, b)));
        }
    }
    gaps.retain(|gap| gap.width >= widths.start);
    gaps
}

/// Two points face each other if the circle between them holds no other. They are an edge of the Gabriel graph.
fn facing_pairs(points: &[Place], widths: &Range<f64>) -> Vec<(Place, Place)> {
    let mut few: Vec<_> =
        points.iter().map(|&point| (point.square(SQUARE_METRES), point)).collect();
    // Neighbours in the list are mostly neighbours on the floor, so this leaves little to sort.
    few.dedup_by_key(|(square, _)| *square);
    few.sort_unstable_by_key(|([x, y], _)| (i64::from(*x) << 32) + i64::from(*y));
    few.dedup_by_key(|(square, _)| *square);
    let (squared_widths, mut pairs) = (widths.start.powi(2)..widths.end.powi(2), Vec::new());
    for (index, &(_, a)) in few.iter().enumerate() {
        let (before, after) = few.split_at(index.saturating_sub(NEIGHBOURS));
        // What spoiled the last pair mostly spoils the next.
        let mut spoiler = a;
        for &(_, b) in
            few[index..].iter().take_while(|(_, b)| b.x() - a.x() < widths.end + SQUARE_METRES)
        {
            let is_inside = |point: Place| (point - a).dot(&(point - b)) < 0.0;
            if !squared_widths.contains(&(b - a).norm_squared()) || is_inside(spoiler) {
                continue;
            }
            match after.iter().chain(before.iter().rev()).find(|(_, point)| is_inside(*point)) {
                Some(&(_, inside)) => spoiler = inside,
                None => pairs.push((a, b)),
            }
        }
    }
    pairs
}

#[cfg(test)]
mod tests {
    use super::*;

    const CHAIR_WIDTH: f64 = 0.655;

    /// A rough wall with a door of `width` at `pose`, which faces through it.
    fn wall(pose: Transform<ChairFrame, ChairFrame>, width: f64) -> Vec<Place> {
        let along = (-100..=100)
            .map(|step| 0.02 * f64::from(step) + (width / 2.0).copysign(f64::from(step)));
        along.map(|y| pose * Point::new(0.004 * (997.0 * y).sin(), y)).collect()
    }

    #[test]
    fn a_door_is_found_at_any_angle_and_faces_away_from_the_chair() {
        for heading in [0.0, 0.7, 1.57, -1.2, 3.0] {
            let pose = Transform::<ChairFrame, ChairFrame>::new(0.0, 0.0, heading)
                * Transform::new(1.2, 0.4, 0.0);
            let [gap] = find_gaps(&wall(pose, 0.813), CHAIR_WIDTH)[..] else { panic!("{heading}") };
            let error = pose.inverse() * gap.pose;
            assert!(error.position().range() < 0.03 && error.heading().abs() < 0.03, "{gap:?}");
            assert!((gap.width - 0.813).abs() < 0.03, "{gap:?}");
        }
    }

    #[test]
    fn a_corner_a_slit_and_a_wide_opening_are_no_gaps() {
        let ahead = Transform::new(1.0, 0.0, 0.0);
        let corner = [wall(ahead, 0.0), wall(Transform::new(0.0, 1.0, 1.57), 0.0)].concat();
        for points in [corner, wall(ahead, 0.68), wall(ahead, 1.5), Vec::new()] {
            assert_eq!(find_gaps(&points, CHAIR_WIDTH), []);
        }
    }
}
