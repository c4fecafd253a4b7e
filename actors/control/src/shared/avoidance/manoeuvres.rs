//! First guesses at a plan. Each leads a different way round, which refining alone would never find.

use handrail_core::{ChairFrame, Point, Transform, Velocity};

use super::aim::LIKELIEST_SECONDS;
use super::cost::CostFunction;
use super::plan::Plan;

/// The chair turns to face a gap with its axle these shares of its nose's length before it, and this many metres more.
const TURNING_PLACES: [f64; 6] = [1.0, 0.6, 1.4, 0.2, 0.8, 1.2];
const TURNING_ROOM_METRES: f64 = 0.1;
/// With no gap, it tries the aim itself, and then passing these metres to its left.
const SIDESTEPS: [Option<f64>; 5] = [None, Some(0.3), Some(-0.3), Some(0.7), Some(-0.7)];
/// A place is reached within these metres, and within what is driven in these seconds.
const REACHED_METRES: f64 = 0.15;
const REACHED_SECONDS: f64 = 0.4;
/// The chair then steers for a point this many metres further along the line.
const PURSUIT_METRES: f64 = 0.4;
/// It turns toward a point within these seconds, and only turns while that is this many radians to the side.
const TURN_SECONDS: f64 = 0.45;
const PIVOT_RADIANS: f64 = 0.8;

/// How many there are before they repeat.
pub(super) const MANOEUVRES: usize = TURNING_PLACES.len();

type Pose = Transform<ChairFrame, ChairFrame>;

/// The rider's own aim, braking so as to go no further than `free` metres.
pub(super) fn along_the_aim(cost_function: &CostFunction, mut free: f64) -> Plan {
    let CostFunction { chair, aim, present, .. } = cost_function;
    Plan::new(*present, cost_function.seconds(), |last, time, seconds| {
        free = (free - last.v * seconds).max(0.0);
        let aimed =
            Velocity::new(cost_function.speed_at(time), aim.turn_rate(time, LIKELIEST_SECONDS));
        let share = (chair.braking * free).sqrt().min(free / seconds) / aimed.v;
        chair.ramp(last, aimed.scaled(share.min(1.0)), seconds)
    })
}

/// One of a family, the likeliest first. It takes no notice of what is in the way.
pub(super) fn manoeuvre(cost_function: &CostFunction, index: usize) -> Plan {
    let CostFunction { aim, obstacles, passage, .. } = cost_function;
    let line = match (passage, SIDESTEPS[index % SIDESTEPS.len()]) {
        (Some(passage), _) => {
            let back =
                f64::from(obstacles.bounding_box.nose()) * TURNING_PLACES[index % MANOEUVRES];
            passage.gap.pose * Pose::new(-back - TURNING_ROOM_METRES, 0.0, 0.0)
        }
        (None, Some(left)) => {
            let aimed = Pose::new(0.0, 0.0, aim.turned(f64::INFINITY, LIKELIEST_SECONDS));
            aim.start.transform() * aimed * Pose::new(aim.length / 2.0, left, 0.0)
        }
        (None, None) => return along_the_aim(cost_function, f64::INFINITY),
    };
    joining(cost_function, line)
}

/// Drives to where `line` starts, and then along it.
fn joining(cost_function: &CostFunction, line: Pose) -> Plan {
    let chair = cost_function.chair;
    let (mut pose, mut is_on_line) = (line.inverse() * cost_function.aim.start.transform(), false);
    Plan::new(cost_function.present, cost_function.seconds(), |last, time, seconds| {
        // The next knot takes effect halfway to it.
        pose = pose * Pose::arc(last, seconds / 2.0);
        let (at, near) = (pose.position(), REACHED_METRES + REACHED_SECONDS * last.v);
        is_on_line |= at.range() < near || at.x() > 0.0 && at.y().abs() < near;
        let target = Point::new(if is_on_line { at.x() + PURSUIT_METRES + near } else { 0.0 }, 0.0);
        let bearing = (pose.inverse() * target).bearing();
        let wanted = Velocity::new(
            cost_function.speed_at(time) * (1.0 - bearing.abs() / PIVOT_RADIANS).max(0.0),
            (bearing / seconds.max(TURN_SECONDS))
                .max(-chair.max_turn_rate)
                .min(chair.max_turn_rate),
        );
        let next = chair.ramp(last, wanted, seconds);
        pose = pose * Pose::arc(next, seconds / 2.0);
        next
    })
}
