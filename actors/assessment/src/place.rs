//! What kind of place the chair is in, going by the obstacles around it.

use handrail_core::messages::Obstacle;
use handrail_core::{ChairFrame, Footprint, Point};
use serde::Serialize;

/// A gap that leaves no more than these metres beside the chair, on both sides together, is narrow.
const NARROW_SPARE_METRES: f64 = 0.5;
const WIDEST_CORRIDOR_METRES: f64 = 2.6;
/// The chair is near what is within these metres of its outline.
const NEAR_METRES: f64 = 0.7;
/// Gaps are looked for at this spacing along the chair, and for the same distance beyond each end.
const PROBE_METRES: f64 = 0.35;
/// Two obstacles face each other if the cosine of the angle between them is below this. A room's corner gives 0.
const FACING_COSINE: f64 = -0.5;
/// Nothing is nearer to the middle of a gap than this share of its width.
const CLEAR_SHARE: f64 = 0.42;

/// A kind of place. Driving logs store these numbers.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, strum::FromRepr,
)]
#[serde(rename_all = "snake_case")]
#[repr(u8)]
pub enum Place {
    /// Nothing is known to be near.
    #[default]
    Open = 0,
    /// Near a wall or furniture.
    NearWall = 1,
    /// Between two walls.
    Corridor = 2,
    /// In or just before a doorway, or any gap as narrow.
    Doorway = 3,
    /// Someone is the nearest thing.
    People = 4,
    /// The edge of the floor is.
    DropOff = 5,
}

/// The width of the gap that `probe` is in, if it has obstacles on two opposite sides.
fn gap_at(probe: Point<ChairFrame>, obstacles: &[Obstacle]) -> Option<f64> {
    let offsets = || obstacles.iter().map(move |it| it.position - probe);
    let nearest = offsets().min_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared()))?;
    let reach = nearest.norm();
    let facing = offsets().filter(|it| it.dot(&nearest) < FACING_COSINE * reach * it.norm());
    let across = facing.map(|it| it - nearest).min_by(|a, b| a.norm().total_cmp(&b.norm()))?;
    // A line across a room's corner has the walls close by its middle.
    let (middle, width) = (nearest + across / 2.0, across.norm());
    offsets().all(|it| (it - middle).norm() >= CLEAR_SHARE * width).then_some(width)
}

impl Place {
    /// The kind of place that `obstacle` makes by itself, if any.
    pub(crate) fn marked_by(obstacle: &Obstacle) -> Option<Self> {
        obstacle.drop_off.then_some(Self::DropOff).or(obstacle.person.then_some(Self::People))
    }

    pub(crate) fn among(obstacles: &[Obstacle], footprint: &Footprint) -> Self {
        let clearances = obstacles.iter().map(|it| (footprint.clearance(it.position), it));
        let near = clearances.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|it| it.0 < NEAR_METRES);
        if let Some(place) = near.and_then(|(_, obstacle)| Self::marked_by(obstacle)) {
            return place;
        }
        let (rear_right, front_left) = footprint.bounds();
        let width = front_left.y() - rear_right.y();
        let probes = (0..).map(|count| rear_right.x() + f64::from(count - 1) * PROBE_METRES);
        let probes = probes.take_while(|x| *x < front_left.x() + 2.0 * PROBE_METRES);
        let gaps = probes.filter_map(|x| gap_at(Point::new(x, 0.0), obstacles));
        // A narrower one is a corner, or a row of things, and no way through.
        match gaps.filter(|gap| *gap > 0.9 * width).min_by(f64::total_cmp) {
            Some(gap) if gap <= width + NARROW_SPARE_METRES => Self::Doorway,
            Some(..=WIDEST_CORRIDOR_METRES) => Self::Corridor,
            _ if near.is_some() => Self::NearWall,
            _ => Self::Open,
        }
    }
}
