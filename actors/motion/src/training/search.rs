//! Minimising a cheap function that has no gradient, by Nelder and Mead's simplex.

use argmin::core::{CostFunction, Error, Executor, State};
use argmin::solver::neldermead::NelderMead;

/// A simplex can collapse short of the minimum, so each of these sizes starts a fresh one.
const SIZES: [f64; 3] = [0.2, 0.1, 0.03];

/// The least and the most that one value may be.
pub(super) type Bounds = [f64; 2];

struct Bounded<'a, const N: usize> {
    cost: &'a dyn Fn([f64; N]) -> f64,
    bounds: [Bounds; N],
}

impl<const N: usize> Bounded<'_, N> {
    /// The search runs in the unit cube, and is reflected at its faces.
    fn values(&self, point: &[f64]) -> [f64; N] {
        std::array::from_fn(|index| {
            let [least, most] = self.bounds[index];
            least + (most - least) * (1.0 - (point[index].rem_euclid(2.0) - 1.0).abs())
        })
    }
}

impl<const N: usize> CostFunction for &Bounded<'_, N> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, point: &Vec<f64>) -> Result<f64, Error> {
        Ok((self.cost)(self.values(point)).min(f64::MAX))
    }
}

/// The values within `bounds` at which `cost` is least, sought from `start`.
pub(super) fn minimise<const N: usize>(
    cost: &dyn Fn([f64; N]) -> f64,
    start: [f64; N],
    bounds: [Bounds; N],
) -> [f64; N] {
    let problem = Bounded { cost, bounds };
    let mut best: Vec<f64> = start
        .iter()
        .zip(bounds)
        .map(|(value, [least, most])| ((value - least) / (most - least)).clamp(0.0, 1.0))
        .collect();
    for size in SIZES {
        let corner = |moved: usize| {
            best.iter()
                .enumerate()
                .map(|(index, at)| at + if index == moved { size } else { 0.0 })
                .collect()
        };
        let solver = NelderMead::new((0..=N).map(corner).collect());
        let result =
            Executor::new(&problem, solver).configure(|state| state.max_iters(50 * N as u64)).run();
        best =
            result.ok().and_then(|result| result.state.get_best_param().cloned()).unwrap_or(best);
    }
    problem.values(&best)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_a_minimum_inside_the_bounds_or_on_them() {
        let [x, y] =
            minimise(&|[x, y]| (x - 2.0).abs() + (y + 9.0).powi(2), [0.0; 2], [[-5.0, 5.0]; 2]);
        assert!((x - 2.0).abs() < 1e-3 && (y + 5.0).abs() < 1e-3);
    }
}
