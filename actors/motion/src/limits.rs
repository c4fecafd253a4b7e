//! Prediction from the chair file alone: a dead time, then ramps at the declared rates.

use handrail_core::{Chair, ChairFrame, Transform, Velocity};

const INTEGRATION_SECONDS: f64 = 0.05;

/// `count` poses, `step` seconds apart, of a chair that moves at `velocity`, follows each `pending`
/// command for its duration, and then follows `held`.
pub fn predict_from_limits(
    chair: &Chair,
    mut velocity: Velocity,
    pending: &[(Velocity, f64)],
    held: Velocity,
    step: f64,
    count: usize,
) -> Vec<Transform<ChairFrame, ChairFrame>> {
    let command_at = |time: f64| {
        let mut end = 0.0;
        let current = pending.iter().find(|(_, duration)| {
            end += duration;
            time < end
        });
        current.map_or(held, |(command, _)| *command)
    };
    let pieces = (step / INTEGRATION_SECONDS).ceil().max(1.0);
    let seconds = step / pieces;
    let (mut pose, mut time) = (Transform::identity(), 0.0);
    let next_pose = |_| {
        for _ in 0..pieces as usize {
            let command = command_at(time + seconds / 2.0);
            let (motion, reached) = chair.advance(velocity, command, seconds);
            (pose, velocity) = (pose * motion, reached);
            time += seconds;
        }
        pose
    };
    (0..count).map(next_pose).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn distance(velocity: f64, held: f64) -> f64 {
        let (velocity, held) = (Velocity::new(velocity, 0.0), Velocity::new(held, 0.0));
        let poses = predict_from_limits(
            &Chair::built_in().unwrap(),
            velocity,
            &[(velocity, 0.2)],
            held,
            0.2,
            7,
        );
        poses[6].position().x()
    }

    #[test]
    fn a_start_waits_out_the_dead_time_and_then_accelerates() {
        assert!((distance(0.0, 1.0) - 0.5 * 0.8 * 1.2 * 1.2).abs() < 1e-6);
    }

    #[test]
    fn a_stop_rolls_through_the_dead_time_and_then_brakes() {
        assert!((distance(1.0, 0.0) - (0.2 + 0.5)).abs() < 1e-6);
    }
}
