//! Least squares in which each term may lie anywhere in a band for nothing.
//!
//! A band with one end is a soft limit, such as a clearance. The terms are linear, so the cost is convex.

use std::ops::Range;

use nalgebra::{SMatrix, SVector};

/// Each round takes the terms that are outside their bands, and solves for those.
const ROUNDS: usize = 5;
/// A round whose whole step costs more tries these shares of it.
const SHARES: [f64; 5] = [1.0, 0.35, 0.12, 0.04, 0.015];

/// Where a value should be, and what a unit outside that is multiplied by before it is squared.
#[derive(Clone, Copy)]
pub(super) struct Band {
    least: f64,
    most: f64,
    weight: f64,
}

impl Band {
    pub fn between(a: f64, b: f64, weight: f64) -> Self {
        Self { least: a.min(b), most: a.max(b), weight }
    }

    pub fn at(value: f64, weight: f64) -> Self {
        Self::between(value, value, weight)
    }

    pub fn within(most: f64, weight: f64) -> Self {
        Self::between(-most, most, weight)
    }

    pub fn above(least: f64, weight: f64) -> Self {
        Self::between(least, f64::INFINITY, weight)
    }

    fn residual(self, value: f64) -> f64 {
        self.weight * (value - value.max(self.least).min(self.most))
    }

    pub fn cost(self, value: f64) -> f64 {
        self.residual(value).powi(2)
    }
}

struct Term {
    value: f64,
    band: Band,
    /// The unknowns that it depends on, and where its slopes for them are kept.
    unknowns: Range<usize>,
    slopes: Range<usize>,
}

/// Terms that are linear in a change to `N` unknowns.
#[derive(Default)]
pub(super) struct LeastSquares<const N: usize> {
    terms: Vec<Term>,
    slopes: Vec<f64>,
    /// With no change.
    pub cost: f64,
}

impl<const N: usize> LeastSquares<N> {
    pub fn clear(&mut self) {
        self.terms.clear();
        self.slopes.clear();
        self.cost = 0.0;
    }

    /// Adds a term for each of `bands`. `slopes` are those of `value`, for the unknowns from `first` on.
    pub fn add(
        &mut self,
        value: f64,
        bands: &[Band],
        first: usize,
        slopes: impl IntoIterator<Item = f64>,
    ) {
        let start = self.slopes.len();
        self.slopes.extend(slopes);
        let end = self.slopes.len();
        for &band in bands {
            self.cost += band.cost(value);
            self.terms.push(Term {
                value,
                band,
                unknowns: first..first + end - start,
                slopes: start..end,
            });
        }
    }

    /// The change that costs about the least, when each squared unit of change itself costs `damping`.
    pub fn solve(&self, damping: f64) -> SVector<f64, N> {
        let mut change = SVector::<f64, N>::zeros();
        let mut values: Vec<f64> = self.terms.iter().map(|term| term.value).collect();
        let mut is_outside = vec![false; values.len()];
        let mut curvature = SMatrix::<f64, N, N>::identity() * damping;
        let (mut cost, mut moves) = (self.cost, Vec::new());
        for round in 0..ROUNDS {
            let (mut gradient, mut has_changed) = (change * damping, round == 0);
            for ((term, &value), was_outside) in self.terms.iter().zip(&values).zip(&mut is_outside)
            {
                let (slopes, residual) =
                    (&self.slopes[term.slopes.clone()], term.band.residual(value));
                let is_outside = residual != 0.0 || term.band.least == term.band.most;
                if is_outside {
                    let pull = term.band.weight * residual;
                    add_scaled(&mut gradient.as_mut_slice()[term.unknowns.clone()], slopes, pull);
                }
                if std::mem::replace(was_outside, is_outside) != is_outside {
                    has_changed = true;
                    let stiffness = term.band.weight.powi(2) * if is_outside { 1.0 } else { -1.0 };
                    // Only the lower triangle is read.
                    for (index, column) in term.unknowns.clone().enumerate() {
                        let below =
                            &mut curvature.as_mut_slice()[column * N..][column..term.unknowns.end];
                        add_scaled(below, &slopes[index..], stiffness * slopes[index]);
                    }
                }
            }
            let Some(factors) = has_changed.then(|| curvature.cholesky()).flatten() else { break };
            let step = -factors.solve(&gradient);
            moves.clear();
            moves.extend(self.terms.iter().map(|term| {
                let steps = &step.as_slice()[term.unknowns.clone()];
                self.slopes[term.slopes.clone()].iter().zip(steps).map(|(a, b)| a * b).sum::<f64>()
            }));
            let cost_after = |share: f64| {
                let terms = self.terms.iter().zip(&values).zip(&moves);
                terms
                    .map(|((term, value), moved)| term.band.cost(value + share * moved))
                    .sum::<f64>()
                    + damping * (change + step * share).norm_squared()
            };
            let Some((share, lower)) = SHARES
                .into_iter()
                .map(|share| (share, cost_after(share)))
                .find(|(_, after)| *after < cost)
            else {
                break;
            };
            (change, cost) = (change + step * share, lower);
            add_scaled(&mut values, &moves, share);
        }
        change
    }
}

fn add_scaled(sums: &mut [f64], values: &[f64], factor: f64) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_limit_that_the_first_step_would_cross_is_kept_to() {
        let mut terms = LeastSquares::<2>::default();
        terms.add(0.0, &[Band::at(2.0, 1.0)], 0, [1.0]);
        terms.add(0.0, &[Band::at(1.0, 1.0)], 1, [1.0]);
        // The sum of the two may be at most 1.
        terms.add(1.0, &[Band::above(0.0, 20.0)], 0, [-1.0, -1.0]);
        let change = terms.solve(1e-9);
        assert!((change[0] - 1.0).abs() < 0.01 && change[1].abs() < 0.01, "{change}");
    }
}
