//! The chair's outline on the floor.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{ChairFrame, Point, Vector};

const MAX_VERTICES: usize = 256;
const MAX_RADIUS_METRES: f64 = 5.0;
const MIN_AREA_SQUARE_METRES: f64 = 1e-3;

type Vertex = Point<ChairFrame>;

/// A simple polygon, filled.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "Vec<Vertex>", into = "Vec<Vertex>")]
pub struct Footprint {
    vertices: Vec<Vertex>,
    rear_right: Vertex,
    front_left: Vertex,
    radius: f64,
    fills_its_box: bool,
}

impl Footprint {
    /// The corners, in order round the outline. The first is not repeated.
    #[inline]
    pub fn vertices(&self) -> &[Vertex] {
        &self.vertices
    }

    /// The rear-right and front-left corners of the box around the outline.
    #[inline]
    pub fn bounds(&self) -> (Vertex, Vertex) {
        (self.rear_right, self.front_left)
    }

    /// How far the outline reaches from the chair's origin.
    #[inline]
    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// Distance from the outline to `point`; negative inside.
    #[inline]
    pub fn clearance(&self, point: Vertex) -> f64 {
        self.clearance_up_to(point, f64::INFINITY)
    }

    /// Like [`Footprint::clearance`] below `enough`; beyond it, a quicker figure that is never too large.
    #[inline]
    pub fn clearance_up_to(&self, point: Vertex, enough: f64) -> f64 {
        let x = (self.rear_right.x() - point.x()).max(point.x() - self.front_left.x());
        let y = (self.rear_right.y() - point.y()).max(point.y() - self.front_left.y());
        let to_box = if x > 0.0 && y > 0.0 { (x * x + y * y).sqrt() } else { x.max(y) };
        if self.fills_its_box || to_box > enough { to_box } else { self.polygon_clearance(point) }
    }

    fn polygon_clearance(&self, point: Vertex) -> f64 {
        let mut nearest_squared = f64::INFINITY;
        let mut inside = false;
        for (start, end) in edges(&self.vertices) {
            let (edge, offset) = (end - start, point - start);
            let along = (offset.dot(&edge) / edge.norm_squared()).clamp(0.0, 1.0);
            nearest_squared = nearest_squared.min((offset - edge * along).norm_squared());
            let spans_row = (start.y() > point.y()) != (end.y() > point.y());
            inside ^= spans_row && offset.x < edge.x * offset.y / edge.y;
        }
        if inside { -nearest_squared.sqrt() } else { nearest_squared.sqrt() }
    }

    /// Points along the outline, the vertices among them, at most `spacing` apart.
    pub fn outline(&self, spacing: f64) -> Vec<Vertex> {
        edges(&self.vertices)
            .flat_map(|(start, end)| {
                let pieces = (start.distance_to(end) / spacing).ceil().clamp(1.0, 1e4);
                (0..pieces as usize).map(move |piece| start.toward(end, piece as f64 / pieces))
            })
            .collect()
    }
}

fn edges(vertices: &[Vertex]) -> impl Iterator<Item = (Vertex, Vertex)> + '_ {
    vertices.iter().copied().zip(vertices.iter().copied().cycle().skip(1))
}

fn cross_each_other(first: (Vertex, Vertex), second: (Vertex, Vertex)) -> bool {
    let separates = |(start, end): (Vertex, Vertex), (a, b): (Vertex, Vertex)| {
        let edge: Vector = end - start;
        edge.perp(&(a - start)) * edge.perp(&(b - start)) < 0.0
    };
    separates(first, second) && separates(second, first)
}

impl TryFrom<Vec<Vertex>> for Footprint {
    type Error = String;

    fn try_from(vertices: Vec<Vertex>) -> Result<Self, String> {
        Self::of_area(vertices, MIN_AREA_SQUARE_METRES)
    }
}

impl Footprint {
    /// The rectangle around this outline and `points`.
    pub(crate) fn boxed(&self, points: &[Vertex]) -> Self {
        let corner = |from: Vertex, pick: fn(f64, f64) -> f64| {
            points.iter().fold(from, |a, b| Point::new(pick(a.x(), b.x()), pick(a.y(), b.y())))
        };
        let (rear_right, front_left) =
            (corner(self.rear_right, f64::min), corner(self.front_left, f64::max));
        let vertices = vec![
            front_left,
            Point::new(rear_right.x(), front_left.y()),
            rear_right,
            Point::new(front_left.x(), rear_right.y()),
        ];
        let radius = vertices.iter().map(|vertex| vertex.range()).fold(0.0, f64::max);
        Self { rear_right, front_left, radius, fills_its_box: true, vertices }
    }

    /// A polygon that encloses at least `least_area` square metres.
    pub(crate) fn of_area(mut vertices: Vec<Vertex>, least_area: f64) -> Result<Self, String> {
        vertices.dedup();
        if vertices.len() > 1 && vertices.first() == vertices.last() {
            vertices.pop();
        }
        if !(3..=MAX_VERTICES).contains(&vertices.len()) {
            return Err(format!(
                "has {} corners; list 3 to {MAX_VERTICES} as [x, y]",
                vertices.len()
            ));
        }
        if !vertices.iter().all(|vertex| vertex.range() <= MAX_RADIUS_METRES) {
            return Err(format!(
                "reaches more than {MAX_RADIUS_METRES} m from the drive wheels; give corners in metres"
            ));
        }
        if edges(&vertices)
            .any(|first| edges(&vertices).any(|second| cross_each_other(first, second)))
        {
            return Err("crosses itself; list the corners in order around the chair".into());
        }
        let area =
            edges(&vertices).map(|(a, b)| a.x() * b.y() - b.x() * a.y()).sum::<f64>().abs() / 2.0;
        if area < least_area {
            return Err("encloses no area; list the corners around the chair, in metres".into());
        }
        let corner = |pick: fn(f64, f64) -> f64| {
            let merge = |a: Vertex, b: Vertex| Point::new(pick(a.x(), b.x()), pick(a.y(), b.y()));
            vertices.iter().copied().reduce(merge).unwrap_or(Point::ORIGIN)
        };
        let (rear_right, front_left) = (corner(f64::min), corner(f64::max));
        Ok(Self {
            rear_right,
            front_left,
            radius: vertices.iter().map(|vertex| vertex.range()).fold(0.0, f64::max),
            fills_its_box: (front_left - rear_right).product() - area < 1e-9,
            vertices,
        })
    }
}

impl From<Footprint> for Vec<Vertex> {
    fn from(footprint: Footprint) -> Self {
        footprint.vertices
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn footprint(corners: &[(f64, f64)]) -> Result<Footprint, String> {
        corners.iter().map(|&(x, y)| Point::new(x, y)).collect::<Vec<_>>().try_into()
    }

    #[test]
    fn the_notch_of_a_concave_outline_is_outside() {
        let notched =
            footprint(&[(0., 0.), (2., 0.), (2., 1.), (1., 1.), (1., 2.), (0., 2.)]).unwrap();
        assert_eq!(notched.clearance(Point::new(1.5, 1.25)), 0.25);
        assert_eq!(notched.clearance(Point::new(0.25, 1.0)), -0.25);
    }

    #[test]
    fn outlines_that_are_no_polygon_are_refused_with_the_cause() {
        let refusal = |corners: &[(f64, f64)]| footprint(corners).unwrap_err();
        assert!(refusal(&[(0., 0.), (1., 1.), (1., 0.), (0., 1.)]).contains("crosses itself"));
        assert!(refusal(&[(0., 0.), (1., 0.), (2., 0.)]).contains("no area"));
        assert!(refusal(&[(620., 327.), (-450., 327.), (0., -327.)]).contains("in metres"));
        assert!(refusal(&[(0., 0.), (1., 0.), (0., 0.)]).contains("2 corners"));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn the_shortcut_for_boxes_agrees_with_the_polygon(x in -2.0..2.0, y in -2.0..2.0) {
            let shape = footprint(&[(0.6, 0.3), (-0.4, 0.3), (-0.4, -0.3), (0.6, -0.3)]).unwrap();
            let point = Point::new(x, y);
            prop_assert!(shape.fills_its_box);
            prop_assert!((shape.clearance(point) - shape.polygon_clearance(point)).abs() < 1e-12);
        }
    }
}
