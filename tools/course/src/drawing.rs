//! The shapes of a room and of what happens in it, which the page and the sheet both draw.

use handrail_core::{ChairFrame, Footprint, Point, Transform};

use crate::room::{Fixture, Gate, Place, Pose, Rectangle, Room};

pub type Lines = Vec<Vec<Place>>;

fn placed(pose: Pose, corners: &[(f64, f64)]) -> Vec<Place> {
    corners.iter().map(|&(x, y)| pose * Point::<ChairFrame>::new(x, y)).collect()
}

fn arrow(pose: Pose) -> Lines {
    vec![
        placed(pose, &[(-0.25, 0.0), (0.25, 0.0)]),
        placed(pose, &[(0.1, 0.12), (0.25, 0.0), (0.1, -0.12)]),
    ]
}

/// The chair's outline, and an arrow that says which way it faces.
pub fn chair(footprint: &Footprint, pose: Pose) -> (Lines, Lines) {
    let corners = footprint.vertices().iter().chain(footprint.vertices().first());
    let (back_right, front_left) = footprint.bounds();
    let middle = back_right.toward(front_left, 0.5);
    let outline = corners.map(|&corner| pose * corner).collect();
    (vec![outline], arrow(pose * Transform::new(middle.x(), middle.y(), 0.0)))
}

pub fn gate(gate: &Gate) -> Lines {
    vec![placed(gate.crossing, &[(0.0, gate.width / 2.0), (0.0, -gate.width / 2.0)])]
}

pub fn cross(at: Place) -> Lines {
    let pose = Transform::new(at.x(), at.y(), 0.0);
    [0.08, -0.08].map(|y| placed(pose, &[(-0.08, -y), (0.08, y)])).into()
}

/// A room from above.
pub struct Drawing {
    pub walls: Lines,
    pub furniture: Lines,
    /// All that the simulated chair can hit.
    pub surfaces: Lines,
    pub goal: Lines,
    /// The way that the chair is to face in the goal.
    pub arrow: Lines,
    pub label: Option<(&'static str, Place)>,
}

impl Drawing {
    pub fn of(room: &Room) -> Self {
        let (layout, goal) = (&room.layout, room.layout.goal.centre());
        let reach = layout.floor.outline()[0].distance_to(layout.floor.centre()) + 1.0;
        let surfaces = room.world.faces_near(layout.floor.centre(), reach);
        let (furniture, label) = match layout.fixture {
            Some(Fixture::Lift(car)) => (None, Some(("Lift", car.centre()))),
            Some(Fixture::Bed(bed)) => (Some(bed), Some(("Bed", bed.centre()))),
            Some(Fixture::Table(top)) => {
                (Some(top), Some(("Table", top.centre() + handrail_core::Vector::new(0.26, 0.0))))
            }
            None => (None, None),
        };
        Self {
            walls: layout.walls.iter().map(Rectangle::outline).collect(),
            furniture: furniture.iter().map(Rectangle::outline).collect(),
            surfaces: surfaces.map(|face| vec![face.from, face.to]).collect(),
            goal: vec![layout.goal.outline()],
            arrow: arrow(Transform::new(goal.x(), goal.y(), layout.facing)),
            label,
        }
    }
}
