//! The straight edges of a picture, as arcs of great circles.

mod gradient;
mod merge;
mod trace;

pub(crate) use gradient::Gradient;
use handrail_core::camera::{Pixel, Ray};
use handrail_core::messages::Line;

use crate::picture::{Picture, contrast};
use crate::ramp;

/// Only the longest are kept, which bounds the time that a cluttered scene takes.
const MAX_LINES: usize = 400;
const CONTRAST_SAMPLES: usize = 5;
/// The surfaces beside a line are read this far from it, clear of its blur and of a joint's width.
const BESIDE_STEPS: f64 = 2.8;

/// Longest first.
pub(crate) fn find(picture: &Picture, gradient: &mut Gradient) -> Vec<Line> {
    gradient.take(picture);
    let length = |[from, to]: &[Pixel; 2]| (to[0] - from[0]).hypot(to[1] - from[1]);
    let mut segments: Vec<_> =
        trace::segments(gradient).into_iter().map(|ends| (length(&ends), ends)).collect();
    segments.sort_by(|a, b| b.0.total_cmp(&a.0));
    let line = |(length, ends): (f64, [Pixel; 2])| {
        let rays = [picture.lens.ray(ends[0])?, picture.lens.ray(ends[1])?];
        Some(Line { ends: rays, length, contrast: contrast_across(picture, ends, length) })
    };
    merge::merged(segments.into_iter().take(MAX_LINES).filter_map(line).collect(), picture.lens.fx)
}

fn contrast_across(picture: &Picture, [from, to]: [Pixel; 2], length: f64) -> f64 {
    let (along, beside) =
        ([to[0] - from[0], to[1] - from[1]], BESIDE_STEPS * picture.scale().sqrt() / length);
    let mut samples: [f32; CONTRAST_SAMPLES] = std::array::from_fn(|sample| {
        let share = (sample as f64 + 0.5) / CONTRAST_SAMPLES as f64;
        let [left, right] = [beside, -beside].map(|aside| {
            picture.colour([
                from[0] + along[0] * share + along[1] * aside,
                from[1] + along[1] * share - along[0] * aside,
            ])
        });
        contrast(left, right)
    });
    samples.sort_by(f32::total_cmp);
    samples[CONTRAST_SAMPLES / 2].min(1.0).into()
}

/// What is needed to ask which way a line runs.
#[derive(Clone, Copy)]
pub(crate) struct Arc {
    /// The unit normal of its great circle.
    pub normal: Ray,
    pub middle: Ray,
    /// The squared sine of half its span.
    pub half_span: f64,
    pub length: f64,
    /// From 0 to 1. The ripples and scratches of a floor are many and faint, and run every way.
    pub salience: f64,
    /// The sine of the angle by which it may miss its vanishing point.
    pub tolerance: f64,
}

impl Arc {
    pub fn of(line: &Line) -> Self {
        let [from, to] = line.ends;
        let (normal, middle) = (from.cross(&to).normalize(), (from + to).normalize());
        Self {
            normal,
            middle,
            half_span: (to - from).norm_squared() / 4.0,
            length: line.length,
            salience: 0.1 + 0.9 * ramp(line.contrast, 0.03, 0.3),
            tolerance: 0.022 + 1.0 / line.length,
        }
    }

    /// Its say in a vote.
    pub fn weight(&self) -> f64 {
        self.length * self.salience
    }

    /// The squared sine of the angle from its middle to `direction`.
    pub fn lever(&self, direction: &Ray) -> f64 {
        1.0 - self.middle.dot(direction).powi(2)
    }

    /// 1 if it points straight at `direction`, falling to 0 at the tolerance.
    pub fn agreement(&self, direction: &Ray) -> f64 {
        let (lever, miss) = (self.lever(direction), self.normal.dot(direction).powi(2));
        let allowed = lever * self.tolerance * self.tolerance;
        // No line reaches past its own vanishing point.
        if miss < allowed && lever > 0.8 * self.half_span { 1.0 - miss / allowed } else { 0.0 }
    }
}
