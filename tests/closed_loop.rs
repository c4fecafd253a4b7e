//! The default graph on the simulated chair, with its one 58° sensor.

use std::f64::consts::PI;

use handrail_control::{Governor, GovernorConfig};
use handrail_core::messages::{Command, RiskDisc, Truth};
use handrail_core::node::Node;
use handrail_core::{Assist, Placement, Point, Time};
use handrail_runtime::{Graph, Stepped};
use handrail_simulator::{
    ChairConfig, Move, Post, RiderConfig, SimulatedChair, SimulatedRider, Wall,
};
use rayon::prelude::*;

use crate::support::graph_without_vision;

/// `make bench` runs more.
fn seeds() -> u64 {
    std::env::var("HANDRAIL_SEEDS").map_or(60, |seeds| seeds.parse().unwrap())
}

/// One run. Each seed also moves the start and the timing a little.
pub struct Scene {
    pub graph: Graph,
    pub chair: ChairConfig,
    pub script: Vec<Move>,
    /// Whether risk is assessed. No promise may depend on it.
    pub is_advised: bool,
}

/// The truth and the command, twenty times a second.
pub struct Drive(pub Vec<(Truth, Command)>);

impl Scene {
    pub fn new(seed: u64, script: &[(f64, f64, f64)]) -> Self {
        let mut chair = ChairConfig::default();
        chair.seed = seed;
        let mut graph = graph_without_vision();
        graph.assist = Assist::Guard;
        Self {
            graph,
            chair,
            is_advised: false,
            script: script
                .iter()
                .map(|&(seconds, forward, turn)| Move::new(seconds, forward, turn))
                .collect(),
        }
    }

    pub fn wall(mut self, from: (f64, f64), to: (f64, f64)) -> Self {
        self.chair.world.walls.push(Wall {
            from: Point::new(from.0, from.1),
            to: Point::new(to.0, to.1),
            thickness: 0.1,
        });
        self
    }

    /// For a script that turns at full stick before the chair has seen anything.
    pub fn unslowed_by_unseen_space(mut self) -> Self {
        let mut config = GovernorConfig::default();
        config.unseen_speed = 5.0;
        self.graph.build_with(move |setup| Governor::new(config.clone(), setup));
        self
    }

    /// The seconds that it lasts, and the graph at its start.
    pub fn start(self) -> (f64, Stepped) {
        let Self { mut graph, chair, script, is_advised } = self;
        let seconds = 2.0 + script.iter().map(|step| step.seconds).sum::<f64>();
        let mut rider = RiderConfig::default();
        rider.script = script;
        graph.build_with(move |setup| SimulatedChair::new(chair.clone(), setup));
        graph.build_with(move |setup| SimulatedRider::new(rider.clone(), setup));
        if !is_advised {
            graph = graph.without_inputs_of::<RiskDisc>();
        }
        (seconds, Stepped::new(&graph.needed_to_drive()).unwrap())
    }

    pub fn drive(self) -> Drive {
        let (seconds, mut stepped) = self.start();
        let moment = |tick| {
            stepped.run_until(Time::from_seconds(f64::from(tick) / 20.0)).unwrap();
            (*stepped.latest().unwrap(), *stepped.latest().unwrap())
        };
        Drive((0..(seconds * 20.0) as u32).map(moment).collect())
    }
}

impl Drive {
    pub fn end(&self) -> Truth {
        self.0.last().unwrap().0
    }

    pub fn contacts(&self) -> u32 {
        self.end().seen_contacts + self.end().unseen_contacts
    }

    fn least_clearance(&self) -> f64 {
        self.0.iter().map(|(truth, _)| truth.clearance).fold(f64::INFINITY, f64::min)
    }
}

/// A number in −1..1 that differs with the seed and with `which`.
pub fn spread(seed: u64, which: u32) -> f64 {
    2.0 * ((seed + 1) as f64 * f64::from([2, 3, 5, 7][which as usize]).sqrt()).fract() - 1.0
}

/// No seed makes contact in either mode, though most would unassisted. Gives the drives in guard mode.
fn assert_guarded(name: &str, scene: impl Fn(u64) -> Scene + Sync) -> Vec<Drive> {
    let unassisted = (0..20).into_par_iter().filter(|&seed| {
        let mut scene = scene(seed);
        scene.graph.assist = Assist::Off;
        scene.drive().contacts() > 0
    });
    let crashes = unassisted.count();
    let drives: Vec<Drive> = (0..2 * seeds())
        .into_par_iter()
        .map(|run| {
            let mut scene = scene(run % seeds());
            scene.graph.assist = if run < seeds() { Assist::Guard } else { Assist::Steer };
            scene.drive()
        })
        .collect();
    let touched: Vec<usize> =
        (0..drives.len()).filter(|&seed| drives[seed].contacts() > 0).collect();
    let least = drives.iter().map(Drive::least_clearance).fold(f64::INFINITY, f64::min);
    let furthest =
        drives[..seeds() as usize].iter().map(|drive| drive.end().clearance).fold(0.0, f64::max);
    println!(
        "{name}: unassisted {crashes}/20 crash; guarded least clearance {least:.3} m, resting at most {furthest:.3} m"
    );
    assert!(crashes >= 18, "only {crashes} of 20 crash unassisted");
    assert!(touched.is_empty(), "contact in runs {touched:?}");
    drives.into_iter().take(seeds() as usize).collect()
}

fn at_a_wall(seed: u64) -> Scene {
    let mut scene = Scene::new(seed, &[(9.0, 1.0, 0.0)]).wall((4.0, -5.0), (4.0, 5.0));
    scene.chair.start = Placement { x: 0.5 * spread(seed, 0), y: 0.0, yaw: 0.25 * spread(seed, 1) };
    scene
}

#[test]
fn full_stick_at_a_wall_comes_to_rest_just_short_of_it() {
    for drive in assert_guarded("wall", at_a_wall) {
        assert!(
            drive.end().velocity.is_zero() && drive.end().clearance <= 0.15,
            "{:?}",
            drive.end()
        );
    }
}

#[test]
fn reversing_into_a_wall_seen_earlier_makes_no_contact() {
    assert_guarded("reversing", |seed| {
        let script = [
            (0.5, 0.0, 0.0),
            (PI + 0.2 * spread(seed, 0), 0.0, spread(seed, 1).signum()),
            (1.5, 0.5, 0.0),
            (9.0, -1.0, 0.0),
        ];
        let x = 1.6 + 0.4 * spread(seed, 2);
        Scene::new(seed, &script).wall((x, -5.0), (x, 5.0)).unslowed_by_unseen_space()
    });
}

#[test]
fn turning_into_a_table_leg_that_has_left_the_view_makes_no_contact() {
    assert_guarded("table leg", |seed| {
        let side = spread(seed, 0).signum();
        let mut scene = Scene::new(
            seed,
            &[(4.0, 0.5, 0.0), (1.0, 0.0, 0.0), (4.0, 0.1 * spread(seed, 1).abs(), side)],
        );
        let at = Point::new(2.3 + 0.05 * spread(seed, 2), side * (0.52 + 0.04 * spread(seed, 3)));
        scene.chair.world.posts.push(Post { at, diameter: 0.03 });
        scene
    });
}

#[test]
fn turning_early_into_a_side_door_makes_no_contact() {
    assert_guarded("side door", |seed| {
        let (speed, from_wall) = if seed % 2 == 0 { (0.4, 0.30) } else { (0.7, 0.64) };
        let wall = -(0.3275 + from_wall + 0.05);
        let turn_at = 2.3 - 0.75 * speed - 0.3 + 0.15 * spread(seed, 0);
        let script = [(turn_at / speed, speed, 0.0), (PI / 2.0, speed, -1.0), (4.0, speed, 0.0)];
        Scene::new(seed, &script)
            .wall((-2.0, wall), (2.3, wall))
            .wall((2.3 + 0.914, wall), (6.0, wall))
    });
}

#[test]
fn on_open_floor_the_output_is_the_input() {
    (0..seeds()).into_par_iter().for_each(|seed| {
        let steps = (0..8).map(|step| {
            (0.7, (1.5 * spread(seed * 8 + step, 0)).clamp(-1.0, 1.0), spread(seed * 8 + step, 1))
        });
        // Floor is known to be open only once the chair has looked round.
        let script: Vec<_> = [(14.0, 0.0, 1.0)].into_iter().chain(steps).collect();
        let mut scene = Scene::new(seed, &script);
        scene.graph.assist = [Assist::Guard, Assist::Steer][seed as usize % 2];
        for (_, command) in &scene.drive().0[14 * 20..] {
            assert_eq!((command.velocity, command.reason), (command.wish, None), "seed {seed}");
        }
    });
}

#[test]
fn a_slow_chair_with_a_hard_caster_kick_neither_touches_nor_weaves() {
    let drives = assert_guarded("slow chair", |seed| {
        let mut scene =
            at_a_wall(seed).wall((-2.0, 1.6), (4.0, 1.6)).wall((-2.0, -1.6), (4.0, -1.6));
        (scene.graph.chair.delay, scene.graph.chair.braking, scene.chair.flaws.caster_kick) =
            (0.3, 0.5, 0.4);
        scene
    });
    for Drive(moments) in drives {
        assert!(moments[40..].iter().all(|(truth, _)| truth.velocity.omega.abs() < 0.02));
    }
}

#[test]
fn a_chair_stopped_close_beside_a_wall_can_still_drive_along_it() {
    for seed in 0..20 {
        let (gap, noise) = if seed == 0 { (0.015, 0.0) } else { (0.033, 0.003) };
        let mut scene =
            Scene::new(seed, &[(8.0, 1.0, 0.0)]).wall((-2.0, 0.3775 + gap), (9.0, 0.3775 + gap));
        scene.chair.flaws.caster_kick = 0.0;
        scene.chair.scanners[0].fov_degrees = 240.0;
        (scene.chair.scanners[0].range_min, scene.chair.scanners[0].noise) = (0.05, noise);
        if noise == 0.0 {
            (scene.chair.scanners[0].noise_quadratic, scene.chair.flaws.odometry_drift) =
                (0.0, 0.0);
        }
        let drive = scene.drive();
        assert!(
            drive.contacts() == 0 && drive.end().pose.position().x() > 0.7,
            "seed {seed}: {:?}",
            drive.end()
        );
    }
}
