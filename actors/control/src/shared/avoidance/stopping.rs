//! Roughly the room to stop that the governor asks for, in a form that has a slope.

use handrail_core::Chair;

/// The chair starts to brake this many seconds after its dead time, with this share of its braking.
const LATE_SECONDS: f64 = 0.15;
const BRAKING_SHARE: f64 = 0.75;

/// How far something goes before it rests, and how that grows with the rate at which it moves.
pub(super) struct RunOn {
    pub amount: f64,
    pub slope: f64,
}

fn run_on(rate: f64, slowing: f64) -> RunOn {
    let seconds = rate.abs() / slowing;
    RunOn { amount: rate * (LATE_SECONDS + seconds / 2.0), slope: LATE_SECONDS + seconds }
}

pub(super) fn stopping_distance(chair: &Chair, speed: f64) -> RunOn {
    run_on(speed, BRAKING_SHARE * chair.braking)
}

pub(super) fn stopping_turn(chair: &Chair, turn_rate: f64) -> RunOn {
    run_on(turn_rate, chair.turn_acceleration)
}
