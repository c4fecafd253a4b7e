//! Turns directions a little, by robust least squares, until their lines point at them.

use handrail_core::camera::Ray;
use handrail_core::messages::Line;
use nalgebra::{Matrix3, Rotation3};

use super::voting::best_axis;
use crate::lines::GreatArc;

/// Radians by which a freed direction is expected to leave the square frame.
const OUT_OF_SQUARE: f64 = 0.017;

/// The normal equations for a small turn.
#[derive(Default)]
struct NormalEquations {
    information: Matrix3<f64>,
    pull: Ray,
}

impl NormalEquations {
    /// Asks that each line point at the axis of `frame` that it runs along.
    fn of(arcs: &[GreatArc], frame: &[Ray; 3]) -> Self {
        let mut equations = Self::default();
        for (arc, (axis, agreement)) in arcs.iter().map(|arc| (arc, best_axis(arc, frame))) {
            if agreement > 0.0 {
                equations.along(&frame[axis], arc);
            }
        }
        equations
    }

    /// Asks that `direction` come square to `normal`.
    fn square_to(&mut self, direction: &Ray, normal: &Ray, weight: f64) {
        let slope = direction.cross(normal);
        self.information += slope * slope.transpose() * weight;
        self.pull -= slope * (normal.dot(direction) * weight);
    }

    fn along(&mut self, direction: &Ray, arc: &GreatArc) {
        // A long line's angle is limited by the building and the lens, and a short one's by its pixels.
        let variance = 0.004f64.powi(2) + (0.4 / arc.length).powi(2);
        self.square_to(
            direction,
            &arc.normal,
            arc.salience * arc.agreement(direction).powi(2)
                / (variance * arc.lever(direction).max(1e-3)),
        );
    }

    fn toward(&mut self, direction: &Ray, goal: &Ray, deviation: f64) {
        for axis in [Ray::x(), Ray::y(), Ray::z()] {
            self.square_to(direction, &goal.cross(&axis), deviation.powi(-2));
        }
    }

    fn solve(&self) -> Rotation3<f64> {
        // The damping holds still whatever no line fixes.
        let inverse = (self.information + Matrix3::identity() * 100.0).try_inverse();
        Rotation3::new(inverse.map_or(Ray::zeros(), |inverse| inverse * self.pull))
    }
}

/// The standard deviation of the way down in `frame`, in radians, by its lines alone.
pub(crate) fn tilt_error(lines: &[Line], frame: &[Ray; 3]) -> f64 {
    let arcs: Vec<GreatArc> = lines.iter().map(GreatArc::of).collect();
    let information = NormalEquations::of(&arcs, frame).information + Matrix3::identity();
    information.try_inverse().map_or(f64::INFINITY, |covariance| {
        frame[..2].iter().map(|level| level.dot(&(covariance * level))).sum::<f64>().sqrt()
    })
}

pub(super) fn refine(
    arcs: &[GreatArc],
    mut frame: [Ray; 3],
    (down, deviation): (Ray, f64),
    rounds: usize,
) -> [Ray; 3] {
    for _ in 0..rounds {
        let mut turn = NormalEquations::of(arcs, &frame);
        // A belief that the lines flatly contradict lets go.
        turn.toward(&frame[2], &down, deviation.max(frame[2].angle(&down) / 2.0));
        let turn = turn.solve();
        frame = frame.map(|axis| turn * axis);
    }
    frame
}

/// The direction near `start` that its lines point at best.
pub(super) fn refine_direction(arcs: &[GreatArc], start: Ray) -> Option<Ray> {
    let mut direction = start;
    for _ in 0..8 {
        let mut turn = NormalEquations::default();
        arcs.iter()
            .filter(|arc| arc.agreement(&direction) > 0.0)
            .for_each(|arc| turn.along(&direction, arc));
        turn.toward(&direction, &start, OUT_OF_SQUARE);
        direction = turn.solve() * direction;
    }
    (arcs.iter().filter(|arc| arc.agreement(&direction) > 0.5).count() >= 2).then_some(direction)
}
