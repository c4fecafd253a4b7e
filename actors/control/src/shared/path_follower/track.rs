//! The velocity that keeps a chair on a path of poses, turns on the spot included.

use handrail_core::messages::Waypoint;
use handrail_core::{Chair, ChairFrame, Transform, Velocity};

use crate::shared::avoidance::RESPONSE_SECONDS;

type Step = Transform<ChairFrame, ChairFrame>;

/// Turns are compared with distances by the motion of a point this many metres from the axle.
const LEVER: f64 = 0.55;
/// It makes for the pose this far along: metres, and more for each m/s of its pace.
const LOOKAHEAD: Distance = Distance { at_rest: 0.07, per_speed: 0.18 };
/// An error to the side dies away over about this many metres, and more for each m/s.
const SETTLING: Distance = Distance { at_rest: 0.22, per_speed: 0.35 };
/// The pace with no slack, in m/s, and more for each metre of it.
const TIGHT_PACE: TightPace = TightPace { with_no_slack: 0.18, per_metre: 5.0 };
const LEAST_PACE: f64 = 0.06;
/// The shares of the chair's braking and of its turn rate that a passenger finds gentle.
const EASY_BRAKING: f64 = 0.35;
const EASY_TURNING: f64 = 0.6;
/// Further off its path than this many metres, the chair waits for a new one.
const ASTRAY_METRES: f64 = 0.5;

struct TightPace {
    with_no_slack: f64,
    per_metre: f64,
}

struct Distance {
    at_rest: f64,
    per_speed: f64,
}

/// A step as the metres that it goes forward, to the left, and round.
fn parts(step: Step) -> [f64; 3] {
    [step.position().x(), step.position().y(), LEVER * step.heading()]
}

fn size(parts: [f64; 3]) -> f64 {
    parts.iter().map(|part| part * part).sum::<f64>().sqrt()
}

/// `limit` is the most that may be asked for, and its sign gives the direction of travel.
pub(super) fn track(
    chair: &Chair,
    path: &[Waypoint],
    pose: Step,
    velocity: Velocity,
    limit: Velocity,
) -> Velocity {
    let here_from_path = pose.inverse();
    let legs: Vec<_> = path
        .windows(2)
        .map(|pair| {
            (
                here_from_path * pair[0].pose,
                parts(pair[0].pose.inverse() * pair[1].pose),
                pair[1].slack,
            )
        })
        .collect();
    let projected = legs.iter().take(12).enumerate().map(|(index, (from, leg, _))| {
        let offset = parts(from.inverse());
        let share = ((0..3).map(|axis| offset[axis] * leg[axis]).sum::<f64>()
            / size(*leg).powi(2).max(1e-12))
        .clamp(0.0, 1.0);
        (size([0, 1, 2].map(|axis| offset[axis] - share * leg[axis])), index, share)
    });
    let Some((_, first, share)) =
        projected.filter(|(off, ..)| *off < ASTRAY_METRES).min_by(|a, b| a.0.total_cmp(&b.0))
    else {
        return Velocity::ZERO;
    };

    let turn_limit = limit.omega.min(EASY_TURNING * chair.max_turn_rate);
    let reachable = |then: f64, metres: f64| {
        (then * then + 2.0 * EASY_BRAKING * chair.braking * metres.max(0.0)).sqrt()
    };
    let lookahead =
        LOOKAHEAD.at_rest + LOOKAHEAD.per_speed * velocity.v.hypot(LEVER * velocity.omega);
    let (mut gone, mut pace, mut target) =
        (-share * size(legs[first].1), f64::INFINITY, Step::identity());
    for &(from, leg @ [forward, left, round], slack) in &legs[first..] {
        let length = size(leg).max(1e-6);
        let there = (TIGHT_PACE.with_no_slack + TIGHT_PACE.per_metre * slack.max(0.0))
            .min(turn_limit * LEVER * length / round.abs());
        pace = pace.min(reachable(there, gone));
        if gone < lookahead {
            let part = ((lookahead - gone) / length).min(1.0);
            target = from * Step::new(part * forward, part * left, part * round / LEVER);
        }
        gone += length;
    }
    if gone < 0.005 {
        return Velocity::ZERO;
    }
    let pace = pace.min(reachable(0.0, gone)).max(LEAST_PACE);
    let [ahead, left, round] = parts(target);
    let forward = if ahead * limit.v > 0.0 { ahead } else { 0.0 };
    let aside = left - ahead * (target.heading() / 2.0).clamp(-0.7, 0.7).tan();
    let turn = round / LEVER
        + aside * forward / (SETTLING.at_rest + SETTLING.per_speed * velocity.v.abs()).powi(2);
    let arc = Velocity::new(forward, turn).scaled(pace / forward.hypot(LEVER * turn).max(1e-3));
    arc.capped(Velocity::new(limit.v.abs(), turn_limit))
}

/// Speed changes more slowly than turn rate, so the turn is fitted to the speed that the chair will have.
pub(super) fn fitted(chair: &Chair, arc: Velocity, velocity: Velocity) -> Velocity {
    let soon = chair.ramp(velocity, arc, RESPONSE_SECONDS).v;
    if arc.v.abs() < 0.05 {
        arc
    } else {
        Velocity::new(arc.v, arc.omega * (soon / arc.v).clamp(0.0, 1.5))
    }
}
