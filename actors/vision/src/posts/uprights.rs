//! A picture's lines, sorted into upright edges and the rest.

use handrail_core::camera::{Camera, Ray};
use handrail_core::messages::{Line, Sketch};
use handrail_core::wrap_angle;
use nalgebra::Rotation3;

use crate::lines::GreatArc;

/// Pixels between the pieces of one upright edge, and from the border at which an edge is cut off.
const SAME_EDGE: f64 = 2.0;
const CUT_OFF: f64 = 9.0;

/// Pieces at one bearing. A rise is the height that a ray gains in each metre of range.
pub(super) struct Upright {
    /// From the camera's yaw.
    pub bearing: f64,
    pub length: f64,
    pub contrast: f64,
    /// The rises of each piece's lower and upper end, from the lowest piece up.
    pub spans: Vec<[f64; 2]>,
    /// The rises of the lower and the upper end of the whole.
    pub rises: [f64; 2],
    /// Whether the lower and the upper end leave the picture.
    pub is_cut: [bool; 2],
}

/// The share of `from` to `to` that `spans` cover. They are in the order of their starts.
pub(super) fn cover(spans: &[[f64; 2]], from: f64, to: f64) -> f64 {
    let add = |(covered, until): (f64, f64), &[low, high]: &[f64; 2]| {
        (covered + (high.min(to) - low.max(until)).max(0.0), until.max(high))
    };
    spans.iter().fold((0.0, from), add).0 / (to - from).max(1e-9)
}

pub(super) fn bearing_of(ray: &Ray) -> f64 {
    ray.y.atan2(ray.x)
}

pub(super) fn rise_of(ray: &Ray) -> f64 {
    ray.z / ray.xy().norm()
}

/// A sketch on level axes, with x along the camera's yaw.
pub(super) struct LevelView<'a> {
    pub sketch: &'a Sketch,
    level_from_camera: Rotation3<f64>,
    pub uprights: Vec<Upright>,
    /// The lines that are not upright, with their ends on the level axes.
    pub others: Vec<Line>,
}

impl<'a> LevelView<'a> {
    pub fn new(sketch: &'a Sketch) -> Self {
        let mut mount = sketch.camera.mount.tilted_to(sketch.upright);
        mount.yaw = 0.0;
        let level_from_camera = mount.chair_from_camera();
        let mut view = Self { sketch, level_from_camera, uprights: Vec::new(), others: Vec::new() };
        for line in &sketch.lines {
            let level = Line { ends: line.ends.map(|end| level_from_camera * end), ..*line };
            if GreatArc::of(line).agreement(&sketch.upright) > 0.0 {
                view.add_upright(level);
            } else {
                view.others.push(level);
            }
        }
        view.uprights.iter_mut().for_each(|edge| edge.spans.sort_by(|a, b| a[0].total_cmp(&b[0])));
        view
    }

    /// Whether `ray` is at the picture's border or beyond it.
    pub fn is_cut(&self, ray: &Ray) -> bool {
        let Camera { lens, .. } = self.sketch.camera;
        lens.pixel(&(self.level_from_camera.inverse() * ray))
            .is_none_or(|pixel| !lens.holds(pixel, CUT_OFF))
    }

    fn add_upright(&mut self, Line { mut ends, length, contrast }: Line) {
        ends.sort_by(|a, b| a.z.total_cmp(&b.z));
        let (is_cut, span) = (ends.map(|end| self.is_cut(&end)), ends.map(|end| rise_of(&end)));
        let (bearing, focal) = (bearing_of(&(ends[0] + ends[1])), self.sketch.camera.lens.fx);
        let is_same =
            |edge: &&mut Upright| wrap_angle(edge.bearing - bearing).abs() * focal < SAME_EDGE;
        let Some(edge) = self.uprights.iter_mut().find(is_same) else {
            let spans = vec![span];
            return self.uprights.push(Upright {
                bearing,
                length,
                contrast,
                spans,
                rises: span,
                is_cut,
            });
        };
        edge.length += length;
        let share = length / edge.length;
        edge.bearing += (bearing - edge.bearing) * share;
        edge.contrast += (contrast - edge.contrast) * share;
        edge.spans.push(span);
        edge.rises = [edge.rises[0].min(span[0]), edge.rises[1].max(span[1])];
        edge.is_cut = [edge.is_cut[0] || is_cut[0], edge.is_cut[1] || is_cut[1]];
    }
}
