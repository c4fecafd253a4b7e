//! A weighted-frequency Fourier linear combiner (WFLC): a tremor as a few harmonics of one drifting frequency.
//! An extended Kalman filter adapts the weights and the frequency, since its gains suit any spacing of samples.

use std::f64::consts::TAU;

use nalgebra::{SMatrix, SVector};

use super::LOWEST_HERTZ;

const HARMONICS: usize = 3;
/// The state is two weights for each harmonic, of which the first is its present value, and then these two.
/// The frequency is in rad/s, and the deliberate rate in travels of the stick each second.
const FREQUENCY: usize = 2 * HARMONICS;
const DELIBERATE_RATE: usize = FREQUENCY + 1;
const STATES: usize = DELIBERATE_RATE + 1;

/// Standard deviations at the start: of the fundamental's weights and the others', in travels, and of the frequency.
const FIRST_WEIGHT: f64 = 0.3;
const FIRST_OVERTONE: f64 = 0.03;
const FIRST_HERTZ: f64 = 0.5;
/// Standard deviations of the drift in a second: of those weights, as shares of the amplitude, and of the frequency.
const WEIGHT_DRIFT: f64 = 0.2;
const OVERTONE_DRIFT: f64 = 0.1;
const HERTZ_DRIFT: f64 = 0.4;
/// The deliberate rate has this standard deviation, and lasts about this many seconds.
const RATE_DEVIATION: f64 = 1.0;
const RATE_SECONDS: f64 = 0.5;
/// The noise of the stick's changes is learned over this many seconds. It is in travels per root second.
const NOISE_SECONDS: f64 = 0.5;
const FIRST_NOISE: f64 = 0.3;
const LEAST_NOISE: f64 = 0.03;
/// A change that is more standard deviations than this from what was expected is deliberate, and teaches little.
const OUTLIER: f64 = 2.0;
/// It adds to the noise as if it were no more than this many. So jumps that keep coming, as at the edge of a dead zone,
/// soon count as part of the tremor.
const LOUDEST: f64 = 4.0;

type Vector = SVector<f64, STATES>;
type Matrix = SMatrix<f64, STATES, STATES>;

pub(super) struct Tracker {
    state: Vector,
    covariance: Matrix,
    /// The variance, for each second, of the changes that nothing explains.
    noise: f64,
}

/// What one change of the stick was expected to be.
pub(super) struct Expected {
    pub tremor: f64,
    pub deliberate: f64,
}

impl Tracker {
    pub fn new(hertz: f64) -> Self {
        let mut state = Vector::zeros();
        state[FREQUENCY] = TAU * hertz;
        let deviations = Vector::from_fn(|row, _| match row {
            0 | 1 => FIRST_WEIGHT,
            FREQUENCY => TAU * FIRST_HERTZ,
            DELIBERATE_RATE => RATE_DEVIATION,
            _ => FIRST_OVERTONE,
        });
        let covariance = Matrix::from_diagonal(&deviations.component_mul(&deviations));
        Self { state, covariance, noise: FIRST_NOISE * FIRST_NOISE }
    }

    pub fn hertz(&self) -> f64 {
        self.state[FREQUENCY] / TAU
    }

    /// That of the fundamental.
    pub fn amplitude(&self) -> f64 {
        self.state[0].hypot(self.state[1])
    }

    /// The tremor's present share of the stick.
    pub fn value(&self) -> f64 {
        (0..HARMONICS).map(|harmonic| self.state[2 * harmonic]).sum()
    }

    /// Learns from the stick's `change` in `seconds`. Samples usually come at `sample_hertz`.
    pub fn take(&mut self, change: f64, seconds: f64, sample_hertz: f64) -> Expected {
        let before = self.value();
        let slopes = self.predict(seconds, sample_hertz);
        let expected = Expected {
            tremor: self.value() - before,
            deliberate: self.state[DELIBERATE_RATE] * seconds,
        };
        let surprise = change - expected.tremor - expected.deliberate;
        let shared = self.covariance * slopes;
        let variance = slopes.dot(&shared) + self.noise * seconds;
        let excess = (surprise * surprise / (OUTLIER * OUTLIER * variance)).max(1.0);
        let gain = shared / (variance * excess * excess);
        self.state += gain * surprise;
        self.covariance -= gain * shared.transpose();
        self.covariance = (self.covariance + self.covariance.transpose()) / 2.0;
        let ratio = (surprise * surprise / variance).min(LOUDEST * LOUDEST);
        self.noise *= 1.0 + (ratio - 1.0) * (1.0 - (-seconds / NOISE_SECONDS).exp());
        self.noise = self.noise.max(LEAST_NOISE * LEAST_NOISE);
        expected
    }

    /// Moves on by `seconds`, and gives the derivatives of the stick's change in that time by the new state.
    fn predict(&mut self, seconds: f64, sample_hertz: f64) -> Vector {
        let (mut jacobian, mut slopes, mut drift) =
            (Matrix::identity(), Vector::zeros(), Vector::zeros());
        let amplitude = self.amplitude();
        for (row, order) in (0..HARMONICS).map(|harmonic| (2 * harmonic, harmonic as f64 + 1.0)) {
            // Slow sampling can make an overtone look like a deliberate move, and it is then left alone.
            let hertz = order * self.hertz();
            let alias = (hertz - sample_hertz * (hertz / sample_hertz).round()).abs();
            let kept = if row == 0 || alias >= LOWEST_HERTZ { 1.0 } else { 0.0 };
            let (sin, cos) = (TAU * hertz * seconds).sin_cos();
            let (sin, cos) = (kept * sin, kept * cos);
            let (was, was_behind) = (self.state[row], self.state[row + 1]);
            let (value, behind) = (cos * was - sin * was_behind, sin * was + cos * was_behind);
            (self.state[row], self.state[row + 1]) = (value, behind);
            for (row, entries) in [(row, [cos, -sin, -behind]), (row + 1, [sin, cos, value])] {
                let first = row / 2 * 2;
                (jacobian[(row, first)], jacobian[(row, first + 1)]) = (entries[0], entries[1]);
                jacobian[(row, FREQUENCY)] = entries[2] * order * seconds;
                drift[row] =
                    kept * amplitude * if first == 0 { WEIGHT_DRIFT } else { OVERTONE_DRIFT };
            }
            (slopes[row], slopes[row + 1]) = (kept - cos, -sin);
            slopes[FREQUENCY] -= kept * was_behind * order * seconds;
        }
        let kept = (-seconds / RATE_SECONDS).exp();
        self.state[DELIBERATE_RATE] *= kept;
        (jacobian[(DELIBERATE_RATE, DELIBERATE_RATE)], slopes[DELIBERATE_RATE]) = (kept, seconds);
        drift[DELIBERATE_RATE] = RATE_DEVIATION * (2.0 / RATE_SECONDS).sqrt();
        drift[FREQUENCY] = TAU * HERTZ_DRIFT;
        self.covariance = jacobian * self.covariance * jacobian.transpose()
            + Matrix::from_diagonal(&(drift.component_mul(&drift) * seconds));
        slopes
    }
}
