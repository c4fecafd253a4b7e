mod paths;
mod situation;

use std::f64::consts::TAU;

use handrail_core::messages::{MotionCheck, Obstacle, Odometry, Sensing, Surroundings, View};
use handrail_core::{Transform, Velocity};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::StateEstimate;
use crate::testing::{Body, TICK, assert_near, at, chair};

const FRONT: f64 = 0.62;
const REAR: f64 = -0.45;
const SIDE: f64 = 0.3275;

fn point(x: f64, y: f64) -> Obstacle {
    Obstacle::at(Point::new(x, y))
}

/// From `from` to `to` along x.
fn side_wall(y: f64, [from, to]: [f64; 2]) -> Vec<Obstacle> {
    (0..)
        .map(|step| from + 0.01 * f64::from(step))
        .take_while(|x| *x < to)
        .map(|x| point(x, y))
        .collect()
}

/// Free to `reach` for these radians to each side of straight ahead.
fn view(half: f64, reach: f32) -> View<ChairFrame> {
    let beams = (2.0 * half / 0.01) as usize + 1;
    View {
        sensor_from_frame: Transform::identity(),
        first_bearing: -half,
        bearing_step: 0.01,
        reach: vec![reach; beams].into(),
    }
}

fn among(obstacles: Vec<Obstacle>) -> Surroundings {
    let views = vec![view(TAU / 2.0, 9.0)];
    Surroundings {
        stamp: at(2.0),
        sensing: Sensing::Since(at(2.0)),
        obstacles,
        views,
        past_views: Vec::new(),
    }
}

/// A chair that has done `doing` for two seconds, as it was told, and that has `seen` this.
fn state(doing: Velocity, seen: Surroundings) -> StateEstimate {
    let mut state = StateEstimate::new(&chair());
    state.in_flight.push(at(-1.0), doing);
    for seconds in (0..=20).map(|tick| f64::from(tick) / 10.0) {
        state.take_odometry(&Odometry::new(
            at(seconds),
            Transform::identity() * Transform::arc(doing, seconds),
            doing,
        ));
        state.situation(at(seconds));
    }
    state.take_surroundings(seen.into());
    state
}

fn ask<T>(state: &mut StateEstimate, wanted: Velocity, question: impl FnOnce(Envelope) -> T) -> T {
    question(Envelope::new(
        &chair(),
        &GovernorConfig::default(),
        &state.situation(at(2.0)),
        0.05,
        wanted,
    ))
}

fn limit(doing: [f64; 2], seen: Surroundings, wanted: [f64; 2]) -> (Velocity, Option<Reason>) {
    let [doing, wanted] = [doing, wanted].map(|[v, omega]| Velocity::new(v, omega));
    ask(&mut state(doing, seen), wanted, |envelope| envelope.limit(wanted))
}

/// The least gap, to 1 mm, at which `is_untouched`.
fn least_gap(is_untouched: impl Fn(f64) -> bool) -> f64 {
    let (mut near, mut far) = (0.0, 4.0);
    while far - near > 0.001 {
        let gap = f64::midpoint(near, far);
        (near, far) = if is_untouched(gap) { (near, gap) } else { (gap, far) };
    }
    far
}

#[test]
fn a_command_passes_from_just_where_the_sluggish_chair_could_still_stop() {
    for (v, edge) in [(1.0, FRONT), (0.5, FRONT), (0.25, FRONT), (-0.4, REAR)] {
        let passes = |gap: f64| {
            limit([v, 0.0], among(vec![point(edge + gap.copysign(v), 0.3)]), [v, 0.0]).1.is_none()
        };
        // The dead time and one cycle, then braking, and the margin.
        assert_near(least_gap(passes), 0.31 * v.abs() + v * v / (2.0 * 0.76) + 0.035, 0.003);
    }
}

#[test]
fn from_rest_a_command_passes_only_if_the_chair_could_stop_from_reaching_it_at_once() {
    let passes =
        |gap: f64| limit([0.0; 2], among(vec![point(FRONT + gap, 0.0)]), [1.0, 0.0]).1.is_none();
    assert_near(least_gap(passes), 0.05 + 0.5 + 0.035, 0.003);
    for gap in [0.1, 0.3] {
        let (slowed, reason) = limit([0.0; 2], among(vec![point(FRONT + gap, 0.0)]), [1.0, 0.0]);
        assert_near(0.05 * slowed.v + slowed.v * slowed.v / 2.0 + 0.035, gap, 0.005);
        assert_eq!(reason, Some(Reason::ObstacleAhead));
    }
}

#[test]
fn a_turn_on_the_spot_passes_from_where_its_corner_could_stop() {
    let corner: Point<ChairFrame> = Point::new(FRONT, SIDE);
    let passes = |radians: f64| {
        let post = Obstacle::at(Point::from_polar(
            corner.range() - 0.01,
            corner.bearing() + radians / 4.0,
        ));
        limit([0.0, 1.0], among(vec![post]), [0.0, 1.0]).1.is_none()
    };
    assert_near(least_gap(passes) / 4.0, 0.31 + 1.0 / (2.0 * 0.76 * 2.0) + 0.06, 0.015);
}

#[test]
fn the_margin_grows_with_speed_with_driving_since_the_sighting_and_for_a_drop() {
    let beside = |v: f64, obstacle: Obstacle| {
        let wall = |gap: f64| {
            vec![Obstacle { position: Point::new(FRONT + 0.4 * v, SIDE + gap), ..obstacle }]
        };
        least_gap(|gap| limit([v, 0.0], among(wall(gap)), [v, 0.0]).1.is_none())
    };
    let seen = point(0.0, 0.0);
    let plain = beside(1.0, seen);
    assert!((0.055..0.075).contains(&plain) && beside(0.5, seen) < plain - 0.008, "{plain}");
    let extras = [
        (Obstacle { driven_since_seen: 5.0, ..seen }, 0.1),
        (Obstacle { driven_since_seen: 500.0, ..seen }, 0.3),
        (Obstacle { drop_off: true, ..seen }, 0.15),
    ];
    for (obstacle, extra) in extras {
        assert_near(beside(1.0, obstacle), plain + extra, 0.015);
    }
}

#[test]
fn the_reason_says_what_holds_the_chair_and_on_which_side() {
    let ahead = point(FRONT + 0.03, 0.0);
    for (obstacle, wanted, reason) in [
        (ahead, [1.0, 0.0], Reason::ObstacleAhead),
        (point(FRONT + 0.03, SIDE + 0.01), [1.0, 0.0], Reason::ObstacleAhead),
        (point(REAR - 0.03, 0.0), [-0.4, 0.0], Reason::ObstacleBehind),
        (point(0.55, SIDE + 0.03), [0.0, 1.0], Reason::ObstacleLeft),
        (point(-0.4, -SIDE - 0.03), [0.0, 1.0], Reason::ObstacleRight),
        (Obstacle { drop_off: true, ..ahead }, [1.0, 0.0], Reason::DropOff),
        (Obstacle { painted: true, ..ahead }, [1.0, 0.0], Reason::UnsafeFloor),
        (Obstacle { person: true, ..ahead }, [1.0, 0.0], Reason::Person),
        (Obstacle { person: true, presumed: true, ..ahead }, [1.0, 0.0], Reason::RoomForLegs),
        (Obstacle { presumed: true, ..ahead }, [1.0, 0.0], Reason::ObstacleAhead),
    ] {
        assert_eq!(limit([0.0; 2], among(vec![obstacle]), wanted), (Velocity::ZERO, Some(reason)));
        let away = wanted.map(|axis: f64| -0.4 * axis);
        assert_eq!(limit([0.0; 2], among(vec![obstacle]), away).1, None, "{reason}");
    }
}

#[test]
fn inside_the_margin_the_chair_creeps_past_a_thing_down_to_a_floor() {
    let speed = |gap: f64, others: Vec<Obstacle>| {
        let things = [vec![point(FRONT + 0.1, SIDE + gap)], others].concat();
        limit([0.1, 0.0], among(things), [1.0, 0.0]).0.v
    };
    assert!(speed(0.021, vec![]) > 0.19 && speed(0.021, vec![]) < 0.35);
    let reaches = |gap: f64, others: Vec<Obstacle>| {
        let things = [vec![point(FRONT + 0.045, SIDE + gap)], others].concat();
        limit([0.1, 0.0], among(things), [0.2, 0.0]).1.is_none()
    };
    assert_near(least_gap(|gap| reaches(gap, vec![])), 0.55 * 0.035, 0.001);
    // One that is already nearer to something may keep that distance, but not any.
    assert_near(least_gap(|gap| reaches(gap, vec![point(REAR - 0.014, 0.0)])), 0.014, 0.001);
    assert_near(least_gap(|gap| reaches(gap, vec![point(REAR - 0.002, 0.0)])), 0.25 * 0.035, 0.001);
    // So may one that goes straight with something close on both sides.
    let slot = || vec![point(0.0, SIDE + 0.03), point(0.0, -SIDE - 0.03)];
    assert_near(least_gap(|gap| reaches(gap, slot())), 0.25 * 0.035, 0.001);
    let ahead = |obstacle: Obstacle, omega| {
        limit([0.1, 0.0], among([slot(), vec![obstacle]].concat()), [0.2, omega]).1
    };
    let close = point(FRONT + 0.045, SIDE + 0.014);
    assert!(ahead(close, -0.003).is_none() && ahead(close, -0.005).is_some());
    assert!(ahead(Obstacle { person: true, ..close }, 0.0).is_some());
    assert!(ahead(Obstacle { painted: true, ..point(FRONT + 0.045, SIDE + 0.06) }, 0.0).is_some());
    for side in [-1.0, 1.0] {
        assert!(!is_in_slot(&chair(), 0.035, [Point::new(0.0, side * (SIDE + 0.03))].into_iter()));
    }
}

#[test]
fn a_chair_that_will_touch_whatever_is_sent_is_stopped_and_may_back_off_once_at_rest() {
    let post = || among(vec![point(FRONT + 0.1, 0.0)]);
    assert_eq!(
        limit([1.0, 0.0], post(), [0.3, 0.0]),
        (Velocity::ZERO, Some(Reason::ObstacleAhead))
    );
    assert_eq!(limit([0.0, 0.0], post(), [-0.3, 0.0]).1, None);
    for (doing, post, wanted, is_hit) in [
        ([1.0, 0.0], point(FRONT + 0.15, 0.0), [0.3, 0.0], true),
        ([1.0, 0.0], point(FRONT + 0.1, 0.0), [0.3, 0.0], true),
        ([1.0, 0.0], point(FRONT + 0.1, 0.0), [-0.3, 0.0], false),
        ([1.0, 0.0], point(FRONT + 0.21, 0.0), [0.3, 0.0], false),
        ([0.0, 1.0], point(0.5, SIDE + 0.05), [0.0, 0.2], true),
        ([0.0, 1.0], point(0.5, SIDE + 0.05), [0.0, -0.2], false),
        // So little closing is odometry's noise.
        ([0.03, 0.0], point(FRONT + 0.003, 0.0), [0.03, 0.0], false),
    ] {
        let [doing, wanted] = [doing, wanted].map(|[v, omega]| Velocity::new(v, omega));
        let hits =
            |envelope: Envelope| envelope.hit_already(&envelope.predictions[0], wanted).is_some();
        assert_eq!(
            ask(&mut state(doing, among(vec![post])), wanted, hits),
            is_hit,
            "{post:?} {wanted:?}"
        );
    }
}

#[test]
fn a_chair_that_will_stop_inside_the_margin_may_be_asked_to_reverse() {
    assert_eq!(limit([0.5, 0.0], among(vec![point(FRONT + 0.31, 0.0)]), [-0.4, 0.0]).1, None);
}

#[test]
fn beside_a_wall_the_chair_sets_off_slowly_until_its_casters_have_come_round() {
    let beside = |gap: f64| among(side_wall(SIDE + gap, [-0.4, 0.3]));
    assert_near(limit([0.0; 2], beside(0.04), [1.0, 0.0]).0.v, 0.1, 0.005);
    assert_near(limit([0.0; 2], beside(0.012), [1.0, 0.0]).0.v, 0.04, 0.005);
    assert_near(limit([0.15, 0.0], beside(0.04), [-0.4, 0.0]).0.v, -0.1, 0.005);
    for (doing, gap) in [(0.0, 0.052), (0.11, 0.04)] {
        assert_eq!(limit([doing, 0.0], beside(gap), [0.3, 0.0]).1, None);
    }
    assert!(limit([0.09, 0.0], beside(0.04), [0.3, 0.0]).1.is_some());
    // It is stopped if they turn it toward the wall.
    for (veer, is_stopped) in [(0.02, true), (-0.02, false)] {
        let mut state =
            state(Velocity::new(0.03, veer), among(side_wall(SIDE + 0.022, [0.3, 0.6])));
        state.in_flight.push(at(0.0), Velocity::new(0.03, 0.0));
        let wanted = Velocity::new(0.03, 0.0);
        assert_eq!(
            ask(&mut state, wanted, |envelope| envelope.limit(wanted)).0.is_zero(),
            is_stopped
        );
    }
    // A veer is let be while it leaves the floor, or no less room than the chair has somewhere already.
    for (veer, front, rear) in [(0.02, 0.04, 0.045), (0.003, 0.018, 0.012), (0.0, 0.012, 0.018)] {
        let things = vec![point(0.55, SIDE + front), point(-0.4, SIDE + rear)];
        let (mut state, wanted) =
            (state(Velocity::new(0.03, veer), among(things)), Velocity::new(0.03, 0.0));
        state.in_flight.push(at(0.0), wanted);
        assert!(
            ask(&mut state, wanted, |envelope| envelope.within_caster_kick(wanted).is_none()),
            "{veer}"
        );
    }
}

#[test]
fn unseen_space_slows_the_chair_and_never_blocks_it() {
    let far = || vec![point(3.0, 1.5)];
    for (views, past_views, obstacles, wanted, is_slowed) in [
        (vec![], vec![], vec![], [1.0, 0.0], true),
        (vec![view(0.5, 0.9)], vec![], vec![], [1.0, 0.0], true),
        (vec![view(0.5, 4.0)], vec![], far(), [1.0, 0.0], false),
        (vec![], vec![], vec![], [-0.6, 0.0], true),
        (vec![view(0.5, 4.0)], vec![view(TAU / 2.0, 4.0)], far(), [-0.6, 0.0], false),
        (vec![view(0.5, 4.0)], vec![view(TAU / 2.0, 4.0)], vec![], [0.4, 1.0], false),
        // Its corners are out of this view, which matters only among things.
        (vec![view(0.15, 4.0)], vec![], vec![point(3.5, 1.5)], [1.0, 0.0], false),
        (vec![view(0.15, 4.0)], vec![], far(), [1.0, 0.0], true),
        (vec![view(0.15, 4.0)], vec![view(1.0, 4.0)], far(), [1.0, 0.0], false),
        (vec![view(0.15, 4.0)], vec![view(1.0, 0.5)], far(), [1.0, 0.0], true),
    ] {
        let (allowed, reason) =
            limit([0.0; 2], Surroundings { views, past_views, ..among(obstacles) }, wanted);
        assert_eq!(reason, is_slowed.then_some(Reason::UnseenSpace), "{wanted:?}");
        assert!(!is_slowed || (0.395..0.9).contains(&allowed.v.abs()), "{allowed:?}");
    }
}

#[test]
fn backing_or_swinging_into_unknown_space_is_a_crawl_at_the_part_that_enters_it() {
    // It is moving already, so that even a slow command would enter.
    let allowed = |past_views: Vec<View<ChairFrame>>, gap: f64, [v, omega]: [f64; 2]| {
        let seen = Surroundings {
            views: vec![view(0.3, 4.0)],
            past_views,
            ..among(vec![point(FRONT + gap, 0.0)])
        };
        let (allowed, reason) = limit([0.4 * v, 0.4 * omega], seen, [v, omega]);
        assert_eq!(reason, (allowed != Velocity::new(v, omega)).then_some(Reason::UnseenSpace));
        allowed
    };
    let behind = || View { first_bearing: 1.0, ..view(TAU / 2.0 - 1.0, 4.0) };
    let (front_lever, tail_lever) = (FRONT.hypot(SIDE), REAR.hypot(SIDE));
    assert_near(allowed(vec![], 3.0, [-0.4, 0.0]).v, -0.145, 0.003);
    assert_near(allowed(vec![], 0.9, [0.0, 1.0]).omega * front_lever, 0.188, 0.003);
    assert_near(allowed(vec![], 3.0, [0.0, -1.0]).omega * tail_lever, -0.188, 0.003);
    assert_eq!(allowed(vec![behind()], 0.9, [-0.4, 0.0]).v, -0.4);
    // The front gets freer as the floor opens.
    let turn = |gap| allowed(vec![behind()], gap, [0.0, 1.0]).omega;
    assert!(turn(0.9) < 0.3 && (0.7..0.8).contains(&turn(2.4)) && turn(2.6) == 1.0);
    // So does a tail that mostly goes forward.
    let bend = |gap| allowed(vec![view(1.5, 4.0)], gap, [0.4, 0.8]).v;
    assert!(bend(0.9) < 0.2 && bend(2.6) == 0.4);
}

#[test]
fn a_footprint_that_is_wholly_ahead_of_the_axle_has_a_tail_too() {
    let (mut chair, wanted) = (chair(), Velocity::new(-0.4, 0.0));
    let corners = [(1.1, SIDE), (0.05, SIDE), (0.05, -SIDE), (1.1, -SIDE)];
    chair.footprint = corners.map(|(x, y)| Point::new(x, y)).to_vec().try_into().unwrap();
    let mut state = state(
        wanted,
        Surroundings {
            views: vec![View { first_bearing: 0.5, ..view(0.1, 4.0) }],
            ..among(vec![])
        },
    );
    let (config, situation) = (GovernorConfig::default(), state.situation(at(2.0)));
    let (allowed, _) = Envelope::new(&chair, &config, &situation, 0.05, wanted).limit(wanted);
    assert_near(allowed.v, -0.145, 0.003);
}

#[test]
fn one_end_may_be_turned_off_a_wall_until_the_other_is_the_nearer() {
    let ends =
        |front: f64, rear: f64| among(vec![point(0.6, SIDE + front), point(-0.44, SIDE + rear)]);
    let turns = |front, rear, omega| !limit([0.0; 2], ends(front, rear), [0.0, omega]).0.is_zero();
    assert!(turns(0.02, 0.02, -1.0) && turns(0.02, 0.03, -1.0) && turns(0.024, 0.016, -1.0));
    assert!(!turns(0.03, 0.016, -1.0) && !turns(0.036, 0.03, -1.0) && !turns(0.009, 0.009, -1.0));
    // A bend away from the wall that the tail forbids becomes a straight creep, and one toward it does not.
    let straightened = |seen, omega| {
        let wanted = Velocity::new(0.5, omega);
        ask(&mut state(Velocity::new(0.15, 0.0), seen), wanted, |envelope| {
            envelope.straightened(wanted)
        })
    };
    let wall = || among(side_wall(SIDE + 0.02, [-0.45, 0.0]));
    assert_eq!(straightened(wall(), -1.0), Some(Velocity::new(0.2, 0.0)));
    assert_eq!(straightened(among(side_wall(SIDE + 0.02, [0.3, 1.0])), 1.0), None);
}

#[test]
fn a_lone_return_slows_the_chair_only_if_the_next_scan_would_be_too_late_and_braking_would_help() {
    let slowed = |doing: f64, range: f32, wanted: f64| {
        let mut seen = among(Vec::new());
        seen.views[0] = View { first_bearing: 0.0, reach: [-range].into(), ..view(0.0, 0.0) };
        let wanted = Velocity::new(wanted, 0.0);
        ask(&mut state(Velocity::new(doing, 0.0), seen), wanted, |envelope| {
            envelope.awaiting_confirmation(wanted)
        })
    };
    assert_near(slowed(1.0, 1.5, 0.9).unwrap().v, 0.85, 1e-9);
    let is_clear = |gap: f64| gap > 0.16 && slowed(0.3, (FRONT + gap) as f32, 0.6).is_none();
    assert_near(least_gap(is_clear), 0.31 * 0.3 + 0.3 * 0.3 / (2.0 * 0.76) + 0.035, 0.003);
    assert_near(slowed(0.3, 0.79, 1.0).unwrap().v, 0.2, 1e-9);
    for (doing, range, wanted) in [
        (1.0, 1.7, 1.0),
        (1.0, 1.2, 1.0),
        (1.0, 0.7, 1.0),
        (1.0, 0.5, 1.0),
        (1.0, 1.5, 0.8),
        (1.0, 1.5, -0.9),
        (0.3, 0.9, 1.0),
    ] {
        assert_eq!(slowed(doing, range, wanted), None, "{doing} {range} {wanted}");
    }
}

#[test]
fn what_holds_the_chair_is_named_only_if_all_of_it_is_out_of_view() {
    let holder = |obstacles: Vec<Obstacle>, reach: f32, wanted: [f64; 2]| {
        let (seen, wanted) = (
            Surroundings { views: vec![view(0.2, reach)], ..among(obstacles) },
            Velocity::new(wanted[0], wanted[1]),
        );
        ask(&mut state(Velocity::ZERO, seen), wanted, |envelope| {
            envelope.holder_out_of_view(wanted)
        })
        .map(|(_, reason)| reason)
    };
    let (corner, middle) = (point(FRONT + 0.02, 0.3), point(FRONT + 0.021, 0.0));
    assert_eq!(holder(vec![corner], 0.64, [1.0, 0.0]), Some(Reason::HeldAhead));
    assert_eq!(holder(vec![corner, middle], 0.64, [1.0, 0.0]), None);
    // What is in view counts only if it would keep the chair from the slowest creep.
    for (gap, held) in [(0.0363, None), (0.039, Some(Reason::HeldAhead))] {
        assert_eq!(holder(vec![corner, point(FRONT + gap, 0.0)], 0.64, [0.8, 0.0]), held);
        assert_eq!(holder(vec![corner, point(FRONT + gap, 0.0)], 0.64, [0.4, 0.0]), held);
    }
    assert_eq!(holder(vec![corner, point(1.2, 0.0)], 1.2, [1.0, 0.0]), Some(Reason::HeldAhead));
    for reach in [0.0, 0.3, 0.8] {
        assert_eq!(holder(vec![middle], reach, [1.0, 0.0]), Some(Reason::HeldAhead));
    }
    for also in [
        Obstacle { drop_off: true, ..corner },
        Obstacle { painted: true, ..corner },
        Obstacle { person: true, ..corner },
    ] {
        assert_eq!(holder(vec![point(FRONT + 0.015, 0.3), also], 0.64, [1.0, 0.0]), None);
    }
    assert_eq!(holder(vec![point(REAR - 0.02, 0.0)], 4.0, [-0.4, 0.0]), Some(Reason::HeldBehind));
    assert_eq!(holder(vec![point(0.5, SIDE + 0.02)], 4.0, [0.0, 1.0]), Some(Reason::HeldLeft));
    assert_eq!(holder(vec![point(0.5, -SIDE - 0.02)], 4.0, [0.0, -1.0]), Some(Reason::HeldRight));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 20, rng_seed: RngSeed::Fixed(5), failure_persistence: None, max_shrink_iters: 0, ..Default::default() })]

    #[test]
    fn whatever_is_asked_a_chair_within_the_allowances_touches_nothing(
        posts in prop::collection::vec((0.8..1.6, 0.0..TAU), 12),
        wishes in prop::collection::vec((-0.4..1.0, -1.0..1.0), 4),
        (braking, delay) in (0.76..1.5, 0.2..0.26),
    ) {
        let (chair, config, mut body) = (chair(), GovernorConfig::default(), Body::new());
        let mut state = StateEstimate::new(&chair);
        (body.braking, body.delay) = (braking, delay);
        for (v, omega) in wishes.into_iter().flat_map(|wish| std::iter::repeat_n(wish, (1.2 / TICK) as usize)) {
            let placed = |&(range, bearing): &(f64, f64)| Obstacle::at(body.pose.inverse() * Point::from_polar(range, bearing));
            let seen = Surroundings { stamp: body.now(), ..among(posts.iter().map(placed).collect()) };
            prop_assert!(seen.obstacles.iter().all(|post| chair.footprint.clearance(post.position) > 0.005));
            state.take_odometry(&body.odometry());
            state.take_surroundings(seen.into());
            let wanted = Velocity::new(v, omega);
            let (allowed, reason) = Envelope::new(&chair, &config, &state.situation(body.now()), 0.05, wanted).limit(wanted);
            prop_assert!((allowed == wanted) == reason.is_none() && (0.0..=1.0).contains(&(allowed.v / v)));
            prop_assert!((allowed.omega * v - allowed.v * omega).abs() < 1e-12);
            state.in_flight.push(body.now(), allowed);
            body.step(allowed);
        }
    }
}
