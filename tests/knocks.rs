//! The mount monitor, on a simulated camera that is not where its calibration says.

use std::sync::Arc;

use handrail_core::camera::Mount;
use handrail_core::files::Document;
use handrail_core::messages::{Frame, MountHealth, Odometry};
use handrail_core::node::{NoConfig, Node, Packet, Ports, Setup};
use handrail_core::{Assist, Chair, Time, Transform, Velocity};
use handrail_simulator::{CameraConfig, SimulatedCamera, SimulatedDepthCamera, World};
use handrail_vision::MountMonitor;

use crate::support::{DEFAULT_GRAPH, Folder, edited};

const CALIBRATED: Mount = Mount { x: 0.0, y: 0.0, z: 1.0, roll: 0.0, pitch: 0.4, yaw: 0.0 };
const CORRIDOR: &str = "walls: [{from: [-2, 1], to: [60, 1]}, {from: [-2, -1], to: [60, -1]}]";
const SPEED: f64 = 0.8;
const PERIOD: f64 = 0.4;

/// Drives down a corridor with each of `knocks` in turn: degrees of roll, pitch and yaw, and seconds.
/// Gives each change of verdict, with the knock during which it came.
fn changes(is_depth: bool, seed: u64, knocks: &[([f64; 3], f64)]) -> Vec<(usize, bool)> {
    let setup = Setup::new(Chair::built_in().unwrap(), Assist::Guard);
    let world = Arc::new(
        World::build(&Document::parse("world", CORRIDOR).unwrap().read().unwrap(), &setup.folder)
            .unwrap(),
    );
    let (mut monitor, mut seconds, mut changes) =
        (MountMonitor::new(NoConfig {}, &setup).unwrap(), 0.0, Vec::new());
    for (index, (degrees, lasts)) in knocks.iter().enumerate() {
        let ([roll, pitch, yaw], mut config) =
            (degrees.map(f64::to_radians), CameraConfig::default());
        (config.mount, config.tilt_error_degrees, config.seed) =
            (Some(Mount { roll, pitch: CALIBRATED.pitch + pitch, yaw, ..CALIBRATED }), 0.0, seed);
        let (mut colour, mut depth) = (
            SimulatedCamera::in_world(world.clone(), &config, &setup),
            SimulatedDepthCamera::in_world(world.clone(), &config, &setup),
        );
        for _ in 0..(lasts / PERIOD).round() as usize {
            seconds += PERIOD;
            let (now, along) = (Time::from_seconds(seconds), SPEED * seconds);
            let mut frame: Frame = if is_depth {
                depth.frame(now, Transform::new(along, 0.1, 0.0), 0.0)
            } else {
                colour.frame(now, Transform::new(along, 0.1, 0.0), 0.0)
            };
            frame.camera.mount = CALIBRATED;
            let inputs: [(_, Packet); 2] = [
                (
                    "odometry",
                    Arc::new(Odometry::new(
                        now,
                        Transform::new(along, 0.0, 0.0),
                        Velocity::new(SPEED, 0.0),
                    )),
                ),
                ("frame", Arc::new(frame)),
            ];
            let mut outputs = Vec::new();
            inputs.into_iter().for_each(|(port, packet)| {
                monitor.handle(now, Ports::from_packet(port, packet).unwrap(), &mut outputs)
            });
            let verdict = outputs.pop().map(|output| {
                output.into_packet().1.downcast_ref::<MountHealth>().unwrap().is_knocked
            });
            changes.extend(
                verdict
                    .filter(|verdict| *verdict != changes.last().is_some_and(|(_, last)| *last))
                    .map(|verdict| (index, verdict)),
            );
        }
    }
    changes
}

const TRUE: ([f64; 3], f64) = ([0.0; 3], 6.0);

#[test]
fn knocks_of_5_and_30_degrees_are_flagged_and_jitter_at_the_limit_does_not_flicker() {
    for (seed, is_depth) in (0..6).flat_map(|seed| [(seed, false), (seed, true)]) {
        let knock = |degrees: f64| {
            [[degrees, 0.0, 0.0], [0.0, degrees, 0.0], [0.0, -degrees, 0.0]][seed as usize % 3]
        };
        let jitter = (0..16).map(|step| (knock([2.6, 3.4][step % 2]), [0.4, 0.8, 2.4][step % 3]));
        let knocks: Vec<_> = [TRUE, (knock(5.0), 6.0), TRUE, (knock(30.0), 6.0), TRUE]
            .into_iter()
            .chain(jitter)
            .collect();
        let changes = changes(is_depth, seed, &knocks);
        assert!(
            changes.starts_with(&[(1, true), (2, false), (3, true), (4, false)])
                && changes.len() <= 5,
            "seed {seed}, depth {is_depth}: {changes:?}"
        );
    }
}

#[test]
fn a_knock_in_yaw_shows_while_driving_along_a_corridor() {
    for (seed, degrees) in [5.0, -5.0, 30.0].into_iter().enumerate() {
        assert_eq!(
            changes(false, seed as u64, &[([0.0; 3], 12.0), ([0.0, 0.0, degrees], 15.0)]),
            [(1, true)],
            "{degrees}°"
        );
    }
}

#[test]
fn a_run_warns_of_a_knocked_camera() {
    let graph = edited(
        DEFAULT_GRAPH,
        "      world: *world",
        "      world: *world\n      tilt_error_degrees: 15",
    );
    let folder = Folder::with(&[("graph.yaml", &graph)]);
    let run = crate::launched::Launched::run(&folder, &["graph.yaml"]);
    crate::launched::eventually(|| {
        Some(run.log())
            .filter(|log| log.contains("Camera `camera` has been knocked"))
            .ok_or(run.log())
    });
    assert_eq!(run.finish()["knocked"][0]["sensor"], "camera");
}
