//! A narrow place between obstacles, such as a doorway, and the line that leads squarely through it.

use std::ops::Range;

use crate::{ChairFrame, Point, Transform};

type Place = Point<ChairFrame>;
type Pose = Transform<ChairFrame, ChairFrame>;

/// Points within this many metres of where a gap is looked for can be its posts, or show how its walls run.
const REACH_METRES: f64 = 0.9;
/// The nearest points of two rough doorposts give the direction only to within so many steps of these radians.
const SKEW_STEPS: i32 = 8;
const SKEW_STEP_RADIANS: f64 = 0.025;
/// Walls are looked for in strips of this width, in metres.
const STRIP_METRES: f64 = 0.03;
const STRIPS: usize = 64;
/// The width is measured this many metres before and after the narrowest place.
const THROAT_METRES: f64 = 0.15;

/// A gap between two posts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gap {
    /// The middle of the gap, facing through it.
    pub pose: Pose,
    /// The clear width, in metres.
    pub width: f64,
}

impl Gap {
    /// The gap near `probe` that a line along its heading leads through, if its width is among `widths`.
    pub fn at(probe: Pose, points: &[Place], widths: Range<f64>) -> Option<Self> {
        let near = seen_from(probe, points);
        let nearest = |side: f64, to: Place| {
            let on_side = near.iter().copied().filter(|point| point.y() * side >= 0.0);
            on_side.min_by(|a, b| (*a - to).norm_squared().total_cmp(&(*b - to).norm_squared()))
        };
        let (mut left, mut right) = (Point::ORIGIN, nearest(-1.0, Point::ORIGIN)?);
        for _ in 0..3 {
            left = nearest(1.0, right)?;
            right = nearest(-1.0, left)?;
        }
        widths.contains(&left.distance_to(right)).then_some(())?;
        let (middle, across) = (left.toward(right, 0.5), left - right);
        let rough = probe * Pose::new(middle.x(), middle.y(), (-across.x).atan2(across.y));
        let near = seen_from(rough, points);
        let turned = |step: i32| Pose::new(0.0, 0.0, SKEW_STEP_RADIANS * f64::from(step));
        // Among round things no direction stands out, and the rough one is kept.
        let merit =
            |step: i32| alignment(turned(step), &near) * (1.0 - 0.01 * f64::from(step.abs()));
        let merits = (-SKEW_STEPS..=SKEW_STEPS).map(|step| (merit(step), step));
        let square = turned(merits.max_by(|a, b| a.0.total_cmp(&b.0))?.1);
        let room = |side: f64| {
            let throat = near.iter().map(|point| square.inverse() * *point);
            let beside = throat.filter(|point| point.x().abs() < THROAT_METRES);
            beside.map(|point| point.y() * side).filter(|aside| *aside >= 0.0).reduce(f64::min)
        };
        let (left, right) = (room(1.0)?, room(-1.0)?);
        let pose = rough * square * Pose::new(0.0, (left - right) / 2.0, 0.0);
        widths.contains(&(left + right)).then_some(Self { pose, width: left + right })
    }

    /// The left post and the right one.
    pub fn posts(&self) -> [Place; 2] {
        [0.5, -0.5].map(|share| self.pose * Point::new(0.0, share * self.width))
    }
}

/// The points that are within reach of `pose`, in its frame.
fn seen_from(pose: Pose, points: &[Place]) -> Vec<Place> {
    let moved = pose.inverse();
    points.iter().map(|point| moved * *point).filter(|point| point.range() < REACH_METRES).collect()
}

/// It is greatest when the points lie along lines that run with the axes of `axes`.
fn alignment(axes: Pose, points: &[Place]) -> f64 {
    let (moved, mut counts) = (axes.inverse(), [[0.0; STRIPS]; 2]);
    for point in points.iter().map(|point| moved * *point) {
        for (counts, along) in counts.iter_mut().zip([point.x(), point.y()]) {
            let place = (along + REACH_METRES) / STRIP_METRES;
            let strip = (place as usize).min(STRIPS - 2);
            let share = place - strip as f64;
            counts[strip] += 1.0 - share;
            counts[strip + 1] += share;
        }
    }
    // Neighbouring strips count together, so it hardly matters where in a strip a wall falls.
    let pairs = counts.iter().flat_map(|counts| counts.windows(2));
    pairs.map(|pair| (pair[0] + pair[1]).powi(2)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A rough wall 0.1 m thick along the y axis, with a door of `width` at the origin.
    fn wall(width: f64) -> Vec<Place> {
        let rough = |index: u32| 0.006 * f64::from(index * index).sin();
        let side = |side: f64| {
            let face = (0..80).map(move |index| {
                Point::new(rough(index), side * (width / 2.0 + 0.02 * f64::from(index)))
            });
            face.chain((1..6).map(move |index| {
                Point::new(0.02 * f64::from(index), side * (width / 2.0 + rough(index + 3)))
            }))
        };
        side(1.0).chain(side(-1.0)).collect()
    }

    #[test]
    fn a_door_is_found_square_to_its_wall_from_any_line_through_it() {
        let door = Pose::new(1.2, -0.4, 0.7);
        let points: Vec<Place> = wall(0.8).into_iter().map(|point| door * point).collect();
        for (aside, slant) in [(0.0, 0.0), (0.1, 0.8), (-0.05, -0.9), (-0.3, 0.2)] {
            let gap = Gap::at(door * Pose::new(-0.1, aside, slant), &points, 0.7..1.2).unwrap();
            let error = door.inverse() * gap.pose;
            assert!(error.position().y().abs() < 0.01 && error.heading().abs() < 0.04, "{gap:?}");
            assert!((gap.width - 0.8).abs() < 0.02, "{gap:?}");
        }
    }

    #[test]
    fn a_line_into_a_wall_or_through_a_slit_finds_none() {
        assert_eq!(Gap::at(Pose::new(-0.2, 0.6, 0.0), &wall(0.8), 0.7..1.2), None);
        assert_eq!(Gap::at(Pose::identity(), &wall(0.6), 0.7..1.2), None);
        assert_eq!(Gap::at(Pose::identity(), &[], 0.7..1.2), None);
    }
}
