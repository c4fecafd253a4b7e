//! Straight pieces of surface, and exact distances between them.

use handrail_core::{Point, Vector};
use rstar::{AABB, PointDistance, RTreeObject};

use crate::geometry::WorldPoint;

/// One straight face of a wall or an object.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Segment {
    /// One end, in the world's frame.
    pub from: WorldPoint,
    /// The other end.
    pub to: WorldPoint,
}

impl Segment {
    /// The sides of a closed outline.
    pub(crate) fn around(corners: &[WorldPoint]) -> impl Iterator<Item = Self> {
        (0..corners.len())
            .map(|index| Self { from: corners[index], to: corners[(index + 1) % corners.len()] })
    }

    fn direction(self) -> Vector {
        self.to - self.from
    }

    pub(crate) fn nearest_to(self, point: WorldPoint) -> WorldPoint {
        let length_squared = self.direction().norm_squared().max(f64::MIN_POSITIVE);
        self.from.toward(
            self.to,
            ((point - self.from).dot(&self.direction()) / length_squared).clamp(0.0, 1.0),
        )
    }

    /// How many times `direction` it is from `origin` to this segment, if that ray meets it.
    pub(crate) fn ray_hit(self, origin: WorldPoint, direction: Vector) -> Option<f64> {
        let (offset, determinant) = (self.from - origin, direction.perp(&self.direction()));
        let (distance, share) =
            (offset.perp(&self.direction()) / determinant, offset.perp(&direction) / determinant);
        (distance >= 0.0 && (-1e-9..=1.0 + 1e-9).contains(&share)).then_some(distance)
    }

    /// Whether all of `corners` are on one side of its line, and further from that than `gap`.
    pub(crate) fn line_clears(self, corners: &[WorldPoint], gap: f64) -> bool {
        let (direction, beyond) = (self.direction(), gap * self.direction().norm());
        let sides = || corners.iter().map(|corner| direction.perp(&(*corner - self.from)));
        sides().all(|side| side > beyond) || sides().all(|side| side < -beyond)
    }

    /// The gap between the two, and the point of this one at that gap.
    pub(crate) fn gap_to(self, other: Self) -> (f64, WorldPoint) {
        if let Some(share) =
            other.ray_hit(self.from, self.direction()).filter(|&share| share <= 1.0)
        {
            return (0.0, self.from.toward(self.to, share));
        }
        let mine = [self.from, self.to, self.nearest_to(other.from), self.nearest_to(other.to)];
        let gaps = mine.map(|point| (point.distance_to(other.nearest_to(point)), point));
        gaps.into_iter()
            .fold((f64::INFINITY, self.from), |best, gap| if gap.0 < best.0 { gap } else { best })
    }
}

/// Whether `point` is inside the outline, by its winding number.
pub(crate) fn encloses(corners: &[WorldPoint], point: WorldPoint) -> bool {
    let winding = |side: Segment| {
        let is_left = side.direction().perp(&(point - side.from)) > 0.0;
        match (side.from.y() <= point.y(), side.to.y() <= point.y()) {
            (true, false) if is_left => 1,
            (false, true) if !is_left => -1,
            _ => 0,
        }
    };
    Segment::around(corners).map(winding).sum::<i32>() != 0
}

impl PointDistance for Segment {
    fn distance_2(&self, &[x, y]: &[f64; 2]) -> f64 {
        (self.nearest_to(Point::new(x, y)) - Point::new(x, y)).norm_squared()
    }
}

impl RTreeObject for Segment {
    type Envelope = AABB<[f64; 2]>;

    fn envelope(&self) -> Self::Envelope {
        AABB::from_corners([self.from.x(), self.from.y()], [self.to.x(), self.to.y()])
    }
}
