//! The things that a world file lists. Places are in metres, in the world's frame.

use handrail_core::files::{Checked, Invalid, within};
use handrail_core::math::direction;
use handrail_core::{ChairFrame, Point, Transform, WorldFrame};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::geometry::WorldPoint;

const MAX_COORDINATE_METRES: f64 = 1e4;

/// A straight wall along its centre line. Its ends are square and do not overhang.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
pub struct Wall {
    /// One end, in metres.
    pub from: WorldPoint,
    /// The other end, in metres.
    pub to: WorldPoint,
    /// From face to face, in metres.
    #[serde(default = "usual_thickness")]
    pub thickness: f64,
}

impl Wall {
    pub(super) fn block(&self) -> Block {
        Block::between(self.from, self.to, self.thickness)
    }
}

fn usual_thickness() -> f64 {
    0.1
}

/// A box, by its centre, its length and width, and its turn.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
pub struct Block {
    /// Where its centre is in the world, in metres.
    pub at: WorldPoint,
    /// Its length and width, in metres.
    pub size: [f64; 2],
    /// The direction of its length, in radians counter-clockwise from the world's x axis.
    #[serde(default)]
    pub yaw: f64,
    /// Its height, in metres. Without one it reaches the ceiling.
    pub height: Option<f64>,
}

impl Block {
    pub(super) fn new(at: WorldPoint, size: [f64; 2], yaw: f64) -> Self {
        Self { at, size, yaw, height: None }
    }

    pub(super) fn between(from: WorldPoint, to: WorldPoint, thickness: f64) -> Self {
        let along = to - from;
        Self::new(from.toward(to, 0.5), [along.norm(), thickness], direction(along))
    }

    /// The point so far along and across it from its centre.
    pub(super) fn place(&self, along: f64, across: f64) -> WorldPoint {
        Transform::<WorldFrame, ChairFrame>::new(self.at.x(), self.at.y(), self.yaw)
            * Point::new(along, across)
    }

    /// Counter-clockwise.
    pub(super) fn corners(&self) -> [WorldPoint; 4] {
        [(0.5, 0.5), (-0.5, 0.5), (-0.5, -0.5), (0.5, -0.5)]
            .map(|(x, y)| self.place(x * self.size[0], y * self.size[1]))
    }
}

/// A round leg or pillar.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
pub struct Post {
    /// Where its centre is in the world, in metres.
    pub at: WorldPoint,
    /// Its thickness, in metres.
    pub diameter: f64,
}

/// A frame and a lintel, for a gap between walls. A shut one has a leaf too, and may be on a wall's face.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
pub(crate) struct Door {
    /// One side of the opening, in metres.
    pub from: WorldPoint,
    /// The other side of the opening, in metres.
    pub to: WorldPoint,
    /// Whether a leaf fills the opening.
    #[serde(default)]
    pub shut: bool,
}

/// A top on four legs.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
pub(super) struct Table {
    /// Where its centre is in the world, in metres.
    pub at: WorldPoint,
    /// Its length and width, in metres.
    pub size: [f64; 2],
    /// The direction of its length, in radians counter-clockwise from the world's x axis.
    #[serde(default)]
    pub yaw: f64,
    /// The height of its top, in metres. By default it is 0.72.
    pub height: Option<f64>,
    /// How far the top reaches beyond its legs, in metres. By default it is 0.1.
    pub overhang: Option<f64>,
    /// How far a chair can go under the top at the start of its length, in metres. By default it cannot.
    #[serde(default)]
    pub knee_room: f64,
}

/// Raised floor, with the heights at the two ends of its length. Equal ones make a threshold or a landing.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
pub(super) struct Ramp {
    /// Where its centre is in the world, in metres.
    pub at: WorldPoint,
    /// Its length and width, in metres.
    pub size: [f64; 2],
    /// The direction of its length, in radians counter-clockwise from the world's x axis.
    #[serde(default)]
    pub yaw: f64,
    /// The heights at the start and at the end of its length, in metres.
    pub heights: [f64; 2],
}

/// Stairs that go down along its length.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
pub(super) struct Stairwell {
    /// Where its centre is in the world, in metres.
    pub at: WorldPoint,
    /// Its length and width, in metres.
    pub size: [f64; 2],
    /// The direction of its length, in radians counter-clockwise from the world's x axis.
    #[serde(default)]
    pub yaw: f64,
}

/// A rug, a spill or a strip of tape. Only a colour camera sees it, and the chair rolls over it.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
pub(super) struct Patch {
    /// Where its centre is in the world, in metres.
    pub at: WorldPoint,
    /// Its length and width, in metres.
    pub size: [f64; 2],
    /// The direction of its length, in radians counter-clockwise from the world's x axis.
    #[serde(default)]
    pub yaw: f64,
    /// Red, green and blue, each from 0 to 255. By default it is orange.
    #[serde(alias = "color")]
    pub colour: Option<[u8; 3]>,
}

pub(crate) fn check_place(key: &str, place: WorldPoint) -> Result<(), Invalid> {
    [place.x(), place.y()].into_iter().try_for_each(|value| {
        within(key, value, -MAX_COORDINATE_METRES..=MAX_COORDINATE_METRES, "m")
    })
}

impl Checked for Wall {
    fn check(&self) -> Result<(), Invalid> {
        check_place("from", self.from)?;
        check_place("to", self.to)?;
        within("thickness", self.thickness, 0.0..=10.0, "m")
    }
}

impl Checked for Block {
    fn check(&self) -> Result<(), Invalid> {
        check_place("at", self.at)?;
        self.size.iter().try_for_each(|&side| within("size", side, 0.001..=100.0, "m"))?;
        self.height.iter().try_for_each(|&height| within("height", height, 0.001..=2.5, "m"))?;
        within("yaw", self.yaw, -6.3..=6.3, "radians")
    }
}

impl Checked for Post {
    fn check(&self) -> Result<(), Invalid> {
        check_place("at", self.at)?;
        within("diameter", self.diameter, 0.001..=10.0, "m")
    }
}

impl Checked for Door {
    fn check(&self) -> Result<(), Invalid> {
        check_place("from", self.from)?;
        within("to", self.to.distance_to(self.from), 0.2..=10.0, "m from `from`")
    }
}

impl Checked for Table {
    fn check(&self) -> Result<(), Invalid> {
        self.height.iter().try_for_each(|&height| within("height", height, 0.1..=1.5, "m"))?;
        self.overhang
            .iter()
            .try_for_each(|&overhang| within("overhang", overhang, 0.0..=2.0, "m"))?;
        Block::new(self.at, self.size, self.yaw).check()?;
        within("knee_room", self.knee_room, 0.0..=self.size[0], "m")
    }
}

impl Checked for Ramp {
    fn check(&self) -> Result<(), Invalid> {
        self.heights.iter().try_for_each(|&height| within("heights", height, 0.0..=0.5, "m"))?;
        Block::new(self.at, self.size, self.yaw).check()
    }
}

impl Checked for Patch {
    fn check(&self) -> Result<(), Invalid> {
        Block::new(self.at, self.size, self.yaw).check()
    }
}

impl Checked for Stairwell {
    fn check(&self) -> Result<(), Invalid> {
        Block::new(self.at, self.size, self.yaw).check()
    }
}
