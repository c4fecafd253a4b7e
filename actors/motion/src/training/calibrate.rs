//! The error on runs that a network never saw, and the interval that holds nine in ten of them.

use handrail_core::messages::Interval;
use serde::Serialize;

use super::examples::{Examples, SCORED};
use super::search;
use crate::model::inference::{Ensemble, LayerWeights};
use crate::model::network::Network;
use crate::path::{TERMS, TIME_TERM, UncertaintyTerms, Widths, trace, width};
use crate::predictor::error;

const COVERAGE: f64 = 0.9;
const MAX_FITTED: usize = 3000;
/// m and rad for each second. Odometry is no finer, so no interval is.
const LEAST_WIDTH: f64 = 0.001;

/// The uncertainty terms and the error at each pose of one prediction.
pub(super) type PathErrors = Vec<(UncertaintyTerms, Interval)>;

/// Errors of the end position, in metres.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Score {
    /// The mean.
    pub mean_error: f64,
    /// The 95th percentile.
    pub p95_error: f64,
}

/// The value that `share` of `values` are at or below. It is NaN if there are none.
pub(super) fn quantile(mut values: Vec<f64>, share: f64) -> f64 {
    values.sort_unstable_by(f64::total_cmp);
    values
        .get(((share * values.len() as f64).ceil() as usize).saturating_sub(1))
        .copied()
        .unwrap_or(f64::NAN)
}

impl Score {
    /// Sums up `errors`, which are in metres. Both figures are NaN if there are none.
    pub fn new(errors: Vec<f64>) -> Self {
        Self {
            mean_error: errors.iter().sum::<f64>() / errors.len() as f64,
            p95_error: quantile(errors, 0.95),
        }
    }

    pub(super) fn of(misses: &[PathErrors]) -> Self {
        Self::new(misses.iter().filter_map(|miss| Some(miss.last()?.1.position)).collect())
    }
}

/// How `members` do on the examples of `fold`.
pub(super) fn misses(members: &[Network], examples: &Examples, fold: usize) -> Vec<PathErrors> {
    let examples: Vec<_> = examples.all.iter().filter(|example| example.fold == fold).collect();
    let Some(first) = members.first().filter(|_| !examples.is_empty()) else { return Vec::new() };
    let weights: Vec<_> = members.iter().map(LayerWeights::of).collect();
    let cases: Vec<_> = examples.iter().map(|example| example.case.clone()).collect();
    let responses = Ensemble::new(&first.shape, &weights).respond(&cases);
    let misses = examples.iter().zip(responses).map(|(example, response)| {
        let path = trace(example.case.moment.velocity, &response, first.shape.step, SCORED);
        path.zip(&example.driven)
            .map(|((pose, terms), &driven)| (terms, error(pose, driven)))
            .collect()
    });
    misses.collect()
}

pub(super) fn widths(misses: &[PathErrors]) -> Widths {
    Widths {
        position: weights(misses, |error| error.position),
        heading: weights(misses, |error| error.heading),
    }
}

/// Quantile regression with no negative weight, so that an interval never shrinks along a path.
fn weights(misses: &[PathErrors], size: fn(&Interval) -> f64) -> UncertaintyTerms {
    let fitted: Vec<(UncertaintyTerms, f64)> = misses
        .iter()
        .step_by(misses.len().div_ceil(MAX_FITTED).max(1))
        .flatten()
        .map(|(terms, error)| (*terms, size(error)))
        .collect();
    let total =
        |part: &dyn Fn(&(UncertaintyTerms, f64)) -> f64| fitted.iter().map(part).sum::<f64>();
    // The weight with which each term alone would give the mean error.
    let alone: UncertaintyTerms = std::array::from_fn(|index| {
        let term = total(&|(terms, _)| terms[index]);
        if term > 1e-3 { (total(&|(_, error)| *error) / term).min(10.0) } else { 0.0 }
    });
    let weights_of = |shares: UncertaintyTerms| -> UncertaintyTerms {
        std::array::from_fn(|index| {
            shares[index] * alone[index] + if index == TIME_TERM { LEAST_WIDTH } else { 0.0 }
        })
    };
    let pinball = |shares: UncertaintyTerms| {
        let weights = weights_of(shares);
        total(&|(terms, error)| {
            let beyond = error - width(&weights, terms);
            (COVERAGE * beyond).max((COVERAGE - 1.0) * beyond)
        })
    };
    let weights = weights_of(search::minimise(&pinball, [0.3; TERMS], [[0.0, 3.0]; TERMS]));
    let ratios = misses
        .iter()
        .filter_map(|miss| miss.last())
        .map(|(terms, error)| size(error) / width(&weights, terms));
    let stretch = quantile(ratios.collect(), COVERAGE);
    let mut weights = weights.map(|weight| weight * stretch);
    weights[TIME_TERM] = weights[TIME_TERM].max(LEAST_WIDTH);
    weights
}
