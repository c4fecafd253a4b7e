//! How the wheels are judged against the commands, and against their own poses.

use super::*;
use crate::cross_check::twist::TwistCheck;

/// After each speed has been `asked` for its seconds. The wheels report `before` until the last sample.
fn obedience(asked: &[(f64, f64)], before: f64, last: f64) -> Obedience {
    let (mut commanded, mut now) = (Commanded::new(&chair()), at(0.0));
    for &(seconds, v) in asked {
        commanded.sent.push(now, Velocity::new(v, 0.0));
        for _ in 0..(seconds / TICK).round() as u32 {
            commanded.advance(now, Velocity::new(before, 0.0));
            now = now.plus(TICK);
        }
    }
    commanded.advance(now, Velocity::new(last, 0.0))
}

#[test]
fn wheels_are_jolted_apart_or_contrary_just_past_what_a_real_chair_does() {
    let steady = [(3.0, 0.5)];
    assert_eq!([0.64, 0.66].map(|v| obedience(&steady, 0.5, v).is_jolted), [false, true]);
    assert_eq!([0.32, 0.30].map(|v| obedience(&steady, v, v).is_apart), [false, true]);
    for (asked, speeds) in [
        (&[(3.0, 0.2)][..], [0.89, 0.91]),
        (&[(3.0, 0.2)], [-0.09, -0.11]),
        // A fast chair with weak brakes is still rolling.
        (&[(1.0, 1.0), (2.5, 0.0)], [2.0, 2.2]),
    ] {
        assert_eq!(speeds.map(|v| obedience(asked, v, v).is_contrary), [false, true], "{speeds:?}");
    }
}

#[test]
fn between_slow_samples_the_chair_follows_the_command_that_was_due_midway() {
    let moves = |seconds: f64| {
        let mut commanded = Commanded::new(&chair());
        commanded.sent.push(at(0.0), Velocity::new(1.0, 0.0));
        commanded.advance(at(0.0), Velocity::ZERO);
        commanded.advance(at(seconds), Velocity::ZERO);
        commanded.newest.unwrap().velocity.v > 0.0
    };
    assert_eq!([0.38, 0.42].map(moves), [false, true]);
}

/// Whether the encoders are suspected after these spells.
fn convicts(spells: &[(f64, Obedience, Testimony)]) -> bool {
    let (mut check, mut now) = (WheelCheck::default(), at(0.0));
    for &(seconds, obedience, testimony) in spells {
        for _ in 0..(seconds / TICK).round() as u32 {
            now = now.plus(TICK);
            check.take(Evidence { now, seconds: TICK, is_moving: false, obedience, testimony });
        }
    }
    check.encoders.is_raised()
}

#[test]
fn scans_that_fit_neither_witness_convict_only_wheels_that_stand_or_go_against_the_commands() {
    let apart = Obedience { is_apart: true, ..Obedience::default() };
    let kinds =
        [apart, Obedience { is_stalled: true, ..apart }, Obedience { is_contrary: true, ..apart }];
    assert_eq!(
        kinds.map(|kind| convicts(&[(0.4, kind, Testimony::AgainstBoth)])),
        [false, true, true]
    );
}

#[test]
fn a_second_at_rest_forgives_wheels_a_tenth_of_a_second() {
    let refuted = |seconds| {
        (seconds, Obedience { is_apart: true, ..Obedience::default() }, Testimony::ForCommands)
    };
    let rest = (1.0, Obedience::default(), Testimony::None);
    assert_eq!(
        [0.12, 0.14].map(|more| convicts(&[refuted(0.3), rest, refuted(more)])),
        [false, true]
    );
}

#[test]
fn poses_that_come_in_bursts_are_no_fault() {
    let mut check = TwistCheck::default();
    for sample in 0..20 {
        let pose = Pose::new(0.25 * f64::from(sample / 2), 0.0, 0.0);
        check.take(&Odometry::new(at(0.125 * f64::from(sample)), pose, Velocity::new(1.0, 0.0)));
        assert!(!check.suspicion.is_raised());
    }
}

#[test]
fn a_sample_that_comes_again_late_is_passed_over() {
    let mut rig = Rig::cruising(room(ROOM));
    let old = Odometry::new(at(1.0), Pose::identity(), Velocity::ZERO);
    for _ in 0..50 {
        rig.check.take_odometry(&old);
        assert_eq!(rig.check.obedience, Obedience::default());
        rig.drive(TICK, 1.0, 0.0);
    }
    assert_eq!(rig.named, []);
}

#[test]
fn a_course_keeps_its_last_64_fixes_and_a_new_one_replaces_those_from_its_start_on() {
    let mut course = Course::default();
    let fix = |course: &mut Course, seconds: f64, x: f64| {
        course.fix(at(seconds), Pose::new(x, 0.0, 0.0), (Witness::Commands, Pose::identity()));
    };
    let places = |course: &Course, times: [f64; 3]| {
        let place = |seconds| course.pose_at(at(seconds), |_| Some(Pose::identity()));
        times.map(|seconds| Some(place(seconds)?.position().x()))
    };
    (0..70).map(f64::from).for_each(|seconds| fix(&mut course, seconds, seconds));
    assert_eq!(places(&course, [5.5, 6.5, 80.0]), [None, Some(6.0), Some(69.0)]);
    fix(&mut course, 69.0, 0.5);
    fix(&mut course, 69.0, 0.25);
    assert_eq!(places(&course, [5.5, 6.5, 80.0]), [None, Some(6.0), Some(0.25)]);
    fix(&mut course, 30.0, -1.0);
    assert_eq!(places(&course, [29.5, 30.0, 80.0]), [Some(29.0), Some(-1.0), Some(-1.0)]);
    assert_near(travel(Transform::new(0.3, 0.4, -0.2)), 0.6, 1e-9);
}

#[test]
fn at_a_crawl_in_a_large_room_the_scans_still_tell_dead_encoders_from_a_chair_that_is_held() {
    for (gain, fault) in [(1.0, Some(Reason::EncodersWrong)), (0.0, None)] {
        let mut rig = Rig::new(room([-4.0, -4.0, 4.0, 4.0]));
        (rig.body.gain.v, rig.encoders) = (gain, [0.0; 2]);
        let verdict = rig.drive(1.5, 0.15, 0.0);
        assert_eq!((verdict.fault, verdict.is_not_moving), (fault, fault.is_none()));
    }
}
