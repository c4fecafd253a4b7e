//! How a practised rider turns in a small room: by the fewest turns on the spot and straight moves that keep well
//! off its walls. It is an A* search on a lattice of poses, in which each edge is one whole move.

use std::f64::consts::TAU;

use handrail_core::{Footprint, Placement, Transform, wrap_angle};
use pathfinding::prelude::astar;

use super::Manoeuvre;
use crate::Block;
use crate::geometry::{Pose, WorldPoint};

const CELL_METRES: f64 = 0.025;
const HEADINGS: i32 = 36;
const TURN_STEP: f64 = TAU / HEADINGS as f64;
/// A move is at most this many turn steps, or this many straight steps of two cells.
const MOST_STEPS: i32 = 20;
/// The rider looks for a way no further than this many metres from the goal.
const REACH_METRES: f64 = 1.2;
/// They never plan to be nearer to a wall than the first, in metres, and dislike being nearer than the second.
const LEAST_GAP: f64 = 0.02;
const EASY_GAP: f64 = 0.12;
/// The share of the tolerance that the plan may use. The rest is for the errors of driving it.
const PLANNED_SHARE: f64 = 0.6;

/// What the rider would give to avoid each, in milliseconds.
const MOVE_COST: f64 = 2500.0;
const RADIAN_COST: f64 = 1500.0;
const METRE_COST: f64 = 4000.0;
const TOUCHING_COST: f64 = 20_000.0;
/// Of two equal ways, they take the one that turns left.
const RIGHT_TURN_FACTOR: f64 = 1.05;

/// The first move of a plan.
#[derive(Clone, Copy, Debug)]
pub(super) enum Shunt {
    /// By so many radians.
    Turn(f64),
    /// So many metres, along a heading.
    Straight { metres: f64, heading: f64 },
}

/// A pose of the chair, in cells from the goal along the room's axes, and in turn steps from the goal's heading.
/// Those are not wrapped, so that they tell which way a turn goes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Vertex {
    cell: [i32; 2],
    heading: i32,
}

fn frame(room: &Block) -> Pose {
    Transform::new(room.at.x(), room.at.y(), room.yaw)
}

pub(super) fn is_inside(room: &Block, place: WorldPoint) -> bool {
    let place = frame(room).inverse() * place;
    place.x().abs() < room.size[0] / 2.0 && place.y().abs() < room.size[1] / 2.0
}

/// What the chair needs at one heading.
struct Heading {
    direction: [f64; 2],
    /// Along each of the room's axes, the least and the greatest metres from the goal at which the chair is inside.
    limits: [[f64; 2]; 2],
}

impl Heading {
    fn new(room: &Block, footprint: &Footprint, goal: Placement, steps: i32) -> Self {
        let yaw = goal.yaw + f64::from(steps) * TURN_STEP;
        let pose: Pose = Transform::new(goal.x, goal.y, yaw);
        let limits = [0, 1].map(|axis: usize| {
            let corners = footprint.vertices().iter().map(|&corner| pose * corner);
            let corners = corners.map(|corner: WorldPoint| [corner.x(), corner.y()][axis]);
            let half = room.size[axis] / 2.0;
            corners.fold([f64::NEG_INFINITY, f64::INFINITY], |[least, most], corner| {
                [least.max(-half - corner), most.min(half - corner)]
            })
        });
        Self { direction: [yaw.cos(), yaw.sin()], limits }
    }

    fn gap(&self, cell: [i32; 2]) -> f64 {
        let along = |axis: usize| {
            let (metres, [least, most]) = (f64::from(cell[axis]) * CELL_METRES, self.limits[axis]);
            (metres - least).min(most - metres)
        };
        along(0).min(along(1))
    }
}

/// What to do next from `pose`. `None` if only the last of the turn is left, or if the rider sees no way.
pub(super) fn next_shunt(
    manoeuvre: &Manoeuvre,
    room: &Block,
    footprint: &Footprint,
    pose: Pose,
) -> Option<Shunt> {
    let in_room = |pose: Pose| Placement::from(frame(room).inverse() * pose);
    let (goal, here) = (in_room(manoeuvre.goal(footprint)), in_room(pose));
    let headings: Vec<_> =
        (0..HEADINGS).map(|steps| Heading::new(room, footprint, goal, steps)).collect();
    let heading = |vertex: &Vertex| &headings[vertex.heading.rem_euclid(HEADINGS) as usize];
    let start = Vertex {
        cell: [here.x - goal.x, here.y - goal.y].map(|way| (way / CELL_METRES).round() as i32),
        heading: (wrap_angle(here.yaw - goal.yaw) / TURN_STEP).round() as i32,
    };
    let metres = |vertex: &Vertex| vertex.cell.map(|cells| f64::from(cells) * CELL_METRES);
    let distance = |vertex: &Vertex| metres(vertex)[0].hypot(metres(vertex)[1]);
    let least_gap = LEAST_GAP.min(heading(&start).gap(start.cell) - CELL_METRES / 2.0);

    let moves = |from: &Vertex| {
        let mut moves = Vec::new();
        for (is_turn, sign) in [(true, 1_i32), (true, -1), (false, 1), (false, -1)] {
            let mut gap = EASY_GAP;
            for steps in (1..=MOST_STEPS).map(|steps| sign * steps) {
                let (mut to, size) = (*from, f64::from(steps.abs()));
                let effort = if is_turn {
                    to.heading += steps;
                    size * TURN_STEP * RADIAN_COST * if sign < 0 { RIGHT_TURN_FACTOR } else { 1.0 }
                } else {
                    for (cells, share) in to.cell.iter_mut().zip(heading(from).direction) {
                        *cells += (f64::from(2 * steps) * share).round() as i32;
                    }
                    size * 2.0 * CELL_METRES * METRE_COST
                };
                gap = gap.min(heading(&to).gap(to.cell));
                if gap < least_gap || distance(&to) > REACH_METRES || to.heading.abs() > HEADINGS {
                    break;
                }
                let unease = TOUCHING_COST * (1.0 - gap / EASY_GAP).powi(2);
                moves.push((to, (MOVE_COST + effort + unease) as u64));
            }
        }
        moves
    };
    let is_goal = |vertex: &Vertex| {
        let ([x, y], [cos, sin]) = (metres(vertex), headings[0].direction);
        let allowed = |tolerance: f64| (PLANNED_SHARE * tolerance).max(CELL_METRES / 2.0);
        vertex.heading % HEADINGS == 0
            && (x * cos + y * sin).abs() <= allowed(manoeuvre.within.along)
            && (y * cos - x * sin).abs() <= allowed(manoeuvre.within.across)
    };
    let still_to_turn =
        |vertex: &Vertex| match vertex.heading.abs().min(HEADINGS - vertex.heading.abs()) {
            0 => 0,
            steps => (MOVE_COST + f64::from(steps) * TURN_STEP * RADIAN_COST) as u64,
        };
    let next = *astar(&start, moves, still_to_turn, is_goal)?.0.get(1)?;

    let off_lattice = wrap_angle(goal.yaw + f64::from(start.heading) * TURN_STEP - here.yaw);
    if next.heading == start.heading {
        let ([x, y], [cos, sin]) = (metres(&next), heading(&next).direction);
        let metres = (goal.x + x - here.x) * cos + (goal.y + y - here.y) * sin;
        return Some(Shunt::Straight { metres, heading: pose.heading() + off_lattice });
    }
    Some(Shunt::Turn(f64::from(next.heading - start.heading) * TURN_STEP + off_lattice))
}
