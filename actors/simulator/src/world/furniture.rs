//! The parts of a world that have heights, which cameras see and a scanner may not.

use handrail_core::files::{Checked, Invalid, within};
use handrail_core::messages::Figure;
use handrail_core::{Point, Vector};
use schemars::JsonSchema;
use serde::Deserialize;

use super::Place;
use super::config::{Block, WorldConfig, check_place};
use super::segment::{Segment, encloses};

pub(crate) const CEILING: f64 = 2.5;
pub(crate) const DOOR_HEIGHT: f64 = 2.05;
/// The bottom of every stairwell.
pub(crate) const CELLAR: f64 = -3.0;
/// A stair's going and rise.
const STAIR: [f64; 2] = [0.28, 0.17];
const TABLE_TOP: f64 = 0.03;
const TABLE_LEG: f64 = 0.04;
const PATCH_THICKNESS: f64 = 0.001;
const ORANGE: [u8; 3] = [226, 128, 36];

/// A frame and a lintel, for a gap between walls. A shut one has a leaf too, and may be on a wall's face.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
pub(crate) struct Door {
    pub from: Place,
    pub to: Place,
    #[serde(default)]
    pub shut: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
pub(super) struct Table {
    at: Place,
    size: [f64; 2],
    #[serde(default)]
    yaw: f64,
    height: Option<f64>,
    /// How far the top reaches beyond its legs.
    overhang: Option<f64>,
}

/// Raised floor, with the heights at the two ends of its length. Equal ones make a threshold or a landing.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
pub(super) struct Ramp {
    at: Place,
    size: [f64; 2],
    #[serde(default)]
    yaw: f64,
    heights: [f64; 2],
}

/// Stairs that go down along its length.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
pub(super) struct Stairwell {
    at: Place,
    size: [f64; 2],
    #[serde(default)]
    yaw: f64,
}

/// A rug, a spill or a strip of tape. Only a colour camera sees it, and being over it counts as a contact.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
pub(super) struct Patch {
    at: Place,
    size: [f64; 2],
    #[serde(default)]
    yaw: f64,
    /// Red, green and blue.
    #[serde(alias = "color")]
    colour: Option<[u8; 3]>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Finish {
    Patch([u8; 3]),
    Wall,
    Floor,
    Wood,
    Ceiling,
}

/// A rectangle with upright sides, and a top that may slope.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Prism {
    pub corners: [Place; 4],
    pub bottom: f64,
    /// The top's height at the world's origin, and its gradient.
    top: (f64, Vector),
    pub finish: Finish,
}

impl Prism {
    fn new(block: Block, [bottom, top]: [f64; 2], finish: Finish) -> Self {
        Self { corners: block.corners(), bottom, top: (top, Vector::zeros()), finish }
    }

    /// Two legs, a trunk and a head.
    pub fn of_person(figure: &Figure) -> [Self; 4] {
        let part = |at, size, heights, colour| {
            Self::new(Block::new(at, size, figure.facing), heights, Finish::Patch(colour))
        };
        let [left, right] =
            figure.legs.map(|leg| part(leg, [0.11, 0.11], [0.0, 0.85], [50, 56, 78]));
        let trunk = part(figure.position, [0.22, 0.4], [0.85, 1.48], [58, 120, 128]);
        [left, right, trunk, part(figure.position, [0.19, 0.16], [1.48, 1.72], [176, 132, 104])]
    }

    pub fn top_at(&self, place: Place) -> f64 {
        self.top.0 + self.top.1.dot(&(place - Point::ORIGIN))
    }
}

#[derive(Debug, Default)]
pub(crate) struct Furniture {
    pub prisms: Vec<Prism>,
    /// Where the floor is missing.
    pub wells: Vec<[Place; 4]>,
    pub doors: Vec<Door>,
    /// The chair rolls over these.
    pub patches: Vec<[Place; 4]>,
    pub glass: Vec<Segment>,
    pub dark: Vec<Segment>,
    /// What stands on the floor, and so in a scanner's plane.
    pub(super) standing: Vec<[Place; 4]>,
    /// What the chair must keep off, though a scanner passes over or under it.
    pub(super) lurking: Vec<[Place; 4]>,
}

impl Furniture {
    fn stand(&mut self, block: Block, height: f64) {
        self.prisms.push(Prism::new(block, [0.0, height], Finish::Wood));
        self.standing.push(block.corners());
    }

    pub(super) fn add(&mut self, config: &WorldConfig) {
        config
            .boxes
            .iter()
            .filter_map(|block| Some((*block, block.height?)))
            .for_each(|(block, height)| self.stand(block, height));
        for wall in &config.dark_walls {
            self.dark.extend(Segment::around(&wall.block().corners()));
        }
        for pane in &config.glass {
            self.glass.extend(Segment::around(&pane.block().corners()));
            self.lurking.push(pane.block().corners());
        }
        for door in &config.doors {
            self.prisms.push(Prism::new(
                Block::between(door.from, door.to, 0.1),
                [DOOR_HEIGHT, CEILING],
                Finish::Wall,
            ));
            if door.shut {
                self.stand(Block::between(door.from, door.to, 0.02), DOOR_HEIGHT);
            }
        }
        self.doors.extend(&config.doors);
        for &Table { at, size, yaw, height, overhang } in &config.tables {
            let (top, height) = (Block::new(at, size, yaw), height.unwrap_or(0.72));
            let between_legs =
                size.map(|side| (side - 2.0 * overhang.unwrap_or(0.1) - TABLE_LEG).max(0.0));
            for leg in Block::new(at, between_legs, yaw).corners() {
                self.stand(Block::new(leg, [TABLE_LEG; 2], yaw), height - TABLE_TOP);
            }
            self.prisms.push(Prism::new(top, [height - TABLE_TOP, height], Finish::Wood));
            self.lurking.push(top.corners());
        }
        for &Ramp { at, size, yaw, heights: [from, to] } in &config.ramps {
            let gradient = Vector::new(yaw.cos(), yaw.sin()) * ((to - from) / size[0]);
            let top = (f64::midpoint(from, to) - gradient.dot(&(at - Point::ORIGIN)), gradient);
            self.prisms.push(Prism {
                corners: Block::new(at, size, yaw).corners(),
                bottom: 0.0,
                top,
                finish: Finish::Floor,
            });
        }
        for &Patch { at, size, yaw, colour } in &config.patches {
            let (patch, finish) =
                (Block::new(at, size, yaw), Finish::Patch(colour.unwrap_or(ORANGE)));
            self.prisms.push(Prism::new(patch, [0.0, PATCH_THICKNESS], finish));
            self.patches.push(patch.corners());
        }
        for &Stairwell { at, size: [length, width], yaw } in &config.stairwells {
            let well = Block::new(at, [length, width], yaw);
            for stair in (0..(-CELLAR / STAIR[1]) as u32)
                .map(f64::from)
                .take_while(|stair| stair * STAIR[0] < length)
            {
                let (start, going) = (stair * STAIR[0], STAIR[0].min(length - stair * STAIR[0]));
                let tread = Block::new(
                    well.place(start + (going - length) / 2.0, 0.0),
                    [going, width],
                    yaw,
                );
                self.prisms.push(Prism::new(
                    tread,
                    [CELLAR, -(stair + 1.0) * STAIR[1]],
                    Finish::Floor,
                ));
            }
            self.wells.push(well.corners());
            self.lurking.push(well.corners());
        }
    }

    /// The height of the floor that wheels at `place` stand on.
    pub fn floor_at(&self, place: Place) -> f64 {
        let under = self
            .prisms
            .iter()
            .filter(|prism| prism.finish == Finish::Floor && encloses(&prism.corners, place));
        under.map(|prism| prism.top_at(place)).fold(0.0, f64::max)
    }
}

/// The ranges at which a ray enters and leaves a counter-clockwise rectangle, and the side that it enters by.
pub(crate) fn passage(
    corners: &[Place; 4],
    origin: Place,
    direction: Vector,
) -> Option<([f64; 2], Vector)> {
    let (mut ranges, mut entered) = ([0.0, f64::INFINITY], Vector::x());
    for side in Segment::around(corners) {
        let along = side.to - side.from;
        let (inside, inward) = (along.perp(&(origin - side.from)), along.perp(&direction));
        let range = -inside / inward;
        if inward > 0.0 && range > ranges[0] {
            (ranges[0], entered) = (range, along);
        } else if inward < 0.0 {
            ranges[1] = ranges[1].min(range);
        } else if inward == 0.0 && inside < 0.0 {
            return None;
        }
    }
    (ranges[0] < ranges[1] && ranges[1].is_finite()).then_some((ranges, entered))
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
        Block::new(self.at, self.size, self.yaw).check()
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
