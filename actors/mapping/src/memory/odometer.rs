//! How far the chair has gone since it saw something, as far as odometry's error is concerned.

use handrail_core::{ChairFrame, OdometryFrame, Point, Transform};

pub(super) type Pose = Transform<OdometryFrame, ChairFrame>;

/// Along the way, a radian of turning counts as this many metres of driving.
const METRES_PER_RADIAN: f64 = 0.8;
/// An error in a turn misplaces a point by its distance from the turn, taken to be within these metres.
const LEVER_METRES: Lever = Lever { least: 0.6, most: 2.0 };
/// Most odometry error is a steady miscount, which undoes itself as a chair shuffles to and fro.
/// This share of the way is taken not to.
const UNREPEATABLE_SHARE: f64 = 0.25;

/// Sound odometry errs by a radian in this many metres.
const METRES_PER_RADIAN_OF_ERROR: f64 = 50.0;

struct Lever {
    least: f64,
    most: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Odometer {
    /// Metres along the way, turning included.
    pub path: f64,
    place: Point<OdometryFrame>,
    /// The heading, with whole turns counted.
    turned: f64,
    /// With no encoders: the metres that it may have erred along a direction that the scans left free, and the
    /// radians that it may have erred with no wall in view.
    pub free_drift: f64,
    pub heading_drift: f64,
}

impl Odometer {
    pub const ZERO: Self =
        Self { path: 0.0, place: Point::ORIGIN, turned: 0.0, free_drift: 0.0, heading_drift: 0.0 };

    pub fn advance(&mut self, from: Pose, to: Pose) {
        let (shift, turn) = (to.position() - from.position(), (from.inverse() * to).heading());
        self.path += shift.norm() + METRES_PER_RADIAN * turn.abs();
        (self.place, self.turned) = (self.place + shift, self.turned + turn);
    }

    /// A reading at this place, [`Odometer::since`] which the chair has driven `metres`.
    pub fn before(self, metres: f64) -> Self {
        Self { path: self.path - metres / UNREPEATABLE_SHARE, ..self }
    }

    /// A quick figure that [`Odometer::since`] never exceeds, for any point.
    pub fn at_most_since(&self, then: &Self) -> f64 {
        (self.path - then.path) * (LEVER_METRES.most / METRES_PER_RADIAN)
            + METRES_PER_RADIAN_OF_ERROR * (self.heading_drift - then.heading_drift)
    }

    /// Metres of straight driving that would misplace `point` as much as the way from `then` has.
    #[inline]
    pub fn since(&self, then: &Self, point: Point<OdometryFrame>) -> f64 {
        let (moved, turned) =
            (self.place.distance_to(then.place), (self.turned - then.turned).abs());
        let lever = f64::midpoint(point.distance_to(then.place), point.distance_to(self.place));
        let shuffled = self.path - then.path - moved - METRES_PER_RADIAN * turned;
        // A short straight run hardly errs sideways; veering grows with the square of the distance.
        let straight = moved * (0.3 + 0.25 * moved).min(1.2);
        straight
            + turned * lever.clamp(LEVER_METRES.least, LEVER_METRES.most)
            + UNREPEATABLE_SHARE * shuffled
            + METRES_PER_RADIAN_OF_ERROR * (self.heading_drift - then.heading_drift)
    }
}
