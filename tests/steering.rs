//! What steering does for a rider, in closed loop, and what a profile changes.

use handrail_core::messages::{Command, Reason, Truth};
use handrail_core::{Assist, Point};
use handrail_simulator::{Block, Post};
use serde_json::json;

use crate::closed_loop::{Drive, Scene};
use crate::rig::{Rig, line, open_floor, stick, wall, with, without};
use crate::support::Folder;

const SEEDS: std::ops::Range<u64> = 0..10;

/// A rider who only holds the stick forward, on casters that do not kick.
fn straight_on(seed: u64, seconds: f64, forward: f64) -> Scene {
    let mut scene = Scene::new(seed, &[(seconds, forward, 0.0)]);
    (scene.graph.assist, scene.chair.flaws.caster_kick) = (Assist::Steer, 0.0);
    scene
}

fn reached(drive: &Drive) -> f64 {
    assert_eq!(drive.contacts(), 0);
    drive.end().pose.position().x()
}

/// Steering gets the chair past `x`, where guarding alone leaves it short.
fn assert_steering_passes(x: f64, scene: impl Fn(u64) -> Scene) {
    for seed in SEEDS {
        let mut guarded = scene(seed);
        guarded.graph.assist = Assist::Guard;
        let (guarded, steered) = (reached(&guarded.drive()), reached(&scene(seed).drive()));
        assert!(
            guarded < x && steered > x,
            "seed {seed}: guarded to {guarded}, steered to {steered}"
        );
    }
}

fn off_centre_door(seed: u64) -> Scene {
    let centre = if seed.is_multiple_of(2) { 0.2 } else { -0.2 };
    straight_on(seed, 10.0, 0.8)
        .wall((3.0, centre + 0.4065), (3.0, 3.0))
        .wall((3.0, centre - 0.4065), (3.0, -3.0))
}

#[test]
fn it_lines_up_with_a_door_that_the_rider_would_clip() {
    assert_steering_passes(4.0, off_centre_door);
}

#[test]
fn advice_eases_the_chair_off_before_the_governor_would_and_it_docks_just_as_near() {
    let scene = || straight_on(0, 9.0, 1.0).wall((5.0, -3.0), (5.0, 3.0));
    let [advised, unadvised] =
        [true, false].map(|is_advised| Scene { is_advised, ..scene() }.drive());
    let first_slowed = |drive: &Drive| {
        let slowed = |(truth, command): &&(Truth, Command)| {
            truth.pose.position().x() > 1.5 && command.reason.is_some()
        };
        drive
            .0
            .iter()
            .find(slowed)
            .map(|(truth, command)| (truth.pose.position().x(), command.reason))
            .unwrap()
    };
    let (early, late) = (first_slowed(&advised), first_slowed(&unadvised));
    assert!(early.1 == Some(Reason::EasingOff) && early.0 < late.0 - 0.2, "{early:?} {late:?}");
    assert!((reached(&advised) - reached(&unadvised)).abs() < 0.02);
}

#[test]
fn it_slides_along_a_wall() {
    assert_steering_passes(6.0, |seed| straight_on(seed, 9.0, 1.0).wall((1.0, 1.0), (12.0, -3.0)));
}

#[test]
fn it_goes_round_a_leg_at_the_edge_of_the_way() {
    assert_steering_passes(4.0, |seed| {
        let mut scene = straight_on(seed, 8.0, 0.8);
        scene.chair.world.posts.push(Post { at: Point::new(3.0, -0.25), diameter: 0.03 });
        scene
    });
}

#[test]
fn a_rider_who_aims_squarely_at_a_table_docks_at_it() {
    for seed in SEEDS {
        let mut scene = straight_on(seed, 12.0, [0.4, 1.0][seed as usize % 2]);
        let (width, off_centre, yaw) =
            (0.6 + 0.15 * seed as f64, 0.05 * (seed % 3) as f64, 0.04 * (seed % 5) as f64 - 0.08);
        scene.chair.world.boxes.push(Block {
            height: None,
            at: Point::new(3.4, off_centre),
            size: [0.8, width],
            yaw,
        });
        let drive = scene.drive();
        let end = drive.end();
        assert!(reached(&drive) < 2.5 && end.clearance < 0.15, "seed {seed}: {end:?}");
        assert!(
            end.pose.position().y().abs() < 0.03 && end.pose.heading().abs() < 0.03,
            "seed {seed}: {end:?}"
        );
    }
}

#[test]
fn help_comes_in_gradually_turns_before_it_slows_and_is_handed_back() {
    for seed in SEEDS {
        let Drive(moments) = off_centre_door(seed).drive();
        let helped: Vec<_> =
            moments.iter().filter(|(_, command)| command.velocity != command.wish).collect();
        let (first, last) = (helped[0].1, helped[helped.len() - 1].0);
        assert_eq!(first.reason, Some(Reason::Steering));
        assert!(
            (0.0..0.1).contains(&first.velocity.omega.abs())
                && first.wish.v - first.velocity.v < 0.01,
            "{first:?}"
        );
        assert!(last.pose.position().x() < 4.2, "seed {seed}: still helping at {last:?}");
    }
}

#[test]
fn it_keeps_its_hands_off_in_a_corridor_and_in_a_wide_door() {
    for seed in SEEDS {
        let corridor =
            straight_on(seed, 6.0, 1.0).wall((0.0, 0.6), (9.0, 0.6)).wall((0.0, -0.9), (9.0, -0.9));
        let door = straight_on(seed, 6.0, 1.0)
            .wall((3.0, 0.55), (3.0, 3.0))
            .wall((3.0, -0.55), (3.0, -3.0));
        for Drive(moments) in [corridor.drive(), door.drive()] {
            assert!(
                moments[1..].iter().all(|(_, command)| command.reason.is_none()),
                "seed {seed}"
            );
        }
    }
}

/// The root mean square of the true turn jerk, as a trial measures it.
fn turn_jerk(Drive(moments): &Drive) -> f64 {
    let seconds = moments[1].0.stamp.since(moments[0].0.stamp);
    let rates = moments.iter().step_by((0.05 / seconds).round() as usize);
    let rates: Vec<f64> = rates.map(|(truth, _)| truth.velocity.omega).collect();
    let jerks = rates.windows(3).map(|at| (at[0] - 2.0 * at[1] + at[2]) / 0.05f64.powi(2));
    (jerks.map(|jerk| jerk * jerk).sum::<f64>() / rates.len() as f64).sqrt()
}

#[test]
fn lining_up_adds_little_turn_jerk() {
    for seed in SEEDS {
        let jerk = turn_jerk(&off_centre_door(seed).drive());
        assert!(jerk < 4.0, "seed {seed}: {jerk}");
    }
}

#[test]
fn a_hand_that_swings_widely_keeps_its_speed_in_a_corridor() {
    for (seed, hertz) in [(0, 0.4), (1, 0.7), (2, 1.0), (3, 2.0)] {
        let turn = |step: u32| 0.8 * (std::f64::consts::TAU * hertz * 0.1 * f64::from(step)).cos();
        let script: Vec<_> = (0..140).map(|step| (0.1, 1.0, turn(step))).collect();
        let mut scene = Scene::new(seed, &script)
            .wall((0.8, 0.75), (20.0, 0.75))
            .wall((0.8, -0.75), (20.0, -0.75));
        scene.graph.assist = Assist::Steer;
        // Setting off costs as much as stopping gives back.
        let speed = reached(&scene.drive()) / 14.0;
        assert!(speed > 0.9, "{hertz} Hz: {speed} m/s");
    }
}

#[test]
fn a_rider_who_turns_away_from_a_door_is_not_taken_through_it() {
    for (seed, turn) in [(0, 0.8), (1, -0.8), (2, -0.8), (3, 0.8)] {
        let centre = if seed < 2 { 0.2 } else { -0.2 } * f64::signum(turn);
        let mut scene = Scene::new(seed, &[(3.2, 0.6, 0.0), (2.5, 0.4, turn)])
            .wall((3.5, centre + 0.4065), (3.5, 4.0))
            .wall((3.5, centre - 0.4065), (3.5, -4.0));
        scene.graph.assist = Assist::Steer;
        let drive = scene.drive();
        let turned = drive.end().pose.heading() * f64::signum(turn);
        assert!(reached(&drive) < 2.8 && turned > 1.3, "seed {seed}: {:?}", drive.end());
    }
}

#[test]
fn a_rider_who_keeps_on_turning_toward_a_wall_is_not_raced_along_it() {
    for seed in 0..4 {
        let mut scene =
            Scene::new(seed, &[(2.0, 1.0, 0.0), (6.0, 1.0, 0.8)]).wall((0.8, 0.7), (20.0, 0.7));
        scene.graph.assist = Assist::Steer;
        assert!(reached(&scene.drive()) < 4.5, "seed {seed}");
    }
}

#[test]
fn a_straight_stick_is_not_turned_round_and_led_along_a_wall_that_it_faces() {
    for (seed, slant) in [(0, 0.36), (1, -0.47), (2, 0.3)] {
        let scene =
            straight_on(seed, 9.0, 1.0).wall((3.0 - 9.0 * slant, 9.0), (3.0 + 9.0 * slant, -9.0));
        let drive = scene.drive();
        let end = drive.end().pose;
        assert!(
            reached(&drive) < 3.0 && end.position().y().abs() < 1.0 && end.heading().abs() < 0.8,
            "seed {seed}: {end:?}"
        );
    }
}

#[test]
fn a_profile_sets_the_strength_and_the_clearance() {
    let mut unsteered = off_centre_door(0);
    unsteered.graph.profile.strength = 0.0;
    assert!(unsteered.drive().0.iter().all(|(_, command)| command.velocity.omega == 0.0));

    let mut wary = straight_on(0, 8.0, 1.0).wall((3.0, -3.0), (3.0, 3.0));
    wary.graph.profile.clearance = 0.2;
    assert!((0.19..0.25).contains(&wary.drive().end().clearance));
}

fn rig_with(profile: &str) -> Rig {
    let folder = Folder::with(&[("rider.yaml", profile)]);
    let mut rig = Rig::start(&["--profile", folder.path("rider.yaml").to_str().unwrap()]);
    rig.step(line(0.0, open_floor()));
    rig
}

#[test]
fn the_tremor_filter_calms_the_turn_and_never_delays_a_stop() {
    let mut rig = rig_with("tremor_filter: 0.2");
    for tick in 0..60 {
        let reply = rig.step(with(
            line(0.0, open_floor()),
            "joystick",
            stick(1.0, [0.5, 0.5, -0.5, -0.5][tick % 4]),
        ));
        // Its first swings cannot be told from steering, which must not be delayed.
        let most = if tick < 30 { 0.15 } else { 0.01 };
        assert!(
            tick < 10
                || reply.omega.abs() < most
                    && reply.reason.as_deref() == Some("smoothing the joystick"),
            "{reply:?}"
        );
    }
    let released = rig.step(line(0.0, open_floor()));
    assert_eq!((released.v, released.omega), (0.0, 0.0));
    rig.hold(3.0, line(0.5, open_floor())).assert_untouched(0.5);
}

#[test]
fn a_hand_at_rest_in_the_dead_zone_counts_as_centred() {
    let mut rig = rig_with("dead_zone: 0.2");
    rig.step(with(line(1.0, open_floor()), "stop", json!(true)));
    rig.step(with(line(0.15, open_floor()), "reset", json!(true))).assert_untouched(0.0);
    rig.step(line(1.0, open_floor())).assert_untouched(1.0);
}

#[test]
fn warn_mode_tells_and_pushes_back_but_does_not_slow() {
    let mut rig = rig_with("assist: Warn");
    let reply = rig.step(line(1.0, wall(0.01)));
    reply.assert_untouched(1.0);
    assert_eq!(
        (reply.notice.as_deref(), &reply.haptic["forward"]),
        (Some("obstacle ahead"), &json!(-1.0))
    );
    rig.hold(1.0, without(line(1.0, open_floor()), "scan")).assert_untouched(1.0);
}

#[test]
fn the_haptic_force_is_in_proportion_to_the_assistance() {
    let mut rig = rig_with("haptics: 0.5");
    assert_eq!(rig.step(line(1.0, open_floor())).haptic, json!({"forward": 0.0, "turn": 0.0}));
    let slowed = rig.step(line(1.0, wall(0.3)));
    assert!(slowed.v < 0.9 && slowed.haptic["forward"] == 0.5 * (slowed.v - 1.0), "{slowed:?}");
    assert_eq!(rig.hold(0.5, without(line(1.0, wall(0.3)), "joystick")).haptic["forward"], 0.0);
}

#[test]
fn every_shipped_profile_loads_and_the_default_one_is_the_default() {
    let load = |name: &str| {
        handrail_core::Profile::load(
            format!("{}/calibration/profiles/{name}.yaml", env!("CARGO_MANIFEST_DIR")).as_ref(),
        )
        .unwrap()
    };
    let mut default = load("default");
    default.name = None;
    assert_eq!(default, Default::default());
    assert!(
        ["tremor", "weak-right", "warn-only", "switches"]
            .map(load)
            .iter()
            .all(|profile| *profile != default)
    );
}
