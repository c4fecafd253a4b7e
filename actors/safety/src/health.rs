//! Promise 5: whether the sensors can be driven by, for a chair and a walker alike.

use handrail_core::messages::{MotionCheck, Reason, Sensing};
use handrail_core::{Time, Trail};

/// A stamp from the future is no fresher than an old one.
fn is_fresh((now, timeout): (Time, f64), stamp: Time) -> bool {
    now.since(stamp).abs() <= timeout
}

/// Whether the odometry is invalid, or older than the `deadline`: the present, and the seconds that are allowed.
pub fn wheels_are_lost(deadline: (Time, f64), wheels: &Trail) -> bool {
    wheels.newest_is_invalid()
        || !wheels.newest_stamp().is_some_and(|stamp| is_fresh(deadline, stamp))
}

/// What is wrong with the sensors, if anything.
pub fn sensor_fault(
    deadline: (Time, f64),
    wheels: &Trail,
    sensing: Sensing,
    check: Option<&MotionCheck>,
) -> Option<Reason> {
    let suspect = check.and_then(|check| check.fault);
    match sensing {
        _ if wheels.newest_is_invalid() => Some(Reason::OdometryInvalid),
        Sensing::Faulty(fault) => Some(Reason::Camera(fault)),
        Sensing::Blind => Some(Reason::RangeBlind),
        Sensing::Since(stamp) if is_fresh(deadline, stamp) => {
            wheels_are_lost(deadline, wheels).then_some(Reason::OdometryStale).or(suspect)
        }
        // A frozen scanner's data is old too, and that is the better name for it.
        _ => {
            suspect.filter(|suspect| *suspect == Reason::ScannerFrozen).or(Some(Reason::RangeStale))
        }
    }
}
