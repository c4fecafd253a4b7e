//! Whether the chair can enter a gap going forward. Poses are in the gap's frame.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};

use handrail_core::{ChairFrame, Point, Velocity};

use super::Pose;
use super::floor::Floor;

/// Metres forward and radians to the left.
const MOVES: [Velocity; 5] = [
    Velocity::new(0.04, 0.0),
    Velocity::new(0.03, 0.05),
    Velocity::new(0.03, -0.05),
    Velocity::new(0.0, 0.05),
    Velocity::new(0.0, -0.05),
];
/// Poses within one cell of this size are the same, and a search gives up after so many cells.
const CELL_METRES: f64 = 0.025;
const CELL_RADIANS: f64 = 0.05;
const MOST_CELLS: usize = 1500;
/// The chair may turn this many radians further from square, or to this many. More is leaving and coming back.
const SWING_RADIANS: f64 = 0.25;
const ASKEW_RADIANS: f64 = 1.0;
/// The same limit, for the way to a spot before the gap.
const WIDE_SWING_RADIANS: f64 = 2.0;
/// A way in that slants by more radians leaves too little room for a rider's error.
const SQUARE_RADIANS: f64 = 0.33;
/// A straight way in is aimed at these metres along the gap's line, since its posts have some depth.
const AIMED_DEPTHS: [f64; 3] = [0.0, 0.05, -0.05];
/// Spots to line up at are tried with these metres between the chair's nose and the gap.
const STANDOFFS: [f64; 3] = [0.3, 0.15, 0.5];
/// A way is drawn until the axle is this many metres past the gap.
const THROUGH_METRES: f64 = 0.3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Verdict {
    Open,
    Shut,
    /// There were too many ways to try.
    Unknown,
}

/// Tries every way forward from `start`, with turns on the spot, those that lead inward first.
pub(super) fn forward(floor: &Floor, start: Pose) -> Verdict {
    let (rear_right, front_left) = floor.footprint.bounds();
    let middle = rear_right.toward(front_left, 0.5);
    let widest = (start.heading().abs() + SWING_RADIANS).max(ASKEW_RADIANS);
    let moves = MOVES.map(|step| (Pose::arc(step, 1.0), step.omega));
    let (mut poses, mut tried) = (vec![(start, start.heading())], HashSet::new());
    let mut open = BinaryHeap::from([Reverse((0, 0))]);
    while let Some(Reverse((_, index))) = open.pop() {
        if poses.len() > MOST_CELLS {
            return Verdict::Unknown;
        }
        let (from, facing) = poses[index];
        for (pose, heading) in moves.map(|(step, turn)| (from * step, facing + turn)) {
            let (at, cell) = (
                pose * middle,
                (pose.position().square(CELL_METRES), (heading / CELL_RADIANS).round() as i32),
            );
            // A chair whose middle has gone by the gap is not entering it.
            let has_gone_by =
                at.y() * heading > 0.0 && at.y().abs() > front_left.y() - rear_right.y();
            if heading.abs() > widest || has_gone_by || tried.contains(&cell) || !floor.fits(pose) {
                continue;
            } else if at.x() >= 0.0 {
                return Verdict::Open;
            }
            tried.insert(cell);
            let to_go = -at.x() + 2.0 * at.y().abs() + 0.5 * heading.abs();
            open.push(Reverse(((1e3 * to_go) as i64, poses.len())));
            poses.push((pose, heading));
        }
    }
    Verdict::Shut
}

fn facing(from: Point<ChairFrame>, to: Point<ChairFrame>) -> Pose {
    let way = to - from;
    Pose::new(from.x(), from.y(), way.y.atan2(way.x))
}

/// The kinds of way into a gap that need no skill.
#[derive(Clone, Copy)]
pub(super) enum WayIn {
    /// Face the gap from nearly in front of it, and drive straight.
    Square,
    /// Go to a spot in front of the gap first.
    LiningUp,
    /// Face the gap from further to the side, and drive straight.
    Slanting,
}

impl WayIn {
    /// Its corners, if there is room for it.
    pub fn from(self, floor: &Floor, start: Pose) -> Option<Vec<Pose>> {
        let is_square = facing(start.position(), Point::ORIGIN).heading().abs() < SQUARE_RADIANS;
        match self {
            Self::Square if is_square => straight_in(floor, start),
            Self::Slanting if !is_square => straight_in(floor, start),
            Self::LiningUp => lining_up(floor, start),
            _ => None,
        }
    }
}

fn straight_in(floor: &Floor, start: Pose) -> Option<Vec<Pose>> {
    AIMED_DEPTHS.into_iter().find_map(|depth| {
        let aimed = Point::new(depth, 0.0);
        let (faced, metres) =
            (facing(start.position(), aimed), start.position().distance_to(aimed));
        (floor.has_run(faced, metres) && floor.has_turn(start, faced.heading()))
            .then(|| vec![faced, faced * Pose::new(metres + THROUGH_METRES, 0.0, 0.0)])
    })
}

fn lining_up(floor: &Floor, start: Pose) -> Option<Vec<Pose>> {
    STANDOFFS.into_iter().find_map(|standoff| {
        let back = floor.footprint.bounds().1.x() + standoff;
        let spot = Pose::new(-back, 0.0, 0.0);
        let faced = facing(start.position(), spot.position());
        (faced.heading().abs() < WIDE_SWING_RADIANS
            && floor.has_run(faced, start.position().distance_to(spot.position()))
            && floor.has_run(spot, back)
            && floor.has_turn(spot, faced.heading())
            && floor.has_turn(start, faced.heading()))
        .then(|| vec![faced, spot, Pose::new(THROUGH_METRES, 0.0, 0.0)])
    })
}
