//! What a fit says of one setting.

use serde::Serialize;
use statrs::distribution::{ContinuousCDF, StudentsT};

/// A 95% interval is this many standard errors each way.
pub const STANDARD_ERRORS: f64 = 2.0;

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Fitted {
    /// `uncertainty` is half the width of a 95% interval.
    Known { value: f64, uncertainty: f64 },
    /// Why the recordings cannot tell, and what to record.
    Unknown { unknown: String },
}

impl Fitted {
    pub fn known(value: f64, uncertainty: f64) -> Self {
        Self::Known { value, uncertainty }
    }

    pub fn unknown(cause: impl Into<String>) -> Self {
        Self::Unknown { unknown: cause.into() }
    }

    pub fn value(&self) -> Option<f64> {
        if let Self::Known { value, .. } = self { Some(*value) } else { None }
    }
}

/// The mean of `(value, weight)` pairs, and its standard error, which is infinite for fewer than two.
pub fn weighted_mean(values: &[(f64, f64)]) -> (f64, f64) {
    let (count, total) =
        (values.len() as f64, values.iter().map(|(_, weight)| weight).sum::<f64>());
    let mean = values.iter().map(|(value, weight)| value * weight).sum::<f64>() / total;
    let spread: f64 = values.iter().map(|(value, weight)| (weight * (value - mean)).powi(2)).sum();
    (
        mean,
        if count < 2.0 { f64::INFINITY } else { (spread * count / (count - 1.0)).sqrt() / total },
    )
}

/// How many standard errors a 95% interval spans each way, if they come from `count` values.
pub fn standard_errors_for(count: usize) -> f64 {
    StudentsT::new(0.0, 1.0, count as f64 - 1.0).map_or(f64::INFINITY, |it| it.inverse_cdf(0.975))
}

/// The standard deviation about zero, of values that are normal but for a few.
pub fn robust_deviation(values: impl Iterator<Item = f64>) -> Option<f64> {
    handrail_core::math::median(values.map(f64::abs)).map(|median| median / 0.6745)
}
