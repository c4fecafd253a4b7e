//! The gap that the rider is aiming at, if it is one that the chair could pass.

use handrail_core::{ChairFrame, Gap, Point, Velocity};

use super::{Outlook, Pose};

/// Obstacles within this many metres of the axle are looked at.
const RANGE_METRES: f64 = 2.8;
/// A gap may leave at most this many metres on each side of the chair. A wider one wedges nobody.
const WIDEST_SPARE_METRES: f64 = 0.3;
/// Gaps are looked for at these shares of the stick's bearing, this many metres beyond the chair's outline.
const BEARING_SHARES: [f64; 3] = [0.5, 1.0, 0.2];
const PROBE_METRES: f64 = 0.2;
/// Each post must be part of something that reaches this many metres from it. A table's legs are no doorway.
const WALL_METRES: std::ops::Range<f64> = 0.15..0.3;
/// The floor beyond must be clear for this share of the chair's length, and of its width. A desk's is not.
const DEPTH_SHARE: f64 = 0.9;
const LANE_SHARE: f64 = 0.7;
/// A sensor must have seen this many metres through the gap, or it may be a wall that was never in view.
const SEEN_DEPTH_METRES: f64 = 0.1;

type Place = Point<ChairFrame>;

fn surfaces(outlook: &Outlook) -> Vec<Place> {
    let obstacles = outlook.situation.obstacles().filter(|obstacle| !obstacle.presumed);
    obstacles.map(|obstacle| obstacle.position).filter(|at| at.range() < RANGE_METRES).collect()
}

/// `aim` is what the rider has lately asked for.
pub(super) fn gap_aimed_at(outlook: &Outlook, aim: Velocity) -> Option<Gap> {
    let (rear_right, front_left) = outlook.chair.footprint.bounds();
    let (middle, half) = (rear_right.toward(front_left, 0.5), (front_left - rear_right) / 2.0);
    let [forward, turn] = outlook.chair.stick_for(aim);
    let surfaces = surfaces(outlook);
    BEARING_SHARES.into_iter().find_map(|share| {
        let bearing = share * turn.atan2(forward.max(0.0));
        let metres = (half.x * bearing.cos()).hypot(half.y * bearing.sin()) + PROBE_METRES;
        let probe = Pose::new(middle.x(), middle.y(), bearing) * Pose::new(metres, 0.0, 0.0);
        let gap = open_gap_among(outlook, probe, &surfaces)?;
        ((gap.pose.inverse() * middle).x() < 0.0).then_some(gap)
    })
}

/// The gap at `probe`, if it leads somewhere.
pub(super) fn open_gap(outlook: &Outlook, probe: Pose) -> Option<Gap> {
    Gap::at(probe, &surfaces(outlook), widths(outlook)).filter(|gap| is_clear_beyond(outlook, gap))
}

fn widths(outlook: &Outlook) -> std::ops::Range<f64> {
    let (rear_right, front_left) = outlook.chair.footprint.bounds();
    let width = front_left.y() - rear_right.y();
    width + 2.0 * outlook.margins.margin..width + 2.0 * WIDEST_SPARE_METRES
}

fn open_gap_among(outlook: &Outlook, probe: Pose, surfaces: &[Place]) -> Option<Gap> {
    let gap = Gap::at(probe, surfaces, widths(outlook))?;
    let has_wall =
        |post: Place| surfaces.iter().any(|at| WALL_METRES.contains(&at.distance_to(post)));
    let is_seen = |share: f64| {
        let point = gap.pose * Point::new(SEEN_DEPTH_METRES, share * gap.width);
        outlook.situation.is_seen_free(point) == Some(true)
            || outlook.situation.was_seen_free(point)
    };
    (gap.posts().into_iter().all(has_wall)
        && is_clear_beyond(outlook, &gap)
        && [0.0, -0.25, 0.25].into_iter().any(is_seen))
    .then_some(gap)
}

fn is_clear_beyond(outlook: &Outlook, gap: &Gap) -> bool {
    let (rear_right, front_left) = outlook.chair.footprint.bounds();
    let (size, gap_from_chair) = (front_left - rear_right, gap.pose.inverse());
    outlook.situation.obstacles().filter(|obstacle| !obstacle.presumed).all(|obstacle| {
        let at = gap_from_chair * obstacle.position;
        !(0.0..DEPTH_SHARE * size.x).contains(&at.x()) || at.y().abs() > LANE_SHARE * size.y / 2.0
    })
}
