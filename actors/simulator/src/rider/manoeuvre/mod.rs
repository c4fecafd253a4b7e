//! Manoeuvres, as users describe them: each brings the chair to rest at a pose.

mod follower;
mod tight_turn;

pub(super) use follower::ManoeuvreFollower;
use handrail_core::files::{Checked, Invalid, within};
use handrail_core::{ChairFrame, Footprint, Placement, Point, Transform, WorldFrame};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::Block;
use crate::geometry::Pose;
use crate::world::check_place;

/// Bring the chair to rest at a pose. The rider tries again until it is within the tolerance.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Manoeuvre {
    /// How the chair gets there.
    go: Way,
    /// Where `part` ends, in metres in the world, and the way that the chair then faces, in radians.
    to: Placement,
    /// The part of the chair that `to` places. By default it is the centre.
    #[serde(default)]
    part: Part,
    /// How near to that pose is near enough.
    #[serde(default)]
    within: Tolerance,
    /// Places to pass on the way, forward or in reverse.
    #[serde(default)]
    via: Vec<Point<WorldFrame>>,
    /// The floor that a turn keeps inside, such as a lift's car.
    room: Option<Block>,
}

/// How a manoeuvre is driven.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Way {
    /// Forward, along the line that the chair ends on.
    Forward,
    /// Backward, along that line.
    Reverse,
    /// By turning on the spot, where only the heading counts. In a `room`, by turns and short moves to the whole pose.
    Turn,
}

/// The centre of the box around the chair's footprint, or the middle of one of its sides.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Part {
    /// The centre.
    #[default]
    #[serde(alias = "center")]
    Centre,
    /// The middle of the front.
    Front,
    /// The middle of the back.
    Back,
    /// The middle of the left side.
    Left,
    /// The middle of the right side.
    Right,
}

/// How far the chair may end from a pose, either way.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
struct Tolerance {
    /// Metres ahead or behind.
    along: f64,
    /// Metres to a side.
    across: f64,
    /// Radians of heading.
    yaw: f64,
}

impl Default for Tolerance {
    fn default() -> Self {
        Self { along: 0.2, across: 0.2, yaw: 0.2 }
    }
}

impl Tolerance {
    fn allows(&self, error: Placement) -> bool {
        error.x.abs() <= self.along && self.is_in_line(error)
    }

    fn is_in_line(&self, error: Placement) -> bool {
        error.y.abs() <= self.across && error.yaw.abs() <= self.yaw
    }
}

impl Manoeuvre {
    /// Where it ends. A turn on the spot ends wherever it began, and has no place.
    pub fn place(&self) -> Option<Point<WorldFrame>> {
        (self.go != Way::Turn || self.room.is_some()).then(|| Point::new(self.to.x, self.to.y))
    }

    fn chair_from_part(&self, footprint: &Footprint) -> Transform<ChairFrame, ChairFrame> {
        let (rear_right, front_left) = footprint.bounds();
        let centre = rear_right.toward(front_left, 0.5);
        let (x, y) = match self.part {
            Part::Centre => (centre.x(), centre.y()),
            Part::Front => (front_left.x(), centre.y()),
            Part::Back => (rear_right.x(), centre.y()),
            Part::Left => (centre.x(), front_left.y()),
            Part::Right => (centre.x(), rear_right.y()),
        };
        Transform::new(x, y, 0.0)
    }

    /// The pose of a chair that has done it exactly.
    fn goal(&self, footprint: &Footprint) -> Pose {
        self.to.transform() * self.chair_from_part(footprint).inverse()
    }

    /// How far ahead, to the left and turned the part is, for a chair at `pose`.
    fn error(&self, footprint: &Footprint, pose: Pose) -> Placement {
        let to: Pose = self.to.transform();
        (to.inverse() * pose * self.chair_from_part(footprint)).into()
    }

    fn is_done(&self, footprint: &Footprint, pose: Pose) -> bool {
        let error = self.error(footprint, pose);
        if self.place().is_none() {
            return error.yaw.abs() <= self.within.yaw;
        }
        self.within.allows(error)
    }
}

impl Checked for Manoeuvre {
    fn check(&self) -> Result<(), Invalid> {
        self.to.check().map_err(|invalid| invalid.under("to"))?;
        within("within.along", self.within.along, 0.02..=10.0, "m")?;
        within("within.across", self.within.across, 0.02..=10.0, "m")?;
        within("within.yaw", self.within.yaw, 0.02..=1.0, "radians")?;
        self.via.iter().try_for_each(|&place| check_place("via", place))?;
        if self.go == Way::Turn && !self.via.is_empty() {
            return Err(Invalid::new("via", "cannot go with `go: turn`; remove it"));
        }
        let Some(room) = &self.room else { return Ok(()) };
        room.check().map_err(|invalid| invalid.under("room"))?;
        if self.go != Way::Turn {
            Err(Invalid::new("room", "goes only with `go: turn`; remove it"))
        } else if !self.place().is_some_and(|place| tight_turn::is_inside(room, place)) {
            Err(Invalid::new("to", "is outside the `room`; move it"))
        } else {
            Ok(())
        }
    }
}
