//! Space that no sensor has seen, with the default graph's one 58° sensor.

use handrail_core::messages::{Reason, Truth};
use handrail_core::{Assist, Chair, Point};
use handrail_simulator::Post;
use rayon::prelude::*;

use crate::closed_loop::{Drive, Scene};

/// That of the quickest corner of the built-in chair, in m/s.
fn corner_speed(truth: &Truth) -> f64 {
    let (v, omega) = (truth.velocity.v.abs(), truth.velocity.omega.abs());
    (v + omega * 0.3275).hypot(omega * 0.62)
}

#[test]
fn backing_or_swinging_into_what_was_never_seen_is_slow_and_signalled_and_not_blocked() {
    let sticks = [(-1.0, 0.0), (-1.0, 0.7), (0.0, 1.0), (0.0, -1.0)];
    (0..16).into_par_iter().for_each(|seed| {
        let (forward, turn) = sticks[seed as usize % 4];
        let mut scene = Scene::new(seed, &[(6.0, forward, turn)]).wall((-0.58, -3.0), (-0.58, 3.0));
        scene.graph.assist = [Assist::Guard, Assist::Steer][seed as usize / 8];
        let Drive(moments) = scene.drive();
        let contact = moments.iter().position(|(truth, _)| truth.unseen_contacts > 0).unwrap();
        let (truth, command) = moments[contact - 1];
        let tail_speed = (truth.velocity.v.abs() + truth.velocity.omega.abs() * 0.3275)
            .hypot(truth.velocity.omega * 0.45);
        assert!((0.1..0.2).contains(&tail_speed), "seed {seed}: {truth:?}");
        assert_eq!(command.reason, Some(Reason::UnseenSpace), "seed {seed}");
        // The haptic force comes from this difference.
        assert!(command.advised != command.wish && command.guidance.is_none());
    });
}

#[test]
fn the_chair_backs_at_full_speed_as_far_as_it_has_driven_and_slowly_from_there() {
    for seed in 0..4 {
        let mut scene = Scene::new(seed, &[(5.0, 1.0, 0.0), (1.5, 0.0, 0.0), (17.0, -1.0, 0.0)]);
        scene.chair.flaws.caster_kick = 0.0;
        let Drive(moments) = scene.drive();
        let backing = || moments.iter().filter(|(_, command)| command.wish.v < 0.0);
        for (truth, command) in backing() {
            let x = truth.pose.position().x();
            assert!(x < 0.7 || command.velocity == command.wish, "seed {seed}: {x} {command:?}");
            assert!(x > -0.1 || corner_speed(truth) < 0.2, "seed {seed}: {truth:?}");
        }
        assert!(backing().any(|(truth, _)| truth.pose.position().x() < -0.2));
    }
}

#[test]
fn a_turn_on_the_spot_is_slow_only_until_the_chair_has_looked_round() {
    let Drive(moments) = Scene::new(0, &[(30.0, 0.0, 1.0)]).wall((1.2, -3.0), (1.2, 3.0)).drive();
    assert!(moments[..80].iter().all(|(truth, _)| corner_speed(truth) < 0.2));
    assert!(moments[480..590].iter().all(|(_, command)| command.velocity == command.wish));
}

#[test]
fn a_fast_chair_stops_within_what_a_four_metre_sensor_sees() {
    (0..12).into_par_iter().for_each(|seed| {
        let mut scene = Scene::new(seed, &[(9.0, 1.0, 0.0)]);
        scene.graph.chair = Chair::load("calibration/fast.yaml".as_ref()).unwrap();
        (scene.chair.flaws.braking_share, scene.chair.flaws.caster_kick) = (0.8, 0.0);
        let x = 10.0 + 0.03 * seed as f64;
        if seed % 2 == 0 {
            scene = scene.wall((x, -5.0), (x + 0.4 * seed as f64, 5.0));
        } else {
            let at = Point::new(x, 0.05 * seed as f64 - 0.3);
            scene.chair.world.posts.push(Post { at, diameter: 0.03 });
        }
        let drive = scene.drive();
        let top_speed = drive.0.iter().map(|(truth, _)| truth.velocity.v).fold(0.0, f64::max);
        assert!(top_speed > 2.2, "seed {seed}: {top_speed}");
        assert!(drive.contacts() == 0 && drive.end().clearance < 0.2, "seed {seed}");
    });
}
