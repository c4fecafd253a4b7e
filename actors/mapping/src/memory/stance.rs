//! What the memory knows round a shin: whether it is the end of a wall, and where the other shin is.

use handrail_core::{OdometryFrame, Point, Vector};

use super::points::SeenPoint;

/// These are all metres. Whatever runs on this far from a shin is no part of its owner.
const STRUCTURE: f64 = 0.5;
/// Points this near each other are of one surface.
const JOINED: f64 = 0.07;
/// Range noise can put a point this far outside its shin.
const ON_SHIN: f64 = 0.04;
/// From the middle of a shin to the surface of the other.
const OTHER_SHIN: std::ops::Range<f64> = 0.12..0.38;
const LEAST_POINTS: usize = 3;

type Place = Point<OdometryFrame>;

#[derive(PartialEq)]
pub(super) enum Stance {
    /// It is joined to something larger, as a doorpost is to its wall.
    Attached,
    /// The other shin lies this way.
    Beside(Vector),
    Alone,
}

/// Of the shin at `middle`, which is `half` as broad.
pub(super) fn stance(seen: &[SeenPoint], (middle, half): (Place, f64)) -> Stance {
    let (mut structure, mut loose): (Vec<Vector>, Vec<_>) = seen
        .iter()
        .filter(|point| (point.position - middle).norm_squared() < (STRUCTURE + JOINED).powi(2))
        .filter(|point| point.sightings > 2 || point.width > JOINED)
        .map(|point| point.position - middle)
        .partition(|offset| offset.norm() > STRUCTURE);
    while let Some(point) = structure.pop() {
        if point.norm() < half + ON_SHIN {
            return Stance::Attached;
        }
        structure.extend(
            loose.extract_if(.., |other| (*other - point).norm_squared() < JOINED * JOINED),
        );
    }
    loose.retain(|offset| OTHER_SHIN.contains(&offset.norm()) && offset.norm() > half + ON_SHIN);
    let way = loose.iter().sum::<Vector>().try_normalize(1e-6);
    way.filter(|_| loose.len() >= LEAST_POINTS).map_or(Stance::Alone, Stance::Beside)
}
