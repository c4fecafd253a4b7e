//! A running periodogram of one axis of the stick, which finds a tremor's frequency from cold.

use std::f64::consts::TAU;

use nalgebra::Complex;

use super::JITTER_SECONDS;
use crate::shared::lag::lag;

/// Its bins are this many hertz apart, from the second. The lowest are there to claim deliberate rhythms.
const SPACING_HERTZ: f64 = 0.25;
const FIRST_HERTZ: f64 = 1.0;
const BINS: usize = 48;
const MEMORY_SECONDS: f64 = 0.4;
/// A peak must hold this share of the power. A jump or a flick of the stick spreads its power more widely.
const LEAST_SHARE: f64 = 0.4;

/// It is of the stick's changes, in which a slow move counts for little.
pub(super) struct Spectrum {
    /// Each is turned with its own frequency as time passes, so samples may come unevenly.
    bins: [Complex<f64>; BINS],
    power: f64,
    /// Of the stick, in travels each second.
    rate: f64,
}

fn hertz(bin: usize) -> f64 {
    FIRST_HERTZ + SPACING_HERTZ * bin as f64
}

impl Spectrum {
    pub fn new() -> Self {
        Self { bins: [Complex::default(); BINS], power: 0.0, rate: 0.0 }
    }

    pub fn take(&mut self, change: f64, seconds: f64) {
        let kept = (-seconds / MEMORY_SECONDS).exp();
        self.rate = lag(self.rate, change / seconds, seconds, JITTER_SECONDS);
        let (weight, rate) = (1.0 - kept, self.rate);
        self.power = kept * self.power + weight * rate * rate;
        let turn = |hertz: f64| {
            let (sin, cos) = (TAU * hertz * seconds / 2.0).sin_cos();
            Complex::new(cos, sin)
        };
        // A change belongs to the middle of its interval.
        let (mut half_turn, between_bins) = (turn(FIRST_HERTZ), turn(SPACING_HERTZ));
        for bin in &mut self.bins {
            *bin = (*bin * half_turn * kept + weight * rate) * half_turn;
            half_turn *= between_bins;
        }
    }

    /// The frequency that stands out, if one does, among those up to `highest` hertz.
    pub fn peak(&self, highest: f64) -> Option<f64> {
        let powers = self.bins.iter().map(Complex::norm_sqr).enumerate();
        let (bin, power) = powers
            .take_while(|(bin, _)| hertz(*bin) <= highest)
            .max_by(|a, b| a.1.total_cmp(&b.1))?;
        (2.0 * power > LEAST_SHARE * self.power).then(|| hertz(bin))
    }
}
