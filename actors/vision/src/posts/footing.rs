//! Where an upright edge stands, from the lines at which walls meet the floor.

use handrail_core::Vector;
use handrail_core::camera::Ray;
use handrail_core::math::unit_vector;

use super::uprights::{LevelView, bearing_of, rise_of};

/// An edge may start this high, in metres, above the skirting.
const HIGHEST_FOOT: f64 = 0.16;
/// Pixels by which lines may stop short of the corner where they meet.
const CORNER_GAP: f64 = 4.0;
/// A joint between tiles has less, even in the noise of a dim room.
const LEAST_CONTRAST: f64 = 0.15;
/// A shorter line, in metres, is a jamb's own foot.
const LEAST_WALL: f64 = 0.2;

/// A line below the horizon that an upright edge stands on.
pub(super) struct Base {
    /// Metres from the camera to where they meet, if the line is on the floor.
    pub range: f64,
    /// From there to each of its ends, in metres along the floor.
    arms: [Vector; 2],
}

/// The lines at the foot of an edge at `bearing` that ends at the rise `low`: those of a wall's foot, and of the top of its skirting.
pub(super) fn bases(view: &LevelView, bearing: f64, low: f64) -> Vec<Base> {
    let camera = view.sketch.camera;
    let (gap, toward) = (CORNER_GAP / camera.lens.fx, unit_vector(bearing));
    let side = Ray::new(-toward.y, toward.x, 0.0);
    let on_floor = |ray: &Ray| ray.xy() * (camera.mount.z / -ray.z);
    let base = |[from, to]: [Ray; 2]| {
        let [start, end] = [from.dot(&side), to.dot(&side)];
        let nearest = from.lerp(&to, (start / (start - end)).clamp(0.0, 1.0));
        let rise = rise_of(&nearest);
        let height = camera.mount.z * (1.0 - low / rise);
        let is_met = (bearing_of(&nearest) - bearing).abs() < gap
            && rise < low + gap * (1.0 + low * low)
            && height < HIGHEST_FOOT + 0.5 * gap * camera.mount.z / -rise;
        is_met.then(|| Base {
            range: camera.mount.z / -rise,
            arms: [from, to].map(|end| on_floor(&end) - on_floor(&nearest)),
        })
    };
    view.others
        .iter()
        .filter(|line| line.contrast >= LEAST_CONTRAST && line.ends.iter().all(|end| end.z < -0.02))
        .filter_map(|line| base(line.ends))
        .collect()
}

/// The directions of the walls to the left and the right of a post at `bearing`.
pub(super) fn walls<'a>(
    bases: impl Iterator<Item = &'a Base> + Clone,
    bearing: f64,
) -> [Option<Vector>; 2] {
    [1.0, -1.0].map(|side| {
        let arms = bases.clone().flat_map(|base| base.arms);
        arms.filter(|arm| arm.norm() >= LEAST_WALL && side * unit_vector(bearing).perp(arm) > 0.0)
            .max_by(|a, b| a.norm().total_cmp(&b.norm()))
            .map(|arm| arm.normalize())
    })
}
