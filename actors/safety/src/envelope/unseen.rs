//! Whether a command takes the chair too fast into space that no sensor has seen.

use handrail_core::{Chair, ChairFrame, Point, Velocity};

use super::forecast::Path;
use crate::Situation;

/// Where across the leading edge the way is looked at. Gaps between them are narrower than any doorpost's shadow.
pub const LEADING_EDGE_SHARES: [f64; 5] = [0.0, 0.25, 0.5, 0.75, 1.0];
/// With an obstacle this near, in metres, the floor is not open and what is unseen may hide another.
const AMONG_THINGS_METRES: f64 = 3.5;
/// A corner that ends this near to where the chair is now, in metres, has entered nothing.
const ENTERED_METRES: f64 = 0.05;

/// On open floor it is enough that the chair looks where it is going. Among things, all the
/// space that its corners reach must have been seen.
pub(super) fn outruns_sight(
    chair: &Chair,
    situation: &Situation,
    path: &Path,
    command: Velocity,
    unseen_speed: f64,
) -> bool {
    // A turn on the spot is left alone: its corner leads the view, so going slowly would show nothing sooner.
    if command.v.abs().min(path.top_rim_speed) <= unseen_speed {
        return false;
    }
    let (rear_right, front_left) = chair.footprint.bounds();
    let end = |x: f64| (Point::new(x, rear_right.y()), Point::new(x, front_left.y()));
    let (front, rear) = (end(front_left.x()), end(rear_right.x()));
    let (right, left) = if command.v > 0.0 { front } else { rear };
    let sight = LEADING_EDGE_SHARES
        .map(|share| situation.is_seen_free(path.carries(right.toward(left, share))));
    if sight.contains(&Some(false)) || !sight.contains(&Some(true)) {
        return true;
    }
    let is_unknown = |corner: Point<ChairFrame>| {
        chair.footprint.clearance(corner) > ENTERED_METRES
            && situation.is_seen_free(corner).is_none()
            && !situation.was_seen_free(corner)
    };
    // The trailing corners of a chair that drives on follow where the leading ones have been.
    let swings = |&(right, _): &(Point<ChairFrame>, _)| {
        command.v * right.x() >= 0.0 || (command.omega * right.x()).abs() > unseen_speed
    };
    let mut corners =
        [front, rear].into_iter().filter(swings).flat_map(|(right, left)| [right, left]);
    corners.any(|corner| is_unknown(path.carries(corner)))
        && situation.obstacles().any(|obstacle| obstacle.position.range() < AMONG_THINGS_METRES)
}
