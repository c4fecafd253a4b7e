//! A world as people describe it: what stands on a floor plan, or on an empty floor.

use std::f64::consts::TAU;
use std::path::PathBuf;

use handrail_core::files::{Checked, Invalid, Version, within};
use handrail_core::{ChairFrame, Point, Transform, WorldFrame};
use schemars::JsonSchema;
use serde::Deserialize;

use super::furniture::{Door, Patch, Ramp, Stairwell, Table};

const MAX_FURNITURE: usize = 1000;
const MAX_COORDINATE_METRES: f64 = 1e4;
const POST_SIDES: u32 = 16;

type Place = Point<WorldFrame>;

#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct WorldConfig {
    version: Version<1>,
    /// Another world file, or a ROS map_server YAML, that this one adds to.
    pub file: Option<PathBuf>,
    pub walls: Vec<Wall>,
    /// Walls on which a scanner's beams often fail.
    pub(super) dark_walls: Vec<Wall>,
    /// Panes that a scanner sees only square on, and a camera not at all.
    pub(super) glass: Vec<Wall>,
    pub boxes: Vec<Block>,
    pub posts: Vec<Post>,
    pub(super) doors: Vec<Door>,
    pub(super) tables: Vec<Table>,
    pub(super) ramps: Vec<Ramp>,
    pub(super) stairwells: Vec<Stairwell>,
    pub(super) patches: Vec<Patch>,
}

/// A straight wall along its centre line. Its ends are square and do not overhang.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
pub struct Wall {
    pub from: Place,
    pub to: Place,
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
    pub at: Place,
    pub size: [f64; 2],
    #[serde(default)]
    pub yaw: f64,
    /// Without one it reaches the ceiling.
    pub height: Option<f64>,
}

impl Block {
    pub(super) fn new(at: Place, size: [f64; 2], yaw: f64) -> Self {
        Self { at, size, yaw, height: None }
    }

    pub(super) fn between(from: Place, to: Place, thickness: f64) -> Self {
        let along = to - from;
        Self::new(from.toward(to, 0.5), [along.norm(), thickness], along.y.atan2(along.x))
    }

    /// The point so far along and across it from its centre.
    pub(super) fn place(&self, along: f64, across: f64) -> Place {
        Transform::<WorldFrame, ChairFrame>::new(self.at.x(), self.at.y(), self.yaw)
            * Point::new(along, across)
    }

    /// Counter-clockwise.
    pub(super) fn corners(&self) -> [Place; 4] {
        [(0.5, 0.5), (-0.5, 0.5), (-0.5, -0.5), (0.5, -0.5)]
            .map(|(x, y)| self.place(x * self.size[0], y * self.size[1]))
    }
}

/// A round leg or pillar.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
pub struct Post {
    pub at: Place,
    pub diameter: f64,
}

impl WorldConfig {
    /// With all that `more` lists too. Its `file` is not read.
    pub fn and(mut self, more: &Self) -> Self {
        self.walls.extend(&more.walls);
        self.dark_walls.extend(&more.dark_walls);
        self.glass.extend(&more.glass);
        self.boxes.extend(&more.boxes);
        self.posts.extend(&more.posts);
        self.doors.extend(&more.doors);
        self.tables.extend(&more.tables);
        self.ramps.extend(&more.ramps);
        self.stairwells.extend(&more.stairwells);
        self.patches.extend(&more.patches);
        self
    }

    /// Of all that reaches from floor to ceiling.
    pub(super) fn outlines(&self) -> impl Iterator<Item = Vec<Place>> {
        let walls = self.walls.iter().chain(&self.dark_walls).map(Wall::block);
        let blocks = walls
            .chain(self.boxes.iter().copied().filter(|block| block.height.is_none()))
            .map(|block| block.corners().to_vec());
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

impl Checked for WorldConfig {
    fn check(&self) -> Result<(), Invalid> {
        self.walls.check().map_err(|invalid| invalid.under("walls"))?;
        self.dark_walls.check().map_err(|invalid| invalid.under("dark_walls"))?;
        self.glass.check().map_err(|invalid| invalid.under("glass"))?;
        self.boxes.check().map_err(|invalid| invalid.under("boxes"))?;
        self.doors.check().map_err(|invalid| invalid.under("doors"))?;
        self.tables.check().map_err(|invalid| invalid.under("tables"))?;
        self.ramps.check().map_err(|invalid| invalid.under("ramps"))?;
        self.stairwells.check().map_err(|invalid| invalid.under("stairwells"))?;
        self.patches.check().map_err(|invalid| invalid.under("patches"))?;
        let counts = [
            ("patches", self.patches.len()),
            ("dark_walls", self.dark_walls.len()),
            ("glass", self.glass.len()),
            ("doors", self.doors.len()),
            ("tables", self.tables.len()),
            ("ramps", self.ramps.len()),
            ("stairwells", self.stairwells.len()),
        ];
        if let Some((key, _)) = counts.into_iter().find(|(_, count)| *count > MAX_FURNITURE) {
            return Err(Invalid::new(key, format!("lists too many; keep it to {MAX_FURNITURE}")));
        }
        self.posts.check().map_err(|invalid| invalid.under("posts"))
    }
}
