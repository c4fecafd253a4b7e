//! Where a plan takes the chair, and how that moves with each of the plan's unknowns.

use handrail_core::Velocity;

use super::obstacle_index::PathPose;
use super::plan::UNKNOWNS;

/// A pose along a plan.
#[derive(Clone, Copy)]
pub(super) struct Rollout {
    pub pose: PathPose,
    /// Radians since the start: to the left, and either way.
    pub turned: f64,
    pub swung: f64,
    /// The knot that it is heading for, or has just reached. Later ones do not move it.
    knot: usize,
    /// Of x, y and the heading.
    slopes: [[f64; UNKNOWNS]; 3],
}

impl Rollout {
    pub fn new(pose: PathPose) -> Self {
        Self { pose, turned: 0.0, swung: 0.0, knot: 0, slopes: [[0.0; UNKNOWNS]; 3] }
    }

    /// Goes on along an arc. `weights` say how the distance and the turn grow with the knot before, and with `knot`.
    pub fn advance(&mut self, (distance, turn): (f64, f64), knot: usize, weights: [Velocity; 2]) {
        let before = self.pose;
        self.pose = before.advanced(distance as f32, turn as f32);
        (self.turned, self.swung, self.knot) = (self.turned + turn, self.swung + turn.abs(), knot);
        let cos = f64::from(before.cos + self.pose.cos) / 2.0;
        let sin = f64::from(before.sin + self.pose.sin) / 2.0;
        let [x, y, heading] = &mut self.slopes;
        for unknown in 0..2 * knot {
            x[unknown] -= distance * sin * heading[unknown];
            y[unknown] += distance * cos * heading[unknown];
        }
        for (knot, weight) in
            [knot - 1, knot].into_iter().zip(weights).filter(|(knot, _)| *knot > 0)
        {
            let (speed, turn_rate) = (2 * knot - 2, 2 * knot - 1);
            x[speed] += cos * weight.v;
            y[speed] += sin * weight.v;
            x[turn_rate] -= distance * sin * weight.omega / 2.0;
            y[turn_rate] += distance * cos * weight.omega / 2.0;
            heading[turn_rate] += weight.omega;
        }
    }

    /// The slopes, for each unknown so far, of a value that has `slope` in x, y and the heading.
    pub fn slopes(&self, slope: [f64; 3]) -> impl Iterator<Item = f64> {
        let [x, y, heading] = &self.slopes;
        let each = x.iter().zip(y).zip(heading).take(2 * self.knot);
        each.map(move |((x, y), heading)| slope[0] * x + slope[1] * y + slope[2] * heading)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Four steps toward each of three knots.
    fn rolled(unknowns: [f64; 6]) -> Rollout {
        let mut rollout = Rollout::new(PathPose::new(0.3, -0.2, 0.7));
        let knots = [&[0.4, 0.1], &unknowns[..]].concat();
        for (knot, share) in
            (1..=3).flat_map(|knot| [0.125, 0.375, 0.625, 0.875].map(|share| (knot, share)))
        {
            let at = |axis: usize| {
                0.1 * ((1.0 - share) * knots[2 * knot - 2 + axis] + share * knots[2 * knot + axis])
            };
            let weights = [1.0 - share, share].map(|share| Velocity::new(0.1 * share, 0.1 * share));
            rollout.advance((at(0), at(1)), knot, weights);
        }
        rollout
    }

    #[test]
    fn the_slopes_agree_with_finite_differences() {
        let unknowns = [0.6, 0.8, 0.3, -0.9, 0.9, 0.4];
        let value = |rollout: Rollout| {
            f64::from(rollout.pose.x - 2.0 * rollout.pose.y) + 0.5 * rollout.turned
        };
        for (index, slope) in rolled(unknowns).slopes([1.0, -2.0, 0.5]).enumerate() {
            let [less, more] = [-0.01, 0.01].map(|change| {
                let mut changed = unknowns;
                changed[index] += change;
                value(rolled(changed))
            });
            assert!(((more - less) / 0.02 - slope).abs() < 0.002, "unknown {index}");
        }
    }
}
