//! A world as people describe it: walls, boxes and posts, on a floor plan or on an empty floor.

use std::f64::consts::TAU;
use std::path::PathBuf;

use handrail_core::files::{Checked, Invalid, Version, within};
use handrail_core::{ChairFrame, Point, Transform, WorldFrame};
use serde::Deserialize;

const MAX_COORDINATE_METRES: f64 = 1e4;
const POST_SIDES: u32 = 16;

type Place = Point<WorldFrame>;

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct WorldConfig {
    version: Version<1>,
    /// Another world file, or a ROS map_server YAML, that this one adds to.
    pub file: Option<PathBuf>,
    pub walls: Vec<Wall>,
    pub boxes: Vec<Block>,
    pub posts: Vec<Post>,
}

/// A straight wall along its centre line. Its ends are square and do not overhang.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
pub struct Wall {
    pub from: Place,
    pub to: Place,
    #[serde(default = "usual_thickness")]
    pub thickness: f64,
}

fn usual_thickness() -> f64 {
    0.1
}

/// A box, by its centre, its length and width, and its turn.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
pub struct Block {
    pub at: Place,
    pub size: [f64; 2],
    #[serde(default)]
    pub yaw: f64,
}

/// A round leg or pillar.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
pub struct Post {
    pub at: Place,
    pub diameter: f64,
}

impl WorldConfig {
    pub(super) fn outlines(&self) -> impl Iterator<Item = Vec<Place>> {
        let walls = self.walls.iter().map(|&Wall { from, to, thickness }| {
            let along = to - from;
            Block {
                at: from.toward(to, 0.5),
                size: [along.norm(), thickness],
                yaw: along.y.atan2(along.x),
            }
        });
        let blocks = walls.chain(self.boxes.iter().copied()).map(
            |Block { at, size: [length, width], yaw }| {
                let pose: Transform<WorldFrame, ChairFrame> = Transform::new(at.x(), at.y(), yaw);
                [(0.5, 0.5), (-0.5, 0.5), (-0.5, -0.5), (0.5, -0.5)]
                    .map(|(x, y)| pose * Point::new(x * length, y * width))
                    .to_vec()
            },
        );
        blocks.chain(self.posts.iter().map(|post| {
            let corner = |side| {
                Place::from_polar(
                    post.diameter / 2.0,
                    TAU * f64::from(side) / f64::from(POST_SIDES),
                )
            };
            (0..POST_SIDES).map(|side| post.at + (corner(side) - Point::ORIGIN)).collect()
        }))
    }
}

pub(crate) fn check_place(key: &str, place: Place) -> Result<(), Invalid> {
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
        within("yaw", self.yaw, -6.3..=6.3, "radians")
    }
}

impl Checked for Post {
    fn check(&self) -> Result<(), Invalid> {
        check_place("at", self.at)?;
        within("diameter", self.diameter, 0.001..=10.0, "m")
    }
}

impl Checked for WorldConfig {
    fn check(&self) -> Result<(), Invalid> {
        self.walls.check().map_err(|invalid| invalid.under("walls"))?;
        self.boxes.check().map_err(|invalid| invalid.under("boxes"))?;
        self.posts.check().map_err(|invalid| invalid.under("posts"))
    }
}
