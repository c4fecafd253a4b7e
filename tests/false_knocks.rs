//! The mount monitor in mixed driving, where most of what it sees is no corridor.

use std::sync::Arc;

use handrail_core::camera::Mount;
use handrail_core::math::median;
use handrail_core::messages::{MountHealth, Odometry};
use handrail_core::node::{NoConfig, Node, Setup};
use handrail_core::{Assist, Chair, Velocity};
use handrail_simulator::{CameraConfig, SimulatedCamera, SimulatedDepthCamera, World};
use handrail_vision::MountMonitor;

use crate::premises::{Glide, Moment, Pose, Premises, feed};

/// The monitor looks at no more frames than every fourth.
const MOMENTS_PER_FRAME: usize = 4;
const MINUTE: usize = 600;

/// When the camera is knocked, in seconds, and by how many degrees of roll and pitch.
type Knock = (f64, [f64; 2]);

/// The seconds at which the monitor first raises its flag.
fn alarm(
    world: &Arc<World>,
    seed: u64,
    moments: &[Moment],
    is_depth: bool,
    knock: Option<Knock>,
) -> Option<f64> {
    let setup = Setup::new(Chair::built_in().unwrap(), Assist::Guard);
    let (mut monitor, mut config) =
        (MountMonitor::new(NoConfig {}, &setup).unwrap(), CameraConfig::default());
    let calibrated = Mount { z: 1.0, pitch: if is_depth { 0.5 } else { 0.35 }, ..Mount::default() };
    let (knocked_at, [roll, pitch]) = knock.unwrap_or((f64::INFINITY, [0.0; 2]));
    let knocked = Mount {
        roll: roll.to_radians(),
        pitch: calibrated.pitch + pitch.to_radians(),
        ..calibrated
    };
    let mut cameras = [calibrated, knocked].map(|mount| {
        (config.seed, config.mount) = (seed, Some(mount));
        (
            SimulatedCamera::in_world(world.clone(), &config, &setup),
            SimulatedDepthCamera::in_world(world.clone(), &config, &setup),
        )
    });
    moments.iter().enumerate().find_map(|(index, &Moment { pose, odometry })| {
        let (now, omega) = (odometry.stamp, odometry.velocity.omega);
        feed::<MountHealth>(&mut monitor, now, ("odometry", Arc::new(odometry)));
        let (colour, depth) = (index % MOMENTS_PER_FRAME == 0)
            .then_some(&mut cameras[usize::from(now.seconds() >= knocked_at)])?;
        let mut frame =
            if is_depth { depth.frame(now, pose, omega) } else { colour.frame(now, pose, omega) };
        frame.camera.mount = calibrated;
        let health: MountHealth = feed(&mut monitor, now, ("frame", Arc::new(frame)))?;
        health.is_knocked.then_some(now.seconds())
    })
}

/// A 1:12 ramp up to a landing and down again, past the door ahead.
fn add_ramps(premises: &mut Premises) {
    let (from, length) = (5.2, 2.4);
    let (top, width) = (length / 12.0, 2.0 * premises.half_width.unwrap());
    for (along, size, heights) in [
        (length / 2.0, length, [0.0, top]),
        (length + 0.6, 1.2, [top; 2]),
        (1.5 * length + 1.2, length, [top, 0.0]),
    ] {
        premises.add(
            "ramps",
            format!("at: [{}, 0], size: [{size}, {width}], heights: {heights:?}", from + along),
        );
    }
}

/// A minute: along the route, and then up to walls and furniture. One corridor in four has ramps.
fn mixed_drive(seed: u64) -> (Arc<World>, Vec<Moment>) {
    let (mut premises, mut glide) = (Premises::new(seed), Glide::new(seed));
    if seed % 7 == 1 {
        add_ramps(&mut premises);
    }
    let world = premises.world();
    glide.follow(&premises.route);
    while glide.moments.len() < MINUTE {
        glide.wander(&world);
    }
    glide.moments.truncate(MINUTE);
    (world, glide.moments)
}

#[test]
fn stopping_at_the_cabinet_at_an_angle_is_no_knock() {
    let world = Premises::new(0).world();
    for (seed, heading) in (0..6).flat_map(|seed| [(seed, 1.0), (seed, 0.8)]) {
        let mut glide = Glide::new(seed);
        glide.hold(0.0, 0.0, 5.0);
        glide.moments.iter_mut().for_each(|moment| moment.pose = Pose::new(8.2, 3.15, heading));
        assert_eq!(
            alarm(&world, seed, &glide.moments, false, None),
            None,
            "seed {seed}, heading {heading}"
        );
    }
}

#[test]
fn stopping_on_a_ramp_is_no_knock() {
    for (seed, moment, is_depth) in [(15, 120, false), (1, 110, false), (8, 100, true)] {
        let (world, mut moments) = mixed_drive(seed);
        let Moment { pose, odometry } = moments[moment];
        moments.truncate(moment + 50);
        for later in &mut moments[moment..] {
            *later = Moment {
                pose,
                odometry: Odometry::new(later.odometry.stamp, odometry.pose, Velocity::ZERO),
            };
        }
        assert_eq!(alarm(&world, seed, &moments, is_depth, None), None, "seed {seed}");
    }
}

#[test]
fn a_knock_no_steeper_than_a_ramp_is_found_at_rest_if_it_came_at_rest() {
    let world = Premises::new(0).world();
    for (seed, is_depth) in [(2, false), (3, false), (3, true)] {
        let mut glide = Glide::new(seed);
        glide.hold(0.6, 0.0, 2.0);
        glide.hold(0.0, 0.0, 7.0);
        let found = alarm(&world, seed, &glide.moments, is_depth, Some((4.0, [0.0, 5.0])));
        assert!(found > Some(4.0), "seed {seed}, depth {is_depth}: {found:?}");
    }
}

/// Each minute is driven twice: as calibrated, and with a knock in roll or pitch in its first half.
#[test]
#[ignore = "a benchmark"]
fn an_hour_of_mixed_driving() {
    for (name, is_depth) in [("colour", false), ("depth", true)] {
        let (mut false_alarms, mut delays) = (0, Vec::new());
        for seed in 3000..3060 {
            let (world, moments) = mixed_drive(seed);
            false_alarms += usize::from(alarm(&world, seed, &moments, is_depth, None).is_some());
            let (at, mut tilt) = ((seed * 7 % 30) as f64, [0.0; 2]);
            tilt[seed as usize % 2] = [5.0, -10.0, 20.0, -5.0, 10.0, -20.0][seed as usize / 2 % 6];
            let found = alarm(&world, seed, &moments, is_depth, Some((at, tilt)));
            delays.extend(found.map(|found| found - at).filter(|delay| *delay >= 0.0));
        }
        println!(
            "{name}: false alarms in {false_alarms} of 60 minutes; {} of 60 knocks found, after a median of {:.1} s",
            delays.len(),
            median(delays.iter().copied()).unwrap_or(f64::NAN)
        );
    }
}
