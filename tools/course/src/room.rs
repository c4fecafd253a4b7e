//! What a task's room is made of. The chair starts facing along x.

use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use handrail_core::{ChairFrame, Point, Transform, WorldFrame};
use handrail_simulator::{Manoeuvre, World};
use serde::Serialize;
use serde_json::{Value, json};

use crate::task::Task;

pub type Place = Point<WorldFrame>;
pub type Pose = Transform<WorldFrame, ChairFrame>;

/// These are metres.
pub const WALL: f64 = 0.1;
/// How far a chair can go under a table before its rider's body meets the top.
pub const KNEE_ROOM: f64 = 0.635;
/// From the side of a table's top to the inside of its leg.
pub const TABLE_LEG_INSET: f64 = 0.07;
const TABLE_OVERHANG: f64 = 0.03;

/// A rectangle along the axes.
#[derive(Clone, Copy)]
pub struct Rectangle {
    x: [f64; 2],
    y: [f64; 2],
}

impl Rectangle {
    /// The ends of each side may come in either order.
    pub fn new(x: [f64; 2], y: [f64; 2]) -> Self {
        let [x, y] = [x, y].map(|[from, to]| [from.min(to), from.max(to)]);
        Self { x, y }
    }

    pub fn centre(&self) -> Place {
        Point::new(f64::midpoint(self.x[0], self.x[1]), f64::midpoint(self.y[0], self.y[1]))
    }

    pub fn contains(&self, place: Place) -> bool {
        (self.x[0]..=self.x[1]).contains(&place.x()) && (self.y[0]..=self.y[1]).contains(&place.y())
    }

    /// It ends where it began.
    pub fn outline(&self) -> Vec<Place> {
        [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]
            .map(|(x, y)| Point::new(self.x[x], self.y[y]))
            .into()
    }

    fn walls_around(&self) -> [Self; 4] {
        let Self { x: [back, front], y: [right, left] } = *self;
        let (length, width) = ([back - WALL, front + WALL], [right, left]);
        [
            Self::new(length, [left, left + WALL]),
            Self::new(length, [right, right - WALL]),
            Self::new([front, front + WALL], width),
            Self::new([back, back - WALL], width),
        ]
    }

    /// As a world file has it.
    pub fn block(&self) -> Value {
        json!({"at": self.centre(), "size": [self.x[1] - self.x[0], self.y[1] - self.y[0]]})
    }
}

/// A line across the way, which the middle of the chair must cross.
#[derive(Clone, Copy)]
pub struct Gate {
    /// Its middle, and the direction in which it is crossed.
    pub crossing: Pose,
    pub width: f64,
    pub is_in_reverse: bool,
}

/// What a room has beside its walls.
#[derive(Clone, Copy)]
pub enum Fixture {
    Lift(Rectangle),
    Bed(Rectangle),
    Table(Rectangle),
}

/// A width that makes a task hard, in metres.
#[derive(Clone, Serialize)]
pub struct Width {
    pub of: &'static str,
    pub metres: f64,
    /// What it is for a chair that fits.
    pub usual: f64,
}

/// A room, as it is laid out for one chair.
pub struct Layout {
    /// There are walls all round it.
    pub floor: Rectangle,
    pub walls: Vec<Rectangle>,
    pub fixture: Option<Fixture>,
    /// Where the middle of the chair starts.
    pub start: Place,
    /// In their order.
    pub gates: Vec<Gate>,
    pub goal: Rectangle,
    /// The way that the chair faces there, in radians.
    pub facing: f64,
    pub widths: Vec<Width>,
    /// How a simulated rider does it, as a scenario file has it.
    pub manoeuvres: Vec<Value>,
}

/// A task's room, built for the simulator.
pub struct Room {
    pub task: Task,
    pub layout: Layout,
    pub world: Arc<World>,
    pub manoeuvres: Vec<Manoeuvre>,
}

impl Room {
    pub fn build(task: Task, mut layout: Layout) -> Result<Self> {
        layout.walls.extend(layout.floor.walls_around());
        let mut boxes: Vec<Value> = layout.walls.iter().map(Rectangle::block).collect();
        let mut tables = Vec::new();
        match layout.fixture {
            Some(Fixture::Bed(bed)) => boxes.push(bed.block()),
            Some(Fixture::Table(top)) => {
                let mut table = top.block();
                (table["overhang"], table["knee_room"]) = (TABLE_OVERHANG.into(), KNEE_ROOM.into());
                tables.push(table);
            }
            Some(Fixture::Lift(_)) | None => {}
        }
        let world = serde_json::from_value(json!({"boxes": boxes, "tables": tables}))?;
        let manoeuvres = serde_json::from_value(layout.manoeuvres.clone().into())?;
        Ok(Self { task, layout, world: World::build(&world, Path::new(""))?.into(), manoeuvres })
    }
}
