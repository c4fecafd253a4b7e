//! The promises, on what real scanners send.

use handrail_core::messages::Scan;
use handrail_core::{Point, Transform};
use handrail_devices::LdlidarNode;
use handrail_mapping::{MemoryConfig, ObstacleMemory};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::floor::Thing::{BlackPost, Glass, Post, Wall};
use crate::floor::{Floor, NARROW, room};
use crate::lidars::{capture, lidar};
use crate::rig::{self, Rig};
use crate::support::Folder;

const UNKNOWN: &str = "{x: 0.1, no_return: unknown}";
const HALL: [f64; 4] = [-2.0, -2.5, 11.0, 2.5];
const MODES: [&str; 2] = ["guard", "steer"];
/// The built-in chair's front, side and rear.
const FRONT: f64 = 0.62;
const SIDE: f64 = 0.3275;
const REAR: f64 = -0.45;

fn hall(assist: &str, scanner: &str, seed: u64, things: &[crate::floor::Thing]) -> Floor {
    Floor::new(assist, scanner, seed, [&room(HALL), things].concat())
}

#[test]
fn a_post_that_stops_returning_is_not_driven_through() {
    let mut floor = hall("guard", UNKNOWN, 0, &[Post(2.0, 0.0, 0.08)]);
    floor.drive(1.0, 0.0, 0.0);
    floor.things[4] = BlackPost(2.0, 0.0, 0.08);
    floor.drive(8.0, 1.0, 0.0).assert_stopped("obstacle");
    assert!(floor.least_clearance > 0.01, "{}", floor.least_clearance);
}

#[test]
fn nothing_is_erased_for_having_come_too_close_whatever_no_return_is() {
    for scanner in ["{x: 0.6, no_return: free}", "{x: 0.6, no_return: unknown}"] {
        for post in [Post(2.0, 0.0, 0.08), Post(2.0, 0.05, 0.03), Wall([2.0, -1.0, 2.0, 1.0])] {
            let mut floor = hall("guard", scanner, 0, &[post]);
            floor.drive(0.5, 0.0, 0.0);
            floor.drive(12.0, 1.0, 0.0);
            assert!(
                floor.least_clearance > 0.01 && floor.x() > 1.0,
                "{scanner}: {}",
                floor.least_clearance
            );
        }
    }
}

#[test]
fn a_scan_with_no_return_at_all_is_blind_unless_that_means_free() {
    let mut covered = Floor::new("guard", UNKNOWN, 0, Vec::new());
    covered.drive(1.0, 1.0, 0.0).assert_stopped("blind");
    Floor::new("guard", "{x: 0.1}", 0, Vec::new()).drive(1.0, 1.0, 0.0).assert_untouched(1.0);
}

#[test]
fn someone_who_is_seen_to_walk_away_in_an_open_hall_does_not_block_the_chair() {
    for heading in [0.0_f64, 0.8, 1.57] {
        let mut floor = Floor::new("guard", UNKNOWN, 0, vec![Wall([-2.0, -3.0, -2.0, 3.0])]);
        for step in 0..160 {
            let walked = 0.1 * f64::from(step.max(20) - 20);
            let (x, y) = (1.5 + walked * heading.cos(), walked * heading.sin());
            floor.things.truncate(1);
            floor.things.extend(
                [-0.1, 0.1]
                    .map(|side| Post(x, y + side, 0.11))
                    .into_iter()
                    .filter(|_| walked < 10.0),
            );
            floor.drive(0.1, 0.0, 0.0);
        }
        floor.drive(14.0, 1.0, 0.0);
        assert!(
            floor.x() > 4.0,
            "{heading}: {} {:?}",
            floor.x(),
            floor.replies.last().unwrap().reason
        );
    }
}

#[test]
fn someone_who_walks_away_does_not_take_along_a_post_that_is_too_close_to_measure() {
    let mut floor = hall(
        "guard",
        "{x: 0.58, no_return: unknown}",
        0,
        &[Post(2.0, 0.0, 0.05), Post(2.2, 0.4, 0.11)],
    );
    floor.drive(8.0, 0.5, 0.0);
    for step in 0..60 {
        floor.things[5] = Post(2.2 + 0.1 * f64::from(step), 0.4, 0.11);
        floor.drive(0.1, 0.0, 0.0);
    }
    floor.drive(4.0, 1.0, 0.0);
    assert!(floor.least_clearance > 0.01 && floor.clearance() < 0.15, "{}", floor.least_clearance);
}

#[test]
fn stray_returns_hardly_change_the_command_in_an_empty_hall() {
    let mean_change = |seed: u64| {
        let mut floor = hall(MODES[seed as usize % 2], UNKNOWN, seed, &[]);
        floor.lidar.strays = 0.002;
        floor.drive(0.5, 0.0, 0.0);
        floor.drive(9.0, 1.0, 0.0);
        floor.replies[10..].iter().map(|reply| (reply.v - 1.0).hypot(reply.omega)).sum::<f64>()
            / 180.0
    };
    let changes: Vec<f64> = (0..40).into_par_iter().map(mean_change).collect();
    let (mean, worst) =
        (changes.iter().sum::<f64>() / 40.0, changes.iter().copied().fold(0.0, f64::max));
    println!(
        "empty hall with strays: the command changes by a mean of {mean:.4} of full stick, and {worst:.4} in the worst run"
    );
    assert!(mean < 0.01, "{changes:?}");
}

#[test]
fn a_cane_that_first_shows_just_beyond_the_stopping_distance_is_not_hit() {
    // From 1 m/s, with 0.2 s of dead time and 1 m/s² of braking.
    const STOPPING: f64 = 0.7;
    let least = |seed: u64| {
        let mut floor = hall(MODES[seed as usize % 2], UNKNOWN, seed, &[]);
        (floor.lidar.strays, floor.lidar.sweep, floor.lidar.age) = (0.002, 0.1, 0.05);
        floor.drive(0.5, 0.0, 0.0);
        floor.drive(3.0, 1.0, 0.0);
        let y = floor.pose.position().y() + 0.6 * ((seed as f64 * 0.618).fract() - 0.5);
        floor.things.push(Post(floor.x() + FRONT + STOPPING + 0.3 + 0.01, y, 0.02));
        floor.drive(3.0, 1.0, 0.0);
        floor.least_clearance
    };
    let clearances: Vec<f64> = (0..60).into_par_iter().map(least).collect();
    let least = clearances.iter().copied().fold(f64::MAX, f64::min);
    println!("2 cm cane: least clearance {least:.3} m in {} runs", clearances.len());
    assert!(least > 0.0, "{clearances:.3?}");
}

#[test]
fn a_slow_and_late_sweep_puts_a_post_where_it_is_while_the_chair_turns() {
    let things = [room(HALL), vec![Post(0.0, 1.8, 0.05)]].concat();
    let mut floor =
        Floor::with_options(&["--assist", "guard", "--emit", "obstacles"], UNKNOWN, 0, things);
    (floor.lidar.sweep, floor.lidar.age) = (0.2, 0.15);
    floor.drive(0.5, 0.0, 0.0);
    floor.drive(2.0, 0.0, 1.0);
    floor.things[4] = Post(1.8, 0.0, 0.05);
    for _ in 0..10 {
        let pose = floor.pose;
        let obstacles = floor.drive(0.05, 0.0, 1.0).obstacles.clone();
        floor.drive(0.25, 0.0, 1.0);
        let places = obstacles.iter().map(|&[x, y]| pose * Point::new(x, y));
        // The solid that is presumed behind it lies along the x axis.
        let mut near = places.filter(|place| place.distance_to(Point::new(1.8, 0.0)) < 0.5);
        assert!(near.all(|place| place.y().abs() < 0.06), "at heading {}", pose.heading());
    }
    let post = floor.pose.inverse() * Point::new(1.8, 0.0);
    assert!(
        floor
            .drive(0.05, 0.0, 1.0)
            .obstacles
            .iter()
            .any(|&[x, y]| post.distance_to(Point::new(x, y)) < 0.05)
    );
}

#[test]
fn the_riders_own_legs_are_no_obstacle_and_hide_what_is_behind_them() {
    let declared = "{x: 0.1}\nown_body: [[[0.5, -0.2], [0.63, -0.2], [0.63, 0.2], [0.5, 0.2]]]";
    for (scanner, x) in [("{x: 0.1}", FRONT - 0.15 + 0.05), (declared, FRONT - 0.05)] {
        let mut floor = hall("guard", scanner, 0, &[Post(7.0, 0.15, 0.05)]);
        floor.aboard = vec![Post(x, 0.1, 0.1), Post(x, -0.1, 0.1)];
        // At first, the floor in their shadow has never been seen.
        assert_eq!(floor.drive(1.0, 1.0, 0.0).reason.as_deref(), Some("unseen space"));
        floor.drive(18.0, 1.0, 0.0).assert_stopped("obstacle");
        assert!(floor.least_clearance > 0.01 && floor.x() > 6.0, "{scanner}: {}", floor.x());
    }
}

#[test]
fn steering_makes_no_contact_with_glass_that_guarding_stops_short_of() {
    (0..6).into_par_iter().for_each(|seed| {
        let mut floor = Floor::new(
            "steer",
            "{x: 0.1}",
            seed,
            [room([-3.0, -8.0, 7.0, 8.0]), vec![Glass([3.0, -8.0, 3.0, 8.0])]].concat(),
        );
        floor.pose = Transform::new(0.0, 0.0, 0.05 * seed as f64);
        floor.drive(0.5, 0.0, 0.0);
        floor.drive(10.0, 1.0, 0.0);
        assert!(floor.least_clearance > 0.0, "{seed}: at {:?}", floor.pose);
        assert!(
            floor
                .replies
                .last()
                .unwrap()
                .reason
                .as_ref()
                .is_none_or(|reason| !reason.contains("legs"))
        );
    });
}

#[test]
fn a_lift_door_that_has_opened_lets_a_chair_with_a_narrow_view_in() {
    for assist in MODES {
        let walls = [
            [3.0, 0.5, 3.0, 3.0],
            [3.0, -3.0, 3.0, -0.5],
            [6.0, -3.0, 6.0, 3.0],
            [3.0, -0.5, 3.0, 0.5],
        ];
        let mut floor = Floor::new(assist, "{x: 0.1}", 0, walls.map(Wall).into());
        floor.lidar = NARROW;
        floor.drive(6.0, 1.0, 0.0);
        floor.drive(2.0, 0.0, 0.0);
        floor.things.pop();
        let notice = floor.drive(3.0, 1.0, 0.0).notice.clone();
        // Guarding never turns the chair, so the rider is told what to do, and does it.
        if assist == "guard" {
            assert!(notice.as_ref().is_some_and(|notice| notice.contains("back")), "{notice:?}");
            floor.drive(1.5, -1.0, 0.0);
            floor.drive(1.0, 0.0, 0.0);
        }
        floor.drive(20.0, 1.0, 0.0);
        assert!(floor.x() > 3.0 && floor.least_clearance > 0.0, "{assist}: {}", floor.x());
    }
}

#[test]
fn a_chair_that_is_2_cm_from_three_walls_can_leave() {
    (0..12).into_par_iter().for_each(|seed| {
        let (is_backing, side) = (seed % 4 < 2, SIDE + 0.02);
        let (closed, open) = if is_backing { (FRONT + 0.02, -0.6) } else { (REAR - 0.02, 1.0) };
        let walls = [
            [closed, side, open, side],
            [closed, -side, open, -side],
            [closed, -side, closed, side],
            [4.0, -4.0, 4.0, 4.0],
        ];
        let mut floor =
            Floor::new(MODES[seed as usize % 2], "{x: 0.1}", seed, walls.map(Wall).into());
        floor.lidar = if is_backing { floor.lidar } else { NARROW };
        floor.drive(1.0, 0.0, 0.0);
        floor.drive(20.0, if is_backing { -1.0 } else { 1.0 }, 0.0);
        assert!(
            floor.x().abs() > 1.3 && floor.least_clearance > 0.0,
            "{seed}: {} {}",
            floor.x(),
            floor.least_clearance
        );
    });
}

#[test]
fn room_for_legs_keeps_the_chair_neither_from_a_table_nor_from_a_doorway_between_posts() {
    let table =
        [[2.0, 0.45], [2.0, -0.45], [2.8, 0.45], [2.8, -0.45]].map(|[x, y]| Post(x, y, 0.08));
    let doorway = [0.46, -0.46].map(|y| Post(2.0, y, 0.11));
    for things in [&table[..], &doorway] {
        for assist in MODES {
            let mut floor = hall(assist, UNKNOWN, 0, things);
            floor.drive(10.0, 0.5, 0.0);
            assert!(floor.x() > 3.5 && floor.least_clearance > 0.0, "{assist}: {}", floor.x());
        }
    }
}

#[test]
fn a_line_may_hold_several_scanners_and_one_that_falls_silent_is_a_fault() {
    let mounted =
        |scan, x: f64, yaw: f64| rig::with(scan, "mount", json!({"x": x, "y": 0, "yaw": yaw}));
    let [front, rear] = [
        mounted(rig::open_floor(), 0.1, 0.0),
        mounted(rig::wall(0.02), 0.07, std::f64::consts::PI),
    ];
    let line = |forward, scans: Value| {
        rig::with(rig::without(rig::line(forward, Value::Null), "scan"), "scans", scans)
    };
    let mut rig = Rig::guard();
    rig.hold(0.5, line(-1.0, json!([front, rear]))).assert_stopped("behind");
    rig.hold(0.5, line(0.2, json!([rear, front]))).assert_untouched(0.2);
    assert_eq!(rig.hold(0.6, line(0.2, json!([front]))).v, 0.0);
}

#[test]
fn a_scan_is_as_old_as_it_is_declared_to_be() {
    let speed = |age: f64| {
        Rig::guard().hold(1.0, rig::line(0.5, rig::with(rig::open_floor(), "age", json!(age)))).v
    };
    assert_eq!([0.2, 0.5].map(speed), [0.5, 0.0]);
}

#[test]
fn a_sample_of_60_runs_of_the_field_suite_touches_nothing_seen_and_nobody() {
    let results = Folder::with(&[]).json(&["trial", "field", "--seeds", "6"]);
    assert!(
        results["runs"] == 60
            && results["contacts"] == 0
            && results["arrived"].as_u64() >= Some(58),
        "{}",
        results["modes"]
    );
}

/// How many returns are strays, and how many of those become obstacles. A stray has no other return within 10 cm,
/// in its own turn or in the five before or after.
fn strays_that_count(scans: &[Scan]) -> (usize, usize) {
    let corners = json!([[0.1, 0.1], [-0.1, 0.1], [-0.1, -0.1], [0.1, -0.1]]);
    let mut memory =
        ObstacleMemory::new(MemoryConfig::default(), serde_json::from_value(corners).unwrap());
    let returns: Vec<Vec<_>> = scans.iter().map(|scan| scan.returns().collect()).collect();
    let (mut strays, mut counted) = (0, 0);
    for (turn, scan) in scans.iter().enumerate() {
        memory.observe(Transform::identity(), scan);
        let around =
            || returns[turn.saturating_sub(5)..returns.len().min(turn + 6)].iter().flatten();
        let obstacles = memory.obstacles();
        for point in returns[turn].iter().filter(|point| {
            around().filter(|other| point.distance_to(**other) < 0.1).nth(1).is_none()
        }) {
            strays += 1;
            counted += usize::from(obstacles.iter().any(|obstacle| {
                !obstacle.presumed && obstacle.position.distance_to(*point) < 0.02
            }));
        }
    }
    (strays, counted)
}

#[test]
fn strays_in_a_real_ld06s_scans_are_weighed() {
    let Some(bytes) = capture("ld06/example2.0.bin") else { return };
    let mut scans = lidar::<LdlidarNode>("mount: {x: 0}").scans_in(&bytes);
    let (strays, counted) = strays_that_count(&scans);
    println!(
        "LD06 capture: {counted} of {strays} strays in {} turns become obstacles",
        scans.len()
    );
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for range in scans.iter_mut().flat_map(|scan| &mut scan.ranges) {
        *range = if random.random_bool(0.002) {
            range.min(random.random_range(0.15..2.0))
        } else {
            *range
        };
    }
    let (dusty_strays, dusty_counted) = strays_that_count(&scans);
    println!("With simulated dust in 2 beams of 1,000: {dusty_counted} of {dusty_strays}");
    assert!(counted < strays && dusty_strays > strays + 80 && dusty_counted <= counted + 5);
}
