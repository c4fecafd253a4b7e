//! Smooths what a hand does at random beside its tremor, which no canceller can foretell.

use crate::shared::lag::lag;

/// Roughness is the mean size of the zigzag from one sample to the next, over these seconds. A deliberate move has none.
const ROUGHNESS_SECONDS: f64 = 1.0;
/// Less than this share of the travel is left alone.
const LEAST_ROUGHNESS: f64 = 0.01;
/// The smoothed value stays this many times the rest of the roughness from the real one, so large moves pass at once.
const BAND_PER_ROUGHNESS: f64 = 14.0;

pub(super) struct ScatterSmoother {
    last: f64,
    last_change: f64,
    roughness: f64,
    smoothed: f64,
}

impl ScatterSmoother {
    pub fn new(value: f64) -> Self {
        Self { last: value, last_change: 0.0, roughness: 0.0, smoothed: value }
    }

    /// Smooths over `smoothing` seconds, as far as the values have been rough.
    pub fn take(&mut self, value: f64, seconds: f64, smoothing: f64) -> f64 {
        let change = value - std::mem::replace(&mut self.last, value);
        let before = std::mem::replace(&mut self.last_change, change);
        let zigzag = if change * before < 0.0 { change.abs().min(before.abs()) } else { 0.0 };
        self.roughness = lag(self.roughness, zigzag, seconds, ROUGHNESS_SECONDS);
        let band = BAND_PER_ROUGHNESS * (self.roughness - LEAST_ROUGHNESS).max(0.0);
        self.smoothed =
            lag(self.smoothed, value, seconds, smoothing).max(value - band).min(value + band);
        self.smoothed
    }
}
