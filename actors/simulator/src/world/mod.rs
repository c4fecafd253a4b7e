//! The simulated world: still surfaces, and the exact test for touching them.

mod config;
pub(crate) mod furniture;
mod objects;
mod plan;
mod routes;
mod segment;
mod survey;

use std::path::Path;

pub use config::WorldConfig;
use furniture::Furniture;
use handrail_core::Point;
use handrail_core::files::{Document, FileError};
use handrail_core::plan::{Cell, FloorPlan};
pub use objects::{Block, Post, Wall};
pub(crate) use objects::{Door, check_place};
use rstar::{AABB, RTree};
pub use segment::Segment;
pub(crate) use segment::encloses;

use crate::geometry::WorldPoint;

const MAX_FILE_DEPTH: usize = 8;

/// Every surface that a beam or the chair can hit.
#[derive(Debug)]
pub struct World {
    faces: RTree<Segment>,
    /// Those that reach the ceiling, and those that a scanner sees, where they are not all.
    subsets: Option<[RTree<Segment>; 2]>,
    pub(crate) furniture: Furniture,
    /// Those that a scanner passes over or under come last.
    solids: Vec<Vec<WorldPoint>>,
    plan: Option<FloorPlan>,
}

fn near(faces: &RTree<Segment>, centre: WorldPoint, reach: f64) -> impl Iterator<Item = Segment> {
    let square = AABB::from_corners(
        [centre.x() - reach, centre.y() - reach],
        [centre.x() + reach, centre.y() + reach],
    );
    faces.locate_in_envelope_intersecting(square).copied()
}

impl World {
    /// Builds the world of `config`. Its `file` is relative to `folder`.
    pub fn build(config: &WorldConfig, folder: &Path) -> Result<Self, FileError> {
        let mut solids: Vec<_> = config.outlines().collect();
        let mut furniture = Furniture::default();
        furniture.add(config);
        let (mut plan, mut faces) = (None, Vec::new());
        let mut next = config.file.as_ref().map(|file| folder.join(file));
        for depth in 0.. {
            let Some(path) = next.take() else { break };
            let (document, folder) =
                (Document::load(&path)?, path.parent().unwrap_or(Path::new("")));
            if depth == MAX_FILE_DEPTH {
                return Err(document.error(format!(
                    "world files nest over {MAX_FILE_DEPTH} deep; does one name itself?"
                )));
            } else if ["image", "resolution"]
                .iter()
                .any(|key| !document.get(key).items().is_empty())
            {
                let read = FloorPlan::read(document.clone(), folder)?;
                faces = plan::faces(&read).map_err(|cause| document.get("image").error(cause))?;
                plan = Some(read);
            } else {
                let config: WorldConfig = document.read()?;
                solids.extend(config.outlines());
                furniture.add(&config);
                next = config.file.map(|file| folder.join(file));
            }
        }
        faces.extend(solids.iter().flat_map(|corners| Segment::around(corners)));
        let subsets =
            (!furniture.prisms.is_empty() || !furniture.unscanned.is_empty()).then(|| {
                [&furniture.standing, &furniture.unscanned].map(|outlines| {
                    let so_far = RTree::bulk_load(faces.clone());
                    faces.extend(outlines.iter().flat_map(|corners| Segment::around(corners)));
                    solids.extend(outlines.iter().map(|corners| corners.to_vec()));
                    so_far
                })
            });
        Ok(Self { faces: RTree::bulk_load(faces), subsets, furniture, solids, plan })
    }

    /// The faces within `reach` of `centre` along each axis. The edges of table tops and stairwells are faces too.
    pub fn faces_near(&self, centre: WorldPoint, reach: f64) -> impl Iterator<Item = Segment> {
        near(&self.faces, centre, reach)
    }

    /// The corners of each patch of floor that the chair should keep off.
    pub fn patches(&self) -> &[[WorldPoint; 4]] {
        &self.furniture.patches
    }

    /// The gap between a filled outline and the nearest patch, which is zero over one, and the point of that patch.
    pub fn gap_to_patches(&self, corners: &[WorldPoint]) -> Option<(f64, WorldPoint)> {
        let gaps = self.patches().iter().flat_map(|patch| {
            let inner = corners
                .iter()
                .filter(|corner| encloses(patch, **corner))
                .chain(patch.iter().filter(|corner| encloses(corners, **corner)));
            let sides = Segment::around(patch)
                .flat_map(|edge| Segment::around(corners).map(move |side| edge.gap_to(side)));
            inner.map(|corner| (0.0, *corner)).chain(sides)
        });
        gaps.min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Those that reach the ceiling.
    pub(crate) fn walls_near(
        &self,
        centre: WorldPoint,
        reach: f64,
    ) -> impl Iterator<Item = Segment> {
        near(self.subsets.as_ref().map_or(&self.faces, |[walls, _]| walls), centre, reach)
    }

    /// Those that stand on the floor.
    pub(crate) fn standing_near(
        &self,
        centre: WorldPoint,
        reach: f64,
    ) -> impl Iterator<Item = Segment> {
        near(self.subsets.as_ref().map_or(&self.faces, |[_, standing]| standing), centre, reach)
    }

    /// Those within `reach` of `centre` that a beam can hit.
    pub(crate) fn scanned_near(
        &self,
        centre: WorldPoint,
        reach: f64,
    ) -> impl Iterator<Item = Segment> {
        let faces = self.standing_near(centre, reach).chain(self.furniture.glass.iter().copied());
        faces.filter(move |face| face.nearest_to(centre).distance_to(centre) <= reach)
    }

    /// Whether `place` is floor: in no object and, on a plan, mapped as free.
    pub fn is_floor(&self, place: WorldPoint) -> bool {
        self.is_free_of(&self.solids, place)
    }

    /// Whether `place` is inside something that stands on the floor. What a plan has not mapped counts.
    pub(crate) fn is_standing_at(&self, place: WorldPoint) -> bool {
        !self.is_free_of(&self.solids[..self.solids.len() - self.furniture.unscanned.len()], place)
    }

    fn is_free_of(&self, solids: &[Vec<WorldPoint>], place: WorldPoint) -> bool {
        self.plan
            .as_ref()
            .is_none_or(|plan| plan.cell_at(Point::new(place.x(), place.y())) == Cell::Free)
            && !solids.iter().any(|corners| encloses(corners, place))
    }

    /// The gap between a filled outline and the nearest surface within `reach`, and the point of
    /// that surface. The gap is zero in contact.
    pub fn gap(&self, corners: &[WorldPoint], reach: f64) -> Option<(f64, WorldPoint)> {
        let centre = corners.first()?.toward(*corners.get(corners.len() / 2)?, 0.5);
        let radius = corners.iter().map(|corner| corner.distance_to(centre)).fold(0.0, f64::max);
        let mut nearest: Option<(f64, WorldPoint)> = None;
        for face in self.faces_near(centre, radius + reach) {
            let best = nearest.map_or(reach, |(gap, _)| gap);
            if face.nearest_to(centre).distance_to(centre) > radius + best {
                continue;
            }
            // A long wall passes near the centre, yet its line is well clear of every corner.
            if face.line_clears(corners, best) {
                continue;
            }
            if encloses(corners, face.from) {
                return Some((0.0, face.from));
            }
            for gap in Segment::around(corners).map(|side| face.gap_to(side)) {
                if gap.0 < nearest.map_or(reach, |(gap, _)| gap) {
                    nearest = Some(gap);
                }
            }
        }
        nearest
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    fn square(x: f64) -> [WorldPoint; 4] {
        [(0.0, -0.5), (1.0, -0.5), (1.0, 0.5), (0.0, 0.5)]
            .map(|(along, y)| Point::new(x + along, y))
    }

    fn build(yaml: &str, folder: &Path) -> Result<World, FileError> {
        World::build(&Document::parse("test", yaml).unwrap().read().unwrap(), folder)
    }

    #[test]
    fn the_gap_is_exact_and_zero_for_a_crossing_or_a_swallowed_leg() {
        let yaml = "{walls: [{from: [2, -5], to: [2, 5]}], posts: [{at: [-3, 0], diameter: 0.03}]}";
        let world = build(yaml, Path::new("")).unwrap();
        let gap = |x| world.gap(&square(x), 1.0).map(|(gap, _)| (gap * 1e6).round() / 1e6);
        assert_eq!(
            [gap(0.949), gap(0.951), gap(-3.5), gap(-1.0)],
            [Some(0.001), Some(0.0), Some(0.0), None]
        );
    }

    #[test]
    fn a_map_server_plan_has_its_first_row_at_the_top() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("map.pgm"), "P2 3 2 255\n0 0 205\n254 254 254\n").unwrap();
        let plan = "image: map.pgm \nresolution: 0.5\norigin: [10, 0.5, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\nnote: theirs";
        fs::write(folder.path().join("map.yaml"), plan).unwrap();
        let world = build("file: map.yaml", folder.path()).unwrap();
        assert_eq!(world.faces.size(), 4);
        assert_eq!(world.gap(&square(10.0), 1.0).unwrap().0, 0.5);
        let floor =
            [(10.2, 0.7), (10.2, 1.2), (11.2, 1.2)].map(|(x, y)| world.is_floor(Point::new(x, y)));
        assert_eq!(floor, [true, false, false]);

        fs::write(folder.path().join("map.pgm"), "P5 90000 90000 255\n").unwrap();
        assert!(
            build("file: map.yaml", folder.path())
                .unwrap_err()
                .to_string()
                .contains("map.yaml, line 1: the image")
        );
    }

    #[test]
    fn a_world_file_that_names_itself_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("loop.yaml"), "file: loop.yaml").unwrap();
        assert!(build("file: loop.yaml", folder.path()).unwrap_err().cause.contains("name itself"));
    }
}
