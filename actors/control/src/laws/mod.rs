//! Narayanan's visual control laws, derived again for x forward and y left. Numbers in brackets are his equations'.

mod corridor;
mod doorway;
#[cfg(test)]
mod tests;

pub use corridor::{Avoidance, Features, Interval};
pub use doorway::{Assistance, PostLaw};

/// A raised cosine, from 0 at `from` to 1 at `to`, as in (4.3) and (4.15).
pub(crate) fn rise(value: f64, from: f64, to: f64) -> f64 {
    (1.0 - (std::f64::consts::PI * ((value - from) / (to - from)).clamp(0.0, 1.0)).cos()) / 2.0
}
