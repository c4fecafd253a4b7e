//! The promises to the rider, for any sequence of stick positions, buttons and faults.

use handrail_control::Governor;
use handrail_core::messages::{
    Button, Command, MotionCheck, Odometry, Reason, Request, Scan, Stick,
};
use handrail_core::node::{Node, Ports, Setup};
use handrail_core::{Assist, Chair, Point, Time, Transform, Velocity};
use handrail_runtime::Stepped;
use handrail_simulator::{Block, Post};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::closed_loop::Scene;
use crate::support::graph_without_vision;

fn axis() -> impl Strategy<Value = f64> {
    prop_oneof![Just(0.0), Just(1.0), Just(-1.0), -1.0..1.0]
}

fn guarding_mode() -> impl Strategy<Value = Assist> {
    prop_oneof![Just(Assist::Guard), Just(Assist::Steer)]
}

/// A stretch of time with one stick position and one state of health.
#[derive(Clone, Debug)]
struct Spell {
    ticks: u32,
    stick: Option<(f64, f64)>,
    range: Option<f32>,
    odometry: bool,
    button: Option<Button>,
}

fn spell() -> impl Strategy<Value = Spell> {
    let wild_axis = || prop_oneof![12 => axis(), 1 => prop::num::f64::ANY, 1 => Just(7.0)];
    let stick = prop::option::weighted(
        0.85,
        prop_oneof![1 => Just((0.0, 0.0)), 2 => (wild_axis(), wild_axis())],
    );
    let range =
        prop::option::weighted(0.85, prop_oneof![Just(f32::INFINITY), Just(f32::NAN), 0.5f32..3.0]);
    let button = prop::option::weighted(
        0.2,
        prop::sample::select(&[Button::Stop, Button::Reset, Button::Reset, Button::Override]),
    );
    (1..14u32, stick, range, prop::bool::weighted(0.85), button).prop_map(
        |(ticks, stick, range, odometry, button)| Spell { ticks, stick, range, odometry, button },
    )
}

fn scan(stamp: Time, range: f32) -> Scan {
    let chair_from_sensor = Transform::new(0.1, 0.0, 0.0);
    Scan {
        sight: None,
        stamp,
        sensor: "front".into(),
        chair_from_sensor,
        angle_min: -0.5,
        angle_increment: 0.02,
        range_min: 0.45,
        range_max: 4.0,
        ranges: vec![range; 51],
    }
}

fn assert_within_the_wish(command: &Command) {
    let Command { wish, velocity, reason, .. } = *command;
    assert!(
        velocity.v * wish.v >= 0.0
            && velocity.v.abs() <= wish.v.abs()
            && velocity.omega.abs() <= 1.0,
        "{command:?}"
    );
    assert!(!wish.is_zero() || velocity.is_zero(), "{command:?}");
    assert!(velocity == wish || reason.is_some(), "{command:?}");
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: RngSeed::Fixed(7), failure_persistence: None, max_shrink_iters: 100, ..Default::default() })]

    #[test]
    fn a_hundred_random_stick_sequences_touch_nothing_seen(
        seed: u64,
        assist in guarding_mode(),
        script in prop::collection::vec((0.1..3.0, axis(), axis()), 4..14),
        things in prop::collection::vec((1.1..2.2, -3.1..3.1, 0.03..0.5, any::<bool>()), 2..9),
    ) {
        // A look all round comes first, so that most of the room is known. Turning into unseen space is slow.
        let mut scene = Scene::new(seed, &[&[(22.0, 0.0, 1.0)], &script[..]].concat());
        scene.graph.assist = assist;
        for (from, to) in [((-2.5, -2.5), (2.5, -2.5)), ((2.5, -2.5), (2.5, 2.5)), ((2.5, 2.5), (-2.5, 2.5)), ((-2.5, 2.5), (-2.5, -2.5))] {
            scene = scene.wall(from, to);
        }
        for (range, bearing, size, round) in things {
            let at = Point::from_polar(range + size / 2.0, bearing);
            if round {
                scene.chair.world.posts.push(Post { at, diameter: size / 4.0 + 0.025 });
            } else {
                scene.chair.world.boxes.push(Block { at, size: [size, 0.3], yaw: 5.0 * bearing, height: None });
            }
        }
        let drive = scene.drive();
        prop_assert_eq!(drive.end().seen_contacts, 0);
        drive.0.iter().for_each(|(_, command)| assert_within_the_wish(command));
    }

    #[test]
    fn silence_faults_and_buttons_always_have_their_effect(assist in guarding_mode(), spells in prop::collection::vec(spell(), 1..25)) {
        let mut graph = graph_without_vision().needed_to_drive().without_devices();
        graph.assist = assist;
        let mut stepped = Stepped::new(&graph).unwrap();
        let mut tick = 0;
        let (mut stick_at, mut range_at, mut odometry_at) = (-100, -100, -100);
        let (mut stick, mut latched, mut centred_in_fault) = (Stick { stamp: Time::ZERO, forward: 0.0, turn: 0.0 }, false, false);
        for mut spell in spells {
            for _ in 0..spell.ticks {
                tick += 1;
                let now = Time::from_seconds(f64::from(tick) / 20.0);
                if spell.odometry {
                    stepped.send(now, Odometry::new(now, Transform::identity(), Velocity::ZERO)).unwrap();
                    odometry_at = tick;
                }
                if let Some(range) = spell.range {
                    stepped.send(now, scan(now, range)).unwrap();
                    range_at = if range.is_nan() { -100 } else { tick };
                }
                let faulty = tick - range_at.min(odometry_at) > 8;
                let has_suspect = stepped.latest::<MotionCheck>().is_some_and(|check| check.fault.is_some());
                centred_in_fault = (faulty || has_suspect) && (centred_in_fault || stick.is_centred());
                if let Some(button) = spell.button.take() {
                    stepped.send(now, button).unwrap();
                    latched = button == Button::Stop || latched && button != Button::Reset;
                }
                if let Some((forward, turn)) = spell.stick {
                    (stick, stick_at) = (Stick { stamp: now, forward, turn }, tick);
                    stepped.send(now, stick).unwrap();
                }
                stepped.tick(now).unwrap();

                let command: &Command = stepped.latest().unwrap();
                assert_within_the_wish(command);
                let must_stop = latched || tick - stick_at > 5 || !stick.is_valid() || faulty && !centred_in_fault && !stick.is_centred();
                prop_assert!(!must_stop || command.velocity.is_zero(), "{command:?}");
                let must_crawl = faulty || command.notice == Some(Reason::Override);
                prop_assert!(!must_crawl || command.velocity.v.abs() <= 0.2, "{command:?}");
            }
        }
    }

    #[test]
    fn the_governor_passes_no_request_that_exceeds_the_stick(forward in axis(), turn in axis(), v in prop_oneof![-2.0..2.0, prop::num::f64::ANY], omega in -2.0..2.0) {
        let mut governor = Governor::new(Default::default(), &Setup::new(Chair::built_in().unwrap(), Assist::Off)).unwrap();
        let request = Request::new(Stick { stamp: Time::ZERO, forward, turn }, Velocity::new(v, omega), Some(Reason::ObstacleLeft));
        let mut outputs = Vec::new();
        governor.handle(Time::ZERO, Ports::from_packet("request", std::sync::Arc::new(request)).unwrap(), &mut outputs);
        assert_within_the_wish(outputs.remove(0).into_packet().1.downcast_ref().unwrap());
    }
}
