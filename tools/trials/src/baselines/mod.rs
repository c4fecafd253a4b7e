//! Nav2's two joystick guards, for comparison. Only trials can run them: no user's graph can name them.

mod assisted_teleop;
mod collision_monitor;
mod guard;
mod variant;

use std::sync::Arc;

use assisted_teleop::AssistedTeleop;
use collision_monitor::CollisionMonitor;
use handrail_core::files::FileError;
use handrail_core::messages::{Command, Odometry, Reason, Scan, Stick};
use handrail_core::node::{NoConfig, Node, Role, Setup};
use handrail_core::{Chair, Profile, Time, ports};
use handrail_runtime::{Graph, GraphErrors};

use guard::{Guard, Pose};
use handrail_common::nodes;
pub use variant::{Method, Variant};

/// The graph in which `variant` guards the chair. Its text is first `edited`.
pub fn graph(variant: Variant, edited: fn(&str) -> String) -> Result<Graph, GraphErrors> {
    let text = edited(include_str!("../../baselines/graph.yaml"));
    match variant.method {
        Method::AssistedTeleop => graph_with::<AssistedTeleop>(variant, &text),
        Method::CollisionMonitor => graph_with::<CollisionMonitor>(variant, &text),
    }
}

fn graph_with<G: Guard>(variant: Variant, text: &str) -> Result<Graph, GraphErrors> {
    let registry = nodes::registry().with_governor::<Baseline<G>>();
    let mut graph = Graph::parse("the baseline graph", text, &registry)?;
    graph.build_with(move |setup| {
        let footprint = variant.pad(&setup.chair.footprint).map_err(|cause| {
            setup.error(format!("with the padding of `{variant}`, the footprint {cause}"))
        })?;
        Ok(Baseline { guard: G::new(&footprint), ..Baseline::new(NoConfig::default(), setup)? })
    });
    Ok(graph)
}

ports! {
    enum Input {
        joystick: Joystick(Stick),
        odometry: Odometry(Odometry),
        scan: Scan(Scan),
    }
}

ports! {
    enum Output {
        command: Command(Command),
    }
}

struct Baseline<G> {
    guard: G,
    chair: Chair,
    profile: Profile,
    pose: Pose,
}

impl<G: Guard> Node for Baseline<G> {
    const KIND: &'static str = "baseline";
    const ROLE: Role = Role::Governor;
    type Config = NoConfig;
    type Input = Input;
    type Output = Output;

    fn new(_: NoConfig, setup: &Setup) -> Result<Self, FileError> {
        let Setup { chair, profile, .. } = setup.clone();
        Ok(Self { guard: G::new(&chair.footprint), chair, profile, pose: Pose::identity() })
    }

    fn handle(&mut self, now: Time, input: Input, outputs: &mut Vec<Output>) {
        match input {
            Input::Odometry(odometry) => self.pose = odometry.pose,
            Input::Scan(scan) => self.guard.observe(self.pose, &scan),
            Input::Joystick(stick) => {
                let mut command = Command::stop(now);
                (command.stick_stamp, command.wish) =
                    (Some(stick.stamp), self.profile.wish(&self.chair, &stick));
                command.velocity = command.wish.scaled(self.guard.scale(self.pose, command.wish));
                command.reason =
                    (command.velocity != command.wish).then_some(Reason::ObstacleAhead);
                outputs.push(Output::Command(Arc::new(command)));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use handrail_core::{Transform, Velocity};

    use super::*;

    /// A 58° scan of a wall `gap` from the built-in chair's front; `beams` of them hit it.
    fn wall(gap: f64, beams: usize) -> Scan {
        let range = |beam: usize| {
            if beam.abs_diff(58) * 2 < beams {
                (0.52 + gap) / ((beam as f64 - 58.0) / 2.0).to_radians().cos()
            } else {
                99.0
            }
        };
        Scan {
            sight: None,
            stamp: Time::ZERO,
            sensor: String::new(),
            chair_from_sensor: Transform::new(0.1, 0.0, 0.0),
            angle_min: -29f64.to_radians(),
            angle_increment: 0.5f64.to_radians(),
            range_min: 0.45,
            range_max: 4.0,
            ranges: (0..=116).map(|beam| range(beam) as f32).collect(),
        }
    }

    fn speed_after<G: Guard>(scans: &[(Pose, Scan)]) -> f64 {
        let mut guard = G::new(&Chair::built_in().unwrap().footprint);
        scans.iter().for_each(|(pose, scan)| guard.observe(*pose, scan));
        (100.0 * guard.scale(Pose::identity(), Velocity::new(1.0, 0.0))).round() / 100.0
    }

    fn at_check_gaps<G: Guard>() -> [f64; 3] {
        [0.05, 0.55, 1.15].map(|gap| speed_after::<G>(&[(Pose::identity(), wall(gap, 117))]))
    }

    #[test]
    fn both_give_their_known_speeds_toward_a_wall() {
        assert_eq!(at_check_gaps::<AssistedTeleop>(), [0.0, 0.60, 1.0]);
        assert_eq!(at_check_gaps::<CollisionMonitor>(), [0.0, 0.25, 0.55]);
    }

    #[test]
    fn only_assisted_teleop_remembers_and_only_what_was_within_its_range() {
        let looking_away = (Pose::new(0.0, 0.0, 3.0), wall(0.0, 0));
        let seen_from =
            |x: f64| [(Pose::new(x, 0.0, 0.0), wall(0.55 - x, 117)), looking_away.clone()];
        assert_eq!(speed_after::<AssistedTeleop>(&seen_from(0.0)), 0.6);
        assert_eq!(speed_after::<AssistedTeleop>(&seen_from(-2.0)), 1.0);
        assert_eq!(speed_after::<CollisionMonitor>(&seen_from(0.0)), 1.0);
    }

    #[test]
    fn assisted_teleop_clears_what_it_sees_through() {
        assert_eq!(
            speed_after::<AssistedTeleop>(&[
                (Pose::identity(), wall(0.55, 117)),
                (Pose::identity(), wall(0.0, 0))
            ]),
            1.0
        );
    }

    #[test]
    fn padding_moves_every_side_out_by_its_length() {
        let footprint = Chair::built_in().unwrap().footprint;
        let padded = Method::AssistedTeleop.padded("3.5 cm").unwrap().pad(&footprint).unwrap();
        for &corner in footprint.vertices() {
            assert!((padded.clearance(corner) + 0.035).abs() < 1e-9);
        }
        assert_eq!(Method::AssistedTeleop.unpadded().pad(&footprint).unwrap(), footprint);
    }

    #[test]
    fn the_collision_monitor_needs_four_points() {
        assert_eq!(
            [3, 5].map(|beams| speed_after::<CollisionMonitor>(&[(
                Pose::identity(),
                wall(0.55, beams)
            )])),
            [1.0, 0.25]
        );
    }
}
