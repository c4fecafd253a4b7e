//! The two ends of a gradual change.

/// The values of a quantity at which an effect is absent, and at which it is full. Either may be the greater.
pub(crate) struct Ramp {
    pub none_at: f64,
    pub full_at: f64,
}

impl Ramp {
    /// How much of the effect there is at `value`, from 0 to 1.
    pub fn share(&self, value: f64) -> f64 {
        ((value - self.none_at) / (self.full_at - self.none_at)).clamp(0.0, 1.0)
    }
}
