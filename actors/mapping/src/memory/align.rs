//! Corrects odometry by matching a sweep to the surfaces seen just before.
//!
//! Wheels slip and miscount, and their samples are not quite in step with the scanner's. Without
//! this, a wall beside the chair is remembered in several places. Nothing that moves may drag the
//! memory along: a correction is bounded by the chair's own motion, and needs more surface behind
//! it than a person shows.

use handrail_core::{ChairFrame, Point, Transform, Vector};
use nalgebra::{Matrix3, Vector3};

use super::contour::{Contour, Hit, width};
use crate::RangeNoise;
use crate::sweep::Sweep;

const ITERATIONS: i32 = 5;
const MAX_MATCHED: usize = 120;
/// A surface's direction is taken over this length to each side. Narrower ones, such as legs, are not used.
const TANGENT_METRES: f64 = 0.08;
/// The correction is at most this many standard deviations of the odometry's error.
const MAX_DEVIATIONS: f64 = 3.0;
/// One point is matched for each square of this size, in metres, however densely they lie.
const SQUARE_METRES: f64 = 0.05;
/// Less surface in view than this, in metres, could be one person.
const LEAST_VIEW_METRES: f64 = 0.7;
/// Squares that must agree with a correction.
const LEAST_SUPPORT: usize = 14;
/// Squares more that must agree before odometry is thought to have slipped.
const LEAST_GAIN: usize = 3;
/// A correction below this χ², with three degrees of freedom, is range noise, and good odometry is better.
const LEAST_SIGNIFICANCE: f64 = 3.0;
/// In a shorter step, in metres, forward cannot be told from backward.
const LEAST_REVERSIBLE_METRES: f64 = 0.02;

type Step = Transform<ChairFrame, ChairFrame>;

/// The matching of one sweep.
pub(super) struct Alignment<'a> {
    remembered: Vec<Point<ChairFrame>>,
    /// How many points each of `remembered` stands for.
    stride: usize,
    sweep: &'a Sweep,
    contour: &'a Contour,
    noise: RangeNoise,
    normals: Vec<Option<Vector>>,
}

/// A correction, and how many points it lays on a surface.
struct Fit {
    shift: Vector3<f64>,
    support: usize,
    /// How many have a surface at their bearing at all.
    facing: usize,
    significance: f64,
}

/// How wrong odometry may be along x, along y and in heading, as standard deviations: when it is
/// sound, and when a wheel slips or its samples are out of step with the scans.
fn deviations(step: Step, previous: Step) -> [Vector3<f64>; 2] {
    let metres = step.position().range().max(previous.position().range());
    let radians = step.heading().abs().max(previous.heading().abs());
    let sound = 0.015 * metres + 0.01 * radians;
    let sideways = 0.05 * metres + 0.05 * radians;
    [
        Vector3::new(sound, sound, 0.03 * metres + 0.04 * radians),
        Vector3::new(sideways + 0.25 * metres, sideways, 0.08 * metres + 0.3 * radians),
    ]
}

impl<'a> Alignment<'a> {
    pub fn new(
        remembered: impl Iterator<Item = Point<ChairFrame>>,
        sweep: &'a Sweep,
        contour: &'a Contour,
        noise: RangeNoise,
    ) -> Self {
        let sensor_from_chair = sweep.chair_from_sensor.inverse();
        let mut in_view: Vec<_> = remembered
            .filter(|&point| sweep.faces(sensor_from_chair * point))
            .map(|point| {
                // One number sorts quicker than two.
                let [column, row] = point.square(SQUARE_METRES).map(i64::from);
                ((column << 32) + row, point)
            })
            .collect();
        in_view.sort_by_key(|(square, _)| *square);
        in_view.dedup_by_key(|(square, _)| *square);
        let stride = in_view.len().div_ceil(MAX_MATCHED).max(1);
        let remembered = in_view.into_iter().step_by(stride).map(|(_, point)| point).collect();
        Self { remembered, stride, sweep, contour, noise, normals: normals_by_beam(sweep, contour) }
    }

    /// What to do to the remembered points, given odometry's last `step` and the one before.
    pub fn correction(&self, step: Step, previous: Step) -> Option<Step> {
        if self.contour.surfaces.iter().map(|surface| width(surface)).sum::<f64>()
            < LEAST_VIEW_METRES
        {
            return None;
        }
        let [sound, slipping] =
            Some(deviations(step, previous)).filter(|[sound, _]| sound.min() > 1e-6)?;
        let mut fit = self.fit(Vector3::zeros(), sound)?;
        // Each worse opinion of the odometry must explain more of the sweep than the last.
        // Some encoders count distance but not direction, and report reversing as driving on.
        let backward = 2.0 * step.position().x();
        let suspicions = [
            Some((0.0, 1.05)),
            (backward > 2.0 * LEAST_REVERSIBLE_METRES).then_some((backward, 1.25)),
        ];
        for (shift, gain) in suspicions.into_iter().flatten() {
            let convincing = (fit.support as f64 * gain) as usize + LEAST_GAIN;
            if convincing <= fit.facing
                && let Some(rival) = self.fit(Vector3::new(shift, 0.0, 0.0), slipping)
                && rival.support >= convincing.max(LEAST_SUPPORT)
            {
                fit = Fit { significance: f64::INFINITY, ..rival };
            }
        }
        (fit.support >= LEAST_SUPPORT && fit.significance >= LEAST_SIGNIFICANCE)
            .then(|| Transform::new(fit.shift.x, fit.shift.y, fit.shift.z))
    }

    /// Gauss–Newton on the distances from points to surfaces, with a prior around `start`.
    fn fit(&self, start: Vector3<f64>, deviations: Vector3<f64>) -> Option<Fit> {
        let prior = Matrix3::from_diagonal(&deviations.map(|deviation| deviation.powi(-2)));
        let (chair_from_sensor, sensor_from_chair) =
            (self.sweep.chair_from_sensor, self.sweep.chair_from_sensor.inverse());
        let mut doubt = deviations;
        let mut fit = Fit { shift: start, support: 0, facing: 0, significance: 0.0 };
        for iteration in 0..ITERATIONS {
            let moved: Step = Transform::new(fit.shift.x, fit.shift.y, fit.shift.z);
            let (mut information, mut pull) = (prior, prior * (start - fit.shift));
            (fit.support, fit.facing) = (0, 0);
            for point in self.remembered.iter().map(|&point| moved * point) {
                let beam = self.sweep.view.beam_at((sensor_from_chair * point).bearing());
                let Some((before, after)) = self.contour.around(beam, 0.0) else { continue };
                let Some(normal) = self.normals[before.beam] else { continue };
                let surface = before.point.toward(after.point, Hit::share(before, after, beam));
                let residual = normal.dot(&(point - chair_from_sensor * surface));
                let slope = Vector3::new(normal.x, normal.y, (point - Point::ORIGIN).perp(&normal));
                let noise = self.noise.deviation_at(before.range);
                // Cauchy weights, wide enough at first for the error that odometry may have made.
                let scale = noise + slope.component_mul(&doubt).norm();
                if residual.abs() < MAX_DEVIATIONS * scale {
                    let weight =
                        self.stride as f64 / ((1.0 + (residual / scale).powi(2)) * noise * noise);
                    information += slope * slope.transpose() * weight;
                    pull -= slope * (residual * weight);
                }
                fit.facing += self.stride;
                fit.support += self.stride * usize::from(residual.abs() < 1.5 * noise);
            }
            let change = fit.shift + information.cholesky()?.solve(&pull) - start;
            fit.shift = start
                + change / (change.component_div(&deviations).amax() / MAX_DEVIATIONS).max(1.0);
            fit.significance = fit.shift.dot(&((information - prior) * fit.shift));
            doubt *= 0.4;
            if iteration > 0 && fit.significance < LEAST_SIGNIFICANCE / 2.0 {
                break;
            }
        }
        Some(fit)
    }
}

/// In the chair's frame.
fn normals_by_beam(sweep: &Sweep, contour: &Contour) -> Vec<Option<Vector>> {
    let mut normals = vec![None; sweep.readings.len()];
    for surface in contour.surfaces.iter().filter(|surface| width(surface) >= TANGENT_METRES) {
        for (index, hit) in surface.iter().enumerate() {
            let is_far =
                |other: &&Hit| (other.point - hit.point).norm_squared() >= TANGENT_METRES.powi(2);
            let before = surface[..index].iter().rfind(is_far).unwrap_or(&surface[0]);
            let after = surface[index..].iter().find(is_far).unwrap_or(&surface[surface.len() - 1]);
            let tangent = sweep.chair_from_sensor.rotate(after.point - before.point);
            normals[hit.beam] = Vector::new(-tangent.y, tangent.x).try_normalize(1e-6);
        }
    }
    normals
}
