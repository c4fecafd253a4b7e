//! Random routes through a floor plan, for trials. They are chosen by geometry alone.

use std::cell::RefCell;

use handrail_core::{ChairFrame, Footprint, Placement, Transform, Vector, wrap_angle};
use pathfinding::prelude::dijkstra_reach;
use rand::RngExt;
use rustc_hash::FxHashMap;

use super::World;
use crate::geometry::WorldPoint;
use crate::random::{Random, random_stream};

const GRID_METRES: f64 = 0.1;
/// The chair must be able to follow the route with this much room all round, in metres.
const LEAST_ROOM_METRES: f64 = 0.06;
/// Of the routes tried, the first with less room than this is taken, or else the tightest.
const TIGHT_METRES: f64 = 0.3;
const LOOSE_METRES: f64 = 1.0;
const ENOUGH_TRIES: usize = 8;
/// Routes keep this far from walls where they can.
const EASY_METRES: f64 = 0.9;
const TRIES: usize = 300;
const TRIES_FOR_A_START: usize = 100_000;

/// Cells along each side of a tile, for which the faces nearby are looked up once.
const TILE: i32 = 4;

type GridCell = (i32, i32);

fn place(start: WorldPoint, (x, y): GridCell) -> WorldPoint {
    start + Vector::new(x.into(), y.into()) * GRID_METRES
}

/// The distance from each cell of a grid round `start` to the nearest surface, up to `enough`. Off the floor it is zero.
struct Rooms<'a> {
    world: &'a World,
    start: WorldPoint,
    enough: f64,
    tiles: RefCell<FxHashMap<GridCell, [f64; (TILE * TILE) as usize]>>,
}

impl Rooms<'_> {
    fn at(&self, (x, y): GridCell) -> f64 {
        let (column, row) = (x.rem_euclid(TILE), y.rem_euclid(TILE));
        let corner = (x - column, y - row);
        let mut tiles = self.tiles.borrow_mut();
        tiles.entry(corner).or_insert_with(|| self.tile(corner))[(row * TILE + column) as usize]
    }

    fn tile(&self, (x, y): GridCell) -> [f64; (TILE * TILE) as usize] {
        let places: [WorldPoint; (TILE * TILE) as usize] = std::array::from_fn(|at| {
            place(self.start, (x + at as i32 % TILE, y + at as i32 / TILE))
        });
        let middle = places[0].toward(places[places.len() - 1], 0.5);
        let (spread, mut furthest) = (middle.distance_to(places[0]), self.enough);
        let mut squares = places.map(|_| self.enough * self.enough);
        for face in self.world.faces_near(middle, self.enough + spread) {
            if face.nearest_to(middle).distance_to(middle) < furthest + spread {
                for (square, &place) in squares.iter_mut().zip(&places) {
                    *square = square.min((face.nearest_to(place) - place).norm_squared());
                }
                furthest = squares.iter().copied().fold(0.0, f64::max).sqrt();
            }
        }
        std::array::from_fn(
            |at| if self.world.is_floor(places[at]) { squares[at].sqrt() } else { 0.0 },
        )
    }
}

impl World {
    /// A start, and about `length` metres of route that `footprint` can drive. `None` if the world
    /// has no plan, or none was found.
    pub fn random_route(
        &self,
        footprint: &Footprint,
        length: f64,
        seed: u64,
    ) -> Option<(Placement, Vec<WorldPoint>)> {
        let mut random = random_stream(seed, 3);
        let mut tightest: Option<(f64, Placement, Vec<WorldPoint>)> = None;
        for tried in 0..TRIES {
            if tightest
                .as_ref()
                .is_some_and(|(room, ..)| *room < TIGHT_METRES || tried >= ENOUGH_TRIES)
            {
                break;
            }
            let Some(start) = self.random_start(footprint, &mut random) else { break };
            let Some(route) = self.wander(start, footprint, length, &mut random).map(smoothed)
            else {
                continue;
            };
            let headings: Vec<f64> = route
                .windows(2)
                .map(|leg| (WorldPoint::ORIGIN + (leg[1] - leg[0])).bearing())
                .collect();
            let room = self.least_room(&route, &headings, footprint);
            if room >= LEAST_ROOM_METRES
                && tightest.as_ref().is_none_or(|(least, ..)| room < *least)
            {
                tightest = Some((
                    room,
                    Placement { x: start.x(), y: start.y(), yaw: *headings.first()? },
                    route[1..].to_vec(),
                ));
            }
        }
        tightest.map(|(_, start, route)| (start, route))
    }

    fn distance_to_surface(&self, place: WorldPoint) -> f64 {
        self.faces
            .nearest_neighbor([place.x(), place.y()])
            .map_or(f64::INFINITY, |face| face.nearest_to(place).distance_to(place))
    }

    /// Floor with room to turn round, and a wall not far off.
    fn random_start(&self, footprint: &Footprint, random: &mut Random) -> Option<WorldPoint> {
        let plan = self.plan.as_ref()?;
        let roomy = footprint.radius() + 0.1..footprint.radius() + 1.0;
        (0..TRIES_FOR_A_START)
            .map(|_| plan.size().map(|side| random.random::<f64>() * side as f64))
            .map(|[columns, rows]| super::plan::place(plan, columns, rows))
            .find(|&place| self.is_floor(place) && roomy.contains(&self.distance_to_surface(place)))
    }

    /// The easiest way to a random place about `length` away.
    fn wander(
        &self,
        start: WorldPoint,
        footprint: &Footprint,
        length: f64,
        random: &mut Random,
    ) -> Option<Vec<WorldPoint>> {
        let place = |cell| place(start, cell);
        let (rear_right, front_left) = footprint.bounds();
        let half_width = (front_left.y() - rear_right.y()) / 2.0;
        let rooms = Rooms {
            world: self,
            start,
            enough: EASY_METRES.max(footprint.radius()) + GRID_METRES,
            tiles: RefCell::default(),
        };
        let neighbours = |&(x, y): &GridCell| {
            let steps = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)].map(
                |(dx, dy)| {
                    let next = (x + dx, y + dy);
                    let room = rooms.at(next);
                    let cramped = (EASY_METRES - room).max(0.0) / EASY_METRES;
                    (room > half_width + LEAST_ROOM_METRES).then(|| {
                        (
                            next,
                            (100.0
                                * f64::from(dx * dx + dy * dy).sqrt()
                                * (1.0 + 8.0 * cramped * cramped))
                                as u32,
                        )
                    })
                },
            );
            steps.into_iter().flatten()
        };
        // For each node, the one before it and the metres to it.
        let mut reached: FxHashMap<GridCell, (Option<GridCell>, f64)> = FxHashMap::default();
        let mut goals = Vec::new();
        for step in dijkstra_reach(&(0, 0), neighbours) {
            let so_far = step.parent.and_then(|parent| {
                Some(reached.get(&parent)?.1 + place(parent).distance_to(place(step.node)))
            });
            let so_far = so_far.unwrap_or(0.0);
            reached.insert(step.node, (step.parent, so_far));
            if so_far > 1.3 * length {
                break;
            } else if so_far >= length && rooms.at(step.node) > footprint.radius() {
                goals.push(step.node);
            }
        }
        let goal = *goals.get(random.random_range(0..goals.len().max(1)))?;
        let mut route: Vec<WorldPoint> =
            std::iter::successors(Some(goal), |node| reached.get(node)?.0).map(place).collect();
        route.reverse();
        Some(route)
    }

    /// The least gap of a chair whose axle follows the route exactly.
    fn least_room(&self, route: &[WorldPoint], headings: &[f64], footprint: &Footprint) -> f64 {
        let room = |(place, turn): (&WorldPoint, &[f64])| {
            let pose: Transform<_, ChairFrame> =
                Transform::new(place.x(), place.y(), turn[0] + wrap_angle(turn[1] - turn[0]) / 2.0);
            let corners: Vec<WorldPoint> =
                footprint.vertices().iter().map(|&corner| pose * corner).collect();
            self.gap(&corners, LOOSE_METRES).map_or(LOOSE_METRES, |(gap, _)| gap)
        };
        route.iter().skip(1).zip(headings.windows(2)).map(room).fold(LOOSE_METRES, f64::min)
    }
}

/// Rounds off the grid's steps, and keeps both ends.
fn smoothed(mut route: Vec<WorldPoint>) -> Vec<WorldPoint> {
    for _ in 0..12 {
        let inner: Vec<WorldPoint> = route
            .windows(3)
            .map(|three| three[1].toward(three[0].toward(three[2], 0.5), 0.5))
            .collect();
        route.iter_mut().skip(1).zip(inner).for_each(|(place, rounded)| *place = rounded);
    }
    route
}
