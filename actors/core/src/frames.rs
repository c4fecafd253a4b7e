//! Points and transforms that know their frames, so that a mix-up does not compile.

use std::f64::consts::{PI, TAU};
use std::fmt::Debug;
use std::marker::PhantomData;
use std::ops::{Add, Mul, Sub};

use nalgebra::{Isometry2, Point2, Vector2};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::files::{Checked, Invalid, within};

/// Origin on the floor between the drive wheels, x forward.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ChairFrame {}
/// Fixed to the floor as far as wheel odometry can tell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum OdometryFrame {}
/// Origin at a range sensor, x along its zero bearing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SensorFrame {}
/// Origin at the centre of a polar map, or at the lower left corner of a grid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum GridFrame {}
/// Fixed to a floor plan. With no plan, it is where the chair started.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PlanFrame {}
/// The simulator's true frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum WorldFrame {}

/// A displacement between two points of one frame, in metres.
pub type Vector = Vector2<f64>;

/// The same angle within [−π, π).
#[inline]
pub fn wrap_angle(angle: f64) -> f64 {
    if (-PI..PI).contains(&angle) { angle } else { (angle + PI).rem_euclid(TAU) - PI }
}

/// A position on the floor, in metres. Files write it as `[x, y]`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(transparent, bound = "")]
pub struct Point<Frame> {
    coordinates: [f64; 2],
    #[serde(skip)]
    frame: PhantomData<Frame>,
}

impl<Frame: Copy> Point<Frame> {
    /// The point (0, 0).
    pub const ORIGIN: Self = Self::new(0.0, 0.0);

    /// From its coordinates, in metres.
    pub const fn new(x: f64, y: f64) -> Self {
        Self { coordinates: [x, y], frame: PhantomData }
    }

    /// The point `range` metres from the origin, `bearing` radians counter-clockwise from the x axis.
    pub fn from_polar(range: f64, bearing: f64) -> Self {
        let (sin, cos) = bearing.sin_cos();
        Self::new(range * cos, range * sin)
    }

    /// Metres along the frame's x axis.
    pub const fn x(self) -> f64 {
        self.coordinates[0]
    }

    /// Metres along the frame's y axis.
    pub const fn y(self) -> f64 {
        self.coordinates[1]
    }

    /// Distance from the frame's origin.
    pub fn range(self) -> f64 {
        self.distance_to(Self::ORIGIN)
    }

    /// Direction from the frame's origin.
    pub fn bearing(self) -> f64 {
        self.y().atan2(self.x())
    }

    /// Which square of a grid, with squares of this side, holds it.
    pub fn square(self, side: f64) -> [i32; 2] {
        // `floor` is a call into a library on processors without SSE4.1, which builds must allow for.
        self.coordinates.map(|along| along / side).map(|squares| {
            let toward_zero = squares as i32;
            toward_zero.saturating_sub(i32::from(squares < f64::from(toward_zero)))
        })
    }

    /// The straight-line distance, in metres.
    pub fn distance_to(self, other: Self) -> f64 {
        (self - other).norm()
    }

    /// The point `share` of the way to `other`.
    pub fn toward(self, other: Self, share: f64) -> Self {
        self + (other - self) * share
    }
}

impl<Frame> schemars::JsonSchema for Point<Frame> {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        "Point".into()
    }

    fn json_schema(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
        generator.subschema_for::<[f64; 2]>()
    }
}

impl<Frame: Copy> Sub for Point<Frame> {
    type Output = Vector;

    fn sub(self, other: Self) -> Vector {
        Vector::new(self.x() - other.x(), self.y() - other.y())
    }
}

impl<Frame: Copy> Add<Vector> for Point<Frame> {
    type Output = Self;

    fn add(self, offset: Vector) -> Self {
        Self::new(self.x() + offset.x, self.y() + offset.y)
    }
}

/// Carries points from one frame to another. Name it `to_from_from`, as in `chair_from_sensor`;
/// it is also the pose of `From` in `To`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(transparent, bound = "")]
pub struct Transform<To, From> {
    isometry: Isometry2<f64>,
    #[serde(skip)]
    frames: PhantomData<(To, From)>,
}

impl<To: Copy, From: Copy> Transform<To, From> {
    fn wrap(isometry: Isometry2<f64>) -> Self {
        Self { isometry, frames: PhantomData }
    }

    /// The pose at `x` and `y` metres, turned by `heading` radians.
    pub fn new(x: f64, y: f64, heading: f64) -> Self {
        Self::wrap(Isometry2::new(Vector::new(x, y), heading))
    }

    /// The transform between two frames that coincide.
    pub fn identity() -> Self {
        Self::wrap(Isometry2::identity())
    }

    /// Where the origin of `From` is.
    pub fn position(&self) -> Point<To> {
        Point::ORIGIN + self.isometry.translation.vector
    }

    /// The direction of the x axis of `From`, in radians from −π to π.
    pub fn heading(&self) -> f64 {
        self.isometry.rotation.angle()
    }

    /// A displacement in `From`, along the axes of `To`.
    pub fn rotate(&self, vector: Vector) -> Vector {
        self.isometry.rotation * vector
    }

    /// The transform that carries points the other way.
    pub fn inverse(&self) -> Transform<From, To> {
        Transform::wrap(self.isometry.inverse())
    }

    /// Whether it is free of NaN and infinity.
    pub fn is_finite(&self) -> bool {
        self.position().range().is_finite() && self.isometry.rotation.re.is_finite()
    }
}

impl Transform<ChairFrame, ChairFrame> {
    /// Where the chair is after `seconds` at a steady `velocity`.
    #[inline]
    pub fn arc(velocity: Velocity, seconds: f64) -> Self {
        let half_turn = velocity.omega * seconds / 2.0;
        let (sin, cos) = half_turn.sin_cos();
        let chord =
            velocity.v * seconds * if half_turn.abs() < 1e-9 { 1.0 } else { sin / half_turn };
        Self::new(chord * cos, chord * sin, 2.0 * half_turn)
    }
}

impl<To: Copy, From: Copy> Mul<Point<From>> for Transform<To, From> {
    type Output = Point<To>;

    fn mul(self, point: Point<From>) -> Point<To> {
        let moved = self.isometry * Point2::new(point.x(), point.y());
        Point::new(moved.x, moved.y)
    }
}

impl<To: Copy, Via: Copy, From: Copy> Mul<Transform<Via, From>> for Transform<To, Via> {
    type Output = Transform<To, From>;

    fn mul(self, other: Transform<Via, From>) -> Transform<To, From> {
        let mut isometry = self.isometry * other.isometry;
        // Poses are composed millions of times in a long drive, and rounding would stretch them.
        isometry.rotation.renormalize_fast();
        Transform::wrap(isometry)
    }
}

/// A pose as files write it: `{x, y, yaw}`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Placement {
    /// Metres along the x axis. On a chair, that is ahead of the point between the drive wheels.
    pub x: f64,
    /// Metres along the y axis. On a chair, that is to the left.
    pub y: f64,
    /// Radians counter-clockwise from the x axis.
    #[serde(alias = "heading")]
    pub yaw: f64,
}

impl<To: Copy, From: Copy> std::convert::From<Transform<To, From>> for Placement {
    fn from(pose: Transform<To, From>) -> Self {
        Self { x: pose.position().x(), y: pose.position().y(), yaw: pose.heading() }
    }
}

impl Placement {
    /// The same pose, between whichever frames the caller names.
    pub fn transform<To: Copy, From: Copy>(&self) -> Transform<To, From> {
        Transform::new(self.x, self.y, self.yaw)
    }
}

impl Checked for Placement {
    fn check(&self) -> Result<(), Invalid> {
        within("x", self.x, -1e4..=1e4, "m")?;
        within("y", self.y, -1e4..=1e4, "m")?;
        within("yaw", self.yaw, -6.3..=6.3, "radians")
    }
}

/// Forward speed `v` in m/s and turn rate `omega` in rad/s, positive to the left.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Velocity {
    /// The forward speed, in m/s.
    pub v: f64,
    /// The turn rate, in rad/s. Positive is to the left.
    pub omega: f64,
}

impl Velocity {
    /// Standing still.
    pub const ZERO: Self = Self::new(0.0, 0.0);

    /// From a speed in m/s and a turn rate in rad/s.
    #[inline]
    pub const fn new(v: f64, omega: f64) -> Self {
        Self { v, omega }
    }

    /// Whether both parts are exactly zero.
    #[inline]
    pub fn is_zero(self) -> bool {
        self == Self::ZERO
    }

    /// The same arc at `factor` times the pace.
    #[inline]
    pub fn scaled(self, factor: f64) -> Self {
        // Adding zero turns −0.0 into 0.0, which reads better in a log.
        Self::new(self.v * factor + 0.0, self.omega * factor + 0.0)
    }

    /// The same arc, slowed if need be so that neither part exceeds `limit`.
    pub fn capped(self, limit: Self) -> Self {
        let slowed = self
            .scaled(1.0 / (self.v / limit.v).abs().max((self.omega / limit.omega).abs()).max(1.0));
        Self::new(
            slowed.v.min(limit.v).max(-limit.v),
            slowed.omega.min(limit.omega).max(-limit.omega),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quarter_circle_ends_one_radius_ahead_and_one_to_the_left() {
        let end = Transform::arc(Velocity::new(2.0, 1.0), PI / 2.0);
        assert!(end.position().distance_to(Point::new(2.0, 2.0)) < 1e-12);
        assert!((end.heading() - PI / 2.0).abs() < 1e-12);
    }

    #[test]
    fn a_transform_and_its_inverse_cancel() {
        let chair_from_sensor: Transform<ChairFrame, SensorFrame> =
            Transform::new(1.0, 0.0, PI / 2.0);
        let in_chair = chair_from_sensor * Point::new(2.0, 0.0);
        assert!(in_chair.distance_to(Point::new(1.0, 2.0)) < 1e-12);
        assert!((chair_from_sensor.inverse() * in_chair).distance_to(Point::new(2.0, 0.0)) < 1e-12);
    }

    #[test]
    fn a_cap_keeps_the_arc_and_leaves_slower_motion_alone() {
        let limit = Velocity::new(0.2, 0.3);
        assert_eq!(Velocity::new(-1.0, 0.5).capped(limit), Velocity::new(-0.2, 0.1));
        assert_eq!(Velocity::new(0.1, -0.3).capped(limit), Velocity::new(0.1, -0.3));
    }
}
