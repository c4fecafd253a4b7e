//! Whether a scanner had seen the thing that the chair touched.
//!
//! A beam that hits a doorpost shows the post, and not only the spot that it hit. So the far and side faces of what
//! was hit count as seen too. Floor plans have no objects, and so this is worked out from the shapes alone.

use handrail_core::{Point, Time, Vector};
use rustc_hash::FxHashMap;

use crate::World;
use crate::geometry::WorldPoint;

/// Hits are kept in cells of this size, and lines are followed in steps of it.
const CELL_METRES: f64 = 0.025;
/// A hit shows the solid straight behind it to this depth, which is more than any doorpost's.
const DEPTH_METRES: f64 = 1.0;
/// It also shows the same solid this far to each side.
const SIDEWAYS_METRES: f64 = 0.2;
/// Open floor this near a surface does not part two solids, since a floor plan's walls are ragged.
const RAGGED_METRES: f64 = 0.05;

/// Where beams have hit, and when each place was first hit.
#[derive(Default)]
pub(crate) struct Hits(FxHashMap<[i32; 2], Time>);

impl Hits {
    pub fn add(&mut self, now: Time, place: WorldPoint) {
        self.0.entry(place.square(CELL_METRES)).or_insert(now);
    }

    /// When the thing at `place`, which is on a surface, was first seen.
    pub fn first_seen(&self, world: &World, place: WorldPoint) -> Option<Time> {
        let [column, row] = place.square(CELL_METRES);
        let is_beside = |[x, y]: [i32; 2]| x.abs_diff(column) <= 1 && y.abs_diff(row) <= 1;
        let centre = |cell: [i32; 2]| {
            let [x, y] = cell.map(|index| (f64::from(index) + 0.5) * CELL_METRES);
            Point::new(x, y)
        };
        let mut near: Vec<(Time, [i32; 2])> = (self.0.iter())
            .filter(|(cell, _)| centre(**cell).distance_to(place) < DEPTH_METRES + SIDEWAYS_METRES)
            .map(|(cell, time)| (*time, *cell))
            .collect();
        near.sort_unstable();
        let first = near
            .into_iter()
            .find(|(_, cell)| is_beside(*cell) || shows(world, centre(*cell), place));
        first.map(|(time, _)| time)
    }
}

/// Whether a beam that ended near `hit` showed the solid at `place`. One that hit a person has no face near it.
fn shows(world: &World, hit: WorldPoint, place: WorldPoint) -> bool {
    world.scanned_near(hit, CELL_METRES).any(|face| {
        let (surface, along) = (face.nearest_to(hit), face.to - face.from);
        // A face does not know which of its sides is solid.
        let behind = [CELL_METRES, -CELL_METRES].into_iter().flat_map(|step| {
            let step = Vector::new(-along.y, along.x).normalize() * step;
            let line = (1..=(DEPTH_METRES / CELL_METRES) as u32)
                .map(move |steps| surface + step * f64::from(steps));
            line.take_while(|inner| world.is_standing_at(*inner))
        });
        [surface].into_iter().chain(behind).any(|shown| {
            shown.distance_to(place) <= SIDEWAYS_METRES && is_one_solid(world, shown, place)
        })
    })
}

/// Whether the line between two nearby points crosses no open floor.
fn is_one_solid(world: &World, from: WorldPoint, to: WorldPoint) -> bool {
    let steps = (SIDEWAYS_METRES / CELL_METRES) as u32;
    (1..=steps).map(|step| from.toward(to, f64::from(step) / f64::from(steps))).all(|point| {
        world.is_standing_at(point) || world.scanned_near(point, RAGGED_METRES).next().is_some()
    })
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::path::Path;

    use handrail_core::files::Document;
    use handrail_core::{Chair, Transform};

    use super::*;
    use crate::{Scanner, ScannerConfig};

    /// Whether each of `places` is seen in one 58° scan along x, from `y`.
    fn seen<const N: usize>(
        world: &str,
        folder: &Path,
        y: f64,
        places: [[f64; 2]; N],
    ) -> [bool; N] {
        let config = Document::parse("world", world).unwrap().read().unwrap();
        let (world, mut hits) = (World::build(&config, folder).unwrap(), Hits::default());
        let mut scanner =
            Scanner::seeded(&ScannerConfig::default(), &Chair::built_in().unwrap(), 1);
        let pose = Transform::new(0.0, y, 0.0);
        scanner.scan(Time::ZERO, &world, pose, |place| hits.add(Time::ZERO, place));
        places.map(|[x, y]| hits.first_seen(&world, Point::new(x, y)).is_some())
    }

    #[test]
    fn the_hidden_faces_of_a_wall_end_are_seen_whatever_its_thickness() {
        for thickness in [0.0, 0.1, 0.4, 0.9] {
            let (x, back) = (2.0 + thickness / 2.0, 2.0 + thickness);
            let wall = format!("walls: [{{from: [{x}, 0], to: [{x}, 9], thickness: {thickness}}}]");
            let places = [[x, 0.0], [back, 0.0], [back, 0.3], [2.0, 3.0], [back, 3.0]];
            assert_eq!(seen(&wall, "".as_ref(), 0.5, places), [true, true, true, false, false]);
        }
    }

    #[test]
    fn so_is_the_back_of_a_post_but_not_another_post_in_its_shadow() {
        for diameter in [0.03, 0.3, 0.9] {
            let (back, side) = (2.0 + diameter / 2.0, diameter / 2.0);
            let other = back + 0.15;
            let posts = format!(
                "posts: [{{at: [2, 0], diameter: {diameter}}}, {{at: [{other}, 0], diameter: 0.01}}]"
            );
            let places = [[back, 0.0], [2.0, side], [other - 0.005, 0.0]];
            assert_eq!(seen(&posts, "".as_ref(), 0.0, places), [true, true, false], "{diameter}");
        }
    }

    #[test]
    fn so_is_the_end_of_a_floor_plans_hollow_wall() {
        let cell = |(x, y): (u32, u32)| match (x, y) {
            (40..50, 9) | (40 | 49, ..9) => "0 ",
            (40..50, ..9) => "205 ",
            _ => "254 ",
        };
        let cells: String = (0..20).flat_map(|y| (0..60).map(move |x| (x, y))).map(cell).collect();
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("map.pgm"), format!("P2 60 20 255\n{cells}")).unwrap();
        let plan = "{image: map.pgm, resolution: 0.05, origin: [0, -0.5, 0], negate: 0, occupied_thresh: 0.65, free_thresh: 0.196}";
        fs::write(folder.path().join("map.yaml"), plan).unwrap();
        assert_eq!(seen("file: map.yaml", folder.path(), 0.3, [[2.4, 0.0], [2.5, 0.2]]), [true; 2]);
    }

    #[test]
    fn a_tables_legs_do_not_show_its_top() {
        let table = "tables: [{at: [2.5, 0], size: [1, 1]}]";
        assert_eq!(seen(table, "".as_ref(), 0.0, [[2.14, 0.38], [2.0, 0.3]]), [true, false]);
    }
}
