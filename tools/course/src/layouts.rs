//! Lays out each task's room. A width is the usual one, or the least that leaves this chair room, so every task can be done.

use std::f64::consts::{FRAC_PI_2, PI};

use handrail_core::{ChairFrame, Footprint, Point, Transform};
use serde_json::{Value, json};

use crate::room::{
    Fixture, Gate, KNEE_ROOM, Layout, Place, Rectangle, TABLE_LEG_INSET, WALL, Width,
};
use crate::task::Task;

/// The usual sizes, in metres.
const DOOR: f64 = 0.813;
const SIDE_DOOR: f64 = 0.914;
const HALL: f64 = 1.5;
const CORRIDOR: f64 = 1.4;
const LIFT_DOOR: f64 = 1.1;
const LIFT_DEPTH: f64 = 1.6;
const LIFT_WIDTH: f64 = 2.0;
const BED_LENGTH: f64 = 2.03;
const BED_WIDTH: f64 = 0.91;
const BESIDE_BED: f64 = 0.915;
const TABLE_DEPTH: f64 = 0.9;
const BETWEEN_TABLE_LEGS: f64 = 0.86;
/// The chair must end within this many metres of the bed, and at least this far under the table.
const GAP_TO_BED: f64 = 0.15;
const UNDER_TABLE: f64 = 0.35;
/// It starts this many metres to one side of a straight way in.
const OFF_LINE: f64 = 0.35;

/// What a chair takes up, in metres.
pub struct Size {
    length: f64,
    width: f64,
    /// Of the box around it.
    pub middle: Point<ChairFrame>,
    /// How far its front and its back reach as it turns on the spot.
    front_swing: f64,
    back_swing: f64,
    /// What the rider's profile keeps clear on each side.
    clearance: f64,
}

impl Size {
    pub fn new(footprint: &Footprint, clearance: f64) -> Self {
        let (back_right, front_left) = footprint.bounds();
        let side = front_left.y().max(-back_right.y());
        Self {
            length: front_left.x() - back_right.x(),
            width: front_left.y() - back_right.y(),
            middle: back_right.toward(front_left, 0.5),
            front_swing: front_left.x().hypot(side),
            back_swing: back_right.x().hypot(side),
            clearance,
        }
    }

    /// The `usual` width, or else what the chair `takes` with so much to `spare`, to the next centimetre.
    fn fit(&self, of: &'static str, usual: f64, takes: f64, spare: f64) -> Width {
        let needed = takes + spare + 2.0 * self.clearance;
        let metres = if needed <= usual { usual } else { (100.0 * needed).ceil() / 100.0 };
        Width { of, metres, usual }
    }

    pub fn lay_out(&self, task: Task) -> Layout {
        match task {
            Task::Door | Task::ReverseDoor => self.door(task.is_in_reverse()),
            Task::SideDoor => self.side_door(),
            Task::Left | Task::ReverseLeft => self.corner(task.is_in_reverse(), 1.0),
            Task::Right | Task::ReverseRight => self.corner(task.is_in_reverse(), -1.0),
            Task::Lift => self.lift(),
            Task::Bed => self.bed(),
            Task::Table => self.table(),
        }
    }

    /// Half the width of an open room.
    fn open(&self) -> f64 {
        self.length.max(self.width) + 0.4
    }

    /// A goal's two ends along the way, from `from`, and its two sides.
    fn roomy_goal(&self, from: f64) -> ([f64; 2], [f64; 2]) {
        ([from, from + self.length + 0.7], both_sides(self.width + 0.7))
    }

    /// The simulated rider stops with the drive wheels within `slack` of `pivot`, and turns there to `facing`.
    fn turn_at(&self, is_in_reverse: bool, pivot: Place, slack: f64, facing: f64) -> [Value; 2] {
        let (x, y) = (pivot.x() + self.middle.x(), pivot.y() + self.middle.y());
        let within = json!({"along": slack, "across": 2.0 * slack});
        [
            json!({"go": way(is_in_reverse), "to": {"x": x, "y": y}, "within": within}),
            json!({"go": "turn", "to": {"yaw": facing}, "within": {"yaw": 0.1}}),
        ]
    }

    fn door(&self, is_in_reverse: bool) -> Layout {
        let door = self.fit("door", DOOR, self.width, 0.15);
        let (ahead, open) = (if is_in_reverse { -1.0 } else { 1.0 }, self.open());
        let area = |x: [f64; 2], y| Rectangle::new(x.map(|x| ahead * x), y);
        let (along, across) = self.roomy_goal(0.4);
        let goal = area(along, across);
        let crossing = Transform::new(ahead * WALL / 2.0, 0.0, ahead.acos());
        Layout {
            floor: area([-self.length - 2.2, self.length + 1.4], [-open, open]),
            walls: flanks(door.metres, open).map(|y| area([0.0, WALL], y)).into(),
            fixture: None,
            start: Point::new(ahead * (-1.8 - self.length / 2.0), OFF_LINE),
            gates: vec![Gate { crossing, width: door.metres, is_in_reverse }],
            goal,
            facing: 0.0,
            widths: vec![door],
            manoeuvres: vec![stop_in(goal, is_in_reverse, 0.0)],
        }
    }

    fn side_door(&self) -> Layout {
        let door = self.fit("door", SIDE_DOOR, self.width, 0.25);
        let hall = self.fit("corridor", HALL, self.front_swing + self.back_swing, 0.2);
        let (along, across) = self.roomy_goal(0.4);
        let (goal, behind) = (Rectangle::new(across, along), -self.length - 2.0);
        let pivot = Point::new(0.0, (self.back_swing - self.front_swing - hall.metres) / 2.0);
        let mut manoeuvres = self.turn_at(false, pivot, 0.05, FRAC_PI_2).to_vec();
        manoeuvres.push(stop_in(goal, false, FRAC_PI_2));
        let crossing = Transform::new(0.0, WALL / 2.0, FRAC_PI_2);
        Layout {
            floor: Rectangle::new([behind, self.open()], [-hall.metres, self.length + 1.4]),
            walls: [[behind, -door.metres / 2.0], [door.metres / 2.0, self.open()]]
                .map(|x| Rectangle::new(x, [0.0, WALL]))
                .into(),
            fixture: None,
            start: Point::new(behind + 0.35 + self.length / 2.0, -hall.metres / 2.0),
            gates: vec![Gate { crossing, width: door.metres, is_in_reverse: false }],
            goal,
            facing: FRAC_PI_2,
            widths: vec![door, hall],
            manoeuvres,
        }
    }

    /// `side` is 1 where the corridor goes on to the rider's left, and -1 otherwise.
    fn corner(&self, is_in_reverse: bool, side: f64) -> Layout {
        let swing = self.front_swing.max(self.back_swing);
        let corridor = self.fit("corridor", CORRIDOR, swing + self.width / 2.0, 0.18);
        let (ahead, leading, trailing) = match is_in_reverse {
            true => (-1.0, self.back_swing, self.front_swing),
            false => (1.0, self.front_swing, self.back_swing),
        };
        let (width, leg) = (corridor.metres, self.length + 1.3);
        let place = |x: f64, y: f64| Point::new(ahead * x, side * y);
        let area =
            |x: [f64; 2], y: [f64; 2]| Rectangle::new(x.map(|x| ahead * x), y.map(|y| side * y));
        let gate = |at: Place, heading| Gate {
            crossing: Transform::new(at.x(), at.y(), heading),
            width,
            is_in_reverse,
        };
        let (goal, facing) =
            (area([0.0, width], [width + 0.5, width + leg - 0.2]), ahead * side * FRAC_PI_2);
        // Halfway between where the chair would swing into an outer wall, and where it would graze an inner one.
        let from_wall = |swing: f64| f64::midpoint(swing, width - self.width / 2.0);
        let pivot = place(width - from_wall(leading), from_wall(trailing));
        let mut manoeuvres = self.turn_at(is_in_reverse, pivot, 0.06, facing).to_vec();
        manoeuvres.push(stop_in(goal, is_in_reverse, facing));
        Layout {
            floor: area([-leg, width], [0.0, width + leg]),
            walls: vec![area([-leg, 0.0], [width, width + leg])],
            fixture: None,
            start: place(0.35 + self.length / 2.0 - leg, width / 2.0),
            gates: vec![
                gate(place(-0.3, width / 2.0), ahead.acos()),
                gate(place(width / 2.0, width + 0.3), side * FRAC_PI_2),
            ],
            goal,
            facing,
            widths: vec![corridor],
            manoeuvres,
        }
    }

    /// A chair can turn wherever the circle around it fits, though perhaps only in several moves.
    fn lift(&self) -> Layout {
        let (door, diagonal) =
            (self.fit("door", LIFT_DOOR, self.width, 0.3), self.length.hypot(self.width));
        let depth = self.fit("lift's depth", LIFT_DEPTH, diagonal, 0.34);
        let width = self.fit("lift's width", LIFT_WIDTH, diagonal, 0.74);
        let (inside, side) = ([WALL, WALL + depth.metres], width.metres / 2.0 + WALL);
        let car = Rectangle::new(inside, both_sides(width.metres));
        let mut walls = flanks(door.metres, side).map(|y| Rectangle::new([0.0, WALL], y)).to_vec();
        walls.extend(flanks(width.metres, side).map(|y| Rectangle::new(inside, y)));
        let (along, across) = self.roomy_goal(0.4);
        let goal = Rectangle::new(along.map(|x| -x), across);
        let gate = |heading| Gate {
            crossing: Transform::new(WALL / 2.0, 0.0, heading),
            width: door.metres,
            is_in_reverse: false,
        };
        let turn =
            json!({"go": "turn", "to": {"x": car.centre().x(), "yaw": PI}, "room": car.block()});
        Layout {
            floor: Rectangle::new([-self.length - 2.2, inside[1]], [-side, side]),
            walls,
            fixture: Some(Fixture::Lift(car)),
            start: Point::new(-1.8 - self.length / 2.0, OFF_LINE),
            gates: vec![gate(0.0), gate(PI)],
            goal,
            facing: PI,
            widths: vec![door, depth, width],
            manoeuvres: vec![stop_in(car, false, 0.0), turn, stop_in(goal, false, PI)],
        }
    }

    /// The head of the bed is at x = 0, and its near side at y = 0.
    fn bed(&self) -> Layout {
        let aisle = self.fit("space beside the bed", BESIDE_BED, self.width, 0.25);
        let goal = Rectangle::new(
            [-0.15, -0.65 - self.length],
            [0.0, -self.width - GAP_TO_BED - self.clearance],
        );
        let (x, y) = (goal.centre().x(), -GAP_TO_BED / 2.0 - self.clearance);
        let within = json!({"across": 0.04, "yaw": 0.06});
        let behind = -BED_LENGTH.max(self.length + 0.65) - self.length - 1.8;
        Layout {
            floor: Rectangle::new([behind, 0.0], [-aisle.metres, BED_WIDTH + 0.5]),
            walls: Vec::new(),
            fixture: Some(Fixture::Bed(Rectangle::new([-BED_LENGTH, 0.0], [0.0, BED_WIDTH]))),
            start: Point::new(behind + 0.35 + self.length / 2.0, OFF_LINE - aisle.metres / 2.0),
            gates: Vec::new(),
            goal,
            facing: 0.0,
            widths: vec![aisle],
            manoeuvres: vec![
                json!({"go": "forward", "to": {"x": x, "y": y}, "part": "left", "within": within}),
            ],
        }
    }

    fn table(&self) -> Layout {
        let legs = self.fit("space between the legs", BETWEEN_TABLE_LEGS, self.width, 0.2);
        let top =
            Rectangle::new([0.0, TABLE_DEPTH], both_sides(legs.metres + 2.0 * TABLE_LEG_INSET));
        let to = json!({"x": f64::midpoint(UNDER_TABLE, KNEE_ROOM)});
        let within = json!({"along": 0.1, "across": 0.05, "yaw": 0.08});
        Layout {
            floor: Rectangle::new([-self.length - 2.2, TABLE_DEPTH], both_sides(2.0 * self.open())),
            walls: Vec::new(),
            fixture: Some(Fixture::Table(top)),
            start: Point::new(-1.8 - self.length / 2.0, OFF_LINE),
            gates: Vec::new(),
            goal: Rectangle::new(
                [UNDER_TABLE - self.length, KNEE_ROOM],
                both_sides(legs.metres + 2.0 * TABLE_LEG_INSET),
            ),
            facing: 0.0,
            widths: vec![legs],
            manoeuvres: vec![json!({"go": "forward", "to": to, "part": "front", "within": within})],
        }
    }
}

fn both_sides(width: f64) -> [f64; 2] {
    [-width / 2.0, width / 2.0]
}

/// What is left on each side of a `gap`, out to `side`.
fn flanks(gap: f64, side: f64) -> [[f64; 2]; 2] {
    [[gap / 2.0, side], [-gap / 2.0, -side]]
}

fn way(is_in_reverse: bool) -> &'static str {
    if is_in_reverse { "reverse" } else { "forward" }
}

fn stop_in(area: Rectangle, is_in_reverse: bool, facing: f64) -> Value {
    let to = json!({"x": area.centre().x(), "y": area.centre().y(), "yaw": facing});
    json!({"go": way(is_in_reverse), "to": to})
}
