//! What the envelope is told of the present.

use super::*;

#[test]
fn with_no_odometry_what_was_seen_is_carried_by_the_commands_with_a_wider_margin_until_it_is_seen_to_have_gone()
 {
    let mut state = state(Velocity::new(0.2, 0.0), among(vec![point(2.0, 0.0), point(2.0, 1.0)]));
    let seen = |state: &mut StateEstimate, seconds: f64| -> Vec<[f64; 2]> {
        let rounded = |value: f64| (value * 100.0).round() / 100.0;
        let situation = state.situation(at(seconds));
        situation
            .obstacles()
            .map(|seen| [seen.position.x(), seen.driven_since_seen].map(rounded))
            .collect()
    };
    assert_eq!(seen(&mut state, 2.5), [[1.9, 0.1]; 2]);
    assert_eq!(seen(&mut state, 3.5), [[1.7, 1.9]; 2]);
    let glance = Surroundings {
        stamp: at(3.5),
        views: vec![view(0.1, 4.0)],
        ..among(vec![point(3.0, 0.0)])
    };
    state.take_surroundings(glance.into());
    assert_eq!(seen(&mut state, 4.0), [[1.6, 2.8], [2.9, 0.1]]);
    assert_eq!(state.situation(at(4.0)).obstacles().next().unwrap().position.y(), 1.0);
    assert_eq!(seen(&mut state, 5.0), [[1.4, 4.6]; 2]);
}

#[test]
fn wheels_that_are_doubted_or_disbelieved_give_way_to_the_cross_check() {
    let mut state = state(Velocity::ZERO, among(vec![point(2.0, 0.0)]));
    let mut check = MotionCheck::sound(at(2.0), Velocity::new(0.5, 0.0));
    let seen = |state: &mut StateEstimate, check: MotionCheck| {
        state.take_check(check);
        let situation = state.situation(at(2.25));
        (
            situation.velocity.v,
            situation.obstacles().map(|seen| seen.position.x()).collect::<Vec<_>>(),
        )
    };
    assert_eq!(seen(&mut state, check), (0.0, vec![2.0]));
    check.unconfirmed = Some(Transform::new(0.25, 0.0, 0.0));
    assert_eq!(seen(&mut state, check), (0.5, vec![2.0, 1.75]));
    (check.unconfirmed, check.reckoned) = (
        None,
        Some(Odometry::new(at(2.0), Transform::new(7.0, 1.0, 0.0), Velocity::new(1.0, 0.0))),
    );
    assert_eq!(seen(&mut state, check), (1.0, vec![1.75]));
    let situation = state.situation(at(2.25));
    assert_eq!(situation.moved_since(at(2.0)).map(|moved| moved.position().x()), Some(0.25));
    assert_near(situation.after_dead_time(&chair()).1.v, 0.8, 1e-9);
}

#[test]
fn what_was_seen_keeps_its_place_when_the_commands_stand_in_for_wheels_that_had_moved() {
    let mut state = state(Velocity::new(0.5, 0.0), among(vec![point(2.0, 0.0)]));
    let mut check = MotionCheck::sound(at(2.0), Velocity::ZERO);
    check.reckoned = Some(Odometry::new(at(2.0), Transform::identity(), Velocity::ZERO));
    state.take_check(check);
    assert_near(state.situation(at(2.0)).obstacles().next().unwrap().position.x(), 2.0, 1e-9);
}

#[test]
fn with_no_odometry_a_command_takes_effect_after_the_dead_time() {
    let speed = |seconds: f64| {
        let mut state = StateEstimate::new(&chair());
        state.in_flight.push(at(1.0), Velocity::new(0.5, 0.0));
        state.situation(at(seconds)).velocity.v
    };
    assert_eq!([1.1, 1.3].map(speed), [0.0, 0.5]);
}

#[test]
fn casters_come_round_in_20_cm_each_way_and_noise_at_rest_does_not_turn_them() {
    let (mut state, mut tick) = (StateEstimate::new(&chair()), 0);
    state.in_flight.push(at(-1.0), Velocity::new(0.0, 0.05));
    let mut roll = |ticks: u32, v: f64, ahead: f64| {
        for _ in 0..ticks {
            tick += 1;
            let now = at(0.1 * f64::from(tick));
            state.take_odometry(&Odometry::new(now, Transform::identity(), Velocity::new(v, 0.1)));
            state.situation(now);
        }
        let veer = state.situation(at(0.1 * f64::from(tick))).caster_veer(ahead);
        veer.map(|veer| (veer * 100.0).round() / 100.0)
    };
    assert_eq!(
        [roll(5, 0.25, 1.0), roll(0, 0.0, -1.0), roll(10, 0.25, 1.0)],
        [Some(0.2), Some(0.0), None]
    );
    assert_eq!(roll(3, -0.005, 1.0), None);
    assert_eq!([roll(7, -0.25, -1.0), roll(2, -0.25, -1.0)], [Some(0.2), None]);
}

#[test]
fn a_beam_that_failed_shows_nothing_even_beside_the_sensor() {
    let shows = |reach: f32| {
        let seen = Surroundings { views: vec![view(0.2, reach)], ..among(Vec::new()) };
        state(Velocity::ZERO, seen).situation(at(2.0)).is_in_sight(Point::new(0.2, 0.0))
    };
    assert_eq!([0.0, 0.2].map(shows), [Some(false), Some(true)]);
}

/// The metres that count against things last seen 0 and 3 m ago, after `ticks` of 10 cm with `check` on each.
fn after_driving(ticks: u32, check: impl Fn(Odometry) -> MotionCheck) -> Vec<f64> {
    let mut state = StateEstimate::new(&chair());
    let things =
        [0.0, 3.0].map(|driven_since_seen| Obstacle { driven_since_seen, ..point(2.0, 0.0) });
    let mut step = |tick: u32| {
        let (now, x) = (at(0.2 * f64::from(tick)), 0.1 * f64::from(tick));
        let odometry = Odometry::new(now, Transform::new(x, 0.0, 0.0), Velocity::new(0.5, 0.0));
        state.take_odometry(&odometry);
        state.take_check(check(odometry));
        let seen =
            Surroundings { stamp: now, sensing: Sensing::Since(now), ..among(things.into()) };
        state.take_surroundings(seen.into());
        let rounded = |seen: Obstacle| (seen.driven_since_seen * 100.0).round() / 100.0;
        state.situation(now).obstacles().map(rounded).collect()
    };
    (0..=ticks).fold(Vec::new(), |_, tick| step(tick))
}

#[test]
fn in_a_crawl_after_a_fault_the_margin_round_what_is_remembered_grows_with_the_square_of_the_way() {
    for (fault, ticks, remembered) in [
        (None, 20, 3.0),
        (Some(Reason::ScannerFrozen), 10, 3.7),
        (Some(Reason::ScannerFrozen), 20, 5.8),
    ] {
        let check = |odometry: Odometry| {
            let mut check = MotionCheck::sound(odometry.stamp, odometry.velocity);
            check.fault = fault;
            check
        };
        assert_eq!(after_driving(ticks, check), [0.0, remembered]);
    }
}

#[test]
fn with_no_wheels_to_show_how_the_casters_turn_the_chair_the_margin_is_wider_until_they_have_swung()
{
    let check = |odometry: Odometry| {
        let mut check = MotionCheck::sound(odometry.stamp, odometry.velocity);
        check.reckoned = Some(odometry);
        check
    };
    assert_eq!([1, 3].map(|ticks| after_driving(ticks, check)), [[1.5, 4.5], [0.0, 3.0]]);
}
