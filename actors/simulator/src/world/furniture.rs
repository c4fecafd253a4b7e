//! The parts of a world that have heights, which cameras see and a scanner may not.

use handrail_core::math::unit_vector;
use handrail_core::messages::Figure;
use handrail_core::{Point, Vector};

use super::config::WorldConfig;
use super::objects::{Block, Door, Patch, Ramp, Stairwell, Table};
use super::segment::{Segment, encloses};
use crate::geometry::WorldPoint;

pub(crate) const CEILING: f64 = 2.5;
pub(crate) const DOOR_HEIGHT: f64 = 2.05;
/// The bottom of every stairwell.
pub(crate) const STAIRWELL_BOTTOM: f64 = -3.0;
const TABLE_TOP: f64 = 0.03;
const TABLE_LEG: f64 = 0.04;
const PATCH_THICKNESS: f64 = 0.001;
const ORANGE: [u8; 3] = [226, 128, 36];

/// One stair, in metres.
struct Stair {
    /// From front to back.
    going: f64,
    /// From one tread to the next.
    rise: f64,
}
const STAIR: Stair = Stair { going: 0.28, rise: 0.17 };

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
    pub corners: [WorldPoint; 4],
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

    pub fn top_at(&self, place: WorldPoint) -> f64 {
        self.top.0 + self.top.1.dot(&(place - Point::ORIGIN))
    }
}

#[derive(Debug, Default)]
pub(crate) struct Furniture {
    pub prisms: Vec<Prism>,
    /// Where the floor is missing.
    pub wells: Vec<[WorldPoint; 4]>,
    pub doors: Vec<Door>,
    /// The chair rolls over these.
    pub patches: Vec<[WorldPoint; 4]>,
    pub glass: Vec<Segment>,
    pub dark: Vec<Segment>,
    /// What stands on the floor, and so in a scanner's plane.
    pub(super) standing: Vec<[WorldPoint; 4]>,
    /// What the chair must keep off, though a scanner passes over or under it.
    pub(super) unscanned: Vec<[WorldPoint; 4]>,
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
            self.unscanned.push(pane.block().corners());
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
        for &Table { at, size, yaw, height, overhang, knee_room } in &config.tables {
            let (top, height) = (Block::new(at, size, yaw), height.unwrap_or(0.72));
            let between_legs =
                size.map(|side| (side - 2.0 * overhang.unwrap_or(0.1) - TABLE_LEG).max(0.0));
            for leg in Block::new(at, between_legs, yaw).corners() {
                self.stand(Block::new(leg, [TABLE_LEG; 2], yaw), height - TABLE_TOP);
            }
            self.prisms.push(Prism::new(top, [height - TABLE_TOP, height], Finish::Wood));
            let beyond_knees = [size[0] - knee_room, size[1]];
            self.unscanned
                .push(Block::new(top.place(knee_room / 2.0, 0.0), beyond_knees, yaw).corners());
        }
        for &Ramp { at, size, yaw, heights: [from, to] } in &config.ramps {
            let gradient = unit_vector(yaw) * ((to - from) / size[0]);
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
            for stair in (0..(-STAIRWELL_BOTTOM / STAIR.rise) as u32)
                .map(f64::from)
                .take_while(|stair| stair * STAIR.going < length)
            {
                let (start, going) =
                    (stair * STAIR.going, STAIR.going.min(length - stair * STAIR.going));
                let tread = Block::new(
                    well.place(start + (going - length) / 2.0, 0.0),
                    [going, width],
                    yaw,
                );
                self.prisms.push(Prism::new(
                    tread,
                    [STAIRWELL_BOTTOM, -(stair + 1.0) * STAIR.rise],
                    Finish::Floor,
                ));
            }
            self.wells.push(well.corners());
            self.unscanned.push(well.corners());
        }
    }

    /// The height of the floor that wheels at `place` stand on.
    pub fn floor_at(&self, place: WorldPoint) -> f64 {
        let under = self
            .prisms
            .iter()
            .filter(|prism| prism.finish == Finish::Floor && encloses(&prism.corners, place));
        under.map(|prism| prism.top_at(place)).fold(0.0, f64::max)
    }
}

/// The ranges at which a ray enters and leaves a counter-clockwise rectangle, and the side that it enters by.
pub(crate) fn passage(
    corners: &[WorldPoint; 4],
    origin: WorldPoint,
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
