//! Whether a command takes the chair too fast into space that no sensor has seen.

use handrail_core::{Chair, ChairFrame, Point, Vector, Velocity};

use super::forecast::Path;
use crate::Situation;

/// Where across the leading edge the way is looked at. Gaps between them are narrower than any doorpost's shadow.
pub const LEADING_EDGE_SHARES: [f64; 5] = [0.0, 0.25, 0.5, 0.75, 1.0];
/// With an obstacle this near the footprint, in metres, what is unseen ahead may hide another.
const AMONG_THINGS_METRES: f64 = 3.0;
/// Over this range of metres to the nearest obstacle, the floor goes from cramped to open.
const OPENING_METRES: std::ops::Range<f64> = 1.5..2.5;
/// A corner that ends this near to where the chair is now, in metres, has entered nothing.
const ENTERED_METRES: f64 = 0.05;
/// Backing or swinging blind is held to this share of the unseen speed, and to no less than this in m/s.
const BLIND_SHARE: f64 = 0.47;
const LEAST_BLIND_SPEED: f64 = 0.1;
/// Casters that swing round as the chair backs add up to this share of its speed to that of its corners.
const CASTER_SHARE: f64 = 0.3;
/// A point swings wholly once this share of its speed is sideways. The front meets things head on, and so sooner.
const FRONT_SWINGING_SHARE: f64 = 0.25;
const TAIL_SWINGING_SHARE: f64 = 0.5;
/// The outline is tried at points this far apart, and its corners this often along a path, in metres.
const OUTLINE_SPACING_METRES: f64 = 0.3;
const PATH_SPACING_METRES: f64 = 0.1;
/// They are tried this many metres inside the outline, since the seen floor is kept in cells. The tail gets more, so
/// that it can back along its own track.
const FRONT_INSET_METRES: f64 = 0.02;
const TAIL_INSET_METRES: f64 = 0.04;

/// The rules for unseen space, in one situation.
pub(super) struct Sight<'a> {
    pub chair: &'a Chair,
    pub situation: &'a Situation<'a>,
    pub unseen_speed: f64,
    /// Metres from the footprint to the nearest obstacle.
    pub room: f64,
}

impl Sight<'_> {
    /// Whether `command`, after which the chair would stop along `path`, is too fast.
    pub fn is_outrun(&self, path: &Path, command: Velocity) -> bool {
        self.leads_into_unseen(path, command) || self.moves_blind(path, command)
    }

    /// On open floor it is enough that the chair looks where it is going. Among things, the space that its front
    /// corners reach must have been seen too.
    fn leads_into_unseen(&self, path: &Path, command: Velocity) -> bool {
        if command.v.abs().min(path.top_rim_speed) <= self.unseen_speed {
            return false;
        }
        let ((rear_right, front_left), is_forward) =
            (self.chair.footprint.bounds(), command.v > 0.0);
        let [right, left] = [rear_right.y(), front_left.y()].map(|y| {
            path.carries(Point::new(if is_forward { front_left.x() } else { rear_right.x() }, y))
        });
        let sight = LEADING_EDGE_SHARES.map(|share| {
            let place = right.toward(left, share);
            // Most chairs have no sensor behind, so there the memory must do.
            let remembered = || !is_forward && self.situation.was_seen_free(place);
            self.situation.is_seen_free(place).or_else(|| remembered().then_some(true))
        });
        let is_among_things = is_forward && self.room < AMONG_THINGS_METRES;
        sight.contains(&Some(false))
            || !sight.contains(&Some(true))
            || is_among_things
                && [right, left].into_iter().any(|corner| self.is_unknown(corner, ENTERED_METRES))
    }

    /// Whether some part of the chair would back or swing into unknown space at more than a crawl.
    fn moves_blind(&self, path: &Path, command: Velocity) -> bool {
        let limit = (BLIND_SHARE * self.unseen_speed).max(LEAST_BLIND_SPEED);
        let is_fast = |point: &Point<ChairFrame>| self.blind_speed(*point, command) > limit;
        let footprint = &self.chair.footprint;
        let mut corners = footprint.vertices().iter().copied().filter(is_fast).peekable();
        // With no sensor that shows free space, nothing could ever lift the limit.
        if corners.peek().is_none() || !self.situation.has_view() {
            return false;
        }
        let cuts_through = |corner| {
            path.track(self.inset(corner), PATH_SPACING_METRES)
                .any(|place| self.is_unknown(place, 0.0))
        };
        let ends_in = |point| self.is_unknown(path.carries(self.inset(point)), 0.0);
        corners.any(cuts_through)
            || footprint.outline(OUTLINE_SPACING_METRES).into_iter().filter(is_fast).any(ends_in)
    }

    /// How much of the speed of `point` of the chair is backing or swinging, in m/s.
    fn blind_speed(&self, point: Point<ChairFrame>, Velocity { v, omega }: Velocity) -> f64 {
        let moving = Vector::new(v - omega * point.y(), omega * point.x());
        let (speed, sideways) = (moving.norm() + CASTER_SHARE * (-v).max(0.0), moving.y.abs());
        let std::ops::Range { start, end } = OPENING_METRES;
        let openness = ((self.room - start) / (end - start)).clamp(0.0, 1.0);
        // On open floor the front is let be, since the view follows it closely, and so is a tail that mostly goes forward.
        speed.min(match (self.is_front(point), v < 0.0) {
            (true, _) => (1.0 - openness) * sideways / FRONT_SWINGING_SHARE,
            (false, false) => (sideways - openness * v) / TAIL_SWINGING_SHARE,
            (false, true) => speed,
        })
    }

    /// The axle may be anywhere, even behind the whole footprint.
    fn is_front(&self, point: Point<ChairFrame>) -> bool {
        let (rear_right, front_left) = self.chair.footprint.bounds();
        point.x() > f64::midpoint(rear_right.x(), front_left.x())
    }

    fn inset(&self, point: Point<ChairFrame>) -> Point<ChairFrame> {
        let (rear_right, front_left) = self.chair.footprint.bounds();
        let (middle, half) = (rear_right.toward(front_left, 0.5), (front_left - rear_right) / 2.0);
        let metres = if self.is_front(point) { FRONT_INSET_METRES } else { TAIL_INSET_METRES };
        point + (middle - point).component_div(&half) * metres
    }

    /// Whether `place` is more than `metres` from the chair, out of view, and neither seen nor driven over lately.
    fn is_unknown(&self, place: Point<ChairFrame>, metres: f64) -> bool {
        self.chair.footprint.clearance_up_to(place, metres) > metres
            && self.situation.is_seen_free(place).is_none()
            && !self.situation.was_seen_free(place)
    }
}
