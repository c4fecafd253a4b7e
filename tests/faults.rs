//! Faults that users of similar systems have met, through the real binary.

use serde_json::{Value, json};

use crate::rig::{Rig, line, odometry, open_floor, scan, stick, wall, with, without};

fn cruising() -> Rig {
    let mut rig = Rig::guard();
    rig.hold(1.0, line(1.0, open_floor())).assert_untouched(1.0);
    rig
}

#[test]
fn a_sensor_that_falls_silent_means_a_stop_by_the_deadline_and_then_a_crawl() {
    for (sensor, cause) in [("scan", "no fresh range data"), ("odometry", "no fresh odometry")] {
        let mut rig = cruising();
        let failing = |forward| without(line(forward, open_floor()), sensor);
        rig.hold(0.4, failing(1.0)).assert_untouched(1.0);
        (0..100).for_each(|_| rig.step(failing(1.0)).assert_stopped(cause));
        assert_eq!(rig.step(failing(0.0)).notice.as_deref(), Some(cause));
        let crawl = rig.hold(2.0, failing(1.0));
        assert_eq!((crawl.v, crawl.reason.as_deref()), (0.2, Some(cause)));
        rig.step(line(1.0, open_floor())).assert_untouched(1.0);
    }
}

#[test]
fn scans_that_never_start_allow_no_motion_even_if_the_stick_began_centred() {
    let mut rig = Rig::guard();
    rig.hold(0.2, without(line(0.0, open_floor()), "scan"));
    (0..40).for_each(|_| {
        rig.step(without(line(1.0, open_floor()), "scan")).assert_stopped("range data")
    });
}

#[test]
fn a_crawl_still_stops_for_what_is_known() {
    for sensor in ["scan", "odometry"] {
        let mut rig = Rig::guard();
        rig.hold(0.5, line(0.0, wall(0.02)));
        rig.hold(2.0, without(line(0.0, wall(0.02)), sensor));
        rig.step(without(line(1.0, wall(0.02)), sensor)).assert_stopped("obstacle ahead");
        assert_eq!(rig.step(without(line(-1.0, wall(0.02)), sensor)).v, -0.2);
    }
}

#[test]
fn a_crawl_with_every_sensor_dead_allows_for_the_way_that_the_chair_rolled_while_braking() {
    let (mut rig, mut x, mut v, mut sent) = (Rig::guard(), 0.0, 0.0f64, vec![0.0; 4]);
    for tick in 0..400 {
        let forward = if (90..100).contains(&tick) { 0.0 } else { 1.0 };
        let healthy = with(line(forward, wall(3.2 - x)), "odometry", odometry(x, v));
        sent.push(
            rig.step(if tick < 40 { healthy } else { json!({"joystick": stick(forward, 0.0)}) }).v,
        );
        v += (sent[tick] - v).clamp(-0.05, 0.04);
        x += v * 0.05;
    }
    assert!((2.8..3.18).contains(&x), "{x}");
}

#[test]
fn with_no_odometry_a_crawl_is_freed_when_the_way_is_seen_to_clear() {
    let mut rig = Rig::guard();
    let person = scan(|bearing| if bearing.abs() < 0.3 { json!(0.54) } else { json!("inf") });
    rig.hold(0.5, line(0.0, person.clone()));
    rig.hold(2.0, without(line(0.0, person), "odometry"));
    assert_eq!(rig.hold(0.5, without(line(1.0, open_floor()), "odometry")).v, 0.2);
}

#[test]
fn one_stick_sample_lasts_a_quarter_of_a_second_however_busy_the_graph_is() {
    let mut rig = Rig::guard();
    rig.step(line(1.0, open_floor())).assert_untouched(1.0);
    let silent = without(line(0.0, open_floor()), "joystick");
    rig.hold(0.25, silent.clone()).assert_untouched(1.0);
    (0..40).for_each(|_| rig.step(silent.clone()).assert_stopped("joystick"));
}

#[test]
fn a_stick_that_vanishes_and_returns_deflected_must_be_centred() {
    let mut rig = cruising();
    rig.hold(1.0, without(line(0.0, open_floor()), "joystick"));
    rig.hold(1.0, line(1.0, open_floor())).assert_stopped("centre");
    rig.step(line(0.0, open_floor()));
    rig.step(line(1.0, open_floor())).assert_untouched(1.0);
}

#[test]
fn inside_the_front_margin_forward_is_refused_and_reverse_works() {
    for gap in [0.015, 0.001] {
        let mut rig = Rig::guard();
        (0..40).for_each(|_| rig.step(line(1.0, wall(gap))).assert_stopped("obstacle ahead"));
        rig.step(line(0.1, wall(gap))).assert_stopped("obstacle ahead");
        // Only the unseen floor behind slows it.
        for reply in (0..10).map(|_| rig.step(line(-1.0, wall(gap)))) {
            assert!(
                reply.v < -0.14 && reply.reason.as_deref() == Some("unseen space"),
                "{reply:?}"
            );
        }
    }
}

#[test]
fn a_chair_that_is_touching_can_back_off() {
    let mut rig = Rig::guard();
    rig.hold(1.0, line(1.0, wall(-0.02))).assert_stopped("obstacle");
    assert!(rig.hold(0.5, line(-1.0, wall(-0.02))).v < -0.02);
}

#[test]
fn noise_cannot_ratchet_the_chair_into_a_wall() {
    let (mut rig, mut x, mut v) = (Rig::guard(), 0.0, 0.0);
    for tick in 0..3000 {
        let noise = 0.012 * (f64::from(tick) * 0.37).sin() * (f64::from(tick) * 2.1).cos();
        v = rig.step(with(line(0.3, wall(0.3 - x + noise)), "odometry", odometry(x, v))).v;
        x += v * 0.05;
    }
    assert!((0.2..0.285).contains(&x), "{x}");
}

#[test]
fn something_that_appears_too_close_to_avoid_gets_a_full_stop() {
    let mut rig = Rig::guard();
    let moving =
        |tick: u32, scan| with(line(1.0, scan), "odometry", odometry(f64::from(tick) * 0.05, 1.0));
    (0..20).for_each(|tick| rig.step(moving(tick, open_floor())).assert_untouched(1.0));
    let leg = scan(|bearing| if (bearing - 0.4).abs() < 0.02 { json!(0.62) } else { json!("inf") });
    rig.step(moving(20, leg)).assert_stopped("obstacle");
}

#[test]
fn one_stop_latches_until_it_is_reset_and_the_stick_is_centred() {
    for mode in ["guard", "off"] {
        let mut rig = Rig::start(&["--assist", mode]);
        let driving = || line(1.0, open_floor());
        rig.hold(0.5, driving()).assert_untouched(1.0);
        rig.step(with(driving(), "stop", json!(true))).assert_stopped("emergency stop");
        rig.hold(1.0, with(line(0.0, open_floor()), "stop", json!(false)));
        rig.hold(1.0, with(driving(), "override", json!(true))).assert_stopped("emergency stop");
        rig.step(with(driving(), "reset", json!(true))).assert_stopped("centre");
        rig.step(line(0.0, open_floor()));
        rig.step(driving()).assert_untouched(1.0);
    }
}

#[test]
fn an_override_pushes_slowly_for_twenty_seconds_however_long_the_button_is_held() {
    let mut rig = Rig::guard();
    let pushing = with(line(1.0, wall(0.01)), "override", json!(true));
    for _ in 0..400 {
        let reply = rig.step(pushing.clone());
        assert!(reply.v == 0.2 && reply.notice.unwrap().contains("override"));
    }
    rig.hold(1.0, pushing).assert_stopped("obstacle ahead");
}

#[test]
fn a_wild_stick_value_is_a_stop() {
    for wild in
        [json!("NaN!"), json!("Infinity!"), json!("-inf"), Value::Null, json!(7.0), json!(-1e300)]
    {
        for axis in ["forward", "turn"] {
            let reply = cruising().step(with(
                line(1.0, open_floor()),
                "joystick",
                with(stick(0.5, 0.5), axis, wild.clone()),
            ));
            reply.assert_stopped("invalid joystick");
        }
    }
}

#[test]
fn odometry_that_jumps_or_restarts_loses_no_obstacle() {
    for x in [0.0, 5.3, -1e9] {
        let mut rig = Rig::guard();
        rig.hold(3.0, with(line(0.0, wall(0.02)), "odometry", odometry(5.0, 0.0)));
        let after = rig
            .hold(0.3, without(with(line(1.0, wall(0.02)), "odometry", odometry(x, 0.0)), "scan"));
        after.assert_stopped("obstacle ahead");
    }
    cruising()
        .step(with(
            line(1.0, open_floor()),
            "odometry",
            with(odometry(0.0, 0.0), "x", json!("NaN!")),
        ))
        .assert_stopped("invalid odometry");
}

#[test]
fn invalid_ranges_free_nothing_and_a_frame_of_them_is_a_blind_sensor() {
    for invalid in [Value::Null, json!("NaN!"), json!(0), json!(-1.0)] {
        let mut rig = Rig::guard();
        rig.hold(0.5, line(0.0, wall(0.02)));
        let mostly_invalid =
            scan(|bearing| if bearing < -0.48 { json!("inf") } else { invalid.clone() });
        rig.hold(2.0, line(1.0, mostly_invalid)).assert_stopped("obstacle ahead");
        cruising().step(line(1.0, scan(|_| invalid.clone()))).assert_stopped("blind");
    }
}

#[test]
fn a_dark_patch_ahead_slows_the_chair_and_does_not_block_it() {
    let dark = scan(|bearing| if bearing.abs() < 0.2 { Value::Null } else { json!("inf") });
    let reply = Rig::guard().hold(1.0, line(1.0, dark));
    assert!(
        (0.39..=0.4).contains(&reply.v) && reply.reason.as_deref() == Some("unseen space"),
        "{reply:?}"
    );
}

#[test]
fn a_person_who_leaves_is_gone_within_a_second() {
    let mut rig = Rig::guard();
    let person = scan(|bearing| if bearing.abs() < 0.3 { json!(0.6) } else { json!("inf") });
    let blocked = rig.hold(5.0, line(1.0, person));
    assert!(blocked.v < 0.3 && blocked.risk > 0.9 && !blocked.obstacles.is_empty(), "{blocked:?}");
    let free = rig.hold(1.0, line(1.0, open_floor()));
    free.assert_untouched(1.0);
    assert!(free.risk < 0.3 && free.obstacles.is_empty(), "{free:?}");
}
